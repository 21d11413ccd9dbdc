//! Reading the pieces of one production, one after the other.

use super::ast::Trees;
use super::complaint::Wanted;
use super::phrase::{Rank, Reading};
use super::{
    AstId, Grammar, Hole, Leaf, Level, Literal, Parser, Piece, Place, Production, Role, Token,
    TokenKind,
};
use crate::error::Fault;
use crate::limits::Stop;
use crate::term::{Id, Op, op};

/// A production that has been read up to a point.
struct Progress {
    start: usize,
    at: usize,
    parts: Trees,
    is_tolerated: bool,
}

impl Progress {
    #[inline(always)]
    fn new(start: usize, at: usize, parts: &[AstId]) -> Self {
        Self { start, at, parts: Trees::from_slice(parts), is_tolerated: false }
    }
}

impl<'a> Parser<'a> {
    pub(super) fn sequence(&mut self, production: &'a Production, at: usize) -> Option<Reading> {
        let read = |parser: &mut Self| parser.pieces(production, 0, Progress::new(at, at, &[]));
        // Any word could be an alias, so a word alone is no sign that its arguments are missing.
        if production.template.head() == Some(op::ALIAS) {
            self.quietly(at + 1, read)
        } else {
            read(self)
        }
    }

    /// A production whose first hole is `left`.
    pub(super) fn continued(
        &mut self,
        production: &'a Production,
        start: usize,
        left: Reading,
    ) -> Option<Reading> {
        self.pieces(production, 1, Progress::new(start, left.end, &[left.tree]))
    }

    /// An item of a list, without the empty list and the separator that would come before it.
    pub(super) fn first_item(
        &mut self,
        production: &'a Production,
        empty: Op,
        at: usize,
    ) -> Option<Reading> {
        production.pieces.get(1)?.literal()?;
        let empty = self.node(empty, &[], self.span_at(at));
        let opening = production.opening.as_ref().and_then(|it| it.length_in(self.rest(at)));
        let progress = Progress::new(at, at + opening.unwrap_or(0), &[empty]);
        let reading =
            self.pieces(production, 2, Progress { is_tolerated: opening.is_none(), ..progress });
        reading.filter(|reading| reading.end > at)
    }

    fn pieces(
        &mut self,
        production: &'a Production,
        from: usize,
        mut progress: Progress,
    ) -> Option<Reading> {
        for (index, piece) in production.pieces.iter().enumerate().skip(from) {
            match piece {
                Piece::Literal(literal) => {
                    // A number in a notation gives way to the number itself, where there is one.
                    let is_number =
                        self.rest(progress.at).first().is_some_and(|it| it.kind == TokenKind::Int);
                    progress.is_tolerated |= is_number && production.pieces.len() == 1;
                    progress.at = self.literal(literal, production.is_list, progress.at)?;
                }
                Piece::Leaf(leaf) => {
                    progress.parts.push(self.content(*leaf, production, progress.at)?);

                    progress.at += 1;
                }
                Piece::Hole(hole) => {
                    let next = production.pieces.get(index + 1).and_then(Piece::literal);
                    let part = match self.hole(hole, next, production.is_list, progress.at) {
                        Some(part) => part,
                        None => self.empty_list(production, index, progress.at)?,
                    };
                    progress.is_tolerated |=
                        part.end == progress.at && part.rank == Rank::Tolerated;
                    progress.parts.push(part.tree);
                    progress.at = part.end;
                }
            }
        }
        self.may_end(production, progress.at)?;
        let span = self.span(progress.start..progress.at);
        let tree = self.instantiate(&production.template, &progress.parts, span)?;
        self.ast[tree].as_written |= production.as_written;
        let rank = if production.is_own { Rank::Own } else { Rank::Shared };
        Some(Reading {
            tree,
            end: progress.at,
            level: production.level,
            right_level: right_level(production),
            rank: if progress.is_tolerated { Rank::Tolerated } else { rank },
        })
    }

    /// The position after a literal, which is wanted.
    fn literal(&mut self, literal: &'a Literal, is_list: bool, at: usize) -> Option<usize> {
        if let Some(end) = self.end_of(literal, is_list, at) {
            return Some(end);
        }
        // Half of an operator is no progress.
        let is_sign =
            |text: &str| !text.starts_with(|c: char| c.is_alphanumeric() || "()[]{}.".contains(c));
        if literal.tokens.len() > 1 && literal.tokens.iter().all(|token| is_sign(&token.text)) {
            return self.want(at, Wanted::Token(literal.ascii.trim()));
        }
        let matched =
            literal.tokens.iter().zip(self.rest(at)).take_while(|(own, it)| own.is(it)).count();
        let missing = literal.tokens.get(matched)?;
        self.want(at + matched, Wanted::Token(&missing.text))
    }

