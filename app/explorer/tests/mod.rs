//! The explorer, driven by keys and read from its screen, without a terminal.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod behaviour;
mod budgets;
mod keeping;
mod legible;
mod listing;
mod proving;
mod repairs;
mod robustness;
mod screens;
mod steps;
mod widths;

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use clap::Parser;
use crossterm::event::{
    Event, KeyCode, KeyEvent, KeyModifiers, MouseButton, MouseEvent, MouseEventKind,
};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use tempfile::TempDir;

use super::app::App;
use super::jobs::Message;
use super::journal::Journal;
use crate::settings::Settings;

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    settings: Settings,
}

struct Explorer {
    app: App,
    messages: Receiver<Message>,
    size: (u16, u16),
    folder: TempDir,
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("samples").join(name)
}

impl Explorer {
    fn start(file: Option<PathBuf>, flags: &[&str], size: (u16, u16), folder: TempDir) -> Self {
        let (sender, messages) = mpsc::channel();
        let settings = Flags::parse_from(["derivo"].iter().chain(flags)).settings;
        let journal = Journal::new(Some(folder.path().join("state")));
        let mut explorer = Self {
            app: App::new(file, &settings, journal, sender).unwrap(),
            messages,
            size,
            folder,
        };
        explorer.settle();
        explorer
    }

    fn tour(size: (u16, u16)) -> Self {
        Self::start(None, &[], size, TempDir::new().unwrap())
    }

    /// Opens a workbook file that holds these bytes.
    fn of(bytes: impl AsRef<[u8]>, size: (u16, u16)) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("book.derivo");
        std::fs::write(&path, bytes).unwrap();
        Self::start(Some(path), &[], size, folder)
    }

    fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file beside the workbook, as an editor would.
    fn edit(&mut self, name: &str, text: &str) -> &mut Self {
        std::fs::write(self.file(name), text).unwrap();
        self.send(Message::FilesChanged)
    }

    /// Waits for every job, and then draws.
    fn settle(&mut self) -> Buffer {
        while self.app.is_busy() {
            self.app.receive(self.messages.recv_timeout(Duration::from_secs(300)).unwrap());
        }
        let mut buffer = Buffer::empty(Rect::new(0, 0, self.size.0, self.size.1));
        self.app.draw(&mut buffer);
        buffer
    }

    fn send(&mut self, message: Message) -> &mut Self {
        self.app.receive(message);
        self.settle();
        self
    }

    fn key(&mut self, code: KeyCode, modifiers: KeyModifiers) -> &mut Self {
        self.send(Message::Input(Event::Key(KeyEvent::new(code, modifiers))))
    }

    /// Arrows are `↑↓←→`; `⏎ ⇥ ⌫ ⎋` are Enter, Tab, Backspace and Esc; `⌃` holds Control for the next key.
    fn press(&mut self, keys: &str) -> &mut Self {
        let mut modifiers = KeyModifiers::NONE;
        for key in keys.chars() {
            let code = match key {
                '⌃' => {
                    modifiers = KeyModifiers::CONTROL;
                    continue;
                }
                '↑' => KeyCode::Up,
                '↓' => KeyCode::Down,
                '←' => KeyCode::Left,
                '→' => KeyCode::Right,
                '⏎' => KeyCode::Enter,
                '⇥' => KeyCode::Tab,
                '⌫' => KeyCode::Backspace,
                '⎋' => KeyCode::Esc,
                other => KeyCode::Char(other),
            };
            self.key(code, std::mem::replace(&mut modifiers, KeyModifiers::NONE));
        }
        self
    }

    fn mouse(&mut self, kind: MouseEventKind, column: u16, row: u16) -> &mut Self {
        self.send(Message::Input(Event::Mouse(MouseEvent {
            kind,
            column,
            row,
            modifiers: KeyModifiers::NONE,
        })))
    }

    /// Clicks the first place where the screen has this text.
    fn click(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        let (row, line) = screen.lines().enumerate().find(|(_, line)| line.contains(text)).unwrap();
        let column = line[..line.find(text).unwrap()].chars().count();
        self.mouse(MouseEventKind::Down(MouseButton::Left), column as u16, row as u16)
    }

    fn screen(&mut self) -> String {
        let buffer = self.settle();
        let rows = buffer.content.chunks(usize::from(self.size.0).max(1));
        rows.map(|row| {
            row.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_string() + "\n"
        })
        .collect()
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        assert!(screen.contains(text), "`{text}` is not on the screen:\n{screen}");
        self
    }

    #[track_caller]
    fn hides(&mut self, text: &str) -> &mut Self {
        let screen = self.screen();
        assert!(!screen.contains(text), "`{text}` is on the screen:\n{screen}");
        self
    }
}
