//! Whether the roots answer the query, with the answers that are claimed.

use rustc_hash::FxHashSet;

use super::matching::Instance;
use super::queries::Ending;
use super::report::Report;
use super::{Checker, Place, Wrong};
use crate::rules::{Kind, Yields};
use crate::syntax::{self, Notation, Style, print_term};
use crate::term::Id;

impl Checker<'_> {
    /// The answers that the roots give, by the query's own rule.
    pub(super) fn answers_of(&mut self, roots: &[usize]) -> Result<Vec<Id>, String> {
        let (calculus, query) = (self.calculus, self.question.query.clone());
        let Some((id, rule)) =
            calculus.rule_ids().find(|(_, rule)| rule.judgment() == query.judgment)
        else {
            return Ok(Vec::new());
        };
        let (declared, patterns) =
            (calculus.judgment(query.judgment), self.decider.terms.formulas(id));
        let (conclusion, terms) = (&patterns[rule.premises.len()], &mut self.decider.terms);
        let given: Vec<_> = declared
            .subjects()
            .zip(self.question.inputs.clone())
            .chain(declared.context().map(|place| (place, terms.context)))
            .collect();
        let mut start = terms.start(id, given.iter().map(|(_, term)| *term).collect());
        start
            .bindings
            .0
            .extend(given.iter().map(|(place, term)| (conclusion.places[*place], *term)));
        let (mut instances, mut is_used) = (vec![start], vec![false; roots.len()]);
        for (premise, pattern) in rule.premises.iter().zip(&*patterns) {
            let (mut extended, example) = (Vec::<Instance>::new(), instances[0].clone());
            let has_root = !premise.quiet
                && !premise.negated
                && calculus.judgment(pattern.judgment).kind == Kind::Defined;
            if !has_root {
                extended = self.decider.after_premise(
                    pattern,
                    premise.negated,
                    std::mem::take(&mut instances),
                )?;
            }
            for instance in &instances {
                for (root, is_used) in roots.iter().zip(&mut is_used) {
                    for formula in &self.proved[*root] {
                        let terms = &mut self.decider.terms;
                        let (pattern, mut instance) =
                            (terms.as_shown(pattern, Some(formula)), instance.clone());
                        let places = 0..formula.places.len();
                        let matches = terms.matches_at(places, &pattern, formula, &mut instance);
                        self.decider.spend(1)?;
                        *is_used |= matches;
                        if matches && self.decider.broken_guard(&instance, 0)?.is_none() {
                            extended.push(instance);
                        }
                    }
                }
            }
            if extended.is_empty() {
                let (wanted, lack) = (
                    self.quote(pattern, premise.negated, &example),
                    if has_root { "no root derives it" } else { "that is false" },
                );
                return Err(format!("it needs {wanted}, but {lack}"));
            }
            instances = extended;
        }
        if let Some(root) = roots.iter().find(|root| !self.nodes[**root].holds()) {
            return Err(format!("its root {root} does not hold"));
        }
        // The roots of a query that reduces may be its first steps.
        let stray =
            roots.iter().zip(is_used).find(|(root, is_used)| !is_used && self.is_inference(**root));
        if let Some((root, _)) = stray.filter(|_| query.yields != Yields::Values) {
            return Err(format!("the root {root} is no part of an answer to it"));
        }
        let terms = &mut self.decider.terms;
        let answer = |instance: &Instance| {
            let outputs = declared
                .outputs()
                .map(|place| terms.value(conclusion.places[place], &instance.bindings));
            let outputs: Vec<Id> = outputs.collect::<Option<_>>()?;
            Some(terms.store.tuple(&outputs))
        };
        Ok(instances.iter().filter_map(answer).collect())
    }

    /// Whether a side condition or a negation can be a root of the query.
    pub(super) fn has_conditions(&self) -> bool {
        let calculus = self.calculus;
        let mut rules = calculus.rule_ids().map(|(_, rule)| rule);
        let rule = rules.find(|rule| rule.judgment() == self.question.query.judgment);
        rule.into_iter().flat_map(|rule| &rule.premises).any(|premise| {
            premise.negated || calculus.judgment(premise.formula.judgment).kind != Kind::Defined
        })
    }

    /// The answers that are listed must be those derived, but for as many as are said to be left out.
    pub(super) fn check_claims(&mut self, report: &Report, derived: &[Id]) -> Result<(), Wrong> {
        let Some(claimed) = &report.answers else { return Ok(()) };
        let mut listed = FxHashSet::default();
        let (sorts, place) = match &self.question.query.yields {
            Yields::Answers(sorts) => (&sorts[..], syntax::Place::Query),
            _ => (&[self.question.query.result_sort()][..], syntax::Place::Result),
        };
        let notation = Notation::with_commas(sorts);
        let are_values = self.question.query.yields == Yields::Values;
        for (index, text) in claimed.iter().enumerate() {
            let is_printed = |checker: &mut Self, answer: Id| {
                let unfolded = Style { unfold: true, ..Style::portable() };
                checker.prints_as(answer, text)
                    || print_term(
                        &checker.calculus.grammar,
                        &checker.decider.terms.store,
                        answer,
                        unfolded,
                    )
                    .string
                        == *text
            };
            // An export lists its answers in the order of their derivations.
            if let Some(answer) =
                derived.iter().skip(index).chain(derived.iter().take(index)).find(|answer| {
                    !listed.contains(&self.decider.terms.store.canonical(**answer))
                        && is_printed(self, **answer)
                })
            {
                listed.insert(self.decider.terms.store.canonical(*answer));
                continue;
            }
            let store = &mut self.decider.terms.store;
            let read =
                self.reader.read(store, text, &notation, place, are_values).ok().map(|holes| {
                    let answer =
                        store.tuple(&holes.into_iter().map(|(_, term)| term).collect::<Vec<_>>());
                    if are_values { store.flatten_chains(answer) } else { answer }
                });
            let found =
                derived.iter().find(|answer| read.is_some_and(|read| store.same(**answer, read)));
            if let Some(answer) = found {
                listed.insert(store.canonical(*answer));
            } else if !derived.iter().any(|answer| is_printed(self, *answer)) {
                let others: Vec<String> = derived
                    .iter()
                    .filter(|answer| **answer != Id::NONE)
                    .take(3)
                    .map(|answer| self.quote_term(*answer))
                    .collect();
                let given =
                    if others.is_empty() { "no answer".into() } else { others.join(" or ") };
                return Err(Wrong(Place::Answer(index), format!("what is derived gives {given}")));
            }
        }
        let store = &mut self.decider.terms.store;
        let unlisted: Vec<Id> = derived
            .iter()
            .copied()
            .filter(|answer| *answer != Id::NONE && listed.insert(store.canonical(*answer)))
            .collect();
        let reason = match (unlisted.first(), report.answers_left_out) {
            (_, left_out) if left_out == unlisted.len() => return Ok(()),
            (Some(answer), 0) => format!("it lacks {}", self.quote_term(*answer)),
            (_, left_out) => format!("it leaves out {}, not {left_out}", unlisted.len()),
        };
        Err(Wrong(Place::Key("answers"), reason))
    }

    /// A failure has no derivation to check, so the query is decided again. Gives whether that
    /// could be done.
    pub(super) fn confirm_failure(&mut self, report: &Report) -> Result<bool, Wrong> {
        let Ok(answers) = self.decider.ask_query(self.question) else { return Ok(false) };
        let starts = self.decider.tuples(&answers);
        match (&report.graph, self.question.query.reduction.clone()) {
            (None, _) if answers.is_empty() => Ok(true),
            (Some(graph), Some(reduction)) => {
                self.check_stuck(graph, &reduction, &starts).map(|()| true)
            }
            (None, Some(reduction)) => match self.decider.reduce(&reduction, &starts) {
                Ok(Ending::Values(_)) => {
                    let reason = "its verdict is `fails`, but no path of its reduction is stuck";
                    Err(Wrong(Place::Query, reason.into()))
                }
                ending => Ok(ending.is_ok()),
            },
            _ => Err(Wrong(Place::Query, "its verdict is `fails`, but it can be derived".into())),
        }
    }
}
