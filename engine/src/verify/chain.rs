//! Whether each step of a chain is one use of its law.

use super::decide::Decided;
use super::matching::Instance;
use super::report::Chain;
use super::{Checker, Place, Wrong};
use crate::rules::Law;
use crate::term::{Id, sort};

impl Checker<'_> {
    pub(super) fn check_chain(&mut self, chain: &Chain, [from, to]: [Id; 2]) -> Result<(), Wrong> {
        let whole =
            |reason: String| Wrong(Place::Query, format!("its chain of laws is wrong: {reason}"));
        // A type that needs no law may be too large to be printed whole.
        let is_idle = chain.steps.is_empty();
        let mut current = if is_idle {
            from
        } else {
            self.term(&chain.start, sort::TYPE, None).map_err(whole)?
        };
        if !self.decider.terms.store.same(current, from) {
            return Err(whole(format!("it must start from {}", self.quote_term(from))));
        }
        for (index, step) in chain.steps.iter().enumerate() {
            let wrong = |reason: String| Wrong(Place::Law(index), reason);
            let before = self.term(&step.before, sort::TYPE, None).map_err(wrong)?;
            let after = self.term(&step.after, sort::TYPE, None).map_err(wrong)?;
            let law = self.calculus.laws.iter().find(|law| law.name == step.law);
            let law = law.ok_or_else(|| {
                wrong(format!("{} has no law `{}`", self.calculus.id(), step.law))
            })?;
            if !self.decider.terms.store.same(current, before) {
                return Err(wrong(format!("it must start from {}", self.quote_term(current))));
            } else if !self.rewrites(law, before, after).map_err(|stop| wrong(stop.into()))? {
                return Err(wrong(format!(
                    "{} does not rewrite {} to that",
                    law.name,
                    self.quote_term(before)
                )));
            }
            current = after;
        }
        if self.decider.terms.store.same(current, to) {
            Ok(())
        } else {
            Err(whole(format!("it must end at {}", self.quote_term(to))))
        }
    }

    /// Tries the law at each part that holds all the difference between the two types.
    fn rewrites(&mut self, law: &Law, mut before: Id, mut after: Id) -> Decided<bool> {
        let [left, right] = law.sides.map(|side| self.decider.terms.spelled(side));
        loop {
            for (one, other) in [(before, after), (after, before)] {
                let (terms, mut instance) = (&mut self.decider.terms, Instance::default());
                if terms.matches(left, one, &mut instance)
                    && terms.matches(right, other, &mut instance)
                    && self.allows(law, &instance)?
                {
                    return Ok(true);
                }
            }
            let store = &self.decider.terms.store;
            let mut differing =
                store.children(before).zip(store.children(after)).filter(|(a, b)| a != b);
            match (differing.next(), differing.next()) {
                (Some(parts), None) if store.op(before) == store.op(after) => {
                    (before, after) = parts
                }
                _ => return Ok(false),
            }
        }
    }

    fn allows(&mut self, law: &Law, instance: &Instance) -> Decided<bool> {
        for condition in &law.conditions {
            let (formula, terms) = (&condition.formula, &mut self.decider.terms);
            let subjects = self.calculus.judgment(formula.judgment).subjects();
            let subjects: Option<Vec<Id>> = subjects
                .map(|place| terms.value(formula.places[place], &instance.bindings))
                .collect();
            let (Some(subjects), context) = (subjects, terms.context) else { return Ok(false) };
            if self.decider.ask(formula.judgment, context, &subjects)?.is_empty()
                != condition.negated
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
