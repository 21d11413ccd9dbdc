//! The ML dialect: labelled arguments, tuples, lists, options and `let rec`.
//!
//! A tuple of three or more is a first component and the tuple of the rest, which a rule writes
//! `(M, ...N)`. Patterns and default parameters are sugar, and are spelled out as they are read.

mod binders;
mod terms;
mod types;

use super::lexer::{is_word_char, plain_letters, word_length};
use super::parser::Parsed;
use super::{AstId, Parser, TokenKind};
use crate::error::{Fault, Span};
use crate::term::{Id, Op, Sort, WILDCARD, op, sort};
pub(crate) use binders::MlDeclaration;

pub(super) const KEYWORDS: &[&str] = &[
    "fun", "if", "then", "else", "let", "rec", "and", "in", "match", "with", "true", "false",
    "Some", "None",
];

/// The names that mean a constant unless something binds them.
pub(crate) const ML_BUILT_INS: [&str; 4] = ["fst", "snd", "fix", "case"];

/// The kind, text and length of a token that only this dialect has, if `rest` starts with one.
pub(super) fn token(rest: &str, in_rules: bool) -> Option<(TokenKind, String, usize)> {
    let first = rest.chars().next()?;
    let after = &rest[first.len_utf8()..];
    let word = |text: &str| {
        let starts = text.starts_with(|c: char| is_word_char(c) && !c.is_ascii_digit());
        starts
            .then(|| word_length(text, in_rules))
            .map(|length| (plain_letters(&text[..length]), length))
    };
    match first {
        ':' if after.starts_with(':') => Some((TokenKind::Symbol, "::".into(), 2)),
        '×' => Some((TokenKind::Symbol, "*".into(), first.len_utf8())),
        '\'' | '‘' | '’' => Some(match word(after) {
            Some((name, length)) => {
                (TokenKind::TypeVariable, format!("'{name}"), first.len_utf8() + length)
            }
            None => (TokenKind::Symbol, "'".into(), first.len_utf8()),
        }),
        // A workbook's strings have no escapes.
        '"' if !in_rules => {
            let end = after.find(['"', '\n']).filter(|end| after[*end..].starts_with('"'))?;
            Some((TokenKind::String, after[..end].into(), end + 2))
        }
        _ => {
            let (name, length) = if first == '1' { ("1".into(), 1) } else { word(rest)? };
            let is_label = rest[length..].starts_with(':') && !rest[length..].starts_with("::");
            is_label.then_some((TokenKind::Label, name, length + 1))
        }
    }
}

