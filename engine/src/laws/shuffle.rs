//! Rearranging the operands of an associative and commutative operator, one law at a time.
//!
//! An e-graph of n such operands has a class for each subset, so egg is never asked to do this
//! for a wide type.

use super::rewriter::{MOST_STEPS, Position, Rewrite, Shuffling, backwards};
use crate::term::{Id, Op, Store};

impl Store {
    /// The operands of `op` in `ty`, from left to right, however they nest.
    pub(super) fn operands(&self, ty: Id, op: Op) -> Vec<Id> {
        let (mut operands, mut pending) = (Vec::new(), vec![ty]);
        while let Some(part) = pending.pop() {
            match self.unpack(part, op) {
                Some([left, right, ..]) => pending.extend([right, left]),
                None => operands.push(part),
            }
        }
        operands
    }

    /// The operands, nested to the left.
    pub(super) fn joined(&mut self, op: Op, operands: &[Id]) -> Id {
        operands
            .iter()
            .copied()
            .reduce(|left, right| self.build(op, &[left, right]))
            .unwrap_or_default()
    }
}

/// Where [`Store::joined`] puts an operand.
pub(super) fn position_of(operand: usize, count: usize) -> Position {
    let mut at = vec![0; count - 1 - operand];
    at.extend((operand > 0).then_some(1));
    at
}

struct Shuffle<'a> {
    store: &'a mut Store,
    laws: Shuffling,
    whole: Id,
    rewrites: Vec<Rewrite>,
}

impl Shuffling {
    /// The rewrites between two arrangements of the same operands, unless they are too many.
    pub fn between(self, store: &mut Store, from: Id, to: Id) -> Option<Vec<Rewrite>> {
        let (mut operands, wanted) = (store.operands(from, self.op), store.operands(to, self.op));
        let ending =
            Shuffle { store, laws: self, whole: to, rewrites: Vec::new() }.nested_left()?.rewrites;
        let mut shuffle =
            Shuffle { store, laws: self, whole: from, rewrites: Vec::new() }.nested_left()?;
        for (place, operand) in wanted.iter().enumerate() {
            let found = place + operands.get(place..)?.iter().position(|other| other == operand)?;
            for later in (place + 1..=found).rev() {
                shuffle.swap_with_previous(later, operands.len())?;
                operands.swap(later - 1, later);
            }
        }
        Some(shuffle.rewrites.into_iter().chain(backwards(ending)).collect())
    }
}

impl Shuffle<'_> {
    fn rewrite(&mut self, law: usize, at: Position, to: Id) -> Option<()> {
        let from = self.store.part_at(self.whole, &at);
        self.whole = self.store.replace_at(self.whole, &at, to);
        self.rewrites.push(Rewrite { law, at, from, to });
        (self.rewrites.len() <= MOST_STEPS).then_some(())
    }

    fn join(&mut self, left: Id, right: Id) -> Id {
        self.store.build(self.laws.op, &[left, right])
    }

    fn nested_left(mut self) -> Option<Self> {
        let (op, mut part, mut depth) = (self.laws.op, self.whole, 0);
        while let Some([a, rest, ..]) = self.store.unpack(part, op) {
            if let Some([b, c, ..]) = self.store.unpack(rest, op) {
                part = self.store.joined(op, &[a, b, c]);
                self.rewrite(self.laws.associativity, vec![0; depth], part)?;
            } else {
                part = a;
                depth += 1;
            }
        }
        Some(self)
    }

    fn swap_with_previous(&mut self, operand: usize, count: usize) -> Option<()> {
        let (Shuffling { op, commutativity, associativity }, at) =
            (self.laws, vec![0; count - 1 - operand]);
        let [earlier, b, ..] = self.store.kids(self.store.part_at(self.whole, &at));
        let Some([rest, a, ..]) = self.store.unpack(earlier, op) else {
            let swapped = self.join(b, earlier);
            return self.rewrite(commutativity, at, swapped);
        };
        let (ab, ba) = (self.join(a, b), self.join(b, a));
        let (paired, swapped) = (self.join(rest, ab), self.store.joined(op, &[rest, b, a]));
        self.rewrite(associativity, at.clone(), paired)?;
        self.rewrite(commutativity, [&at[..], &[1]].concat(), ba)?;
        self.rewrite(associativity, at, swapped)
    }
}
