//! The sorts and constructs that a calculus's terms are made of. How they are written is the
//! business of `syntax`.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A syntactic category, such as types or contexts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Sort(pub u8);

impl Sort {
    /// A set of sorts is one word.
    pub const MOST: usize = 64;

    pub const fn bit(self) -> u64 {
        1 << self.0
    }
}

/// The head of a term: an index into the signature's constructs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Op(pub u16);

/// Something that a calculus lists under `has`: an index into the signature's features.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Feature(pub u16);

/// What kind of file declared something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Provenance {
    /// One that gives many calculi their syntax.
    Dialect,
    BuiltInCalculus,
    User,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Slot {
    pub sort: Sort,
    /// A label or a binding occurrence: a name here is not a use of a variable.
    pub inert: bool,
}

/// One slot of a construct that binds names, and the slots in which it binds them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Binder {
    pub slot: usize,
    pub scope: u64,
}

impl Binder {
    pub fn covers(self, slot: usize) -> bool {
        self.scope >> slot & 1 == 1
    }
}

/// Which names a construct gives to a binder that it stands in, as a pattern does. Each variant
/// holds a set of slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Declares {
    All(u64),
    /// All, and a workbook may not repeat one.
    Apart(u64),
    /// Only those that every one of the slots gives.
    Common(u64),
}

