//! Which rules can apply to a goal, judging by each of its inputs alone.
//!
//! An input's head says most of it. Rules may also start by asking something of one input, such
//! as whether it splits. That is asked once for each term, and the set of rules left is kept.

use super::memo::Goal;
use super::solver::{Halt, Solver};
use crate::rules::{Plan, Program, RuleSet, Sieve};
use crate::term::{Id, Kids};

/// The sets that one sieve has given, and for each term one more than the position of its set.
#[derive(Clone, Default)]
pub(super) struct Sifted {
    sets: Vec<RuleSet>,
    by_term: Vec<u8>,
}

impl Solver {
    /// The rules whose heads fit the goal's.
    pub(super) fn by_heads(&self, plan: &Plan, goal: &Goal) -> RuleSet {
        plan.sieves.iter().fold(plan.every_rule, |set, sieve| {
            set.and(self.by_head(sieve, goal.inputs[sieve.input % 4]))
        })
    }

    #[inline(always)]
    fn by_head(&self, sieve: &Sieve, term: Id) -> RuleSet {
        sieve.by_head[usize::from(self.store.op(term).0)]
    }

    #[inline(always)]
    pub(super) fn candidates(
        &mut self,
        program: &Program,
        plan: &Plan,
        inputs: &Kids,
    ) -> Result<RuleSet, Halt> {
        let mut set = plan.every_rule;
        for sieve in &plan.sieves {
            let term = inputs[sieve.input % 4];
            set = set.and(if sieve.tests.is_empty() {
                self.by_head(sieve, term)
            } else {
                let sifted = &self.sifted[sieve.number];
                match sifted
                    .by_term
                    .get(term.index())
                    .and_then(|kept| sifted.sets.get(usize::from(*kept).wrapping_sub(1)))
                {
                    Some(known) => *known,
                    None => self.sift(program, sieve, term)?,
                }
            });
        }
        if let Some(by_head) = &plan.by_first_child {
            let term = inputs[0];
            // A leaf keeps its payload where the children would be.
            let child = if self.store.size(term) > 1 { self.store.kids(term)[0] } else { Id::NONE };
            set = set.and(by_head[usize::from(self.store.op(child).0)]);
        }
        Ok(set)
    }

    #[inline(never)]
    fn sift(&mut self, program: &Program, sieve: &Sieve, term: Id) -> Result<RuleSet, Halt> {
        let mut set = self.by_head(sieve, term);
        for (judgment, needing) in &sieve.tests {
            let goal = Goal::unary(*judgment, term);
            if !set.and(*needing).is_empty() && self.call(program, &goal)?.count() == 0 {
                set = set.without(*needing);
            }
        }
        let sifted = &mut self.sifted[sieve.number];
        let position =
            sifted.sets.iter().position(|known| *known == set).unwrap_or(sifted.sets.len());
        if let Ok(kept) = u8::try_from(position + 1) {
            sifted.sets.extend((position == sifted.sets.len()).then_some(set));
            sifted.by_term.resize(sifted.by_term.len().max(term.index() + 1), 0);
            sifted.by_term[term.index()] = kept;
        }
        Ok(set)
    }
}