impl Parser<'_> {
    /// Reads something of `sort`, if this dialect has its own grammar for that.
    pub(super) fn of_ml_sort(&mut self, sort: Sort) -> Option<Parsed> {
        if !self.store.signature.is_ml {
            let is_foreign =
                matches!(sort, sort::ML_LABEL | sort::ML_ARGUMENTS | sort::ML_BINDINGS);
            return is_foreign.then(|| Err(self.expected("a term")));
        }
        Some(match sort {
            sort::TYPE | sort::BASE => self.ml_type(),
            sort::TERM | sort::LITERAL | sort::INTEGER => self.ml_term(),
            sort::NAME | sort::TYPE_VAR if self.grammar.is_some() && self.sees_at(1, "(") => {
                self.declared_or(sort, |parser| Err(parser.expected("a name")))
            }
            sort::NAME => self.ml_name(),
            sort::TYPE_VAR => {
                self.ml_type_variable().ok_or_else(|| self.expected_sort(sort, "a type variable"))
            }
            sort::ML_LABEL => match self.meta(sort) {
                Some(meta) => Ok(meta),
                None => {
                    self.ml_label().and_then(|label| label.ok_or_else(|| self.expected("a label")))
                }
            },
            sort::ML_ARGUMENTS => self.ml_list(op::ML_NO_ARGUMENTS, Self::ml_arguments),
            sort::ML_BINDINGS => self.ml_list(op::ML_NO_BINDINGS, Self::ml_bindings),
            _ => return None,
        })
    }

    fn ml_list(&mut self, empty: Op, items: fn(&mut Self) -> Parsed) -> Parsed {
        let start = self.here();
        if self.eat(".") {
            return Ok(self.node(empty, &[], start));
        }
        let is_lone_wildcard = matches!(self.rest(), [only] if only.is(WILDCARD));
        let wildcard = is_lone_wildcard
            .then(|| self.meta(self.store.signature.construct(empty).sort))
            .flatten();
        wildcard.map_or_else(|| items(self), Ok)
    }

    fn sees_kind(&self, kind: TokenKind) -> bool {
        self.peek().is_some_and(|token| token.kind == kind)
    }

    /// A label, if one is written here. In a rule it is a metavariable, or the default `1:`.
    fn ml_label(&mut self) -> Result<Option<AstId>, Fault> {
        let Some(token) = self.peek().filter(|token| token.kind == TokenKind::Label) else {
            return Ok(None);
        };
        let label = match self.grammar.filter(|_| token.text != "1") {
            Some(grammar) => grammar
                .meta(&token.text, sort::ML_LABEL, self.store)
                .filter(|meta| self.store.sort(*meta) == sort::ML_LABEL)
                .ok_or_else(|| self.expected("a metavariable of the sort ml-label"))?,
            None => self.store.named(op::ML_LABEL, &token.text),
        };
        self.position += 1;
        Ok(Some(self.leaf(label, token.span)))
    }

    fn ml_label_or_default(&mut self) -> Parsed {
        let (start, default) = (self.here(), self.store.default_label());
        Ok(self.ml_label()?.unwrap_or_else(|| self.leaf(default, start)))
    }

    /// The label after a `?`.
    fn ml_optional_label(&mut self) -> Parsed {
        self.ml_label()?.ok_or_else(|| self.expected("a label, as in `?base:`"))
    }

    fn ml_name(&mut self) -> Parsed {
        let Some(token) = self.peek().filter(|token| token.kind == TokenKind::Word) else {
            return self.variable();
        };
        if self.grammar.is_some() && ML_BUILT_INS.contains(&token.text.as_str()) {
            self.position += 1;
            let name = self.store.named(op::NAME, &token.text);
            return Ok(self.leaf(name, token.span));
        } else if self.grammar.is_none() && token.text.starts_with(char::is_uppercase) {
            return Err(self.expected("a name, which starts with a lower-case letter"));
        }
        self.variable()
    }

    /// A node that spans its parts, wherever the parser has got to.
    fn ml_node(&mut self, op: Op, kids: &[AstId]) -> AstId {
        let spans = || kids.iter().map(|kid| self.ast[*kid].span);
        let (start, end) =
            (spans().map(|span| span.start).min(), spans().map(|span| span.end).max());
        self.ast.add(
            op,
            kids,
            Id::NONE,
            Span::new(start.unwrap_or_default(), end.unwrap_or_default()),
        )
    }

    fn ml_leaf(&mut self, term: Id, span: Span) -> AstId {
        self.ast.add(self.store.op(term), &[], term, span)
    }

    /// Components joined into a tuple or its type. With `is_open`, the last is the tuple of the rest.
    fn ml_tuple(
        &mut self,
        mut parts: Vec<AstId>,
        is_open: bool,
        [pair, longer]: [Op; 2],
    ) -> Option<AstId> {
        let (mut whole, mut op) = (parts.pop()?, if is_open { longer } else { pair });
        while let Some(part) = parts.pop() {
            (whole, op) = (self.ml_node(op, &[part, whole]), longer);
        }
        Some(whole)
    }

    /// Reads `...`, which only a rule can write.
    fn eat_ellipsis(&mut self) -> bool {
        let is_there = self.grammar.is_some() && self.sees(&[".", ".", "."]);
        self.position += if is_there { 3 } else { 0 };
        is_there
    }
}
