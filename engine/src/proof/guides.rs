//! Found derivations that a proof has followed so far.
//!
//! A declarative rule can pose a goal that the search cannot take alone, such as `f : A -> B` with
//! neither type known. The derivation of a goal further down may still say how to go on.

use super::cell::CellId;
use super::closing::Finding;
use super::prover::{Halt, Prover};
use crate::derivation::{Basis, NodeId};
use crate::term::Id;

/// Of a goal's derivations, no more than this many are followed.
const MOST_GUIDES: usize = 32;

impl Prover<'_> {
    /// A node for this goal in the derivation of an earlier one, whose steps the proof has taken.
    pub(super) fn guide(&mut self, id: CellId) -> Result<Option<NodeId>, Halt> {
        let mut way: Vec<CellId> =
            std::iter::successors(Some(id), |id| self.cells[*id].parent).collect();
        way.reverse();
        let mut guides = Vec::new();
        for pair in way.windows(2) {
            if guides.is_empty()
                && let Finding::Answers(answers) = self.find(&self.cells[pair[0]].posed.clone())?
            {
                guides = answers.into_iter().take(MOST_GUIDES).collect();
            }
            guides =
                guides.into_iter().filter_map(|it| self.follow(it, pair[0], pair[1])).collect();
        }
        // An assumed leaf would point to a step that the proof does not have.
        Ok(guides.into_iter().find(|guide| self.derivation.node(*guide).scope.is_none()))
    }

    /// The node of `guide` for `premise`, if the step at `id` agrees with it in all that is known.
    fn follow(&mut self, guide: NodeId, id: CellId, premise: CellId) -> Option<NodeId> {
        let step = self.searching(|derivation| derivation.step(guide).clone());
        let (Basis::Rule(rule), Some(application)) = (step.basis, self.cells[id].application())
        else {
            return None;
        };
        let (calculus, premises) = (self.calculus, application.premises.clone());
        if calculus.rule_name(rule) != calculus.rule_name(application.rule) {
            return None;
        }
        for (cell, node) in premises.iter().zip(&step.premises) {
            let (own, found) = (&self.cells[*cell].formula, &self.derivation.node(*node).formula);
            let is_condition = self.is_condition(*cell);
            let store = &mut self.decider.terms.store;
            let mut places = own.places.iter().zip(&found.places);
            let agrees = is_condition || places.all(|(a, b)| *a == Id::NONE || store.same(*a, *b));
            if own.judgment != found.judgment || !agrees {
                return None;
            }
        }
        step.premises.get(premises.iter().position(|cell| *cell == premise)?).copied()
    }
}
