//! Terms without children: names, literals and metavariables. Each keeps its content where another
//! term keeps its children.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::store::{Interned, Node, hash};
use super::{Id, Op, Sort, Store, op};

/// Arithmetic mostly gives numbers below this, which are found without hashing.
const SMALL_INTS: usize = 1 << 14;

/// Leaves are few and are looked at again and again. Taking this many ids for them at a time keeps
/// them together in the cache, in the store and in every table by id.
const LEAVES_AT_ONCE: u32 = 64;

/// The metavariable that matches anything and binds nothing.
pub(crate) const WILDCARD: &str = "_";

/// A metavariable, as a rule wrote it.
pub(crate) struct Meta<'a> {
    pub name: &'a str,
    pub sort: Sort,
    /// The judgment that must hold of whatever it matches.
    pub guard: Option<&'a str>,
    /// Its name in Unicode output.
    pub display: &'a str,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Leaves {
    interned: Interned,
    /// Ids that are set aside for leaves.
    spare: Range<u32>,
    symbols: Vec<Arc<str>>,
    symbol_ids: FxHashMap<Arc<str>, u32>,
    /// By value.
    small_ints: Vec<Id>,
}

impl Default for Leaves {
    fn default() -> Self {
        Self {
            interned: Interned::default(),
            spare: 0..0,
            symbols: vec![Arc::from("")],
            symbol_ids: FxHashMap::from_iter([(Arc::from(""), 0)]),
            small_ints: Vec::new(),
        }
    }
}

impl Store {
    pub(super) fn leaf(&mut self, op: Op, payload: [u32; 4]) -> Id {
        let kids = payload.map(Id);
        if let Some(id) = self.leaves.interned.find(self, op, kids) {
            return id;
        }
        let names = if matches!(op, op::NAME | op::TYPE_VAR) { 1 << (payload[0] % 32) } else { 0 };
        let shape = if names == 0 && op != op::BOUND { hash(op, kids) } else { 0 };
        let id = self.spare_leaf();
        self.nodes[id.index()] = Node { names, shape, ..Node::leaf(op, kids) };
        self.leaves.interned.insert(op, kids, id);
        id
    }

    fn spare_leaf(&mut self) -> Id {
        if self.leaves.spare.is_empty() {
            self.make_room();
            let first = self.nodes.len() as u32;
            self.leaves.spare = first..first + LEAVES_AT_ONCE;
            self.nodes.resize(self.leaves.spare.end as usize, self.nodes[Id::NONE.index()]);
        }
        self.leaves.spare.next().map_or(Id::NONE, Id)
    }

    fn symbol(&mut self, text: &str) -> u32 {
        if let Some(symbol) = self.leaves.symbol_ids.get(text) {
            return *symbol;
        }
        let (symbol, text) = (self.leaves.symbols.len() as u32, Arc::<str>::from(text));
        self.leaves.symbols.push(text.clone());
        self.leaves.symbol_ids.insert(text, symbol);
        symbol
    }

    /// A leaf that holds text: a name of some kind, a string or a character.
    pub fn named(&mut self, op: Op, text: &str) -> Id {
        let symbol = self.symbol(text);
        self.leaf(op, [symbol, 0, 0, 0])
    }

    /// Whether any leaf has held `text`, a metavariable too.
    pub fn has_text(&self, text: &str) -> bool {
        self.leaves.symbol_ids.contains_key(text)
    }

    /// Whether a variable or a type has been named `text`.
    pub fn has_word(&self, text: &str) -> bool {
        let is_named = |symbol: &u32, op| {
            self.leaves
                .interned
                .find(self, op, [Id(*symbol), Id::NONE, Id::NONE, Id::NONE])
                .is_some()
        };
        let ops = [op::NAME, op::TYPE_VAR, op::NOMINAL];
        self.leaves
            .symbol_ids
            .get(text)
            .is_some_and(|symbol| ops.into_iter().any(|op| is_named(symbol, op)))
    }

    /// The text of a leaf made by [`Store::named`] or [`Store::make_meta`].
    pub fn text(&self, id: Id) -> &str {
        &self.leaves.symbols[self.kids(id)[0].index()]
    }

    fn number(&mut self, op: Op, bits: u64) -> Id {
        self.leaf(op, [bits as u32, (bits >> 32) as u32, 0, 0])
    }

    fn bits(&self, id: Id, op: Op) -> Option<u64> {
        self.unpack(id, op).map(|[low, high, ..]| u64::from(high.0) << 32 | u64::from(low.0))
    }

    #[inline]
    pub fn make_int(&mut self, value: i64) -> Id {
        let known = usize::try_from(value).ok().and_then(|at| self.leaves.small_ints.get(at));
        match known {
            Some(id) if *id != Id::NONE => *id,
            _ => self.make_unlisted_int(value),
        }
    }

    fn make_unlisted_int(&mut self, value: i64) -> Id {
        let id = self.number(op::INT_LITERAL, value.cast_unsigned());
        if let Some(at) = usize::try_from(value).ok().filter(|at| *at < SMALL_INTS) {
            let listed = &mut self.leaves.small_ints;
            listed.resize(listed.len().max(at + 1), Id::NONE);
            listed[at] = id;
        }
        id
    }

    pub fn int(&self, id: Id) -> Option<i64> {
        self.bits(id, op::INT_LITERAL).map(u64::cast_signed)
    }

    pub fn make_float(&mut self, value: f64) -> Id {
        self.number(op::FLOAT_LITERAL, value.to_bits())
    }

    pub fn float(&self, id: Id) -> Option<f64> {
        self.bits(id, op::FLOAT_LITERAL).map(f64::from_bits)
    }

    pub fn make_meta(&mut self, meta: &Meta) -> Id {
        let (name, guard) =
            (self.symbol(meta.name), meta.guard.map_or(0, |guard| self.symbol(guard)));
        let display = if meta.display == meta.name { name } else { self.symbol(meta.display) };
        self.leaf(op::META, [name, meta.sort.0.into(), guard, display])
    }

    #[inline]
    pub fn meta(&self, id: Id) -> Option<Meta<'_>> {
        let [name, sort, guard, display] = self.unpack(id, op::META)?;
        let text = |symbol: Id| &*self.leaves.symbols[symbol.index()];
        let guard = Some(text(guard)).filter(|guard| !guard.is_empty());
        Some(Meta { name: text(name), sort: Sort(sort.0 as u8), guard, display: text(display) })
    }

    pub fn is_wildcard(&self, id: Id) -> bool {
        self.meta(id).is_some_and(|meta| meta.name == WILDCARD)
    }
}
