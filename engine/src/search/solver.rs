//! The search's state, its budget, and the way in from the rest of the engine.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::contexts::Contexts;
use super::memo::{Answers, Goal, Memo};
use super::outline::Symbolic;
use super::shortcuts::Shortcuts;
use super::sieve::Sifted;
use super::tabling::Tables;
use super::trace::{Path, Recorder};
use crate::limits::{Limits, Stop};
use crate::rules::{Calculus, JudgmentId, RuleId};
use crate::term::{Id, Store, sort};

/// The budget and the monitor are looked at once in this many steps.
const CHECK_INTERVAL: u64 = 256;

/// A search may go this much deeper for each node of its goal, up to [`DEEPEST`].
const DEPTH_PER_NODE: usize = 8;
const DEEPEST: usize = 400_000;

/// The search is unwinding, for the reason in [`Solver::stop`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Halt;

/// A budget that is set aside.
pub(crate) struct Budget {
    steps: u64,
    used: u64,
}

pub(crate) struct Solver {
    pub calculus: Arc<Calculus>,
    pub store: Store,
    /// The workbook's context.
    pub context: Id,
    pub limits: Limits,
    /// Whether the query's answers depend on which translation a term gets.
    pub needs_every_translation: bool,
    /// Whether each rule has given an answer.
    pub(super) fired: Vec<bool>,
    pub(super) memo: Memo,
    pub(super) tables: Tables,
    pub(super) recorder: Recorder,
    /// The answers found so far for each goal in progress.
    pub(super) found: Vec<Id>,
    pub(super) sifted: Vec<Sifted>,
    pub(super) shortcuts: Shortcuts,
    pub(super) contexts: Option<Box<Contexts>>,
    pub(super) symbolic: Symbolic,
    pub(super) steps: u64,
    pub(super) next_check: u64,
    /// The steps that were spent on goals now in the memo, and that will not be spent again.
    pub(super) saved: u64,
    budget_start: u64,
    pub(super) depth: usize,
    pub(super) deepest: usize,
    stop: Stop,
    /// The goals that were in progress at the last halt, innermost first.
    pub(super) abandoned: Vec<Goal>,
    /// How far the outermost of them had got.
    pub(super) abandoned_paths: Vec<(Goal, Path)>,
}

impl Solver {
    pub fn new(calculus: Arc<Calculus>, limits: Limits) -> Self {
        let mut store = calculus.store.clone();
        Self {
            context: store.build(crate::term::op::EMPTY_CONTEXT, &[]),
            store,
            limits,
            needs_every_translation: false,
            fired: vec![false; calculus.rules.len()],
            memo: Memo::new(calculus.judgments.len()),
            tables: Tables::new(&calculus.program),
            recorder: Recorder::default(),
            found: Vec::new(),
            sifted: vec![Sifted::default(); calculus.program.sieve_count],
            shortcuts: Shortcuts::default(),
            contexts: None,
            symbolic: Symbolic::default(),
            steps: 0,
            next_check: 0,
            saved: 0,
            budget_start: 0,
            depth: 0,
            deepest: 0,
            stop: Stop::Cancelled,
            abandoned: Vec::new(),
            abandoned_paths: Vec::new(),
            calculus,
        }
    }

    /// The goal of `judgment` on these inputs, in the workbook's context if it takes one.
    pub fn goal(&self, judgment: JudgmentId, subjects: &[Id]) -> Goal {
        self.goal_in(judgment, self.context, subjects)
    }

    pub fn goal_in(&self, judgment: JudgmentId, context: Id, subjects: &[Id]) -> Goal {
        let (mut subjects, mut context) = (subjects.iter().copied(), Some(context));
        let places = self.calculus.judgment(judgment).places.iter().filter(|place| place.is_input);
        let mut inputs = [Id::NONE; 4];
        for (input, place) in inputs.iter_mut().zip(places) {
            let own = context.take_if(|_| place.sort == sort::CONTEXT);
            *input = own.or_else(|| subjects.next()).unwrap_or_default();
        }
        Goal { judgment, inputs }
    }

    /// Every answer to `goal`. A judgment without outputs answers [`Id::NONE`] if it holds.
    pub fn solve(&mut self, goal: Goal) -> Result<Vec<Id>, Stop> {
        let answers =
            self.guarded(goal, |solver, calculus| solver.call(&calculus.program, &goal))?;
        Ok(self.memo.list(answers))
    }

    pub fn holds(&mut self, judgment: JudgmentId, subjects: &[Id]) -> Result<bool, Stop> {
        Ok(!self.solve(self.goal(judgment, subjects))?.is_empty())
    }

    /// The rules that have given an answer so far.
    pub fn fired(&self) -> impl Iterator<Item = RuleId> {
        (0..).map(RuleId).zip(&self.fired).filter(|(_, fired)| **fired).map(|(rule, _)| rule)
    }

    /// Starts a new budget, for work that is not part of deciding the query.
    pub fn renew_budget(&mut self) {
        self.budget_start = self.spent();
    }

    /// Sets the budget aside for another of `steps`, until [`Solver::restore_budget`].
    pub fn lend_budget(&mut self, steps: u64) -> Budget {
        let budget = Budget { steps: self.limits.steps, used: self.used() };
        self.limits.steps = steps;
        self.renew_budget();
        budget
    }

