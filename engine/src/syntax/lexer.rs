//! Tokens. A formula pasted from a paper is brought to the ASCII spelling here.

use std::iter::Peekable;
use std::str::CharIndices;

use unicode_normalization::UnicodeNormalization;

use super::Dialect;
use crate::error::{Fault, Span};
use crate::limits::{MOST_TOKENS, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    Word,
    Symbol,
    Int,
    Float,
    String,
    Char,
    /// `base:` in the ML dialect. Its text has no colon.
    Label,
    /// `'a` in the ML dialect.
    TypeVariable,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: TokenKind,
    /// The ASCII spelling, or a literal's content.
    pub text: String,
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
    pub fn bracket(&self) -> isize {
        match (self.kind, self.text.as_str()) {
            (TokenKind::Symbol, "(" | "[" | "{") => 1,
            (TokenKind::Symbol, ")" | "]" | "}") => -1,
            _ => 0,
        }
    }
}

/// The fixed text between the holes of a notation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Literal {
    pub text: String,
    pub tokens: Vec<String>,
    /// Its tokens, as [`summary`] gives them.
    pub summary: u64,
}

/// A Bloom filter of tokens. It rules out at once most of the notations that a formula is not in.
pub(super) fn summary(tokens: &[Token]) -> u64 {
    let hash = |token: &Token| {
        token.text.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31) ^ u32::from(byte))
    };
    tokens.iter().fold(0, |set, token| set | 1 << (hash(token) % 61))
}

impl Literal {
    pub fn new(text: &str) -> Self {
        let tokens = lex(text, Span::new(0, text.len()), true).unwrap_or_default();
        Self {
            text: text.into(),
            summary: summary(&tokens),
            tokens: tokens.into_iter().map(|token| token.text).collect(),
        }
    }

    pub fn starts(&self, tokens: &[Token]) -> bool {
        tokens.len() >= self.tokens.len()
            && self.tokens.iter().zip(tokens).all(|(text, token)| token.is(text))
    }
}

const COMPOUND: &[&str] =
    &["==>", "->", "=>", "==", ",,", "||", "<:", ":>", "><", "<>", "<<", "++", "+.", "/\\"];

/// How a symbol from a paper is spelled in ASCII.
fn respell(symbol: char) -> Option<&'static [&'static str]> {
    Some(match symbol {
        _ if symbol.is_ascii() => return None,
        '→' => &["->"],
        '∧' | '⊓' => &["&"],
        '∨' | '⊔' | '∣' => &["|"],
        '⊤' => &["Top"],
        '⊥' => &["Bot"],
        'λ' | '𝜆' | '𝛌' => &["\\"],
        'Λ' | '𝛬' | '𝚲' => &["/\\"],
        '∀' => &["forall"],
        '≤' | '⩽' => &["<:"],
        '≥' | '⩾' => &[":>"],
        '⋈' | '⨝' => &["><"],
        '◇' | '⋄' | '◊' | '♢' => &["<>"],
        '≪' => &["<<"],
        '∗' => &["*"],
        'ℤ' => &["Int"],
        '‖' | '∥' => &[",,"],
        '⇒' | '↦' => &["=>"],
        '⟹' => &["==>"],
        '≡' | '≃' => &["=="],
        '−' | '–' => &["-"],
        '∶' => &[":"],
        '·' => &["."],
        '⊢' => &["|", "-"],
        '⊣' => &["-", "|"],
        '⇐' => &["<", "="],
        '⟶' => &["-", "->"],
        '⇝' => &["~", ">"],
        '≈' => &["~", "~"],
        '◁' => &["<", "|"],
        '▷' => &["|", ">"],
        '∈' => &["in"],
        '≠' => &["!", "="],
        _ => return None,
    })
}

/// Characters that a PDF or an editor leaves behind, and that nobody sees.
fn is_blank(c: char) -> bool {
    c.is_whitespace()
        || matches!(c, '\u{200b}'..='\u{200d}' | '\u{2060}'..='\u{2064}' | '\u{feff}' | '\u{ad}')
}

pub(super) fn is_word_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || (c.is_alphanumeric() && respell(c).is_none())
}

/// The tokens of `text[span]` in the standard dialect.
pub(crate) fn lex(text: &str, span: Span, in_rules: bool) -> Result<Vec<Token>, Fault> {
    lex_in(Dialect::Standard, text, span, in_rules)
}

