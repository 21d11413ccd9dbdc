//! The names that a query could use, whether or not it does.

use std::ops::Range;

use super::resolve::{Resolver, Site};
use super::statements::Namespace;
use super::{Statement, StatementKind};
use crate::error::Span;
use crate::search::Solver;
use crate::syntax::Place;
use crate::term::{Declares, Id, op, sort};

/// Beside the declarations that a query uses, those among this many statements before it count.
const NEARBY: usize = 48;

/// A larger pattern is not searched for the names that only one of its sides binds.
const LARGEST_PATTERN: usize = 200;

impl Statement {
    /// The statements that give it its meaning, and the declarations just before it.
    pub(crate) fn background(&self) -> Vec<Range<usize>> {
        let (entries, mut indices) = (&self.source.entries, self.needed_declarations());
        let nearby = self.index.saturating_sub(NEARBY)..self.index;
        indices.extend(nearby.filter(|index| entries[*index].kind != StatementKind::Query));
        indices.extend(entries[self.index].calculus);
        indices.into_iter().map(|index| entries[index].span.range()).collect()
    }

    /// The bytes of the declarations that it uses.
    pub(crate) fn needed_spans(&self) -> Vec<Range<usize>> {
        let needed = self.needed_declarations().into_iter();
        needed.map(|index| self.source.entries[index].span.range()).collect()
    }

    /// The name that it declares.
    pub(crate) fn declared_name(&self) -> Option<&str> {
        let mut declared = self.source.declared.iter();
        declared.find(|(_, indices)| indices.contains(&self.index)).map(|(key, _)| key.1.as_str())
    }

    /// Each name of a term with what it stands for, the latest first, and the context of them all.
    pub(crate) fn terms_in_scope(&self, solver: &mut Solver) -> (Vec<(String, Id)>, Id) {
        let (source, calculus) = (&*self.source, solver.calculus.clone());
        let declared = source.declared.keys().filter(|key| key.0 == Namespace::Terms);
        let mut own: Vec<(usize, &String)> = declared
            .filter_map(|(_, name)| {
                Some((source.declaration(Namespace::Terms, name, self.index)?, name))
            })
            .filter(|(index, _)| !source.has_calculus_line_between(*index, self.index))
            .collect();
        own.sort();
        let predefined = calculus.grammar.predefined.iter().map(|it| &it.0);
        let names = own.into_iter().rev().map(|(_, name)| name).take(NEARBY).chain(predefined);
        let steps = solver.store.cost().saturating_add(solver.steps_left());
        let limits = crate::limits::Limits { steps, ..solver.limits.clone() };
        let mut resolver = Resolver::new(source, &calculus, &limits, &mut solver.store);
        let site = Site::Workbook(self.index);
        let terms = names.filter_map(|name| {
            let text = (name.as_str(), Span::new(0, name.len()));
            let tokens = calculus.grammar.lexicon.lex(text.0, text.1).ok()?;
            let tree =
                resolver.parse(text, &tokens, (Place::Query, site), |it| it.whole(sort::TERM));
            Some((name.clone(), resolver.input((tree.ok()?, sort::TERM), site).ok()?))
        });
        (terms.collect(), resolver.context(self.index).unwrap_or(solver.context))
    }
}

impl Resolver<'_> {
    /// For a name that is declared or bound, but not where it is used: a clause that says why.
    pub(super) fn out_of_scope(&self, name: Id, site: Site) -> Option<String> {
        let Site::Workbook(index) = site else { return None };
        let is_type = self.store.op(name) == op::TYPE_VAR;
        let namespace = if is_type { Namespace::Types } else { Namespace::Terms };
        let declarations =
            self.source.declared.get(&(namespace, self.store.text(name).to_string()));
        let next = declarations.into_iter().flatten().find(|declared| **declared >= index);
        let reason = match next {
            _ if self.spelling.half_bound.contains(&name) => {
                "a pattern with alternatives binds only what both sides bind"
            }
            Some(next) if *next > index && self.source.has_calculus_line_between(index, *next) => {
                return None;
            }
            Some(next) if *next > index => "it is declared only further down",
            Some(_) if is_type => "an alias cannot be recursive",
            Some(_) if self.has(op::FIX) => "a definition is not recursive, but `fix` is",
            Some(_) => "a definition is not recursive",
            None => return None,
        };
        Some(format!("; {reason}."))
    }

    pub(super) fn note_half_bound(&mut self, pattern: Id) {
        let mut pending = vec![pattern];
        while let Some(part) = pending.pop().filter(|_| self.store.size(pattern) <= LARGEST_PATTERN)
        {
            let kids = self.store.children(part);
            if matches!(self.store.construct(part).declares, Declares::Common(_)) {
                let (common, names) = (
                    self.store.declared(part),
                    kids.clone().flat_map(|kid| self.store.declared(kid)),
                );
                self.spelling.half_bound.extend(names.filter(|name| !common.contains(name)));
            }
            pending.extend(kids);
        }
    }
}
