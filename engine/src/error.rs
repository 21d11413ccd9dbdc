//! Errors that point into a user's text.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::limits::Stop;

/// A mistake in a workbook or a `.rules` file, with its place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Error {
    /// What is wrong.
    pub message: String,
    /// The `.rules` file that holds the mistake, or `None` for the workbook.
    pub file: Option<String>,
    /// The whole text that `span` indexes. It is empty when the mistake has no place.
    pub text: Arc<str>,
    /// The bytes at fault.
    pub span: Range<usize>,
}

impl Error {
    pub(crate) fn unplaced(message: String) -> Self {
        Self { message, file: None, text: Arc::from(""), span: 0..0 }
    }

    /// The line and column where the mistake starts, both counted from 1.
    pub fn position(&self) -> (usize, usize) {
        let before = self.text.get(..self.span.start).unwrap_or_default();
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            write!(f, "{file}:")?;
        }
        if !self.text.is_empty() {
            let (line, column) = self.position();
            write!(f, "{line}:{column}: ")?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Bytes of a source text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end.max(self.start) }
    }

    /// The least span that covers both.
    pub fn hull(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

/// A mistake whose text the caller knows.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub message: String,
    pub span: Span,
    /// Set when the text is well formed but goes past a limit.
    pub stop: Option<Stop>,
}

impl Fault {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), span, stop: None }
    }

    pub fn limit(span: Span, stop: Stop) -> Self {
        Self { message: stop.to_string(), span, stop: Some(stop) }
    }

    /// Of two failed readings, the one that got further explains the mistake better.
    pub fn furthest(earlier: Option<Self>, later: Self) -> Self {
        earlier.filter(|fault| fault.span.start >= later.span.start).unwrap_or(later)
    }

    pub fn within(self, file: Option<&str>, text: &Arc<str>) -> Error {
        Error {
            message: self.message,
            file: file.map(String::from),
            text: text.clone(),
            span: self.span.range(),
        }
    }
}

/// How many edits away a word may be from the one that it misspells.
pub(crate) fn most_edits(typed: &str) -> usize {
    if typed.len() > 64 { 0 } else { (typed.chars().count() + 1) / 3 }
}

/// The candidate that `typed` most likely misspells.
pub(crate) fn closest<'a>(
    typed: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let allowed = most_edits(typed);
    let typed_lower = typed.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| *candidate != typed && candidate.len().abs_diff(typed.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&typed_lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// A clause to end a message with, if `typed` looks like one of the candidates.
pub(crate) fn suggestion<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    closest(typed, candidates).map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}
