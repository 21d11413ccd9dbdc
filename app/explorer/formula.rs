//! Formulas over several rows, and the legend of the names in them.

use derivo_engine::{Definition, Derivation, Legend, Style, Text, Width};

use super::line::{Line, counted};
use super::theme::Ink;

const WHERE: &str = "where ";

/// Nobody would scroll through more columns of one formula.
pub const LONGEST_WHOLE: usize = 40_000;

/// A meaning that would fill more rows than this, or than there are, shows only its first few.
const MOST_ROWS_FILLED: usize = 7;
const ROWS_OF_A_START: usize = 2;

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
/// `shown` has no name. If there are too many, those of its first line go first.
pub fn legend_lines(
    derivation: &mut Derivation,
    legend: &mut Legend,
    shown: &[Line],
    style: Style,
    (width, rows): (usize, usize),
) -> Vec<Line> {
    let shown: Vec<String> = shown.iter().map(Line::text).collect();
    let style = style.within(width.saturating_mul(rows.clamp(1, MOST_ROWS_FILLED)));
    let mut definitions = derivation.definitions(legend, &shown.join(" "), style);
    if definitions.len() > rows {
        let first = shown[0].split(|c: char| !c.is_alphanumeric() && c != '_');
        let first: Vec<&str> = first.collect();
        definitions.sort_by_key(|it| !first.contains(&it.name.string.as_str()));
    }
    let name_width = definitions.iter().map(|it| it.name.string.width()).max().unwrap_or_default();
    let room = width.saturating_sub(WHERE.len() + name_width + " = ".len()).max(1);
    let meaning_lines = |it: &Definition| match it.meaning.string.width().div_ceil(room) {
        filled if filled > rows.min(MOST_ROWS_FILLED) => {
            start_lines(&it.meaning, room, ROWS_OF_A_START)
        }
        _ => formula_lines(&it.meaning, room),
    };
    let mut meanings: Vec<Vec<Line>> = definitions.iter().take(rows).map(meaning_lines).collect();
    squeeze(&mut meanings, &definitions, room, rows);
    let fitting = if definitions.len() > rows { rows.saturating_sub(1) } else { rows };
    let remark_column = remark_column(&meanings, &definitions, room);
    let mut spare = rows.saturating_sub(meanings.iter().map(Vec::len).sum());
    let mut lines = Vec::new();
    for (definition, mut meaning) in definitions.iter().zip(meanings).take(fitting) {
        if let (Some(remark), Some(last)) = (&definition.remark, meaning.last_mut()) {
            let column = remark_column.max(last.width() + REMARK_GAP);
            if column + remark.width() <= room {
                *last = std::mem::take(last).padded(column).and(remark, Ink::Comment);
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

/// As much of a formula as fills `rows`.
fn start_lines(text: &Text, width: usize, rows: usize) -> Vec<Line> {
    Line::formula(&text.start(width * (rows + 1))).wrapped_within(width, 2, rows)
}

/// Takes rows from the longest meanings until all fit. One that is squeezed fills its rows.
fn squeeze(meanings: &mut [Vec<Line>], definitions: &[Definition], width: usize, rows: usize) {
    let mut heights: Vec<usize> = meanings.iter().map(Vec::len).collect();
    let excess = |heights: &[usize]| heights.iter().sum::<usize>() > rows;
    if !excess(&heights) {
        return;
    }
    // The rows that filling would leave empty go first, since no text is lost with them.
    let filled =
        |(it, height): (&Definition, &usize)| start_lines(&it.meaning, width, *height).len();
    let least: Vec<usize> = definitions.iter().zip(&heights).map(filled).collect();
    while excess(&heights) {
        let spare = heights.iter_mut().zip(&least).filter(|(height, least)| **height > **least);
        let Some((tallest, _)) = spare.max_by_key(|(height, _)| **height) else { break };
        *tallest -= 1;
    }
    while excess(&heights) {
        let Some(tallest) = heights.iter_mut().max().filter(|height| **height > 1) else { break };
        *tallest = ROWS_OF_A_START.min(*tallest - 1);
    }
    for ((meaning, definition), height) in meanings.iter_mut().zip(definitions).zip(heights) {
        if height < meaning.len() {
            *meaning = start_lines(&definition.meaning, width, height);
        }
    }
}

/// Where the remarks line up: after the widest meaning that leaves room for its own.
fn remark_column(meanings: &[Vec<Line>], definitions: &[Definition], room: usize) -> usize {
    let columns = meanings.iter().zip(definitions).filter_map(|(meaning, definition)| {
        let column = meaning.last()?.width() + REMARK_GAP;
        Some((column, definition.remark.as_ref()?.width()))
    });
    let fitting: Vec<(usize, usize)> = columns.filter(|(at, width)| at + width <= room).collect();
    let widest_remark = fitting.iter().map(|(_, width)| *width).max().unwrap_or_default();
    fitting.iter().map(|(column, _)| *column).max().unwrap_or_default().min(room - widest_remark)
}
