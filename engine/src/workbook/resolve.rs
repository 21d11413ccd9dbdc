//! From a tree as written to a term: definitions expanded, abbreviations spelled out, and each
//! construct checked against what the calculus has.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::{Declaration, PRELUDE};
use super::statements::{Namespace, Source};
use super::{Spelling, Unasked};
use crate::error::{Fault, Span, suggestion};
use crate::limits::{Limits, Stop, deep};
use crate::rules::Calculus;
use crate::syntax::{Ast, AstId, Dialect, Parser, Token, lex};
use crate::term::{Id, Kids, Op, Store, op, sort};

/// What reading costs: a byte of text, a node of its tree, and a declaration that is used. The
/// last pays for the stack that a chain of definitions takes.
const STEPS_PER_BYTE: u64 = 3;
const STEPS_PER_NODE: u64 = 2;
const STEPS_PER_DECLARATION: u64 = 400;

/// Where a name is looked up: before a statement of the workbook, or among the predefined names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Workbook(usize),
    Prelude(usize),
}

#[derive(Clone)]
struct Meaning {
    term: Id,
    parameters: Vec<Id>,
    body: Option<AstId>,
}

/// The state of resolving one statement's tree.
struct Scope {
    site: Site,
    bound: FxHashMap<Id, usize>,
    /// The bound names that a definition used under them also has free. They get a prime.
    clashing: FxHashSet<Id>,
    /// How many nodes are being resolved.
    depth: usize,
    /// The unions that are resolved. A switch of many cases has each in its tree many times.
    unions: FxHashMap<AstId, Id>,
}

pub(super) struct Resolver<'a> {
    pub source: &'a Source,
    pub calculus: &'a Calculus,
    pub limits: &'a Limits,
    pub store: &'a mut Store,
    pub ast: Ast,
    pub spelling: Spelling,
    /// Off for an expected answer, which may be a term of another calculus.
    pub is_query: bool,
    /// Off for an expected answer in the standard language, whatever this calculus abbreviates.
    pub abbreviates: bool,
    /// The first type name that nothing declares.
    pub unbound_type: Option<Fault>,
    /// Likewise the first variable, which matters only to a query that does no typing.
    pub unbound_variable: Option<Fault>,
    meanings: FxHashMap<Site, Meaning>,
    /// For each definition that was looked at, whether it is written for the other dialect.
    pub is_foreign: RefCell<FxHashMap<usize, bool>>,
    /// The context entries in use, by statement.
    pub entries: BTreeMap<usize, (Op, Kids)>,
    /// The variables that no binder binds.
    free: Vec<Id>,
}

type Resolved = Result<Id, Unasked>;

impl<'a> Resolver<'a> {
    pub fn new(
        source: &'a Source,
        calculus: &'a Calculus,
        limits: &'a Limits,
        store: &'a mut Store,
    ) -> Self {
        let (ast, spelling, meanings, entries, free) = Default::default();
        Self {
            source,
            calculus,
            limits,
            store,
            ast,
            spelling,
            is_query: true,
            abbreviates: true,
            unbound_type: None,
            unbound_variable: None,
            meanings,
            is_foreign: RefCell::default(),
            entries,
            free,
        }
    }

