//! The explorer. `App` holds its state and turns messages into changes; each view draws itself
//! from a query's outcome, and knows no calculus.

mod action;
mod app;
mod book;
mod calculi;
mod canvas;
mod chrome;
mod commands;
mod export;
mod files;
mod formula;
mod jobs;
mod journal;
mod line;
mod mending;
mod origin;
mod overlay;
mod prompt;
mod recovery;
mod revision;
mod screen;
mod session;
#[cfg(unix)]
mod signals;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod turns;
mod typing;
mod views;
mod watch;
mod work;
mod workbook_pane;

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};

use anyhow::{Result, bail, ensure};
use derivo_engine::visible;

use crate::diagnostic::complain;
use crate::settings::Settings;
use app::App;
use chrome::Notice;
use jobs::{Message, Report};
use journal::Journal;
use terminal::{Ending, Signal};
use work::Export;

/// Explores a file, or the tour, until the user quits.
pub fn open(file: Option<PathBuf>, settings: &Settings) -> Result<()> {
    let (sender, messages) = mpsc::channel();
    let journal = Journal::new(journal::default_folder());
    let mut app = App::new(file, settings, journal, sender.clone())?;
    let result = terminal::run(&mut app, sender, &messages);
    if app.host.ending == Some(Ending::Chosen) {
        app.journal.clear();
    } else if let Some(text) = app.book.unsaved_text() {
        // After a signal or a lost terminal, nobody was asked about what they had typed.
        complain(&visible(&format!("These statements were not saved:\n{text}")));
        if app.journal.is_keeping() {
            complain(&visible(&format!("Open {} again to recover them.", app.book.name())));
        }
    }
    let exports = std::mem::take(&mut app.work.exporting);
    drop(app);
    result.and(finish(exports, &messages))
}

/// An export outlasts the screen. Only another signal, such as Ctrl-C sends, abandons it.
fn finish(mut exports: Vec<Export>, messages: &Receiver<Message>) -> Result<()> {
    let names = |exports: &[Export]| {
        exports.iter().map(|export| export.name.as_str()).collect::<Vec<_>>().join(", ")
    };
    if !exports.is_empty() {
        complain(&visible(&format!("Still writing {}. Ctrl-C abandons it.", names(&exports))));
    }
    let mut problems = Vec::new();
    while !exports.is_empty() {
        match messages.recv()? {
            Message::Report(id, Report::Notice(notice)) => {
                exports.retain(|export| export.job.id != id);
                match notice {
                    Notice::Remark(text) => complain(&visible(&text)),
                    Notice::Warning(problem) => problems.push(problem),
                }
            }
            Message::Signal(Signal::Terminate) => bail!("{} was not written", names(&exports)),
            _ => {}
        }
    }
    ensure!(problems.is_empty(), "{}", problems.join("\n"));
    Ok(())
}
