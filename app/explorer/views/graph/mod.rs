//! The Graph view: the reduction graph in layers.

mod draw;
mod window;

use derivo_engine::{Derivation, Style, TermId};
use ratatui::layout::Position;

use super::figures::verdict_line;
use super::{Context, Effect, View, scroll};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::layout::BOX_HEIGHT;
use window::{Folds, Window, straight_run};

/// A graph of at most this many terms starts with nothing folded.
const SHOWN_WHOLE: usize = 5;

/// How many terms one key press searches.
const TERMS_SEARCHED: usize = 20_000;

/// An index into the window's boxes or its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Selection {
    Cell(usize),
    Step(usize),
}

#[derive(Default)]
pub struct GraphView {
    folds: Option<Folds>,
    /// The window, the selection in it, and the style and width that it was made for.
    shown: Option<(Window, Selection, (Style, usize))>,
    /// The term to select when the window is next made.
    centre: TermId,
    width: Option<usize>,
    viewport: Viewport,
}

impl GraphView {
    fn shown(&mut self, derivation: &mut Derivation, style: Style) -> (&Window, &mut Selection) {
        let wanted = (style, self.width.unwrap_or(80));
        let folds = self.folds.get_or_insert_with(|| Folds {
            all_open: derivation.term_count() <= SHOWN_WHOLE,
            ..Folds::default()
        });
        self.shown.take_if(|(.., made_for)| *made_for != wanted);
        let (window, selection, _) = self.shown.get_or_insert_with(|| {
            let window = Window::new(derivation, self.centre, folds, style, wanted.1);
            let run = straight_run(derivation, self.centre);
            let holds = |first: TermId| window.cells.iter().position(|cell| cell.first == first);
            let selected = holds(self.centre).or_else(|| {
                run.iter()
                    .rev()
                    .skip_while(|term| **term != self.centre)
                    .find_map(|term| holds(*term))
            });
            (window, Selection::Cell(selected.unwrap_or(0)), wanted)
        });
        (window, selection)
    }

    fn go_to(&mut self, term: TermId) {
        self.centre = term;
        self.shown = None;
        self.viewport.is_detached = false;
    }

    /// Reaching a box with neighbours out of sight moves the window there.
    fn select(&mut self, wanted: Selection) {
        let Some((window, selection, _)) = &mut self.shown else { return };
        *selection = wanted;
        self.viewport.is_detached = false;
        if let Selection::Cell(index) = wanted {
            self.centre = window.cells[index].first;
            self.shown.take_if(|(window, ..)| window.cells[index].is_at_edge);
        }
    }

    fn find(&mut self, derivation: &mut Derivation, sought: &str, forward: bool) -> Effect {
        let (count, style) = (
            derivation.term_count(),
            Style::new(if sought.is_ascii() {
                derivo_engine::Charset::Ascii
            } else {
                derivo_engine::Charset::Unicode
            })
            .within(400),
        );
        let mut order = (1..=count.min(TERMS_SEARCHED))
            .map(|offset| (self.centre + if forward { offset } else { count - offset }) % count);
        let Some(term) = order.find(|term| derivation.term(*term, style).string.contains(sought))
        else {
            return Effect::Notice(format!(
                "Nothing matches {sought} in {}.",
                counted(count.min(TERMS_SEARCHED), "term")
            ));
        };
        if let Some(folds) = &mut self.folds {
            if folds.all_open {
                folds.exceptions.remove(&term)
            } else {
                folds.exceptions.insert(term)
            };
        }
        self.go_to(term);
        Effect::None
    }

    /// The selected term, or the two ends of the selected step.
    fn detail(
        window: &Window,
        selection: Selection,
        derivation: &mut Derivation,
        context: (Style, derivo_engine::View),
        width: usize,
    ) -> (Line, Vec<Line>) {
        let (style, view) = context;
        match selection {
            Selection::Cell(index) if window.cells[index].length > 1 => (
                Line::new("A straight run", Ink::Key),
                vec![Line::prose(
                    &format!(
                        "Press `Space` to unfold its {}.",
                        counted(window.cells[index].length, "term")
                    ),
                    Ink::Comment,
                )],
            ),
            Selection::Cell(index) => {
                let term = window.cells[index].first;
                let title = Line::new(
                    format!("Term {} of {}", term + 1, derivation.term_count()),
                    Ink::Key,
                );
                (
                    title,
                    Line::plain(derivation.term(term, style.within(2 * width)).string)
                        .wrapped_within(width, 2, 2),
                )
            }
            Selection::Step(index) => {
                let step = &window.steps[index];
                let node = derivation.step_between(
                    window.cells[step.from].last,
                    window.cells[step.to].first,
                    view,
                );
                let ends = node
                    .map(|node| derivation.marked_step(node, style.within(width.saturating_sub(2))))
                    .unwrap_or_default();
                let rows = ["  ", "→ "]
                    .into_iter()
                    .zip(&ends)
                    .map(|(arrow, term)| Line::new(arrow, Ink::Focus).then(Line::formula(term)));
                (
                    Line::new(&step.rule, Ink::Rule)
                        .and(" · Enter opens its derivation", Ink::Faint),
                    rows.collect(),
                )
            }
        }
    }
}

