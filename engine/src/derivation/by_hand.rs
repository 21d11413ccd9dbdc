//! The nodes of a proof by hand. They are made whole, and none of them leads to the search's own.

use super::{Basis, Derivation, NodeId, Status, Step, Subject, View};
use crate::rules::Formula;
use crate::search::Goal;
use crate::syntax::{Style, Text, visible};
use crate::term::Id;

/// A formula in a message is elided to this many columns.
const QUOTE_WIDTH: usize = 100;

pub(crate) struct ByHand {
    /// The node for the query itself.
    pub query: NodeId,
    /// From a root to the first wrong step, or else to the first open goal.
    pub path: Vec<NodeId>,
    /// What is wrong with each wrong step.
    pub mistakes: Vec<(NodeId, Words)>,
}

/// A message whose formulas are printed when it is shown.
#[derive(Clone, Default)]
pub(crate) struct Words(Vec<Piece>);

#[derive(Clone)]
enum Piece {
    Text(String),
    Term(Id),
    Formula(Formula, bool),
    Reason(Goal),
}

impl Words {
    pub fn new(text: impl Into<String>) -> Self {
        Self::default().text(text)
    }

    fn with(mut self, piece: Piece) -> Self {
        self.0.push(piece);
        self
    }

    pub fn text(self, text: impl Into<String>) -> Self {
        self.with(Piece::Text(text.into()))
    }

    pub fn term(self, term: Id) -> Self {
        self.with(Piece::Term(term))
    }

    pub fn formula(self, formula: Formula, negated: bool) -> Self {
        self.with(Piece::Formula(formula, negated))
    }

    /// The sentence that says why a goal fails.
    pub fn reason(self, goal: Goal) -> Self {
        self.with(Piece::Reason(goal))
    }

    pub fn then(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }
}

impl Derivation {
    /// Whether it is that of a `prove` statement, where a node that is `Stopped` has open goals.
    pub fn is_by_hand(&self) -> bool {
        self.by_hand.is_some()
    }

    /// A node that is yet to get its status and its step.
    pub(crate) fn open_node(&mut self, formula: Formula, negated: bool) -> NodeId {
        let step = Step::bare(Basis::Open, Vec::new());
        let id = self.given(formula, Status::Stopped, View::Paper, step);
        self.node_mut(id).negated = negated;
        id
    }

    pub(crate) fn close_node(&mut self, id: NodeId, status: Status, step: Step) {
        let node = self.node_mut(id);
        (node.status, node.step) = (status, Some(step));
    }

    pub(crate) fn assume_node(&mut self, id: NodeId, ancestor: NodeId) {
        self.close_node(id, Status::Holds, Step::bare(Basis::Assumed, Vec::new()));
        self.node_mut(id).scope = Some(ancestor);
    }

    pub(crate) fn formula_text(&mut self, formula: Formula, negated: bool, style: Style) -> Text {
        let node = self.open_node(formula, negated);
        self.conclusion(node, style)
    }

    pub(crate) fn say(&mut self, words: &Words, style: Style) -> String {
        let quoted = style.within(QUOTE_WIDTH);
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => visible(text).into_owned(),
            Piece::Term(term) => format!("`{}`", self.print(*term, quoted)),
            Piece::Formula(formula, negated) => {
                format!("`{}`", self.formula_text(formula.clone(), *negated, quoted))
            }
            Piece::Reason(goal) => {
                let node = self.derived(*goal, View::Paper);
                self.reason(node, style)
            }
        };
        words.0.iter().map(piece).collect()
    }

    /// What is wrong with a step of a proof by hand, or with the first wrong one that it rests on.
    pub(crate) fn reason_by_hand(&mut self, mut id: NodeId, style: Style) -> Option<String> {
        let mistakes = &self.by_hand.as_ref()?.mistakes;
        loop {
            if let Some((_, words)) = mistakes.iter().find(|(node, _)| *node == id) {
                return Some(self.say(&words.clone(), style));
            }
            let node = self.node(id);
            let step = node.step.as_ref().filter(|_| node.subject == Subject::Given)?;
            id = *step.premises.iter().find(|premise| self.status(**premise) == Status::Fails)?;
        }
    }
}