    #[inline]
    fn end_of(&self, literal: &Literal, is_list: bool, at: usize) -> Option<usize> {
        let rest = self.rest(at);
        let length = literal.length_in(rest).or_else(|| {
            let first = rest.first().filter(|it| is_list && (it.is(",") || it.is(";")))?;
            match &literal.tokens[..] {
                [only] if only.text == "," => first.is(";").then_some(1),
                _ if closes(literal) => literal.length_in(&rest[1..]).map(|length| length + 1),
                _ => None,
            }
        });
        length.map(|length| at + length)
    }

    fn hole(
        &mut self,
        hole: &Hole,
        next: Option<&Literal>,
        is_list: bool,
        at: usize,
    ) -> Option<Reading> {
        let first = self.rest(at).first();
        match hole.role {
            Role::Label
                if self.place != Place::Rule
                    && first.is_some_and(|it| it.kind == TokenKind::Word) =>
            {
                let name = self.store.named(op::NAME, &first?.text);
                return Some(Reading::atom(self.leaf(name, first?.span), at + 1, Rank::Shared));
            }
            Role::Label if self.place != Place::Rule => {
                let reading =
                    self.quietly(at, |parser| parser.phrase(hole.category, hole.reads, at));
                return reading.or_else(|| self.want(at, Wanted::Described("a label")));
            }
            Role::Affixed(op) if first.is_none_or(|it| it.kind != TokenKind::Affixed(op)) => {
                return self.want(at, Wanted::Phrase(hole.category));
            }
            Role::Metavariable => {
                let meta = self.metavariable(hole.category, at)?;
                // A term is a context too, but `e[x := v]` fills no hole.
                let (term, sort) = (self.ast[meta].term, self.grammar.sort_of(hole.category));
                let is_named = !self.store.is_wildcard(term) && self.store.sort(term) == sort;
                return is_named.then(|| Reading::atom(meta, at + 1, Rank::Metavariable));
            }
            _ => {}
        }
        let reading = self.phrase(hole.category, hole.reads, at)?;
        // In `f -1` the minus is an operator, though `-1` could be an argument.
        if hole.is_juxtaposed
            && reading.level < hole.reads
            && self.starts_continuation(hole.category, at, reading.rank)
        {
            return None;
        }
        match next {
            Some(next) if self.end_of(next, is_list, reading.end).is_none() => {
                self.cut_short(hole, next, at..reading.end).or(Some(reading))
            }
            _ => Some(reading),
        }
    }

    /// A list may be left out altogether before its closing bracket, and a sequence wherever a
    /// notation has begun and goes on after it.
    fn empty_list(&mut self, production: &Production, index: usize, at: usize) -> Option<Reading> {
        let (grammar, hole) = (self.grammar, production.pieces[index].hole()?);
        let sort = grammar.sort_of(hole.category);
        let empty = self.store.signature.empty_list(sort)?;
        let next = production.pieces.get(index + 1)?.literal()?;
        let is_inside = closes(next) || (index > 0 && grammar.sequences.contains(&sort));
        if !is_inside
            || hole.role != Role::Phrase
            || grammar.is_form(hole.category)
            || !next.starts(self.rest(at))
        {
            return None;
        }
        let is_printed = grammar.omits_empty_list(production, index);
        let rank = if is_printed { Rank::Shared } else { Rank::Tolerated };
        Some(Reading::atom(self.node(empty, &[], self.span_at(at)), at, rank))
    }

    /// A phrase may have swallowed the literal that was to end it, as the term in `<l = a > b` does.
    /// This reads it again, up to each place in `swallowed` where that literal stands.
    fn cut_short(
        &mut self,
        hole: &Hole,
        next: &Literal,
        swallowed: std::ops::Range<usize>,
    ) -> Option<Reading> {
        let mut end = swallowed.start;
        loop {
            self.spend(1)?;
            // What is inside brackets cannot end the phrase.
            end = self.after_group(end);
            if end >= swallowed.end {
                return None;
            } else if next.length_in(self.rest(end)).is_some() {
                let read =
                    |parser: &mut Self| parser.phrase(hole.category, hole.reads, swallowed.start);
                if let Some(reading) = self.up_to(end, read).filter(|reading| reading.end == end) {
                    return Some(reading);
                }
            }
        }
    }

