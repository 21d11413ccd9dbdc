//! Running the rules on terms with unknown parts, to prove something of all their instances.
//!
//! Each instruction holds, fails or may do either, and where it may, the run follows both ways.
//! This is how the shortcuts are derived from a calculus's own rules. What cannot be proved is
//! left to the ordinary search, so giving up is always safe.

use smallvec::{SmallVec, smallvec};

use super::memo::Goal;
use super::solver::{Halt, Solver};
use crate::limits::deep;
use crate::rules::{Instruction, Program, Register, RuleId};
use crate::term::{Id, Kids, Op, Placeholder, op};

/// A proof is given up after this many goals, or where they nest this deeply.
const MOST_GOALS: u32 = 200;
const DEEPEST: usize = 12;

/// A symbolic goal takes about as long as this many ordinary ones.
const STEPS_PER_GOAL: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Truth {
    No,
    Maybe,
    Yes,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Maybe => Self::Maybe,
            Self::Yes => Self::No,
        }
    }
}

/// What is known of every instance of a goal.
#[derive(Default)]
struct Prospect {
    /// Each real answer is an instance of one of these.
    answers: SmallVec<[Id; 2]>,
    /// Whether there is sure to be an answer.
    is_certain: bool,
}

/// Whether a way through a rule gets to its end, and whether it commits.
#[derive(Clone, Copy)]
struct Reach {
    ends: Truth,
    commits: Truth,
}

/// An attempt to prove something of a symbolic goal.
pub(super) struct Prover<'a> {
    solver: &'a mut Solver,
    program: &'a Program,
    /// Goals that are known to have an answer, or to have none.
    facts: &'a [(Goal, bool)],
    /// A goal that is supposed to have the answer given, or else none.
    supposed: Option<(Goal, Option<Id>)>,
    anything: Id,
    /// The goals in progress, and whether each has come back.
    path: Vec<(Goal, bool)>,
    goals_left: u32,
    /// The rule that is sure to answer the outermost goal.
    sure_rule: Option<RuleId>,
}

impl<'a> Prover<'a> {
    pub fn new(solver: &'a mut Solver, program: &'a Program, facts: &'a [(Goal, bool)]) -> Self {
        let anything = solver.placeholder(Placeholder::Anything);
        let (path, goals_left) = (Vec::new(), MOST_GOALS);
        Self { solver, program, facts, supposed: None, anything, path, goals_left, sure_rule: None }
    }

    /// Whether every instance of `goal` holds or every one fails, if that can be proved.
    pub fn decides(&mut self, goal: Goal) -> Result<Option<bool>, Halt> {
        self.goals_left = MOST_GOALS;
        let prospect = self.try_rules(goal)?;
        Ok((prospect.is_certain || prospect.answers.is_empty()).then_some(prospect.is_certain))
    }

    /// If the answers of `outer` are just those of `inner`, each with its outputs wrapped: the rule
    /// that passes them on.
    pub fn passes_on(
        &mut self,
        outer: Goal,
        inner: Goal,
        wrap: impl FnOnce(&mut Solver, &mut [Id]),
    ) -> Result<Option<RuleId>, Halt> {
        self.supposed = Some((inner, None));
        if self.decides(outer)? != Some(false) {
            return Ok(None);
        }
        let count = self.solver.calculus.judgment(inner.judgment).outputs().count();
        let mut outputs = [Id::NONE; 4];
        for (output, number) in outputs[..count].iter_mut().zip(0..) {
            *output = self.solver.supposed_output(number);
        }
        let answer = |solver: &mut Solver, outputs: Kids| match count {
            0 | 1 => outputs[0],
            _ => solver.make_symbolic(op::TUPLE, outputs),
        };
        self.supposed = Some((inner, Some(answer(self.solver, outputs))));
        wrap(self.solver, &mut outputs[..count]);
        let wanted = answer(self.solver, outputs);
        self.goals_left = MOST_GOALS;
        let prospect = self.try_rules(outer)?;
        self.supposed = None;
        Ok(self.sure_rule.filter(|_| prospect.is_certain && prospect.answers[..] == [wanted]))
    }

