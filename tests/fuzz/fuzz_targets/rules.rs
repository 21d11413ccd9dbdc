//! Any text as a `.rules` file. What follows a line of `====` is a workbook to ask of it.

#![no_main]

mod exercise;

use derivo_engine::{Charset, Library};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    let (rules, workbook) = text.split_once("\n====\n").unwrap_or((&text, ""));
    let library = Library::new().with_rules("fuzzed", "fuzzed.rules", rules);
    match library.get("fuzzed") {
        Err(error) => assert!(error.text.get(error.span.clone()).is_some(), "{error}"),
        Ok(calculus) => {
            for rule in
                calculus.judgments(Charset::Unicode).into_iter().flat_map(|judgment| judgment.rules)
            {
                calculus.listing(rule, Charset::Unicode);
            }
            exercise::exercise(workbook, &library, "fuzzed");
        }
    }
});
