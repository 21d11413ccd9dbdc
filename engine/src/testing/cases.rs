//! The stream of cases for one property: new ones, and the terms that earlier ones reduce to.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::generator::Generator;
use super::language::Language;
use super::satisfy::INNER_SIZE;
use super::spell::is_writable;
use crate::rules::{Bindings, Calculus, Premise, Property, RuleId};
use crate::search::Solver;
use crate::term::{Id, sort};

/// A round has its own mix of constructs and its own store, which bounds the memory.
const TRIES_PER_ROUND: u64 = 400;

/// Sizes grow with the rounds up to this, so that the first counterexample is a small one.
const LARGEST_TERM: usize = 24;
const LARGEST_TYPE: usize = 9;

/// The rules that one case may try, for each unit of its size.
const FUEL: u32 = 8;

/// Where variables have bounds, one new term in this many is grown around a use of one.
const GROWN: usize = 6;

/// How far a case's reduction is followed, and how large its terms may grow.
const MOST_STEPS: usize = 24;
const LARGEST_REDUCT: usize = 120;

pub(super) struct Cases<'a> {
    calculus: &'a Arc<Calculus>,
    property: &'a Property,
    pub generator: Generator<'a>,
    tries: u64,
    /// The work done and the rules reached in earlier rounds.
    earlier_work: u64,
    earlier_rules: FxHashSet<RuleId>,
    seen: FxHashSet<Vec<Id>>,
    /// The variables whose reduction is followed: those of a configuration, or one for a term.
    reduced: Vec<Id>,
    /// What is still to be tried for them, as one term or a tuple. The next is last.
    reducts: Vec<Id>,
}

impl<'a> Cases<'a> {
    pub fn new(
        calculus: &'a Arc<Calculus>,
        language: &'a Language,
        property: &'a Property,
        seed: u64,
    ) -> Self {
        let (earlier_rules, seen, reducts) = Default::default();
        let generator = Generator::new(calculus, language, seed);
        Self {
            calculus,
            property,
            generator,
            tries: 0,
            earlier_work: 0,
            earlier_rules,
            seen,
            reduced: reduced_variables(calculus, property),
            reducts,
        }
    }

    pub fn work(&self) -> u64 {
        self.earlier_work + self.generator.solver.spent() + self.tries
    }

    pub fn reached(&self) -> impl Iterator<Item = RuleId> {
        self.earlier_rules.iter().copied().chain(self.generator.solver.fired())
    }

    /// Makes one try at a case that is new to this round, and that a workbook can state.
    pub fn next_case(&mut self) -> Option<Bindings> {
        self.tries += 1;
        if self.tries.is_multiple_of(TRIES_PER_ROUND) {
            self.next_round();
        }
        let reduct = self.reducts.pop();
        let bindings = self.generate(reduct)?;
        let solver = &mut self.generator.solver;
        let terms = self
            .property
            .variables
            .iter()
            .map(|variable| bindings.get(*variable))
            .collect::<Option<Vec<_>>>()?;
        let chosen = self.property.variables.iter().copied().zip(terms.iter().copied());
        let case =
            Bindings([(self.property.context, solver.context)].into_iter().chain(chosen).collect());
        let is_allowed =
            terms.iter().all(|term| self.generator.language.allows(&solver.store, *term));
        (is_allowed && self.seen.insert(terms) && is_writable(solver, self.property, &bindings))
            .then_some(case)
    }

    fn next_round(&mut self) {
        self.earlier_work += self.generator.solver.spent();
        self.earlier_rules.extend(self.generator.solver.fired());
        self.generator =
            Generator::new(self.calculus, self.generator.language, self.generator.rng.u64(..));
        self.seen.clear();
        self.reducts.clear();
    }

    fn generate(&mut self, reduct: Option<Id>) -> Option<Bindings> {
        let (property, generator) = (self.property, &mut self.generator);
        let is_term = |variable: &Id| self.calculus.store.sort(*variable) == sort::TERM;
        let has_terms = property.variables.iter().any(is_term);
        let largest = if has_terms { LARGEST_TERM } else { LARGEST_TYPE };
        let size = 1 + generator.below(largest.min(4 + (self.tries / 100) as usize)) as i32;
        generator.solver.renew_budget();
        generator.fuel = FUEL * (size as u32 + 4);
        generator.context = generator.solver.context;
        let mut bindings = Bindings(vec![(property.context, generator.solver.context)]);
        if let Some(reduct) = reduct {
            let parts = generator.solver.store.untuple(reduct, self.reduced.len());
            bindings.0.extend(self.reduced.iter().copied().zip(parts));
        }
        generator.layers =
            if !has_terms && generator.one_in(5) { generator.choose_layers() } else { None };
        let mut is_reduced = reduct.is_some() || self.reduced.is_empty();
        for hypothesis in &property.hypotheses {
            self.assume(hypothesis, size, &mut bindings)?;
            // Values and other forms that only reduction makes are met by following it.
            let parts = self.reduced.iter().map(|variable| bindings.get(*variable));
            if !is_reduced && let Some(parts) = parts.collect::<Option<Vec<Id>>>() {
                self.follow_reduction(&parts);
                is_reduced = true;
            }
        }
        for premise in property.alternatives.iter().flatten() {
            self.fill_variables(premise, size, &mut bindings)?;
        }
        Some(bindings)
    }

