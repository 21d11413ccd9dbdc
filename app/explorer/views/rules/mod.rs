//! The Rules view: the calculus as its paper prints it.

mod page;

use std::collections::{HashSet, VecDeque};

use derivo_engine::{Basis, Calculus, Charset, Derivation, NodeId, RuleId, Section};

use super::{Context, Effect, Preferences, View, draw_page, scroll};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::layout::{Extent, rules_text};
use page::{Filter, Page, Plan};

/// In a derivation of more nodes than this, the rules that the search used are marked too.
const NODES_WALKED: usize = 1500;

/// The width of the text that `y` copies.
const COPIED_WIDTH: usize = 160;

#[derive(Default)]
pub struct RulesView {
    filter: Filter,
    /// The rules that the query used, under the paper's rules or the search's.
    used: Option<(derivo_engine::View, HashSet<RuleId>)>,
    /// Routine rules that a search or the tree has led to.
    revealed: HashSet<RuleId>,
    page: Page,
    /// The width and the extent that the page has, unless it is out of date.
    written_for: Option<(usize, Extent)>,
    viewport: Viewport,
    /// The node whose rule was last scrolled to.
    followed: Option<NodeId>,
}

fn rules_shown(derivation: &mut Derivation, view: derivo_engine::View) -> HashSet<RuleId> {
    let mut pending = VecDeque::from(derivation.roots(view));
    for from in 0..derivation.term_count().min(NODES_WALKED) {
        let targets = derivation.successors(from).into_iter();
        pending.extend(targets.filter_map(|to| derivation.step_between(from, to, view)));
    }
    let (mut seen, mut rules) = (HashSet::new(), HashSet::new());
    while let Some(node) = pending.pop_front() {
        if seen.len() > NODES_WALKED {
            return rules.into_iter().chain(derivation.rules_used()).collect();
        }
        if let Basis::Rule(rule) = derivation.info(node).basis {
            rules.insert(rule);
        }
        pending.extend(derivation.premises(node).iter().filter(|premise| seen.insert(**premise)));
    }
    rules
}

/// The listed rules that these are. The search runs a rule about a context as one instance for each
/// frame, and those have only its name in common with it.
fn as_listed(calculus: &Calculus, rules: impl IntoIterator<Item = RuleId>) -> HashSet<RuleId> {
    let names: HashSet<&str> = rules.into_iter().map(|rule| calculus.rule_name(rule)).collect();
    let listed = calculus.judgments(Charset::Ascii).into_iter().flat_map(|judgment| judgment.rules);
    listed.filter(|rule| names.contains(calculus.rule_name(*rule))).collect()
}

fn extent(preferences: &Preferences) -> Extent {
    if preferences.shows_routine { Extent::Everything } else { Extent::Paper }
}

impl RulesView {
    /// A view for a new outcome of the same query, scrolled to the same place.
    pub fn anew(&self) -> Self {
        Self { filter: self.filter, viewport: self.viewport, ..Self::default() }
    }

    fn reveal(&mut self, rule: RuleId) {
        if self.page.rules.iter().all(|(shown, _)| *shown != rule) && self.revealed.insert(rule) {
            self.written_for = None;
        }
    }

    /// Writes the page again if anything has changed, and keeps the rule at the top in its place.
    fn update(&mut self, calculus: &Calculus, width: usize, context: &mut Context) {
        let (view, extent) = (context.preferences.rules(), extent(context.preferences));
        if self.used.take_if(|(walked, _)| *walked != view).is_some() {
            self.written_for = None;
        }
        if self.written_for.replace((width, extent)) == Some((width, extent)) {
            return;
        }
        let (_, used) = self.used.get_or_insert_with(|| {
            let derivation = context.outcome.derivation();
            let shown = derivation.map(|derivation| {
                let shown = rules_shown(derivation, view);
                as_listed(derivation.calculus(), shown)
            });
            (view, shown.unwrap_or_default())
        });
        let charset = context.preferences.glyphs.charset;
        let plan = Plan {
            calculus,
            filter: self.filter,
            extent,
            used,
            revealed: &self.revealed,
            charset,
            width,
        };
        let old = std::mem::replace(&mut self.page, plan.write());
        let top = self.viewport.scroll.1;
        if let Some((rule, was)) = old.rules.iter().rfind(|(_, row)| *row <= top)
            && let Some(row) = self.row_of(*rule)
        {
            self.viewport.scroll.1 = row + top - was;
        }
    }

    fn row_of(&self, rule: RuleId) -> Option<usize> {
        self.page.rules.iter().find(|(shown, _)| *shown == rule).map(|(_, row)| *row)
    }

