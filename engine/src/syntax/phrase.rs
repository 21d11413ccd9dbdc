//! Reading one phrase of a category: an opening, and then continuations for as long as any fits.
//!
//! Of several openings the longest is taken. A loose one, such as a lambda, is read even where a
//! tight one is due, since it shows by its first token where it starts. Levels decide only which
//! continuations belong to the phrase: in `a + b * c`, the hole after `+` is too tight for another
//! `+`, and not for `*`.

use super::ast::Trees;
use super::complaint::Wanted;
use super::grammar::Entry;
use super::memory::Key;
use super::parser::Pass;
use super::{AstId, Category, Level, Parser, Place, Token, TokenKind};
use crate::term::{Op, Provenance, Sort, WILDCARD, op, sort};

/// An ambiguous text can ask for many phrases at one token, and looking through them is work too.
const SLOTS_PER_FUEL: usize = 16;

/// Of two readings of the same length, the one of the higher rank is taken, or else the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// Read only so that more can be written than is printed.
    Tolerated,
    Parenthesized,
    Shared,
    Own,
    Metavariable,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub tree: AstId,
    /// The position after its last token.
    pub end: usize,
    /// The level of its outermost production.
    pub level: Level,
    /// The level that a continuation sees. A form that is closed on the right can take any.
    pub right_level: Level,
    pub rank: Rank,
}

impl Reading {
    pub fn atom(tree: AstId, end: usize, rank: Rank) -> Self {
        Self { tree, end, level: Level::ATOM, right_level: Level::ATOM, rank }
    }
}

fn keep_longer(best: &mut Option<Reading>, other: Option<Reading>) {
    let measure = |reading: &Reading| (reading.end, reading.rank);
    if other.as_ref().map(measure) > best.as_ref().map(measure) {
        *best = other;
    }
}

/// How a sort's openings are asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Asked {
    Directly,
    /// By a sort that includes it, and that reads parentheses and metavariables itself.
    Included,
    /// Likewise, by `term` or `type`.
    Offered,
}

impl<'a> Parser<'a> {
    /// The longest phrase at `at` that has no continuation below the level `least`.
    pub(super) fn phrase(
        &mut self,
        category: Category,
        least: Level,
        at: usize,
    ) -> Option<Reading> {
        if self.grammar.productions(category).is_flat && !self.sees(at, "(") {
            return self.opening(category, least, at);
        }
        // A phrase stays within its brackets, so what is in sight beyond them makes no difference.
        let end =
            self.closers.get(at).map_or(self.end, |closer| self.end.min(*closer as usize + 1));
        let key = Key { end: end as u32, category, least, pass: self.pass };
        let (known, passed) = self.memory.recall(at, key);
        self.spend(passed / SLOTS_PER_FUEL)?;
        if let Some(known) = known {
            return known;
        }
        // Until it is known, it counts as failed. That ends left recursion through other sorts.
        let slot = self.memory.begin(at, key);
        let reading = self.nested(|parser| {
            let mut left = parser.opening(category, least, at)?;
            while let Some(longer) = parser.continuation(category, least, at, left) {
                left = longer;
            }
            Some(left)
        })?;
        self.memory.finish(slot, reading);
        Some(reading)
    }

    fn opening(&mut self, category: Category, least: Level, at: usize) -> Option<Reading> {
        let productions = self.grammar.productions(category);
        // "Expected a term" says more than a list of all that a term can start with.
        let is_named = !productions.is_form || productions.description.is_some();
        let read = |parser: &mut Self| parser.best_opening(category, least, at, Asked::Directly);
        let best = if is_named { self.quietly(at, read) } else { read(self) };
        match best.or_else(|| self.defined_name(category, at)) {
            Some(reading) if self.place == Place::Rule && !productions.is_form => {
                Some(self.substitutions(at, reading))
            }
            None if is_named => self.want(at, Wanted::Phrase(category)),
            reading => reading,
        }
    }

    #[inline]
    fn applies(&self, entry: &Entry) -> bool {
        entry.scope.has(self.place)
            && self.grammar.meets(entry.production.condition)
            && match self.pass == Pass::Lenient {
                true => !entry.is_first_resort,
                false => !entry.production.restraints.is_last_resort,
            }
    }

