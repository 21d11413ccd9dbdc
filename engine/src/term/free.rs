//! What a deep term holds: its free names, where they are few, and whether it has a given part.
//!
//! A term's filter of names fills up once it binds some dozens. Without this, each `let` of a long
//! row would be substituted through all the rest.

use smallvec::SmallVec;

use super::{Id, Store, op};
use crate::limits::{STEPS_PER_ENTRY, deep};

/// A shallower term is as quick to visit as to summarize.
const WORTH_SUMMARIZING: usize = 64;

/// A part smaller than this is summarized again each time.
const WORTH_KEEPING: usize = 16;

const MOST_NAMES: usize = 6;

/// Nothing, if there are more than [`MOST_NAMES`].
pub(super) type FreeNames = Option<SmallVec<[Id; MOST_NAMES]>>;

impl Store {
    /// Without binders, a term is the same only as itself.
    pub fn has_binders(&self, term: Id) -> bool {
        self.node(term).binders > 0
    }

    /// Whether `name` is known not to be free in `term`, which is asked only of a deep one.
    #[inline]
    pub(super) fn is_deep_without(&mut self, term: Id, name: Id) -> bool {
        self.depth(term) >= WORTH_SUMMARIZING
            && self.few_free_names(term).is_some_and(|free| !free.contains(&name))
    }

    /// Whether `part` is in `term`. A term is made after its parts, so an older one is not searched.
    pub(super) fn occurs(&mut self, part: Id, term: Id) -> bool {
        if term <= part || self.size(term) == 1 {
            return term == part;
        } else if let Some(known) = self.occurrences.get(&(part, term)) {
            return *known;
        }
        self.work += 1;
        let occurs = self.children(term).any(|kid| deep(|| self.occurs(part, kid)));
        if self.size(term) >= WORTH_KEEPING {
            self.work += STEPS_PER_ENTRY;
            self.occurrences.insert((part, term), occurs);
        }
        occurs
    }

    fn few_free_names(&mut self, term: Id) -> FreeNames {
        if matches!(self.op(term), op::NAME | op::TYPE_VAR) {
            return Some([term].into_iter().collect());
        } else if self.node(term).names == 0 {
            return Some(SmallVec::new());
        } else if self.size(term) < WORTH_KEEPING {
            return self.gather_free_names(term);
        } else if let Some(known) = self.free_names.get(&term) {
            return known.clone();
        }
        let free = deep(|| self.gather_free_names(term));
        self.free_names.insert(term, free.clone());
        free
    }

    fn gather_free_names(&mut self, term: Id) -> FreeNames {
        self.work += 1;
        let mut free = SmallVec::new();
        for (slot, kid) in self.children(term).enumerate() {
            if self.construct(term).slots[slot].inert {
                continue;
            }
            for name in self.few_free_names(kid)? {
                if self.hiding(term, name, 0) >> slot & 1 == 0 && !free.contains(&name) {
                    (free.len() < MOST_NAMES).then(|| free.push(name))?;
                }
            }
        }
        Some(free)
    }
}
