//! The parser's state and the steps that all its grammars share.

use std::fmt::Display;

use rustc_hash::FxHashMap;

use super::lexer::summary;
use super::{Ast, AstId, Dialect, Grammar, Token, TokenKind};
use crate::error::{Fault, Span};
use crate::limits::{Stop, deep};
use crate::term::{Id, Op, Sort, Store, WILDCARD, op, sort};

const KEYWORDS: &[&str] =
    &["let", "in", "if", "then", "else", "fix", "switch", "new", "true", "false", "null", "forall"];

/// Rules are written by hand and are walked by plain recursion.
const RULE_NESTING: usize = 100;

pub(super) type Parsed = Result<AstId, Fault>;

pub(crate) struct Parser<'a> {
    pub(super) tokens: &'a [Token],
    pub(super) summary: u64,
    pub(super) position: usize,
    /// Where the part being parsed ends; later tokens are out of sight.
    pub(super) end: usize,
    /// Where the text ends, for an error that has no token to point at.
    finish: Span,
    pub store: &'a mut Store,
    pub ast: &'a mut Ast,
    pub dialect: Dialect,
    /// Whether the calculus has functions of clauses, which a switch of any length then is.
    pub has_clauses: bool,
    /// Off while a fault's place is all that matters. Most faults only end a reading that was tried.
    pub words_faults: bool,
    /// Present when parsing rules, whose names are metavariables.
    pub(super) grammar: Option<&'a Grammar>,
    /// The declared constructs, and in rules the primitive functions, which extend types and terms.
    pub(super) extensions: Vec<Op>,
    /// Declared constructs are found by backtracking, which this keeps linear.
    pub(super) remembered: FxHashMap<(usize, usize, Sort), (Parsed, usize)>,
    depth: usize,
    nesting: usize,
}

impl<'a> Parser<'a> {
    pub fn new(
        tokens: &'a [Token],
        span: Span,
        store: &'a mut Store,
        ast: &'a mut Ast,
        nesting: usize,
    ) -> Self {
        let finish = tokens.last().map_or(span.end, |token| token.span.end);
        let extensions = store.signature.declared().collect();
        Self {
            tokens,
            summary: summary(tokens),
            position: 0,
            end: tokens.len(),
            finish: Span::new(finish, finish),
            store,
            ast,
            dialect: Dialect::Standard,
            has_clauses: false,
            words_faults: true,
            grammar: None,
            extensions,
            remembered: FxHashMap::default(),
            depth: 0,
            nesting,
        }
    }

    pub fn for_rules(
        tokens: &'a [Token],
        span: Span,
        store: &'a mut Store,
        ast: &'a mut Ast,
        grammar: &'a Grammar,
    ) -> Self {
        let mut parser = Self::new(tokens, span, store, ast, RULE_NESTING);
        parser.extensions.extend((op::TYPE_OF.0..=op::ANNOTATE.0).map(Op));
        parser.grammar = Some(grammar);
        parser
    }

