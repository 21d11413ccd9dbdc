//! The `.rules` language: reading a calculus, checking it, and compiling it for the search.

mod calculus;
mod compile;
mod congruence;
mod declarations;
mod finish;
mod formulas;
mod items;
mod judgments;
mod laws;
mod listing;
mod loader;
mod model;
mod pattern;
mod program;
mod properties;
mod queries;
mod reduction;
mod rule;

pub use calculus::Calculus;
pub(crate) use laws::Law;
pub use laws::LawListing;
pub use listing::{Change, JudgmentListing, RuleListing};
pub(crate) use loader::{File, Sources, load};
pub(crate) use model::*;
pub use model::{Picture, Role, RuleId};
pub(crate) use pattern::Bindings;
pub(crate) use program::{Code, Instruction, Plan, Program, Register, RuleSet, Sieve};
pub(crate) use properties::Ask;
pub use properties::Property;
pub(crate) use reduction::{Reduction, Stage};
