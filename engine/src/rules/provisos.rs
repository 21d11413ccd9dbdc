//! Where the order of rules is part of their meaning.
//!
//! Most commits only spare the search some work: the rules after them would fail anyway, at their
//! own premises. But a rule may lean on the commits before it, and leave out the premise that a
//! paper writes as "otherwise". Read alone it then claims too much, so its listing says so.

use super::{Calculus, Kind, Premise, Primitive, Role, Rule, RuleId};
use crate::term::Id;

impl Calculus {
    /// The unwritten premise that a rule has by its place in the order, in words.
    pub(crate) fn proviso(&self, id: RuleId) -> Option<String> {
        let rule = self.rule(id);
        let rivals: Vec<(RuleId, &Rule)> = self
            .rule_ids()
            .filter(|(_, rival)| {
                rival.judgment() == rule.judgment() && rival.role != Role::Generated
            })
            .filter(|(other, rival)| *other != id && self.may_both_match(rival, rule))
            .collect();
        let overriding =
            rivals.iter().filter(|(other, rival)| *other < id && self.overrides(rival, rule));
        let names: Vec<&str> = overriding.map(|(_, rival)| rival.name.as_str()).collect();
        let (last, others) = names.split_last()?;
        let is_last_resort =
            rivals.iter().all(|(other, rival)| *other < id && rival.commits_after.is_some());
        Some(if others.is_empty() {
            format!("unless {last} applies")
        } else if is_last_resort {
            "if no other rule applies".into()
        } else {
            format!("unless {} or {last} applies", others.join(", "))
        })
    }

    /// The two are rules of one judgment.
    fn may_both_match(&self, a: &Rule, b: &Rule) -> bool {
        let [left, right] = [a, b].map(|rule| &rule.conclusion.formula.places);
        a.is_searched()
            && b.is_searched()
            && self.judgment(a.judgment()).inputs().all(|at| self.overlap(left[at], right[at]))
    }

    /// Whether some term might match both patterns. Guards and repeated metavariables are ignored.
    fn overlap(&self, a: Id, b: Id) -> bool {
        let store = &self.store;
        let is_open = |pattern| store.meta(pattern).is_some() || store.op(pattern).is_function();
        let (signature, [left, right]) = (&store.signature, [a, b].map(|it| store.sort(it)));
        match (is_open(a), is_open(b)) {
            (true, true) => return signature.extent(left) & signature.extent(right) != 0,
            (true, false) => return signature.is_within(right, left),
            (false, true) => return signature.is_within(left, right),
            (false, false) => {}
        }
        let parts_overlap =
            || store.children(a).zip(store.children(b)).all(|(a, b)| self.overlap(a, b));
        a == b || (store.op(a) == store.op(b) && store.arity(a) > 0 && parts_overlap())
    }

    /// Whether `earlier` takes goals from `rule` that nothing written in `rule` turns away.
    fn overrides(&self, earlier: &Rule, rule: &Rule) -> bool {
        let judgment = self.judgment(rule.judgment());
        if earlier.refusal.is_some() || judgment.congruent {
            return true;
        }
        let Some(commit) = earlier.commits_after else { return false };
        let tests = &earlier.premises[..commit];
        // A bare verdict is lost only to a rule that fails after its commit. Before a rule with
        // premises of its own, such a commit is taken at its word: that it loses nothing.
        if judgment.outputs().count() == 0
            && (commit == earlier.premises.len() || !rule.premises.is_empty())
        {
            return false;
        }
        let (mut deciding, mut seen) = (Vec::new(), Vec::new());
        for at in judgment.subjects() {
            let [narrow, wide] = [earlier, rule].map(|it| it.conclusion.formula.places[at]);
            self.deciding_parts(narrow, wide, &mut seen, &mut deciding);
        }
        !self.examines(rule, &deciding) && !self.tells_itself_from(rule, tests)
    }

    /// Adds the metavariables of `wide` in whose place `narrow` asks for more: a form, a smaller
    /// sort, a guard, or the same term as in a place that is in `seen`.
    fn deciding_parts(&self, narrow: Id, wide: Id, seen: &mut Vec<Id>, parts: &mut Vec<Id>) {
        let store = &self.store;
        let asks_more = match store.meta(narrow) {
            Some(meta) => {
                let is_repeated = seen.contains(&narrow) && !store.is_wildcard(narrow);
                seen.push(narrow);
                is_repeated
                    || meta.guard.is_some()
                    || !store.signature.is_within(store.sort(wide), meta.sort)
            }
            None => store.op(narrow) != store.op(wide),
        };
        if asks_more {
            parts.extend(store.metas(wide));
        } else if store.meta(narrow).is_none() {
            for (narrow, wide) in store.children(narrow).zip(store.children(wide)) {
                self.deciding_parts(narrow, wide, seen, parts);
            }
        }
    }

    /// Whether a premise takes one of these metavariables as an input.
    fn examines(&self, rule: &Rule, parts: &[Id]) -> bool {
        rule.premises.iter().any(|Premise { formula, .. }| {
            let inputs = self.judgment(formula.judgment).inputs().map(|at| formula.places[at]);
            inputs.flat_map(|input| self.store.metas(input)).any(|meta| parts.contains(&meta))
        })
    }

    /// Whether `rule` may be written to fail where an earlier rule's `tests` hold: either has a
    /// negation, or `rule` has a guard, or asks the last test's judgment for another answer.
    fn tells_itself_from(&self, rule: &Rule, tests: &[Premise]) -> bool {
        let Some(last) = tests.last() else { return false };
        let is_negative = |premise: &Premise| {
            premise.negated
                || self.judgment(premise.formula.judgment).kind
                    == Kind::Primitive(Primitive::Differ)
        };
        let mut metas = rule.conclusion.formula.places.iter().flat_map(|at| self.store.metas(*at));
        rule.premises.iter().chain(tests).any(is_negative)
            || rule.premises.iter().any(|premise| premise.formula.judgment == last.formula.judgment)
            || metas.any(|meta| self.store.meta(meta).is_some_and(|meta| meta.guard.is_some()))
    }
}
