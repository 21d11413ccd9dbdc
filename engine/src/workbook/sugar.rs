//! What a `rewrite both ways` made while a query was read, and the way back to what the user wrote.
//! It goes by a term's shape, so it still works once reduction has changed the parts.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::syntax::{Grammar, Rewrite, Template};
use crate::term::{Id, Store, op, sort};

#[derive(Default)]
pub(crate) struct Sugar {
    /// The latest first. There are none unless the query has a name that they make up.
    rewrites: Vec<Arc<Rewrite>>,
    /// What those names start with, and the names of the user's own that start so too.
    stems: Vec<String>,
    own_names: FxHashSet<Id>,
    /// The chains that they put together, such as a union of the types of some cases.
    made_chains: FxHashSet<Id>,
    /// The other chains that are grouped to the right, and are to stay so.
    kept_chains: FxHashSet<Id>,
}

/// How a term fits the result of a rewrite.
#[derive(Default)]
struct Fit<'a> {
    parts: Vec<(usize, Id)>,
    /// The names that the rewrite made up, by their stems.
    names: Vec<(&'a str, Id)>,
    /// The largest pieces beside or below those names that the rewrite did not give one.
    held: Vec<Id>,
}

impl Sugar {
    /// The sugar of a query with these inputs. Its `answers` are exact, so they keep their grouping.
    pub fn of(inputs: &[Id], answers: &[Id], grammar: &Grammar, store: &mut Store) -> Self {
        let rewrites: Vec<Arc<Rewrite>> = grammar.reversible_rewrites().rev().cloned().collect();
        let mut stems = Vec::new();
        for result in rewrites.iter().flat_map(|it| &it.result) {
            result.each(&mut |part| {
                if let Template::Unwritten { stem, .. } = part
                    && (store.has_word(stem) || store.has_word(&format!("{stem}1")))
                {
                    stems.push(stem.clone());
                }
            });
        }
        if stems.is_empty() {
            return Self::default();
        }
        let mut sugar = Self { rewrites, stems, ..Self::default() };
        let parts = distinct_parts(inputs, store);
        sugar.own_names = sugar.names_written(&parts, store);
        for part in &parts {
            let held = sugar.held_by_name(*part, store).unwrap_or_default();
            sugar.made_chains.extend(held.into_iter().filter(|it| is_chain(*it, store)));
        }
        let written = parts.into_iter().filter(|it| !sugar.made_chains.contains(it));
        let exact = written.chain(distinct_parts(answers, store));
        sugar.kept_chains = exact.filter(|it| grouped_right(*it, store).is_some()).collect();
        sugar
    }

    pub fn is_used(&self) -> bool {
        !self.rewrites.is_empty()
    }

    /// The names in `parts` that look made up, but that no rewrite binds or the user binds too.
    fn names_written(&self, parts: &FxHashSet<Id>, store: &mut Store) -> FxHashSet<Id> {
        let (mut made, mut written) = (FxHashSet::default(), FxHashSet::default());
        for part in parts {
            for binder in store.construct(*part).binders.clone() {
                let mut names = store.bound_by(*part, binder);
                names.retain(|name| self.is_made_up(*name, store));
                let is_made = !names.is_empty() && self.branches_in(*part, store).is_some();
                (if is_made { &mut made } else { &mut written }).extend(names);
            }
        }
        let others = parts.iter().filter(|it| self.is_made_up(**it, store) && !made.contains(*it));
        written.extend(others);
        written
    }

    /// Whether `term` is a name that a rewrite made up.
    pub fn is_made_up(&self, term: Id, store: &Store) -> bool {
        self.stems.iter().any(|stem| has_stem(term, stem, store)) && !self.own_names.contains(&term)
    }

    /// Whether `term` is what a rewrite wrote about such a name.
    pub fn is_encoding(&self, term: Id, store: &Store) -> bool {
        self.is_used() && store.children(term).any(|kid| self.is_made_up(kid, store))
    }

    /// A context without its last entries, if they are for made-up names.
    pub fn without_made_up(&self, mut context: Id, store: &Store) -> Id {
        while store.sort(context) == sort::CONTEXT && self.is_encoding(context, store) {
            context = store.child(context, 0);
        }
        context
    }

    /// What the outermost made-up name in the head of `term` holds.
    fn held_by_name(&self, mut term: Id, store: &mut Store) -> Option<Vec<Id>> {
        for _ in 0..self.rewrites.len() {
            match self.step_back(term, store)? {
                (_, Some(held)) => return Some(held),
                (earlier, None) => term = earlier,
            }
        }
        None
    }

    /// What to print for `term`, if a rewrite made its head.
    pub fn as_written(&self, term: Id, store: &mut Store) -> Option<Id> {
        self.undone(term, store).or_else(|| {
            // The note keeps a rule's marks, which go by the true grouping, out of it.
            let chain = self.regrouped(term, store)?;
            Some(store.build(op::AS_WRITTEN, &[chain]))
        })
    }

    /// `term` as it was read, if that took away a name that the user did not write.
    fn undone(&self, term: Id, store: &mut Store) -> Option<Id> {
        let (mut earlier, mut has_name, mut steps) = (term, false, 0);
        // A user's rewrites may go round in a circle.
        let mut idle_steps = 0;
        while idle_steps <= self.rewrites.len()
            && let Some((further, held)) = self.step_back(earlier, store)
            && steps <= store.size(term)
        {
            steps += 1;
            idle_steps = if held.is_some() { 0 } else { idle_steps + 1 };
            (earlier, has_name) = (further, has_name || held.is_some());
        }
        has_name.then_some(earlier)
    }

