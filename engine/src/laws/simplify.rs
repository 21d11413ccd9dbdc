//! Making a type smaller from the inside out, with many small runs of egg in place of one huge one.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::egraph::Effort;
use super::rewriter::{MOST_STEPS, Position, Rewrite, Rewriter, Shuffling, inside};
use super::shuffle::position_of;
use crate::limits::deep;
use crate::term::{Id, Op, Store};

const ON_A_PART: Effort = Effort { nodes: 300, conditional: true };
const ON_THE_WHOLE: Effort = Effort { nodes: 10_000, conditional: true };

/// The operands of a type that is larger than this are not paired.
const LARGEST_PAIRED: usize = 100_000;

/// How a smaller type was reached: enough to work out the rewrites, should they be asked for.
#[derive(Clone)]
pub(super) struct Route {
    start: Id,
    pub end: Id,
    legs: Rc<Vec<(Position, Leg)>>,
}

#[derive(Clone)]
enum Leg {
    Saturated(Effort, Id),
    Shuffled(Shuffling, Id),
    Along(Route),
}

impl Leg {
    fn end(&self) -> Id {
        match self {
            Self::Saturated(_, end) | Self::Shuffled(_, end) | Self::Along(Route { end, .. }) => {
                *end
            }
        }
    }
}

impl Route {
    fn at(start: Id) -> Self {
        Self { start, end: start, legs: Rc::default() }
    }

    fn go(&mut self, store: &mut Store, at: Position, leg: Leg) {
        let end = store.replace_at(self.end, &at, leg.end());
        if std::mem::replace(&mut self.end, end) != end {
            Rc::make_mut(&mut self.legs).push((at, leg));
        }
    }
}

/// A route is as deep as its type.
impl Drop for Route {
    fn drop(&mut self) {
        if let Some(legs) = Rc::get_mut(&mut self.legs).filter(|legs| !legs.is_empty()) {
            deep(|| legs.clear());
        }
    }
}

impl Rewriter<'_> {
    pub fn simplify(&mut self, ty: Id) -> Route {
        let mut route = self.simplify_part(ty, false);
        while self.shrink(&mut route, ON_THE_WHOLE) {}
        route
    }

    /// A long intersection within an intersection is `inner`, and is seen to with the outermost.
    fn simplify_part(&mut self, ty: Id, inner: bool) -> Route {
        let mut route = Route::at(ty);
        if let Some(known) = self.simplified.get(&(ty, inner)) {
            return known.clone();
        } else if self.solver.store.size(ty) == 1 || !self.spend(1) {
            return route;
        }
        for (slot, kid) in self.solver.store.children(ty).enumerate() {
            let store = &self.solver.store;
            let is_long = |op| {
                store.op(kid) == op && store.children(kid).any(|operand| store.op(operand) == op)
            };
            let inner = self.shuffling(ty).is_some_and(|shuffling| is_long(shuffling.op));
            let leg = Leg::Along(deep(|| self.simplify_part(kid, inner)));
            route.go(&mut self.solver.store, vec![slot], leg);
        }
        while !inner && (self.shrink_a_pair(&mut route) || self.shrink(&mut route, ON_A_PART)) {}
        self.simplified.insert((ty, inner), route.clone());
        route
    }

    fn smaller(&mut self, ty: Id, effort: Effort) -> Option<Leg> {
        let smallest = self.saturate(&[ty], effort)?.smallest(&mut self.solver.store);
        (self.solver.store.size(smallest) < self.solver.store.size(ty))
            .then_some(Leg::Saturated(effort, smallest))
    }

    fn shrink(&mut self, route: &mut Route, effort: Effort) -> bool {
        self.smaller(route.end, effort)
            .map(|leg| route.go(&mut self.solver.store, Vec::new(), leg))
            .is_some()
    }

    /// Finds two operands that are smaller together, however far apart they stand.
    fn shrink_a_pair(&mut self, route: &mut Route) -> bool {
        let size = self.solver.store.size(route.end);
        let Some(shuffling) = self.shuffling(route.end).filter(|_| size <= LARGEST_PAIRED) else {
            return false;
        };
        let mut operands = self.solver.store.operands(route.end, shuffling.op);
        if operands.len() < 3 || !self.spend(operands.len() / 16) {
            return false;
        }
        let Some((first, second, pair)) = self.promising_pair(shuffling, &operands) else {
            return false;
        };
        operands[first] = pair.start;
        operands.remove(second);
        let store = &mut self.solver.store;
        let side_by_side = store.joined(shuffling.op, &operands);
        route.go(store, Vec::new(), Leg::Shuffled(shuffling, side_by_side));
        route.go(store, position_of(first, operands.len()), Leg::Along(pair));
        true
    }

    /// Operands that look alike are tried first, since the budget may not reach every pair.
    fn promising_pair(
        &mut self,
        shuffling: Shuffling,
        operands: &[Id],
    ) -> Option<(usize, usize, Route)> {
        let (mut latest, mut alike) = (FxHashMap::default(), Vec::new());
        for (index, operand) in operands.iter().enumerate() {
            alike.extend(
                latest
                    .insert(self.solver.store.outline(*operand), index)
                    .map(|earlier| (earlier, index)),
            );
        }
        let all = (1..operands.len())
            .flat_map(|gap| (gap..operands.len()).map(move |second| (second - gap, second)));
        for (first, second) in alike.into_iter().chain(all) {
            self.spend(1).then_some(())?;
            let pair = self.solver.store.build(shuffling.op, &[operands[first], operands[second]]);
            let route = self.simplify_part(pair, false);
            if route.end != pair {
                return Some((first, second, route));
            }
        }
        None
    }

    /// The rewrites along a route.
    pub fn retrace(&mut self, route: &Route) -> Option<Vec<Rewrite>> {
        let (mut rewrites, mut whole) = (Vec::new(), route.start);
        for (at, leg) in route.legs.iter() {
            let from = self.solver.store.part_at(whole, at);
            let found = match leg {
                Leg::Along(inner) => deep(|| self.retrace(inner)),
                Leg::Shuffled(shuffling, to) => {
                    shuffling.between(&mut self.solver.store, from, *to)
                }
                // A law with a condition explains less, so it is used only where it was needed.
                Leg::Saturated(effort, to) => {
                    self.meet(from, *to, Effort { conditional: false, ..*effort }).or_else(|| {
                        self.saturate(&[from], *effort)?.explain(*to, &mut self.solver.store)
                    })
                }
            };
            rewrites.extend(inside(at, found?));
            (rewrites.len() <= MOST_STEPS).then_some(())?;
            whole = self.solver.store.replace_at(whole, at, leg.end());
        }
        Some(rewrites)
    }
}

impl Store {
    /// What types share if a law is likely to join them: the head, and a label or a parameter.
    pub(super) fn outline(&self, ty: Id) -> (Op, Id) {
        (self.op(ty), self.children(ty).next().unwrap_or(ty))
    }
}
