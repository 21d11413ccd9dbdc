//! Coinduction, rules that fail on purpose, configurations and congruences, in users' calculi.

use std::process::Command;

use derivo_engine::{Charset, Finding, Library, Limits, Outcome, Style, Workbook, verify};
use proptest::collection::vec;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};

use crate::support::{assert_met_and_verified, root};

const FOLDER: &str = "tests/rules/semantics";

/// Has the files of the folder, and `text` as `own.rules`.
fn library(text: &str) -> Library {
    let text = text.to_string();
    Library::new().with_reader(move |name| match name {
        "own.rules" => Ok(text.clone()),
        _ => std::fs::read_to_string(root().join(FOLDER).join(name))
            .map_err(|error| error.to_string()),
    })
}

fn ask(library: &Library, calculus: &str, query: &str) -> Outcome {
    Workbook::parse(query).statements().next().unwrap().ask(library, calculus, &Limits::default())
}

fn why(calculus: &str, query: &str) -> String {
    ask(&library(""), calculus, query).why(Style::new(Charset::Ascii)).unwrap().text
}

fn finding(library: &Library, json: &str) -> Finding {
    verify(json, library, Library::DEFAULT, &Limits::default()).next().unwrap().unwrap().finding
}

fn fault(library: &Library, json: &Value) -> String {
    match finding(library, &json.to_string()) {
        Finding::Wrong { reason, .. } => reason,
        other => panic!("{other:?} for {json}"),
    }
}

/// The exit status, the output and the errors.
fn derivo(arguments: &[&str]) -> (Option<i32>, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_derivo"));
    let output = command.args(arguments).current_dir(root().join(FOLDER)).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code(), text(output.stdout), text(output.stderr))
}

fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in\n{text}");
    }
}

#[test]
fn the_workbook_meets_its_expectations_and_verifies() {
    assert_met_and_verified("tests/rules/semantics/semantics.derivo");
}

#[test]
fn coinduction_finds_the_greatest_fixed_point_of_random_graphs() {
    const GOALS: usize = 6;
    let graphs = vec((0..GOALS, vec(0..GOALS, 1..3)), 9);
    let mut runner = TestRunner::deterministic();
    for _ in 0..60 {
        let rules = graphs.new_tree(&mut runner).unwrap().current();
        let mut holds = [true; GOALS];
        for _ in 0..GOALS {
            holds = std::array::from_fn(|goal| {
                rules
                    .iter()
                    .any(|(head, needs)| *head == goal && needs.iter().all(|need| holds[*need]))
            });
        }
        let mut text =
            "calculus own\nmetavar n: integer\njudgment ok: ok (in n)\n  coinductive\n".to_string();
        for (index, (head, needs)) in rules.iter().enumerate() {
            let premises: String = needs.iter().map(|need| format!("  ok {need}\n")).collect();
            text += &format!("rule R{index}\n{premises}  ---\n  ok {head}\n");
        }
        // One query asks them all, so that each sees what the earlier ones left in the tables.
        text += "query all n\n";
        for (goal, holds) in holds.iter().enumerate() {
            text += &format!("  {}ok {goal}\n", if *holds { "" } else { "not " });
        }
        let library = library(&text);
        let json = ask(&library, "own.rules", "all 0").to_json(true);
        assert_eq!(finding(&library, &json), Finding::Derived, "{text}\n{json}");
    }
}

#[test]
fn an_assumed_leaf_points_to_its_ancestor_in_every_format() {
    for format in ["text", "dot", "latex"] {
        let (_, out, _) =
            derivo(&["run", "-c", "graph.rules", "--tree", "--format", format, "-e", "ok 5"]);
        let out = out.replace(['{', '}'], "");
        assert_has(&out, &["assumed [1]", "Five [1]"]);
    }
}

#[test]
fn a_coinductive_failure_is_not_blamed_on_its_cycle() {
    assert_eq!(why("graph.rules", "ok 1"), "No rule gives `ok 0`.");
}

#[test]
fn verify_accepts_only_an_ancestor_as_an_assumption() {
    let library = library("");
    let proof = |calculus: &str, query: &str, nodes: Value| json!({"calculus": calculus, "query": query, "roots": [0], "nodes": nodes});
    let step = |rule: &str, goal: &str, premises: &[usize]| json!({"rule": rule, "conclusion": goal, "premises": premises});
    let assumed = |goal: &str, ancestor: usize| json!({"rule": "assumed", "conclusion": goal, "assumes": ancestor});
    let right =
        proof("graph.rules", "ok 7", json!([step("Seven", "ok 7", &[1]), assumed("ok 7", 0)]));
    assert_eq!(finding(&library, &right.to_string()), Finding::Derived);
    for (query, nodes, reason) in [
        ("ok 2", json!([step("Two", "ok 2", &[1]), assumed("ok 1", 0)]), "another goal"),
        ("ok 7", json!([assumed("ok 7", 1), step("Seven", "ok 7", &[0])]), "not its ancestor"),
        ("via 6", json!([step("Via-Six", "via 6", &[1]), assumed("via 6", 0)]), "not coinductive"),
    ] {
        assert_has(&fault(&library, &proof("graph.rules", query, nodes)), &[reason]);
    }
}

