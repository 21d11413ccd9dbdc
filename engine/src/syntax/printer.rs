//! Terms and formulas as text that parses back.

mod ml;

use std::fmt::Write;

use super::elide::Hole;
use super::text::{is_unprintable, push_symbols};
use super::{Charset, Mark, Notation, NotationPiece, Style, Text};
use crate::limits::deep;
use crate::term::{Id, Level, Piece, Store, op, sort};

/// A term to print, beside the pattern that it matched or [`Id::NONE`].
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub term: Id,
    pub pattern: Id,
}

pub(crate) struct Printer<'a> {
    pub(super) store: &'a Store,
    pub(super) style: Style,
    /// The subterms that these patterns match are marked.
    marks: &'a [(Id, Mark)],
    pub(super) out: Text,
    /// Printing gives up after this many bytes.
    pub(super) room: usize,
    /// While present, parts are only noted here, to be printed once it is known what room each has.
    pub(super) holes: Option<Vec<Hole>>,
    /// Whether the parts around a mark are elided before the mark itself is.
    pub(super) is_focused: bool,
    /// How many parts elision has looked into.
    pub(super) parts_opened: usize,
}

pub(crate) fn print_term(store: &Store, term: Id, style: Style) -> Text {
    Printer::new(store, style, &[]).term(term, Id::NONE)
}

impl<'a> Printer<'a> {
    pub fn new(store: &'a Store, style: Style, marks: &'a [(Id, Mark)]) -> Self {
        Self {
            store,
            style,
            marks,
            is_focused: false,
            out: Text::default(),
            room: 0,
            holes: None,
            parts_opened: 0,
        }
    }

    pub fn focused(self) -> Self {
        Self { is_focused: true, ..self }
    }

    pub fn term(self, term: Id, pattern: Id) -> Text {
        let size = self.store.size(term);
        self.fit(size, |printer| printer.part(Part { term, pattern }, Level::LOOSEST))
    }

    pub fn formula(
        self,
        prefix: &str,
        notation: &Notation,
        places: &[Id],
        patterns: &[Id],
    ) -> Text {
        let size_of = |piece: &NotationPiece| match piece {
            NotationPiece::Hole { place, .. } => self.store.size(places[*place]),
            NotationPiece::Literal(_) => 0,
        };
        let size = notation.0.iter().map(size_of).sum();
        self.fit(size, |printer| {
            printer.out.string.push_str(prefix);
            let mut after_nothing = false;
            for (index, piece) in notation.0.iter().enumerate() {
                match piece {
                    NotationPiece::Literal(literal) => {
                        printer.symbols(if after_nothing {
                            literal.text.trim_start()
                        } else {
                            &literal.text
                        });
                    }
                    NotationPiece::Hole { place, .. } => {
                        let part = Part {
                            term: places[*place],
                            pattern: patterns.get(*place).copied().unwrap_or_default(),
                        };
                        let next = match notation.0.get(index + 1) {
                            Some(NotationPiece::Literal(literal)) => literal.text.trim_start(),
                            _ => "",
                        };
                        // Papers write `⊢ e : A` for the empty context, but `· ⊢` in a rule.
                        after_nothing = index == 0
                            && next.starts_with("|-")
                            && printer.store.op(part.term) == op::EMPTY_CONTEXT
                            && part.term != part.pattern;
                        let before_colon =
                            next.starts_with(':') && printer.store.sort(part.term) == sort::TERM;
                        let is_empty_set = next.starts_with('}')
                            && printer.store.construct(part.term).is_empty_list();
                        if !after_nothing && !is_empty_set {
                            printer.part(
                                part,
                                if before_colon { Level::OPEN } else { Level::LOOSEST },
                            );
                        }
                    }
                }
            }
        })
    }

    fn symbols(&mut self, text: &str) {
        match self.style.charset {
            Charset::Ascii => self.out.string.push_str(text),
            Charset::Unicode => push_symbols(&mut self.out.string, text),
        }
    }

    pub(super) fn either(&mut self, unicode: &str, ascii: &str) {
        self.out.string.push_str(if self.style.charset == Charset::Unicode {
            unicode
        } else {
            ascii
        });
    }

    fn level(&self, term: Id) -> Level {
        let store = self.store;
        if let Some(level) = store.signature.is_ml.then(|| self.ml_level(term)).flatten() {
            return level;
        }
        match store.op(term) {
            op::BINARY => store.op(store.kids(term)[1]).infix_level().unwrap_or(Level::COMPARE),
            op::LAMBDA | op::FIX if self.is_schematic(term) => Level::LOOSEST,
            _ if store.int(term).is_some_and(|n| n < 0)
                || store.float(term).is_some_and(f64::is_sign_negative) =>
            {
                Level::PREFIX
            }
            _ => store.construct(term).level,
        }
    }

    /// Rules write an annotated lambda as the papers do, with its type last.
    fn is_schematic(&self, binding_form: Id) -> bool {
        self.store.op(self.store.kids(binding_form)[0]) == op::META
    }

