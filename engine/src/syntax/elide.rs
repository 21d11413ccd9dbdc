//! Fitting a formula to a width. A form's own symbols always print, and its parts share the rest:
//! the shortest is served first, and what it leaves goes to the longer ones.

use super::printer::Part;
use super::{Charset, Level, Printer, Text};
use crate::term::{Id, op, sort};
use crate::width::Width;

/// A shared term can be exponentially long as text. Past this many bytes it is elided.
pub(crate) const LONGEST_TEXT: usize = 4 << 20;

/// The width that such a term is then given. It also bounds how deep elision recurses.
const WIDEST_ELIDED: usize = 1000;

/// A part that shows nothing hands its columns on to the next, so a shared term could be opened at
/// very many places for one line. Past this many, the remaining parts are left out.
const MOST_PARTS_OPENED: usize = 3 * WIDEST_ELIDED;

/// A context gets at most this many columns, when width matters.
pub(crate) const WIDEST_CONTEXT: usize = 24;

/// What each part beside a focused mark may keep before the mark is served.
const BESIDE_FOCUS: usize = 10;

/// A name or a string is cut to no fewer columns than this, since less of it says nothing.
const SHORTEST_STUB: usize = 10;

/// Where in a form's text one of its parts goes.
pub(super) struct Gap {
    pub at: usize,
    pub part: Part,
    pub least: Level,
}

impl Printer<'_> {
    /// What `print` gives, which has `size` constructors, within the style's width.
    pub(super) fn fit(mut self, size: usize, print: impl Fn(&mut Self)) -> Text {
        if self.style.width.is_none() && may_fit(size, LONGEST_TEXT) {
            let whole = self.capture(LONGEST_TEXT, &print);
            if whole.string.len() <= LONGEST_TEXT {
                return whole;
            }
        }
        let width = self.style.width.unwrap_or(WIDEST_ELIDED).min(LONGEST_TEXT);
        // For a reader, not even a long context is left out of a formula that fits.
        if self.style.rich && may_fit(size, width) {
            let whole = self.capture(4 * width, &print);
            if whole.string.len() <= 4 * width && whole.string.width() <= width {
                return whole;
            }
        }
        let text = self.shared_out(width, print);
        text.cut_short(width, self.style.charset)
    }

    fn capture(&mut self, room: usize, print: impl FnOnce(&mut Self)) -> Text {
        let outer_text = std::mem::take(&mut self.out);
        let outer_room = std::mem::replace(&mut self.room, room);
        print(self);
        self.room = outer_room;
        std::mem::replace(&mut self.out, outer_text)
    }

    /// A part in full, if that fits.
    fn whole(&mut self, gap: &Gap, width: usize) -> Option<Text> {
        // A column takes at most four bytes.
        let text = may_fit(self.store.size(gap.part.term), width)
            .then(|| self.capture(4 * width, |printer| printer.part(gap.part, gap.least)))?;
        (text.string.len() <= 4 * width && text.string.width() <= width).then_some(text)
    }

    /// A form with its parts elided as need be. It is too wide only if its symbols alone are.
    fn shared_out(&mut self, width: usize, print: impl FnOnce(&mut Self)) -> Text {
        self.gaps = Some(Vec::new());
        let skeleton = self.capture(4 * width, print);
        let gaps = self.gaps.take().unwrap_or_default();
        let mut left = width.saturating_sub(skeleton.string.width());
        let mut parts: Vec<Option<Text>> =
            gaps.iter().map(|gap| self.whole(gap, self.most_for(gap, left))).collect();
        let needs: Vec<usize> = parts
            .iter()
            .map(|part| part.as_ref().map_or(usize::MAX, |text| text.string.width()))
            .collect();
        let leads_to_mark = |gap: &Gap| {
            self.is_focused
                && gap.part.pattern != Id::NONE
                && self.store.op(gap.part.pattern) != op::META
        };
        let mut order: Vec<(bool, usize, usize)> = gaps
            .iter()
            .enumerate()
            .map(|(index, gap)| {
                (!leads_to_mark(gap), needs[index].min(self.most_for(gap, usize::MAX)), index)
            })
            .collect();
        order.sort();
        for (served, (is_beside, _, index)) in order.iter().enumerate() {
            let kept_back: usize =
                order[served + 1..].iter().map(|(_, need, _)| (*need).min(BESIDE_FOCUS)).sum();
            let fair = left / (order.len() - served);
            let share = if *is_beside { fair } else { fair.max(left.saturating_sub(kept_back)) };
            // A name is worth more than its share, since half of one says nothing.
            let is_atom = self.store.size(gaps[*index].part.term) == 1
                && needs[*index].saturating_add(order.len() - served - 1) <= left;
            if needs[*index] > share && !is_atom {
                parts[*index] =
                    Some(self.shortened(&gaps[*index], self.most_for(&gaps[*index], share)));
            }
            left =
                left.saturating_sub(parts[*index].as_ref().map_or(0, |text| text.string.width()));
        }
        let (mut text, mut copied) = (Text::default(), 0);
        for (gap, part) in gaps.iter().zip(parts.into_iter().flatten()) {
            text.append(skeleton.slice(copied..gap.at));
            text.append(part);
            copied = gap.at;
        }
        text.append(skeleton.slice(copied..skeleton.string.len()));
        text
    }

    fn most_for(&self, gap: &Gap, width: usize) -> usize {
        if self.store.sort(gap.part.term) == sort::CONTEXT {
            width.min(WIDEST_CONTEXT)
        } else {
            width
        }
    }

    /// A part that does not fit whole: as much of it as does, or else an ellipsis.
    fn shortened(&mut self, gap: &Gap, width: usize) -> Text {
        let width = width.min(WIDEST_ELIDED);
        if width > 4 && self.parts_opened < MOST_PARTS_OPENED {
            self.parts_opened += 1;
            let brackets = self
                .capture(0, |printer| printer.enclosed(gap.part, gap.least, |_, _| {}))
                .string
                .len();
            let text = self.capture(0, |printer| {
                printer.enclosed(gap.part, gap.least, |printer, choice| {
                    let inside = crate::limits::deep(|| {
                        printer
                            .shared_out(width - brackets, |printer| printer.bare(gap.part, choice))
                    });
                    printer.out.append(inside);
                });
            });
            if self.store.size(gap.part.term) == 1 && width >= SHORTEST_STUB {
                return text.cut_short(width, self.style.charset);
            } else if text.string.width() <= width && text.string.contains(char::is_alphanumeric) {
                return text;
            }
        }
        let stand_in = if self.store.sort(gap.part.term) == sort::CONTEXT {
            ["Γ", "G"]
        } else {
            ["…", "..."]
        };
        self.capture(0, |printer| {
            printer.enclosed(gap.part, Level::LOOSEST, |printer, _| {
                printer.either(stand_in[0], stand_in[1])
            })
        })
    }
}

