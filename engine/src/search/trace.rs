//! Running one goal again over the memo table, to see how each of its rules fared.

use super::machine::{Frame, Run};
use super::shortcuts::Route;
use super::solver::Halt;
use super::{Goal, Solver};
use crate::limits::Stop;
use crate::rules::{Bindings, Code, Instruction, Register, RuleId};
use crate::term::Id;

/// One way through a rule: where it ended, and what it had bound by then.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub rule: RuleId,
    pub position: usize,
    pub registers: Box<[Id]>,
}

impl Path {
    pub fn bindings(&self, code: &Code) -> Bindings {
        let bound = code.metas.iter().filter(|(_, _, from)| *from <= self.position);
        Bindings(
            bound
                .map(|(meta, register, _)| (*meta, self.registers[usize::from(register.0)]))
                .collect(),
        )
    }

    /// Its bindings, less a metavariable that was offered a term of another sort and ended the path.
    pub fn accepted_bindings(&self, code: &Code) -> Bindings {
        let mut bindings = self.bindings(code);
        let is_just_bound = code.metas.iter().any(|(_, _, from)| *from == self.position);
        if is_just_bound
            && matches!(code.instructions.get(self.position), Some(Instruction::HasSort { .. }))
        {
            bindings.0.pop();
        }
        bindings
    }

    /// The goal that the instruction at `call` asks, and the register of its answer.
    pub fn call(&self, code: &Code, call: usize) -> Option<(Goal, Id)> {
        let Instruction::Call { judgment, inputs, into } = code.instructions[call] else {
            return None;
        };
        let read = |register: Register| self.registers[usize::from(register.0)];
        Some((Goal { judgment, inputs: inputs.map(read) }, read(into)))
    }
}

/// A rule whose conclusion fits the goal.
#[derive(Clone, Debug)]
pub(crate) struct Attempt {
    /// Whether it gave the answer that was asked about.
    pub succeeded: bool,
    /// The way to that answer, or else the way that got furthest.
    pub path: Path,
}

#[derive(Default)]
pub(super) struct Recorder {
    wanted: Option<Id>,
    /// The recursion group and the time of the wanted answer, if its judgment is tabled.
    pub earlier_than: Option<(usize, usize)>,
    pub halted_at: usize,
    registers: usize,
    success: Option<Box<[Id]>>,
    furthest: Option<(usize, Box<[Id]>)>,
}

impl Recorder {
    pub fn succeeded(&mut self, answer: Id, registers: &[Id]) {
        // An answer equal to the wanted one up to bound names would not have been kept before it.
        if self.wanted == Some(answer) && self.success.is_none() {
            self.success = Some(registers[..self.registers].into());
        }
    }

    pub fn failed(&mut self, position: usize, registers: &[Id]) {
        if self.furthest.as_ref().is_none_or(|(furthest, _)| position > *furthest) {
            self.furthest = Some((position, registers[..self.registers].into()));
        }
    }
}

impl Solver {
    /// The rules tried on `goal`, in order. With `wanted`, the last is the one that gave that answer.
    pub fn attempts(&mut self, goal: Goal, wanted: Option<Id>) -> Result<Vec<Attempt>, Stop> {
        self.guarded(goal, |solver, calculus| {
            let (program, plan) =
                (&calculus.program, &calculus.program.plans[goal.judgment.index()]);
            if solver.tables.is_tabled(goal.judgment) {
                solver.call(program, &goal)?;
            }
            let earlier_than = wanted
                .and_then(|answer| solver.tables.found_at(&goal, answer))
                .map(|at| (plan.recursion_group, at));
            let mut attempts = Vec::new();
            let mut candidates = solver.by_heads(plan, &goal);
            if solver.may_take_shortcut(goal.judgment, &goal.inputs) {
                candidates = match solver.choose_rules(program, &goal)? {
                    Route::Usual => candidates,
                    Route::Without(needless) => candidates.without(needless),
                    Route::Holds(position) => [position].into_iter().collect(),
                };
            }
            while let Some(position) = candidates.pop() {
                let (rule, code) =
                    (plan.rules[position].id, &program.code[plan.rules[position].id.index()]);
                solver.recorder = Recorder {
                    wanted,
                    earlier_than,
                    registers: code.registers,
                    ..Recorder::default()
                };
                let mut frame = Frame::<{ Register::MOST }>::new(goal.inputs);
                let run = solver.resume::<{ Register::MOST }, true>(
                    program,
                    &code.instructions,
                    0,
                    &mut frame,
                );
                if run == Run::Halted {
                    return Err(Halt);
                }
                let Recorder { success, furthest, .. } = std::mem::take(&mut solver.recorder);
                if let Some(registers) = success {
                    attempts.push(Attempt {
                        succeeded: true,
                        path: Path { rule, position: code.instructions.len(), registers },
                    });
                    break;
                }
                let fitting = furthest.filter(|(position, _)| *position >= code.head_end);
                attempts.extend(fitting.map(|(position, registers)| Attempt {
                    succeeded: false,
                    path: Path { rule, position, registers },
                }));
                if run == Run::Committed && earlier_than.is_none() {
                    break;
                }
            }
            Ok(attempts)
        })
    }

    /// After a stop: the outermost goals that were in progress, and how far each had got.
    pub fn take_abandoned(&mut self) -> Vec<(Goal, Path)> {
        self.abandoned_paths.drain(..).rev().collect()
    }
}
