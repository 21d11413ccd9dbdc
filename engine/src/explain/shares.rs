//! Asking many calculi on one budget.
//!
//! Each first gets a small share, which settles most. Those that it does not settle are asked
//! again, and divide a pool of steps among them.

use crate::library::Library;
use crate::limits::{Limits, Stop};
use crate::outcome::{Outcome, Trouble};
use crate::workbook::Statement;

/// The first share is this fraction of the steps, but no less than [`SMALL_SHARE`] if there are
/// that many. All the calculi together spend that in a fraction of a second.
const FIRST_SHARE: u64 = 160;
pub(super) const SMALL_SHARE: u64 = 500_000;

/// The pool is this fraction of the steps.
const POOL: u64 = 3;

/// A variant gets this fraction of the limit on output.
const SHARE_OF_OUTPUT: usize = 32;

impl Limits {
    pub(super) fn share(&self, steps: u64) -> Self {
        Self { steps, output: self.output / SHARE_OF_OUTPUT, ..self.clone() }
    }
}

impl Outcome {
    fn is_out_of_steps(&self) -> bool {
        matches!(self.trouble, Some(Trouble::Stopped(Stop::Share(_))))
    }
}

/// The outcome in each of `calculi`, in order. None gets more than `most` steps on its second try.
pub(super) fn ask_each(
    statement: &Statement,
    library: &Library,
    calculi: &[String],
    limits: &Limits,
    most: u64,
) -> impl Iterator<Item = Outcome> + use<> {
    let first_share = (limits.steps / FIRST_SHARE).max(SMALL_SHARE).min(limits.steps);
    let mut pool = limits.steps / POOL;
    let (statement, library, limits) =
        (statement.without_expectation(), library.clone(), limits.clone());
    let ask = move |calculus: &str, steps: u64| {
        let mut outcome = statement.ask(&library, calculus, &limits.share(steps));
        if let Some(Trouble::Stopped(stop @ Stop::Steps(_))) = &mut outcome.trouble {
            *stop = Stop::Share(steps);
            // A search that was cut off so early shows nothing, and holds on to its memory.
            outcome.derivation = None;
        }
        outcome
    };
    let outcomes: Vec<Outcome> = calculi.iter().map(|other| ask(other, first_share)).collect();
    let mut unsettled = outcomes.iter().filter(|outcome| outcome.is_out_of_steps()).count() as u64;
    outcomes.into_iter().map(move |outcome| {
        if !outcome.is_out_of_steps() {
            return outcome;
        }
        let share = (pool / unsettled).min(most);
        unsettled -= 1;
        if share <= first_share {
            return outcome;
        }
        let outcome = ask(outcome.calculus(), share);
        pool -= outcome.spent.min(share);
        outcome
    })
}
