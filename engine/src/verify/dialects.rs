//! A calculus that translates writes its terms in one dialect and their translations in another, and
//! the same text can be a term of each. Without `places`, only a node's rule tells which is meant.

use super::Checker;
use crate::rules::{Formula, JudgmentId};
use crate::syntax::Place;

impl Checker<'_> {
    /// Each formula that a node can be read as. The first is in the calculus's own dialect.
    pub(super) fn readings(
        &mut self,
        index: usize,
        judgment: JudgmentId,
        like: Option<&Formula>,
    ) -> Result<Vec<Formula>, String> {
        let (own, translated) = (Place::Query, Place::Result);
        let first = self.formula(index, judgment, false, like, own);
        if !self.calculus.grammar.reads_results_apart() {
            return Ok(vec![first?]);
        }
        let (first, other) = match (first, self.formula(index, judgment, false, like, translated)) {
            (Ok(first), Ok(other)) => (first, other),
            (Ok(only), Err(_)) | (Err(_), Ok(only)) => return Ok(vec![only]),
            (Err(fault), Err(_)) => return Err(fault),
        };
        let mut readings = vec![first];
        for (place, term) in other.places.into_iter().enumerate() {
            if readings[0].places[place] != term {
                let mut changed = readings.clone();
                changed.iter_mut().for_each(|reading| reading.places[place] = term);
                readings.append(&mut changed);
            }
        }
        Ok(readings)
    }
}
