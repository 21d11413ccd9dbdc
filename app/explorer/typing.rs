//! What becomes of the text in the prompt.

use crossterm::event::{KeyCode, KeyEvent};
use derivo_engine::{Error, StatementKind, Verdict, Workbook};

use super::action::{Action, is_control};
use super::app::App;
use super::book::Typed;
use super::chrome::Focus;
use super::line::counted;
use super::prompt::{Complaint, Prompt, Purpose};
use super::views::ViewKind;

const WORDS: &[&str] = &[
    "Int", "Bool", "String", "Char", "Float", "Null", "Top", "Bot", "forall", "true", "false",
    "null", "switch",
];

/// What may follow `==>`.
const EXPECTED: [Verdict; 4] =
    [Verdict::Holds, Verdict::Fails, Verdict::Unsupported, Verdict::Limit];

#[derive(Default)]
pub struct Typing {
    pub prompt: Option<Prompt>,
    pub history: Vec<String>,
    /// What was in the prompt when the user last left it.
    pub draft: String,
}

impl Typing {
    pub fn paste(&mut self, text: &str) {
        self.prompt.get_or_insert_with(|| Prompt::new(Purpose::Statement, "")).insert(text);
    }

    /// A statement that has been begun, and not entered.
    pub fn unfinished(&self) -> String {
        match &self.prompt {
            Some(prompt) if prompt.purpose == Purpose::Statement => prompt.text(),
            _ => self.draft.clone(),
        }
    }
}

impl App {
    pub fn type_key(&mut self, key: KeyEvent) {
        let Some(mut prompt) = self.typing.prompt.take() else { return };
        let (text, is_statement) = (prompt.text(), prompt.purpose == Purpose::Statement);
        let control = |letters: &str| {
            is_control(key) && matches!(key.code, KeyCode::Char(c) if letters.contains(c))
        };
        if key.code == KeyCode::Esc
            || control("c")
            || (key.code == KeyCode::Backspace && text.is_empty())
        {
            if is_statement {
                self.typing.draft = text;
            }
            return;
        } else if key.code == KeyCode::Enter || control("jm") {
            let result = match prompt.purpose {
                _ if text.trim().is_empty() => Ok(()),
                Purpose::Statement => self.submit(&text),
                Purpose::Answer => self.answer(&text),
                Purpose::Find => {
                    self.find(text);
                    Ok(())
                }
                Purpose::Export(format) => {
                    self.export(format, text.trim(), prompt.complaint.is_some())
                }
                Purpose::SaveAs { then_quit } => self.save_as(text.trim(), then_quit),
            };
            let Err(complaint) = result else { return };
            prompt.complain(complaint);
        } else if key.code == KeyCode::Tab {
            let purpose = prompt.purpose;
            prompt.complete(|before| match purpose {
                Purpose::Statement => self.completions(before),
                Purpose::Answer => self.words(),
                _ => Vec::new(),
            });
        } else {
            prompt.edit(key, if is_statement { &self.typing.history } else { &[] });
        }
        self.typing.prompt = Some(prompt);
    }

    fn answer(&mut self, text: &str) -> Result<(), Complaint> {
        let Some(session) = &mut self.session else { return Ok(()) };
        let effect = session.in_view(self.chrome.view, &mut self.preferences, |view, context| {
            view.answer(text, context)
        });
        self.apply(effect?);
        Ok(())
    }

    fn find(&mut self, text: String) {
        self.preferences.sought = text;
        if self.chrome.view != ViewKind::Rules && self.chrome.view != ViewKind::Graph {
            self.show(ViewKind::Tree);
        }
        self.chrome.focus = Focus::View;
        self.act(Action::FindNext);
    }

    /// Text with a mistake stays in the prompt, with the mistake marked.
    pub fn submit(&mut self, typed: &str) -> Result<(), Complaint> {
        let indent = first_indent(typed);
        let text = [&typed[..indent.start], &typed[indent.end..]].concat();
        let entry = Typed { calculus: self.book.calculus().into(), text: text.trim_end().into() };
        let (statements, start) = self.book.preview(&entry);
        for statement in &statements {
            let calculus = self.book.calculus_of(Some(statement));
            statement
                .check(&self.book.library, calculus, &self.work.jobs.quick_limits())
                .map_err(|error| complaint(&error, typed, start, indent.len()))?;
        }
        self.typing.history.retain(|earlier| *earlier != entry.text);
        self.typing.history.push(entry.text.clone());
        let last_line = statements.iter().rfind(|it| it.kind() == StatementKind::Calculus);
        let named = last_line.map(|line| self.book.calculus_of(Some(line)).to_string());
        if let (Some(calculus), 1) = (&named, statements.len()) {
            self.switch_to(calculus.clone());
            return Ok(());
        }
        match &statements[..] {
            [] => self.chrome.say("Added a comment."),
            [only] if only.kind() == StatementKind::Query => self.chrome.notice = None,
            [only] => self.chrome.say(
                match only.notes(&self.book.library, self.book.calculus_of(Some(only))).first() {
                    Some(note) => format!("Declared. {}", note.text),
                    None => format!("Declared: {}", only.summary()),
                },
            ),
            _ => self.chrome.say(format!("Added {}.", counted(statements.len(), "statement"))),
        }
        let has_query = self.book.add([entry]);
        self.mark_workbook();
        if has_query {
            self.book.variant = None;
            self.chrome.focus = Focus::View;
            self.chrome.pane.viewport.is_detached = false;
            self.ask();
        } else if let Some(calculus) = named {
            self.switch_to(calculus);
        }
        Ok(())
    }

    fn completions(&self, before: &str) -> Vec<String> {
        let library = &self.book.library;
        let calculus = library.get(self.book.calculus()).ok();
        match before.trim() {
            "" | "prove" => calculus
                .iter()
                .flat_map(|calculus| calculus.keywords())
                .chain(Workbook::KEYWORDS)
                .chain(["prove"])
                .map(String::from)
                .collect(),
            "calculus" => library.ids().map(String::from).collect(),
            _ => self.words(),
        }
    }

    fn words(&self) -> Vec<String> {
        let words = WORDS.iter().copied().chain(EXPECTED.map(Verdict::name));
        self.book.workbook.names().map(String::from).chain(words.map(String::from)).collect()
    }
}

/// The space before the first statement, which would join it to the workbook's last.
fn first_indent(typed: &str) -> std::ops::Range<usize> {
    let end = Workbook::parse(typed).statements().next().map_or(0, |first| first.span().start);
    let start = typed[..end].rfind('\n').map_or(0, |newline| newline + 1);
    start..end - typed[start..end].trim_start().len()
}

/// `typed`, less its first `indent`, is at the byte `start` of the text that `error` is in.
fn complaint(error: &Error, typed: &str, start: usize, indent: usize) -> Complaint {
    if error.file.is_some() || error.span.start < start {
        return error.to_string().into();
    }
    let before = |at: usize| typed.get(..at - start + indent).unwrap_or(typed);
    let line = before(error.span.start).matches('\n').count() + 1;
    let place = if typed.trim().contains('\n') { format!("line {line}: ") } else { String::new() };
    let [from, to] = [error.span.start, error.span.end.max(error.span.start)]
        .map(|at| before(at).chars().count());
    Complaint { message: place + &error.message, characters: Some(from..to) }
}
