//! The Tree view: the derivation, and below it the selected node's rule.

mod draw;
mod find;
mod moving;
mod opening;
mod outline;
mod panel;
mod shown;
mod telling;
mod trail;

use derivo_engine::{Derivation, NodeId, Verdict};
use ratatui::layout::Position;

use super::figures::{verdict_line, verdict_rows, whole_verdict};
use super::{Context, Effect, Preferences, View, ViewKind};
use crate::explorer::action::Action;
use crate::explorer::canvas::Canvas;
use crate::explorer::line::Line;
use crate::explorer::theme::Ink;
use crate::layout::tree_text;
use find::Finder;
pub use outline::draw_outline;
pub use shown::Shown;

/// A node that has been made the root.
struct Level {
    root: NodeId,
    name: String,
    /// The view that Backspace goes back to, if it is not this one.
    from: Option<ViewKind>,
    /// The tree that was on the screen before.
    outer: Option<Shown>,
}

#[derive(Default)]
pub struct TreeView {
    levels: Vec<Level>,
    shown: Option<Shown>,
    /// The room that the tree had when it was last drawn.
    size: Option<(usize, usize)>,
    /// Where to put the selection once the tree is made: by positions, or by nodes.
    place: Vec<usize>,
    path: Vec<NodeId>,
    finder: Option<Finder>,
}

impl TreeView {
    /// A view for a new outcome of the same query, with the selection in the same place.
    pub fn anew(&self) -> Self {
        let top = self.levels.first().map_or(self.shown.as_ref(), |level| level.outer.as_ref());
        Self {
            place: top.filter(|shown| shown.is_touched).map(Shown::place).unwrap_or_default(),
            size: self.size,
            ..Self::default()
        }
    }

    pub fn chosen_node(&self) -> Option<NodeId> {
        let moved_to = self.shown.as_ref().filter(|shown| shown.has_moved).map(Shown::node);
        moved_to.or(self.levels.last().map(|level| level.root))
    }

    pub fn push_root(&mut self, root: NodeId, name: String, from: Option<ViewKind>) {
        self.levels.push(Level { root, name, from, outer: self.shown.take() });
        self.finder = None;
    }

    /// Goes back to the whole derivation, and selects the last of these nodes.
    pub fn reveal_from_top(&mut self, path: Vec<NodeId>) {
        if let Some(level) = self.levels.drain(..).next() {
            self.shown = level.outer;
            self.finder = None;
        }
        self.path = path;
    }

    /// The tree, made or remade to suit the preferences and the room.
    fn current(
        &mut self,
        derivation: &mut Derivation,
        preferences: &Preferences,
    ) -> Option<&mut Shown> {
        let size = self.size.unwrap_or((80, 16));
        self.shown.iter_mut().for_each(|shown| shown.follow_layout(derivation, preferences));
        if !self.shown.as_ref().is_some_and(|shown| shown.suits(preferences, size)) {
            let (rules, is_simple) = (preferences.rules(), preferences.tree_style().simple);
            let (roots, cause) = match self.levels.last() {
                Some(level) => (vec![level.root], Vec::new()),
                None if is_simple => {
                    let cause = derivation.path_to_cause(rules);
                    (derivation.simple_roots(rules), derivation.simple_path(&cause))
                }
                None => (derivation.roots(rules), derivation.path_to_cause(rules)),
            };
            self.shown = (!roots.is_empty()).then(|| {
                let old = self.shown.take();
                let mut shown = Shown::new(derivation, (&roots, &cause), preferences, size, old);
                if self.levels.is_empty() {
                    let all = derivation.roots(rules);
                    shown.tree.is_simplified |= roots != all;
                    shown.tree.roots_left_out = all.len().saturating_sub(roots.len());
                }
                shown
            });
        }
        let shown = self.shown.as_mut()?;
        shown.reveal_place(derivation, &std::mem::take(&mut self.place));
        shown.reveal_path(derivation, &std::mem::take(&mut self.path));
        Some(shown)
    }

    fn breadcrumb(&self, width: usize) -> Line {
        let skipped = self.levels.len().saturating_sub((width / 16).max(1));
        let start = Line::new(if skipped > 0 { "query › …" } else { "query" }, Ink::Faint);
        self.levels[skipped..]
            .iter()
            .fold(start, |line, level| line.and(" › ", Ink::Faint).and(&level.name, Ink::Rule))
    }

    fn find(
        &mut self,
        forward: bool,
        derivation: &mut Derivation,
        preferences: &Preferences,
    ) -> Effect {
        let Some(shown) = &mut self.shown else { return Effect::None };
        if preferences.sought.is_empty() {
            return Effect::Notice("Press / to search.".into());
        }
        let roots: Vec<NodeId> =
            shown.tree.roots.iter().map(|root| shown.tree[*root].node).collect();
        self.finder.take_if(|finder| !finder.is_for(&roots, preferences));
        let (path, remark) = self
            .finder
            .get_or_insert_with(|| Finder::new(roots, preferences))
            .next(derivation, forward);
        shown.reveal_path(derivation, &path);
        Effect::Notice(remark)
    }
}

/// A rejection that is the whole verdict, if its rows cannot hold all that it speaks of.
fn cut_sentence(context: &mut Context, width: usize, rows: usize) -> Option<String> {
    let is_expected = context.outcome.expectation().is_none_or(|it| it.met);
    let why = context.why.filter(|_| is_expected && context.outcome.verdict() == Verdict::Fails)?;
    let sentence = why.text.clone();
    let is_cut = sentence.contains('…') || verdict_line(context).wrapped(width, 2).len() > rows;
    is_cut.then_some(sentence)
}

