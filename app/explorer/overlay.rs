//! The boxes that open over the screen: the help, the menus, and the question before quitting.

use crossterm::event::{KeyCode, KeyEvent};
use derivo_engine::Width;

use super::action::{Action, SECTIONS, is_control};
use super::canvas::{Canvas, Viewport};
use super::export::Format;
use super::journal::Unsaved;
use super::line::{Line, counted};
use super::theme::Ink;

const HELP_COLUMN: usize = 37;

/// The lines and columns of unsaved text that the offer to recover it shows.
const GLIMPSE: (usize, usize) = (6, 70);

pub enum Overlay {
    Help(Viewport),
    /// Formulas in full.
    Whole(Vec<Line>, Viewport),
    /// Ids with their titles, narrowed by what has been typed.
    Calculi {
        all: Vec<(String, String)>,
        filter: String,
        selected: usize,
    },
    Export {
        selected: usize,
    },
    Quit {
        unsaved: usize,
    },
    Repairs(super::mending::Menu),
    /// What earlier explorers of this file left unsaved.
    Recover(Vec<Unsaved>),
}

pub enum Choice {
    Stay,
    Close,
    Calculus(String),
    Export(Format),
    /// The mended statements.
    Repair(String),
    SaveAndQuit,
    Quit,
    Recover(Vec<Unsaved>),
    RecoverLater,
    Discard,
}

fn matching<'a>(all: &'a [(String, String)], filter: &str) -> Vec<&'a (String, String)> {
    let mut found: Vec<_> = all
        .iter()
        .filter(|(id, title)| id.contains(filter) || title.to_lowercase().contains(filter))
        .collect();
    found.sort_by_key(|(id, _)| (id != filter, !id.starts_with(filter), !id.contains(filter)));
    found
}

fn moved(selected: usize, code: KeyCode, count: usize) -> usize {
    match code {
        KeyCode::Up => selected.saturating_sub(1),
        KeyCode::Down => (selected + 1).min(count.saturating_sub(1)),
        _ => selected,
    }
}

impl Overlay {
    pub fn key(&mut self, key: KeyEvent) -> Choice {
        let action = Action::of(key);
        match (self, key.code) {
            (Self::Recover(found), code) => {
                return match code {
                    _ if action == Some(Action::Quit) => Choice::RecoverLater,
                    _ if is_control(key) => Choice::Stay,
                    KeyCode::Char('y') | KeyCode::Enter => Choice::Recover(std::mem::take(found)),
                    KeyCode::Char('n') | KeyCode::Esc => Choice::RecoverLater,
                    // A capital, so that keys typed ahead are unlikely to lose anything.
                    KeyCode::Char('D') => Choice::Discard,
                    _ => Choice::Stay,
                };
            }
            (Self::Quit { .. }, KeyCode::Char('s')) => return Choice::SaveAndQuit,
            (Self::Quit { .. }, code)
                if (code == KeyCode::Char('y') && !is_control(key))
                    || action == Some(Action::Quit) =>
            {
                return Choice::Quit;
            }
            (Self::Quit { .. }, KeyCode::Char('n')) | (_, KeyCode::Esc) => return Choice::Close,
            _ if is_control(key) && action == Some(Action::Quit) => return Choice::Close,
            (Self::Quit { .. }, _) => {}
            (Self::Repairs(menu), _) => return menu.key(key),
            (Self::Help(viewport) | Self::Whole(_, viewport), _) => match action {
                Some(Action::Up | Action::PageUp) => viewport.pan(0, -3),
                Some(Action::Down | Action::PageDown) => viewport.pan(0, 3),
                _ => return Choice::Close,
            },
            (Self::Calculi { all, filter, selected }, code) => match code {
                KeyCode::Enter
                    if derivo_engine::Library::is_path(filter)
                        && matching(all, filter).is_empty() =>
                {
                    return Choice::Calculus(filter.clone());
                }
                KeyCode::Enter => {
                    return matching(all, filter)
                        .get(*selected)
                        .map_or(Choice::Stay, |(id, _)| Choice::Calculus(id.clone()));
                }
                KeyCode::Char(c) => (*selected, _) = (0, filter.push(c)),
                KeyCode::Backspace => (*selected, _) = (0, filter.pop()),
                _ => *selected = moved(*selected, code, matching(all, filter).len()),
            },
            (Self::Export { selected }, code) => {
                match Format::MENU.iter().find(|(_, key, ..)| code == KeyCode::Char(*key)) {
                    Some((format, ..)) => return Choice::Export(*format),
                    None if code == KeyCode::Enter => {
                        return Choice::Export(Format::MENU[*selected].0);
                    }
                    None if action == Some(Action::Quit) => return Choice::Close,
                    None => *selected = moved(*selected, code, Format::MENU.len()),
                }
            }
        }
        Choice::Stay
    }

