//! Goals that come back on their own path, as under a rule of symmetry.
//!
//! Such a goal sees the answers found so far, and is run again until they stop growing. Until
//! then, nothing that depends on it is final: it is not remembered, and cannot be negated.

use rustc_hash::FxHashMap;

use super::coinduction::Assumptions;
use super::memo::{Answers, Goal};
use super::solver::{Halt, Solver};
use crate::rules::{JudgmentId, Plan, Program};
use crate::term::Id;

pub(super) const INDEPENDENT: usize = usize::MAX;

/// How far the result of a search can be relied on.
pub(super) enum Finality {
    Final,
    /// It saw only the answers so far of a goal in progress.
    MayGrow,
    /// It took a coinductive goal in progress to hold.
    Assumed,
}

struct Active {
    /// How many tabled goals were in progress when this one began.
    level: usize,
    answers: Answers,
    came_back: bool,
}

pub(super) struct Tables {
    pub in_use: bool,
    tabled: Vec<bool>,
    /// Each with the number of coinductive goals around it. A cycle that passes one of those is
    /// closed there, and not here.
    active: FxHashMap<(Goal, usize), Active>,
    pub assumptions: Assumptions,
    /// The outermost unfinished goal that the current one has relied on.
    relies_on: usize,
    /// The order in which answers were first found. A derivation uses only earlier ones.
    order: FxHashMap<(Goal, Id), usize>,
}

impl Tables {
    pub fn new(program: &Program) -> Self {
        let tabled: Vec<bool> = program.plans.iter().map(|plan| plan.may_assume).collect();
        Self {
            in_use: tabled.contains(&true),
            tabled,
            active: FxHashMap::default(),
            assumptions: Assumptions::default(),
            relies_on: INDEPENDENT,
            order: FxHashMap::default(),
        }
    }

    pub fn is_tabled(&self, judgment: JudgmentId) -> bool {
        self.tabled[judgment.index()]
    }

    /// Tables `judgment` and every judgment that a cycle through it can pass.
    pub fn table(&mut self, program: &Program, judgment: JudgmentId) {
        let group = program.plans[judgment.index()].recursion_group;
        self.tabled
            .iter_mut()
            .zip(&program.plans)
            .for_each(|(tabled, plan)| *tabled |= plan.recursion_group == group);
        self.in_use = true;
    }

    pub fn abandon(&mut self) {
        self.active.clear();
        self.assumptions.abandon();
        self.relies_on = INDEPENDENT;
    }

    #[inline]
    pub fn enter_negation(&mut self) -> [usize; 2] {
        [&mut self.relies_on, &mut self.assumptions.relies_on]
            .map(|level| std::mem::replace(level, INDEPENDENT))
    }

    /// Says whether what was searched under the negation is final.
    #[inline]
    pub fn leave_negation(&mut self, [outer, outer_assumption]: [usize; 2]) -> Finality {
        let relied_on = std::mem::replace(&mut self.relies_on, outer);
        let assumed = std::mem::replace(&mut self.assumptions.relies_on, outer_assumption);
        match (assumed, relied_on) {
            (INDEPENDENT, INDEPENDENT) => Finality::Final,
            (INDEPENDENT, _) => Finality::MayGrow,
            _ => Finality::Assumed,
        }
    }

    pub fn found_at(&self, goal: &Goal, answer: Id) -> Option<usize> {
        self.order.get(&(*goal, answer)).copied()
    }
}

impl Solver {
    pub(super) fn search_tabled(
        &mut self,
        program: &Program,
        plan: &Plan,
        goal: &Goal,
    ) -> Result<Answers, Halt> {
        if let Some(answers) = self.tables.assumptions.settled(goal) {
            return Ok(answers);
        } else if plan.is_coinductive {
            return self.search_coinductively(program, plan, goal);
        }
        let (level, outer) = (self.tables.active.len(), self.tables.relies_on);
        let key = (*goal, self.tables.assumptions.depth());
        if let Some(active) = self.tables.active.get_mut(&key) {
            active.came_back = true;
            self.tables.relies_on = outer.min(active.level);
            return Ok(active.answers);
        }
        let (mut all, mut answers) = (Vec::new(), Answers::NONE);
        self.tables.relies_on = INDEPENDENT;
        let outer_assumption =
            std::mem::replace(&mut self.tables.assumptions.relies_on, INDEPENDENT);
        loop {
            self.tables.active.insert(key, Active { level, answers, came_back: false });
            let (round, before) = (self.expand_any(program, plan, goal)?, all.len());
            for answer in self.memo.list(round) {
                self.store.work += all.len() as u64 / 4;
                if !all.iter().any(|other| self.store.same(*other, answer)) {
                    let next = self.tables.order.len();
                    self.tables.order.entry((*goal, answer)).or_insert(next);
                    all.push(answer);
                }
            }
            answers = self.memo.answers(&all);
            let came_back = self.tables.active.remove(&key).is_some_and(|active| active.came_back);
            if !came_back || all.len() == before || !plan.has_outputs {
                break;
            }
            self.check_budget()?;
        }
        let is_final = self.tables.relies_on >= level || (!plan.has_outputs && answers.count() > 0);
        self.tables.relies_on = if is_final { outer } else { outer.min(self.tables.relies_on) };
        if is_final {
            if let Some(order) = plan.least_by.filter(|_| answers.count() > 1) {
                answers = self.least(goal, order, answers)?;
            }
            if !plan.may_assume {
                self.memo.keep(goal, answers);
            } else if self.tables.assumptions.relies_on == INDEPENDENT {
                self.tables.assumptions.settle(*goal, answers);
            }
        }
        self.tables.assumptions.rely_on(outer_assumption);
        Ok(answers)
    }

    /// Of a premise's answers, those found before the answer whose derivation is being recorded.
    pub(super) fn well_founded(&mut self, goal: &Goal, answers: Answers) -> Answers {
        let Some((group, bound)) = self.recorder.earlier_than else { return answers };
        let mut list = self.memo.list(answers);
        let plan = &self.calculus.program.plans[goal.judgment.index()];
        if plan.recursion_group == group && !plan.is_coinductive {
            list.retain(|answer| self.tables.found_at(goal, *answer).is_some_and(|at| at < bound));
        }
        self.memo.answers(&list)
    }
}
