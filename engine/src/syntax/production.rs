//! One line of the grammar: a notation, and the term that it stands for.

use serde::{Deserialize, Serialize};

use super::{Category, Hint, Literal, Restraints, Template, TokenKind};
use crate::term::{Feature, Op};

/// How tightly a form binds. A part below its hole's level needs parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Level(pub u8);

/// The levels that a construct gets if it names none. They fit among the standard dialect's.
impl Level {
    pub const LOOSEST: Self = Self(0);
    /// A form that reaches as far right as it can, such as a lambda.
    pub const OPEN: Self = Self(1);
    pub const INFIX: Self = Self(8);
    pub const PRODUCT: Self = Self(9);
    pub const PREFIX: Self = Self(10);
    pub const APPLICATION: Self = Self(11);
    pub const ARGUMENT: Self = Self(12);
    /// The highest that a file can name.
    pub const MOST: Self = Self(99);
    pub const ATOM: Self = Self(u8::MAX);

    pub fn tighter(self) -> Self {
        Self(self.0.saturating_add(1))
    }
}

/// Where a text stands. Calculi can disagree about a query, and still agree about its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Rule,
    /// A query, a declaration, or an answer in the query's own language.
    Query,
    /// A plain value, or a translation.
    Result,
}

/// A set of places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Scope(u8);

impl Scope {
    pub const NOWHERE: Self = Self(0);
    pub const RULES: Self = Self(1 << Place::Rule as u8);
    pub const QUERIES: Self = Self(1 << Place::Query as u8);
    pub const WORKBOOKS: Self = Self(Self::QUERIES.0 | 1 << Place::Result as u8);
    pub const EVERYWHERE: Self = Self(Self::RULES.0 | Self::WORKBOOKS.0);

    #[inline]
    pub fn has(self, place: Place) -> bool {
        self.0 >> place as u8 & 1 == 1
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// What a calculus must have, or lack, for a line of the grammar to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Condition {
    Always,
    If(Feature),
    Unless(Feature),
}

/// What a hole takes, beyond its category.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Role {
    Phrase,
    /// A name that is being bound.
    Binding,
    /// A name that is no variable, and so may be a keyword.
    Label,
    /// One word with its marks, as `l:` is.
    Affixed(Op),
    /// A metavariable, and nothing else.
    Metavariable,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Hole {
    pub category: Category,
    /// The loosest form that is read here. It may be looser than what is printed bare, where
    /// parentheses only help the reader.
    pub reads: Level,
    pub prints: Level,
    pub role: Role,
    /// No symbol comes before it, so what stands here could be taken for the rest of an infix form.
    pub is_juxtaposed: bool,
}

/// A token that carries a leaf's content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Leaf {
    pub op: Op,
    pub kind: TokenKind,
    /// A number after a minus sign.
    pub is_negated: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Piece {
    Literal(Literal),
    Hole(Hole),
    Leaf(Leaf),
}

impl Piece {
    /// The space between two holes.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Literal(literal) if literal.tokens.is_empty())
    }

    pub fn hole(&self) -> Option<&Hole> {
        if let Self::Hole(hole) = self { Some(hole) } else { None }
    }

    pub fn literal(&self) -> Option<&Literal> {
        if let Self::Literal(literal) = self { Some(literal) } else { None }
    }

    fn reads_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Literal(a), Self::Literal(b)) => a.tokens == b.tokens,
            (Self::Hole(a), Self::Hole(b)) => {
                let is_generic = |hole: &Hole| hole.role == Role::Metavariable;
                a.category == b.category && is_generic(a) == is_generic(b)
            }
            (Self::Leaf(a), Self::Leaf(b)) => a.kind == b.kind,
            _ => false,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Production {
    pub category: Category,
    pub pieces: Vec<Piece>,
    /// Its parts are the holes and leaves, numbered from left to right.
    pub template: Template,
    pub level: Level,
    pub scope: Scope,
    pub condition: Condition,
    pub restraints: Restraints,
    /// A calculus's own notation goes before its dialect's.
    pub is_own: bool,
    /// Unlike other forms that open with a symbol, it is not read where a tighter one is due.
    pub is_strict: bool,
    /// Its commas may be semicolons, and one may come before its closing bracket.
    pub is_list: bool,
    /// It is printed only for a term that was written with it.
    pub as_written: bool,
    /// For an item of a list: what comes before it when it is the first, and the `.` is left out.
    pub opening: Option<Literal>,
    /// If there are any, it breaks across lines only at these.
    pub hints: Vec<Hint>,
}

impl Production {
    pub fn holes(&self) -> impl Iterator<Item = &Hole> {
        self.pieces.iter().filter_map(Piece::hole)
    }

    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        self.pieces.iter().filter_map(Piece::literal)
    }

    /// Whether it continues a phrase of its own category, as an infix or a postfix form does.
    pub fn is_continuation(&self) -> bool {
        self.pieces.first().and_then(Piece::hole).is_some_and(|it| it.category == self.category)
    }

    pub fn ends_in_hole(&self) -> bool {
        matches!(self.pieces.last(), Some(Piece::Hole(_)))
    }

    /// Whether the two have the same symbols and the same kinds of holes.
    pub fn reads_like(&self, other: &Self) -> bool {
        self.pieces.len() == other.pieces.len()
            && self.pieces.iter().zip(&other.pieces).all(|(a, b)| a.reads_like(b))
    }
}
