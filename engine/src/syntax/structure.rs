//! What the printer notes beside the text of a rich style: its words' kinds, and its breaks.

use super::breaks::{Break, Breaks, Neighbours};
use super::printer::Part;
use super::{Hole, Piece, Printer, Production, Role, Word};
use crate::term::{Id, op, sort};

/// The guard that tells a legend's name from a rule's metavariable.
pub(crate) const LEGEND_GUARD: &str = "in the legend";

impl Printer<'_> {
    /// Notes the words and the breaks of the literal that was printed from `start` on.
    pub(super) fn note_literal(&mut self, start: usize, kind: Option<Word>, breaks: Breaks) {
        let (text, mut from) = (&self.out.string[start..], 0);
        while let (Some(kind), Some(offset)) = (kind, text[from..].find(is_in_word)) {
            let word = &text[from + offset..];
            let length = word.find(|c| !is_in_word(c)).unwrap_or(word.len());
            from += offset + length;
            self.out.words.push((start + from - length..start + from, kind));
        }
        let last = self.out.string.len().saturating_sub(1);
        self.out
            .breaks
            .extend(breaks.before.filter(|_| text.starts_with(' ')).map(|it| (start, it)));
        self.out.breaks.extend(breaks.after.filter(|_| text.ends_with(' ')).map(|it| (last, it)));
    }

    /// Notes piece `index` of the notation of `whole`. `next` stands in the hole after it.
    pub(super) fn note_piece(
        &mut self,
        start: usize,
        (production, index): (&Production, usize),
        whole: Id,
        next: Option<Part>,
    ) {
        let (store, construct) = (self.store, self.store.construct(whole));
        let is_operator = |index: usize| {
            let hole = production.pieces.get(index).and_then(Piece::hole);
            hole.is_some_and(|hole| self.grammar.productions(hole.category).sort == sort::OPERATOR)
        };
        let next = next.map_or(Id::NONE, |part| self.unwrapped(part).term);
        let mut slots = store.children(whole).enumerate();
        let precedes_scope =
            slots.any(|(slot, kid)| kid == next && construct.binders_over(slot).next().is_some());
        let neighbours = Neighbours {
            precedes_scope,
            precedes_its_like: precedes_scope && store.op(next) == store.op(whole),
            precedes_operator: is_operator(index + 1),
            follows_operator: index.checked_sub(1).is_some_and(is_operator),
        };
        let kind = if construct.is_constant() && self.is_of_sort(whole, sort::TYPE) {
            Word::Type
        } else if construct.is_constant() && self.is_of_sort(whole, sort::TERM) {
            Word::Literal
        } else {
            Word::Keyword
        };
        self.note_literal(start, Some(kind), production.breaks(index, &neighbours));
    }

    /// Notes the leaf that was printed from `start` on.
    pub(super) fn note_leaf(&mut self, start: usize, leaf: Id) {
        let kind = match self.store.meta(leaf) {
            Some(meta) => (meta.guard == Some(LEGEND_GUARD)).then_some(Word::Name),
            None if self.is_of_sort(leaf, sort::TYPE) => Some(Word::Type),
            None if self.is_of_sort(leaf, sort::LITERAL) => Some(Word::Literal),
            None => None,
        };
        let range = start..self.out.string.len();
        self.out.words.extend(kind.filter(|_| self.style.rich).map(|kind| (range, kind)));
    }

    /// Notes what was printed in `hole` from `start` on, if it is a label.
    pub(super) fn note_label(&mut self, start: usize, hole: &Hole, label: Id) {
        let is_noted = self.out.words.last().is_some_and(|(range, _)| range.end > start);
        let is_label = matches!(hole.role, Role::Label | Role::Affixed(_));
        if self.style.rich && is_label && !is_noted && self.store.op(label) != op::META {
            self.out.words.push((start..self.out.string.len(), Word::Label));
        }
    }

    /// Whether `part` breaks together with the notation that it stands in, as the links of a
    /// chain and the items of a list do.
    pub(super) fn joins(&self, part: Part, production: &Production, whole: Id) -> bool {
        if !self.style.rich {
            return false;
        } else if part.form.is_some() {
            let opens_with_word = production.pieces.first().and_then(Piece::literal);
            return self.grammar.is_form(production.category)
                || opens_with_word.is_some_and(|it| it.ascii.trim_end().ends_with(is_in_word));
        }
        let (store, term) = (self.store, self.unwrapped(part).term);
        let is_earlier_items =
            store.signature.extends_list(store.op(whole)) && store.child(whole, 0) == part.term;
        let is_at_an_end = || {
            let is_first = production.is_continuation() && store.child(whole, 0) == part.term;
            is_first
                || (production.ends_in_hole()
                    && store.children(whole).next_back() == Some(part.term))
        };
        is_earlier_items
            || (store.op(term) == store.op(whole)
                && is_at_an_end()
                && self.choose(part).is_some_and(|it| it.production.level == production.level))
    }

    fn is_of_sort(&self, term: Id, sort: crate::term::Sort) -> bool {
        self.store.signature.is_within(self.store.sort(term), sort)
    }
}

/// A judgment breaks before a symbol if what follows does not fit, but a context stays with what it is for.
pub(super) fn judgment_breaks(symbol: &str) -> Breaks {
    let symbol = symbol.trim();
    if symbol == "," {
        Breaks { before: None, after: Some(Break::Line(0)) }
    } else if symbol.starts_with([';', ')', ']', '}']) {
        Breaks { before: None, after: Some(Break::Hanging) }
    } else {
        Breaks { before: (!symbol.starts_with("|-")).then_some(Break::Hanging), after: None }
    }
}

/// `λ` and `Λ` are letters, but they stand for symbols.
fn is_in_word(c: char) -> bool {
    // Mathematical symbols are most of what is asked about, and the table is slow to search.
    !matches!(c, 'λ' | 'Λ' | '\u{2190}'..='\u{23ff}') && c.is_alphanumeric()
}
