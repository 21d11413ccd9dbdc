//! The panel under a graph: the selected term with its type, or the two ends of the selected step.

use derivo_engine::{Derivation, Style, View};

use super::Selection;
use super::window::Window;
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::explorer::views::figures::{in_context, typing_line};

/// A title, and two rows.
pub fn detail(
    window: &Window,
    selection: Selection,
    derivation: &mut Derivation,
    (style, shows_all): (Style, bool),
    width: usize,
) -> (Line, Vec<Line>) {
    match selection {
        Selection::Cell(index) if window.cells[index].length > 1 => {
            let terms = counted(window.cells[index].length, "term");
            let advice =
                Line::prose(&format!("Press `Space` to unfold its {terms}."), Ink::Comment);
            (Line::new("A straight run", Ink::Key), vec![advice])
        }
        Selection::Cell(index) => {
            let (first, term) = (window.cells[index].first, window.cells[index].last);
            let typing =
                typing_line(&derivation.shown_typing(term, style.within(width / 2), shows_all));
            let title =
                Line::new(format!("Term {} of {}", first + 1, derivation.term_count()), Ink::Key)
                    .and(if typing.width() > 0 { " · " } else { "" }, Ink::Faint)
                    .then(typing);
            let shown =
                derivation.shown_term(term, style.within(2 * width.saturating_sub(8)), shows_all);
            (title, Line::formula(&shown.text).wrapped_within(width, 2, 2))
        }
        Selection::Step(index) => {
            let step = &window.steps[index];
            let (from, to) = (window.cells[step.from].last, window.cells[step.to].first);
            let scene = derivation.scene_from(from, to, View::Paper, shows_all);
            let ends = scene.iter().flat_map(|scene| [(scene, "  ", false), (scene, "→ ", true)]);
            let rows = ends.map(|(scene, arrow, is_result)| {
                let term =
                    derivation.scene_term(scene, is_result, style.within(width.saturating_sub(6)));
                Line::new(arrow, Ink::Focus).then(in_context(&term, Line::formula(&term.text)))
            });
            let title =
                Line::new(&step.rule, Ink::Rule).and(" · Enter opens its derivation", Ink::Faint);
            (title, rows.collect())
        }
    }
}
