//! What to say of a statement that starts with no known keyword: the one that it most likely is.

use super::advice::glance;
use super::question::STANDARD;
use super::statements::Namespace;
use super::{Statement, Workbook, declarations};
use crate::error::{Fault, suggestion};
use crate::rules::{Calculus, Query};
use crate::syntax::{Occasion, Parser, Token, TokenKind};

/// The queries that a term alone is taken for, in order.
const OF_A_TERM: [&str; 3] = ["eval", "run", "infer"];

pub(super) fn mistake(statement: &Statement, calculus: &Calculus) -> Fault {
    let (entry, word) = (&statement.source.entries[statement.index], statement.keyword());
    let keywords = calculus.keywords().chain(STANDARD.iter().copied()).chain(Workbook::KEYWORDS);
    let near = suggestion(word, keywords);
    let advice = glance(calculus, (&statement.source.text, entry.span), |parser, tokens| {
        if let Some(hint) = hint(parser) {
            return Some(hint);
        }
        // `evl f x` is a term too, but more likely a misspelling.
        let starts_term = !word.starts_with(char::is_alphabetic) || is_known(statement, calculus);
        let has_operator =
            tokens.get(1).is_some_and(|it| it.kind == TokenKind::Symbol && it.bracket() == 0);
        let keyword = (near.is_empty() || starts_term || has_operator)
            .then(|| missing_keyword(parser, tokens, calculus, starts_term))??;
        Some(format!("write `{keyword} {}`", parser.quoted(0..tokens.len())))
    });
    let message = match advice {
        Some(advice) => format!("a statement starts with a keyword; {advice}"),
        None if near.is_empty() => {
            "a statement starts with a keyword, such as `infer`, `eval`, `sub` or `def`".into()
        }
        None => format!("no statement starts with `{word}`{near}"),
    };
    Fault::new(if word.is_empty() { entry.span } else { entry.keyword }, message)
}

/// Whether the statement is a habit that the calculus knows, whatever its first word means in another.
pub(super) fn has_hint(statement: &Statement, calculus: &Calculus) -> bool {
    let text = (&*statement.source.text, statement.source.entries[statement.index].span);
    glance(calculus, text, |parser, _| hint(parser)).is_some()
}

fn hint(parser: &mut Parser) -> Option<String> {
    let mut hints = parser.grammar().advice(Occasion::Statement);
    hints.find_map(|hint| parser.given(hint, 0)).map(|hint| hint.message)
}

/// Whether the statement's first word means something in a term.
fn is_known(statement: &Statement, calculus: &Calculus) -> bool {
    let (word, grammar) = (statement.keyword(), &calculus.grammar);
    grammar.keywords.contains(word)
        || grammar.predefined.iter().any(|it| it.0 == word)
        || statement.source.declaration(Namespace::Terms, word, statement.index).is_some()
}

/// A keyword after which the whole statement could be read.
fn missing_keyword<'a>(
    parser: &mut Parser,
    tokens: &[Token],
    calculus: &'a Calculus,
    starts_term: bool,
) -> Option<&'a str> {
    let first = tokens.first()?;
    let is_of_type = first.text.starts_with(char::is_uppercase);
    let declaring = if is_of_type { ["type", "def"] } else { ["def", "type"] };
    if let Some(keyword) =
        declaring.into_iter().find(|it| declarations::read(parser, it, first.span).is_ok())
    {
        return Some(keyword);
    }
    parser.stop_before(tokens.iter().position(|it| it.is("==>")).unwrap_or(tokens.len()));
    let mut fits = |query: &&Query| {
        let notations = &calculus.judgment(query.judgment).notations;
        notations.iter().any(|notation| parser.notation(notation).is_some())
    };
    let named =
        |keyword: &'static str| calculus.queries.iter().filter(move |it| it.keyword == keyword);
    let of_a_term = OF_A_TERM.into_iter().filter(|_| starts_term).flat_map(named);
    // Such as `A <: B`, which its symbol tells apart.
    let relations = STANDARD.iter().copied().flat_map(named).filter(|query| {
        calculus.judgment(query.judgment).notations.iter().all(|it| it.holes().count() > 1)
    });
    of_a_term.chain(relations).find(&mut fits).map(|query| query.keyword.as_str())
}
