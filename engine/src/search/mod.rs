//! The one search that runs every calculus. It decides goals, and builds no strings and no trees.

#[cfg(test)]
mod agreement;
mod chains;
mod coinduction;
mod contexts;
mod distribution;
mod frames;
mod goals;
mod machine;
mod memo;
mod outline;
mod shortcuts;
mod sieve;
mod solver;
mod spines;
mod symbolic;
mod tabling;
mod trace;

pub(crate) use contexts::Position;
pub(crate) use memo::Goal;
pub(crate) use solver::Solver;
pub(crate) use trace::{Attempt, Path};
