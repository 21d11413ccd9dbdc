//! Which entries of a tree are open: at first, and after a search or a key that opens many.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet, VecDeque};

use derivo_engine::{Derivation, NodeId, Status};

use super::Shown;
use crate::explorer::line::counted;
use crate::explorer::views::Effect;
use crate::layout::{EntryId, Interest, Kind, Tree};

/// How many nodes one `+` opens, so that it answers at once however large the derivation is.
const UNFOLDED_AT_ONCE: usize = 400;

/// How many nodes are tried when a tree first opens as far as fits, and how many of those may
/// prove too large.
const TRIED_TO_FIT: usize = 60;
const MOST_MISFITS: usize = 6;

/// How far down a failure is opened at first, whether or not that fits.
const FAILURE_DEPTH: usize = 100;

/// The same for a search that was stopped, where no depth is the cause.
const STOPPED_DEPTH: usize = 8;

impl Shown {
    /// A failure opens on its cause, and anything else as far as fits.
    pub(super) fn open_at_first(&mut self, derivation: &mut Derivation, cause: &[NodeId]) {
        let roots = self.tree.roots.clone();
        let failing = roots.iter().copied().filter(|root| self.tree[*root].status != Status::Holds);
        let failing: Vec<EntryId> = failing.collect();
        if failing.is_empty() {
            roots.iter().take(TRIED_TO_FIT).for_each(|root| self.tree.open(derivation, *root));
            return self.open_to_fit(derivation);
        }
        for root in failing {
            self.open_failure(derivation, root, cause);
        }
        self.lay_out(derivation);
    }

    /// Opens the premises that fail, down to the cause if `cause` goes that way, and selects that.
    fn open_failure(&mut self, derivation: &mut Derivation, root: EntryId, cause: &[NodeId]) {
        let mut next = Some(root);
        while let Some(id) = next {
            let entry = &self.tree[id];
            let is_on_the_way = cause.get(entry.depth) == Some(&entry.node);
            let is_cause = is_on_the_way && entry.depth + 1 == cause.len();
            let fails = entry.status == Status::Fails;
            if is_on_the_way && fails {
                self.selected = id;
            }
            let deepest = if is_on_the_way && fails { FAILURE_DEPTH } else { STOPPED_DEPTH };
            if entry.depth >= deepest
                || (is_cause && fails && id != root && !self.tree.options.attempts)
            {
                return;
            }
            self.tree.open(derivation, id);
            next = self.tree[id].shown_children().iter().copied().find(|child| {
                self.tree[*child].status != Status::Holds && self.tree[*child].kind != Kind::Attempt
            });
        }
    }

    /// Opens level by level: what has a picture first, and the user's definitions last. Within a
    /// level, the larger formula has more to explain.
    fn open_to_fit(&mut self, derivation: &mut Derivation) {
        self.lay_out(derivation);
        let room = self.made.size.1.max(self.height());
        let least = if self.made.shows_routine { Interest::Routine } else { Interest::Definition };
        let wanted = |tree: &Tree, derivation: &Derivation, parent: EntryId| -> Vec<_> {
            let is_wanted = |id: &&EntryId| {
                let entry = &tree[**id];
                entry.is_folded() && entry.interest >= least && entry.kind != Kind::Attempt
            };
            let children = tree[parent].shown_children().iter().filter(is_wanted);
            let turn = |id: EntryId| {
                (Reverse(tree[id].depth), derivation.formula_size(tree[id].node), Reverse(id))
            };
            children.map(|id| (tree[*id].interest, turn(*id))).collect()
        };
        let mut pending: BinaryHeap<_> =
            self.tree.roots.iter().flat_map(|root| wanted(&self.tree, derivation, *root)).collect();
        let (mut opened, mut misfits) = (Vec::new(), 0);
        while let Some((interest, (_, _, Reverse(id)))) = pending.pop()
            && opened.len() < TRIED_TO_FIT
            && misfits < MOST_MISFITS
        {
            self.tree.open(derivation, id);
            self.lay_out_printing(derivation, &[&[id], self.tree[id].shown_children()].concat());
            if self.height() > room {
                self.tree.close(id);
                misfits += 1;
            } else if !self.made.shows_routine && self.is_set_apart_for_nothing(id) {
                self.tree.close(id);
            } else {
                opened.push(id);
                // What is inside a definition waits as long as that does.
                let most = if interest < Interest::Full { interest } else { Interest::Pictured };
                pending.extend(
                    wanted(&self.tree, derivation, id)
                        .into_iter()
                        .map(|(own, turn)| (own.min(most), turn)),
                );
            }
        }
        // What was tried has used up names. Those that remain need rows for their legend.
        loop {
            self.tree.forget_names();
            self.lay_out_printing(derivation, &self.tree.rows());
            let excess =
                (self.height() + self.legend_height(derivation)).saturating_sub(self.made.size.1);
            if excess == 0 || opened.is_empty() {
                return;
            }
            let wanted = self.height().saturating_sub(excess.div_ceil(2));
            while let Some(id) = opened.pop_if(|_| self.height() > wanted) {
                self.tree.close(id);
                self.lay_out_printing(derivation, &[]);
            }
        }
    }

    /// Whether an open entry takes a named derivation to show only routine premises and side conditions.
    fn is_set_apart_for_nothing(&self, id: EntryId) -> bool {
        let is_slight = |child: &EntryId| {
            self.tree[*child].interest == Interest::Routine || self.tree[*child].label.is_empty()
        };
        self.tree[id].shown_children().iter().all(is_slight)
            && self.proof.boxes.iter().any(|placed| placed.entry == id && placed.part.is_some())
    }

