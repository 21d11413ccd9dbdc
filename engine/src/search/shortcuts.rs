//! Faster routes to the answers of a large goal. Each is derived from the judgment's rules, the
//! first time that it has such a goal. A derivation is still unfolded one rule at a time.

use super::chains::Chains;
use super::distribution::{Choice, Distribution};
use super::machine::{Frame, Run};
use super::memo::{Answers, Goal};
use super::solver::{Halt, Solver};
use crate::rules::{JudgmentId, Program, Register, RuleSet};
use crate::term::{Id, Kids};

/// A goal is large if its inputs have this many constructors together.
const LARGE: usize = unless_testing(24);

/// The unit tests take every shortcut that they can, so for them each threshold is 1.
pub(super) const fn unless_testing(threshold: usize) -> usize {
    if cfg!(test) { 1 } else { threshold }
}

/// How to go about a goal.
#[derive(Clone, Copy)]
pub(super) enum Route {
    Usual,
    /// These rules are not needed.
    Without(RuleSet),
    /// It holds, by the rule at this position.
    Holds(usize),
}

struct Derived {
    chains: Vec<Chains>,
    distribution: Option<Distribution>,
}

#[derive(Default)]
enum State {
    #[default]
    NotYetDerived,
    Ready(Box<Derived>),
    /// The judgment has no shortcuts, or one is being worked out and its own goals go without.
    Unavailable,
}

#[derive(Default)]
pub(super) struct Shortcuts(Vec<State>);

impl Shortcuts {
    /// None for any judgment, to test the others against.
    #[cfg(test)]
    pub fn none(judgments: usize) -> Self {
        Self((0..judgments).map(|_| State::Unavailable).collect())
    }
}

impl Solver {
    #[inline(always)]
    pub(super) fn may_take_shortcut(&self, judgment: JudgmentId, inputs: &Kids) -> bool {
        // A goal of one input is remembered, so it is searched only once anyway.
        inputs[1] != Id::NONE
            && !matches!(self.shortcuts.0.get(judgment.index()), Some(State::Unavailable))
            && inputs.iter().map(|input| self.store.size(*input)).sum::<usize>() >= LARGE
    }

    /// The answers of a large goal, if links of a chain in it can be skipped.
    pub(super) fn skip_links(
        &mut self,
        program: &Program,
        goal: &Goal,
        candidates: RuleSet,
    ) -> Result<Option<Answers>, Halt> {
        let skip = self.with_derived(program, goal, |solver, derived| {
            let chains = derived.chains.iter_mut();
            let mut skips = chains.map(|it| solver.find_skip(program, it, goal, candidates));
            skips.find_map(Result::transpose).transpose()
        })?;
        skip.map_or(Ok(None), |skip| self.take_skip(program, &skip))
    }

    /// Which rules to try on a large goal. Showing it follows the same choice as deciding it.
    pub(super) fn choose_rules(&mut self, program: &Program, goal: &Goal) -> Result<Route, Halt> {
        let first = self.with_derived(program, goal, |solver, derived| {
            let distribution = derived.distribution.as_mut();
            distribution.map(|it| solver.before_splitting(program, it, goal)).transpose()
        })?;
        let Some(first) = first else { return Ok(Route::Usual) };
        if let Some(position) = self.first_to_prove(program, goal, first)? {
            return Ok(Route::Holds(position));
        }
        let choice = self.with_derived(program, goal, |solver, derived| {
            let distribution = derived.distribution.as_mut();
            distribution.map(|it| solver.choose_split(program, it, goal)).transpose()
        })?;
        let Some(Choice { worth_trying, otherwise }) = choice else { return Ok(Route::Usual) };
        for (alternative, rule) in worth_trying {
            if self.call(program, &alternative)?.count() > 0 {
                return Ok(Route::Holds(rule));
            }
        }
        Ok(otherwise)
    }

    /// The position of the first of these rules that proves a goal without outputs.
    fn first_to_prove(
        &mut self,
        program: &Program,
        goal: &Goal,
        rules: RuleSet,
    ) -> Result<Option<usize>, Halt> {
        if rules.is_empty() {
            return Ok(None);
        }
        let plan = &program.plans[goal.judgment.index()];
        let mut candidates = self.by_heads(plan, goal).and(rules);
        while let Some(position) = candidates.pop() {
            let (code, mut frame) = (&plan.rules[position].instructions, Frame::new(goal.inputs));
            match self.resume::<{ Register::MOST }, false>(program, code, 0, &mut frame) {
                Run::Proved => return Ok(Some(position)),
                Run::Halted => return Err(Halt),
                Run::Committed => break,
                Run::Open => {}
            }
        }
        Ok(None)
    }

    fn with_derived<T>(
        &mut self,
        program: &Program,
        goal: &Goal,
        work: impl FnOnce(&mut Self, &mut Derived) -> Result<Option<T>, Halt>,
    ) -> Result<Option<T>, Halt> {
        // Inside a cycle an answer is not final, and nothing may be built on it.
        if self.tables.is_tabled(goal.judgment) {
            return Ok(None);
        } else if self.shortcuts.0.is_empty() {
            self.shortcuts.0.resize_with(program.plans.len(), State::default);
        }
        let state = &mut self.shortcuts.0[goal.judgment.index()];
        let mut derived = match std::mem::replace(state, State::Unavailable) {
            State::Unavailable => return Ok(None),
            State::Ready(derived) => derived,
            State::NotYetDerived => Box::new(Derived {
                chains: (0..self.calculus.judgment(goal.judgment).inputs().count())
                    .filter_map(|input| Chains::of(&self.calculus, goal.judgment, input))
                    .collect(),
                distribution: Distribution::of(program, goal.judgment),
            }),
        };
        let result = work(self, &mut derived);
        if !derived.chains.is_empty() || derived.distribution.is_some() {
            self.shortcuts.0[goal.judgment.index()] = State::Ready(derived);
        }
        result
    }
}
