//! How numbers, characters and strings are spelled.

use std::iter::Peekable;
use std::str::CharIndices;

use super::TokenKind;
use crate::error::{Fault, Span};

pub(super) fn number(rest: &str) -> (TokenKind, usize) {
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

pub(super) fn quoted(rest: &str, opening: char) -> Result<(TokenKind, String, usize), Fault> {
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
