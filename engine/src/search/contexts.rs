//! Reduction under a deep context: a term is held as a stack of frames and a focus.
//!
//! Only the focus needs to be stepped. A frame stays on the stack until the look of the term in its
//! hole changes, so a step costs its redex and not its depth. Where a term is cut depends on that
//! term alone, so equal terms have equal positions.

use super::frames::{Examiner, Finding, Frames};
use super::memo::Goal;
use super::solver::{Halt, Solver};
use crate::limits::Stop;
use crate::rules::Reduction;
use crate::term::{Id, Store, op};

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
        let (head, mut kids) = (store.op(*term), store.kids(*term));
        *term = std::mem::take(&mut kids[hole]);
        let frame = store.make(head, kids);
        self.stack = store.make(op::TUPLE, [self.stack, frame, look, Id::NONE]);
        self.frames += 1;
    }

    /// Wraps `term` in the innermost frame, whose hole is the first child that it lacks.
    #[inline]
    fn pop(&mut self, term: &mut Id, store: &mut Store) {
        let [outer, frame, ..] = store.kids(self.stack);
        let mut kids = store.kids(frame);
        kids[kids.iter().position(|kid| *kid == Id::NONE).unwrap_or_default()] = *term;
        *term = store.make(store.op(frame), kids);
        self.stack = outer;
        self.frames -= 1;
    }
}

pub(super) struct Contexts {
    frames: Frames,
    /// Branches that part mostly meet again soon. This has where some were before and after
    /// their cut was moved, by a hash of the former.
    recent: Vec<(Position, Position)>,
}

impl Solver {
    /// Where a configuration is cut.
    pub fn position(&mut self, reduction: &Reduction, whole: Id) -> Result<Position, Stop> {
        let start = Position { focus: whole, ..Position::default() };
        self.examining(reduction, start, |examiner, _| examiner.settle(start))
    }

    /// For each step from here: what the focus becomes, and where the result is cut.
    pub fn successors(
        &mut self,
        reduction: &Reduction,
        from: Position,
        successors: &mut Vec<(Id, Position)>,
    ) -> Result<(), Stop> {
        let parts = self.store.untuple(from.focus, reduction.sorts.len());
        let goal = self.goal(reduction.step.judgment, &parts);
        self.examining(reduction, from, |examiner, recent| {
            let answers = examiner.solver.call(examiner.program, &goal)?;
            // The rules of the frames are not run, but they have their part in each step of the focus.
            for (_, rule) in
                examiner.known.unfired.extract_if(.., |(stack, _)| *stack == from.stack)
            {
                examiner.solver.fired[rule.index()] |= answers.count() > 0;
            }
            successors.clear();
            for index in 0..answers.count() {
                let next = Position { focus: examiner.solver.memo.answer(answers, index), ..from };
                if answers.count() == 1 {
                    successors.push((next.focus, examiner.settle(next)?));
                    continue;
                } else if recent.is_empty() {
                    recent.resize(RECENT_STEPS, Default::default());
                }
                let entry = &mut recent[(next.focus.index() ^ next.stack.index()) % RECENT_STEPS];
                if entry.0 != next {
                    *entry = (next, examiner.settle(next)?);
                }
                successors.push((next.focus, entry.1));
            }
            Ok(())
        })
    }

    fn examining<T>(
        &mut self,
        reduction: &Reduction,
        position: Position,
        mut work: impl FnMut(&mut Examiner, &mut Vec<(Position, Position)>) -> Result<T, Halt>,
    ) -> Result<T, Stop> {
        let judgment = reduction.step.judgment;
        // The size of these sets how deep the search may go.
        let inputs = [position.focus, position.stack, self.context, Id::NONE];
        self.guarded(Goal { judgment, inputs }, |solver, calculus| {
            let mut contexts = solver.contexts.take().unwrap_or_else(|| {
                Box::new(Contexts { frames: Frames::new(calculus, judgment), recent: Vec::new() })
            });
            let (program, Contexts { frames, recent }) = (&calculus.program, &mut *contexts);
            let result = work(&mut Examiner { solver, program, reduction, known: frames }, recent);
            solver.contexts = Some(contexts);
            result
        })
    }
}

impl Examiner<'_> {
    /// Moves the cut to where it belongs, after the focus has changed.
    fn settle(&mut self, mut position: Position) -> Result<Position, Halt> {
        let count = self.reduction.sorts.len();
        let mut parts = self.solver.store.untuple(position.focus, count);
        let term = &mut parts[self.reduction.reduced_part()];
        while position.stack != Id::NONE
            && !self.has_look(*term, self.solver.store.kids(position.stack)[2])?
        {
            position.pop(term, &mut self.solver.store);
        }
        let mut unfired = Vec::new();
        loop {
            let rule = match self.examine(*term)? {
                Finding::Frame(hole, look, rule) => {
                    position.push(term, hole, look, &mut self.solver.store);
                    rule
                }
                Finding::TwoFrames(outer, inner, rule) => {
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
        Ok(Position { focus: self.solver.store.tuple(&parts[..count]), ..position })
    }
}
