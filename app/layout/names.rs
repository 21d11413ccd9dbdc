//! Names for the large parts of formulas in plain text, and their legend.

use derivo_engine::{Derivation, Legend, Style, Text, Width};

/// What a name stands for is cut to this many columns.
const LONGEST_MEANING: usize = 20_000;

/// Whether a formula that was printed without names is better printed again with them.
pub fn is_wide(formula: &str, width: usize) -> bool {
    formula.width() > width || formula.contains('…') || formula.contains("...")
}

/// What `print` gives for each item, with names from `legend`.
pub fn named<T>(
    derivation: &mut Derivation,
    legend: &mut Legend,
    items: &[T],
    print: impl Fn(&mut Derivation, &T) -> Text,
) -> Vec<Text> {
    let print_all = |items: &[T]| {
        derivation.with_legend(legend, |derivation| {
            items.iter().map(|item| print(derivation, item)).collect::<Vec<_>>()
        })
    };
    items.chunks(Legend::batch(usize::MAX)).flat_map(print_all).collect()
}

/// What the names in `shown` stand for, in lines of `width` columns.
pub fn legend_rows(
    shown: &str,
    derivation: &mut Derivation,
    legend: &mut Legend,
    style: Style,
    width: usize,
) -> Vec<String> {
    let mut rows = Vec::new();
    for definition in derivation.definitions(legend, shown, style.within(LONGEST_MEANING)) {
        let word = if rows.is_empty() { "where" } else { "     " };
        let mut start = format!("{word} {} = ", definition.name);
        let indent = start.width();
        for line in definition.meaning.lines(width.saturating_sub(indent)) {
            rows.push(format!("{}{line}", std::mem::replace(&mut start, " ".repeat(indent))));
        }
    }
    rows
}

/// `shown`, and after a blank line the legend of any names in it.
pub fn with_legend(
    shown: String,
    derivation: &mut Derivation,
    legend: &mut Legend,
    style: Style,
    width: usize,
) -> String {
    let rows = legend_rows(&shown, derivation, legend, style, width);
    if rows.is_empty() { shown } else { format!("{shown}\n{}\n", rows.join("\n")) }
}
