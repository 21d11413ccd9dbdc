//! Drawing a derivation with premises above the line, and its legend.

use derivo_engine::{Derivation, Status, Text};

use super::Shown;
use super::outline::{draw_outline, outline_lines};
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::formula::legend_lines;
use crate::explorer::line::{Line, status_ink};
use crate::explorer::theme::Ink;
use crate::layout::{EntryId, Kind, ProofBox, Stroke, Tree, formula_width};

/// Rows kept in sight above the selection, for its premises.
const ROWS_ABOVE: usize = 6;
const NEAREST_ROWS_ABOVE: usize = 3;

/// The legend of `shown`, after a blank row, under a picture of `height` rows. It takes the rows
/// that the picture leaves, or else up to a third of them all.
pub(super) fn legend_under(
    derivation: &mut Derivation,
    tree: &mut Tree,
    shown: &[Line],
    height: usize,
    (width, room): (usize, usize),
) -> Vec<Line> {
    let rows = room.saturating_sub(height + 1).max(room / 3);
    let mut lines =
        legend_lines(derivation, &mut tree.legend, shown, tree.options.style, (width, rows));
    if !lines.is_empty() && (height + lines.len() < room || room >= 16) {
        lines.insert(0, Line::default());
    }
    lines
}

impl Shown {
    /// Gives the rows of the legend.
    pub fn draw(&mut self, canvas: &mut Canvas, derivation: &mut Derivation) -> Vec<Line> {
        if self.is_outline() {
            let shown = (&mut self.tree, &self.rows[..], self.selected);
            return draw_outline(canvas, &mut self.viewport, shown, derivation);
        }
        self.print_in_sight(canvas, derivation);
        let (size, height) = ((self.made.size.0, canvas.height()), self.proof.height);
        // The legend is of the rows in sight, and it leaves fewer of them.
        let mut room = size.1;
        let selected = self.tree[self.selected].lines.iter().map(|line| line.string.as_str());
        let selected = Line::plain(selected.collect::<Vec<_>>().join(" "));
        let (viewport, legend) = loop {
            let viewport = self.settled(&canvas.part(0, 0, usize::MAX, room));
            let mut shown = self.formulas_in(viewport.scroll.1..viewport.scroll.1 + room);
            shown.insert(0, selected.clone());
            let legend = legend_under(derivation, &mut self.tree, &shown, height, size);
            match size.1.saturating_sub(legend.len()) {
                left if left < room => room = left,
                _ => break (viewport, legend),
            }
        };
        let top = room.saturating_sub(height) / 2;
        let left = size.0.saturating_sub(self.proof.width) / 2;
        let picture = canvas.part(left, top, usize::MAX, room - top);
        self.viewport = Viewport { area: picture.area, ..viewport };
        self.viewport = self.settled(&picture);
        self.draw_proof(picture.scrolled(self.viewport.scroll), derivation);
        let widest = legend.iter().map(Line::width).max().unwrap_or_default();
        canvas.lines(left.min(size.0.saturating_sub(widest)), room.min(top + height), &legend);
        legend
    }

    /// Prints the deferred conclusions that are in sight, or that a legend could bring into it.
    fn print_in_sight(&mut self, canvas: &Canvas, derivation: &mut Derivation) {
        loop {
            let top = self.settled(canvas).scroll.1;
            let rows = top.saturating_sub(2)..top + canvas.height() * 3 / 2;
            let boxes = self.proof.boxes.iter().filter(|placed| rows.contains(&placed.y));
            let mut deferred: Vec<EntryId> =
                boxes.map(|placed| placed.entry).filter(|id| self.tree[*id].is_deferred).collect();
            if deferred.is_empty() {
                return;
            }
            deferred.sort_unstable();
            deferred.dedup();
            self.lay_out_printing(derivation, &deferred);
        }
    }

    /// The rows that the legend of the whole tree would take.
    pub(super) fn legend_height(&mut self, derivation: &mut Derivation) -> usize {
        let (width, room) = self.made.size;
        let shown = match self.is_outline() {
            true => outline_lines(&mut self.tree, &self.rows, self.selected, width, derivation),
            false => self.formulas_in(0..self.proof.height),
        };
        legend_under(derivation, &mut self.tree, &shown, 0, (width, room.max(16))).len()
    }