    pub fn draw(&mut self, canvas: &mut Canvas) {
        let choice = |is_selected: bool, row: Line| {
            if is_selected {
                Line::new("▸", Ink::Focus).then(row.inked(Ink::Selected))
            } else {
                Line::indent(1).then(row)
            }
        };
        let mut own = Viewport::default();
        let (title, footer, rows, focus, viewport) = match self {
            Self::Help(viewport) => {
                ("Help".into(), "any other key closes", help(canvas.width()), None, viewport)
            }
            Self::Whole(lines, viewport) => {
                let rows = lines.iter().map(|line| Line::indent(1).then(line.clone())).collect();
                ("In full".into(), "any other key closes", rows, None, viewport)
            }
            Self::Calculi { all, filter, selected } => {
                let row = |(index, (id, title)): (usize, &(String, String))| {
                    choice(
                        index == *selected,
                        Line::new(id, Ink::Key)
                            .padded(17)
                            .and(" ", Ink::Plain)
                            .and(title, Ink::Plain),
                    )
                };
                let mut rows: Vec<Line> =
                    matching(all, filter).into_iter().enumerate().map(row).collect();
                rows.resize(
                    all.len().min(canvas.height().saturating_sub(2)).max(rows.len()),
                    Line::default(),
                );
                rows.iter_mut().for_each(|row| *row = std::mem::take(row).padded(96));
                (
                    format!("Calculus: {filter}"),
                    "type to narrow, or a .rules path   enter picks   esc leaves",
                    rows,
                    Some(*selected),
                    &mut own,
                )
            }
            Self::Export { selected } => {
                let row = |(index, (_, key, name, about)): (usize, &(Format, char, &str, &str))| {
                    choice(
                        index == *selected,
                        Line::new(format!("{key}  "), Ink::Key)
                            .and(name, Ink::Plain)
                            .padded(16)
                            .and(about, Ink::Faint),
                    )
                };
                (
                    "Export".into(),
                    "esc leaves",
                    Format::MENU.iter().enumerate().map(row).collect(),
                    Some(*selected),
                    &mut own,
                )
            }
            Self::Repairs(menu) => {
                let (rows, focus) = menu.rows();
                (
                    "Repair".into(),
                    "enter or a number asks it   esc leaves",
                    rows,
                    Some(focus),
                    &mut own,
                )
            }
            Self::Recover(found) => ("Recover?".into(), "", recovery(found), None, &mut own),
            Self::Quit { unsaved } => {
                let question =
                    Line::plain(format!(" You have {}.", counted(*unsaved, "unsaved statement")));
                (
                    "Quit?".into(),
                    "",
                    vec![
                        question,
                        Line::default(),
                        option("s", "save and quit"),
                        option("y", "quit without saving"),
                        option("n", "stay"),
                    ],
                    None,
                    &mut own,
                )
            }
        };
        let widest = rows.iter().map(Line::width).max().unwrap_or_default();
        let (width, height) =
            ((widest + 3).min(canvas.width()), (rows.len() + 2).min(canvas.height()));
        let mut area = canvas.part(
            (canvas.width() - width) / 2,
            (canvas.height() - height) / 2,
            width,
            height,
        );
        area.clear();
        let inside = area.pane(Line::new(title, Ink::Title), Ink::Focus);
        viewport.settle(inside.area, (0, rows.len()), focus.map(|row| ((0, row), (0, 1))));
        let mut inside = inside.scrolled(viewport.scroll);
        let room = inside.width();
        inside.lines(
            0,
            0,
            &rows
                .iter()
                .map(|row| {
                    if row.text().trim_end().width() > room {
                        row.clone().clipped(room)
                    } else {
                        row.clone()
                    }
                })
                .collect::<Vec<_>>(),
        );
        inside.overflow_marks((0, rows.len()));
        area.caption(height.saturating_sub(1), Line::new(footer, Ink::Faint));
    }
}

fn option(key: &str, meaning: &str) -> Line {
    Line::new(format!(" {key}  "), Ink::Key).and(meaning, Ink::Plain)
}

fn recovery(found: &[Unsaved]) -> Vec<Line> {
    let texts = found.iter().flat_map(|unsaved| {
        let proofs = unsaved.revisions.iter().map(|revision| &revision.after);
        unsaved.typed.iter().map(|typed| &typed.text).chain(proofs).chain([&unsaved.draft])
    });
    let lines: Vec<&str> = texts.flat_map(|text| text.lines()).collect();
    let mut rows =
        vec![Line::plain(" You typed this here before, and it was not saved:"), Line::default()];
    rows.extend(
        lines
            .iter()
            .take(GLIMPSE.0)
            .map(|line| Line::indent(3).and(line, Ink::Key).clipped(GLIMPSE.1)),
    );
    if lines.len() > GLIMPSE.0 {
        let more = counted(lines.len() - GLIMPSE.0, "more line");
        rows.push(Line::new(format!("   and {more}"), Ink::Faint));
    }
    rows.extend([
        Line::default(),
        option("y", "recover it"),
        option("n", "not now; ask again next time"),
        option("D", "discard it"),
    ]);
    rows
}

/// The sections in two columns, if there is room.
fn help(width: usize) -> Vec<Line> {
    let section = |(title, bindings): &(&str, &[super::action::Binding])| {
        let rows = bindings.iter().map(|binding| {
            Line::new(format!(" {}", binding.label), Ink::Key)
                .padded(8)
                .and(binding.help, Ink::Plain)
        });
        [Line::new(format!(" {title}"), Ink::Title)]
            .into_iter()
            .chain(rows)
            .chain([Line::default()])
            .collect::<Vec<_>>()
    };
    let [left, right] = [&SECTIONS[..2], &SECTIONS[2..]]
        .map(|half| half.iter().flat_map(section).collect::<Vec<_>>());
    let mut rows = if width < 2 * HELP_COLUMN + 3 {
        [left, right].concat()
    } else {
        left.into_iter()
            .zip(right.into_iter().chain(std::iter::repeat(Line::default())))
            .map(|(left, right)| left.padded(HELP_COLUMN + 1).then(right))
            .collect()
    };
    rows.push(Line::prose(
        " Try  `infer 1 ,, true`   `eval (succ ,, not) 1`   `sub Int & Bool <: Int`",
        Ink::Faint,
    ));
    rows
}