/// The tokens of `text[span]`. In rules, `-->` is an arrow and `A^o` is one word.
pub(crate) fn lex_in(
    dialect: Dialect,
    text: &str,
    span: Span,
    in_rules: bool,
) -> Result<Vec<Token>, Fault> {
    let text = &text[..span.end];
    let (mut tokens, mut start) = (Vec::with_capacity(16), span.start);
    while let Some(first) = text[start..].chars().next() {
        if tokens.len() > MOST_TOKENS {
            return Err(Fault::limit(Span::new(start, start), Stop::Tokens));
        }
        let rest = &text[start..];
        let mut push = |kind, text: String, length: usize| {
            tokens.push(Token { kind, text, span: Span::new(start, start + length) });
            length
        };
        start += if is_blank(first) {
            first.len_utf8()
        } else if rest.starts_with("--") && !(in_rules && rest.starts_with("-->")) {
            rest.find('\n').unwrap_or(rest.len())
        } else if dialect == Dialect::Ml
            && let Some((kind, content, length)) = super::ml::token(rest, in_rules)
        {
            push(kind, content, length)
        } else if let Some(spellings) = respell(first) {
            for spelling in spellings {
                let kind = if spelling.starts_with(char::is_alphabetic) {
                    TokenKind::Word
                } else {
                    TokenKind::Symbol
                };
                push(kind, (*spelling).into(), first.len_utf8());
            }
            first.len_utf8()
        } else if first.is_ascii_digit() {
            let (kind, length) = number(rest);
            // `1_000` and `0x10` would be read as a number applied to a variable.
            if matches!(rest.as_bytes()[length..], [b'_', b'0'..=b'9', ..])
                || ["0x", "0b", "0o"].iter().any(|base| rest.starts_with(base))
            {
                let span = Span::new(start, start + word_length(&rest[length..], false) + length);
                return Err(Fault::new(span, "a number is written in decimal, with no `_`"));
            }
            push(kind, rest[..length].into(), length)
        } else if is_word_char(first) {
            let length = word_length(rest, in_rules);
            push(TokenKind::Word, plain_letters(&rest[..length]), length)
        } else if matches!(first, '"' | '“' | '”' | '\'' | '‘' | '’') {
            let (kind, content, length) = quoted(rest, first).map_err(|fault| {
                Fault::new(
                    Span::new(start + fault.span.start, start + fault.span.end),
                    fault.message,
                )
            })?;
            push(kind, content, length)
        } else if let Some(symbol) = COMPOUND.iter().find(|symbol| rest.starts_with(**symbol)) {
            push(
                TokenKind::Symbol,
                if *symbol == "||" { ",," } else { symbol }.into(),
                symbol.len(),
            )
        } else if first.is_control() {
            let message = format!("unexpected control character {}", first.escape_unicode());
            return Err(Fault::new(Span::new(start, start + first.len_utf8()), message));
        } else {
            push(TokenKind::Symbol, first.into(), first.len_utf8())
        };
    }
    Ok(tokens)
}

/// Mathematical italics, ligatures and subscripts become the letters and digits that they stand for.
pub(super) fn plain_letters(word: &str) -> String {
    if word.is_ascii() {
        return word.into();
    }
    let plain: String = word.replace('′', "'").nfkc().collect();
    let is_word = plain.chars().all(|c| is_word_char(c) || c == '\'')
        && !plain.starts_with(|c: char| c.is_ascii_digit());
    if is_word { plain } else { word.into() }
}

pub(super) fn word_length(rest: &str, in_rules: bool) -> usize {
    let end = rest.find(|c| !is_word_char(c) && c != '\'' && c != '′').unwrap_or(rest.len());
    let marked =
        in_rules && matches!(rest.as_bytes()[end..], [b'^', b'a'..=b'z' | b'-' | b'+', ..]);
    if marked {
        end + 2 + rest[end + 2..].bytes().take_while(|byte| *byte == b'\'').count()
    } else {
        end
    }
}

fn number(rest: &str) -> (TokenKind, usize) {
    let digits = |from: usize| rest.bytes().skip(from).take_while(u8::is_ascii_digit).count();
    let whole = digits(0);
    let has_fraction = rest[whole..].starts_with('.') && digits(whole + 1) > 0;
    let end = if has_fraction { whole + 1 + digits(whole + 1) } else { whole };
    let exponent = match rest.as_bytes()[end..] {
        [b'e' | b'E', b'-' | b'+', b'0'..=b'9', ..] => end + 2,
        [b'e' | b'E', b'0'..=b'9', ..] => end + 1,
        _ => return (if has_fraction { TokenKind::Float } else { TokenKind::Int }, end),
    };
    (TokenKind::Float, exponent + digits(exponent))
}

fn quoted(rest: &str, opening: char) -> Result<(TokenKind, String, usize), Fault> {
    let (kind, closers): (_, &[char]) = match opening {
        '"' => (TokenKind::String, &['"']),
        '“' | '”' => (TokenKind::String, &['”', '“', '"']),
        '\'' => (TokenKind::Char, &['\'']),
        _ => (TokenKind::Char, &['’', '\'']),
    };
    let mut chars = rest.char_indices().peekable();
    chars.next();
    let mut content = String::new();
    while let Some((at, c)) = chars.next().filter(|(_, c)| *c != '\n') {
        if closers.contains(&c) {
            let end = at + c.len_utf8();
            if kind == TokenKind::Char && content.chars().count() != 1 {
                return Err(Fault::new(
                    Span::new(0, end),
                    "a Char holds one character; a String takes double quotes",
                ));
            }
            return Ok((kind, content, end));
        }
        content.push(if c == '\\' { escape(&mut chars) } else { c });
    }
    Err(Fault::new(Span::new(0, opening.len_utf8()), "this quote is not closed on its line"))
}

/// A backslash that starts no escape stands for itself.
fn escape(chars: &mut Peekable<CharIndices>) -> char {
    let mut ahead = chars.clone();
    let escaped = match ahead.next().map(|(_, c)| c) {
        Some('n') => Some('\n'),
        Some('t') => Some('\t'),
        Some('r') => Some('\r'),
        Some(c @ ('\\' | '"' | '\'')) => Some(c),
        Some('u') if ahead.next_if(|(_, c)| *c == '{').is_some() => {
            let digits: String =
                std::iter::from_fn(|| ahead.next_if(|(_, c)| c.is_ascii_hexdigit()))
                    .map(|(_, c)| c)
                    .collect();
            ahead
                .next_if(|(_, c)| *c == '}')
                .and_then(|_| char::from_u32(u32::from_str_radix(&digits, 16).ok()?))
        }
        _ => None,
    };
    escaped.inspect(|_| *chars = ahead).unwrap_or('\\')
}
