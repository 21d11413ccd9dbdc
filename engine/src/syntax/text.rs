//! Printed formulas, and the choices of how to print them.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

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

/// A printed formula. It holds no control character.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Text {
    /// The formula itself.
    pub string: String,
    /// Byte ranges of `string`, in order and without overlap.
    pub marks: Vec<(Range<usize>, Mark)>,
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
