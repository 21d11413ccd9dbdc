//! Terms as rows of text, exactly and with their sharing. Two terms can print alike, as `()` does
//! for a constant and for its sugar, so an export lists them this way too.
//!
//! A row is a construct's name, and then a leaf's content or the numbers of earlier rows. A name
//! that a later construct has taken gets a prime.

use rustc_hash::FxHashMap;

use super::{Id, Meta, Op, Shape, Signature, Slot, Store, op};
use crate::limits::deep;

impl Signature {
    fn row_name(&self, op: Op) -> String {
        let name = &self.construct(op).name;
        let later = self.ops().filter(|(other, it)| other.0 > op.0 && it.name == *name).count();
        format!("{}{}", name.replace(' ', "-"), "'".repeat(later))
    }
}

#[derive(Default)]
pub(crate) struct Table {
    pub rows: Vec<String>,
    numbers: FxHashMap<Id, usize>,
    names: FxHashMap<Op, String>,
}

impl Table {
    /// The number of a term's row.
    pub fn add(&mut self, store: &Store, term: Id) -> usize {
        if let Some(number) = self.numbers.get(&term) {
            return *number;
        }
        let bits = store.float(term).map(|float| float.to_bits().cast_signed());
        let content = if let Some(meta) = store.meta(term) {
            format!("{} {}", store.signature.sort(meta.sort).name, meta.name)
        } else if store.construct(term).shape == Shape::Text {
            store.text(term).into()
        } else if let Some(number) = store.int(term).or(bits) {
            number.to_string()
        } else {
            let kids = store.children(term).map(|kid| deep(|| self.add(store, kid)).to_string());
            kids.collect::<Vec<_>>().join(" ")
        };
        let head = store.op(term);
        let name = self.names.entry(head).or_insert_with(|| store.signature.row_name(head));
        self.numbers.insert(term, self.rows.len());
        self.rows.push(format!("{name} {content}"));
        self.rows.len() - 1
    }
}

/// A term that was read from a row.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub term: Id,
    /// Whether it holds a metavariable or a call, as only a negated premise may.
    pub is_pattern: bool,
}

impl Store {
    /// The term of each row, where that is well formed.
    pub fn read_table(&mut self, rows: &[String]) -> Vec<Option<Row>> {
        let signature = self.signature.clone();
        let mut heads: FxHashMap<String, Option<Op>> =
            signature.ops().map(|(op, _)| (signature.row_name(op), Some(op))).collect();
        let mut terms = Vec::new();
        for row in rows {
            let (name, content) = row.split_once(' ').unwrap_or((row, ""));
            let numbered = || signature.released_construct(name.parse().ok()?);
            let head = *heads.entry(name.into()).or_insert_with(numbered);
            terms.push(head.and_then(|head| self.read_row(head, content, &terms)));
        }
        terms
    }

    fn read_row(&mut self, head: Op, content: &str, earlier: &[Option<Row>]) -> Option<Row> {
        let signature = self.signature.clone();
        let construct = signature.construct(head);
        let mut is_pattern = head == op::META || head.is_function();
        let term = match head {
            op::META => {
                let (sort, name) = content.split_once(' ')?;
                let numbered = || signature.released_sort(sort.parse().ok()?);
                let sort = signature.sort_named(sort).or_else(numbered)?;
                self.make_meta(&Meta { name, sort, guard: None, display: name })
            }
            op::INT_LITERAL => self.make_int(content.parse().ok()?),
            op::FLOAT_LITERAL => {
                self.make_float(f64::from_bits(content.parse::<i64>().ok()?.cast_unsigned()))
            }
            _ if construct.shape == Shape::Text => self.named(head, content),
            _ => {
                let row = |number: &str| *earlier.get(number.parse::<usize>().ok()?)?;
                let kids: Vec<Row> = content.split_whitespace().map(row).collect::<Option<_>>()?;
                let fits = |(kid, slot): (&Row, &Slot)| {
                    self.meta(kid.term).is_some()
                        || signature.is_within(self.sort(kid.term), slot.sort)
                };
                let slots = &construct.slots;
                if kids.len() != slots.len() || !kids.iter().zip(slots).all(fits) {
                    return None;
                }
                is_pattern |= kids.iter().any(|kid| kid.is_pattern);
                self.build(head, &kids.iter().map(|kid| kid.term).collect::<Vec<_>>())
            }
        };
        Some(Row { term, is_pattern })
    }
}
