//! Makes a formula hold by choosing its unknown inputs, which is how well-typed terms are built.
//!
//! Inputs are proposed by a rule, by chance, or from what was proved before. Nothing here is
//! trusted: the search checks each proposal.

use super::decide::{goal, guards_hold, ways};
use super::generator::Generator;
use super::language::entries;
use crate::rules::{Bindings, Formula, Kind, Primitive};
use crate::search::Goal;
use crate::term::{Id, op, sort};

/// How many proposals a formula gets, and how many rules a proposal may try.
const PROPOSALS: usize = 8;
const RULES_TRIED: usize = 3;

/// A wanted type may need a few more rules once the size is used up.
const OVERDRAFT: i32 = 6;

/// The types that stand inside a term have about this size at most.
pub(super) const INNER_SIZE: i32 = 4;

/// What it costs to try a rule or a proposal, in steps of the search.
pub(super) const STEPS_PER_TRY: u64 = 8;

/// A term that is made by chance is seldom well typed unless it is this small. A second try is smaller.
const CHANCE_SIZE: i32 = 8;
const SECOND_CHANCE_SIZE: i32 = 3;

/// A recalled term cannot be cut to size, so it may be twice as large as is wanted, and this much more.
const RECALL_SLACK: i32 = 6;

/// Where the unknown inputs of a formula come from. Each way but the first has a size to aim at.
enum Proposal {
    /// A variable that is in scope.
    Variable,
    /// Anything of the right sorts.
    Chance(i32),
    /// The conclusion of a rule whose premises are made to hold.
    Rules(i32),
    /// A goal that was proved before.
    Recall(i32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effort {
    /// Only what has been proved before is tried.
    Recall,
    Build,
}

impl Generator<'_> {
    /// Extends `bindings` so that the formula holds, with new terms of about `size` nodes.
    pub fn satisfy(&mut self, formula: &Formula, size: i32, bindings: &mut Bindings) -> Option<()> {
        self.satisfy_with(formula, size, Effort::Build, bindings)
    }

    pub fn satisfy_with(
        &mut self,
        formula: &Formula,
        size: i32,
        effort: Effort,
        bindings: &mut Bindings,
    ) -> Option<()> {
        let outer = self.context;
        let satisfied = self.satisfy_in_context(formula, size, effort, bindings);
        self.context = outer;
        satisfied
    }

    fn satisfy_in_context(
        &mut self,
        formula: &Formula,
        size: i32,
        effort: Effort,
        bindings: &mut Bindings,
    ) -> Option<()> {
        let judgment = self.calculus.judgment(formula.judgment);
        if let Kind::Primitive(primitive) = judgment.kind {
            return self.side_condition(primitive, formula, size, bindings);
        }
        if let Some(place) = judgment.context() {
            self.fill(formula.places[place], size.min(INNER_SIZE), bindings)?;
            self.context = self.solver.store.evaluate(formula.places[place], bindings)?;
        }
        if !self.is_open(formula, bindings) {
            return self.conclude(formula, bindings);
        }
        let needs_term = self.needs_term(formula, bindings);
        for attempt in 0..PROPOSALS {
            // A proposal that fails before any search must still use up the budget.
            self.solver.store.work += STEPS_PER_TRY;
            let mut trial = bindings.clone();
            let proposal = match effort {
                Effort::Recall => Some(Proposal::Recall(size)),
                Effort::Build if needs_term => self.proposal_for_term(attempt, size),
                Effort::Build => Some(self.proposal_for_types(attempt, size)),
            };
            let proposed = match proposal {
                Some(Proposal::Variable) => self.by_variable(formula, &mut trial),
                Some(Proposal::Chance(size)) => self.by_chance(formula, size, &mut trial),
                Some(Proposal::Rules(size)) => self.by_rules(formula, size, &mut trial),
                Some(Proposal::Recall(size)) => self.by_recall(formula, size, &mut trial),
                None => continue,
            };
            if proposed.is_some()
                && goal(&mut self.solver, formula, &trial).is_some_and(|goal| self.prove(goal))
                && guards_hold(&mut self.solver, &trial.0[bindings.0.len()..]) == Ok(true)
                && self.conclude(formula, &mut trial).is_some()
            {
                *bindings = trial;
                return Some(());
            }
        }
        None
    }

    /// Building by the rules is what makes new terms, but it recurses. So it gets one attempt at
    /// full size, and the cheap ways fill the others.
    fn proposal_for_term(&mut self, attempt: usize, size: i32) -> Option<Proposal> {
        Some(match attempt {
            // Variables belong at the leaves: certain at size 0, and rarer as the size grows.
            0 if self.below(size.max(0) as usize + 2) < 2 => Proposal::Variable,
            // Chance finds terms that the search accepts but that no rule would be led to build.
            0 if self.one_in(5) => Proposal::Chance(size.min(CHANCE_SIZE)),
            0 => return None,
            1 if size > 1 || self.one_in(2) => Proposal::Rules(size),
            2 if self.one_in(8) => Proposal::Chance(size.min(SECOND_CHANCE_SIZE)),
            // Nothing that was recalled has fitted, so the smallest term will do.
            5 => Proposal::Rules(size.min(1)),
            _ => Proposal::Recall(size),
        })
    }

    /// Types often fit by chance, so that takes turns with the rules and with recall.
    fn proposal_for_types(&mut self, attempt: usize, size: i32) -> Proposal {
        match attempt % 4 {
            0 if !self.one_in(3) => Proposal::Rules(size),
            2 => Proposal::Recall(size),
            _ => Proposal::Chance(size),
        }
    }

    /// Binds the outputs of a formula whose inputs are known, to one of its answers.
    fn conclude(&mut self, formula: &Formula, bindings: &mut Bindings) -> Option<()> {
        let mut ways = ways(&mut self.solver, formula, false, bindings)
            .ok()
            .filter(|ways| !ways.is_empty())?;
        *bindings = ways.swap_remove(self.below(ways.len()));
        Some(())
    }

    fn side_condition(
        &mut self,
        kind: Primitive,
        formula: &Formula,
        size: i32,
        bindings: &mut Bindings,
    ) -> Option<()> {
        let (left, right) = (formula.places[0], formula.places[1]);
        match kind {
            Primitive::Lookup => {
                let store = &mut self.solver.store;
                let (name, context) = (store.kids(left)[1], store.evaluate(right, bindings)?);
                let mut names: Vec<Id> =
                    entries(store, context).map(|entry| store.kids(entry)[1]).collect();
                let first = self.below(names.len());
                names.rotate_left(first);
                *bindings = names.into_iter().find_map(|found| {
                    let mut trial = bindings.clone();
                    self.solver.store.matches(name, found, &mut trial).then_some(())?;
                    self.conclude(formula, &mut trial).map(|()| trial)
                })?;
                return Some(());
            }
            Primitive::Equal if self.solver.store.op(left).is_function() => {
                self.fill(left, size.min(INNER_SIZE), bindings)?
            }
            Primitive::Equal if self.is_known(left, bindings) => {}
            Primitive::Equal => self.fill(right, size.min(INNER_SIZE), bindings)?,
            Primitive::Differ | Primitive::Free => self.by_chance(formula, size, bindings)?,
        }
        self.conclude(formula, bindings)
    }

    pub fn is_known(&self, pattern: Id, bindings: &Bindings) -> bool {
        self.solver.store.is_determined(pattern, &|meta| bindings.get(meta).is_some())
    }

    fn is_open(&self, formula: &Formula, bindings: &Bindings) -> bool {
        self.calculus
            .judgment(formula.judgment)
            .inputs()
            .any(|place| !self.is_known(formula.places[place], bindings))
    }

    pub fn needs_term(&self, formula: &Formula, bindings: &Bindings) -> bool {
        let store = &self.solver.store;
        let is_given =
            |meta| bindings.get(meta).is_some() || !self.language.holds_terms(store.sort(meta));
        self.calculus
            .judgment(formula.judgment)
            .inputs()
            .any(|place| !store.is_determined(formula.places[place], &is_given))
    }

    /// Each place's term, or [`Id::NONE`] where it is still open.
    fn wishes(&mut self, formula: &Formula, bindings: &Bindings) -> Vec<Id> {
        formula
            .places
            .iter()
            .map(|place| self.solver.store.evaluate(*place, bindings).unwrap_or_default())
            .collect()
    }

    pub fn adopt(&mut self, formula: &Formula, goal: Goal, bindings: &mut Bindings) -> Option<()> {
        for (place, term) in self.calculus.judgment(formula.judgment).inputs().zip(goal.inputs) {
            let pattern = formula.places[place];
            if !self.is_known(pattern, bindings)
                && !self.solver.store.matches(pattern, term, bindings)
            {
                return None;
            }
        }
        Some(())
    }

    pub fn by_chance(
        &mut self,
        formula: &Formula,
        size: i32,
        bindings: &mut Bindings,
    ) -> Option<()> {
        let mut inputs = self.calculus.judgment(formula.judgment).inputs();
        inputs.try_for_each(|place| self.fill(formula.places[place], size, bindings))
    }

    /// A body that ignores its variables tests no substitution, so they are tried first.
    fn by_variable(&mut self, formula: &Formula, bindings: &mut Bindings) -> Option<()> {
        let place = self.calculus.judgment(formula.judgment).subjects().next()?;
        let names = self.in_scope(op::NAME);
        let name = self.pick(&names)?;
        self.solver.store.matches(formula.places[place], name, bindings).then_some(())
    }

    /// Takes the inputs of a goal that was proved before, if possible one with something in common.
    fn by_recall(&mut self, formula: &Formula, size: i32, bindings: &mut Bindings) -> Option<()> {
        let (judgment, mut keys) =
            (self.calculus.judgment(formula.judgment), self.wishes(formula, bindings));
        let wanted = judgment.outputs().map(|place| keys[place]).find(|key| *key != Id::NONE);
        // With no output to aim at, any known input is the key, or else none, which recalls any goal.
        keys.push(Id::NONE);
        let key = wanted.or_else(|| self.pick(&keys))?;
        let goal = self.recall(formula.judgment, key)?;
        for (_, term) in
            judgment.inputs().zip(goal.inputs).filter(|(place, _)| keys[*place] == Id::NONE)
        {
            if self.solver.store.size(term) as i32 > 2 * size.max(0) + RECALL_SLACK
                || !self.is_in_scope(term)
            {
                return None;
            }
        }
        self.adopt(formula, goal, bindings)
    }

    fn by_rules(&mut self, formula: &Formula, size: i32, bindings: &mut Bindings) -> Option<()> {
        // A place such as `A -> B` is seldom met by chance, so it is made definite first.
        for place in &formula.places {
            let store = &self.solver.store;
            if store.arity(*place) > 0 && store.sort(*place) == sort::TYPE {
                self.fill(*place, size.min(INNER_SIZE), bindings)?;
            }
        }
        let wishes = self.wishes(formula, bindings);
        // Many types have no term, and looking for one again would use up the fuel.
        let is_demanding = self.needs_term(formula, bindings)
            && formula.places.iter().zip(&wishes).any(|(place, wish)| {
                *wish != Id::NONE && self.solver.store.sort(*place) != sort::CONTEXT
            });
        let key = (formula.judgment, wishes);
        let failures = self.failures.get(&key).copied().unwrap_or_default();
        // The chance of another try falls quickly, but never to nothing: the failures may be bad luck.
        if !self.one_in(1 + failures * failures) {
            return None;
        }
        let mut rules = self.fitting_rules(formula.judgment, &key.1, size);
        for _ in 0..RULES_TRIED {
            // Fuel bounds the rules tried for a whole case, and the size how deep they nest.
            self.fuel = self.fuel.checked_sub(1).filter(|_| size > -OVERDRAFT)?;
            let Some((rule, start)) = self.take_weighted(&mut rules) else { break };
            let outer = self.bound.len();
            let goal = self.instance(rule, size, start);
            // What the rule bound is out of scope again.
            self.bound.truncate(outer);
            if let Some(goal) = goal.filter(|goal| self.prove(*goal)) {
                self.failures.remove(&key);
                return self.adopt(formula, goal, bindings);
            }
        }
        if is_demanding {
            self.failures.insert(key, failures + 1);
        }
        None
    }
}
