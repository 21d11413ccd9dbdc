//! The one table of actions, which feeds the keys, the hint line and the help.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::views::ViewKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Show(ViewKind),
    SwitchPane,
    ToggleWorkbook,
    Up,
    Down,
    Left,
    Right,
    First,
    Last,
    PageUp,
    PageDown,
    /// Scrolls by these columns and rows, leaving the selection where it is.
    Pan(isize, isize),
    Toggle,
    FoldAll,
    UnfoldAll,
    Enter,
    Back,
    NextQuery,
    PreviousQuery,
    NextVariant,
    PreviousVariant,
    PickCalculus,
    Cause,
    Repair,
    Outline,
    Whole,
    Attempts,
    Definitions,
    Routine,
    SearchRules,
    Hint,
    Finish,
    Undo,
    Type,
    Edit,
    Find,
    FindNext,
    FindPrevious,
    Export,
    Copy,
    Save,
    Present,
    Theme,
    Help,
    Cancel,
    Suspend,
    Quit,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Key {
    Char(char),
    Control(char),
    Code(KeyCode),
}

/// One row of the help: how its keys are written, what they do, and each key's action.
pub struct Binding {
    pub label: &'static str,
    pub help: &'static str,
    keys: &'static [(Key, Action)],
}

const fn bind(label: &'static str, help: &'static str, keys: &'static [(Key, Action)]) -> Binding {
    Binding { label, help, keys }
}

use Action as A;
use Key::{Char, Code, Control};

#[rustfmt::skip]
pub const SECTIONS: &[(&str, &[Binding])] = &[
    ("Ask", &[
        bind(":", "type a statement", &[(Char(':'), A::Type)]),
        bind("e", "edit this query", &[(Char('e'), A::Edit)]),
        bind("] [", "next, previous query", &[(Char(']'), A::NextQuery), (Char('['), A::PreviousQuery)]),
        bind("v V", "next, previous variant", &[(Char('v'), A::NextVariant), (Char('V'), A::PreviousVariant)]),
        bind("c", "pick any calculus", &[(Char('c'), A::PickCalculus)]),
        bind("w", "why: go to the cause", &[(Char('w'), A::Cause)]),
        bind("r", "choose a repair", &[(Char('r'), A::Repair)]),
        bind("i _ u", "in Prove: hint, search, undo", &[(Char('i'), A::Hint), (Char('_'), A::Finish), (Char('u'), A::Undo)]),
        bind("esc", "cancel a search", &[(Code(KeyCode::Esc), A::Cancel)]),
    ]),
    ("Move", &[
        bind("1-7", "choose a view", &[
            (Char('1'), A::Show(ViewKind::Tree)), (Char('2'), A::Show(ViewKind::Why)), (Char('3'), A::Show(ViewKind::Steps)),
            (Char('4'), A::Show(ViewKind::Graph)), (Char('5'), A::Show(ViewKind::Compare)), (Char('6'), A::Show(ViewKind::Rules)),
            (Char('7'), A::Show(ViewKind::Prove)),
        ]),
        bind("tab", "move between panes", &[(Code(KeyCode::Tab), A::SwitchPane), (Code(KeyCode::BackTab), A::SwitchPane)]),
        bind("↑↓←→", "move, step; or h j k l", &[
            (Code(KeyCode::Up), A::Up), (Code(KeyCode::Down), A::Down), (Code(KeyCode::Left), A::Left), (Code(KeyCode::Right), A::Right),
            (Char('k'), A::Up), (Char('j'), A::Down), (Char('h'), A::Left), (Char('l'), A::Right),
        ]),
        bind("g G", "first, last", &[(Char('g'), A::First), (Char('G'), A::Last), (Code(KeyCode::Home), A::First), (Code(KeyCode::End), A::Last)]),
        bind("HJKL", "scroll; or wheel, PgUp, PgDn", &[
            (Char('H'), A::Pan(-12, 0)), (Char('L'), A::Pan(12, 0)), (Char('K'), A::Pan(0, -3)), (Char('J'), A::Pan(0, 3)),
            (Code(KeyCode::PageUp), A::PageUp), (Code(KeyCode::PageDown), A::PageDown),
        ]),
        bind("/", "search, folds too", &[(Char('/'), A::Find)]),
        bind("n N", "next, previous match", &[(Char('n'), A::FindNext), (Char('N'), A::FindPrevious)]),
        bind("b", "hide or show the workbook", &[(Char('b'), A::ToggleWorkbook)]),
    ]),
    ("Read", &[
        bind("space", "fold or unfold; play Steps", &[(Char(' '), A::Toggle)]),
        bind("- +", "fold all, unfold all", &[(Char('-'), A::FoldAll), (Char('+'), A::UnfoldAll), (Char('='), A::UnfoldAll)]),
        bind("enter", "make this the root; open", &[(Code(KeyCode::Enter), A::Enter)]),
        bind("bksp", "go back", &[(Code(KeyCode::Backspace), A::Back), (Control('h'), A::Back)]),
        bind("o", "open this formula in full", &[(Char('o'), A::Whole)]),
        bind("t", "tree or outline", &[(Char('t'), A::Outline)]),
        bind("f", "show failed attempts", &[(Char('f'), A::Attempts)]),
        bind("a", "show or hide what is routine", &[(Char('a'), A::Routine)]),
        bind("d", "unfold definitions", &[(Char('d'), A::Definitions)]),
        bind("s", "paper's rules or search's", &[(Char('s'), A::SearchRules)]),
    ]),
    ("Keep", &[
        bind("x", "export to a file", &[(Char('x'), A::Export)]),
        bind("y", "copy", &[(Char('y'), A::Copy)]),
        bind("ctrl-s", "save what you typed", &[(Control('s'), A::Save)]),
        bind("p", "present as slides", &[(Char('p'), A::Present)]),
        bind("T", "next theme", &[(Char('T'), A::Theme)]),
        bind("?", "help", &[(Char('?'), A::Help), (Code(KeyCode::F(1)), A::Help)]),
        bind("ctrl-z", "suspend to the shell", &[(Control('z'), A::Suspend)]),
        bind("q", "quit; or ctrl-c", &[(Char('q'), A::Quit), (Control('c'), A::Quit)]),
    ]),
];

