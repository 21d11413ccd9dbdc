//! Every key of an export that makes a claim is checked.

use std::process::{Command, Output};

use derivo_engine::{Finding, Verdict};
use serde_json::{Value, json};

use super::{as_written, export, finding, library_at, written};
use crate::support::{LIBRARY, each_case, files, root};

fn verify_file(json: &Value, files: &[(&str, &str)], flags: &[&str]) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("proof.json"), json.to_string()).unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut derivo = Command::new(env!("CARGO_BIN_EXE_derivo"));
    derivo.current_dir(folder.path()).args(["verify", "proof.json"]).args(flags);
    let Output { status, stdout, .. } = derivo.output().unwrap();
    (status.code().unwrap(), String::from_utf8(stdout).unwrap())
}

/// Sets the key at a JSON pointer, whether or not it is there.
fn with(mut report: Value, pointer: &str, value: Value) -> Value {
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    report.pointer_mut(parent).unwrap()[key] = value;
    report
}

#[track_caller]
fn assert_wrong_at(report: &Value, at: &str) {
    let found = finding(&report.to_string(), &LIBRARY);
    assert!(matches!(&found, Finding::Wrong { place, .. } if place == at), "{found:?}");
}

#[test]
fn each_stored_file_gets_the_status_that_its_name_says() {
    let stored = files("tests/verify", "json");
    assert_eq!(stored.len(), 6);
    for file in stored {
        let is_true = file.file_name().unwrap().to_string_lossy().starts_with("true-");
        let json = serde_json::from_str(&std::fs::read_to_string(&file).unwrap()).unwrap();
        let (status, printed) = verify_file(&json, &[], &[]);
        assert_eq!(status, i32::from(!is_true), "{}: {printed}", file.display());
    }
}

#[test]
fn the_rules_must_be_those_of_the_calculus_that_is_named() {
    let app = std::fs::read_to_string(root().join("engine/calculi/applicative/app.rules")).unwrap();
    let report = with(export("app", "infer 1 ,, 2"), "/rules", json!("app.rules"));
    assert_eq!(verify_file(&report, &[("app.rules", &app)], &[]).0, 0);

    let report = with(report, "/calculus", json!("app-disjoint"));
    let (status, printed) = verify_file(&report, &[("app.rules", &app)], &[]);
    assert!(status == 1 && printed.contains("the calculus app, not app-disjoint"), "{printed}");
    assert_wrong_at(&with(report.clone(), "/rules", json!("app")), "`rules`");

    let impostor = [("app.rules", "calculus app-disjoint extends app")];
    let (_, printed) = verify_file(&report, &impostor, &[]);
    assert!(printed.contains("holds in the app-disjoint of app.rules"), "{printed}");

    let mut unnamed = with(report, "/rules", json!("app-disjoint"));
    unnamed.as_object_mut().unwrap().remove("calculus");
    assert_eq!(verify_file(&unnamed, &[], &[]).0, 1);
}

#[test]
fn a_verdict_that_could_not_be_confirmed_is_no_success() {
    let report = export("app", &format!("sub {}Int <: Float", "Bool & ".repeat(100)));
    assert_eq!(verify_file(&report, &[], &[]).0, 0);
    let bare = with(with(report, "/roots", json!([])), "/nodes", json!([]));
    let (status, printed) = verify_file(&bare, &[], &["--quiet", "--max-steps", "4000"]);
    assert!(status == 2 && printed.contains("not confirmed"), "{printed}");

    let endless = r"run (fix (f: Int -> Int). \(n: Int): Int. f (n + 1)) 0";
    let report = json!({
        "calculus": "union-merge", "query": endless, "verdict": "fails", "roots": [], "nodes": []
    });
    assert_eq!(verify_file(&report, &[], &["--max-steps", "200000"]).0, 2);
}

#[test]
fn a_failure_needs_no_graph() {
    let report = json!({"calculus": "stlc", "query": "run 1 2", "verdict": "fails", "roots": [], "nodes": []});
    assert_eq!(finding(&report.to_string(), &LIBRARY), Finding::Refuted);
}

#[test]
fn a_graph_cannot_hide_a_path() {
    let first_path = |query: &str, answers: Value| {
        let mut report = export("union-merge", query);
        let graph = report["graph"].clone();
        let (mut terms, mut steps, mut at) =
            (vec![graph["terms"][0].clone()], Vec::new(), json!(0));
        while let Some(step) = graph["steps"].as_array().unwrap().iter().find(|s| s["from"] == at) {
            at = step["to"].clone();
            steps.push(json!({"from": terms.len() - 1, "to": terms.len(), "root": step["root"]}));
            terms.push(graph["terms"][at.as_u64().unwrap() as usize].clone());
        }
        report.as_object_mut().unwrap().remove("why");
        report["graph"] = json!({"terms": terms, "steps": steps});
        with(with(report, "/verdict", json!("holds")), "/answers", answers)
    };
    assert_wrong_at(&first_path("eval 1 ,, 2 : Int", json!(["1"])), "`answers`");
    let mut stuck = first_path("run if true ,, false then 1 else 2 3", json!(["1"]));
    stuck["roots"] = json!([]);
    let found = finding(&stuck.to_string(), &LIBRARY);
    assert!(
        matches!(&found, Finding::Wrong { reason, .. } if reason.contains("stuck at `2 3`")),
        "{found:?}"
    );
}