/// Where an arrow key leads. Down goes from a box to an edge out of it, and on to that edge's box.
fn neighbour(window: &Window, selection: Selection, action: Action) -> Option<Selection> {
    let (steps, boxes, routes) = (&window.steps, &window.layers.boxes, &window.layers.routes);
    let by_column = |wanted: &dyn Fn(&window::Step) -> bool| {
        let mut found: Vec<usize> =
            (0..steps.len()).filter(|index| wanted(&steps[*index])).collect();
        found.sort_by_key(|index| routes[*index].label.0);
        found
    };
    let beside = |order: Vec<usize>, at: usize| {
        order
            .get(
                order
                    .iter()
                    .position(|other| *other == at)?
                    .checked_add_signed(if action == Action::Left { -1 } else { 1 })?,
            )
            .copied()
    };
    match (selection, action) {
        (Selection::Cell(cell), Action::Down) => {
            by_column(&|step| step.from == cell).first().copied().map(Selection::Step)
        }
        (Selection::Cell(cell), Action::Up) => {
            by_column(&|step| step.to == cell).first().copied().map(Selection::Step)
        }
        (Selection::Step(step), Action::Down) => Some(Selection::Cell(steps[step].to)),
        (Selection::Step(step), Action::Up) => Some(Selection::Cell(steps[step].from)),
        (Selection::Cell(cell), _) => {
            let mut layer: Vec<usize> =
                (0..boxes.len()).filter(|other| boxes[*other].0.1 == boxes[cell].0.1).collect();
            layer.sort_by_key(|other| boxes[*other].0.0);
            beside(layer, cell).map(Selection::Cell)
        }
        (Selection::Step(at), _) => {
            let sibling = beside(by_column(&|step| step.from == steps[at].from), at);
            sibling
                .or_else(|| beside(by_column(&|step| step.to == steps[at].to), at))
                .map(Selection::Step)
        }
    }
}

impl View for GraphView {
    fn draw(&mut self, mut canvas: Canvas, context: &mut Context) {
        let (width, height, style, view) = (
            canvas.width(),
            canvas.height(),
            context.preferences.style(),
            context.preferences.rules(),
        );
        let verdict = verdict_line(context);
        let Some(derivation) =
            context.outcome.derivation().filter(|derivation| derivation.term_count() > 0)
        else {
            let advice = Line::prose(
                "There is no reduction graph here. `eval` gives one for a well-typed term, and `run` for any term: press `e` to edit this query.",
                Ink::Comment,
            );
            return canvas.lines(
                1,
                0,
                &[
                    verdict.wrapped_within(width.saturating_sub(2), 2, 4),
                    vec![Line::default()],
                    advice.wrapped(width.saturating_sub(2), 0),
                ]
                .concat(),
            );
        };
        self.width = Some(width);
        canvas.line(1, 0, &verdict.clipped(width.saturating_sub(2)));
        self.shown(derivation, style);
        let Some((window, selection, _)) = &self.shown else { return };
        let detail_height = if height < 12 { 0 } else { 3 };
        let (title, rows) =
            Self::detail(window, *selection, derivation, (style, view), width.saturating_sub(2));
        let mut detail = canvas.below(height - detail_height);
        detail.divider(
            0,
            title.and(if window.is_whole { "" } else { " · showing what is near" }, Ink::Faint),
        );
        detail.lines(1, 1, &rows);
        let (layers, room) = (&window.layers, height.saturating_sub(1 + detail_height));
        let has_self_loop = window.steps.iter().any(|step| step.from == step.to);
        let size = (layers.width + if has_self_loop { 20 } else { 0 }, layers.height);
        let area = canvas.part(width.saturating_sub(size.0).max(2) / 2, 1, usize::MAX, room);
        let cell = match *selection {
            Selection::Cell(index) => index,
            Selection::Step(index) => window.steps[index].to,
        };
        // The selection is kept near the middle, so that its neighbours are in sight.
        let ((x, y), box_width) = layers.boxes[cell];
        let (across, down) =
            (width.saturating_sub(box_width + 2) / 3, room.saturating_sub(BOX_HEIGHT) / 3);
        self.viewport.settle(
            area.area,
            size,
            Some((
                (x.saturating_sub(across), y.saturating_sub(down)),
                (box_width + 2 * across, BOX_HEIGHT + 2 * down),
            )),
        );
        let mut area = area.scrolled(self.viewport.scroll);
        draw::draw(&mut area, window, *selection);
        area.overflow_marks(size);
    }

