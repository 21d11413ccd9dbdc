//! Tests the branches of a `choice` that the rules declare.

use super::conditions::Trial;
use super::pieces::MOST_BRANCHES;
use super::{Branch, Branching, Fate, Words};
use crate::derivation::{Derivation, NodeId};
use crate::limits::deep;
use crate::rules::{Bindings, BranchRule, ChoiceRule};
use crate::term::Id;

/// What testing a branch costs, in the bytes that output is counted in.
const BYTES_PER_BRANCH: usize = 128;

/// A declared choice while its branches are gathered.
struct Gathering<'a> {
    rule: &'a ChoiceRule,
    bindings: Bindings,
    choice: Branching,
    /// The parts of the goal's result that no branch has accounted for yet.
    unclaimed: Option<Vec<Id>>,
}

impl Derivation {
    /// The choices that are declared for goals like this node's.
    pub(super) fn declared(&mut self, node: NodeId) -> Vec<Branching> {
        let (calculus, formula) = (self.solver.calculus.clone(), self.node(node).formula.clone());
        let rules =
            calculus.telling.choices.iter().filter(|it| it.goal.judgment == formula.judgment);
        let choices = rules.filter_map(|rule| {
            let inputs = calculus.judgment(formula.judgment).subjects();
            let pairs: Vec<_> =
                inputs.map(|at| (rule.goal.places[at], formula.places[at])).collect();
            let bindings = self.matched(&pairs, &Bindings::default())?;
            let bindings = self.try_conditions(&rule.conditions, bindings).first_way()?;
            self.gathered(node, rule, bindings)
        });
        choices.collect()
    }

    fn gathered(
        &mut self,
        node: NodeId,
        rule: &ChoiceRule,
        bindings: Bindings,
    ) -> Option<Branching> {
        let (heading, results) = (self.worded(&rule.headings, &bindings)?, self.results(node));
        let store = &mut self.solver.store;
        let holders: Vec<Id> =
            rule.among.iter().flat_map(|pattern| store.metas(*pattern)).collect();
        let tested = bindings.0.iter().filter(|(meta, _)| !holders.contains(meta));
        let (title, tested) = (rule.name.clone(), tested.map(|(_, term)| *term).collect());
        let wholes = rule.among.iter().map(|pattern| store.evaluate(*pattern, &bindings));
        let wholes: Vec<Id> = wholes.collect::<Option<_>>()?;
        let unclaimed = results.first().map(|result| store.links(*result, &mut Vec::new()));
        let outcome = self.worded(&rule.says, &bindings).unwrap_or_default();
        let (branches, groups) = (Vec::new(), Vec::new());
        let choice = Branching { title, heading, outcome, branches, node, tested, groups };
        let mut gathering = Gathering { rule, bindings, choice, unclaimed };
        wholes.into_iter().for_each(|whole| self.gather(whole, None, &mut gathering));
        Some(gathering.choice)
    }

