//! A notation's hints for where a line may break, such as `breaks after do`.

use super::marks::Marks;
use crate::error::Fault;
use crate::syntax::{Hint, Piece};

/// Each word of a hint must have a space on that side, and a part beyond it.
pub(super) fn hints(pieces: &[Piece], marks: &Marks) -> Result<Vec<Hint>, Fault> {
    let mut hints = Vec::new();
    for mark in &marks.breaks {
        let (side, mut words) = mark.word();
        if !["before", "after"].contains(&side.text) || words.text.is_empty() {
            return Err(mark.fault("expected `breaks before WORD` or `breaks after WORD`"));
        }
        while !words.text.is_empty() {
            let (word, rest) = words.word();
            let hint = |(index, piece): (usize, &Piece)| {
                let text = &piece.literal()?.ascii;
                let mut own = text.split_whitespace();
                if side.text == "before" {
                    let fits = index > 0 && text.starts_with(' ') && own.next()? == word.text;
                    fits.then_some(Hint::Before(index))
                } else {
                    (text.ends_with(' ') && own.next_back()? == word.text)
                        .then_some(Hint::After(index))
                }
            };
            let found: Vec<Hint> = pieces.iter().enumerate().filter_map(hint).collect();
            if found.is_empty() {
                return Err(word.fault(format!(
                    "this notation has no `{}` with a space and a part {} it",
                    word.text, side.text
                )));
            }
            hints.extend(found);
            words = rest;
        }
    }
    Ok(hints)
}
