//! The checker: it accepts every case's derivation, and rejects one that has been tampered with.

mod claims;

use derivo_engine::{Finding, Library, Limits, Verdict, verify};
use serde_json::{Value, json};

use crate::support::{LIBRARY, ask, each_case, root};

fn finding(json: &str, library: &Library) -> Finding {
    let limits = Limits::default();
    let [result] = &verify(json, library, Library::DEFAULT, &limits).collect::<Vec<_>>()[..] else {
        panic!("{json}")
    };
    result.as_ref().unwrap_or_else(|error| panic!("{}: {json:.300}", error.message)).finding.clone()
}

/// Reads a `.rules` path beside the workbook at `place`.
fn library_at(place: &str) -> Library {
    let folder = root().join(place).parent().unwrap().to_path_buf();
    LIBRARY.clone().with_reader(move |name| {
        std::fs::read_to_string(folder.join(name)).map_err(|error| error.to_string())
    })
}

#[test]
fn every_derivation_of_every_case_is_accepted() {
    let mut rejected = Vec::new();
    each_case(|place, statement, outcome| {
        // A graph that was stopped at its limit is too large to export whole.
        if outcome.verdict() == Verdict::Limit
            && outcome.derivation().is_some_and(|found| found.term_count() > 100)
        {
            return;
        }
        let found = finding(&outcome.to_json(true), &library_at(place));
        let is_right = match outcome.verdict() {
            Verdict::Holds => found == Finding::Derived,
            Verdict::Fails => found == Finding::Refuted,
            _ => matches!(found, Finding::Unconfirmed { .. }),
        };
        rejected
            .extend((!is_right).then(|| format!("{place}: {}: {found:?}", statement.summary())));
    });
    assert!(rejected.is_empty(), "{} are rejected:\n{}", rejected.len(), rejected.join("\n"));
}

fn export(calculus: &str, query: &str) -> Value {
    serde_json::from_str(&ask(calculus, query).to_json(true)).unwrap()
}

/// With only what a student would write, pretty-printed.
fn as_written(mut report: Value) -> String {
    report.as_object_mut().unwrap().remove("syntax");
    for node in report["nodes"].as_array_mut().unwrap() {
        node.as_object_mut().unwrap().retain(|key, _| {
            ["judgment", "rule", "conclusion", "holds", "premises"].contains(&&**key)
        });
    }
    serde_json::to_string_pretty(&report).unwrap()
}

const SPREAD: &[(&str, &str)] = &[
    ("stlc-sub", r"eval (\(x: Top). 1) (if 1 < 2 then 3 else 4)"),
    ("app", "eval (succ ,, not) 1"),
    ("app", "type T = Int & Bool\ndef f = \\(x: T). x\nassume y : T\ninfer f y"),
    ("app", "simplify (Int -> Bool) & Top & (Int -> Char)"),
    ("app-disjoint", "infer {a = 1, b = 'c'}.a"),
    (
        "union-dist",
        "nominal P\nnominal Q <: P\ninfer switch (new Q : P | Int) { (x: P) => 1, (y: Int) => y }",
    ),
    ("union-poly", "assume X * Int\ninfer /\\(X * Bool). \\(x: X). x"),
    ("union-merge", "eval (fix (f: Int -> Int). \\(x: Int): Int. x) (1 ,, true)"),
    ("duo-kernel", "sub forall (X <: Int). X -> X :> forall (Y <: Int). Int -> Y"),
    ("bowtie", "sub forall X. X -> Int & Bool <: (forall Y. Y -> Int) & (forall Z. Z -> Bool)"),
    ("bowtie", "eval \\{#a (x: Int) => x, #b (y: Bool) => 0} (#a 1)"),
    ("selective", "unify a:int -> 'a == b:bool -> 'b"),
    ("iu", "eval {a = 1, b = true}.a"),
];