#[test]
fn an_inductive_cycle_is_named_as_the_cause() {
    let text = why("cycle-no-rule.rules", "sub mu X. Int -> X, mu X. Int -> Int -> X");
    assert_has(&text, &["cycle", "`coinductive`"]);
}

#[test]
fn a_rule_fails_in_its_authors_words() {
    assert_eq!(
        why("counter.rules", "eval less(5, less(tick, 2))"),
        "Reduction gets stuck at `less(5, less(0, 2)) | 1`: `2` is more than `0`, and 100% of numbers are natural."
    );
    assert_has(&derivo(&["rules", "counter.rules"]).1, &["fails: n2 is more than n1"]);
    assert_has(&library("").get("counter.rules").unwrap().to_latex(), &["fails: n2", "100\\%"]);
}

#[test]
fn verify_refuses_a_step_past_a_rule_that_fails_on_purpose() {
    for rule in ["E-Less", "E-Negative"] {
        let node = json!({"rule": rule, "conclusion": "less(1, 2) | 0 --> -1 | 0"});
        let proof = json!({"calculus": "counter.rules", "query": "step less(1, 2), 0", "roots": [0], "nodes": [node]});
        assert_has(&fault(&library(""), &proof), &["E-Negative", "on purpose"]);
    }
}

#[test]
fn a_graph_has_whole_configurations() {
    let library = library("");
    let json = ask(&library, "counter.rules", "eval less(9, tick)").to_json(true);
    let mut json: Value = serde_json::from_str(&json).unwrap();
    assert_eq!(json["graph"]["terms"], json!(["less(9, tick) | 0", "less(9, 0) | 1", "9 | 1"]));
    json["graph"]["places"] = json!([]);
    assert_eq!(finding(&library, &json.to_string()), Finding::Derived);
    json["graph"]["terms"][2] = json!("9 | 2");
    assert_has(&fault(&library, &json), &["does not derive a step"]);
    let dot =
        derivo(&["run", "-c", "machine.rules", "--format", "dot", "-e", "exec push 1 then halt"]).1;
    assert_has(&dot, &["[halt @ on(1, nil)]"]);
}

#[test]
fn properties_range_over_configurations() {
    let (status, out, _) = derivo(&["test", "counter.rules", "--cases", "50"]);
    assert_eq!(status, Some(1), "{out}");
    let line = |name: &str| out.lines().find(|line| line.contains(name)).unwrap();
    assert_has(line("determinism"), &["passed"]);
    assert_has(line("never-counts"), &["REFUTED"]);
}

#[test]
fn a_congruence_asks_for_a_rule_for_a_binder_that_it_cannot_type() {
    let text =
        "calculus own extends iu\nconstruct with: term = with x be e1 do e2\n  binds x in e2\n";
    let error = library(text).get("own.rules").err().unwrap();
    assert_has(&error.message, &["`with` binds `x1`", "prepare with x1 be e2 do e3 ="]);
}

#[test]
fn a_load_error_is_reported_once() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("bad.rules"), "calculus bad\nrule R\n  nonsense\n").unwrap();
    for name in ["bad.rules", "missing.rules"] {
        let book = folder.path().join("book.derivo");
        std::fs::write(&book, format!("calculus {name}\ndef a = 1\ninfer 1\ninfer 2\n")).unwrap();
        for format in ["text", "json", "latex", "dot"] {
            let (status, out, errors) =
                derivo(&["run", "--format", format, book.to_str().unwrap()]);
            assert_eq!((status, errors.matches("error:").count()), (Some(2), 1), "{errors}");
            let objects = if format == "json" { 2 } else { 0 };
            assert_eq!(out.matches(r#""verdict":"error""#).count(), objects, "{out}");
        }
    }
}

#[test]
fn only_a_variant_of_a_paper_has_additions() {
    assert!(!derivo(&["rules", "counter.rules"]).1.contains("paper"));
    assert!(!library("").get("counter.rules").unwrap().to_latex().contains("(added)"));
    assert_has(
        &derivo(&["rules", "no-prepare.rules"]).1,
        &["Typ-Fix   (an addition to the paper; new)"],
    );
}
