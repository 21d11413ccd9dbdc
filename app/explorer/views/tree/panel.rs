//! The selected node's rule, with what each metavariable is bound to.

use derivo_engine::{Basis, Derivation, NodeId, Style, Text};

use crate::explorer::canvas::Canvas;
use crate::explorer::line::Line;
use crate::explorer::theme::Ink;
use crate::explorer::views::figures::{basis_remark, basis_title, rule_lines};

/// Bindings go beside the rule only if they get this many columns.
const NARROWEST_BINDING: usize = 14;

const COLUMN_GAP: usize = 3;

pub fn draw(mut canvas: Canvas, derivation: &mut Derivation, node: NodeId, style: Style) {
    canvas.divider(0, basis_title(derivation, node, style));
    let mut canvas = canvas.part(1, 1, canvas.width().saturating_sub(2), usize::MAX);
    let (width, height) = (canvas.width(), canvas.height());
    let Basis::Rule(rule) = derivation.info(node).basis else {
        let formula = Line::plain(derivation.conclusion(node, style.within(2 * width)).string)
            .wrapped_within(width, 2, 2);
        let remark = Line::prose(&basis_remark(derivation, node, style), Ink::Comment)
            .wrapped_within(width, 0, height.saturating_sub(formula.len()));
        return canvas.lines(0, 0, &[formula, remark].concat());
    };
    let rule =
        rule_lines(&derivation.calculus().listing(rule, style.charset), width, Line::default());
    let rule_width = rule.iter().map(Line::width).max().unwrap_or_default();
    canvas.lines(0, 0, &rule);
    let beside = Some(width.saturating_sub(rule_width + COLUMN_GAP))
        .filter(|room| *room >= NARROWEST_BINDING)
        .unwrap_or(0);
    let count = bindings(derivation, node, style, NARROWEST_BINDING).len();
    let columns =
        count.div_ceil(height.max(1)).min((beside + COLUMN_GAP) / (NARROWEST_BINDING + COLUMN_GAP));
    let placed = count.min(columns * height);
    let mut x = rule_width + COLUMN_GAP;
    for column in 0..columns {
        let room = ((width + COLUMN_GAP).saturating_sub(x) / (columns - column))
            .saturating_sub(COLUMN_GAP);
        let lines: Vec<Line> = bindings(derivation, node, style, room)
            .into_iter()
            .skip(column * height)
            .take(height)
            .collect();
        canvas.lines(x, 0, &lines);
        x += lines.iter().map(Line::width).max().unwrap_or_default() + COLUMN_GAP;
    }
    // Those that have no room beside the rule go under it.
    let (room, rows) =
        (if columns > 0 { rule_width } else { width }, height.saturating_sub(rule.len()).max(1));
    let per_row = (count - placed).div_ceil(rows).max(1);
    let rest = bindings(
        derivation,
        node,
        style,
        ((room + COLUMN_GAP) / per_row).saturating_sub(COLUMN_GAP),
    )
    .split_off(placed);
    let row = |row: &[Line]| {
        row.iter().fold(Line::default(), |line, next| {
            line.then(next.clone()).then(Line::indent(COLUMN_GAP))
        })
    };
    canvas.part(0, rule.len(), room + 1, rows).lines(
        0,
        0,
        &rest.chunks(per_row).map(row).collect::<Vec<_>>(),
    );
}

/// Each metavariable with its term, both in its own ink. An empty context is not worth a row.
fn bindings(derivation: &mut Derivation, node: NodeId, style: Style, room: usize) -> Vec<Line> {
    let bound = derivation.bindings(node, style.within(room.saturating_sub(5).max(4))).into_iter();
    let line = |(name, term): (Text, Text)| {
        let name = Line::formula(&name);
        let ink =
            name.0.iter().map(|(_, ink)| *ink).find(|ink| *ink != Ink::Plain).unwrap_or_default();
        name.padded(2).and(" = ", Ink::Faint).and(&term.string, ink)
    };
    bound.filter(|(_, term)| !matches!(term.string.as_str(), "·" | ".")).map(line).collect()
}
