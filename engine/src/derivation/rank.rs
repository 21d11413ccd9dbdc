//! Chooses, of the rules that failed on a goal, the one whose failure explains the most.
//!
//! An attempt scores for each premise that held, and for each rule on the way down that matched
//! the shapes of two inputs, as when two records have the same label.

use super::{Basis, Derivation, NodeId, Status, Subject};
use crate::limits::deep;
use crate::rules::{Kind, Premise, Primitive, Role};

/// How many failed goals are looked into for one choice. The rest score nothing.
const GOALS_LOOKED_INTO: usize = 50_000;

/// A rule that fails on purpose says exactly what is wrong, so it outweighs any near miss.
const SCORE_OF_REFUSAL: u32 = 1 << 20;

#[derive(Clone, Copy, Default)]
pub(crate) enum Rank {
    #[default]
    Unranked,
    InProgress,
    Ranked {
        score: u32,
        best: Option<NodeId>,
        /// An attempt that failed only by needing a goal on its own path.
        cycle: Option<NodeId>,
    },
}

impl Derivation {
    pub(super) fn best_attempt(&mut self, id: NodeId) -> Option<NodeId> {
        if matches!(self.node(id).rank, Rank::Unranked) {
            self.rank(id, &mut { GOALS_LOOKED_INTO - 1 });
        }
        if let Rank::Ranked { best, .. } = self.node(id).rank { best } else { None }
    }

    /// The attempts that apply to a failed goal with their scores, best first.
    pub(crate) fn ranked_attempts(&mut self, id: NodeId) -> Vec<(NodeId, u32)> {
        self.on_allowance(|this| this.rank_attempts(id, &mut { GOALS_LOOKED_INTO }))
    }

    fn rank_attempts(&mut self, id: NodeId, budget: &mut usize) -> Vec<(NodeId, u32)> {
        let attempts = self.failed_attempts(id).to_vec();
        let mut ranked: Vec<_> = attempts
            .into_iter()
            .filter_map(|attempt| Some((self.attempt_score(attempt, budget)?, attempt)))
            .collect();
        ranked.sort_by_key(|((is_fallback, score), _)| (*is_fallback, std::cmp::Reverse(*score)));
        ranked.into_iter().map(|((_, score), attempt)| (attempt, score)).collect()
    }

    /// Nothing, for a goal that is already being ranked: a cycle explains nothing.
    fn score(&mut self, id: NodeId, budget: &mut usize) -> Option<u32> {
        // Half of the allowance is kept for following the choice down to its cause.
        let may_look = *budget > 0 && self.solver.steps_left() > self.solver.limits.steps / 2;
        match (self.node(id).rank, self.node(id).subject) {
            (Rank::InProgress, _) => return None,
            (Rank::Ranked { score, .. }, _) => return Some(score),
            (Rank::Unranked, Subject::Failed(_)) if may_look => *budget -= 1,
            (Rank::Unranked, Subject::Failed(_)) => return Some(0),
            (Rank::Unranked, _) => return Some(u32::from(self.step(id).basis != Basis::Condition)),
        }
        Some(self.rank(id, budget))
    }

    fn rank(&mut self, id: NodeId, budget: &mut usize) -> u32 {
        self.node_mut(id).rank = Rank::InProgress;
        let best = deep(|| self.rank_attempts(id, budget)).first().copied();
        let score = best.map_or(0, |(_, score)| score);
        let cycle = if best.is_none() { self.circular_attempt(id) } else { None };
        self.node_mut(id).rank =
            Rank::Ranked { score, best: best.map(|(attempt, _)| attempt), cycle };
        score
    }

    /// While a goal is being ranked: an attempt at it that needs a goal on the path to it. A rule
    /// such as symmetry, which fits every goal, is no news if the judgment has words of its own.
    fn circular_attempt(&mut self, id: NodeId) -> Option<NodeId> {
        let calculus = self.solver.calculus.clone();
        self.failed_attempts(id).to_vec().into_iter().find(|attempt| {
            let step = self.step(*attempt).clone();
            let (Basis::Rule(rule), Some(needed)) = (step.basis, step.premises.last()) else {
                return false;
            };
            let conclusion = &calculus.rule(rule).conclusion.formula;
            let judgment = calculus.judgment(conclusion.judgment);
            let fits_all = judgment
                .subjects()
                .all(|place| calculus.store.meta(conclusion.places[place]).is_some());
            matches!(self.node(*needed).rank, Rank::InProgress)
                && (!fits_all || judgment.fails.is_empty())
        })
    }

    /// For a goal whose basis is [`Basis::Cycle`], the attempt that closes the cycle.
    pub(crate) fn cycle_at(&self, id: NodeId) -> Option<NodeId> {
        if let Rank::Ranked { cycle, .. } = self.node(id).rank { cycle } else { None }
    }

    /// Nothing, for a rule that failed before it was selected or committed: it was not the rule for this goal.
    fn attempt_score(&mut self, attempt: NodeId, budget: &mut usize) -> Option<(bool, u32)> {
        let (step, calculus) = (self.step(attempt).clone(), self.solver.calculus.clone());
        let Basis::Rule(rule) = step.basis else { return None };
        let (held, failed): (Vec<NodeId>, Vec<NodeId>) =
            step.premises.iter().partition(|premise| self.status(**premise) == Status::Holds);
        let rule = calculus.rule(rule);
        if rule.refusal.is_some() && failed.is_empty() {
            return Some((rule.fallback, SCORE_OF_REFUSAL));
        }
        let only_selects = |premise: &Premise| {
            let judgment = calculus.judgment(premise.formula.judgment);
            premise.otherwise.is_none()
                && (judgment.selects || judgment.kind == Kind::Primitive(Primitive::Lookup))
        };
        if rule.role != Role::Generated && rule.premises.get(held.len()).is_some_and(only_selects) {
            return None;
        }
        // A congruence's rules all commit at their ends, which says nothing about which applies.
        let only_orders =
            |needed| calculus.judgment(rule.judgment()).congruent && needed == rule.premises.len();
        if rule.commits_after.is_some_and(|needed| held.len() < needed && !only_orders(needed)) {
            return None;
        }
        let is_substantial = |premise: &&NodeId| {
            let node = self.node(**premise);
            matches!(node.subject, Subject::Proved(..))
                && !calculus.judgment(node.formula.judgment).routine
        };
        let shapes = calculus
            .judgment(rule.judgment())
            .subjects()
            .filter(|place| calculus.store.arity(rule.conclusion.formula.places[*place]) > 0);
        let own =
            held.iter().filter(is_substantial).count() as u32 + u32::from(shapes.count() >= 2);
        let below = failed.first().map_or(Some(0), |failed| self.score(*failed, budget))?;
        Some((rule.fallback, own.saturating_add(below)))
    }
}
