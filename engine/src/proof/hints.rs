//! What the search can tell of a goal, for one who asks.

use super::cell::CellId;
use super::closing::Finding;
use super::prover::{Halt, Prover};
use crate::derivation::{Basis, NodeId};
use crate::syntax::Style;
use crate::verify::ASSUMED;

/// What the search knows of a goal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// It can be derived.
    Derivable {
        /// A rule that leads on.
        rule: String,
        /// What each of that rule's metavariables stands for there.
        terms: Vec<(String, String)>,
    },
    /// The search finds no derivation of it.
    Hopeless {
        /// Why not.
        reason: String,
        /// The nearest step on the way to it whose own goal can be derived. Without one, the query
        /// cannot be.
        astray: Option<usize>,
    },
    /// Too little is known of it to ask the search.
    Unknown,
    /// The search was stopped.
    Stopped,
}

impl Prover<'_> {
    /// The step that went astray is given as a cell.
    pub(super) fn hint(&mut self, id: CellId, style: Style) -> Result<Hint, Halt> {
        if self.is_condition(id) {
            return Ok(Hint::Unknown);
        }
        let is_coinductive = self.calculus.judgment(self.cells[id].formula.judgment).coinductive;
        let may_be_assumed = is_coinductive && self.repeated(id).is_some();
        if !may_be_assumed && let Some(guide) = self.guide(id)? {
            return Ok(self.first_step(guide));
        }
        match self.find(&self.cells[id].posed.clone())? {
            Finding::Answers(_) if may_be_assumed => {
                Ok(Hint::Derivable { rule: ASSUMED.into(), terms: Vec::new() })
            }
            Finding::Answers(answers) => Ok(self.first_step(answers[0])),
            Finding::Nothing { why, is_final: true } => {
                let reason = self.searching(|derivation| derivation.say(&why, style));
                Ok(Hint::Hopeless { reason, astray: self.astray(id)? })
            }
            Finding::Nothing { .. } | Finding::Unasked => Ok(Hint::Unknown),
        }
    }

    fn first_step(&mut self, node: NodeId) -> Hint {
        self.searching(|derivation| {
            let Basis::Rule(rule) = derivation.step(node).basis else { return Hint::Stopped };
            let terms = derivation.bindings(node, Style::portable()).into_iter();
            Hint::Derivable {
                terms: terms.map(|(name, term)| (name.string, term.string)).collect(),
                rule: derivation.calculus().rule_name(rule).into(),
            }
        })
    }

    fn astray(&mut self, mut id: CellId) -> Result<Option<CellId>, Halt> {
        while let Some(parent) = self.cells[id].parent.filter(|parent| *parent > 0) {
            id = self.owner(parent);
            // A goal that cannot be searched is not known to be hopeless.
            let finding = self.find(&self.cells[id].posed.clone())?;
            if !matches!(finding, Finding::Nothing { is_final: true, .. }) {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }
}
