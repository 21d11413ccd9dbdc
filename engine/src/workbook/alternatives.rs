//! Choosing between two readings of one text, as when `f T` applies `f` to a term or to a type.

use super::declarations::alias_parts;
use super::resolve::{Resolver, Scope};
use crate::limits::deep;
use crate::syntax::AstId;
use crate::term::op;

impl Resolver<'_> {
    /// Turns `tree` into its alternative, if fewer names are then unbound.
    pub(super) fn choose_reading(&mut self, tree: AstId, scope: &Scope) {
        let Some(other) = self.ast[tree].alternative.take() else { return };
        let (own, others) = (self.ast[tree].kids(), self.ast[other].kids());
        let shared: Vec<AstId> = own.iter().copied().filter(|kid| others.contains(kid)).collect();
        if self.unbound_in(other, &shared, scope) < self.unbound_in(tree, &shared, scope) {
            let span = self.ast[tree].span;
            self.ast[tree] = self.ast[other].clone();
            self.ast[tree].span = span;
        }
    }

    /// How many names in `tree`, outside the `skipped` parts, mean nothing in `scope`.
    fn unbound_in(&mut self, tree: AstId, skipped: &[AstId], scope: &Scope) -> usize {
        self.store.work += 1;
        let node = &self.ast[tree];
        if skipped.contains(&tree) {
            return 0;
        } else if matches!(node.op, op::NAME | op::TYPE_VAR | op::ALIAS) {
            let name = self.ast[alias_parts(&self.ast, tree).0].term;
            return usize::from(!self.is_declared(name, scope));
        }
        let slots = &self.store.signature.construct(node.op).slots;
        let kids = node.kids().iter().zip(slots).filter(|(_, slot)| !slot.inert);
        let kids: Vec<AstId> = kids.map(|(kid, _)| *kid).collect();
        kids.into_iter().map(|kid| deep(|| self.unbound_in(kid, skipped, scope))).sum()
    }
}
