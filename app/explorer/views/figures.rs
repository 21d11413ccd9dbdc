//! Small pictures that several views use.

use derivo_engine::{
    Basis, Derivation, NodeId, RuleListing, ShownTerm, Status, Style, TermId, Text, Typing,
    Verdict, Width,
};

use super::Context;
use crate::explorer::formula::{LONGEST_WHOLE, formula_lines, hung, whole_style};
use crate::explorer::line::{Line, verdict_ink};
use crate::explorer::theme::Ink;
use crate::layout::{PREMISE_GAP, RuleRow, rule_remarks, rule_rows};

/// Of a set of answers, at most this many are printed.
const ANSWERS_SHOWN: usize = 40;

/// The columns that a verdict gives to each answer, and to the values behind them all.
const LONGEST_ANSWER: usize = 300;
const LONGEST_VALUE: usize = 130;

/// A rule as its paper prints it, with `label` after its line. A formula wider than `room` is broken.
pub fn rule_lines(rule: &RuleListing, room: usize, label: Line) -> Vec<Line> {
    let rows = rule_rows(rule, room);
    let bar =
        rows.iter().find_map(|row| if let RuleRow::Bar(bar) = row { Some(*bar) } else { None });
    let excess = bar.unwrap_or_default().saturating_sub(room);
    let mut lines = Vec::new();
    for row in rows {
        match row {
            RuleRow::Formulas(_, formulas) if formulas[0].string.width() > room => {
                lines.extend(formula_lines(formulas[0], room));
            }
            RuleRow::Formulas(indent, formulas) => {
                let mut line = Line::indent(indent.saturating_sub(excess.div_ceil(2)));
                for (index, formula) in formulas.into_iter().enumerate() {
                    let gap = if index == 0 { "" } else { PREMISE_GAP };
                    line = line.and(gap, Ink::Plain).then(Line::formula(formula));
                }
                lines.push(line);
            }
            RuleRow::Bar(width) => {
                lines.push(Line::new("─".repeat(width - excess), Ink::Faint).then(label.clone()))
            }
        }
    }
    lines
}

/// A node's rule and its source, or else what stands in for a rule.
pub fn basis_title(derivation: &mut Derivation, node: NodeId, style: Style) -> Line {
    match derivation.info(node).basis {
        Basis::Rule(rule) => {
            let instance = derivation
                .stands_for(node)
                .map(|instance| format!(", here {instance}"))
                .unwrap_or_default();
            let rule = derivation.calculus().listing(rule, style.charset);
            // How the search uses a rule is no concern of a simple tree.
            rule_remarks(&rule, false)
                .into_iter()
                .take(if style.simple && rule.source.is_some() { 1 } else { usize::MAX })
                .fold(Line::new(format!("{}{instance}", rule.name), Ink::Rule), |line, remark| {
                    line.and(format!(" · {remark}"), Ink::Faint)
                })
        }
        Basis::NoRule => Line::new("No rule applies", Ink::Fails),
        Basis::Cycle => Line::new("A cycle", Ink::Fails),
        Basis::Assumed => Line::new("Assumed", Ink::Rule),
        Basis::Negation => Line::new("A negated premise", Ink::Rule),
        Basis::Mismatch => Line::new("Not the answer that is needed", Ink::Fails),
        Basis::Unexplored => Line::new("The search stopped here", Ink::Stopped),
        Basis::Open => Line::new("An open goal", Ink::Stopped),
        _ => Line::new("A side condition", Ink::Rule),
    }
}

/// What a node without a rule means.
pub fn basis_remark(derivation: &mut Derivation, node: NodeId, style: Style) -> String {
    match (derivation.status(node), derivation.info(node).basis) {
        (Status::Fails, _) => derivation.reason(node, style),
        (Status::Stopped, Basis::Open) => {
            "This goal is not proved yet. `7` proves it by hand.".into()
        }
        (Status::Stopped, _) => "What the search did below this goal was not kept.".into(),
        (Status::Holds, Basis::Unexplored) => {
            "This holds, but unfolding it passes the limit on output; --max-output raises it."
                .into()
        }
        (Status::Holds, Basis::Assumed) => {
            "This goal is met again on its own path. Its judgment is coinductive, so here it holds."
                .into()
        }
        (Status::Holds, Basis::Negation) => {
            "This holds because no rule derives what it negates.".into()
        }
        (Status::Holds, _) => "The engine decides this directly.".into(),
    }
}

/// The verdict, with the answers or the reason that there are none.
pub fn verdict_line(context: &mut Context) -> Line {
    let values = context.outcome.values(context.preferences.style().within(2 * LONGEST_VALUE));
    let (start, answers) = verdict_parts(context, LONGEST_ANSWER);
    let line = answers_line(start, &answers);
    if values.iter().map(|value| value.string.width()).sum::<usize>() > LONGEST_VALUE {
        return line.and("   ▸ ", Ink::Focus).then(Line::prose("its value: press `o`", Ink::Faint));
    }
    values.iter().enumerate().fold(line, |line, (index, value)| {
        line.and(if index == 0 { ", that is " } else { " or " }, Ink::Faint)
            .then(Line::formula(value))
    })
}

