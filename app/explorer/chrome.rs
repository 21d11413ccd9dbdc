//! What is on the screen around the view, and which part has the keys.

use ratatui::layout::Rect;

use super::action::Action;
use super::overlay::Overlay;
use super::theme::Theme;
use super::views::ViewKind;
use super::workbook_pane::WorkbookPane;
use crate::settings::{Settings, wants_colour};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Focus {
    Workbook,
    View,
}

/// Words in place of the hints, until the next key.
pub enum Notice {
    Remark(String),
    Warning(String),
}

pub struct Chrome {
    pub view: ViewKind,
    pub focus: Focus,
    pub pane: WorkbookPane,
    pub overlay: Option<Overlay>,
    pub notice: Option<Notice>,
    /// The first is in use.
    pub themes: Vec<Theme>,
    pub hides_workbook: bool,
    pub is_presenting: bool,
    /// The columns of the last frame.
    pub width: usize,
    /// The parts of the header that act when clicked.
    pub buttons: Vec<(Rect, Action)>,
}

impl Chrome {
    pub fn new(settings: &Settings) -> anyhow::Result<Self> {
        let themes =
            Theme::cycle(settings.theme.as_deref(), wants_colour(), settings.max_file_size)?;
        Ok(Self {
            view: ViewKind::Tree,
            focus: Focus::View,
            pane: WorkbookPane::default(),
            overlay: None,
            notice: None,
            themes,
            hides_workbook: false,
            is_presenting: false,
            width: 0,
            buttons: Vec::new(),
        })
    }

    pub fn say(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice::Remark(text.into()));
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.notice = Some(Notice::Warning(text.into()));
    }

    pub fn switch_pane(&mut self) {
        if self.focus == Focus::View && !self.is_presenting {
            self.focus = Focus::Workbook;
            self.hides_workbook = false;
        } else {
            self.focus = Focus::View;
        }
    }

    pub fn toggle_workbook(&mut self) {
        self.hides_workbook = !self.hides_workbook;
        self.focus = Focus::View;
    }

    pub fn next_theme(&mut self) {
        self.themes.rotate_left(1);
        self.say(format!("Theme: {}", self.themes[0].name));
    }
}