impl View for TreeView {
    fn draw(&mut self, mut canvas: Canvas, context: &mut Context) {
        let (width, height) = (canvas.width(), canvas.height());
        let has_tree = context.parts().is_some_and(|(derivation, preferences)| {
            self.shown.is_some() || !derivation.roots(preferences.rules()).is_empty()
        });
        if !has_tree {
            return super::WhyView::default().draw(canvas, context);
        }
        let (inner, most_rows) = (width.saturating_sub(2), (height / 6).clamp(1, 5));
        let top = match self.levels.is_empty() {
            true => verdict_rows(context, inner, most_rows),
            false => vec![self.breadcrumb(width)],
        };
        canvas.lines(1, 0, &top);
        let panel_height = if height < 12 { 0 } else { (height / 4).clamp(5, 9) };
        let gap = usize::from(height >= 24);
        let room = height.saturating_sub(top.len() + gap + panel_height);
        self.size = Some((inner, room));
        let cut = cut_sentence(context, inner, most_rows).filter(|_| self.levels.is_empty());
        let start = if self.levels.is_empty() { "query" } else { "root" };
        let Some((derivation, preferences)) = context.parts() else { return };
        let Some(shown) = self.current(derivation, preferences) else { return };
        let names = shown.draw(&mut canvas.part(1, top.len() + gap, usize::MAX, room), derivation);
        let style = preferences.style();
        if let Some(named) = cut.and_then(|it| shown.retold(derivation, (&it, style), &names))
            && let line = Line::prose(&format!("{} {named}", preferences.glyphs.fails), Ink::Fails)
            && let rows = line.wrapped(inner, 2)
            && rows.len() <= top.len()
        {
            let mut verdict = canvas.part(1, 0, usize::MAX, top.len());
            verdict.clear();
            verdict.lines(0, 0, &rows);
        }
        // The last column is for the mark that the tree goes on.
        let mut row = canvas.part(1, top.len(), inner, 1);
        if (gap > 0 || shown.can_spare_a_row())
            && let Some(trail) = shown.trail(derivation, start, row.width())
        {
            row.clear();
            row.line(0, 0, &trail);
        }
        panel::draw(
            canvas.below(height - panel_height),
            derivation,
            (&shown.tree, shown.selected),
            &names,
        );
    }

    fn act(&mut self, action: Action, context: &mut Context) -> Effect {
        let Some((derivation, preferences)) = context.parts() else { return Effect::None };
        let Some(shown) = self.current(derivation, preferences) else { return Effect::None };
        match action {
            Action::Outline => preferences.outline = !preferences.outline,
            Action::Attempts => {
                preferences.attempts = !preferences.attempts;
                return Effect::Notice(
                    if preferences.attempts {
                        "Every rule that was tried is shown."
                    } else {
                        "Failed attempts are hidden."
                    }
                    .into(),
                );
            }
            Action::Enter if shown.tree.roots != [shown.selected] => {
                let entry = &shown.tree[shown.selected];
                if entry.summary().is_some() {
                    return shown.act(Action::Toggle, derivation);
                }
                let (node, mut name) = (entry.node, entry.label.clone());
                if name.is_empty() {
                    name = derivation.conclusion(node, preferences.style().within(40)).string;
                }
                self.push_root(node, name, None);
            }
            Action::Back => {
                let Some(level) = self.levels.pop() else { return Effect::None };
                self.shown = level.outer;
                self.finder = None;
                return level.from.map_or(Effect::None, Effect::Show);
            }
            Action::FindNext | Action::FindPrevious => {
                return self.find(action == Action::FindNext, derivation, preferences);
            }
            _ => return shown.act(action, derivation),
        }
        Effect::None
    }

    fn hints(&self, context: &mut Context) -> Vec<(Action, &'static str)> {
        let mut hints = vec![
            (Action::Up, "move"),
            (Action::Toggle, "fold"),
            (Action::Enter, "root"),
            (Action::Whole, "in full"),
            (Action::Outline, "layout"),
            (Action::Routine, "routine"),
            (Action::Attempts, "attempts"),
            (Action::Find, "search"),
        ];
        if !self.levels.is_empty() {
            hints.insert(2, (Action::Back, "back"));
        } else if context.why.is_some() {
            hints.insert(2, (Action::Cause, "why"));
        }
        hints
    }

    fn whole(&mut self, context: &mut Context, width: usize) -> Option<Vec<Line>> {
        let verdict = whole_verdict(context, width);
        let (derivation, preferences) = context.parts()?;
        let node = self.current(derivation, preferences)?.node();
        let in_full = panel::in_full(derivation, node, preferences.style(), width);
        Some([in_full, vec![Line::default()], verdict].concat())
    }

    fn click(&mut self, at: Position, context: &mut Context) {
        self.shown
            .iter_mut()
            .zip(context.outcome.derivation())
            .for_each(|(shown, derivation)| shown.click(at, derivation));
    }

    fn copy(&mut self, context: &mut Context, room: usize) -> (&'static str, String) {
        let glyphs = context.preferences.glyphs;
        match self.chosen_node().zip(context.outcome.derivation()) {
            Some((node, derivation)) => {
                ("This node's derivation", tree_text(derivation, &[node], glyphs, 120, room))
            }
            None => (
                "The derivation",
                crate::explorer::export::whole_text(context.outcome, glyphs, room),
            ),
        }
    }
}
