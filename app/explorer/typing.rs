//! What becomes of the text in the prompt.

use crossterm::event::{KeyCode, KeyEvent};
use derivo_engine::{StatementKind, Workbook};

use super::action::{Action, is_control};
use super::app::{App, Focus};
use super::prompt::{Complaint, Purpose};
use super::views::ViewKind;

const WORDS: &[&str] = &[
    "Int",
    "Bool",
    "String",
    "Char",
    "Float",
    "Null",
    "Top",
    "Bot",
    "forall",
    "true",
    "false",
    "null",
    "switch",
    "holds",
    "fails",
    "unsupported",
    "limit",
];

impl App {
    pub fn type_key(&mut self, key: KeyEvent) {
        let Some(mut prompt) = self.prompt.take() else { return };
        let (text, is_statement) = (prompt.text(), prompt.purpose == Purpose::Statement);
        let control = |letters: &str| {
            is_control(key) && matches!(key.code, KeyCode::Char(c) if letters.contains(c))
        };
        if key.code == KeyCode::Esc
            || control("c")
            || (key.code == KeyCode::Backspace && text.is_empty())
        {
            self.draft = if is_statement { text } else { std::mem::take(&mut self.draft) };
            self.quits_when_saved = false;
            return;
        } else if key.code == KeyCode::Enter || control("jm") {
            let result = match prompt.purpose {
                _ if text.trim().is_empty() => Ok(()),
                Purpose::Statement => self.submit(&text),
                Purpose::Find => {
                    self.find(text);
                    Ok(())
                }
                Purpose::Export(format) => {
                    self.export(format, text.trim(), prompt.complaint.is_some())
                }
                Purpose::SaveAs => self.save_as(text.trim()),
            };
            let Err(complaint) = result else { return };
            prompt.complain(complaint);
        } else if key.code == KeyCode::Tab {
            prompt.complete(
                |before| if is_statement { self.completions(before) } else { Vec::new() },
            );
        } else {
            prompt.edit(key, if is_statement { &self.history } else { &[] });
        }
        self.prompt = Some(prompt);
    }

    fn find(&mut self, text: String) {
        self.preferences.sought = text;
        if self.view != ViewKind::Rules && self.view != ViewKind::Graph {
            self.show(ViewKind::Tree);
        }
        self.focus = Focus::View;
        self.act(Action::FindNext);
    }

    /// A statement with a mistake stays in the prompt, with the mistake marked.
    fn submit(&mut self, typed: &str) -> Result<(), Complaint> {
        let (text, calculus) = (typed.trim(), self.calculus().to_string());
        let Some(statement) = self.book.preview(text) else { return Ok(()) };
        statement.check(&self.book.library, &calculus, &self.jobs.limits).map_err(|error| {
            let is_here = error.file.is_none() && error.span.start >= statement.span().start;
            let offset =
                |at: usize| typed.len() - typed.trim_start().len() + at - statement.span().start;
            let character =
                |at: usize| typed.get(..offset(at)).map_or(0, |before| before.chars().count());
            let characters = is_here.then(|| {
                character(error.span.start)
                    ..character(error.span.end).max(character(error.span.start))
            });
            Complaint {
                message: if is_here { error.message.clone() } else { error.to_string() },
                characters,
            }
        })?;
        self.history.retain(|earlier| earlier != text);
        self.history.push(text.into());
        if statement.kind() == StatementKind::Calculus {
            self.switch_to(statement.calculus(&self.book.library).unwrap_or(&calculus).into());
            return Ok(());
        }
        self.book.add(&calculus, text);
        self.mark_workbook();
        if statement.kind() == StatementKind::Query {
            (self.variant, self.focus, self.pane.viewport.is_detached) = (None, Focus::View, false);
            self.ask();
        } else {
            self.notice = Some(Ok(format!("Declared: {text}")));
        }
        Ok(())
    }

    fn completions(&self, before: &str) -> Vec<String> {
        let library = &self.book.library;
        let calculus = library.get(self.calculus()).ok();
        match before.trim() {
            "" => calculus
                .iter()
                .flat_map(|calculus| calculus.keywords())
                .chain(Workbook::KEYWORDS)
                .map(String::from)
                .collect(),
            "calculus" => library.ids().map(String::from).collect(),
            _ => {
                self.book.workbook.names().chain(WORDS.iter().copied()).map(String::from).collect()
            }
        }
    }
}
