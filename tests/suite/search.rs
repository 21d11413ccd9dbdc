//! Cycles, negation and stopping, on rules made for the purpose.

use derivo_engine::{Limits, Status, Style, Verdict, View, Workbook};

use crate::support::{LIBRARY, ask, holds};

const CYCLES: &str = "tests/rules/cycles.rules";

#[test]
fn left_recursion_finds_every_answer() {
    assert_eq!(ask(CYCLES, "reach Int").answers(Style::portable()), ["Bool", "Char", "Int"]);
}

#[test]
fn a_symmetric_rule_is_decided_both_ways() {
    assert_eq!(
        ["linked Bool, Int", "linked Int, Bool", "linked Int, Float"]
            .map(|query| holds(CYCLES, query)),
        [true, true, false]
    );
}

#[test]
fn a_derivation_through_a_cycle_is_finite() {
    for query in ["reach Int", "linked Bool, Int", "linked Int, Bool"] {
        let mut outcome = ask(CYCLES, query);
        let derivation = outcome.derivation().unwrap();
        let mut level = derivation.roots(View::Paper);
        for _ in 0..5 {
            assert!(level.iter().all(|node| derivation.status(*node) == Status::Holds));
            level = level.into_iter().flat_map(|node| derivation.premises(node).to_vec()).collect();
        }
        assert!(level.is_empty(), "{query}");
    }
}

#[test]
fn a_negation_never_succeeds_on_a_cycle_or_a_spent_budget() {
    assert_eq!(
        ["paradox Int", "unlike Int"].map(|query| ask(CYCLES, query).verdict()),
        [Verdict::Limit; 2]
    );
}

#[test]
fn a_stopped_search_shows_its_growing_goal() {
    let mut outcome = ask(CYCLES, "growing Int");
    let path = outcome.why(Style::default()).unwrap().path;
    let goals: Vec<String> = path[..3]
        .iter()
        .map(|node| outcome.derivation().unwrap().conclusion(*node, Style::portable()).string)
        .collect();
    assert_eq!(goals, ["growing Int", "growing Int -> Int", "growing (Int -> Int) -> Int -> Int"]);
}

#[test]
fn a_cancelled_search_is_a_limit() {
    let limits = Limits::default();
    limits.monitor.cancel();
    assert_eq!(
        Workbook::parse("infer 1")
            .statements()
            .next()
            .unwrap()
            .ask(&LIBRARY, "app", &limits)
            .verdict(),
        Verdict::Limit
    );
}

#[test]
fn terms_equal_up_to_bound_names_are_one_node() {
    let mut outcome = ask("union-merge", "eval (\\(x: Int). x) ,, (\\(y: Int). y) : Int -> Int");
    assert_eq!(outcome.derivation().unwrap().term_count(), 2);
}
