//! A checker for exported derivations. It shares terms, rules and primitives with the search, and
//! nothing else, so a fault in one is caught by the other.

mod answers;
mod assumptions;
mod by_hand;
mod chain;
mod decide;
mod dialects;
mod each;
mod evidence;
mod expectation;
mod graph;
mod labels;
mod matching;
mod object;
mod queries;
mod reading;
mod remedies;
mod report;
mod steps;

use std::sync::Arc;

use crate::Verdict;
use crate::error::{Error, Fault, Span};
use crate::library::Library;
use crate::limits::Limits;
use crate::rules::{Calculus, Formula, Rewriting, Yields};
use crate::term::Row;
use crate::workbook::{FormulaReader, Question, Statement};
pub(crate) use assumptions::ASSUMED;
pub(crate) use by_hand::{Claim, Ground, check_claims};
pub(crate) use decide::{Decider, Undecided};
pub(crate) use matching::{Instance, Terms};
use report::{Node, Report};

/// A step of the checker costs about this many of the search's.
const COST_OF_A_STEP: u64 = 8;

/// What the checker found of one query.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verification {
    /// The query, as the JSON has it.
    pub query: String,
    /// The id of its calculus.
    pub calculus: String,
    /// The path that the calculus was read from, if it is not built in.
    pub rules: Option<String>,
    /// How many nodes were found to be instances of their rules.
    pub steps: usize,
    /// What became of its verdict.
    pub finding: Finding,
}

/// What became of a query's verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// The roots derive the query, with each answer that is claimed.
    Derived,
    /// It is claimed to fail, and the checker's own reading of the rules agrees.
    Refuted,
    /// No step is wrong, but the checker could not confirm the verdict. A `holds` or a `fails` took
    /// it past its limit, and must not be relied on.
    Unconfirmed {
        /// The verdict that is claimed.
        verdict: String,
    },
    /// The first thing that is wrong.
    Wrong {
        /// Which it is, such as `node 2`.
        place: String,
        /// What is written there.
        text: String,
        /// Why it is wrong.
        reason: String,
    },
}

enum Place {
    Query,
    Key(&'static str),
    Node(usize),
    Answer(usize),
    Term(usize),
    Reduction(usize),
    Law(usize),
}

struct Wrong(Place, String);

struct Checker<'a> {
    calculus: &'a Calculus,
    statement: &'a Statement,
    nodes: &'a [Node],
    question: &'a mut Question,
    reader: FormulaReader<'a>,
    decider: Decider<'a>,
    table: Vec<Option<Row>>,
    /// Each node's formula, if the nodes are a `prove` statement's and so have no text.
    stated: Vec<Formula>,
    /// The conclusion of each node that has been found to follow from its rule, in each way that
    /// it can be read so.
    proved: Vec<Vec<Formula>>,
}

/// Checks each object of what [`Outcome::to_json`](crate::Outcome::to_json) wrote with its tree,
/// whether edited or not. An object is read under `calculus` if it names none, or that one's id.
/// An error is input that cannot be checked at all.
pub fn verify<'a>(
    json: &'a str,
    library: &'a Library,
    calculus: &'a str,
    limits: &'a Limits,
) -> impl Iterator<Item = Result<Verification, Error>> + 'a {
    let (mut reports, text) = (
        serde_json::Deserializer::from_str(json).into_iter::<Report>(),
        std::cell::LazyCell::new(move || Arc::from(json)),
    );
    std::iter::from_fn(move || {
        let start = json.len() - json[reports.byte_offset()..].trim_start().len();
        let at = |start: usize, message| {
            Fault::new(Span::new(start, start), message).within(None, &text)
        };
        Some(match reports.next()? {
            Ok(report) => report.check(library, calculus, limits).map_err(|error| {
                if error.file.is_some() { error } else { at(start, error.message) }
            }),
            Err(_) if json[start..].starts_with('[') => {
                Err(at(start, "expected an object for each query, not a list".into()))
            }
            Err(error) => {
                let line: usize = json
                    .split_inclusive('\n')
                    .take(error.line().saturating_sub(1))
                    .map(str::len)
                    .sum();
                let offset = (0..=(line + error.column().saturating_sub(1)))
                    .rfind(|offset| json.is_char_boundary(*offset));
                let message = error.to_string();
                Err(at(
                    offset.unwrap_or(start),
                    message
                        .rsplit_once(" at line ")
                        .map_or(&*message, |(message, _)| message)
                        .into(),
                ))
            }
        })
    })
}

