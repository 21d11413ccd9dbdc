//! Where a coinductive derivation ends: at a goal that one of its ancestors already asks.
//!
//! Which goals those are depends on the path, so such nodes are shared only under the same ancestors.

use super::{Basis, Derivation, NodeId, Status, Step, Subject, View};
use crate::search::Goal;
use crate::term::Id;

/// The nearest ancestor that may be assumed. Its own scope leads to the others.
pub(super) type Scope = Option<NodeId>;

impl Derivation {
    /// For a node whose basis is [`Basis::Assumed`], the ancestor that has the same goal.
    pub fn assumed_from(&self, id: NodeId) -> Option<NodeId> {
        let node = self.node(id);
        node.scope.filter(|_| node.step.as_ref().is_some_and(|step| step.basis == Basis::Assumed))
    }

    /// The scope of a node's premises.
    pub(super) fn scope_below(&self, id: NodeId) -> Scope {
        let node = self.node(id);
        if self.calculus().judgment(node.formula.judgment).coinductive {
            Some(id)
        } else {
            node.scope
        }
    }

    /// `scope`, unless `goal` can never lead back to it.
    pub(super) fn scope_for(&self, goal: Goal, scope: Scope) -> Scope {
        let plans = &self.calculus().program.plans;
        let group = plans[goal.judgment.index()].recursion_group;
        scope.filter(|id| plans[self.node(*id).formula.judgment.index()].recursion_group == group)
    }

    fn ancestors(&mut self, scope: Scope) -> Vec<(NodeId, Goal)> {
        let ancestors = std::iter::successors(scope, |id| self.node(*id).scope);
        let goals: Vec<_> =
            ancestors.map(|id| (id, self.goal_of(&self.node(id).formula))).collect();
        self.solver.store.work += goals.len() as u64;
        goals
    }

    /// The goals in a scope that were assumed while they were searched, but were not proved.
    pub(super) fn unproved(&mut self, scope: Scope) -> Vec<Goal> {
        let ancestors = self.ancestors(scope).into_iter();
        ancestors
            .filter(|(id, _)| self.status(*id) != Status::Holds)
            .map(|(_, goal)| goal)
            .collect()
    }

    /// The node for a premise that held.
    pub(super) fn proved(&mut self, goal: Goal, answer: Id, view: View, scope: Scope) -> NodeId {
        let ancestors = self.ancestors(self.scope_for(goal, scope));
        let Some((ancestor, _)) = ancestors.into_iter().find(|(_, asked)| *asked == goal) else {
            return self.node_within(Subject::Proved(goal, answer), view, scope);
        };
        let formula = self.node(ancestor).formula.clone();
        let leaf = self.given(formula, Status::Holds, view, Step::bare(Basis::Assumed, Vec::new()));
        self.node_mut(leaf).scope = Some(ancestor);
        leaf
    }
}
