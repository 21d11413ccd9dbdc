//! An outcome in words, as `derivo run` prints it and the explorer copies it.

use std::fmt::Write;

use derivo_engine::{Basis, Charset, Derivation, NodeId, Note, Outcome, Status, Style, visible};

/// A goal on the path to a cause is elided to this many columns.
const GOAL_WIDTH: usize = 120;

/// The value behind an answer is elided to this many columns.
const LONGEST_VALUE: usize = 1000;

/// One row of the short path from a query to its cause.
pub enum PathRow {
    /// `rule` was tried on the row before, and needs `node`. The first row has no rule.
    Needs { rule: String, node: NodeId },
    /// This many more goals of the same kind.
    Skipped(usize),
}

/// A run of goals of one judgment that only go left or right, as through a wide record, is cut
/// down to its ends.
pub fn short_path(derivation: &mut Derivation, path: &[NodeId]) -> Vec<PathRow> {
    let mut rule_of = |node: NodeId| match derivation.info(node).basis {
        Basis::Rule(rule) => derivation.calculus().rule_name(rule).to_string(),
        _ => String::new(),
    };
    let rules: Vec<String> = [String::new()]
        .into_iter()
        .chain(path.iter().map(|node| rule_of(*node)))
        .take(path.len())
        .collect();
    let is_common = |rule: &String| rules.iter().filter(|other| *other == rule).nth(2).is_some();
    let mut rows = Vec::new();
    let mut index = 0;
    while index < path.len() {
        let run = rules[index..].iter().take_while(|rule| is_common(rule)).count();
        if run > 3 {
            rows.push(PathRow::Skipped(run - 1));
            index += run - 1;
        }
        rows.push(PathRow::Needs { rule: rules[index].clone(), node: path[index] });
        index += 1;
    }
    rows
}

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
        let rows = short_path(derivation, &why.path);
        let name_width = rows
            .iter()
            .map(|row| if let PathRow::Needs { rule, .. } = row { rule.len() } else { 0 })
            .max()
            .unwrap_or_default();
        for row in rows {
            let _ = match row {
                PathRow::Needs { rule, node } => {
                    let verb = if rule.is_empty() { "goal " } else { "needs" };
                    let stopped = if Some(&node) == why.path.last()
                        && derivation.status(node) == Status::Stopped
                    {
                        "   ..."
                    } else {
                        ""
                    };
                    writeln!(
                        text,
                        "    {rule:name_width$} {verb}  {}{stopped}",
                        derivation.conclusion(node, style.within(GOAL_WIDTH))
                    )
                }
                PathRow::Skipped(count) => writeln!(text, "    ... {count} more goals"),
            };
        }
    }
    if let Some(witness) = why.witness {
        let _ = writeln!(
            text,
            "    witness: {}",
            if witness.text.is_empty() { witness.term } else { witness.text }
        );
    }
    if let Some(ambiguity) = outcome.ambiguity(style) {
        let _ = writeln!(
            text,
            "    `{}` gives {} in {}",
            ambiguity.program,
            ambiguity.values.join(" or "),
            ambiguity.calculus
        );
    }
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
