//! The one search that runs every calculus. It decides goals, and builds no strings and no trees.

mod coinduction;
mod goals;
mod machine;
mod memo;
mod sieve;
mod solver;
mod tabling;
mod trace;

pub(crate) use memo::Goal;
pub(crate) use solver::Solver;
pub(crate) use trace::{Attempt, Path};
