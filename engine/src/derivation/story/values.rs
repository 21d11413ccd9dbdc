//! The long values that a run carries along. They get names, which stay the same from step to
//! step, so that what changes stands out.

use super::hiding::Marked;
use crate::derivation::Derivation;
use crate::syntax::{Style, print_term};
use crate::term::{Id, op};
use crate::width::Width;

/// A term of at most this many columns is read as it is.
const WIDEST_PLAIN: usize = 56;

/// A value of fewer columns is not worth a name.
const NARROWEST_NAMED: usize = 28;

/// No more parts of one term are looked at.
const MOST_PARTS: usize = 400;

impl Derivation {
    /// The outermost long values in `exact`, as they are shown. Those inside a marked part count
    /// only with `enters_marks`.
    pub(super) fn long_values(
        &mut self,
        exact: Marked,
        shown: Id,
        enters_marks: bool,
        hides: bool,
    ) -> Vec<Id> {
        if self.columns(shown) <= WIDEST_PLAIN {
            return Vec::new();
        }
        let (mut values, mut pending, mut left) = (Vec::new(), vec![exact], MOST_PARTS);
        while let Some(Marked { term, pattern }) = pending.pop().filter(|_| left > 0) {
            left -= 1;
            let is_mark = self.solver.store.op(pattern) == op::BOUND;
            if (is_mark && !enters_marks) || self.solver.store.size(term) < 3 {
                continue;
            } else if (pattern == Id::NONE || is_mark) && self.is_value(term) {
                let shown = if hides { self.hidden(term, Id::NONE) } else { term };
                values
                    .extend((!is_mark && self.columns(shown) >= NARROWEST_NAMED).then_some(shown));
                continue;
            }
            let store = &self.solver.store;
            let patterns = store.children(pattern).chain(std::iter::repeat(Id::NONE));
            pending.extend(
                store.children(term).zip(patterns).map(|(term, pattern)| Marked { term, pattern }),
            );
        }
        values
    }

    fn is_value(&mut self, term: Id) -> bool {
        if let Some(known) = self.story.values.get(&term) {
            return *known;
        }
        let judgment = self.question.query.reduction.as_ref().map(|it| it.value.judgment);

        let answers = judgment.and_then(|judgment| self.ask(judgment, &[term]));
        *self.story.values.entry(term).or_insert(answers.is_some_and(|it| !it.is_empty()))
    }

    /// A term's width, or for a long one any width that is more than enough.
    fn columns(&mut self, term: Id) -> usize {
        let style = Style::default().rich();
        let folded = self.fold(term, style);
        let (grammar, store) = (&self.solver.calculus.grammar, &self.solver.store);
        *self.story.columns.entry(term).or_insert_with(|| match store.size(folded) {
            size if size > WIDEST_PLAIN => size,
            _ => print_term(grammar, store, folded, style).string.width(),
        })
    }
}
