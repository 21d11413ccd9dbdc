//! Follows every step from the query's terms.

use petgraph::graph::NodeIndex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, TermKind};
use crate::limits::{Stop, deep};
use crate::rules::{Reduction, Stage};
use crate::search::Solver;
use crate::term::{Id, Shape, Store, sort};

/// A term's node and its edges take memory, so each costs this many steps.
const STEPS_PER_TERM: u64 = 4;

/// The graph's terms, up to bound names. Taking the names out of a term copies it, so that is done
/// only for those that share a fingerprint.
#[derive(Default)]
struct Known {
    first_with_fingerprint: FxHashMap<u64, (Id, NodeIndex)>,
    others: FxHashMap<Id, NodeIndex>,
}

impl Known {
    fn get(&self, term: Id, store: &mut Store) -> Option<NodeIndex> {
        let (first, index) = *self.first_with_fingerprint.get(&store.fingerprint(term))?;
        if store.same(first, term) {
            Some(index)
        } else {
            self.others.get(&store.canonical(term)).copied()
        }
    }

    fn insert(&mut self, term: Id, index: NodeIndex, store: &mut Store) {
        if self.first_with_fingerprint.entry(store.fingerprint(term)).or_insert((term, index)).0
            != term
        {
            self.others.insert(store.canonical(term), index);
        }
    }
}

impl Graph {
    /// Gives the plain values. After a stop, what was explored stays in the graph.
    pub fn explore(
        &mut self,
        solver: &mut Solver,
        reduction: &Reduction,
        starts: &[Id],
        values: &mut Vec<Id>,
    ) -> Result<(), Stop> {
        let goal = |solver: &Solver, stage: Stage, term: Id| {
            solver.goal(stage.judgment, &reduction.subjects(stage, term, &solver.store))
        };
        let (mut known, mut seen_values) = (Known::default(), FxHashSet::default());
        for start in starts {
            self.add(*start, solver, &mut known)?;
        }
        let (mut next, mut successors) = (0, Vec::new());
        while next < self.terms.node_count() {
            let (from, term) = (NodeIndex::new(next), self.terms[NodeIndex::new(next)].0);
            solver.solve_into(goal(solver, reduction.step, term), &mut successors)?;
            for successor in &successors {
                let to = self.add(*successor, solver, &mut known)?;
                self.terms.add_edge(from, to, *successor);
                self.terms[from].1 = TermKind::Reducible;
            }
            if successors.is_empty()
                && !solver.solve(goal(solver, reduction.value, term))?.is_empty()
            {
                self.terms[from].1 = TermKind::Value;
                let plain = match reduction.plain {
                    Some(plain) => solver.solve(goal(solver, plain, term))?.first().copied(),
                    None => None,
                };
                let shown = plain.unwrap_or_else(|| reduction.answer(term, &solver.store));
                let shown = solver.store.flatten_chains(shown);
                values.extend(seen_values.insert(solver.store.canonical(shown)).then_some(shown));
                solver.charge(0)?;
            } else if successors.is_empty() {
                self.terms[from].1 = TermKind::Stuck;
                self.stuck.get_or_insert(from);
            }
            next += 1;
        }
        Ok(())
    }

    fn add(&mut self, term: Id, solver: &mut Solver, known: &mut Known) -> Result<NodeIndex, Stop> {
        let limits = &solver.limits;
        solver.store.work += STEPS_PER_TERM;
        if let Some(index) = known.get(term, &mut solver.store) {
            return Ok(index);
        } else if self.terms.node_count() >= limits.terms {
            return Err(Stop::Terms(limits.terms));
        } else if solver.store.depth(term) > limits.nesting.saturating_mul(2) {
            return Err(Stop::Nesting(limits.nesting));
        }
        let index = self.terms.add_node((term, TermKind::Unexplored));
        known.insert(term, index, &mut solver.store);
        Ok(index)
    }
}

impl Store {
    /// Nests every chain of terms to the left, keeping the order.
    pub(crate) fn flatten_chains(&mut self, term: Id) -> Id {
        // A shared value can be exponentially large as a tree. Such a one is left as it is.
        if self.size(term) > 1 << 24 {
            term
        } else {
            self.flattened(term, &mut FxHashMap::default())
        }
    }

    fn flattened(&mut self, term: Id, done: &mut FxHashMap<Id, Id>) -> Id {
        if self.size(term) == 1 {
            return term;
        } else if let Some(flat) = done.get(&term) {
            return *flat;
        }
        let (link, construct) = (self.op(term), self.construct(term));
        let is_chain = construct.shape == Shape::Chain && construct.sort == sort::TERM;
        let (mut flat, mut pending) = (None, vec![term]);
        while let Some(part) = pending.pop() {
            self.work += 1;
            if let Some([left, right, ..]) = self.unpack(part, link).filter(|_| is_chain) {
                pending.extend([right, left]);
            } else {
                let part = self.map(part, |store, _, kid| deep(|| store.flattened(kid, done)));
                flat = Some(flat.map_or(part, |earlier| self.build(link, &[earlier, part])));
            }
        }
        *done.entry(term).or_insert(flat.unwrap_or(term))
    }
}
