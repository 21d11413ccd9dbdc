//! Free names, capture-avoiding substitution, and equality up to bound names.
//!
//! Terms keep the names that the user chose. A nameless form is computed only to compare them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binder, Declares, Id, Store, op};
use crate::limits::deep;

/// Below this size, visiting a shared subterm twice is cheaper than remembering it.
const WORTH_REMEMBERING: usize = 24;

struct Substitution {
    name: Id,
    value: Id,
    done: FxHashMap<Id, Id>,
    free_in_value: FxHashMap<Id, bool>,
}

impl Store {
    fn may_mention(&self, term: Id, name: Id) -> bool {
        self.node(term).names & self.node(name).names != 0
    }

    /// The names that a binding slot declares: itself, or the variables of a pattern.
    pub fn declared(&self, binding: Id) -> Vec<Id> {
        let (mut names, mut pending) = (Vec::new(), vec![binding]);
        while let Some(part) = pending.pop() {
            let declares = self.construct(part).declares;
            let slots = self.children(part).enumerate().filter(|(slot, _)| declares.has(*slot));
            let inner = slots.map(|(_, kid)| kid);
            if matches!(self.op(part), op::NAME | op::TYPE_VAR) && !names.contains(&part) {
                names.push(part);
            } else if let Declares::Common(_) = declares {
                let mut sides = inner.map(|side| deep(|| self.declared(side)));
                let mut common = sides.next().unwrap_or_default();
                sides.for_each(|side| common.retain(|name| side.contains(name)));
                pending.extend(common.into_iter().rev());
            } else {
                pending.extend(inner.rev());
            }
        }
        names
    }

    /// The names that one binder of `term` binds.
    pub fn bound_by(&self, term: Id, binder: Binder) -> Vec<Id> {
        self.declared(self.child(term, binder.slot))
    }

    /// The names that `term` binds in one of its slots.
    pub fn bound_in(&self, term: Id, slot: usize) -> Vec<Id> {
        let binders = self.construct(term).binders_over(slot);
        binders.flat_map(|binder| self.bound_by(term, binder)).collect()
    }

    /// The set of slots in which `term` binds `name`, by its binders from `first` on.
    pub(super) fn hiding(&self, term: Id, name: Id, first: usize) -> u64 {
        let binders = self.construct(term).binders.iter().skip(first);
        let hiding = binders.filter(|binder| self.declares(self.child(term, binder.slot), name));
        hiding.fold(0, |slots, binder| slots | binder.scope)
    }

    fn declares(&self, binding: Id, name: Id) -> bool {
        binding == name || (self.size(binding) > 1 && self.declared(binding).contains(&name))
    }

    fn redeclare(&mut self, binding: Id, old: Id, new: Id) -> Id {
        if binding == old {
            return new;
        }
        let declares = self.construct(binding).declares;
        self.map(binding, |store, slot, kid| {
            if declares.has(slot) { deep(|| store.redeclare(kid, old, new)) } else { kid }
        })
    }

    /// Every name in a term, free or not, each once.
    pub fn names(&self, term: Id) -> Vec<Id> {
        let (mut names, mut pending, mut seen) = (Vec::new(), vec![term], FxHashSet::default());
        while let Some(part) = pending.pop() {
            if self.node(part).names != 0 && seen.insert(part) {
                names.extend(matches!(self.op(part), op::NAME | op::TYPE_VAR).then_some(part));
                pending.extend(self.children(part));
            }
        }
        names
    }

    /// A compound term without names is free wherever it occurs.
    pub fn is_free(&mut self, name: Id, term: Id) -> bool {
        if self.size(name) > 1 && self.node(name).names == 0 {
            return self.occurs(name, term);
        } else if !self.may_mention(term, name) || self.is_deep_without(term, name) {
            return false;
        }
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(term) = pending.pop() {
            if term == name {
                return true;
            }
            self.work += 1;
            let (slots, hiding) = (&self.construct(term).slots, self.hiding(term, name, 0));
            for (index, (slot, kid)) in slots.iter().zip(self.children(term)).enumerate() {
                let hidden = slot.inert || hiding >> index & 1 == 1;
                if !hidden
                    && self.may_mention(kid, name)
                    && (self.size(kid) < WORTH_REMEMBERING || seen.insert(kid))
                {
                    pending.push(kid);
                }
            }
        }
        false
    }

    /// `like`, or else a numbered variant of it, that is free in none of `avoid`.
    pub fn fresh(&mut self, like: Id, avoid: &[Id]) -> Id {
        let stem = self.text(like).trim_end_matches(|c: char| c.is_ascii_digit()).to_string();
        let (mut candidate, mut number) = (like, 0u64);
        while avoid.iter().any(|term| self.is_free(candidate, *term)) {
            // Past a few tries, jump to a number that a term of this size is unlikely to hold.
            number += if number == 3 {
                avoid.iter().map(|term| self.depth(*term) as u64).sum::<u64>() + 1
            } else {
                1
            };
            candidate = self.named(self.op(like), &format!("{stem}{number}"));
        }
        candidate
    }

    /// A binding form with its bound name `old` changed to `new`, which must not be free in it.
    pub fn rename_bound(&mut self, term: Id, binder: Binder, old: Id, new: Id) -> Id {
        let binders = &self.construct(term).binders;
        let position = binders.iter().position(|other| other.slot == binder.slot).unwrap_or(0);
        let scope = binder.scope & !self.hiding(term, old, position + 1);
        self.map(term, |store, slot, kid| {
            let is_in_scope = scope >> slot & 1 == 1 && !store.construct(term).slots[slot].inert;
            let kid = if is_in_scope { store.substitute(kid, old, new) } else { kid };
            if slot == binder.slot { store.redeclare(kid, old, new) } else { kid }
        })
    }

