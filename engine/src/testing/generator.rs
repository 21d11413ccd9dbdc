//! The state of one round of generation: a search, a mix of constructs, and what has been proved.

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::language::{Language, is_well_formed};
use super::layers::Layers;
use crate::rules::{Calculus, Change, JudgmentId, Rule};
use crate::search::{Goal, Solver};
use crate::term::{Id, op, sort};
use crate::workbook::refusal;

/// The nominal types of every case, each with its parent.
const NOMINALS: [(&str, Option<&str>); 3] = [("P", None), ("Q", Some("P")), ("R", None)];

pub(super) struct Generator<'a> {
    pub calculus: &'a Calculus,
    pub language: &'a Language,
    pub solver: Solver,
    pub rng: Rng,
    /// How likely each construct and each rule is. Some faults need much of a few and none of the
    /// rest, so each round draws these afresh.
    pub construct_weights: Vec<u32>,
    pub rule_weights: Vec<u32>,
    /// For each rule and each order of its premises: how often that was tried, and how often it worked.
    pub outcomes: Vec<[(u32, u32); 3]>,
    /// The context that new types and terms stand in.
    pub context: Id,
    /// The variables that are bound around them, but that the context lacks.
    pub bound: Vec<Id>,
    /// Set for a case whose types are mostly built in layers.
    pub layers: Option<Layers>,
    /// How many more rules the current case may try.
    pub fuel: u32,
    /// Goals that hold, under each of their inputs and answers, and under [`Id::NONE`].
    proved: FxHashMap<(JudgmentId, Id), Vec<Goal>>,
    remembered: FxHashSet<Goal>,
    /// The same small terms are built again and again, and asking the grammar about one is slow.
    well_formed: FxHashMap<Id, bool>,
    /// The types that some term has been found for.
    pub inhabited: Vec<Id>,
    /// How often no term was found for a judgment with these places.
    pub failures: FxHashMap<(JudgmentId, Vec<Id>), usize>,
}

impl<'a> Generator<'a> {
    pub fn new(calculus: &'a Arc<Calculus>, language: &'a Language, seed: u64) -> Self {
        let (mut solver, mut rng) =
            (Solver::new(calculus.clone(), super::limits()), Rng::with_seed(seed));
        let signature = &calculus.store.signature;
        if calculus.grammar.has(signature.construct(op::NOMINAL).feature) {
            for (name, parent) in NOMINALS {
                let store = &mut solver.store;
                let parent = match parent {
                    Some(parent) => store.named(op::NOMINAL, parent),
                    None => store.build(op::TOP, &[]),
                };
                let kids = [solver.context, store.named(op::NOMINAL, name), parent];
                solver.context = store.build(op::NOMINAL_ENTRY, &kids);
            }
            if calculus.checks_declarations() {
                declare_two_parents(&mut solver, language);
            }
        }
        let mut draw =
            |may_vanish: bool| [u32::from(!may_vanish), 1, 6, 6, 6, 12][usize::from(rng.u8(..6))];
        let builds = |rule: &Rule| {
            let mut subjects = calculus
                .judgment(rule.judgment())
                .subjects()
                .map(|place| rule.conclusion.formula.places[place]);
            subjects.any(|subject| {
                calculus.store.arity(subject) > 0
                    && language.holds_terms(calculus.store.sort(subject))
            })
        };
        // The rules treat base types alike, and the fewer there are the more often two types meet.
        let usual = |op| match op {
            op::STRING
            | op::CHAR
            | op::FLOAT
            | op::STRING_LITERAL
            | op::CHAR_LITERAL
            | op::FLOAT_LITERAL => 1,
            op::INT | op::INT_LITERAL | op::TYPE_VAR | op::NAME => 24,
            _ => 12,
        };
        // What a variant changes is the likeliest to be wrong, and arithmetic the least likely.
        let interest = |rule: &Rule| {
            let is_routine = |place: &Id| {
                [op::BINARY, op::UNARY, op::IF, op::LET].contains(&calculus.store.op(*place))
            };
            let is_own = rule.change != Change::Inherited && calculus.parent().is_some();
            if rule.conclusion.formula.places.iter().any(is_routine) {
                1 + 3 * u32::from(is_own)
            } else {
                4 + 4 * u32::from(is_own)
            }
        };
        Self {
            calculus,
            language,
            construct_weights: signature.ops().map(|(op, _)| usual(op) * draw(false)).collect(),
            rule_weights: calculus
                .rules
                .iter()
                .map(|rule| interest(rule) * draw(builds(rule)))
                .collect(),
            outcomes: vec![Default::default(); calculus.rules.len()],
            context: solver.context,
            solver,
            rng,
            bound: Vec::new(),
            layers: None,
            fuel: 0,
            proved: FxHashMap::default(),
            remembered: FxHashSet::default(),
            well_formed: FxHashMap::default(),
            inhabited: Vec::new(),
            failures: FxHashMap::default(),
        }
    }

