//! Derivo's command line, and the explorer that it opens.

mod cli;
mod diagnostic;
mod document;
mod explorer;
mod glyphs;
mod layout;
mod report;

use std::process::ExitCode;

/// Terms nest as deeply as the user likes. Starting with a large stack saves growing it later.
pub const STACK: usize = 256 << 20;

fn main() -> ExitCode {
    stacker::grow(STACK, cli::main)
}
