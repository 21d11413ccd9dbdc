//! How the user wrote a query's terms, so that they print the same way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Sugar;
use super::outlines::Outlines;
use crate::limits::deep;
use crate::rules::{Abbreviation, Bindings};
use crate::syntax::{AstId, Style};
use crate::term::{Id, Store, op, sort};

/// Each type that is printed is compared with this many aliases at most, of at most this size.
const MOST_ALIASES: usize = 32;
const LARGEST_ALIAS: usize = 500;

#[derive(Clone, Copy)]
struct Name {
    /// The name alone, or an alias with its arguments.
    shown: Id,
    is_predefined: bool,
}

/// An alias that has parameters.
struct Alias {
    name: Id,
    parameters: Vec<Id>,
    body: Id,
}

#[derive(Default)]
pub(crate) struct Spelling {
    names: FxHashMap<Id, Name>,
    aliases: Vec<Alias>,
    pub sugar: Sugar,
    /// For each term that the user wrote: the abbreviation that they used, if any.
    pub(super) written: FxHashMap<Id, Option<usize>>,
    /// The terms that were written in a notation that is printed only for such terms.
    pub(super) as_written: FxHashSet<Id>,
    pub outlines: Outlines,
    /// The names that the user binds. A definition of the same name is not shown by it.
    pub(super) binders: FxHashSet<Id>,
    /// The names that only some of a pattern's alternatives bind.
    pub(super) half_bound: FxHashSet<Id>,
    /// For each label that the user wrote: whether they ever did in an abbreviation.
    labels: FxHashMap<Id, bool>,
    /// How many of the `let`s around the query are the workbook's definitions.
    pub lets: usize,
    /// The undeclared variables, each with a clause that suggests what was meant.
    pub hints: Vec<(Id, String)>,
    /// Each name that an `assume` declares, with the tree of its type or bound.
    pub assumed: Vec<(Id, AstId)>,
    /// What `fold` has given, by whether the style is standalone, rich and simple.
    folded: FxHashMap<(Id, [bool; 3]), Id>,
}

impl Spelling {
    pub(super) fn name(
        &mut self,
        store: &mut Store,
        term: Id,
        name: Id,
        arguments: &[Id],
        is_predefined: bool,
    ) {
        // Every `Int` would print as `Age` after `type Age = Int`.
        if store.size(term) > 1
            && arguments.iter().all(|argument| store.size(*argument) < store.size(term))
        {
            let shown = applied(name, arguments, store);
            self.names.entry(term).or_insert(Name { shown, is_predefined });
        }
    }

    /// Lets a rich style print every instance of an alias by its name.
    pub(super) fn alias(&mut self, store: &Store, name: Id, parameters: &[Id], body: Id) {
        // Every arrow would print as `Fun[A, B]` after `type Fun[A, B] = A -> B`.
        let is_telling = !parameters.is_empty() && store.size(body) > parameters.len() + 1;
        let is_new = self.aliases.len() < MOST_ALIASES
            && !self.aliases.iter().any(|alias| alias.name == name && alias.body == body);
        if is_telling && is_new {
            self.aliases.push(Alias { name, parameters: parameters.to_vec(), body });
            // A larger alias says more, and it may contain a smaller one.
            self.aliases.sort_by_key(|alias| std::cmp::Reverse(store.size(alias.body)));
        }
    }

    /// `term` as an alias with its arguments.
    fn instance(&self, term: Id, store: &mut Store) -> Option<Name> {
        self.aliases.iter().find_map(|Alias { name, parameters, body }| {
            let mut arguments = vec![Id::NONE; parameters.len()];
            // Substituting again shows whether an argument was taken from under a binder.
            let is_instance = store.size(*body) <= store.size(term).min(LARGEST_ALIAS)
                && find_arguments(*body, term, parameters, &mut arguments, store)
                && !arguments.contains(&Id::NONE)
                && store.substitute_all(*body, parameters, &arguments) == term;
            is_instance
                .then(|| Name { shown: applied(*name, &arguments, store), is_predefined: false })
        })
    }

    /// For a term that has a name, whether that is a predefined one.
    pub fn is_predefined(&self, term: Id) -> Option<bool> {
        self.names.get(&term).map(|name| name.is_predefined)
    }

    pub(super) fn note_label(&mut self, written: Id, is_abbreviated: bool, store: &Store) {
        let construct = store.construct(written);
        for (index, _) in construct.slots.iter().enumerate().filter(|(_, slot)| slot.inert) {
            *self.labels.entry(store.child(written, index)).or_default() |= is_abbreviated;
        }
    }

    pub fn binds(&self, name: Id) -> bool {
        self.binders.contains(&name)
    }

    /// The terms that print by a name.
    pub fn named(&self) -> Vec<Id> {
        let mut named: Vec<Id> = self.names.keys().copied().collect();
        named.sort();
        named
    }

    /// Lets `changed` print by the name of `original`.
    pub fn name_also(&mut self, original: Id, changed: Id, store: &Store) {
        if let Some(name) = self.names.get(&original).copied().filter(|_| store.size(changed) > 1) {
            // The name would not parse back to the changed term, so standalone text spells it out.
            self.names.entry(changed).or_insert(Name { is_predefined: false, ..name });
        }
    }

