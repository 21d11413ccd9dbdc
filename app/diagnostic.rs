//! An error with the line that it points into.

use std::io::Write;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use derivo_engine::{Error, Width, visible};

/// How many columns of a long line are shown on each side of the mistake.
const CONTEXT: usize = 60;

/// The line that `error` is on, made safe to print, and the bytes of it that are at fault.
fn excerpt(error: &Error) -> (String, std::ops::Range<usize>) {
    let (before, rest) = error.text.split_at_checked(error.span.start).unwrap_or_default();
    let (before, rest) = (
        before.rsplit('\n').next().unwrap_or_default(),
        rest.split('\n').next().unwrap_or_default(),
    );
    let (inside, after) = rest.split_at_checked(error.span.len()).unwrap_or((rest, ""));
    let clipped = |text: &str, most: usize| match text.start_within(most) {
        start if start.len() < text.len() => format!("{start}..."),
        whole => whole.to_string(),
    };
    let before = match before.end_within(CONTEXT + 1) {
        end if end.len() < before.len() => format!("...{end}"),
        whole => whole.to_string(),
    };
    let [before, inside, after] = [before, clipped(inside, CONTEXT), clipped(after, CONTEXT)]
        .map(|part| visible(&part).into_owned());
    (format!("{before}{inside}{after}"), before.len()..before.len() + inside.len())
}

/// `workbook` names the text that the error is in, unless the error names a file itself.
pub fn render(error: &Error, workbook: &str, colour: bool) -> String {
    let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
    if error.text.is_empty() && error.file.is_none() {
        return format!("error: {}", visible(&error.message));
    }
    let ((line, column), (text, span)) = (error.position(), excerpt(error));
    let title =
        format!("{}:{line}:{column}: {}", error.file.as_deref().unwrap_or(workbook), error.message);
    let snippet =
        Snippet::source(text).line_start(line).annotation(AnnotationKind::Primary.span(span));
    renderer
        .term_width(4 * CONTEXT)
        .render(&[Level::ERROR.primary_title(visible(&title)).element(snippet)])
}

/// Writes to standard error, which may be closed.
pub fn complain(message: &str) {
    let _ = writeln!(std::io::stderr(), "{message}");
}
