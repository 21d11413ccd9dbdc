//! The path from a query to the cause of its failure.

use std::fmt::Write;

use derivo_engine::{Basis, Derivation, Legend, NodeId, Status, Style, Text, Width};

use super::names::{is_wide, legend_rows, named};
use super::padded;

/// The columns of a goal's line in plain text. Its parts are named until it fits a few of those.
pub const GOAL_WIDTH: usize = 120;
const LINES_OF_A_GOAL: usize = 3;

/// A longer path is one that the search was stopped in, and nobody would read its legend.
const MOST_NAMED: usize = 40;

/// One row of the short path from a query to its cause.
pub enum PathRow {
    /// `rule` was tried on the row before, and needs `node`. The first row has no rule.
    Needs { rule: String, node: NodeId },
    /// This many more goals of the same kind.
    Skipped(usize),
}

/// A run of goals of one judgment that only go left or right, as through a wide record, is cut
/// down to its ends.
pub fn short_path(derivation: &mut Derivation, path: &[NodeId], style: Style) -> Vec<PathRow> {
    let path = if style.simple { derivation.simple_path(path) } else { path.to_vec() };
    let mut rule_of = |node: NodeId| match derivation.info(node).basis {
        Basis::Rule(rule) => {
            let in_paper = derivation.stands_in_for(node).filter(|_| style.simple);
            derivation.calculus().rule_name(in_paper.unwrap_or(rule)).to_string()
        }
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

/// The short path, with a legend if a goal is too wide for one line.
pub fn path_text(derivation: &mut Derivation, path: &[NodeId], style: Style) -> String {
    let mut style = style.rich();
    style.simple = true;
    let (mut needs, rows) = (Vec::new(), short_path(derivation, path, style));
    for row in &rows {
        if let PathRow::Needs { rule, node } = row {
            needs.push((rule, *node));
        }
    }
    let mut goals: Vec<Text> = needs
        .iter()
        .map(|(_, node)| derivation.conclusion(*node, style.within(GOAL_WIDTH)))
        .collect();
    let mut legend = Legend::default();
    if goals.len() <= MOST_NAMED && goals.iter().any(|goal| is_wide(&goal.string, GOAL_WIDTH)) {
        goals = named(derivation, &mut legend, &needs, |derivation, (_, node)| {
            derivation.conclusion(*node, style.within(LINES_OF_A_GOAL * GOAL_WIDTH))
        });
    }
    let name_width = needs.iter().map(|(rule, _)| rule.width()).max().unwrap_or_default();
    let (mut text, mut goals) = (String::new(), goals.into_iter());
    for row in &rows {
        let _ = match row {
            PathRow::Needs { rule, node } => {
                let verb = if rule.is_empty() { "goal " } else { "needs" };
                let start = format!("    {} {verb}  ", padded(rule, name_width));
                let lines = goals.next().unwrap_or_default().lines(GOAL_WIDTH);
                let lines: Vec<String> = lines.into_iter().map(|line| line.string).collect();
                let goal = lines.join(&format!("\n{}", padded("", start.width())));
                let is_stopped =
                    Some(node) == path.last() && derivation.status(*node) == Status::Stopped;
                writeln!(text, "{start}{goal}{}", if is_stopped { "   ..." } else { "" })
            }
            PathRow::Skipped(count) => writeln!(text, "    ... {count} more goals"),
        };
    }
    for row in legend_rows(&text, derivation, &mut legend, style, GOAL_WIDTH) {
        let _ = writeln!(text, "    {row}");
    }
    text
}
