//! Terms with what the calculus declares by `hide` left out, such as the annotations that say
//! nothing. What the query itself has in the same place is kept, since the user wrote it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::types::Typer;
use crate::derivation::Derivation;
use crate::limits::deep;
use crate::rules::Bindings;
use crate::syntax::Style;
use crate::term::{Id, Store, op, sort};

/// No screen shows the inside of a larger term, so it is left as it is.
const LARGEST_HIDDEN: usize = 3000;

/// A part that recurs is looked at once, so a term of few distinct parts may have this many.
const LARGEST_SHARED: usize = 100_000;
const MOST_DISTINCT: usize = 1000;

/// No more of the user's definitions are known again once reduction has changed them.
const MOST_DEFINITIONS: usize = 64;

/// What looking at one constructor costs, in the bytes that output is counted in.
const BYTES_PER_PART: usize = 8;

#[derive(Default)]
pub(super) struct Hidden {
    /// The declaration that shortens a term at its head, and the result.
    heads: FxHashMap<Id, Option<(usize, Id)>>,
    /// Each term as it is shown, given what the query has in its place.
    shown: FxHashMap<(Id, Id), Id>,
    /// For a term that has a name, or that looks like one that has: the one to print.
    named: FxHashMap<Id, Id>,
    /// The looks that have names, by their sizes. Substitution may rename what one of them binds.
    looks: FxHashMap<usize, Vec<Id>>,
    /// For a term that is large when written out: whether it has few distinct parts.
    is_shared: FxHashMap<Id, bool>,
}

/// A term, and a pattern that has a hole where each marked part is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Marked {
    pub term: Id,
    pub pattern: Id,
}

impl Derivation {
    fn hidden_so_far(&mut self) -> &mut Hidden {
        if self.story.hidden.is_none() {
            self.story.hidden = Some(Hidden::default());
            self.recognize_definitions();
            self.recognize_translations();
            self.recognize_lets();
            let so_far = self.story.hidden.get_or_insert_default();
            so_far.shown.clear();
            for look in so_far.named.keys() {
                so_far.looks.entry(self.solver.store.size(*look)).or_default().push(*look);
            }
        }
        self.story.hidden.get_or_insert_default()
    }

    /// The terms that have names, the inner ones first.
    pub(super) fn defined_terms(&self) -> Vec<Id> {
        let (store, mut terms) = (&self.solver.store, self.question.spelling.named());
        terms.retain(|term| store.sort(*term) == sort::TERM && store.size(*term) <= LARGEST_HIDDEN);
        terms.sort_by_key(|term| store.size(*term));
        terms.truncate(MOST_DEFINITIONS);
        terms
    }

    /// Where a translation is what runs, that of a definition is shown as the definition.
    fn recognize_translations(&mut self) {
        let Some(typer) = self.source_typer().filter(Typer::translates) else { return };
        for term in self.defined_terms() {
            for translation in self.outputs_by(&typer, term, 1).unwrap_or_default() {
                self.recognize(translation, term);
            }
        }
    }

    /// Where definitions are the `let`s around a program, each is shown by its name.
    fn recognize_lets(&mut self) {
        let start = self.configuration(0).first().copied();
        for mut term in [self.program()].into_iter().chain(start) {
            for _ in 0..self.question.spelling.lets.min(MOST_DEFINITIONS) {
                let Some([name, meaning, rest, _]) = self.solver.store.unpack(term, op::LET) else {
                    break;
                };
                self.recognize(meaning, name);
                term = rest;
            }
        }
    }

    fn recognize(&mut self, term: Id, shown: Id) {
        if (2..=LARGEST_HIDDEN).contains(&self.solver.store.size(term)) {
            let look = self.hidden_inside(term, Id::NONE);
            let named = &mut self.hidden_so_far().named;
            named.entry(look).or_insert(shown);
            named.entry(term).or_insert(shown);
        }
    }

    /// A definition keeps its name for as long as reduction changes only what is hidden in it.
    fn recognize_definitions(&mut self) {
        for term in self.defined_terms() {
            let look = self.hidden_inside(term, Id::NONE);
            let first = *self.hidden_so_far().named.entry(look).or_insert(term);
            let is_namesake =
                self.fold(first, Style::default()) == self.fold(term, Style::default());
            self.hidden_so_far().named.insert(term, if is_namesake { first } else { term });
        }
    }

