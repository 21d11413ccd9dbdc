//! The list of the workbook's statements, each query with its verdict.

use derivo_engine::{StatementKind, Verdict};

use super::book::Book;
use super::canvas::{Canvas, Viewport};
use super::line::{Line, verdict_ink};
use super::theme::Ink;
use crate::glyphs::Glyphs;

/// How many rows are kept in sight on each side of the selection.
const MARGIN: usize = 2;

/// A statement longer than this is not lexed again for each frame.
const LONG_STATEMENT: usize = 2000;

#[derive(Default)]
pub struct WorkbookPane {
    pub viewport: Viewport,
}

/// A statement on one line, or its start if it is very long.
pub fn summary(statement: &derivo_engine::Statement) -> String {
    if statement.span().len() <= LONG_STATEMENT {
        let summary = statement.summary();
        // A proof is drawn as a tree, so its query is enough.
        let query = summary.strip_prefix("prove ").and_then(|_| summary.rsplit_once(" by "));
        let is_proof =
            |text: &str| text.starts_with(|c: char| c.is_uppercase() || "?_".contains(c));
        let query = query.filter(|(_, rest)| is_proof(rest));
        return query.map_or(summary.clone(), |(query, _)| query.into());
    }
    statement.workbook().text()[statement.span()].chars().take(LONG_STATEMENT / 4).collect()
}

impl WorkbookPane {
    /// `shown` is the selected query's verdict in the calculus on the screen.
    pub fn draw(&mut self, canvas: Canvas, book: &Book, glyphs: &Glyphs, shown: Option<Verdict>) {
        let (width, count) = (canvas.width(), book.statements.len());
        let focus = book.selected.map(|row| {
            ((0, row.saturating_sub(MARGIN)), (0, (2 * MARGIN + 1).min(canvas.height())))
        });
        self.viewport.settle(canvas.area, (0, count), focus);
        let mut canvas = canvas.scrolled(self.viewport.scroll);
        for (index, statement) in
            book.statements.iter().enumerate().skip(self.viewport.scroll.1).take(canvas.height())
        {
            let (is_selected, mark, text) =
                (Some(index) == book.selected, book.marks[index], summary(statement));
            let sign = match shown.filter(|_| is_selected).or(mark.map(|mark| mark.verdict)) {
                _ if mark.is_some_and(|mark| mark.is_unmet) => Line::new("!", Ink::Stopped),
                Some(verdict) => Line::new(glyphs.verdict(verdict), verdict_ink(verdict)),
                None => Line::indent(1),
            };
            let row = match statement.kind() {
                StatementKind::Calculus if mark.is_none() => {
                    Line::new(text.replacen("calculus", "", 1), Ink::Focus)
                }
                StatementKind::Query if is_selected => Line::new("▸", Ink::Focus)
                    .then(sign)
                    .and(" ", Ink::Plain)
                    .and(text, Ink::Selected),
                StatementKind::Query => {
                    Line::indent(1).then(sign).and(" ", Ink::Plain).and(text, Ink::Plain)
                }
                _ => Line::indent(1).then(sign).and(" ", Ink::Plain).and(text, Ink::Faint),
            };
            canvas.line(0, index, &row);
            // A row that goes on is folded at the edge. Choosing a query shows all of it.
            if row.width() > width {
                canvas.put(width.saturating_sub(2), index, " ›", Ink::Border);
            }
        }
    }
}
