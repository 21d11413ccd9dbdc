//! Free names, capture-avoiding substitution, and equality up to bound names.
//!
//! Terms keep the names that the user chose. A nameless form is computed only to compare them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Binder, Id, Store, op};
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

    /// The names that a binding slot declares: itself, or the variables of a pattern. An
    /// or-pattern declares only those that both of its sides do.
    pub fn declared(&self, binding: Id) -> Vec<Id> {
        let (mut names, mut pending) = (Vec::new(), vec![binding]);
        while let Some(part) = pending.pop() {
            let [first, second, ..] = self.kids(part);
            match self.op(part) {
                op::NAME | op::TYPE_VAR if !names.contains(&part) => names.push(part),
                op::VAR_PATTERN | op::TYPE_PATTERN => pending.push(first),
                op::TAGGED_PATTERN => pending.push(second),
                op::AND_PATTERN | op::ML_CONS_PATTERN => pending.extend([second, first]),
                op::OR_PATTERN => {
                    let [left, right] = [first, second].map(|side| deep(|| self.declared(side)));
                    pending.extend(left.into_iter().rev().filter(|name| right.contains(name)));
                }
                op::ML_BINDING => pending.extend([self.kids(part)[2], first]),
                _ => {}
            }
        }
        names
    }

    fn declares(&self, binding: Id, name: Id) -> bool {
        binding == name || (self.size(binding) > 1 && self.declared(binding).contains(&name))
    }

    fn redeclare(&mut self, binding: Id, old: Id, new: Id) -> Id {
        let declaring_slots = match self.op(binding) {
            _ if binding == old => return new,
            op::VAR_PATTERN | op::TYPE_PATTERN => 0..1,
            op::TAGGED_PATTERN => 1..2,
            op::AND_PATTERN | op::OR_PATTERN => 0..2,
            _ => return binding,
        };
        self.map(binding, |store, slot, kid| {
            if declaring_slots.contains(&slot) {
                deep(|| store.redeclare(kid, old, new))
            } else {
                kid
            }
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

    pub fn is_free(&mut self, name: Id, term: Id) -> bool {
        if !self.may_mention(term, name) {
            return false;
        }
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(term) = pending.pop() {
            if term == name {
                return true;
            }
            self.work += 1;
            let (construct, kids) = (self.construct(term), self.kids(term));
            let shadowing =
                construct.binder.filter(|binder| self.declares(kids[binder.slot], name));
            for (index, (slot, kid)) in construct.slots.iter().zip(kids).enumerate() {
                let hidden = slot.inert || shadowing.is_some_and(|binder| binder.covers(index));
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
        self.map(term, |store, slot, kid| match slot {
            _ if binder.covers(slot) && !store.construct(term).slots[slot].inert => {
                store.substitute(kid, old, new)
            }
            _ if slot == binder.slot => store.redeclare(kid, old, new),
            _ => kid,
        })
    }

    /// A binding form with its bound name `old` changed to one that nothing in `avoid` uses.
    pub fn rename_apart(&mut self, term: Id, binder: Binder, old: Id, avoid: &[Id]) -> Id {
        let mut avoid = avoid.to_vec();
        avoid.extend(self.children(term));
        avoid.extend(self.declared(self.kids(term)[binder.slot]));
        let new = self.fresh(old, &avoid);
        self.rename_bound(term, binder, old, new)
    }

    /// A binding form made to bind `name`, unless that would capture it.
    pub fn rebind(&mut self, term: Id, name: Id) -> Option<Id> {
        let binder = self.construct(term).binder?;
        let old = self.kids(term)[binder.slot];
        if old == name {
            return Some(term);
        }
        let captures = self
            .children(term)
            .enumerate()
            .any(|(slot, kid)| binder.covers(slot) && self.is_free(name, kid));
        (!captures).then(|| self.rename_bound(term, binder, old, name))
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
        if !self.may_mention(original, with.name) {
            return original;
        }
        let remembered = self.size(original) >= WORTH_REMEMBERING;
        if remembered && let Some(done) = with.done.get(&original) {
            return *done;
        }
        self.work += 1;
        let mut term = original;
        let mut shadowing = None;
        if let Some(binder) = self.construct(term).binder {
            let binding = self.kids(term)[binder.slot];
            if self.declares(binding, with.name) {
                shadowing = Some(binder);
            } else if self.may_mention(with.value, binding) {
                for bound in self.declared(binding) {
                    if *with
                        .free_in_value
                        .entry(bound)
                        .or_insert_with(|| self.is_free(bound, with.value))
                    {
                        term = self.rename_apart(term, binder, bound, &[with.value, with.name]);
                    }
                }
            }
        }
        let result = self.map(term, |store, slot, kid| {
            let hidden = store.construct(term).slots[slot].inert
                || shadowing.is_some_and(|binder| binder.covers(slot));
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
        if let Some(binder) = self.construct(term).binder {
            for (position, name) in (0..).zip(self.declared(self.kids(term)[binder.slot])) {
                let nameless = self.leaf(op::BOUND, [self.node(term).binders, position, 0, 0]);
                result = self.rename_bound(result, binder, name, nameless);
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
