//! A query in a property: it is written out and asked, as a user would.

use super::spell::{context, declarations, spell};
use super::{Subject, limits};
use crate::limits::{Limits, Stop};
use crate::outcome::Verdict;
use crate::rules::{Ask, Bindings, Segment};
use crate::search::Solver;
use crate::syntax::Style;
use crate::workbook::Workbook;

/// What it costs to start a query, and to print and read each byte of it, in steps of the search.
const STEPS_PER_QUERY: u64 = 400;
const STEPS_PER_BYTE: u64 = 2;

/// Sharing lets a small case have a huge output. Its text would be elided, and say something else.
const LARGEST_TERM: usize = 20_000;

pub(super) struct Asked {
    /// Whether it meets its expectation, or holds if it has none.
    pub is_met: bool,
    pub calculus: String,
    /// The query as the property asks it.
    pub query: String,
    /// The query with the expectation that it does meet.
    pub statement: String,
}

pub(super) fn ask(
    solver: &mut Solver,
    subject: Subject,
    ask: &Ask,
    given: &Bindings,
) -> Result<Asked, Stop> {
    let mut asked = String::new();
    for segment in &ask.query.0 {
        match segment {
            Segment::Text(text) => asked += text,
            Segment::Meta(meta) => {
                let term = given.get(*meta).unwrap_or_default();
                if solver.store.size(term) > LARGEST_TERM {
                    return Err(Stop::Steps(STEPS_PER_BYTE * solver.store.size(term) as u64));
                }
                asked += &spell(solver, term);
            }
        }
    }
    let context = context(solver, subject.property, given);
    let workbook = Workbook::parse(&(declarations(solver, context) + &asked));
    let statement = workbook.statements().next_back().ok_or(Stop::Cancelled)?;
    let (calculus, limits) = (ask.calculus.as_deref().unwrap_or(subject.name), limits());
    let start = subject.library.get(calculus).map_or(0, |calculus| calculus.store.cost());
    let mut outcome =
        statement.ask(subject.library, calculus, &Limits { steps: start + limits.steps, ..limits });
    let spent = outcome
        .derivation()
        .map_or(0, |derivation| derivation.solver.spent().saturating_sub(start));
    solver.store.work += STEPS_PER_QUERY + STEPS_PER_BYTE * asked.len() as u64 + spent;
    solver.renew_budget();
    let verdict = outcome.verdict();
    if verdict == Verdict::Limit {
        return Err(Stop::Steps(spent));
    }
    let is_met =
        outcome.expectation().map_or(verdict == Verdict::Holds, |expectation| expectation.met);
    let statement = match outcome.answers(Style::portable()).join(" or ") {
        _ if verdict == Verdict::Error => statement.summary(),
        answers if answers.is_empty() => format!("{} ==> {verdict}", statement.summary()),
        answers => format!("{} ==> {answers}", statement.summary()),
    };
    Ok(Asked { is_met, calculus: calculus.into(), query: asked, statement })
}
