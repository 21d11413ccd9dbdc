//! The part of a derivation that has been opened. A shared node has one entry for each place
//! that it is shown in, so that each folds on its own.

use derivo_engine::{Basis, Derivation, Legend, NodeId, Status, Style, Text, Width};

use crate::glyphs::Glyphs;

pub type EntryId = usize;

/// However narrow the screen, a conclusion of this many columns is broken and not named.
const NARROWEST_CONCLUSION: usize = 90;

#[derive(Clone, Copy)]
pub struct Options {
    pub style: Style,
    pub glyphs: &'static Glyphs,
    /// Show every rule that was tried on a goal, and not only the one that matters.
    pub attempts: bool,
    /// Whether a node's routine premises are one entry, until that is opened.
    pub gathers_routine: bool,
}

/// What an entry is to its parent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A root, or the premise at this position.
    Premise(usize),
    /// A premise of a helper that is left out.
    Inlined,
    /// A failed attempt at its parent's goal.
    Attempt,
    /// It stands for this many routine premises.
    Routine(usize),
}

/// How much a reader is likely to want an entry's derivation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Interest {
    Routine,
    /// It is about a predefined name.
    Predefined,
    /// It is about one of the user's definitions, and so not about the query's own text.
    Definition,
    Full,
    /// It is a dispatch, a split or the like, which is what its calculus is about.
    Pictured,
}

pub struct Entry {
    pub node: NodeId,
    pub parent: Option<EntryId>,
    pub depth: usize,
    pub kind: Kind,
    /// Made when the entry is first opened.
    children: Vec<EntryId>,
    /// The same with the routine ones gathered, or none while those are shown.
    gathered: Vec<EntryId>,
    pub has_children: bool,
    pub is_open: bool,
    /// The conclusion, once [`Tree::print`] has been called.
    pub lines: Vec<Text>,
    pub width: usize,
    /// Whether those are only blank room for it.
    pub is_deferred: bool,
    /// The rule's name, or what stands in for one. Empty for a side condition that holds.
    pub label: String,
    pub status: Status,
    pub interest: Interest,
    /// It is gathered even if no other premise is routine.
    is_trivial: bool,
}

impl Entry {
    pub fn is_folded(&self) -> bool {
        self.has_children && !self.is_open
    }

    pub fn shown_children(&self) -> &[EntryId] {
        match self.is_open {
            false => &[],
            true if self.gathered.is_empty() => &self.children,
            true => &self.gathered,
        }
    }

    /// Its premises and attempts, whether shown or not, if it has ever been opened.
    pub fn children(&self) -> &[EntryId] {
        &self.children
    }

    /// What stands in for the conclusion of gathered premises.
    pub fn summary(&self) -> Option<String> {
        let Kind::Routine(count) = self.kind else { return None };
        Some(format!("{count} routine premise{}", if count == 1 { "" } else { "s" }))
    }
}

pub struct Tree {
    entries: Vec<Entry>,
    pub roots: Vec<EntryId>,
    /// The entries that a leaf assumes. Each is marked with its position here.
    assumed: Vec<EntryId>,
    pub options: Options,
    pub legend: Legend,
    /// Whether a simple style has left something out of it.
    pub is_simplified: bool,
    /// How many derivations it lacks, whose conclusions would read like those that it has.
    pub roots_left_out: usize,
    is_by_hand: bool,
}

impl std::ops::Index<EntryId> for Tree {
    type Output = Entry;

    fn index(&self, id: EntryId) -> &Entry {
        &self.entries[id]
    }
}

impl Tree {
    pub fn new(derivation: &mut Derivation, roots: &[NodeId], options: Options) -> Self {
        let (entries, assumed, legend) = Default::default();
        let is_by_hand = derivation.is_by_hand();
        let mut tree = Self {
            entries,
            roots: Vec::new(),
            assumed,
            options,
            legend,
            is_simplified: false,
            roots_left_out: 0,
            is_by_hand,
        };
        for (position, root) in roots.iter().enumerate() {
            if !tree.roots.is_empty() && !derivation.has_room() {
                break;
            }
            let entry = tree.add(derivation, *root, None, Kind::Premise(position));
            tree.roots.push(entry);
        }
        tree
    }

