//! What the parser has read at each token, so that it reads nothing twice.

use super::parser::Pass;
use super::phrase::Reading;
use super::{Category, Level};

/// How a phrase was asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key {
    /// The end of what it could see.
    pub end: u32,
    pub category: Category,
    pub least: Level,
    pub pass: Pass,
}

struct Slot {
    key: Key,
    reading: Option<Reading>,
    /// The slot of the same token before this one.
    earlier: u32,
}

const NO_SLOT: u32 = u32::MAX;

/// A token has few phrases, so a short chain for each is quicker than a table.
pub(super) struct Memory {
    latest: Vec<u32>,
    slots: Vec<Slot>,
}

impl Memory {
    pub fn for_tokens(count: usize) -> Self {
        Self { latest: vec![NO_SLOT; count + 1], slots: Vec::with_capacity(count) }
    }

    /// What was read, if this was asked before; and how many slots it took to tell.
    #[inline]
    pub fn recall(&self, at: usize, key: Key) -> (Option<Option<Reading>>, usize) {
        let (mut next, mut passed) = (self.latest.get(at).copied().unwrap_or(NO_SLOT), 0);
        while let Some(slot) = self.slots.get(next as usize) {
            if slot.key == key {
                return (Some(slot.reading), passed);
            }
            next = slot.earlier;
            passed += 1;
        }
        (None, passed)
    }

    /// Each token at which a phrase was sought, with the phrase's category.
    pub fn sought(&self) -> impl Iterator<Item = (usize, Category)> {
        self.latest.iter().enumerate().flat_map(|(at, latest)| {
            let slot = |index: u32| self.slots.get(index as usize);
            std::iter::successors(slot(*latest), move |later| slot(later.earlier))
                .map(move |slot| (at, slot.key.category))
        })
    }

    /// Notes a phrase as failed, and gives the slot to correct if it is read after all.
    #[inline]
    pub fn begin(&mut self, at: usize, key: Key) -> usize {
        let index = self.slots.len();
        let latest = self.latest.get_mut(at);
        let earlier = latest.map_or(NO_SLOT, |latest| std::mem::replace(latest, index as u32));
        self.slots.push(Slot { key, reading: None, earlier });
        index
    }

    #[inline]
    pub fn finish(&mut self, slot: usize, reading: Reading) {
        self.slots[slot].reading = Some(reading);
    }
}
