//! Tokens. A formula pasted from a paper is brought to the ASCII spelling here.

use compact_str::CompactString;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::Lexicon;
use super::lexicon::key;
use super::literals::{number, quoted};
use super::outlook::spelling_bit;
use crate::comments::{block_comments, end_of_comment};
use crate::error::{Fault, Span};
use crate::limits::{MOST_TOKENS, Stop};
use crate::term::Op;

/// A longer word after a lone quote is no `'a` from ML.
const LONGEST_QUOTED_NAME: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum TokenKind {
    Word,
    Symbol,
    Int,
    Float,
    String,
    Char,
    /// A word with the marks that make it a leaf with this head.
    Affixed(Op),
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: TokenKind,
    /// Whether the user typed another symbol that stands for this one.
    pub is_respelled: bool,
    pub(super) key: u64,
    /// Which bit stands for its spelling, in a set of tokens.
    pub(super) spelling: u8,
    bracket: i8,
    /// The ASCII spelling, or a literal's content.
    pub text: CompactString,
    pub span: Span,
}

impl Token {
    #[inline]
    pub fn is(&self, text: &str) -> bool {
        // Most tokens differ in length or in their first byte, and a call to compare them costs more.
        let (own, other) = (self.text.as_bytes(), text.as_bytes());
        own.len() == other.len()
            && own.iter().zip(other).all(|(a, b)| a == b)
            && matches!(self.kind, TokenKind::Word | TokenKind::Symbol)
    }

    /// How this token changes the depth of brackets.
    #[inline]
    pub fn bracket(&self) -> isize {
        self.bracket.into()
    }
}

/// Characters that a PDF or an editor leaves behind, and that nobody sees.
fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{200b}'..='\u{200d}' | '\u{2060}'..='\u{2064}' | '\u{feff}' | '\u{ad}')
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Manner {
    Workbook,
    /// `-->` is an arrow, and `A^o` is one word.
    Rule,
    /// As a workbook, but what is no token is taken for a symbol.
    Loose,
}

impl Lexicon {
    /// The tokens of `text[span]` in a workbook.
    pub fn lex(&self, text: &str, span: Span) -> Result<Vec<Token>, Fault> {
        Lexer::new(self, text, span, Manner::Workbook).run()
    }

    /// The tokens of `text[span]` in a rule.
    pub fn lex_rule(&self, text: &str, span: Span) -> Result<Vec<Token>, Fault> {
        Lexer::new(self, text, span, Manner::Rule).run()
    }

    /// Roughly the tokens of a statement that may be written for another lexicon.
    pub fn lex_loosely(&self, text: &str, span: Span) -> Result<Vec<Token>, Fault> {
        let tokens = Lexer::new(self, text, span, Manner::Loose).run()?;
        // A quote that is left over may have been escaped by the last character of a raw string.
        if self.has_raw_strings || !tokens.iter().any(|token| token.is("\"")) {
            return Ok(tokens);
        }
        Self { has_raw_strings: true, ..self.clone() }.lex_loosely(text, span)
    }

    fn is_word_char(&self, c: char) -> bool {
        c.is_ascii_alphanumeric()
            || c == '_'
            || (!c.is_ascii() && c.is_alphanumeric() && self.respelling(c).is_none())
    }
}

struct Lexer<'a> {
    lexicon: &'a Lexicon,
    manner: Manner,
    /// The text up to the end of the span.
    text: &'a str,
    start: usize,
    tokens: Vec<Token>,
    /// For each opener that has been met: where it was first, and the comments from there on.
    comments: Vec<(&'a String, usize, Vec<Span>)>,
}

impl<'a> Lexer<'a> {
    fn new(lexicon: &'a Lexicon, text: &'a str, span: Span, manner: Manner) -> Self {
        Self {
            lexicon,
            manner,
            text: &text[..span.end],
            start: span.start,
            tokens: Vec::with_capacity((span.range().len() / 2).min(MOST_TOKENS / 16)),
            comments: Vec::new(),
        }
    }

    fn run(mut self) -> Result<Vec<Token>, Fault> {
        while let Some(first) = self.text[self.start..].chars().next() {
            if self.tokens.len() > MOST_TOKENS {
                return Err(Fault::limit(Span::new(self.start, self.start), Stop::Tokens));
            }
            if let Some(length) = self.plain() {
                self.start += length;
                continue;
            }
            self.start += match self.next(first) {
                Ok(length) => length,
                Err(_) if self.manner == Manner::Loose => {
                    self.push(TokenKind::Symbol, self.sign(first), first.len_utf8())
                }
                Err(fault) => return Err(fault),
            };
        }
        Ok(self.tokens)
    }

