//! What the search for repairs has put off.

use std::collections::BTreeMap;

use super::Candidate;
use super::trial::Trial;
use super::wording::COST_UNIT;
use crate::explain::Cause;

/// An edit that has brought another failure about.
pub(super) struct Detour {
    /// The edits before it, and the causes that those uncovered.
    pub before: Vec<Candidate>,
    pub behind: Vec<Cause>,
    pub edit: Candidate,
    pub next: Trial,
}

impl Detour {
    /// No repair that goes this way costs less.
    pub fn cost(&self) -> u32 {
        self.before.iter().fold(self.edit.cost, |worst, it| worst.max(it.cost)) + toll(&self.edit)
    }
}

/// What it costs that an edit brings another failure about. One that was surely meant is to blame less.
pub(super) fn toll(edit: &Candidate) -> u32 {
    (edit.cost / 2).clamp(COST_UNIT / 2, 2 * COST_UNIT)
}

pub(super) enum Task {
    Propose(usize),
    Try(Candidate),
    Follow(Candidate, Box<Trial>),
}

/// What is left to do for one trial, by cost and then by age.
#[derive(Default)]
pub(super) struct Agenda(BTreeMap<(u32, usize), Task>, usize);

impl Agenda {
    pub fn add(&mut self, cost: u32, task: Task) {
        self.1 += 1;
        self.0.insert((cost, self.1), task);
    }

    /// The cheapest task, with its cost.
    pub fn take(&mut self) -> Option<(u32, Task)> {
        self.0.pop_first().map(|((cost, _), task)| (cost, task))
    }
}
