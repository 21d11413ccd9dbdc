//! Reduction under a deep context: a term is held as a stack of frames and a focus.
//!
//! A frame is a construct with a hole, such as `1 + []`. It goes on the stack if the rules prove
//! that its steps are just those of the term in its hole, put back in it. Only the focus then
//! needs to be stepped. The proof may use the *look* of that term and of its siblings, so a frame
//! stays until the look of its hole changes, and a step costs its redex and not its depth.
//!
//! Where a term is cut depends on that term alone, so equal terms have equal positions.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::memo::Goal;
use super::solver::{Halt, Solver};
use super::symbolic::Prover;
use crate::limits::{Stop, deep};
use crate::rules::{Calculus, Instruction, JudgmentId, Program, Reduction, Register};
use crate::term::{Id, Kids, Op, Placeholder, Store, op};

/// A configuration, with one of its parts cut in two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    /// A tuple of the outer stack, the innermost frame and the look of its hole; or none.
    pub stack: Id,
    /// The configuration, with only the term in that hole for the part.
    pub focus: Id,
    pub frames: u32,
}

impl Position {
    /// The whole configuration. This costs its depth.
    pub fn whole(mut self, reduction: &Reduction, store: &mut Store) -> Id {
        let mut parts = store.untuple(self.focus, reduction.sorts.len());
        let part = &mut parts[reduction.reduced_part()];
        while self.stack != Id::NONE {
            let [outer, frame, ..] = store.kids(self.stack);
            (self.stack, *part) = (outer, fill(frame, *part, store));
        }
        store.tuple(&parts[..reduction.sorts.len()])
    }
}

/// A frame's hole is the first child that it lacks.
fn fill(frame: Id, term: Id, store: &mut Store) -> Id {
    let mut kids = store.kids(frame);
    kids[kids.iter().position(|kid| *kid == Id::NONE).unwrap_or_default()] = term;
    store.make(store.op(frame), kids)
}

/// A bit for each guard that holds of a term, [`RESTS`] and [`PRESENT`].
type Facts = u8;

const MOST_GUARDS: usize = 6;

/// Some guard holds of the term, and it is proved to take no step.
const RESTS: Facts = 1 << 6;

/// Set for every term, so that no facts means that there is none, or that they are not yet known.
const PRESENT: Facts = 1 << 7;

/// What a proof may know of a term: its head, its facts, and those of its children.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Look {
    head: Op,
    own: Facts,
    kids: [Facts; 4],
}

/// The frames of one calculus, found as they are met.
#[derive(Default)]
pub(super) struct Contexts {
    /// The judgments, such as `value`, that the rules of `step` ask of one term.
    guards: Vec<JudgmentId>,
    facts: Vec<Facts>,
    /// Each look has a number, as a term, so that a stack can hold it.
    look_numbers: FxHashMap<Look, Id>,
    looks: FxHashMap<Id, Look>,
    look_of_term: Vec<Id>,
    resting: FxHashMap<Look, bool>,
    /// By a term's head and the looks of its children, its hole if it is a frame.
    holes: FxHashMap<(Op, Kids), Option<usize>>,
}

impl Contexts {
    fn new(calculus: &Calculus, step: JudgmentId) -> Self {
        let (mut judgments, mut next) = (vec![step], 0);
        while let Some(caller) = judgments.get(next) {
            let rules = &calculus.program.plans[caller.index()].rules;
            for instruction in rules.iter().flat_map(|rule| &rule.instructions) {
                if let Instruction::Call { judgment, into: Register::NONE, .. } = instruction
                    && calculus.judgment(*judgment).subjects().count() == 1
                    && !judgments.contains(judgment)
                {
                    judgments.push(*judgment);
                }
            }
            next += 1;
        }
        Self {
            guards: judgments.into_iter().skip(1).take(MOST_GUARDS).collect(),
            ..Self::default()
        }
    }
}

impl Solver {
    /// Where a configuration is cut.
    pub fn position(&mut self, reduction: &Reduction, whole: Id) -> Result<Position, Stop> {
        let start = Position { focus: whole, ..Position::default() };
        self.cutting(reduction, start, |cutter| cutter.settle(start))
    }

    /// The positions one step after this one.
    pub fn successors(
        &mut self,
        reduction: &Reduction,
        from: Position,
    ) -> Result<SmallVec<[Position; 4]>, Stop> {
        self.cutting(reduction, from, |cutter| {
            let goal =
                cutter.step_goal(cutter.solver.store.untuple(from.focus, reduction.sorts.len()));
            let answers = cutter.solver.call(cutter.program, &goal)?;
            let mut successors = SmallVec::new();
            for index in 0..answers.count() {
                let focus = cutter.solver.memo.answer(answers, index);
                successors.push(cutter.settle(Position { focus, ..from })?);
            }
            Ok(successors)
        })
    }

