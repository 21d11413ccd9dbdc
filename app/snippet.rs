//! The user's own text with places underlined, for the command line and the Why view alike.

use std::ops::Range;

use annotate_snippets::renderer::DecorStyle;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use derivo_engine::{Charset, Error, Underline, Width, visible};

/// A cause shows no more places than this.
const MOST_PLACES: usize = 8;

/// What the line's number and the marks of a cut take of a row.
const MARGINS: usize = 16;

/// A line of the text, or of the marks and labels below one.
pub struct Row {
    pub gutter: String,
    pub text: String,
    pub is_source: bool,
}

struct Place<'a> {
    span: Range<usize>,
    label: &'a str,
}

pub fn rows(text: &str, places: &[Underline], width: usize, charset: Charset) -> Vec<Row> {
    let places = places.iter().map(|it| Place { span: it.span.clone(), label: &it.label });
    marked(text, &Vec::from_iter(places), width, charset)
}

/// The line that a mistake is on, if it has one.
pub fn rows_of_error(error: &Error, width: usize, charset: Charset) -> Vec<Row> {
    let place = (!error.text.is_empty()).then(|| Place { span: error.span.clone(), label: "" });
    marked(&error.text, place.as_slice(), width, charset)
}

/// Places that are near each other on one line share it. One of several lines is marked on its first.
fn marked(text: &str, places: &[Place], width: usize, charset: Charset) -> Vec<Row> {
    let places = places.iter().filter(|place| text.get(place.span.clone()).is_some());
    let mut places: Vec<&Place> = places.take(MOST_PLACES).collect();
    places.sort_by_key(|place| place.span.start);
    let share_a_line = |a: &&Place, b: &&Place| {
        let both = text.get(a.span.start..b.span.end).filter(|_| a.span.end <= b.span.start);
        both.is_some_and(|it| !it.contains('\n') && it.width() + b.label.width() + MARGINS < width)
    };
    let (decor, bar) = match charset {
        Charset::Ascii => (DecorStyle::Ascii, '|'),
        Charset::Unicode => (DecorStyle::Unicode, '│'),
    };
    // Each line has been cut already, with its label in mind.
    let renderer = Renderer::plain().decor_style(decor).term_width(usize::from(u16::MAX));
    let row = |line: &str| {
        // The last row of a Unicode snippet closes its gutter.
        let line = if line.trim_start().starts_with('╰') {
            line.replacen('╰', "│", 1).replacen('╴', " ", 1)
        } else {
            line.into()
        };
        let (number, text) = line.split_once(bar)?;
        let (number, text) = (number.trim(), text.strip_prefix(' ')?.to_string());
        Some(Row { gutter: format!("{number:>3} {bar} "), text, is_source: !number.is_empty() })
    };
    let rows = places.chunk_by(share_a_line).flat_map(|group| {
        let report = [Group::with_level(Level::ERROR).element(snippet(text, group, width))];
        renderer.render(&report).lines().filter_map(row).collect::<Vec<_>>()
    });
    rows.collect()
}

/// The line of `places`, with as much around them as leaves room for the last label.
fn snippet<'a>(
    text: &str,
    places: &[&Place<'a>],
    width: usize,
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let (first, last) = (places[0].span.start, places[places.len() - 1]);
    let start = text[..first].rfind('\n').map_or(0, |newline| newline + 1);
    let room = width.saturating_sub(MARGINS).max(MARGINS);
    let rest = text[first..].split('\n').next().unwrap_or_default();
    let end = first + rest.split(" ==>").next().unwrap_or_default().trim_end().len();
    let marked = text[first..last.span.end.min(end)].width();
    let before = text[start..first].trim_start();
    let kept = before.end_within(room.saturating_sub(marked + last.label.width()));
    let mut line =
        format!("{}{}", if kept.len() < before.len() { "..." } else { "" }, visible(kept));
    let cut = first + text[first..end].start_within((room + 2).saturating_sub(kept.width())).len();
    let (mut at, mut annotations) = (first, Vec::new());
    for place in places {
        let span = place.span.start.min(cut)..place.span.end.min(cut);
        line.push_str(&visible(&text[at..span.start]));
        let from = line.len();
        line.push_str(&visible(&text[span.clone()]));
        let label = Some(place.label).filter(|label| !label.is_empty());
        annotations.push(AnnotationKind::Primary.span(from..line.len()).label(label));
        at = span.end;
    }
    line.extend([&*visible(&text[at..cut]), if cut < end { "..." } else { "" }]);
    Snippet::source(line)
        .line_start(text[..start].matches('\n').count() + 1)
        .annotations(annotations)
}
