//! The lines of a workbook that a repair changes.

use std::fmt::Write;
use std::ops::Range;

use derivo_engine::{
    Ambiguity, Charset, Edit, Outcome, Repair, Style, Verdict, Width, Witness, visible,
};

use crate::snippet;

/// `derivo run` cuts a line of the workbook down to about this many columns.
const LINE_WIDTH: usize = 120;

/// Some neighbouring lines, before and after.
pub struct Hunk {
    /// The number of the first.
    pub line: usize,
    pub old: Side,
    pub new: Side,
}

/// Text, and the bytes of it that the other side lacks.
#[derive(Default)]
pub struct Side {
    pub text: String,
    pub changed: Vec<Range<usize>>,
}

impl Side {
    fn push_changed(&mut self, text: &str) {
        self.changed.push(self.text.len()..self.text.len() + text.len());
        self.text.push_str(text);
    }

    /// Each line, cut down to about `width` columns around its first change.
    pub fn lines(&self, width: usize, ellipsis: &str) -> Vec<Self> {
        let mut start = 0;
        let lines = self.text.split('\n').map(|line| {
            let span = start..start + line.trim_end().len();
            start += line.len() + 1;
            self.excerpt(span, width, ellipsis)
        });
        lines.collect()
    }

    fn excerpt(&self, line: Range<usize>, width: usize, ellipsis: &str) -> Self {
        let changes = self.changed.iter().filter(|it| it.end >= line.start && it.start <= line.end);
        let changes: Vec<_> =
            changes.map(|it| it.start.max(line.start)..it.end.min(line.end)).collect();
        let first = changes.first().map_or(line.start, |it| it.start);
        let room = width.saturating_sub(self.text[first..line.end].width()).max(width / 3);
        let from = first - self.text[line.start..first].end_within(room).len();
        let (opening, kept) =
            (if from > line.start { ellipsis } else { "" }, &self.text[from..line.end]);
        let shown = kept.start_within(width);
        let closing = if shown.len() < kept.len() { ellipsis } else { "" };
        let moved = |at: usize| (at - from).min(shown.len()) + opening.len();
        let changed = changes.iter().map(|it| moved(it.start)..moved(it.end)).collect();
        Self { text: format!("{opening}{shown}{closing}"), changed }
    }
}

/// What a line expects is no part of it, since a repair changes the verdict.
pub fn hunks(workbook: &str, edits: &[Edit]) -> Vec<Hunk> {
    let line_end = |at: usize| workbook[at..].find('\n').map_or(workbook.len(), |it| at + it);
    let groups = edits.chunk_by(|earlier, later| later.span.start <= line_end(earlier.span.end));
    let hunk = |edits: &[Edit]| {
        let (mut old, mut new) = (Side::default(), Side::default());
        let mut at = workbook[..edits[0].span.start].rfind('\n').map_or(0, |newline| newline + 1);
        for edit in edits {
            old.text.push_str(&workbook[at..edit.span.start]);
            new.text.push_str(&workbook[at..edit.span.start]);
            old.push_changed(&workbook[edit.span.clone()]);
            new.push_changed(&edit.text);
            at = edit.span.end;
        }
        let rest = workbook[at..line_end(at)].split(" ==>").next().unwrap_or_default();
        old.text.push_str(rest);
        new.text.push_str(rest);
        Hunk { line: edits[0].line, old, new }
    };
    groups.map(hunk).collect()
}

/// How `derivo run` ends a rejection: each cause if there are several, and then the repairs.
pub fn causes_and_repairs(outcome: &mut Outcome) -> String {
    let (style, workbook) = (Style::new(Charset::Ascii), outcome.statement().workbook());
    let why = (outcome.verdict() == Verdict::Fails).then(|| outcome.why(style)).flatten();
    let (mut causes, repairs) =
        (why.map(|why| why.causes).unwrap_or_default(), outcome.repairs(style));
    causes.extend(repairs.later_causes);
    // The first cause's evidence has been printed with its path.
    let programs = if causes.len() > 1 { outcome.ambiguities(&causes, style) } else { Vec::new() };
    let mut text = String::new();
    for (index, cause) in causes.iter().enumerate().filter(|_| causes.len() > 1) {
        if index > 0 {
            let _ = writeln!(text, "  also: {}", cause.text);
        }
        for row in snippet::rows(workbook.text(), &cause.underlines, LINE_WIDTH, Charset::Ascii) {
            let _ = writeln!(text, "    {}{}", row.gutter, row.text);
        }
        if index > 0 {
            text += &evidence_text(cause.witness.as_ref(), programs[index].as_ref());
        }
    }
    text.extend(repairs.found.iter().map(|repair| repair_text(repair, workbook.text())));
    visible(&text).into_owned()
}

/// A line for each piece of evidence that a cause has.
pub fn evidence_text(witness: Option<&Witness>, ambiguity: Option<&Ambiguity>) -> String {
    let witness = witness.map(|it| if it.text.is_empty() { &it.term } else { &it.text });
    let program = ambiguity.map(|Ambiguity { program, values, calculus, .. }| {
        format!("    `{program}` gives {} in {calculus}\n", values.join(" or "))
    });
    witness.map(|text| format!("    witness: {text}\n")).into_iter().chain(program).collect()
}

fn repair_text(repair: &Repair, workbook: &str) -> String {
    let answers = repair.answers.join(" or ");
    let shown = answers.start_within(LINE_WIDTH);
    let result = match shown.len() {
        0 => "it then holds".into(),
        length if length < answers.len() => format!("it then gives {shown}..."),
        _ => format!("it then gives {shown}"),
    };
    let (mut text, hunks) =
        (format!("  try: {}; {result}\n", repair.text), hunks(workbook, &repair.edits));
    let digits = hunks.last().map_or(0, |hunk| hunk.line.to_string().len());
    for hunk in hunks {
        for (sign, side) in [('-', hunk.old), ('+', hunk.new)] {
            for (number, line) in (hunk.line..).zip(side.lines(LINE_WIDTH, "...")) {
                let _ = writeln!(text, "    {number:digits$} {sign} {}", line.text);
            }
        }
    }
    text
}
