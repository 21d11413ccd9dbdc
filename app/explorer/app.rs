//! The explorer's state, and what each message does to it.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::time::Instant;

use anyhow::Result;
use crossterm::event::{
    Event, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use derivo_engine::{Error, Library};
use ratatui::layout::{Position, Rect};

use super::action::Action;
use super::book::Book;
use super::jobs::{Job, JobId, Jobs, Message, Report, Request};
use super::overlay::{Choice, Overlay};
use super::prompt::{Prompt, Purpose};
use super::session::Session;
use super::theme::Theme;
use super::views::{Preferences, ViewKind};
use super::workbook_pane::WorkbookPane;
use crate::cli::Settings;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Focus {
    Workbook,
    View,
}

pub struct App {
    pub book: Book,
    pub pane: WorkbookPane,
    /// A calculus to ask the selected query in, other than the workbook's own.
    pub variant: Option<String>,
    pub session: Option<Session>,
    pub jobs: Jobs,
    asking: Option<Job>,
    /// What was pressed during the search, for the views of its outcome.
    pub waiting: Vec<Action>,
    marking: Option<Job>,
    pub exporting: Vec<Job>,
    pub view: ViewKind,
    pub focus: Focus,
    pub preferences: Preferences,
    /// The first is in use.
    pub themes: Vec<Theme>,
    pub overlay: Option<Overlay>,
    pub prompt: Option<Prompt>,
    pub history: Vec<String>,
    /// What was in the prompt when the user last left it.
    pub draft: String,
    /// A remark in place of the hints, until the next key. An `Err` is a warning.
    pub notice: Option<Result<String, String>>,
    /// The user's own calculi that are in use, each with the mistake that it now has.
    pub own_calculi: BTreeMap<String, Option<Error>>,
    pub hides_workbook: bool,
    pub is_presenting: bool,
    /// The parts of the header that act when clicked.
    pub buttons: Vec<(Rect, Action)>,
    /// Text that the terminal is to copy.
    pub clipboard: Option<String>,
    /// The user chose to save and quit, and is being asked for a file name.
    pub quits_when_saved: bool,
    pub is_done: bool,
    pub was_interrupted: bool,
}

impl App {
    pub fn new(
        file: Option<PathBuf>,
        settings: &Settings,
        sender: Sender<Message>,
    ) -> Result<Self> {
        let mut app = Self {
            themes: Theme::cycle(
                settings.theme.as_deref(),
                crate::cli::wants_colour(),
                settings.max_file_size,
            )?,
            book: Book::open(file, settings)?,
            pane: WorkbookPane::default(),
            variant: None,
            session: None,
            jobs: Jobs::new(sender, settings.limits()),
            asking: None,
            waiting: Vec::new(),
            marking: None,
            exporting: Vec::new(),
            view: ViewKind::Tree,
            focus: Focus::View,
            preferences: Preferences::new(settings.glyphs()),
            overlay: None,
            prompt: None,
            history: Vec::new(),
            draft: String::new(),
            notice: None,
            own_calculi: BTreeMap::new(),
            hides_workbook: false,
            is_presenting: false,
            buttons: Vec::new(),
            clipboard: None,
            quits_when_saved: false,
            is_done: false,
            was_interrupted: false,
        };
        app.ask();
        app.mark_workbook();
        Ok(app)
    }

    /// The calculus on the screen.
    pub fn calculus(&self) -> &str {
        self.variant.as_deref().unwrap_or_else(|| {
            self.book.calculus_of(self.book.query().or(self.book.statements.last()))
        })
    }

    pub fn request(&self) -> Option<Request> {
        let statement = self.book.query()?;
        let is_own = self.calculus() == self.book.calculus_of(Some(statement));
        let statement = if is_own { statement.clone() } else { statement.without_expectation() };
        Some(Request {
            statement,
            library: self.book.library.clone(),
            calculus: self.calculus().into(),
            style: self.preferences.style(),
        })
    }

    /// Starts the search for the selected query. The last outcome stays until the new one comes.
    pub fn ask(&mut self) {
        if Library::is_path(self.calculus()) {
            self.own_calculi.entry(self.calculus().into()).or_default();
        }
        self.waiting.clear();
        self.asking = self.request().map(|request| self.jobs.answer(request));
        if self.asking.is_none() {
            self.session = None;
        }
    }

    /// Starts answering the queries that have no mark yet.
    pub fn mark_workbook(&mut self) {
        let book = &self.book;
        let unmarked = book
            .statements
            .iter()
            .cloned()
            .enumerate()
            .filter(|(index, _)| book.marks[*index].is_none())
            .collect();
        self.marking =
            Some(self.jobs.marks(unmarked, book.library.clone(), book.calculus_of(None).into()));
    }

    pub fn searching(&self) -> Option<&Job> {
        self.asking.as_ref()
    }

    pub fn is_animated(&self) -> bool {
        self.asking.is_some() || (self.view == ViewKind::Steps && self.preferences.is_playing)
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.asking.is_some()
            || self.marking.is_some()
            || !self.exporting.is_empty()
            || self.session.as_ref().is_some_and(Session::is_busy)
    }

    pub fn tick(&mut self, now: Instant) {
        if self.view == ViewKind::Steps && self.asking.is_none() && self.preferences.is_due(now) {
            self.in_view(Action::Right);
        }
    }

    pub fn receive(&mut self, message: Message) {
        match message {
            // Windows also reports each key's release.
            Message::Input(Event::Key(key)) if key.kind != KeyEventKind::Release => self.key(key),
            Message::Input(Event::Mouse(mouse)) if self.overlay.is_none() => self.mouse(mouse),
            Message::Input(Event::Paste(text)) if self.overlay.is_none() => {
                self.prompt.get_or_insert_with(|| Prompt::new(Purpose::Statement, "")).insert(&text)
            }
            Message::Input(_) => {}
            Message::FilesChanged => self.reload(),
            Message::Terminate => (self.is_done, self.was_interrupted) = (true, true),
            Message::Report(job, report) => self.report(job, report),
        }
        if let Some(session) = self.session.as_mut().filter(|_| self.asking.is_none()) {
            session.prepare(self.view, &mut self.jobs);
        }
    }

    fn report(&mut self, id: JobId, report: Report) {
        let is = |job: &Option<Job>| job.as_ref().is_some_and(|job| job.id == id);
        match report {
            Report::Answer(answer) if is(&self.asking) => {
                self.asking = None;
                self.session = self
                    .request()
                    .map(|request| Session::new(*answer, request, self.session.take()));
                std::mem::take(&mut self.waiting).into_iter().for_each(|action| self.act(action));
            }
            Report::Mark(index, mark) if is(&self.marking) => self.book.marks[index] = Some(mark),
            Report::Done if is(&self.marking) => self.marking = None,
            Report::Notice(notice) => {
                self.exporting.retain(|job| job.id != id);
                self.notice = Some(notice);
            }
            report => self
                .session
                .iter_mut()
                .zip([report])
                .for_each(|(session, report)| session.report(id, report)),
        }
    }

    fn key(&mut self, key: KeyEvent) {
        self.notice = None;
        let Some(overlay) = &mut self.overlay else {
            return if self.prompt.is_some() {
                self.type_key(key)
            } else {
                Action::of(key).into_iter().for_each(|action| self.act(action))
            };
        };
        let choice = overlay.key(key);
        if !matches!(choice, Choice::Stay) {
            self.overlay = None;
        }
        match choice {
            Choice::Stay | Choice::Close => {}
            Choice::Calculus(calculus) => self.switch_to(calculus),
            Choice::Export(format) => {
                self.prompt = Some(Prompt::new(Purpose::Export(format), &format.unused_file_name()))
            }
            Choice::SaveAndQuit => self.save(true),
            Choice::Quit => self.is_done = true,
        }
    }

    fn mouse(&mut self, mouse: MouseEvent) {
        let at = Position::new(mouse.column, mouse.row);
        let sideways = mouse.modifiers.contains(KeyModifiers::SHIFT);
        let (columns, rows) = match mouse.kind {
            MouseEventKind::Down(MouseButton::Left) => return self.click(at),
            MouseEventKind::ScrollUp if !sideways => (0, -3),
            MouseEventKind::ScrollDown if !sideways => (0, 3),
            MouseEventKind::ScrollLeft | MouseEventKind::ScrollUp => (-8, 0),
            MouseEventKind::ScrollRight | MouseEventKind::ScrollDown => (8, 0),
            _ => return,
        };
        if self.pane.viewport.area.contains(at) {
            self.pane.viewport.pan(0, rows)
        } else {
            self.in_view(Action::Pan(columns, rows))
        }
    }

    fn click(&mut self, at: Position) {
        self.notice = None;
        if let Some((_, action)) = self.buttons.iter().find(|(area, _)| area.contains(at)) {
            self.act(*action);
        } else if let Some((_, row)) = self.pane.viewport.locate(at) {
            let query = self.book.queries().find(|query| *query >= row);
            self.select(query);
        } else if let Some(session) = &mut self.session {
            self.focus = Focus::View;
            session
                .in_view(self.view, &mut self.preferences, |view, context| view.click(at, context));
        }
    }
}
