//! Names where `definitions are lets`. A `def` is no macro there: each one that a query uses
//! becomes a `let` around it.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::declarations::Declaration;
use super::resolve::{Resolver, Site};
use super::statements::Namespace;
use super::{Unasked, advice};
use crate::error::{Span, suggestion};
use crate::limits::deep;
use crate::syntax::AstId;
use crate::term::{Id, Store, op, sort};

/// More unbound names than this get no suggestions.
const MOST_HINTS: usize = 64;

impl Resolver<'_> {
    /// The term of `root`, under the declarations that it uses from before the statement `before`.
    pub(super) fn tree_under_lets(&mut self, root: AstId, before: usize) -> Result<Id, Unasked> {
        let mut term = self.as_it_stands(root, 0)?;
        if !self.store.signature.is_within(self.store.sort(term), sort::TERM) {
            return Ok(term);
        }
        let mut assumed = Vec::new();
        for (index, declaration) in self.used_declarations(term, before)?.into_iter().rev() {
            match declaration {
                Declaration::Definition { name, body, .. } => {
                    term = self
                        .store
                        .build(op::LET, &[self.ast[name].term, self.ast[body].resolved, term]);
                    self.spelling.lets += 1;
                    // The root becomes the `let`, so that a failure is traced into the definition.
                    let inner = self.ast.add(op::UNKNOWN, &[], Id::NONE, Span::default());
                    let outer =
                        self.ast.add(op::LET, &[name, body, inner], Id::NONE, self.ast[root].span);
                    self.ast[inner] = self.ast[root].clone();
                    self.ast[root] = self.ast[outer].clone();
                    self.settled(root, term)?;
                }
                // Until all the `let`s are there, an earlier one of the same name could capture it.
                Declaration::Assumption { name, rest, .. } => {
                    let interim = self.store.named(op::NAME, &format!("#{index}"));
                    term = self.store.substitute(term, self.ast[name].term, interim);
                    assumed.push((
                        index,
                        interim,
                        self.ast[name].term,
                        rest.first().map_or(Id::NONE, |ty| self.ast[*ty].resolved),
                    ));
                }
            }
        }
        // Rules put the reserved names into terms, so those must keep their meaning everywhere.
        let reserved = self.calculus.grammar.reserved.iter();
        let reserved: Vec<Id> = reserved.map(|name| self.store.named(op::NAME, name)).collect();
        term = self.with_predefined(term)?;
        for (index, interim, name, ty) in assumed {
            let name = self.store.fresh(name, &[&[term], &reserved[..]].concat());
            term = self.store.substitute(term, interim, name);
            let variables = free_names(self.store, ty).into_iter().rev();
            let scheme = variables
                .fold(ty, |scheme, variable| self.store.build(op::FORALL, &[variable, scheme]));
            self.entries.insert(index, (op::VAR_ENTRY, [Id::NONE, name, scheme, Id::NONE]));
        }
        let hidden = reserved.into_iter().filter(|name| self.spelling.binders.contains(name));
        Ok(hidden.fold(term, |term, name| never_binding(self.store, term, name)))
    }

    /// `term` with the predefined names that are free in it spelled out.
    fn with_predefined(&mut self, mut term: Id) -> Result<Id, Unasked> {
        let predefined = &self.calculus.grammar.predefined;
        for name in free_names(self.store, term) {
            if let Some(index) = predefined.iter().position(|it| it.0 == self.store.text(name))
                && let Declaration::Definition { body, .. } =
                    self.parse_declaration(Site::Predefined(index), sort::TERM)?
            {
                let body = self.as_it_stands(body, 0)?;
                term = self.store.substitute(term, name, body);
            }
        }
        Ok(term)
    }

    fn as_it_stands(&mut self, tree: AstId, depth: usize) -> Result<Id, Unasked> {
        self.admit_depth(depth, self.ast[tree].span)?;
        let (op, trees) = (self.ast[tree].op, self.ast[tree].kids().to_vec());
        let kids = trees
            .into_iter()
            .map(|kid| deep(|| self.as_it_stands(kid, depth + 1)))
            .collect::<Result<Vec<_>, _>>()?;
        let term = if kids.is_empty() { self.ast[tree].term } else { self.store.build(op, &kids) };
        for binder in &self.store.construct(term).binders {
            self.spelling.binders.extend(self.store.bound_by(term, *binder));
        }
        self.refuse_repeated_name(tree, term)?;
        self.spelling.as_written.extend(self.ast[tree].as_written.then_some(term));
        self.settled(tree, term)
    }

    fn used_declarations(
        &mut self,
        term: Id,
        before: usize,
    ) -> Result<BTreeMap<usize, Declaration>, Unasked> {
        let (mut used, mut pending) = (BTreeMap::new(), vec![(term, before)]);
        while let Some((term, before)) = pending.pop() {
            for name in free_names(self.store, term) {
                let Some(index) =
                    self.own_declaration(Namespace::Terms, self.store.text(name), before)
                else {
                    self.suggest_for(name, before);
                    continue;
                };
                if used.contains_key(&index) {
                    continue;
                }
                let declaration = self.parse_declaration(Site::Workbook(index), sort::TERM)?;
                used.insert(index, declaration.clone());
                match declaration {
                    Declaration::Definition { body, .. } => {
                        self.spelling.binders.insert(name);
                        pending.push((self.as_it_stands(body, 0)?, index));
                    }
                    Declaration::Assumption { rest, .. } => {
                        rest.into_iter().try_for_each(|ty| self.as_it_stands(ty, 0).map(drop))?;
                    }
                }
            }
        }
        Ok(used)
    }

    fn suggest_for(&mut self, unbound: Id, before: usize) {
        let text = self.store.text(unbound);
        let constants = self.calculus.grammar.constants.iter().map(String::as_str);
        if self.spelling.hints.len() < MOST_HINTS && !constants.clone().any(|name| name == text) {
            let declared = self.source.near_name(Namespace::Terms, text).into_iter();
            let bound = self.spelling.binders.iter().map(|name| self.store.text(*name));
            let near = suggestion(text, declared.chain(bound).chain(constants));
            let hint = advice::on_unbound(self.calculus, text, 0, near);
            let is_bound_elsewhere = self.spelling.binders.contains(&unbound);
            let elsewhere =
                is_bound_elsewhere.then(|| "; its binding does not reach this far.".into());
            let reason = self.out_of_scope(unbound, Site::Workbook(before)).or(elsewhere);
            self.spelling.hints.push((unbound, reason.unwrap_or(hint)));
        }
    }
}

