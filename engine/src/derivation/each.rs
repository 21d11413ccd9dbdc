//! A `for each` is searched as a judgment of its own, and shown as a premise for each element.

use super::{Basis, Derivation, NodeId};

impl Derivation {
    fn is_each(&self, id: NodeId) -> bool {
        self.calculus().is_each(&self.node(id).formula)
    }

    pub(super) fn has_each(&mut self, id: NodeId) -> bool {
        self.step(id);
        self.node(id).step.iter().flat_map(|step| &step.premises).any(|it| self.is_each(*it))
    }

    /// Whether a tree shows this node's premises in its place. A `for each` that no rule fits
    /// stays, since it is the cause.
    pub(crate) fn is_spliced(&mut self, id: NodeId) -> bool {
        self.is_each(id) && matches!(self.step(id).basis, Basis::Rule(_))
    }

    pub(super) fn premises_for_each(&mut self, id: NodeId) -> &[NodeId] {
        if self.node(id).flattened.is_none() {
            let flattened = self.on_allowance(|this| this.flatten(id));
            self.node_mut(id).flattened = Some(flattened.into());
        }
        self.node(id).flattened.as_deref().unwrap_or_default()
    }

    fn flatten(&mut self, id: NodeId) -> Vec<NodeId> {
        let (mut premises, mut pending) = (Vec::new(), self.step(id).premises.clone());
        while let Some(node) = pending.pop() {
            if self.is_spliced(node) {
                pending.extend(&self.step(node).premises);
            } else {
                premises.push(node);
            }
        }
        premises.reverse();
        premises
    }
}
