//! Seeded random workbook text, for property tests.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// The same cases on every run, with nothing written to disk.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

/// Text made from `leaves`, and from `forms` in which each `_` is filled the same way.
pub fn text(
    leaves: &'static [&'static str],
    forms: &'static [&'static str],
    depth: u32,
) -> impl Strategy<Value = String> + Clone {
    prop::sample::select(leaves).prop_map(String::from).prop_recursive(depth, 24, 2, move |inner| {
        (prop::sample::select(forms), prop::collection::vec(inner, 3)).prop_map(|(form, parts)| {
            parts.iter().fold(form.replace('_', "\0"), |text, part| {
                text.replacen('\0', &format!("({part})"), 1)
            })
        })
    })
}
