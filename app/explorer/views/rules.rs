//! The Rules view: the calculus as its paper prints it.

use std::collections::{HashSet, VecDeque};

use derivo_engine::{Basis, Calculus, Change, Charset, Derivation, RuleId};

use super::figures::rule_lines;
use super::{Context, Effect, View, draw_page, scroll};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::line::Line;
use crate::explorer::theme::Ink;
use crate::layout::{judgment_remark, rule_remarks, rules_text};

/// In a derivation of more nodes than this, the rules that the search used are marked too.
const NODES_WALKED: usize = 1500;

const RULE_GAP: usize = 5;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Filter {
    #[default]
    All,
    Used,
    Different,
}

#[derive(Default)]
pub struct RulesView {
    filter: Filter,
    page: Option<Page>,
    viewport: Viewport,
    /// The node whose rule was last scrolled to.
    followed: Option<derivo_engine::NodeId>,
}

struct Page {
    written_for: (usize, derivo_engine::View),
    lines: Vec<Line>,
    /// The row that each rule starts on.
    rows: Vec<(RuleId, usize)>,
}

fn rules_shown(derivation: &mut Derivation, view: derivo_engine::View) -> HashSet<RuleId> {
    let (mut pending, mut seen, mut rules) =
        (VecDeque::from(derivation.roots(view)), HashSet::new(), HashSet::new());
    for from in 0..derivation.term_count().min(NODES_WALKED) {
        pending.extend(
            derivation
                .successors(from)
                .into_iter()
                .filter_map(|to| derivation.step_between(from, to, view)),
        );
    }
    while let Some(node) = pending.pop_front() {
        if seen.len() > NODES_WALKED {
            return rules.into_iter().chain(derivation.rules_used()).collect();
        }
        rules.extend(if let Basis::Rule(rule) = derivation.info(node).basis {
            Some(rule)
        } else {
            None
        });
        pending.extend(derivation.premises(node).iter().filter(|premise| seen.insert(**premise)));
    }
    rules
}

impl RulesView {
    /// A view for a new outcome of the same query, scrolled to the same place.
    pub fn anew(&self) -> Self {
        Self { filter: self.filter, viewport: self.viewport, ..Self::default() }
    }

    fn heading(&self, calculus: &Calculus, width: usize) -> Vec<Line> {
        let mut lines = Line::new(calculus.title(), Ink::Title)
            .and(format!("  {}", calculus.source()), Ink::Faint)
            .wrapped(width, 0);
        let mut legend = Line::new("●", Ink::Holds).and(
            " used by this query",
            if self.filter == Filter::Used { Ink::Title } else { Ink::Faint },
        );
        if let Some(parent) = calculus.parent() {
            legend = legend.and("   ◆", Ink::Stopped).and(
                format!(" differs from {parent}"),
                if self.filter == Filter::Different { Ink::Title } else { Ink::Faint },
            );
        }
        lines.extend(
            legend
                .and(
                    if self.filter == Filter::All { "" } else { "   (the rest are hidden)" },
                    Ink::Faint,
                )
                .wrapped(width, 0),
        );
        if let Some(parent) = calculus.parent().filter(|_| !calculus.removed_rules().is_empty()) {
            lines.extend(
                Line::new(
                    format!("Without {parent}'s {}", calculus.removed_rules().join(", ")),
                    Ink::Faint,
                )
                .wrapped(width, 2),
            );
        }
        lines
    }

    fn write(
        &self,
        calculus: &Calculus,
        used: &HashSet<RuleId>,
        charset: Charset,
        width: usize,
    ) -> (Vec<Line>, Vec<(RuleId, usize)>) {
        let (mut lines, mut rows) = (self.heading(calculus, width), Vec::new());
        for judgment in calculus.judgments(charset) {
            let mut figures = Vec::new();
            for (id, rule) in judgment.rules.iter().map(|id| (*id, calculus.listing(*id, charset)))
            {
                let (is_used, differs) = (
                    used.contains(&id),
                    calculus.parent().is_some() && rule.change != Change::Inherited,
                );
                let marks = Line::new(if is_used { "● " } else { "" }, Ink::Holds)
                    .and(if differs { "◆ " } else { "" }, Ink::Stopped);
                let title = marks.and(&rule.name, Ink::Rule).and(
                    format!("  {}", rule_remarks(&rule, calculus.parent().is_some()).join("; ")),
                    Ink::Faint,
                );
                if [
                    Filter::All,
                    if is_used { Filter::Used } else { Filter::All },
                    if differs { Filter::Different } else { Filter::All },
                ]
                .contains(&self.filter)
                {
                    figures.push((
                        id,
                        [title.wrapped(width, 2), rule_lines(&rule, width, Line::default())]
                            .concat(),
                    ));
                }
            }
            if !figures.is_empty() {
                let title = Line::new("━━ ", Ink::Border)
                    .and(&judgment.name, Ink::Key)
                    .and("  ", Ink::Plain)
                    .then(Line::formula(&judgment.notation));
                lines.extend(
                    [Line::default()].into_iter().chain(
                        title
                            .and("  ", Ink::Plain)
                            .then(Line::prose(&judgment_remark(&judgment), Ink::Comment))
                            .wrapped(width, 3),
                    ),
                );
                flow(figures, width, &mut lines, &mut rows);
            }
        }
        if self.filter == Filter::All && !calculus.laws(charset).is_empty() {
            lines.extend([
                Line::default(),
                Line::new("━━ ", Ink::Border)
                    .and("laws", Ink::Key)
                    .then(Line::prose("  what `equiv` and `simplify` rewrite by", Ink::Comment)),
                Line::default(),
            ]);
            for law in calculus.laws(charset) {
                let conditions = law
                    .conditions
                    .iter()
                    .map(|condition| format!("  if {condition}"))
                    .collect::<String>();
                let equation =
                    Line::new(&law.name, Ink::Rule).and(format!("  {}", law.equation), Ink::Plain);
                lines.extend(equation.and(conditions, Ink::Faint).wrapped(width, 4));
            }
        }
        (lines, rows)
    }

