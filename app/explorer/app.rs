//! The explorer's state, and what each message does to it.

use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use anyhow::Result;
use crossterm::event::{
    Event, KeyEvent, KeyEventKind, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use derivo_engine::Workbook;
use ratatui::layout::Position;

use super::action::{Action, has_other_modifier};
use super::book::Book;
use super::calculi::OwnCalculi;
use super::files::Export;
use super::jobs::{Job, JobId, Jobs, Message, Report, Request};
use super::journal::Journal;
use super::origin::Origin;
use super::overlay::{Choice, Overlay};
use super::prompt::{Prompt, Purpose};
use super::screen::Chrome;
use super::session::Session;
use super::terminal::{Errand, Signal};
use super::typing::Typing;
use super::views::{Preferences, ViewKind};
use super::workbook_pane::WorkbookPane;
use crate::settings::Settings;

/// Until marking has run this long, Esc is taken to mean something else.
const SLOW_MARKING: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Focus {
    Workbook,
    View,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Chosen,
    /// By a signal or a lost terminal, so the user was asked nothing.
    Forced,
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
    pub exporting: Vec<Export>,
    pub view: ViewKind,
    pub focus: Focus,
    pub preferences: Preferences,
    pub chrome: Chrome,
    pub overlay: Option<Overlay>,
    pub typing: Typing,
    /// A remark in place of the hints, until the next key. An `Err` is a warning.
    pub notice: Option<Result<String, String>>,
    pub own_calculi: OwnCalculi,
    pub journal: Journal,
    pub errand: Option<Errand>,
    pub ending: Option<Ending>,
}

impl App {
    pub fn new(
        file: Option<PathBuf>,
        settings: &Settings,
        journal: Journal,
        sender: Sender<Message>,
    ) -> Result<Self> {
        let (chrome, book) = (Chrome::new(settings)?, Book::open(file, settings)?);
        let mut app = Self {
            view: if matches!(book.origin, Origin::Rules(_)) {
                ViewKind::Rules
            } else {
                ViewKind::Tree
            },
            own_calculi: OwnCalculi::new(&book)?,
            book,
            pane: WorkbookPane::default(),
            variant: None,
            session: None,
            jobs: Jobs::new(sender, settings.limits()),
            asking: None,
            waiting: Vec::new(),
            marking: None,
            exporting: Vec::new(),
            focus: Focus::View,
            preferences: Preferences::new(settings.glyphs()),
            overlay: None,
            chrome,
            typing: Typing::default(),
            notice: None,
            journal,
            errand: None,
            ending: None,
        };
        app.ask_again();
        app.offer_recovery();
        Ok(app)
    }

    /// The calculus on the screen.
    pub fn calculus(&self) -> &str {
        self.variant.as_deref().unwrap_or_else(|| {
            self.book.calculus_of(self.book.query().or(self.book.statements.last()))
        })
    }

    pub fn request(&self) -> Option<Request> {
        let statement = match self.book.query() {
            Some(query) if self.calculus() == self.book.calculus_of(Some(query)) => query.clone(),
            Some(query) => query.without_expectation(),
            // The Rules view has a calculus to show even so.
            None => {
                Workbook::parse(&format!("calculus {}", self.calculus())).statements().next()?
            }
        };
        Some(Request {
            statement,
            library: self.book.library.clone(),
            calculus: self.calculus().into(),
            style: self.preferences.style(),
        })
    }

    /// Starts the search for the selected query. The last outcome stays until the new one comes.
    pub fn ask(&mut self) {
        let calculus = self.calculus().to_string();
        self.own_calculi.note(&calculus);
        self.waiting.clear();
        self.asking = self.request().map(|request| self.jobs.answer(request));
    }

    /// An export asks the query anew. A huge outcome makes room for that, and is asked for again
    /// when the result of this is dropped.
    pub fn make_room_for_export(&mut self) -> Sender<()> {
        let (exporting, export_ends) = std::sync::mpsc::channel();
        if self.session.take_if(|session| session.answer.is_huge).is_some() {
            self.asking =
                self.request().map(|request| self.jobs.answer_after(export_ends, request));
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
        self.book.query().is_some() || self.view == ViewKind::Rules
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
        self.marking =
            Some(self.jobs.marks(unmarked, book.library.clone(), book.calculus_of(None).into()));
    }

    pub fn searching(&self) -> Option<&Job> {
        self.asking.as_ref()
    }

    /// Cancels what the user is most likely waiting for, and says whether there was such a job.
    pub fn cancel_job(&mut self) -> bool {
        let notice = if self.exporting.iter().filter(|export| export.job.cancel()).count() > 0 {
            "Cancelling the export…"
        } else if let Some(job) = &self.asking {
            job.cancel();
            return true;
        } else if self.session.as_ref().is_some_and(Session::cancel) {
            "Stopped asking the variants."
        } else if self.marking.take_if(|job| job.started.elapsed() > SLOW_MARKING).is_some() {
            "Stopped marking the workbook's queries."
        } else {
            return false;
        };
        self.notice = Some(Ok(notice.into()));
        true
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
        let may_type = matches!(message, Message::Input(Event::Key(_) | Event::Paste(_)));
        match message {
            // Windows also reports each key's release.
            Message::Input(Event::Key(key)) if key.kind != KeyEventKind::Release => self.key(key),
            Message::Input(Event::Mouse(mouse)) if self.overlay.is_none() => self.mouse(mouse),
            Message::Input(Event::Paste(text)) if self.overlay.is_none() => {
                self.typing.paste(&text)
            }
            Message::Input(_) => {}
            Message::FilesChanged => self.reload(),
            Message::Signal(Signal::Terminate | Signal::HangUp) => {
                self.ending = Some(Ending::Forced)
            }
            Message::Signal(Signal::Stop | Signal::Continue) => {}
            Message::Report(job, report) => self.report(job, report),
        }
        if may_type {
            self.keep_unsaved();
        }
        let is_answered = self.asking.is_none() && self.book.query().is_some();
        if let Some(session) = self.session.as_mut().filter(|_| is_answered) {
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
                self.asking.take_if(|job| job.id == id);
                self.exporting.retain(|export| export.job.id != id);
                self.notice = Some(notice);
            }
            report => {
                if let Some(session) = &mut self.session {
                    session.report(id, report);
                }
            }
        }
    }

    fn key(&mut self, key: KeyEvent) {
        self.notice = None;
        if Action::of(key) == Some(Action::Suspend) {
            return self.act(Action::Suspend);
        }
        let Some(overlay) = &mut self.overlay else {
            return if self.typing.prompt.is_some() {
                self.type_key(key)
            } else {
                Action::of(key).into_iter().for_each(|action| self.act(action))
            };
        };
        if has_other_modifier(key) {
            return;
        }
        let choice = overlay.key(key);
        if !matches!(choice, Choice::Stay) {
            self.overlay = None;
        }
        match choice {
            Choice::Stay | Choice::Close => {}
            Choice::Calculus(calculus) => self.switch_to(calculus),
            Choice::Export(format) => {
                self.typing.prompt =
                    Some(Prompt::new(Purpose::Export(format), &format.unused_file_name()))
            }
            Choice::SaveAndQuit => self.save(true),
            Choice::Quit => self.ending = Some(Ending::Chosen),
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
        if self.pane.viewport.area.contains(at) {
            self.pane.viewport.pan(0, rows)
        } else {
            self.in_view(Action::Pan(columns, rows))
        }
    }

    fn click(&mut self, at: Position) {
        self.notice = None;
        if let Some((_, action)) = self.chrome.buttons.iter().find(|(area, _)| area.contains(at)) {
            self.act(*action);
        } else if let Some((_, row)) = self.pane.viewport.locate(at) {
            let query = self.book.queries().find(|query| *query >= row);
            self.select(query);
        } else if self.has_view()
            && let Some(session) = &mut self.session
        {
            self.focus = Focus::View;
            session
                .in_view(self.view, &mut self.preferences, |view, context| view.click(at, context));
        }
    }
}
