//! The hot path: answering a goal from the memo table, or else by trying its rules.
//!
//! Whether a goal is remembered depends on what asking it again would cost. That is less than it
//! took, since some goals below it are remembered by then. So the solver counts, beside `steps`,
//! the steps that are `saved`: those inside remembered goals. What `steps - saved` grows by during
//! a goal is the price of searching it again.

use rustc_hash::FxHashSet;

use super::machine::{Frame, Run};
use super::memo::{Answers, Goal};
use super::shortcuts::Route;
use super::solver::{Halt, Solver};
use super::trace::Path;
use crate::limits::{STEPS_PER_ENTRY, Stop, deep};
use crate::rules::{JudgmentId, Plan, Program, Register, RuleId, RuleSet};
use crate::term::{Id, Kids, packed, unpacked};

/// A goal is remembered only if it took this many steps that remembering others has not saved.
/// That bounds what can be done twice, while the table stays small enough to be fast.
const WORTH_REMEMBERING: u64 = 48;

/// A goal with outputs, such as a cast, comes back more often, and each step of it builds terms.
const WORTH_REMEMBERING_OUTPUTS: u64 = 4;

/// Up to this many answers are told apart by comparing each with the others.
const FEW_ANSWERS: usize = 8;

/// Most judgments' rules fit this many registers, which are quick to clear. The others get
/// [`Register::MOST`].
const SMALL_FRAME: usize = 32;

/// The stack and the depth are checked once in this many levels. That many small frames fit well
/// inside the margin that [`deep`] keeps.
const CHECK_INTERVAL: usize = 32;

/// How much of a halted search's path is kept to be shown.
const SHOWN_WHEN_HALTED: usize = 60;

impl Solver {
    #[inline(always)]
    pub(super) fn call(&mut self, program: &Program, goal: &Goal) -> Result<Answers, Halt> {
        let known = match goal.is_unary() {
            true if !program.has_rule_for(goal.judgment, self.store.op(goal.inputs[0])) => {
                Some(Answers::NONE)
            }
            true => self.memo.of_term(goal.judgment, goal.inputs[0]),
            false => self.memo.of_goal(goal),
        };
        match known {
            Some(answers) => Ok(answers),
            None => self.search(program, goal.judgment, packed(goal.inputs)),
        }
    }

    /// Tries a goal's rules. The inputs come packed, so that they are passed in two registers.
    #[inline(never)]
    fn search(
        &mut self,
        program: &Program,
        judgment: JudgmentId,
        inputs: (u64, u64),
    ) -> Result<Answers, Halt> {
        let mut frame = Frame([Id::NONE; SMALL_FRAME]);
        frame.set_inputs(unpacked(inputs));
        let plan = &program.plans[judgment.index()];
        let candidates = self.candidates(program, plan, frame.inputs())?;
        if candidates.is_empty() {
            return Ok(Answers::NONE);
        }
        let unsaved_before = self.unsaved_steps();
        self.tick()?;
        self.depth += 1;
        if self.depth.is_multiple_of(CHECK_INTERVAL)
            || plan.registers > SMALL_FRAME
            || self.tables.in_use
        {
            return self.search_carefully(
                program,
                plan,
                &Goal { judgment, inputs: *frame.inputs() },
                unsaved_before,
            );
        }
        let answers = if self.may_take_shortcut(judgment, frame.inputs()) {
            self.expand_large(program, (judgment, plan), candidates, &mut frame)
        } else {
            self.expand(program, (judgment, plan), candidates, &mut frame)
        };
        self.leave((judgment, plan), frame.inputs(), answers, unsaved_before)
    }

    #[inline(always)]
    fn unsaved_steps(&self) -> u64 {
        self.steps - self.saved
    }

    /// Ends a goal, and remembers its answers if that is worth the memory.
    #[inline(always)]
    fn leave(
        &mut self,
        (judgment, plan): (JudgmentId, &Plan),
        inputs: &Kids,
        answers: Result<Answers, Halt>,
        unsaved_before: u64,
    ) -> Result<Answers, Halt> {
        self.depth -= 1;
        let answers =
            answers.inspect_err(|_| self.abandoned.push(Goal { judgment, inputs: *inputs }))?;
        let cost = self.unsaved_steps() - unsaved_before;
        if inputs[1] == Id::NONE {
            // A goal of one input is kept by its term's id, which is too cheap to refuse.
            self.memo.keep_for_term(judgment, inputs[0], answers);
        } else if self.is_worth_remembering(plan, inputs, cost) {
            self.store.work += STEPS_PER_ENTRY;
            self.memo.keep(&Goal { judgment, inputs: *inputs }, answers);
        } else {
            return Ok(answers);
        }
        // To the goals above, this one now costs a single step: looking it up.
        self.saved += cost - 1;
        Ok(answers)
    }

    #[inline(always)]
    fn is_worth_remembering(&self, plan: &Plan, inputs: &Kids, cost: u64) -> bool {
        if !plan.has_outputs {
            return cost >= WORTH_REMEMBERING;
        }
        // Leaves are few, so a goal about nothing else is soon asked again.
        let is_about_leaves = || inputs.iter().all(|input| self.store.size(*input) <= 1);
        cost >= WORTH_REMEMBERING_OUTPUTS || (cost > 1 && is_about_leaves())
    }

