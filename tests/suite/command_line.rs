//! The commands, their output and their exit statuses.

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{LIBRARY, root};

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn derivo(arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
    let mut command = Command::new(env!("CARGO_BIN_EXE_derivo"));
    let mut child = command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // It may rightly stop reading early.
    let _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    Ran {
        status: output.status.code().unwrap(),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

pub fn json(flags: &[&str], workbook: impl AsRef<[u8]>) -> Vec<Value> {
    derivo(&[&["run", "--format", "json", "-"], flags].concat(), workbook)
        .out
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn the_exit_status_tells_an_answer_from_an_unmet_expectation_from_bad_input() {
    let status = |statement| derivo(&["run", "-e", statement], "").status;
    assert_eq!(
        [
            "infer 1 2",
            "infer 1 ==> Int",
            "infer 1 ==> Bool",
            "eval 1 ,, 2 : Int ==> 1",
            "infer (",
            "calculus nope"
        ]
        .map(status),
        [0, 0, 1, 1, 2, 2]
    );
    assert_eq!(derivo(&["run", "no-such-file.derivo"], "").status, 2);
    assert_eq!(derivo(&["run", "-c", "nope", "-e", "infer 1"], "").status, 2);
}

#[test]
fn a_bad_statement_has_its_place_and_the_others_still_run() {
    let ran = derivo(&["run", "-"], "infer 1\n\ndef f =\n  \\(x Int). x\ninfer true\n");
    assert!(ran.err.contains("<stdin>:4:7: expected `:`"), "{}", ran.err);
    assert_eq!(ran.out, "calculus app\ninfer 1\n  holds: Int\ninfer true\n  holds: Bool\n");
}

#[test]
fn quiet_prints_only_what_is_unmet() {
    assert_eq!(derivo(&["run", "--quiet", "-e", "infer 1 ==> Int", "infer 1 2"], "").out, "");
    let ran = derivo(&["run", "--quiet", "-e", "infer 1 ==> Bool"], "");
    assert_eq!(
        ran.out,
        "<statement>:1: unmet expectation in app: infer 1\n  expected Bool\n  got      Int\n"
    );
}

#[test]
fn a_calculus_line_switches_from_the_one_given() {
    let calculi: Vec<Value> = json(&["-c", "stlc"], "infer 1\ncalculus bowtie\ninfer 1")
        .into_iter()
        .map(|query| query["calculus"].clone())
        .collect();
    assert_eq!(calculi, ["stlc", "bowtie"]);
}

#[test]
fn json_explains_a_rejection() {
    let query = json(&[], "\ncalculus app-disjoint\ninfer 1 ,, 2").remove(0);
    let why = &query["why"];
    assert_eq!(
        [&query["line"], &query["query"], &query["verdict"], &query["answers"]],
        [&json!(3), &json!("infer 1 ,, 2"), &json!("fails"), &json!([])]
    );
    assert_eq!(
        [&why["path"], &why["witness"], &why["program"]],
        [&json!(["|- 1 ,, 2 => ?", "Int * Int"]), &json!("Int"), &json!("1 ,, 2 : Int")]
    );
    let accepted = why["accepted_by"].as_array().unwrap();
    assert!(
        accepted.contains(&json!("app"))
            && accepted.contains(&json!("union-merge"))
            && !accepted.contains(&json!("bowtie"))
    );
}

#[test]
fn json_lists_a_shared_node_once_and_one_node_for_each_failed_rule() {
    let queries =
        json(&["--tree"], "sub Int <: Int & Int\nsub Int & Bool <: Char\neval 1 ,, 2 : Int");
    let premises = queries[0]["nodes"][0]["premises"].as_array().unwrap();
    assert_eq!(
        (premises.len(), &premises[1], &queries[0]["nodes"][0]["query"]),
        (3, &premises[2], &json!("sub Int <: Int & Int"))
    );
    let rule = |root: &Value| queries[1]["nodes"][root.as_u64().unwrap() as usize]["rule"].clone();
    assert_eq!(
        queries[1]["roots"].as_array().unwrap().iter().map(rule).collect::<Vec<_>>(),
        ["Sub-And", "Sub-And-L", "Sub-And-R"]
    );
    assert_eq!(
        (&queries[2]["graph"]["terms"][0], &queries[2]["graph"]["steps"][3]["rule"]),
        (&json!("1 ,, 2 : Int"), &json!("Step-Val-Ann"))
    );
}

#[test]
fn a_tree_is_printed_with_premises_above_the_line() {
    let tree = "----------- T-Lit   -------------- T-Const\n|- 1 => Int         |- 'c' => Char";
    let out = derivo(&["run", "--tree", "--ascii", "-e", "infer 1 ,, 'c'"], "").out;
    assert!(out.contains(tree) && out.is_ascii(), "{out}");
}

#[test]
fn a_huge_tree_prints_a_shared_subtree_once() {
    let doubling: String =
        (1..40).map(|n| format!("type T{n} = {{a: T{0}}} & {{b: T{0}}} -> Int\n", n - 1)).collect();
    let out =
        derivo(&["run", "--tree", "-"], format!("type T0 = Int\n{doubling}sub T39 <: T39")).out;
    assert!(out.contains("(see #") && out.lines().count() < 1000, "{}", out.lines().count());
}

#[test]
fn changing_a_premise_changes_the_verdict_the_tree_and_the_rules() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("mine.rules");
    let original =
        std::fs::read_to_string(root().join("engine/calculi/applicative/app-disjoint.rules"))
            .unwrap();
    let observe = |text: &str| {
        std::fs::write(&path, text).unwrap();
        let path = path.to_str().unwrap();
        (
            derivo(&["run", "--tree", "--ascii", "-c", path, "-e", "infer 1 ,, 2"], "").out,
            derivo(&["rules", "--ascii", path], "").out,
        )
    };
    let (before, after) =
        (observe(&original), observe(&original.replace("  A * B   else", "  A <: B   else")));
    assert!(
        before.0.contains("fails")
            && before.0.contains("Int * Int")
            && before.1.contains("G |- e2 => B   A * B")
    );
    assert!(
        after.0.contains("holds: Int & Int")
            && after.0.contains("Int <: Int")
            && after.1.contains("G |- e2 => B   A <: B")
    );
}

#[test]
fn the_calculi_are_listed_one_a_line() {
    assert_eq!((LIBRARY.ids().count(), derivo(&["calculi"], "").out.lines().count()), (31, 31));
    let first: Value = serde_json::from_str(
        derivo(&["calculi", "--format", "json"], "").out.lines().next().unwrap(),
    )
    .unwrap();
    assert_eq!((&first["id"], &first["source"]), (&json!("stlc"), &json!("Xue, Fig. 2.1, 2.2")));
}

#[test]
fn compare_asks_each_calculus_that_can_express_the_query() {
    let out = derivo(&["compare", "-e", "infer 1 ,, 2"], "").out;
    let verdict = |id: &str| {
        out.lines()
            .map(str::split_whitespace)
            .find_map(|mut words| (words.next() == Some(id)).then(|| words.next()))
            .flatten()
    };
    assert_eq!(
        ["app", "app-disjoint", "bowtie", "stlc"].map(verdict),
        [Some("holds"), Some("fails"), Some("fails"), None]
    );
}

#[test]
fn without_a_terminal_a_file_is_run() {
    let tour = root().join("samples/tour.derivo");
    let ran = derivo(&[tour.to_str().unwrap()], "");
    assert!(
        ran.status == 0
            && ran.out.contains("holds: Int & Bool")
            && ran.out == derivo(&["run", tour.to_str().unwrap()], "").out
    );
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_derivo"));
    let mut child = command
        .args(["run", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all("infer 1\n".repeat(2000).as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

#[test]
fn completions_know_the_commands() {
    assert!(derivo(&["completions", "bash"], "").out.contains("--max-steps"));
}

#[test]
fn a_reader_that_stops_early_does_not_change_the_exit_status() {
    for (last, status) in [("infer 1 ==> Int", 0), ("infer 1 ==> Bool", 1), ("infer (", 2)] {
        let mut child = Command::new(env!("CARGO_BIN_EXE_derivo"))
            .args(["run", "-"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        let workbook = "infer 1\n".repeat(4000) + last;
        child.stdin.take().unwrap().write_all(workbook.as_bytes()).unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(status), "{last}");
    }
}

#[test]
fn a_file_before_the_command_is_refused() {
    for command in ["run", "compare", "calculi"] {
        let ran = derivo(&["bad.derivo", command], "infer 1");
        assert!(ran.status == 2 && ran.err.contains("derivo run bad.derivo"), "{}", ran.err);
    }
}

#[test]
fn without_a_terminal_rules_are_printed_and_an_exports_queries_are_asked() {
    let released = |name| root().join("tests/released").join(name).to_str().unwrap().to_string();
    let rules = released("arith.rules");
    assert_eq!(derivo(&[&rules], "").out, derivo(&["rules", &rules], "").out);
    for name in ["arith.json", "duotyping.json", "named.json", "rec.json", "tour.json"] {
        let ran = derivo(&["run", "--format", "json", &released(name)], "");
        assert_eq!((ran.status, ran.err.as_str()), (0, ""), "{name}");
        assert_eq!(claims(&ran.out), claims(&std::fs::read_to_string(released(name)).unwrap()));
    }
}

fn claims(json: &str) -> Vec<[Value; 4]> {
    let queries = json.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    queries
        .map(|query| ["calculus", "query", "verdict", "expected"].map(|key| query[key].clone()))
        .collect()
}

#[test]
fn an_export_is_asked_again_with_the_definitions_that_each_query_had() {
    let workbook = "def x = 1\ndef y = x\neval y ==> 1\ndef x = 2\neval x ,, y ==> 2 ,, 1\n\
                    def y = x\neval y ==> 2\ncalculus union-dist\nnominal P\nsub P <: Top ==> holds\n\
                    sub Top <: P ==> fails\n";
    let (folder, exported) =
        (TempDir::new().unwrap(), derivo(&["run", "--format", "json", "--tree"], workbook));
    let file = folder.path().join("tree.json");
    std::fs::write(&file, &exported.out).unwrap();
    let ran = derivo(&["run", "--format", "json", file.to_str().unwrap()], "");
    assert_eq!((exported.status, ran.status), (0, 0), "{}", ran.err);
    assert_eq!(claims(&ran.out), claims(&exported.out));
}

#[test]
fn the_dot_of_several_queries_is_one_graph() {
    let dot = |workbook: &str| derivo(&["run", "--format", "dot", "-"], workbook).out;
    assert!(!dot("infer 1").contains("subgraph") && dot("def x = 1").is_empty());
    let several = dot("infer 1 ,, true\neval 1 + 2\ninfer 'c'\ncalculus stlc\ninfer 1 ,, 2");
    assert_eq!((several.matches("digraph").count(), several.matches("subgraph").count()), (1, 4));
    let nodes = several.lines().filter(|line| line.starts_with("  q") && !line.contains(" -> q"));
    let names: Vec<&str> = nodes.filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(names.iter().collect::<std::collections::HashSet<_>>().len(), names.len());

    // The rest needs Graphviz.
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("all.dot"), &several).unwrap();
    if let Ok(drawn) = Command::new("dot").arg("-Tsvg").arg(folder.path().join("all.dot")).output()
    {
        let svg = String::from_utf8(drawn.stdout).unwrap();
        assert!(drawn.status.success() && drawn.stderr.is_empty());
        assert_eq!((svg.matches("<svg").count(), svg.matches(" in app").count()), (1, 3));
        assert!(svg.contains("unsupported in stlc") && svg.contains("Step&#45;Op"));
    }
}