    pub fn rest(&self) -> &'a [Token] {
        &self.tokens[self.position..self.end]
    }

    pub fn peek(&self) -> Option<&'a Token> {
        self.rest().first()
    }

    pub fn sees(&self, texts: &[&str]) -> bool {
        self.rest().len() >= texts.len()
            && texts.iter().zip(self.rest()).all(|(text, token)| token.is(text))
    }

    pub fn sees_at(&self, offset: usize, text: &str) -> bool {
        self.rest().get(offset).is_some_and(|token| token.is(text))
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees_at(0, text);
        self.position += usize::from(seen);
        seen
    }

    pub fn expect(&mut self, text: &str) -> Result<(), Fault> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(format_args!("`{text}`"))) }
    }

    pub fn expect_end(&self) -> Result<(), Fault> {
        match self.peek() {
            None => Ok(()),
            Some(token) => Err(Fault::new(
                token.span,
                format!("unexpected {}{}", describe(token), self.hint()),
            )),
        }
    }

    /// The span of the next token, even one that is out of sight.
    pub fn here(&self) -> Span {
        self.tokens.get(self.position).map_or(self.finish, |token| token.span)
    }

    pub fn expected(&self, what: impl Display) -> Fault {
        if !self.words_faults {
            return Fault::new(self.here(), "");
        }
        let found = self.tokens.get(self.position).map_or("the end".into(), describe);
        Fault::new(self.here(), format!("expected {what}, found {found}{}", self.hint()))
    }

    fn hint(&self) -> &'static str {
        let has_merges = self.grammar.is_none() && !self.store.signature.is_ml;
        let lone_comma =
            has_merges && self.tokens.get(self.position).is_some_and(|token| token.is(","));
        if lone_comma { "; a merge is written with two commas, `,,`" } else { "" }
    }

    /// From `start` to the last token read.
    pub fn since(&self, start: Span) -> Span {
        self.position.checked_sub(1).map_or(start, |last| start.to(self.tokens[last].span))
    }

    pub fn node(&mut self, op: Op, kids: &[AstId], start: Span) -> AstId {
        let term = if kids.is_empty() { self.store.build(op, &[]) } else { Id::NONE };
        self.ast.add(op, kids, term, self.since(start))
    }

    pub fn leaf(&mut self, term: Id, start: Span) -> AstId {
        self.ast.add(self.store.op(term), &[], term, self.since(start))
    }

    pub(super) fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let too_long = self.grammar.is_some() && self.tokens.len() > 20 * RULE_NESTING;
        if self.depth > self.nesting || too_long {
            return Err(match self.grammar {
                Some(_) => Fault::new(self.here(), "this formula is too large for a rule"),
                None => Fault::limit(self.here(), Stop::Nesting(self.nesting)),
            });
        }
        self.depth += 1;
        let parsed = deep(|| parse(self));
        self.depth -= 1;
        parsed
    }

    pub(super) fn is_keyword(&self, word: &str) -> bool {
        let keywords = if self.store.signature.is_ml { super::ml::KEYWORDS } else { KEYWORDS };
        keywords.contains(&word) || self.is_declared_keyword(word)
    }

    /// The sort of the metavariable at `offset`, if one is there.
    pub(super) fn meta_sort_at(&self, offset: usize) -> Option<Sort> {
        let token = self.rest().get(offset).filter(|token| token.kind == TokenKind::Word)?;
        self.grammar?.family(&token.text).map(|family| family.sort)
    }

    /// Reads a metavariable, if the next token is one that fits `sort`.
    pub(super) fn meta(&mut self, sort: Sort) -> Option<AstId> {
        let (grammar, token) = (self.grammar?, self.peek()?);
        let fits =
            token.is(WILDCARD) || self.store.signature.is_within(self.meta_sort_at(0)?, sort);
        let meta = if fits { grammar.meta(&token.text, sort, self.store)? } else { return None };
        self.position += 1;
        Some(self.leaf(meta, token.span))
    }

    /// What a rule has where something of `sort` should be.
    pub(super) fn expected_sort(&self, sort: Sort, what: impl Display) -> Fault {
        let word = self.peek().filter(|token| self.words_faults && token.kind == TokenKind::Word);
        let (Some(_), Some(token)) = (self.grammar, word) else {
            return self.expected(what);
        };
        let name = |sort| &self.store.signature.sort(sort).name;
        let message = match self.meta_sort_at(0) {
            Some(found) => {
                format!(
                    "`{}` has the sort {}, but this place takes {}",
                    token.text,
                    name(found),
                    name(sort)
                )
            }
            None => format!("`{}` is not a declared metavariable", token.text),
        };
        Fault::new(token.span, message)
    }

    fn word(&mut self, leaf: Op, sort: Sort, what: &str, keywords_too: bool) -> Parsed {
        if self.grammar.is_some() {
            return self.meta(sort).ok_or_else(|| self.expected_sort(sort, what));
        }
        let fits = |token: &&Token| {
            token.kind == TokenKind::Word && (keywords_too || !self.is_keyword(&token.text))
        };
        let token = self.peek().filter(fits).ok_or_else(|| self.expected(what))?;
        self.position += 1;
        let term = self.store.named(leaf, &token.text);
        Ok(self.leaf(term, token.span))
    }

    pub fn variable(&mut self) -> Parsed {
        self.word(op::NAME, sort::NAME, "a name", false)
    }

    pub(super) fn label(&mut self) -> Parsed {
        self.word(op::NAME, sort::NAME, "a label", true)
    }

    /// A type's name. Whether it is a variable, an alias or a nominal type is settled later.
    pub fn type_name(&mut self, sort: Sort) -> Parsed {
        if let Some(token) = self.peek().filter(|token| self.builtin_type(token).is_some()) {
            return Err(Fault::new(
                token.span,
                format!("`{}` is a built-in type, and cannot be a name", token.text),
            ));
        }
        self.word(op::TYPE_VAR, sort, "a type name", false)
    }

    /// Reads `item` up to `close`, with commas or semicolons between.
    pub fn separated(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        while !self.eat(close) {
            item(self)?;
            if !self.sees(&[close]) && !self.eat(",") && !self.eat(";") {
                return Err(self.expected(format_args!("`,` or `{close}`")));
            }
        }
        Ok(())
    }

    /// Reads the inside of parentheses, whose span then includes them.
    pub(super) fn parenthesized(&mut self, inside: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let start = self.here();
        self.expect("(")?;
        let inner = inside(self)?;
        self.expect(")")?;
        self.ast[inner].span = self.since(start);
        Ok(inner)
    }
}

fn describe(token: &Token) -> String {
    match token.kind {
        TokenKind::String => "a string".into(),
        TokenKind::Char => "a character".into(),
        TokenKind::Label => {
            format!("the label `{}:`", token.text.chars().take(40).collect::<String>())
        }
        _ => format!("`{}`", token.text.chars().take(40).collect::<String>()),
    }
}
