//! Finding the rewrites between two types, and leaving out their detours.

use rustc_hash::FxHashMap;

use super::egraph::Effort;
use super::rewriter::{MOST_STEPS, Rewrite, Rewriter, Shuffling, backwards, inside};
use super::shuffle::position_of;
use crate::limits::deep;
use crate::rules::Bindings;
use crate::term::Id;

const QUICK: Effort = Effort { nodes: 1500, conditional: false };
const THOROUGH: Effort = Effort { nodes: 20_000, conditional: false };
const WITH_CONDITIONS: Effort = Effort { nodes: 5000, conditional: true };

/// A shortcut is looked for among this many of the types that follow.
const LOOKAHEAD: usize = 40;

impl Rewriter<'_> {
    /// Tries the types as they are, and then what each simplifies to.
    pub fn connect(&mut self, from: Id, to: Id) -> Option<Vec<Rewrite>> {
        if let Some(direct) = self.align(from, to).or_else(|| self.meet(from, to, THOROUGH)) {
            return Some(direct);
        }
        self.refuel();
        let (down, up) = (self.simplify(from), self.simplify(to));
        self.refuel();
        let across = (self.align(down.end, up.end))
            .or_else(|| self.meet(down.end, up.end, THOROUGH))
            .or_else(|| self.meet(down.end, up.end, WITH_CONDITIONS))?;
        self.refuel();
        Some(
            self.retrace(&down)?
                .into_iter()
                .chain(across)
                .chain(backwards(self.retrace(&up)?))
                .collect(),
        )
    }

    /// One run of egg from both ends.
    pub fn meet(&mut self, from: Id, to: Id, effort: Effort) -> Option<Vec<Rewrite>> {
        self.saturate(&[from, to], effort)?.explain(to, &mut self.solver.store)
    }

    /// By a quick run, or else part by part.
    fn align(&mut self, from: Id, to: Id) -> Option<Vec<Rewrite>> {
        if from == to {
            return Some(Vec::new());
        }
        self.spend(1).then_some(())?;
        let store = &self.solver.store;
        let have_one_head = store.op(from) == store.op(to) && store.arity(from) > 0;
        match self.shuffling(from).filter(|_| have_one_head) {
            Some(shuffling) => {
                let found =
                    [self.meet(from, to, QUICK), deep(|| self.align_operands(shuffling, from, to))];
                found
                    .into_iter()
                    .flatten()
                    .map(|rewrites| self.shortened(from, rewrites))
                    .min_by_key(Vec::len)
            }
            None if have_one_head => {
                deep(|| self.align_children(from, to)).or_else(|| self.meet(from, to, QUICK))
            }
            None => self.meet(from, to, QUICK),
        }
    }

    fn align_children(&mut self, from: Id, to: Id) -> Option<Vec<Rewrite>> {
        let (store, mut rewrites) = (&self.solver.store, Vec::new());
        for (slot, (from, to)) in store.children(from).zip(store.children(to)).enumerate() {
            rewrites.extend(inside(&[slot], self.align(from, to)?));
        }
        (rewrites.len() <= MOST_STEPS).then_some(rewrites)
    }

    /// Puts each operand in the place of its counterpart, and then rewrites it into that.
    fn align_operands(&mut self, shuffling: Shuffling, from: Id, to: Id) -> Option<Vec<Rewrite>> {
        let [mut unused, wanted] =
            [from, to].map(|ty| self.solver.store.operands(ty, shuffling.op));
        (unused.len() == wanted.len()).then_some(())?;
        let (mut ordered, mut within) = (Vec::new(), Vec::new());
        for (place, goal) in wanted.iter().enumerate() {
            let (store, mut candidates) = (&self.solver.store, Vec::from_iter(0..unused.len()));
            candidates.sort_by_key(|at| {
                (unused[*at] != *goal, store.outline(unused[*at]) != store.outline(*goal))
            });
            let (found, rewrites) =
                candidates.into_iter().find_map(|at| Some((at, self.align(unused[at], *goal)?)))?;
            ordered.push(unused.remove(found));
            within.extend(inside(&position_of(place, wanted.len()), rewrites));
        }
        let store = &mut self.solver.store;
        let [ordered, wanted] =
            [ordered, wanted].map(|operands| store.joined(shuffling.op, &operands));
        Some(
            [
                shuffling.between(store, from, ordered)?,
                within,
                shuffling.between(store, wanted, to)?,
            ]
            .concat(),
        )
    }

    /// Skips ahead wherever a type comes back, or a later one is a single law away.
    pub fn shortened(&mut self, start: Id, rewrites: Vec<Rewrite>) -> Vec<Rewrite> {
        let mut types = vec![start];
        for rewrite in &rewrites {
            types.push(self.solver.store.replace_at(
                types[types.len() - 1],
                &rewrite.at,
                rewrite.to,
            ));
        }
        let last_visits: FxHashMap<Id, usize> = types.iter().copied().zip(0..).collect();
        let (mut kept, mut index) = (Vec::new(), last_visits[&start]);
        while index < rewrites.len() {
            let mut later = (index + 2..types.len().min(index + LOOKAHEAD)).rev();
            let shortcut =
                later.find_map(|later| Some((later, self.one_law(types[index], types[later])?)));
            let (next, rewrite) = shortcut.unwrap_or_else(|| (index + 1, rewrites[index].clone()));
            kept.push(rewrite);
            index = last_visits[&types[next]];
        }
        kept
    }

    /// A law without conditions that takes one type to the other, at or just above where they differ.
    fn one_law(&mut self, mut from: Id, mut to: Id) -> Option<Rewrite> {
        let (store, mut trail, mut at) = (&mut self.solver.store, vec![(from, to)], Vec::new());
        while store.op(from) == store.op(to) {
            let mut differing = (0..store.arity(from))
                .filter(|slot| store.child(from, *slot) != store.child(to, *slot));
            let (Some(slot), None) = (differing.next(), differing.next()) else { break };
            from = store.child(from, slot);
            to = store.child(to, slot);
            trail.push((from, to));
            at.push(slot);
        }
        trail.into_iter().enumerate().rev().take(3).find_map(|(depth, (from, to))| {
            let rule = self.directed.iter().filter(|rule| !rule.is_conditional).find(|rule| {
                [(from, to), (to, from)].into_iter().any(|(matched, built)| {
                    let mut bindings = Bindings::default();
                    store.matches(rule.sides[0], matched, &mut bindings)
                        && store.instantiate(rule.sides[1], &bindings) == built
                })
            })?;
            Some(Rewrite { law: rule.law, at: at[..depth].to_vec(), from, to })
        })
    }
}
