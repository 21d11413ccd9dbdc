//! A calculus's laws made ready to rewrite with, and the budget that one query has for them.

use std::cmp::Ordering;
use std::rc::Rc;

use egg::{ENodeOrVar, Pattern, PatternAst, Var};
use rustc_hash::FxHashMap;

use super::egraph::Node;
use super::simplify::Route;
use crate::limits::deep;
use crate::rules::Bindings;
use crate::search::Solver;
use crate::term::{Id, Op, Store, sort};

/// The work that one query may do, counted in about the cost of an e-node.
const FUEL: usize = 400_000;

/// A chain that would be longer than this is not looked for to its end.
pub(super) const MOST_STEPS: usize = 4000;

/// The slots that lead from a type down to one of its parts.
pub(super) type Position = Vec<usize>;

/// One use of a law, on the part of a type at `at`.
#[derive(Clone, Debug)]
pub(super) struct Rewrite {
    pub law: usize,
    pub at: Position,
    pub from: Id,
    pub to: Id,
}

/// The same rewrites, as done to a type that holds theirs at `at`.
pub(super) fn inside(at: &[usize], rewrites: Vec<Rewrite>) -> impl Iterator<Item = Rewrite> {
    rewrites.into_iter().map(move |rewrite| Rewrite { at: [at, &rewrite.at].concat(), ..rewrite })
}

pub(super) fn backwards(rewrites: Vec<Rewrite>) -> impl Iterator<Item = Rewrite> {
    rewrites.into_iter().rev().map(|rewrite| Rewrite {
        from: rewrite.to,
        to: rewrite.from,
        ..rewrite
    })
}

/// A law, read in one direction.
pub(super) struct Directed {
    pub law: usize,
    pub sides: [Id; 2],
    pub patterns: [Pattern<Node>; 2],
    /// The metavariables. Each one's index is its variable in the patterns.
    pub metas: Vec<Id>,
    /// How the size of a type changes.
    pub growth: Ordering,
    pub is_conditional: bool,
    /// Whether a metavariable takes less than its place allows, as one for base types does.
    pub is_narrow: bool,
}

/// The laws that let an operator's operands be put in any order.
#[derive(Clone, Copy)]
pub(super) struct Shuffling {
    pub op: Op,
    pub commutativity: usize,
    pub associativity: usize,
}

pub(super) struct Rewriter<'a> {
    pub solver: &'a mut Solver,
    pub directed: Rc<[Directed]>,
    shufflings: Vec<Shuffling>,
    fuel: usize,
    pub simplified: FxHashMap<(Id, bool), Route>,
}

impl<'a> Rewriter<'a> {
    pub fn new(solver: &'a mut Solver) -> Self {
        let (calculus, store, mut directed) =
            (solver.calculus.clone(), &mut solver.store, Vec::new());
        let abbreviations: Vec<_> =
            calculus.abbreviations.iter().filter(|short| short.folds).cloned().collect();
        for (index, law) in calculus.laws.iter().enumerate() {
            let [left, right] = law.sides.map(|side| store.expand_all(side, &abbreviations));
            for sides in [[left, right], [right, left]] {
                let metas = store.metas(sides[0]);
                let mut needed = law.conditions.iter().flat_map(|condition| {
                    let subjects = calculus.judgment(condition.formula.judgment).subjects();
                    subjects.flat_map(|place| store.metas(condition.formula.places[place]))
                });
                if store.can_rewrite(sides[0], sides[1]) && needed.all(|meta| metas.contains(&meta))
                {
                    directed.push(Directed {
                        law: index,
                        sides,
                        patterns: sides.map(|side| pattern(store, side, &metas)),
                        growth: store.size(sides[1]).cmp(&store.size(sides[0])),
                        is_conditional: !law.conditions.is_empty(),
                        is_narrow: is_narrow(store, sides[0]),
                        metas,
                    });
                }
            }
        }
        let shufflings = shufflings(store, &directed);
        Self {
            solver,
            directed: directed.into(),
            shufflings,
            fuel: FUEL,
            simplified: FxHashMap::default(),
        }
    }

