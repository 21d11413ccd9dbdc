//! The explorer's state, and what each message does to it.

use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::time::Instant;

use anyhow::Result;
use crossterm::event::{
    Event, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use derivo_engine::Workbook;
use ratatui::layout::Position;

use super::action::{Action, has_other_modifier};
use super::book::Book;
use super::calculi::OwnCalculi;
use super::chrome::{Chrome, Focus};
use super::jobs::{Job, JobId, Jobs, Message, Report, Request};
use super::journal::Journal;
use super::origin::Origin;
use super::overlay::Choice;
use super::prompt::{Prompt, Purpose};

use super::session::Session;
use super::terminal::{Ending, Host, Signal};
use super::typing::Typing;
use super::views::{Preferences, ViewKind};
use super::work::Work;
use crate::settings::Settings;

pub struct App {
    pub book: Book,
    pub own_calculi: OwnCalculi,
    pub journal: Journal,
    /// The selected query's outcome, and the state of each view of it.
    pub session: Option<Session>,
    pub work: Work,
    pub preferences: Preferences,
    pub chrome: Chrome,
    pub typing: Typing,
    pub host: Host,
}

impl App {
    pub fn new(
        file: Option<PathBuf>,
        settings: &Settings,
        journal: Journal,
        sender: Sender<Message>,
    ) -> Result<Self> {
        let mut chrome = Chrome::new(settings)?;
        let book = Book::open(file, settings)?;
        if matches!(book.origin, Origin::Rules(_)) {
            chrome.view = ViewKind::Rules;
        }
        let mut app = Self {
            own_calculi: OwnCalculi::new(&book)?,
            book,
            journal,
            session: None,
            work: Work::new(Jobs::new(sender, settings.limits())),
            preferences: Preferences::new(settings.glyphs()),
            chrome,
            typing: Typing::default(),
            host: Host::default(),
        };
        app.ask_again();
        app.offer_recovery();
        Ok(app)
    }

    pub fn request(&self) -> Option<Request> {
        let statement = match self.book.query() {
            Some(query) if self.book.calculus() == self.book.calculus_of(Some(query)) => {
                query.clone()
            }
            Some(query) => query.without_expectation(),
            // The Rules view has a calculus to show even so.
            None => Workbook::parse(&format!("calculus {}", self.book.calculus()))
                .statements()
                .next()?,
        };
        Some(Request {
            statement,
            library: self.book.library.clone(),
            calculus: self.book.calculus().into(),
            style: self.preferences.style(),
        })
    }

    /// Starts the search for the selected query. The last outcome stays until the new one comes.
    pub fn ask(&mut self) {
        let calculus = self.book.calculus().to_string();
        self.own_calculi.note(&calculus);
        self.work.waiting.clear();
        self.work.asking = self.request().map(|request| self.work.jobs.answer(request));
    }

    /// An export asks the query anew. A huge outcome makes room for that, and is asked for again
    /// when the result of this is dropped.
    pub fn make_room_for_export(&mut self) -> Sender<()> {
        let (exporting, export_ends) = std::sync::mpsc::channel();
        if self.session.take_if(|session| session.answer.is_huge).is_some() {
            self.work.asking =
                self.request().map(|request| self.work.jobs.answer_after(export_ends, request));
        }
        exporting
    }

    /// After a change to the workbook or to a calculus.
    pub fn ask_again(&mut self) {
        self.ask();
        self.mark_workbook();
    }

    /// Without a query, only the Rules view has anything to show.
    pub fn has_view(&self) -> bool {
        self.book.query().is_some() || self.chrome.view == ViewKind::Rules
    }

    /// Starts answering the queries that have no mark yet.
    pub fn mark_workbook(&mut self) {
        let book = &self.book;
        for statement in &book.statements {
            self.own_calculi.note(book.calculus_of(Some(statement)));
        }
        let unmarked = book
            .statements
            .iter()
            .cloned()
            .enumerate()
            .filter(|(index, _)| book.marks[*index].is_none())
            .collect();
        self.work.marking = Some(self.work.jobs.marks(
            unmarked,
            book.library.clone(),
            book.calculus_of(None).into(),
        ));
    }

    /// Cancels what the user is most likely waiting for, and says whether there was such a job.
    pub fn cancel_job(&mut self) -> bool {
        let notice = if self.work.cancel_exports() {
            "Cancelling the export…"
        } else if let Some(job) = &self.work.asking {
            job.cancel();
            return true;
        } else if self.session.as_ref().is_some_and(Session::cancel) {
            "Stopped asking the variants."
        } else if self.work.cancel_slow_marking() {
            "Stopped marking the workbook's queries."
        } else {
            return false;
        };
        self.chrome.say(notice);
        true
    }

    pub fn is_animated(&self) -> bool {
        self.work.is_searching()
            || (self.chrome.view == ViewKind::Steps && self.preferences.is_playing)
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.work.is_busy() || self.session.as_ref().is_some_and(Session::is_busy)
    }

    pub fn tick(&mut self, now: Instant) {
        if self.chrome.view == ViewKind::Steps
            && !self.work.is_searching()
            && self.preferences.is_due(now)
        {
            self.in_view(Action::Right);
        }
    }

    pub fn receive(&mut self, message: Message) {
        let may_type = matches!(message, Message::Input(Event::Key(_) | Event::Paste(_)));
        match message {
            // Windows also reports each key's release.
            Message::Input(Event::Key(key)) if key.kind != KeyEventKind::Release => self.key(key),
            Message::Input(Event::Mouse(mouse)) if self.chrome.overlay.is_none() => {
                self.mouse(mouse)
            }
            Message::Input(Event::Paste(text)) if self.chrome.overlay.is_none() => {
                self.typing.paste(&text)
            }
            Message::Input(_) => {}
            Message::FilesChanged => self.reload(),
            Message::Signal(Signal::Terminate | Signal::HangUp) => {
                self.host.ending = Some(Ending::Forced)
            }
            Message::Signal(Signal::Stop | Signal::Continue) => {}
            Message::Report(job, report) => self.report(job, report),
        }
        if may_type {
            self.keep_unsaved();
        }
        self.prepare_view();
    }

    /// Starts what the view on the screen needs.
    pub fn prepare_view(&mut self) {
        let is_answered = !self.work.is_searching() && self.book.query().is_some();
        if let Some(session) = self.session.as_mut().filter(|_| is_answered) {
            session.prepare(self.chrome.view, &mut self.work.jobs);
        }
    }

    fn report(&mut self, id: JobId, report: Report) {
        let is = |job: &Option<Job>| job.as_ref().is_some_and(|job| job.id == id);
        match report {
            Report::Answer(answer) if is(&self.work.asking) => {
                self.work.asking = None;
                self.session = self
                    .request()
                    .map(|request| Session::new(*answer, request, self.session.take()));
                self.prepare_view();
                for action in std::mem::take(&mut self.work.waiting) {
                    self.act(action);
                }
            }
            Report::Mark(index, mark) if is(&self.work.marking) => {
                self.book.marks[index] = Some(mark)
            }
            Report::Done if is(&self.work.marking) => self.work.marking = None,
            Report::Notice(notice) => {
                self.work.forget(id);
                self.chrome.notice = Some(notice);
            }
            report => {
                if let Some(session) = &mut self.session {
                    session.report(id, report);
                }
            }
        }
    }

    fn key(&mut self, key: KeyEvent) {
        self.chrome.notice = None;
        if Action::of(key) == Some(Action::Suspend) {
            return self.act(Action::Suspend);
        }
        let Some(overlay) = &mut self.chrome.overlay else {
            if self.typing.prompt.is_some() {
                self.type_key(key);
            } else if let Some(action) = Action::of(key) {
                self.act(action);
            }
            return;
        };
        if has_other_modifier(key) {
            return;
        }
        let choice = overlay.key(key);
        if !matches!(choice, Choice::Stay) {
            self.chrome.overlay = None;
        }
        match choice {
            Choice::Stay | Choice::Close => {}
            Choice::Repair(statements) => self.ask_mended(&statements),
            Choice::Calculus(calculus) => self.switch_to(calculus),
            Choice::Export(format) => {
                self.typing.prompt =
                    Some(Prompt::new(Purpose::Export(format), &format.unused_file_name()))
            }
            Choice::SaveAndQuit => self.save(true),
            Choice::Quit => self.host.ending = Some(Ending::Chosen),
            Choice::Recover(found) => self.recover(found),
            Choice::RecoverLater => self.journal.leave_abandoned(),
            Choice::Discard => self.journal.discard_abandoned(),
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
        if self.chrome.pane.viewport.area.contains(at) {
            self.chrome.pane.viewport.pan(0, rows)
        } else {
            self.in_view(Action::Pan(columns, rows))
        }
    }

    fn click(&mut self, at: Position) {
        self.chrome.notice = None;
        if let Some((_, action)) = self.chrome.buttons.iter().find(|(area, _)| area.contains(at)) {
            self.act(*action);
        } else if let Some((_, row)) = self.chrome.pane.viewport.locate(at) {
            let query = self.book.queries().find(|query| *query >= row);
            self.select(query);
        } else if self.has_view()
            && let Some(session) = &mut self.session
        {
            self.chrome.focus = Focus::View;
            let button =
                session.in_view(self.chrome.view, &mut self.preferences, |view, context| {
                    let button = view.action_at(at);
                    if button.is_none() {
                        view.click(at, context);
                    }
                    button
                });
            button.into_iter().for_each(|action| self.act(action));
        }
    }
}
