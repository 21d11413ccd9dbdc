//! Drawing on a part of the screen. Coordinates are as wide as the picture needs, and whatever
//! falls outside the visible part is dropped.

use derivo_engine::{Charset, Width};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::line::Line;
use super::theme::{Ink, Theme};

pub struct Canvas<'a> {
    buffer: &'a mut Buffer,
    theme: &'a Theme,
    charset: Charset,
    pub area: Rect,
    /// The point of the picture that is at the area's top left corner.
    scroll: (usize, usize),
}

/// Each drawing character's stand-in under `--ascii`, one column for one.
fn in_ascii(c: char) -> char {
    match c {
        '─' | '╌' | '╴' | '╶' | '·' => '-',
        '━' | '═' => '=',
        '│' | '┃' | '║' | '╵' | '╷' => '|',
        '\u{2500}'..='\u{257f}' => '+',
        '▸' | '▶' | '›' | '→' => '>',
        '◀' | '‹' | '←' => '<',
        '▼' | '▾' | '↓' => 'v',
        '▲' | '↑' => '^',
        '●' | '◆' | '■' => '*',
        '○' | '↺' => 'o',
        '✓' => '+',
        '✗' => 'x',
        '⋮' => ':',
        '…' => '~',
        '§' => 'S',
        _ => c,
    }
}

impl<'a> Canvas<'a> {
    pub fn new(buffer: &'a mut Buffer, theme: &'a Theme, charset: Charset) -> Self {
        Self { area: buffer.area, buffer, theme, charset, scroll: (0, 0) }
    }

    pub fn width(&self) -> usize {
        self.area.width.into()
    }

    pub fn height(&self) -> usize {
        self.area.height.into()
    }

    /// The part of this canvas at `x`, `y`, as far as it lies inside.
    pub fn part(&mut self, x: usize, y: usize, width: usize, height: usize) -> Canvas<'_> {
        let (x, y) = (x.min(self.width()), y.min(self.height()));
        let (width, height) = (width.min(self.width() - x), height.min(self.height() - y));
        let area =
            Rect::new(self.area.x + x as u16, self.area.y + y as u16, width as u16, height as u16);
        Canvas {
            buffer: self.buffer,
            theme: self.theme,
            charset: self.charset,
            area,
            scroll: (0, 0),
        }
    }

    /// All from row `y` down.
    pub fn below(&mut self, y: usize) -> Canvas<'_> {
        self.part(0, y, usize::MAX, usize::MAX)
    }

    pub fn scrolled(self, scroll: (usize, usize)) -> Self {
        Self { scroll, ..self }
    }

    pub fn shows_row(&self, y: usize) -> bool {
        (self.scroll.1..self.scroll.1 + self.height()).contains(&y)
    }

    pub fn clear(&mut self) {
        let style = self.theme.style(Ink::Plain);
        self.area
            .positions()
            .for_each(|position| _ = self.buffer[position].set_symbol(" ").set_style(style));
    }

    /// Gives the column after the text.
    pub fn put(&mut self, mut x: usize, y: usize, mut text: &str, ink: Ink) -> usize {
        let end = x + text.width();
        if !self.shows_row(y) || end <= self.scroll.0 {
            return end;
        }
        for (hidden, width) in text.cells() {
            if x >= self.scroll.0 {
                break;
            }
            x += width;
            text = &text[hidden.len()..];
        }
        let column = x.saturating_sub(self.scroll.0);
        if column < self.width() {
            let (row, room) = (self.area.y + (y - self.scroll.1) as u16, self.width() - column);
            let plain = (self.charset == Charset::Ascii)
                .then(|| text.chars().map(in_ascii).collect::<String>());
            self.buffer.set_stringn(
                self.area.x + column as u16,
                row,
                plain.as_deref().unwrap_or(text),
                room,
                self.theme.style(ink),
            );
        }
        end
    }

    pub fn line(&mut self, x: usize, y: usize, line: &Line) -> usize {
        line.0.iter().fold(x, |x, (text, ink)| self.put(x, y, text, *ink))
    }

    pub fn lines(&mut self, x: usize, y: usize, lines: &[Line]) {
        let hidden = self.scroll.1.saturating_sub(y);
        for (row, line) in (y..).zip(lines).skip(hidden).take(self.height()) {
            self.line(x, row, line);
        }
    }

    /// `count` copies of a glyph one column wide.
    pub fn repeat(&mut self, x: usize, y: usize, glyph: &str, count: usize, ink: Ink) {
        let start = x.max(self.scroll.0);
        if self.shows_row(y) {
            self.put(
                start,
                y,
                &glyph.repeat((x + count).saturating_sub(start).min(self.width())),
                ink,
            );
        }
    }

    /// A box. `glyphs` are its corners from the top left, then its horizontal and vertical lines.
    pub fn frame(
        &mut self,
        (x, y): (usize, usize),
        (width, height): (usize, usize),
        glyphs: [&str; 6],
        ink: Ink,
    ) {
        let (right, bottom) = (x + width.saturating_sub(1), y + height.saturating_sub(1));
        for row in [y, bottom] {
            self.repeat(x, row, glyphs[4], width, ink);
        }
        for (column, row) in (y..=bottom).flat_map(|row| [(x, row), (right, row)]) {
            self.put(column, row, glyphs[5], ink);
        }
        for (glyph, (column, row)) in
            glyphs.into_iter().zip([(x, y), (right, y), (x, bottom), (right, bottom)])
        {
            self.put(column, row, glyph, ink);
        }
    }

    /// Draws a border with a title around the whole canvas, and gives the inside.
    pub fn pane(&mut self, title: Line, ink: Ink) -> Canvas<'_> {
        let (width, height) = (self.width(), self.height());
        self.frame((0, 0), (width, height), ROUND, ink);
        self.caption(0, title);
        self.part(1, 1, width.saturating_sub(2), height.saturating_sub(2))
    }

    /// A line across the canvas, with a title in it.
    pub fn divider(&mut self, y: usize, title: Line) {
        self.repeat(0, y, "─", self.width(), Ink::Border);
        self.caption(y, title);
    }

    pub fn caption(&mut self, y: usize, title: Line) {
        if title.width() > 0 {
            self.line(
                1,
                y,
                &Line::indent(1)
                    .then(title.clipped(self.width().saturating_sub(4)))
                    .then(Line::indent(1)),
            );
        }
    }

    /// Arrows at the edges beyond which a picture of this size goes on.
    pub fn overflow_marks(&mut self, (width, height): (usize, usize)) {
        let (left, top) = self.scroll;
        let (right, bottom) =
            (left + self.width().saturating_sub(1), top + self.height().saturating_sub(1));
        let middle = (top + bottom) / 2;
        let marks = [
            (left > 0, left, middle, "◀"),
            (right + 1 < width, right, middle, "▶"),
            (top > 0, right, top, "▲"),
            (bottom + 1 < height, right, bottom, "▼"),
        ];
        for (_, x, y, arrow) in marks.into_iter().filter(|mark| mark.0) {
            self.put(x, y, arrow, Ink::Focus);
        }
    }

    pub fn widget(&mut self, widget: impl ratatui::widgets::Widget) {
        if !self.area.is_empty() {
            widget.render(self.area, self.buffer);
        }
    }

    pub fn style(&self, ink: Ink) -> ratatui::style::Style {
        self.theme.style(ink)
    }
}

