//! An outcome in words, as `derivo run` prints it and the explorer copies it.

use std::fmt::Write;

use derivo_engine::{Charset, Note, Outcome, Style, visible};

use crate::layout::{GOAL_WIDTH, path_text};

/// The value behind an answer is elided to this many columns.
const LONGEST_VALUE: usize = 1000;

/// The query, its verdict, and its answers or why it has none. Formulas are as a user types them.
pub fn outcome_text(outcome: &mut Outcome) -> String {
    let (style, verdict) = (Style::new(Charset::Ascii), outcome.verdict());
    let mut text = format!("{}\n", outcome.statement().summary());
    let Some(why) = outcome.why(style) else {
        let answers = answers_text(outcome, style);
        let _ =
            writeln!(text, "  {verdict}{}{answers}", if answers.is_empty() { "" } else { ": " });
        for value in outcome.values(style.within(LONGEST_VALUE)) {
            let _ = writeln!(text, "  value: {value}");
        }
        return visible(&text).into_owned();
    };
    let _ = writeln!(text, "  {verdict}: {}", why.text);
    if outcome.proof().is_some() {
        let workbook = outcome.statement().workbook();
        for row in
            crate::snippet::rows(workbook.text(), &why.underlines, GOAL_WIDTH, Charset::Ascii)
        {
            let _ = writeln!(text, "    {}{}", row.gutter, row.text);
        }
    } else if let Some(derivation) = outcome.derivation() {
        text += &path_text(derivation, &why.path, style);
    }
    text += &crate::diff::evidence_text(why.witness.as_ref(), outcome.ambiguity(style).as_ref());
    visible(&text).into_owned()
}

/// A note on one line, with its place in the workbook called `name`.
pub fn note_text(note: &Note, name: &str) -> String {
    visible(&format!("note: {name}:{}:{}: {}", note.line, note.column, note.text)).into_owned()
}

/// The answers, or the verdict if there are none.
pub fn result_text(outcome: &mut Outcome, style: Style) -> String {
    outcome.why(style).map_or_else(|| answers_text(outcome, style), |why| why.text)
}

/// The answers that there is room for, and the number of the others.
pub fn answers_text(outcome: &mut Outcome, style: Style) -> String {
    let (mut answers, left_out) = outcome.shown_answers(style);
    match style.width {
        _ if left_out == 0 => {}
        Some(_) => answers.push(format!("{left_out} more")),
        None => answers.push(format!(
            "{left_out} more, left out at the limit on output; --max-output raises it"
        )),
    }
    answers.join(" or ")
}
