//! What the keys and the mouse do to a tree's selection.

use derivo_engine::{Derivation, Status, Width};
use ratatui::layout::Position;

use super::Shown;
use crate::explorer::action::Action;
use crate::explorer::views::{Effect, scroll};
use crate::layout::{EntryId, ProofBox, Stroke};

/// An entry, and whether to select it where its derivation is set rather than where it is cited.
type Target = (EntryId, bool);

impl Shown {
    pub fn act(&mut self, action: Action, derivation: &mut Derivation) -> Effect {
        let page = self.viewport.page().cast_signed();
        let target = match action {
            Action::Up | Action::Down | Action::Left | Action::Right if self.is_outline() => {
                self.move_in_outline(action, derivation)
            }
            Action::Up | Action::Down | Action::Left | Action::Right => {
                self.move_in_proof(action, derivation)
            }
            Action::PageUp if self.is_outline() => self.down_outline(-page),
            Action::PageDown if self.is_outline() => self.down_outline(page),
            Action::First => self.rows.first().map(|id| (*id, true)),
            Action::Last if self.is_outline() => self.rows.last().map(|id| (*id, true)),
            Action::Last => self.proof.boxes.last().map(|placed| (placed.entry, true)),
            Action::UnfoldAll => return self.unfold_all(derivation),
            Action::FoldAll => {
                (0..self.tree.len()).for_each(|id| self.tree.close(id));
                self.lay_out(derivation);
                self.tree.ancestry(self.selected).last().map(|root| (root, true))
            }
            Action::Toggle => {
                self.toggle(derivation);
                None
            }
            Action::PageUp | Action::PageDown | Action::Pan(..) => {
                scroll(&mut self.viewport, action);
                None
            }
            _ => None,
        };
        if let Some((id, is_at_part)) = target {
            self.select(id, is_at_part);
        }
        Effect::None
    }

    fn move_in_outline(&mut self, action: Action, derivation: &mut Derivation) -> Option<Target> {
        match action {
            Action::Up => self.down_outline(-1),
            Action::Down => self.down_outline(1),
            Action::Right => {
                let id = self.opened(derivation)?;
                Some((*self.tree[id].shown_children().first()?, true))
            }
            _ if self.tree[self.selected].is_open => {
                self.toggle(derivation);
                None
            }
            _ => Some((self.tree[self.selected].parent?, true)),
        }
    }

    fn down_outline(&self, by: isize) -> Option<Target> {
        let position = self.rows.iter().position(|id| *id == self.selected)?;
        let id = self.rows.get(position.saturating_add_signed(by)).or(self.rows.last())?;
        Some((*id, true))
    }

    /// The selection, unfolded. Gathered premises only give way to the first of them.
    fn opened(&mut self, derivation: &mut Derivation) -> Option<EntryId> {
        let id = self.selected;
        if self.tree[id].is_folded() {
            self.toggle(derivation);
        }
        self.tree[id].is_open.then_some(id)
    }

    /// The arrows go the way that they point. In a list `→` goes to a premise's own derivation,
    /// and `←` comes back from there.
    fn move_in_proof(&mut self, action: Action, derivation: &mut Derivation) -> Option<Target> {
        let (here, id) = (*self.selected_box()?, self.selected);
        let siblings = self.tree.siblings(id);
        let position = siblings.iter().position(|sibling| *sibling == id)?;
        let sibling = |by| Some((*siblings.get(position.checked_add_signed(by)?)?, false));
        let parent = self.tree[id].parent.map(|parent| (parent, true));

        let mut tops = self.proof.boxes.iter().filter(|placed| placed.is_top);
        match action {
            Action::Up if here.is_listed() && position > 0 => sibling(-1),
            Action::Down if here.is_listed() => sibling(1).or(parent),
            Action::Left if here.is_listed() => parent,
            Action::Right if here.is_listed() => Some((self.opened(derivation)?, true)),
            Action::Up if self.tree[id].has_children => self.nearest_premise(derivation),
            Action::Up => {
                let root = self.tree.ancestry(id).last()?;
                let earlier = self.tree.roots.iter().take_while(|other| **other != root).last()?;
                Some((*earlier, true))
            }
            Action::Left if here.is_top => Some((id, false)),
            Action::Down if here.is_top => Some((tops.find(|it| it.y > here.y)?.entry, true)),
            Action::Down => parent,
            _ => self.along_row(&here, action == Action::Right),
        }
    }

    /// The premise that fails, or else the first, or the lowest of a list.
    fn nearest_premise(&mut self, derivation: &mut Derivation) -> Option<Target> {
        let id = self.opened(derivation)?;
        let premises = self.tree[id].shown_children();
        let failing = premises.iter().find(|premise| self.tree[**premise].status != Status::Holds);
        let are_listed =
            self.proof.boxes.iter().any(|it| it.is_listed() && premises.contains(&it.entry));
        let nearest = if are_listed { premises.last() } else { premises.first() };
        Some((*failing.or(nearest)?, false))
    }

    /// The next conclusion that ends on the same row.
    fn along_row(&self, here: &ProofBox, rightwards: bool) -> Option<Target> {
        let end = |placed: &ProofBox| placed.y + self.tree[placed.entry].lines.len();
        let row = self.proof.boxes.iter().filter(|placed| end(placed) == end(here));
        let ahead = row.filter(|it| if rightwards { it.x > here.x } else { it.x < here.x });
        ahead.min_by_key(|placed| placed.x.abs_diff(here.x)).map(|placed| (placed.entry, false))
    }

    /// A click selects, and a click on the selection folds or unfolds it.
    pub fn click(&mut self, at: Position, derivation: &mut Derivation) {
        let Some((x, y)) = self.viewport.locate(at) else { return };
        let covers = |placed: &&ProofBox| {
            let entry = &self.tree[placed.entry];
            placed.strokes(&self.tree).into_iter().any(|(left, row, stroke)| {
                let width = match stroke {
                    Stroke::Line(_) => entry.width,
                    Stroke::Bar(width) => width + 1,
                    Stroke::Label => entry.label.width(),
                    Stroke::Name(name) => name.width(),
                    Stroke::Fold(_) => 1,
                };
                row == y && (left..left + width).contains(&x)
            })
        };
        let target = match self.is_outline() {
            true => self.rows.get(y).map(|id| (*id, true)),
            false => self.proof.boxes.iter().find(covers).map(|it| (it.entry, !it.is_citation())),
        };
        match target {
            Some((id, _)) if id == self.selected => self.toggle(derivation),
            Some((id, is_at_part)) => self.select(id, is_at_part),
            None => {}
        }
    }
}
