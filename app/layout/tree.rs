//! The part of a derivation that has been opened. A shared node has one entry for each place
//! that it is shown in, so that each folds on its own.

use derivo_engine::{Basis, Derivation, NodeId, Status, Style, Width};

use crate::glyphs::Glyphs;

pub type EntryId = usize;

#[derive(Clone, Copy)]
pub struct Options {
    pub style: Style,
    /// A root has a row to itself, so it may be wider than the style allows the others.
    pub root_width: usize,
    pub glyphs: &'static Glyphs,
    /// Show every rule that was tried on a goal, and not only the one that matters.
    pub attempts: bool,
}

pub struct Entry {
    pub node: NodeId,
    pub parent: Option<EntryId>,
    pub depth: usize,
    /// Made when the entry is first opened.
    children: Vec<EntryId>,
    pub has_children: bool,
    pub is_open: bool,
    pub conclusion: String,
    /// The rule's name, or what stands in for one. Empty for a side condition that holds.
    pub label: String,
    pub conclusion_width: usize,
    pub label_width: usize,
    pub status: Status,
    pub is_routine: bool,
    /// A failed attempt at its parent's goal, and not a premise of it.
    pub is_attempt: bool,
}

impl Entry {
    pub fn is_folded(&self) -> bool {
        self.has_children && !self.is_open
    }

    pub fn shown_children(&self) -> &[EntryId] {
        if self.is_open { &self.children } else { &[] }
    }
}

pub struct Tree {
    entries: Vec<Entry>,
    pub roots: Vec<EntryId>,
    /// The entries that a leaf assumes. Each is marked with its position here.
    assumed: Vec<EntryId>,
    pub options: Options,
}

impl std::ops::Index<EntryId> for Tree {
    type Output = Entry;

    fn index(&self, id: EntryId) -> &Entry {
        &self.entries[id]
    }
}