    /// `term` as it is shown. `written` is what the query has in its place, if that is known.
    pub(crate) fn hidden(&mut self, term: Id, written: Id) -> Id {
        if self.solver.store.size(term) < 2 || self.is_too_large(term) {
            return term;
        }
        let so_far = self.hidden_so_far();
        if let Some(shown) = so_far.named.get(&term).or(so_far.shown.get(&(term, written))) {
            return *shown;
        }
        let look =
            deep(|| self.untranslated(term).unwrap_or_else(|| self.hidden_inside(term, written)));
        let (so_far, store) = (self.story.hidden.get_or_insert_default(), &mut self.solver.store);
        let alike = so_far.looks.get(&store.size(look)).into_iter().flatten().copied();
        let known = [look].into_iter().chain(alike.filter(|other| store.same(*other, look)));
        let shown = known.filter_map(|it| so_far.named.get(&it).copied()).next().unwrap_or(look);
        so_far.shown.insert((term, written), shown);
        shown
    }

    fn is_too_large(&mut self, term: Id) -> bool {
        let size = self.solver.store.size(term);
        if size <= LARGEST_HIDDEN || size > LARGEST_SHARED {
            return size > LARGEST_HIDDEN;
        } else if let Some(is_shared) = self.hidden_so_far().is_shared.get(&term) {
            return !is_shared;
        }
        let (mut pending, mut seen) = (vec![term], FxHashSet::from_iter([term]));
        while let Some(part) = pending.pop().filter(|_| seen.len() <= MOST_DISTINCT) {
            pending.extend(self.solver.store.children(part).filter(|kid| seen.insert(*kid)));
        }
        self.spend(seen.len());
        let is_shared = seen.len() <= MOST_DISTINCT;
        self.hidden_so_far().is_shared.insert(term, is_shared);
        !is_shared
    }

    /// Likewise, but a name does not stand for all of it.
    pub(super) fn hidden_inside(&mut self, term: Id, written: Id) -> Id {
        self.spend(BYTES_PER_PART);
        if let Some((_, shorter)) = self.shortened(term, written) {
            return self.hidden(shorter, written);
        }
        let parts = self.parts_beside(term, written);
        let parts: Vec<Id> = parts.map(|(part, written)| self.hidden(part, written)).collect();
        match parts[..] {
            // A definition that is shown by its name needs no `let`.
            [name, meaning, rest]
                if self.solver.store.op(term) == op::LET
                    && name == meaning
                    && self.solver.store.child(term, 1) != name =>
            {
                rest
            }
            _ => self.solver.store.map(term, |_, slot, _| parts[slot]),
        }
    }

    /// Each part of `term`, with what the query has in its place.
    fn parts_beside(&self, term: Id, written: Id) -> impl Iterator<Item = (Id, Id)> + use<> {
        let store = &self.solver.store;
        let written = if store.op(written) == store.op(term) { written } else { Id::NONE };
        store.children(term).zip(store.children(written).chain(std::iter::repeat(Id::NONE)))
    }

    fn shortened(&mut self, term: Id, written: Id) -> Option<(usize, Id)> {
        if has_same_types(term, written, &self.solver.store) || self.is_too_large(term) {
            return None;
        } else if let Some(known) = self.hidden_so_far().heads.get(&term) {
            return *known;
        }
        let calculus = self.solver.calculus.clone();
        let found = calculus.telling.hidings.iter().enumerate().find_map(|(index, hiding)| {
            let bindings = self.matched(&[(hiding.long, term)], &Bindings::default())?;
            let bindings = self.try_conditions(&hiding.conditions, bindings).first_way()?;
            let store = &mut self.solver.store;
            let shorter = store.evaluate(hiding.short, &bindings)?;
            (store.size(shorter) < store.size(term)).then_some((index, shorter))
        });
        self.hidden_so_far().heads.insert(term, found);
        found
    }

