//! Asking a calculus's grammar for its hints and notes on a stretch of a workbook.

use crate::error::Span;
use crate::limits::Limits;
use crate::rules::Calculus;
use crate::syntax::{Advice, Ast, Given, Occasion, Parser, Place, Token};
use crate::term::Store;

/// A hint on a name looks this many characters ahead, and no further than its line.
const AFTER_A_NAME: usize = 200;

/// Runs a parser on some text only to look at it: nothing that it builds is kept.
pub(super) fn glance<T>(
    calculus: &Calculus,
    text: (&str, Span),
    look: impl FnOnce(&mut Parser, &[Token]) -> Option<T>,
) -> Option<T> {
    let tokens = calculus.grammar.lexicon.lex_loosely(text.0, text.1).ok()?;
    let (mut store, mut ast) = (Store::new(calculus.store.signature.clone()), Ast::default());
    let (trees, nesting) = ((&mut store, &mut ast), Limits::default().nesting);
    look(&mut Parser::new(&calculus.grammar, text, &tokens, trees, Place::Query, nesting), &tokens)
}

/// Each note for this occasion that fits before any `==>`, at the first place where it does.
pub(super) fn notes(calculus: &Calculus, text: (&str, Span), occasion: Occasion) -> Vec<Given> {
    let notes = calculus.grammar.advice(occasion);
    let notes: Vec<&Advice> = notes.filter(|it| it.may_fit(&text.0[text.1.range()])).collect();
    if notes.is_empty() {
        return Vec::new();
    }
    let given = glance(calculus, text, |parser, tokens| {
        parser.stop_before(tokens.iter().position(|it| it.is("==>")).unwrap_or(tokens.len()));
        Some(notes.iter().filter_map(|note| parser.given_anywhere(note)).collect::<Vec<_>>())
    });
    let mut given = given.unwrap_or_default();
    // Of two notes on one place, the later says it better.
    given.sort_by_key(|note| note.span.start);
    given.dedup_by_key(|note| note.span.start);
    given
}

/// A clause to end the message on the unbound name at `start`. A hint on that very word goes
/// before the `suggestion` of a near name, and one on any word after it.
pub(super) fn on_unbound(
    calculus: &Calculus,
    text: &str,
    start: usize,
    suggestion: String,
) -> String {
    let ahead = text.get(start..).unwrap_or_default().chars().take(AFTER_A_NAME);
    let length: usize = ahead.take_while(|c| *c != '\n').map(char::len_utf8).sum();
    let hints = calculus.grammar.advice(Occasion::Unbound);
    let mut hints = hints.filter(|hint| suggestion.is_empty() || hint.starts_with_token());
    let given = (length > 0).then(|| {
        let line = (text, Span::new(start, start + length));
        glance(calculus, line, |parser, _| hints.find_map(|hint| parser.given(hint, 0)))
    });
    given.flatten().map_or(suggestion, |hint| format!("; {}.", hint.message))
}
