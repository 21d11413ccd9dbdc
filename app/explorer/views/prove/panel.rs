//! What is under the tree: the rules that fit the selected goal, or the others, and any hint.

use derivo_engine::{Calculus, Choice, Style, Text, Width};

use super::{Goal, ProveView};
use crate::explorer::action::Action;
use crate::explorer::line::Line;
use crate::explorer::theme::Ink;
use crate::explorer::views::Context;
use crate::explorer::views::figures::rule_lines;
use crate::glyphs::Glyphs;

/// Columns between a preview and the rule as its paper prints it.
const GAP: usize = 6;

/// A preview has at least this many rows, so that the tree stays put from one rule to the next.
const PREVIEW_ROWS: usize = 3;

/// What tells one way to apply a rule from another is cut to this many columns.
const WAY_WIDTH: usize = 24;

const KEYS: [(Action, &str); 5] = [
    (Action::Enter, "apply"),
    (Action::Hint, "hint"),
    (Action::Finish, "let the search finish it"),
    (Action::Undo, "undo"),
    (Action::Attempts, "the others"),
];

#[derive(Clone, Copy)]
pub enum Button {
    /// One of the rules that fit.
    Rule(usize),
    Key(Action),
}

#[derive(Default)]
pub struct Panel {
    pub title: Line,
    pub lines: Vec<Line>,
    /// Each with its column and row among the lines, and its width.
    pub buttons: Vec<((usize, usize), usize, Button)>,
}

impl Panel {
    /// Sets buttons side by side, on as many rows as they take.
    fn add_buttons(&mut self, buttons: impl Iterator<Item = (Line, Button)>, width: usize) {
        let mut row = Line::default();
        for (label, button) in buttons {
            if row.width() > 0 && row.width() + label.width() > width {
                self.lines.push(std::mem::take(&mut row));
            }
            self.buttons.push(((row.width(), self.lines.len()), label.width(), button));
            row = row.then(label).and("  ", Ink::Plain);
        }
        self.lines.push(row);
    }

    fn add_keys(&mut self, keys: &[(Action, &str)], width: usize) {
        let button = |(action, meaning): &(Action, &str)| {
            let label = Line::new(action.label(), Ink::Key).and(format!(" {meaning}"), Ink::Faint);
            (label, Button::Key(*action))
        };
        self.add_buttons(keys.iter().map(button), width);
    }

    fn add_fitting(&mut self, goal: &Goal, width: usize) {
        let button = |(index, choice): (usize, &Choice)| {
            let way = choice.given.last().map(|(_, term)| Line::plain(format!(" at {term}")));
            let name =
                Line::new(&choice.name, Ink::Rule).then(way.unwrap_or_default().clipped(WAY_WIDTH));
            let label = match index == goal.chosen {
                true => Line::new("▸ ", Ink::Focus).then(name.inked(Ink::Selected)),
                false => Line::indent(2).then(name),
            };
            (label, Button::Rule(index))
        };
        self.add_buttons(goal.fitting().into_iter().enumerate().map(button), width);
    }

    fn add_others(&mut self, choices: &[Choice], width: usize) {
        let others = || choices.iter().filter_map(|it| Some((&it.name, it.misfit.as_ref()?)));
        let column =
            others().map(|(name, _)| name.width() + 2).max().unwrap_or_default().min(width / 3);
        for (name, why) in others() {
            let name = Line::new(name, Ink::Rule).and(" ", Ink::Plain).padded(column);
            self.lines.extend(name.then(Line::prose(why, Ink::Plain)).wrapped(width, column));
        }
        if others().next().is_none() {
            self.lines.push(Line::new("There are no others.", Ink::Comment));
        }
    }
}

/// The rule with its premises filled in, and beside it the rule itself if there is room.
fn preview(
    choice: &Choice,
    calculus: &Calculus,
    style: Style,
    glyphs: &Glyphs,
    width: usize,
) -> Vec<Line> {
    let Some(rule) = choice.rule else {
        let remark = "A step on the way here has this goal, and its judgment is coinductive.";
        return Line::new(remark, Ink::Comment).wrapped(width, 0);
    };
    let mut listing = calculus.listing(rule, style.charset);
    let source = listing.source.as_ref().map(|source| format!(" {source}")).unwrap_or_default();
    let general = rule_lines(&listing, width, Line::new(source, Ink::Faint));
    let marked = |(premise, is_closed): &(Text, bool)| {
        let mut premise = premise.clone();
        premise.string.extend(is_closed.then(|| format!(" {}", glyphs.holds)));
        premise
    };
    listing.premises = choice.premises.iter().map(marked).collect();
    (listing.conclusion, listing.proviso) = (choice.conclusion.clone(), None);
    let mut label = Line::new(format!(" {}", choice.name), Ink::Rule);
    if !choice.needs.is_empty() {
        label = label.and(format!(" asks for {}", choice.needs.join(", ")), Ink::Stopped);
    }
    let mut lines = rule_lines(&listing, width.saturating_sub(label.width()), label);
    let missing = PREVIEW_ROWS.saturating_sub(lines.len());
    lines.splice(..0, vec![Line::default(); missing]);
    let widest = |lines: &[Line]| lines.iter().map(Line::width).max().unwrap_or_default();
    let column = widest(&lines) + GAP;
    if column + widest(&general) <= width && general.len() <= lines.len() {
        for (line, beside) in lines.iter_mut().rev().zip(general.into_iter().rev()) {
            *line = std::mem::take(line).padded(column).then(beside.inked(Ink::Faint));
        }
    }
    lines
}

impl ProveView {
    pub(super) fn panel(&self, context: &mut Context, width: usize) -> Option<Panel> {
        let (goal, hint) = (self.goal.as_ref()?, self.hint_text(context));
        let step = self.board.as_ref()?.steps[goal.step];
        let mut panel = Panel::default();
        if self.shows_others {
            panel.title = Line::new("Rules that do not fit", Ink::Title);
            panel.add_others(goal.choices.as_deref().unwrap_or_default(), width);
            panel.add_keys(&[(Action::Attempts, "the rules that fit")], width);
            return Some(panel);
        }
        let title =
            if step.is_open { "Rules that fit" } else { "Rules that fit, to replace this step" };
        panel.title = Line::new(title, Ink::Title);
        if let Some(hint) = hint {
            let line = Line::new("Hint ", Ink::Stopped).then(Line::prose(&hint, Ink::Plain));
            panel.lines = line.wrapped(width, "Hint ".len());
        }
        let (derivation, preferences) = context.parts()?;
        if let Some(choice) = goal.choice() {
            panel.add_fitting(goal, width);
            let (style, glyphs) = (preferences.style(), preferences.glyphs);
            let lines =
                preview(choice, derivation.calculus(), style, glyphs, width.saturating_sub(2));
            panel.lines.extend(lines.into_iter().map(|line| Line::indent(2).then(line)));
        } else {
            let remark = match goal.choices.as_deref() {
                None => "Trying the rules was stopped at a limit.",
                Some([]) => "No rule concludes this: it is a side condition, which `_` decides.",
                Some(_) => "No rule fits this goal.",
            };
            panel.lines.extend(Line::prose(remark, Ink::Comment).wrapped(width, 0));
        }
        panel.add_keys(&KEYS[usize::from(goal.choice().is_none())..], width);
        Some(panel)
    }
}