impl Text {
    /// As much of its start as fits `width` columns, with an ellipsis if that is not all.
    pub(crate) fn cut_short(&self, width: usize, charset: Charset) -> Self {
        if self.string.width() <= width {
            return self.clone();
        }
        let ellipsis = if charset == Charset::Unicode { "…" } else { "..." };
        let mut text = self.start(width.saturating_sub(ellipsis.width()));
        text.string.push_str(ellipsis);
        text
    }
}

/// Nearly every constructor prints a column.
fn may_fit(size: usize, width: usize) -> bool {
    size <= 2 * width
}

#[cfg(test)]
mod tests {
    use crate::{Library, Limits, Style, View, Width, Workbook};

    #[test]
    fn elision_never_splits_a_grapheme() {
        for grapheme in ["❤️", "👩‍🔬", "🇳🇿", "q\u{301}"] {
            let workbook = Workbook::parse(&format!("infer \"{}\"", grapheme.repeat(40)));
            let query = workbook.statements().next().expect("there is a query");
            let mut outcome = query.ask(&Library::new(), "app", &Limits::default());
            let derivation = outcome.derivation().expect("the query was read");
            let root = derivation.roots(View::Paper)[0];
            for width in 24..48 {
                let text = derivation.conclusion(root, Style::default().within(width)).string;
                let kept = text.split(['"', '…']).nth(1).unwrap_or_default();
                assert!(text.contains('…') && text.width() <= width, "{text}");
                assert!(!kept.is_empty() && kept.replace(grapheme, "").is_empty(), "{text}");
            }
        }
    }
}
