//! Whether `met` is what the verdict and the answers make of `expected`.

use super::decide::Decided;
use super::report::Report;
use super::{Checker, Place, Wrong};
use crate::Verdict;
use crate::library::Library;
use crate::limits::Limits;
use crate::rules::Yields;
use crate::term::{Id, sort};
use crate::workbook::{Coverage, Expected, Question};

impl Report {
    /// What can be told of `met` without the calculus: all but whether answers are the expected ones.
    pub(super) fn check_expected_verdict(&self) -> Result<(), Wrong> {
        let Some(met) = self.met else { return Ok(()) };
        let Some(expected) = self.expected.as_deref().map(str::trim) else {
            return Err(Wrong(Place::Key("met"), "nothing is `expected`".into()));
        };
        let agrees = match self.expected_answers() {
            Some(_) if self.verdict() == Verdict::Holds => return Ok(()),
            Some(_) => false,
            None => expected == self.verdict().name(),
        };
        compare_met(met, agrees, expected)
    }

    fn expected_answers(&self) -> Option<&str> {
        let is_verdict = |text: &str| Verdict::ALL.iter().any(|verdict| verdict.name() == text);
        self.expected.as_deref().map(str::trim).filter(|text| !is_verdict(text))
    }
}

fn compare_met(met: bool, agrees: bool, expected: &str) -> Result<(), Wrong> {
    if met == agrees {
        return Ok(());
    }
    let is = if agrees { "is" } else { "is not" };
    Err(Wrong(Place::Key("met"), format!("the expectation `{expected}` {is} met")))
}

/// An export joins the lines of `expected` and folds its spaces, which changes a comment or a string.
fn may_have_changed(expected: &str) -> bool {
    let mut strings = expected.split(['"', '“', '”']).skip(1).step_by(2);
    expected.contains("--") || strings.any(|string| string.contains(' '))
}

impl Checker<'_> {
    pub(super) fn check_expected_answers(
        &mut self,
        report: &Report,
        answers: &[Id],
        library: &Library,
        limits: &Limits,
    ) -> Result<(), Wrong> {
        let (Some(met), Some(text)) = (report.met, report.expected_answers()) else {
            return Ok(());
        };
        let wrong = |reason: String| Wrong(Place::Key("expected"), reason);
        // A query that is written with its result has no `==>`.
        let query = self.statement.summary();
        let mut expected = None;
        for query in [query.clone(), format!("{query} ==> {text}")] {
            let statement = report.statement(&query).map_err(|error| wrong(error.message))?;
            let (store, mut read) = (&mut self.decider.terms.store, None);
            if expected.is_none()
                && Question::read_into(&statement, library, self.calculus, limits, store, &mut read)
                    .is_ok()
            {
                expected = read;
            }
        }
        let checked = match expected {
            Some((Expected::Answers(_, Coverage::Some), own)) if own != text => {
                Err(wrong(format!("the query is written with the result `{own}`")))
            }
            Some((Expected::Answers(wanted, coverage), _)) => {
                let agrees = self.agree(answers, &wanted, coverage);
                compare_met(met, agrees.map_err(|stop| wrong(stop.into()))?, text)
            }
            _ => Err(wrong("it cannot be read as the answers of this query".into())),
        };
        if may_have_changed(text) { Ok(()) } else { checked }
    }

    fn agree(&mut self, answers: &[Id], expected: &[Id], coverage: Coverage) -> Decided<bool> {
        let mut is_matched = vec![false; expected.len()];
        for answer in answers {
            let mut is_expected = false;
            for (wanted, is_matched) in expected.iter().zip(&mut is_matched) {
                if self.is_equivalent(*answer, *wanted)? {
                    is_expected = true;
                    *is_matched = true;
                }
            }
            if !is_expected && coverage == Coverage::All {
                return Ok(false);
            }
        }
        Ok(!is_matched.contains(&false))
    }

    fn is_equivalent(&mut self, answer: Id, wanted: Id) -> Decided<bool> {
        self.decider.spend(1)?;
        let (store, context) = (&mut self.decider.terms.store, self.decider.terms.context);
        let pairs: Vec<(Id, Id)> = match &self.question.query.yields {
            Yields::Values => {
                let wanted = store.flatten_chains(wanted);
                return Ok(store.same(answer, wanted));
            }
            Yields::Answers(sorts) if sorts.len() > 1 => {
                store.children(answer).zip(store.children(wanted)).collect()
            }
            _ => vec![(answer, wanted)],
        };
        for (answer, wanted) in pairs {
            let store = &mut self.decider.terms.store;
            if store.same(answer, wanted) {
                continue;
            }
            let is_type = store.signature.is_within(store.sort(answer), sort::TYPE);
            let is_equivalent = match self.calculus.compare_types_by.filter(|_| is_type) {
                Some(order) => {
                    !self.decider.ask(order, context, &[answer, wanted])?.is_empty()
                        && !self.decider.ask(order, context, &[wanted, answer])?.is_empty()
                }
                None => {
                    let prepared = self.decider.ask_named("prepare", wanted)?.concat();
                    prepared
                        .first()
                        .is_some_and(|term| self.decider.terms.store.same(answer, *term))
                }
            };
            if !is_equivalent {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