    /// The slow way into a goal: it checks the depth and the stack, and knows about cycles.
    #[inline(never)]
    fn search_carefully(
        &mut self,
        program: &Program,
        plan: &Plan,
        goal: &Goal,
        unsaved_before: u64,
    ) -> Result<Answers, Halt> {
        let answers = if self.depth > self.deepest {
            Err(self.halt(Stop::Depth(self.limits.depth)))
        } else if self.tables.is_tabled(goal.judgment) {
            // Tabling remembers a goal itself, once its answers are final.
            let answers = deep(|| self.search_tabled(program, plan, goal));
            self.depth -= 1;
            return answers.inspect_err(|_| self.abandoned.push(*goal));
        } else {
            deep(|| self.expand_any(program, plan, goal))
        };
        self.leave((goal.judgment, plan), &goal.inputs, answers, unsaved_before)
    }

    #[inline(never)]
    pub(super) fn expand_any(
        &mut self,
        program: &Program,
        plan: &Plan,
        goal: &Goal,
    ) -> Result<Answers, Halt> {
        let candidates = self.candidates(program, plan, &goal.inputs)?;
        let mut frame = Frame::<{ Register::MOST }>::new(goal.inputs);
        if self.may_take_shortcut(goal.judgment, &goal.inputs) {
            self.expand_large(program, (goal.judgment, plan), candidates, &mut frame)
        } else {
            self.expand(program, (goal.judgment, plan), candidates, &mut frame)
        }
    }

    #[inline(never)]
    fn expand_large<const N: usize>(
        &mut self,
        program: &Program,
        (judgment, plan): (JudgmentId, &Plan),
        candidates: RuleSet,
        frame: &mut Frame<N>,
    ) -> Result<Answers, Halt> {
        let goal = Goal { judgment, inputs: *frame.inputs() };
        if let Some(answers) = self.skip_links(program, &goal, candidates)? {
            return Ok(answers);
        }
        let needed = match self.choose_rules(program, &goal)? {
            Route::Usual => candidates,
            Route::Without(needless) => candidates.without(needless),
            Route::Holds(position) => {
                self.fired[plan.rules[position].id.index()] = true;
                return Ok(Answers::one(Id::NONE));
            }
        };
        self.expand(program, (judgment, plan), needed, frame)
    }

    /// Tries each rule, until one commits or a judgment without outputs holds.
    #[inline(always)]
    fn expand<const N: usize>(
        &mut self,
        program: &Program,
        (judgment, plan): (JudgmentId, &Plan),
        mut candidates: RuleSet,
        frame: &mut Frame<N>,
    ) -> Result<Answers, Halt> {
        // This goal's answers pile up in `self.found`, above those of the goals that wait for it.
        let start = self.found.len();
        let mut found = start;
        while let Some(rule) = candidates.pop().and_then(|position| plan.rules.get(position)) {
            let run = self.execute::<N, false>(program, &rule.instructions, rule.start, frame);
            if run == Run::Halted {
                return Err(self.abandon(
                    &Goal { judgment, inputs: *frame.inputs() },
                    rule.id,
                    &frame.0,
                ));
            } else if run == Run::Proved {
                self.fired[rule.id.index()] = true;
                return Ok(Answers::one(Id::NONE));
            } else if self.found.len() > found {
                self.fired[rule.id.index()] = true;
                found = self.found.len();
            }
            if run == Run::Committed {
                self.fired[rule.id.index()] |= rule.refuses;
                break;
            }
        }
        let answers = match self.found[start..] {
            [] => return Ok(Answers::NONE),
            [only] => Answers::one(only),
            [first, second] if plan.least_by.is_none() && !self.store.same(first, second) => {
                self.memo.answers(&[first, second])
            }
            _ => return self.collect(plan, &Goal { judgment, inputs: *frame.inputs() }, start),
        };
        self.found.truncate(start);
        Ok(answers)
    }

    /// Notes how far a rule had got when the search halted, if it is near enough the top to be shown.
    #[cold]
    fn abandon(&mut self, goal: &Goal, rule: RuleId, registers: &[Id]) -> Halt {
        if self.depth <= SHOWN_WHEN_HALTED {
            self.abandoned_paths.push((
                *goal,
                Path { rule, position: self.recorder.halted_at, registers: registers.into() },
            ));
        }
        Halt
    }

    /// Takes the answers from `start` on as a set.
    #[inline(never)]
    fn collect(&mut self, plan: &Plan, goal: &Goal, start: usize) -> Result<Answers, Halt> {
        let (mut kept, mut seen) = (start + 1, FxHashSet::default());
        let many = self.found.len() - start > FEW_ANSWERS;
        if many {
            seen.insert(self.store.canonical(self.found[start]));
        }
        for index in start + 1..self.found.len() {
            let answer = self.found[index];
            let is_new = match many {
                true => seen.insert(self.store.canonical(answer)),
                false => {
                    !self.found[start..kept].iter().any(|other| self.store.same(*other, answer))
                }
            };
            self.found[kept] = answer;
            kept += usize::from(is_new);
        }
        let answers = self.memo.answers(&self.found[start..kept]);
        self.found.truncate(start);
        match plan.least_by {
            Some(order) if answers.count() > 1 => self.least(goal, order, answers),
            _ => Ok(answers),
        }
    }
}