    /// The viewport, scrolled so that the selection is in sight on `canvas`.
    fn settled(&self, canvas: &Canvas) -> Viewport {
        let focus = self.selected_box().map(|placed| {
            let rows = self.tree[placed.entry].lines.len();
            let spare = canvas.height().saturating_sub(rows);
            // The conclusion that it leads to comes before any but the nearest rows above.
            let top = self.proof.boxes.iter().find(|it| it.is_top && it.y >= placed.y);
            let end = top.map_or(0, |top| top.y + self.tree[top.entry].lines.len());
            let below = end
                .saturating_sub(placed.y + rows)
                .max(2)
                .min(spare.saturating_sub(NEAREST_ROWS_ABOVE.min(placed.y)));
            let above = ROWS_ABOVE.min(placed.y).min(spare - below);
            ((0, placed.y - above), (0, above + rows + below))
        });
        let mut viewport = self.viewport;
        viewport.settle(canvas.area, (self.proof.width, self.proof.height), focus);
        viewport
    }

    fn formulas_in(&self, rows: std::ops::Range<usize>) -> Vec<Line> {
        let lines = self.proof.boxes.iter().flat_map(|it| (it.y..).zip(&self.tree[it.entry].lines));
        lines.filter(|(y, _)| rows.contains(y)).map(|(_, line)| Line::plain(&line.string)).collect()
    }

    fn draw_proof(&self, mut canvas: Canvas, derivation: &mut Derivation) {
        let (top, here) = (self.viewport.scroll.1, self.selected_box().map(|placed| placed.y));
        let bottom = top + canvas.height();
        for placed in &self.proof.boxes {
            let first = placed.y.saturating_sub(2);
            if first < bottom && placed.y + self.tree[placed.entry].lines.len() >= top {
                let is_here = placed.entry == self.selected && here == Some(placed.y);
                self.draw_box(&mut canvas, placed, is_here, derivation);
            }
        }
        canvas.overflow_marks((self.proof.width, self.proof.height));
    }

    fn draw_box(
        &self,
        canvas: &mut Canvas,
        placed: &ProofBox,
        is_here: bool,
        derivation: &mut Derivation,
    ) {
        let (entry, glyphs) = (&self.tree[placed.entry], self.tree.options.glyphs);
        let (holds, is_selected) = (entry.status == Status::Holds, placed.entry == self.selected);
        let is_premise = entry.parent == Some(self.selected) && !placed.is_top;
        let marked = is_premise.then(|| self.marked_lines(placed.entry, derivation)).flatten();
        let lines = marked.as_ref().unwrap_or(&entry.lines);
        let name_ink = match entry.status {
            _ if is_selected => Ink::Key,
            Status::Holds => Ink::Focus,
            status => status_ink(status),
        };
        for (x, y, stroke) in placed.strokes(&self.tree) {
            match stroke {
                Stroke::Line(index) if is_here => {
                    canvas.line(
                        x,
                        y,
                        &Line::plain(&lines[index].string).padded(entry.width).inked(Ink::Selected),
                    );
                }
                Stroke::Line(index) => _ = canvas.line(x, y, &inked(&lines[index], entry.kind)),
                Stroke::Bar(width) if is_selected => canvas.repeat(x, y, "━", width, Ink::Focus),
                Stroke::Bar(width) if holds => canvas.repeat(x, y, glyphs.bar, width, Ink::Faint),
                Stroke::Bar(width) => {
                    canvas.repeat(x, y, glyphs.broken_bar, width, status_ink(entry.status))
                }
                Stroke::Label => _ = canvas.put(x, y, &entry.label, label_ink(entry.status)),
                Stroke::Name(name) => _ = canvas.put(x, y, &name, name_ink),
                Stroke::Fold(mark) => _ = canvas.put(x, y, mark, Ink::Focus),
            }
        }
    }

    /// A premise of the selected rule, with the rule's metavariables marked, unless marking
    /// them changes its text.
    fn marked_lines(&self, id: EntryId, derivation: &mut Derivation) -> Option<Vec<Text>> {
        let Kind::Premise(position) = self.tree[id].kind else { return None };
        let (owner, width) = (self.node(), formula_width(self.made.size.0));
        let style = self.tree.style_of(id, width);
        let text = derivation.with_legend(&mut self.tree.legend.clone(), |derivation| {
            derivation.marked_conclusion(owner, Some(position), style)
        });
        let lines = text.lines(width);
        let strings = |lines: &[Text]| lines.iter().map(|it| it.string.clone()).collect::<Vec<_>>();
        (strings(&lines) == strings(&self.tree[id].lines)).then_some(lines)
    }
}

pub(super) fn label_ink(status: Status) -> Ink {
    if status == Status::Holds { Ink::Rule } else { status_ink(status) }
}

/// What is no premise is faint.
pub(super) fn inked(text: &Text, kind: Kind) -> Line {
    match kind {
        Kind::Premise(_) | Kind::Inlined => Line::formula(text),
        Kind::Attempt | Kind::Routine(_) => Line::dimmed(text),
    }
}
