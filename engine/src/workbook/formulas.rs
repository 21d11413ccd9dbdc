//! Formulas that stand outside a workbook, read with the names that one of its queries knows.

use std::collections::BTreeSet;

use super::resolve::{Resolver, Site};
use super::statements::Namespace;
use super::{Question, Statement};
use crate::error::{Fault, Span};
use crate::limits::Limits;
use crate::rules::{Calculus, standard_grammar};
use crate::syntax::{Definitions, Notation, Place};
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
        place: Place,
        is_plain: bool,
    ) -> Result<Vec<(usize, Id)>, Option<Fault>> {
        let span = Span::new(0, text.len());
        let mut resolver = Resolver::new(&self.statement.source, self.calculus, self.limits, store);
        resolver.is_query = false;
        resolver.abbreviates = !is_plain;
        // Where a rule is printed, `-->` is an arrow and not a comment.
        let (grammar, site) = (&self.calculus.grammar, Site::Workbook(self.statement.index));
        let tokens = grammar.lexicon.lex_rule(text, span)?;
        let holes = resolver.parse((text, span), &tokens, (place, site), |parser| {
            parser.notation(notation).ok_or_else(|| parser.fault())
        })?;
        // A definition that is a `let` is in the formula already.
        if grammar.definitions == Definitions::Lets {
            return Ok(holes
                .into_iter()
                .map(|(place, tree)| (place, resolver.ast.to_term(tree, resolver.store)))
                .collect());
        }
        let resolve =
            |((place, tree), (_, sort))| match resolver.tree((tree, sort), site, &self.bound) {
                Ok(term) => Ok((place, term)),
                Err(super::Unasked::Fault(fault) | super::Unasked::Unbound(fault)) => {
                    Err(Some(fault))
                }
                Err(super::Unasked::Lacks { .. }) => Err(None),
            };
        holes.into_iter().zip(notation.holes()).map(resolve).collect()
    }
}

impl Statement {
    /// The earlier declarations that it may need, in order.
    pub(crate) fn declarations(&self) -> Vec<String> {
        let needed = self.needed_declarations().into_iter();
        needed.map(|index| Self { index, ..self.clone() }.summary()).collect()
    }

    /// Those of the words in it and in them, and every nominal type.
    pub(super) fn needed_declarations(&self) -> BTreeSet<usize> {
        let source = &self.source;
        let mut pending: Vec<usize> =
            source.nominals.iter().copied().filter(|index| *index < self.index).collect();
        let mut needed: BTreeSet<usize> = pending.iter().copied().collect();
        pending.push(self.index);
        while let Some(index) = pending.pop() {
            pending.extend(source.signature(index).filter(|signature| needed.insert(*signature)));
            let body = source.body(index);
            let tokens = standard_grammar().lexicon.lex_loosely(&source.text, body);
            let words: Vec<String> =
                tokens.into_iter().flatten().map(|token| token.text.into()).collect();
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
                    needed.extend(
                        [index, found].iter().filter_map(|it| source.entries[*it].calculus),
                    );
                }
            }
        }
        needed
    }
}
