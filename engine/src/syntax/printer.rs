//! Terms and formulas as text that parses back.

use std::cell::RefCell;
use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::choice::Choice;
use super::elide::Gap;
use super::structure::judgment_breaks;
use super::text::{Extent, is_unprintable};
use super::{
    Category, Charset, Grammar, Hole, Level, Literal, Mark, Notation, NotationPiece, Piece, Role,
    Style, Text,
};
use crate::limits::deep;
use crate::term::{Id, Shape, Store, op, sort};

/// A term to print, beside the pattern that it matched or [`Id::NONE`].
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub term: Id,
    pub pattern: Id,
    /// Set if it is printed as a phrase of this form, such as the inside of a list.
    pub form: Option<Category>,
    /// Whether it breaks across lines together with the part around it.
    pub joins: bool,
}

impl Part {
    pub fn new(term: Id, pattern: Id) -> Self {
        Self { term, pattern, form: None, joins: false }
    }
}

pub(crate) struct Printer<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) store: &'a Store,
    pub(super) style: Style,
    /// The subterms that these patterns match are marked.
    marks: &'a [(Id, Mark)],
    pub(super) out: Text,
    /// Printing gives up after this many bytes.
    pub(super) room: usize,
    /// While present, parts are only noted here, to be printed once it is known what room each has.
    pub(super) gaps: Option<Vec<Gap>>,
    /// Whether the parts around a mark are elided before the mark itself is.
    pub(super) is_focused: bool,
    /// How many parts elision has looked into.
    pub(super) parts_opened: usize,
    /// Where the last parenthesis that was added for grouping ends.
    parenthesis_end: usize,
    /// Which terms can be printed as which forms, and of which that is being found out.
    pub(super) of_form: RefCell<FxHashMap<(Id, Category), bool>>,
    pub(super) asking: RefCell<FxHashSet<(Id, Category)>>,
}

pub(crate) fn print_term(grammar: &Grammar, store: &Store, term: Id, style: Style) -> Text {
    Printer::new(grammar, store, style, &[]).term(term, Id::NONE)
}

impl<'a> Printer<'a> {
    pub fn new(
        grammar: &'a Grammar,
        store: &'a Store,
        style: Style,
        marks: &'a [(Id, Mark)],
    ) -> Self {
        Self {
            grammar,
            store,
            style,
            marks,
            is_focused: false,
            out: Text::default(),
            room: 0,
            gaps: None,
            parts_opened: 0,
            parenthesis_end: 0,
            of_form: RefCell::default(),
            asking: RefCell::default(),
        }
    }

    pub fn focused(self) -> Self {
        Self { is_focused: true, ..self }
    }

    pub fn term(self, term: Id, pattern: Id) -> Text {
        let size = self.store.size(term);
        self.fit(size, |printer| printer.part(Part::new(term, pattern), Level::LOOSEST))
    }

    pub fn formula(
        self,
        prefix: &str,
        notation: &Notation,
        places: &[Id],
        patterns: &[Id],
    ) -> Text {
        let size = notation.holes().map(|(place, _)| self.store.size(places[place])).sum();
        self.fit(size, |printer| {
            printer.out.string.push_str(prefix);
            let mut after_nothing = false;
            for (index, piece) in notation.0.iter().enumerate() {
                let place = match piece {
                    NotationPiece::Literal(literal) => {
                        let text = printer.spelling(literal);
                        let text = if after_nothing { text.trim_start() } else { text };
                        let start = printer.out.string.len();
                        printer.out.string.push_str(text);
                        if printer.style.rich && index > 0 && index + 1 < notation.0.len() {
                            printer.note_literal(start, None, judgment_breaks(&literal.ascii));
                        }
                        continue;
                    }
                    NotationPiece::Hole { place, .. } => *place,
                };
                let part =
                    Part::new(places[place], patterns.get(place).copied().unwrap_or_default());
                let next = match notation.0.get(index + 1) {
                    Some(NotationPiece::Literal(literal)) => literal.ascii.trim_start(),
                    _ => "",
                };
                let (store, term) = (printer.store, printer.unwrapped(part).term);
                // Papers write `⊢ e : A` for the empty context, but `· ⊢` in a rule.
                after_nothing = index == 0
                    && next.starts_with("|-")
                    && store.op(term) == op::EMPTY_CONTEXT
                    && term != part.pattern;
                let before_colon = next.starts_with(':') && store.sort(term) == sort::TERM;
                let is_empty_set = next.starts_with('}') && store.construct(term).is_empty_list();
                if !after_nothing && !is_empty_set {
                    printer.part(part, if before_colon { Level::OPEN } else { Level::LOOSEST });
                }
            }
        })
    }

