//! The premises of a `for each`, which an export lists one after the other, element by element.

use super::Checker;
use super::matching::Instance;
use super::steps::{Checked, Given};
use crate::limits::deep;
use crate::rules::Formula;
use crate::term::Id;

impl Checker<'_> {
    /// Takes as many nodes from `given` as the sequences call for.
    pub(super) fn each(
        &mut self,
        pattern: &Formula,
        instance: &mut Instance,
        given: &mut Given,
    ) -> Checked<()> {
        self.decider.spend(1)?;
        let (calculus, terms) = (self.calculus, &mut self.decider.terms);
        let declared = calculus.judgment(pattern.judgment);
        let inputs =
            declared.inputs().map(|at| terms.value(pattern.places[at], &instance.bindings));
        let inputs: Vec<Id> = inputs
            .collect::<Option<_>>()
            .ok_or("the conclusion does not give the sequence of its `for each`")?;
        let mut rules = calculus.rule_ids().filter(|(_, rule)| rule.judgment() == pattern.judgment);
        let fitting = rules.find_map(|(id, rule)| {
            let conclusion = terms.formulas(id)[rule.premises.len()].clone();
            let mut inner = terms.start(id, instance.avoided.clone());
            let mut pairs = declared.inputs().zip(&inputs);
            let fits =
                pairs.all(|(at, term)| terms.matches(conclusion.places[at], *term, &mut inner));
            fits.then_some((id, conclusion, inner))
        });
        let unfit = || format!("the items do not fit the `for each` of {}", given.rule);
        let (id, conclusion, mut inner) = fitting.ok_or_else(unfit)?;
        let nodes = deep(|| self.premises(id, &mut inner, given))?;
        let ways = self.completions(inner)?;
        let inner =
            ways.first().ok_or_else(|| format!("a premise of {} is not as it says", given.rule))?;
        self.guards_and_negations(id, inner, &nodes)?;
        let terms = &mut self.decider.terms;
        let fits = declared.outputs().all(|at| {
            let made = terms.value(conclusion.places[at], &inner.bindings);
            made.is_some_and(|made| terms.matches(pattern.places[at], made, instance))
        });
        if fits {
            Ok(())
        } else {
            Err(format!("the premises of {} give another sequence", given.rule))
        }
    }
}
