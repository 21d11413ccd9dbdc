//! Reduction graphs. Terms that are equal up to bound names are one node.

mod explore;

use std::sync::OnceLock;

use petgraph::Incoming;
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

#[derive(Clone, Copy)]
struct Step {
    to: u32,
    /// What it made of the focus. Put in its context, that may differ from the target's term in
    /// bound names.
    focus: Id,
}

#[derive(Default)]
pub(crate) struct Graph {
    terms: Vec<Position>,
    kinds: Vec<TermKind>,
    /// The steps of one term after another, and where those of each explored term start.
    steps: Vec<Step>,
    first_steps: Vec<u32>,
    /// The same steps, to be followed backwards. Only a picture needs that.
    linked: OnceLock<DiGraph<(), ()>>,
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
        self.terms.len()
    }

    pub fn kind(&self, term: TermId) -> Option<TermKind> {
        self.kinds.get(term).copied()
    }

    /// How many frames are around a term's focus.
    pub fn frames(&self, term: TermId) -> usize {
        self.terms.get(term).map_or(0, |position| position.frames as usize)
    }

    /// A term is held in pieces, and putting it together costs the depth of its redex.
    pub fn term(&self, term: TermId, store: &mut Store) -> Option<(Id, TermKind)> {
        Some((self.terms.get(term)?.whole(self.reduction.as_ref()?, store), self.kind(term)?))
    }

    fn steps_from(&self, term: TermId) -> &[Step] {
        let first = |term| self.first_steps.get(term).map_or(self.steps.len(), |it| *it as usize);
        &self.steps[first(term)..first(term.saturating_add(1))]
    }

    /// The terms one step after `term`, in the order found.
    pub fn successors(&self, term: TermId) -> Vec<TermId> {
        self.steps_from(term).iter().map(|step| step.to as TermId).collect()
    }

    /// The terms one step before `term`, in the order found.
    pub fn predecessors(&self, term: TermId) -> Vec<TermId> {
        let newest_first = self.linked().neighbors_directed(NodeIndex::new(term), Incoming);
        let mut earlier: Vec<TermId> = newest_first.map(NodeIndex::index).collect();
        earlier.reverse();
        earlier
    }

    fn linked(&self) -> &DiGraph<(), ()> {
        self.linked.get_or_init(|| {
            let mut linked = DiGraph::with_capacity(self.terms.len(), self.steps.len());
            linked.extend_with_edges((0..self.terms.len()).flat_map(|from| {
                self.steps_from(from).iter().map(move |step| (from as u32, step.to))
            }));
            linked
        })
    }

    /// What the step between two terms gave, if there is such a step.
    pub fn target(&self, from: TermId, to: TermId, store: &mut Store) -> Option<Id> {
        let (_, focus) = self.step_of_focus(from, to)?;
        Some(Position { focus, ..self.terms[from] }.whole(self.reduction.as_ref()?, store))
    }

    /// That step without the frames around it: the focus before and after.
    pub fn step_of_focus(&self, from: TermId, to: TermId) -> Option<(Id, Id)> {
        let step = self.steps_from(from).iter().rfind(|step| step.to as TermId == to)?;
        Some((self.terms[from].focus, step.focus))
    }

    /// Tells [`TermKind::Looping`] from [`TermKind::Reducible`], which only a picture needs.
    pub fn mark_loops(&mut self) {
        if std::mem::replace(&mut self.has_loops_marked, true) {
            return;
        }
        for component in kosaraju_scc(self.linked()) {
            if component.len() > 1 || self.linked().contains_edge(component[0], component[0]) {
                component.iter().for_each(|member| self.kinds[member.index()] = TermKind::Looping);
            }
        }
    }

    pub fn stuck_term(&self) -> Option<Id> {
        self.stuck
    }
}