fn bindings() -> impl Iterator<Item = &'static Binding> {
    SECTIONS.iter().flat_map(|(_, bindings)| *bindings)
}

impl Action {
    pub fn of(event: KeyEvent) -> Option<Self> {
        let key = match event.code {
            _ if has_other_modifier(event) => return None,
            KeyCode::Char(c) if is_control(event) => Control(c),
            KeyCode::Char(c) => Char(c),
            code => Code(code),
        };
        bindings()
            .flat_map(|binding| binding.keys)
            .find(|(bound, _)| *bound == key)
            .map(|(_, action)| *action)
    }

    /// Whether it acts on a view of the query's outcome, and so must wait for the search.
    pub fn needs_outcome(self) -> bool {
        matches!(
            self,
            A::Up
                | A::Down
                | A::Left
                | A::Right
                | A::First
                | A::Last
                | A::Toggle
                | A::FoldAll
                | A::UnfoldAll
        ) || matches!(
            self,
            A::Enter
                | A::Repair
                | A::Cause
                | A::Outline
                | A::Attempts
                | A::FindNext
                | A::FindPrevious
                | A::Hint
                | A::Finish
                | A::Undo
                | A::Copy
        )
    }

    /// How the hint line writes this action's key.
    pub fn label(self) -> &'static str {
        match self {
            Self::Up => "↑↓",
            Self::Right => "←→",
            Self::NextVariant => "v",
            Self::Hint => "i",
            Self::Finish => "_",
            Self::Undo => "u",
            _ => bindings()
                .find(|binding| binding.keys.iter().any(|(_, action)| *action == self))
                .map_or("", |binding| binding.label),
        }
    }
}

/// Control, with nothing else but Shift.
pub fn is_control(event: KeyEvent) -> bool {
    event.modifiers - KeyModifiers::SHIFT == KeyModifiers::CONTROL
}

/// Whether a character comes with Alt or the like, and so is not the key that it resembles.
pub fn has_other_modifier(event: KeyEvent) -> bool {
    let held = event.modifiers - KeyModifiers::SHIFT;
    // Windows reports AltGr, which types `[`, `\` and `{` on many keyboards, as Control with Alt.
    let is_alt_gr = cfg!(windows) && held == KeyModifiers::CONTROL | KeyModifiers::ALT;
    matches!(event.code, KeyCode::Char(_)) && !held.is_empty() && !is_control(event) && !is_alt_gr
}