    /// A chain that ends in one that a rewrite made, grouped so that it needs no parentheses.
    fn regrouped(&self, term: Id, store: &mut Store) -> Option<Id> {
        let made_end = |term: Id, store: &Store| {
            grouped_right(term, store).filter(|end| self.made_chains.contains(end))
        };
        let mut end = made_end(term, store).filter(|_| !self.kept_chains.contains(&term))?;
        let (head, mut chain) = (store.op(term), store.child(term, 0));
        loop {
            chain = store.build(head, &[chain, store.child(end, 0)]);
            match made_end(end, store) {
                Some(further) => end = further,
                None => return Some(store.build(head, &[chain, store.child(end, 1)])),
            }
        }
    }

    /// If a rewrite made `branch` up: the branches in it that the user wrote.
    pub fn branches_in(&self, branch: Id, store: &mut Store) -> Option<Vec<Id>> {
        let results = self.rewrites.iter().flat_map(|it| &it.result);
        let mut pending: Vec<&Template> = results.collect();
        while let Some(template) = pending.pop() {
            let mut fit = Fit::default();
            if !gives_name(template) {
                pending.extend(template.kids());
            } else if fit.fits(template, branch, false, store) {
                fit.held.retain(|it| store.sort(*it) == store.sort(branch));
                return Some(fit.held);
            }
        }
        None
    }

    /// What one rewrite made `term` from; and if it made up a name, what that holds.
    fn step_back(&self, term: Id, store: &mut Store) -> Option<(Id, Option<Vec<Id>>)> {
        self.rewrites.iter().find_map(|rewrite| {
            let result = rewrite.result.as_ref().ok()?;
            if result.head() != Some(store.op(term)) {
                return None;
            }
            let mut fit = Fit::default();
            fit.fits(result, term, false, store).then_some(())?;
            let earlier = fit.built(&rewrite.pattern, store)?;
            Some((earlier, (!fit.names.is_empty()).then_some(fit.held)))
        })
    }
}

impl<'a> Fit<'a> {
    fn fits(&mut self, template: &'a Template, term: Id, is_held: bool, store: &mut Store) -> bool {
        let is_piece = is_held && !has_name(template);
        if is_piece {
            self.held.push(term);
        }
        let has_shape = match template {
            Template::Part(part) => agrees(&mut self.parts, *part, term),
            Template::Unwritten { stem, .. } => {
                has_stem(term, stem, store) && agrees(&mut self.names, stem.as_str(), term)
            }
            Template::Node(head, kids) => {
                let holds = gives_name(template) || (is_held && !is_piece);
                let mut pairs = kids.iter().zip(store.children(term));
                store.op(term) == *head && pairs.all(|(kid, it)| self.fits(kid, it, holds, store))
            }
            leaf => leaf.is_leaf(term, store),
        };
        // If the user's own text has the name, the user wrote all of this.
        has_shape && !(is_piece && self.names.iter().any(|(_, name)| store.is_free(*name, term)))
    }

    fn built(&self, pattern: &Template, store: &mut Store) -> Option<Id> {
        match pattern {
            Template::Part(part) => self.parts.iter().find(|it| it.0 == *part).map(|it| it.1),
            Template::Node(head, kids) => {
                let kids: Option<Vec<Id>> = kids.iter().map(|it| self.built(it, store)).collect();
                Some(store.build(*head, &kids?))
            }
            Template::Word(head, text) => Some(store.named(*head, text)),
            Template::Int(value) => Some(store.make_int(*value)),
            Template::Call(..) | Template::Unwritten { .. } => None,
        }
    }
}

/// Whether `key` stands for `term` wherever it has been met.
fn agrees<K: PartialEq>(known: &mut Vec<(K, Id)>, key: K, term: Id) -> bool {
    match known.iter().find(|(other, _)| *other == key) {
        Some((_, earlier)) => *earlier == term,
        None => {
            known.push((key, term));
            true
        }
    }
}

fn distinct_parts(terms: &[Id], store: &Store) -> FxHashSet<Id> {
    let (mut pending, mut seen) = (terms.to_vec(), FxHashSet::default());
    while let Some(part) = pending.pop() {
        if seen.insert(part) {
            pending.extend(store.children(part));
        }
    }
    seen
}

/// Whether `term` is the name `stem`, perhaps numbered or primed to keep it apart.
fn has_stem(term: Id, stem: &str, store: &Store) -> bool {
    let ending = (store.op(term) == op::NAME).then(|| store.text(term).strip_prefix(stem));
    ending.flatten().is_some_and(|it| !it.contains(char::is_alphabetic))
}

fn gives_name(template: &Template) -> bool {
    template.kids().iter().any(|kid| matches!(kid, Template::Unwritten { .. }))
}

fn has_name(template: &Template) -> bool {
    matches!(template, Template::Unwritten { .. }) || template.kids().iter().any(has_name)
}

/// Whether a term joins two things of its own sort.
fn is_chain(term: Id, store: &Store) -> bool {
    let construct = store.construct(term);
    construct.slots.len() == 2 && construct.slots.iter().all(|slot| slot.sort == construct.sort)
}

/// The right side of a chain, if that is such a chain too.
fn grouped_right(term: Id, store: &Store) -> Option<Id> {
    let right = is_chain(term, store).then(|| store.child(term, 1))?;
    (store.op(right) == store.op(term)).then_some(right)
}
