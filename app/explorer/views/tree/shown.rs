//! A derivation as it is on the screen: what is open, and what is selected.

use derivo_engine::{Derivation, NodeId, Style, View};

use crate::explorer::canvas::Viewport;
use crate::explorer::views::Preferences;
use crate::layout::{EntryId, Options, Proof, ProofBox, Tree, formula_width};

/// Up to this many entries are printed again when more are shown, so that all use the same names.
const PRINTED_AGAIN: usize = 40;

/// Among more than that, the smallest formulas are printed up to this many constructors in all.
/// The others wait until they are in sight.
const PRINTED_AT_ONCE: usize = 5000;

/// A tree of more entries than this is not made again for a change of layout.
const LARGE_TREE: usize = 120;

/// What a tree's entries depend on.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Made {
    style: Style,
    rules: View,
    attempts: bool,
    pub shows_routine: bool,
    is_outline: bool,
    pub size: (usize, usize),
}

impl Made {
    fn of(preferences: &Preferences, size: (usize, usize)) -> Self {
        Self {
            style: preferences.tree_style(),
            rules: preferences.rules(),
            attempts: preferences.attempts,
            shows_routine: preferences.shows_routine,
            is_outline: preferences.outline,
            size,
        }
    }
}

pub struct Shown {
    pub tree: Tree,
    pub(super) made: Made,
    pub(super) rows: Vec<EntryId>,
    pub(super) proof: Proof,
    pub selected: EntryId,
    /// If the selection's derivation is named: whether it is selected there, or where it is cited.
    pub(super) is_at_part: bool,
    pub(super) viewport: Viewport,
    /// Whether the user has folded or moved, so that the tree must keep its shape.
    pub is_touched: bool,
    pub has_moved: bool,
}

impl Shown {
    /// `cause` is the way from a root to the cause of a failure, or empty.
    pub fn new(
        derivation: &mut Derivation,
        (roots, cause): (&[NodeId], &[NodeId]),
        preferences: &Preferences,
        size: (usize, usize),
        old: Option<Self>,
    ) -> Self {
        let made = Made::of(preferences, size);
        let old = old.filter(|old| old.is_touched && old.made.rules == made.rules);
        let options = Options {
            style: made.style,
            glyphs: preferences.glyphs,
            attempts: made.attempts,
            gathers_routine: !made.shows_routine,
        };
        let tree = Tree::new(derivation, roots, options);
        let (rows, proof, viewport) = Default::default();
        let mut shown = Self {
            selected: tree.roots[0],
            tree,
            made,
            rows,
            proof,
            is_at_part: true,
            viewport,
            is_touched: old.is_some(),
            has_moved: old.as_ref().is_some_and(|old| old.has_moved),
        };
        match old {
            Some(old) => shown.open_like(derivation, &old),
            None => shown.open_at_first(derivation, cause),
        }
        shown
    }

    pub fn is_outline(&self) -> bool {
        self.made.is_outline
    }

    /// Changes between the outline and the proof without making a large tree again.
    pub fn follow_layout(&mut self, derivation: &mut Derivation, preferences: &Preferences) {
        if self.is_touched
            && self.tree.len() > LARGE_TREE
            && self.is_outline() != preferences.outline
        {
            self.made.is_outline = preferences.outline;
            self.viewport = Viewport::default();
            self.lay_out(derivation);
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
            let siblings =
                self.tree[id].parent.map_or(&self.tree.roots[..], |it| self.tree[it].children());
            siblings.iter().position(|it| self.tree[*it].node == self.tree[id].node).unwrap_or(0)
        };
        let mut place: Vec<usize> = self.tree.ancestry(self.selected).map(position).collect();
        place.reverse();
        place
    }

    /// The place in the proof where the selection is.
    pub(super) fn selected_box(&self) -> Option<&ProofBox> {
        let mut places = self.proof.boxes.iter().filter(|placed| placed.entry == self.selected);
        if self.is_at_part { places.next_back() } else { places.next() }
    }

    /// After entries were opened or closed. An outline prints its rows as it draws them.
    pub(super) fn lay_out(&mut self, derivation: &mut Derivation) {
        let is_new = |id: &EntryId| self.tree[*id].lines.is_empty();
        let mut unprinted = self.tree.rows();
        if unprinted.len() > PRINTED_AGAIN || !unprinted.iter().any(is_new) {
            unprinted.retain(is_new);
        }
        if unprinted.len() > PRINTED_AGAIN && !self.is_outline() {
            let size = |id: &EntryId| derivation.formula_size(self.tree[*id].node);
            let mut sizes: Vec<usize> = unprinted.iter().map(size).collect();
            sizes.sort_unstable();
            let mut total = 0usize;
            let least_large = sizes.into_iter().find(|size| {
                total = total.saturating_add(*size);
                total > PRINTED_AT_ONCE
            });
            let is_large = |id: &EntryId| least_large.is_some_and(|least| size(id) >= least);
            let (large, small): (Vec<_>, Vec<_>) = unprinted.into_iter().partition(is_large);
            large.into_iter().for_each(|id| self.tree.defer(id, formula_width(self.made.size.0)));
            unprinted = small;
        }
        self.lay_out_printing(derivation, &unprinted);
    }

    pub(super) fn lay_out_printing(&mut self, derivation: &mut Derivation, ids: &[EntryId]) {
        self.rows = self.tree.rows();
        if self.is_outline() {
            self.proof = Proof::default();
        } else {
            self.tree.print(derivation, ids, formula_width(self.made.size.0));
            self.proof = Proof::new(&self.tree, self.made.size.0);
        }
    }

    pub(super) fn height(&self) -> usize {
        if self.is_outline() { self.rows.len() } else { self.proof.height }
    }

    pub(super) fn select(&mut self, id: EntryId, is_at_part: bool) {
        self.selected = id;
        self.is_at_part = is_at_part;
        self.is_touched = true;
        self.has_moved = true;
        self.viewport.is_detached = false;
    }
}