impl Checker<'_> {
    fn check(
        &mut self,
        report: &Report,
        roots: &[usize],
        library: &Library,
        limits: &Limits,
    ) -> Result<Finding, Wrong> {
        let order = self.check_nodes(roots)?;
        let steps = report.graph.iter().flat_map(|graph| &graph.steps).map(|step| step.root);
        self.check_assumptions(&order, roots.iter().copied().chain(steps))?;
        let query = &self.question.query;
        if report.graph.is_some() && query.yields != Yields::Values {
            return Err(Wrong(Place::Key("graph"), "this query does not reduce".into()));
        } else if report.chain.is_some() && query.rewriting.is_none() {
            return Err(Wrong(Place::Key("chain"), "this query uses no laws".into()));
        }
        let finding = match (report.verdict(), &report.graph) {
            (Verdict::Holds, _) => self.confirm_success(report, roots, library, limits)?,
            (Verdict::Fails, _) if self.is_unfinished_proof(roots) => Finding::Refuted,
            (Verdict::Fails, _) if self.confirm_failure(report)? => Finding::Refuted,
            (_, Some(graph)) => self.check_reductions(graph).map(|_| report.unconfirmed())?,
            _ => report.unconfirmed(),
        };
        report.check_summary(true)?;
        let are_given = report.verdict() != Verdict::Holds || self.has_conditions();
        self.check_labels(if are_given { roots } else { &[] })?;
        if let Some(why) = &report.why {
            self.check_witness(&why.witness, &why.path, "why.witness")?;
            for cause in &why.causes {
                self.check_witness(&cause.witness, &cause.path, "why.causes")?;
            }
        }
        Ok(finding)
    }

    /// The verdict of a `prove` statement is about its proof, and not about its query.
    fn is_unfinished_proof(&self, roots: &[usize]) -> bool {
        self.statement.proof_parts(self.calculus).is_some()
            && roots.iter().any(|root| !self.nodes[*root].holds())
    }

    fn confirm_success(
        &mut self,
        report: &Report,
        roots: &[usize],
        library: &Library,
        limits: &Limits,
    ) -> Result<Finding, Wrong> {
        let mut answers = self.answers_of(roots).map_err(|reason| Wrong(Place::Query, reason))?;
        if let Some(reduction) = self.question.query.reduction.clone() {
            let graph = report
                .graph
                .as_ref()
                .ok_or_else(|| Wrong(Place::Query, "it reduces, so it needs a `graph`".into()))?;
            let Some(values) = self.values(graph, &reduction, &answers)? else {
                return Ok(report.unconfirmed());
            };
            answers = values;
        }
        self.check_claims(report, &answers)?;
        match &report.chain {
            Some(chain) if chain.found => {
                let inputs = &self.question.inputs;
                let is_given = self.question.query.rewriting == Some(Rewriting::Between);
                let other = if is_given { inputs.get(1) } else { answers.first() };
                self.check_chain(chain, [inputs[0], other.copied().unwrap_or_default()])?;
            }
            Some(chain) if !chain.steps.is_empty() => {
                return Err(Wrong(
                    Place::Key("chain"),
                    "it was not found, so it has no steps".into(),
                ));
            }
            _ => {}
        }
        self.check_expected_answers(report, &answers, library, limits)?;
        Ok(Finding::Derived)
    }
}
