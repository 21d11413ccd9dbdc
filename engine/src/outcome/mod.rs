//! Asking one query of one calculus, and what comes of it.

mod compare;

use std::fmt;

use crate::derivation::Derivation;
use crate::error::{Error, Fault, Span};
use crate::library::Library;
use crate::limits::{Limits, Stop};
use crate::rules::Yields;
use crate::search::Solver;
use crate::syntax::{Dialect, Style};
use crate::term::Id;
use crate::workbook::{Expected, Question, Statement, Unasked, with_whole_records};

/// How a query came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// It has a derivation.
    Holds,
    /// It has none.
    Fails,
    /// The calculus lacks one of its constructs, or the judgment.
    Unsupported,
    /// The search was stopped.
    Limit,
    /// The query, or its calculus, has a mistake.
    Error,
}

impl Verdict {
    /// The verdicts that a workbook can expect.
    pub(crate) const ALL: [Self; 4] = [Self::Holds, Self::Fails, Self::Unsupported, Self::Limit];

    /// The word for it in workbooks and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Unsupported => "unsupported",
            Self::Limit => "limit",
            Self::Error => "error",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// What a query's `==>` says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expectation {
    /// The text after `==>`.
    pub text: String,
    /// Whether the outcome agrees with it.
    pub met: bool,
}

/// What kept a query from an answer, other than its rules.
#[derive(Clone, Debug)]
pub(crate) enum Trouble {
    Mistake(Error),
    Stopped(Stop),
    Lacks { what: String, span: Span },
    Unbound(Fault),
}

/// The result of one query in one calculus.
pub struct Outcome {
    pub(crate) statement: Statement,
    pub(crate) library: Library,
    pub(crate) calculus: String,
    pub(crate) limits: Limits,
    pub(crate) trouble: Option<Trouble>,
    pub(crate) derivation: Option<Box<Derivation>>,
    answers: Vec<Id>,
    expectation: Option<Expectation>,
}

impl Outcome {
    pub(crate) fn new(
        statement: &Statement,
        library: &Library,
        calculus: &str,
        limits: &Limits,
    ) -> Self {
        let (trouble, derivation, answers, expectation) = Default::default();
        let (statement, library, limits) = (statement.clone(), library.clone(), limits.clone());
        let mut outcome = Self {
            statement,
            library,
            calculus: calculus.into(),
            limits,
            trouble,
            derivation,
            answers,
            expectation,
        };
        let mut expected = None;
        outcome.trouble = outcome.decide(&mut expected).err();
        outcome.expectation = expected.map(|(expected, span)| Expectation {
            text: outcome.statement.workbook().text()[span.range()]
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" "),
            met: match (expected, outcome.verdict(), &mut outcome.derivation) {
                (Expected::Verdict(wanted), verdict, _) => wanted == verdict,
                (Expected::Answers(wanted), Verdict::Holds, Some(derivation)) => {
                    compare::agree(derivation, &outcome.answers, &wanted)
                }
                (Expected::Answers(_), ..) => false,
            },
        });
        outcome
    }

    fn decide(&mut self, expected: &mut Option<(Expected, Span)>) -> Result<(), Trouble> {
        let mut solver = Solver::new(
            self.library.get(&self.calculus).map_err(Trouble::Mistake)?,
            self.limits.clone(),
        );
        let question = Question::read(&self.statement, &self.library, &mut solver, expected)
            .map_err(|unasked| match unasked {
                Unasked::Fault(Fault { stop: Some(stop), .. }) => Trouble::Stopped(stop),
                Unasked::Fault(fault) => Trouble::Mistake(self.statement.error(fault)),
                Unasked::Lacks { what, span } => Trouble::Lacks { what, span },
                Unasked::Unbound(fault) => Trouble::Unbound(fault),
            })?;
        solver.needs_every_translation = !matches!(question.query.yields, Yields::Answers(_));
        let derivation = self.derivation.insert(Box::new(Derivation::new(solver, question)));
        let result = search(derivation, &mut self.answers);
        derivation.abandoned = derivation.solver.take_abandoned();
        // Cancelling the query must not stop its nodes from unfolding afterwards.
        derivation.solver.limits.monitor = Default::default();
        result.map_err(Trouble::Stopped)
    }

    /// How the query came out.
    pub fn verdict(&self) -> Verdict {
        match (&self.trouble, &self.derivation) {
            (Some(Trouble::Mistake(_)), _) => Verdict::Error,
            (Some(Trouble::Stopped(_)), _) => Verdict::Limit,
            (Some(Trouble::Lacks { .. }), _) => Verdict::Unsupported,
            (None, Some(derivation))
                if !derivation.answers.is_empty() && derivation.graph.stuck_term().is_none() =>
            {
                Verdict::Holds
            }
            _ => Verdict::Fails,
        }
    }

    /// The id or path of the calculus that was asked.
    pub fn calculus(&self) -> &str {
        &self.calculus
    }

    /// The query.
    pub fn statement(&self) -> &Statement {
        &self.statement
    }

    /// The answers, if the query holds and has any.
    pub fn answers(&mut self, style: Style) -> Vec<String> {
        self.first_answers(usize::MAX, style)
    }

    /// At most `count` of the answers, for where there may be very many.
    pub fn first_answers(&mut self, count: usize, style: Style) -> Vec<String> {
        let holds = self.verdict() == Verdict::Holds;
        let Some(derivation) = self.derivation.as_mut().filter(|_| holds) else {
            return Vec::new();
        };
        let are_values = derivation.question.query.yields == Yields::Values;
        let style = Style { unfold: style.unfold || are_values, ..style };
        let as_records = are_values && derivation.calculus().dialect == Dialect::OrderedRecords;
        let text = |answer: &Id| {
            let shown = if as_records {
                with_whole_records(*answer, &mut derivation.solver.store)
            } else {
                *answer
            };
            derivation.print(shown, style).string
        };
        self.answers.iter().take(count).map(text).collect()
    }

    /// What the query expected, if it says.
    pub fn expectation(&self) -> Option<&Expectation> {
        self.expectation.as_ref()
    }

    /// The mistake, if the verdict is `error`.
    pub fn error(&self) -> Option<&Error> {
        if let Some(Trouble::Mistake(error)) = &self.trouble { Some(error) } else { None }
    }

    /// What the search found, if the query got as far as one.
    pub fn derivation(&mut self) -> Option<&mut Derivation> {
        self.derivation.as_deref_mut()
    }
}

fn search(derivation: &mut Derivation, answers: &mut Vec<Id>) -> Result<(), Stop> {
    derivation.propose_smallest()?;
    derivation.answers = derivation.solver.solve(derivation.goal)?;
    if derivation.question.query.yields != Yields::Values {
        answers.extend(derivation.answers.iter().filter(|answer| **answer != Id::NONE));
        return Ok(());
    }
    compare::name_prepared_definitions(derivation);
    derivation.graph.explore(&mut derivation.solver, &derivation.answers, answers)
}
