//! The nodes of a derivation. Equal goals share one.

use super::{Derivation, Scope};
use crate::rules::{Bindings, Formula, RuleId};
use crate::search::Goal;
use crate::term::Id;

/// A node of one [`Derivation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeId(u32);

/// Whether a node's conclusion holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It is derived.
    Holds,
    /// It cannot be derived, or not by this node's rule.
    Fails,
    /// The search was stopped inside it, or a proof by hand leaves a goal of it open.
    Stopped,
}

/// Which rules a tree is shown under. They differ only where a paper's rules cannot be searched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum View {
    /// The paper's own, with each algorithmic rule expanded.
    #[default]
    Paper,
    /// Those that the search ran.
    Search,
}

/// What a node rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// An instance of this rule, or an attempt at one.
    Rule(RuleId),
    /// No rule applies.
    NoRule,
    /// The rules that apply only lead back to a goal on the path to this one.
    Cycle,
    /// A coinductive goal that is met again. [`Derivation::assumed_from`] says where it was first.
    Assumed,
    /// A side condition that the engine decides, such as a lookup.
    Condition,
    /// A negated premise. Its one premise is the goal that it negates.
    Negation,
    /// A goal whose answer is not the one needed. Its one premise derives the answer that it has.
    Mismatch,
    /// A budget ran out: the search's own, so that what it did here was not kept, or that for
    /// unfolding. The node's status still says what is known.
    Unexplored,
    /// A goal of a proof by hand that is not proved yet.
    Open,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    Proved(Goal, Id),
    Failed(Goal),
    /// An index into the goals that were in progress when the search stopped.
    Abandoned(usize),
    /// A node that was made with its step.
    Given,
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub basis: Basis,
    pub bindings: Bindings,
    pub premises: Vec<NodeId>,
}

impl Step {
    pub fn bare(basis: Basis, premises: Vec<NodeId>) -> Self {
        Self { basis, bindings: Bindings::default(), premises }
    }
}

pub(crate) struct Node {
    /// An output that is not known is [`Id::NONE`].
    pub formula: Formula,
    pub negated: bool,
    pub status: Status,
    pub subject: Subject,
    pub view: View,
    /// For an assumed leaf, this is the very ancestor that it repeats.
    pub scope: Scope,
    pub step: Option<Step>,
    /// For a rule with `for each`: its premises, with those for each element in place.
    pub flattened: Option<Box<[NodeId]>>,
    pub attempts: Option<Vec<NodeId>>,
    /// Whether the steps ran out before its attempts were found.
    pub lacks_attempts: bool,
    pub rank: super::rank::Rank,
}

impl Derivation {
    pub(crate) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0 as usize]
    }

    pub(super) fn node_mut(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.0 as usize]
    }

    fn push(&mut self, formula: Formula, status: Status, subject: Subject, view: View) -> NodeId {
        self.nodes.push(Node {
            formula,
            negated: false,
            status,
            subject,
            view,
            scope: None,
            step: None,
            flattened: None,
            attempts: None,
            lacks_attempts: false,
            rank: Default::default(),
        });
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub(super) fn given(
        &mut self,
        formula: Formula,
        status: Status,
        view: View,
        step: Step,
    ) -> NodeId {
        let id = self.push(formula, status, Subject::Given, view);
        self.node_mut(id).step = Some(step);
        id
    }

    /// Another node for the same goal, which went another way through its rule.
    pub(crate) fn with_step(&mut self, id: NodeId, step: Step) -> NodeId {
        let Node { ref formula, status, subject, view, .. } = *self.node(id);
        let other = self.push(formula.clone(), status, subject, view);
        self.node_mut(other).step = Some(step);
        other
    }

    /// A node for a goal that a spent budget left without a verdict.
    pub(super) fn undecided(&mut self, goal: Goal, view: View) -> NodeId {
        let formula = self.formula_of(goal, Id::NONE, view);
        self.given(formula, Status::Stopped, view, Step::bare(Basis::Unexplored, Vec::new()))
    }

    pub(crate) fn node_for(&mut self, subject: Subject, view: View) -> NodeId {
        self.node_within(subject, view, None)
    }

    pub(super) fn node_within(&mut self, subject: Subject, view: View, scope: Scope) -> NodeId {
        let (goal, answer, status) = match subject {
            Subject::Proved(goal, answer) => (goal, answer, Status::Holds),
            Subject::Failed(goal) => (goal, Id::NONE, Status::Fails),
            Subject::Abandoned(index) => (self.abandoned[index].0, Id::NONE, Status::Stopped),
            Subject::Given => (self.goal, Id::NONE, Status::Stopped),
        };
        let scope = self.scope_for(goal, scope);
        if let Some(id) = self.shared.get(&(subject, view, scope)) {
            return *id;
        }
        let formula = self.formula_of(goal, answer, view);
        let id = self.push(formula, status, subject, view);
        self.node_mut(id).scope = scope;
        self.shared.insert((subject, view, scope), id);
        id
    }

    pub(crate) fn formula_of(&mut self, goal: Goal, answer: Id, view: View) -> Formula {
        let judgment = self.calculus().judgment(goal.judgment);
        let outputs = if answer == Id::NONE {
            [answer; 4]
        } else {
            self.solver.store.untuple(answer, judgment.outputs().count())
        };
        let mut places = vec![Id::NONE; judgment.places.len()];
        judgment
            .inputs()
            .zip(goal.inputs)
            .chain(judgment.outputs().zip(outputs))
            .for_each(|(place, term)| places[place] = term);
        self.viewed(Formula { judgment: goal.judgment, places }, view)
    }

    pub(crate) fn viewed(&mut self, formula: Formula, view: View) -> Formula {
        let solver = &mut self.solver;
        let is_shown_otherwise =
            view == View::Paper && solver.calculus.judgment(formula.judgment).shows.is_some();
        if is_shown_otherwise {
            solver.calculus.shown(&formula, solver.context, &mut solver.store)
        } else {
            formula
        }
    }

    /// The goal that a node's formula asks.
    pub(crate) fn goal_of(&self, formula: &Formula) -> Goal {
        let mut inputs = [Id::NONE; 4];
        inputs
            .iter_mut()
            .zip(self.calculus().judgment(formula.judgment).inputs())
            .for_each(|(input, place)| *input = formula.places[place]);
        Goal { judgment: formula.judgment, inputs }
    }
}
