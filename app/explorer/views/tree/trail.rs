//! Where the selection is, for a reader who cannot see the root that it leads to.

use derivo_engine::{Derivation, Width};

use super::Shown;
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::layout::EntryId;

/// Only this many of the selection's ancestors are looked at for landmarks.
const MOST_ANCESTORS: usize = 200;

/// A term is a landmark only if it prints whole in this many columns.
const WIDEST_LANDMARK: usize = 40;

impl Shown {
    /// Whether the first row in sight can be drawn over: it is neither the selection, nor the very
    /// first, which no scrolling would uncover.
    pub fn can_spare_a_row(&self) -> bool {
        let top = self.viewport.scroll.1;
        top > 0 && !self.rows_of(self.selected).contains(&top)
    }

    /// If the selection's root is out of sight: the definitions on the way from it, and the term
    /// that the rows in sight came from. `start` stands for the root.
    pub fn trail(&self, derivation: &mut Derivation, start: &str, width: usize) -> Option<Line> {
        let root = self.tree.ancestry(self.selected).last()?;
        if root == self.selected || self.is_in_sight(root) {
            return None;
        }
        let mut landmarks = self.landmarks(derivation, root);
        let depth = format!("{} deep", counted(self.tree[self.selected].depth, "rule"));
        let hint = Line::prose("   `g` goes to the root", Ink::Faint);
        loop {
            let crumbs = landmarks.iter().rev().cloned().chain([Line::new(&depth, Ink::Faint)]);
            let line = crumbs.fold(Line::new(start, Ink::Faint), |line, crumb| {
                line.and(" › ", Ink::Faint).then(crumb)
            });
            if line.width() + hint.width() <= width {
                return Some(line.then(hint));
            } else if line.width() <= width {
                return Some(line);
            }
            landmarks.pop()?;
        }
    }

    /// The innermost comes first.
    fn landmarks(&self, derivation: &mut Derivation, root: EntryId) -> Vec<Line> {
        let style = self.tree.options.style.within(10 * WIDEST_LANDMARK);
        let (mut landmarks, mut has_met_a_term) = (Vec::<Line>::new(), false);
        for id in self.tree.ancestry(self.selected).take(MOST_ANCESTORS).filter(|id| *id != root) {
            let node = self.tree[id].node;
            let is_definition = derivation.info(node).of_definition;
            if has_met_a_term && !is_definition {
                continue;
            }
            let Some(term) = derivation.subject_term(node, style) else { continue };
            has_met_a_term = true;
            let is_new = landmarks.last().is_none_or(|last| last.text() != term.string);
            if is_new && term.string.width() <= WIDEST_LANDMARK && !self.is_in_sight(id) {
                landmarks.push(Line::formula(&term));
            }
        }
        landmarks
    }

    /// The rows of the picture where an entry's conclusion starts.
    fn rows_of(&self, id: EntryId) -> Vec<usize> {
        match self.is_outline() {
            true => Vec::from_iter(self.rows.iter().position(|row| *row == id)),
            false => self.proof.boxes.iter().filter(|it| it.entry == id).map(|it| it.y).collect(),
        }
    }

    fn is_in_sight(&self, id: EntryId) -> bool {
        let top = self.viewport.scroll.1;
        let in_sight = top..top + usize::from(self.viewport.area.height);
        self.rows_of(id).iter().any(|row| in_sight.contains(row))
    }
}