    fn cutting<T>(
        &mut self,
        reduction: &Reduction,
        position: Position,
        work: impl Fn(&mut Cutter) -> Result<T, Halt>,
    ) -> Result<T, Stop> {
        let judgment = reduction.step.judgment;
        // The size of this sets how deep the search may go.
        let whole =
            Goal { judgment, inputs: [position.focus, position.stack, self.context, Id::NONE] };
        self.guarded(whole, |solver, calculus| {
            let new = || Box::new(Contexts::new(calculus, judgment));
            let mut known = solver.contexts.take().unwrap_or_else(new);
            let program = &calculus.program;
            let result = work(&mut Cutter { solver, program, reduction, known: &mut known });
            solver.contexts = Some(known);
            result
        })
    }
}

struct Cutter<'a> {
    solver: &'a mut Solver,
    program: &'a Program,
    reduction: &'a Reduction,
    known: &'a mut Contexts,
}

impl Cutter<'_> {
    fn step_goal(&self, parts: Kids) -> Goal {
        self.solver.goal(self.reduction.step.judgment, &parts)
    }

    /// Moves the cut to where it belongs, after the focus has changed.
    fn settle(
        &mut self,
        Position { mut stack, focus, mut frames }: Position,
    ) -> Result<Position, Halt> {
        let count = self.reduction.sorts.len();
        let mut parts = self.solver.store.untuple(focus, count);
        let term = &mut parts[self.reduction.reduced_part()];
        while stack != Id::NONE {
            let [outer, frame, look, _] = self.solver.store.kids(stack);
            if self.look(*term)? == look {
                break;
            }
            (stack, *term, frames) =
                (outer, fill(frame, *term, &mut self.solver.store), frames - 1);
        }
        while let Some(hole) = self.hole(*term)? {
            let (head, mut kids) = (self.solver.store.op(*term), self.solver.store.kids(*term));
            *term = std::mem::take(&mut kids[hole]);
            let (frame, look) = (self.solver.store.make(head, kids), self.look(*term)?);
            stack = self.solver.store.make(op::TUPLE, [stack, frame, look, Id::NONE]);
            frames += 1;
        }
        Ok(Position { stack, focus: self.solver.store.tuple(&parts[..count]), frames })
    }

    /// A term's children. A leaf has none, whatever it keeps in their place.
    fn kids(&self, term: Id) -> Kids {
        let store = &self.solver.store;
        if store.size(term) > 1 { store.kids(term) } else { [Id::NONE; 4] }
    }

    #[inline]
    fn facts(&mut self, term: Id) -> Result<Facts, Halt> {
        match self.known.facts.get(term.index()) {
            _ if term == Id::NONE => Ok(0),
            Some(facts) if *facts != 0 => Ok(*facts),
            _ => self.find_facts(term),
        }
    }

    fn find_facts(&mut self, term: Id) -> Result<Facts, Halt> {
        let mut own = PRESENT;
        for (bit, guard) in self.known.guards.iter().enumerate() {
            let goal = self.solver.goal(*guard, &[term]);
            own |= Facts::from(self.solver.guard_holds(self.program, &goal)?) << bit;
        }
        if own != PRESENT {
            let look = deep(|| self.look_with(term, own))?;
            let rests = match self.known.resting.get(&look) {
                Some(rests) => *rests,
                None => self.prove_resting(look)?,
            };
            own |= if rests { RESTS } else { 0 };
        }
        keep(&mut self.known.facts, term, own);
        Ok(own)
    }

    fn look_with(&mut self, term: Id, own: Facts) -> Result<Look, Halt> {
        let [a, b, c, d] = self.kids(term);
        let kids = [self.facts(a)?, self.facts(b)?, self.facts(c)?, self.facts(d)?];
        Ok(Look { head: self.solver.store.op(term), own, kids })
    }

    /// The number of a term's look.
    #[inline]
    fn look(&mut self, term: Id) -> Result<Id, Halt> {
        match self.known.look_of_term.get(term.index()) {
            _ if term == Id::NONE => Ok(Id::NONE),
            Some(number) if *number != Id::NONE => Ok(*number),
            _ => self.find_look(term),
        }
    }

    fn find_look(&mut self, term: Id) -> Result<Id, Halt> {
        let own = self.facts(term)?;
        let look = self.look_with(term, own)?;
        let Contexts { look_numbers, looks, look_of_term, .. } = &mut *self.known;
        let number = *look_numbers.entry(look).or_insert_with(|| {
            let number = self.solver.store.make_int(looks.len() as i64);
            looks.insert(number, look);
            number
        });
        keep(look_of_term, term, number);
        Ok(number)
    }

    /// Which child of a term takes all its steps, if one is proved to.
    fn hole(&mut self, term: Id) -> Result<Option<usize>, Halt> {
        let [a, b, c, d] = self.kids(term);
        let key = (
            self.solver.store.op(term),
            [self.look(a)?, self.look(b)?, self.look(c)?, self.look(d)?],
        );
        if let Some(hole) = self.known.holes.get(&key) {
            return Ok(*hole);
        }
        let (signature, mut hole) = (self.solver.store.signature.clone(), None);
        let construct = signature.construct(key.0);
        let looks = key.1.map(|number| self.known.looks.get(&number).copied());
        // Of more than four children, the fourth place holds several.
        let places = if construct.slots.len() > 4 { 3 } else { construct.slots.len() };
        for slot in 0..places {
            // Under a binder, terms that are equal up to its name would get different positions.
            if construct.binders_over(slot).count() == 0
                && looks[slot].is_some_and(|look| look.own & RESTS == 0)
                && self.prove_frame(key.0, looks, slot)?
            {
                hole = Some(slot);
                break;
            }
        }
        self.known.holes.insert(key, hole);
        Ok(hole)
    }

    /// The goal of stepping `term`, in a configuration whose other parts are unknown.
    fn symbolic_step(&mut self, term: Id) -> Goal {
        let mut parts = [0, 1, 2, 3].map(|part| self.solver.placeholder(Placeholder::Term(part)));
        parts[self.reduction.reduced_part()] = term;
        self.step_goal(parts)
    }

    fn suppose(&mut self, term: Id, facts: Facts, supposed: &mut Vec<(Goal, bool)>) {
        for (bit, guard) in self.known.guards.iter().enumerate() {
            supposed.push((self.solver.goal(*guard, &[term]), facts >> bit & 1 == 1));
        }
        if facts & RESTS != 0 {
            supposed.push((self.symbolic_step(term), false));
        }
    }

    /// A symbolic term with this look. Terms of different numbers share no placeholder.
    fn outline(&mut self, look: Look, number: u32, supposed: &mut Vec<(Goal, bool)>) -> Id {
        let construct = self.solver.store.signature.construct(look.head);
        let term = if construct.is_constant() {
            self.solver.store.build(look.head, &[])
        } else if construct.slots.is_empty() {
            self.solver.placeholder(Placeholder::Other(look.head, number))
        } else {
            let mut kids = [Id::NONE; 4];
            for (slot, facts) in look.kids.into_iter().enumerate().filter(|(_, facts)| *facts != 0)
            {
                kids[slot] =
                    self.solver.placeholder(Placeholder::Term(4 * (number + 1) + slot as u32));
                self.suppose(kids[slot], facts, supposed);
            }
            self.solver.make_symbolic(look.head, kids)
        };
        self.suppose(term, look.own, supposed);
        term
    }

    fn prove_resting(&mut self, look: Look) -> Result<bool, Halt> {
        let mut supposed = Vec::new();
        let term = self.outline(look, 0, &mut supposed);
        let goal = self.symbolic_step(term);
        let rests = Prover::new(self.solver, self.program, &supposed).decides(goal)? == Some(false);
        self.known.resting.insert(look, rests);
        Ok(rests)
    }

    fn prove_frame(
        &mut self,
        head: Op,
        looks: [Option<Look>; 4],
        hole: usize,
    ) -> Result<bool, Halt> {
        let (mut kids, mut supposed) = ([Id::NONE; 4], Vec::new());
        for (number, (kid, look)) in (0..).zip(kids.iter_mut().zip(looks)) {
            *kid = look.map_or(Id::NONE, |look| self.outline(look, number, &mut supposed));
        }
        let whole = self.solver.make_symbolic(head, kids);
        let (outer, inner) = (self.symbolic_step(whole), self.symbolic_step(kids[hole]));
        let guards = self.known.guards.iter().map(|guard| self.solver.goal(*guard, &[whole]));
        let (guards, part) = (guards.collect::<Vec<_>>(), self.reduction.reduced_part());
        let mut prover = Prover::new(self.solver, self.program, &supposed);
        // The frames outside this one rely on its own look staying the same.
        for guard in guards {
            if prover.decides(guard)?.is_none() {
                return Ok(false);
            }
        }
        let keeps_all = self.program.plans[outer.judgment.index()].least_by.is_none();
        Ok(keeps_all
            && prover.passes_on(outer, inner, |solver, outputs| {
                kids[hole] = outputs[part];
                outputs[part] = solver.make_symbolic(head, kids);
            })?)
    }
}

fn keep<T: Clone + Default>(by_term: &mut Vec<T>, term: Id, value: T) {
    if by_term.len() <= term.index() {
        by_term.resize((term.index() + 1).next_multiple_of(1024), T::default());
    }
    by_term[term.index()] = value;
}
