//! Reduction under a deep context: a term is held as a stack of frames and a focus.
//!
//! Only the focus needs to be stepped. A frame stays on the stack until the look of the term in its
//! hole changes, so a step costs its redex and not its depth. Where a term is cut depends on that
//! term alone, so equal terms have equal positions.

use super::frames::{Examiner, Finding, Frames};
use super::memo::Goal;
use super::solver::{Halt, Solver};
use crate::limits::Stop;
use crate::rules::{Calculus, Reduction};
use crate::term::{Id, Kids, Store, op};

/// How many of the latest steps to branch are remembered. It is a power of two.
const RECENT_STEPS: usize = 1024;

/// This many rules can wait to be counted as used. Only a graph of many stuck terms has more.
const MOST_UNFIRED: usize = 64;

/// A configuration, with one of its parts cut in two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Position {
    /// None, or a tuple of the outer stack, the innermost frame, and the look that its hole must
    /// keep. A frame without a look goes whenever the one inside it does.
    pub stack: Id,
    /// The configuration, with only the term in that hole for the part.
    pub focus: Id,
    pub frames: u32,
}

impl Position {
    /// The whole configuration. This costs its depth.
    pub fn whole(mut self, reduction: &Reduction, store: &mut Store) -> Id {
        let mut parts = store.untuple(self.focus, reduction.sorts.len());
        while self.stack != Id::NONE {
            self.pop(&mut parts[reduction.reduced_part()], store);
        }
        store.tuple(&parts[..reduction.sorts.len()])
    }

    /// Takes the child in `hole` out of `term`, and puts what is left on the stack.
    #[inline]
    fn push(&mut self, term: &mut Id, hole: usize, look: Id, store: &mut Store) {
        let (head, kids) = (store.op(*term), store.kids(*term));
        *term = kids[hole];
        let frame = store.make(head, with_kid(kids, hole, Id::NONE));
        self.stack = store.make(op::TUPLE, [self.stack, frame, look, Id::NONE]);
        self.frames += 1;
    }

    /// Wraps `term` in the innermost frame, whose hole is the first child that it lacks.
    #[inline(always)]
    fn pop(&mut self, term: &mut Id, store: &mut Store) {
        let [outer, frame, ..] = store.kids(self.stack);
        let kids = store.kids(frame);
        let hole = kids.iter().position(|kid| *kid == Id::NONE).unwrap_or_default();
        *term = store.make(store.op(frame), with_kid(kids, hole, *term));
        self.stack = outer;
        self.frames -= 1;
    }
}

/// Writing to a slot by its number would send the children through memory, and stall the next read.
#[inline(always)]
fn with_kid(kids: Kids, slot: usize, kid: Id) -> Kids {
    std::array::from_fn(|index| if index == slot { kid } else { kids[index] })
}

pub(super) struct Contexts {
    frames: Frames,
    /// Whether `step` takes nothing but a term, so that its goal needs no putting together.
    is_unary: bool,
    /// Branches that part mostly meet again soon. This has where some were before and after
    /// their cut was moved, by a hash of the former.
    recent: Vec<(Position, Position)>,
}

impl Solver {
    /// Where a configuration is cut.
    pub fn position(&mut self, reduction: &Reduction, whole: Id) -> Result<Position, Stop> {
        let (calculus, start) =
            (self.calculus.clone(), Position { focus: whole, ..Position::default() });
        self.examining(&calculus, reduction, start, |solver, contexts| {
            let (program, known) = (&calculus.program, &mut contexts.frames);
            Examiner { solver, program, reduction, known }.settle(start)
        })
    }

