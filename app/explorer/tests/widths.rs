//! Text is measured as it is drawn.

use derivo_engine::{Charset, Width};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;

use super::Explorer;
use crate::explorer::canvas::Canvas;
use crate::explorer::line::Line;
use crate::explorer::theme::{Ink, Theme};

/// In each, the characters' widths do not add up to what is drawn, or a character cannot stand alone.
const AWKWARD: [&str; 8] = ["❤️", "👩‍🔬", "👍🏽", "🇯🇵", "1️⃣", "e\u{301}", "ｶﾞ", "لا"];

fn drawn_width(text: &str) -> usize {
    let mut buffer = Buffer::empty(Rect::new(0, 0, 500, 1));
    buffer.set_stringn(0, 0, text, usize::MAX, Style::new()).0.into()
}

#[test]
fn a_width_is_what_ratatui_draws() {
    for text in AWKWARD.into_iter().chain(["⊢ λx → Γ…", "界", "⌚⭐"]) {
        assert_eq!(text.repeat(3).width(), drawn_width(&text.repeat(3)), "{text}");
    }
}

#[test]
fn text_that_is_cut_is_marked_and_text_that_is_wrapped_is_whole() {
    for (text, width) in AWKWARD.into_iter().flat_map(|text| (4..9).map(move |width| (text, width)))
    {
        let line = Line::plain(text.repeat(12));
        let cut = line.clone().clipped(width).text();
        assert!(cut.ends_with('…') && (width - 2..=width).contains(&drawn_width(&cut)), "{cut}");
        let rows: Vec<String> = line.wrapped(width, 0).iter().map(Line::text).collect();
        assert!(rows.iter().all(|row| drawn_width(row) <= width), "{rows:?}");
        assert_eq!(rows.concat(), line.text());
    }
}

#[test]
fn scrolling_sideways_keeps_each_column_in_its_place() {
    let theme = Theme::cycle(None, true, 0).unwrap().remove(0);
    for text in AWKWARD.map(|text| text.repeat(4)) {
        let mut buffer = Buffer::empty(Rect::new(0, 0, 20, 1));
        let mut canvas = Canvas::new(&mut buffer, &theme, Charset::Unicode).scrolled((3, 0));
        canvas.put(0, 0, &format!("{text}|"), Ink::Plain);
        assert_eq!(buffer[(drawn_width(&text) as u16 - 3, 0)].symbol(), "|", "{text}");
    }
}

#[test]
fn a_long_statement_of_hearts_ends_in_a_fold_mark() {
    let screen = Explorer::of(format!("infer \"{}\"", "❤️".repeat(60)), (80, 24)).screen();
    let row = screen.lines().find(|row| row.contains("▸✓ infer")).unwrap();
    assert!(row.split('│').nth(1).unwrap().trim_end().ends_with('›'), "{screen}");
}

#[test]
fn a_mistake_in_the_prompt_is_marked_under_its_place() {
    let screen = Explorer::of("", (80, 24)).press(":infer \"❤️👩‍🔬❤️ｶﾞ\" ,, )⏎").settle();
    let column = |row: u16, symbol: &str| (0..80).find(|x| screen[(*x, row)].symbol() == symbol);
    assert_eq!(column(23, "^").unwrap(), column(22, ")").unwrap());
}
