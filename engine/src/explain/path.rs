//! The path from a query to the cause of its failure, and the dead ends beside it.

use rustc_hash::FxHashSet;

use crate::derivation::{Basis, Derivation, NodeId, Status, Subject, View};
use crate::rules::RuleId;

/// More dead ends than this are not worth reading.
const MOST_DEAD_ENDS: usize = 20;

/// What it costs to pass a node that is already unfolded, since its attempts are ranked again.
const STEPS_PER_NODE: u64 = 16;

/// Another rule that was tried on the way to the cause, and where it ended.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DeadEnd {
    /// The rule that was tried.
    pub rule: RuleId,
    /// The goal that it came down to.
    pub cause: NodeId,
    /// How many dead ends have this cause.
    pub count: usize,
}

impl Derivation {
    /// The failing nodes from a root to the cause. It is empty if nothing fails.
    pub fn path_to_cause(&mut self, view: View) -> Vec<NodeId> {
        if let Some(by_hand) = self.by_hand.as_ref().filter(|_| self.answers.is_empty()) {
            return by_hand.path.clone();
        }
        self.on_allowance(|this| {
            let failing = this.failing_root(view);
            let mut path = failing.map(|root| this.descend(root)).unwrap_or_default();
            path.retain(|node| !this.is_spliced(*node));
            path
        })
    }

    pub(crate) fn descend(&mut self, from: NodeId) -> Vec<NodeId> {
        let (mut path, mut seen, mut node) = (vec![from], FxHashSet::default(), from);
        while let Some(next) = self.failed_premise(node).filter(|next| seen.insert(*next))
            && !self.has_only_equal_attempts(node)
        {
            path.push(next);
            node = next;
        }
        path
    }

    pub(super) fn failed_premise(&mut self, node: NodeId) -> Option<NodeId> {
        let last = self.step(node).premises.last().copied()?;
        (self.status(last) != Status::Holds && matches!(self.step(node).basis, Basis::Rule(_)))
            .then_some(last)
    }

    /// The attempts at a goal. Those by a `fallback` count only if there are no others.
    pub(super) fn serious_attempts(&mut self, node: NodeId) -> Vec<(NodeId, u32)> {
        let mut ranked = self.ranked_attempts(node);
        let serious = ranked.iter().take_while(|(attempt, _)| {
            let basis = self.step(*attempt).basis;
            !matches!(basis, Basis::Rule(rule) if self.calculus().rule(rule).fallback)
        });
        let count = serious.count();
        ranked.truncate(if count == 0 { usize::MAX } else { count });
        ranked
    }

    /// Whether several rules apply and none gets anywhere. Following one would be arbitrary, so
    /// the goal itself is the cause.
    fn has_only_equal_attempts(&mut self, node: NodeId) -> bool {
        if !matches!(self.node(node).subject, Subject::Failed(_)) {
            return false;
        }
        let ranked = self.serious_attempts(node);
        let ends: FxHashSet<_> =
            ranked.iter().map(|(attempt, _)| self.failed_premise(*attempt)).collect();
        ends.len() > 1 && ranked.iter().all(|(_, score)| *score == 0)
    }

    /// The other attempts along `path`, those that got furthest first, with each cause once.
    pub fn dead_ends(&mut self, path: &[NodeId]) -> Vec<DeadEnd> {
        self.on_allowance(|this| this.find_dead_ends(path))
    }

    fn find_dead_ends(&mut self, path: &[NodeId]) -> Vec<DeadEnd> {
        let mut others = Vec::new();
        for (index, node) in path.iter().enumerate() {
            let followed = usize::from(index + 1 < path.len());
            others.extend(self.ranked_attempts(*node).into_iter().skip(followed));
        }
        others.sort_by_key(|(_, score)| std::cmp::Reverse(*score));
        let mut ends = Vec::<DeadEnd>::new();
        for (attempt, _) in others.into_iter().take(10 * MOST_DEAD_ENDS) {
            let way = self.descend(attempt);
            if self.solver.charge(STEPS_PER_NODE * way.len() as u64).is_err() {
                break;
            }
            let (Basis::Rule(rule), Some(&cause)) = (self.step(attempt).basis, way.last()) else {
                continue;
            };
            let is_same = |other: NodeId| self.node(other).formula == self.node(cause).formula;
            match ends.iter_mut().find(|end| is_same(end.cause)) {
                Some(end) => end.count += 1,
                None if path.last().is_some_and(|main| is_same(*main)) => {}
                None => ends.push(DeadEnd { rule, cause, count: 1 }),
            }
        }
        ends.truncate(MOST_DEAD_ENDS);
        ends
    }
}
