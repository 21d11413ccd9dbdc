//! The evidence in `why`. It is no part of the verdict, so only what is refuted counts against it.

use super::queries::count_answers;
use super::report::Why;
use super::{COST_OF_A_STEP, Checker, Place, Wrong};
use crate::library::Library;
use crate::limits::Limits;
use crate::rules::{Calculus, Formula, JudgmentId};
use crate::term::{Id, sort};
use crate::workbook::{Statement, Workbook};

impl Why {
    /// The claims that are about other calculi.
    pub(super) fn check_variants(
        &self,
        statement: &Statement,
        calculus: &Calculus,
        library: &Library,
        limits: &Limits,
    ) -> Result<(), Wrong> {
        let of_causes = self.causes.iter().filter(|cause| cause.program != self.program);
        let of_causes = of_causes.flat_map(|cause| &cause.program).map(|it| ("why.causes", it));
        let programs: Vec<_> =
            self.program.iter().map(|it| ("why.program", it)).chain(of_causes).collect();
        let claims = self.accepted_by.len() + programs.len().max(1);
        let share = limits.steps / COST_OF_A_STEP / claims as u64;
        let count = |statement: &Statement, name: &str| match library.get(name) {
            Ok(other) => count_answers(statement, library, &other, limits, share),
            Err(_) => Ok(None),
        };
        let rejects = |name: &&String| matches!(count(statement, name), Ok(None));
        if let Some(name) = self.accepted_by.iter().find(rejects) {
            let reason = format!("the query does not hold in {name}");
            return Err(Wrong(Place::Key("why.accepted_by"), reason));
        }
        let ambiguities = calculus.judgments.iter().filter_map(|found| found.ambiguity.as_ref());
        let targets = ambiguities.flat_map(|(_, targets)| targets);
        for (key, program) in programs {
            let workbook = Workbook::parse(&format!("eval {}", program.replace('\n', "\n ")));
            let may_be_ambiguous = |eval: Statement| {
                let mut counts = targets.clone().map(|target| count(&eval, target));
                counts.any(|count| !matches!(count, Ok(None | Some(0 | 1))))
            };
            if !workbook.statements().next().is_some_and(may_be_ambiguous) {
                return Err(Wrong(Place::Key(key), "it has two values in no variant".into()));
            }
        }
        Ok(())
    }
}

impl Checker<'_> {
    /// A witness must be one that the rules give for some goal on the path.
    pub(super) fn check_witness(
        &mut self,
        witness: &Option<String>,
        path: &[String],
        key: &'static str,
    ) -> Result<(), Wrong> {
        let Some(text) = witness else { return Ok(()) };
        let calculus = self.calculus;
        let witnessed = calculus.judgments.iter().filter_map(|judgment| {
            Some((calculus.judgment_named(&judgment.name)?, judgment.witness?))
        });
        for (judgment, companion) in witnessed {
            // A goal cannot be read if it is elided, or has `?` for an output.
            let has_outputs = calculus.judgment(judgment).outputs().next().is_some();
            if has_outputs || path.iter().any(|goal| goal.contains("...")) {
                return Ok(());
            }
            for goal in path {
                let Some((context, subjects)) = self.goal(goal, judgment) else { continue };
                let Ok(found) = self.decider.ask(companion, context, &subjects) else {
                    return Ok(());
                };
                if found.concat().into_iter().any(|witness| self.is_written_as(witness, text)) {
                    return Ok(());
                }
            }
        }
        Err(Wrong(Place::Key(key), "the rules give it for no goal of the path".into()))
    }

    /// The context and the other inputs of a goal, if it is one of `judgment`.
    fn goal(&mut self, text: &str, judgment: JudgmentId) -> Option<(Id, Vec<Id>)> {
        let places = self.calculus.judgment(judgment).places.iter().map(|place| place.meta);
        let pattern = Formula { judgment, places: places.collect() };
        let shown = self.decider.terms.as_shown(&pattern, None).judgment;
        let formula =
            self.read_formula(text, shown, false, None, crate::syntax::Place::Query).ok()?;
        let context = self.calculus.judgment(shown).context();
        let context = context.map_or(self.decider.terms.context, |place| formula.places[place]);
        Some((context, self.subjects_as(judgment, &formula)?))
    }

    fn is_written_as(&mut self, term: Id, text: &str) -> bool {
        if self.prints_as(term, text) {
            return true;
        }
        let store = &self.decider.terms.store;
        let is_type = store.signature.is_within(store.sort(term), sort::TYPE);
        let sort = if is_type { sort::TYPE } else { store.sort(term) };
        self.term(text, sort, None).is_ok_and(|read| self.decider.terms.store.same(read, term))
    }
}