    /// The rule by which every instance of `goal` holds, if there is one.
    pub fn proves(&mut self, goal: Goal) -> Result<Option<RuleId>, Halt> {
        let holds = self.decides(goal)? == Some(true);
        Ok(self.sure_rule.filter(|_| holds))
    }

    fn unknown(&self, goal: Goal, is_certain: bool) -> Prospect {
        let has_outputs = self.program.plans[goal.judgment.index()].has_outputs;
        let answer = if has_outputs { self.anything } else { Id::NONE };
        Prospect { answers: smallvec![answer], is_certain }
    }

    fn is_unknown(&self, term: Id) -> bool {
        matches!(
            self.solver.store.placeholder(term),
            Some(Placeholder::Anything | Placeholder::Term(_))
        )
    }

    fn call(&mut self, goal: Goal) -> Result<Prospect, Halt> {
        if !self.solver.any_symbolic(&goal.inputs) {
            let answers = self.solver.call(self.program, &goal)?;
            let answers: SmallVec<_> = self.solver.memo.list(answers).into();
            return Ok(Prospect { is_certain: !answers.is_empty(), answers });
        }
        let plan = &self.program.plans[goal.judgment.index()];
        let supposed = self.supposed.map(|(inner, answer)| (inner, answer.is_some()));
        let is_supposed = supposed.is_some_and(|(inner, _)| inner == goal);
        let fact = self.facts.iter().chain(&supposed).find(|(known, _)| *known == goal);
        let is_certain = match fact {
            Some((_, false)) => return Ok(Prospect::default()),
            Some((_, true)) => true,
            None => false,
        };
        // With no head to go by, every rule would have to be followed.
        let is_blind = plan.sieves.iter().any(|sieve| self.is_unknown(goal.inputs[sieve.input]))
            && self.path.first().is_none_or(|(top, _)| top.judgment != goal.judgment);
        if is_supposed
            || is_blind
            || (is_certain && !plan.has_outputs)
            || goal.inputs.iter().all(|input| *input == Id::NONE || self.is_unknown(*input))
        {
            return Ok(self.unknown(goal, is_certain));
        }
        let mut prospect = deep(|| self.try_rules(goal))?;
        prospect.is_certain |= is_certain && !prospect.answers.is_empty();
        Ok(prospect)
    }

    fn try_rules(&mut self, goal: Goal) -> Result<Prospect, Halt> {
        let plan = &self.program.plans[goal.judgment.index()];
        // By induction on the search: if no way to an answer is left without it, there is none.
        if let Some((_, came_back)) = self.path.iter_mut().find(|(other, _)| *other == goal) {
            *came_back = true;
            return Ok(Prospect::default());
        } else if plan.may_assume || self.goals_left == 0 || self.path.len() == DEEPEST {
            return Ok(self.unknown(goal, false));
        }
        self.goals_left -= 1;
        self.solver.store.work += STEPS_PER_GOAL;
        self.path.push((goal, false));
        let (mut prospect, mut may_have_committed) = (Prospect::default(), false);
        let mut registers = vec![Id::NONE; plan.registers];
        for (position, rule) in plan.rules.iter().enumerate() {
            let fits = self.fits(goal, position, rule.id);
            if fits == Truth::No {
                continue;
            }
            registers[..4].copy_from_slice(&goal.inputs);
            let mut way = Way {
                code: &rule.instructions,
                registers: &mut registers,
                answers: &mut prospect.answers,
                may_use_supposed: self.path.len() == 1,
            };
            let reach = self.follow(&mut way, 0, fits)?;
            if reach.ends == Truth::Yes && !may_have_committed && !prospect.is_certain {
                prospect.is_certain = true;
                self.sure_rule = if self.path.len() == 1 { Some(rule.id) } else { self.sure_rule };
            }
            may_have_committed |= reach.commits != Truth::No;
            if reach.commits == Truth::Yes || (prospect.is_certain && !plan.has_outputs) {
                break;
            }
        }
        let came_back = self.path.pop().is_some_and(|(_, came_back)| came_back);
        Ok(if came_back && !prospect.answers.is_empty() {
            self.unknown(goal, false)
        } else {
            prospect
        })
    }