    /// A binding form with its bound name `old` changed to one that nothing in `avoid` uses.
    pub fn rename_apart(&mut self, term: Id, binder: Binder, old: Id, avoid: &[Id]) -> Id {
        let mut avoid = avoid.to_vec();
        avoid.extend(self.children(term));
        for other in &self.construct(term).binders {
            avoid.extend(self.bound_by(term, *other));
        }
        let new = self.fresh(old, &avoid);
        self.rename_bound(term, binder, old, new)
    }

    /// A binding form with one binder made to bind `name`, unless that would capture it.
    pub fn rebind(&mut self, term: Id, binder: Binder, name: Id) -> Option<Id> {
        let old = self.child(term, binder.slot);
        if old == name {
            return Some(term);
        }
        let mut term = term;
        // Another of its binders may have that name, and must give it up first.
        for index in 0..self.construct(term).binders.len() {
            let other = self.construct(term).binders[index];
            if other.slot != binder.slot && self.declares(self.child(term, other.slot), name) {
                term = self.rename_apart(term, other, name, &[name]);
            }
        }
        let mut parts = self.children(term).enumerate();
        let captures = parts.any(|(slot, kid)| binder.covers(slot) && self.is_free(name, kid));
        (!captures).then(|| self.rename_bound(term, binder, old, name))
    }

    /// A binding form whose binder binds no type variable that is free in one of `others`.
    pub fn with_new_type_variables(&mut self, mut term: Id, binder: Binder, others: &[Id]) -> Id {
        for bound in self.bound_by(term, binder) {
            if self.op(bound) == op::TYPE_VAR
                && others.iter().any(|other| self.is_free(bound, *other))
            {
                term = self.rename_apart(term, binder, bound, others);
            }
        }
        term
    }

    pub fn substitute(&mut self, term: Id, name: Id, value: Id) -> Id {
        let (done, free_in_value) = Default::default();
        self.substitute_within(term, &mut Substitution { name, value, done, free_in_value })
    }

    /// Substitutes for all the names at once, so that none is replaced inside another's value.
    pub fn substitute_all(&mut self, mut term: Id, names: &[Id], values: &[Id]) -> Id {
        let mut interim = Vec::new();
        for (index, name) in names.iter().enumerate() {
            interim.push(self.named(self.op(*name), &format!("#{index}")));
            term = self.substitute(term, *name, interim[index]);
        }
        interim
            .into_iter()
            .zip(values)
            .fold(term, |term, (name, value)| self.substitute(term, name, *value))
    }

    fn substitute_within(&mut self, original: Id, with: &mut Substitution) -> Id {
        if original == with.name {
            return with.value;
        }
        if !self.may_mention(original, with.name) || self.is_deep_without(original, with.name) {
            return original;
        }
        let remembered = self.size(original) >= WORTH_REMEMBERING;
        if remembered && let Some(done) = with.done.get(&original) {
            return *done;
        }
        self.work += 1;
        let mut term = original;
        let hiding = self.hiding(term, with.name, 0);
        for index in 0..self.construct(term).binders.len() {
            let binder = self.construct(term).binders[index];
            let binding = self.child(term, binder.slot);
            if binder.scope & !hiding == 0 || !self.may_mention(with.value, binding) {
                continue;
            }
            for bound in self.declared(binding) {
                let captures = with.free_in_value.entry(bound);
                if *captures.or_insert_with(|| self.is_free(bound, with.value)) {
                    term = self.rename_apart(term, binder, bound, &[with.value, with.name]);
                }
            }
        }
        let result = self.map(term, |store, slot, kid| {
            let hidden = store.construct(term).slots[slot].inert || hiding >> slot & 1 == 1;
            if hidden { kid } else { deep(|| store.substitute_within(kid, with)) }
        });
        if remembered {
            with.done.insert(original, result);
        }
        result
    }

    /// One id for all the terms that differ only in bound names.
    #[inline]
    pub fn canonical(&mut self, term: Id) -> Id {
        if self.node(term).binders == 0 { term } else { self.without_bound_names(term) }
    }

    /// A bound name is replaced by the height of its binder. That depends on nothing outside the
    /// binder, so the result can be kept for each subterm.
    fn without_bound_names(&mut self, term: Id) -> Id {
        if let Some(known) = self.canonical.get(&term) {
            return *known;
        }
        let mut result = self.map(term, |store, _, kid| deep(|| store.canonical(kid)));
        let mut position = 0;
        for index in 0..self.construct(term).binders.len() {
            let binder = self.construct(term).binders[index];
            for name in self.bound_by(term, binder) {
                let nameless = self.leaf(op::BOUND, [self.node(term).binders, position, 0, 0]);
                result = self.rename_bound(result, binder, name, nameless);
                position += 1;
            }
        }
        self.canonical.insert(term, result);
        result
    }

    /// Equal for terms that are the [`Store::same`], and seldom for others. It costs nothing.
    pub fn fingerprint(&self, term: Id) -> u64 {
        let node = self.node(term);
        // Without binders a term is the same only as itself.
        if node.binders == 0 {
            term.0.into()
        } else {
            u64::from(node.size) << 32 | u64::from(node.shape)
        }
    }

    /// Equality up to bound names.
    #[inline]
    pub fn same(&mut self, left: Id, right: Id) -> bool {
        left == right || {
            let (a, b) = (self.node(left), self.node(right));
            a.binders != 0 && a.shape == b.shape && self.canonical(left) == self.canonical(right)
        }
    }
}