pub const ROUND: [&str; 6] = ["╭", "╮", "╰", "╯", "─", "│"];
pub const DOUBLE: [&str; 6] = ["╔", "╗", "╚", "╝", "═", "║"];
pub const HEAVY: [&str; 6] = ["┏", "┓", "┗", "┛", "━", "┃"];

/// Which part of a large picture is on the screen, and where.
#[derive(Clone, Copy, Debug, Default)]
pub struct Viewport {
    pub scroll: (usize, usize),
    pub area: Rect,
    /// Set once the user scrolls away from the selection, until they move it.
    pub is_detached: bool,
}

impl Viewport {
    pub fn pan(&mut self, columns: isize, rows: isize) {
        self.scroll = (
            self.scroll.0.saturating_add_signed(columns),
            self.scroll.1.saturating_add_signed(rows),
        );
        self.is_detached = true;
    }

    pub fn page(&self) -> usize {
        usize::from(self.area.height).saturating_sub(1).max(1)
    }

    /// Scrolls as little as shows `focus`, a corner and a size, and never past the picture's edge.
    pub fn settle(
        &mut self,
        area: Rect,
        picture: (usize, usize),
        focus: Option<((usize, usize), (usize, usize))>,
    ) {
        let along = |scroll: usize, room: u16, whole: usize, wanted: Option<(usize, usize)>| {
            let room = usize::from(room);
            let scroll = wanted.map_or(scroll, |(start, length)| {
                scroll.max((start + length).saturating_sub(room)).min(start)
            });
            scroll.min(whole.saturating_sub(room))
        };
        let focus = focus.filter(|_| !self.is_detached);
        self.area = area;
        self.scroll = (
            along(
                self.scroll.0,
                area.width,
                picture.0,
                focus.map(|(corner, size)| (corner.0, size.0)),
            ),
            along(
                self.scroll.1,
                area.height,
                picture.1,
                focus.map(|(corner, size)| (corner.1, size.1)),
            ),
        );
    }

    /// The point of the picture under a point of the screen.
    pub fn locate(&self, at: Position) -> Option<(usize, usize)> {
        self.area.contains(at).then(|| {
            (
                self.scroll.0 + usize::from(at.x - self.area.x),
                self.scroll.1 + usize::from(at.y - self.area.y),
            )
        })
    }
}