    fn best_opening(
        &mut self,
        category: Category,
        least: Level,
        at: usize,
        asked: Asked,
    ) -> Option<Reading> {
        let productions = self.grammar.productions(category);
        let key = self.rest(at).first().map_or(0, |token| token.key);
        let mut best = None;
        if asked == Asked::Directly {
            let meta = self.metavariable(category, at);
            best = meta.map(|meta| Reading::atom(meta, at + 1, Rank::Metavariable));
            if self.reads_constructs_by_name && self.sees(at, "$") {
                return self.by_name(at + 1);
            }
        }
        let sight = self.sight(at);
        if !productions.is_form {
            self.included(productions.sort, least, at, asked, &mut best);
            if asked == Asked::Directly && self.sees(at, "(") && productions.sort != sort::ANY {
                keep_longer(&mut best, self.parenthesized(category, at));
            }
        }
        let mut for_unbound = None;
        for entry in productions.openings.iter().filter(|entry| sight.allows(entry.outlook)) {
            let production = &*entry.production;
            // A form has no name to be missed by, so its first tokens are tried, and missed.
            let is_passed = (entry.key != 0 && entry.key != key && !productions.is_form)
                || (asked == Asked::Offered && !entry.is_offered)
                || (production.is_strict && production.level < least);
            if !is_passed && self.applies(entry) && self.may_start(production, at) {
                let kept =
                    if production.restraints.is_for_unbound { &mut for_unbound } else { &mut best };
                keep_longer(kept, self.sequence(production, at));
            }
        }
        let empty = self.store.signature.empty_list(productions.sort);
        if let Some(empty) = empty.filter(|_| !productions.is_form) {
            for entry in &productions.continuations {
                if self.applies(entry) {
                    keep_longer(&mut best, self.first_item(&entry.production, empty, at));
                }
            }
        }
        self.with_alternative(best, for_unbound)
    }

    /// Tries the sorts that `outer` includes.
    fn included(
        &mut self,
        outer: Sort,
        least: Level,
        at: usize,
        asked: Asked,
        best: &mut Option<Reading>,
    ) {
        let (grammar, signature) = (self.grammar, &self.store.signature);
        if outer == sort::ANY {
            let is_narrow = |inner: &Sort| {
                [sort::TYPE, sort::TERM]
                    .iter()
                    .any(|it| it != inner && signature.is_within(*inner, *it))
            };
            let sorts: Vec<Sort> =
                signature.all_sorts().skip(1).filter(|it| !is_narrow(it)).collect();
            for inner in sorts {
                let reading = self.phrase(grammar.category(inner), Level::LOOSEST, at);
                keep_longer(best, reading.map(|it| Reading::atom(it.tree, it.end, Rank::Shared)));
            }
            return;
        }
        let sight = self.sight(at);
        let is_offered = asked == Asked::Offered || [sort::TERM, sort::TYPE].contains(&outer);
        let asked = if is_offered { Asked::Offered } else { Asked::Included };
        for index in 0..self.store.signature.sort(outer).includes.len() {
            let inner = grammar.category(self.store.signature.sort(outer).includes[index]);
            let reading = if grammar.productions(inner).continuations.is_empty() {
                if !sight.allows(grammar.productions(inner).outlook) {
                    continue;
                }
                self.best_opening(inner, least, at, asked)
            } else {
                self.phrase(inner, Level::LOOSEST, at)
            };
            let reading = reading.map(|it| Reading { right_level: Level::ATOM, ..it });
            // Where a type can stand as well as a term, the `Int` of `#c Int` is no variable.
            let is_tied = |it: &Reading| best.is_some_and(|best| best.end == it.end);
            match reading.filter(|it| grammar.sort_of(inner) == sort::TYPE && is_tied(it)) {
                Some(ty) if self.tokens[at..ty.end].iter().any(|it| self.names_type(it)) => {
                    *best = Some(ty)
                }
                _ => keep_longer(best, reading),
            }
        }
    }