    /// The leaf that the token at `at` carries.
    fn content(&mut self, leaf: Leaf, production: &Production, at: usize) -> Option<AstId> {
        let Some(token) = self.rest(at).first().filter(|token| token.kind == leaf.kind) else {
            return self.want(at, Wanted::Phrase(production.category));
        };
        let term = match token.kind {
            TokenKind::Int | TokenKind::Float => self.number(token, leaf.is_negated)?,
            TokenKind::Word if !self.is_name(token, leaf.op) => return None,
            TokenKind::Affixed(_)
                if self.families.is_some_and(|it| it.family(&token.text).is_some()) =>
            {
                return self.named_metavariable(production.category, token);
            }
            TokenKind::Affixed(op)
                if self.place == Place::Rule && !self.is_constant_word(token, op) =>
            {
                return None;
            }
            _ => self.store.named(leaf.op, &token.text),
        };
        Some(self.leaf(term, token.span))
    }

    fn is_name(&self, word: &Token, head: Op) -> bool {
        let grammar = self.grammar;
        if self.place == Place::Rule {
            return head == op::NAME && grammar.constants.iter().any(|it| *it == word.text);
        }
        let is_kept = match head {
            op::NAME => grammar.has_lowercase_names && word.text.starts_with(char::is_uppercase),
            _ => grammar.type_keywords.contains(word.text.as_str()),
        };
        !is_kept && !grammar.keywords.contains(word.text.as_str())
    }

    /// In a rule, a word before a suffix is a metavariable or a mistake.
    fn is_constant_word(&self, token: &Token, head: Op) -> bool {
        let class = self.grammar.lexicon.affixed(head);
        class.is_some_and(|class| {
            class.suffix.is_empty() || class.others.iter().any(|it| *it == token.text)
        })
    }

    fn number(&mut self, token: &Token, is_negated: bool) -> Option<Id> {
        let text = if is_negated { &format!("-{}", token.text) } else { token.text.as_str() };
        let (term, stop) = if token.kind == TokenKind::Int {
            (text.parse().ok().map(|value| self.store.make_int(value)), Stop::IntOverflow)
        } else {
            let value = text.parse().ok().filter(|value: &f64| value.is_finite());
            (value.map(|value| self.store.make_float(value)), Stop::FloatOverflow)
        };
        // The least Int overflows if read without its sign, so this may not be the last word.
        if term.is_none() {
            self.complaint.overflow = Some(Fault::limit(token.span, stop));
        }
        term
    }
}

impl Grammar {
    /// Whether the hole at `index` prints as nothing when its list is empty.
    pub(super) fn omits_empty_list(&self, production: &Production, index: usize) -> bool {
        let pieces = &production.pieces;
        let literal = |at: Option<usize>| pieces.get(at?)?.literal();
        let Some(after) = literal(Some(index + 1)) else { return false };
        let is_between = |opener: &str, closer: &str| {
            let before = literal(index.checked_sub(1)).and_then(|it| it.tokens.last());
            before.is_some_and(|it| it.text == opener) && after.opens_with(closer)
        };
        let is_sequence = (pieces[index].hole())
            .is_some_and(|hole| self.sequences.contains(&self.sort_of(hole.category)));
        // An open grammar has a `()` of its own.
        let is_taken = !self.is_closed
            && pieces.len() == 3
            && production.pieces[0].literal().is_some_and(|it| it.tokens.len() == 1);
        after.opens_with("}")
            || (is_sequence && (is_between("[", "]") || (is_between("(", ")") && !is_taken)))
    }
}

fn closes(literal: &Literal) -> bool {
    ["}", "]", ")"].iter().any(|bracket| literal.opens_with(bracket))
}

/// The level that a continuation sees in a reading of this production.
fn right_level(production: &Production) -> Level {
    if !production.ends_in_hole() {
        Level::ATOM
    } else if production.is_continuation() {
        production.level
    } else if production.is_own {
        // Its last hole has taken whatever binds tighter, so `ref f x` applies `ref f`.
        Level::ATOM
    } else {
        // But nobody who writes `#c f x` means that.
        production.level.max(Level::PREFIX)
    }
}
