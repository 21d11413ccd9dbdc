//! Workbooks: their statements, and what the names in a query stand for.

mod advice;
mod alternatives;
mod by_hand;
mod declarations;
mod expectation;
mod foreign;
mod formulas;
mod keywordless;
mod lets;
mod near;
mod outlines;
mod question;
mod refusals;
mod rephrase;
mod reread;
mod resolve;
mod scope;
mod spelling;
mod statements;
mod sugar;

pub(crate) use by_hand::{BY, Parts};
pub(crate) use expectation::{Coverage, Expected};
pub(crate) use formulas::FormulaReader;
pub(crate) use question::{Question, Unasked};
pub(crate) use refusals::refusal;
pub(crate) use reread::reread;
pub(crate) use spelling::{Spelling, all_as_written, types_as_written};
pub use statements::notes::Note;
pub use statements::{Statement, StatementKind, Workbook};
pub(crate) use sugar::Sugar;