    /// A marked term as it is shown. With `is_redex`, each marked part keeps its own form, since
    /// that is what the step is about.
    pub(super) fn hidden_around(&mut self, marked: Marked, written: Id, is_redex: bool) -> Marked {
        let Marked { term, pattern } = marked;
        let is_mark = self.solver.store.op(pattern) == op::BOUND;
        if pattern == Id::NONE || (is_mark && !is_redex) {
            return Marked { term: self.hidden(term, written), pattern };
        }
        if !is_mark && let Some((index, shorter)) = self.shortened(term, written) {
            let (calculus, mut marks) = (self.solver.calculus.clone(), FxHashMap::default());
            let (hiding, store) = (&calculus.telling.hidings[index], &mut self.solver.store);
            let kept = find_marks(hiding.long, pattern, store, &mut marks)
                .then(|| store.marks_by(hiding.short, &mut marks))
                .filter(|kept| *kept != Id::NONE);
            let is_result = !is_redex && store.meta(hiding.short).is_some();
            if let Some(pattern) = kept.or_else(|| store.marks_inside(marked, shorter, is_result)) {
                let marked = Marked { term: shorter, pattern };
                return deep(|| self.hidden_around(marked, written, is_redex));
            }
        }
        let patterns = self.solver.store.children(pattern).chain(std::iter::repeat(Id::NONE));
        let parts =
            self.parts_beside(term, written).zip(patterns).map(|((term, written), pattern)| {
                deep(|| self.hidden_around(Marked { term, pattern }, written, is_redex))
            });
        let (parts, store) = (parts.collect::<Vec<_>>(), &mut self.solver.store);
        Marked {
            term: store.map(term, |_, slot, _| parts[slot].term),
            pattern: store.map(pattern, |_, slot, _| parts[slot].pattern),
        }
    }
}

/// Whether two terms are of one construct that holds types, and hold the same ones.
fn has_same_types(term: Id, other: Id, store: &Store) -> bool {
    let is_type = |(part, _): &(Id, Id)| store.signature.is_within(store.sort(*part), sort::TYPE);
    let mut types = store.children(term).zip(store.children(other)).filter(is_type).peekable();
    store.op(term) == store.op(other) && types.peek().is_some() && types.all(|(a, b)| a == b)
}

/// Binds each metavariable of `form` to the marks below it. It fails if a mark is on `form` itself.
fn find_marks(form: Id, pattern: Id, store: &Store, marks: &mut FxHashMap<Id, Id>) -> bool {
    if pattern == Id::NONE {
        return true;
    } else if store.meta(form).is_some() {
        marks.entry(form).or_insert(pattern);
        return true;
    }
    let mut parts = store.children(form).zip(store.children(pattern));
    store.op(form) == store.op(pattern)
        && parts.all(|(form, pattern)| find_marks(form, pattern, store, marks))
}

impl Store {
    /// Marks for `shorter`, which conditions made of `long`, in the largest parts that both have.
    /// If it has none of the marked parts, all of it is marked where it stands for them: as their
    /// result, or as the one term that they are copies of.
    fn marks_inside(&mut self, long: Marked, shorter: Id, is_result: bool) -> Option<Id> {
        let (mut kept, mut pending) = (FxHashSet::from_iter([shorter]), vec![shorter]);
        while let Some(part) = pending.pop() {
            pending.extend(self.children(part).filter(|kid| kept.insert(*kid)));
        }
        let (mut patterns, mut pending, mut count) = (FxHashMap::default(), vec![long], 0);
        while let Some(Marked { term, pattern }) = pending.pop() {
            count += usize::from(self.op(pattern) == op::BOUND);
            if kept.contains(&term) {
                patterns.entry(term).or_insert(pattern);
                continue;
            }
            let parts = self.children(term).zip(self.children(pattern));
            let parts = parts.filter(|(_, pattern)| *pattern != Id::NONE);
            pending.extend(parts.map(|(term, pattern)| Marked { term, pattern }));
        }
        match patterns.is_empty() {
            true => (is_result || count > 1).then(|| self.build(op::BOUND, &[])),
            false => Some(self.marks_by(shorter, &mut patterns)),
        }
    }

    /// The marks of `term`, from those of its outermost parts that have `patterns`.
    fn marks_by(&mut self, term: Id, patterns: &mut FxHashMap<Id, Id>) -> Id {
        if let Some(known) = patterns.get(&term) {
            return *known;
        }
        let marks = self.map(term, |store, _, kid| deep(|| store.marks_by(kid, patterns)));
        let is_marked = self.children(marks).any(|kid| kid != Id::NONE);
        *patterns.entry(term).or_insert(if is_marked { marks } else { Id::NONE })
    }
}
