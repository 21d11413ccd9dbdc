//! Drawing a derivation as an outline, one row to a node.

use derivo_engine::{Derivation, Status, Text, Width};

use super::draw::{inked, label_ink, legend_under};
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::line::{Line, status_ink};
use crate::explorer::theme::Ink;
use crate::layout::{EntryId, Kind, Tree};

/// However deep a row is, its formula gets this many columns.
const NARROWEST_FORMULA: usize = 16;

/// In fewer columns, a formula goes before its rule's name, which the panel has too.
const ROOMY: usize = 56;

/// Only the visible rows are made. Gives the rows of their legend.
pub fn draw_outline(
    canvas: &mut Canvas,
    viewport: &mut Viewport,
    (tree, rows, selected): (&mut Tree, &[EntryId], EntryId),
    derivation: &mut Derivation,
) -> Vec<Line> {
    let (width, height) = (canvas.width().saturating_sub(1), canvas.height());
    let position = rows.iter().position(|id| *id == selected);
    let mut settle = |room: usize| {
        let focus =
            position.map(|row| ((0, row.saturating_sub(usize::from(room > 2))), (0, room.min(3))));
        viewport.settle(canvas.part(0, 0, usize::MAX, room).area, (usize::MAX, rows.len()), focus);
        (viewport.scroll.0, viewport.scroll.1..rows.len().min(viewport.scroll.1 + room))
    };
    let (left, mut visible) = settle(height);
    let mut lines = outline_lines(tree, &rows[visible.clone()], selected, width + left, derivation);
    let legend_of = |derivation: &mut Derivation, tree: &mut Tree, lines: &[Line], first: usize| {
        let selected = position.and_then(|row| lines.get(row.checked_sub(first)?));
        let shown: Vec<Line> = selected.into_iter().chain(lines).cloned().collect();
        legend_under(derivation, tree, &shown, rows.len(), (width, height))
    };
    let mut legend = legend_of(derivation, tree, &lines, visible.start);
    let mut room = height.saturating_sub(legend.len());
    while visible.len() > room {
        // The legend leaves fewer rows, whose own legend may be shorter, or less squeezed.
        let before = std::mem::replace(&mut visible, settle(room).1);
        lines = match before.start <= visible.start && visible.end <= before.end {
            true => lines.drain(visible.start - before.start..).take(visible.len()).collect(),
            false => {
                outline_lines(tree, &rows[visible.clone()], selected, width + left, derivation)
            }
        };
        legend = legend_of(derivation, tree, &lines, visible.start);
        room = room.min(height.saturating_sub(legend.len()));
    }
    let size = (lines.iter().map(Line::width).max().unwrap_or_default(), rows.len());
    viewport.scroll.0 = left.min(size.0.saturating_sub(width / 2));
    let mut picture = canvas.part(0, 0, usize::MAX, room).scrolled(viewport.scroll);
    picture.lines(0, visible.start, &lines);
    picture.overflow_marks(size);
    canvas.lines(0, lines.len(), &legend);
    legend
}

/// The rows of these entries, indented from the outermost of them.
pub(super) fn outline_lines(
    tree: &mut Tree,
    ids: &[EntryId],
    selected: EntryId,
    width: usize,
    derivation: &mut Derivation,
) -> Vec<Line> {
    let depths = || ids.iter().map(|id| tree[*id].depth);
    let (shallowest, deepest) = (depths().min().unwrap_or(0), depths().max().unwrap_or(0));
    let skipped = match deepest * 2 > width / 3 {
        true => shallowest.saturating_sub(1).max(deepest.saturating_sub(width / 4)),
        false => 0,
    };
    let starts: Vec<Line> = ids.iter().map(|id| start(tree, *id, selected, skipped)).collect();
    let mut legend = std::mem::take(&mut tree.legend);
    let formulas = derivation.with_legend(&mut legend, |derivation| {
        let formula = |(id, start): (&EntryId, &Line)| {
            let for_label = if width < ROOMY { 0 } else { label(tree, *id).width() + 2 };
            let room = width.saturating_sub(start.width() + for_label);
            let (entry, style) =
                (&tree[*id], tree.options.style.within(room.max(NARROWEST_FORMULA)));
            match entry.kind {
                Kind::Routine(_) => Text::from(entry.summary().unwrap_or_default()),
                // The selected rule's premises have its metavariables coloured, as in the rule.
                Kind::Premise(position) if entry.parent == Some(selected) => {
                    derivation.marked_conclusion(tree[selected].node, Some(position), style)
                }
                _ => derivation.conclusion(entry.node, style),
            }
        };
        ids.iter().zip(&starts).map(formula).collect::<Vec<_>>()
    });
    tree.legend = legend;
    let row = |((id, start), formula): ((&EntryId, Line), Text)| {
        let formula = match *id == selected {
            true => Line::new(&formula.string, Ink::Selected),
            false => inked(&formula, tree[*id].kind),
        };
        let (row, label) = (start.then(formula), label(tree, *id));
        match width < ROOMY && row.width() + 2 + label.width() > width {
            true => row,
            false => row.and("  ", Ink::Plain).and(label, label_ink(tree[*id].status)),
        }
    };
    ids.iter().zip(starts).zip(formulas).map(row).collect()
}

/// The guides, the fold mark and the sign of a failure.
fn start(tree: &Tree, id: EntryId, selected: EntryId, skipped: usize) -> Line {
    let entry = &tree[id];
    let marker = match (entry.has_children, entry.is_open) {
        (false, _) => "  ",
        (true, false) => "▸ ",
        (true, true) => "▾ ",
    };
    let line = Line::new(if skipped > 0 { "‹" } else { "" }, Ink::Faint)
        .and(tree.guides(id, skipped), Ink::Border)
        .and(marker, if entry.is_folded() || id == selected { Ink::Focus } else { Ink::Border });
    match entry.status {
        Status::Holds => line,
        status => line.and(format!("{} ", tree.sign(status)), status_ink(status)),
    }
}

/// Without the sign of a failure, which starts the row.
fn label(tree: &Tree, id: EntryId) -> &str {
    let (label, fails) = (&tree[id].label, tree[id].status == Status::Fails);
    let unsigned =
        label.strip_prefix(tree.options.glyphs.fails).and_then(|it| it.strip_prefix(' '));
    unsigned.filter(|_| fails).unwrap_or(label)
}
