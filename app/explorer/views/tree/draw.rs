//! Drawing a derivation, with premises above the line or as an outline.

use derivo_engine::{Derivation, Status};

use super::Shown;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::line::{Line, status_ink};
use crate::explorer::theme::Ink;
use crate::layout::{EntryId, Tree};

impl Shown {
    pub fn draw(&mut self, canvas: Canvas, derivation: &mut Derivation) {
        if self.is_outline {
            return draw_outline(
                canvas,
                &mut self.viewport,
                (&self.tree, &self.rows, self.selected),
                derivation,
            );
        }
        self.draw_proof(canvas, derivation);
    }

    fn draw_proof(&mut self, mut canvas: Canvas, derivation: &mut Derivation) {
        let (tree, proof, glyphs) = (&self.tree, &self.proof, self.tree.options.glyphs);
        let (width, height) = (canvas.width(), canvas.height());
        let canvas = canvas.part(
            width.saturating_sub(proof.width + 1) / 2,
            height.saturating_sub(proof.height) / 2,
            usize::MAX,
            usize::MAX,
        );
        let focus = proof.boxes.iter().find(|placed| placed.entry == self.selected).map(|placed| {
            let margin = width.saturating_sub(tree[placed.entry].conclusion_width) / 4;
            let above = placed.y.min(height.saturating_sub(1)).min(3);
            (
                (placed.x.saturating_sub(margin), placed.y - above),
                (tree[placed.entry].conclusion_width + 2 * margin, above + 2),
            )
        });
        self.viewport.settle(canvas.area, (proof.width, proof.height), focus);
        let (mut canvas, left) = (canvas.scrolled(self.viewport.scroll), self.viewport.scroll.0);
        for placed in &proof.boxes {
            let entry = &tree[placed.entry];
            let is_near = (placed.y.saturating_sub(2)..=placed.y).any(|row| canvas.shows_row(row));
            if !is_near
                || placed.bar_x > left + width
                || placed.bar_x + placed.bar_width.max(entry.conclusion_width) + entry.label_width
                    < left
            {
                continue;
            }
            canvas.line(
                placed.x,
                placed.y,
                &conclusion(tree, placed.entry, self.selected, None, derivation),
            );
            if placed.bar_width > 0 {
                let (bar, ink) = if entry.status == Status::Holds {
                    (glyphs.bar, Ink::Faint)
                } else {
                    (glyphs.broken_bar, status_ink(entry.status))
                };
                let (bar, ink) =
                    if placed.entry == self.selected { ("━", Ink::Focus) } else { (bar, ink) };
                canvas.repeat(placed.bar_x, placed.y - 1, bar, placed.bar_width, ink);
                canvas.put(
                    placed.bar_x + placed.bar_width + 1,
                    placed.y - 1,
                    &entry.label,
                    label_ink(entry.status),
                );
            }
            if entry.is_folded() && placed.bar_width > 0 {
                canvas.put(
                    placed.bar_x + placed.bar_width / 2,
                    placed.y - 2,
                    glyphs.more,
                    Ink::Focus,
                );
            }
        }
        canvas.overflow_marks((proof.width, proof.height));
    }
}

fn label_ink(status: Status) -> Ink {
    if status == Status::Holds { Ink::Rule } else { status_ink(status) }
}

/// The selected rule's premises have its metavariables coloured, as they are in the rule.
fn conclusion(
    tree: &Tree,
    id: EntryId,
    selected: EntryId,
    width: Option<usize>,
    derivation: &mut Derivation,
) -> Line {
    let (entry, style) =
        (&tree[id], width.map_or(tree.options.style, |width| tree.options.style.within(width)));
    if entry.parent == Some(selected) && !entry.is_attempt {
        let position = tree.siblings(id).iter().position(|sibling| *sibling == id);
        return Line::formula(&derivation.marked_conclusion(tree[selected].node, position, style));
    }
    let ink = if id == selected {
        Ink::Selected
    } else if entry.is_attempt {
        Ink::Faint
    } else {
        Ink::Plain
    };
    Line::new(
        width.map_or_else(
            || entry.conclusion.clone(),
            |_| derivation.conclusion(entry.node, style).string,
        ),
        ink,
    )
}

/// Only the visible rows are made, and they are indented from the outermost of them.
pub fn draw_outline(
    canvas: Canvas,
    viewport: &mut Viewport,
    (tree, rows, selected): (&Tree, &[EntryId], EntryId),
    derivation: &mut Derivation,
) {
    let (width, height) = (canvas.width(), canvas.height());
    let focus = rows
        .iter()
        .position(|id| *id == selected)
        .map(|row| ((0, row.saturating_sub(1)), (0, height.min(3))));
    viewport.settle(canvas.area, (usize::MAX, rows.len()), focus);
    let visible = &rows[viewport.scroll.1..rows.len().min(viewport.scroll.1 + height)];
    let (shallowest, deepest) = visible.iter().fold((usize::MAX, 0), |(least, most), id| {
        (least.min(tree[*id].depth), most.max(tree[*id].depth))
    });
    let skipped = if deepest * 2 > width / 3 {
        shallowest.saturating_sub(1).max(deepest.saturating_sub(width / 4))
    } else {
        0
    };
    let row = |id: &EntryId| {
        let entry = &tree[*id];
        let marker = if entry.is_folded() {
            "▸ "
        } else if entry.is_open {
            "▾ "
        } else {
            "  "
        };
        let sign = if entry.status == Status::Holds {
            String::new()
        } else {
            format!("{} ", tree.options.glyphs.status(entry.status))
        };
        let guides = Line::new(if skipped > 0 { "…" } else { "" }, Ink::Faint)
            .and(tree.guides(*id, skipped), Ink::Border);
        let start = guides
            .and(
                marker,
                if entry.is_folded() || *id == selected { Ink::Focus } else { Ink::Border },
            )
            .and(sign, status_ink(entry.status));
        let label = entry
            .label
            .strip_prefix(tree.options.glyphs.fails)
            .filter(|_| entry.status == Status::Fails)
            .unwrap_or(&entry.label)
            .trim_start();
        let room =
            (width + viewport.scroll.0).saturating_sub(start.width() + label.len() + 3).max(16);
        start
            .then(conclusion(tree, *id, selected, Some(room), derivation))
            .and("  ", Ink::Plain)
            .and(label, label_ink(entry.status))
    };
    let lines: Vec<Line> = visible.iter().map(row).collect();
    let size = (lines.iter().map(Line::width).max().unwrap_or_default(), rows.len());
    viewport.scroll.0 = viewport.scroll.0.min(size.0.saturating_sub(width / 2));
    let mut canvas = canvas.scrolled(viewport.scroll);
    canvas.lines(0, viewport.scroll.1, &lines);
    canvas.overflow_marks(size);
}
