//! One rule as its paper prints it.

use derivo_engine::{RuleListing, Text, Width};

pub const PREMISE_GAP: &str = "   ";

pub enum RuleRow<'a> {
    /// Formulas side by side, after this many spaces.
    Formulas(usize, Vec<&'a Text>),
    Bar(usize),
}

/// Premises that are wider than `room` together go on several rows.
pub fn rule_rows(rule: &RuleListing, room: usize) -> Vec<RuleRow<'_>> {
    let width = |row: &[&Text]| {
        row.iter().map(|text| text.string.width() + PREMISE_GAP.len()).sum::<usize>()
            - PREMISE_GAP.len()
    };
    let mut rows = Vec::<Vec<&Text>>::new();
    for premise in &rule.premises {
        match rows.last_mut() {
            Some(row) if width(row) + PREMISE_GAP.len() + premise.string.width() <= room => {
                row.push(premise)
            }
            _ => rows.push(vec![premise]),
        }
    }
    rows.extend(rule.proviso.iter().map(|proviso| vec![proviso]));
    rows.push(vec![&rule.conclusion]);
    let conclusion = rows.len() - 1;
    rows.extend(rule.refusal.iter().map(|refusal| vec![refusal]));
    let bar = rows.iter().map(|row| width(row)).max().unwrap_or_default();
    let mut rows: Vec<RuleRow> =
        rows.into_iter().map(|row| RuleRow::Formulas((bar - width(&row)) / 2, row)).collect();
    rows.insert(conclusion, RuleRow::Bar(bar));
    rows
}
