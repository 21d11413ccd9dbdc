//! The terms of a run, one under another, each with its type beside it.

use derivo_engine::{Derivation, ShownTerm, Style, Text, Typing, Width};

use super::Easel;
use crate::explorer::formula::within_rows;
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::explorer::views::figures::{in_context, typing_line};

/// The columns before a term, for its number or its arrow.
pub const MARGIN: usize = 5;

/// A mark of more rows than this has a bar beside it, and no line under it.
const MOST_ROWS_UNDERLINED: usize = 2;

/// A term may take this many rows more than its share, rather than have more of it named.
const SPARE_ROWS: usize = 2;

/// A type stands at least this far from its term.
const TYPE_GAP: usize = 3;

impl Easel<'_> {
    /// A term that may take several rows. More of it is named until it breaks into few enough. If
    /// that would take an ellipsis, it may have up to half of the page instead.
    pub(super) fn fitted(
        &mut self,
        print: impl Fn(&mut Derivation, Style) -> ShownTerm,
    ) -> ShownTerm {
        let (width, mut rows) = (self.width.saturating_sub(MARGIN).max(12), self.term_rows);
        let mut within = |rows| print(self.derivation, within_rows(self.style, width, rows));
        let mut term = within(rows);
        while rows > 1 && term.text.lines(width).len() > self.term_rows + SPARE_ROWS {
            rows /= 2;
            term = within(rows);
        }
        let is_whole =
            |term: &ShownTerm| !["…", "..."].iter().any(|it| term.text.string.contains(it));
        if is_whole(&term) {
            return term;
        }
        let roomier = [2 * rows, 4 * rows].into_iter().map(within).find(is_whole);
        roomier.filter(|it| it.text.lines(width).len() <= self.height / 2).unwrap_or(term)
    }

    pub(super) fn type_style(&self) -> Style {
        self.style.within((self.width / 3).max(16))
    }

    /// A term with its marks underlined, and all else dimmed if it has any.
    pub(super) fn term(&self, margin: Line, term: &ShownTerm, typing: &Typing) -> Vec<Line> {
        let (open, close) = if term.outer_levels > 0 { ("C[", "]") } else { ("", "") };
        let width = self.width.saturating_sub(MARGIN + open.len() + close.len()).max(8);
        let ink = if term.text.marks.is_empty() { Line::formula } else { Line::dimmed };
        let rows: Vec<Line> = term.text.lines(width).iter().map(ink).collect();
        let last = rows.len().saturating_sub(1);
        let is_marked =
            |row: &Line| row.0.iter().any(|(text, ink)| *ink == Ink::Redex && !text.is_empty());
        let is_underlined =
            rows.iter().filter(|row| is_marked(row)).count() <= MOST_ROWS_UNDERLINED;
        let (mut lines, mut typing) = (Vec::new(), Some(typing_line(typing)));
        for (index, row) in rows.into_iter().enumerate() {
            let bar = if is_marked(&row) && !is_underlined { "┃" } else { " " };
            let start = if index == 0 { margin.clone() } else { Line::default() };
            let row = Line::new(if index == 0 { open } else { "" }, Ink::Faint)
                .padded(open.len())
                .then(row)
                .and(if index == last { close } else { "" }, Ink::Faint);
            let under = (is_marked(&row) && is_underlined).then(|| underline(&row));
            lines.push(start.padded(MARGIN - 1).and(bar, Ink::Focus).then(row));
            lines.extend(under.map(|under| Line::indent(MARGIN).then(under)));
        }
        for line in &mut lines {
            let fits = |typing: &mut Line| line.width() + TYPE_GAP + typing.width() <= self.width;
            if let Some(typing) = typing.take_if(fits) {
                *line = self.beside(std::mem::take(line), typing);
            }
        }
        lines.extend(typing.filter(|it| it.width() > 0).map(|it| self.beside(Line::default(), it)));
        lines
    }

    /// An earlier term, on one row. `print` is given the style that leaves room for its type.
    pub(super) fn earlier(
        &mut self,
        margin: Line,
        typing: &Typing,
        print: impl FnOnce(&mut Self, Style) -> ShownTerm,
    ) -> Line {
        let typing = typing_line(typing);
        let room = self.width.saturating_sub(MARGIN + TYPE_GAP + typing.width() + "C[]".len());
        let term = print(self, self.style.within(room.max(12)));
        self.beside(margin.padded(MARGIN).then(in_context(&term, quiet(&term.text))), typing)
    }

    fn beside(&self, row: Line, typing: Line) -> Line {
        row.padded(self.width.saturating_sub(typing.width())).then(typing)
    }
}

/// What the name of a context that is left out stands for.
pub fn context_remark(term: &ShownTerm) -> Option<Line> {
    let levels = counted(term.outer_levels, "level");
    let remark = format!("C is the rest of the program, {levels} deep, which stays as it is");
    (term.outer_levels > 0).then(|| Line::indent(MARGIN).and(remark, Ink::Comment))
}

/// Faint, with the marks only plain.
fn quiet(text: &Text) -> Line {
    let calm = |(text, ink)| (text, if ink == Ink::Redex { Ink::Plain } else { ink });
    Line(Line::dimmed(text).0.into_iter().map(calm).collect())
}

fn underline(row: &Line) -> Line {
    let end = row.0.iter().rposition(|(_, ink)| *ink == Ink::Redex).map_or(0, |last| last + 1);
    let glyphs = row.0[..end].iter().map(|(text, ink)| {
        let indent = text.len() - text.trim_start().len();
        let glyph = if *ink == Ink::Redex { "━" } else { " " };
        " ".repeat(indent) + &glyph.repeat(text.trim_start().width())
    });
    Line::new(glyphs.collect::<String>(), Ink::Focus)
}