#[test]
fn a_derivation_is_read_from_its_text_alone() {
    for (calculus, query) in SPREAD {
        assert_eq!(
            finding(&as_written(export(calculus, query)), &LIBRARY),
            Finding::Derived,
            "{calculus}: {query}"
        );
    }
}

#[test]
fn a_change_to_any_node_is_rejected() {
    let changes: [fn(&mut Value, usize) -> bool; 4] = [
        |node, _| node["premises"].as_array_mut().unwrap().pop().is_some(),
        |node, own| node["premises"].get_mut(0).map(|premise| *premise = json!(own)).is_some(),
        |node, _| std::mem::replace(&mut node["holds"], json!(false)) == true,
        |node, _| {
            let changed = node["conclusion"].as_str().unwrap().replacen("Int", "Float", 1);
            std::mem::replace(&mut node["conclusion"], json!(changed)) != changed
        },
    ];
    for (calculus, query) in SPREAD {
        let report = export(calculus, query);
        // Nothing rests on what is under a negation.
        let mut needed: Vec<usize> = serde_json::from_value(report["roots"].clone()).unwrap();
        let mut next = 0;
        while let Some(index) = needed.get(next).copied().filter(|_| next < 12) {
            let is_negated = report["nodes"][index]["negated"] == true;
            for (kind, change) in changes.iter().enumerate().skip(if is_negated { 2 } else { 0 }) {
                let mut tampered = report.clone();
                if change(&mut tampered["nodes"][index], index) {
                    let found = finding(&tampered.to_string(), &LIBRARY);
                    assert!(
                        matches!(found, Finding::Wrong { .. }),
                        "{calculus}: {query}: change {kind} to node {index}"
                    );
                }
            }
            let premises: Vec<usize> =
                serde_json::from_value(report["nodes"][index]["premises"].clone()).unwrap();
            needed.extend(premises.into_iter().filter(|_| !is_negated));
            next += 1;
        }
    }
}

/// A derivation of `query` from rows of a rule, a conclusion and premises. The root is the first.
fn written(calculus: &str, query: &str, rows: &[(&str, &str, &[usize])]) -> Value {
    let nodes: Vec<Value> = rows
        .iter()
        .map(|(rule, conclusion, premises)| json!({"rule": rule, "conclusion": conclusion, "premises": premises}))
        .collect();
    json!({"calculus": calculus, "query": query, "roots": [0], "nodes": nodes})
}

#[track_caller]
fn assert_wrong(report: &Value, at: &str, because: &str) {
    let Finding::Wrong { place, reason, .. } = finding(&report.to_string(), &LIBRARY) else {
        panic!("it is accepted")
    };
    assert_eq!((&*place, &*reason), (at, because));
}

#[test]
fn a_student_is_told_the_first_wrong_step_and_why() {
    let sub = |rows| written("app-overload", "sub Int <: Int & Top", rows);
    let (int, top) = (("S-Int", "Int <: Int", &[][..]), ("S-Top", "Int <: Top", &[][..]));
    let rows = [("S-And", "Int <: Int & Top", &[1, 2][..]), int, top];
    assert_eq!(finding(&sub(&rows).to_string(), &LIBRARY), Finding::Derived);
    let with = |node: usize, key: &str, value: Value| {
        let mut report = sub(&rows);
        report["nodes"][node][key] = value;
        report
    };
    assert_wrong(
        &with(2, "rule", json!("S-Int")),
        "node 2",
        "S-Int concludes `Int <: Int`, but the step is an instance of S-Top",
    );
    assert_wrong(
        &with(2, "rule", json!("S-Tpo")),
        "node 2",
        "app-overload has no rule `S-Tpo`; did you mean `S-Top`?",
    );
    assert_wrong(
        &with(0, "premises", json!([1])),
        "node 0",
        "the premise `Int <: Top` of S-And is missing",
    );
    assert_wrong(
        &with(0, "premises", json!([2, 1])),
        "node 0",
        "premise 1 of S-And must be `Int <: Int`, but node 2 is `Int <: Top`",
    );
    assert_wrong(
        &with(0, "premises", json!([1, 2, 2])),
        "node 0",
        "node 2 is one premise more than S-And has",
    );
    assert_wrong(&with(0, "premises", json!([1, 9])), "node 0", "its premise 9 is no node");
    assert_wrong(
        &with(1, "premises", json!([0])),
        "node 1",
        "it rests on node 0, which rests on it: the steps form a cycle",
    );
    assert_wrong(
        &with(1, "rule", json!(null)),
        "node 0",
        "premise 1 of S-And must be `Int <: Int`, but node 1 names no rule",
    );
    assert_wrong(
        &with(1, "conclusion", json!("Int <: ")),
        "node 1",
        "it does not read as `A <: B`: expected a type, found the end",
    );
    assert_wrong(&sub(&[top]), "the query", "it needs `Int <: Int & Top`, but no root derives it");
}