    fn spelling<'l>(&self, literal: &'l Literal) -> &'l str {
        if self.style.charset == Charset::Unicode { &literal.unicode } else { &literal.ascii }
    }

    /// Writes a literal, with a space before it if it would run into the last one, as `<` does into `<`.
    fn symbols(&mut self, literal: &Literal) {
        let (text, out) = (self.spelling(literal), &mut self.out.string);
        let follows_gap =
            self.gaps.iter().flatten().next_back().is_some_and(|gap| gap.at == out.len());
        // A notation's own `(` is followed as its author wrote, as in `delta(*, a, b)`.
        let may_open_comment = self.parenthesis_end == out.len();
        if !follows_gap && self.grammar.lexicon.runs_together(out, text, may_open_comment) {
            out.push(' ');
        }
        out.push_str(text);
    }

    pub(super) fn either(&mut self, unicode: &str, ascii: &str) {
        self.out.string.push_str(if self.style.charset == Charset::Unicode {
            unicode
        } else {
            ascii
        });
    }

    pub(super) fn mark_of(&self, part: Part) -> Option<Mark> {
        self.marks.iter().find(|(pattern, _)| *pattern == part.pattern).map(|(_, mark)| *mark)
    }

    pub(super) fn part(&mut self, part: Part, least: Level) {
        match &mut self.gaps {
            Some(gaps) => gaps.push(Gap { at: self.out.string.len(), part, least }),
            None if self.out.string.len() > self.room => {}
            None => {
                self.enclosed(part, least, |printer, choice| deep(|| printer.bare(part, choice)))
            }
        }
    }

    /// Prints a part by `inside`, with any parentheses and mark that it needs.
    pub(super) fn enclosed(
        &mut self,
        part: Part,
        least: Level,
        inside: impl FnOnce(&mut Self, Option<Choice<'a>>),
    ) {
        let mark = self
            .mark_of(part)
            .filter(|_| !part.form.is_some_and(|form| self.passes_mark_on(part, form)));
        let choice =
            self.choose(if mark.is_some() { Part { pattern: Id::NONE, ..part } } else { part });
        let parenthesized =
            part.form.is_none() && choice.as_ref().is_some_and(|it| it.production.level < least);
        if parenthesized {
            self.out.string.push('(');
            self.parenthesis_end = self.out.string.len();
        }
        let start = self.out.string.len();
        inside(self, choice);
        self.out.marks.extend(mark.map(|mark| (start..self.out.string.len(), mark)));
        if self.style.rich {
            let (range, joins) = (start..self.out.string.len(), part.joins && !parenthesized);
            self.out.parts.push(Extent { range, term: part.term, joins });
        }
        self.out.string.extend(parenthesized.then_some(')'));
    }

    pub(super) fn bare(&mut self, part: Part, choice: Option<Choice<'a>>) {
        let (store, part) = (self.store, self.unwrapped(part));
        match (choice, store.meta(part.term)) {
            (Some(choice), _) if store.construct(part.term).is_empty_list() && is_dot(&choice) => {
                self.either("·", ".")
            }
            (Some(choice), _) => self.by_notation(choice, part.term),
            (None, Some(meta)) => {
                let start = self.out.string.len();
                self.either(meta.display, meta.name);
                self.note_leaf(start, part.term);
            }
            (None, None) if part.term == Id::NONE => self.out.string.push('?'),
            (None, None) => self.by_name(part),
        }
    }

    /// A construct that has no notation, as its name and its parts. A tuple of outputs has only parts.
    fn by_name(&mut self, part: Part) {
        let (store, is_tuple) = (self.store, self.store.op(part.term) == op::TUPLE);
        let has_pattern = store.op(part.pattern) == store.op(part.term);
        if !is_tuple {
            self.out.string.extend([&store.construct(part.term).name, "("]);
        }
        for (slot, term) in
            store.children(part.term).enumerate().filter(|(_, term)| *term != Id::NONE)
        {
            self.out.string.push_str(if slot == 0 { "" } else { ", " });
            let pattern = if has_pattern { store.child(part.pattern, slot) } else { Id::NONE };
            self.part(Part::new(term, pattern), Level::LOOSEST);
        }
        self.out.string.extend((!is_tuple).then_some(')'));
    }

    fn by_notation(&mut self, Choice { production, parts }: Choice<'a>, whole: Id) {
        let store = self.store;
        let is_empty =
            |part: &Part| part.form.is_none() && store.construct(part.term).is_empty_list();
        let mut pieces = production.pieces.iter().enumerate();
        let mut parts = parts.into_iter().peekable();
        // A list leaves out the `.` that it starts from, and the separator after it.
        if let Some(opening) = &production.opening
            && parts.next_if(is_empty).is_some()
        {
            pieces.nth(1);
            self.symbols(opening);
        }
        for (index, piece) in pieces {
            let start = self.out.string.len();
            if let Piece::Literal(literal) = piece {
                self.symbols(literal);
                if self.style.rich {
                    self.note_piece(start, (production, index), whole, parts.peek().copied());
                }
                continue;
            }
            let Some(part) = parts.next() else { break };
            match piece {
                Piece::Hole(_)
                    if is_empty(&part) && self.grammar.omits_empty_list(production, index) => {}
                Piece::Hole(hole) => {
                    self.hole(hole, Part { joins: self.joins(part, production, whole), ..part });
                    self.note_label(start, hole, part.term);
                }
                _ => {
                    self.content(part.term);
                    self.note_leaf(start, part.term);
                }
            }
        }
    }

    fn hole(&mut self, hole: &Hole, part: Part) {
        let is_operator = part.form.is_some_and(|form| self.grammar.productions(form).is_flat);
        if hole.role == Role::Phrase && !is_operator {
            return self.part(part, hole.prints);
        }
        // A label, a bound name or an operator is never elided apart from its form.
        self.enclosed(part, hole.prints, |printer, choice| printer.bare(part, choice));
        if let Role::Affixed(head) = hole.role
            && self.store.op(part.term) == op::META
        {
            self.out
                .string
                .extend(self.grammar.lexicon.affixed(head).map(|class| class.suffix.as_str()));
        }
    }

    /// What a leaf holds. A number's sign is a symbol of its notation.
    fn content(&mut self, leaf: Id) {
        let (store, lexicon) = (self.store, &self.grammar.lexicon);
        if let Some(number) = store.int(leaf) {
            _ = write!(self.out.string, "{}", number.unsigned_abs());
        } else if let Some(number) = store.float(leaf) {
            self.out.string.push_str(&decimal(number.abs()));
        } else if store.construct(leaf).shape == Shape::Text {
            let text = store.text(leaf);
            let is_raw =
                lexicon.has_raw_strings && !text.contains(|c| is_unprintable(c) || c == '"');
            match store.op(leaf) {
                op::STRING_LITERAL if is_raw => {
                    self.out
                        .string
                        .extend(['"'].into_iter().chain(text.chars().take(self.room)).chain(['"']));
                }
                op::STRING_LITERAL => self.quoted(text, '"'),
                op::CHAR_LITERAL => self.quoted(text, '\''),
                head => self
                    .out
                    .string
                    .extend([text, lexicon.affixed(head).map_or("", |class| &class.suffix)]),
            }
        }
    }

    fn quoted(&mut self, content: &str, quote: char) {
        let out = &mut self.out.string;
        out.push(quote);
        for c in content.chars().take(self.room) {
            match c {
                '\n' => out.push_str("\\n"),
                '\t' => out.push_str("\\t"),
                _ if c == '\\' || c == quote => out.extend(['\\', c]),
                _ if is_unprintable(c) => _ = write!(out, "{}", c.escape_unicode()),
                _ => out.push(c),
            }
        }
        out.push(quote);
    }
}

/// Always with a point, which is what makes it a Float.
fn decimal(value: f64) -> String {
    let text = format!("{value:?}");
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}

fn is_dot(choice: &Choice) -> bool {
    matches!(&choice.production.pieces[..], [Piece::Literal(literal)] if literal.ascii == ".")
}