    /// The rule of the node that was chosen in the tree, the first time that it is asked for.
    fn rule_to_follow(&mut self, context: &mut Context) -> Option<RuleId> {
        let node = context.selected.filter(|node| self.followed.replace(*node) != Some(*node))?;
        let derivation = context.outcome.derivation()?;
        match derivation.info(node).basis {
            Basis::Rule(rule) => as_listed(derivation.calculus(), [rule]).into_iter().next(),
            _ => None,
        }
    }

    /// A search looks into the folded sections too, and opens the rules that match.
    fn find(&mut self, forward: bool, context: &mut Context) -> Effect {
        let (Ok(calculus), Some((width, _))) =
            (context.library.get(context.outcome.calculus()), self.written_for)
        else {
            return Effect::None;
        };
        let (sought, charset) =
            (context.preferences.sought.to_lowercase(), context.preferences.glyphs.charset);
        for section in calculus.sections(charset).iter().filter(|section| section.is_routine()) {
            for rule in matching(&calculus, section, &sought, charset) {
                self.reveal(rule);
            }
        }
        self.update(&calculus, width, context);
        let lines = self.page.lines.iter().enumerate();
        let found = lines.filter(|(_, line)| line.text().to_lowercase().contains(&sought));
        let rows: Vec<usize> = found.map(|(row, _)| row).collect();
        if rows.is_empty() {
            return Effect::Notice(format!("Nothing matches {}.", context.preferences.sought));
        }
        self.viewport.scroll.1 = self.next_of(&rows, forward);
        Effect::None
    }

    /// The nearest of `rows` in a direction, going round at the end of the page.
    fn next_of(&self, rows: &[usize], forward: bool) -> usize {
        let top = self.viewport.scroll.1;
        let is_at_end = top + self.viewport.area.height as usize >= self.page.lines.len();
        let next = if forward {
            rows.iter().find(|row| **row > top && !is_at_end).or(rows.first())
        } else {
            rows.iter().rfind(|row| **row < top).or(rows.last())
        };
        next.copied().unwrap_or(top)
    }
}

/// The rules of a section that have `sought`, which is in lower case, in a name or a formula.
fn matching(calculus: &Calculus, section: &Section, sought: &str, charset: Charset) -> Vec<RuleId> {
    let has = |text: &str| !sought.is_empty() && text.to_lowercase().contains(sought);
    let mut found = Vec::new();
    for judgment in &section.judgments {
        found.extend(judgment.rules.iter().filter(|id| {
            let rule = calculus.listing(**id, charset);
            let mut formulas = rule.premises.iter().chain([&rule.conclusion]);
            has(&judgment.name) || has(&rule.name) || formulas.any(|formula| has(&formula.string))
        }));
    }
    found
}

impl View for RulesView {
    fn draw(&mut self, canvas: Canvas, context: &mut Context) {
        let Ok(calculus) = context.library.get(context.outcome.calculus()) else {
            return super::WhyView::default().draw(canvas, context);
        };
        let followed = self.rule_to_follow(context);
        if let Some(rule) = followed {
            self.reveal(rule);
        }
        self.update(&calculus, canvas.width().saturating_sub(3), context);
        if let Some(row) = followed.and_then(|rule| self.row_of(rule)) {
            self.viewport.scroll.1 = row;
        }
        draw_page(canvas, &mut self.viewport, &self.page.lines, None);
    }

    fn act(&mut self, action: Action, context: &mut Context) -> Effect {
        match action {
            Action::Toggle | Action::Attempts => {
                let filter = match self.filter {
                    Filter::All => Filter::Used,
                    Filter::Used if context.parent().is_some() => Filter::Different,
                    _ => Filter::All,
                };
                *self = Self {
                    filter,
                    followed: self.followed,
                    used: self.used.take(),
                    ..Self::default()
                };
            }
            Action::FindNext | Action::FindPrevious => {
                return self.find(action == Action::FindNext, context);
            }
            Action::Enter => {
                self.viewport.scroll.1 = self.next_of(&self.page.headings, true);
            }
            _ => scroll(&mut self.viewport, action),
        }
        Effect::None
    }

    fn hints(&self, context: &mut Context) -> Vec<(Action, &'static str)> {
        let routine = if context.preferences.shows_routine { "fewer rules" } else { "all rules" };
        vec![
            (Action::Enter, "next figure"),
            (Action::Routine, routine),
            (Action::Toggle, "used, different"),
            (Action::Find, "search"),
            (Action::Up, "scroll"),
        ]
    }

    fn copy(&mut self, context: &mut Context, _: usize) -> (&'static str, String) {
        let (extent, glyphs) = (extent(context.preferences), context.preferences.glyphs);
        let calculus = context.library.get(context.outcome.calculus());
        let text = calculus.map(|calculus| rules_text(&calculus, extent, glyphs, COPIED_WIDTH));
        ("The calculus", text.unwrap_or_default())
    }
}
