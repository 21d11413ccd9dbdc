//! The whole screen: the header, the caption, the two panes and the bottom line.

use derivo_engine::Width;
use ratatui::buffer::Buffer;

use super::action::Action;
use super::app::App;
use super::canvas::Canvas;
use super::chrome::{Focus, Notice};
use super::line::{Line, counted};
use super::theme::Ink;
use super::views::{ViewKind, mistake_lines};
use super::workbook_pane::summary;

/// Below this width, only the pane in focus is shown.
const NARROWEST_FOR_TWO_PANES: usize = 70;

/// Below this width, a proof by hand has the whole screen.
const NARROWEST_TO_PROVE_BESIDE: usize = 100;

impl App {
    pub fn draw(&mut self, buffer: &mut Buffer) {
        let theme = self.chrome.themes[0].clone();
        let mut canvas = Canvas::new(buffer, &theme, self.preferences.glyphs.charset);
        canvas.clear();
        let (width, height) = (canvas.width(), canvas.height());
        self.chrome.width = width;
        self.draw_header(&mut canvas.part(0, 0, width, 1));
        let banner = [self.banner(width, height), self.notes(width, height)].concat();
        canvas.lines(1, 1, &banner);
        self.draw_panes(canvas.part(
            0,
            1 + banner.len(),
            width,
            height.saturating_sub(2 + banner.len()),
        ));
        self.draw_bottom(&mut canvas);
        if let Some(overlay) = &mut self.chrome.overlay {
            overlay.draw(&mut canvas);
        }
    }

    fn draw_header(&mut self, canvas: &mut Canvas) {
        let calculus = Line::new("‹ ", Ink::Faint)
            .and(self.book.calculus(), Ink::Key)
            .and(" › ", Ink::Faint)
            .clipped(canvas.width().min(32));
        let right = canvas.width().saturating_sub(calculus.width());
        let tabs_width: usize = ViewKind::ALL.iter().map(|view| view.name().len() + 4).sum();
        let mut x =
            if right > tabs_width + 8 { canvas.put(0, 0, " derivo ", Ink::Title) } else { 0 };
        self.chrome.buttons.clear();
        for (number, view) in (1..).zip(ViewKind::ALL) {
            let name = if right >= tabs_width || view == self.chrome.view {
                format!(" {}", view.name())
            } else {
                String::new()
            };
            // Brackets show the view in use where no style can.
            let tab = match view == self.chrome.view {
                true => Line::new(format!("[{number}{name}]"), Ink::Selected),
                false => {
                    Line::new(format!(" {number}"), Ink::Key).and(format!("{name} "), Ink::Plain)
                }
            };
            self.chrome.buttons.push((canvas.part(x, 0, tab.width(), 1).area, Action::Show(view)));
            x = canvas.line(x, 0, &tab);
        }
        canvas.line(right, 0, &calculus);
        let spans = [
            (0, 2, Action::PreviousVariant),
            (calculus.width().saturating_sub(3), 3, Action::NextVariant),
            (0, calculus.width(), Action::PickCalculus),
        ];
        self.chrome.buttons.extend(spans.map(|(offset, width, action)| {
            (canvas.part(right + offset, 0, width, 1).area, action)
        }));
    }

    /// A mistake in a `.rules` file if there is one, and otherwise the selected query's comment.
    fn banner(&self, width: usize, height: usize) -> Vec<Line> {
        let room = width.saturating_sub(2);
        let has_good_version = || self.book.library.get(self.book.calculus()).is_ok();
        if let Some(mistake) = self.own_calculi.mistake().filter(|_| has_good_version()) {
            let mut lines = mistake_lines(mistake, room, self.preferences.glyphs);
            lines.push(Line::new("The last good version is still in use.", Ink::Faint));
            return lines;
        }
        let paragraphs =
            self.book.selected.map(|query| self.book.caption(query)).unwrap_or_default();
        let text = |paragraph: &str| Line::prose(paragraph, Ink::Comment);
        if !self.chrome.is_presenting {
            return if paragraphs.is_empty() {
                Vec::new()
            } else {
                text(&paragraphs.join(" ")).wrapped_within(room.min(150), 0, height / 6)
            };
        }
        let rows = paragraphs.iter().flat_map(|paragraph| {
            [Line::default()].into_iter().chain(text(paragraph).wrapped_within(
                room.saturating_sub(2).min(110),
                0,
                height / 2,
            ))
        });
        rows.take(height * 2 / 5)
            .chain([Line::default()])
            .map(|row| Line::indent(1).then(row))
            .collect()
    }

    /// How the selected query, or a declaration beside it, was read.
    fn notes(&self, width: usize, height: usize) -> Vec<Line> {
        let session = self.session.as_ref().filter(|_| !self.work.is_searching());
        let notes = session.map_or(&[][..], |session| session.answer.outcome.nearby_notes());
        let most = (height / 6).max(1);
        let rows = notes.iter().flat_map(|note| {
            let label = Line::new(format!("Note, line {}: ", note.line), Ink::Stopped);
            let line = label.then(Line::prose(&note.text, Ink::Plain));
            line.wrapped_within(width.saturating_sub(2).min(150), 2, most)
        });
        rows.take(most).collect()
    }

