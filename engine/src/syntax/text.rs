//! Printed formulas, and the choices of how to print them.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use super::breaks::Break;
use crate::term::Id;
use crate::width::Width;

/// Which characters a formula is printed with. Both parse back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Charset {
    /// `λ`, `→`, `⊢` and the like.
    #[default]
    Unicode,
    /// What a user types.
    Ascii,
}

/// How to print a formula.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Style {
    /// The characters to use.
    pub charset: Charset,
    /// Print what definitions and abbreviations stand for, in place of their names.
    pub unfold: bool,
    /// Elide inner parts and long contexts until the formula fits this many columns.
    pub width: Option<usize>,
    /// Spell out the workbook's own definitions, so that the text parses without them.
    pub standalone: bool,
    /// For a reader: instances of an alias print by its name, and the text has its
    /// [words](Text::words) and knows where it may [break](Text::lines).
    pub rich: bool,
    /// Write a judgment as its calculus says `simply`, without the places that only the search needs.
    pub simple: bool,
}

impl Style {
    /// Whole formulas, with definitions shown by name.
    pub fn new(charset: Charset) -> Self {
        Self { charset, ..Self::default() }
    }

    /// ASCII that parses back without the workbook's definitions.
    pub fn portable() -> Self {
        Self { standalone: true, ..Self::new(Charset::Ascii) }
    }

    /// This style, for a reader.
    pub fn rich(self) -> Self {
        Self { rich: true, ..self }
    }

    /// This style, elided to `width` columns.
    pub fn within(self, width: usize) -> Self {
        Self { width: Some(width), ..self }
    }
}

/// What a stretch of a [`Text`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mark {
    /// A rule's metavariable, or what it is bound to. The number is the same in both.
    Binding(usize),
    /// The part of a term that a step reduces, or what that part becomes.
    Redex,
}

/// What kind of word a stretch of a [`Text`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Word {
    /// A word of a notation, such as `let`.
    Keyword,
    /// The name of a type.
    Type,
    /// The label of a field, an argument or a constructor.
    Label,
    /// A number, a string or another constant.
    Literal,
    /// A name from a [`Legend`](crate::Legend).
    Name,
}

/// Where one part of a formula is in its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    pub range: Range<usize>,
    pub term: Id,
    /// Whether it breaks together with the part around it.
    pub joins: bool,
}

/// A printed formula. It holds no control character.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Text {
    /// The formula itself.
    pub string: String,
    /// Byte ranges of `string`, in order and without overlap.
    pub marks: Vec<(Range<usize>, Mark)>,
    /// Likewise its words, if the style was rich.
    pub words: Vec<(Range<usize>, Word)>,
    pub(crate) parts: Vec<Extent>,
    /// The spaces that may become new lines.
    pub(crate) breaks: Vec<(usize, Break)>,
}

impl Text {
    pub(crate) fn append(&mut self, more: Self) {
        let offset = self.string.len();
        let moved = |range: Range<usize>| range.start + offset..range.end + offset;
        self.string.push_str(&more.string);
        self.marks.extend(more.marks.into_iter().map(|(range, mark)| (moved(range), mark)));
        self.words.extend(more.words.into_iter().map(|(range, word)| (moved(range), word)));
        self.parts.extend(more.parts.into_iter().map(|it| Extent { range: moved(it.range), ..it }));
        self.breaks.extend(more.breaks.into_iter().map(|(at, kind)| (at + offset, kind)));
    }

    /// Its longest start that takes at most `columns`.
    pub fn start(&self, columns: usize) -> Self {
        self.slice(0..self.string.start_within(columns).len())
    }

    /// A stretch of the text, with as much of each mark and word as lies in it.
    pub(crate) fn slice(&self, kept: Range<usize>) -> Self {
        let part = |it: &Extent| Some(Extent { range: clipped(&it.range, &kept)?, ..*it });
        let breaks = self.breaks.iter().filter(|(at, _)| kept.contains(at));
        Self {
            parts: self.parts.iter().filter_map(part).collect(),
            breaks: breaks.map(|(at, kind)| (at - kept.start, *kind)).collect(),
            ..self.row(kept.clone())
        }
    }

    /// Likewise for a stretch that is not to be broken again. This costs little in a long text.
    pub(super) fn row(&self, kept: Range<usize>) -> Self {
        let words = &self.words[self.words.partition_point(|(at, _)| at.end <= kept.start)..];
        let words = words.iter().take_while(|(at, _)| at.start < kept.end);
        Self {
            string: self.string[kept.clone()].into(),
            marks: self
                .marks
                .iter()
                .filter_map(|(at, it)| Some((clipped(at, &kept)?, *it)))
                .collect(),
            words: words.filter_map(|(at, word)| Some((clipped(at, &kept)?, *word))).collect(),
            ..Self::default()
        }
    }
}

/// The part of `range` that is within `kept`, counted from the start of that.
fn clipped(range: &Range<usize>, kept: &Range<usize>) -> Option<Range<usize>> {
    let (start, end) = (range.start.max(kept.start), range.end.min(kept.end));
    (start < end).then(|| start - kept.start..end - kept.start)
}

impl From<String> for Text {
    /// Plain words, to be set among formulas.
    fn from(words: String) -> Self {
        Self { string: visible(&words).replace('\n', " "), ..Self::default() }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.string)
    }
}

/// Whether a terminal would act on `c` and not show it.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` made safe for a terminal, character for character: a tab becomes a space, and each
/// other control character but the newline becomes its picture.
pub fn visible(text: &str) -> Cow<'_, str> {
    let picture = |c: char| match c {
        '\n' => c,
        '\t' => ' ',
        '\0'..='\x1f' => char::from_u32(0x2400 + c as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ if is_unprintable(c) => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    if text.contains(is_unprintable) { text.chars().map(picture).collect() } else { text.into() }
}

/// Longer spellings come first, so that `-->` is not read as `-` and `->`.
const SYMBOLS: &[(&str, &str)] = &[
    ("forall ", "∀"),
    ("-->", "⟶"),
    ("|->", "↦"),
    ("/\\", "Λ"),
    ("\\", "λ"),
    ("->", "→"),
    ("=>", "⇒"),
    ("<=", "⇐"),
    ("|-", "⊢"),
    ("-|", "⊣"),
    ("~>", "⇝"),
    ("~~", "≈"),
    ("<<", "≪"),
    ("<|", "◁"),
    ("|>", "▷"),
    ("><", "⋈"),
    ("<>", "◇"),
    ("!=", "≠"),
    (" * ", " ∗ "),
];

/// The fixed text of a notation with its symbols in Unicode, apart from those that are `kept`.
pub(super) fn typeset(mut rest: &str, kept: &[&str]) -> String {
    let mut out = String::new();
    while let Some(first) = rest.chars().next() {
        let opens =
            |ascii: &str| ascii.as_bytes()[0] == rest.as_bytes()[0] && rest.starts_with(ascii);
        match SYMBOLS.iter().find(|(ascii, _)| opens(ascii) && !kept.contains(ascii)) {
            Some((ascii, unicode)) => {
                out.push_str(unicode);
                rest = &rest[ascii.len()..];
            }
            None => {
                out.push(first);
                rest = &rest[first.len_utf8()..];
            }
        }
    }
    out
}
