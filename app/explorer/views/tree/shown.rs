//! A derivation as it is on the screen: what is open, and what is selected.

use std::collections::VecDeque;

use derivo_engine::{Derivation, NodeId, Status, Style, View};
use ratatui::layout::Position;

use crate::explorer::action::Action;
use crate::explorer::canvas::Viewport;
use crate::explorer::line::counted;
use crate::explorer::views::{Effect, Preferences};
use crate::layout::{EntryId, Options, Proof, Tree};

/// How many nodes one `+` opens, so that it answers at once however large the derivation is.
const UNFOLDED_AT_ONCE: usize = 400;

/// How many nodes are tried when a tree first opens as far as fits.
const TRIED_TO_FIT: usize = 120;

/// How far down a failure is opened at first, whether or not that fits.
const FAILURE_DEPTH: usize = 8;

/// Unless the user chose the layout, a proof that opens to this many screens' width becomes an outline.
const WIDEST_PROOF: usize = 2;

/// What a tree's entries depend on.
#[derive(Clone, Copy, PartialEq)]
struct Made {
    style: Style,
    rules: View,
    attempts: bool,
    outline: Option<bool>,
    size: (usize, usize),
}

impl Made {
    fn of(preferences: &Preferences, size: (usize, usize)) -> Self {
        Self {
            style: preferences.style(),
            rules: preferences.rules(),
            attempts: preferences.attempts,
            outline: preferences.outline,
            size,
        }
    }
}

pub struct Shown {
    pub tree: Tree,
    made: Made,
    pub is_outline: bool,
    pub(super) rows: Vec<EntryId>,
    pub(super) proof: Proof,
    pub selected: EntryId,
    pub(super) viewport: Viewport,
    /// Whether the user has folded or moved, so that the tree must keep its shape.
    pub is_touched: bool,
    pub has_moved: bool,
}

impl Shown {
    pub fn new(
        derivation: &mut Derivation,
        roots: &[NodeId],
        preferences: &Preferences,
        size: (usize, usize),
        old: Option<Self>,
    ) -> Self {
        let made = Made::of(preferences, size);
        let old = old.filter(|old| old.is_touched && old.made.rules == made.rules);
        let width = size.0.saturating_sub(16).max(24);
        let root_width = size.0.saturating_sub(10).max(width);
        let options = Options {
            style: made.style.within(width),
            root_width,
            glyphs: preferences.glyphs,
            attempts: made.attempts,
        };
        let tree = opened_to_failure(derivation, roots, options);
        let wants_outline = made.outline.or(old.as_ref().map(|old| old.is_outline));
        let is_outline = wants_outline.unwrap_or_else(|| Proof::new(&tree).width > size.0);
        let (selected, has_moved) = (tree.roots[0], old.as_ref().is_some_and(|old| old.has_moved));
        let (rows, proof, viewport) = Default::default();
        let mut shown = Self {
            tree,
            made,
            is_outline,
            rows,
            proof,
            selected,
            viewport,
            is_touched: old.is_some(),
            has_moved,
        };
        match old {
            Some(old) => shown.open_like(derivation, &old),
            None => shown.open_to_fit(derivation),
        }
        shown.lay_out();
        shown
    }

    /// Changes between the outline and the proof without printing a shaped tree's formulas again.
    pub fn follow_layout(&mut self, preferences: &Preferences) {
        let is_large = self.is_touched && self.tree.len() > TRIED_TO_FIT;
        if let Some(is_outline) =
            preferences.outline.filter(|wanted| is_large && self.made.outline != Some(*wanted))
        {
            self.made.outline = Some(is_outline);
            self.is_outline = is_outline;
            self.viewport = Viewport::default();
            self.lay_out();
        }
    }

    pub fn suits(&self, preferences: &Preferences, size: (usize, usize)) -> bool {
        // Once the user has shaped the tree, a change of height alone is no reason to remake it.
        Made::of(preferences, if self.is_touched { (size.0, self.made.size.1) } else { size })
            == self.made
    }

    pub fn node(&self) -> NodeId {
        self.tree[self.selected].node
    }

    /// The selection, as its position among its siblings at each level.
    pub fn place(&self) -> Vec<usize> {
        let position = |id: EntryId| {
            self.tree.siblings(id).iter().position(|sibling| *sibling == id).unwrap_or(0)
        };
        self.tree
            .ancestry(self.selected)
            .map(position)
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
            .collect()
    }

