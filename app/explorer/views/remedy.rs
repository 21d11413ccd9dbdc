//! Mistakes, causes and repairs as lines, for the Why view and the menu that `r` opens.

use derivo_engine::{Error, Repair, Underline, Verdict};

use crate::diff::{Side, hunks};
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::glyphs::Glyphs;
use crate::snippet;

/// A repair shows this many of the lines that it changes.
const MOST_LINES: usize = 4;

/// What the number of a repair takes, with the gap after it.
const NUMBER: usize = 3;

/// The user's own text, with each place underlined and labelled.
pub fn underlined(text: &str, places: &[Underline], width: usize, glyphs: &Glyphs) -> Vec<Line> {
    snippet_lines(snippet::rows(text, places, width, glyphs.charset), width)
}

/// An error, and the line that it points into.
pub fn mistake_lines(error: &Error, width: usize, glyphs: &Glyphs) -> Vec<Line> {
    let message = Line::new(format!("{} {error}", glyphs.verdict(Verdict::Fails)), Ink::Fails);
    let rows = snippet::rows_of_error(error, width, glyphs.charset);
    [message.wrapped_within(width, 2, 3), snippet_lines(rows, width)].concat()
}

fn snippet_lines(rows: Vec<snippet::Row>, width: usize) -> Vec<Line> {
    let line = |row: snippet::Row| {
        let ink = if row.is_source { Ink::Plain } else { Ink::Fails };
        Line::indent(2).and(row.gutter, Ink::Faint).and(row.text, ink).clipped(width)
    };
    rows.into_iter().map(line).collect()
}

/// What a repair does, the lines that it leaves, and the answer that the query then has.
pub fn repair_lines(
    (index, repair): (usize, &Repair),
    workbook: &str,
    width: usize,
    glyphs: &Glyphs,
) -> Vec<Line> {
    let number = Line::new((index + 1).to_string(), Ink::Key).padded(NUMBER);
    let mut lines =
        number.then(Line::prose(&repair.text, Ink::Title)).wrapped_within(width, NUMBER, 2);
    // A line may take two rows, of which wrapping leaves some empty.
    let room = width.saturating_sub(NUMBER) * 3 / 2;
    let changed =
        hunks(workbook, &repair.edits).into_iter().flat_map(|hunk| hunk.new.lines(room, "…"));
    let changed: Vec<Side> = changed.filter(|line| !line.changed.is_empty()).collect();
    let indented = |line: Line| Line::indent(NUMBER).then(line).clipped(width);
    lines.extend(changed.iter().take(MOST_LINES).flat_map(|line| {
        Line::indent(NUMBER).then(mended(line)).wrapped_within(width, NUMBER + 2, 2)
    }));
    if changed.len() > MOST_LINES {
        let more = format!("and {}", counted(changed.len() - MOST_LINES, "more line"));
        lines.push(indented(Line::new(more, Ink::Faint)));
    }
    let answers =
        if repair.answers.is_empty() { "holds".into() } else { repair.answers.join(" or ") };
    let mark = glyphs.verdict(Verdict::Holds);
    lines.push(indented(Line::new(format!("{mark} "), Ink::Holds).and(answers, Ink::Faint)));
    lines
}

/// With what the repair wrote lit.
fn mended(side: &Side) -> Line {
    let first = side.changed.first().map_or(0, |change| change.start);
    let (mut line, mut at) = (Line::default(), first - side.text[..first].trim_start().len());
    for change in &side.changed {
        line = line.and(&side.text[at..change.start], Ink::Plain);
        line = line.and(&side.text[change.clone()], Ink::Holds);
        at = change.end;
    }
    line.and(&side.text[at..], Ink::Plain)
}