    /// A number less than `count`, the same for a seed whatever the width of `usize`.
    pub fn below(&mut self, count: usize) -> usize {
        self.rng.u32(..count.max(1) as u32) as usize
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        choices.get(self.below(choices.len())).copied()
    }

    /// Removes one of the choices, each as likely as its weight.
    pub fn take_weighted<T>(&mut self, choices: &mut Vec<(u32, T)>) -> Option<T> {
        let mut point = self.below(choices.iter().map(|(weight, _)| *weight as usize).sum()) as u32;
        let index = choices.iter().position(|(weight, _)| {
            point.checked_sub(*weight).map(|rest| point = rest).is_none()
        })?;
        Some(choices.swap_remove(index).1)
    }

    pub fn is_well_formed(&mut self, term: Id) -> bool {
        let (grammar, store) = (&self.calculus.grammar, &mut self.solver.store);
        *self
            .well_formed
            .entry(term)
            .or_insert_with(|| is_well_formed(grammar, self.language, store, term))
    }

    /// Says whether `goal` holds, and if so keeps it to build later cases from.
    pub fn prove(&mut self, goal: Goal) -> bool {
        let answers = self.solver.solve(goal).unwrap_or_default();
        if !answers.is_empty() && self.remembered.insert(goal) {
            let store = &self.solver.store;
            if goal.inputs.iter().any(|input| store.sort(*input) == sort::TERM) {
                let is_new = |answer: &&Id| !self.proved.contains_key(&(goal.judgment, **answer));
                let is_type =
                    |answer: &&Id| store.signature.is_within(store.sort(**answer), sort::TYPE);
                self.inhabited.extend(answers.iter().filter(is_type).filter(is_new));
            }
            let keys = goal
                .inputs
                .iter()
                .chain(&answers)
                .filter(|key| **key != Id::NONE)
                .chain([&Id::NONE]);
            keys.for_each(|key| self.proved.entry((goal.judgment, *key)).or_default().push(goal));
        }
        !answers.is_empty()
    }

    /// A goal that was proved, and that has `key` as an input or an answer.
    pub fn recall(&mut self, judgment: JudgmentId, key: Id) -> Option<Goal> {
        let goals = self.proved.get(&(judgment, key))?;
        Some(goals[self.rng.u32(..goals.len() as u32) as usize])
    }
}

/// Adds a nominal type `H` below both `Q` and `R`, if the calculus lets some construct join parents.
fn declare_two_parents(solver: &mut Solver, language: &Language) {
    let calculus = solver.calculus.clone();
    let [name, left, right] = ["H", "Q", "R"].map(|name| solver.store.named(op::NOMINAL, name));
    for join in language.forms(sort::TYPE) {
        let slots = &calculus.store.signature.construct(*join).slots;
        if slots.iter().map(|slot| slot.sort).eq([sort::TYPE; 2]) {
            let kids = [solver.context, name, solver.store.build(*join, &[left, right])];
            let context = solver.store.build(op::NOMINAL_ENTRY, &kids);
            if refusal(solver, context).is_none() {
                solver.context = context;
                return;
            }
        }
    }
}
