//! Which of the user's definitions a branch comes from.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::derivation::Derivation;
use crate::limits::deep;
use crate::syntax::Style;
use crate::term::{Id, Store, op, sort};

/// No more parts of definitions are compared with a branch.
const MOST_PARTS: usize = 4000;

/// A smaller part, such as `x + y`, could come from anywhere.
const SMALLEST_PART: usize = 4;

/// The parts of the definitions, each with its definition's name.
pub(super) struct Origins(Vec<(Id, Id)>);

impl Derivation {
    fn find_origins(&mut self) -> Origins {
        let definitions = self.defined_terms();
        let (mut parts, mut seen) = (Vec::new(), FxHashSet::default());
        for definition in &definitions {
            let name = self.fold(*definition, Style::default());
            let mut pending = vec![self.hidden_inside(*definition, Id::NONE)];
            while let Some(part) = pending.pop().filter(|_| parts.len() < MOST_PARTS) {
                let store = &mut self.solver.store;
                if store.size(part) >= SMALLEST_PART && seen.insert((part, name)) {
                    pending.extend(store.children(part).filter(|it| !definitions.contains(it)));
                    parts.push((part, name));
                    parts.extend(store.last_item(part).map(|item| (item, name)));
                }
            }
        }
        parts.retain(|(_, name)| self.solver.store.op(*name) == op::NAME);
        Origins(parts)
    }

    /// The one definition that has `shown` as a part, perhaps with values put in for its variables.
    pub(super) fn origin(&mut self, shown: Id) -> Option<String> {
        if !self.story.sources.contains_key(&shown) {
            let source = self.find_origin(shown);
            self.story.sources.insert(shown, source);
        }
        self.story.sources[&shown].clone()
    }

    fn find_origin(&mut self, shown: Id) -> Option<String> {
        let (signature, construct) =
            (&self.solver.store.signature, self.solver.store.construct(shown));
        let sorts = construct.slots.iter().filter(|slot| !slot.inert).map(|slot| slot.sort);
        // A type, or a field's name and type, is written alike in too many places.
        if !sorts.chain([construct.sort]).any(|it| signature.is_within(it, sort::TERM)) {
            return None;
        }
        let origins = self.story.origins.take().unwrap_or_else(|| self.find_origins());
        let is_named = self.fold(shown, Style::default());
        let store = &mut self.solver.store;
        let mut names: Vec<Id> =
            origins.0.iter().filter(|(part, _)| *part == shown).map(|(_, name)| *name).collect();
        if names.is_empty() {
            let mut fits = |part| is_instance(part, part, shown, &mut FxHashMap::default(), store);
            names =
                origins.0.iter().filter(|(part, _)| fits(*part)).map(|(_, name)| *name).collect();
        }
        self.story.origins = Some(origins);
        let name = *names.first().filter(|first| names.iter().all(|name| name == *first))?;
        (store.op(is_named) != op::NAME).then(|| store.text(name).into())
    }
}

/// Whether `term` is `part`, which lies in `whole`, with terms in place of the variables of `whole`.
pub(super) fn is_instance(
    whole: Id,
    part: Id,
    term: Id,
    values: &mut FxHashMap<Id, Id>,
    store: &mut Store,
) -> bool {
    if part == term {
        true
    } else if matches!(store.op(part), op::NAME | op::TYPE_VAR) {
        store.is_free(part, whole) && *values.entry(part).or_insert(term) == term
    } else {
        let mut pairs = store.children(part).zip(store.children(term));
        store.op(part) == store.op(term)
            && store.arity(part) > 0
            && pairs.all(|(part, term)| deep(|| is_instance(whole, part, term, values, store)))
    }
}
