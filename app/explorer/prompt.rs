//! The line at the bottom where the user types, with its history and completions.

use std::ops::Range;

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::style::Modifier;
use ratatui_textarea::{CursorMove, TextArea};
use unicode_width::UnicodeWidthChar;

use super::canvas::Canvas;
use super::export::Format;
use super::line::Line;
use super::theme::Ink;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Statement,
    Find,
    Export(Format),
    SaveAs,
}

/// What is wrong with the text, and which of its characters are at fault.
pub struct Complaint {
    pub message: String,
    pub characters: Option<Range<usize>>,
}

pub struct Prompt {
    pub purpose: Purpose,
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
            input: TextArea::default(),
            complaint: None,
            recalled: None,
            completions: Vec::new(),
            chosen: None,
        };
        prompt.insert(text);
        prompt
    }

    pub fn text(&self) -> String {
        self.input.lines().concat()
    }

    /// A paste of several lines is one statement, so its comments must go with its line ends.
    pub fn insert(&mut self, text: &str) {
        let has_lines = text.trim_end().contains(['\n', '\r']);
        let lines = text.split(['\n', '\r']).map(|line| {
            if has_lines && !line.contains('"') {
                line.split("--").next().unwrap_or(line).trim()
            } else {
                line
            }
        });
        self.input.insert_str(derivo_engine::visible(
            &lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" "),
        ));
        self.complaint = None;
    }

    fn replace(&mut self, text: &str) {
        self.input = TextArea::default();
        self.insert(text);
    }

    pub fn complain(&mut self, complaint: Complaint) {
        if let Some(characters) = &complaint.characters {
            self.input
                .move_cursor(CursorMove::Jump(0, characters.start.try_into().unwrap_or(u16::MAX)));
        }
        self.complaint = Some(complaint);
    }

    pub fn edit(&mut self, key: KeyEvent, history: &[String]) {
        self.completions.clear();
        match key.code {
            KeyCode::Up | KeyCode::Down => self.recall(key.code == KeyCode::Up, history),
            KeyCode::Char('u') if super::action::is_control(key) => {
                _ = self.input.delete_line_by_head()
            }
            KeyCode::Char(c)
                if !super::action::is_control(key)
                    && key.modifiers != crossterm::event::KeyModifiers::ALT =>
            {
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
        let before: String = self.text().chars().take(self.input.cursor().1).collect();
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

    /// The input on the first row. The second has a mark under a mistake, or else the keys.
    pub fn draw(&mut self, canvas: &mut Canvas, calculus: &str) {
        let (label, keys) = match self.purpose {
            Purpose::Statement => {
                (format!(" {calculus} : "), "enter asks   tab completes   ↑↓ history   esc leaves")
            }
            Purpose::Find => {
                (" search / ".into(), "enter searches formulas and rule names   esc leaves")
            }
            Purpose::Export(_) => (" export to ".into(), "enter writes the file   esc leaves"),
            Purpose::SaveAs => (" save as ".into(), "enter writes a new workbook   esc leaves"),
        };
        let start = canvas.line(0, 0, &Line::new(label, Ink::Key).clipped(canvas.width() / 2));
        self.input.set_style(canvas.style(Ink::Plain));
        self.input.set_cursor_line_style(canvas.style(Ink::Plain));
        self.input.set_cursor_style(canvas.style(Ink::Plain).add_modifier(Modifier::REVERSED));
        canvas.part(start, 0, usize::MAX, 1).widget(&self.input);
        let Some(characters) =
            self.complaint.as_ref().and_then(|complaint| complaint.characters.clone())
        else {
            canvas.put(1, 1, keys, Ink::Faint);
            return;
        };
        let column = |count: usize| {
            self.text().chars().take(count).map(|c| c.width().unwrap_or(0)).sum::<usize>()
        };
        let (from, to, scroll) =
            (column(characters.start), column(characters.end), self.input.scroll_offset().1.into());
        canvas.part(start, 1, usize::MAX, 1).scrolled((scroll, 0)).repeat(
            from,
            0,
            "^",
            (to - from).max(1),
            Ink::Fails,
        );
    }
}