/// The verdict in at most `most` rows. One answer is broken at its structure if it has the room.
pub fn verdict_rows(context: &mut Context, width: usize, most: usize) -> Vec<Line> {
    let line = verdict_line(context);
    if line.width() <= width {
        return vec![line];
    }
    let (start, answers) = verdict_parts(context, LONGEST_ANSWER);
    if let [answer] = &answers[..]
        && start.width() + answer.string.width() == line.width()
        && let rows = answer_rows(start, answer, width)
        && rows.len() <= most
    {
        return rows;
    }
    let mut rows = line.clipped(width.saturating_mul(most + 1)).wrapped(width, 2);
    if rows.len() > most {
        rows.truncate(most);
        let fold = Line::new("  ▸ ", Ink::Focus).then(Line::prose("more: `o`", Ink::Faint));
        let room = width.saturating_sub(fold.width());
        let last = rows.pop().map(|last| last.wrapped(room, 2).swap_remove(0).then(fold));
        rows.extend(last);
    }
    rows
}

/// An answer after `start`, or under it if that takes much of the width.
fn answer_rows(start: Line, answer: &Text, width: usize) -> Vec<Line> {
    if start.width() <= width / 3 {
        let rows = formula_lines(answer, width - start.width());
        return hung(start, rows);
    }
    let rows = hung(Line::indent(2), formula_lines(answer, width.saturating_sub(2)));
    [start.wrapped(width, 2), rows].concat()
}

fn answers_line(start: Line, answers: &[Text]) -> Line {
    answers.iter().enumerate().fold(start, |line, (index, answer)| {
        line.and(if index == 0 { "" } else { " or " }, Ink::Faint).then(Line::formula(answer))
    })
}

/// All that comes before the answers, and each answer elided to `longest` columns.
fn verdict_parts(context: &mut Context, longest: usize) -> (Line, Vec<Text>) {
    let (verdict, style) = (context.outcome.verdict(), context.preferences.style());
    let sign = format!("{} ", context.preferences.glyphs.verdict(verdict));
    let answers = context.outcome.answer_texts(ANSWERS_SHOWN, style.within(longest));
    let words = match context.why {
        Some(why) => Line::prose(&why.text, verdict_ink(verdict)),
        None => Line::new(if answers.is_empty() { "holds" } else { "holds: " }, Ink::Holds),
    };
    let unmet = context.outcome.expectation().filter(|it| !it.met && verdict != Verdict::Error);
    let expected =
        unmet.map(|it| Line::new(format!("! Expected {}, but: ", it.text), Ink::Stopped));
    (expected.unwrap_or_default().and(sign, verdict_ink(verdict)).then(words), answers)
}

/// The verdict with nothing left out.
pub fn whole_verdict(context: &mut Context, width: usize) -> Vec<Line> {
    let (start, answers) = verdict_parts(context, LONGEST_WHOLE / ANSWERS_SHOWN);
    let mut lines = match &answers[..] {
        [answer] => answer_rows(start, answer, width),
        answers => answers_line(start, answers).wrapped(width, 2),
    };
    for value in context.outcome.values(whole_style(context.preferences.style())) {
        let start = Line::new("  value ", Ink::Faint);
        let rows = formula_lines(&value, width.saturating_sub(start.width()));
        lines.extend(hung(start, rows));
    }
    lines
}

/// Terms of a run, exactly as the rules have them. Each after the first has an arrow.
pub fn whole_terms(
    derivation: &mut Derivation,
    terms: &[TermId],
    style: Style,
    width: usize,
) -> Vec<Line> {
    let rows = terms.iter().enumerate().flat_map(|(index, term)| {
        let arrow = Line::new(if index == 0 { "  " } else { "→ " }, Ink::Focus);
        hung(arrow, formula_lines(&derivation.term(*term, style), width.saturating_sub(2)))
    });
    rows.collect()
}

/// The row of a term, inside the name of its context if that is left out.
pub fn in_context(term: &ShownTerm, row: Line) -> Line {
    if term.outer_levels == 0 {
        row
    } else {
        Line::new("C[", Ink::Faint).then(row).and("]", Ink::Faint)
    }
}

/// What stands beside a term of a run.
pub fn typing_line(typing: &Typing) -> Line {
    match typing {
        Typing::Own(types) => {
            types.iter().enumerate().fold(Line::default(), |line, (index, it)| {
                line.and(if index == 0 { "type " } else { " or " }, Ink::Faint)
                    .then(Line::formula(it))
            })
        }
        Typing::OfProgram(it) => Line::new(format!("the program's type {it}"), Ink::Faint),
        Typing::Untyped => Line::new("no type", Ink::Fails),
        _ => Line::default(),
    }
}

/// Rows of text in a box.
pub fn boxed(rows: Vec<Line>, ink: Ink) -> Vec<Line> {
    let width = rows.iter().map(Line::width).max().unwrap_or_default();
    let edge =
        |left: &str, right: &str| Line::new(format!("{left}{}{right}", "─".repeat(width + 2)), ink);
    let middle =
        rows.into_iter().map(|row| Line::new("│ ", ink).then(row.padded(width)).and(" │", ink));
    [edge("╭", "╮")].into_iter().chain(middle).chain([edge("╰", "╯")]).collect()
}
