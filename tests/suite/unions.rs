//! The disjointness algorithms of the calculi with disjoint switches, against each other and their specification.

use derivo_engine::Style;
use proptest::prelude::*;

use crate::generate::{seeded, text};
use crate::support::{ask, holds};

const LEAVES: &[&str] =
    &["Int", "Bool", "String", "Null", "Top", "Bot", "Int | Bool", "Bool | String", "Int -> Int"];
const FORMS: &[&str] = &["_ | _", "_ | _", "_ & _", "_ & _", "_ -> _"];

/// Every ordinary type is above one of these.
const LOWEST: [&str; 7] = ["Int", "Bool", "String", "Char", "Float", "Null", "Top -> Bot"];

fn is_common_subtype(calculus: &str, lower: &str, a: &str, b: &str) -> bool {
    [a, b].iter().all(|upper| holds(calculus, &format!("sub {lower} <: {upper}")))
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_complete_algorithms_agree_with_the_specification(a in text(LEAVES, FORMS, 3), b in text(LEAVES, FORMS, 3)) {
        let query = format!("disjoint ({a}) * ({b})");
        let specified = !LOWEST.iter().any(|lowest| is_common_subtype("union-split", lowest, &a, &b));
        for calculus in ["union-split", "union-cost", "union-dist", "union-poly", "union-empty"] {
            prop_assert_eq!(holds(calculus, &query), specified, "{} in {}", query, calculus);
        }
        for incomplete in ["union-naive", "union-split-poly"] {
            prop_assert!(specified || !holds(incomplete, &query), "{} in {}", query, incomplete);
        }
    }

    #[test]
    fn the_first_algorithm_agrees_without_intersections(
        a in text(LEAVES, &["_ | _", "_ -> _"], 2),
        b in text(LEAVES, &["_ | _", "_ -> _"], 2),
    ) {
        let query = format!("disjoint ({a}) * ({b})");
        prop_assert_eq!(holds("union", &query), holds("union-dist", &query), "{}", query);
    }

    #[test]
    fn a_witness_is_shown_exactly_when_types_overlap(a in text(LEAVES, FORMS, 2), b in text(LEAVES, FORMS, 2)) {
        let query = format!("disjoint ({a}) * ({b})");
        let overlap = !holds("union-split", &query);
        for calculus in ["union-dist", "union-naive", "union-split", "union-split-poly", "union-cost"] {
            let witness = ask(calculus, &query).why(Style::portable()).and_then(|why| why.witness);
            prop_assert_eq!(witness.is_some(), overlap, "{} in {}", query, calculus);
            prop_assert!(witness.is_none_or(|witness| is_common_subtype(calculus, &witness.term, &a, &b)));
        }
    }
}

#[test]
fn a_pair_that_the_naive_rules_miss_has_no_witness() {
    let query = "disjoint (Int | Bool | String) & (Bool | String | Char) * (String | Char | Int) & (Char | Int | Bool)";
    let why = ask("union-naive", query).why(Style::portable()).unwrap();
    assert!(why.witness.is_none(), "{:?}", why.witness);
}

#[test]
fn a_switch_whose_cases_overlap_says_on_what() {
    let mut outcome =
        ask("union", "infer switch true { (x: Bool | Int) => 0, (y: Int | String) => 1 }");
    let why = outcome.why(Style::portable()).unwrap();
    assert_eq!(
        why.text,
        "The cases for Bool | Int and Int | String must not overlap: both include Int."
    );
    assert_eq!(why.witness.unwrap().term, "Int");
    assert_eq!(outcome.ambiguity(Style::portable()).unwrap().values, ["0", "1"]);
}

#[test]
fn a_switch_that_leaves_out_a_case_says_which() {
    let term = r"\(x: Int | Float | Null). switch x { (y: Int) => 0, (y: Null) => 1 }";
    for query in [format!("infer {term}"), format!("check ({term}) : Int -> Int")] {
        let why = ask("union", &query).why(Style::portable()).unwrap();
        assert!(why.text.starts_with("The cases of this switch do not cover `x`"), "{}", why.text);
        assert_eq!(why.witness.unwrap().term, "Float");
    }
}
