//! The explorer. `App` holds its state and turns messages into changes; each view draws itself
//! from a query's outcome, and knows no calculus.

mod action;
mod app;
mod book;
mod canvas;
mod commands;
mod export;
mod files;
mod jobs;
mod line;
mod overlay;
mod prompt;
mod screen;
mod session;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod typing;
mod views;
mod watch;
mod workbook_pane;

use std::path::PathBuf;
use std::sync::mpsc;

use anyhow::Result;

use crate::cli::Settings;

/// Explores a workbook, or the tour, until the user quits.
pub fn open(file: Option<PathBuf>, settings: &Settings) -> Result<()> {
    let (sender, messages) = mpsc::channel();
    let mut app = app::App::new(file, settings, sender.clone())?;
    let result = terminal::run(&mut app, sender, &messages);
    // After a signal or a lost terminal, nobody was asked about what they had typed.
    if app.was_interrupted || result.is_err() {
        app.book.unsaved_text().into_iter().for_each(|text| {
            crate::cli::complain(&format!("These statements were not saved:\n{text}"))
        });
    }
    result
}
