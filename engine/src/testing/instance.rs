//! Builds an instance of a rule: its premises are made to hold, and its conclusion names the goal.

use super::decide::goal;
use super::generator::Generator;

use super::satisfy::{Effort, INNER_SIZE, STEPS_PER_TRY};
use crate::rules::{Bindings, Formula, JudgmentId, Kind, MOST_PLACES, Primitive, RuleId};
use crate::search::Goal;
use crate::term::{Id, op, sort};

/// How many terms are tried for a rule's first premise.
const FIRST_TERMS: usize = 5;

/// How much likelier a rule becomes for being hard to meet.
const MOST_PERSISTENCE: u32 = 4;

/// The order in which a rule's premises are made to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    /// Terms are built freely, and their types then tested.
    AsWritten,
    /// Types are chosen, and terms built to fit them.
    TypesFirst,
    /// One term is built freely, and the rest fitted to it.
    OneTermFirst,
}

/// The size for each of a rule's premises, by whether it needs a term.
#[derive(Clone, Copy)]
struct Sizes {
    term: i32,
    other: i32,
}

impl Generator<'_> {
    /// The rules whose conclusions fit what is known, each with its weight and what the fit binds.
    pub fn fitting_rules(
        &mut self,
        judgment: JudgmentId,
        wishes: &[Id],
        size: i32,
    ) -> Vec<(u32, (RuleId, Bindings))> {
        let mut fitting = Vec::new();
        let derives = |rule: &&RuleId| self.calculus.rule(**rule).refusal.is_none();
        for rule in self.language.rules[judgment.index()].iter().filter(derives) {
            let Some((conclusion, premises)) =
                self.calculus.program.code[rule.index()].formulas.split_last()
            else {
                continue;
            };
            let (store, mut start) = (&mut self.solver.store, Bindings::default());
            let known =
                || conclusion.places.iter().zip(wishes).filter(|(_, wish)| **wish != Id::NONE);
            let may_fit = |(pattern, wish): (&Id, &Id)| {
                let head = store.op(*pattern);
                head == store.op(*wish) || head == op::META || head.is_function()
            };
            if !known().all(may_fit)
                || !known().all(|(pattern, wish)| store.matches(*pattern, *wish, &mut start))
            {
                continue;
            }
            store.work += 1;
            let takes_apart = known()
                .any(|(pattern, _)| store.arity(*pattern) > 0 && !store.op(*pattern).is_function());
            let grows = premises
                .iter()
                .any(|premise| self.calculus.judgment(premise.judgment).kind == Kind::Defined);
            let terms =
                premises.iter().filter(|premise| self.needs_term(premise, &start)).count() as i32;
            let weight = match size > 1 {
                true if !grows => 4,
                true if takes_apart => 40,
                true => 12,
                false if takes_apart || !grows => 40,
                false => u32::from(terms <= 1),
            };
            // Rules that seldom work out are tried more, or else the easy ones would make every term.
            let outcomes = self.outcomes[rule.index()].iter();
            let (tries, successes) =
                outcomes.fold((2, 1), |sums, counts| (sums.0 + counts.0, sums.1 + counts.1));
            let is_hard = size > 1 && terms > 0 && successes > 1;
            let weight =
                weight * if is_hard { (tries / successes).clamp(1, MOST_PERSISTENCE) } else { 1 };
            fitting.push((weight * self.rule_weights[rule.index()], (*rule, start)));
        }
        fitting
    }

    /// A goal that `rule` is likely to prove.
    pub fn instance(&mut self, id: RuleId, size: i32, mut bindings: Bindings) -> Option<Goal> {
        self.solver.store.work += STEPS_PER_TRY;
        let rule = self.calculus.rule(id);
        let (conclusion, formulas) =
            self.calculus.program.code[id.index()].formulas.split_last()?;
        bindings.0.extend(rule.ambient.map(|meta| (meta, self.solver.context)));
        self.name_type_binders(conclusion, &mut bindings)?;
        let positive = formulas.iter().zip(&rule.premises).filter(|(_, premise)| !premise.negated);
        let premises: Vec<&Formula> = positive.map(|(formula, _)| formula).collect();
        let terms =
            premises.iter().filter(|formula| self.needs_term(formula, &bindings)).count() as i32;
        // A rule such as subsumption passes its term on, and adds no node.
        let mut subjects = self.calculus.judgment(conclusion.judgment).subjects();
        let adds_node = subjects.any(|place| self.solver.store.arity(conclusion.places[place]) > 0);
        let rest = size - i32::from(adds_node || size <= 0);
        let sizes = Sizes {
            term: (rest / terms.max(1)).min(rest),
            other: if terms > 0 { self.below(INNER_SIZE as usize + 2) as i32 } else { size - 2 },
        };
        let order = if terms > 0 { self.order(id, size) } else { Order::AsWritten };
        self.outcomes[id.index()][order as usize].0 += 1;
        match order {
            Order::AsWritten => self.satisfy_all(&premises, false, sizes, &mut bindings)?,
            Order::TypesFirst => self.satisfy_all(&premises, true, sizes, &mut bindings)?,
            Order::OneTermFirst => bindings = self.fit_to_first_term(&premises, sizes, bindings)?,
        }
        self.outcomes[id.index()][order as usize].1 += 1;
        self.by_chance(conclusion, size.min(INNER_SIZE), &mut bindings)?;
        let goal = goal(&mut self.solver, conclusion, &bindings)?;
        let subjects = self.calculus.judgment(conclusion.judgment).subjects();
        let mut subjects = subjects.map(|place| conclusion.places[place]);
        subjects
            .all(|pattern| {
                let term = self.solver.store.evaluate(pattern, &bindings);
                term.is_some_and(|term| self.is_well_formed(term))
            })
            .then_some(goal)
    }

    /// Which order suits a rule is not known, so the ones that have worked for it are preferred.
    fn order(&mut self, rule: RuleId, size: i32) -> Order {
        let weigh = |order: Order| {
            let (tries, successes) = self.outcomes[rule.index()][order as usize];
            let bias = if order == Order::TypesFirst && size <= 1 { 400 } else { 100 };
            (1 + bias * (successes + 1) / (tries + 2), order)
        };
        let mut orders =
            [Order::AsWritten, Order::TypesFirst, Order::OneTermFirst].map(weigh).to_vec();
        self.take_weighted(&mut orders).unwrap_or(Order::AsWritten)
    }

    /// A new term often does not suit the later premises, so earlier ones are tried in its place.
    fn fit_to_first_term(
        &mut self,
        premises: &[&Formula],
        sizes: Sizes,
        mut bindings: Bindings,
    ) -> Option<Bindings> {
        let first = premises.iter().position(|formula| self.needs_term(formula, &bindings))?;
        self.satisfy_all(&premises[..first], false, sizes, &mut bindings)?;
        (0..FIRST_TERMS).find_map(|attempt| {
            let (mut trial, effort) =
                (bindings.clone(), if attempt == 0 { Effort::Build } else { Effort::Recall });
            self.satisfy_with(premises[first], sizes.term, effort, &mut trial)?;
            self.satisfy_all(&premises[first + 1..], true, sizes, &mut trial).map(|()| trial)
        })
    }

    fn satisfy_all(
        &mut self,
        premises: &[&Formula],
        types_first: bool,
        sizes: Sizes,
        bindings: &mut Bindings,
    ) -> Option<()> {
        let mut pending = premises.to_vec();
        while !pending.is_empty() {
            let early = types_first.then(|| self.next_without_terms(&pending, bindings)).flatten();
            // An equation with neither side known waits for the premises that build its parts.
            let can_start = |formula: &&Formula| {
                self.calculus.judgment(formula.judgment).kind != Kind::Primitive(Primitive::Equal)
                    || formula.places.iter().any(|place| self.is_known(*place, bindings))
            };
            let formula =
                pending.remove(early.or_else(|| pending.iter().position(can_start)).unwrap_or(0));
            self.satisfy(
                formula,
                if self.needs_term(formula, bindings) { sizes.term } else { sizes.other },
                bindings,
            )?;
        }
        Some(())
    }

    /// Of the premises that need no term: one that is only a test, or else the one that settles most.
    fn next_without_terms(&self, pending: &[&Formula], bindings: &Bindings) -> Option<usize> {
        let rank = |formula: &Formula| {
            let (judgment, is_known) =
                (self.calculus.judgment(formula.judgment), |place| self.is_known(place, bindings));
            let open = || judgment.inputs().filter(|place| !is_known(formula.places[*place]));
            match judgment.kind {
                Kind::Primitive(Primitive::Equal)
                    if formula.places.iter().copied().any(is_known) =>
                {
                    Some(0)
                }
                Kind::Defined
                    if open().any(|place| judgment.places[place].sort == sort::CONTEXT) =>
                {
                    None
                }
                Kind::Defined if open().count() == 0 => Some(0),
                Kind::Defined if !self.needs_term(formula, bindings) => {
                    Some(1 + MOST_PLACES - open().count())
                }
                _ => None,
            }
        };
        let ranked =
            pending.iter().enumerate().filter_map(|(index, formula)| Some((rank(formula)?, index)));
        ranked.min().map(|(_, index)| index)
    }

    /// Brings the type variables that a conclusion binds into scope, for premises without a context.
    fn name_type_binders(&mut self, conclusion: &Formula, bindings: &mut Bindings) -> Option<()> {
        if self.calculus.judgment(conclusion.judgment).context().is_some() {
            return Some(());
        }
        for place in &conclusion.places {
            let store = &self.solver.store;
            let name = store
                .construct(*place)
                .binders
                .first()
                .map(|binder| store.child(*place, binder.slot));
            if let Some(name) = name
                .filter(|name| store.sort(*name) == sort::TYPEVAR && store.op(*name) == op::META)
            {
                let variable = bindings.get(name).or_else(|| self.new_type_variable())?;
                bindings.0.push((name, variable));
                self.bound.push(variable);
            }
        }
        Some(())
    }
}
