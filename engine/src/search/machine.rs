//! Runs one rule's instructions.

use super::memo::{Answers, Goal};
use super::solver::{Halt, Solver};
use super::tabling::Finality;
use crate::limits::Stop;
use crate::rules::{Instruction, Program, Register};
use crate::term::{Id, Kids, Op, op, packed, unpacked};

/// After a primitive that did this much work, the budget is checked at once.
const HEAVY_WORK: u64 = 32;

/// A rule's registers. `N` is a power of two, so that an index needs no check.
pub(super) struct Frame<const N: usize>(pub [Id; N]);

impl<const N: usize> Frame<N> {
    #[inline(always)]
    pub fn new(inputs: Kids) -> Self {
        let mut frame = Self([Id::NONE; N]);
        frame.set_inputs(inputs);
        frame
    }

    #[inline(always)]
    pub fn set_inputs(&mut self, inputs: Kids) {
        self.set_all(Register(0), inputs);
    }

    #[inline(always)]
    pub fn inputs(&self) -> &Kids {
        self.0.first_chunk().unwrap_or(&[Id::NONE; 4])
    }

    #[inline(always)]
    fn get(&self, register: Register) -> Id {
        self.0[usize::from(register.0) % N]
    }

    #[inline(always)]
    fn get_all(&self, registers: &[Register; 4]) -> Kids {
        [
            self.get(registers[0]),
            self.get(registers[1]),
            self.get(registers[2]),
            self.get(registers[3]),
        ]
    }

    #[inline(always)]
    fn set(&mut self, register: Register, term: Id) {
        self.0[usize::from(register.0) % N] = term;
    }

    #[inline(always)]
    fn set_all(&mut self, first: Register, kids: Kids) {
        if let Some(registers) = self.0[usize::from(first.0) % N..].first_chunk_mut() {
            *registers = kids;
        }
    }
}

/// How a rule's run ended. Of several ways through it, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Run {
    /// Any answers are in `found`, and later rules are to be tried.
    Open,
    /// Likewise, but the rule committed.
    Committed,
    /// It proved a goal that has no outputs.
    Proved,
    Halted,
}

/// What becomes of a run after one of the rarer instructions.
enum Next {
    At(usize),
    Fail,
    Halt,
}

impl Solver {
    #[inline(never)]
    pub(super) fn resume<const N: usize, const RECORD: bool>(
        &mut self,
        program: &Program,
        code: &[Instruction],
        from: usize,
        frame: &mut Frame<N>,
    ) -> Run {
        self.execute::<N, RECORD>(program, code, from, frame)
    }

    /// Runs a rule from `position`. With `RECORD`, where each way through it ends is noted.
    /// Only the commonest instructions are here, so that this loop stays in registers.
    #[inline(always)]
    pub(super) fn execute<const N: usize, const RECORD: bool>(
        &mut self,
        program: &Program,
        code: &[Instruction],
        mut position: usize,
        frame: &mut Frame<N>,
    ) -> Run {
        let mut run = Run::Open;
        while let Some(instruction) = code.get(position) {
            match instruction {
                Instruction::Unpack { from, op, into } => {
                    match self.store.unpack(frame.get(*from), *op) {
                        Some(kids) => frame.set_all(*into, kids),
                        None => break,
                    }
                }
                Instruction::Call { judgment, inputs, into } => {
                    let goal = Goal { judgment: *judgment, inputs: frame.get_all(inputs) };
                    let Ok(mut answers) = self.call(program, &goal) else {
                        return self.halted_at(position);
                    };
                    if RECORD {
                        answers = self.well_founded(&goal, answers);
                    }
                    match answers.count() {
                        0 => break,
                        1 => frame.set(*into, answers.only()),
                        _ => {
                            return run.max(self.branch::<N, RECORD>(
                                program,
                                code,
                                position,
                                (answers, *into),
                                frame,
                            ));
                        }
                    }
                }
                Instruction::Identical { left, right, are } => {
                    if (frame.get(*left) == frame.get(*right)) != *are {
                        break;
                    }
                }
                Instruction::Is { from, term } => {
                    if frame.get(*from) != *term {
                        break;
                    }
                }
                Instruction::HasSort { from, sorts } => {
                    if self.store.construct(frame.get(*from)).sort.bit() & sorts == 0 {
                        break;
                    }
                }
                Instruction::Load { term, into } => frame.set(*into, *term),
                Instruction::Make { op, kids, into } => {
                    frame.set(*into, self.store.make(*op, frame.get_all(kids)))
                }
                Instruction::Apply { function, arguments, into } => {
                    match self.apply(*function, packed(frame.get_all(arguments))) {
                        Ok(Some(result)) => frame.set(*into, result),
                        Ok(None) => break,
                        Err(Halt) => return self.halted_at(position),
                    }
                }
                Instruction::Commit => run = Run::Committed,
                Instruction::Yield(register) => {
                    let answer = frame.get(*register);
                    if RECORD {
                        self.recorder.succeeded(answer, &frame.0);
                    } else if answer != Id::NONE {
                        self.found.push(answer);
                    }
                    return if answer == Id::NONE { Run::Proved } else { run };
                }
                Instruction::Found => return Run::Proved,
                _ => match self.execute_rare(program, code, position, frame) {
                    Next::At(next) => position = next - 1,
                    Next::Fail => break,
                    Next::Halt => return Run::Halted,
                },
            }
            position += 1;
        }
        if RECORD {
            self.recorder.failed(position, &frame.0);
        }
        run
    }