    fn assume(&mut self, hypothesis: &Premise, size: i32, bindings: &mut Bindings) -> Option<()> {
        if hypothesis.negated {
            return self.fill_variables(hypothesis, size, bindings);
        }
        if self.generator.can_grow(&hypothesis.formula, bindings) && self.generator.one_in(GROWN) {
            self.generator.by_growth(&hypothesis.formula, bindings)?;
        }
        self.generator.satisfy(&hypothesis.formula, size, bindings)?;
        let store = &self.generator.solver.store;
        let mut contexts = bindings
            .0
            .iter()
            .map(|(_, term)| *term)
            .filter(|term| store.sort(*term) == sort::CONTEXT);
        self.generator.context = contexts.next_back().unwrap_or(self.generator.context);
        Some(())
    }

    fn fill_variables(
        &mut self,
        premise: &Premise,
        size: i32,
        bindings: &mut Bindings,
    ) -> Option<()> {
        // The types that follow may use the variables that a context declares.
        let judgment = self.calculus.judgment(premise.formula.judgment);
        if let Some(context) = judgment.context().map(|place| premise.formula.places[place]) {
            let is_chosen =
                |meta| self.property.variables.contains(&meta) || meta == self.property.context;
            if self.calculus.store.is_determined(context, &is_chosen) {
                self.generator.fill(context, size.min(INNER_SIZE), bindings)?;
                self.generator.context = self.generator.solver.store.evaluate(context, bindings)?;
            }
        }
        let metas =
            premise.formula.places.iter().flat_map(|place| self.calculus.store.metas(*place));
        (metas.filter(|meta| self.property.variables.contains(meta)))
            .try_for_each(|variable| self.generator.fill(variable, size, bindings))
    }

    fn follow_reduction(&mut self, parts: &[Id]) {
        let generator = &mut self.generator;
        let mut term = generator.solver.store.tuple(parts);
        for _ in 0..MOST_STEPS {
            let solver = &mut generator.solver;
            let next = match self.calculus.judgment_named("step").filter(|_| parts.len() > 1) {
                Some(step) => {
                    let goal = solver.goal(step, &solver.store.untuple(term, parts.len()));
                    solver.solve(goal).unwrap_or_default()
                }
                None => successors(solver, term),
            };
            match generator
                .pick(&next)
                .filter(|next| generator.solver.store.size(*next) <= LARGEST_REDUCT)
            {
                Some(next) => term = next,
                None => break,
            }
            self.reducts.insert(0, term);
        }
    }
}

/// The variables that a property gives to `step` as a configuration, or else its first for a term.
fn reduced_variables(calculus: &Calculus, property: &Property) -> Vec<Id> {
    let mut premises = property.hypotheses.iter().chain(property.alternatives.iter().flatten());
    let configuration = premises.find_map(|Premise { formula, .. }| {
        let judgment = calculus.judgment(formula.judgment);
        let parts: Vec<Id> = judgment.subjects().map(|place| formula.places[place]).collect();
        let is_step = judgment.name == "step" && judgment.configuration().is_some();
        let are_variables =
            property.variables.iter().filter(|it| parts.contains(it)).count() == parts.len();
        (is_step && are_variables).then_some(parts)
    });
    let is_term = |variable: &Id| calculus.store.sort(*variable) == sort::TERM;
    configuration
        .unwrap_or_else(|| property.variables.iter().copied().find(is_term).into_iter().collect())
}

/// What `term` steps to, or else what it is prepared as, in a calculus that has those judgments.
pub(super) fn successors(solver: &mut Solver, term: Id) -> Vec<Id> {
    let calculus = solver.calculus.clone();
    let sort = solver.store.sort(term);
    let relates_terms = |name: &str| {
        calculus.judgment_named(name).filter(|id| {
            let judgment = calculus.judgment(*id);
            let takes_it = |place: usize| {
                calculus.store.signature.is_within(sort, judgment.places[place].sort)
            };
            judgment.subjects().map(takes_it).eq([true]) && judgment.outputs().count() == 1
        })
    };
    let mut answers = ["step", "prepare"].into_iter().filter_map(relates_terms).map(|judgment| {
        let mut answers = solver.solve(solver.goal(judgment, &[term])).unwrap_or_default();
        answers.retain(|answer| *answer != term);
        answers
    });
    answers.find(|answers| !answers.is_empty()).unwrap_or_default()
}
