//! A workbook's lines, told from their comments. A block comment joins the lines that it spans.

use crate::comments::{block_comments, end_of_comment};
use crate::error::Span;

const BLOCKS: [(&str, &str); 2] = [("{-", "-}"), ("(*", "*)")];

/// These start a comment only in column 0, since a term may have them.
const MARGIN_MARKS: [&str; 3] = ["//", "#", ";;"];

pub(super) struct Line {
    pub whole: Span,
    /// From its first to its last character that is not blank or in a block comment. A line of
    /// nothing but comments has none.
    pub content: Option<Span>,
}

pub(super) struct Lines<'a> {
    text: &'a str,
    at: usize,
    blocks: Vec<Span>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str, start: usize) -> Self {
        let kinds = BLOCKS.iter().flat_map(|(opener, closer)| block_comments(text, opener, closer));
        let mut blocks: Vec<Span> = kinds.collect();
        blocks.sort_unstable_by_key(|block| block.start);
        Self { text, at: start, blocks }
    }

    fn end_of_line(&self) -> usize {
        self.text[self.at..].find('\n').map_or(self.text.len(), |length| self.at + length)
    }

    /// Moves to the end of the line or to its `--`, and gives the content on the way.
    fn content(&mut self) -> Option<Span> {
        let mut content = None::<Span>;
        loop {
            let rest = &self.text[self.at..];
            let Some(first) = rest.chars().next().filter(|c| *c != '\n' && !rest.starts_with("--"))
            else {
                return content;
            };
            if matches!(first, '{' | '(')
                && let Some(end) = end_of_comment(&self.blocks, self.at)
            {
                self.at = end;
                continue;
            }
            let part = Span::new(self.at, self.at + quotation(rest).unwrap_or(first.len_utf8()));
            if !first.is_whitespace() {
                content = Some(content.unwrap_or(part).to(part));
            }
            self.at = part.end;
        }
    }

    /// Where each `--` comment starts.
    pub fn dashes(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            while self.at < self.text.len() {
                self.content();
                let stop = self.at;
                self.at = self.end_of_line() + 1;
                if self.text[stop..].starts_with("--") {
                    return Some(stop);
                }
            }
            None
        })
    }
}

impl Iterator for Lines<'_> {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        let start = self.at;
        let rest = self.text.get(start..).filter(|rest| !rest.is_empty())?;
        let mut content = None;
        if self.blocks.is_empty() {
            // Most workbooks have no block comment, and their lines need no closer look.
            let text = self.text[start..self.end_of_line()].trim_start();
            let first = self.end_of_line() - text.len();
            let is_comment = text.is_empty() || text.starts_with("--") || is_margin_comment(rest);
            content = (!is_comment).then(|| Span::new(first, first + text.trim_end().len()));
        } else if !is_margin_comment(rest) {
            content = self.content();
            let dashes = self.text[self.at..self.end_of_line()].trim_end();
            if let Some(content) = content.as_mut().filter(|_| !dashes.is_empty()) {
                content.end = self.at + dashes.len();
            }
        }
        self.at = (self.end_of_line() + 1).min(self.text.len());
        Some(Line { whole: Span::new(start, self.at), content })
    }
}

fn is_margin_comment(line: &str) -> bool {
    MARGIN_MARKS.iter().any(|mark| line.starts_with(mark))
}

/// The length of the string, or of the quoted quote, that `rest` starts with. A string that is not
/// closed takes its line.
fn quotation(rest: &str) -> Option<usize> {
    let mut chars = rest.char_indices();
    let closers: &[char] = match chars.next()?.1 {
        '"' => &['"'],
        '“' | '”' => &['“', '”', '"'],
        _ => return rest.starts_with("'\"'").then_some(3),
    };
    let mut is_escaped = false;
    for (at, c) in chars {
        if c == '\n' {
            return Some(rest[..at].trim_end().len());
        } else if closers.contains(&c) && !is_escaped {
            return Some(at + c.len_utf8());
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    Some(rest.len())
}

/// A line of a comment, without the marks that make it one.
pub(super) fn without_marks(line: &str) -> &str {
    let line = line.trim();
    if let Some(text) = ["--"].iter().chain(&MARGIN_MARKS).find_map(|it| line.strip_prefix(it)) {
        return text.strip_prefix(' ').unwrap_or(text);
    }
    let line = BLOCKS.iter().find_map(|(opener, _)| line.strip_prefix(opener)).unwrap_or(line);
    BLOCKS.iter().find_map(|(_, closer)| line.strip_suffix(closer)).unwrap_or(line).trim()
}
