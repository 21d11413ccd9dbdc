//! The layout of a `.rules` file: items that start in column 0, each with its indented lines.

use crate::error::{Fault, Span};

/// A stretch of a file that knows where it is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Phrase<'a> {
    pub text: &'a str,
    start: usize,
}

pub(super) struct Item<'a> {
    pub head: Phrase<'a>,
    pub body: Vec<Phrase<'a>>,
}

impl<'a> Phrase<'a> {
    pub fn span(self) -> Span {
        Span::new(self.start, self.start + self.text.len())
    }

    pub fn fault(self, message: impl Into<String>) -> Fault {
        Fault::new(self.span(), message)
    }

    pub fn slice(self, from: usize, to: usize) -> Self {
        let text = self.text[from..to].trim_start();
        Self { text: text.trim_end(), start: self.start + to - text.len() }
    }

    pub fn split_once(self, separator: &str) -> Option<(Self, Self)> {
        let at = self.text.find(separator)?;
        Some((self.slice(0, at), self.slice(at + separator.len(), self.text.len())))
    }

    /// The part before `separator`, and the part after if it is there.
    pub fn split_optional(self, separator: &str) -> (Self, Option<Self>) {
        self.split_once(separator).map_or((self, None), |(before, after)| (before, Some(after)))
    }

    pub fn split(self, separator: &'a str) -> impl Iterator<Item = Self> {
        let mut rest = Some(self);
        std::iter::from_fn(move || {
            let (first, after) = rest?.split_optional(separator);
            rest = after;
            Some(first)
        })
        .filter(|part| !part.text.is_empty())
    }

    /// The first word, and the rest.
    pub fn word(self) -> (Self, Self) {
        let at = self.text.find(char::is_whitespace).unwrap_or(self.text.len());
        (self.slice(0, at), self.slice(at, self.text.len()))
    }

    /// The marks after a name, each with its text: the next word for `before`, and up to two spaces for `from`.
    pub fn marks(self) -> Vec<(Self, Self)> {
        let mut marks = Vec::new();
        for mut rest in self.split("  ") {
            while !rest.text.is_empty() {
                let (mark, after) = rest.word();
                let text;
                (text, rest) = match mark.text {
                    "from" => (after, after.slice(0, 0)),
                    "before" => after.word(),
                    _ => (after.slice(0, 0), after),
                };
                marks.push((mark, text));
            }
        }
        marks
    }

    /// What follows these opening words, if it opens with them.
    pub fn after(self, words: &str) -> Option<Self> {
        words.split(' ').try_fold(self, |rest, wanted| {
            Some(rest.word()).filter(|(word, _)| word.text == wanted).map(|(_, rest)| rest)
        })
    }

    /// The two sides of the colon in `NAME: …`.
    pub fn named(self, example: &str) -> Result<(Self, Self), Fault> {
        let parts = self
            .split_once(":")
            .filter(|(name, rest)| !name.text.is_empty() && !rest.text.is_empty());
        parts.ok_or_else(|| self.fault(format!("expected a name and a colon, as in `{example}`")))
    }

    pub fn is_bar(self) -> bool {
        self.text.len() >= 3 && self.text.chars().all(|c| c == '-' || c == '─')
    }
}

/// Where a line's comment starts. `-->` is an arrow, and a string holds no comment.
fn comment_start(line: &str) -> usize {
    let (mut in_string, mut escaped) = (false, false);
    for (at, c) in line.char_indices() {
        match c {
            '"' if !escaped => in_string = !in_string,
            '-' if !in_string && line[at..].starts_with("--") && !line[at..].starts_with("-->") => {
                return at;
            }
            _ => {}
        }
        escaped = c == '\\' && !escaped;
    }
    line.len()
}

pub(super) fn items(text: &str) -> Result<Vec<Item<'_>>, Fault> {
    let (mut items, mut start) = (Vec::<Item>::new(), 0);
    for line in text.split_inclusive('\n') {
        let whole = Phrase { text: line, start };
        start += line.len();
        let indented = line.starts_with(char::is_whitespace);
        let first = whole.slice(0, line.len()).word().0;
        let content =
            if indented && first.is_bar() { first } else { whole.slice(0, comment_start(line)) };
        match items.last_mut() {
            _ if content.text.is_empty() => {}
            Some(item) if indented => item.body.push(content),
            None if indented => {
                return Err(content.fault("an indented line must continue something"));
            }
            _ => items.push(Item { head: content, body: Vec::new() }),
        }
    }
    Ok(items)
}