    /// Whether the heads of the inputs fit a rule. Its instructions leave that to the sieves.
    fn fits(&self, goal: Goal, position: usize, rule: RuleId) -> Truth {
        let (store, calculus) = (&self.solver.store, &self.solver.calculus);
        let judgment = calculus.judgment(goal.judgment);
        let takes_any = |input: usize| {
            let place = judgment.inputs().nth(input)?;
            let pattern = self.program.code[rule.index()].formulas.last()?.places[place];
            Some(store.signature.is_within(judgment.places[place].sort, store.meta(pattern)?.sort))
        };
        let sieves = self.program.plans[goal.judgment.index()].sieves.iter();
        let by_input = sieves.map(|sieve| match goal.inputs[sieve.input] {
            term if self.is_unknown(term) => {
                Truth::from(takes_any(sieve.input) == Some(true)).max(Truth::Maybe)
            }
            term => sieve.by_head[usize::from(store.op(term).0)].contains(position).into(),
        });
        by_input.min().unwrap_or(Truth::Yes)
    }

    /// Runs a rule from `position`, which `reached` says whether every instance gets to.
    fn follow(
        &mut self,
        way: &mut Way,
        mut position: usize,
        mut reached: Truth,
    ) -> Result<Reach, Halt> {
        let mut commits = Truth::No;
        while reached != Truth::No {
            match way.code[position] {
                // Once a goal without outputs is proved, no later rule is missed.
                Instruction::Commit
                    if matches!(way.code[position + 1], Instruction::Yield(Register::NONE)) => {}
                Instruction::Commit => commits = reached,
                Instruction::Found => break,
                Instruction::Yield(register) => {
                    let answer = way.get(register);
                    way.answers.extend((!way.answers.contains(&answer)).then_some(answer));
                    break;
                }
                Instruction::Not { end } => {
                    reached = reached.min(!self.follow(way, position + 1, Truth::Yes)?.ends);
                    position = end - 1;
                }
                Instruction::Call { judgment, inputs, into } => {
                    let goal = Goal { judgment, inputs: inputs.map(|input| way.get(input)) };
                    let rest = self.follow_answers(way, goal, into, position + 1)?;
                    let commits = commits.max(rest.commits.min(reached));
                    return Ok(Reach { ends: rest.ends.min(reached), commits });
                }
                instruction => reached = reached.min(self.execute(instruction, way)),
            }
            position += 1;
        }
        Ok(Reach { ends: reached, commits })
    }

    fn follow_answers(
        &mut self,
        way: &mut Way,
        goal: Goal,
        into: Register,
        position: usize,
    ) -> Result<Reach, Halt> {
        let may_use_supposed = way.may_use_supposed;
        // The supposed answer stands for each real one in turn. A second call may get another.
        let prospect = match self.supposed {
            Some((inner, Some(answer))) if inner == goal && may_use_supposed => {
                way.may_use_supposed = false;
                Prospect { answers: smallvec![answer], is_certain: true }
            }
            _ => self.call(goal)?,
        };
        let mut all: Option<Reach> = None;
        let either = |one: Truth, other: Truth| if one == other { one } else { Truth::Maybe };
        for answer in prospect.answers {
            if self.goals_left == 0 && all.is_some() {
                way.answers.push(self.anything);
                all = Some(Reach { ends: Truth::Maybe, commits: Truth::Maybe });
                break;
            }
            self.goals_left = self.goals_left.saturating_sub(all.is_some().into());
            way.set(into, answer);
            let reach =
                self.follow(way, position, Truth::from(prospect.is_certain).max(Truth::Maybe))?;
            all = Some(all.map_or(reach, |all| Reach {
                ends: either(all.ends, reach.ends),
                commits: either(all.commits, reach.commits),
            }));
        }
        way.may_use_supposed = may_use_supposed;
        Ok(all.unwrap_or(Reach { ends: Truth::No, commits: Truth::No }))
    }