    pub fn restore_budget(&mut self, budget: Budget) {
        self.limits.steps = budget.steps;
        self.budget_start = self.spent() - budget.used;
    }

    fn used(&self) -> u64 {
        self.spent() - self.budget_start
    }

    pub fn steps_left(&self) -> u64 {
        self.limits.steps.saturating_sub(self.used())
    }

    /// Charges for work outside the search, and says whether there may be more.
    pub fn charge(&mut self, steps: u64) -> Result<(), Stop> {
        self.store.work += steps;
        self.check_budget().map_err(|Halt| self.stop)
    }

    /// Runs a search from the top. Goals that come back on their own path are rare, so they are
    /// not looked for until a search halts. It is then run again, with their judgments tabled.
    pub(super) fn guarded<T>(
        &mut self,
        goal: Goal,
        search: impl FnMut(&mut Self, &Calculus) -> Result<T, Halt>,
    ) -> Result<T, Stop> {
        let size = goal.inputs.iter().map(|input| self.store.size(*input)).sum();
        self.guarded_in(&self.calculus.clone(), size, search)
    }

    /// The `size` of the goal sets how deep the search may go.
    #[inline(always)]
    pub(super) fn guarded_in<T>(
        &mut self,
        calculus: &Calculus,
        size: usize,
        mut search: impl FnMut(&mut Self, &Calculus) -> Result<T, Halt>,
    ) -> Result<T, Stop> {
        self.deepest =
            self.limits.depth.saturating_add(size.saturating_mul(DEPTH_PER_NODE).min(DEEPEST));
        loop {
            self.abandoned.clear();
            self.abandoned_paths.clear();
            match search(self, calculus) {
                Ok(result) => return Ok(result),
                Err(Halt) => self.table_repeated_goal(calculus)?,
            }
        }
    }

    /// After a halt, prepares another try. It fails if no goal had come back on its own path.
    #[cold]
    fn table_repeated_goal(&mut self, calculus: &Calculus) -> Result<(), Stop> {
        self.depth = 0;
        self.found.clear();
        self.tables.abandon();
        let mut seen = FxHashSet::default();
        let repeated = self
            .abandoned
            .iter()
            .find(|goal| !self.tables.is_tabled(goal.judgment) && !seen.insert(**goal));
        match repeated {
            Some(goal) if !matches!(self.stop, Stop::Cancelled | Stop::Steps(_)) => {
                self.tables.table(&calculus.program, goal.judgment)
            }
            _ => return Err(self.stop),
        }
        self.memo.forget();
        Ok(())
    }

    /// All the steps so far: one for each goal and each further answer, and what the terms cost.
    pub fn spent(&self) -> u64 {
        self.steps + self.store.cost()
    }

    pub(super) fn halt(&mut self, stop: Stop) -> Halt {
        self.stop = stop;
        Halt
    }

    #[inline]
    pub(super) fn tick(&mut self) -> Result<(), Halt> {
        self.steps += 1;
        if self.steps >= self.next_check { self.check_budget() } else { Ok(()) }
    }

    #[cold]
    pub(super) fn check_budget(&mut self) -> Result<(), Halt> {
        if let Err(stop) = self.limits.admit(self.used()) {
            // Every later step must halt too.
            self.next_check = 0;
            return Err(self.halt(stop));
        }
        self.store.reserve_for(self.steps_left());
        self.next_check = self.steps + CHECK_INTERVAL;
        Ok(())
    }

    /// Drops each answer that another is below, and all but the first of those that are equivalent.
    pub(super) fn least(
        &mut self,
        goal: &Goal,
        order: JudgmentId,
        answers: Answers,
    ) -> Result<Answers, Halt> {
        let calculus = self.calculus.clone();
        let judgment = calculus.judgment(goal.judgment);
        let outputs = judgment.outputs().count();
        if judgment.translates && self.needs_every_translation {
            return Ok(answers);
        } else if judgment.translates && outputs == 1 {
            return Ok(self.memo.answers(&self.memo.list(answers)[..1]));
        }
        let context = judgment
            .inputs()
            .position(|place| Some(place) == judgment.context())
            .map_or(self.context, |input| goal.inputs[input]);
        let mut kept: Vec<Id> = Vec::new();
        for answer in self.memo.list(answers) {
            let mut is_below = |low: Id, high: Id| {
                // A goal that is remembered takes no step, and there may be very many pairs.
                self.tick()?;
                let [low, high] = [low, high].map(|answer| self.store.untuple(answer, outputs)[0]);
                Ok(self
                    .call(&calculus.program, &self.goal_in(order, context, &[low, high]))?
                    .count()
                    > 0)
            };
            if kept
                .iter()
                .try_fold(false, |covered, other| Ok(covered || is_below(*other, answer)?))?
            {
                continue;
            }
            let above: Vec<bool> =
                kept.iter().map(|other| is_below(answer, *other)).collect::<Result<_, _>>()?;
            kept = kept
                .into_iter()
                .zip(above)
                .filter(|(_, above)| !above)
                .map(|(other, _)| other)
                .chain([answer])
                .collect();
        }
        Ok(self.memo.answers(&kept))
    }
}
