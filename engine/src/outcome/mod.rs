//! Asking one query of one calculus, and what comes of it.

mod compare;
mod values;

use std::sync::OnceLock;

use crate::derivation::Derivation;
use crate::error::{Error, Fault, Span};
use crate::library::Library;
use crate::limits::{Limits, Stop};
use crate::proof::{Draft, Halt, Proof};
use crate::rules::Yields;
use crate::search::Solver;
use crate::syntax::{Occasion, Style, Text};
use crate::term::Id;
pub use crate::verdict::Verdict;
use crate::workbook::{Expected, Note, Question, Statement, Sugar, Unasked, all_as_written};

/// The answers get this fraction of the limit on output, beside the trees and the graph.
const SHARE_OF_ANSWERS: usize = 4;

/// A user who wants short trees still wants the answers.
const LEAST_FOR_ANSWERS: usize = 1 << 20;

/// Even answers of one character fill a line on this many bytes for each column.
const BYTES_PER_COLUMN_OF_ANSWERS: usize = 64;

/// What a query's `==>` says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expectation {
    /// The text after `==>`, or the result that the query is written with.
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
    /// Set for a `prove` statement.
    pub(crate) draft: Option<Box<Draft>>,
    /// The steps that reading and deciding it took.
    pub(crate) spent: u64,
    answers: Vec<Id>,
    expectation: Option<Expectation>,
    notes: Vec<Note>,
    nearby_notes: OnceLock<Vec<Note>>,
}

impl Statement {
    /// Answers a query in `calculus`, which is an id or a path.
    pub fn ask(&self, library: &Library, calculus: &str, limits: &Limits) -> Outcome {
        Outcome::new(self, library, calculus, limits)
    }
}

impl Outcome {
    fn new(statement: &Statement, library: &Library, calculus: &str, limits: &Limits) -> Self {
        let (trouble, derivation, answers, expectation) = Default::default();
        let (statement, library, limits) = (statement.clone(), library.clone(), limits.clone());
        let mut outcome = Self {
            statement,
            library,
            calculus: calculus.into(),
            limits,
            trouble,
            derivation,
            draft: None,
            spent: 0,
            answers,
            expectation,
            notes: Vec::new(),
            nearby_notes: OnceLock::new(),
        };

        let mut expected = None;
        outcome.trouble = outcome.decide(&mut expected).err();
        outcome.take_notes();
        if let Some((expected, text)) = expected {
            let met = outcome.meets(&expected);
            outcome.expectation = Some(Expectation { text, met });
        }
        if let Some(derivation) = outcome.derivation() {
            derivation.end_search();
        }
        outcome
    }

    /// A query that was too long to read is not read again for its notes.
    fn take_notes(&mut self) {
        let Self { statement, library, calculus, .. } = &*self;
        if self.derivation.is_none() && matches!(self.trouble, Some(Trouble::Stopped(_))) {
            return;
        }
        let mut notes = statement.notes(library, calculus);
        if self.verdict() == Verdict::Fails {
            notes.extend(statement.notes_of_grammar(library, calculus, Occasion::Failure));
        }
        self.notes = notes;
    }

    /// If comparing the answers is stopped, the verdict says so: they are not known to differ.
    fn meets(&mut self, expected: &Expected) -> bool {
        match (expected, self.verdict(), &mut self.derivation) {
            (Expected::Verdict(wanted), verdict, _) => *wanted == verdict,
            (Expected::Answers(wanted, coverage), Verdict::Holds, Some(derivation)) => {
                let agrees = compare::agree(derivation, &self.answers, wanted, *coverage);
                self.trouble = agrees.err().map(Trouble::Stopped);
                agrees == Ok(true)
            }
            (Expected::Answers(..), ..) => false,
        }
    }

    fn decide(&mut self, expected: &mut Option<(Expected, String)>) -> Result<(), Trouble> {
        let mut solver = Solver::new(
            self.library.get(&self.calculus).map_err(Trouble::Mistake)?,
            self.limits.clone(),
        );
        let question = Question::read(&self.statement, &self.library, &mut solver, expected);
        self.spent = solver.spent();
        let question = question.map_err(|unasked| match unasked {
            Unasked::Fault(Fault { stop: Some(stop), .. }) => Trouble::Stopped(stop),
            Unasked::Fault(fault) => Trouble::Mistake(self.statement.error(fault)),
            Unasked::Lacks { what, span } => Trouble::Lacks { what, span },
            Unasked::Unbound(fault) => Trouble::Unbound(fault),
        })?;
        solver.needs_every_translation = !matches!(question.query.yields, Yields::Answers(_));
        let mut derivation = Box::new(Derivation::new(solver, question));
        self.draft = self.draft_of(&mut derivation)?;
        let derivation = self.derivation.insert(derivation);
        derivation.story.library = Some(self.library.clone());
        let result = search(derivation, &mut self.answers);
        derivation.abandoned = derivation.solver.take_abandoned();
        derivation.is_stopped = result.is_err();
        self.spent = derivation.solver.spent();
        let Derivation { question, solver, .. } = &mut **derivation;
        let (grammar, store) = (&solver.calculus.grammar, &mut solver.store);
        question.spelling.sugar = Sugar::of(&question.inputs, &self.answers, grammar, store);
        result.map_err(Trouble::Stopped)
    }

