//! Names in the ML dialect. A `def` is no macro there: each one that a query uses becomes a `let`
//! around it. Declarations in one dialect are out of sight in the other.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Unasked;
use super::resolve::Resolver;
use super::statements::Namespace;
use crate::error::{Fault, Span, suggestion};
use crate::limits::deep;
use crate::syntax::{Ast, AstId, Dialect, ML_BUILT_INS, MlDeclaration, Parser, lex, lex_in};
use crate::term::{Id, Store, op, sort};

/// More unbound names than this get no suggestions.
const MOST_HINTS: usize = 64;

impl Resolver<'_> {
    /// The term of `root`, under the declarations that it uses from before the statement `before`.
    pub(super) fn ml_tree(&mut self, root: AstId, before: usize) -> Result<Id, Unasked> {
        let mut term = self.ml_node(root, 0)?;
        if !self.store.signature.is_within(self.store.sort(term), sort::TERM) {
            return Ok(term);
        }
        let mut assumed = Vec::new();
        for (index, declaration) in self.used_declarations(term, before)?.into_iter().rev() {
            match declaration {
                MlDeclaration::Definition(name, body) => {
                    term = self
                        .store
                        .build(op::LET, &[self.ast[name].term, self.ast[body].resolved, term]);
                    // The root becomes the `let`, so that a failure is traced into the definition.
                    let inner = self.ast.add(op::UNKNOWN, &[], Id::NONE, Span::default());
                    let outer =
                        self.ast.add(op::LET, &[name, body, inner], Id::NONE, self.ast[root].span);
                    self.ast[inner] = self.ast[root].clone();
                    self.ast[root] = self.ast[outer].clone();
                    self.settled(root, term)?;
                }
                // Until all the `let`s are there, an earlier one of the same name could capture it.
                MlDeclaration::Assumption(name, ty) => {
                    let interim = self.store.named(op::NAME, &format!("#{index}"));
                    term = self.store.substitute(term, self.ast[name].term, interim);
                    assumed.push((index, interim, self.ast[name].term, self.ast[ty].resolved));
                }
            }
        }
        // Rules put `fix` into terms, so that name must keep its meaning everywhere.
        let fix = self.store.named(op::NAME, "fix");
        for (index, interim, name, ty) in assumed {
            let name = self.store.fresh(name, &[term, fix]);
            term = self.store.substitute(term, interim, name);
            let variables = free_names(self.store, ty).into_iter().rev();
            let scheme = variables
                .fold(ty, |scheme, variable| self.store.build(op::FORALL, &[variable, scheme]));
            self.entries.insert(index, (op::VAR_ENTRY, [Id::NONE, name, scheme, Id::NONE]));
        }
        Ok(if self.spelling.binders.contains(&fix) {
            never_binding(self.store, term, fix)
        } else {
            term
        })
    }

    fn ml_node(&mut self, tree: AstId, depth: usize) -> Result<Id, Unasked> {
        self.admit_depth(depth, self.ast[tree].span)?;
        let (op, trees) = (self.ast[tree].op, self.ast[tree].kids().to_vec());
        let kids = trees
            .into_iter()
            .map(|kid| deep(|| self.ml_node(kid, depth + 1)))
            .collect::<Result<Vec<_>, _>>()?;
        let term = if kids.is_empty() { self.ast[tree].term } else { self.store.build(op, &kids) };
        if let Some(binder) = self.store.construct(term).binder {
            self.spelling.binders.extend(self.store.declared(kids[binder.slot]));
        }
        self.settled(tree, term)
    }

    fn used_declarations(
        &mut self,
        term: Id,
        before: usize,
    ) -> Result<BTreeMap<usize, MlDeclaration>, Unasked> {
        let (mut used, mut pending) = (BTreeMap::new(), vec![(term, before)]);
        while let Some((term, before)) = pending.pop() {
            for name in free_names(self.store, term) {
                let Some(index) =
                    self.own_declaration(Namespace::Terms, self.store.text(name), before)
                else {
                    self.suggest_for(name);
                    continue;
                };
                if used.contains_key(&index) {
                    continue;
                }
                let declaration = self.ml_declaration(index)?;
                used.insert(index, declaration);
                match declaration {
                    MlDeclaration::Definition(_, body) => {
                        self.spelling.binders.insert(name);
                        pending.push((self.ml_node(body, 0)?, index));
                    }
                    MlDeclaration::Assumption(_, ty) => _ = self.ml_node(ty, 0)?,
                }
            }
        }
        Ok(used)
    }

    fn suggest_for(&mut self, unbound: Id) {
        let text = self.store.text(unbound);
        if self.spelling.hints.len() < MOST_HINTS && !ML_BUILT_INS.contains(&text) {
            let declared = self.source.declared.keys().map(|(_, name)| name.as_str());
            let bound = self.spelling.binders.iter().map(|name| self.store.text(*name));
            let hint = suggestion(text, declared.chain(bound).chain(ML_BUILT_INS));
            self.spelling.hints.push((unbound, hint));
        }
    }

    fn ml_declaration(&mut self, index: usize) -> Result<MlDeclaration, Fault> {
        let (source, body) = (self.source, self.source.body(index));
        self.pay_for(body)?;
        let tokens = lex_in(Dialect::Ml, &source.text, body, false)?;
        self.parser(&tokens, body, Dialect::Ml).ml_declaration(source.keyword(index))
    }

    /// The mistake in a declaration under a calculus of the ML dialect. One of a type can only be
    /// meant for a later calculus.
    pub(super) fn ml_mistake(&mut self, index: usize) -> Option<Fault> {
        let after_keyword = self.source.text[self.source.body(index).range()].trim_start();
        let declares_type = match self.source.keyword(index) {
            "def" => false,
            "assume" => after_keyword.starts_with(char::is_uppercase),
            _ => true,
        };
        if declares_type {
            self.read_as(Dialect::Standard, index).err()
        } else {
            self.ml_declaration(index).err()
        }
    }

    /// Parses a declaration apart from the calculus, only to see whether it can be.
    fn read_as(&self, dialect: Dialect, index: usize) -> Result<(), Fault> {
        let (mut store, mut ast, body) =
            (Store::default(), Ast::default(), self.source.body(index));
        if dialect == Dialect::Ml {
            std::sync::Arc::make_mut(&mut store.signature).spell_as_ml();
        }
        let (tokens, keyword) =
            (lex_in(dialect, &self.source.text, body, false)?, self.source.keyword(index));
        let mut parser = Parser::new(&tokens, body, &mut store, &mut ast, self.limits.nesting);
        if dialect == Dialect::Ml {
            parser.ml_declaration(keyword).map(drop)
        } else {
            parser.declaration(keyword).map(drop)
        }
    }

    /// The latest declaration of `name` that is not written for the other dialect.
    pub(super) fn own_declaration(
        &self,
        namespace: Namespace,
        name: &str,
        before: usize,
    ) -> Option<usize> {
        let is_ml = self.calculus.dialect == Dialect::Ml;
        let [own, other] =
            if is_ml { [Dialect::Ml, Dialect::Standard] } else { [Dialect::Standard, Dialect::Ml] };
        let is_foreign = |index: usize| {
            namespace == Namespace::Terms
                && self.source.has_calculus_line_between(index, before)
                // One that is too long to read is refused when it is used.
                && self.can_afford(self.source.body(index))
                && *self.is_foreign.borrow_mut().entry(index).or_insert_with(|| {
                    self.read_as(other, index).is_ok() && self.read_as(own, index).is_err()
                })
        };
        let latest = |before: usize| self.source.declaration(namespace, name, before);
        std::iter::successors(latest(before), |index| latest(*index))
            .find(|index| !is_foreign(*index))
    }

    /// What the ML dialect lacks, if `fault` is at a construct of a well-formed standard term.
    pub(super) fn standard_construct(
        &self,
        index: usize,
        fault: Option<&Fault>,
    ) -> Option<Unasked> {
        let (span, body) =
            (fault.filter(|_| self.calculus.dialect == Dialect::Ml)?.span, self.source.body(index));
        let mut tokens = lex(&self.source.text, body, false).ok()?;
        tokens.truncate(tokens.iter().position(|token| token.is("==>")).unwrap_or(tokens.len()));
        let is_foreign = |token: &crate::syntax::Token| {
            [",,", "\\", "/\\", "{", ":"].iter().any(|text| token.is(text))
        };
        let (mut store, mut ast) = (Store::default(), Ast::default());
        let mut parser = Parser::new(&tokens, body, &mut store, &mut ast, self.limits.nesting);
        let is_standard = parser.term().is_ok() && parser.expect_end().is_ok();
        let foreign = tokens
            .iter()
            .find(|token| is_standard && token.span.start >= span.start && is_foreign(token))?;
        Some(Unasked::Lacks {
            what: format!("`{}` in its ML syntax", foreign.text),
            span: foreign.span,
        })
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
        let names = construct
            .binder
            .map(|binder| store.declared(store.kids(term)[binder.slot]))
            .unwrap_or_default();
        for (index, kid) in
            store.children(term).enumerate().filter(|(index, _)| !construct.slots[*index].inert)
        {
            let in_scope = if construct.binder.is_some_and(|binder| binder.covers(index)) {
                &names[..]
            } else {
                &[]
            };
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
    match store.construct(term).binder {
        Some(binder) if store.declared(store.kids(term)[binder.slot]).contains(&name) => {
            store.rename_apart(term, binder, name, &[])
        }
        _ => term,
    }
}
