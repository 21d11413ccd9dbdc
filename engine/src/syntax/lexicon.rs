//! The part of a grammar that tells the lexer what the tokens are.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::outlook::{Tokens, spelling};
use super::text::typeset;
use super::{Token, TokenKind};
use crate::error::Span;
use crate::term::Op;

/// Words that a mark before or after them makes tokens of their own kind, such as `'a`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Affixed {
    pub op: Op,
    /// It is part of the token's text.
    pub prefix: String,
    /// It is not part of the token's text.
    pub suffix: String,
    /// What else may stand where the word does.
    pub others: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Lexicon {
    /// The symbols of several characters, longest first. Any other character is a symbol alone.
    pub(super) compounds: Vec<String>,
    /// A bit for the first byte of each, and one for the second, modulo the bits that there are.
    pub(super) compound_bytes: [u128; 2],
    /// The tokens that a symbol stands for, such as `->` for `→`.
    pub(super) respellings: FxHashMap<String, Vec<String>>,
    /// What opens and what closes each kind of comment. One with no closer ends with its line.
    pub comments: Vec<(String, String)>,
    pub affixed: Vec<Affixed>,
    /// Whether a backslash in a workbook's string is only a backslash.
    pub has_raw_strings: bool,
}

impl Lexicon {
    pub fn add_compound(&mut self, symbol: &str) {
        let position = self.compounds.partition_point(|other| other.len() >= symbol.len());
        self.compounds.insert(position, symbol.into());
        for (set, byte) in self.compound_bytes.iter_mut().zip(symbol.bytes()) {
            *set |= 1 << (byte % 128);
        }
    }

    /// The longest symbol of several characters that `text` starts with.
    pub(super) fn compound_opening(&self, text: &str) -> Option<&String> {
        let mut bytes = self.compound_bytes.iter().zip(text.bytes());
        bytes.all(|(set, byte)| set >> (byte % 128) & 1 == 1).then_some(())?;
        self.compounds.iter().find(|symbol| super::lexer::opens(text, symbol))
    }

    pub fn add_respelling(&mut self, typed: &str, tokens: Vec<String>) {
        if typed.chars().count() > 1 {
            self.add_compound(typed);
        }
        self.respellings.insert(typed.into(), tokens);
    }

    /// Whether the end of one text and the start of the next would be read as one symbol.
    pub(super) fn runs_together(&self, before: &str, after: &str, as_comment: bool) -> bool {
        let (Some(last), Some(first)) = (before.bytes().next_back(), after.bytes().next()) else {
            return false;
        };
        let openers = self.comments.iter().map(|(opener, _)| opener).filter(|_| as_comment);
        last.is_ascii_punctuation()
            && first.is_ascii_punctuation()
            && self.compounds.iter().chain(openers).any(|symbol| symbol.as_bytes() == [last, first])
    }

    pub fn affixed(&self, op: Op) -> Option<&Affixed> {
        self.affixed.iter().find(|class| class.op == op)
    }

    pub(super) fn respelling(&self, symbol: char) -> Option<&[String]> {
        if symbol.is_ascii() {
            return None;
        }
        self.respellings.get(&*symbol.encode_utf8(&mut [0; 4])).map(Vec::as_slice)
    }

    /// The fixed text of a judgment or a query, which prints as it was written.
    pub fn literal(&self, text: &str) -> Literal {
        let tokens = self.lexemes(text);
        Literal {
            ascii: text.into(),
            unicode: typeset(text, &[]),
            summary: tokens.iter().fold(0, |set, token| set | spelling(token.key)),
            tokens,
            typeset_tokens: Vec::new(),
        }
    }

