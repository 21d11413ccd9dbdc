//! The long values that a run carries along. They get names, which stay the same from step to
//! step, so that what changes stands out.

use rustc_hash::FxHashSet;

use super::hiding::Marked;
use crate::derivation::Derivation;
use crate::syntax::{Style, print_term};
use crate::term::{Id, Shape, op};
use crate::width::Width;

/// A term of at most this many columns is read as it is.
const WIDEST_PLAIN: usize = 56;

/// A value of fewer columns is not worth a name. A chain is harder to take in than other values.
const NARROWEST_NAMED: usize = 40;
const NARROWEST_CHAIN: usize = 28;

/// No more parts of one term are looked at.
const MOST_PARTS: usize = 400;

impl Derivation {
    /// The outermost long values in `exact`, as they are shown. The parts of a marked part count
    /// only with `enters_marks`, since they are what a step is about.
    pub(super) fn long_values(
        &mut self,
        exact: Marked,
        shown: Id,
        enters_marks: bool,
        hides: bool,
    ) -> Vec<Id> {
        if self.columns(shown) <= WIDEST_PLAIN {
            return Vec::new();
        }
        let (mut values, mut pending, mut left) = (Vec::new(), vec![(exact, true)], MOST_PARTS);
        let mut seen = FxHashSet::default();
        while let Some((Marked { term, pattern }, may_name)) = pending.pop().filter(|_| left > 0) {
            let is_mark = self.solver.store.op(pattern) == op::BOUND;
            if self.solver.store.size(term) < 3 || !seen.insert((term, pattern, may_name)) {
                continue;
            }
            left -= 1;
            if (pattern == Id::NONE || is_mark)
                && (self.joins_definitions(term) || self.is_value(term))
            {
                let shown = if hides { self.hidden(term, Id::NONE) } else { term };
                let is_chain = self.solver.store.construct(shown).shape == Shape::Chain;
                let least = if is_chain { NARROWEST_CHAIN } else { NARROWEST_NAMED };
                let is_named = may_name && !is_mark && self.columns(shown) >= least;
                values.extend(is_named.then_some(shown));
                if is_mark {
                    values.extend(self.chains_inside(term, hides));
                }
                continue;
            }
            let sugared = self.sugared_part(term, hides);
            let store = &self.solver.store;
            let patterns = store.children(pattern).chain(std::iter::repeat(Id::NONE));
            let parts =
                store.children(term).zip(patterns).filter(|(part, _)| Some(*part) != sugared);
            let may_name = enters_marks || !is_mark;
            pending.extend(parts.map(|(term, pattern)| (Marked { term, pattern }, may_name)));
        }
        values
    }

    /// The part of `term` that its notation takes apart, and that a name must not stand for.
    fn sugared_part(&mut self, term: Id, hides: bool) -> Option<Id> {
        let head = self.solver.store.op(term);
        self.question.spelling.outlines.are_for(head).then_some(())?;
        let shown = if hides { self.hidden(term, Id::NONE) } else { term };
        let store = &mut self.solver.store;
        let slot = self.question.spelling.outlines.slot_in(shown, store)?;
        (store.op(shown) == head).then(|| store.child(term, slot))
    }

    /// The long chains of definitions that a value holds, as a lazy field does its argument.
    pub(super) fn chains_inside(&mut self, value: Id, hides: bool) -> Vec<Id> {
        let (store, mut seen, mut chains) = (&self.solver.store, FxHashSet::default(), Vec::new());
        let links = store.links(value, &mut Vec::new());
        let mut pending: Vec<Id> = links.into_iter().flat_map(|it| store.children(it)).collect();
        while let Some(part) = pending.pop().filter(|_| seen.len() < MOST_PARTS) {
            if !seen.insert(part) {
                continue;
            } else if self.joins_definitions(part) {
                let shown = if hides { self.hidden(part, Id::NONE) } else { part };
                chains.extend((self.columns(shown) >= NARROWEST_CHAIN).then_some(shown));
            } else {
                pending.extend(self.solver.store.children(part));
            }
        }
        chains
    }

    /// A lazy calculus carries such a chain along as others do a value.
    fn joins_definitions(&mut self, term: Id) -> bool {
        let links = self.solver.store.links(term, &mut Vec::new());
        let is_definition = |link: &Id| {
            let shown = self.hidden(*link, Id::NONE);
            self.question.spelling.is_predefined(shown).is_some()
        };
        links.len() > 1 && links.iter().all(is_definition)
    }

    pub(super) fn is_value(&mut self, term: Id) -> bool {
        if let Some(known) = self.story.values.get(&term) {
            return *known;
        }
        let judgment = self.question.query.reduction.as_ref().map(|it| it.value.judgment);
        let answers = judgment.and_then(|judgment| self.ask(judgment, &[term]));
        *self.story.values.entry(term).or_insert(answers.is_some_and(|it| !it.is_empty()))
    }

    /// A term's width, or for a long one any width that is more than enough.
    fn columns(&mut self, term: Id) -> usize {
        let style = Style::default().rich();
        let folded = self.fold(term, style);
        let (grammar, store) = (&self.solver.calculus.grammar, &self.solver.store);
        *self.story.columns.entry(term).or_insert_with(|| match store.size(folded) {
            size if size > WIDEST_PLAIN => size,
            _ => print_term(grammar, store, folded, style).string.width(),
        })
    }
}
