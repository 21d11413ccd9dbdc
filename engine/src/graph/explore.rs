//! Follows every step from the query's terms.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Step, TermKind};
use crate::limits::{Stop, deep};
use crate::rules::{Reduction, Stage};
use crate::search::{Position, Solver};
use crate::term::{Id, Shape, Store, sort};

/// How many values are kept to be shown beside their answers.
const FIRST_VALUES: usize = 8;

/// A term's node and its edges take memory, so each costs this many steps.
const STEPS_PER_TERM: u64 = 4;

/// A term may grow this many times as deep as a workbook may nest, and its context this many.
const DEPTH_OF_FOCUS: usize = 2;
const DEPTH_OF_CONTEXT: usize = 5;

/// A table by id grows by this much more than it must.
const SPARE_IDS: usize = 1024;

/// The graph's terms, up to bound names. Each table has only those that the one before cannot tell
/// from an earlier term.
#[derive(Default)]
struct Known {
    /// By the id of a focus that has no binders. Most are new, so this stays in the cache.
    first_with_focus: Vec<u32>,
    first_with_fingerprint: FxHashMap<[u64; 2], u32>,
    /// Taking the names out of a term copies it, so this is the last resort.
    nameless: FxHashMap<[Id; 2], u32>,
}

impl Known {
    /// The node of a term. If there is none, it is to be the graph's next.
    #[inline(always)]
    fn node(&mut self, term: Position, graph: &Graph, store: &mut Store) -> u32 {
        let new = graph.term_count() as u32;
        if !store.has_binders(term.focus) {
            if self.first_with_focus.len() <= term.focus.index() {
                self.first_with_focus.resize(term.focus.index() + SPARE_IDS, u32::MAX);
            }
            let first = &mut self.first_with_focus[term.focus.index()];
            // The mark for none comes after every node.
            *first = new.min(*first);
            if graph.may_be(*first, term, store) {
                return *first;
            }
        }
        self.node_up_to_names(term, graph, store)
    }

    #[inline(never)]
    fn node_up_to_names(&mut self, term: Position, graph: &Graph, store: &mut Store) -> u32 {
        let (parts, new) = ([term.stack, term.focus], graph.term_count() as u32);
        let fingerprint = parts.map(|part| store.fingerprint(part));
        let first = *self.first_with_fingerprint.entry(fingerprint).or_insert(new);
        if graph.may_be(first, term, store) {
            return first;
        }
        *self.nameless.entry(parts.map(|part| store.canonical(part))).or_insert(new)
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
        self.reduction = Some(reduction.clone());
        for start in starts {
            self.add(solver.position(reduction, *start)?, solver, &mut known)?;
            self.starts = self.terms.len();
        }
        let (calculus, mut successors) = (solver.calculus.clone(), Vec::new());
        while let Some(&position) = self.terms.get(self.first_steps.len()) {
            let from = self.first_steps.len();
            self.first_steps.push(self.steps.len() as u32);
            solver.successors((&calculus, reduction), position, &mut successors)?;
            for &(focus, successor) in &successors {
                let to = self.add(successor, solver, &mut known)?;
                self.steps.push(Step { to, focus });
                self.kinds[from] = TermKind::Reducible;
            }
            if !successors.is_empty() {
                continue;
            }
            let term = position.whole(reduction, &mut solver.store);
            if solver.solve(goal(solver, reduction.value, term))?.is_empty() {
                self.kinds[from] = TermKind::Stuck;
                self.stuck.get_or_insert(term);
            } else {
                self.kinds[from] = TermKind::Value;
                let plain = match reduction.plain {
                    Some(plain) => solver.solve(goal(solver, plain, term))?.first().copied(),
                    None => None,
                };
                if let Some(plain) = plain.filter(|_| self.first_values.len() < FIRST_VALUES) {
                    self.first_values.push((plain, reduction.answer(term, &solver.store)));
                }
                let shown = plain.unwrap_or_else(|| reduction.answer(term, &solver.store));
                let shown = solver.store.flatten_chains(shown);
                values.extend(seen_values.insert(solver.store.canonical(shown)).then_some(shown));
            }
            solver.charge(u64::from(position.frames))?;
        }
        Ok(())
    }

    /// Whether a node has this term, or is yet to be added.
    #[inline(always)]
    fn may_be(&self, index: u32, term: Position, store: &mut Store) -> bool {
        self.terms.get(index as usize).is_none_or(|other| {
            store.same(other.focus, term.focus) && store.same(other.stack, term.stack)
        })
    }

    #[inline(always)]
    fn add(&mut self, term: Position, solver: &mut Solver, known: &mut Known) -> Result<u32, Stop> {
        let (limits, store) = (&solver.limits, &mut solver.store);
        store.work += STEPS_PER_TERM;
        let index = known.node(term, self, store);
        if (index as usize) < self.term_count() {
            return Ok(index);
        } else if self.term_count() >= limits.terms {
            return Err(Stop::Terms(limits.terms));
        }
        for (depth, times) in
            [(store.depth(term.focus), DEPTH_OF_FOCUS), (term.frames as usize, DEPTH_OF_CONTEXT)]
        {
            let deepest = limits.nesting.saturating_mul(times);
            if depth > deepest {
                return Err(Stop::Growth(deepest));
            }
        }
        self.terms.push(term);
        self.kinds.push(TermKind::Unexplored);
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
