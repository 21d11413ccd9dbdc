//! The project's tests, as one program so that they link once.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod bowtie;
mod cases;
mod duotyping;
mod elaboration;
mod exports;
mod generate;
mod laws;
mod own_calculi;
mod properties;
mod selective;
mod support;
mod unions;
mod verify;
