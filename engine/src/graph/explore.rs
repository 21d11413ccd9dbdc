//! Follows every step from the query's terms.

use petgraph::graph::NodeIndex;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, TermKind};
use crate::limits::{Stop, deep};
use crate::rules::{Reduction, Stage};
use crate::search::{Position, Solver};
use crate::term::{Id, Shape, Store, sort};

/// A term's node and its edges take memory, so each costs this many steps.
const STEPS_PER_TERM: u64 = 4;

/// A term may grow this many times as deep as a workbook may nest, and its context this many.
const DEPTH_OF_FOCUS: usize = 2;
const DEPTH_OF_CONTEXT: usize = 5;

/// The graph's terms, up to bound names. Taking the names out of a term copies it, so that is done
/// only for those that share a fingerprint.
#[derive(Default)]
struct Known {
    first_with_fingerprint: FxHashMap<[u64; 2], NodeIndex>,
    others: FxHashMap<[Id; 2], NodeIndex>,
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
        self.reduction = Some(reduction.clone());
        for start in starts {
            self.add(solver.position(reduction, *start)?, solver, &mut known)?;
        }
        let mut next = 0;
        while next < self.terms.node_count() {
            let (from, position) = (NodeIndex::new(next), self.terms[NodeIndex::new(next)].0);
            next += 1;
            for successor in solver.successors(reduction, position)? {
                let to = self.add(successor, solver, &mut known)?;
                self.terms.add_edge(from, to, successor);
                self.terms[from].1 = TermKind::Reducible;
            }
            if self.terms[from].1 == TermKind::Reducible {
                continue;
            }
            let term = position.whole(reduction, &mut solver.store);
            if solver.solve(goal(solver, reduction.value, term))?.is_empty() {
                self.terms[from].1 = TermKind::Stuck;
                self.stuck.get_or_insert(term);
            } else {
                self.terms[from].1 = TermKind::Value;
                let plain = match reduction.plain {
                    Some(plain) => solver.solve(goal(solver, plain, term))?.first().copied(),
                    None => None,
                };
                let shown = plain.unwrap_or_else(|| reduction.answer(term, &solver.store));
                let shown = solver.store.flatten_chains(shown);
                values.extend(seen_values.insert(solver.store.canonical(shown)).then_some(shown));
            }
            solver.charge(u64::from(position.frames))?;
        }
        Ok(())
    }

    fn add(
        &mut self,
        term: Position,
        solver: &mut Solver,
        known: &mut Known,
    ) -> Result<NodeIndex, Stop> {
        let (limits, store) = (&solver.limits, &mut solver.store);
        store.work += STEPS_PER_TERM;
        let (parts, new) = ([term.stack, term.focus], NodeIndex::new(self.terms.node_count()));
        let fingerprint = parts.map(|part| store.fingerprint(part));
        let mut index = *known.first_with_fingerprint.entry(fingerprint).or_insert(new);
        if let Some((first, _)) = self.terms.node_weight(index)
            && !(store.same(first.focus, term.focus) && store.same(first.stack, term.stack))
        {
            index = *known.others.entry(parts.map(|part| store.canonical(part))).or_insert(new);
        }
        if index != new {
            Ok(index)
        } else if self.terms.node_count() >= limits.terms {
            Err(Stop::Terms(limits.terms))
        } else if store.depth(term.focus) > limits.nesting.saturating_mul(DEPTH_OF_FOCUS)
            || term.frames as usize > limits.nesting.saturating_mul(DEPTH_OF_CONTEXT)
        {
            Err(Stop::Nesting(limits.nesting))
        } else {
            Ok(self.terms.add_node((term, TermKind::Unexplored)))
        }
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
