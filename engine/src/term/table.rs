//! Terms as rows of text, exactly and with their sharing. Two terms can print alike, as `()` does
//! for a constant and for its sugar, so an export lists them this way too.
//!
//! A row is a construct's number, and then a leaf's content or the numbers of earlier rows.

use rustc_hash::FxHashMap;

use super::{Id, Meta, Op, Sort, Store, op};
use crate::limits::deep;

impl Store {
    /// Whether the leaves with this head hold text: they have no notation, and are no numbers.
    fn holds_text(&self, head: Op) -> bool {
        self.signature.construct(head).pieces.is_empty()
            && ![op::META, op::BOUND, op::INT_LITERAL, op::FLOAT_LITERAL].contains(&head)
    }
}

#[derive(Default)]
pub(crate) struct Table {
    pub rows: Vec<String>,
    numbers: FxHashMap<Id, usize>,
}

impl Table {
    /// The number of a term's row.
    pub fn add(&mut self, store: &Store, term: Id) -> usize {
        if let Some(number) = self.numbers.get(&term) {
            return *number;
        }
        let content = if let Some(meta) = store.meta(term) {
            format!("{} {}", meta.sort.0, meta.name)
        } else if store.holds_text(store.op(term)) {
            store.text(term).into()
        } else if let Some(number) =
            store.int(term).or(store.float(term).map(|float| float.to_bits().cast_signed()))
        {
            number.to_string()
        } else {
            store
                .children(term)
                .map(|kid| deep(|| self.add(store, kid)).to_string())
                .collect::<Vec<_>>()
                .join(" ")
        };
        self.numbers.insert(term, self.rows.len());
        self.rows.push(format!("{} {content}", store.op(term).0));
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
        let mut terms = Vec::new();
        for row in rows {
            terms.push(self.read_row(row, &terms));
        }
        terms
    }

    fn read_row(&mut self, row: &str, earlier: &[Option<Row>]) -> Option<Row> {
        let (head, content) = row.split_once(' ')?;
        let (head, signature) = (Op(head.parse().ok()?), self.signature.clone());
        let construct = signature.constructs.get(usize::from(head.0))?;
        let mut is_pattern = head == op::META || head.is_function();
        let term = match head {
            op::META => {
                let (sort, name) = content.split_once(' ')?;
                let sort = Sort(
                    sort.parse().ok().filter(|sort| usize::from(*sort) < signature.sorts.len())?,
                );
                self.make_meta(&Meta { name, sort, guard: None, display: name })
            }
            op::INT_LITERAL => self.make_int(content.parse().ok()?),
            op::FLOAT_LITERAL => {
                self.make_float(f64::from_bits(content.parse::<i64>().ok()?.cast_unsigned()))
            }
            _ if self.holds_text(head) => self.named(head, content),
            _ => {
                let kids = content
                    .split_whitespace()
                    .map(|number| *earlier.get(number.parse::<usize>().ok()?)?);
                let kids: Vec<Row> = kids.collect::<Option<_>>()?;
                let fits = |(kid, slot): (&Row, &super::Slot)| {
                    self.meta(kid.term).is_some()
                        || signature.is_within(self.sort(kid.term), slot.sort)
                };
                (kids.len() == construct.slots.len()
                    && kids.iter().zip(&construct.slots).all(fits))
                .then_some(())?;
                is_pattern |= kids.iter().any(|kid| kid.is_pattern);
                self.build(head, &kids.iter().map(|kid| kid.term).collect::<Vec<_>>())
            }
        };
        Some(Row { term, is_pattern })
    }
}