    fn draw_panes(&mut self, mut canvas: Canvas) {
        let is_side_by_side = self.chrome.view == ViewKind::Compare
            && self.session.as_ref().is_some_and(|session| session.is_side_by_side());
        let left = match self.chrome.focus {
            Focus::Workbook if canvas.width() < NARROWEST_FOR_TWO_PANES => canvas.width(),
            Focus::View
                if canvas.width() < NARROWEST_FOR_TWO_PANES
                    || self.chrome.hides_workbook
                    || self.chrome.is_presenting
                    || is_side_by_side
                    || (self.chrome.view == ViewKind::Prove
                        && canvas.width() < NARROWEST_TO_PROVE_BESIDE) =>
            {
                0
            }
            _ => (canvas.width() * 2 / 7).min(46),
        };
        let border = |focus| if self.chrome.focus == focus { Ink::Focus } else { Ink::Border };
        let (workbook_border, view_border, bottom) =
            (border(Focus::Workbook), border(Focus::View), canvas.height().saturating_sub(1));
        let shown = self
            .session
            .as_ref()
            .filter(|_| !self.work.is_searching())
            .map(|session| session.verdict());
        let mut workbook = canvas.part(0, 0, left, usize::MAX);
        self.chrome.pane.draw(
            workbook.pane(Line::new("Workbook", Ink::Title), workbook_border),
            &self.book,
            self.preferences.glyphs,
            shown,
        );
        workbook.caption(
            bottom,
            Line::new(self.book.name(), Ink::Faint)
                .and(if self.book.is_saved() { "" } else { " ●" }, Ink::Stopped),
        );
        let mut view = canvas.part(left, 0, usize::MAX, usize::MAX);
        let title = Line::new(self.book.query().map(summary).unwrap_or_default(), Ink::Title);
        self.draw_view(view.pane(title, view_border));
        if self.chrome.is_presenting {
            let number =
                self.book.queries().take_while(|query| Some(*query) <= self.book.selected).count();
            let text = format!(" {number} / {} ", self.book.queries().count());
            view.put(view.width().saturating_sub(text.width() + 2), bottom, &text, Ink::Faint);
        }
    }

    fn draw_view(&mut self, mut canvas: Canvas) {
        let has_view = self.has_view();
        let steps = self.work.asking.as_ref().map(|job| job.monitor.steps());
        let message = match (steps, &mut self.session) {
            (None, Some(session)) if has_view => {
                return session.in_view(
                    self.chrome.view,
                    &mut self.preferences,
                    |view, context| view.draw(canvas, context),
                );
            }
            (Some(steps), _) => {
                format!("Searching… {}. Press `Esc` to cancel.", counted(steps, "step"))
            }
            (None, _) => {
                "This workbook has no query yet. Press `:` and type one, such as `infer 1 ,, true`."
                    .into()
            }
        };
        canvas.lines(
            1,
            1,
            &Line::prose(&message, Ink::Plain).wrapped(canvas.width().saturating_sub(2), 0),
        );
    }

    fn draw_bottom(&mut self, canvas: &mut Canvas) {
        let (width, height, calculus) =
            (canvas.width(), canvas.height(), self.book.calculus().to_string());
        let rows = match (&self.typing.prompt, &self.chrome.notice) {
            (Some(prompt), _) => {
                [prompt.remarks(width), vec![Line::default(); prompt.height(height)]].concat()
            }
            (None, Some(Notice::Remark(text))) => {
                Line::new(format!(" {text}"), Ink::Title).wrapped_within(width, 1, 2)
            }
            (None, Some(Notice::Warning(text))) => {
                Line::new(format!(" ✗ {text}"), Ink::Fails).wrapped_within(width, 3, 3)
            }
            (None, None) => vec![self.hints(width)],
        };
        let mut bottom = canvas.below(height.saturating_sub(rows.len()));
        bottom.clear();
        bottom.lines(0, 0, &rows);
        if let Some(prompt) = &mut self.typing.prompt {
            prompt.draw(&mut bottom.below(rows.len() - prompt.height(height)), &calculus);
        }
    }

    /// The keys that matter most here, as many as fit. Help and quit always do.
    fn hints(&mut self, width: usize) -> Line {
        let has_view = self.has_view();
        let mut hints = match self.session.as_mut().filter(|_| has_view) {
            _ if self.chrome.focus == Focus::Workbook => {
                vec![
                    (Action::Up, "choose"),
                    (Action::SwitchPane, "to the view"),
                    (Action::Edit, "edit"),
                ]
            }
            Some(session) => {
                session.in_view(self.chrome.view, &mut self.preferences, |view, context| {
                    view.hints(context)
                })
            }
            None => Vec::new(),
        };
        let general = match self.chrome.is_presenting {
            true => vec![(Action::NextQuery, "slide"), (Action::Present, "leave")],
            false => vec![
                (Action::NextVariant, "variant"),
                (Action::Type, "ask"),
                (Action::NextQuery, "query"),
            ],
        };
        let at = hints.len().min(3);
        hints.splice(at..at, general);
        let hint = |(action, meaning): (Action, &str)| {
            Line::new(format!(" {}", action.label()), Ink::Key)
                .and(format!(" {meaning} "), Ink::Faint)
        };
        let last = hint((Action::Help, "help")).then(hint((Action::Quit, "quit")));
        let mut used = last.width();
        let fitting = hints.into_iter().map(hint).take_while(|hint| {
            used += hint.width();
            used <= width
        });
        fitting.fold(Line::default(), Line::then).then(last)
    }
}