#[test]
fn the_keys_beside_a_verdict_must_go_with_it() {
    let (holds, fails) = (export("app", "infer 1"), export("app", "sub Top <: Int"));
    let graph = export("app", "eval 1")["graph"].clone();
    let chain = json!({"start": "Int", "steps": [], "found": true});
    for (report, pointer, value, at) in [
        (&holds, "/answers", json!([]), "`answers`"),
        (&holds, "/answers_left_out", json!(2), "`answers`"),
        (&holds, "/why", json!({"text": "No."}), "`why`"),
        (&holds, "/graph", graph, "`graph`"),
        (&holds, "/chain", chain, "`chain`"),
        (&holds, "/met", json!(true), "`met`"),
        (&fails, "/answers", json!(["Int"]), "`answers`"),
        (&fails, "/verdict", json!("unsupported"), "the query"),
        (&export("app", "equiv Int == Bool"), "/chain/found", json!(true), "`chain`"),
        (&export("app", "sub Y <: Int"), "/answers", json!(["Int"]), "`answers`"),
        (&export("stlc", "infer 1 ,, 2"), "/answers", json!(["Int"]), "`answers`"),
    ] {
        assert_wrong_at(&with(report.clone(), pointer, value), at);
    }
}

#[test]
fn met_is_what_the_answers_make_of_the_expectation() {
    for (calculus, query) in [
        ("app", "infer 1 ==> Int"),
        ("app", "infer 1 ==> Bool"),
        ("app", "infer 1 ==> fails"),
        ("app", "infer succ true ==> Int"),
        ("app", "infer succ true ==> fails"),
        ("union-merge", "infer 1 ,, true ==> Bool & Int"),
        ("union-merge", "eval 1 ,, 2 : Int ==> 1"),
        ("union-merge", "eval 1 ,, 2 : Int ==> 2 or 1"),
    ] {
        let report = export(calculus, query);
        assert!(
            !matches!(finding(&report.to_string(), &LIBRARY), Finding::Wrong { .. }),
            "{query}"
        );
        let opposite = json!(report["met"] == false);
        assert_wrong_at(&with(report, "/met", opposite), "`met`");
    }
    let spaced = export("app", "eval \"a  b\" ==> \"a  b\"");
    assert_eq!(finding(&spaced.to_string(), &LIBRARY), Finding::Derived);
}

#[test]
fn the_evidence_of_a_failure_is_checked() {
    let report = export("app-disjoint", "infer 1 ,, 2");
    for (key, value) in [
        ("accepted_by", json!(["app", "stlc"])),
        ("accepted_by", json!(["bowtie"])),
        ("accepted_by", json!(["nonesuch"])),
        ("witness", json!("Bool")),
        ("program", json!("1 ,, true : Int")),
    ] {
        let tampered = with(report.clone(), &format!("/why/{key}"), value);
        assert_wrong_at(&tampered, &format!("`why.{key}`"));
    }
}

#[test]
fn what_a_node_says_of_itself_is_checked() {
    let report = export("duo", "sub Int <: Top");
    assert_eq!(report["nodes"][0]["stands_for"], "S-Top");
    for (key, value) in [
        ("stands_for", json!("Sup-Bot")),
        ("negated", json!(true)),
        ("query", json!("sub Top <: Int")),
        ("query", json!("infer 1")),
    ] {
        assert_wrong_at(&with(report.clone(), &format!("/nodes/0/{key}"), value), "node 0");
    }
    let stopped = with(report.clone(), "/nodes/0/stopped", json!(true));
    assert_eq!(verify_file(&stopped, &[], &[]).0, 2);

    let rows = [("Dj-Base", "Int * Bool", &[1][..]), ("equal", "Int != Bool", &[])];
    assert_wrong_at(&written("app-disjoint", "disjoint Int * Bool", &rows), "node 0");

    let rows = [("Sub-Int", "Int <: Int", &[][..]), ("", "Top <: Int", &[])];
    let loose = written("app", "sub Int <: Int", &rows);
    assert_wrong_at(&loose, "node 1");
    assert_wrong_at(&with(loose, "/roots", json!([0, 1])), "node 1");
}

#[test]
fn a_declaration_cannot_stand_in_for_the_query() {
    let report = with(export("app", "sub Int <: Int"), "/declarations", json!(["sub Int <: Int"]));
    assert_eq!(verify_file(&with(report, "/query", json!("-- sub Top <: Int")), &[], &[]).0, 2);
}

#[test]
fn a_translation_is_read_from_its_text_alone() {
    let (mut checked, mut rejected) = (0, Vec::new());
    each_case(|place, statement, outcome| {
        if outcome.calculus() == "uaena" && outcome.verdict() == Verdict::Holds {
            let text = as_written(serde_json::from_str(&outcome.to_json(true)).unwrap());
            let found = finding(&text, &library_at(place));
            if found != Finding::Derived {
                rejected.push(format!("{place}: {}: {found:?}", statement.summary()));
            }
            checked += 1;
        }
    });
    assert!(checked > 20 && rejected.is_empty(), "of {checked}:\n{}", rejected.join("\n"));
}
