//! Types in two layers over a few atoms, such as `(A | B) & (B | C)`. Distributivity matters
//! where such rows overlap in part, which a random tree hardly ever has.

use super::generator::Generator;
use crate::term::{Id, Op, sort};

/// What the layered types of one case share.
pub(super) struct Layers {
    outer: Op,
    inner: Op,
    /// A row is the first `width` of these, and they are rotated between rows.
    atoms: Vec<Id>,
    width: usize,
}

impl Generator<'_> {
    /// There are none in a calculus with fewer than two binary constructs of types.
    pub fn choose_layers(&mut self) -> Option<Layers> {
        let signature = &self.calculus.store.signature;
        let is_binary = |op: &&Op| {
            signature.construct(**op).slots.iter().map(|slot| slot.sort).eq([sort::TYPE; 2])
        };
        let mut binary =
            self.language.forms(sort::TYPE).iter().filter(is_binary).map(|op| (1, *op)).collect();
        let (outer, inner) = (self.take_weighted(&mut binary)?, self.take_weighted(&mut binary)?);
        let (mut atoms, count) = (Vec::new(), 3 + self.below(2));
        let mut bases = self.language.forms(sort::BASE).iter().map(|op| (1, *op)).collect();
        for _ in 0..count {
            let base = if self.one_in(5) { None } else { self.take_weighted(&mut bases) };
            atoms.push(match base {
                Some(base) if self.calculus.store.signature.construct(base).slots.is_empty() => {
                    self.solver.store.build(base, &[])
                }
                _ => self.form(sort::TYPE, 2)?,
            });
        }
        Some(Layers { outer, inner, atoms, width: 2 + self.below(count - 2) })
    }

    pub fn layered(&mut self) -> Option<Id> {
        let mut rows = Vec::new();
        for _ in 0..self.pick(&[1, 2, 2, 2, 3])? {
            let turn = self.pick(&[0, 1, 1, 1, 1, 2])?;
            let (layers, store) = (self.layers.as_mut()?, &mut self.solver.store);
            layers.atoms.rotate_left(turn);
            let row = layers.atoms[..layers.width].iter().copied();
            rows.extend(row.reduce(|left, right| store.build(layers.inner, &[left, right])));
        }
        let outer = self.layers.as_ref()?.outer;
        rows.into_iter().reduce(|left, right| self.solver.store.build(outer, &[left, right]))
    }
}
