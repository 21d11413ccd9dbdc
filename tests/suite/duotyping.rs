//! The two modes of duotyping are one relation, which on upper bounds is traditional subtyping.

use derivo_engine::Style;
use proptest::prelude::*;

use crate::generate::{seeded, text};
use crate::support::{ask, holds};

const PLAIN: &[&str] = &["Int", "Bool", "Top", "Bot"];
const WITH_VARIABLES: &[&str] = &["Int", "Top", "Bot", "X", "Y"];
const UPPER_BOUNDS: &str = "assume X <: Int\nassume Y <: X\n";
const BOUNDS: &str = "assume X <: Int\nassume Y :> X\n";

/// Checks duality on two types, and on pairs made from them that hold more often.
fn is_dual(calculus: &str, assumptions: &str, a: &str, b: &str) -> Result<(), TestCaseError> {
    let (narrow, wide) = (format!("({b}) -> Bot"), format!("({a}) -> {b}"));
    for (left, right) in [(a, b), (b, a), (a, a), (&narrow, &wide)] {
        let below = holds(calculus, &format!("{assumptions}sub ({left}) <: ({right})"));
        let above = holds(calculus, &format!("{assumptions}sub ({right}) :> ({left})"));
        prop_assert_eq!(below, above, "{} and {} in {}", left, right, calculus);
        prop_assert!(below || left != right, "{} is not below itself in {}", left, calculus);
    }
    Ok(())
}

/// Checks that two calculi agree on pairs made from two types, and on terms that use them.
fn agree(calculi: [&str; 2], assumptions: &str, a: &str, b: &str) -> Result<(), TestCaseError> {
    let (narrow, wide) = (format!("({b}) -> Bot"), format!("({a}) -> {b}"));
    let pairs = [(a, b), (b, a), (a, a), (&narrow, &wide), (&wide, &narrow)];
    let subtypings = pairs.map(|(left, right)| format!("sub ({left}) <: ({right})"));
    let typings = [
        format!("infer \\(f: {a}) (x: {b}). f x"),
        format!("infer \\(f: {a}). f [{b}]"),
        format!("infer \\(x: {a}) (y: {b}). if true then x else y"),
    ];
    for query in subtypings.iter().chain(&typings) {
        let [traditional, dual] = calculi.map(|calculus| {
            let mut outcome = ask(calculus, &format!("{assumptions}{query}"));
            (outcome.verdict(), outcome.answers(Style::portable()))
        });
        prop_assert!(traditional.0 != derivo_engine::Verdict::Error, "{}", query);
        prop_assert_eq!(traditional, dual, "{} in {:?}", query, calculi);
    }
    Ok(())
}

/// Two types that differ only where a form has a `?`, so that a search gets past their heads.
fn alike(forms: &'static [&'static str]) -> impl Strategy<Value = (String, String)> {
    let leaf = || prop::sample::select(WITH_VARIABLES);
    (text(&["?", "?", "X", "Int"], forms, 3), leaf(), leaf())
        .prop_map(|(shape, left, right)| (shape.replace('?', left), shape.replace('?', right)))
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn duo_modes_are_dual(types in prop::collection::vec(text(PLAIN, &["_ -> _", "_ & _", "_ | _"], 3), 2)) {
        is_dual("duo", "", &types[0], &types[1])?;
    }

    #[test]
    fn duo_poly_modes_are_dual((a, b) in alike(&["_ -> _", "_ & _", "_ | _", "forall X. _"])) {
        is_dual("duo-poly", "assume X\nassume Y\n", &a, &b)?;
    }

    #[test]
    fn duo_kernel_modes_are_dual(
        (a, b) in alike(&["_ -> _", "_ & _", "_ | _", "forall (X <: Y). _", "forall (Y :> _). _"]),
    ) {
        is_dual("duo-kernel", BOUNDS, &a, &b)?;
    }

    #[test]
    fn duo_full_modes_are_dual((a, b) in alike(&["_ -> _", "forall (X <: _). _", "forall (Y :> _). _"])) {
        is_dual("duo-full", BOUNDS, &a, &b)?;
    }

    #[test]
    fn lattice_agrees_with_duo(types in prop::collection::vec(text(PLAIN, &["_ -> _", "_ & _", "_ | _"], 3), 2)) {
        agree(["lattice", "duo"], "", &types[0], &types[1])?;
    }

    #[test]
    fn fsub_kernel_agrees_with_duo_kernel(
        (a, b) in alike(&["_ -> _", "_ & _", "_ | _", "forall (X <: Y). _", "forall (Y <: _). _"]),
    ) {
        agree(["fsub-kernel", "duo-kernel"], UPPER_BOUNDS, &a, &b)?;
    }

    #[test]
    fn fsub_full_agrees_with_duo_full((a, b) in alike(&["_ -> _", "forall (X <: _). _", "forall (Y <: _). _"])) {
        agree(["fsub-full", "duo-full"], UPPER_BOUNDS, &a, &b)?;
    }
}