    pub fn parser<'p>(
        &'p mut self,
        tokens: &'p [Token],
        span: Span,
        dialect: Dialect,
    ) -> Parser<'p> {
        let has_clauses = self.has(op::CLAUSE_LAMBDA);
        let mut parser = Parser::new(tokens, span, self.store, &mut self.ast, self.limits.nesting);
        (parser.dialect, parser.has_clauses) = (dialect, has_clauses);
        parser
    }

    fn pay(&mut self, steps: u64, span: Span) -> Result<(), Fault> {
        self.store.work += steps;
        self.limits.admit(self.store.cost()).map_err(|stop| Fault::limit(span, stop))
    }

    pub fn can_afford(&self, text: Span) -> bool {
        self.store.cost() + STEPS_PER_BYTE * text.range().len() as u64 <= self.limits.steps
    }

    /// A chain nests without the parser's recursing. Sugar may resolve to fewer levels than it has.
    pub fn admit_depth(&self, depth: usize, span: Span) -> Result<(), Fault> {
        if depth > self.limits.nesting.saturating_mul(2) {
            return Err(Fault::limit(span, Stop::Nesting(self.limits.nesting)));
        }
        Ok(())
    }

    /// Charges for a text before it is read.
    pub fn pay_for(&mut self, text: Span) -> Result<(), Fault> {
        self.pay(STEPS_PER_BYTE * text.range().len() as u64, text)
    }

    pub fn parse_declaration(&mut self, site: Site) -> Result<Declaration, Fault> {
        let (source, index) = match site {
            Site::Workbook(index) => (self.source, index),
            Site::Prelude(index) => (&*PRELUDE.0, index),
        };
        self.store.work += STEPS_PER_DECLARATION;
        self.pay_for(source.body(index))?;
        let tokens = lex(&source.text, source.body(index), false)?;
        self.parser(&tokens, source.body(index), self.calculus.dialect)
            .declaration(source.keyword(index))
    }

    /// The assumptions that were used. Nominal types all matter, since each is a subtype of `Top`.
    pub fn context(&mut self, before: usize) -> Resolved {
        if self.has(op::NOMINAL) {
            for index in self.source.nominals.iter().take_while(|index| **index < before) {
                // A nominal type with a mistake is reported at its own line.
                let unbound = self.unbound_type.take();
                if let Err(Unasked::Fault(fault)) =
                    self.meaning(Site::Workbook(*index), Span::default())
                    && matches!(fault.stop, Some(Stop::Steps(_) | Stop::Cancelled))
                {
                    return Err(fault.into());
                }
                self.unbound_type = unbound;
            }
        }
        let empty = self.store.build(op::EMPTY_CONTEXT, &[]);
        Ok(self.entries.values().fold(empty, |context, (entry, [_, a, b, c])| {
            let extended = self.store.make(*entry, [context, *a, *b, *c]);
            self.store
                .expand_head(extended, &self.calculus.abbreviations)
                .map_or(extended, |(long, _)| long)
        }))
    }

    pub fn tree(&mut self, root: AstId, site: Site, parameters: &[Id]) -> Resolved {
        if let (Dialect::Ml, Site::Workbook(before)) = (self.calculus.dialect, site) {
            return self.ml_tree(root, before);
        }
        let mut scope = Scope {
            site,
            bound: parameters.iter().map(|name| (*name, 1)).collect(),
            clashing: FxHashSet::default(),
            depth: 0,
            unions: FxHashMap::default(),
        };
        let term = self.node(root, &mut scope)?;
        scope.unions.clear();
        if scope.clashing.is_empty() { Ok(term) } else { self.node(root, &mut scope) }
    }

    /// One input of a query. `<:` or `:>` needs a feature only where it is part of a bound.
    pub fn input(&mut self, root: AstId, site: Site) -> Resolved {
        let is_mode = matches!(self.ast[root].op, op::BELOW | op::ABOVE);
        if is_mode { Ok(self.ast[root].term) } else { self.tree(root, site, &[]) }
    }

    fn has(&self, op: Op) -> bool {
        let feature = self.store.signature.construct(op).feature;
        feature.is_empty() || self.calculus.features.contains(feature)
    }

    fn require(&self, op: Op, span: Span) -> Result<(), Unasked> {
        if self.has(op) || !self.is_query {
            return Ok(());
        }
        Err(Unasked::Lacks { what: self.store.signature.construct(op).feature.into(), span })
    }

    fn node(&mut self, tree: AstId, scope: &mut Scope) -> Resolved {
        let (op, written, span) = (self.ast[tree].op, self.ast[tree].term, self.ast[tree].span);
        if let Some(union) = scope.unions.get(&tree) {
            return Ok(*union);
        }
        self.admit_depth(scope.depth, span)?;
        self.store.work += STEPS_PER_NODE;
        scope.depth += 1;
        let term = match op {
            op::NAME | op::TYPE_VAR => self.reference(tree, tree, &[], scope)?,
            op::ALIAS => {
                let (name, mut list, mut arguments) =
                    (self.ast[tree].kids()[0], self.ast[tree].kids()[1], Vec::new());
                while let [earlier, last] = *self.ast[list].kids() {
                    arguments.push(deep(|| self.node(last, scope))?);
                    list = earlier;
                }
                arguments.reverse();
                self.reference(tree, name, &arguments, scope)?
            }
            _ => {
                self.require(op, span)?;
                let term = if self.ast[tree].kids().is_empty() {
                    written
                } else {
                    deep(|| self.compound(tree, scope))?
                };
                self.spell_out(term, self.ast[tree].grouped)
            }
        };
        scope.depth -= 1;
        scope.unions.extend((op == op::OR).then_some((tree, term)));
        self.settled(tree, term)
    }

    /// Records what `tree` stands for, unless that is past a limit.
    pub fn settled(&mut self, tree: AstId, term: Id) -> Resolved {
        let span = self.ast[tree].span;
        if self.store.depth(term) > self.limits.nesting.saturating_add(1) {
            return Err(Fault::limit(span, Stop::Nesting(self.limits.nesting)).into());
        }
        self.pay(0, span)?;
        self.ast[tree].resolved = term;
        Ok(term)
    }

    fn spell_out(&mut self, term: Id, grouped: bool) -> Id {
        let expansion = if self.abbreviates {
            self.store.expand_head(term, &self.calculus.abbreviations)
        } else {
            None
        };
        let long = expansion.map_or(term, |(long, _)| long);
        if self.is_query && !self.calculus.abbreviations.is_empty() {
            self.spelling
                .written
                .entry(long)
                .or_insert(expansion.map(|(_, abbreviation)| abbreviation));
        }
        self.spelling.grouped.extend((grouped && self.is_query).then_some(long));
        long
    }

    fn compound(&mut self, tree: AstId, scope: &mut Scope) -> Resolved {
        let (op, trees, signature) =
            (self.ast[tree].op, self.ast[tree].kids().to_vec(), self.store.signature.clone());
        if op == op::NAMED_LAMBDA {
            let mut names = Vec::new();
            let kids =
                [self.named_parameters(trees[0], scope, &mut names)?, self.node(trees[1], scope)?];
            scope.leave(&names);
            return Ok(self.store.build(op, &kids));
        }
        let (construct, mut kids) = (signature.construct(op), [Id::NONE; 4]);
        let names =
            construct.binder.map(|binder| self.bound_by(trees[binder.slot])).unwrap_or_default();
        for (index, (slot, kid)) in construct.slots.iter().zip(trees).enumerate() {
            let binds = construct.binder.is_some_and(|binder| binder.slot == index)
                || matches!(op, op::VAR_PATTERN | op::TYPE_PATTERN);
            let in_scope = if construct.binder.is_some_and(|binder| binder.covers(index)) {
                &names[..]
            } else {
                &[]
            };
            scope.enter(in_scope);
            kids[index] = match self.ast[kid].term {
                name if slot.inert && binds => self.bound_name(name, scope),
                name if slot.inert => name,
                _ => self.node(kid, scope)?,
            };
            scope.leave(in_scope);
            if slot.sort == sort::NOMINAL && self.store.op(kids[index]) != op::NOMINAL {
                self.unbound_type.get_or_insert(Fault::new(
                    self.ast[kid].span,
                    "only a nominal type can stand here",
                ));
            }
        }
        // In each of these, the body follows its written type.
        let body = match op {
            op::LAMBDA | op::CLAUSE => 3,
            op::FIX | op::TYPED_RECORD => 2,
            op::ANNOTATION => {
                let annotated = self.store.annotate(kids[0], kids[1]);
                return Ok(self.spell_out_lambdas(annotated));
            }
            _ => return Ok(self.store.make(op, kids)),
        };
        let pushed = self.store.push_annotation(kids[body], kids[body - 1]);
        kids[body] = self.spell_out_lambdas(pushed);
        Ok(self.store.make(op, kids))
    }

    fn spell_out_lambdas(&mut self, term: Id) -> Id {
        if self.abbreviates {
            self.store.expand_lambdas(term, &self.calculus.abbreviations)
        } else {
            term
        }
    }

    /// Each named parameter is in scope from the next one on.
    fn named_parameters(
        &mut self,
        list: AstId,
        scope: &mut Scope,
        names: &mut Vec<Id>,
    ) -> Resolved {
        let [earlier, name, content] = *self.ast[list].kids() else {
            return Ok(self.ast[list].term);
        };
        let kids = [
            deep(|| self.named_parameters(earlier, scope, names))?,
            self.ast[name].term,
            self.node(content, scope)?,
        ];
        // A parameter's name is also its label, so it cannot get a prime.
        if scope.clashing.contains(&kids[1]) {
            let text = self.store.text(kids[1]);
            let message = format!(
                "this parameter would hide the `{text}` that a definition uses; rename one of them"
            );
            return Err(Fault::new(self.ast[name].span, message).into());
        }
        scope.enter(&[kids[1]]);
        names.push(kids[1]);
        self.spelling.binders.insert(kids[1]);
        self.ast[list].resolved = self.store.build(self.ast[list].op, &kids);
        Ok(self.ast[list].resolved)
    }

    fn bound_by(&mut self, binding: AstId) -> Vec<Id> {
        let written = self.ast.to_term(binding, self.store);
        let names = self.store.declared(written);
        self.spelling.binders.extend(&names);
        names
    }

    fn bound_name(&mut self, name: Id, scope: &Scope) -> Id {
        if !scope.clashing.contains(&name) {
            return name;
        }
        let mut primed = name;
        while primed == name
            || self.spelling.binders.contains(&primed)
            || self.free.contains(&primed)
        {
            primed =
                self.store.named(self.store.op(name), &format!("{}'", self.store.text(primed)));
        }
        primed
    }

    /// What the name at `name_tree` stands for, given these arguments.
    fn reference(
        &mut self,
        tree: AstId,
        name_tree: AstId,
        arguments: &[Id],
        scope: &mut Scope,
    ) -> Resolved {
        let (name, span) = (self.ast[name_tree].term, self.ast[tree].span);
        let is_bound = scope.has(name);
        let site = if is_bound { None } else { self.declaration(name, scope.site) };
        let meaning = match site {
            Some(site) => self.meaning(site, span)?,
            None if is_bound => {
                Meaning { term: self.bound_name(name, scope), parameters: Vec::new(), body: None }
            }
            None => return Ok(self.undeclared(name, span)),
        };
        if meaning.parameters.len() != arguments.len() {
            let (name, wanted) = (self.store.text(name), meaning.parameters.len());
            return Err(Fault::new(
                span,
                format!("`{name}` takes {wanted} type arguments, but has {}", arguments.len()),
            )
            .into());
        }
        if meaning.body.is_none() {
            return Ok(meaning.term);
        }
        for free in self.free.clone() {
            if scope.has(free)
                && !meaning.parameters.contains(&free)
                && self.store.is_free(free, meaning.term)
            {
                scope.clashing.insert(free);
            }
        }
        let term = self.store.substitute_all(meaning.term, &meaning.parameters, arguments);
        let is_predefined = matches!(site, Some(Site::Prelude(_)));
        self.ast[tree].definition = meaning.body.filter(|_| !is_predefined);
        if self.is_query {
            self.spelling.name(self.store, term, name, arguments, is_predefined);
        }
        Ok(term)
    }

    fn declaration(&self, name: Id, from: Site) -> Option<Site> {
        let namespace =
            if self.store.op(name) == op::NAME { Namespace::Terms } else { Namespace::Types };
        let name = self.store.text(name);
        let own = if let Site::Workbook(before) = from {
            self.own_declaration(namespace, name, before)
        } else {
            None
        };
        own.map(Site::Workbook)
            .or_else(|| PRELUDE.0.declaration(namespace, name, usize::MAX).map(Site::Prelude))
    }

    /// An unknown term variable is left for the typing rules to reject.
    fn undeclared(&mut self, name: Id, span: Span) -> Id {
        let is_type = self.store.op(name) == op::TYPE_VAR;
        if self.is_query && !self.free.contains(&name) && self.free.len() < 64 {
            let builtin = [
                "Int", "Bool", "String", "Char", "Float", "Null", "Top", "Bot", "true", "false",
                "null",
            ];
            let declared = self
                .source
                .declared
                .keys()
                .chain(PRELUDE.0.declared.keys())
                .map(|(_, name)| name.as_str());
            let text = self.store.text(name);
            let hint = suggestion(
                text,
                declared
                    .chain(builtin)
                    .chain(self.spelling.binders.iter().map(|name| self.store.text(*name))),
            );
            let ending = if hint.is_empty() { "." } else { &hint };
            if is_type {
                self.unbound_type.get_or_insert(Fault::new(
                    span,
                    format!("The type `{text}` is not declared{ending}"),
                ));
            } else {
                let message = format!("The variable `{text}` is not bound{ending}");
                self.unbound_variable.get_or_insert(Fault::new(span, message));
                self.spelling.hints.push((name, hint));
            }
            self.free.push(name);
        }
        name
    }

    fn meaning(&mut self, site: Site, used_at: Span) -> Result<Meaning, Unasked> {
        if let Some(meaning) = self.meanings.get(&site) {
            return Ok(meaning.clone());
        }
        let meaning = match self.parse_declaration(site)? {
            Declaration::Macro { parameters, body } => {
                let parameters: Vec<Id> =
                    parameters.iter().map(|name| self.ast[*name].term).collect();
                Meaning {
                    term: deep(|| self.tree(body, site, &parameters))?,
                    parameters,
                    body: Some(body),
                }
            }
            Declaration::Assumption { entry, name, rest } => {
                self.require(entry, used_at)?;
                let mut kids = [Id::NONE, self.ast[name].term, Id::NONE, Id::NONE];
                if entry == op::NOMINAL_ENTRY {
                    let spelling = self.store.text(kids[1]).to_owned();
                    kids[1] = self.store.named(op::NOMINAL, &spelling);
                }
                for (kid, tree) in kids[2..].iter_mut().zip(rest) {
                    *kid = deep(|| self.tree(tree, site, &[]))?;
                }
                if let Site::Workbook(index) = site {
                    self.entries.insert(index, (entry, kids));
                }
                self.free.extend((entry != op::NOMINAL_ENTRY).then_some(kids[1]));
                Meaning { term: kids[1], parameters: Vec::new(), body: None }
            }
        };
        self.meanings.insert(site, meaning.clone());
        Ok(meaning)
    }
}

impl Scope {
    fn has(&self, name: Id) -> bool {
        self.bound.get(&name).is_some_and(|count| *count > 0)
    }

    fn enter(&mut self, names: &[Id]) {
        names.iter().for_each(|name| *self.bound.entry(*name).or_default() += 1);
    }

    fn leave(&mut self, names: &[Id]) {
        names.iter().for_each(|name| *self.bound.entry(*name).or_insert(1) -= 1);
    }
}