    /// The fixed text of a construct. If `verbatim`, it prints the same with Unicode as without.
    pub fn construct_literal(&self, text: &str, verbatim: bool) -> Literal {
        let tokens = self.lexemes(text);
        // Inside a term, `<=` compares; only between the places of a judgment is it an arrow.
        let unicode = if verbatim { text.into() } else { typeset(text, &["<="]) };
        let typeset_tokens = if unicode == text { Vec::new() } else { self.lexemes(&unicode) };
        Literal {
            ascii: self.in_ascii(text),
            typeset_tokens: if typeset_tokens == tokens { Vec::new() } else { typeset_tokens },
            unicode,
            summary: 0,
            tokens,
        }
    }

    fn lexemes(&self, text: &str) -> Vec<Lexeme> {
        let tokens = self.lex_rule(text, Span::new(0, text.len())).unwrap_or_default();
        tokens.into_iter().map(|token| Lexeme { key: token.key, text: token.text.into() }).collect()
    }

    fn in_ascii(&self, text: &str) -> String {
        let mut ascii = String::new();
        for (at, c) in text.char_indices() {
            let Some(tokens) = self.respelling(c) else {
                ascii.push(c);
                continue;
            };
            ascii.push_str(&tokens.concat());
            // `∀X` must not become one word. Only a literal's last symbol can meet a name.
            let is_last = at + c.len_utf8() == text.len();
            if is_last && text.len() > c.len_utf8() && ascii.ends_with(char::is_alphabetic) {
                ascii.push(' ');
            }
        }
        ascii
    }
}

/// One token of a notation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Lexeme {
    pub(super) key: u64,
    pub text: String,
}

impl Lexeme {
    #[inline]
    pub(super) fn is(&self, token: &Token) -> bool {
        self.key == token.key && (self.text.len() < KEY_BYTES || self.text == token.text)
    }

    pub(super) fn is_symbol(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_punctuation() && c != '_') && self.key != 0
    }

    pub fn is_word(&self) -> bool {
        self.text.starts_with(char::is_alphabetic)
    }
}

const KEY_BYTES: usize = 8;

/// The start of a token's text as a number, which settles most comparisons at once. It is 0 for
/// the tokens that no notation can have, such as strings.
pub(super) fn key(kind: TokenKind, text: &str) -> u64 {
    match kind {
        TokenKind::Word | TokenKind::Symbol | TokenKind::Int => {
            text.bytes().take(KEY_BYTES).fold(0, |key, byte| key << 8 | u64::from(byte))
        }
        _ => 0,
    }
}

/// The fixed text between the holes of a notation.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Literal {
    pub ascii: String,
    pub unicode: String,
    pub tokens: Vec<Lexeme>,
    /// What `unicode` reads as, if that differs: `↦` alone stands for `=>`, but prints `|->`.
    pub(super) typeset_tokens: Vec<Lexeme>,
    /// Its spellings, which rule out at once most notations that a formula is not in.
    pub(super) summary: Tokens,
}

impl Literal {
    /// Text that is printed, and never read.
    pub fn printed(ascii: String, unicode: String) -> Self {
        Self { ascii, unicode, ..Self::default() }
    }
    #[inline]
    pub fn starts(&self, tokens: &[Token]) -> bool {
        starts(&self.tokens, tokens)
    }

    /// How many of `tokens` it takes, in either of its spellings.
    #[inline]
    pub(super) fn length_in(&self, tokens: &[Token]) -> Option<usize> {
        if self.starts(tokens) {
            return Some(self.tokens.len());
        }
        let typeset = &self.typeset_tokens;
        let fits = !typeset.is_empty()
            && starts(typeset, tokens)
            && tokens[..typeset.len()].iter().any(|token| token.is_respelled);
        fits.then_some(typeset.len())
    }

    pub fn opens_with(&self, text: &str) -> bool {
        self.tokens.first().is_some_and(|token| token.text == text)
    }
}

#[inline]
fn starts(lexemes: &[Lexeme], tokens: &[Token]) -> bool {
    tokens.len() >= lexemes.len() && lexemes.iter().zip(tokens).all(|(own, token)| own.is(token))
}
