//! The Graph view: the reduction graph in layers.

mod detail;
mod draw;
mod outline;
mod window;

use std::ops::Range;

use derivo_engine::{Derivation, Legend, Style, TermId};
use ratatui::layout::Position;

use super::figures::{verdict_line, whole_terms};
use super::{Context, Effect, Preferences, View, scroll};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::formula::{legend_lines, whole_style};
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::layout::BOX_HEIGHT;
use outline::Outline;
use window::{Folds, Grouping, Window, straight_run};

/// A graph of at most this many boxes starts with nothing folded.
const SHOWN_WHOLE: usize = 16;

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
    grouping: Option<Grouping>,
    legend: Legend,
    /// The window, the selection in it, and the style and width that it was made for.
    shown: Option<(Window, Selection, (Style, usize))>,
    /// The term to select when the window is next made.
    centre: TermId,
    width: Option<usize>,
    viewport: Viewport,
}

impl GraphView {
    fn shown(
        &mut self,
        derivation: &mut Derivation,
        preferences: &Preferences,
    ) -> (&Window, &mut Selection) {
        let (wanted, shows_all) =
            ((preferences.style(), self.width.unwrap_or(80)), preferences.shows_routine);
        let is_stale = self.grouping.take_if(|it| it.shows_all != shows_all).is_some();
        let grouping = self.grouping.get_or_insert_with(|| {
            let outline = Outline::new(derivation, shows_all);
            let all_open = derivation.term_count() - outline.hidden_steps() <= SHOWN_WHOLE;
            Grouping { outline, folds: Folds { all_open, ..Folds::default() }, shows_all }
        });
        self.shown.take_if(|(.., made_for)| is_stale || *made_for != wanted);
        let (window, selection, _) = self.shown.get_or_insert_with(|| {
            let window = Window::new(
                derivation,
                self.centre,
                grouping,
                &mut self.legend,
                wanted.0,
                wanted.1,
            );
            let centre = grouping.outline.first(derivation, self.centre);
            let run = straight_run(derivation, &grouping.outline, centre);
            let holds = |first: &TermId| window.cells.iter().position(|cell| cell.first == *first);
            let selected = run.iter().rev().skip_while(|term| **term != centre).find_map(holds);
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
        if let Some(Grouping { outline, folds, .. }) = &mut self.grouping {
            let term = outline.first(derivation, term);
            if folds.all_open {
                folds.exceptions.remove(&term)
            } else {
                folds.exceptions.insert(term)
            };
        }
        self.go_to(term);
        Effect::None
    }

    /// The legend of the names in the boxes on these rows and in `also`, in at most `size`.
    fn legend(
        &mut self,
        derivation: &mut Derivation,
        rows: Range<usize>,
        also: &[Line],
        style: Style,
        size: (usize, usize),
    ) -> Vec<Line> {
        let Some((window, ..)) = &self.shown else { return Vec::new() };
        let boxes = window.cells.iter().zip(&window.layers.boxes);
        let seen = boxes.filter(|(_, ((_, top), _))| rows.contains(&(top + 1)));
        let shown: Vec<Line> = seen.map(|(cell, _)| &cell.text).chain(also).cloned().collect();
        legend_lines(derivation, &mut self.legend, &shown, style, size)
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

/// The verdict, and how many steps lie inside the boxes if there is room to say.
fn heading(verdict: Line, hidden: usize, width: usize) -> Line {
    let remark = format!("{} hidden", counted(hidden, "routine step"));
    match width.checked_sub(remark.len()).filter(|room| hidden > 0 && *room > 12) {
        Some(room) => verdict.clipped(room - 2).padded(room).and(remark, Ink::Comment),
        None => verdict.clipped(width),
    }
}

impl View for GraphView {
    fn draw(&mut self, mut canvas: Canvas, context: &mut Context) {
        let (width, height, preferences) = (canvas.width(), canvas.height(), &*context.preferences);
        let (style, shows_all) = (preferences.style(), preferences.shows_routine);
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
        self.shown(derivation, context.preferences);
        let inner = width.saturating_sub(2);
        let hidden = self.grouping.as_ref().map_or(0, |it| it.outline.hidden_steps());
        canvas.line(1, 0, &heading(verdict, hidden, inner));
        let Some((window, selection, _)) = &self.shown else { return };
        let (title, rows) = derivation.with_legend(&mut self.legend, |derivation| {
            detail::detail(window, *selection, derivation, (style, shows_all), inner)
        });
        let title =
            title.and(if window.is_whole { "" } else { " · showing what is near" }, Ink::Faint);
        // The legend has the rows that all the boxes would need, so the graph keeps its place.
        let detailed = [std::slice::from_ref(&title), &rows].concat();
        let legend_height =
            self.legend(derivation, 0..usize::MAX, &detailed, style, (inner, height / 4)).len();
        let detail_height = if height < 12 { 0 } else { 3 + legend_height };
        let Some((window, selection, _)) = &self.shown else { return };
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
        let seen = self.viewport.scroll.1..self.viewport.scroll.1 + room;
        let legend = self.legend(derivation, seen, &detailed, style, (inner, legend_height));
        let mut detail = canvas.below(height - detail_height);
        detail.divider(0, title);
        detail.lines(1, 1, &rows);
        detail.lines(1, 3, &legend);
    }

    fn act(&mut self, action: Action, context: &mut Context) -> Effect {
        let Some((derivation, preferences)) =
            context.parts().filter(|(derivation, _)| derivation.term_count() > 0)
        else {
            return Effect::None;
        };
        let (window, &mut selection) = self.shown(derivation, preferences);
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
                let Grouping { outline, folds, .. } = self.grouping.get_or_insert_default();
                for term in straight_run(derivation, outline, first) {
                    if opens == folds.all_open {
                        folds.exceptions.remove(&term)
                    } else {
                        folds.exceptions.insert(term)
                    };
                }
                self.go_to(first);
            }
            (Action::FoldAll | Action::UnfoldAll, _) => {
                self.grouping.get_or_insert_default().folds =
                    Folds { all_open: action == Action::UnfoldAll, ..Folds::default() };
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

    fn hints(&self, context: &mut Context) -> Vec<(Action, &'static str)> {
        if self.shown.is_none() {
            Vec::new()
        } else {
            vec![
                (Action::Up, "follow"),
                (Action::Enter, "open"),
                (Action::Toggle, "fold"),
                (
                    Action::Routine,
                    if context.preferences.shows_routine { "hide routine" } else { "show all" },
                ),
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

    fn whole(&mut self, context: &mut Context, width: usize) -> Option<Vec<Line>> {
        let (window, selection, _) = self.shown.as_ref()?;
        let terms = match *selection {
            Selection::Cell(index) => vec![window.cells[index].last],
            Selection::Step(index) => {
                let step = &window.steps[index];
                vec![window.cells[step.from].last, window.cells[step.to].first]
            }
        };
        let style = whole_style(context.preferences.style());
        Some(whole_terms(context.outcome.derivation()?, &terms, style, width))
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
