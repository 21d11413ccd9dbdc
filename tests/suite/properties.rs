//! `derivo test`: the built-in properties, the planted bugs, and the command's exit statuses.

use std::process::{Command, Output};

use derivo_engine::{Library, Limits, StatementKind, Tester, Workbook};

use crate::support::{LIBRARY, files, root};

/// Enough to meet the shallow faults. `derivo test` itself goes much further.
const QUICK: u64 = 150;

/// A counterexample names its calculus, has a query, is short, and says what does happen.
fn assert_reproduces(workbook: &str) {
    let mut queries = 0;
    for statement in Workbook::parse(workbook).statements() {
        let calculus = statement.calculus(&LIBRARY).unwrap();
        if statement.kind() == StatementKind::Query {
            let outcome = statement.ask(&LIBRARY, calculus, &Limits::default());
            assert!(outcome.expectation().unwrap().met, "line {} of\n{workbook}", statement.line());
            assert!(
                statement.summary().len() < 160,
                "line {} is long in\n{workbook}",
                statement.line()
            );
            queries += 1;
        } else {
            statement.check(&LIBRARY, calculus, &Limits::default()).unwrap();
        }
    }
    assert!(queries > 0, "{workbook}");
}

fn counterexample(calculus: &str, property: &str, cases: u64) -> Option<String> {
    Tester::new(&LIBRARY, calculus)
        .unwrap()
        .test(property, 1, cases, |_| {})
        .unwrap()
        .counterexample
}

#[test]
fn every_calculus_states_the_standard_properties_that_it_can() {
    for calculus in LIBRARY.ids().map(|id| LIBRARY.get(id).unwrap()) {
        let needs = [
            ("step", &["progress", "preservation", "determinism"][..]),
            ("sub", &["reflexivity", "transitivity"]),
        ];
        for (_, names) in
            needs.iter().filter(|(query, _)| calculus.keywords().any(|keyword| keyword == *query))
        {
            for name in *names {
                assert!(
                    calculus.properties().iter().any(|stated| stated.name() == *name),
                    "{} lacks {name}",
                    calculus.id()
                );
            }
        }
    }
}

#[test]
fn no_built_in_property_is_a_surprise() {
    for id in LIBRARY.ids() {
        let mut tester = Tester::new(&LIBRARY, id).unwrap();
        for property in LIBRARY.get(id).unwrap().properties() {
            let cases = if property.is_known_false() { Tester::CASES } else { QUICK };
            let report = tester.test(property.name(), 1, cases, |_| {}).unwrap();
            assert!(
                report.cases > 0,
                "no case meets the hypotheses of {} in {id}",
                property.name()
            );
            match (report.counterexample, property.is_known_false()) {
                (Some(workbook), true) => assert_reproduces(&workbook),
                (Some(workbook), false) => panic!("{workbook}"),
                (None, known_false) => {
                    assert!(!known_false, "{} is not refuted in {id}", property.name())
                }
            }
        }
    }
}

#[test]
fn an_if_whose_branch_narrows_does_not_refute_preservation() {
    for id in ["stlc-sub", "duo-full"] {
        let report = Tester::new(&LIBRARY, id)
            .unwrap()
            .test("preservation", 977, Tester::CASES, |_| {})
            .unwrap();
        assert_eq!(report.counterexample, None, "in {id}");
    }
}

/// Each file's first line names a property that its one change breaks.
#[test]
fn every_planted_bug_is_caught() {
    let planted = files("tests/rules/planted", "rules");
    assert!(planted.len() >= 12);
    for path in planted {
        let text = std::fs::read_to_string(&path).unwrap();
        let property = text.strip_prefix("-- Breaks ").unwrap().split([':', ',']).next().unwrap();
        let name = path.strip_prefix(root()).unwrap().to_str().unwrap();
        let workbook = counterexample(name, property, Tester::CASES);
        assert_reproduces(&workbook.unwrap_or_else(|| panic!("{name} passes {property}")));
    }
}

/// These need a rare shape, such as a bound that is used and then instantiated.
#[test]
fn the_hardest_planted_bugs_are_caught_whatever_the_seed() {
    let bugs =
        [("app-disjoint-inconsistent", "determinism"), ("fiplus-unchecked-bound", "preservation")];
    for (bug, property) in bugs {
        let mut tester =
            Tester::new(&LIBRARY, &format!("tests/rules/planted/{bug}.rules")).unwrap();
        for seed in 1..=4 {
            let report = tester.test(property, seed, Tester::CASES, |_| {}).unwrap();
            assert!(report.counterexample.is_some(), "{bug} passes {property} with seed {seed}");
        }
    }
}

#[test]
fn a_counterexample_is_shrunk() {
    let mut tester =
        Tester::new(&LIBRARY, "tests/rules/planted/union-overlapping-cases.rules").unwrap();
    for seed in 1..=5 {
        let workbook = tester
            .test("determinism", seed, Tester::CASES, |_| {})
            .unwrap()
            .counterexample
            .unwrap();
        let query = workbook.lines().find(|line| line.starts_with("infer ")).unwrap();
        assert!(
            query.len()
                <= "infer switch true { (x: Bool) => true, (y: Bool) => null } ==> Bool | Null"
                    .len(),
            "{query}"
        );
    }
}

