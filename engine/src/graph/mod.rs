//! Reduction graphs. Terms that are equal up to bound names are one node.

mod explore;

use petgraph::Direction;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::rules::Reduction;
use crate::search::Position;
use crate::term::{Id, Store};

/// A term of a reduction graph. They are numbered from 0 in the order found, breadth first.
pub type TermId = usize;

/// What becomes of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TermKind {
    /// It takes a step.
    Reducible,
    /// It takes a step, and some path leads back to it.
    Looping,
    /// It is a value.
    Value,
    /// It is no value, and takes no step.
    Stuck,
    /// The search was stopped before it.
    Unexplored,
}

#[derive(Default)]
pub(crate) struct Graph {
    /// An edge holds what its step made of the focus. Put in its context, that may differ from the
    /// target's term in bound names.
    terms: DiGraph<(Position, TermKind), Id>,
    /// How many of the first terms are where the query starts.
    pub starts: usize,
    reduction: Option<Reduction>,
    /// The first values that have a plain form, each after that form.
    pub first_values: Vec<(Id, Id)>,
    /// The first term that is stuck.
    stuck: Option<Id>,
    has_loops_marked: bool,
}

impl Graph {
    pub fn term_count(&self) -> usize {
        self.terms.node_count()
    }

    pub fn kind(&self, term: TermId) -> Option<TermKind> {
        Some(self.terms.node_weight(NodeIndex::new(term))?.1)
    }

    /// How many frames are around a term's focus.
    pub fn frames(&self, term: TermId) -> usize {
        self.terms
            .node_weight(NodeIndex::new(term))
            .map_or(0, |(position, _)| position.frames as usize)
    }

    /// A term is held in pieces, and putting it together costs the depth of its redex.
    pub fn term(&self, term: TermId, store: &mut Store) -> Option<(Id, TermKind)> {
        let (position, kind) = *self.terms.node_weight(NodeIndex::new(term))?;
        Some((position.whole(self.reduction.as_ref()?, store), kind))
    }

    /// The terms one step after `term`, or one step before it, in the order found.
    pub fn neighbours(&self, term: TermId, direction: Direction) -> Vec<TermId> {
        let newest_first = self.terms.neighbors_directed(NodeIndex::new(term), direction);
        let mut neighbours: Vec<TermId> = newest_first.map(NodeIndex::index).collect();
        neighbours.reverse();
        neighbours
    }

    /// What the step between two terms gave, if there is such a step.
    pub fn target(&self, from: TermId, to: TermId, store: &mut Store) -> Option<Id> {
        let (_, focus) = self.step_of_focus(from, to)?;
        let (position, _) = self.terms[NodeIndex::new(from)];
        Some(Position { focus, ..position }.whole(self.reduction.as_ref()?, store))
    }

    /// That step without the frames around it: the focus before and after.
    pub fn step_of_focus(&self, from: TermId, to: TermId) -> Option<(Id, Id)> {
        let edge = self.terms.find_edge(NodeIndex::new(from), NodeIndex::new(to))?;
        Some((self.terms[NodeIndex::new(from)].0.focus, self.terms[edge]))
    }

    /// Tells [`TermKind::Looping`] from [`TermKind::Reducible`], which only a picture needs.
    pub fn mark_loops(&mut self) {
        if std::mem::replace(&mut self.has_loops_marked, true) {
            return;
        }
        let terms = &mut self.terms;
        for component in kosaraju_scc(&*terms) {
            if component.len() > 1 || terms.contains_edge(component[0], component[0]) {
                component.into_iter().for_each(|member| terms[member].1 = TermKind::Looping);
            }
        }
    }

    pub fn stuck_term(&self) -> Option<Id> {
        self.stuck
    }
}
