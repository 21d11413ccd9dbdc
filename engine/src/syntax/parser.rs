//! The parser's state, its budget, and the ways in.
//!
//! It tries every production that could stand at a place and keeps the longest reading, as
//! `phrase` describes. What it has read at each place is remembered, which keeps that linear.

use std::ops::Range;

use super::complaint::{Complaint, Wanted};
use super::memory::Memory;
use super::outlook::Present;
use super::template::Unwritten;
use super::{Ast, AstId, Category, Families, Grammar, Level, Place, Token};
use crate::error::{Fault, Span};
use crate::limits::{Stop, deep};
use crate::term::{Id, Op, Sort, Store};

/// Rules are written by hand and are walked by plain recursion.
const RULE_NESTING: usize = 100;
const LONGEST_RULE: usize = 20 * RULE_NESTING;

/// One level of a term can be several phrases, one inside the other.
const PHRASES_PER_LEVEL: usize = 4;
const SPARE_PHRASES: usize = 32;

/// A grammar can be ambiguous enough to take more than linear time. This bounds its work.
const FUEL_PER_TOKEN: usize = 200;
const SPARE_FUEL: usize = 1_000_000;

/// Whether a workbook has defined a word, as something of this sort.
pub(crate) type IsDefined<'a> = &'a dyn Fn(&str, Sort) -> bool;

/// A workbook's text is read in these ways, one after the other, until one succeeds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    /// Only what may fit is tried, and no complaint is kept.
    Quick,
    Careful,
    /// The notations of last resort are read too.
    Lenient,
}

pub(crate) struct Parser<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) text: &'a str,
    pub(super) tokens: &'a [Token],
    pub store: &'a mut Store,
    pub ast: &'a mut Ast,
    pub(super) place: Place,
    /// Present in a rule, whose names are metavariables.
    pub(super) families: Option<&'a Families>,
    pub is_defined: Option<IsDefined<'a>>,
    /// Whether `$name(part, …)` is read, as in what a notation means.
    pub reads_constructs_by_name: bool,
    pub(super) present: Present,
    /// Where the part being read ends; later tokens are out of sight.
    pub(super) end: usize,
    /// For each token, the position of the bracket that closes the innermost one open before it.
    pub(super) closers: Vec<u32>,
    /// Where the text ends, for an error that has no token to point at.
    finish: Span,
    pub(super) memory: Memory,
    pub(super) pass: Pass,
    pub(super) complaint: Complaint<'a>,
    /// Why reading was given up altogether.
    pub(super) given_up: Option<Fault>,
    pub(super) unwritten: Unwritten<'a>,
    pub(super) fuel: usize,
    depth: usize,
    nesting: usize,
}

impl<'a> Parser<'a> {
    /// A parser for `tokens`, which are of `text`. If there are none, errors point at `span`.
    pub fn new(
        grammar: &'a Grammar,
        (text, span): (&'a str, Span),
        tokens: &'a [Token],
        (store, ast): (&'a mut Store, &'a mut Ast),
        place: Place,
        nesting: usize,
    ) -> Self {
        // Readings that are given up leave nodes too.
        ast.reserve(tokens.len() + tokens.len() / 2);
        let finish = tokens.last().map_or(span.end, |token| token.span.end);
        let mut parser = Self {
            grammar,
            text,
            tokens,
            store,
            ast,
            place,
            families: None,
            is_defined: None,
            reads_constructs_by_name: false,
            present: Present::among(tokens),
            end: tokens.len(),
            closers: Vec::new(),
            finish: Span::new(finish, finish),
            memory: Memory::for_tokens(tokens.len()),
            pass: Pass::Careful,
            complaint: Complaint::default(),
            given_up: None,
            unwritten: Unwritten::default(),
            fuel: SPARE_FUEL + FUEL_PER_TOKEN * tokens.len(),
            depth: 0,
            nesting,
        };
        parser.match_brackets();
        parser
    }

    pub fn for_rules(
        (grammar, families): (&'a Grammar, &'a Families),
        source: (&'a str, Span),
        tokens: &'a [Token],
        trees: (&'a mut Store, &'a mut Ast),
    ) -> Self {
        let mut parser = Self::new(grammar, source, tokens, trees, Place::Rule, RULE_NESTING);
        parser.families = Some(families);
        if tokens.len() > LONGEST_RULE {
            parser.stop_at_nesting(0);
        }
        parser
    }

    fn match_brackets(&mut self) {
        let tokens = self.tokens;
        let (mut open, mut depth) = (Vec::new(), 0usize);
        self.closers = vec![0; tokens.len()];
        for (at, token) in tokens.iter().enumerate().rev() {
            match token.bracket() {
                1 => _ = open.pop(),
                -1 => open.push(at),
                _ => {}
            }
            self.closers[at] = open.last().copied().unwrap_or(tokens.len()) as u32;
        }
        for (at, token) in tokens.iter().enumerate() {
            depth = depth.saturating_add_signed(token.bracket());
            if depth > self.nesting {
                self.stop_at_nesting(at);
                return;
            }
        }
    }

    pub fn grammar(&self) -> &'a Grammar {
        self.grammar
    }

    /// Reads all the tokens as one thing of `sort`.
    pub fn whole(&mut self, sort: Sort) -> Result<AstId, Fault> {
        self.whole_phrase(self.grammar.category(sort))
    }

    pub fn whole_phrase(&mut self, category: Category) -> Result<AstId, Fault> {
        self.exactly(category, 0..self.tokens.len()).ok_or_else(|| self.certain_fault())
    }

    /// Reads all the tokens as things of these sorts, with commas between.
    pub fn several(&mut self, sorts: &[Sort]) -> Result<Vec<AstId>, Fault> {
        let notation = super::Notation::with_commas(sorts);
        let holes = self.notation(&notation).ok_or_else(|| {
            // Without its commas the notation was not even tried.
            if let Some(first) = self.phrase(self.grammar.category(sorts[0]), Level::LOOSEST, 0) {
                self.want::<()>(
                    first.end,
                    if sorts.len() > 1 { Wanted::Token(",") } else { Wanted::End },
                );
            }
            self.certain_fault()
        })?;
        Ok(holes.into_iter().map(|(_, tree)| tree).collect())
    }

    /// Reads just these tokens as one phrase, and applies the grammar's rewrites to it.
    pub(super) fn exactly(&mut self, category: Category, range: Range<usize>) -> Option<AstId> {
        if self.given_up.is_some() {
            return None;
        }
        // Most places of a rule hold one metavariable, which needs no grammar.
        if range.len() == 1
            && let Some(meta) = self.metavariable(category, range.start)
        {
            return Some(meta);
        }
        let reading = self.in_passes(|parser| {
            let read = |parser: &mut Self| parser.phrase(category, Level::LOOSEST, range.start);
            let reading = parser.up_to(range.end, read)?;
            if reading.end < range.end {
                parser.want(reading.end, Wanted::End)
            } else {
                Some(reading)
            }
        })?;
        self.expanded(reading.tree).filter(|_| self.given_up.is_none())
    }

    fn in_passes<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<T> {
        if self.families.is_some() || self.pass != Pass::Careful {
            return read(self);
        }
        self.pass = Pass::Quick;
        let mut result = self.quietly(self.tokens.len() + 1, &read);
        self.pass = Pass::Careful;
        result = result.or_else(|| read(self));
        if result.is_none() {
            let first = self.complaint.clone();
            self.pass = Pass::Lenient;
            result = read(self);
            self.pass = Pass::Careful;
            // A message offers the usual notations, unless the text is plainly in another.
            if !self.complaint.is_beyond(&first) {
                self.complaint = first;
            }
        }
        result
    }

    /// Reads with the tokens from `end` on out of sight.
    pub(super) fn up_to<T>(&mut self, end: usize, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.end, end);
        let result = read(self);
        self.end = outer;
        result
    }