    /// Takes `work` from the budget, and says whether there was that much left.
    pub fn spend(&mut self, work: usize) -> bool {
        self.fuel = if self.solver.limits.monitor.is_cancelled() {
            0
        } else {
            self.fuel.saturating_sub(work)
        };
        self.fuel > 0
    }

    pub fn refuel(&mut self) {
        self.fuel = FUEL;
    }

    /// How the operands of `ty` can be rearranged, if they can.
    pub fn shuffling(&self, ty: Id) -> Option<Shuffling> {
        self.shufflings.iter().copied().find(|shuffling| shuffling.op == self.solver.store.op(ty))
    }

    /// Whether a law applies with these bindings. A search that is stopped does not say so.
    pub fn allows(&mut self, law: usize, bindings: &Bindings) -> bool {
        let (calculus, solver) = (self.solver.calculus.clone(), &mut *self.solver);
        calculus.laws[law].conditions.iter().all(|condition| {
            let formula = &condition.formula;
            let subjects = calculus.judgment(formula.judgment).subjects();
            let subjects: Option<Vec<Id>> = subjects
                .map(|place| solver.store.evaluate(formula.places[place], bindings))
                .collect();
            subjects.is_some_and(|subjects| {
                solver.holds(formula.judgment, &subjects) == Ok(!condition.negated)
            })
        })
    }
}

fn is_narrow(store: &Store, side: Id) -> bool {
    store.children(side).zip(&store.construct(side).slots).any(|(kid, slot)| {
        match store.meta(kid) {
            Some(meta) => meta.sort != slot.sort,
            None => is_narrow(store, kid),
        }
    })
}

fn pattern(store: &Store, side: Id, metas: &[Id]) -> Pattern<Node> {
    fn add(ast: &mut PatternAst<Node>, store: &Store, part: Id, metas: &[Id]) -> egg::Id {
        let node = match metas.iter().position(|meta| *meta == part) {
            Some(index) => ENodeOrVar::Var(Var::from_u32(index as u32)),
            None => {
                let kids = store.children(part).map(|kid| add(ast, store, kid, metas)).collect();
                ENodeOrVar::ENode(Node::new(store, part, kids))
            }
        };
        ast.add(node)
    }
    let mut ast = PatternAst::default();
    add(&mut ast, store, side, metas);
    Pattern::new(ast)
}

/// Recognizes commutativity and associativity by their shapes.
fn shufflings(store: &mut Store, directed: &[Directed]) -> Vec<Shuffling> {
    let (mut commutative, mut associative) = (Vec::new(), Vec::new());
    for rule in directed
        .iter()
        .filter(|rule| !rule.is_conditional && store.arity(rule.sides[0]) == 2)
        .collect::<Vec<_>>()
    {
        let op = store.op(rule.sides[0]);
        if rule.metas.iter().any(|meta| store.sort(*meta) != sort::TYPE) {
            continue;
        }
        let mut join = |left, right| store.build(op, &[left, right]);
        match rule.metas[..] {
            [a, b] if rule.sides == [join(a, b), join(b, a)] => commutative.push((op, rule.law)),
            [a, b, c] => {
                let (ab, bc) = (join(a, b), join(b, c));
                associative
                    .extend((rule.sides == [join(ab, c), join(a, bc)]).then_some((op, rule.law)));
            }
            _ => {}
        }
    }
    let both = |(op, commutativity)| {
        let (_, associativity) = *associative.iter().find(|(other, _)| *other == op)?;
        Some(Shuffling { op, commutativity, associativity })
    };
    commutative.into_iter().filter_map(both).collect()
}

impl Store {
    pub(super) fn part_at(&self, whole: Id, at: &[usize]) -> Id {
        at.iter().fold(whole, |part, slot| self.child(part, *slot))
    }

    pub(super) fn replace_at(&mut self, whole: Id, at: &[usize], part: Id) -> Id {
        let Some((first, rest)) = at.split_first() else { return part };
        self.map(whole, |store, slot, kid| {
            if slot == *first { deep(|| store.replace_at(kid, rest, part)) } else { kid }
        })
    }
}
