//! The real terminal: taking it over, giving it back whatever happens, and the loop that serves it.

use std::collections::VecDeque;
use std::io::{self, stdout};
use std::mem::ManuallyDrop;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use anyhow::Result;
use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::terminal::{
    EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use crossterm::{cursor, execute};
use ratatui::backend::CrosstermBackend;
use ratatui::{DefaultTerminal, Terminal};

use super::app::App;
use super::jobs::Message;
#[cfg(unix)]
use super::signals;
use super::watch::Watch;

/// How often the screen is redrawn while something runs or plays.
const TICK: Duration = Duration::from_millis(100);

/// Keys typed this soon after a query was asked wait for its answer, and so does the screen.
const GRACE: Duration = Duration::from_millis(80);

/// Messages are taken for at most this long before the screen is drawn again.
const FRAME: Duration = Duration::from_millis(30);

#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(not(unix), allow(dead_code, reason = "only Unix has signals"))]
pub enum Signal {
    Terminate,
    /// The terminal has gone.
    HangUp,
    Stop,
    Continue,
}

/// What the explorer asks of the terminal.
pub enum Errand {
    Copy(String),
    Suspend,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Chosen,
    /// By a signal or a lost terminal, so the user was asked nothing.
    Forced,
}

/// What the explorer wants of the loop that runs it.
#[derive(Default)]
pub struct Host {
    pub errand: Option<Errand>,
    pub ending: Option<Ending>,
}

struct Screen {
    /// Dropping it would complain to a closed terminal with `eprintln!`, which panics.
    terminal: ManuallyDrop<DefaultTerminal>,
    /// Whether the terminal is the explorer's, and not the shell's.
    is_taken: bool,
}

impl Screen {
    fn take(&mut self) -> io::Result<()> {
        // After SIGSTOP the shell has reset the modes, and crossterm believes that they are set.
        disable_raw_mode()?;
        enable_raw_mode()?;
        self.is_taken = true;
        execute!(stdout(), EnterAlternateScreen, EnableMouseCapture, EnableBracketedPaste)?;
        // This redraws all, as `clear` would, without asking where the cursor is.
        let size = self.terminal.size()?;
        self.terminal.resize(size.into())
    }

    fn give_back(&mut self) {
        if std::mem::take(&mut self.is_taken) {
            restore();
        }
    }

    fn serve(&mut self, errand: Errand, app: &mut App) -> io::Result<()> {
        match errand {
            Errand::Copy(text) => execute!(stdout(), CopyToClipboard::to_clipboard_from(text))?,
            #[cfg(unix)]
            Errand::Suspend if signals::has_shell() => {
                self.give_back();
                signals::stop_job()?;
            }
            Errand::Suspend => app.chrome.warn("There is no shell here to suspend to."),
        }
        Ok(())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.give_back();
    }
}

fn restore() {
    let _ = execute!(stdout(), DisableMouseCapture, DisableBracketedPaste, cursor::Show);
    let _ = disable_raw_mode();
    let _ = execute!(stdout(), LeaveAlternateScreen);
}

pub fn run(app: &mut App, sender: Sender<Message>, messages: &Receiver<Message>) -> Result<()> {
    #[cfg(unix)]
    signals::forward(sender.clone())?;
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        restore();
        report_panic(panic);
        // A job's thread must not leave the explorer waiting on a terminal that it no longer has.
        std::process::exit(101);
    }));
    let terminal = ManuallyDrop::new(Terminal::new(CrosstermBackend::new(stdout()))?);
    let mut screen = Screen { terminal, is_taken: false };
    screen.take()?;
    forward_input(sender.clone());
    let (mut watch, mut inputs) = (Watch::new(sender), VecDeque::new());
    let mut drawn = Instant::now();
    while app.host.ending.is_none() {
        if let Some(errand) = app.host.errand.take() {
            screen.serve(errand, app)?;
        }
        let grace = app
            .work
            .asking
            .as_ref()
            .map(|job| GRACE.saturating_sub(job.started.elapsed()))
            .filter(|left| !left.is_zero());
        let is_live = grace.is_none() && screen.is_taken;
        if is_live && let Some(input) = inputs.pop_front() {
            app.receive(Message::Input(input));
            continue;
        }
        let ready = messages.try_recv().ok();
        if is_live && (ready.is_none() || drawn.elapsed() > FRAME) {
            follow_files(&mut watch, app);
            app.tick(Instant::now());
            screen.terminal.draw(|frame| app.draw(frame.buffer_mut()))?;
            drawn = Instant::now();
        }
        let wait = grace.or(app.is_animated().then_some(TICK)).unwrap_or(Duration::MAX);
        match ready.map_or_else(|| messages.recv_timeout(wait), Ok) {
            Ok(Message::Input(input)) => inputs.push_back(input),
            Ok(Message::FilesChanged) => watch.expire(),
            #[cfg(unix)]
            Ok(Message::Signal(Signal::Stop)) => {
                screen.give_back();
                signals::stop_process()?;
            }
            Ok(Message::Signal(Signal::Continue)) => screen.take()?,
            Ok(message) => app.receive(message),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Ok(())
}

/// Files are read after their watches are set, so that no change falls between the two.
fn follow_files(watch: &mut Watch, app: &mut App) {
    let mut watched = app.watched();
    while !watch.is_following(&watched) {
        if let Err(error) = watch.follow(watched) {
            app.chrome.warn(format!("Files will not reload when they change: {error}"));
        }
        app.receive(Message::FilesChanged);
        watched = app.watched();
    }
}

fn forward_input(sender: Sender<Message>) {
    std::thread::spawn(move || {
        while let Ok(input) = event::read() {
            let is_motion = matches!(&input, event::Event::Mouse(mouse) if mouse.kind == event::MouseEventKind::Moved);
            if !is_motion && sender.send(Message::Input(input)).is_err() {
                return;
            }
        }
        let _ = sender.send(Message::Signal(Signal::HangUp));
    });
}
