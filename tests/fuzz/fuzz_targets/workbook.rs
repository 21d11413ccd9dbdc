//! Any text as a workbook. Its first byte chooses the calculus.

#![no_main]

mod exercise;

use std::sync::LazyLock;

use derivo_engine::Library;

static LIBRARY: LazyLock<Library> = LazyLock::new(Library::new);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, text)) = bytes.split_first() else { return };
    let calculus =
        LIBRARY.ids().nth(usize::from(*choice) % LIBRARY.ids().count()).unwrap_or(Library::DEFAULT);
    exercise::exercise(&String::from_utf8_lossy(text), &LIBRARY, calculus);
});
