//! Formulas that stand outside a workbook, read with the names that one of its queries knows.

use std::collections::BTreeSet;

use super::resolve::{Resolver, Site};
use super::statements::Namespace;
use super::{Question, Statement};
use crate::error::{Fault, Span};
use crate::limits::Limits;
use crate::rules::Calculus;
use crate::syntax::{Dialect, Notation, lex, lex_in};
use crate::term::{Id, Store};

/// How many declarations of one name a query is exported with, at most.
const MOST_NAMESAKES: usize = 8;

pub(crate) struct FormulaReader<'a> {
    statement: &'a Statement,
    calculus: &'a Calculus,
    limits: &'a Limits,
    /// The query's bound names. A premise has them free, and they are still no definitions there.
    bound: Vec<Id>,
}

impl<'a> FormulaReader<'a> {
    pub fn new(
        statement: &'a Statement,
        question: &Question,
        calculus: &'a Calculus,
        limits: &'a Limits,
    ) -> Self {
        Self {
            statement,
            calculus,
            limits,
            bound: question.spelling.binders.iter().copied().collect(),
        }
    }

    /// Each hole's place and term. A plain value is read without the calculus's abbreviations.
    pub fn read(
        &self,
        store: &mut Store,
        text: &str,
        notation: &Notation,
        dialect: Dialect,
        is_plain: bool,
    ) -> Result<Vec<(usize, Id)>, Option<Fault>> {
        let span = Span::new(0, text.len());
        let mut resolver = Resolver::new(&self.statement.source, self.calculus, self.limits, store);
        (resolver.is_query, resolver.abbreviates) = (false, !is_plain);
        // Where a rule is printed, `-->` is an arrow and not a comment.
        let tokens = lex_in(dialect, text, span, true)?;
        let holes = resolver.parser(&tokens, span, dialect).notation(notation)?;
        // In the ML dialect a definition is a `let`, which the formula already has.
        if dialect == Dialect::Ml {
            return Ok(holes
                .into_iter()
                .map(|(place, tree)| (place, resolver.ast.to_term(tree, resolver.store)))
                .collect());
        }
        let resolve = |(place, tree)| match resolver.tree(
            tree,
            Site::Workbook(self.statement.index),
            &self.bound,
        ) {
            Ok(term) => Ok((place, term)),
            Err(super::Unasked::Fault(fault) | super::Unasked::Unbound(fault)) => Err(Some(fault)),
            Err(super::Unasked::Lacks { .. }) => Err(None),
        };
        holes.into_iter().map(resolve).collect()
    }
}

impl Statement {
    /// The earlier declarations that it may need, in order: those of the words in it and in
    /// them, and every nominal type.
    pub(crate) fn declarations(&self) -> Vec<String> {
        let source = &self.source;
        let mut pending: Vec<usize> =
            source.nominals.iter().copied().filter(|index| *index < self.index).collect();
        let mut needed: BTreeSet<usize> = pending.iter().copied().collect();
        pending.push(self.index);
        while let Some(index) = pending.pop() {
            let body = source.body(index);
            let tokens = lex(&source.text, body, false)
                .or_else(|_| lex_in(Dialect::Ml, &source.text, body, false));
            let words: Vec<String> = tokens.into_iter().flatten().map(|token| token.text).collect();
            for (word, namespace) in
                words.iter().flat_map(|word| [(word, Namespace::Terms), (word, Namespace::Types)])
            {
                let latest = |before: usize| source.declaration(namespace, word, before);
                for found in std::iter::successors(latest(index), |found| latest(*found))
                    .take(MOST_NAMESAKES)
                {
                    pending.extend(needed.insert(found).then_some(found));
                    // One from under another `calculus` line may be in another dialect, and hide nothing.
                    if !source.has_calculus_line_between(found, index) {
                        break;
                    }
                    needed.extend(source.entries[index].calculus);
                }
            }
        }
        needed.into_iter().map(|index| Self { index, ..self.clone() }.summary()).collect()
    }
}
