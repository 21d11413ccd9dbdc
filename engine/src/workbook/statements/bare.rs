//! Declarations as papers print them, with no keyword of ours. A workbook is cut before any
//! calculus is known, so they are told from queries by their shapes alone.

use crate::error::Span;
use crate::rules::standard_grammar;
use crate::syntax::{Token, TokenKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::workbook) enum Bare {
    /// `x = e`, `x : A = e` or `f (x : A) = e`.
    Definition,
    /// `let f x = e`, with no `in`.
    Let,
    /// `B f (x : A) = e`, whose result type comes first.
    Header,
    /// `Name A = T`.
    Alias,
    /// `x : A`, which is a declaration only if `x = e` is the next statement.
    Signature,
}

impl Bare {
    /// The keyword that it does without.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Definition | Self::Let | Self::Header | Self::Signature => "def",
            Self::Alias => "type",
        }
    }
}

/// The shape of a statement, and the name that it declares. Where the calculus is a user's own, any
/// word may start a query, so only what no query looks like is taken.
pub(super) fn recognize(text: &str, span: Span, is_own_calculus: bool) -> Option<(Bare, String)> {
    if !text[span.range()].contains(['=', ':', '∶']) {
        return None;
    }
    let tokens = standard_grammar().lexicon.lex_loosely(text, span).ok()?;
    if tokens.iter().any(|token| token.is("==>")) {
        return None;
    }
    let outer: Vec<usize> = outermost(&tokens).collect();
    let equals = outer.iter().position(|at| is_equals(&tokens, *at));
    let head = &outer[..equals.unwrap_or(outer.len())];
    let (bare, name) = match &tokens[..] {
        [name, next, ..] if is_word(name) && next.is("=") => {
            (if is_capital(name) { Bare::Alias } else { Bare::Definition }, name)
        }
        [name, colon, next, ..] if is_word(name) && colon.is(":") => match equals {
            _ if next.is(":") || next.is("=") => return None,
            Some(_) => (Bare::Definition, name),
            None => (Bare::Signature, name),
        },
        _ if is_own_calculus => return None,
        [word, rest @ ..] if word.is("let") && equals.is_some() && is_left_open(&tokens) => {
            (Bare::Let, defined_name(rest).filter(|name| is_word(name))?)
        }
        [name, rest @ ..] if is_word(name) && opens_parameter(rest) && equals.is_some() => {
            let mut parameters =
                head[1..].iter().map(|at| &tokens[*at]).take_while(|it| !it.is(":"));
            (Bare::Definition, parameters.all(|it| it.bracket() == 1).then_some(name)?)
        }
        [name, ..]
            if is_capital(name) && equals.is_some_and(|at| all_words(&tokens[..outer[at]])) =>
        {
            (Bare::Alias, name)
        }
        [first, ..] if is_capital(first) || first.bracket() == 1 => {
            let has_body = equals.is_some() || tokens.last()?.is("}");
            let is_name = |at: &&usize| {
                let name = &tokens[**at];
                is_word(name) && !is_capital(name) && opens_parameter(&tokens[**at + 1..])
            };
            (Bare::Header, &tokens[*head.iter().find(is_name).filter(|_| has_body)?])
        }
        _ => return None,
    };
    Some((bare, name.text.to_string()))
}

/// The name among the tokens after `def`.
pub(super) fn defined_name(tokens: &[Token]) -> Option<&Token> {
    match tokens {
        [word, name, ..] if word.is("rec") && is_word(name) => Some(name),
        _ => tokens.first(),
    }
}

/// The positions of the tokens that are inside no brackets.
fn outermost(tokens: &[Token]) -> impl Iterator<Item = usize> {
    let mut depth = 0;
    (0..tokens.len()).filter(move |at| {
        let is_outside = depth == 0;
        depth += tokens[*at].bracket();
        is_outside
    })
}

/// Whether this token is `=`, and not the end of `<=` or the like.
fn is_equals(tokens: &[Token], at: usize) -> bool {
    let joins = |before: &Token| {
        before.kind == TokenKind::Symbol
            && before.bracket() == 0
            && before.span.end == tokens[at].span.start
    };
    tokens[at].is("=") && !tokens[..at].last().is_some_and(joins)
}

/// Whether the first `let` has no `in`. A word that touches a colon is a label.
fn is_left_open(tokens: &[Token]) -> bool {
    let mut open = 0;
    for (at, token) in tokens.iter().enumerate() {
        let labels = |next: &Token| next.is(":") && next.span.start == token.span.end;
        if !tokens.get(at + 1).is_some_and(labels) {
            open += i64::from(token.is("let")) - i64::from(token.is("in"));
        }
        if open == 0 {
            return false;
        }
    }
    true
}

/// Whether these start with `(x :`, or with type parameters and then that.
fn opens_parameter(tokens: &[Token]) -> bool {
    let mut starts = outermost(tokens).skip_while(|at| tokens[*at].is("["));
    match starts.next().map(|at| &tokens[at..]) {
        Some([open, name, colon, ..]) => open.is("(") && is_word(name) && colon.is(":"),
        _ => false,
    }
}

fn all_words(tokens: &[Token]) -> bool {
    tokens.iter().all(is_word)
}

fn is_word(token: &Token) -> bool {
    token.kind == TokenKind::Word
}

fn is_capital(token: &Token) -> bool {
    is_word(token) && token.text.starts_with(char::is_uppercase)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(text: &str, is_own_calculus: bool) -> Option<(Bare, String)> {
        recognize(text, Span::new(0, text.len()), is_own_calculus)
    }

    #[test]
    fn a_declaration_is_told_by_its_shape() {
        for (text, bare, name) in [
            ("x = 1", Bare::Definition, "x"),
            ("x : {a: Int} = {a = 1}", Bare::Definition, "x"),
            ("f [X] (x : X) = x", Bare::Definition, "f"),
            ("x : Int", Bare::Signature, "x"),
            ("Twice A = A → A", Bare::Alias, "Twice"),
            ("let rec f in:x = let y = x in y", Bare::Let, "f"),
            ("Int | Box[T] get [T * Int] (x : T) = 1", Bare::Header, "get"),
            ("{a: Int} f (x : Int) { return x }", Bare::Header, "f"),
        ] {
            assert_eq!(shape(text, false), Some((bare, name.into())), "{text}");
        }
    }

    #[test]
    fn a_query_or_a_term_is_no_declaration() {
        for text in [
            "parameters r, x: Int, y = 0",
            "bind let x = 1 in",
            "pattern (x : Int)",
            "fits (x : Int) <= Top",
            "holds (x : Int) + 1 = 2",
            "let x = 1 in x",
            "x := 1",
            "x :: Int",
            "x = 1 ==> holds",
            "(succ) f (x : Int)",
        ] {
            assert_eq!(shape(text, false), None, "{text}");
        }
        assert_eq!(shape("Same A = B", true), None);
    }
}