    /// Takes what needs no second look, as most of a text does: a space, or a word in ASCII.
    #[inline]
    fn plain(&mut self) -> Option<usize> {
        let rest = self.text.as_bytes().get(self.start..)?;
        let length = match *rest.first()? {
            b' ' => return Some(1),
            _ if !self.lexicon.affixed.is_empty() => return None,
            b'a'..=b'z' | b'A'..=b'Z' => {
                let length = rest.iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
                let ends = |next: &u8| next.is_ascii() && !matches!(next, b'_' | b'\'' | b'^');
                rest.get(length).is_none_or(ends).then_some(length)?
            }
            _ => return None,
        };
        Some(self.push(TokenKind::Word, self.text.get(self.start..self.start + length)?, length))
    }

    #[inline(always)]
    fn push(&mut self, kind: TokenKind, text: &str, length: usize) -> usize {
        let (key, span) = (key(kind, text), Span::new(self.start, self.start + length));
        let bracket = match (kind, text.as_bytes()) {
            (TokenKind::Symbol, b"(" | b"[" | b"{") => 1,
            (TokenKind::Symbol, b")" | b"]" | b"}") => -1,
            _ => 0,
        };
        let (spelling, text) = (spelling_bit(key), text.into());
        self.tokens.push(Token { kind, is_respelled: false, key, spelling, bracket, text, span });
        length
    }