#[test]
fn a_search_that_is_stopped_refutes_nothing() {
    let rules =
        "calculus endless extends stlc-sub\nreplace rule S-Refl\n  A -> A <: B\n  ---\n  A <: B\n";
    let library = Library::new().with_rules("endless", "endless.rules", rules);
    let report =
        Tester::new(&library, "endless").unwrap().test("reflexivity", 1, 20, |_| {}).unwrap();
    assert!(report.counterexample.is_none() && report.undecided > 0, "{report:?}");
}

#[test]
fn a_term_too_large_to_write_refutes_nothing() {
    let rules = "calculus huge extends app\njudgment double: double((in e), (in c)) = (out e')\n\
                 rule Done  invertible\n  double(e, 0) = e\n\
                 rule More\n  double(e ,, e, delta(-, c, 1)) = e'\n  ---\n  double(e, c) = e'\n\
                 property p\n  G |- e => A     double(e, 24) = e'\n  ---\n  asks \"infer {e'}\"\n";
    let library = Library::new().with_rules("huge", "huge.rules", rules);
    let report = Tester::new(&library, "huge").unwrap().test("p", 1, 5, |_| {}).unwrap();
    assert!(report.counterexample.is_none() && report.undecided > 0, "{report:?}");
}

#[test]
fn rules_that_no_case_reached_are_reported() {
    let rules = "calculus idle extends stlc-sub\nrule Never\n  A != A\n  ---\n  A <: B\n";
    let mut tester =
        Tester::new(&Library::new().with_rules("idle", "idle.rules", rules), "idle").unwrap();
    tester.test("transitivity", 1, 500, |_| {}).unwrap();
    assert_eq!(tester.unreached_rules(), ["Never"]);
    assert!(tester.unasked_judgments().contains(&"step"));
}

/// Named lambdas and their arguments are printed by one notation, and read by others.
#[test]
fn cases_have_the_constructs_that_only_sugar_reads() {
    let mut tester = Tester::new(&LIBRARY, "uaena").unwrap();
    tester.test("progress", 1, 2_000, |_| {}).unwrap();
    let unreached = tester.unreached_rules();
    assert!(!unreached.contains(&"Ela-NAbs") && !unreached.contains(&"Ela-NApp"), "{unreached:?}");
}

#[test]
fn a_sort_with_no_finite_form_gives_no_case() {
    let rules = "calculus streams extends stlc\nsort stream\nmetavar s: stream\n\
                 construct zero: stream = zero s\nconstruct one: stream = one s\nconstruct two: stream = two s\n\
                 judgment endless: endless (in s)\nproperty p\n  endless s\n";
    let library = Library::new().with_rules("streams", "streams.rules", rules);
    let report = Tester::new(&library, "streams").unwrap().test("p", 1, 10, |_| {}).unwrap();
    assert!(report.cases == 0 && report.counterexample.is_none(), "{report:?}");
}

#[test]
fn a_mistake_in_a_property_is_placed() {
    let mistakes = [
        ("property p\n  A <: B\n  ---\n", 2, "needs a conclusion"),
        ("property p\n  _ <: B\n", 3, "no definite term"),
        ("property p  flase\n  A <: A\n", 2, "expected `from`"),
        ("property p\n  without iff\n  A <: A\n", 3, "did you mean `if`"),
        ("property p\n  A <: B\n  ---\n  asks \"sub {A} <: {C}\"\n", 5, "`C` is not known"),
        ("amend property progres  false\n", 2, "did you mean `progress`"),
    ];
    for (item, line, message) in mistakes {
        let library = Library::new().with_rules(
            "mine",
            "mine.rules",
            &format!("calculus mine extends app\n{item}"),
        );
        let error = library.get("mine").err().unwrap();
        assert!(error.position().0 == line && error.message.contains(message), "{item}: {error}");
    }
}

fn derivo_test(arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_derivo"))
        .current_dir(root())
        .arg("test")
        .args(arguments.split(' '))
        .output()
        .unwrap()
}

#[test]
fn the_command_exits_1_only_on_a_surprise_or_when_asked_by_name() {
    let statuses = [
        ("union-merge --cases 300", 0),
        ("union-merge --property determinism", 1),
        ("app --property determinism", 1),
        ("union-naive --property disjointness-completeness", 1),
        ("app-disjoint --property determinism --cases 100", 0),
        ("tests/rules/planted/stlc-sub-early-beta.rules --cases 300", 1),
        ("app --property nothing", 2),
        ("app --cases 0", 2),
        ("nothing", 2),
    ];
    for (arguments, status) in statuses {
        let output = derivo_test(arguments);
        assert_eq!(output.status.code(), Some(status), "{arguments}");
        if status == 1 {
            assert_reproduces(&String::from_utf8(output.stdout).unwrap());
        }
    }
}

#[test]
fn a_seed_repeats_a_run() {
    let run = |seed: u32| derivo_test(&format!("app --property determinism --seed {seed}")).stdout;
    let after_heading =
        |seed| String::from_utf8(run(seed)).unwrap().split_once('\n').unwrap().1.to_string();
    assert_eq!(run(7), run(7));
    assert_ne!(after_heading(7), after_heading(8));
}
