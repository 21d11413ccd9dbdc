//! What a name stands for: a bound variable, a declaration of the workbook, or nothing.

use super::{Meaning, Resolved, Resolver, Scope, Site};
use crate::error::{Fault, Span, suggestion};
use crate::limits::deep;
use crate::syntax::AstId;
use crate::term::{Id, Sort, op, sort};
use crate::workbook::declarations::Declaration;
use crate::workbook::statements::Namespace;
use crate::workbook::{Unasked, advice};

impl Resolver<'_> {
    pub(super) fn bound_name(&mut self, name: Id, scope: &Scope) -> Id {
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
    pub(super) fn reference(
        &mut self,
        (tree, place): (AstId, Sort),
        name_tree: AstId,
        arguments: &[Id],
        scope: &mut Scope,
    ) -> Resolved {
        let (name, span) = (self.ast[name_tree].term, self.ast[tree].span);
        let is_bound = scope.has(name);
        let signature = &self.store.signature;
        let is_term = signature.is_within(sort::TERM, place);
        let sort = if is_term { sort::TERM } else { place };
        // Where only a name can stand, it is itself. A predefined one is a term.
        let site =
            if is_bound || place == sort::NAME { None } else { self.declaration(name, scope.site) };
        let meaning = match site.filter(|site| is_term || matches!(site, Site::Workbook(_))) {
            Some(site) => self.meaning(site, sort, span)?,
            None if is_bound => {
                Meaning { term: self.bound_name(name, scope), parameters: Vec::new(), body: None }
            }
            None if is_term || self.store.op(name) == op::TYPE_VAR => {
                return Ok(self.undeclared(name, span, scope.site));
            }
            None => return Ok(name),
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
        let is_predefined = matches!(site, Some(Site::Predefined(_)));
        self.ast[tree].definition = meaning.body.filter(|_| !is_predefined);
        if self.is_query {
            self.spelling.name(self.store, term, name, arguments, is_predefined);
            self.spelling.alias(self.store, name, &meaning.parameters, meaning.term);
        }
        Ok(term)
    }

    pub(in crate::workbook) fn is_declared(&self, name: Id, scope: &Scope) -> bool {
        scope.has(name) || self.declaration(name, scope.site).is_some()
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
        let mut predefined =
            self.calculus.grammar.predefined.iter().filter(|_| namespace == Namespace::Terms);
        own.map(Site::Workbook)
            .or_else(|| predefined.position(|it| it.0 == name).map(Site::Predefined))
    }

    /// A clause that suggests a type for a type, and a term for a term.
    fn near_name(&self, name: Id) -> String {
        let (grammar, store) = (&self.calculus.grammar, &*self.store);
        let is_type = store.op(name) == op::TYPE_VAR;
        let mut names: Vec<&str> = if is_type {
            grammar.type_keywords.iter().map(String::as_str).collect()
        } else {
            let predefined = grammar.predefined.iter().map(|it| it.0.as_str());
            predefined.chain(grammar.constant_words(sort::TERM, &store.signature)).collect()
        };
        let namespace = if is_type { Namespace::Types } else { Namespace::Terms };
        names.extend(self.source.near_name(namespace, store.text(name)));
        let binders = self.spelling.binders.iter().filter(|it| store.op(**it) == store.op(name));
        names.extend(binders.map(|binder| store.text(*binder)));
        suggestion(store.text(name), names)
    }

    /// An unknown term variable is left for the typing rules to reject.
    fn undeclared(&mut self, name: Id, span: Span, site: Site) -> Id {
        let is_type = self.store.op(name) == op::TYPE_VAR;
        if self.is_query && !self.free.contains(&name) && self.free.len() < 64 {
            let (text, near) = (self.store.text(name), self.near_name(name));
            let hint = self.out_of_scope(name, site).unwrap_or_else(|| {
                advice::on_unbound(self.calculus, &self.source.text, span.start, near)
            });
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

    pub(super) fn meaning(
        &mut self,
        site: Site,
        sort: Sort,
        used_at: Span,
    ) -> Result<Meaning, Unasked> {
        // A type means the same at every place that it can stand in.
        let is_def = matches!(site, Site::Workbook(index) if self.source.keyword(index) == "def");
        let sort = if is_def { sort } else { sort::TERM };
        if let Some(meaning) = self.meanings.get(&(site, sort)) {
            return Ok(meaning.clone());
        }
        let meaning = match self.parse_declaration(site, sort)? {
            Declaration::Definition { parameters, body, .. } => {
                let parameters: Vec<Id> =
                    parameters.iter().map(|name| self.ast[*name].term).collect();
                Meaning {
                    term: deep(|| self.tree((body, sort), site, &parameters))?,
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
                let written = rest.last().filter(|_| entry != op::NOMINAL_ENTRY);
                self.spelling.assumed.extend(written.map(|tree| (kids[1], *tree)));
                for (kid, tree) in kids[2..].iter_mut().zip(rest) {
                    // What the user did not write needs no feature.
                    *kid = match &self.ast[tree] {
                        node if node.is_implied => node.term,
                        _ => deep(|| self.tree((tree, sort::TYPE), site, &[]))?,
                    };
                }
                if let Site::Workbook(index) = site {
                    self.entries.insert(index, (entry, kids));
                }
                self.free.extend((entry != op::NOMINAL_ENTRY).then_some(kids[1]));
                Meaning { term: kids[1], parameters: Vec::new(), body: None }
            }
        };
        self.meanings.insert((site, sort), meaning.clone());
        Ok(meaning)
    }
}