    /// The mark of a status in an outline. A proof by hand is unfinished, and not stopped.
    pub fn sign(&self, status: Status) -> &'static str {
        if self.is_by_hand && status == Status::Stopped {
            "?"
        } else {
            self.options.glyphs.status(status)
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// A node's premises, and then any other attempts at its goal.
    fn below(&self, derivation: &mut Derivation, node: NodeId) -> Vec<(NodeId, Kind)> {
        let (basis, own) = (derivation.info(node).basis, derivation.premises(node).to_vec());
        let premises =
            if self.options.style.simple { derivation.simple_premises(node) } else { own.clone() };
        let kind = |position: usize, premise: NodeId| match own.get(position) == Some(&premise) {
            true => Kind::Premise(position),
            false => own.iter().position(|it| *it == premise).map_or(Kind::Inlined, Kind::Premise),
        };
        let mut attempts =
            if self.options.attempts { derivation.attempts(node) } else { Vec::new() };
        attempts.retain(|attempt| derivation.info(*attempt).basis != basis);
        premises
            .into_iter()
            .enumerate()
            .map(|(position, premise)| (premise, kind(position, premise)))
            .chain(attempts.into_iter().map(|attempt| (attempt, Kind::Attempt)))
            .collect()
    }

    fn add(
        &mut self,
        derivation: &mut Derivation,
        node: NodeId,
        parent: Option<EntryId>,
        kind: Kind,
    ) -> EntryId {
        let Options { style, glyphs, .. } = self.options;
        let info = derivation.info(node);
        let (status, basis, is_trivial) = (info.status, info.basis, info.trivial);
        let interest = match status {
            Status::Holds if info.routine => Interest::Routine,
            Status::Holds if info.of_predefined => Interest::Predefined,
            Status::Holds if info.of_definition => Interest::Definition,
            _ if info.picture.is_some() => Interest::Pictured,
            _ => Interest::Full,
        };
        let label = match (basis, status) {
            (Basis::Rule(rule), _) if kind == Kind::Attempt => {
                format!("tried {}", derivation.calculus().rule_name(rule))
            }
            (Basis::Rule(rule), Status::Fails) if derivation.refusal(node, style).is_some() => {
                format!("{} (on purpose)", derivation.calculus().rule_name(rule))
            }
            (Basis::Rule(rule), _) => {
                let in_paper = derivation.stands_in_for(node).filter(|_| style.simple);
                derivation.calculus().rule_name(in_paper.unwrap_or(rule)).into()
            }
            (Basis::NoRule, _) => format!("{} no rule", glyphs.fails),
            (Basis::Cycle, _) => format!("{} a cycle", glyphs.fails),
            (Basis::Assumed, _) => {
                format!("assumed{}", self.mark_assumed(derivation, node, parent))
            }
            (Basis::Mismatch, _) => format!("{} not the answer", glyphs.fails),
            (Basis::Open, _) => "?".into(),
            (_, Status::Stopped) => format!("{} stopped", glyphs.stopped),
            (Basis::Unexplored, _) => format!("{} not unfolded", glyphs.stopped),
            (_, Status::Fails) => format!("{} false", glyphs.fails),
            (_, Status::Holds) => String::new(),
        };
        let label = derivation
            .stands_for(node)
            .map_or(label.clone(), |instance| format!("{label} ({instance})"));
        let label = derivo_engine::visible(&label).into_owned();
        self.is_simplified |= style.simple && derivation.is_simplified(node);
        self.entries.push(Entry {
            node,
            parent,
            depth: parent.map_or(0, |parent| self[parent].depth + 1),
            kind,
            children: Vec::new(),
            gathered: Vec::new(),
            has_children: !self.below(derivation, node).is_empty(),
            is_open: false,
            lines: Vec::new(),
            width: 0,
            is_deferred: false,
            label,
            status,
            interest,
            is_trivial,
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
        }
        mark
    }

    /// Opening gathered premises shows them in its place.
    pub fn open(&mut self, derivation: &mut Derivation, id: EntryId) {
        if let (Kind::Routine(_), Some(parent)) = (self[id].kind, self[id].parent) {
            return self.show_routine(parent);
        }
        if self[id].has_children && self[id].children.is_empty() {
            let below = self.below(derivation, self[id].node).into_iter();
            self.entries[id].children =
                below.map(|(node, kind)| self.add(derivation, node, Some(id), kind)).collect();
            self.gather_routine(id);
        }
        self.entries[id].is_open = self[id].has_children;
    }

    pub fn show_routine(&mut self, id: EntryId) {
        self.entries[id].gathered.clear();
    }

    /// The premises of a routine node are not gathered, since they are what it was opened for.
    fn gather_routine(&mut self, id: EntryId) {
        let is_routine = |child: &EntryId| self[*child].interest == Interest::Routine;
        let (routine, mut others): (Vec<_>, Vec<_>) =
            self[id].children.iter().copied().partition(is_routine);
        let are_worth_it = routine.len() > 1 || routine.iter().any(|it| self[*it].is_trivial);
        if !self.options.gathers_routine || !are_worth_it || others.is_empty() || is_routine(&id) {
            return;
        }
        // A failure stays the last premise.
        let holding =
            others.iter().take_while(|other| self[**other].status == Status::Holds).count();
        others.insert(holding, self.len());
        self.entries[id].gathered = others;
        self.entries.push(Entry {
            kind: Kind::Routine(routine.len()),
            children: Vec::new(),
            gathered: Vec::new(),
            has_children: true,
            lines: Vec::new(),
            label: String::new(),
            ..self[routine[0]]
        });
    }

    /// Prints the conclusions of these entries, in lines of `width` columns. They are named
    /// together, so that a part that they share has one name.
    pub fn print(&mut self, derivation: &mut Derivation, ids: &[EntryId], width: usize) {
        let formulas: Vec<(NodeId, Style)> = ids
            .iter()
            .filter(|id| self[**id].summary().is_none())
            .map(|id| (self[*id].node, self.style_of(*id, width)))
            .collect();
        let texts = derivation.with_legend(&mut self.legend, |derivation| {
            formulas
                .iter()
                .map(|(node, style)| derivation.conclusion(*node, *style))
                .collect::<Vec<_>>()
        });
        let mut texts = texts.into_iter();
        for id in ids {
            let entry = &mut self.entries[*id];
            entry.is_deferred = false;
            entry.lines = match entry.summary() {
                Some(summary) => vec![Text::from(summary)],
                None => texts.next().unwrap_or_default().lines(width),
            };
            entry.width = entry.lines.iter().map(|it| it.string.width()).max().unwrap_or_default();
        }
    }

    /// Starts the legend afresh. What was printed with the old one must be printed again.
    pub fn forget_names(&mut self) {
        self.legend = Legend::default();
        self.entries.iter_mut().for_each(|entry| entry.lines.clear());
    }

    /// Keeps room for a large conclusion, which can be printed once it is in sight.
    pub fn defer(&mut self, id: EntryId, width: usize) {
        let entry = &mut self.entries[id];
        entry.lines = vec![Text::default(); 2];
        entry.width = width;
        entry.is_deferred = true;
    }

    /// A conclusion may fill two lines, and a root's three, since it is the query itself.
    pub fn style_of(&self, id: EntryId, width: usize) -> Style {
        let lines = if self[id].parent.is_none() { 3 } else { 2 };
        self.options.style.within((width * lines).max(NARROWEST_CONCLUSION))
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
        self[id].parent.map_or(&self.roots, |parent| self[parent].shown_children())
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
