//! The key `r`: choosing a repair, and asking the mended statements as if they had been typed.

use crossterm::event::{KeyCode, KeyEvent};
use derivo_engine::Verdict;

use super::action::Action;
use super::app::App;
use super::line::Line;
use super::overlay::{Choice, Overlay};
use super::theme::Ink;
use super::views::repair_lines;

/// Longer rows than this are hard to follow.
const WIDEST: usize = 100;

pub struct Menu {
    /// The lines of each repair, and the statements that it asks.
    entries: Vec<(Vec<Line>, String)>,
    selected: usize,
}

impl Menu {
    pub fn key(&mut self, key: KeyEvent) -> Choice {
        let last = self.entries.len().saturating_sub(1);
        let chosen = match (key.code, Action::of(key)) {
            (KeyCode::Char(digit @ '1'..='9'), _) => Some(digit as usize - '1' as usize),
            (_, Some(Action::Enter)) => Some(self.selected),
            (_, Some(Action::Quit)) => return Choice::Close,
            (_, action) => {
                self.selected = match action {
                    Some(Action::Up) => self.selected.saturating_sub(1),
                    Some(Action::Down) => (self.selected + 1).min(last),
                    _ => self.selected,
                };
                None
            }
        };
        let entry = chosen.and_then(|index| self.entries.get(index));
        entry.map_or(Choice::Stay, |(_, statements)| Choice::Repair(statements.clone()))
    }

    /// Its rows, and the one to keep in sight.
    pub fn rows(&self) -> (Vec<Line>, usize) {
        let (mut rows, mut focus) = (Vec::new(), 0);
        for (index, (lines, _)) in self.entries.iter().enumerate() {
            rows.extend((index > 0).then(Line::default));
            focus = if index == self.selected { rows.len() } else { focus };
            for line in lines {
                let mark = if index == self.selected && rows.len() == focus { "▸" } else { " " };
                rows.push(Line::new(mark, Ink::Focus).then(line.clone()));
            }
        }
        (rows, focus)
    }
}

impl App {
    pub fn choose_repair(&mut self) {
        let Some(session) = &mut self.session else { return };
        if session.verdict() != Verdict::Fails {
            return self.chrome.say("Only a query that fails has repairs.");
        }
        let workbook = session.answer.outcome.statement().workbook();
        // The box has a border and a margin on each side.
        let (width, glyphs) =
            (self.chrome.width.saturating_sub(5).min(WIDEST), self.preferences.glyphs);
        let repairs = session.repairs(&self.work.jobs).iter().enumerate();
        let entries: Vec<_> = repairs
            .map(|it| {
                (repair_lines(it, workbook.text(), width, glyphs), it.1.statements.join("\n"))
            })
            .collect();
        if entries.is_empty() {
            return self.chrome.say("No repair was found. Press e to edit the query.");
        }
        self.chrome.overlay = Some(Overlay::Repairs(Menu { entries, selected: 0 }));
    }

    pub fn ask_mended(&mut self, statements: &str) {
        match self.submit(statements) {
            Ok(()) => self.chrome.say("Added the mended statements. Ctrl-S saves them."),
            Err(complaint) => self.chrome.warn(complaint.message),
        }
    }
}