#[test]
fn guards_side_conditions_and_negations_are_decided() {
    let rows = [
        ("Sub-And-L", "Int & Bool & Top <: Int & Bool", &[1][..]),
        ("Sub-Refl", "Int & Bool <: Int & Bool", &[]),
    ];
    let library = LIBRARY.clone().with_rules(
        "refl",
        "refl.rules",
        "calculus refl extends app\nrule Sub-Refl\n  A <: A",
    );
    let Finding::Wrong { reason, .. } = finding(
        &written("refl", "sub Int & Bool & Top <: Int & Bool", &rows).to_string(),
        &library,
    ) else {
        panic!("it is accepted")
    };
    assert_eq!(reason, "`C^o` in Sub-And-L needs `ordinary`, which does not hold of `Int & Bool`");

    let rows = [("Dj-Base", "Int * Int", &[1][..]), ("differ", "Int != Int", &[])];
    assert_wrong(
        &written("app-disjoint", "disjoint Int * Int", &rows),
        "node 0",
        "premise 1 of Dj-Base must be `Int != Int`, but that is false",
    );

    let rows = [("T-Var", "|- x => Int", &[1][..]), ("lookup", "x: Int in .", &[])];
    assert_wrong(
        &written("app", "infer x", &rows),
        "node 0",
        "premise 1 of T-Var must be `x: A in .`, but that is false",
    );

    let rows = [
        ("As-And-L", "{a: Int} & {a: Bool} << .a = Int", &[1, 2][..]),
        ("As-Rcd", "{a: Int} << .a = Int", &[]),
        ("not", "not {a: Bool} << .a = _", &[]),
    ];
    let because = "As-And-L needs `not {a: Bool} << .a = _`, but what it negates holds";
    assert_wrong(&written("app", "dispatch {a: Int} & {a: Bool} << .a", &rows), "node 0", because);
}

#[test]
fn a_bound_variable_may_be_renamed_but_not_captured() {
    let proof = |name: &str, result: &str| {
        let (outer, inner) = (
            format!("forall X. Y <: forall X. {result}"),
            format!("Y <: {}", result.replace('X', name)),
        );
        let mut report = written(
            "bowtie",
            &format!("sub {outer}"),
            &[("Sub-All", &outer, &[1]), ("Sub-Refl", &inner, &[])],
        );
        report["declarations"] = json!(["assume Y"]);
        finding(&report.to_string(), &LIBRARY)
    };
    assert_eq!(proof("Z", "Y"), Finding::Derived);
    assert!(matches!(proof("Y", "X"), Finding::Wrong { .. }));
}

