//! What a node says of itself beside its conclusion: `negated`, `stands_for` and `query`.

use super::matching::Instance;
use super::{Checker, Place, Wrong};
use crate::rules::{Formula, JudgmentId, Kind, RuleId};
use crate::syntax::{Printer, Style};
use crate::term::Id;

impl Checker<'_> {
    /// `given_roots` are those that may be side conditions or negations.
    pub(super) fn check_labels(&mut self, given_roots: &[usize]) -> Result<(), Wrong> {
        let nodes = self.nodes;
        let mut is_premise = vec![false; nodes.len()];
        let owners =
            (0..nodes.len()).filter(|node| self.is_inference(*node) || !nodes[*node].holds());
        for premise in owners.flat_map(|node| &nodes[node].premises).chain(given_roots) {
            is_premise[*premise] = true;
        }
        for (index, node) in nodes.iter().enumerate() {
            let wrong = |reason: &str| Err(Wrong(Place::Node(index), reason.into()));
            let is_inference = self.is_inference(index);
            let is_negation = !is_inference && node.conclusion.trim_start().starts_with("not ");
            if node.negated == Some(true) && !is_negation {
                return wrong("it is marked `negated`, but it is no negation");
            } else if !node.holds() || is_inference {
                if let Some(query) = node.query.as_ref().filter(|_| is_inference)
                    && !self.is_asked_by(index, query)
                {
                    return wrong("its `query` asks something else");
                }
            } else if !is_premise[index] {
                return wrong("it names no rule, and is no premise of a step");
            } else if node.stands_for.is_some() {
                return wrong("it has no rule, so it stands for none");
            }
        }
        Ok(())
    }

    /// The node of a side condition or a negation may name its judgment, and must name no other.
    pub(super) fn check_kind(
        &self,
        index: usize,
        judgment: JudgmentId,
        negated: bool,
    ) -> Result<(), String> {
        let (node, name) = (&self.nodes[index], self.calculus.judgment(judgment).name.as_str());
        let rule = if negated { "not" } else { name };
        let differs = |given: &Option<String>, right: &str| {
            given.as_deref().is_some_and(|given| !given.is_empty() && given != right)
        };
        if differs(&node.rule, rule) {
            Err(format!("the `rule` of node {index} is not `{rule}`"))
        } else if node.negated.is_some_and(|marked| marked != negated) {
            Err(format!("the `negated` of node {index} is not `{negated}`"))
        } else if differs(&node.judgment, name) && differs(&node.judgment, rule) {
            Err(format!("the `judgment` of node {index} is not `{name}`"))
        } else {
            Ok(())
        }
    }

    pub(super) fn check_special_case(
        &mut self,
        index: usize,
        rule: RuleId,
        instance: &Instance,
    ) -> Result<(), String> {
        let Some(claimed) = &self.nodes[index].stands_for else { return Ok(()) };
        let (rule, terms) = (self.calculus.rule(rule), &mut self.decider.terms);
        let fitting = rule.instances.iter().filter(|case| {
            let term = instance.bindings.get(case.meta);
            term.is_some_and(|term| terms.matches(case.form, term, &mut Instance::default()))
        });
        let names: Vec<&String> = fitting.map(|case| &case.name).collect();
        match names.first() {
            _ if names.contains(&claimed) => Ok(()),
            Some(name) => Err(format!("here {} stands for {name}, not {claimed}", rule.name)),
            None => Err(format!("here {} stands for no other rule", rule.name)),
        }
    }

    /// The inputs of `judgment`, its context aside, if a formula is of it or is what it is shown as.
    pub(super) fn subjects_as(
        &mut self,
        judgment: JudgmentId,
        formula: &Formula,
    ) -> Option<Vec<Id>> {
        let (declared, terms) = (self.calculus.judgment(judgment), &mut self.decider.terms);
        if judgment == formula.judgment {
            return Some(declared.subjects().map(|place| formula.places[place]).collect());
        }
        let metas: Vec<Id> = declared.places.iter().map(|place| place.meta).collect();
        let shown = terms.as_shown(&Formula { judgment, places: metas.clone() }, None);
        let context = self.calculus.judgment(formula.judgment).context();
        let places = (0..formula.places.len()).filter(|place| Some(*place) != context);
        let mut instance = Instance::default();
        if !terms.matches_at(places, &shown, formula, &mut instance) {
            return None;
        }
        declared.subjects().map(|place| instance.bindings.get(metas[place])).collect()
    }

    fn is_asked_by(&mut self, index: usize, query: &str) -> bool {
        let calculus = self.calculus;
        let (keyword, text) = query.trim().split_once(' ').unwrap_or((query, ""));
        let judgment = calculus.judgment_named(keyword);
        let Some(judgment) =
            judgment.filter(|found| calculus.judgment(*found).kind == Kind::Defined)
        else {
            return false;
        };
        let forms = calculus.queries.iter().filter(|query| query.keyword == keyword);
        let forms: Vec<_> =
            forms.flat_map(|query| &calculus.judgment(query.judgment).notations).collect();
        for formula in self.proved[index].clone() {
            let Some(subjects) = self.subjects_as(judgment, &formula) else { continue };
            let folded: Vec<Id> = subjects.iter().map(|term| self.folded(*term)).collect();
            for form in forms.iter().filter(|form| form.holes().count() == subjects.len()) {
                let store = &mut self.decider.terms.store;
                // Not every term can be read back, so the text is compared first.
                let printer = Printer::new(&calculus.grammar, store, Style::portable(), &[]);
                if printer.formula("", form, &folded, &[]).string == text {
                    return true;
                }
                let read = self.reader.read(store, text, form, crate::syntax::Place::Query, false);
                let is_subject = |(place, term): &(usize, Id)| store.same(subjects[*place], *term);
                if read.is_ok_and(|holes| holes.iter().all(is_subject)) {
                    return true;
                }
            }
        }
        false
    }
}
