//! A formula over several lines, broken and indented where its structure allows.

use std::cmp::Reverse;
use std::ops::Range;

use pretty::{Arena, Doc, DocAllocator, DocBuilder};

use super::Text;
use super::breaks::{Break, INDENT};
use crate::width::Width;

type Builder<'a> = DocBuilder<'a, Arena<'a>>;

/// Nesting indents no further than this many tenths of the width, so that a line keeps some room.
const DEEPEST_TENTHS: usize = 6;

impl Text {
    /// The formula in lines of at most `width` columns, each with its own marks and words. One
    /// that was printed in a [rich](super::Style::rich) style breaks at its structure, and any
    /// other at its spaces.
    pub fn lines(&self, width: usize) -> Vec<Self> {
        let width = width.max(1);
        if self.string.width() <= width {
            return vec![self.clone()];
        }
        let rows = self.structured_rows(width).into_iter();
        let rows = rows.flat_map(|(indent, range)| self.wrapped(indent, range, width));
        let line = |(indent, range): (usize, Range<usize>)| {
            let mut line = Self { string: " ".repeat(indent), ..Self::default() };
            line.append(self.row(range));
            line
        };
        rows.map(line).collect()
    }

    /// Each row's indentation, and its stretch of the text.
    fn structured_rows(&self, width: usize) -> Vec<(usize, Range<usize>)> {
        let arena = Arena::new();
        let laid_out = self.document(&arena, width).pretty(width).to_string();
        let (mut rows, mut start) = (Vec::new(), 0);
        // Each new line stands for one space of the text.
        for row in laid_out.split('\n') {
            let own_spaces = leading_spaces(self.string.get(start..).unwrap_or_default());
            let indent = leading_spaces(row).saturating_sub(own_spaces);
            let end = (start + row.len() - indent).min(self.string.len());
            rows.push((indent, start.min(end)..end));
            start = end + 1;
        }
        rows
    }

    fn document<'a>(&'a self, arena: &'a Arena<'a>, width: usize) -> Builder<'a> {
        let parts = self.parts.iter().filter(|part| !part.joins && !part.range.is_empty());
        let mut events: Vec<(usize, Event)> = parts
            .flat_map(|part| {
                [
                    (part.range.start, Event::Open(Reverse(part.range.end))),
                    (part.range.end, Event::Close),
                ]
            })
            .chain(
                self.breaks.iter().enumerate().map(|(index, (at, _))| (*at, Event::Break(index))),
            )
            .collect();
        events.sort();
        let (mut outer, mut group, mut done) = (Vec::new(), Group::new(arena), 0);
        for (at, event) in events {
            group.add(measured(arena, &self.string[done.min(at)..at]));
            done = done.max(at);
            match event {
                Event::Open(_) => outer.push(std::mem::replace(&mut group, Group::new(arena))),
                Event::Close => {
                    let Some(around) = outer.pop() else { continue };
                    let inner = std::mem::replace(&mut group, around).finish();
                    group.add(aligned(arena, inner, width * DEEPEST_TENTHS / 10));
                }
                Event::Break(index) => {
                    group.break_with(self.breaks[index].1);
                    done = at + 1;
                }
            }
        }
        group.add(measured(arena, &self.string[done..]));
        group.finish()
    }

    /// A row that is still too wide, cut at its spaces, or anywhere if it has none.
    fn wrapped(
        &self,
        indent: usize,
        mut rest: Range<usize>,
        width: usize,
    ) -> Vec<(usize, Range<usize>)> {
        // A grapheme may take two columns.
        let (mut rows, mut indent) = (Vec::new(), indent.min(width.saturating_sub(2)));
        let hanging = (indent + INDENT).min(width.saturating_sub(2) / 2);
        loop {
            let text = &self.string[rest.clone()];
            let fitting = text.start_within(width - indent).len();
            if fitting == text.len() {
                rows.push((indent, rest));
                return rows;
            }
            let space = match text[fitting..].starts_with(' ') {
                true => Some(fitting),
                false => text[..fitting].rfind(' ').filter(|at| *at > 0),
            };
            let first = text.cells().next().map_or(text.len(), |(grapheme, _)| grapheme.len());
            let end = rest.start + space.unwrap_or(fitting.max(first));
            rows.push((indent, rest.start..end));
            rest.start = end + usize::from(space.is_some());
            indent = hanging;
            if rest.is_empty() {
                return rows;
            }
        }
    }
}

/// At one position, parts end before others start, and the outer of two starts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Close,
    Open(Reverse<usize>),
    Break(usize),
}

/// A part's document so far. A break indents all that follows it, up to the next.
struct Group<'a> {
    arena: &'a Arena<'a>,
    finished: Builder<'a>,
    /// The last break, and what has come since.
    last_break: Option<Break>,
    since: Builder<'a>,
    /// The indentation of the last [`Break::Line`].
    indent: usize,
}

impl<'a> Group<'a> {
    fn new(arena: &'a Arena<'a>) -> Self {
        Self { arena, finished: arena.nil(), last_break: None, since: arena.nil(), indent: 0 }
    }

    fn add(&mut self, more: Builder<'a>) {
        self.since = self.since.clone().append(more);
    }

    fn break_with(&mut self, kind: Break) {
        self.end_stretch();
        self.last_break = Some(kind);
        if let Break::Line(indent) = kind {
            self.indent = indent;
        }
    }

    fn end_stretch(&mut self) {
        let (line, since) =
            (self.arena.line(), std::mem::replace(&mut self.since, self.arena.nil()));
        let deeper = (self.indent + INDENT).cast_signed();
        let stretch = match self.last_break {
            None => since,
            Some(Break::Line(indent)) => line.append(since).nest(indent.cast_signed()),
            Some(Break::Hanging) => line.append(since).nest(deeper).group(),
            Some(Break::Filling) => line.group().append(since).nest(deeper),
        };
        self.finished = self.finished.clone().append(stretch);
    }

    fn finish(mut self) -> Builder<'a> {
        self.end_stretch();
        self.finished.group()
    }
}

/// `inner` with its lines starting under its first, or at `deepest` if that is further left.
fn aligned<'a>(arena: &'a Arena<'a>, inner: Builder<'a>, deepest: usize) -> Builder<'a> {
    arena.column(move |column| {
        let inner = inner.clone();
        let shifted = move |nesting: usize| {
            inner.clone().nest(column.min(deepest).cast_signed() - nesting.cast_signed()).into_doc()
        };
        arena.nesting(shifted).into_doc()
    })
}

/// Text with the width that a terminal gives it. `pretty` would add up its characters.
fn measured<'a>(arena: &'a Arena<'a>, text: &'a str) -> Builder<'a> {
    if text.is_empty() {
        return arena.nil();
    }
    DocBuilder(arena, Doc::RenderLen(text.width(), arena.alloc(Doc::BorrowedText(text))).into())
}

fn leading_spaces(text: &str) -> usize {
    text.len() - text.trim_start_matches(' ').len()
}
