//! The project's tests, as one program so that they link once.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod bowtie;
mod budgets;
mod cases;
mod command_line;
mod duotyping;
mod elaboration;
mod exports;
mod formulas;
mod generate;
mod growth;
mod input;
#[cfg(unix)]
mod interruptions;
mod laws;
mod listing;
mod notes;
mod own_calculi;
mod own_syntax;
mod proofs;
mod properties;
mod released;
mod repairs;
mod round_trip;
mod search;
mod selective;
mod semantics;
mod slips;
mod support;
mod terminal;
mod unions;
mod verify;
mod why;
