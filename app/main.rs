//! Derivo's command line, and the explorer that it opens.

mod cli;
mod comparison;
mod diagnostic;
mod diff;
mod document;
mod explorer;
mod exported;
mod glyphs;
mod layout;
mod paths;
mod report;
mod settings;
mod snippet;

use std::process::ExitCode;

// A short query spends much of its time on page faults, and this allocator takes fewer.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Terms nest as deeply as the user likes. Starting with a large stack saves growing it later.
const STACK: usize = 64 << 20;

/// A thread that can run the engine. Its stack is only reserved, and takes memory as it is used.
/// A stack from `stacker` would be committed whole on Windows.
pub fn engine_thread() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(STACK)
}

fn main() -> ExitCode {
    // A second thread, and freeing the heap page by page, slow a short query down. But `stacker`
    // panics if it is refused its stack, as it may be where the address space is limited.
    #[cfg(target_os = "linux")]
    if rustix::process::getrlimit(rustix::process::Resource::As).current.is_none() {
        stacker::grow(STACK, || signal_hook::low_level::exit(cli::main() as i32));
    }
    let exit = match engine_thread().spawn(cli::main) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        // The engine grows a small stack as it needs to.
        Err(_) => cli::main(),
    };
    ExitCode::from(exit as u8)
}
