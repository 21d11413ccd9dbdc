//! Drawing a laid-out reduction graph.

use std::collections::HashMap;

use derivo_engine::TermKind;

use super::Selection;
use super::window::Window;
use crate::explorer::canvas::{Canvas, DOUBLE, HEAVY, ROUND};
use crate::explorer::theme::Ink;
use crate::layout::{BOX_HEIGHT, Route};

const UP: u8 = 1;
const DOWN: u8 = 2;
const LEFT: u8 = 4;
const RIGHT: u8 = 8;

/// The glyph for each set of directions that lines leave a cell in.
const JOINTS: [&str; 16] =
    [" ", "│", "│", "│", "─", "╯", "╮", "┤", "─", "╰", "╭", "├", "─", "┴", "┬", "┼"];
const HEAVY_JOINTS: [&str; 16] =
    [" ", "┃", "┃", "┃", "━", "┛", "┓", "┫", "━", "┗", "┏", "┣", "━", "┻", "┳", "╋"];

/// Each point of a route, with the directions that the route leaves it in.
fn joints(route: &Route) -> impl Iterator<Item = ((usize, usize), u8)> {
    let towards =
        |from: (usize, usize), to: &(usize, usize)| match (to.0.cmp(&from.0), to.1 < from.1) {
            (std::cmp::Ordering::Less, _) => LEFT,
            (std::cmp::Ordering::Greater, _) => RIGHT,
            (_, true) => UP,
            (_, false) => DOWN,
        };
    let (start, end) = if route.points_up { (DOWN, UP) } else { (UP, DOWN) };
    route.points.iter().enumerate().map(move |(index, point)| {
        let before =
            index.checked_sub(1).map_or(start, |earlier| towards(*point, &route.points[earlier]));
        (*point, before | route.points.get(index + 1).map_or(end, |next| towards(*point, next)))
    })
}

pub fn draw(canvas: &mut Canvas, window: &Window, selection: Selection) {
    let mut cells = HashMap::<(usize, usize), (u8, usize)>::new();
    for (route, step) in window.layers.routes.iter().zip(&window.steps) {
        for (point, directions) in joints(route).filter(|((_, y), _)| canvas.shows_row(*y)) {
            let (known, source) = cells.entry(point).or_insert((0, step.from));
            // Edges of one source branch. Those of two only cross, with the vertical one on top.
            *known = if *source == step.from {
                *known | directions
            } else if directions & (UP | DOWN) != 0 {
                directions
            } else {
                *known
            };
        }
    }
    cells.into_iter().for_each(|((x, y), (directions, _))| {
        _ = canvas.put(x, y, JOINTS[usize::from(directions)], Ink::Faint)
    });
    for (index, (route, step)) in window.layers.routes.iter().zip(&window.steps).enumerate() {
        let is_selected = selection == Selection::Step(index);
        if is_selected {
            joints(route).for_each(|((x, y), directions)| {
                _ = canvas.put(x, y, HEAVY_JOINTS[usize::from(directions)], Ink::Focus)
            });
        }
        if let Some((x, y)) = route.points.last() {
            canvas.put(
                *x,
                *y,
                if route.points_up { "▲" } else { "▼" },
                if is_selected { Ink::Focus } else { Ink::Faint },
            );
            canvas.put(
                route.label.0 + 1,
                route.label.1,
                &step.rule,
                if is_selected { Ink::Selected } else { Ink::Rule },
            );
        }
    }
    for (index, (cell, ((x, y), width))) in
        window.cells.iter().zip(&window.layers.boxes).enumerate()
    {
        let ink = match cell.kind {
            TermKind::Value => Ink::Holds,
            TermKind::Stuck => Ink::Fails,
            TermKind::Looping | TermKind::Unexplored => Ink::Stopped,
            _ => Ink::Faint,
        };
        let is_selected = selection == Selection::Cell(index);
        let frame = if is_selected {
            HEAVY
        } else if cell.kind == TermKind::Value {
            DOUBLE
        } else {
            ROUND
        };
        canvas.frame(
            (*x, *y),
            (*width, BOX_HEIGHT),
            frame,
            if is_selected { Ink::Focus } else { ink },
        );
        let text =
            if is_selected { cell.text.clone().inked(Ink::Selected) } else { cell.text.clone() };
        canvas.line(x + (width - text.width()) / 2, y + 1, &text);
        if !cell.remark.is_empty() {
            canvas.put(x + 1, *y, &format!(" {} ", cell.remark), ink);
        }
    }
    // An edge from a box to itself hangs on its right side.
    for (index, step) in window.steps.iter().enumerate().filter(|(_, step)| step.from == step.to) {
        let ((x, y), width) = window.layers.boxes[step.from];
        for (row, glyphs) in ["◀╮", " │", "─╯"].into_iter().enumerate() {
            canvas.put(x + width, y + row, glyphs, Ink::Stopped);
        }
        canvas.put(
            x + width + 3,
            y + 1,
            &step.rule,
            if selection == Selection::Step(index) { Ink::Selected } else { Ink::Rule },
        );
    }
}