    /// A term to print in place of `term`, with names and abbreviations put back.
    pub fn fold(
        &mut self,
        term: Id,
        style: Style,
        store: &mut Store,
        abbreviations: &[Abbreviation],
    ) -> Id {
        let term = if style.simple { self.sugar.without_made_up(term, store) } else { term };
        let is_plain =
            self.names.is_empty() && self.as_written.is_empty() && abbreviations.is_empty();
        if style.unfold || (is_plain && !self.sugar.is_used()) || store.size(term) <= 1 {
            return term;
        }
        let key = (term, [style.standalone, style.rich, style.simple]);
        if let Some(folded) = self.folded.get(&key) {
            return *folded;
        }
        let is_usable = |name: &Name| {
            (name.is_predefined || !style.standalone) && !self.binders.contains(&name.shown)
        };
        let name = self.names.get(&term).copied();
        let name =
            name.or_else(|| style.rich.then(|| self.instance(term, store))?).filter(is_usable);
        let short =
            if name.is_some() { None } else { self.abbreviated(term, store, abbreviations) };
        let is_for_reader = name.is_none() && short.is_none() && !style.standalone;
        let sugared = is_for_reader.then(|| self.sugar.as_written(term, store)).flatten();
        let shown = sugared.or(name.map(|name| name.shown)).unwrap_or(term);
        let mut inner =
            |store: &mut Store, part: Id| deep(|| self.fold(part, style, store, abbreviations));
        let mut folded = match short {
            Some((pattern, mut bindings)) => {
                bindings.0.iter_mut().for_each(|(_, part)| *part = inner(store, *part));
                store.instantiate(pattern, &bindings)
            }
            None => store.map(shown, |store, _, kid| inner(store, kid)),
        };
        if name.is_none() && !style.standalone && self.is_as_written(term, store) {
            folded = store.build(op::AS_WRITTEN, &[folded]);
        }
        self.folded.insert(key, folded);
        folded
    }

    pub(super) fn note_as_written(&mut self, term: Id, store: &mut Store) {
        if self.as_written.insert(term) {
            self.outlines.note(term, store);
        }
    }

    /// Whether the user wrote `term` in such a notation, or one that reduction has made into it.
    fn is_as_written(&self, term: Id, store: &mut Store) -> bool {
        self.as_written.contains(&term)
            || (!self.written.contains_key(&term) && self.outlines.slot_in(term, store).is_some())
    }

    fn abbreviated(
        &self,
        term: Id,
        store: &mut Store,
        abbreviations: &[Abbreviation],
    ) -> Option<(Id, Bindings)> {
        let written = self.written.get(&term).copied();
        let candidates = abbreviations.iter().enumerate().filter(|(index, abbreviation)| {
            written.map_or(abbreviation.folds, |used| used == Some(*index))
        });
        candidates.into_iter().find_map(|(_, abbreviation)| {
            let mut bindings = Bindings::default();
            let fits = store.meta(abbreviation.long).is_none()
                && store.matches(abbreviation.long, term, &mut bindings);
            let is_whole = fits
                && store.is_determined(abbreviation.short, &|meta| bindings.get(meta).is_some());
            // The type of a clause for a constructor is no record, though a record is encoded as one.
            let is_encoding = written.is_none()
                && store.sort(term) == sort::TYPE
                && bindings.0.iter().any(|(_, part)| self.labels.get(part) == Some(&false));
            (is_whole && !is_encoding).then_some((abbreviation.short, bindings))
        })
    }
}

/// A name with its arguments, if it has any.
fn applied(name: Id, arguments: &[Id], store: &mut Store) -> Id {
    let later_first = arguments.iter().rev().copied();
    let list = later_first.reduce(|later, first| store.build(op::ALIAS_ARGUMENTS, &[first, later]));
    list.map_or(name, |list| store.build(op::ALIAS, &[name, list]))
}

/// Whether `term` has the shape of `body`. `arguments` gets what stands where each parameter does.
fn find_arguments(
    body: Id,
    term: Id,
    parameters: &[Id],
    arguments: &mut [Id],
    store: &Store,
) -> bool {
    if let Some(index) = parameters.iter().position(|parameter| *parameter == body) {
        let earlier = std::mem::replace(&mut arguments[index], term);
        return earlier == Id::NONE || earlier == term;
    } else if store.arity(body) == 0 {
        return body == term;
    }
    let mut pairs = store.children(body).zip(store.children(term));
    store.op(body) == store.op(term)
        && pairs
            .all(|(body, term)| deep(|| find_arguments(body, term, parameters, arguments, store)))
}

/// A plain value as if each part of it had been written in the most sugared way.
pub(crate) fn all_as_written(value: Id, store: &mut Store) -> Id {
    // A shared value can be exponentially large as a tree. Such a one is left as it is.
    if store.size(value) > 1 << 24 || store.sort(value) != sort::TERM {
        return value;
    }
    let value = store.map(value, |store, _, kid| deep(|| all_as_written(kid, store)));
    store.build(op::AS_WRITTEN, &[value])
}

/// Likewise a type. It is not to be very large.
pub(crate) fn types_as_written(ty: Id, store: &mut Store) -> Id {
    if store.sort(ty) != sort::TYPE || store.size(ty) == 1 {
        return ty;
    }
    let ty = store.map(ty, |store, _, kid| deep(|| types_as_written(kid, store)));
    store.build(op::AS_WRITTEN, &[ty])
}