    /// Works out the proof of a `prove` statement.
    fn draft_of(&self, derivation: &mut Derivation) -> Result<Option<Box<Draft>>, Trouble> {
        let Some(parts) = self.statement.proof_parts(derivation.calculus()) else {
            return Ok(None);
        };
        derivation.propose_smallest().map_err(Trouble::Stopped)?;
        match Draft::new(&self.statement, parts, derivation) {
            Ok(draft) => Ok(Some(Box::new(draft))),
            Err(Halt::Stopped(stop) | Halt::Unreadable(Fault { stop: Some(stop), .. })) => {
                Err(Trouble::Stopped(stop))
            }
            Err(Halt::Undecided) => Err(Trouble::Stopped(Stop::Steps(self.limits.steps))),
            Err(Halt::Unreadable(fault)) => Err(Trouble::Mistake(self.statement.error(fault))),
        }
    }

    /// The proof, if the statement is a `prove` that could be read.
    pub fn proof(&mut self) -> Option<Proof<'_>> {
        Some(Proof { draft: self.draft.as_mut()?, derivation: self.derivation.as_mut()? })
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
        self.answers_within(count, usize::MAX, style).0
    }

    /// Like [`Outcome::first_answers`], with the words and the breaks of a rich style.
    pub fn answer_texts(&mut self, count: usize, style: Style) -> Vec<Text> {
        self.texts_within(count, usize::MAX, style).0
    }

    /// The answers that fit the limit on output, and how many more there are. If `style` has a
    /// width, they are only enough to fill a few lines of it.
    pub fn shown_answers(&mut self, style: Style) -> (Vec<String>, usize) {
        let whole = (self.limits.output / SHARE_OF_ANSWERS).max(LEAST_FOR_ANSWERS);
        let lines = style.width.map(|width| width.saturating_mul(BYTES_PER_COLUMN_OF_ANSWERS));
        self.answers_within(usize::MAX, lines.unwrap_or(whole), style)
    }

    /// The first answer is always among them.
    pub(crate) fn answers_within(
        &mut self,
        count: usize,
        bytes: usize,
        style: Style,
    ) -> (Vec<String>, usize) {
        let (texts, left_out) = self.texts_within(count, bytes, style);
        (texts.into_iter().map(|text| text.string).collect(), left_out)
    }

    fn texts_within(&mut self, count: usize, bytes: usize, style: Style) -> (Vec<Text>, usize) {
        let holds = self.verdict() == Verdict::Holds;
        let Some(derivation) = self.derivation.as_mut().filter(|_| holds) else {
            return (Vec::new(), 0);
        };
        let are_values = derivation.question.query.yields == Yields::Values;
        let style = Style { unfold: style.unfold || are_values, ..style };
        let as_written = are_values && derivation.calculus().grammar.values_as_written;
        let (texts, _) = derivation.within(bytes, |derivation| {
            let mut texts = Vec::new();
            for mut answer in self.answers.iter().copied().take(count) {
                if bytes < usize::MAX && !texts.is_empty() && !derivation.has_room() {
                    break;
                }
                if as_written {
                    derivation.spend(derivation.solver.store.size(answer));
                    answer = all_as_written(answer, &mut derivation.solver.store);
                }
                texts.push(derivation.print_answer(answer, style));
            }
            texts
        });
        let left_out = self.answers.len() - texts.len();
        (texts, left_out)
    }

    /// What the query expected, if it says.
    pub fn expectation(&self) -> Option<&Expectation> {
        self.expectation.as_ref()
    }

    /// The notes on how the query was read.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Its notes, and those of the declarations beside it. A declaration has no outcome, so its
    /// notes come with the next query, or with the last if none follows.
    pub fn nearby_notes(&self) -> &[Note] {
        self.nearby_notes.get_or_init(|| {
            let mut notes = self.notes.clone();
            notes.extend(
                self.statement
                    .neighbours()
                    .flat_map(|other| other.notes(&self.library, &self.calculus)),
            );
            notes.sort_by_key(|note| note.span.start);
            notes
        })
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
    if derivation.by_hand.is_none() {
        derivation.propose_smallest()?;
        derivation.answers = derivation.solver.solve(derivation.goal)?;
    }
    let Some(reduction) = derivation.question.query.reduction.clone() else {
        answers.extend(derivation.answers.iter().filter(|answer| **answer != Id::NONE));
        return Ok(());
    };
    compare::name_prepared_definitions(derivation);
    derivation.graph.explore(&mut derivation.solver, &reduction, &derivation.answers, answers)
}
