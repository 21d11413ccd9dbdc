//! A printed formula in math mode.

use std::ops::Range;

use super::escape::{subscript_digit, symbol, text};
use crate::syntax::{Mark, Text};

/// A formula is broken into lines of about this many columns.
const LINE: usize = 90;

/// One that would take more lines than this fills them instead, so that it fits a page.
const MOST_LINES: usize = 12;

/// A name or a string is set in pieces of at most this many characters, so that a line can end in it.
const PIECE: usize = 30;

/// Longer spellings come first. TeX puts its own space around these.
const OPERATORS: &[(&str, &str)] = &[
    (",,", r"\mathbin{,\!,}"),
    ("++", r"\mathbin{+\!\!+}"),
    ("+.", r"\mathbin{+.}"),
    ("&", r"\mathbin{\&}"),
    ("|", r"\mid"),
    ("~", r"\sim"),
    ("*", r"\ast"),
    (":", ":"),
    ("<", "<"),
    (">", ">"),
    ("=", "="),
];

/// The symbols beyond ASCII that TeX puts its own space around.
const RELATIONS: &str = "→←↔⟶↦⇒⇐⇔⇝↪⇓⊢⊣⊨≈≡≪≫≤≥≠◁▷⋈◇∗×∧∨⊓⊔∩∪∈∉⊆⊑⊕";

pub(super) struct Math {
    pub source: String,
    /// About how many columns and lines it takes.
    pub width: usize,
    pub lines: usize,
}

struct Token {
    source: String,
    range: Range<usize>,
    is_spaced: bool,
}

pub(super) fn math(formula: &str) -> Math {
    set(formula, &[])
}

/// Broken at its structure, and indented.
pub(super) fn broken_math(formula: &Text) -> Math {
    let lines = formula.lines(LINE);
    // A line that starts inside a string would be set as mathematics.
    let splits_string = |line: &Text| {
        line.string.replace("\\\\", "").replace("\\\"", "").matches('"').count() % 2 == 1
    };
    if lines.len() == 1 || lines.len() > MOST_LINES || lines.iter().any(splits_string) {
        return math(&formula.string);
    }
    let (mut out, mut sources) = (Math { source: String::new(), width: 0, lines: 0 }, Vec::new());
    for line in &lines {
        let indent = line.string.len() - line.string.trim_start().len();
        let set = math(line.string.trim_start());
        sources.push(format!(r"\columns{{{indent}}}{}", set.source));
        out.width = out.width.max(indent + set.width);
        out.lines += set.lines;
    }
    out.source = format!(r"\stacked{{{}}}", sources.join("\\\\\n  "));
    out
}

/// With its redexes in colour.
pub(super) fn marked_math(formula: &Text) -> Math {
    set(&formula.string, &formula.marks)
}

fn set(formula: &str, marks: &[(Range<usize>, Mark)]) -> Math {
    let (mut out, mut column) = (Math { source: String::new(), width: 0, lines: 1 }, 0);
    let (mut end, mut after_spaced) = (0, true);
    for token in tokens(formula) {
        let follows_space = token.range.start > end;
        if column > if follows_space { LINE } else { LINE + PIECE } {
            out.source.push_str("\\\\\n  \\quad{}");
            out.lines += 1;
            column = 2;
        } else if follows_space {
            out.source.push_str(if after_spaced || token.is_spaced { " " } else { r"\;" });
        }
        let is_redex = marks
            .iter()
            .any(|(range, mark)| *mark == Mark::Redex && range.contains(&token.range.start));
        out.source.push_str(&match (is_redex, token.is_spaced) {
            (true, true) => format!(r"\mathrel{{\redex{{{}}}}}", token.source),
            (true, false) => format!(r"\redex{{{}}}", token.source),
            (false, _) => token.source.clone(),
        });
        // A command's name must not run into a letter.
        if token.source.starts_with('\\')
            && token.source.ends_with(|c: char| c.is_ascii_alphabetic())
        {
            out.source.push(' ');
        }
        let boxed = token.source.matches(r"\codepoint").count();
        column += formula[end..token.range.end].chars().count() + 4 * boxed;
        end = token.range.end;
        after_spaced = token.is_spaced;
        out.width = out.width.max(column);
    }
    out.source =
        out.source.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    if out.lines > 1 {
        out.source = format!(r"\stacked{{{}}}", out.source);
    }
    out
}

