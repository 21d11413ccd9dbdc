//! The place at the bottom where the user types, with its history and completions.

use std::ops::Range;

use crossterm::event::{KeyCode, KeyEvent};
use derivo_engine::Width;
use ratatui::style::Modifier;
use ratatui_textarea::{CursorMove, TextArea};

use super::action::{has_other_modifier, is_control};
use super::canvas::Canvas;
use super::export::Format;
use super::line::Line;
use super::theme::Ink;
use crate::document::with_newlines;

/// A paste of more lines than this scrolls.
const MOST_ROWS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Statement,
    Find,
    Export(Format),
    SaveAs {
        then_quit: bool,
    },
    /// What the view has asked for.
    Answer,
}

/// What is wrong with the text, and which of its characters are at fault.
pub struct Complaint {
    pub message: String,
    pub characters: Option<Range<usize>>,
}

impl From<String> for Complaint {
    fn from(message: String) -> Self {
        Self { message, characters: None }
    }
}

pub struct Prompt {
    pub purpose: Purpose,
    /// What is asked, if the purpose does not say.
    label: String,
    input: TextArea<'static>,
    pub complaint: Option<Complaint>,
    /// How far back in the history the text is from, and what had been typed before going there.
    recalled: Option<(usize, String)>,
    completions: Vec<String>,
    /// Which completion is in the text, when there are several and Tab goes through them.
    chosen: Option<usize>,
}

impl Prompt {
    pub fn new(purpose: Purpose, text: &str) -> Self {
        let mut prompt = Self {
            purpose,
            label: String::new(),
            input: empty_input(),
            complaint: None,
            recalled: None,
            completions: Vec::new(),
            chosen: None,
        };
        prompt.insert(text);
        prompt
    }

    pub fn asking(label: String) -> Self {
        Self { label, ..Self::new(Purpose::Answer, "") }
    }

    pub fn text(&self) -> String {
        self.input.lines().join("\n")
    }

    /// Statements keep their lines and every character, so that they mean what they do in a file.
    pub fn insert(&mut self, text: &str) {
        let text = with_newlines(text.trim_start_matches('\u{feff}'));
        if self.purpose == Purpose::Statement {
            self.input.insert_str(text);
        } else {
            self.input.insert_str(text.trim_matches('\n').replace('\n', " "));
        }
        self.complaint = None;
    }

    fn replace(&mut self, text: &str) {
        self.input = empty_input();
        self.insert(text);
    }

    /// The line that a character of the text is on, and how many come before it there.
    fn place(&self, mut character: usize) -> (usize, usize) {
        for (row, line) in self.input.lines().iter().enumerate() {
            match character.checked_sub(line.chars().count() + 1) {
                Some(rest) => character = rest,
                None => return (row, character),
            }
        }
        (self.input.lines().len() - 1, usize::MAX)
    }

    pub fn complain(&mut self, complaint: Complaint) {
        if let Some(characters) = &complaint.characters {
            let (row, column) = self.place(characters.start);
            let [row, column] = [row, column].map(|at| at.try_into().unwrap_or(u16::MAX));
            self.input.move_cursor(CursorMove::Jump(row, column));
        }
        self.complaint = Some(complaint);
    }

    pub fn edit(&mut self, key: KeyEvent, history: &[String]) {
        self.completions.clear();
        if !matches!(key.code, KeyCode::Up | KeyCode::Down) && self.input.lines().len() > 1 {
            self.recalled = None;
        }
        let (row, rows) = (self.input.cursor().0, self.input.lines().len());
        // Among recalled texts the arrows go on through the history, however many lines each has.
        let is_own = self.recalled.is_none();
        match key.code {
            KeyCode::Up if is_own && row > 0 => self.input.move_cursor(CursorMove::Up),
            KeyCode::Down if is_own && row + 1 < rows => self.input.move_cursor(CursorMove::Down),
            KeyCode::Up | KeyCode::Down => self.recall(key.code == KeyCode::Up, history),
            KeyCode::Char('u') if is_control(key) => _ = self.input.delete_line_by_head(),
            KeyCode::Char(c) if !is_control(key) && !has_other_modifier(key) => {
                self.insert(&c.to_string())
            }
            _ => self.complaint = if self.input.input(key) { None } else { self.complaint.take() },
        }
    }

    fn recall(&mut self, older: bool, history: &[String]) {
        let (back, draft) = self.recalled.take().unwrap_or_else(|| (0, self.text()));
        let back = if older { (back + 1).min(history.len()) } else { back.saturating_sub(1) };
        self.replace(if back == 0 { &draft } else { &history[history.len() - back] });
        self.recalled = (back > 0).then_some((back, draft));
    }