    pub(super) fn part(&mut self, part: Part, least: Level) {
        match &mut self.holes {
            Some(holes) => holes.push(Hole { at: self.out.string.len(), part, least }),
            None if self.out.string.len() > self.room => {}
            None => self.enclosed(part, least, |printer, part| deep(|| printer.bare(part))),
        }
    }

    /// Prints a part by `inside`, with any parentheses and mark that it needs.
    pub(super) fn enclosed(
        &mut self,
        part: Part,
        least: Level,
        inside: impl FnOnce(&mut Self, Part),
    ) {
        let parenthesized = self.level(part.term) < least;
        self.out.string.extend(parenthesized.then_some('('));
        let start = self.out.string.len();
        let mark = self.marks.iter().find(|(pattern, _)| *pattern == part.pattern);
        inside(self, if mark.is_some() { Part { pattern: Id::NONE, ..part } } else { part });
        self.out.marks.extend(mark.map(|(_, mark)| (start..self.out.string.len(), *mark)));
        self.out.string.extend(parenthesized.then_some(')'));
    }

    fn child(&self, parent: Part, slot: usize) -> Part {
        let patterns =
            self.store.unpack(parent.pattern, self.store.op(parent.term)).unwrap_or_default();
        Part { term: self.store.kids(parent.term)[slot], pattern: patterns[slot] }
    }

    /// Prints children in turn, each after its text.
    fn sequence(&mut self, parent: Part, children: &[(&str, usize, Level)]) {
        for (text, slot, level) in children {
            self.symbols(text);
            self.part(self.child(parent, *slot), *level);
        }
    }

    pub(super) fn bare(&mut self, part: Part) {
        let (store, term) = (self.store, part.term);
        let loosest = Level::LOOSEST;
        if store.signature.is_ml && self.ml_form(part) {
            return;
        }
        match store.op(term) {
            op::META => {
                store.meta(term).into_iter().for_each(|meta| self.either(meta.display, meta.name))
            }
            op::NAME | op::TYPE_VAR | op::NOMINAL => self.out.string.push_str(store.text(term)),
            op::INT_LITERAL => {
                self.out.string.push_str(&store.int(term).unwrap_or_default().to_string())
            }
            op::FLOAT_LITERAL => {
                self.out.string.push_str(&decimal(store.float(term).unwrap_or_default()))
            }
            op::STRING_LITERAL => self.quoted(store.text(term), '"'),
            op::CHAR_LITERAL => self.quoted(store.text(term), '\''),
            op::DISJOINT_FROM => self.either("∗", "*"),
            op::BINARY => {
                let level = self.level(term);
                self.sequence(
                    part,
                    &[("", 0, level), (" ", 1, loosest), (" ", 2, Level(level.0 + 1))],
                );
            }
            op::LAMBDA if self.is_schematic(term) => {
                let children = [
                    ("\\", 0, loosest),
                    (". ", 3, Level::OPEN),
                    (" : ", 1, Level::OPEN),
                    (" -> ", 2, loosest),
                ];
                self.sequence(part, &children);
            }
            op::FIX if self.is_schematic(term) => {
                self.sequence(
                    part,
                    &[("fix ", 0, loosest), (". ", 2, Level::OPEN), (" : ", 1, loosest)],
                );
            }
            // Without its parentheses, `({x: A}) -> B` would take named parameters.
            op::ARROW if store.op(store.kids(term)[0]) == op::ARGUMENTS_TYPE => {
                self.sequence(part, &[("(", 0, loosest), (") -> ", 1, loosest)]);
            }
            op::TUPLE => {
                for slot in (0..4).filter(|slot| store.kids(term)[*slot] != Id::NONE) {
                    self.sequence(part, &[(if slot == 0 { "" } else { ", " }, slot, loosest)]);
                }
            }
            _ if store.construct(term).is_empty_list() => self.either("·", "."),
            _ => self.by_notation(part),
        }
    }

    fn by_notation(&mut self, part: Part) {
        let construct = self.store.construct(part.term);
        let mut pieces = construct.pieces.iter().enumerate().peekable();
        while let Some((index, piece)) = pieces.next() {
            let (slot, level) = match piece {
                Piece::Literal(literal) => {
                    self.symbols(&literal.text);
                    continue;
                }
                Piece::Hole { slot, level } => (*slot, *level),
            };
            let child = self.child(part, slot);
            let is_empty = self.store.construct(child.term).is_empty_list()
                || (child.term == Id::NONE && self.store.op(part.term) == op::ALIAS_ARGUMENTS);
            let in_braces = matches!(pieces.peek(), Some((_, Piece::Literal(next))) if next.text.starts_with('}'));
            let starts_list = index == 0 && construct.slots[slot].sort == construct.sort;
            if is_empty && starts_list {
                pieces.next();
            } else if construct.slots[slot].inert {
                // A label or a bound name is never elided apart from its form.
                self.enclosed(child, level, Self::bare);
            } else if !(is_empty && in_braces) {
                self.part(child, level);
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
