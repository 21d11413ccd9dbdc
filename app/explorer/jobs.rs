//! Searches run on other threads, and report back as messages, so that the keys stay live.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};
use std::time::Instant;

use derivo_engine::{
    Ambiguity, Chain, Library, Limits, Monitor, Outcome, Repairs, Statement, StatementKind, Style,
    Survey, Verdict, Why,
};

use super::book::Mark;
use super::chrome::Notice;
use super::turns::{Ticket, Turns};
use crate::comparison::Variant;

/// A result in the table of variants, or a type in a chain, is elided to this many columns.
const RESULT_WIDTH: usize = 200;

/// An outcome that is set beside another stays in memory with it, so it gets this fraction of the steps.
const SHARE_BESIDE: u64 = 8;

/// This many steps do not hold up a key.
const QUICK_STEPS: u64 = 500_000;

/// A search of this many steps keeps some hundreds of megabytes.
const HUGE_SEARCH: u64 = 30_000_000;

pub enum Message {
    Input(crossterm::event::Event),
    FilesChanged,
    Signal(super::terminal::Signal),
    Report(JobId, Report),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JobId(u64);

pub struct Answer {
    pub outcome: Outcome,
    pub why: Option<Why>,
    pub chain: Option<Chain>,
    /// Whether a second outcome like it, and an export of that, might not fit in the memory.
    pub is_huge: bool,
}

pub enum Report {
    Answer(Box<Answer>),
    Mark(usize, Mark),
    Ambiguities(Vec<Option<Ambiguity>>),
    Repairs(Repairs),
    Survey(Survey),
    Variant(Box<Variant>),
    Notice(Notice),
    Done,
}

/// A running job. Dropping it cancels it.
pub struct Job {
    pub id: JobId,
    pub monitor: Monitor,
    pub started: Instant,
}

impl Job {
    /// Says whether it was still wanted until now.
    pub fn cancel(&self) -> bool {
        let was_wanted = !self.monitor.is_cancelled();
        self.monitor.cancel();
        was_wanted
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.monitor.cancel();
    }
}

pub struct Jobs {
    sender: Sender<Message>,
    pub limits: Limits,
    started: u64,
    turns: Arc<Turns>,
}

/// A query, and all that it takes to ask it.
#[derive(Clone)]
pub struct Request {
    pub statement: Statement,
    pub library: Library,
    pub calculus: String,
    pub style: Style,
}

impl Request {
    pub fn ask(&self, limits: &Limits) -> Outcome {
        self.statement.ask(&self.library, &self.calculus, limits)
    }

    /// Also does whatever else may be slow the first time, before the screen needs it.
    fn answer(&self, limits: &Limits) -> Box<Answer> {
        let mut outcome = self.ask(limits);
        let is_huge = limits.monitor.steps() > HUGE_SEARCH;
        let why = outcome.why(self.style);
        let chain = outcome.derivation().and_then(|derivation| {
            derivation.term_kind(0);
            derivation.chain(self.style.within(RESULT_WIDTH)).filter(|_| why.is_none())
        });
        Box::new(Answer { outcome, why, chain, is_huge })
    }
}

impl Jobs {
    pub fn new(sender: Sender<Message>, limits: Limits) -> Self {
        Self { sender, limits, started: 0, turns: Arc::default() }
    }

    pub fn spawn(&mut self, work: impl FnOnce(&Limits, &dyn Fn(Report)) + Send + 'static) -> Job {
        self.started += 1;
        let (id, sender, mut limits) =
            (JobId(self.started), self.sender.clone(), self.limits.clone());
        let ticket = Ticket::new(&self.turns);
        limits.monitor = ticket.urgent_monitor();
        let job = Job { id, monitor: limits.monitor.clone(), started: Instant::now() };
        let thread = crate::engine_thread().spawn(move || {
            let report = |report| _ = sender.send(Message::Report(id, report));
            work(&limits, &report);
            drop(ticket);
            report(Report::Done);
        });
        if let Err(error) = thread {
            let warning = Notice::Warning(format!("Cannot start: {error}"));
            for report in [Report::Notice(warning), Report::Done] {
                let _ = self.sender.send(Message::Report(id, report));
            }
        }
        job
    }

