//! The two modes of duotyping are one relation.

use proptest::prelude::*;

use crate::generate::{seeded, text};
use crate::support::holds;

const PLAIN: &[&str] = &["Int", "Bool", "Top", "Bot"];
const WITH_VARIABLES: &[&str] = &["Int", "Top", "Bot", "X", "Y"];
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
}