    fn act(&mut self, action: Action, context: &mut Context) -> Effect {
        let Some((derivation, preferences)) =
            context.parts().filter(|(derivation, _)| derivation.term_count() > 0)
        else {
            return Effect::None;
        };
        let (window, &mut selection) = self.shown(derivation, preferences.style());
        match (action, selection) {
            (Action::Up | Action::Down | Action::Left | Action::Right, _) => {
                neighbour(window, selection, action).into_iter().for_each(|next| self.select(next))
            }
            (Action::Enter, Selection::Step(index)) => {
                let step = &window.steps[index];
                let node = derivation.step_between(
                    window.cells[step.from].last,
                    window.cells[step.to].first,
                    preferences.rules(),
                );
                return node
                    .map_or(Effect::None, |node| Effect::OpenInTree(node, step.rule.clone()));
            }
            (Action::Enter, Selection::Cell(index)) if window.cells[index].length == 1 => {
                return self.act(Action::Down, context);
            }
            (Action::Toggle | Action::Enter, Selection::Cell(index)) => {
                let (first, opens) = (window.cells[index].first, window.cells[index].length > 1);
                let folds = self.folds.get_or_insert_default();
                for term in straight_run(derivation, first) {
                    if opens == folds.all_open {
                        folds.exceptions.remove(&term)
                    } else {
                        folds.exceptions.insert(term)
                    };
                }
                self.go_to(first);
            }
            (Action::FoldAll | Action::UnfoldAll, _) => {
                self.folds =
                    Some(Folds { all_open: action == Action::UnfoldAll, ..Folds::default() });
                self.go_to(self.centre);
            }
            (Action::First, _) => self.go_to(0),
            (Action::Last, _) => self.go_to(derivation.term_count() - 1),
            (Action::FindNext | Action::FindPrevious, _) => {
                return self.find(derivation, &preferences.sought, action == Action::FindNext);
            }
            _ => scroll(&mut self.viewport, action),
        }
        Effect::None
    }

    fn hints(&self, _: &mut Context) -> Vec<(Action, &'static str)> {
        if self.shown.is_none() {
            Vec::new()
        } else {
            vec![
                (Action::Up, "follow"),
                (Action::Enter, "open"),
                (Action::Toggle, "fold"),
                (Action::Right, "across"),
                (Action::Find, "search"),
            ]
        }
    }

    fn click(&mut self, at: Position, _: &mut Context) {
        let (Some((window, ..)), Some((x, y))) = (&self.shown, self.viewport.locate(at)) else {
            return;
        };
        let cell = window.layers.boxes.iter().position(|((left, top), width)| {
            (*left..left + width).contains(&x) && (*top..top + BOX_HEIGHT).contains(&y)
        });
        let on_step = |(route, step): (&crate::layout::Route, &window::Step)| {
            route.points.contains(&(x, y))
                || (y == route.label.1
                    && (route.label.0..=route.label.0 + step.rule.len()).contains(&x))
        };
        let step = window.layers.routes.iter().zip(&window.steps).position(on_step);
        cell.map(Selection::Cell)
            .or(step.map(Selection::Step))
            .into_iter()
            .for_each(|wanted| self.select(wanted));
    }

    fn copy(&mut self, context: &mut Context, _: usize) -> (&'static str, String) {
        (
            "This term",
            context
                .outcome
                .derivation()
                .map(|derivation| derivation.term(self.centre, Style::portable()).string)
                .unwrap_or_default(),
        )
    }
}
