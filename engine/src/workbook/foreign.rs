//! Text that is written for another dialect than the calculus's. One workbook can serve several,
//! so such a declaration is out of sight, and such a query is unsupported: neither is a mistake.

use std::sync::LazyLock;

use super::resolve::Resolver;
use super::statements::Namespace;
use super::{Unasked, declarations};
use crate::error::{Fault, Span};
use crate::library::Library;
use crate::rules::{Calculus, Sources, dialect_alone};
use crate::syntax::{Ast, Definitions, Parser, Place, Token, TokenKind};
use crate::term::sort;

/// Each built-in dialect, as a calculus with no rules.
static DIALECTS: LazyLock<Vec<Calculus>> = LazyLock::new(|| {
    let library = Library::new();
    library.dialects().into_iter().filter_map(|name| dialect_alone(name, &library)).collect()
});

impl Resolver<'_> {
    /// Runs a parser of another language on some of the workbook's text, only to see how it fares.
    fn try_as<T>(
        &self,
        language: &Calculus,
        span: Span,
        read: impl FnOnce(&mut Parser, &[Token]) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let (text, mut store, mut ast) =
            (&*self.source.text, language.store.clone(), Ast::default());
        let mut tokens = language.grammar.lexicon.lex(text, span)?;
        tokens.truncate(tokens.iter().position(|token| token.is("==>")).unwrap_or(tokens.len()));
        let trees = (&mut store, &mut ast);
        read(
            &mut Parser::new(
                &language.grammar,
                (text, span),
                &tokens,
                trees,
                Place::Query,
                self.limits.nesting,
            ),
            &tokens,
        )
    }

    fn declares_in(&self, language: &Calculus, index: usize) -> bool {
        let (keyword, body) = (self.source.form(index), self.source.body(index));
        self.try_as(language, body, |parser, _| declarations::read(parser, keyword, body)).is_ok()
    }

    /// Whether some built-in dialect can read this declaration.
    pub(super) fn declares_in_a_dialect(&self, index: usize) -> bool {
        DIALECTS.iter().any(|dialect| self.declares_in(dialect, index))
    }

    /// `def f x = …` reads as a macro and as a `let`, but what types as one seldom does as the other.
    fn is_function_of_another_kind(&self, index: usize) -> bool {
        let lexicon = &self.calculus.grammar.lexicon;
        let tokens =
            lexicon.lex_loosely(&self.source.text, self.source.body(index)).unwrap_or_default();
        let has_parameter =
            tokens.get(1).is_some_and(|it| it.is("(") || it.kind == TokenKind::Word);
        let home = self
            .library
            .filter(|_| has_parameter)
            .and_then(|library| library.get(self.source.calculus_at(index, library)?).ok());
        home.is_some_and(|home| home.grammar.definitions != self.calculus.grammar.definitions)
    }

    /// A calculus may read any word as a type, but an assumption that was made for macros is about
    /// the types that were declared there.
    fn is_assumed_for_macros(&self, index: usize) -> bool {
        let has_lets = |calculus: &Calculus| calculus.grammar.definitions == Definitions::Lets;
        let home = || self.library.and_then(|it| it.get(self.source.calculus_at(index, it)?).ok());
        has_lets(self.calculus)
            && self.source.keyword(index) == "assume"
            && home().is_none_or(|home| !has_lets(&home))
            && !DIALECTS.iter().any(|it| has_lets(it) && self.declares_in(it, index))
    }

    /// The latest declaration of `name` that is not written for another dialect.
    pub(super) fn own_declaration(
        &self,
        namespace: Namespace,
        name: &str,
        before: usize,
    ) -> Option<usize> {
        let is_foreign = |index: usize| {
            namespace == Namespace::Terms
                && self.source.has_calculus_line_between(index, before)
                // One that is too long to read is refused when it is used.
                && self.can_afford(self.source.body(index))
                && *self.is_foreign.borrow_mut().entry(index).or_insert_with(|| {
                    self.is_function_of_another_kind(index)
                        || ((!self.declares_in(self.calculus, index) || self.is_assumed_for_macros(index))
                            && self.declares_in_a_dialect(index))
                })
        };
        let latest = |before: usize| self.source.declaration(namespace, name, before);
        std::iter::successors(latest(before), |index| latest(*index))
            .find(|index| !is_foreign(*index))
    }

    /// What a closed grammar lacks, if `fault` is at or before a construct of a standard term.
    pub(super) fn standard_construct(&self, index: usize, fault: &Fault) -> Option<Unasked> {
        let own =
            Some(&self.calculus.grammar).filter(|own| own.is_closed && fault.stop.is_none())?;
        let standard = DIALECTS.iter().find(|dialect| !dialect.grammar.is_closed)?;
        let is_lacking = |token: &&Token| {
            token.span.end > fault.span.start
                && token.kind == TokenKind::Symbol
                && standard.grammar.has_term_symbol(&token.text)
                && !own.has_term_symbol(&token.text)
        };
        let lacking = self.try_as(standard, self.source.body(index), |parser, tokens| {
            parser.whole(sort::TERM).map(|_| tokens.iter().find(is_lacking).map(|token| token.span))
        });
        let span = lacking.ok()??;
        Some(Unasked::Lacks {
            what: format!("`{}` in its syntax", &self.source.text[span.range()]),
            span,
        })
    }
}