impl Declares {
    /// An item of a list that gives names gives those of the items before it too.
    pub fn with_earlier_items(self) -> Self {
        match self {
            Self::All(slots) if slots != 0 => Self::All(slots | 1),
            Self::Apart(slots) => Self::Apart(slots | 1),
            other => other,
        }
    }
    pub fn has(self, slot: usize) -> bool {
        let (Self::All(slots) | Self::Apart(slots) | Self::Common(slots)) = self;
        slots >> slot & 1 == 1
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Shape {
    Plain,
    /// A leaf that holds a word or a string.
    Text,
    /// A leaf that holds a number, or the engine's own data.
    Opaque,
    /// The `.` of its sort.
    EmptyList,
    /// It starts with a part of its own sort, as a list's last item does with the earlier ones.
    Extending,
    /// An associative way of joining two things, whose nestings are the branches of one whole.
    Chain,
    /// A finite map. Its one part is a list of such entries, in the order of their keys.
    Map {
        entry: Op,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Construct {
    pub name: String,
    /// What a calculus must list under `has` for a user to write this.
    pub feature: Option<Feature>,
    pub sort: Sort,
    pub slots: Vec<Slot>,
    /// Where two bind the same name, the later one hides the earlier.
    pub binders: Vec<Binder>,
    /// A list of fields whose labels are also variables, from the next field on and in the scope.
    /// A label cannot be renamed, so only the reading of a workbook heeds this.
    pub label_binder: Option<Binder>,
    pub declares: Declares,
    /// A term whose type is written in the slot before it, and so annotates a bare lambda there.
    pub typed_part: Option<usize>,
    /// An item of a list, whose first part no other item of that list may have.
    pub is_distinct: bool,
    pub shape: Shape,
    pub provenance: Provenance,
}

impl Construct {
    /// A set of slots is one word.
    pub const MOST_PARTS: usize = 64;

    pub fn new(name: String, sort: Sort, slots: Vec<Slot>, provenance: Provenance) -> Self {
        Self {
            name,
            feature: None,
            sort,
            slots,
            binders: Vec::new(),
            label_binder: None,
            declares: Declares::All(0),
            typed_part: None,
            is_distinct: false,
            shape: Shape::Plain,
            provenance,
        }
    }

    pub fn is_empty_list(&self) -> bool {
        self.shape == Shape::EmptyList
    }

    /// A constant, such as `true`: it has no parts and holds nothing.
    pub fn is_constant(&self) -> bool {
        self.slots.is_empty() && !matches!(self.shape, Shape::Text | Shape::Opaque)
    }

    /// Whether a calculus declared it for itself.
    pub fn is_own(&self) -> bool {
        self.provenance != Provenance::Dialect
    }

    /// Whether a name in this slot is introduced there, by a binder or by a pattern.
    pub fn introduces(&self, slot: usize) -> bool {
        self.declares.has(slot) || self.binders.iter().any(|binder| binder.slot == slot)
    }

    /// The binders that have this slot in their scope.
    pub fn binders_over(&self, slot: usize) -> impl Iterator<Item = Binder> {
        self.binders.iter().copied().filter(move |binder| binder.covers(slot))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SortInfo {
    pub name: String,
    /// The sorts whose terms are directly of this sort too.
    pub includes: Vec<Sort>,
    /// Its things are pieces of a term, as the cases of a conditional are.
    pub is_part_of_term: bool,
    pub provenance: Provenance,
    empty_list: Option<Op>,
    extent: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Signature {
    pub sorts: Vec<SortInfo>,
    /// Each is shared, since every calculus starts from a copy of the same signature.
    pub constructs: Vec<Arc<Construct>>,
    pub features: Vec<String>,
    /// Set where a mark, as in `'a`, tells a type variable, which then needs no declaration.
    pub type_variable_mark: Option<String>,
}

impl Signature {
    pub(super) fn empty() -> Self {
        Self {
            sorts: Vec::new(),
            constructs: Vec::new(),
            features: Vec::new(),
            type_variable_mark: None,
        }
    }

    #[inline]
    pub fn construct(&self, op: Op) -> &Construct {
        &self.constructs[usize::from(op.0)]
    }

    pub fn ops(&self) -> impl DoubleEndedIterator<Item = (Op, &Construct)> {
        let numbered = self.constructs.iter().enumerate();
        numbered.map(|(number, construct)| (Op(number as u16), &**construct))
    }

    /// The latest of that name: a calculus may reuse one that its dialect has.
    pub fn construct_named(&self, name: &str) -> Option<Op> {
        self.ops().rev().find(|(_, construct)| construct.name == name).map(|(op, _)| op)
    }

    pub fn sort(&self, sort: Sort) -> &SortInfo {
        &self.sorts[usize::from(sort.0)]
    }

    pub fn all_sorts(&self) -> impl DoubleEndedIterator<Item = Sort> + use<> {
        (0..self.sorts.len() as u8).map(Sort)
    }

    pub fn sort_named(&self, name: &str) -> Option<Sort> {
        self.all_sorts().rev().find(|sort| self.sort(*sort).name == name)
    }

    pub fn feature_named(&self, name: &str) -> Option<Feature> {
        self.features.iter().position(|known| known == name).map(|index| Feature(index as u16))
    }

    pub fn feature_name(&self, feature: Feature) -> &str {
        &self.features[usize::from(feature.0)]
    }

    /// The set of sorts whose terms belong to `sort`.
    pub fn extent(&self, sort: Sort) -> u64 {
        self.sort(sort).extent
    }

    pub fn is_within(&self, inner: Sort, outer: Sort) -> bool {
        self.extent(outer) & inner.bit() != 0
    }

    pub fn empty_list(&self, sort: Sort) -> Option<Op> {
        self.sort(sort).empty_list
    }

    /// Whether `op` adds an item to a list, which is its first part.
    pub fn extends_list(&self, op: Op) -> bool {
        let construct = self.construct(op);
        construct.shape == Shape::Extending && self.empty_list(construct.sort).is_some()
    }

    /// The sorts that it includes must be there already.
    pub fn add_sort(&mut self, name: &str, includes: Vec<Sort>, provenance: Provenance) -> Sort {
        let sort = Sort(self.sorts.len() as u8);
        self.sorts.push(SortInfo {
            name: name.into(),
            includes: Vec::new(),
            is_part_of_term: false,
            provenance,
            empty_list: None,
            extent: if sort == super::sort::ANY { u64::MAX } else { sort.bit() },
        });
        includes.into_iter().for_each(|inner| self.include(sort, inner));
        sort
    }

    /// Makes everything of the sort `inner` one of `outer` too. `inner` must not include `outer`.
    pub fn include(&mut self, outer: Sort, inner: Sort) {
        let gained = self.extent(inner);
        self.sorts[usize::from(outer.0)].includes.push(inner);
        for info in self.sorts.iter_mut().filter(|info| info.extent & outer.bit() != 0) {
            info.extent |= gained;
        }
    }

    pub fn add_construct(&mut self, construct: Construct) -> Op {
        let op = Op(self.constructs.len() as u16);
        self.note_empty_list(op, &construct);
        self.constructs.push(Arc::new(construct));
        op
    }

    /// Gives a reserved construct its declaration.
    pub fn define(&mut self, op: Op, construct: Construct) {
        self.note_empty_list(op, &construct);
        self.constructs[usize::from(op.0)] = Arc::new(construct);
    }

    fn note_empty_list(&mut self, op: Op, construct: &Construct) {
        if construct.is_empty_list() {
            self.sorts[usize::from(construct.sort.0)].empty_list.get_or_insert(op);
        }
    }
}
