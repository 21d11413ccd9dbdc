//! The hash-consing table: equal terms get one id, so comparing and hashing them is constant time.

use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::leaves::Leaves;
use super::{Construct, Op, Signature, Sort, op, sort};

const STEPS_PER_TERM: u64 = 4;

/// A store that outgrows this many terms takes room for [`ROOMY`] at once. Room costs nothing
/// until it is written to, whereas each doubling copies the terms to fresh pages.
const FEW_TERMS: usize = 8 << 10;
const ROOMY: usize = 2 << 20;

/// From this many terms on, a store grows by [`Store::reserve_for`].
const MANY_TERMS: usize = 4 << 20;

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize,
)]
pub(crate) struct Id(pub u32);

impl Id {
    /// An absent child, or a place whose term is not known.
    pub const NONE: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A node's children, padded with [`Id::NONE`]. A leaf keeps its payload here instead. Of more
/// than four children it has the first three, and then a node [`op::MORE`] that has the rest.
pub(crate) type Kids = [Id; 4];

/// All of a term's children, however many.
pub(crate) type Children = SmallVec<[Id; 4]>;

/// Children as two words, which a call passes in the processor's registers and not through memory.
#[inline(always)]
pub(crate) fn packed([a, b, c, d]: Kids) -> (u64, u64) {
    (u64::from(b.0) << 32 | u64::from(a.0), u64::from(d.0) << 32 | u64::from(c.0))
}

#[inline(always)]
pub(crate) fn unpacked((low, high): (u64, u64)) -> Kids {
    [Id(low as u32), Id((low >> 32) as u32), Id(high as u32), Id((high >> 32) as u32)]
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Node {
    pub kids: Kids,
    pub op: Op,
    pub depth: u16,
    /// The size as a tree, which may be far more than the nodes stored.
    pub size: u32,
    /// A Bloom filter of the names inside, free or bound.
    pub names: u32,
    /// How deeply binders nest inside.
    pub binders: u32,
    /// A hash that leaves out every name, so that renaming a bound one keeps it.
    pub shape: u32,
    /// The first term that has this one as its newest child.
    pub first_parent: Id,
}

impl Node {
    pub(super) fn leaf(op: Op, kids: Kids) -> Self {
        Self { kids, op, depth: 0, size: 1, names: 0, binders: 0, shape: 0, first_parent: Id::NONE }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Store {
    pub signature: Arc<Signature>,
    pub(super) nodes: Vec<Node>,
    branches: Interned,
    pub(super) leaves: Leaves,
    pub(super) canonical: FxHashMap<Id, Id>,
    pub(super) free_names: FxHashMap<Id, super::free::FreeNames>,
    /// Whether the first term is a part of the second.
    pub(super) occurrences: FxHashMap<(Id, Id), bool>,
    /// Where type variables are lettered: the number of the first after all of a term's own.
    pub(super) variables_end: FxHashMap<Id, u64>,
    /// Steps spent inside primitives, which count against the search's budget.
    pub work: u64,
}

impl Default for Store {
    fn default() -> Self {
        Self::new(Arc::default())
    }
}

impl Store {
    pub fn new(signature: Arc<Signature>) -> Self {
        let none = Node { size: 0, ..Node::leaf(op::UNKNOWN, [Id::NONE; 4]) };
        Self {
            signature,
            nodes: vec![none],
            branches: Interned::default(),
            leaves: Leaves::default(),
            canonical: FxHashMap::default(),
            free_names: FxHashMap::default(),
            occurrences: FxHashMap::default(),
            variables_end: FxHashMap::default(),
            work: 0,
        }
    }
}

#[inline]
pub(super) fn hash(op: Op, [a, b, c, d]: Kids) -> u32 {
    let pair = |high: Id, low: Id| u64::from(high.0) << 32 | u64::from(low.0);
    let mixed = u128::from(pair(a, b) ^ 0x9e37_79b9_7f4a_7c15)
        * u128::from(pair(d, c) ^ u64::from(op.0) << 48 ^ 0xd1b5_4a32_d192_ed03);
    let folded = (mixed >> 64) as u64 ^ mixed as u64;
    (folded >> 32) as u32 ^ folded as u32
}

/// Terms by the hash of their head and children.
#[derive(Clone, Default)]
pub(super) struct Interned(HashTable<(u32, Id)>);

impl Serialize for Interned {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(&self.0)
    }
}

impl<'de> Deserialize<'de> for Interned {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let entries = Vec::<(u32, Id)>::deserialize(deserializer)?;
        let mut table = HashTable::with_capacity(entries.len());
        for entry in entries {
            table.insert_unique(Self::widen(entry.0), entry, |&(hash, _)| Self::widen(hash));
        }
        Ok(Self(table))
    }
}

impl Interned {
    /// The table takes its tag from the high bits and its bucket from the low ones.
    #[inline]
    fn widen(hash: u32) -> u64 {
        u64::from(hash) << 32 | u64::from(hash)
    }

    #[inline]
    pub(super) fn find(&self, store: &Store, op: Op, kids: Kids) -> Option<Id> {
        let hash = hash(op, kids);
        let same = |&(other, id): &(u32, Id)| other == hash && store.unpack(id, op) == Some(kids);
        self.0.find(Self::widen(hash), same).map(|(_, id)| *id)
    }

    #[inline]
    pub(super) fn insert(&mut self, op: Op, kids: Kids, id: Id) {
        let hash = hash(op, kids);
        self.0.insert_unique(Self::widen(hash), (hash, id), |&(hash, _)| Self::widen(hash));
    }
}

impl Store {
    /// The steps that the store has cost. Charging for each term is what bounds the memory.
    pub fn cost(&self) -> u64 {
        self.work + STEPS_PER_TERM * self.nodes.len() as u64
    }

    /// Growing copies the terms, which doubles their memory for a moment. So a large store asks
    /// once for all that `steps` can make, and a quarter more for showing the result.
    pub fn reserve_for(&mut self, steps: u64) {
        let more = (steps / STEPS_PER_TERM).min(5 * MANY_TERMS as u64) as usize;
        let spare = self.nodes.capacity() - self.nodes.len();
        if self.nodes.len() >= MANY_TERMS && spare < more.min(MANY_TERMS / 4) {
            // If that much is refused, doubling may still do.
            let _ = self.nodes.try_reserve((more + more / 4).max(self.nodes.len()));
        }
    }

    #[inline]
    pub(super) fn node(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }

    #[inline]
    pub fn op(&self, id: Id) -> Op {
        self.node(id).op
    }

    #[inline]
    pub fn kids(&self, id: Id) -> Kids {
        self.node(id).kids
    }

    /// The children of `id` if its head is `op`.
    #[inline]
    pub fn unpack(&self, id: Id, op: Op) -> Option<Kids> {
        let node = self.node(id);
        (node.op == op).then_some(node.kids)
    }

    pub fn construct(&self, id: Id) -> &Construct {
        self.signature.construct(self.op(id))
    }

    pub fn arity(&self, id: Id) -> usize {
        self.construct(id).slots.len()
    }

    #[inline]
    pub fn children(&self, id: Id) -> smallvec::IntoIter<[Id; 4]> {
        let (mut kids, mut left) = (self.kids(id), self.arity(id));
        if left <= kids.len() {
            return Children::from_buf_and_len(kids, left).into_iter();
        }
        let mut children = Children::new();
        while left > kids.len() {
            children.extend_from_slice(&kids[..3]);
            kids = self.kids(kids[3]);
            left -= 3;
        }
        children.extend_from_slice(&kids[..left]);
        children.into_iter()
    }

    #[inline]
    pub fn child(&self, id: Id, slot: usize) -> Id {
        match self.kids(id).get(slot) {
            Some(kid) if slot < 3 => *kid,
            _ => self.children(id).nth(slot).unwrap_or_default(),
        }
    }

    pub fn size(&self, id: Id) -> usize {
        self.node(id).size as usize
    }

    pub fn depth(&self, id: Id) -> usize {
        self.node(id).depth.into()
    }

    /// The sort of a term, or of what a pattern stands for.
    pub fn sort(&self, id: Id) -> Sort {
        let [first, second, ..] = self.kids(id);
        match self.op(id) {
            op::META => Sort(second.0 as u8),
            op::SUBSTITUTE | op::APPEND | op::MAP_UPDATE => self.sort(first),
            op::FRESH_KEY => self.sort(second),
            // The first sort that a context's includes is that of the terms which it makes.
            op::PLUG => {
                self.signature.sort(self.sort(first)).includes.first().map_or(sort::ANY, |it| *it)
            }
            _ => self.construct(id).sort,
        }
    }

    #[inline(always)]
    fn push(&mut self, node: Node) -> Id {
        if self.nodes.len() == self.nodes.capacity() {
            self.make_room();
        }
        self.nodes.push(node);
        Id(self.nodes.len() as u32 - 1)
    }

    #[cold]
    pub(super) fn make_room(&mut self) {
        if (FEW_TERMS..ROOMY).contains(&self.nodes.len()) {
            // If that much is refused, doubling may still do.
            let _ = self.nodes.try_reserve_exact(ROOMY - self.nodes.len());
        }
    }

    /// The first term to be built on a child is found through that child, and the table holds only
    /// the rest. A reduction step rebuilds a long path of such terms, and so stays in the cache.
    #[inline(always)]
    pub fn make(&mut self, op: Op, kids: Kids) -> Id {
        self.make_packed(op, packed(kids))
    }

    fn make_packed(&mut self, op: Op, kids: (u64, u64)) -> Id {
        let kids = unpacked(kids);
        let newest = kids.into_iter().fold(Id::NONE, Id::max);
        let first = self.node(newest).first_parent;
        if first == Id::NONE {
            let id = self.push(self.describe(op, kids));
            self.nodes[newest.index()].first_parent = id;
            id
        } else if self.unpack(first, op) == Some(kids) {
            first
        } else {
            self.intern(op, kids)
        }
    }

    #[inline(never)]
    fn intern(&mut self, op: Op, kids: Kids) -> Id {
        self.branches.find(self, op, kids).unwrap_or_else(|| {
            let id = self.push(self.describe(op, kids));
            self.branches.insert(op, kids, id);
            id
        })
    }

    #[inline(always)]
    fn describe(&self, op: Op, kids: Kids) -> Node {
        let shape = hash(op, kids.map(|kid| Id(self.node(kid).shape)));
        let mut node = Node { shape, ..Node::leaf(op, kids) };
        for kid in kids.map(|kid| self.node(kid)) {
            node.depth = node.depth.max(kid.depth);
            node.size = node.size.saturating_add(kid.size);
            node.names |= kid.names;
            node.binders = node.binders.max(kid.binders);
        }
        node.depth = node.depth.saturating_add(1);
        node.binders += u32::from(!self.signature.construct(op).binders.is_empty());
        node
    }

    /// The term with this head and these children, however many.
    pub fn build(&mut self, op: Op, children: &[Id]) -> Id {
        let mut kids: Kids =
            std::array::from_fn(|at| children.get(at).copied().unwrap_or_default());
        if children.len() > kids.len() {
            kids[3] = self.build(op::MORE, &children[3..]);
        }
        self.make(op, kids)
    }

    /// `id` with each child replaced.
    pub fn map(&mut self, id: Id, mut replace: impl FnMut(&mut Self, usize, Id) -> Id) -> Id {
        let (mut children, mut is_changed) = (Children::new(), false);
        for (slot, kid) in self.children(id).enumerate() {
            children.push(replace(self, slot, kid));
            is_changed |= children[slot] != kid;
        }
        if is_changed { self.build(self.op(id), &children) } else { id }
    }

    /// Several outputs as one term, so that an answer is always one id.
    pub fn tuple(&mut self, parts: &[Id]) -> Id {
        match parts {
            [] => Id::NONE,
            [only] => *only,
            _ => self.build(op::TUPLE, parts),
        }
    }

    /// The inverse of [`Store::tuple`].
    pub fn untuple(&self, tuple: Id, count: usize) -> Kids {
        if count > 1 { self.kids(tuple) } else { [tuple, Id::NONE, Id::NONE, Id::NONE] }
    }
}
