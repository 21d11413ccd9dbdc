//! Which parts of one formula to name, so that it fits a width.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::term::Id;
use crate::width::Width;

pub(super) const WIDTH_OF_A_NAME: usize = 3;

/// A part of fewer columns is named only if nothing else will do, and a much narrower one never.
pub(super) const NARROW_PART: usize = 14;
pub(super) const NARROWEST_PART: usize = 6;

/// A formula that needs more names than this is better served by an ellipsis.
const MOST_NAMES_TO_FIT: usize = 12;

/// A part's score, counted in the columns that it would hide needlessly.
const WORTH_OF_A_COLUMN: isize = 4;
const BONUS_IF_KNOWN: isize = 60;
const MALUS_IF_POOR: isize = 40;

/// A name that saves fewer columns is a poor one, as is one for a piece of a list.
const LEAST_GOOD_SAVING: usize = 24;

/// One occurrence of a part that could be named.
#[derive(Clone)]
pub(super) struct Candidate {
    pub term: Id,
    pub range: Range<usize>,
    /// It is all of one place of the formula, so naming it leaves little to read.
    pub is_place: bool,
    /// It has a name already, so using that adds nothing to the legend.
    pub is_known: bool,
    /// It is a term, a type or the like, and not a piece of a list.
    pub is_phrase: bool,
}

/// The choice of parts to name, so that one formula fits.
pub(super) struct Fitting {
    candidates: Vec<Candidate>,
    /// The column at each byte of the formula.
    columns: Vec<usize>,
    /// The outermost occurrences of the parts chosen so far.
    hidden: Vec<Range<usize>>,
    /// Nothing of fewer columns is named.
    narrowest: usize,
}

impl Fitting {
    pub fn new(text: &str, candidates: Vec<Candidate>, narrowest: usize) -> Self {
        let (mut columns, mut column) = (Vec::with_capacity(text.len() + 1), 0);
        for (grapheme, width) in text.cells() {
            columns.extend(std::iter::repeat_n(column, grapheme.len()));
            column += width;
        }
        columns.push(column);
        Self { candidates, columns, hidden: Vec::new(), narrowest }
    }

    /// The columns that a stretch takes now.
    fn width(&self, range: &Range<usize>) -> usize {
        let columns = |range: &Range<usize>| self.columns[range.end] - self.columns[range.start];
        let inside = self.hidden.iter().filter(|hidden| contains(range, hidden));
        columns(range) - inside.map(|it| columns(it).saturating_sub(WIDTH_OF_A_NAME)).sum::<usize>()
    }

    pub fn choose(mut self, width: usize) -> Vec<Id> {
        let mut chosen = Vec::new();
        while chosen.len() < MOST_NAMES_TO_FIT {
            let excess = self.width(&(0..self.columns.len() - 1)).saturating_sub(width);
            let Some(best) = self.best(excess).filter(|_| excess > 0) else { break };
            chosen.push(best);
            let ranges =
                self.candidates.iter().filter(|it| it.term == best).map(|it| it.range.clone());
            for range in ranges.collect::<Vec<_>>() {
                self.hidden.retain(|hidden| !contains(&range, hidden));
                self.candidates.retain(|it| !contains(&range, &it.range));
                self.hidden.push(range);
            }
        }
        chosen
    }

    /// The part that best takes away `excess` columns, and little more than that.
    fn best(&self, excess: usize) -> Option<Id> {
        let mut savings: FxHashMap<Id, (usize, &Candidate)> = FxHashMap::default();
        for candidate in &self.candidates {
            let width = self.width(&candidate.range);
            if width >= self.narrowest {
                savings.entry(candidate.term).or_insert((0, candidate)).0 +=
                    width - WIDTH_OF_A_NAME;
            }
        }
        let score = |(saving, candidate): &(usize, &Candidate)| {
            let (useful, wasted) = (excess.min(*saving), saving.saturating_sub(excess));
            let score = WORTH_OF_A_COLUMN * useful.cast_signed() - wasted.cast_signed();
            let bonus = if candidate.is_known { BONUS_IF_KNOWN } else { 0 };
            let flaws =
                isize::from(!candidate.is_phrase) + isize::from(*saving < LEAST_GOOD_SAVING);
            score + bonus - flaws * MALUS_IF_POOR
        };
        let rank =
            |it: &(usize, &Candidate)| (!it.1.is_place || it.1.is_known, score(it), it.1.term);
        let (saving, best) = savings.values().copied().max_by_key(rank)?;
        if saving >= excess || best.is_known {
            return Some(best.term);
        }
        // One name is not enough, and a part that is nearly all of the best leaves more to read.
        let is_nearly_all = |(inner_saving, inner): &&(usize, &Candidate)| {
            inner.is_phrase
                && contains(&best.range, &inner.range)
                && 10 * inner_saving >= 9 * saving
        };
        let innermost = savings.values().filter(is_nearly_all).min_by_key(|it| (it.0, it.1.term));
        Some(innermost.map_or(best.term, |(_, inner)| inner.term))
    }
}

fn contains(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}
