//! Where the parts of `prove QUERY by PROOF` are. Neither word is reserved, so this takes a calculus.

use super::statements::{Namespace, keyword_length};
use super::{Statement, StatementKind};
use crate::error::Span;
use crate::library::Library;
use crate::rules::Calculus;
use crate::syntax::{NotationPiece, Token};

pub(crate) const PROVE: &str = "prove";
pub(crate) const BY: &str = "by";

/// The text of a statement that asks a query.
#[derive(Clone, Copy)]
pub(crate) struct Parts {
    pub keyword: Span,
    /// From the keyword to the proof, or else to the end.
    pub before: Span,
    /// `by` and the proof. If there is none, it is the empty span where one would go.
    pub proof: Span,
    pub after: Span,
}

impl Statement {
    /// Whether `calculus` reads it as a proof by hand, or as an exercise.
    pub fn is_proof(&self, library: &Library, calculus: &str) -> bool {
        self.keyword() == PROVE
            && library.get(calculus).is_ok_and(|calculus| self.proof_parts(&calculus).is_some())
    }

    /// For a `prove` statement, those of the query that it proves.
    pub(crate) fn parts(&self, calculus: &Calculus) -> Parts {
        self.proof_parts(calculus).unwrap_or_else(|| {
            let (keyword, before) =
                (self.source.entries[self.index].keyword, self.source.body(self.index));
            let end = Span::new(before.end, before.end);
            Parts { keyword, before, proof: end, after: end }
        })
    }

    pub(crate) fn proof_parts(&self, calculus: &Calculus) -> Option<Parts> {
        if self.kind() != StatementKind::Query || self.keyword() != PROVE {
            return None;
        }
        let (text, body) = (&*self.source.text, self.source.body(self.index));
        let tokens = calculus.grammar.lexicon.lex_loosely(text, body).unwrap_or_default();
        let start = tokens.first().map_or(body.end, |first| first.span.start);
        let keyword = Span::new(start, start + keyword_length(&text[start..body.end]));
        let tokens = &tokens[tokens.partition_point(|token| token.span.start < keyword.end)..];
        let by = self.separator(calculus, &text[keyword.range()], tokens);
        let is_query = |word: &str| calculus.keywords().any(|known| known == word);
        if is_query(PROVE) && (by.is_none() || !is_query(&text[keyword.range()])) {
            return None;
        }
        let is_arrow = |token: &Token| token.is("==>");
        let proof = match by {
            Some(by) => {
                let last = tokens[by..].iter().take_while(|token| !is_arrow(token)).last();
                tokens[by].span.to(last.unwrap_or(&tokens[by]).span)
            }
            None => {
                let arrow = tokens.iter().find(|token| is_arrow(token));
                let own_line = arrow.and_then(|arrow| line_break_before(text, arrow));
                let at = own_line.unwrap_or(body.end);
                Span::new(at, at)
            }
        };
        let (before, after) = (Span::new(keyword.end, proof.start), Span::new(proof.end, body.end));
        Some(Parts { keyword, before, proof, after })
    }

    /// Of the tokens from `==>` on, those of a proof that is written below the expectation.
    pub(super) fn proof_after_expectation<'t>(&self, tokens: &'t [Token]) -> &'t [Token] {
        let is_by =
            |token: &Token| token.is(BY) && line_break_before(&self.source.text, token).is_some();
        let by = tokens.iter().position(is_by).filter(|_| self.keyword() == PROVE);
        by.map_or(&[], |by| &tokens[by..])
    }

    /// The `by` that starts the proof. Any other is a name, or a word of the query's notation.
    fn separator(&self, calculus: &Calculus, keyword: &str, tokens: &[Token]) -> Option<usize> {
        let (text, end) = (&*self.source.text, self.span().end);
        let all: Vec<usize> = (0..tokens.len()).filter(|at| tokens[*at].is(BY)).collect();
        let following = |at: usize| {
            let rest = tokens.get(at + 1).map_or("", |next| &text[next.span.start..end]);
            rest.split(|c: char| c.is_whitespace() || "([,".contains(c)).next().unwrap_or_default()
        };
        let starts_proof = |at: &usize| {
            matches!(following(*at), "?" | "_") || calculus.rule_named(following(*at)).is_some()
        };
        let starts_line = |at: &usize| line_break_before(text, &tokens[*at]).is_some();
        let is_capital = |at: &usize| following(*at).starts_with(char::is_uppercase);
        let mut pieces = (calculus.queries.iter().filter(|query| query.keyword == keyword))
            .flat_map(|query| &calculus.judgment(query.judgment).notations)
            .flat_map(|notation| &notation.0);
        let has_other_use = all.len() > 1
            || calculus.grammar.keywords.contains(BY)
            || self.source.declaration(Namespace::Terms, BY, self.index).is_some()
            || pieces.any(|it| matches!(it, NotationPiece::Literal(word) if word.opens_with(BY)));
        let candidates = || all.iter().copied();
        candidates()
            .find(|at| starts_line(at) && starts_proof(at))
            .or_else(|| candidates().find(starts_proof))
            .or_else(|| candidates().rfind(|at| starts_line(at) && is_capital(at)))
            .or_else(|| {
                candidates().find(|at| !has_other_use && (starts_line(at) || is_capital(at)))
            })
    }
}

/// Where the line before ends, if `token` is the first on its own.
fn line_break_before(text: &str, token: &Token) -> Option<usize> {
    let before = text[..token.span.start].trim_end_matches([' ', '\t']);
    before.strip_suffix('\n').map(str::len)
}
