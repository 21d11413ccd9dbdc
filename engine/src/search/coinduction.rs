//! Goals of a coinductive judgment, which hold when they are met again on their own path.
//!
//! A result that rests on such an assumption is provisional. It is dropped if the assumed goal
//! fails, and settled once the outermost goal that it rests on is. As in Tarjan's algorithm for
//! strongly connected components, goals are numbered as they begin, and the least number that a
//! result rests on says whether that has happened.

use rustc_hash::FxHashMap;

use super::memo::{Answers, Goal};
use super::solver::{Halt, Solver};
use super::tabling::INDEPENDENT;
use crate::rules::{Plan, Program};
use crate::term::Id;

struct InProgress {
    number: usize,
    was_assumed: bool,
}

pub(super) struct Assumptions {
    in_progress: FxHashMap<Goal, InProgress>,
    begun: usize,
    /// The least number of a goal that the current one has assumed.
    pub relies_on: usize,
    /// Each with the least number that it rests on.
    provisional: FxHashMap<Goal, (Answers, usize)>,
    /// The provisional goals, in the order that they ended.
    trail: Vec<Goal>,
    /// Kept apart from the memo table, so that [`Solver::supposing`] can set them aside.
    settled: FxHashMap<Goal, Answers>,
}

impl Default for Assumptions {
    fn default() -> Self {
        Self {
            in_progress: FxHashMap::default(),
            begun: 0,
            relies_on: INDEPENDENT,
            provisional: FxHashMap::default(),
            trail: Vec::new(),
            settled: FxHashMap::default(),
        }
    }
}

impl Assumptions {
    pub fn depth(&self) -> usize {
        self.in_progress.len()
    }

    pub fn settled(&self, goal: &Goal) -> Option<Answers> {
        self.settled.get(goal).copied()
    }

    pub fn settle(&mut self, goal: Goal, answers: Answers) {
        self.settled.insert(goal, answers);
    }

    pub fn rely_on(&mut self, number: usize) {
        self.relies_on = self.relies_on.min(number);
    }

    pub fn abandon(&mut self) {
        *self = Self { settled: std::mem::take(&mut self.settled), ..Self::default() };
    }

    /// The answers of a goal that is in progress or provisional.
    fn assume(&mut self, goal: &Goal) -> Option<Answers> {
        let (answers, number) = match self.in_progress.get_mut(goal) {
            Some(ancestor) => {
                ancestor.was_assumed = true;
                (Answers::one(Id::NONE), ancestor.number)
            }
            None => *self.provisional.get(goal)?,
        };
        self.rely_on(number);
        Some(answers)
    }

    /// Takes out the provisional results from `start` on.
    fn take_since(&mut self, start: usize) -> Vec<(Goal, Answers)> {
        let goals = self.trail.drain(start..);
        goals.filter_map(|goal| Some((goal, self.provisional.remove(&goal)?.0))).collect()
    }
}

impl Solver {
    pub(super) fn search_coinductively(
        &mut self,
        program: &Program,
        plan: &Plan,
        goal: &Goal,
    ) -> Result<Answers, Halt> {
        let state = &mut self.tables.assumptions;
        if let Some(answers) = state.assume(goal) {
            return Ok(answers);
        }
        let (number, start) = (state.begun, state.trail.len());
        let outer = std::mem::replace(&mut state.relies_on, INDEPENDENT);
        state.begun += 1;
        state.in_progress.insert(*goal, InProgress { number, was_assumed: false });

        let answers = self.expand_any(program, plan, goal)?;

        let state = &mut self.tables.assumptions;
        let was_assumed = state.in_progress.remove(goal).is_some_and(|ended| ended.was_assumed);
        if was_assumed && answers.count() == 0 {
            // Any result since it began may rest on it.
            state.take_since(start);
        }
        if state.relies_on >= number {
            let confirmed = state.take_since(start);
            state.settled.extend(confirmed);
            state.settle(*goal, answers);
            state.relies_on = outer;
        } else {
            state.provisional.insert(*goal, (answers, state.relies_on));
            state.trail.push(*goal);
            state.rely_on(outer);
        }
        Ok(answers)
    }

    /// Runs `search` as if these goals held, and keeps nothing that it finds of their judgments.
    /// A goal that failed is explained so: meeting it again was not what went wrong.
    pub fn supposing<T>(&mut self, goals: &[Goal], search: impl FnOnce(&mut Self) -> T) -> T {
        if goals.is_empty() {
            return search(self);
        }
        let supposed = goals.iter().map(|goal| (*goal, Answers::one(Id::NONE))).collect();
        let settled = std::mem::replace(&mut self.tables.assumptions.settled, supposed);
        let result = search(self);
        self.tables.assumptions.settled = settled;
        result
    }
}