    /// Opens what was open in `old`. Either tree may have helpers that the other passes over.
    pub(super) fn open_like(&mut self, derivation: &mut Derivation, old: &Self) {
        let (mut selected, was_gathering) = (self.selected, old.tree.options.gathers_routine);
        let reveals_helpers = old.tree.options.style.simple && !self.tree.options.style.simple;
        let way_to_selection: HashSet<EntryId> = old.tree.ancestry(old.selected).collect();
        let mut pending = vec![(old.tree.roots.clone(), self.tree.roots.clone())];
        while let Some((earlier, ids)) = pending.pop() {
            let nodes: HashSet<NodeId> = ids.iter().map(|id| self.tree[*id].node).collect();
            let mut earlier = past_helpers(&old.tree, earlier, &nodes, derivation);
            for id in ids {
                let node = self.tree[id].node;
                let position = earlier.iter().position(|it| old.tree[*it].node == node);
                let Some(twin) = position.and_then(|position| earlier.remove(position)) else {
                    if reveals_helpers
                        && !earlier.is_empty()
                        && derivation.is_passed_over(node)
                        && !self.repeats_an_ancestor(id)
                    {
                        self.tree.open(derivation, id);
                        pending.push((earlier.clone().into(), self.tree[id].children().to_vec()));
                    }
                    continue;
                };
                let before = &old.tree[twin];
                if way_to_selection.contains(&twin)
                    || (node == old.node() && before.parent == old.tree[old.selected].parent)
                {
                    selected = id;
                }
                if !before.is_folded() {
                    self.tree.open(derivation, id);
                    if was_gathering && before.shown_children() == before.children() {
                        self.tree.show_routine(id);
                    }
                    pending.push((before.children().to_vec(), self.tree[id].children().to_vec()));
                }
            }
        }
        // The selection may now be among premises that are gathered.
        let is_hidden = |id: &EntryId| !self.tree.siblings(*id).contains(id);
        let hidden = self.tree.ancestry(selected).filter(is_hidden).last();
        self.selected = hidden.and_then(|id| self.tree[id].parent).unwrap_or(selected);
        self.is_at_part = old.is_at_part;
        self.lay_out(derivation);
    }

    fn repeats_an_ancestor(&self, id: EntryId) -> bool {
        self.tree.ancestry(id).skip(1).any(|it| self.tree[it].node == self.tree[id].node)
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
            let among = reached.map_or(&self.tree.roots[..], |id| self.tree[id].children());
            let Some(next) = choose(&self.tree, among, step) else { break };
            if let Some(parent) = reached.filter(|_| !self.tree.siblings(next).contains(&next)) {
                self.tree.show_routine(parent);
            }
            reached = Some(next);
        }
        if let Some(id) = reached {
            self.select(id, true);
            self.lay_out(derivation);
        }
    }

    pub fn reveal_place(&mut self, derivation: &mut Derivation, place: &[usize]) {
        self.reveal(derivation, place, |_, among, position| among.get(*position).copied());
    }

    pub fn reveal_path(&mut self, derivation: &mut Derivation, path: &[NodeId]) {
        let mut path = path.to_vec();
        if self.tree.options.style.simple {
            let is_root =
                |node: &NodeId| self.tree.roots.iter().any(|id| self.tree[*id].node == *node);
            let start = path.iter().position(is_root).unwrap_or(0);
            path = derivation.without_helpers(&path[start..]);
        }
        self.reveal(derivation, &path, |tree, among, node| {
            among.iter().copied().find(|id| tree[*id].node == *node)
        });
    }

    /// Folds or unfolds the selection. Gathered premises give way to the first of them.
    pub(super) fn toggle(&mut self, derivation: &mut Derivation) {
        let id = self.selected;
        if self.tree[id].is_open {
            self.tree.close(id);
        } else {
            self.tree.open(derivation, id);
        }
        if self.tree[id].summary().is_some() {
            let is_first = |it: &&EntryId| self.tree[**it].node == self.tree[id].node;
            self.selected = self.tree.siblings(id).iter().find(is_first).copied().unwrap_or(id);
        }
        self.is_at_part = true;
        self.is_touched = true;
        self.viewport.is_detached = false;
        self.lay_out(derivation);
    }

    pub(super) fn unfold_all(&mut self, derivation: &mut Derivation) -> Effect {
        if self.tree[self.selected].summary().is_some() {
            self.toggle(derivation);
        }
        // What is under the selection opens first.
        let (mut pending, limit) =
            (VecDeque::from([self.selected]), self.tree.len() + UNFOLDED_AT_ONCE);
        let mut others = Some(self.tree.roots.clone());
        while let Some(id) = pending.pop_front().filter(|_| self.tree.len() < limit) {
            self.tree.open(derivation, id);
            self.tree.show_routine(id);
            pending.extend(self.tree[id].shown_children());
            pending.extend(others.take_if(|_| pending.is_empty()).unwrap_or_default());
        }
        self.is_touched = true;
        self.viewport.is_detached = false;
        self.lay_out(derivation);
        if self.tree.len() < limit {
            return Effect::None;
        }
        Effect::Notice(format!("{} are open. Press + for more.", counted(self.rows.len(), "node")))
    }
}

/// `ids`, with the premises of each helper that is none of `nodes` in its place.
fn past_helpers(
    tree: &Tree,
    mut ids: Vec<EntryId>,
    nodes: &HashSet<NodeId>,
    derivation: &mut Derivation,
) -> VecDeque<EntryId> {
    let mut kept = VecDeque::new();
    while let Some(id) = ids.pop() {
        let (entry, is_full) = (&tree[id], !tree.options.style.simple);
        if is_full && !nodes.contains(&entry.node) && derivation.is_passed_over(entry.node) {
            ids.extend(entry.children());
        } else {
            kept.push_front(id);
        }
    }
    kept
}
