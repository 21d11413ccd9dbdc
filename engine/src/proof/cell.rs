//! One goal of a proof, with what is known of it so far.

use super::script::StepId;
use crate::derivation::{NodeId, Words};
use crate::rules::{Bindings, Formula, RuleId};
use crate::term::Id;
use crate::verify::Instance;

/// A cell comes after the one whose premise it is.
pub(super) type CellId = usize;

/// A goal as the step below it poses it.
#[derive(Clone)]
pub(super) struct Posed {
    /// The premise of that step's rule, as it is written and as a tree shows it.
    pub written: Formula,
    pub shown: Formula,
    pub negated: bool,
    /// That rule's metavariables, but for those that this goal's own proof has fixed.
    pub known: Bindings,
}

pub(super) struct Cell {
    pub parent: Option<CellId>,
    /// A `for each` has none, and nor has a quiet premise of the query.
    pub step: Option<StepId>,
    pub posed: Posed,
    /// A place is [`Id::NONE`] until it is known.
    pub formula: Formula,
    /// The metavariables of its parent's rule that it has fixed.
    pub fixed: Vec<Id>,
    pub state: State,
    /// How many of its step's proofs have gone to premises.
    pub taken: usize,
    /// Whether all its premises are there. Those of a `for each` wait for its sequence.
    pub is_spread: bool,
    pub mistake: Option<Mistake>,
}

pub(super) enum State {
    /// Its step has not been looked at.
    Unread,
    Open,
    /// To be searched or decided, once enough of it is known.
    Waiting,
    Found(NodeId),
    /// A side condition or a negation that holds.
    Decided,
    Assumed(CellId),
    Applied(Box<Application>),
}

pub(super) struct Application {
    pub rule: RuleId,
    /// The rule's premises and then its conclusion, as they are written and as a tree shows them.
    pub written: Vec<Formula>,
    pub shown: Vec<Formula>,
    pub instance: Instance,
    pub premises: Vec<CellId>,
    /// How many metavariables were known of the goal when the conclusion last met it.
    pub met: Option<usize>,
    /// How many of the bindings have passed their guards.
    pub guarded: usize,
    /// The metavariables that could have been bound in another way.
    pub chosen: Vec<Id>,
}

#[derive(Clone)]
pub(super) struct Mistake {
    pub words: Words,
    /// Whether it is wrong whichever way the steps before it are read.
    pub is_final: bool,
}

impl From<Words> for Mistake {
    fn from(words: Words) -> Self {
        Self { words, is_final: false }
    }
}

impl Cell {
    pub fn new(parent: Option<CellId>, step: Option<StepId>, posed: Posed, state: State) -> Self {
        let places = vec![Id::NONE; posed.shown.places.len()];
        Self {
            parent,
            step,
            formula: Formula { judgment: posed.shown.judgment, places },
            posed,
            fixed: Vec::new(),
            state,
            taken: 0,
            is_spread: false,
            mistake: None,
        }
    }

    pub fn is_known(&self) -> bool {
        !self.formula.places.contains(&Id::NONE)
    }

    pub fn is_open(&self) -> bool {
        matches!(self.state, State::Open)
    }

    pub fn is_waiting(&self) -> bool {
        matches!(self.state, State::Waiting) && self.mistake.is_none()
    }

    pub fn application(&self) -> Option<&Application> {
        if let State::Applied(application) = &self.state { Some(application) } else { None }
    }

    pub fn premises(&self) -> &[CellId] {
        self.application().map_or(&[], |application| &application.premises)
    }

    /// It grows with all that is learnt of the cell.
    pub fn progress(&self) -> usize {
        let places = self.formula.places.iter().filter(|place| **place != Id::NONE).count();
        let bound = self.application().map_or(0, |it| it.instance.bindings.0.len());
        let is_pending = matches!(self.state, State::Unread | State::Waiting);
        1 + places + bound + self.posed.known.0.len() + usize::from(!is_pending)
    }
}

impl Application {
    pub fn conclusion(&self) -> &Formula {
        &self.shown[self.shown.len() - 1]
    }
}
