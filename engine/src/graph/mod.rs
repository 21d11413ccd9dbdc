//! Reduction graphs. Terms that are equal up to bound names are one node.

mod explore;
mod view;

use petgraph::graph::{DiGraph, NodeIndex};

use crate::term::Id;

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
    /// An edge holds its target as the step gave it, which may differ from the node's term in
    /// bound names.
    terms: DiGraph<(Id, TermKind), Id>,
    stuck: Option<NodeIndex>,
    has_loops_marked: bool,
}

impl Graph {
    pub fn stuck_term(&self) -> Option<Id> {
        self.stuck.map(|index| self.terms[index].0)
    }
}
