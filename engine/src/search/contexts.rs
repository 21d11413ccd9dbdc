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

/// What a proof may know of a term. At a glance, that leaves out its children.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Look {
    head: Op,
    own: Facts,
    kids: [Facts; 4],
}

impl Look {
    const ABSENT: Self = Self { head: op::UNKNOWN, own: 0, kids: [0; 4] };

    fn bits(self) -> u64 {
        u64::from(u32::from_le_bytes(self.kids)) << 24
            | u64::from(self.own) << 16
            | u64::from(self.head.0)
    }

    fn is_glance(bits: u64) -> bool {
        bits >> 24 == 0
    }
}

/// Whether terms of some looks are frames.
#[derive(Clone, Copy)]
enum Finding {
    /// With this slot as the hole, for as long as the term there has this look, kept as a number.
    Frame(usize, Id),
    NotProved,
    /// No child could take a step.
    Redex,
}

/// The frames of one calculus, found as they are met.
#[derive(Default)]
pub(super) struct Contexts {
    /// The judgments, such as `value`, that the rules of `step` ask of one term.
    guards: Vec<JudgmentId>,
    facts: Vec<Facts>,
    /// By a term's look.
    resting: FxHashMap<u64, bool>,
    /// By a term's head and the looks of its children.
    findings: FxHashMap<(Op, [u64; 4]), Finding>,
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
            let look = self.solver.store.int(look).unwrap_or_default().cast_unsigned();
            let now = if Look::is_glance(look) { self.glance(*term)? } else { self.look(*term)? };
            if now.bits() == look {
                break;
            }
            (stack, *term, frames) =
                (outer, fill(frame, *term, &mut self.solver.store), frames - 1);
        }
        while let Finding::Frame(hole, look) = self.examine(*term)? {
            let (head, mut kids) = (self.solver.store.op(*term), self.solver.store.kids(*term));
            *term = std::mem::take(&mut kids[hole]);
            let frame = self.solver.store.make(head, kids);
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
            let rests = match self.known.resting.get(&look.bits()) {
                Some(rests) => *rests,
                None => self.prove_resting(look)?,
            };
            own |= if rests { RESTS } else { 0 };
        }
        if self.known.facts.len() <= term.index() {
            self.known.facts.resize((term.index() + 1).next_multiple_of(1024), 0);
        }
        self.known.facts[term.index()] = own;
        Ok(own)
    }

    fn look_with(&mut self, term: Id, own: Facts) -> Result<Look, Halt> {
        let [a, b, c, d] = self.kids(term);
        let kids = [self.facts(a)?, self.facts(b)?, self.facts(c)?, self.facts(d)?];
        Ok(Look { head: self.solver.store.op(term), own, kids })
    }

    fn look(&mut self, term: Id) -> Result<Look, Halt> {
        let own = self.facts(term)?;
        self.look_with(term, own)
    }

    #[inline]
    fn glance(&mut self, term: Id) -> Result<Look, Halt> {
        Ok(Look { head: self.solver.store.op(term), own: self.facts(term)?, kids: [0; 4] })
    }

    /// A glance at the children is tried first, since a frame that rests on less stays longer.
    fn examine(&mut self, term: Id) -> Result<Finding, Halt> {
        let (head, [a, b, c, d]) = (self.solver.store.op(term), self.kids(term));
        let glances = [self.glance(a)?, self.glance(b)?, self.glance(c)?, self.glance(d)?];
        match self.find_hole(head, glances)? {
            Finding::NotProved => {
                let looks = [self.look(a)?, self.look(b)?, self.look(c)?, self.look(d)?];
                self.find_hole(head, looks)
            }
            finding => Ok(finding),
        }
    }

    #[inline]
    fn find_hole(&mut self, head: Op, looks: [Look; 4]) -> Result<Finding, Halt> {
        let key = (head, looks.map(Look::bits));
        if let Some(finding) = self.known.findings.get(&key) {
            return Ok(*finding);
        }
        let finding = self.prove_hole(head, looks)?;
        self.known.findings.insert(key, finding);
        Ok(finding)
    }

    /// Which child takes all the steps of a term, if one is proved to.
    #[inline(never)]
    fn prove_hole(&mut self, head: Op, looks: [Look; 4]) -> Result<Finding, Halt> {
        let signature = self.solver.store.signature.clone();
        let (construct, mut finding) = (signature.construct(head), Finding::Redex);
        let stepped = self.reduction.sorts[self.reduction.reduced_part()];
        // Of more than four children, the fourth place holds several.
        let places = if construct.slots.len() > 4 { 3 } else { construct.slots.len() };
        for (slot, look) in looks.into_iter().enumerate().take(places) {
            // Under a binder, terms that are equal up to its name would get different positions.
            if look.own & RESTS != 0
                || construct.binders_over(slot).count() > 0
                || !signature.is_within(signature.construct(look.head).sort, stepped)
            {
                continue;
            } else if self.prove_frame(head, looks, slot)? {
                return Ok(Finding::Frame(
                    slot,
                    self.solver.store.make_int(look.bits().cast_signed()),
                ));
            }
            finding = Finding::NotProved;
        }
        Ok(finding)
    }

    /// The goal of stepping `term`, in a configuration whose other parts are unknown.
    fn symbolic_step(&mut self, term: Id) -> Goal {
        let mut parts = [0, 1, 2, 3].map(|part| self.solver.placeholder(Placeholder::Term(part)));
        parts[self.reduction.reduced_part()] = term;
        self.step_goal(parts)
    }

    fn suppose(&mut self, term: Id, facts: Facts, supposed: &mut Vec<(Goal, bool)>) {
        for (bit, guard) in self.known.guards.iter().enumerate().filter(|_| facts != 0) {
            supposed.push((self.solver.goal(*guard, &[term]), facts >> bit & 1 == 1));
        }
        if facts & RESTS != 0 {
            supposed.push((self.symbolic_step(term), false));
        }
    }

    /// A symbolic term with this look. Terms of different numbers share no placeholder.
    fn outline(&mut self, look: Look, number: u32, supposed: &mut Vec<(Goal, bool)>) -> Id {
        let signature = self.solver.store.signature.clone();
        let construct = signature.construct(look.head);
        let term = if construct.is_constant() {
            self.solver.store.build(look.head, &[])
        } else if construct.slots.is_empty() {
            self.solver.placeholder(Placeholder::Other(look.head, number))
        } else {
            let mut kids = [Id::NONE; 4];
            for (slot, facts) in look.kids.into_iter().enumerate().take(construct.slots.len()) {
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
        self.known.resting.insert(look.bits(), rests);
        Ok(rests)
    }

    fn prove_frame(&mut self, head: Op, looks: [Look; 4], hole: usize) -> Result<bool, Halt> {
        let (mut kids, mut supposed) = ([Id::NONE; 4], Vec::new());
        for (number, (kid, look)) in (0..).zip(kids.iter_mut().zip(looks)) {
            if look != Look::ABSENT {
                *kid = self.outline(look, number, &mut supposed);
            }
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
