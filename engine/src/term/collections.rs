//! The primitives on sequences, finite maps and evaluation contexts.
//!
//! A sequence grows at its end: each item's first part is the sequence before it. A map wraps a
//! sequence of entries in the order of their keys, so that equal maps are one term.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::{Children, Declares, Id, Op, Shape, Store, op};
use crate::limits::{Stop, deep};

/// The name that stands for a context's hole. No user can write it as a name, or bind it.
pub(crate) const HOLE: &str = "[]";

impl Store {
    /// The items of a list, first to last, and the empty list that they start from.
    pub fn items(&mut self, mut list: Id) -> (Id, Vec<Id>) {
        let mut items = Vec::new();
        while self.signature.extends_list(self.op(list)) {
            items.push(list);
            list = self.kids(list)[0];
        }
        items.reverse();
        self.work += items.len() as u64;
        (list, items)
    }

    /// `item`, with `list` in place of what came before it.
    pub fn pushed(&mut self, list: Id, item: Id) -> Id {
        self.map(item, |_, slot, kid| if slot == 0 { list } else { kid })
    }

    pub fn append(&mut self, front: Id, back: Id) -> Id {
        let (_, items) = self.items(back);
        items.into_iter().fold(front, |list, item| self.pushed(list, item))
    }

    /// Unlike substitution, this lets the context's binders capture.
    pub(super) fn plug(&mut self, context: Id, term: Id) -> Id {
        let hole = self.named(op::NAME, HOLE);
        self.plug_at(context, hole, term)
    }

    fn plug_at(&mut self, context: Id, hole: Id, term: Id) -> Id {
        if context == hole {
            return term;
        }
        self.work += 1;
        // A context has one hole, so only the way to it is rebuilt.
        let children = self.children(context);
        let slot = children.into_iter().position(|kid| self.is_free(hole, kid));
        self.map(context, |store, index, kid| match slot == Some(index) {
            true => deep(|| store.plug_at(kid, hole, term)),
            false => kid,
        })
    }

    pub(super) fn value_at(&mut self, map: Id, key: Id) -> Option<Id> {
        let (_, entries) = self.items(self.kids(map)[0]);
        let entry = entries.into_iter().find(|entry| self.same(self.kids(*entry)[1], key))?;
        Some(self.kids(entry)[2])
    }

    pub(super) fn updated(&mut self, map: Id, key: Id, value: Id) -> Option<Id> {
        let Shape::Map { entry } = self.construct(map).shape else { return None };
        let (mut earlier, mut later) = (self.kids(map)[0], Vec::new());
        while self.op(earlier) == entry {
            let [before, other, ..] = self.kids(earlier);
            match self.order(other, key) {
                Ordering::Less => break,
                Ordering::Equal => {}
                Ordering::Greater => later.push(earlier),
            }
            earlier = before;
        }
        self.work += later.len() as u64;
        let entries = self.build(entry, &[earlier, key, value]);
        let entries = later.into_iter().rfold(entries, |list, item| self.pushed(list, item));
        Some(self.build(self.op(map), &[entries]))
    }

    /// A key that `map` lacks. `first` is a name, a number, or a construct around one of them.
    pub(super) fn fresh_key(&mut self, map: Id, first: Id) -> Result<Id, Stop> {
        let (_, entries) = self.items(self.kids(map)[0]);
        let keys = entries.into_iter().map(|entry| self.kids(entry)[1]);
        let alike = keys.filter(|key| self.op(*key) == self.op(first));
        let core = |key: Id| self.children(key).next().unwrap_or(key);
        let (taken, start): (Vec<Id>, Id) = (alike.map(core).collect(), core(first));
        let new = match taken.iter().filter_map(|key| self.int(*key)).max() {
            Some(last) => self.make_int(last.checked_add(1).ok_or(Stop::IntOverflow)?),
            None if self.int(start).is_some() => start,
            None => self.fresh(start, &taken),
        };
        Ok(if start == first { new } else { self.build(self.op(first), &[new]) })
    }

    /// An order that does not depend on when a term was made, or on its bound names.
    fn order(&mut self, left: Id, right: Id) -> Ordering {
        let (left, right) = (self.canonical(left), self.canonical(right));
        self.work += 1;
        if left == right || self.op(left) != self.op(right) {
            return self.op(left).0.cmp(&self.op(right).0);
        }
        match self.construct(left).shape {
            Shape::Text => self.text(left).cmp(self.text(right)),
            Shape::Opaque if self.op(left) == op::INT_LITERAL => {
                self.int(left).cmp(&self.int(right))
            }
            Shape::Opaque => self.kids(left).cmp(&self.kids(right)),
            _ => {
                let mut pairs = self.children(left).zip(self.children(right));
                let differing = pairs.find(|(left, right)| left != right);
                differing.map_or(Ordering::Equal, |(left, right)| deep(|| self.order(left, right)))
            }
        }
    }

    /// The term that a construct stands for as it is read: a map's entries are put in order, and
    /// of two with one key the later stays. In a rule the order may have to wait for the keys.
    pub fn assembled(&mut self, head: Op, children: &Children) -> Id {
        if !matches!(self.signature.construct(head).shape, Shape::Map { .. }) {
            return self.build(head, children);
        }
        let (empty, entries) = self.items(children[0]);
        let is_open = |entry: &Id| !self.is_determined(self.kids(*entry)[1], &|_| false);
        let must_wait = entries.len() > 1 && entries.iter().any(is_open);
        let start = self.build(head, &[empty]);
        entries.into_iter().fold(start, |map, entry| {
            let [_, key, value, _] = self.kids(entry);
            match must_wait {
                true => self.build(op::MAP_UPDATE, &[map, key, value]),
                false => self.updated(map, key, value).unwrap_or(map),
            }
        })
    }

    /// A name that two parts of `term` declare, if its construct `declares apart`.
    pub fn repeated_name(&self, term: Id) -> Option<Id> {
        let declares @ Declares::Apart(_) = self.construct(term).declares else { return None };
        let parts = self.children(term).enumerate().filter(|(slot, _)| declares.has(*slot));
        let mut seen = FxHashSet::default();
        parts.flat_map(|(_, part)| self.declared(part)).find(|name| !seen.insert(*name))
    }

    /// The first part of a list's last item, if it is to be distinct and an earlier item has it too.
    pub fn repeated_key(&mut self, list: Id) -> Option<Id> {
        let [earlier, key, ..] = self.kids(list);
        (self.construct(list).is_distinct && self.lookup(key, earlier).is_some()).then_some(key)
    }
}
