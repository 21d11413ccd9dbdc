//! The Compare view: each outcome that the query has, with its variants and the rule that sets
//! them apart; or two derivations side by side.

mod beside;
mod table;

use derivo_engine::Outcome;
use ratatui::layout::Position;

use super::{Context, Effect, View, draw_page};
use crate::comparison::{Comparison, Variant};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::line::Line;
use crate::explorer::theme::Ink;
use beside::Beside;
use table::{Choice, Plan, Table};

/// The width of the text that `y` copies.
const COPIED_WIDTH: usize = 100;

#[derive(Default)]
pub struct CompareView {
    comparison: Comparison,
    chosen: Option<Choice>,
    /// The table as it was last written, for a width, a height and a choice.
    table: Option<((usize, usize, Choice), Table)>,
    viewport: Viewport,
    beside: Option<Beside>,
}

impl CompareView {
    pub fn add(&mut self, variant: Variant) {
        self.comparison.add(variant);
        self.table = None;
    }

    pub fn set_beside(&mut self, other: Outcome) {
        self.beside = Some(Beside::new(other));
    }

    pub fn is_side_by_side(&self) -> bool {
        self.beside.is_some()
    }

    /// Where a calculus is in the table.
    fn place_of(&self, name: &str) -> Option<Choice> {
        self.comparison.rows.iter().enumerate().find_map(|(row, members)| {
            Some(Choice { row, member: members.iter().position(|member| member.name == name)? })
        })
    }

    /// The nearest variant that disagrees with the calculus on the screen.
    fn rival(&self, own: &str) -> Option<&Variant> {
        let Choice { row, member } = self.place_of(own)?;
        self.comparison.rival(row, member, own)
    }

    /// Until the user moves, that is the rival.
    fn choice(&self, own: &str) -> Choice {
        let rival = || self.place_of(&self.rival(own)?.name);
        self.chosen.or_else(rival).or_else(|| self.place_of(own)).unwrap_or_default()
    }

    fn plan<'a>(&'a self, context: &'a Context, width: usize) -> Plan<'a> {
        let own = context.outcome.calculus();
        Plan {
            comparison: &self.comparison,
            own,
            choice: self.choice(own),

            glyphs: context.preferences.glyphs,
            width,
        }
    }

    /// The calculus to set beside the one on the screen: the chosen one, unless it is that one.
    fn other(&self, own: &str) -> Option<String> {
        let Choice { row, member } = self.choice(own);
        let chosen = self.comparison.rows.get(row)?.get(member)?;
        let next = || self.comparison.variants().find(|variant| variant.name != own);
        let other = if chosen.name == own { self.rival(own).or_else(next) } else { Some(chosen) };
        Some(other.unwrap_or(chosen).name.clone())
    }
}

impl View for CompareView {
    fn draw(&mut self, mut canvas: Canvas, context: &mut Context) {
        if let Some(beside) = &mut self.beside {
            return beside.draw(canvas, context);
        }
        let (width, height) = (canvas.width(), canvas.height());
        let key = (width.saturating_sub(3), height, self.choice(context.outcome.calculus()));
        let table = match self.table.take() {
            Some((written_for, table)) if written_for == key => table,
            _ => self.plan(context, key.0).write(height),
        };
        let mut lines = table.lines.clone();
        lines.extend(context.is_working.then(|| Line::new("Asking the variants…", Ink::Faint)));
        let has_panel = table.has_panel_within(height);
        let panel_height = if has_panel { table.panel.len() + 1 } else { 0 };
        let top = height - panel_height;
        draw_page(
            canvas.part(0, 0, width, top),
            &mut self.viewport,
            &lines,
            Some(table.focus.clone()),
        );
        if has_panel {
            let mut panel = canvas.below(top);
            panel.divider(0, table.panel_title.clone());
            panel.lines(1, 1, &table.panel);
        }
        self.table = Some((key, table));
    }

    fn act(&mut self, action: Action, context: &mut Context) -> Effect {
        if let Some(beside) = &mut self.beside {
            beside.scroll(action);
            self.beside.take_if(|_| matches!(action, Action::Back | Action::Enter));
            return Effect::None;
        }
        let own = context.outcome.calculus();
        let Choice { row, member } = self.choice(own);
        let Some(members) = self.comparison.rows.get(row) else { return Effect::None };
        let last = self.comparison.rows.len() - 1;
        let to_row = |row: usize| Choice { row, member: self.comparison.speaker(row, own) };
        self.chosen = Some(match action {
            Action::Enter => return self.other(own).map_or(Effect::None, Effect::SetBeside),
            Action::Left => Choice { row, member: member.saturating_sub(1) },
            Action::Right => Choice { row, member: (member + 1).min(members.len() - 1) },
            Action::Up => to_row(row.saturating_sub(1)),
            Action::Down => to_row((row + 1).min(last)),
            Action::Pan(_, rows) => to_row(row.saturating_add_signed(rows.signum()).min(last)),
            Action::First | Action::PageUp => to_row(0),
            Action::Last | Action::PageDown => to_row(last),
            _ => return Effect::None,
        });
        Effect::None
    }

    fn hints(&self, _: &mut Context) -> Vec<(Action, &'static str)> {
        if self.beside.is_some() {
            vec![(Action::Up, "scroll"), (Action::Back, "back to the table")]
        } else {
            vec![(Action::Left, "choose"), (Action::Enter, "side by side")]
        }
    }

    fn click(&mut self, at: Position, _: &mut Context) {
        if let (Some((_, table)), None) = (&self.table, &self.beside)
            && let Some((column, line)) = self.viewport.locate(at)
        {
            // The page has a margin of one column.
            self.chosen = table.choice_at(column.saturating_sub(1), line).or(self.chosen);
        }
    }

    fn copy(&mut self, context: &mut Context, _: usize) -> (&'static str, String) {
        ("The table", self.comparison.text(context.outcome.calculus(), COPIED_WIDTH))
    }
}
