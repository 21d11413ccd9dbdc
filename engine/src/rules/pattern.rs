//! Matching and instantiating patterns as terms. The search uses compiled code instead.

use super::Abbreviation;
use crate::limits::deep;
use crate::term::{Children, Id, Store, WILDCARD, op};

/// Metavariables and their terms, in the order that they were bound.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bindings(pub Vec<(Id, Id)>);

impl Bindings {
    pub fn get(&self, meta: Id) -> Option<Id> {
        self.0.iter().find(|(bound, _)| *bound == meta).map(|(_, term)| *term)
    }
}

impl Store {
    fn visit(&self, pattern: Id, each: &mut impl FnMut(Id)) {
        each(pattern);
        self.children(pattern).for_each(|kid| self.visit(kid, each));
    }

    /// A pattern's metavariables from left to right, each once, wildcards aside.
    pub fn metas(&self, pattern: Id) -> Vec<Id> {
        let mut metas = Vec::new();
        self.visit(pattern, &mut |part| {
            if self.meta(part).is_some() && !self.is_wildcard(part) && !metas.contains(&part) {
                metas.push(part);
            }
        });
        metas
    }

    /// Whether `pattern` is one definite term once the metavariables that are `known` have theirs.
    pub fn is_determined(&self, pattern: Id, known: &impl Fn(Id) -> bool) -> bool {
        if self.meta(pattern).is_some() {
            known(pattern)
        } else {
            self.children(pattern).all(|kid| self.is_determined(kid, known))
        }
    }

    pub fn replace_wildcards(&mut self, pattern: Id, with: Id) -> Id {
        if self.is_wildcard(pattern) {
            with
        } else {
            self.map(pattern, |store, _, kid| store.replace_wildcards(kid, with))
        }
    }

    /// `pattern` with its bound metavariables replaced. Calls to primitives stay as they are.
    pub fn instantiate(&mut self, pattern: Id, bindings: &Bindings) -> Id {
        bindings
            .get(pattern)
            .unwrap_or_else(|| self.map(pattern, |store, _, kid| store.instantiate(kid, bindings)))
    }

    /// The term that `pattern` stands for, if all of it is bound and its primitives have results.
    pub fn evaluate(&mut self, pattern: Id, bindings: &Bindings) -> Option<Id> {
        if self.meta(pattern).is_some() {
            return bindings.get(pattern);
        }
        let (op, kids) = (self.op(pattern), self.children(pattern));
        let kids: Children = kids.map(|kid| self.evaluate(kid, bindings)).collect::<Option<_>>()?;
        let term = self.map(pattern, |_, slot, _| kids[slot]);
        if op.is_function() { self.call(op, self.kids(term)).ok()? } else { Some(term) }
    }

    /// Extends `bindings` so that `pattern` is `term`, up to bound names. Guards are not checked,
    /// and nor is a call to a primitive whose arguments are not all bound.
    pub fn matches(&mut self, pattern: Id, mut term: Id, bindings: &mut Bindings) -> bool {
        if let Some(sort) = self.meta(pattern).map(|meta| meta.sort) {
            return match bindings.get(pattern) {
                _ if self.is_wildcard(pattern) => true,
                Some(bound) => self.same(bound, term),
                None => {
                    bindings.0.push((pattern, term));
                    self.is_wildcard(term) || self.signature.is_within(self.sort(term), sort)
                }
            };
        }
        if self.op(pattern).is_function() {
            let determined = self.is_determined(pattern, &|meta| bindings.get(meta).is_some());
            return !determined
                || self.evaluate(pattern, bindings).is_some_and(|result| self.same(result, term));
        }
        if self.op(pattern) != self.op(term) || self.arity(pattern) == 0 {
            return pattern == term;
        }
        for index in 0..self.construct(pattern).binders.len() {
            let binder = self.construct(pattern).binders[index];
            let name = bindings.get(self.child(pattern, binder.slot));
            if let Some(name) = name.filter(|name| self.size(*name) == 1) {
                let Some(renamed) = self.rebind(term, binder, name) else { return false };
                term = renamed;
            }
        }
        self.children(pattern)
            .zip(self.children(term))
            .all(|(pattern, term)| self.matches(pattern, term, bindings))
    }

    /// What `term` stands for if its head is an abbreviation, and which one that is.
    pub fn expand_head(&mut self, term: Id, abbreviations: &[Abbreviation]) -> Option<(Id, usize)> {
        abbreviations.iter().enumerate().find_map(|(index, abbreviation)| {
            let head = self.op(abbreviation.short);
            (head == self.op(term) || head == op::META || head.is_function()).then_some(())?;
            let mut bindings = Bindings::default();
            self.matches(abbreviation.short, term, &mut bindings).then_some(())?;
            // A long form may bind `_`, which must not capture a variable of that name.
            let unused = self.named(op::NAME, WILDCARD);
            bindings.0.push((unused, self.fresh(unused, &[term])));
            Some((self.instantiate(abbreviation.long, &bindings), index))
        })
    }

    /// Spells out the nested lambdas that a pushed annotation makes, if lambdas are abbreviations.
    pub fn expand_lambdas(&mut self, term: Id, abbreviations: &[Abbreviation]) -> Id {
        if self.op(term) != op::LAMBDA || self.expand_head(term, abbreviations).is_none() {
            return term;
        }
        let [name, parameter, result, body] = self.kids(term);
        let body = deep(|| self.expand_lambdas(body, abbreviations));
        let lambda = self.make(op::LAMBDA, [name, parameter, result, body]);
        self.expand_head(lambda, abbreviations).map_or(lambda, |(long, _)| long)
    }

    pub fn expand_all(&mut self, pattern: Id, abbreviations: &[Abbreviation]) -> Id {
        if abbreviations.is_empty() {
            return pattern;
        }
        let inner = self.map(pattern, |store, _, kid| store.expand_all(kid, abbreviations));
        self.expand_head(inner, abbreviations).map_or(inner, |(long, _)| long)
    }
}
