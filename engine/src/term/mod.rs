//! Types, terms, contexts and rule patterns: one hash-consed tree type for all of them.

mod binding;
mod collections;
mod free;
mod leaves;
mod placeholder;
mod primitives;
mod released;
pub(crate) mod reserved;
mod signature;
mod store;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use collections::HOLE;
pub(crate) use leaves::{Meta, WILDCARD};
pub(crate) use placeholder::Placeholder;
pub(crate) use reserved::{op, sort};
pub(crate) use signature::{
    Binder, Construct, Declares, Feature, Op, Provenance, Shape, Signature, Slot, Sort,
};
pub(crate) use store::{Children, Id, Kids, Store, packed, unpacked};
pub(crate) use table::{Row, Table};