    /// Runs an instruction that neither calls nor ends a rule.
    fn execute(&mut self, instruction: Instruction, way: &mut Way) -> Truth {
        let (into, term, truth) = match instruction {
            Instruction::Unpack { from, op, into } => return self.unpack(way, from, op, into),
            Instruction::Is { from, term } => return self.same(way.get(from), term),
            Instruction::Same(left, right) | Instruction::Identical { left, right, are: true } => {
                return self.same(way.get(left), way.get(right));
            }
            Instruction::Differ(left, right) | Instruction::Identical { left, right, .. } => {
                return !self.same(way.get(left), way.get(right));
            }
            Instruction::HasSort { from, .. } if self.is_unknown(way.get(from)) => {
                return Truth::Maybe;
            }
            Instruction::HasSort { from, sorts } => {
                return (self.solver.store.construct(way.get(from)).sort.bit() & sorts != 0).into();
            }
            Instruction::Open { from, op, .. }
                if !self.is_unknown(way.get(from)) && self.solver.store.op(way.get(from)) != op =>
            {
                return Truth::No;
            }
            Instruction::Free { .. } => return Truth::Maybe,
            Instruction::Load { term, into } => (into, term, Truth::Yes),
            Instruction::LoadContext { into } => (into, self.solver.context, Truth::Yes),
            Instruction::Make { op, kids, into } => {
                (into, self.solver.make_symbolic(op, kids.map(|kid| way.get(kid))), Truth::Yes)
            }
            Instruction::Open { into, .. }
            | Instruction::Apply { into, .. }
            | Instruction::Lookup { into, .. } => (into, self.anything, Truth::Maybe),
            Instruction::Refuse
            | Instruction::Call { .. }
            | Instruction::Not { .. }
            | Instruction::Found
            | Instruction::Commit
            | Instruction::Yield(_) => return Truth::No,
        };
        way.set(into, term);
        truth
    }

    fn unpack(&self, way: &mut Way, from: Register, head: Op, into: Register) -> Truth {
        let term = way.get(from);
        let (kids, truth) = match self.solver.store.unpack(term, head) {
            // Several outputs always come as a tuple.
            _ if self.is_unknown(term) && head == op::TUPLE => ([self.anything; 4], Truth::Yes),
            _ if self.is_unknown(term) => ([self.anything; 4], Truth::Maybe),
            Some(kids) => (kids, Truth::Yes),
            None => return Truth::No,
        };
        way.registers[usize::from(into.0)..][..4].copy_from_slice(&kids);
        truth
    }

    fn same(&mut self, left: Id, right: Id) -> Truth {
        if !self.solver.any_symbolic(&[left, right]) {
            return self.solver.store.same(left, right).into();
        } else if self.is_unknown(left) || self.is_unknown(right) {
            return Truth::from(left == right && left != self.anything).max(Truth::Maybe);
        }
        let store = &self.solver.store;
        match (store.placeholder(left), store.placeholder(right)) {
            _ if store.op(left) != store.op(right) => Truth::No,
            (Some(_), Some(_)) if left == right => Truth::Yes,
            (Some(Placeholder::Key(..)), Some(_)) | (Some(_), Some(Placeholder::Key(..))) => {
                Truth::No
            }
            (None, None) if store.construct(left).binders.is_empty() => {
                let pairs = store.kids(left).into_iter().zip(store.kids(right));
                pairs.map(|(left, right)| self.same(left, right)).min().unwrap_or(Truth::Yes)
            }
            _ => Truth::Maybe,
        }
    }
}

/// A rule that is being followed.
struct Way<'a> {
    code: &'a [Instruction],
    registers: &'a mut [Id],
    answers: &'a mut SmallVec<[Id; 2]>,
    may_use_supposed: bool,
}

impl Way<'_> {
    fn get(&self, register: Register) -> Id {
        self.registers[usize::from(register.0)]
    }

    fn set(&mut self, register: Register, term: Id) {
        self.registers[usize::from(register.0)] = term;
    }
}