fn tokens(formula: &str) -> Vec<Token> {
    let (mut tokens, mut start) = (Vec::new(), 0);
    while let Some(first) = formula[start..].chars().next() {
        let (rest, follows_word) = (&formula[start..], formula[..start].ends_with(is_in_word));
        let mut push = |source: String, length: usize, is_spaced| {
            tokens.push(Token { source, range: start..start + length, is_spaced });
            start += length;
        };
        if let Some(length) = quoted_length(rest) {
            for piece in
                rest[..length].chars().collect::<Vec<_>>().chunks(PIECE).map(String::from_iter)
            {
                push(format!(r"\mbox{{\texttt{{{}}}}}", text(&piece)), piece.len(), false);
            }
        } else if first == ':' && follows_word && !rest[1..].starts_with([' ', '>']) {
            // A label such as `base:`, which is glued to what it labels.
            push("{:}".into(), 1, false);
        } else if let Some((written, source)) =
            OPERATORS.iter().find(|(written, _)| rest.starts_with(written))
        {
            push(source.to_string(), written.len(), true);
        } else if is_in_word(first) {
            let word: String =
                rest.chars().take_while(|c| is_in_word(*c) || *c == '\'').take(PIECE).collect();
            push(name(&word), word.len(), false);
        } else if first == ' ' {
            start += 1;
        } else {
            push(sign(first), first.len_utf8(), RELATIONS.contains(first));
        }
    }
    tokens
}

fn is_in_word(c: char) -> bool {
    c == '_' || (c.is_alphanumeric() && symbol(c).is_none())
}

/// The length of the string or character literal that `rest` starts with, to its end if it was cut short.
fn quoted_length(rest: &str) -> Option<usize> {
    // A grammar may have `'a` for a type variable.
    let is_character = rest.starts_with("'\\") || rest.chars().nth(2) == Some('\'');
    let quote = rest.chars().next().filter(|c| *c == '"' || (*c == '\'' && is_character))?;
    let mut is_escaped = false;
    let closes = |(_, c): &(usize, char)| {
        let closes = *c == quote && !is_escaped;
        is_escaped = *c == '\\' && !is_escaped;
        closes
    };
    Some(rest.char_indices().skip(1).find(closes).map_or(rest.len(), |(at, _)| at + 1))
}

/// A single letter is a variable, as papers set it. Longer words are upright.
fn name(word: &str) -> String {
    let unprimed = word.trim_end_matches('\'');
    let stem = unprimed.trim_end_matches(|c| subscript_digit(c).is_some());
    let digits: String = unprimed[stem.len()..].chars().filter_map(subscript_digit).collect();
    let stem = match stem {
        "" => "{}".into(),
        _ if stem.len() == 1 && stem != "_" || stem.bytes().all(|byte| byte.is_ascii_digit()) => {
            stem.into()
        }
        _ if stem.bytes().all(|byte| byte.is_ascii_alphanumeric()) => format!(r"\mathsf{{{stem}}}"),
        _ => format!(r"\mbox{{\textsf{{{}}}}}", text(stem)),
    };
    let marks = format!(
        "{}{}",
        &word[unprimed.len()..],
        if digits.is_empty() { digits } else { format!("_{{{digits}}}") }
    );
    if marks.is_empty() { stem } else { format!("{{{stem}{marks}}}") }
}

fn sign(c: char) -> String {
    match c {
        '\'' => "{}'".into(),
        '{' | '}' | '#' | '%' => format!("\\{c}"),
        '(' | ')' | '[' | ']' | '.' | '/' | '@' => c.into(),
        // The printer's own spaces tell a sign from an operator.
        '+' | '-' | ',' | ';' | '?' | '!' => format!("{{{c}}}"),
        _ => symbol(c).unwrap_or_else(|| format!(r"\mbox{{{}}}", text(&c.to_string()))),
    }
}
