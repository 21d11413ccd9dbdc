//! What a query expects: a verdict or answers after its `==>`, or the result that it is written with.

use super::resolve::{Resolver, Site};
use super::statements::Namespace;
use super::{Statement, Unasked};
use crate::error::{Fault, Span, suggestion};
use crate::rules::{Calculus, Query, Yields};
use crate::syntax::{AstId, Place, Token, TokenKind};
use crate::term::{Id, Sort};
use crate::verdict::Verdict;

#[derive(Clone, Debug)]
pub(crate) enum Expected {
    Verdict(Verdict),
    /// Empty until the query's form says how to read them.
    Answers(Vec<Id>, Coverage),
}

/// How many of a query's answers are expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coverage {
    All,
    /// A judgment that is written with its result says nothing of other results.
    Some,
}

/// What `wanted` expects, before its answers are read, and its text on one line.
pub(super) fn unread(
    statement: &Statement,
    calculus: &Calculus,
    wanted: &[Token],
    coverage: Coverage,
) -> Result<(Expected, String), Fault> {
    let verdict = expected_verdict(statement, calculus, wanted)?;
    let source = &*statement.source.text;
    let text = match coverage {
        Coverage::All => source[span_of(wanted).range()].to_string(),
        Coverage::Some => pieced_together(source, wanted),
    };
    let expected = verdict.map_or(Expected::Answers(Vec::new(), coverage), Expected::Verdict);
    Ok((expected, text.split_whitespace().collect::<Vec<_>>().join(" ")))
}

fn span_of(tokens: &[Token]) -> Span {
    let ends = tokens.first().zip(tokens.last());
    ends.map_or_else(Span::default, |(first, last)| first.span.to(last.span))
}

/// The text of tokens that may come from several places, and from a phrasing's meaning.
fn pieced_together(source: &str, tokens: &[Token]) -> String {
    let (mut text, mut previous) = (String::new(), None::<&Token>);
    let is_typed = |token: &Token| !token.span.range().is_empty();
    for token in tokens {
        let typed_before = previous.filter(|it| is_typed(it) && is_typed(token));
        // One symbol may stand for several tokens.
        if typed_before.is_some_and(|it| it.span == token.span) {
            continue;
        }
        let touches = match typed_before {
            Some(before) => before.span.end == token.span.start,
            None => previous.is_none_or(|it| it.bracket() == 1) || token.bracket() == -1,
        };
        text.extend((!touches).then_some(' '));
        text.push_str(if is_typed(token) { &source[token.span.range()] } else { &token.text });
        previous = Some(token);
    }
    text
}

/// A verdict may have capitals, and one that lacks its last letter is a mistake; unless the word is
/// a name or a keyword.
fn expected_verdict(
    statement: &Statement,
    calculus: &Calculus,
    wanted: &[Token],
) -> Result<Option<Verdict>, Fault> {
    let [Token { kind: TokenKind::Word, text, span, .. }] = wanted else { return Ok(None) };
    let is_declared =
        |namespace| statement.source.declaration(namespace, text, statement.index).is_some();
    let is_name = calculus.grammar.keywords.contains(text.as_str())
        || [Namespace::Terms, Namespace::Types].into_iter().any(is_declared);
    let word = if is_name { text.clone() } else { text.to_lowercase() };
    let is_short = |verdict: &Verdict| !is_name && verdict.name().strip_suffix('s') == Some(&word);
    match Verdict::ALL.into_iter().find(is_short) {
        Some(verdict) => {
            Err(Fault::new(*span, format!("`{text}` is no verdict; write `{verdict}`")))
        }
        None => Ok(Verdict::ALL.into_iter().find(|verdict| verdict.name() == word)),
    }
}

/// The parts of one expected answer, each with its sort.
pub(super) fn answer_trees(
    resolver: &mut Resolver,
    query: &Query,
    tokens: &[Token],
    span: Span,
    site: Site,
) -> Result<Vec<(AstId, Sort)>, Fault> {
    let result = [query.result_sort()];
    let (sorts, place): (&[Sort], _) = match &query.yields {
        Yields::Answers(sorts) => (sorts, Place::Query),
        Yields::Translations | Yields::Values => (&result, Place::Result),
    };
    if sorts.is_empty() {
        let word = tokens.first().map_or("", |first| &first.text);
        let hint = suggestion(word, Verdict::ALL.map(Verdict::name));
        let verdicts = "`holds`, `fails`, `unsupported` or `limit`";
        return Err(Fault::new(
            span,
            format!("this query has no answers: expect {verdicts}{hint}"),
        ));
    }
    let text = (&*resolver.source.text, span);
    let trees = resolver.parse(text, tokens, (place, site), |parser| parser.several(sorts))?;
    Ok(trees.into_iter().zip(sorts.iter().copied()).collect())
}

pub(super) fn read_answers(
    resolver: &mut Resolver,
    query: &Query,
    tokens: &[Token],
    site: Site,
) -> Result<Vec<Id>, Unasked> {
    resolver.is_query = false;
    resolver.abbreviates = query.yields != Yields::Values;
    let (mut depth, span) = (0, span_of(tokens));
    let alternatives = tokens.split(|token| {
        depth += token.bracket();
        depth == 0 && token.is("or")
    });
    let read = |tokens: &[Token]| {
        let trees = answer_trees(resolver, query, tokens, span, site)?;
        let parts = trees.into_iter().map(|tree| resolver.input(tree, site));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        Ok(resolver.store.tuple(&parts))
    };
    alternatives.map(read).collect()
}