    /// `candidates` gives the words that can follow the text before the word at the cursor.
    pub fn complete(&mut self, candidates: impl Fn(&str) -> Vec<String>) {
        let cursor = self.input.cursor();
        let before: String = self.input.lines()[cursor.0].chars().take(cursor.1).collect();
        let allows_hyphen = !before.trim_start().contains(' ') || before.starts_with("calculus ");
        let context = before.trim_end_matches(|c: char| {
            c.is_alphanumeric() || c == '_' || (c == '-' && allows_hyphen)
        });
        let word = &before[context.len()..];
        if self.completions.len() > 1 {
            self.chosen =
                Some(self.chosen.map_or(0, |chosen| (chosen + 1) % self.completions.len()));
        } else {
            self.completions = candidates(context)
                .into_iter()
                .filter(|candidate| candidate.starts_with(word))
                .collect();
            self.completions.sort();
            self.completions.dedup();
            self.chosen = None;
        }
        let (Some(first), Some(last)) = (self.completions.first(), self.completions.last()) else {
            return;
        };
        let common: String =
            first.chars().zip(last.chars()).take_while(|(a, b)| a == b).map(|(c, _)| c).collect();
        let ending = if self.completions.len() == 1 && context.is_empty() { " " } else { "" };
        let text = self.chosen.map_or(common, |chosen| self.completions[chosen].clone()) + ending;
        word.chars().for_each(|_| _ = self.input.delete_char());
        self.insert(&text);
    }

    /// The rows that go above the input.
    pub fn remarks(&self, width: usize) -> Vec<Line> {
        if let Some(complaint) = &self.complaint {
            return Line::new(" ✗ ", Ink::Fails)
                .and(&complaint.message, Ink::Fails)
                .wrapped_within(width, 3, 3);
        }
        let ink = |index| if Some(index) == self.chosen { Ink::Selected } else { Ink::Faint };
        let listed =
            self.completions.iter().enumerate().fold(Line::default(), |line, (index, word)| {
                line.and("  ", Ink::Plain).and(word, ink(index))
            });
        if self.completions.len() > 1 { listed.wrapped_within(width, 2, 3) } else { Vec::new() }
    }

    /// The rows that `draw` needs, on a screen of this height.
    pub fn height(&self, screen: usize) -> usize {
        self.input.lines().len().min(MOST_ROWS).min((screen / 2).max(1)) + 1
    }

    /// The input, and under it a row that has a mark under a mistake, or else the keys.
    pub fn draw(&mut self, canvas: &mut Canvas, calculus: &str) {
        let (label, keys) = match self.purpose {
            Purpose::Statement if self.input.lines().len() > 1 => {
                (format!(" {calculus} : "), "enter asks all of it   ↑↓ move   esc leaves")
            }
            Purpose::Statement => {
                (format!(" {calculus} : "), "enter asks   tab completes   ↑↓ history   esc leaves")
            }
            Purpose::Find => {
                (" search / ".into(), "enter searches formulas and rule names   esc leaves")
            }
            Purpose::Answer => {
                (format!(" {} ", self.label), "enter applies the rule   tab completes   esc leaves")
            }
            Purpose::Export(_) => (" export to ".into(), "enter writes the file   esc leaves"),
            Purpose::SaveAs { .. } => {
                (" save as ".into(), "enter writes a new workbook   esc leaves")
            }
        };
        let start = canvas.line(0, 0, &Line::new(label, Ink::Key).clipped(canvas.width() / 2));
        self.input.set_style(canvas.style(Ink::Plain));
        self.input.set_cursor_line_style(canvas.style(Ink::Plain));
        self.input.set_cursor_style(canvas.style(Ink::Plain).add_modifier(Modifier::REVERSED));
        let rows = canvas.height().saturating_sub(1).max(1);
        canvas.part(start, 0, usize::MAX, rows).widget(&self.input);
        let Some(characters) =
            self.complaint.as_ref().and_then(|complaint| complaint.characters.clone())
        else {
            canvas.put(1, rows, keys, Ink::Faint);
            return;
        };
        let (row, first) = self.place(characters.start);
        let column = |count: usize| {
            let before: String = self.input.lines()[row].chars().take(count).collect();
            before.replace('\t', " ").width()
        };
        let (from, to) = (column(first), column(first.saturating_add(characters.len())));
        let (top, left) = self.input.scroll_offset();
        if let Some(shown) = row.checked_sub(top.into()).filter(|shown| *shown < rows && rows > 1) {
            canvas.put(start.saturating_sub(2), shown, "✗", Ink::Fails);
        }
        canvas.part(start, rows, usize::MAX, 1).scrolled((left.into(), 0)).repeat(
            from,
            0,
            "^",
            (to - from).max(1),
            Ink::Fails,
        );
    }
}

fn empty_input() -> TextArea<'static> {
    let mut input = TextArea::default();
    input.set_tab_length(1);
    input
}
