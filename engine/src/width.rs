//! How many columns of a terminal a text takes.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

/// Text measured as a terminal draws it, one grapheme at a time. Adding up characters gives `❤️`
/// one column and `👩‍🔬` four, where each takes two.
pub trait Width {
    /// The columns that it takes.
    fn width(&self) -> usize;

    /// Each grapheme, with its columns.
    fn cells(&self) -> impl DoubleEndedIterator<Item = (&str, usize)>;

    /// Its longest start that takes at most `columns`.
    fn start_within(&self, columns: usize) -> &str;

    /// Its longest end that takes at most `columns`.
    fn end_within(&self, columns: usize) -> &str;
}

impl Width for str {
    fn width(&self) -> usize {
        if self.chars().all(stands_alone) {
            return UnicodeWidthStr::width(self);
        }
        self.cells().map(|(_, width)| width).sum()
    }

    fn cells(&self) -> impl DoubleEndedIterator<Item = (&str, usize)> {
        self.graphemes(true).map(|grapheme| {
            // ratatui adds a column for each halfwidth sound mark.
            let sound_marks = grapheme.matches(['\u{ff9e}', '\u{ff9f}']).count();
            (grapheme, UnicodeWidthStr::width(grapheme) + sound_marks)
        })
    }

    fn start_within(&self, columns: usize) -> &str {
        &self[..bytes_within(self.cells(), columns)]
    }

    fn end_within(&self, columns: usize) -> &str {
        &self[self.len() - bytes_within(self.cells().rev(), columns)..]
    }
}

/// Latin, Greek and mathematics never join a neighbour, so most formulas need no segmenting.
fn stands_alone(c: char) -> bool {
    matches!(c, '\0'..='\u{2ff}' | '\u{370}'..='\u{3ff}' | '…' | '′' | '₀'..='₉' | '\u{2190}'..='\u{2bff}')
}

fn bytes_within<'a>(cells: impl Iterator<Item = (&'a str, usize)>, columns: usize) -> usize {
    let (mut used, mut bytes) = (0, 0);
    for (grapheme, width) in cells {
        used += width;
        if used > columns {
            break;
        }
        bytes += grapheme.len();
    }
    bytes
}
