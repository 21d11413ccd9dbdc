//! The hot path: answering a goal by running its rules' instructions.

use rustc_hash::FxHashSet;

use super::memo::{Answers, Goal};
use super::solver::{Halt, Solver};
use crate::limits::{Stop, deep};
use crate::rules::{Instruction, Plan, Program, Register};
use crate::term::{Id, Kids, Op, op};

/// A goal is remembered only if it took this many steps that remembering others has not saved.
/// That bounds what can be done twice, while the table stays small enough to be fast.
const WORTH_REMEMBERING: u64 = 32;

/// Most judgments' rules fit a frame this small, which is quick to clear.
const SMALL_FRAME: usize = 32;

/// The stack is checked once in this many levels.
const STACK_CHECK_INTERVAL: usize = 16;

/// How much of a halted search's path is kept to be shown.
const SHOWN_WHEN_HALTED: usize = 60;

pub(super) struct Frame<const N: usize>(pub [Id; N]);

impl<const N: usize> Frame<N> {
    #[inline]
    pub fn new(inputs: Kids) -> Self {
        let mut registers = [Id::NONE; N];
        registers[..4].copy_from_slice(&inputs);
        Self(registers)
    }

    #[inline]
    fn get(&self, register: Register) -> Id {
        self.0[usize::from(register.0) % N]
    }

    #[inline]
    fn get_all(&self, [a, b, c, d]: [Register; 4]) -> Kids {
        [self.get(a), self.get(b), self.get(c), self.get(d)]
    }

    #[inline]
    fn set(&mut self, register: Register, term: Id) {
        self.0[usize::from(register.0) % N] = term;
    }

    #[inline]
    fn set_all(&mut self, first: Register, kids: Kids) {
        let first = usize::from(first.0).min(N - 4);
        self.0[first..first + 4].copy_from_slice(&kids);
    }
}

impl Solver {
    #[inline(always)]
    pub(super) fn call(&mut self, program: &Program, goal: Goal) -> Result<Answers, Halt> {
        let plan = &program.plans[goal.judgment.index()];
        let known =
            if plan.is_unary { self.memo.of_term(goal.judgment, goal.inputs[0]) } else { self.memo.of_goal(&goal) };
        match known {
            Some(answers) => Ok(answers),
            None => self.search(program, plan, &goal),
        }
    }

    fn search(&mut self, program: &Program, plan: &Plan, goal: &Goal) -> Result<Answers, Halt> {
        let unsaved_before = self.steps - self.saved;
        self.tick()?;
        self.depth += 1;
        let is_ordinary =
            !self.depth.is_multiple_of(STACK_CHECK_INTERVAL) && plan.registers <= SMALL_FRAME && !self.tables.in_use;
        let result = if is_ordinary {
            self.expand::<SMALL_FRAME>(program, plan, goal).map(|answers| (answers, true))
        } else {
            self.search_carefully(program, plan, goal)
        };
        self.depth -= 1;
        let (answers, is_final) = result.inspect_err(|_| self.abandoned.push(*goal))?;
        let cost = self.steps - self.saved - unsaved_before;
        if is_final && (plan.is_unary || cost >= WORTH_REMEMBERING) {
            self.saved += cost - 1;
            self.remember(plan, goal, answers);
        }
        Ok(answers)
    }

    pub(super) fn remember(&mut self, plan: &Plan, goal: &Goal, answers: Answers) {
        if plan.is_unary {
            self.memo.keep_for_term(goal.judgment, goal.inputs[0], answers)
        } else {
            self.memo.keep_for_goal(*goal, answers)
        }
    }

    /// Also says whether the answers are final, which those inside an unfinished cycle are not.
    #[inline(never)]
    fn search_carefully(&mut self, program: &Program, plan: &Plan, goal: &Goal) -> Result<(Answers, bool), Halt> {
        if self.depth > self.deepest {
            return Err(self.halt(Stop::Depth(self.limits.depth)));
        }
        deep(|| match self.tables.is_tabled(goal.judgment) {
            true => self.search_tabled(program, plan, goal),
            false => self.expand_any(program, plan, goal).map(|answers| (answers, true)),
        })
    }

    #[inline(never)]
    pub(super) fn expand_any(&mut self, program: &Program, plan: &Plan, goal: &Goal) -> Result<Answers, Halt> {
        if plan.registers <= SMALL_FRAME {
            self.expand::<SMALL_FRAME>(program, plan, goal)
        } else {
            self.expand_large(program, plan, goal)
        }
    }

