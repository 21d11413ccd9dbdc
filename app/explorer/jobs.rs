//! Searches run on other threads, and report back as messages, so that the keys stay live.

use std::sync::mpsc::Sender;
use std::time::Instant;

use derivo_engine::{
    Acceptance, Ambiguity, Chain, Library, Limits, Monitor, Outcome, Statement, StatementKind,
    Style, Verdict, Why,
};

use super::book::Mark;
use crate::report::result_text;

/// A result in the table of variants, or a type in a chain, is elided to this many columns.
const RESULT_WIDTH: usize = 200;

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
}

pub struct Variant {
    pub calculus: String,
    pub verdict: Verdict,
    pub result: String,
}

pub enum Report {
    Answer(Box<Answer>),
    Mark(usize, Mark),
    Ambiguity(Option<Ambiguity>),
    Accepted(Vec<Acceptance>),
    Variant(Variant),
    Notice(Result<String, String>),
    Done,
}

/// A running job. Dropping it cancels it.
pub struct Job {
    pub id: JobId,
    pub monitor: Monitor,
    pub started: Instant,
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
}

impl Jobs {
    pub fn new(sender: Sender<Message>, limits: Limits) -> Self {
        Self { sender, limits, started: 0 }
    }

    pub fn spawn(&mut self, work: impl FnOnce(&Limits, &dyn Fn(Report)) + Send + 'static) -> Job {
        self.started += 1;
        let (id, sender, mut limits) =
            (JobId(self.started), self.sender.clone(), self.limits.clone());
        limits.monitor = Monitor::default();
        let job = Job { id, monitor: limits.monitor.clone(), started: Instant::now() };
        std::thread::spawn(move || {
            let report = |report| _ = sender.send(Message::Report(id, report));
            stacker::grow(crate::STACK, || work(&limits, &report));
            report(Report::Done);
        });
        job
    }

    /// Also does whatever else may be slow the first time, before the screen needs it.
    pub fn answer(&mut self, request: Request) -> Job {
        self.spawn(move |limits, report| {
            let mut outcome = request.ask(limits);
            let why = outcome.why(request.style);
            let chain = outcome.derivation().and_then(|derivation| {
                derivation.term_kind(0);
                derivation.chain(request.style.within(RESULT_WIDTH)).filter(|_| why.is_none())
            });
            report(Report::Answer(Box::new(Answer { outcome, why, chain })));
        })
    }

    pub fn evidence(&mut self, request: Request) -> Job {
        self.spawn(move |limits, report| {
            let mut outcome = request.ask(limits);
            report(Report::Ambiguity(outcome.ambiguity(request.style)));
            report(Report::Accepted(outcome.accepted_by(request.style.charset)));
        })
    }

    pub fn variants(&mut self, Request { statement, library, calculus, style }: Request) -> Job {
        self.spawn(move |limits, report| {
            let statement = statement.without_expectation();
            for variant in statement
                .variants(&library, &calculus, limits)
                .into_iter()
                .take_while(|_| !limits.monitor.is_cancelled())
            {
                if variant == calculus || statement.can_be_expressed(&library, &variant, limits) {
                    let mut outcome = statement.ask(&library, &variant, limits);
                    let result = result_text(&mut outcome, style.within(RESULT_WIDTH));
                    report(Report::Variant(Variant {
                        calculus: variant,
                        verdict: outcome.verdict(),
                        result,
                    }));
                }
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
        self.spawn(move |limits, report| {
            for (index, statement) in
                statements.into_iter().take_while(|_| !limits.monitor.is_cancelled())
            {
                let calculus = statement.calculus(&library).unwrap_or(&default);
                if statement.kind() == StatementKind::Query {
                    let outcome = statement.ask(&library, calculus, limits);
                    let is_unmet =
                        outcome.expectation().is_some_and(|expectation| !expectation.met);
                    report(Report::Mark(index, Mark { verdict: outcome.verdict(), is_unmet }));
                } else if statement.check(&library, calculus, limits).is_err() {
                    report(Report::Mark(index, Mark { verdict: Verdict::Error, is_unmet: false }));
                }
            }
        })
    }
}
