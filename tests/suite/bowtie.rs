//! The paper's lemmas about subtyping and dispatch, and that our order of its rules loses nothing.

use derivo_engine::Style;
use proptest::prelude::*;

use crate::generate::{seeded, text};
use crate::support::{ask, holds};

const UNORDERED: &str = "tests/rules/bowtie-unordered.rules";

fn types() -> impl Strategy<Value = String> + Clone {
    let forms = &["_ & _", "_ | _", "_ & _", "_ | _", "_ -> _", "#c _", "{l: _}", "forall X. _"];
    text(&["Int", "Int", "Bool", "Bool", "Top", "Bot"], forms, 3)
        .prop_map(|text| format!("({text})"))
}

fn answers(query: &str) -> Vec<String> {
    ask("bowtie", query).answers(Style::portable())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_order_of_the_rules_loses_nothing(a in types(), b in types(), c in types()) {
        for query in [
            format!("sub {a} <: {b}"),
            format!("distinguishable {a} & {b} <> {c}"),
            format!("distinguishable #c ({a} | Int) & #c {b} <> #c {c} & #c (Bool | {b})"),
            format!("sub ({a} | {b}) & ({a} | {c}) <: {a} | {b} & {c}"),
            format!("sub #c ({a} | {b}) & #c {c} <: #c {a} | #c ({c} & {a})"),
            format!("sub ({a} -> {c}) & ({b} -> {a}) <: {b} | {a} -> {c}"),
        ] {
            prop_assert_eq!(holds("bowtie", &query), holds(UNORDERED, &query), "{}", query);
        }
    }

    #[test]
    fn a_split_is_equivalent_to_its_type(a in types()) {
        for parts in [answers(&format!("split {a}")), answers(&format!("split-union {a}"))].concat() {
            prop_assert!(holds("bowtie", &format!("equiv {a} == {parts}")), "{} and {}", a, parts);
        }
    }

    /// Lemma 4.1.
    #[test]
    fn dispatch_gives_the_least_result(a in types(), b in types(), c in types(), argument in types()) {
        let function = format!("({a} -> {b}) & ({b} | Int -> {c})");
        for argument in [argument, format!("{a} | {b}")] {
            let results = answers(&format!("dispatch {function} << {argument}"));
            let gives = |result: &str| holds("bowtie", &format!("sub {function} <: {argument} -> {result}"));
            prop_assert_eq!(results.len(), usize::from(gives("Top")), "{} on {}", function, argument);
            for result in results {
                prop_assert!(gives(&result), "{} on {}", function, argument);
                let is_below = holds("bowtie", &format!("sub {result} <: {b}"));
                prop_assert_eq!(is_below, gives(&b), "{} on {}", function, argument);
            }
        }
    }

    #[test]
    fn an_inferred_annotation_is_equivalent_to_its_type(a in types(), b in types()) {
        for ty in [a.clone(), format!("#c ({a} | {b} | {a})"), format!("{a} | {b} | ({b} | Char)")] {
            let annotation = answers(&format!("annotation {ty}")).concat();
            prop_assert!(holds("bowtie", &format!("equiv {ty} == {annotation}")), "{}", ty);
            if holds("bowtie", &format!("wf {ty}")) {
                prop_assert_eq!(answers(&format!("mend {ty}")), answers(&format!("dispatch Top -> {ty} << Top")));
            }
        }
    }

    #[test]
    fn a_union_of_data_has_a_well_formed_annotation(
        ty in text(&["Int", "Bool", "Char", "Bot"], &["_ | _", "_ | _", "#c _", "#d _"], 4)
    ) {
        let annotation = answers(&format!("annotation {ty}")).concat();
        prop_assert!(holds("bowtie", &format!("wf {annotation}")), "{} gives {}", ty, annotation);
    }

    #[test]
    fn both_kinds_of_disjointness_are_symmetric(a in types(), b in types()) {
        for (name, symbol) in [("mergeable", "><"), ("distinguishable", "<>")] {
            let relates = |left, right| holds("bowtie", &format!("{name} {left} {symbol} {right}"));
            prop_assert_eq!(relates(&a, &b), relates(&b, &a), "{} {} {}", a, symbol, b);
        }
    }
}