/// The free names and type variables of a term as written, in the order of their first uses.
fn free_names(store: &Store, term: Id) -> Vec<Id> {
    fn visit(store: &Store, term: Id, bound: &mut FxHashMap<Id, usize>, free: &mut Vec<Id>) {
        if matches!(store.op(term), op::NAME | op::TYPE_VAR)
            && bound.get(&term).is_none_or(|count| *count == 0)
        {
            free.push(term);
            bound.insert(term, 1);
        }
        let construct = store.construct(term);
        for (index, kid) in
            store.children(term).enumerate().filter(|(index, _)| !construct.slots[*index].inert)
        {
            let in_scope = store.bound_in(term, index);
            in_scope.iter().for_each(|name| *bound.entry(*name).or_default() += 1);
            deep(|| visit(store, kid, bound, free));
            in_scope.iter().for_each(|name| *bound.entry(*name).or_insert(1) -= 1);
        }
    }
    let mut free = Vec::new();
    visit(store, term, &mut FxHashMap::default(), &mut free);
    free
}

/// `term` with each binder of `name` renamed.
fn never_binding(store: &mut Store, term: Id, name: Id) -> Id {
    let term = store.map(term, |store, _, kid| deep(|| never_binding(store, kid, name)));
    let binders = store.construct(term).binders.clone();
    binders.into_iter().fold(term, |term, binder| {
        if store.bound_by(term, binder).contains(&name) {
            store.rename_apart(term, binder, name, &[])
        } else {
            term
        }
    })
}
