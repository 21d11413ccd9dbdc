//! A checker for exported derivations. It shares terms, rules and primitives with the search, and
//! nothing else, so a fault in one is caught by the other.

mod answers;
mod chain;
mod decide;
mod graph;
mod matching;
mod reading;
mod report;
mod steps;

use std::sync::Arc;

use crate::error::{Error, Fault, Span};
use crate::library::Library;
use crate::limits::Limits;
use crate::rules::{Calculus, Formula, Rewriting, Yields};
use crate::term::Row;
use crate::workbook::{FormulaReader, Question, StatementKind, Unasked, Workbook};
use decide::Decider;
use matching::Terms;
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
    /// No step is wrong, but the verdict is none that the checker could confirm.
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
    Node(usize),
    Answer(usize),
    Term(usize),
    Reduction(usize),
    Law(usize),
}

struct Wrong(Place, String);

struct Checker<'a> {
    calculus: &'a Calculus,
    nodes: &'a [Node],
    question: Question,
    reader: FormulaReader<'a>,
    decider: Decider<'a>,
    table: Vec<Option<Row>>,
    /// The conclusion of each node that has been found to follow from its rule.
    proved: Vec<Option<Formula>>,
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

impl Report {
    fn check(
        &self,
        library: &Library,
        default: &str,
        limits: &Limits,
    ) -> Result<Verification, Error> {
        let (Some(roots), Some(nodes)) = (&self.roots, &self.nodes) else {
            return Err(Error::unplaced(
                "this has no `roots` and `nodes`; `derivo run --format json --tree` writes them"
                    .into(),
            ));
        };
        let verdict = self.verdict.as_deref().unwrap_or("holds");
        if self.truncated {
            return Err(Error::unplaced(
                "this derivation was cut off; export it with a larger --max-output".into(),
            ));
        } else if !["holds", "fails", "unsupported", "limit", "error"].contains(&verdict) {
            return Err(Error::unplaced(format!("there is no verdict `{verdict}`")));
        }
        let verification = |steps, finding| Verification {
            query: self.query.clone(),
            calculus: self.calculus.as_deref().unwrap_or(default).into(),
            steps,
            finding,
        };
        if nodes.is_empty() && !["holds", "fails"].contains(&verdict) {
            return Ok(verification(0, Finding::Unconfirmed { verdict: verdict.into() }));
        }
        let preferred = library.get(default)?;
        let is_preferred = |name: &&String| {
            **name == preferred.id() && (self.rules.is_none() || default != Library::DEFAULT)
        };
        let calculus = match &self.calculus {
            Some(name) if !is_preferred(&name) => {
                library.get(self.rules.as_ref().unwrap_or(name))?
            }
            _ => preferred.clone(),
        };
        let lines = self
            .declarations
            .iter()
            .chain([&self.query])
            .map(|line| line.trim().replace('\n', "\n "));
        let workbook = Workbook::parse(&lines.collect::<Vec<_>>().join("\n"));
        let statement = workbook
            .statements()
            .next_back()
            .filter(|statement| statement.kind() == StatementKind::Query);
        let statement = statement
            .ok_or_else(|| Error::unplaced("`query` is no query".into()))?
            .without_expectation();
        let mut store = calculus.store.clone();
        let (question, context) = match Question::read_into(
            &statement, library, &calculus, limits, &mut store, &mut None,
        ) {
            Ok(read) => read,
            Err(Unasked::Unbound(_)) if verdict == "fails" && nodes.is_empty() => {
                return Ok(verification(0, Finding::Refuted));
            }
            Err(Unasked::Fault(fault) | Unasked::Unbound(fault)) => {
                return Err(Error::unplaced(format!(
                    "the query cannot be read: {}",
                    fault.message
                )));
            }
            Err(Unasked::Lacks { what, .. }) => {
                return Err(Error::unplaced(format!("{} has no {what}", calculus.id())));
            }
        };
        let (table, reader) = (
            store.read_table(&self.syntax),
            FormulaReader::new(&statement, &question, &calculus, limits),
        );
        let mut decider =
            Decider::new(Terms::new(&calculus, store, context), limits.steps / COST_OF_A_STEP);
        decider.keeps_translations = !matches!(question.query.yields, Yields::Answers(_));
        let mut checker = Checker {
            calculus: &calculus,
            nodes,
            question,
            reader,
            decider,
            table,
            proved: vec![None; nodes.len()],
        };
        let finding =
            checker.check(self, roots, verdict).unwrap_or_else(|wrong| self.describe(nodes, wrong));
        Ok(verification(checker.proved.iter().flatten().count(), finding))
    }

    fn describe(&self, nodes: &[Node], Wrong(place, reason): Wrong) -> Finding {
        let (place, text) = match place {
            Place::Query => ("the query".into(), Some(&self.query)),
            Place::Node(index) => (format!("node {index}"), Some(&nodes[index].conclusion)),
            Place::Answer(index) => (format!("answer {index}"), self.answers.get(index)),
            Place::Term(index) => (
                format!("term {index} of the graph"),
                self.graph.as_ref().and_then(|graph| graph.terms.get(index)),
            ),
            Place::Reduction(index) => (format!("step {index} of the graph"), None),
            Place::Law(index) => (
                format!("step {index} of the chain"),
                self.chain.as_ref().map(|chain| &chain.steps[index].after),
            ),
        };
        Finding::Wrong { place, text: text.cloned().unwrap_or_default(), reason }
    }
}

impl Checker<'_> {
    fn check(&mut self, report: &Report, roots: &[usize], verdict: &str) -> Result<Finding, Wrong> {
        self.check_nodes(roots)?;
        if verdict != "holds" {
            let is_refuted = verdict == "fails" && self.confirm_failure(report)?;
            return Ok(if is_refuted {
                Finding::Refuted
            } else {
                Finding::Unconfirmed { verdict: verdict.into() }
            });
        }
        let mut answers = self.answers_of(roots).map_err(|reason| Wrong(Place::Query, reason))?;
        if self.question.query.yields == Yields::Values {
            let graph = report
                .graph
                .as_ref()
                .ok_or_else(|| Wrong(Place::Query, "it reduces, so it needs a `graph`".into()))?;
            answers = self.values(graph, &answers)?;
        }
        self.check_claims(&report.answers, &answers)?;
        if let (Some(chain), Some(rewriting)) =
            (report.chain.as_ref().filter(|chain| chain.found), self.question.query.rewriting)
        {
            let inputs = &self.question.inputs;
            let other =
                if rewriting == Rewriting::Between { inputs.get(1) } else { answers.first() };
            self.check_chain(chain, [inputs[0], other.copied().unwrap_or_default()])?;
        }
        Ok(Finding::Derived)
    }
}
