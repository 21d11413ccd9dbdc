//! Where a translation is what runs, a function that comes out of it is shown as the one that the
//! user wrote, with the values that it has been given since.

use rustc_hash::{FxHashMap, FxHashSet};

use super::origins::is_instance;
use super::types::Typer;
use crate::derivation::{Derivation, View};
use crate::limits::deep;
use crate::term::{Id, Store};

/// No more of the program's typing is read, and no larger value is looked into.
const MOST_NODES: usize = 1000;
const LARGEST_VALUE: usize = 3000;

#[derive(Default)]
pub(super) struct Untranslated {
    /// Each function of the program, with its translation.
    functions: Option<Vec<[Id; 2]>>,
    values: FxHashMap<Id, Id>,
}

impl Derivation {
    /// A value as it is shown beside its answer.
    pub(crate) fn shown_value(&mut self, value: Id) -> Id {
        if let Some(known) = self.story.untranslated.values.get(&value) {
            return *known;
        }
        let shown = self.hidden(value, Id::NONE);
        let is_small = self.solver.store.size(value) <= LARGEST_VALUE;
        let Some(typer) = self.source_typer().filter(|it| it.translates() && is_small) else {
            return shown;
        };
        let (mut pending, mut sources) = (vec![value], FxHashMap::default());
        while let Some(part) = pending.pop().filter(|_| self.has_room()) {
            if !binds(part, &self.solver.store) {
                pending.extend(self.solver.store.children(part));
            } else if let Some(source) = deep(|| self.source_of(part, &typer)) {
                sources.insert(self.hidden(part, Id::NONE), source);
            }
        }
        let shown = replaced(shown, &mut sources, &mut self.solver.store);
        *self.story.untranslated.values.entry(value).or_insert(shown)
    }

    fn source_of(&mut self, function: Id, typer: &Typer) -> Option<Id> {
        self.functions(typer).into_iter().find_map(|[source, translation]| {
            let (mut given, store) = (FxHashMap::default(), &mut self.solver.store);
            let is_small = store.size(translation) <= store.size(function);
            (is_small && is_instance(translation, translation, function, &mut given, store))
                .then_some(())?;
            let (names, values): (Vec<Id>, Vec<Id>) = given.into_iter().unzip();
            // The source may bind such a name as a label, which substitution does not heed.
            if rebinds(translation, &names, store)
                || store.substitute_all(translation, &names, &values) != function
            {
                return None;
            }
            let values: Vec<Id> = values.into_iter().map(|it| self.shown_value(it)).collect();
            Some(self.solver.store.substitute_all(source, &names, &values))
        })
    }

    fn functions(&mut self, typer: &Typer) -> Vec<[Id; 2]> {
        if let Some(known) = &self.story.untranslated.functions {
            return known.clone();
        }
        let (mut pending, mut seen) = (self.query_nodes(View::Search), FxHashSet::default());
        let mut functions = Vec::new();
        while let Some(node) = pending.pop().filter(|_| seen.len() < MOST_NODES) {
            let judgment = self.node(node).formula.judgment;
            if self.calculus().judgment(judgment).routine || !seen.insert(node) {
                continue;
            } else if let ([source], [_, translation]) =
                (&self.subjects(node)[..], &self.results(node)[..])
                && judgment == typer.judgment
                && binds(*source, &self.solver.store)
            {
                functions.push([*source, *translation]);
            }
            pending.extend(self.premises(node).iter().copied());
        }
        self.story.untranslated.functions.insert(functions).clone()
    }
}

fn binds(term: Id, store: &Store) -> bool {
    let construct = store.construct(term);
    !construct.binders.is_empty() || construct.label_binder.is_some()
}

/// Whether some part of `term` binds one of `names` again.
fn rebinds(term: Id, names: &[Id], store: &Store) -> bool {
    let mut bound = store.construct(term).binders.iter().flat_map(|it| store.bound_by(term, *it));
    bound.any(|name| names.contains(&name))
        || store.children(term).any(|part| deep(|| rebinds(part, names, store)))
}

/// `term` with each part that is `known` replaced. Every other part becomes known too.
fn replaced(term: Id, known: &mut FxHashMap<Id, Id>, store: &mut Store) -> Id {
    if let Some(replacement) = known.get(&term) {
        return *replacement;
    }
    let result = store.map(term, |store, _, part| deep(|| replaced(part, known, store)));
    *known.entry(term).or_insert(result)
}
