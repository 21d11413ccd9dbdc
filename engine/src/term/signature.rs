//! The sorts and constructs that a calculus's terms are made of.

use crate::syntax::Literal;

/// A syntactic category, such as types or contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sort(pub u8);

impl Sort {
    pub const MOST: usize = 64;

    pub const fn bit(self) -> u64 {
        1 << self.0
    }
}

/// The head of a term: an index into the signature's constructs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Op(pub u16);

/// How tightly a form binds. A child below its slot's level needs parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Level(pub u8);

impl Level {
    pub const LOOSEST: Self = Self(0);
    pub const OPEN: Self = Self(1);
    pub const COMPARE: Self = Self(3);
    pub const SUM: Self = Self(4);
    pub const PRODUCT: Self = Self(5);
    /// An infix construct that a `.rules` file declares.
    pub const INFIX: Self = Self(6);
    pub const PREFIX: Self = Self(7);
    pub const ATOM: Self = Self(9);
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub sort: Sort,
    /// A label or a binding occurrence: a name here is not a use of a variable.
    pub inert: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Piece {
    Literal(Literal),
    Hole { slot: usize, level: Level },
}

/// Which slot of a construct binds names, and in which other slots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Binder {
    pub slot: usize,
    pub scope: u8,
}

impl Binder {
    pub fn covers(self, slot: usize) -> bool {
        self.scope >> slot & 1 == 1
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Construct {
    pub name: String,
    /// What a calculus must list under `has` for a user to write this; empty if all have it.
    pub feature: &'static str,
    pub sort: Sort,
    pub level: Level,
    pub slots: Vec<Slot>,
    pub pieces: Vec<Piece>,
    pub binder: Option<Binder>,
}

impl Construct {
    /// The sort of the hole that the notation starts with, if it starts with one.
    pub fn leading_sort(&self) -> Option<Sort> {
        match self.pieces.first()? {
            Piece::Hole { slot, .. } => Some(self.slots[*slot].sort),
            Piece::Literal(_) => None,
        }
    }

    /// The empty list of its sort, written `.`.
    pub fn is_empty_list(&self) -> bool {
        matches!(&self.pieces[..], [Piece::Literal(literal)] if literal.text == ".")
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SortInfo {
    pub name: String,
    /// The sorts whose terms are directly of this sort too.
    pub includes: Vec<Sort>,
    /// The constructs of this very sort.
    pub constructs: Vec<Op>,
    extent: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub sorts: Vec<SortInfo>,
    pub constructs: Vec<Construct>,
    /// Whether terms and types are read and printed in the ML dialect.
    pub is_ml: bool,
}

impl Signature {
    pub fn construct(&self, op: Op) -> &Construct {
        &self.constructs[usize::from(op.0)]
    }

    pub fn ops(&self) -> impl Iterator<Item = (Op, &Construct)> {
        (0..).map(Op).zip(&self.constructs)
    }

    pub fn sort(&self, sort: Sort) -> &SortInfo {
        &self.sorts[usize::from(sort.0)]
    }

    pub fn sort_named(&self, name: &str) -> Option<Sort> {
        (0..).map(Sort).zip(&self.sorts).find(|(_, info)| info.name == name).map(|(sort, _)| sort)
    }

    /// The set of sorts whose terms belong to `sort`.
    pub fn extent(&self, sort: Sort) -> u64 {
        self.sort(sort).extent
    }

    pub fn is_within(&self, inner: Sort, outer: Sort) -> bool {
        self.extent(outer) & inner.bit() != 0
    }

    pub fn empty_list(&self, sort: Sort) -> Option<Op> {
        self.sort(sort).constructs.iter().copied().find(|op| self.construct(*op).is_empty_list())
    }

    /// The sorts that it includes must be there already.
    pub fn add_sort(&mut self, name: &str, includes: Vec<Sort>) {
        let sort = Sort(self.sorts.len() as u8);
        let own = if sort == super::sort::ANY { u64::MAX } else { sort.bit() };
        let extent = includes.iter().fold(own, |set, inner| set | self.extent(*inner));
        self.sorts.push(SortInfo { name: name.into(), includes, constructs: Vec::new(), extent });
    }

    pub fn add_construct(&mut self, construct: Construct) {
        self.sorts[usize::from(construct.sort.0)].constructs.push(Op(self.constructs.len() as u16));
        self.constructs.push(construct);
    }
}