    fn names_type(&self, token: &Token) -> bool {
        self.grammar.type_keywords.contains(token.text.as_str())
            || self.is_defined.is_some_and(|is_defined| is_defined(&token.text, sort::TYPE))
    }

    fn parenthesized(&mut self, category: Category, at: usize) -> Option<Reading> {
        let inner = self.phrase(category, Level::LOOSEST, at + 1)?;
        let end = self.token(inner.end, ")")?;
        let tree = self.ast.respanned(inner.tree, self.span(at..end));
        Some(Reading::atom(tree, end, Rank::Parenthesized))
    }

    /// The position after a token that must be there.
    pub(super) fn token(&mut self, at: usize, text: &'a str) -> Option<usize> {
        if self.sees(at, text) { Some(at + 1) } else { self.want(at, Wanted::Token(text)) }
    }

    /// The best way to go on from `left`, which started at `start`.
    fn continuation(
        &mut self,
        category: Category,
        least: Level,
        start: usize,
        left: Reading,
    ) -> Option<Reading> {
        let productions = self.grammar.productions(category);
        let key = self.rest(left.end).first().map(|token| token.key);
        // A list that could go on says so, but nobody wants to hear of every operator.
        let is_list =
            productions.is_form || self.store.signature.empty_list(productions.sort).is_some();
        if key.is_none() && !is_list {
            return None;
        }
        let (mut best, mut for_unbound) = (None::<Reading>, None);
        let sight = self.sight(left.end);
        for entry in productions.continuations.iter().filter(|entry| sight.allows(entry.outlook)) {
            let production = &*entry.production;
            let is_passed = (entry.key != 0 && Some(entry.key) != key && !is_list)
                || production.level < least
                || production.holes().next().is_some_and(|first| left.right_level < first.reads);
            if is_passed || !self.applies(entry) {
                continue;
            }
            let read = |parser: &mut Self| parser.continued(production, start, left);
            let reading = if is_list { read(self) } else { self.quietly(left.end, read) };
            if production.restraints.is_for_unbound {
                keep_longer(&mut for_unbound, reading.filter(|it| it.end > left.end));
                continue;
            }
            // A calculus's own operator wins even over a longer reading by its dialect's.
            let measure = |it: &Reading| (it.rank == Rank::Own, it.end, it.rank);
            if reading.as_ref().filter(|it| it.end > left.end).map(measure)
                > best.as_ref().map(measure)
            {
                best = reading;
            }
        }
        self.with_alternative(best, for_unbound)
    }

    /// Whether the token at `at` could continue a phrase of this category, by a production of at
    /// least this rank.
    pub(super) fn starts_continuation(&self, category: Category, at: usize, rank: Rank) -> bool {
        let (grammar, rest) = (self.grammar, self.rest(at));
        let opens = |pieces: &[super::Piece]| {
            let first = pieces.iter().find(|piece| !piece.is_blank());
            first.and_then(super::Piece::literal).is_some_and(|literal| literal.starts(rest))
        };
        let entries = grammar.productions(category).continuations.iter();
        let rivals =
            entries.filter(|it| self.applies(it) && (it.production.is_own || rank < Rank::Own));
        rivals.map(|entry| &entry.production).any(|production| {
            let operators =
                production.holes().nth(1).map(|hole| grammar.productions(hole.category));
            let mut operators = operators
                .into_iter()
                .filter(|it| it.is_form && it.is_flat)
                .flat_map(|it| &it.openings);
            opens(&production.pieces[1..]) || operators.any(|it| opens(&it.production.pieces))
        })
    }

    /// In a rule: the metavariable at `at`, if it can stand for a phrase of this category.
    #[inline]
    pub(super) fn metavariable(&mut self, category: Category, at: usize) -> Option<AstId> {
        self.families?;
        let token = self.rest(at).first().filter(|token| token.kind == TokenKind::Word)?;
        self.named_metavariable(category, token)
    }

    pub(super) fn named_metavariable(
        &mut self,
        category: Category,
        token: &Token,
    ) -> Option<AstId> {
        let (families, wanted) = (self.families?, self.grammar.productions(category));
        let fits = match families.family(&token.text) {
            Some(family) if wanted.is_form => family.form == Some(category),
            Some(family) => self.store.signature.is_within(family.sort, wanted.sort),
            None => token.text == WILDCARD && !wanted.is_form,
        };
        let meta =
            if fits { families.meta(&token.text, wanted.sort, self.store)? } else { return None };
        Some(self.leaf(meta, token.span))
    }