    fn lay_out(&mut self) {
        self.rows = self.tree.rows();
        self.proof = if self.is_outline { Proof::default() } else { Proof::new(&self.tree) };
    }

    /// After many nodes were opened at once.
    fn lay_out_afresh(&mut self) {
        self.lay_out();
        if self.made.outline.is_none() && self.proof.width > WIDEST_PROOF * self.made.size.0 {
            self.is_outline = true;
            self.viewport = Viewport::default();
            self.lay_out();
        }
    }

    fn open_to_fit(&mut self, derivation: &mut Derivation) {
        let ((width, height), mut pending) =
            (self.made.size, VecDeque::from(self.tree.roots.clone()));
        self.lay_out();
        let (width, height) = (width.max(self.proof.width), height.max(self.proof.height));
        for _ in 0..TRIED_TO_FIT {
            let Some(id) = pending.pop_front() else { break };
            if self.tree[id].is_folded() && !self.tree[id].is_routine && !self.tree[id].is_attempt {
                self.tree.open(derivation, id);
                self.lay_out();
                if if self.is_outline {
                    self.rows.len() > height
                } else {
                    self.proof.width > width || self.proof.height > height
                } {
                    self.tree.close(id);
                }
            }
            pending.extend(self.tree[id].shown_children());
        }
    }

    fn open_like(&mut self, derivation: &mut Derivation, old: &Self) {
        let mut pending: Vec<_> =
            old.tree.roots.iter().copied().zip(self.tree.roots.clone()).collect();
        while let Some((before, id)) = pending.pop() {
            if old.tree[before].is_folded() {
                self.tree.close(id)
            } else {
                self.tree.open(derivation, id)
            }
            self.selected = if before == old.selected { id } else { self.selected };
            pending.extend(
                old.tree[before]
                    .shown_children()
                    .iter()
                    .copied()
                    .zip(self.tree[id].shown_children().to_vec()),
            );
        }
    }

    /// Opens the way down, choosing at each level among the entries there, and selects the last.
    fn reveal<T>(
        &mut self,
        derivation: &mut Derivation,
        way: &[T],
        choose: impl Fn(&Tree, &[EntryId], &T) -> Option<EntryId>,
    ) {
        let mut reached = None;
        for step in way {
            reached.into_iter().for_each(|id| self.tree.open(derivation, id));
            let among = reached.map_or(&self.tree.roots[..], |id| self.tree[id].shown_children());
            let Some(next) = choose(&self.tree, among, step) else { break };
            reached = Some(next);
        }
        if let Some(id) = reached {
            self.select(id);
            self.lay_out_afresh();
        }
    }

    pub fn reveal_place(&mut self, derivation: &mut Derivation, place: &[usize]) {
        self.reveal(derivation, place, |_, among, position| among.get(*position).copied());
    }

    pub fn reveal_path(&mut self, derivation: &mut Derivation, path: &[NodeId]) {
        self.reveal(derivation, path, |tree, among, node| {
            among.iter().copied().find(|id| tree[*id].node == *node)
        });
    }

    fn select(&mut self, id: EntryId) {
        self.selected = id;
        self.is_touched = true;
        self.has_moved = true;
        self.viewport.is_detached = false;
    }

    fn toggle(&mut self, derivation: &mut Derivation) {
        if self.tree[self.selected].is_open {
            self.tree.close(self.selected)
        } else {
            self.tree.open(derivation, self.selected)
        }
        self.is_touched = true;
        self.viewport.is_detached = false;
        self.lay_out();
    }

    fn unfold_all(&mut self, derivation: &mut Derivation) -> Effect {
        // What is under the selection opens first.
        let (mut pending, limit) =
            (VecDeque::from([self.selected]), self.tree.len() + UNFOLDED_AT_ONCE);
        let mut others = Some(self.tree.roots.clone());
        while let Some(id) = pending.pop_front().filter(|_| self.tree.len() < limit) {
            self.tree.open(derivation, id);
            pending.extend(self.tree[id].shown_children());
            pending.extend(others.take_if(|_| pending.is_empty()).unwrap_or_default());
        }
        self.is_touched = true;
        self.viewport.is_detached = false;
        self.lay_out_afresh();
        let is_whole = self.tree.len() < limit;
        if is_whole {
            Effect::None
        } else {
            Effect::Notice(format!(
                "{} are open. Press + for more.",
                counted(self.rows.len(), "node")
            ))
        }
    }