    /// Keeps every large search waiting, until the ticket is dropped.
    #[cfg(test)]
    pub fn hold_turn(&self) -> Arc<Ticket> {
        let ticket = Ticket::new(&self.turns);
        assert!(ticket.take_turn());
        ticket
    }

    pub fn answer(&mut self, request: Request) -> Job {
        self.spawn(move |limits, report| report(Report::Answer(request.answer(limits))))
    }

    /// Answers once nothing can be sent to `other_job` any more.
    pub fn answer_after(&mut self, other_job: Receiver<()>, request: Request) -> Job {
        self.spawn(move |limits, report| {
            let _ = other_job.recv();
            report(Report::Answer(request.answer(limits)))
        })
    }

    pub fn answer_beside(&mut self, request: Request) -> Job {
        self.spawn(move |limits, report| {
            let mut limits = limits.clone();
            limits.steps = (limits.steps / SHARE_BESIDE).max(limits.steps.min(QUICK_STEPS));
            report(Report::Answer(request.answer(&limits)))
        })
    }

    /// For what the screen's own thread reads. Past these, a statement is left to a job.
    pub fn quick_limits(&self) -> Limits {
        let mut limits = self.limits.clone();
        limits.steps = limits.steps.min(QUICK_STEPS);
        limits
    }

    pub fn evidence(&mut self, request: Request) -> Job {
        self.spawn(move |limits, report| {
            let mut outcome = request.ask(limits);
            // Cancelled so early, it knows nothing of the variants.
            if outcome.verdict() != Verdict::Limit {
                let repairs = outcome.repairs(request.style);
                if !limits.monitor.is_cancelled() {
                    report(Report::Repairs(repairs));
                }
                let causes = outcome.why(request.style).map(|why| why.causes).unwrap_or_default();
                report(Report::Ambiguities(outcome.ambiguities(&causes, request.style)));
                report(Report::Survey(outcome.survey(request.style.charset)));
            }
        })
    }

    pub fn variants(&mut self, Request { statement, library, calculus, style }: Request) -> Job {
        self.spawn(move |limits, report| {
            for mut outcome in statement.compare(&library, &calculus, limits) {
                let variant = Variant::new(&mut outcome, &library, style.within(RESULT_WIDTH));
                report(Report::Variant(Box::new(variant)));
            }
        })
    }

    /// A mark for each query, and for each other statement that has a mistake.
    pub fn marks(
        &mut self,
        statements: Vec<(usize, Statement)>,
        library: Library,
        default: String,
    ) -> Job {
        let turns = self.turns.clone();
        self.spawn(move |limits, report| {
            for (index, statement) in statements {
                let calculus = statement.calculus(&library).unwrap_or(&default);
                // A search that gave way to a more urgent one is cancelled, and starts again.
                while !limits.monitor.is_cancelled() {
                    let (ticket, mut own) = (Ticket::new(&turns), limits.clone());
                    own.monitor = ticket.yielding_monitor(&limits.monitor);
                    let mark = mark(&statement, &library, calculus, &own);
                    if !own.monitor.is_cancelled() {
                        if let Some(mark) = mark {
                            report(Report::Mark(index, mark));
                        }
                        break;
                    }
                }
            }
        })
    }
}

fn mark(statement: &Statement, library: &Library, calculus: &str, limits: &Limits) -> Option<Mark> {
    if statement.kind() != StatementKind::Query {
        // A calculus that does not load is the mistake of its own line, not of each declaration.
        if statement.kind() == StatementKind::Declaration && library.get(calculus).is_err() {
            return None;
        }
        let mistake = statement.check(library, calculus, limits).err();
        return mistake.map(|_| Mark { verdict: Verdict::Error, is_unmet: false });
    }
    let outcome = statement.ask(library, calculus, limits);
    let is_unmet = outcome.expectation().is_some_and(|expectation| !expectation.met);
    Some(Mark { verdict: outcome.verdict(), is_unmet })
}
