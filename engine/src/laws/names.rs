//! Bound names for an e-graph, which knows nothing of binders.

use rustc_hash::FxHashMap;

use crate::limits::deep;
use crate::term::{Id, Store};

/// Gives every binder at one depth the same name, so that types which differ only in bound names
/// are equal, and a law such as `(forall X. A) & (forall X. B) == forall X. A & B` matches.
pub(super) struct Names {
    /// A name for each depth: the first that the user wrote there, unless it is taken.
    by_depth: Vec<Id>,
    /// The terms whose free names are taken.
    avoided: Vec<Id>,
    done: FxHashMap<(Id, usize), Id>,
}

/// Renaming takes time quadratic in the depth of binders, so deeper ones keep their names.
const DEEPEST: usize = 64;

impl Names {
    pub fn avoiding(terms: Vec<Id>) -> Self {
        Self { by_depth: Vec::new(), avoided: terms, done: FxHashMap::default() }
    }

    pub fn uniform(&mut self, store: &mut Store, ty: Id, depth: usize) -> Id {
        if depth == DEEPEST || store.size(ty) == 1 {
            return ty;
        } else if let Some(done) = self.done.get(&(ty, depth)) {
            return *done;
        }
        let binder = store.construct(ty).binders.first().copied();
        let binder = binder.filter(|binder| store.size(store.child(ty, binder.slot)) == 1);
        let mut renamed = ty;
        if let Some(binder) = binder {
            if self.by_depth.len() == depth {
                let name = store.fresh(store.child(ty, binder.slot), &self.avoided);
                self.by_depth.push(name);
                self.avoided.push(name);
            }
            renamed = store.rebind(ty, binder, self.by_depth[depth]).unwrap_or(ty);
        }
        let result = store.map(renamed, |store, slot, kid| {
            deep(|| {
                self.uniform(
                    store,
                    kid,
                    depth + usize::from(binder.is_some_and(|binder| binder.covers(slot))),
                )
            })
        });
        self.done.insert((ty, depth), result);
        result
    }
}
