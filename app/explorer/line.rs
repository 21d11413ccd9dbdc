//! A row of styled text.

use derivo_engine::{Mark, Status, Text, Verdict, Width, Word, visible};

use super::theme::Ink;

#[derive(Clone, Debug, Default)]
pub struct Line(pub Vec<(String, Ink)>);

struct Cell<'a> {
    grapheme: &'a str,
    width: usize,
    ink: Ink,
}

impl Line {
    pub fn new(text: impl AsRef<str>, ink: Ink) -> Self {
        Self::default().and(text, ink)
    }

    pub fn plain(text: impl AsRef<str>) -> Self {
        Self::new(text, Ink::Plain)
    }

    pub fn indent(columns: usize) -> Self {
        Self::plain(" ".repeat(columns))
    }

    /// A formula, with each of its marks in that mark's ink, and its other words in theirs.
    pub fn formula(text: &Text) -> Self {
        let mut inks = vec![Ink::Plain; text.string.len()];
        for (range, word) in &text.words {
            inks[range.clone()].fill(word_ink(*word));
        }
        Self::marked(text, inks)
    }

    /// A formula in which all but the marks is faint.
    pub fn dimmed(text: &Text) -> Self {
        Self::marked(text, vec![Ink::Faint; text.string.len()])
    }

    /// `inks` has one for each byte, which the marks override.
    fn marked(text: &Text, mut inks: Vec<Ink>) -> Self {
        for (range, mark) in &text.marks {
            let ink =
                if let Mark::Binding(number) = mark { Ink::Binding(*number) } else { Ink::Redex };
            inks[range.clone()].fill(ink);
        }
        let (mut line, mut start) = (Self::default(), 0);
        for run in inks.chunk_by(|a, b| a == b) {
            line = line.and(&text.string[start..start + run.len()], run[0]);
            start += run.len();
        }
        line
    }

    /// Prose in which backticks set code apart. The code is drawn without them, in its own ink.
    pub fn prose(text: &str, ink: Ink) -> Self {
        let (mut in_code, mut in_string, mut is_escaped) = (false, false, false);
        // A backtick in a string literal is the user's own.
        let is_boundary = |c: char| {
            in_string ^= in_code && c == '"' && !is_escaped;
            is_escaped = in_string && c == '\\' && !is_escaped;
            let is_boundary = c == '`' && !in_string;
            in_code ^= is_boundary;
            is_boundary
        };
        let parts: Vec<&str> = text.split(is_boundary).collect();
        if in_code {
            return Self::new(text, ink);
        }
        parts.into_iter().enumerate().fold(Self::default(), |line, (index, part)| {
            line.and(part, if index % 2 == 1 { Ink::Key } else { ink })
        })
    }

    pub fn and(mut self, text: impl AsRef<str>, ink: Ink) -> Self {
        self.0.push((visible(text.as_ref()).replace('\n', " "), ink));
        self
    }

    pub fn then(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    pub fn inked(self, ink: Ink) -> Self {
        Self(self.0.into_iter().map(|(text, _)| (text, ink)).collect())
    }

    pub fn width(&self) -> usize {
        self.0.iter().map(|(text, _)| text.width()).sum()
    }

    pub fn text(&self) -> String {
        self.0.iter().map(|(text, _)| text.as_str()).collect()
    }

    pub fn padded(self, width: usize) -> Self {
        let missing = width.saturating_sub(self.width());
        self.then(Self::indent(missing))
    }

    fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        self.0.iter().flat_map(|(text, ink)| {
            text.cells().map(|(grapheme, width)| Cell { grapheme, width, ink: *ink })
        })
    }

    fn from_cells(cells: &[Cell]) -> Self {
        Self(
            cells
                .chunk_by(|a, b| a.ink == b.ink)
                .map(|run| (run.iter().map(|cell| cell.grapheme).collect(), run[0].ink))
                .collect(),
        )
    }

    /// Cut to `width` columns, with an ellipsis if anything is lost.
    pub fn clipped(self, width: usize) -> Self {
        if self.width() <= width {
            return self;
        }
        let mut used = 1;
        let fits = |cell: &Cell| {
            used += cell.width;
            used <= width
        };
        let kept: Vec<_> = self.cells().take_while(fits).collect();
        let is_marked = kept.last().is_some_and(|last| last.grapheme == "…");
        Self::from_cells(&kept).and(if is_marked { "" } else { "…" }, Ink::Faint)
    }

    /// Broken at spaces into rows of `width` columns. Rows after the first are indented by `hang`.
    pub fn wrapped(&self, width: usize, hang: usize) -> Vec<Self> {
        let (width, cells) = (width.max(1), self.cells().collect::<Vec<_>>());
        let (hang, mut rows, mut rest) = (hang.min(width / 2), Vec::new(), &cells[..]);
        loop {
            let indent = if rows.is_empty() { 0 } else { hang };
            let mut used = indent;
            let overflows = |cell: &Cell| {
                used += cell.width;
                used > width
            };
            let Some(limit) = rest.iter().position(overflows) else {
                rows.push(Self::indent(indent).then(Self::from_cells(rest)));
                return rows;
            };
            let space = rest[..=limit]
                .iter()
                .rposition(|cell| cell.grapheme == " ")
                .filter(|at| *at > 0 && (indent > 0 || *at > hang));
            let end = space.unwrap_or(limit.max(1));
            rows.push(Self::indent(indent).then(Self::from_cells(&rest[..end])));
            rest = &rest[end + usize::from(space.is_some())..];
        }
    }

    /// Like `wrapped`, but ends with an ellipsis after `most` rows.
    pub fn wrapped_within(self, width: usize, hang: usize, most: usize) -> Vec<Self> {
        let mut rows = self.clipped(width.saturating_mul(most + 1)).wrapped(width, hang);
        if rows.len() > most {
            rows.truncate(most);
            let last = rows.pop().map(|last| last.and(" …", Ink::Faint).clipped(width));
            rows.extend(last);
        }
        rows
    }
}

fn word_ink(word: Word) -> Ink {
    match word {
        Word::Keyword => Ink::Keyword,
        Word::Type => Ink::Type,
        Word::Label => Ink::Label,
        Word::Literal => Ink::Literal,
        Word::Name => Ink::Name,
        _ => Ink::Plain,
    }
}

pub fn status_ink(status: Status) -> Ink {
    match status {
        Status::Holds => Ink::Holds,
        Status::Fails => Ink::Fails,
        Status::Stopped => Ink::Stopped,
    }
}

pub fn verdict_ink(verdict: Verdict) -> Ink {
    match verdict {
        Verdict::Holds => Ink::Holds,
        Verdict::Fails | Verdict::Error => Ink::Fails,
        Verdict::Limit => Ink::Stopped,
        Verdict::Unsupported => Ink::Faint,
    }
}

/// `12,000`.
pub fn grouped(count: impl TryInto<u64>) -> String {
    let digits = count.try_into().unwrap_or(u64::MAX).to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// `1 term`, `12,000 terms`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = grouped(count);
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
