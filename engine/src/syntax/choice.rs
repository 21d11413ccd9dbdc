//! Which notation a term is printed in: the latest whose template it fits.

use smallvec::SmallVec;

use super::printer::Part;
use super::{Category, Piece, Place, Printer, Production, Role, Template};
use crate::limits::deep;
use crate::term::{Id, op};

/// A production, and what stands in each of its holes.
pub(super) struct Choice<'a> {
    pub production: &'a Production,
    pub parts: SmallVec<[Part; 4]>,
}

impl<'a> Printer<'a> {
    pub(super) fn choose(&self, part: Part) -> Option<Choice<'a>> {
        self.choose_for(part, None)
    }

    /// Whether the outermost construct of `term` has a notation that a workbook can use, and that
    /// the grammar does not refuse.
    pub fn is_writable(&self, term: Id) -> bool {
        let part = Part::new(term, Id::NONE);
        let is_refused = self.grammar.rewrites.iter().any(|rewrite| {
            let mut parts = vec![part; rewrite.sorts.len()];
            rewrite.result.is_err() && self.fits(&rewrite.pattern, part, &mut parts)
        });
        !is_refused && self.choose_for(part, Some(Place::Query)).is_some()
    }

    /// With a `place`, only among the notations that are read there.
    fn choose_for(&self, part: Part, place: Option<Place>) -> Option<Choice<'a>> {
        let as_written = self.store.op(part.term) == op::AS_WRITTEN;
        let bare = Part { form: None, ..self.unwrapped(part) };
        let productions = match part.form {
            Some(form) => &self.grammar.productions(form).printed[..],
            None => self.grammar.printed(self.store.op(bare.term)),
        };
        let among = |as_written: bool| {
            let kind =
                productions.iter().filter(|it| part.form.is_some() || it.as_written == as_written);
            let mut usable = kind.filter(|it| place.is_none_or(|place| it.scope.has(place)));
            usable.find_map(|production| self.try_production(production, bare, place))
        };
        (as_written && part.form.is_none()).then(|| among(true)).flatten().or_else(|| among(false))
    }

    /// The term inside a note of how it was written. The notation that was written may have no
    /// place for a rule's metavariable, so only a focused pattern goes on into such a term.
    pub(super) fn unwrapped(&self, part: Part) -> Part {
        match self.store.unpack(part.term, op::AS_WRITTEN) {
            Some([term, ..]) if self.is_focused => Part { term, ..part },
            Some([term, ..]) => Part { term, pattern: Id::NONE, ..part },
            None => part,
        }
    }

    fn try_production(
        &self,
        production: &'a Production,
        whole: Part,
        place: Option<Place>,
    ) -> Option<Choice<'a>> {
        let fillers = || production.pieces.iter().filter(|piece| piece.literal().is_none());
        let mut parts = SmallVec::<[Part; 4]>::from_elem(whole, fillers().count());
        // What a rule's metavariable stands for is printed whole, so that it can be marked.
        let cuts_mark = self.passes_mark_on(whole, production.category)
            && !matches!(production.template, Template::Part(_));
        if cuts_mark
            || !self.grammar.meets(production.condition)
            || !self.fits(&production.template, whole, &mut parts)
        {
            return None;
        }
        for (piece, part) in fillers().zip(&mut parts) {
            let fits = match piece {
                Piece::Hole(hole) if hole.role == Role::Metavariable => {
                    self.store.op(part.term) == op::META
                }
                Piece::Hole(hole) if self.grammar.is_form(hole.category) => {
                    part.form = Some(hole.category);
                    self.is_of_form(*part, hole.category, place)
                }
                Piece::Leaf(leaf) => {
                    self.store.op(part.term) == leaf.op
                        && leaf.is_negated == self.is_negative(part.term)
                }
                _ => true,
            };
            if !fits {
                return None;
            }
        }
        Some(Choice { production, parts })
    }

    /// A phrase of a form has symbols that are no part of its term, so a mark goes to a hole in it.
    pub(super) fn passes_mark_on(&self, part: Part, category: Category) -> bool {
        let category = self.grammar.productions(category);
        category.is_form && !category.is_flat && self.mark_of(part).is_some()
    }

    fn is_negative(&self, term: Id) -> bool {
        self.store.int(term).is_some_and(i64::is_negative)
            || self.store.float(term).is_some_and(f64::is_sign_negative)
    }

    fn is_of_form(&self, part: Part, form: Category, place: Option<Place>) -> bool {
        if part.pattern != Id::NONE || place.is_some() {
            return self.is_of_form_unasked(part, form, place);
        }
        // A long list asks this of each of its tails.
        let known = self.of_form.borrow().get(&(part.term, form)).copied();
        known.unwrap_or_else(|| {
            let fits = self.is_of_form_unasked(part, form, None);
            self.of_form.borrow_mut().insert((part.term, form), fits);
            fits
        })
    }

    /// Forms can stand for each other in a circle, so one that is being asked counts as failed.
    fn is_of_form_unasked(&self, part: Part, form: Category, place: Option<Place>) -> bool {
        if !self.asking.borrow_mut().insert((part.term, form)) {
            return false;
        }
        let fits = deep(|| self.choose_for(part, place).is_some());
        self.asking.borrow_mut().remove(&(part.term, form));
        fits
    }

    fn fits(&self, template: &Template, part: Part, parts: &mut [Part]) -> bool {
        let store = self.store;
        match template {
            Template::Part(index) => {
                parts[*index] = part;
                true
            }
            Template::Node(head, kids) => {
                let part = self.unwrapped(part);
                let has_pattern = store.op(part.pattern) == *head;
                store.op(part.term) == *head
                    && kids.iter().zip(store.children(part.term)).enumerate().all(
                        |(slot, (kid, term))| {
                            let pattern = if has_pattern {
                                store.child(part.pattern, slot)
                            } else {
                                Id::NONE
                            };
                            self.fits(kid, Part::new(term, pattern), parts)
                        },
                    )
            }
            leaf => leaf.is_leaf(self.unwrapped(part).term, store),
        }
    }
}