    #[inline(never)]
    fn expand_large(&mut self, program: &Program, plan: &Plan, goal: &Goal) -> Result<Answers, Halt> {
        self.expand::<{ Register::MOST }>(program, plan, goal)
    }

    /// The positions of the rules whose heads fit the goal's.
    #[inline(always)]
    pub(super) fn candidates(&self, plan: &Plan, goal: &Goal) -> impl Iterator<Item = usize> + use<> {
        let heads = plan.index.iter().map(|(input, sets)| sets[usize::from(self.store.op(goal.inputs[*input % 4]).0)]);
        let mut set = heads.fold(plan.every_rule, |set, allowed| set & allowed);
        std::iter::from_fn(move || {
            let position = (set != 0).then(|| set.trailing_zeros() as usize)?;
            set &= set - 1;
            Some(position)
        })
    }

    /// Tries each rule, until one commits or a judgment without outputs holds.
    #[inline(always)]
    fn expand<const N: usize>(&mut self, program: &Program, plan: &Plan, goal: &Goal) -> Result<Answers, Halt> {
        let (start, outer) = (self.found.len(), std::mem::replace(&mut self.committed, false));
        let mut frame = Frame::<N>::new(goal.inputs);
        for position in self.candidates(plan, goal) {
            let (rule, code) = &plan.rules[position];
            let before = self.found.len();
            let holds = match self.execute::<N, false>(program, code, 0, &mut frame) {
                Ok(holds) => holds,
                Err(halt) => return Err(self.abandon(goal, *rule, &frame.0, halt)),
            };
            if holds {
                (self.fired[rule.index()], self.committed) = (true, outer);
                return Ok(Answers::one(Id::NONE));
            } else if self.found.len() > before {
                self.fired[rule.index()] = true;
            }
            if self.committed {
                break;
            }
        }
        self.committed = outer;
        if self.found.len() == start { Ok(Answers::NONE) } else { self.collect(plan, goal, start) }
    }

    #[cold]
    fn abandon(&mut self, goal: &Goal, rule: crate::rules::RuleId, registers: &[Id], halt: Halt) -> Halt {
        if self.depth <= SHOWN_WHEN_HALTED {
            self.abandoned_paths
                .push((*goal, super::Path { rule, position: self.recorder.halted_at, registers: registers.into() }));
        }
        halt
    }

    /// Takes the answers from `start` on as a set.
    fn collect(&mut self, plan: &Plan, goal: &Goal, start: usize) -> Result<Answers, Halt> {
        let (mut kept, mut seen) = (start + 1, FxHashSet::default());
        let many = self.found.len() - start > 8;
        if many {
            seen.insert(self.store.canonical(self.found[start]));
        }
        for index in start + 1..self.found.len() {
            let answer = self.found[index];
            let is_new = match many {
                true => seen.insert(self.store.canonical(answer)),
                false => !self.found[start..kept].iter().any(|other| self.store.same(*other, answer)),
            };
            self.found[kept] = answer;
            kept += usize::from(is_new);
        }
        let answers = self.memo.answers(&self.found[start..kept]);
        self.found.truncate(start);
        match plan.least_by {
            Some(order) if answers.count > 1 => self.least(goal, order, answers),
            _ => Ok(answers),
        }
    }

    #[inline(never)]
    pub(super) fn resume<const N: usize, const RECORD: bool>(
        &mut self,
        program: &Program,
        code: &[Instruction],
        from: usize,
        frame: &mut Frame<N>,
    ) -> Result<bool, Halt> {
        self.execute::<N, RECORD>(program, code, from, frame)
    }