    /// The entry `by` places along: down the outline, or along the selection's row of the proof.
    fn along(&self, by: isize) -> Option<EntryId> {
        let row = self
            .proof
            .boxes
            .iter()
            .find(|placed| placed.entry == self.selected)
            .map(|placed| placed.y);
        let in_row = || {
            self.proof
                .boxes
                .iter()
                .filter(|placed| Some(placed.y) == row)
                .map(|placed| placed.entry)
                .collect::<Vec<_>>()
        };
        let entries = if self.is_outline { &self.rows } else { &in_row() };
        let position = entries.iter().position(|id| *id == self.selected)?;
        entries.get(position.saturating_add_signed(by)).or(entries.last()).copied()
    }

    pub fn act(&mut self, action: Action, derivation: &mut Derivation) -> Effect {
        let (entry, page) = (&self.tree[self.selected], self.viewport.page().cast_signed());
        let next_root = |by: isize| {
            self.tree
                .roots
                .iter()
                .position(|root| *root == self.selected)
                .and_then(|at| self.tree.roots.get(at.checked_add_signed(by)?))
                .copied()
        };
        let target = match (action, self.is_outline) {
            (Action::Up, true) | (Action::Left, false) => self.along(-1),
            (Action::Down, true) | (Action::Right, false) => self.along(1),
            (Action::Right, true) | (Action::Up, false) if entry.has_children => {
                if entry.is_folded() {
                    self.toggle(derivation);
                }
                let premises = self.tree[self.selected].shown_children();
                premises
                    .iter()
                    .find(|premise| {
                        self.tree[**premise].status != Status::Holds && !self.is_outline
                    })
                    .or(premises.first())
                    .copied()
            }
            (Action::Up, false) => self.tree.ancestry(self.selected).last().and_then(|root| {
                self.tree.roots.iter().rev().skip_while(|other| **other != root).nth(1).copied()
            }),
            (Action::Left, true) if entry.is_open => return self.act(Action::Toggle, derivation),
            (Action::Left, true) => entry.parent,
            (Action::Down, false) => entry.parent.or(next_root(1)),
            (Action::PageUp, true) => self.along(-page),
            (Action::PageDown, true) => self.along(page),
            (Action::First, _) => self.rows.first().copied(),
            (Action::Last, _) => self.rows.last().copied(),
            (Action::UnfoldAll, _) => return self.unfold_all(derivation),
            (Action::FoldAll, _) => {
                (0..self.tree.len()).for_each(|id| self.tree.close(id));
                let root = self.tree.ancestry(self.selected).last();
                self.lay_out();
                root
            }
            (Action::Toggle, _) => {
                self.toggle(derivation);
                None
            }
            (Action::PageUp | Action::PageDown | Action::Pan(..), _) => {
                crate::explorer::views::scroll(&mut self.viewport, action);
                None
            }
            _ => None,
        };
        target.into_iter().for_each(|id| self.select(id));
        Effect::None
    }

    /// A click selects, and a click on the selection folds or unfolds it.
    pub fn click(&mut self, at: Position, derivation: &mut Derivation) {
        let Some((x, y)) = self.viewport.locate(at) else { return };
        let covers = |placed: &&crate::layout::ProofBox| {
            let entry = &self.tree[placed.entry];
            (y == placed.y && (placed.x..placed.x + entry.conclusion_width).contains(&x))
                || (y + 1 == placed.y
                    && placed.bar_width > 0
                    && (placed.bar_x..=placed.bar_x + placed.bar_width + entry.label_width)
                        .contains(&x))
        };
        match if self.is_outline {
            self.rows.get(y).copied()
        } else {
            self.proof.boxes.iter().find(covers).map(|placed| placed.entry)
        } {
            Some(id) if id == self.selected => self.toggle(derivation),
            Some(id) => self.select(id),
            None => {}
        }
    }
}

/// A tree with its roots open, and the way to a failure.
fn opened_to_failure(derivation: &mut Derivation, roots: &[NodeId], options: Options) -> Tree {
    let mut tree = Tree::new(derivation, roots, options);
    let mut pending = tree.roots.clone();
    while let Some(id) = pending.pop() {
        tree.open(derivation, id);
        let is_on_the_way = |child: &&EntryId| {
            tree[**child].status != Status::Holds
                && !tree[**child].is_attempt
                && tree[**child].depth < FAILURE_DEPTH
        };
        pending.extend(tree[id].shown_children().iter().filter(is_on_the_way));
    }
    tree
}