    /// The next character, as a part of the text.
    fn sign(&self, first: char) -> &'a str {
        &self.text[self.start..][..first.len_utf8()]
    }

    fn push_respelled(&mut self, spellings: &[String], length: usize) -> usize {
        let first = self.tokens.len();
        for spelling in spellings {
            let is_word = spelling.starts_with(char::is_alphabetic);
            let kind = if is_word { TokenKind::Word } else { TokenKind::Symbol };
            self.push(kind, spelling, length);
        }
        self.tokens[first..].iter_mut().for_each(|token| token.is_respelled = true);
        length
    }

    /// Takes what starts with `first`, and gives its length.
    fn next(&mut self, first: char) -> Result<usize, Fault> {
        let (lexicon, rest) = (self.lexicon, &self.text[self.start..]);
        if is_blank(first) {
            Ok(first.len_utf8())
        } else if let Some((op, word, length)) = self.affixed(rest) {
            Ok(self.push(TokenKind::Affixed(op), &word, length))
        } else if first.is_ascii_digit() {
            let (kind, length) = number(rest);
            // `1_000` and `0x10` would be read as a number applied to a variable.
            if matches!(rest.as_bytes()[length..], [b'_', b'0'..=b'9', ..])
                || ["0x", "0b", "0o"].iter().any(|base| rest.starts_with(base))
            {
                let end = self.start + length + self.word_length(&rest[length..]);
                return Err(Fault::new(
                    Span::new(self.start, end),
                    "a number is written in decimal, with no `_`",
                ));
            }
            Ok(self.push(kind, &rest[..length], length))
        } else if lexicon.is_word_char(first) {
            let length = self.word_length(rest);
            Ok(self.push(TokenKind::Word, &self.plain_letters(&rest[..length]), length))
        } else if let Some(length) = self.comment(rest) {
            Ok(length)
        } else if let Some(spellings) = lexicon.respelling(first) {
            let longer = self.longer_respelling(rest, first);
            let (spellings, length) = longer.unwrap_or((spellings, first.len_utf8()));
            Ok(self.push_respelled(spellings, length))
        } else if matches!(first, '"' | '“' | '”' | '\'' | '‘' | '’') {
            self.quotation(rest, first)
        } else if let Some(symbol) = self.compound(rest) {
            Ok(match lexicon.respellings.get(symbol) {
                Some(spellings) => self.push_respelled(spellings, symbol.len()),
                None => self.push(TokenKind::Symbol, symbol, symbol.len()),
            })
        } else if first.is_control() {
            let message = format!("unexpected control character {}", first.escape_unicode());
            Err(Fault::new(Span::new(self.start, self.start + first.len_utf8()), message))
        } else {
            Ok(self.push(TokenKind::Symbol, self.sign(first), first.len_utf8()))
        }
    }

    /// What a symbol such as `∗ₐ` stands for, and its length, where its first sign is one too.
    fn longer_respelling(&self, rest: &str, first: char) -> Option<(&'a [String], usize)> {
        rest.as_bytes().get(first.len_utf8()).filter(|next| !next.is_ascii())?;
        let symbol = self.compound(rest)?;
        Some((self.lexicon.respellings.get(symbol)?, symbol.len()))
    }

    fn compound(&self, rest: &str) -> Option<&'a String> {
        // Most symbols stand before a space or a word, and so are no start of a longer one.
        let second = rest.as_bytes().get(1)?;
        if second.is_ascii_alphanumeric() || *second == b' ' {
            return None;
        }
        self.lexicon.compound_opening(rest)
    }

    fn comment(&mut self, rest: &str) -> Option<usize> {
        if self.manner == Manner::Rule && rest.starts_with("-->") {
            return None;
        } else if rest.starts_with("--") {
            return Some(rest.find('\n').unwrap_or(rest.len()));
        }
        let comments = self.lexicon.comments.iter().filter(|_| self.manner != Manner::Rule);
        let (opener, closer) = comments.into_iter().find(|(opener, _)| opens(rest, opener))?;
        if closer.is_empty() {
            return Some(rest.find('\n').unwrap_or(rest.len()));
        }
        if self.comments.iter().all(|(known, ..)| *known != opener) {
            self.comments.push((opener, self.start, block_comments(rest, opener, closer)));
        }
        let (_, origin, spans) = self.comments.iter().find(|(known, ..)| *known == opener)?;
        end_of_comment(spans, self.start - origin).map(|end| origin + end - self.start)
    }

    /// The head, text and length of a word with a mark.
    fn affixed(&self, rest: &str) -> Option<(Op, String, usize)> {
        self.lexicon.affixed.iter().find_map(|class| {
            let word = match class.prefix.as_str() {
                "'" => rest.strip_prefix(['\'', '‘', '’'])?,
                prefix => rest.strip_prefix(prefix)?,
            };
            let is_word = |c: char| self.lexicon.is_word_char(c) && !c.is_ascii_digit();
            let length = match class.others.iter().find(|other| opens(word, other)) {
                Some(other) => other.len(),
                None => word.starts_with(is_word).then(|| self.word_length(word))?,
            };
            let after = word[length..].strip_prefix(class.suffix.as_str())?;
            // `x::y` has a symbol of its own, and no suffix.
            if !class.suffix.is_empty() && opens(after, &class.suffix) {
                return None;
            }
            let text = class.prefix.clone() + &self.plain_letters(&word[..length]);
            Some((class.op, text, rest.len() - after.len()))
        })
    }

    fn quotation(&mut self, rest: &str, opening: char) -> Result<usize, Fault> {
        let is_single = matches!(opening, '\'' | '‘' | '’');
        if is_single && self.lexicon.affixed.iter().any(|class| class.prefix == "'") {
            return Ok(self.push(TokenKind::Symbol, "'", opening.len_utf8()));
        }
        let is_raw = opening == '"' && self.lexicon.has_raw_strings && self.manner != Manner::Rule;
        if is_raw
            && let Some(end) = rest[1..].find(['"', '\n'])
            && rest[1 + end..].starts_with('"')
        {
            return Ok(self.push(TokenKind::String, &rest[1..=end], end + 2));
        }
        let (kind, content, length) = quoted(rest, opening).map_err(|fault| {
            let span = Span::new(self.start + fault.span.start, self.start + fault.span.end);
            let word = &rest[opening.len_utf8()..];
            let (word, after) =
                word.split_at(word.find(|c: char| !c.is_alphanumeric()).unwrap_or(word.len()));
            let is_name = is_single
                && word.starts_with(char::is_alphabetic)
                && word.len() <= LONGEST_QUOTED_NAME
                && !after.starts_with(['\'', '’']);
            let message = if is_name {
                format!("this quote starts no Char; a type variable has none, so write `{word}`")
            } else {
                fault.message
            };
            Fault::new(span, message)
        })?;
        Ok(self.push(kind, &content, length))
    }

    /// Mathematical italics, ligatures and subscripts become the letters and digits that they
    /// stand for.
    fn plain_letters(&self, word: &str) -> String {
        if word.is_ascii() {
            return word.into();
        }
        let plain: String = word.replace('′', "'").nfkc().collect();
        let is_word = plain.chars().all(|c| self.lexicon.is_word_char(c) || c == '\'')
            && !plain.starts_with(|c: char| c.is_ascii_digit());
        if is_word { plain } else { word.into() }
    }

    fn word_length(&self, rest: &str) -> usize {
        let ends = |c: char| !self.lexicon.is_word_char(c) && c != '\'' && c != '′';
        let end = rest.find(ends).unwrap_or(rest.len());
        let is_marked = matches!(rest.as_bytes()[end..], [b'^', b'a'..=b'z' | b'-' | b'+', ..]);
        if is_marked && self.manner == Manner::Rule {
            end + 2 + rest[end + 2..].bytes().take_while(|byte| *byte == b'\'').count()
        } else {
            end
        }
    }
}

/// `starts_with`, without a call where the first bytes differ.
#[inline]
pub(super) fn opens(text: &str, start: &str) -> bool {
    text.as_bytes().first() == start.as_bytes().first() && text.starts_with(start)
}
