//! Knowing a term that was written in a sugared notation again, once reduction has changed its
//! parts. What stays the same is how one part is laid out, and the names that it binds.

use rustc_hash::FxHashSet;

use crate::limits::deep;
use crate::term::{Id, Op, Shape, Store, sort};

#[derive(Default)]
pub(crate) struct Outlines {
    /// The head of each such term, with a slot and the outline of the part in it.
    known: FxHashSet<(Op, usize, Id)>,
    places: Vec<(Op, usize)>,
}

impl Outlines {
    /// Remembers the parts of `written` that hold a list of binders, as a function does its clauses.
    pub(super) fn note(&mut self, written: Id, store: &mut Store) {
        // A chain's links come together by reduction too, so they say nothing of how it was written.
        if store.construct(written).shape == Shape::Chain {
            return;
        }
        let head = store.op(written);
        for (slot, part) in store.children(written).enumerate() {
            let is_list_of_binders = |list: Id| {
                store.signature.empty_list(store.sort(list)).is_some()
                    && !store.construct(list).binders.is_empty()
            };
            if store.children(part).any(is_list_of_binders) {
                self.known.insert((head, slot, outline(part, store)));
                if !self.places.contains(&(head, slot)) {
                    self.places.push((head, slot));
                }
            }
        }
    }

    pub fn are_for(&self, head: Op) -> bool {
        self.places.iter().any(|(other, _)| *other == head)
    }

    /// The slot in which `term` has a part with a known outline.
    pub fn slot_in(&self, term: Id, store: &mut Store) -> Option<usize> {
        let head = store.op(term);
        let mut slots = self.places.iter().filter(|it| it.0 == head).map(|it| it.1);
        slots.find(|slot| {
            self.known.contains(&(head, *slot, outline(store.child(term, *slot), store)))
        })
    }
}

/// `part` without the terms and types in it.
fn outline(part: Id, store: &mut Store) -> Id {
    store.map(part, |store, slot, kid| match store.construct(part).slots.get(slot) {
        Some(slot) if [sort::TERM, sort::TYPE].contains(&slot.sort) => Id::NONE,
        _ => deep(|| outline(kid, store)),
    })
}
