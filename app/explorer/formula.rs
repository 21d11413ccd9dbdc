//! Formulas over several rows, and the legend of the names in them.

use derivo_engine::{Definition, Derivation, Legend, Style, Text, Width};

use super::line::{Line, counted};
use super::theme::Ink;

const WHERE: &str = "where ";

/// Nobody would scroll through more columns of one formula.
pub const LONGEST_WHOLE: usize = 40_000;

/// A remark stands this far from its definition.
const REMARK_GAP: usize = 2;

/// `style`, for a formula that may take `rows` of `width` columns. Breaking a formula at its
/// structure leaves about half of each row empty.
pub fn within_rows(style: Style, width: usize, rows: usize) -> Style {
    style.within(width + width * rows.saturating_sub(1) / 2)
}

/// `style`, for a formula with nothing left out.
pub fn whole_style(style: Style) -> Style {
    style.within(LONGEST_WHOLE)
}

/// A formula in its colours, broken at its structure.
pub fn formula_lines(text: &Text, width: usize) -> Vec<Line> {
    text.lines(width).iter().map(Line::formula).collect()
}

/// `rows` after `start`, each under the first.
pub fn hung(start: Line, rows: Vec<Line>) -> Vec<Line> {
    let indent = Line::indent(start.width());
    let starts = [start].into_iter().chain(std::iter::repeat(indent));
    starts.zip(rows).map(|(start, row)| start.then(row)).collect()
}

/// What the names in `shown` stand for, in at most `rows` of `width` columns. It is empty if
/// `shown` has no name.
pub fn legend_lines(
    derivation: &mut Derivation,
    legend: &mut Legend,
    shown: &[Line],
    style: Style,
    (width, rows): (usize, usize),
) -> Vec<Line> {
    let shown: Vec<String> = shown.iter().map(Line::text).collect();
    let style = style.within(width.saturating_mul(rows.max(1)));
    let definitions = derivation.definitions(legend, &shown.join(" "), style);
    let name_width = definitions.iter().map(|it| it.name.string.width()).max().unwrap_or_default();
    let room = width.saturating_sub(WHERE.len() + name_width + " = ".len()).max(1);
    let mut meanings: Vec<Vec<Line>> =
        definitions.iter().map(|it| formula_lines(&it.meaning, room)).collect();
    squeeze(&mut meanings, &definitions, room, rows);
    let fitting = if definitions.len() > rows { rows.saturating_sub(1) } else { rows };
    let remark_column = remark_column(&meanings, &definitions, room);
    let mut spare = rows.saturating_sub(meanings.iter().map(Vec::len).sum());
    let mut lines = Vec::new();
    for (definition, mut meaning) in definitions.iter().zip(meanings).take(fitting) {
        if let (Some(remark), Some(first)) = (&definition.remark, meaning.first_mut()) {
            let column = remark_column.max(first.width() + REMARK_GAP);
            if column + remark.width() <= room {
                *first = std::mem::take(first).padded(column).and(remark, Ink::Comment);
            } else if spare > 0 {
                spare -= 1;
                meaning.push(Line::new(remark, Ink::Comment));
            }
        }
        let word = Line::new(if lines.is_empty() { WHERE } else { "" }, Ink::Faint);
        let name = Line::formula(&definition.name).padded(name_width).and(" = ", Ink::Faint);
        lines.extend(hung(word.padded(WHERE.len()).then(name), meaning));
    }
    if definitions.len() > fitting && rows > 0 {
        let more = format!("and {}", counted(definitions.len() - fitting, "more name"));
        lines.push(Line::indent(WHERE.len()).and(more, Ink::Faint));
    }
    lines
}

/// Takes rows from the longest meanings until all fit. One that is squeezed fills its rows.
fn squeeze(meanings: &mut [Vec<Line>], definitions: &[Definition], width: usize, rows: usize) {
    let mut heights: Vec<usize> = meanings.iter().map(Vec::len).collect();
    let mut excess = heights.iter().sum::<usize>().saturating_sub(rows);
    // The rows that filling would leave empty go first, since no text is lost with them.
    let filled = |it: &Definition| Line::formula(&it.meaning).wrapped(width, 2).len();
    let mut least: Vec<usize> = definitions.iter().map(filled).collect();
    for _ in 0..2 {
        while excess > 0 {
            let spare = heights.iter_mut().zip(&least).filter(|(height, least)| **height > **least);
            let Some((tallest, _)) = spare.max_by_key(|(height, _)| **height) else { break };
            *tallest -= 1;
            excess -= 1;
        }
        least.fill(1);
    }
    for ((meaning, definition), height) in meanings.iter_mut().zip(definitions).zip(heights) {
        if height < meaning.len() {
            *meaning = Line::formula(&definition.meaning).wrapped_within(width, 2, height);
        }
    }
}

/// Where the remarks line up: after the widest meaning that leaves room for its own.
fn remark_column(meanings: &[Vec<Line>], definitions: &[Definition], room: usize) -> usize {
    let columns = meanings.iter().zip(definitions).filter_map(|(meaning, definition)| {
        let column = meaning.first()?.width() + REMARK_GAP;
        Some((column, definition.remark.as_ref()?.width()))
    });
    let fitting: Vec<(usize, usize)> = columns.filter(|(at, width)| at + width <= room).collect();
    let widest_remark = fitting.iter().map(|(_, width)| *width).max().unwrap_or_default();
    fitting.iter().map(|(column, _)| *column).max().unwrap_or_default().min(room - widest_remark)
}