impl Tree {
    pub fn new(derivation: &mut Derivation, roots: &[NodeId], options: Options) -> Self {
        let mut tree =
            Self { entries: Vec::new(), roots: Vec::new(), assumed: Vec::new(), options };
        for root in roots {
            if !tree.roots.is_empty() && !derivation.has_room() {
                break;
            }
            let entry = tree.add(derivation, *root, None, false);
            tree.roots.push(entry);
        }
        tree
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// A node's premises, and then any other attempts at its goal.
    fn below(&self, derivation: &mut Derivation, node: NodeId) -> Vec<(NodeId, bool)> {
        let (basis, premises) = (derivation.info(node).basis, derivation.premises(node).to_vec());
        let mut attempts =
            if self.options.attempts { derivation.attempts(node) } else { Vec::new() };
        attempts.retain(|attempt| derivation.info(*attempt).basis != basis);
        premises
            .into_iter()
            .map(|premise| (premise, false))
            .chain(attempts.into_iter().map(|attempt| (attempt, true)))
            .collect()
    }

    fn add(
        &mut self,
        derivation: &mut Derivation,
        node: NodeId,
        parent: Option<EntryId>,
        is_attempt: bool,
    ) -> EntryId {
        let Options { style, root_width, glyphs, .. } = self.options;
        let conclusion = derivation
            .conclusion(node, if parent.is_none() { style.within(root_width) } else { style })
            .string;
        let info = derivation.info(node);
        let (status, is_routine, basis) = (info.status, info.routine, info.basis);
        let label = match (basis, status) {
            (Basis::Rule(rule), _) if is_attempt => {
                format!("tried {}", derivation.calculus().rule_name(rule))
            }
            (Basis::Rule(rule), Status::Fails) if derivation.refusal(node, style).is_some() => {
                format!("{} (on purpose)", derivation.calculus().rule_name(rule))
            }
            (Basis::Rule(rule), _) => derivation.calculus().rule_name(rule).into(),
            (Basis::NoRule, _) => format!("{} no rule", glyphs.fails),
            (Basis::Cycle, _) => format!("{} a cycle", glyphs.fails),
            (Basis::Assumed, _) => {
                format!("assumed{}", self.mark_assumed(derivation, node, parent))
            }
            (Basis::Mismatch, _) => format!("{} not the answer", glyphs.fails),
            (_, Status::Stopped) => format!("{} stopped", glyphs.stopped),
            (Basis::Unexplored, _) => format!("{} not unfolded", glyphs.stopped),
            (_, Status::Fails) => format!("{} false", glyphs.fails),
            (_, Status::Holds) => String::new(),
        };
        let label = derivation
            .stands_for(node)
            .map_or(label.clone(), |instance| format!("{label} ({instance})"));
        let label = derivo_engine::visible(&label).into_owned();
        self.entries.push(Entry {
            node,
            parent,
            depth: parent.map_or(0, |parent| self[parent].depth + 1),
            children: Vec::new(),
            has_children: !self.below(derivation, node).is_empty(),
            is_open: false,
            conclusion_width: conclusion.width(),
            label_width: label.width(),
            conclusion,
            label,
            status,
            is_routine,
            is_attempt,
        });
        self.entries.len() - 1
    }

    /// Marks the ancestor that an assumed leaf repeats, and gives the mark.
    fn mark_assumed(
        &mut self,
        derivation: &Derivation,
        leaf: NodeId,
        parent: Option<EntryId>,
    ) -> String {
        let goal = derivation.assumed_from(leaf);
        let mut ancestry = parent.into_iter().flat_map(|parent| self.ancestry(parent));
        let Some(ancestor) = ancestry.find(|id| Some(self[*id].node) == goal) else {
            return String::new();
        };
        drop(ancestry);
        let known = self.assumed.iter().position(|known| *known == ancestor);
        let mark = format!(" [{}]", known.unwrap_or(self.assumed.len()) + 1);
        if known.is_none() {
            self.assumed.push(ancestor);
            self.entries[ancestor].label += &mark;
            self.entries[ancestor].label_width += mark.len();
        }
        mark
    }

    pub fn open(&mut self, derivation: &mut Derivation, id: EntryId) {
        if self[id].has_children && self[id].children.is_empty() {
            let below = self.below(derivation, self[id].node);
            self.entries[id].children = below
                .into_iter()
                .map(|(node, is_attempt)| self.add(derivation, node, Some(id), is_attempt))
                .collect();
        }
        self.entries[id].is_open = self[id].has_children;
    }

    pub fn close(&mut self, id: EntryId) {
        self.entries[id].is_open = false;
    }

    /// The entries that are not inside a fold, each before its premises: the rows of the outline.
    pub fn rows(&self) -> Vec<EntryId> {
        let (mut rows, mut pending) =
            (Vec::new(), self.roots.iter().rev().copied().collect::<Vec<_>>());
        while let Some(id) = pending.pop() {
            rows.push(id);
            pending.extend(self[id].shown_children().iter().rev());
        }
        rows
    }

    pub fn siblings(&self, id: EntryId) -> &[EntryId] {
        self[id].parent.map_or(&self.roots, |parent| &self[parent].children)
    }

    /// From `id` up to its root.
    pub fn ancestry(&self, id: EntryId) -> impl Iterator<Item = EntryId> {
        std::iter::successors(Some(id), |id| self[*id].parent)
    }

    /// The lines that lead to an entry in the outline, leaving out the `skipped` outermost levels.
    pub fn guides(&self, id: EntryId, skipped: usize) -> String {
        let glyphs = self.options.glyphs;
        let guide =
            |level: EntryId| match (level == id, self.siblings(level).last() == Some(&level)) {
                (true, true) => glyphs.last_branch,
                (true, false) => glyphs.branch,
                (false, true) => "  ",
                (false, false) => glyphs.trunk,
            };
        let guides: Vec<&str> =
            self.ancestry(id).take(self[id].depth.saturating_sub(skipped)).map(guide).collect();
        guides.into_iter().rev().collect()
    }
}
