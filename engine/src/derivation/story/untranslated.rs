//! Where a translation is what runs, a function that comes out of it is shown as the one that the
//! user wrote, with the values that it has been given since.

use rustc_hash::{FxHashMap, FxHashSet};

use super::origins::is_instance;
use super::types::Typer;
use crate::derivation::{Derivation, View};
use crate::limits::deep;
use crate::term::{Id, Store};

/// No more of the program's typing is read.
const MOST_NODES: usize = 1000;

impl Derivation {
    /// What the user wrote, if `function` is a value that comes of translating it.
    pub(super) fn untranslated(&mut self, function: Id) -> Option<Id> {
        let is_function = binds(function, &self.solver.store)
            && !self.translated_functions().is_empty()
            && self.is_value(function);
        let functions = is_function.then(|| self.translated_functions().to_vec())?;
        functions.into_iter().find_map(|[source, translation]| {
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
            let values: Vec<Id> = values.into_iter().map(|it| self.hidden(it, Id::NONE)).collect();
            Some(self.solver.store.substitute_all(source, &names, &values))
        })
    }

    /// Each function of the program, with its translation.
    fn translated_functions(&mut self) -> &[[Id; 2]] {
        if self.story.translated.is_none() {
            let typer = self.source_typer().filter(Typer::translates);
            self.story.translated = typer.map(|typer| self.find_functions(&typer));
        }
        self.story.translated.get_or_insert_default()
    }

    fn find_functions(&mut self, typer: &Typer) -> Vec<[Id; 2]> {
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
        functions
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