    /// For each step from here: what the focus becomes, and where the result is cut. `calculus` is
    /// the solver's own, which costs too much to share anew for each term.
    #[inline]
    pub fn successors(
        &mut self,
        (calculus, reduction): (&Calculus, &Reduction),
        from: Position,
        successors: &mut Vec<(Id, Position)>,
    ) -> Result<(), Stop> {
        let (program, judgment) = (&calculus.program, reduction.step.judgment);
        self.examining(calculus, reduction, from, |solver, contexts| {
            let Contexts { frames: known, is_unary, recent } = contexts;
            let answers = if *is_unary {
                solver.call(program, &Goal::unary(judgment, from.focus))?
            } else {
                let parts = solver.store.untuple(from.focus, reduction.sorts.len());
                solver.call(program, &solver.goal(judgment, &parts))?
            };
            if !known.unfired.is_empty() {
                // The rules of the frames are not run, but they have their part in each step of the focus.
                for (_, rule) in known.unfired.extract_if(.., |(stack, _)| *stack == from.stack) {
                    solver.fired[rule.index()] |= answers.count() > 0;
                }
            }
            if answers.count() > 1 && recent.is_empty() {
                recent.resize(RECENT_STEPS, Default::default());
            }
            successors.clear();
            let mut examiner = Examiner { solver, program, reduction, known };
            for index in 0..answers.count() {
                let next = Position { focus: examiner.solver.memo.answer(answers, index), ..from };
                let entry =
                    recent.get_mut((next.focus.index() ^ next.stack.index()) % RECENT_STEPS);
                let settled = match entry {
                    Some((before, after)) if *before == next => *after,
                    _ => {
                        let settled = examiner.settle(next)?;
                        entry.into_iter().for_each(|entry| *entry = (next, settled));
                        settled
                    }
                };
                successors.push((next.focus, settled));
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn examining<T>(
        &mut self,
        calculus: &Calculus,
        reduction: &Reduction,
        position: Position,
        mut work: impl FnMut(&mut Self, &mut Contexts) -> Result<T, Halt>,
    ) -> Result<T, Stop> {
        let judgment = reduction.step.judgment;
        let mut contexts = self.contexts.take().unwrap_or_else(|| {
            let is_unary = calculus.judgment(judgment).inputs().count() == 1;
            let frames = Frames::new(calculus, judgment);
            Box::new(Contexts { frames, is_unary, recent: Vec::new() })
        });
        let size = [position.focus, position.stack, self.context].map(|it| self.store.size(it));
        let result =
            self.guarded_in(calculus, size.iter().sum(), |solver, _| work(solver, &mut contexts));
        self.contexts = Some(contexts);
        result
    }
}

impl Examiner<'_> {
    /// Moves the cut to where it belongs, after the focus has changed.
    #[inline(always)]
    fn settle(&mut self, mut position: Position) -> Result<Position, Halt> {
        let (count, part) = (self.reduction.sorts.len(), self.reduction.reduced_part());
        let configuration = (count > 1).then(|| self.solver.store.kids(position.focus));
        let term = &mut configuration.map_or(position.focus, |parts| parts[part]);
        while position.stack != Id::NONE
            && !self.has_look(*term, self.solver.store.kids(position.stack)[2])?
        {
            position.pop(term, &mut self.solver.store);
        }
        let mut unfired = Vec::new();
        loop {
            let rule = match self.examine(*term)? {
                Finding::Frame(hole, look, rule) => {
                    position.push(term, hole.into(), look, &mut self.solver.store);
                    rule
                }
                Finding::TwoFrames(outer, inner, rule) => {
                    let [outer, inner] = [outer, inner].map(usize::from);
                    position.push(term, outer, Id::NONE, &mut self.solver.store);
                    let look = self.glance_to_keep(self.solver.store.kids(*term)[inner])?;
                    position.push(term, inner, look, &mut self.solver.store);
                    rule
                }
                Finding::NotProved | Finding::Redex => break,
            };
            if !self.solver.fired[rule.index()] && !unfired.contains(&rule) {
                unfired.push(rule);
            }
        }
        for rule in unfired {
            if self.known.unfired.len() < MOST_UNFIRED {
                self.known.unfired.push((position.stack, rule));
            }
        }
        let whole = |parts| self.solver.store.make(op::TUPLE, with_kid(parts, part, *term));
        Ok(Position { focus: configuration.map_or(*term, whole), ..position })
    }
}
