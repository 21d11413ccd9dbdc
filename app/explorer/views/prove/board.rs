//! A partial proof as a tree on the screen, with every written step in sight.

use derivo_engine::{Derivation, ProofStep, Style, View};

use crate::explorer::action::Action;
use crate::explorer::views::tree::Shown;
use crate::explorer::views::{Effect, Preferences};
use crate::layout::EntryId;

/// Beyond this many steps, only the way to the selection is opened at first.
const STEPS_OPENED: usize = 200;

pub struct Board {
    pub shown: Shown,
    pub steps: Vec<ProofStep>,
    pub size: (usize, usize),
    pub style: Style,
    /// The entry of each step that has one yet.
    entries: Vec<Option<EntryId>>,
}

impl Board {
    /// Unless a step is `selected`, it is the first that needs work, looking `from` this one.
    pub fn new(
        derivation: &mut Derivation,
        steps: Vec<ProofStep>,
        preferences: &Preferences,
        size: (usize, usize),
        selected: Option<usize>,
        from: usize,
    ) -> Option<Self> {
        let roots = derivation.roots(View::Paper);
        if roots.is_empty() || steps.is_empty() {
            return None;
        }
        let shown = Shown::new(derivation, (&roots, &[]), preferences, size, None);
        let (entries, style) = (vec![None; steps.len()], preferences.style());
        let mut board = Self { shown, steps, size, style, entries };
        for step in 0..board.steps.len().min(STEPS_OPENED) {
            board.open_to(step, derivation);
        }
        let wrong = board.steps.iter().position(|step| step.is_wrong);
        let step = selected.or(wrong).or_else(|| board.next_open(from)).unwrap_or(0);
        board.select(step, derivation);
        Some(board)
    }

    pub fn suits(&self, preferences: &Preferences, size: (usize, usize)) -> bool {
        self.size == size && self.shown.suits(preferences, size)
    }

    /// The selected step. Inside what the search found, that is its `_`.
    pub fn step(&self) -> usize {
        let mut ancestry = self.shown.tree.ancestry(self.shown.selected);
        let step_of = |id| self.entries.iter().position(|entry| *entry == Some(id));
        ancestry.find_map(step_of).unwrap_or(0)
    }

    fn next_open(&self, from: usize) -> Option<usize> {
        let count = self.steps.len();
        (from..from + count).map(|step| step % count).find(|step| self.steps[*step].is_open)
    }

    /// Opens the steps below this one, and gives its entry.
    fn open_to(&mut self, step: usize, derivation: &mut Derivation) -> Option<EntryId> {
        let way: Vec<usize> =
            std::iter::successors(Some(step), |it| self.steps[*it].parent).collect();
        let mut reached = None;
        for step in way.into_iter().rev() {
            let tree = &mut self.shown.tree;
            reached.into_iter().for_each(|id| tree.open(derivation, id));
            if self.entries[step].is_none() {
                // Two premises may be one node, if the search found both.
                let among = reached.map_or(&tree.roots[..], |id| tree[id].children()).iter();
                let alike = among.copied().filter(|id| tree[*id].node == self.steps[step].node);
                self.entries[step] = alike.min_by_key(|id| self.entries.contains(&Some(*id)));
            }
            reached = Some(self.entries[step]?);
        }
        reached
    }

    pub fn select(&mut self, step: usize, derivation: &mut Derivation) {
        let Some(entry) = self.open_to(step, derivation) else { return };
        let tree = &self.shown.tree;
        let position = |id: EntryId| {
            let siblings =
                tree[id].parent.map_or(&tree.roots[..], |parent| tree[parent].children());
            siblings.iter().position(|sibling| *sibling == id).unwrap_or(0)
        };
        let mut place: Vec<usize> = tree.ancestry(entry).map(position).collect();
        place.reverse();
        self.shown.reveal_place(derivation, &place);
    }

    /// Up is towards the leaves, as the tree is drawn, and goes through every step.
    pub fn act(&mut self, action: Action, derivation: &mut Derivation) -> Effect {
        let (step, count) = (self.step(), self.steps.len());
        let is_forward = (action == Action::Up) != self.shown.is_outline();
        let target = match action {
            Action::Up | Action::Down => {
                Some((step + if is_forward { 1 } else { count - 1 }) % count)
            }
            Action::FindNext => self.next_open(step + 1),
            Action::FindPrevious => {
                (step..step + count).rev().map(|it| it % count).find(|it| self.steps[*it].is_open)
            }
            _ => return self.shown.act(action, derivation),
        };
        target.into_iter().for_each(|step| self.select(step, derivation));
        Effect::None
    }
}