    #[cold]
    fn halted_at(&mut self, position: usize) -> Run {
        self.recorder.halted_at = position;
        Run::Halted
    }

    /// Goes on from a call once for each of its answers.
    #[inline(never)]
    fn branch<const N: usize, const RECORD: bool>(
        &mut self,
        program: &Program,
        code: &[Instruction],
        call: usize,
        (answers, into): (Answers, Register),
        frame: &mut Frame<N>,
    ) -> Run {
        // A rule that steps under a context only wraps each answer, which needs no interpreter.
        if let (false, [Instruction::Make { op, kids, into: made }, Instruction::Yield(answer)]) =
            (RECORD, &code[call + 1..])
            && made == answer
        {
            self.steps += u64::from(answers.count());
            for index in 0..answers.count() {
                frame.set(into, self.memo.answer(answers, index));
                self.found.push(self.store.make(*op, frame.get_all(kids)));
            }
            return Run::Open;
        }
        let mut run = Run::Open;
        for index in 0..answers.count() {
            if self.tick().is_err() {
                return self.halted_at(call);
            }
            frame.set(into, self.memo.answer(answers, index));
            run = run.max(self.execute::<N, RECORD>(program, code, call + 1, frame));
            if run >= Run::Proved {
                break;
            }
        }
        run
    }

    #[inline(never)]
    fn execute_rare<const N: usize>(
        &mut self,
        program: &Program,
        code: &[Instruction],
        position: usize,
        frame: &mut Frame<N>,
    ) -> Next {
        let store = &mut self.store;
        let holds = match code[position] {
            Instruction::Same(left, right) => store.same(frame.get(left), frame.get(right)),
            Instruction::Differ(left, right) => !store.same(frame.get(left), frame.get(right)),
            Instruction::Free { name, term } => store.is_free(frame.get(name), frame.get(term)),
            Instruction::LoadContext { into } => put(frame, into, Some(self.context)),
            Instruction::Lookup { name, context, into } => {
                put(frame, into, store.lookup(frame.get(name), frame.get(context)))
            }
            Instruction::Open { from, op, binder, name, into } => {
                let (term, name) = (frame.get(from), name.map(|name| frame.get(name)));
                let opened = self.open(term, op, binder.into(), name, *frame.inputs());
                put(frame, into, opened)
            }
            Instruction::Not { end } => return self.negate(program, code, position, end, frame),
            _ => false,
        };
        if holds { Next::At(position + 1) } else { Next::Fail }
    }

    fn negate<const N: usize>(
        &mut self,
        program: &Program,
        code: &[Instruction],
        position: usize,
        end: usize,
        frame: &mut Frame<N>,
    ) -> Next {
        let outer = self.tables.enter_negation();
        let run = self.resume::<N, false>(program, code, position + 1, frame);
        match (run, self.tables.leave_negation(outer)) {
            (Run::Halted, _) => Next::Halt,
            // More answers cannot undo a proof, but a refuted assumption can.
            (Run::Proved, Finality::Final | Finality::MayGrow) => Next::Fail,
            (_, Finality::Final) => Next::At(end),
            _ => {
                self.halt(Stop::NegatedCycle);
                self.halted_at(position);
                Next::Halt
            }
        }
    }

    /// One primitive can do a great deal of work, so the budget is checked after each.
    #[inline(never)]
    fn apply(&mut self, function: Op, arguments: (u64, u64)) -> Result<Option<Id>, Halt> {
        let (before, arguments) = (self.store.work, unpacked(arguments));
        let mut result = self.store.call(function, arguments).map_err(|stop| self.halt(stop))?;
        if function == op::ANNOTATE {
            result =
                result.map(|term| self.store.expand_lambdas(term, &self.calculus.abbreviations));
        }
        if self.store.work - before > HEAVY_WORK {
            self.check_budget()?;
        }
        Ok(result)
    }

    /// A type variable must not be confused with one that the goal has already, so its binder is
    /// renamed if need be. A term variable may simply shadow.
    fn open(
        &mut self,
        term: Id,
        op: Op,
        binder: usize,
        name: Option<Id>,
        inputs: Kids,
    ) -> Option<Id> {
        self.store.unpack(term, op)?;
        let binder = *self.store.construct(term).binders.get(binder)?;
        match name {
            Some(name) => self.store.rebind(term, binder, name),
            None => Some(self.store.with_new_type_variables(term, binder, &inputs)),
        }
    }
}

/// Says whether there was a term to put.
fn put<const N: usize>(frame: &mut Frame<N>, register: Register, term: Option<Id>) -> bool {
    term.map(|term| frame.set(register, term)).is_some()
}