#[test]
fn verdicts_answers_graphs_and_chains_are_checked() {
    let with = |query: &str, pointer: &str, value: Value| {
        let mut report = export("app", query);
        *report.pointer_mut(pointer).unwrap() = value;
        report
    };
    assert_wrong(
        &with("infer 1", "/answers/0", json!("Bool")),
        "answer 0",
        "what is derived gives `Int`",
    );
    assert_wrong(
        &with("eval succ 1", "/answers/0", json!("3")),
        "answer 0",
        "what is derived gives `2`",
    );
    assert_wrong(
        &with("infer 1", "/verdict", json!("fails")),
        "the query",
        "its verdict is `fails`, but it can be derived",
    );
    assert_wrong(
        &with("sub Top <: Int", "/verdict", json!("holds")),
        "the query",
        "it needs `Top <: Int`, but no root derives it",
    );
    assert_wrong(
        &with("run 1", "/graph/steps", json!([])),
        "term 1 of the graph",
        "no step leads to it from the start",
    );
    assert_wrong(
        &with("run 1", "/graph/terms/1", json!("2 : Int")),
        "step 0 of the graph",
        "node 0 does not derive a step from term 0 to term 1",
    );
    assert_wrong(
        &with("run 1", "/query", json!("run 2")),
        "term 0 of the graph",
        "the graph must start from the query's term",
    );
    let because = "And-Repeat does not rewrite `Int & Top` to that";
    assert_wrong(
        &with("simplify Int & Top", "/chain/steps/0/law", json!("And-Repeat")),
        "step 0 of the chain",
        because,
    );
}

#[test]
fn input_that_cannot_be_checked_is_an_error_at_its_line() {
    let good = ask("app", "infer 1").to_json(true);
    for (bad, message) in [
        ("{\"query\": 3}", "invalid type"),
        ("{\"query\": \"infer 1\"}", "--tree"),
        (&good.replace("\"app\"", "\"ap\""), "did you mean `app`"),
        (&good.replace("infer 1", "infer ("), "cannot be read"),
    ] {
        let results: Vec<_> =
            verify(&format!("{good}\n{bad}"), &LIBRARY, "app", &Limits::default()).collect();
        let [Ok(_), Err(error)] = &results[..] else { panic!("{bad} gives {results:?}") };
        assert!(error.message.contains(message) && error.position().0 == 2, "{error}");
    }
}

#[test]
fn a_huge_or_damaged_table_of_terms_does_no_harm() {
    let report = export("app", "sub Int & Bool <: Int");
    let rows: Vec<String> = serde_json::from_value(report["syntax"].clone()).unwrap();
    let and = rows
        .iter()
        .find(|row| row.split_whitespace().count() == 3)
        .unwrap()
        .split(' ')
        .next()
        .unwrap();
    for damage in ["", "9999 1", "2 200 A", &format!("{and} 0"), &format!("{and} 7 7")] {
        let mut damaged = report.clone();
        damaged["syntax"][0] = json!(damage);
        assert_eq!(finding(&damaged.to_string(), &LIBRARY), Finding::Derived, "{damage}");
    }
    let deep = format!("{}Int", "Int -> ".repeat(15_000));
    let rows =
        [("Sub-And-L", "Int & Int <: Int", &[1][..]), ("Sub-Top", &format!("{deep} <: Top"), &[])];
    let found = finding(&written("app", "sub Int & Int <: Int", &rows).to_string(), &LIBRARY);
    assert!(
        matches!(found, Finding::Wrong { place, reason, .. } if place == "node 0" && reason.len() < 400)
    );
}

#[test]
fn the_command_checks_a_workbooks_own_calculus_and_sets_its_exit_status() {
    let folder = tempfile::tempdir().unwrap();
    let derivo = |arguments: &[&str]| {
        std::process::Command::new(env!("CARGO_BIN_EXE_derivo"))
            .args(arguments)
            .current_dir(root())
            .output()
            .unwrap()
    };
    let status = |json: &str| {
        let file = folder.path().join("proof.json");
        std::fs::write(&file, json).unwrap();
        derivo(&["verify", file.to_str().unwrap()]).status.code().unwrap()
    };
    let json = String::from_utf8(
        derivo(&["run", "--format", "json", "--tree", "samples/pairs.derivo"]).stdout,
    )
    .unwrap();
    assert_eq!(
        [status(&json), status(&json.replace("T-Pair", "T-Fst")), status(&json[..100]), status("")],
        [0, 1, 2, 2]
    );
}