    fn find(&mut self, sought: &str, forward: bool) -> Effect {
        let (Some(page), here, lowered) =
            (&self.page, self.viewport.scroll.1, sought.to_lowercase())
        else {
            return Effect::None;
        };
        let rows: Vec<usize> = (0..page.lines.len())
            .filter(|row| page.lines[*row].text().to_lowercase().contains(&lowered))
            .collect();
        let next = if forward {
            rows.iter().find(|row| **row > here).or(rows.first())
        } else {
            rows.iter().rfind(|row| **row < here).or(rows.last())
        };
        let Some(row) = next else { return Effect::Notice(format!("Nothing matches {sought}.")) };
        self.viewport.scroll.1 = *row;
        Effect::None
    }
}

/// Sets rules side by side, as many to a row as fit.
fn flow(
    figures: Vec<(RuleId, Vec<Line>)>,
    width: usize,
    lines: &mut Vec<Line>,
    rows: &mut Vec<(RuleId, usize)>,
) {
    let mut band = (0, width);
    for (id, figure) in figures {
        let figure_width = figure.iter().map(Line::width).max().unwrap_or_default();
        if band.1 + figure_width > width {
            lines.push(Line::default());
            band = (lines.len(), 0);
        }
        rows.push((id, band.0));
        lines.resize(lines.len().max(band.0 + figure.len()), Line::default());
        for (line, row) in lines[band.0..].iter_mut().zip(figure) {
            *line = std::mem::take(line).padded(band.1).then(row);
        }
        band.1 += figure_width + RULE_GAP;
    }
}

impl View for RulesView {
    fn draw(&mut self, canvas: Canvas, context: &mut Context) {
        let Ok(calculus) = context.library.get(context.outcome.calculus()) else {
            return super::WhyView::default().draw(canvas, context);
        };
        let written_for = (canvas.width().saturating_sub(3), context.preferences.rules());
        let page =
            self.page.take().filter(|page| page.written_for == written_for).unwrap_or_else(|| {
                let used = context
                    .outcome
                    .derivation()
                    .map(|derivation| rules_shown(derivation, written_for.1))
                    .unwrap_or_default();
                let (lines, rows) =
                    self.write(&calculus, &used, context.preferences.glyphs.charset, written_for.0);
                Page { written_for, lines, rows }
            });
        if let Some((node, derivation)) = context
            .selected
            .filter(|node| self.followed.replace(*node) != Some(*node))
            .zip(context.outcome.derivation())
        {
            let basis = derivation.info(node).basis;
            page.rows
                .iter()
                .filter(|(rule, _)| basis == Basis::Rule(*rule))
                .for_each(|(_, row)| self.viewport.scroll.1 = *row);
        }
        draw_page(canvas, &mut self.viewport, &self.page.insert(page).lines, None);
    }

    fn act(&mut self, action: Action, context: &mut Context) -> Effect {
        match action {
            Action::Toggle | Action::Attempts => {
                let has_parent = context.parent().is_some();
                let filter = match self.filter {
                    Filter::All => Filter::Used,
                    Filter::Used if has_parent => Filter::Different,
                    _ => Filter::All,
                };
                *self = Self { filter, followed: self.followed, ..Self::default() };
            }
            Action::FindNext | Action::FindPrevious => {
                return self.find(&context.preferences.sought, action == Action::FindNext);
            }
            _ => scroll(&mut self.viewport, action),
        }
        Effect::None
    }

    fn hints(&self, _: &mut Context) -> Vec<(Action, &'static str)> {
        vec![
            (Action::Up, "scroll"),
            (Action::Toggle, "all, used, different"),
            (Action::Find, "search"),
        ]
    }

    fn copy(&mut self, context: &mut Context, _: usize) -> (&'static str, String) {
        (
            "The calculus",
            context
                .library
                .get(context.outcome.calculus())
                .map(|calculus| rules_text(&calculus, context.preferences.glyphs, 160))
                .unwrap_or_default(),
        )
    }
}
