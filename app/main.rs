//! Derivo's command line, and the explorer that it opens.

mod cli;
mod diagnostic;
mod document;
mod explorer;
mod exported;
mod glyphs;
mod layout;
mod paths;
mod report;
mod settings;

use std::process::ExitCode;

// A short query spends much of its time on page faults, and this allocator takes fewer.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Terms nest as deeply as the user likes. Starting with a large stack saves growing it later.
pub const STACK: usize = 256 << 20;

fn main() -> ExitCode {
    stacker::grow(STACK, cli::main)
}
