//! The real terminal: taking it over, giving it back whatever happens, and the loop that serves it.

use std::collections::VecDeque;
use std::io::stdout;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use anyhow::Result;
use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::{cursor, execute};

use super::app::App;
use super::jobs::Message;
use super::watch::Watch;

/// How often the screen is redrawn while something runs or plays.
const TICK: Duration = Duration::from_millis(100);

/// Keys typed this soon after a query was asked wait for its answer, and so does the screen.
const GRACE: Duration = Duration::from_millis(80);

/// Messages are taken for at most this long before the screen is drawn again.
const FRAME: Duration = Duration::from_millis(30);

struct Restore;

impl Drop for Restore {
    fn drop(&mut self) {
        restore();
    }
}

fn restore() {
    let _ = execute!(stdout(), DisableMouseCapture, DisableBracketedPaste, cursor::Show);
    let _ = ratatui::try_restore();
}

pub fn run(app: &mut App, sender: Sender<Message>, messages: &Receiver<Message>) -> Result<()> {
    #[cfg(unix)]
    forward_signals(sender.clone())?;
    let mut terminal = ratatui::try_init()?;
    let _restore = Restore;
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        restore();
        report_panic(panic);
        // A job's thread must not leave the explorer waiting on a terminal that it no longer has.
        std::process::exit(101);
    }));
    execute!(stdout(), EnableMouseCapture, EnableBracketedPaste)?;
    forward_input(sender.clone());
    let (mut watch, mut inputs) = (Watch::new(sender), VecDeque::new());
    let mut drawn = Instant::now();
    while !app.is_done {
        let grace = app
            .searching()
            .map(|job| GRACE.saturating_sub(job.started.elapsed()))
            .filter(|left| !left.is_zero());
        if grace.is_none()
            && let Some(input) = inputs.pop_front()
        {
            app.receive(Message::Input(input));
            continue;
        }
        let ready = messages.try_recv().ok();
        if grace.is_none() && (ready.is_none() || drawn.elapsed() > FRAME) {
            app.tick(Instant::now());
            terminal.draw(|frame| app.draw(frame.buffer_mut()))?;
            drawn = Instant::now();
            if let Some(text) = app.clipboard.take() {
                execute!(stdout(), CopyToClipboard::to_clipboard_from(text))?;
            }
            if watch.follow(app.watched_files()) {
                // A file may have changed before it was being watched.
                app.receive(Message::FilesChanged);
            }
        }
        let wait = grace.or(app.is_animated().then_some(TICK)).unwrap_or(Duration::MAX);
        match ready.map_or_else(|| messages.recv_timeout(wait), Ok) {
            Ok(Message::Input(input)) => inputs.push_back(input),
            Ok(message) => app.receive(message),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Ok(())
}

fn forward_input(sender: Sender<Message>) {
    std::thread::spawn(move || {
        while let Ok(input) = event::read() {
            let is_motion = matches!(&input, event::Event::Mouse(mouse) if mouse.kind == event::MouseEventKind::Moved);
            if !is_motion && sender.send(Message::Input(input)).is_err() {
                return;
            }
        }
        let _ = sender.send(Message::Terminate);
    });
}

#[cfg(unix)]
fn forward_signals(sender: Sender<Message>) -> Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
    std::thread::spawn(move || {
        signals.forever().try_for_each(|_| sender.send(Message::Terminate).map_err(drop))
    });
    Ok(())
}