    /// Forgets the tokens from `end` on.
    pub fn stop_before(&mut self, end: usize) {
        self.tokens = &self.tokens[..end];
        self.end = end;
    }

    /// The tokens in sight from `at` on.
    #[inline]
    pub(super) fn rest(&self, at: usize) -> &'a [Token] {
        self.tokens.get(at..self.end).unwrap_or_default()
    }

    /// The position after the token at `at`, or after the brackets that it opens.
    pub(super) fn after_group(&self, at: usize) -> usize {
        let is_open = self.tokens.get(at).is_some_and(|token| token.bracket() == 1);
        self.closers.get(at + 1).filter(|_| is_open).map_or(at, |closer| *closer as usize) + 1
    }

    pub(super) fn sees(&self, at: usize, text: &str) -> bool {
        self.rest(at).first().is_some_and(|token| token.is(text))
    }

    /// The span of a token, even one that is out of sight.
    pub(super) fn span_at(&self, at: usize) -> Span {
        self.tokens.get(at).map_or(self.finish, |token| token.span)
    }

    pub(super) fn span(&self, range: Range<usize>) -> Span {
        let first = self.span_at(range.start);
        if range.is_empty() { first } else { first.to(self.span_at(range.end - 1)) }
    }

    pub(super) fn node(&mut self, op: Op, kids: &[AstId], span: Span) -> AstId {
        let term = if kids.is_empty() { self.store.build(op, &[]) } else { Id::NONE };
        self.ast.add(op, kids, term, span)
    }

    pub(super) fn leaf(&mut self, term: Id, span: Span) -> AstId {
        self.ast.add(self.store.op(term), &[], term, span)
    }

    pub(super) fn give_up<T>(&mut self, fault: Fault) -> Option<T> {
        self.given_up.get_or_insert(fault);
        self.fuel = 0;
        None
    }

    #[inline]
    pub(super) fn spend(&mut self, amount: usize) -> Option<()> {
        match self.fuel.checked_sub(amount) {
            Some(left) => self.fuel = left,
            None if self.given_up.is_some() => return None,
            None => return self.give_up(Fault::limit(self.span_at(0), Stop::Ambiguity)),
        }
        Some(())
    }

    fn stop_at_nesting(&mut self, at: usize) {
        let fault = match self.place {
            Place::Rule => Fault::new(self.span_at(at), "this formula is too large for a rule"),
            _ => Fault::limit(self.span_at(at), Stop::Nesting(self.nesting)),
        };
        self.give_up::<()>(fault);
    }

    /// Runs one level of the parser's recursion, within its budget.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.spend(1)?;
        if self.depth > self.nesting.saturating_mul(PHRASES_PER_LEVEL).saturating_add(SPARE_PHRASES)
        {
            self.stop_at_nesting(0);
            return None;
        }
        self.depth += 1;
        let result = deep(|| read(self));
        self.depth -= 1;
        result
    }
}