    /// In a workbook: a defined name, where the grammar itself has no names.
    fn defined_name(&mut self, category: Category, at: usize) -> Option<Reading> {
        let token = self.rest(at).first().filter(|token| token.kind == TokenKind::Word)?;
        let sort =
            Some(self.grammar.sort_of(category)).filter(|_| !self.grammar.is_form(category))?;
        let is_own = self.store.signature.sort(sort).provenance != Provenance::Dialect;
        let can_be_named = is_own || [sort::TERM, sort::TYPE, sort::INTEGER].contains(&sort);
        if !can_be_named
            || self.grammar.keywords.contains(token.text.as_str())
            || !self.is_defined?(&token.text, sort)
        {
            return None;
        }
        let name =
            self.store.named(if sort == sort::TYPE { op::TYPE_VAR } else { op::NAME }, &token.text);
        Some(Reading::atom(self.leaf(name, token.span), at + 1, Rank::Tolerated))
    }

    /// In a rule: `body` with any `[x := v]` that follow it.
    fn substitutions(&mut self, start: usize, mut body: Reading) -> Reading {
        while self.sees(body.end, "[")
            && self.sees(body.end + 2, ":")
            && self.sees(body.end + 3, "=")
            && let Some(longer) = self.substitution(start, body)
        {
            body = longer;
        }
        body
    }

    fn substitution(&mut self, start: usize, body: Reading) -> Option<Reading> {
        let (grammar, at) = (self.grammar, body.end + 1);
        let (name, sort) = match self.metavariable(grammar.category(sort::TYPEVAR), at) {
            Some(variable) => (variable, sort::TYPE),
            None => (self.phrase(grammar.category(sort::NAME), Level::ATOM, at)?.tree, sort::TERM),
        };
        // A name may also stand for a thing of any sort of the calculus's own that includes names.
        let signature = self.store.signature.clone();
        let others = signature.all_sorts().filter(|other| {
            sort == sort::TERM
                && signature.sort(*other).provenance == Provenance::User
                && signature.is_within(sort::NAME, *other)
        });
        let (value, end) = [sort].into_iter().chain(others).find_map(|sort| {
            let value = self.phrase(grammar.category(sort), Level::LOOSEST, at + 3)?;
            Some((value, self.token(value.end, "]")?))
        })?;
        let tree = self.node(op::SUBSTITUTE, &[body.tree, name, value.tree], self.span(start..end));
        Some(Reading::atom(tree, end, body.rank))
    }

    /// What follows the `$` of `$name(part, …)`.
    fn by_name(&mut self, start: usize) -> Option<Reading> {
        let (op, mut at) = self.construct_name(start)?;
        let (signature, mut kids) = (self.store.signature.clone(), Trees::new());
        for slot in &signature.construct(op).slots {
            at = self.token(at, if kids.is_empty() { "(" } else { "," })?;
            let mut end = at;
            while end < self.end && !self.sees(end, ",") && !self.sees(end, ")") {
                end = self.after_group(end);
            }
            kids.push(self.exactly(self.grammar.category(slot.sort), at..end)?);
            at = end;
        }
        let end = if kids.is_empty() { at } else { self.token(at, ")")? };
        let tree = self.node(op, &kids, self.span(start..end));
        self.ast[tree].is_final = true;
        Some(Reading::atom(tree, end, Rank::Own))
    }

    /// A construct's name may have hyphens, and so be several tokens.
    fn construct_name(&mut self, start: usize) -> Option<(Op, usize)> {
        let mut end = start + 1;
        while self.sees(end, "-") && self.span_at(end - 1).end == self.span_at(end).start {
            end += 2;
        }
        match self.store.signature.construct_named(&self.text[self.span(start..end).range()]) {
            Some(op) => Some((op, end)),
            None => self.want(start, Wanted::Described("the name of a construct")),
        }
    }
}
