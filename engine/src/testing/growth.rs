//! Polymorphic terms that use their bounds. A term that is built from the root down seldom needs
//! its variable's bound, and is seldom instantiated and run if it does. These are built from the
//! inside out, one rule at a time: a variable, a use of it that needs the bound, the binders, and
//! then whatever takes the result apart.

use super::generator::Generator;
use super::language::parts;
use crate::rules::{Bindings, Formula, JudgmentId, RuleId};
use crate::search::Goal;
use crate::term::{Id, op, sort};

/// How many rules may be put around the variable to find a use of its bound, and how often.
const LAYERS_OF_BODY: usize = 2;
const BODIES: usize = 3;

/// How many rules are put around the closed term, at most.
const MOST_LAYERS: usize = 6;

/// The size of the terms that stand beside the one that grows, such as its arguments.
const SIDE_SIZE: i32 = 2;

/// The rules that one layer may try.
const FUEL: u32 = 40;

/// A goal that holds, with one of its answers.
#[derive(Clone, Copy)]
struct Fact {
    goal: Goal,
    answer: Id,
}

/// What a layer is wanted for.
#[derive(Clone, Copy)]
enum Aim<'a> {
    /// To fail in one of these contexts, which differ from its own in the bound alone.
    NeedBound(&'a [Id]),
    /// To bind the last variable of the context.
    Bind,
    TakeApart,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Merit {
    Useless,
    Allowed,
    /// It is of another judgment, as a subsumption is, so the next layer has other rules to try.
    Promising,
    Wanted,
}

impl Generator<'_> {
    /// Whether `formula` is about any term in any context, in a calculus with bounded variables.
    pub fn can_grow(&self, formula: &Formula, bindings: &Bindings) -> bool {
        let judgment = self.calculus.judgment(formula.judgment);
        let is_variable = |place: usize| self.solver.store.meta(formula.places[place]).is_some();
        !self.language.forms(sort::MODE).is_empty()
            && judgment.context().is_some()
            && judgment.inputs().all(is_variable)
            && judgment.subjects().map(|place| judgment.places[place].sort).eq([sort::TERM])
            && self.needs_term(formula, bindings)
    }

    /// Gives `formula` a term that has grown around a use of a bound.
    pub fn by_growth(&mut self, formula: &Formula, bindings: &mut Bindings) -> Option<()> {
        let judgments = self.typing_judgments(formula.judgment);
        let mut fact = (0..BODIES).find_map(|_| self.use_of_bound(formula.judgment, &judgments))?;
        while self.context_of(fact.goal) != self.solver.context {
            fact = self.close(fact, &judgments)?;
        }
        let mut whole = fact.goal;
        for _ in 0..MOST_LAYERS - self.below(MOST_LAYERS / 2) {
            let Some((_, outer)) = self.layer(fact, Aim::TakeApart, &judgments) else { break };
            fact = outer;
            if fact.goal.judgment == formula.judgment {
                whole = fact.goal;
            }
        }
        self.adopt(formula, whole, bindings)
    }

    /// A term in the context `G, X m A, x: B`, where `B` has `X` in it, that needs the bound `A`.
    fn use_of_bound(&mut self, judgment: JudgmentId, judgments: &[JudgmentId]) -> Option<Fact> {
        let (variable, mode) = (self.new_type_variable()?, self.form(sort::MODE, 1)?);
        let extremes = self.extreme_types();
        let bound_size = self.pick(&[1, 1, 3])?;
        // An extreme bound allows all or nothing, and tells little.
        let bound = self.form(sort::TYPE, bound_size).filter(|bound| {
            !parts(&self.solver.store, *bound).iter().any(|part| extremes.contains(part))
        })?;
        let parameter = self.type_around(variable);
        let (outer, store) = (self.solver.context, &mut self.solver.store);
        let name = store.named(op::NAME, "x");
        let mut bounded_by = |bound: Id| {
            let bounded = store.build(op::BOUNDED_ENTRY, &[outer, variable, mode, bound]);
            store.build(op::VAR_ENTRY, &[bounded, name, parameter])
        };
        let context = bounded_by(bound);
        let unbounded: Vec<Id> = extremes.into_iter().map(bounded_by).collect();
        let mut fact = self.fact(self.solver.goal_in(judgment, context, &[name]))?;
        for _ in 0..LAYERS_OF_BODY {
            let (merit, outer) = self.layer(fact, Aim::NeedBound(&unbounded), judgments)?;
            if merit == Merit::Wanted {
                return Some(outer);
            }
            fact = outer;
        }
        None
    }

    /// Binds the context's last variable. A term that was checked must first be given its type.
    fn close(&mut self, fact: Fact, judgments: &[JudgmentId]) -> Option<Fact> {
        match self.layer(fact, Aim::Bind, judgments)? {
            (Merit::Wanted, closed) => Some(closed),
            (_, open) => {
                let (merit, closed) = self.layer(open, Aim::Bind, judgments)?;
                (merit == Merit::Wanted).then_some(closed)
            }
        }
    }

    /// The constant types that are no base types, such as `Top`. Whatever the mode, one of them is
    /// the bound that says nothing.
    fn extreme_types(&mut self) -> Vec<Id> {
        let signature = &self.calculus.store.signature;
        let constants = self.language.forms(sort::TYPE).iter().filter(|op| {
            let construct = signature.construct(**op);
            construct.is_constant() && construct.sort == sort::TYPE
        });
        constants.map(|op| self.solver.store.build(*op, &[])).collect()
    }

    /// Mostly the variable itself, and otherwise a small type that has it as a part.
    fn type_around(&mut self, variable: Id) -> Id {
        self.bound.push(variable);
        let larger = if self.one_in(3) { self.form(sort::TYPE, 3) } else { None };
        self.bound.pop();
        larger.filter(|it| self.solver.store.is_free(variable, *it)).unwrap_or(variable)
    }

    /// A judgment, and those that its rules lead to which are about a term in a context.
    fn typing_judgments(&self, first: JudgmentId) -> Vec<JudgmentId> {
        let (mut found, mut next) = (vec![first], 0);
        while let Some(judgment) = found.get(next) {
            let rules = self.language.rules[judgment.index()].iter();
            for formula in rules.flat_map(|id| &self.calculus.program.code[id.index()].formulas) {
                if self.calculus.judgment(formula.judgment).context().is_some()
                    && self.needs_term(formula, &Bindings::default())
                    && !found.contains(&formula.judgment)
                {
                    found.push(formula.judgment);
                }
            }
            next += 1;
        }
        found
    }

    fn fact(&mut self, goal: Goal) -> Option<Fact> {
        let answers = self.solver.solve(goal).ok()?;
        Some(Fact { goal, answer: self.pick(&answers)? })
    }

    /// What follows from `inner` by one rule. The rules are tried at random until one meets the aim.
    fn layer(&mut self, inner: Fact, aim: Aim, judgments: &[JudgmentId]) -> Option<(Merit, Fact)> {
        let (mut rules, mut best) = (self.rules_from(inner, judgments), (Merit::Useless, inner));
        while let Some((rule, start)) = self.take_weighted(&mut rules) {
            let (scope, context) = (self.bound.len(), self.context);
            (self.fuel, self.context) = (FUEL, self.context_of(inner.goal));
            let goal = self.instance(rule, SIDE_SIZE, start).filter(|goal| self.prove(*goal));
            self.bound.truncate(scope);
            self.context = context;
            let Some(outer) = goal.and_then(|goal| self.fact(goal)) else { continue };
            match self.merit(inner, outer, aim) {
                Merit::Wanted => return Some((Merit::Wanted, outer)),
                merit if merit > best.0 => best = (merit, outer),
                _ => {}
            }
        }
        Some(best).filter(|(merit, _)| *merit > Merit::Useless)
    }

    fn merit(&mut self, inner: Fact, outer: Fact, aim: Aim) -> Merit {
        let (before, after) = (self.context_of(inner.goal), self.context_of(outer.goal));
        let is_wanted = match aim {
            Aim::Bind if after == self.solver.store.child(before, 0) => true,
            _ if after != before => return Merit::Useless,
            Aim::Bind => false,
            Aim::NeedBound(contexts) => contexts.iter().any(|context| {
                let inputs = outer.goal.inputs.map(|it| if it == after { *context } else { it });
                self.solver.solve(Goal { inputs, ..outer.goal }).is_ok_and(|it| it.is_empty())
            }),
            Aim::TakeApart => self.takes_apart(inner, outer),
        };
        if is_wanted {
            Merit::Wanted
        } else if outer.goal.judgment != inner.goal.judgment {
            Merit::Promising
        } else {
            Merit::Allowed
        }
    }

    /// Whether the new term starts with the old one, as an application, a projection or a cast
    /// does, and does not just bind it or keep its type.
    fn takes_apart(&self, inner: Fact, outer: Fact) -> bool {
        let store = &self.solver.store;
        let term_of = |fact: Fact| fact.goal.inputs.into_iter().find(|it| self.is_term(*it));
        let Some((part, whole)) = term_of(inner).zip(term_of(outer)) else { return false };
        store.children(whole).next() == Some(part)
            && (inner.answer == Id::NONE
                || outer.answer == Id::NONE
                || !parts(store, outer.answer).contains(&inner.answer))
    }

    fn is_term(&self, id: Id) -> bool {
        let store = &self.solver.store;
        id != Id::NONE && store.signature.is_within(store.sort(id), sort::TERM)
    }

    /// The rules that have a premise which this fact fits, each with what the fit binds.
    fn rules_from(
        &mut self,
        fact: Fact,
        judgments: &[JudgmentId],
    ) -> Vec<(u32, (RuleId, Bindings))> {
        let (judgment, store) =
            (self.calculus.judgment(fact.goal.judgment), &mut self.solver.store);
        let outputs = store.untuple(fact.answer, judgment.outputs().count());
        let known: Vec<(usize, Id)> = judgment
            .inputs()
            .zip(fact.goal.inputs)
            .chain(judgment.outputs().zip(outputs))
            .collect();
        let mut fitting = Vec::new();
        for id in judgments.iter().flat_map(|it| &self.language.rules[it.index()]) {
            let formulas = &self.calculus.program.code[id.index()].formulas;
            for (formula, premise) in formulas.iter().zip(&self.calculus.rule(*id).premises) {
                let mut start = Bindings::default();
                let mut fits = |(place, term): &(usize, Id)| {
                    store.matches(formula.places[*place], *term, &mut start)
                };
                if formula.judgment == fact.goal.judgment
                    && !premise.negated
                    && known.iter().all(&mut fits)
                {
                    fitting.push((1 + self.rule_weights[id.index()], (*id, start)));
                }
            }
        }
        fitting
    }

    fn context_of(&self, goal: Goal) -> Id {
        let is_context = |input: &Id| self.solver.store.sort(*input) == sort::CONTEXT;
        goal.inputs.into_iter().find(is_context).unwrap_or(self.solver.context)
    }
}