    /// Runs a rule from `position`, and says whether it has proved a goal that has no outputs.
    /// Other answers go to `found`. With `RECORD`, where each way through it ends is noted too.
    #[inline(always)]
    fn execute<const N: usize, const RECORD: bool>(
        &mut self,
        program: &Program,
        code: &[Instruction],
        mut position: usize,
        frame: &mut Frame<N>,
    ) -> Result<bool, Halt> {
        macro_rules! or_halt {
            ($result:expr) => {
                $result.inspect_err(|_| self.recorder.halted_at = position)?
            };
        }
        loop {
            match code[position] {
                Instruction::Unpack { from, op, into } => match self.store.unpack(frame.get(from), op) {
                    Some(kids) => frame.set_all(into, kids),
                    None => break,
                },
                Instruction::Call { judgment, inputs, into } => {
                    let goal = Goal { judgment, inputs: frame.get_all(inputs) };
                    let mut answers = or_halt!(self.call(program, goal));
                    if RECORD {
                        answers = self.well_founded(&goal, answers);
                    }
                    if answers.count == 0 {
                        break;
                    }
                    for index in 0..answers.count - 1 {
                        or_halt!(self.tick());
                        frame.set(into, self.memo.answer(answers, index));
                        if self.resume::<N, RECORD>(program, code, position + 1, frame)? {
                            return Ok(true);
                        }
                    }
                    frame.set(into, self.memo.answer(answers, answers.count - 1));
                }
                Instruction::Is { from, term } if frame.get(from) != term => break,
                Instruction::Same(left, right) if !self.store.same(frame.get(left), frame.get(right)) => break,
                Instruction::Differ(left, right) if self.store.same(frame.get(left), frame.get(right)) => break,
                Instruction::HasSort { from, sorts }
                    if self.store.construct(frame.get(from)).sort.bit() & sorts == 0 =>
                {
                    break;
                }
                Instruction::Free { name, term } if !self.store.is_free(frame.get(name), frame.get(term)) => break,
                Instruction::Is { .. }
                | Instruction::Same(..)
                | Instruction::Differ(..)
                | Instruction::HasSort { .. }
                | Instruction::Free { .. } => {}
                Instruction::Load { term, into } => frame.set(into, term),
                Instruction::LoadContext { into } => frame.set(into, self.context),
                Instruction::Make { op, kids, into } => frame.set(into, self.store.make(op, frame.get_all(kids))),
                Instruction::Open { from, op, name, into } => {
                    let inputs = frame.get_all([0, 1, 2, 3].map(Register));
                    match self.open(frame.get(from), op, name.map(|name| frame.get(name)), inputs) {
                        Some(kids) => frame.set_all(into, kids),
                        None => break,
                    }
                }
                Instruction::Apply { function, arguments, into } => {
                    match or_halt!(self.apply(function, frame.get_all(arguments))) {
                        Some(result) => frame.set(into, result),
                        None => break,
                    }
                }
                Instruction::Lookup { name, context, into } => {
                    match self.store.lookup(frame.get(name), frame.get(context)) {
                        Some(entry) => frame.set(into, entry),
                        None => break,
                    }
                }
                Instruction::Not { end } => {
                    let outer = self.tables.enter_negation();
                    let found = self.resume::<N, false>(program, code, position + 1, frame)?;
                    if !self.tables.leave_negation(outer) && !found {
                        or_halt!(Err(self.halt(Stop::NegatedCycle)));
                    } else if found {
                        break;
                    }
                    position = end - 1;
                }
                Instruction::Found => return Ok(true),
                Instruction::Commit => self.committed = true,
                Instruction::Yield(register) => {
                    let answer = frame.get(register);
                    if RECORD {
                        self.recorder.succeeded(answer, &frame.0);
                    } else if answer != Id::NONE {
                        self.found.push(answer);
                    }
                    return Ok(answer == Id::NONE);
                }
            }
            position += 1;
        }
        if RECORD {
            self.recorder.failed(position, &frame.0);
        }
        Ok(false)
    }

    /// One primitive can do a great deal of work, so the budget is checked after each.
    #[inline(never)]
    fn apply(&mut self, function: Op, arguments: Kids) -> Result<Option<Id>, Halt> {
        let before = self.store.work;
        let mut result = self.store.call(function, arguments).map_err(|stop| self.halt(stop))?;
        if function == op::ANNOTATE {
            result = result.map(|term| self.store.expand_lambdas(term, &self.calculus.abbreviations));
        }
        if self.store.work - before > WORTH_REMEMBERING {
            self.check_budget()?;
        }
        Ok(result)
    }

    /// The children of a binding form. A type variable must not be confused with one that the
    /// goal has already, so it is renamed if need be. A term variable may simply shadow.
    #[inline(never)]
    fn open(&mut self, mut term: Id, op: Op, name: Option<Id>, inputs: Kids) -> Option<Kids> {
        let (kids, binder) = (self.store.unpack(term, op)?, self.store.construct(term).binder?);
        if let Some(name) = name {
            return self.store.rebind(term, name).map(|renamed| self.store.kids(renamed));
        }
        for bound in self.store.declared(kids[binder.slot]) {
            if self.store.op(bound) == op::TYPE_VAR && inputs.iter().any(|input| self.store.is_free(bound, *input)) {
                term = self.store.rename_apart(term, binder, bound, &inputs);
            }
        }
        Some(self.store.kids(term))
    }
}
