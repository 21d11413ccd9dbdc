//! The branches that a term is made of: the links of a chain, or the items of a list.

use crate::term::{Id, Shape, Store};

/// More branches than this make no picture.
pub(super) const MOST_BRANCHES: usize = 2000;

impl Store {
    /// The links of a chain, from the left. `groups` gets the chain, and each chain inside it.
    pub(super) fn links(&self, whole: Id, groups: &mut Vec<Id>) -> Vec<Id> {
        let (mut links, mut pending) = (Vec::new(), vec![whole]);
        while let Some(term) = pending.pop().filter(|_| links.len() < MOST_BRANCHES) {
            groups.push(term);
            if self.construct(term).shape == Shape::Chain {
                pending.extend(self.children(term).rev());
            } else {
                links.push(term);
            }
        }
        links
    }

    /// Takes the links of `given` out of `unclaimed`, if it has them all.
    pub(super) fn claim(&mut self, given: Id, unclaimed: &mut Vec<Id>) -> bool {
        let mut rest = unclaimed.clone();
        for link in self.links(given, &mut Vec::new()) {
            let Some(index) = rest.iter().position(|other| self.same(*other, link)) else {
                return false;
            };
            rest.remove(index);
        }
        *unclaimed = rest;
        true
    }

    /// The slot in which a list has its other items.
    fn rest_slot(&self, list: Id) -> Option<usize> {
        let construct = self.construct(list);
        self.signature.empty_list(construct.sort)?;
        construct.slots.iter().position(|slot| slot.sort == construct.sort)
    }

    /// A list's outermost item, as a list of one.
    pub(super) fn last_item(&mut self, list: Id) -> Option<Id> {
        let (rest, empty) = (self.rest_slot(list)?, self.signature.empty_list(self.sort(list))?);
        let empty = self.build(empty, &[]);
        Some(self.map(list, |_, slot, part| if slot == rest { empty } else { part }))
    }

    fn lists_of_one(&mut self, mut list: Id) -> Vec<Id> {
        let (mut items, grows_right) = (Vec::new(), self.rest_slot(list) == Some(0));
        while let Some(rest) = self.rest_slot(list).filter(|_| items.len() < MOST_BRANCHES) {
            items.extend(self.last_item(list));
            list = self.child(list, rest);
        }
        if grows_right {
            items.reverse();
        }
        items
    }

    /// The branches of a chain, a list, or a form that holds only a list. Each is given as it is
    /// tested, which is in that form, and as it is shown.
    pub(super) fn pieces(&mut self, whole: Id, groups: &mut Vec<Id>) -> Vec<(Id, Id)> {
        let mut pieces = Vec::new();
        for link in self.links(whole, groups) {
            let inside =
                if self.arity(link) == 1 { self.lists_of_one(self.child(link, 0)) } else { vec![] };
            if self.signature.empty_list(self.sort(link)).is_some() {
                pieces.extend(self.lists_of_one(link).into_iter().map(|item| (item, item)));
            } else if inside.len() > 1 {
                pieces.extend(inside.into_iter().map(|it| (self.map(link, |_, _, _| it), it)));
            } else {
                pieces.push((link, link));
            }
        }
        pieces
    }
}
