//! The jobs that the explorer itself is waiting for. Those of one outcome's views are its session's.

use std::time::Duration;

use super::action::Action;
use super::jobs::{Job, JobId, Jobs};

/// Until marking has run this long, Esc is taken to mean something else.
const SLOW_MARKING: Duration = Duration::from_secs(1);

/// A file that is being written.
pub struct Export {
    pub job: Job,
    pub name: String,
}

pub struct Work {
    pub jobs: Jobs,
    /// The search for the selected query.
    pub asking: Option<Job>,
    /// What was pressed during that search, for the views of its outcome.
    pub waiting: Vec<Action>,
    pub marking: Option<Job>,
    pub exporting: Vec<Export>,
}

impl Work {
    pub fn new(jobs: Jobs) -> Self {
        Self { jobs, asking: None, waiting: Vec::new(), marking: None, exporting: Vec::new() }
    }

    pub fn is_searching(&self) -> bool {
        self.asking.is_some()
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.asking.is_some() || self.marking.is_some() || !self.exporting.is_empty()
    }

    /// Says whether there was an export to cancel.
    pub fn cancel_exports(&self) -> bool {
        self.exporting.iter().filter(|export| export.job.cancel()).count() > 0
    }

    /// Says whether marking had run long enough for the user to mean it.
    pub fn cancel_slow_marking(&mut self) -> bool {
        self.marking.take_if(|job| job.started.elapsed() > SLOW_MARKING).is_some()
    }

    /// Stops waiting for a search or an export that has sent its last word.
    pub fn forget(&mut self, id: JobId) {
        self.asking.take_if(|job| job.id == id);
        self.exporting.retain(|export| export.job.id != id);
    }
}
