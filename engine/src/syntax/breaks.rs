//! Where a notation may break across lines. That is read off the notation's shape, unless its
//! author gave hints.

use serde::{Deserialize, Serialize};

use super::{Hole, Piece, Production, Role};

/// How far a part is indented under what it belongs to.
pub(super) const INDENT: usize = 2;

/// What a space may turn into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Break {
    /// A new line at this indentation, together with all such breaks of its form.
    Line(usize),
    /// An indented line, if what follows does not fit whole.
    Hanging,
    /// An indented line, if not even the start of what follows fits.
    Filling,
}

/// The breaks at the space that a literal starts with, and at the one that it ends with.
#[derive(Clone, Copy, Default)]
pub(super) struct Breaks {
    pub before: Option<Break>,
    pub after: Option<Break>,
}

impl Breaks {
    fn before(kind: Break) -> Self {
        Self { before: Some(kind), after: None }
    }

    fn after(kind: Break) -> Self {
        Self { before: None, after: Some(kind) }
    }
}

/// A mark such as `breaks after do`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Hint {
    /// At the space that the literal piece of this number starts with.
    Before(usize),
    /// At the one that it ends with.
    After(usize),
}

/// What the breaks around a literal depend on, beyond its production.
pub(super) struct Neighbours {
    /// The construct binds a name in the hole that follows.
    pub precedes_scope: bool,
    /// What follows is of the same construct, as the second of two lambdas is.
    pub precedes_its_like: bool,
    /// What follows is an operator, and what precedes is one.
    pub precedes_operator: bool,
    pub follows_operator: bool,
}

const OPENERS: [char; 3] = ['(', '[', '{'];
const CLOSERS: [char; 3] = [')', ']', '}'];

impl Production {
    /// The breaks of the literal that is piece number `index`.
    pub(super) fn breaks(&self, index: usize, neighbours: &Neighbours) -> Breaks {
        if !self.hints.is_empty() {
            return Breaks {
                before: self.hints.contains(&Hint::Before(index)).then_some(Break::Line(0)),
                after: self.hints.contains(&Hint::After(index)).then_some(Break::Hanging),
            };
        }
        let text = self.literal_at(index);
        let (core, previous) = (text.trim(), index.checked_sub(1).and_then(|at| self.hole_at(at)));
        let (leads, trails) = (index > 0 && text.starts_with(' '), text.ends_with(' '));
        let Some(next) = self.hole_at(index + 1) else { return Breaks::default() };
        let is_last = index + 2 == self.pieces.len();
        if core.is_empty() {
            return self
                .between(previous, next, neighbours)
                .map(Breaks::before)
                .unwrap_or_default();
        } else if trails && !leads && core.ends_with([',', ';']) {
            return Breaks::after(Break::Line(self.item_indent(index)));
        } else if trails && core.ends_with(OPENERS) {
            return Breaks::after(Break::Line(INDENT));
        } else if leads && core.starts_with(OPENERS) {
            return Breaks::before(Break::Line(INDENT));
        }
        let ends_in_word = core.ends_with(char::is_alphabetic);
        let is_own = |hole: &Hole| hole.role == Role::Phrase && hole.category == self.category;
        let is_infix = is_last
            && self.hole_at(0).is_some()
            && previous
                .is_some_and(|hole| is_own(hole) || (hole.role == Role::Phrase && is_own(next)));
        let may_hang = trails && !ends_in_word && next.role == Role::Phrase;
        let hanging = (may_hang && (leads || self.depth_after(index) == 0)).then_some(
            if is_last && neighbours.precedes_its_like { Break::Filling } else { Break::Hanging },
        );
        match (leads, core.contains(char::is_alphabetic)) {
            (true, true) if is_last && trails && ends_in_word && neighbours.precedes_scope => {
                Breaks::after(Break::Line(0))
            }
            (true, true) => Breaks { before: Some(Break::Line(0)), after: hanging },
            (true, false) if is_infix => Breaks::before(Break::Line(0)),
            _ => Breaks { before: None, after: hanging },
        }
    }

    /// The break between two holes that only a space parts.
    fn between(&self, previous: Option<&Hole>, next: &Hole, around: &Neighbours) -> Option<Break> {
        let previous = previous.filter(|_| !around.follows_operator)?;
        if around.precedes_operator {
            (previous.role == Role::Phrase).then_some(Break::Line(0))
        } else if previous.role != Role::Phrase || next.role == Role::Binding {
            Some(Break::Filling)
        } else if next.category == self.category && previous.category != self.category {
            // An item, and the rest of its list.
            Some(Break::Line(0))
        } else {
            Some(Break::Line(INDENT))
        }
    }

    /// Items line up under the first, if a bracket that starts the notation holds them tightly.
    fn item_indent(&self, index: usize) -> usize {
        let opening = self.literal_at(0);
        match self.depth_after(index) {
            0 => 0,
            _ if opening.ends_with(OPENERS) => opening.chars().count(),
            _ => INDENT,
        }
    }

    /// How many brackets are open after a piece.
    fn depth_after(&self, index: usize) -> usize {
        let count = |brackets: [char; 3]| -> usize {
            (0..=index).map(|at| self.literal_at(at).matches(brackets).count()).sum()
        };
        count(OPENERS).saturating_sub(count(CLOSERS))
    }

    fn literal_at(&self, index: usize) -> &str {
        self.pieces.get(index).and_then(Piece::literal).map_or("", |literal| &literal.ascii)
    }

    fn hole_at(&self, index: usize) -> Option<&Hole> {
        self.pieces.get(index).and_then(Piece::hole)
    }
}