    /// Adds the branches of `whole`. If it lies in a wrapper that is dropped, `barred` says why.
    fn gather(&mut self, whole: Id, barred: Option<&Words>, gathering: &mut Gathering) {
        for (tested, term) in self.solver.store.pieces(whole, &mut gathering.choice.groups) {
            if gathering.choice.branches.len().max(gathering.choice.groups.len()) > MOST_BRANCHES {
                return;
            }
            self.spend(BYTES_PER_BRANCH);
            let Some((rule, trial)) = self.tried(tested, gathering) else { continue };
            let (sugar, store) = (&self.question.spelling.sugar, &mut self.solver.store);
            if let Some(written) = sugar.branches_in(term, store) {
                let is_taken = matches!(&trial, Trial::Holds(ways)
                    if self.fitting(rule, ways, gathering).0 == Fate::Taken);
                self.gather_written(&written, is_taken, barred, gathering);
                continue;
            }
            let (bindings, refusal) = match &trial {
                Trial::Holds(ways) => (&ways[0], None),
                Trial::Fails(index, bindings) => {
                    let said = rule.conditions[*index].otherwise.as_ref();
                    let words = said.map(|message| Words::filled(message, bindings.clone()));
                    (bindings, Some(words.unwrap_or_default()))
                }
                Trial::Stopped => (&gathering.bindings, None),
            };
            let store = &mut self.solver.store;
            let inside = rule.opens.and_then(|pattern| store.evaluate(pattern, bindings));
            if let Some(inside) = inside.filter(|inside| store.size(*inside) < store.size(tested)) {
                deep(|| self.gather(inside, barred.or(refusal.as_ref()), gathering));
                continue;
            }
            let later = rule.then.iter().rev().find_map(|it| store.evaluate(*it, bindings));
            let later = later.filter(|later| store.size(*later) < store.size(tested));
            let called = self.worded(&rule.called, &bindings.clone()).unwrap_or_default();
            let (fate, reason) = match (trial, refusal.or(barred.cloned())) {
                (_, Some(reason)) => (Fate::Dropped, reason),
                (Trial::Holds(ways), None) => self.fitting(rule, &ways, gathering),
                _ => (Fate::Undecided, Words::default()),
            };
            gathering.choice.branches.push(Branch { called, ..Branch::new(term, fate, reason) });
            later.into_iter().for_each(|later| deep(|| self.gather(later, barred, gathering)));
        }
    }

    /// Adds the user's branches in place of the one that sugar made of them. If that one is taken,
    /// a later step chooses among them.
    fn gather_written(
        &mut self,
        written: &[Id],
        is_taken: bool,
        barred: Option<&Words>,
        gathering: &mut Gathering,
    ) {
        let first = gathering.choice.branches.len();
        written.iter().for_each(|branch| deep(|| self.gather(*branch, barred, gathering)));
        let inner = &mut gathering.choice.branches[first..];
        let fitting = inner.iter().filter(|it| it.fate != Fate::Dropped).count();
        for branch in inner.iter_mut().filter(|_| is_taken) {
            branch.is_put_off = true;
            if branch.fate == Fate::Spare && fitting == 1 {
                branch.fate = Fate::Taken;
            }
        }
    }

    /// The first rule that is for this branch, and how its conditions fare.
    fn tried<'a>(&mut self, branch: Id, of: &Gathering<'a>) -> Option<(&'a BranchRule, Trial)> {
        of.rule.branches.iter().find_map(|rule| {
            let bindings = self.matched(&[(rule.form, branch)], &of.bindings)?;
            let trial = self.try_conditions(&rule.conditions, bindings);
            let is_for_it = !matches!(trial, Trial::Fails(index, _) if index < rule.selecting);
            is_for_it.then_some((rule, trial))
        })
    }

    /// A branch that fits is taken only if the goal's result has what it gives.
    fn fitting(
        &mut self,
        rule: &BranchRule,
        ways: &[Bindings],
        of: &mut Gathering,
    ) -> (Fate, Words) {
        let store = &mut self.solver.store;
        let used = ways.iter().position(|way| match (rule.gives, &mut of.unclaimed) {
            (Some(pattern), Some(unclaimed)) => {
                store.evaluate(pattern, way).is_some_and(|given| store.claim(given, unclaimed))
            }
            _ => true,
        });
        let is_late =
            of.rule.takes_first && of.choice.branches.iter().any(|it| it.fate == Fate::Taken);
        let way = &ways[used.unwrap_or(0)];
        let given = rule.gives.and_then(|pattern| store.evaluate(pattern, way));
        let words = self.worded(&rule.says, way).or(given.map(|it| Words::new("gives {}", &[it])));
        match used {
            _ if is_late => (Fate::Spare, Words::new("an earlier one is taken", &[])),
            Some(_) => (Fate::Taken, words.unwrap_or_default()),
            None => (Fate::Spare, words.unwrap_or_default()),
        }
    }
}
