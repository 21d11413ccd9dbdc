//! Types, terms, contexts and rule patterns: one hash-consed tree type for all of them.

mod binding;
pub(crate) mod builtin;
mod ml;
mod primitives;
mod signature;
mod store;
mod table;

pub(crate) use builtin::{op, sort};
pub(crate) use signature::{Binder, Construct, Level, Op, Piece, Signature, Slot, Sort};
pub(crate) use store::{Id, Kids, Meta, Store, WILDCARD, packed, unpacked};
pub(crate) use table::{Row, Table};
