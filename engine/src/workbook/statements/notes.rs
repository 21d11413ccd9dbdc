//! Notes on a statement that is well formed, but may not have been read as it was meant.

use std::ops::Range;

use super::lines::Lines;
use super::{Namespace, Statement, StatementKind, Workbook};
use crate::error::Span;
use crate::library::Library;
use crate::limits::Limits;
use crate::syntax::Occasion;
use crate::workbook::advice;
use crate::workbook::question::STANDARD;

/// A remark on how a part of a statement was read. It changes no verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// How it was read, and what to write if something else was meant.
    pub text: String,
    /// The bytes of the workbook's text that it is about.
    pub span: Range<usize>,
    /// The line where they start, counted from 1.
    pub line: usize,
    /// The column where they start, in characters and counted from 1.
    pub column: usize,
}

impl Statement {
    /// The notes on this statement alone, as `calculus` reads it.
    pub fn notes(&self, library: &Library, calculus: &str) -> Vec<Note> {
        // Text that cannot be read has its hint instead.
        let mut notes = self.notes_of_grammar(library, calculus, Occasion::Note);
        if !notes.is_empty() && self.check(library, calculus, &Limits::default()).is_err() {
            notes.clear();
        }
        notes.extend(self.swallowed_statement().into_iter().chain(self.arrow_comment()));
        notes
    }

    /// Those that the calculus declares for this occasion.
    pub(crate) fn notes_of_grammar(
        &self,
        library: &Library,
        calculus: &str,
        occasion: Occasion,
    ) -> Vec<Note> {
        let is_read = self.kind() != StatementKind::Calculus;
        let Some(calculus) = is_read.then(|| library.get(calculus).ok()).flatten() else {
            return Vec::new();
        };
        let given =
            advice::notes(&calculus, (&self.source.text, self.parts(&calculus).before), occasion);
        given.into_iter().map(|note| self.note(note.span, note.message)).collect()
    }

    /// The declarations whose notes are shown with this query: those since the query before, and
    /// for the last query those after it too.
    pub(crate) fn neighbours(&self) -> impl Iterator<Item = Self> {
        let is_query = |entry: &super::Entry| entry.kind == StatementKind::Query;
        let entries = &self.source.entries;
        let first = entries[..self.index].iter().rposition(is_query).map_or(0, |before| before + 1);
        let is_last = !entries[self.index + 1..].iter().any(is_query);
        let indices = first..if is_last { entries.len() } else { self.index };
        let others = indices.filter(|index| entries[*index].kind == StatementKind::Declaration);
        others.map(|index| Self { index, ..self.clone() })
    }

    fn note(&self, span: Span, text: String) -> Note {
        let whole = &self.source.text;
        let line = self.line() + whole[self.span().start..span.start].matches('\n').count();
        let before = whole[..span.start].rsplit('\n').next().unwrap_or_default();
        Note { text, span: span.range(), line, column: before.chars().count() + 1 }
    }

    /// `-->` where `==>` was meant, at the end of a query or indented below it.
    fn arrow_comment(&self) -> Option<Note> {
        let Range { start, end } = self.span();
        let after = &self.source.text[end..];
        let gap = &after[..after.len() - after.trim_start().len()];
        let is_below = after[gap.len()..].starts_with("-->") && !gap.ends_with('\n');
        let text = &self.source.text[start..if is_below { end + gap.len() + 3 } else { end }];
        if self.kind() != StatementKind::Query || !text.contains("-->") || text.contains("==>") {
            return None;
        }
        let at = start + Lines::new(text, 0).dashes().find(|at| text[*at..].starts_with("-->"))?;
        let text = "`-->` starts a comment, so nothing is expected of this query. To expect an \
                    answer, write `==>`.";
        Some(self.note(Span::new(at, at + 3), text.into()))
    }

    /// An indented line that would be a statement of its own in column 0.
    fn swallowed_statement(&self) -> Option<Note> {
        let body = self.source.body(self.index);
        let text = &self.source.text[body.range()];
        if !text.contains('\n') {
            return None;
        }
        let mut names = Vec::new();
        for line in Lines::new(text, 0) {
            let Some(content) = line.content else { continue };
            let rest = &text[content.range()];
            let (word, after) = rest.split_at(super::keyword_length(rest));
            // A field, a bound name or a definition may be called `step` or `type`.
            let is_name = || {
                after.trim_start().starts_with(['=', ':', '?', '↦'])
                    || names.contains(&word)
                    || self.source.declaration(Namespace::Terms, word, self.index).is_some()
            };
            if line.whole.start > 0 && is_keyword(word) && after.starts_with(' ') && !is_name() {
                let start = body.start + content.start;
                let text = format!(
                    "This line is indented, so it continues the `{}` on line {} and is no \
                     statement of its own. To make it one, start `{word}` in column 0.",
                    self.keyword(),
                    self.line()
                );
                return Some(self.note(Span::new(start, start + word.len()), text));
            }
            for word in rest.split(|c: char| !c.is_alphanumeric() && c != '_') {
                names.extend((is_keyword(word) && !names.contains(&word)).then_some(word));
            }
        }
        None
    }
}

fn is_keyword(word: &str) -> bool {
    STANDARD.contains(&word) || Workbook::KEYWORDS.contains(&word)
}
