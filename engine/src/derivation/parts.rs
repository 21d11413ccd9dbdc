//! A node's judgment asked again of the parts of its terms, for the pictures of Steps.

use rustc_hash::FxHashSet;

use super::{Derivation, NodeId, Status};
use crate::term::{Id, Shape, Store, sort};

/// More parts than this make no picture.
const MOST_PARTS: usize = 2000;

/// A node's judgment, asked of each part of one of its inputs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Branches {
    /// Which of the node's inputs was taken apart.
    pub input: usize,
    /// The node for each part, and whether the derivation of the whole uses it.
    pub parts: Vec<(NodeId, bool)>,
}

impl Store {
    /// The links of a chain, such as an intersection, or the items of a list as lists of one.
    fn parts(&mut self, whole: Id) -> Vec<Id> {
        let (mut parts, mut pending) = (Vec::new(), vec![whole]);
        while let Some(term) = pending.pop().filter(|_| parts.len() < MOST_PARTS) {
            let ([first, second, ..], construct) = (self.kids(term), self.construct(term));
            let list = self
                .signature
                .empty_list(construct.sort)
                .filter(|_| construct.shape == Shape::Extending);
            match list {
                _ if construct.shape == Shape::Chain => pending.extend([second, first]),
                Some(empty) if self.op(first) != empty => {
                    let empty = self.build(empty, &[]);
                    pending.extend([
                        self.map(term, |_, slot, kid| if slot == 0 { empty } else { kid }),
                        first,
                    ]);
                }
                _ => parts.push(term),
            }
        }
        parts
    }
}

impl Derivation {
    /// The node for the same judgment with another term as one input.
    fn with_input(&mut self, id: NodeId, input: usize, term: Id) -> NodeId {
        let (mut formula, view) = (self.node(id).formula.clone(), self.node(id).view);
        if let Some(place) = self.calculus().judgment(formula.judgment).subjects().nth(input) {
            formula.places[place] = term;
        }
        self.derived(self.goal_of(&formula), view)
    }

    /// The premises of a node that are of its own judgment, each with its position.
    pub(crate) fn recursive_premises(&mut self, id: NodeId) -> Vec<(usize, NodeId)> {
        let judgment = self.node(id).formula.judgment;
        let premises = self.step(id).premises.clone().into_iter().enumerate();
        premises
            .filter(|(_, premise)| {
                self.node(*premise).formula.judgment == judgment && !self.node(*premise).negated
            })
            .collect()
    }

    /// The node's judgment asked of each of its outputs, as when the halves of a split are split.
    pub fn repeat_on_outputs(&mut self, id: NodeId) -> Vec<NodeId> {
        self.results(id).into_iter().map(|output| self.with_input(id, 0, output)).collect()
    }

    /// The input that has the branches: the first, unless that is only a frame or the like, and
    /// a list of branches or a type follows it.
    fn divisible_input(&self, id: NodeId) -> usize {
        let (subjects, store) = (self.subjects(id), &self.solver.store);
        let has_branches = |term: &Id| {
            let (signature, sort) = (&store.signature, store.sort(*term));
            let is_list_in_term =
                signature.sort(sort).is_part_of_term && signature.empty_list(sort).is_some();
            is_list_in_term
                || signature.is_within(sort, sort::TERM)
                || signature.is_within(sort, sort::TYPE)
        };
        subjects.iter().position(has_branches).unwrap_or(0)
    }

    /// The nodes that a node comes to before any takes its first input apart: itself, or one for
    /// each part of another input that was split, such as the type of a cast.
    pub fn cases(&mut self, id: NodeId) -> Vec<NodeId> {
        self.on_allowance(|this| this.find_cases(id))
    }

    fn find_cases(&mut self, id: NodeId) -> Vec<NodeId> {
        let input = self.divisible_input(id);
        let (mut cases, mut pending, mut seen) = (Vec::new(), vec![id], FxHashSet::default());
        while let Some(node) = pending.pop().filter(|_| cases.len() < MOST_PARTS) {
            let premises: Vec<NodeId> =
                self.recursive_premises(node).into_iter().map(|(_, premise)| premise).collect();
            let keeps_input = |premise: &NodeId| {
                self.subjects(*premise).get(input) == self.subjects(node).get(input)
            };
            if !premises.is_empty() && premises.iter().all(keeps_input) && seen.insert(node) {
                pending.extend(premises.into_iter().rev());
            } else {
                cases.push(node);
            }
        }
        cases
    }

    /// The node's judgment asked of each branch of its chain or list.
    pub fn branches(&mut self, id: NodeId) -> Branches {
        self.on_allowance(|this| this.find_branches(id))
    }

    fn find_branches(&mut self, id: NodeId) -> Branches {
        let input = self.divisible_input(id);
        let (mut used, mut pending, mut seen) =
            (FxHashSet::default(), vec![id], FxHashSet::default());
        while let Some(node) = pending.pop() {
            if self.status(node) == Status::Holds
                && seen.insert(node)
                && let Some(term) = self.subjects(node).get(input).copied()
            {
                let premises: Vec<NodeId> =
                    self.recursive_premises(node).into_iter().map(|(_, premise)| premise).collect();
                // A list's rule deals with the last item itself, and a leaf's with all that it has.
                if premises.is_empty() || self.solver.store.construct(term).shape != Shape::Chain {
                    used.extend(self.solver.store.parts(term));
                }
                pending.extend(premises);
            }
        }
        let whole = self.subjects(id).get(input).copied().unwrap_or_default();
        let parts = self.solver.store.parts(whole).into_iter().map(|part| {
            let node = if part == whole { id } else { self.with_input(id, input, part) };
            (node, used.contains(&part) && self.status(node) == Status::Holds)
        });
        Branches { input, parts: parts.collect() }
    }
}
