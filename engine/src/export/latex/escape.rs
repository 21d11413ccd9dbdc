//! Any text as ASCII LaTeX that prints it, with only the fonts that every installation has.

use std::fmt::Write;

use unicode_normalization::char::decompose_canonical;

/// The characters that have a command in math mode, but for Greek letters.
#[rustfmt::skip]
const SYMBOLS: &[(char, &str)] = &[
    ('→', r"\to"), ('←', r"\leftarrow"), ('↔', r"\leftrightarrow"), ('⟶', r"\longrightarrow"), ('↦', r"\mapsto"),
    ('⇒', r"\Rightarrow"), ('⇐', r"\Leftarrow"), ('⇔', r"\Leftrightarrow"), ('⇝', r"\rightsquigarrow"),
    ('↪', r"\hookrightarrow"), ('⇓', r"\Downarrow"), ('↓', r"\downarrow"), ('⊢', r"\vdash"), ('⊣', r"\dashv"),
    ('⊨', r"\models"), ('≈', r"\approx"), ('≡', r"\equiv"), ('≪', r"\ll"), ('≫', r"\gg"), ('≤', r"\leq"),
    ('≥', r"\geq"), ('≠', r"\neq"), ('◁', r"\lhd"), ('▷', r"\rhd"), ('⋈', r"\bowtie"), ('◇', r"\mathrel{\Diamond}"),
    ('∗', r"\ast"), ('×', r"\times"), ('∘', r"\circ"), ('∧', r"\wedge"), ('∨', r"\vee"), ('⊓', r"\sqcap"),
    ('⊔', r"\sqcup"), ('∩', r"\cap"), ('∪', r"\cup"), ('∈', r"\in"), ('∉', r"\notin"), ('⊆', r"\subseteq"),
    ('⊑', r"\sqsubseteq"), ('⊕', r"\oplus"), ('‖', r"\parallel"), ('∀', r"\forall"), ('∃', r"\exists"),
    ('¬', r"\neg"), ('⊤', r"\top"), ('⊥', r"\bot"), ('∅', r"\emptyset"), ('∞', r"\infty"), ('·', r"{\cdot}"),
    ('…', r"\ldots"), ('⟨', r"\langle"), ('⟩', r"\rangle"), ('⌈', r"\lceil"), ('⌉', r"\rceil"), ('⌊', r"\lfloor"),
    ('⌋', r"\rfloor"), ('ℤ', r"\mathbb{Z}"), ('°', r"{}^{\circ}"), ('′', r"{}'"), ('⁺', r"{}^{+}"),
    ('⁻', r"{}^{-}"), ('ᵘ', r"{}^{u}"), ('ⁱ', r"{}^{i}"), ('ᵃ', r"{}^{a}"), ('§', r"\mathsection"),
];

/// From `α` to `ω`. The capitals are the same, where they differ from Latin letters.
const GREEK: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma \
                     sigma tau upsilon varphi chi psi omega";
const GREEK_CAPITALS: &str =
    "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X Psi Omega";

/// Combining marks, and the commands that put them on a letter.
#[rustfmt::skip]
const ACCENTS: &[(char, char)] = &[
    ('\u{300}', '`'), ('\u{301}', '\''), ('\u{302}', '^'), ('\u{303}', '~'), ('\u{304}', '='), ('\u{306}', 'u'),
    ('\u{308}', '"'), ('\u{30a}', 'r'), ('\u{30c}', 'v'), ('\u{327}', 'c'),
];

const LETTERS: &[(char, &str)] =
    &[('ß', "ss"), ('æ', "ae"), ('Æ', "AE"), ('œ', "oe"), ('Œ', "OE"), ('ø', "o"), ('Ø', "O")];

pub(super) fn subscript_digit(c: char) -> Option<char> {
    char::from_digit((c as u32).checked_sub('₀' as u32)?, 10)
}

/// What prints `c` in math mode, if it is a symbol or a Greek letter.
pub(super) fn symbol(c: char) -> Option<String> {
    let greek = |names: &str, first: char| {
        let name = names.split(' ').nth(c as usize - first as usize)?;
        Some(if name.len() == 1 { name.into() } else { format!("\\{name}") })
    };
    match c {
        'α'..='ω' => greek(GREEK, 'α'),
        'Α'..='Ω' => greek(GREEK_CAPITALS, 'Α'),
        _ => {
            SYMBOLS.iter().find(|(symbol, _)| *symbol == c).map(|(_, command)| command.to_string())
        }
    }
}

/// For text mode. Every character is printed as itself, or else as its code point in a box.
pub(super) fn text(plain: &str) -> String {
    let (mut out, mut previous) = (String::new(), ' ');
    for c in plain.chars() {
        let _ = match c {
            // TeX would make one space of two, and a dash of two hyphens.
            ' ' | '\n' | '\t' if previous.is_whitespace() => write!(out, "\\ "),
            '\n' | '\t' => write!(out, " "),
            '-' if previous == '-' => write!(out, "{{}}-"),
            '%' | '&' | '#' => write!(out, "\\{c}"),
            // Only the typewriter font has all of ASCII.
            '\'' => write!(out, "\\texttt{{\\symbol{{13}}}}"),
            '`' => write!(out, "\\texttt{{\\symbol{{18}}}}"),
            '$' | '_' | '\\' | '{' | '}' | '"' | '<' | '>' | '|' | '~' | '^' => {
                write!(out, "\\texttt{{\\symbol{{{}}}}}", c as u32)
            }
            ' '..='~' => write!(out, "{c}"),
            _ => write!(out, "{}", beyond_ascii(c)),
        };
        previous = c;
    }
    out
}

fn beyond_ascii(c: char) -> String {
    let mut parts = Vec::new();
    decompose_canonical(c, |part| parts.push(part));
    if let [letter @ ('a'..='z' | 'A'..='Z'), mark] = parts[..]
        && let Some((_, accent)) = ACCENTS.iter().find(|(known, _)| *known == mark)
    {
        format!("\\{accent}{{{letter}}}")
    } else if let Some((_, name)) = LETTERS.iter().find(|(letter, _)| *letter == c) {
        format!("\\{name}{{}}")
    } else if let Some(math) = symbol(c).or_else(|| Some(format!("{{}}_{}", subscript_digit(c)?))) {
        format!("\\ensuremath{{{math}}}")
    } else {
        format!("\\codepoint{{{:04X}}}", c as u32)
    }
}
