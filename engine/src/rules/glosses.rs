//! The item `explain`: what a failing goal means, where some premises tell.

use serde::{Deserialize, Serialize};

use super::items::Phrase;
use super::loader::{Loader, required};
use super::{Formula, Message, Premise};
use crate::error::Fault;

/// The premises are met by plain recursion.
const MOST_PREMISES: usize = 16;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Gloss {
    pub says: Message,
    pub goal: Formula,
    pub premises: Vec<Premise>,
}

impl Loader<'_> {
    /// `"message"`, and below it `fails FORMULA` and any premises.
    pub(super) fn gloss(&mut self, says: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let (mut formulas, mut known) = (super::remedies::apart(body), Vec::new());
        let first = formulas.next().ok_or_else(|| says.fault("expected a line `fails FORMULA`"))?;
        let goal = self.premise(&self.tokens(required(first, "fails")?.span())?, &mut known)?;
        let mut premises = Vec::new();
        for written in formulas {
            if premises.len() == MOST_PREMISES {
                return Err(written.fault("this explanation has too many premises"));
            }
            premises.push(self.premise(&self.tokens(written.span())?, &mut known)?);
        }
        let says = self.message(&self.string(says.span())?, says.span(), &known)?;
        self.calculus.glosses.push(Gloss { says, goal: goal.formula, premises });
        Ok(())
    }
}
