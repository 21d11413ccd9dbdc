//! Causes, repairs and messages, on wrong programs with model-labelled expectations.

use derivo_engine::{
    Charset, Edit, Library, Limits, Outcome, StatementKind, Style, Verdict, Workbook,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use serde_json::Value;

use crate::support::{LIBRARY, ask, root};

fn style() -> Style {
    Style::new(Charset::Ascii)
}

/// Applies edits by their lines and columns, as a tool that reads the JSON would.
fn edited(text: &str, edits: &[Edit]) -> String {
    let mut characters: Vec<char> = text.chars().collect();
    for edit in edits.iter().rev() {
        let before: usize =
            text.split('\n').take(edit.line - 1).map(|it| it.chars().count() + 1).sum();
        let start = before + edit.column - 1;
        characters.splice(start..start + edit.length, edit.text.chars());
    }
    characters.into_iter().collect()
}

/// The words of each repair, once it is seen to hold both as edits and as added statements.
fn checked_repairs(calculus: &str, text: &str, outcome: &mut Outcome) -> Vec<String> {
    let repairs = outcome.repairs(style()).found;
    assert!(repairs.len() <= 3);
    for repair in &repairs {
        assert!(repair.edits.windows(2).all(|it| it[0].span.end <= it[1].span.start), "{repair:?}");
        for mended in
            [edited(text, &repair.edits), format!("{text}\n{}", repair.statements.join("\n"))]
        {
            let mut outcome = ask(calculus, &mended);
            assert_eq!(outcome.verdict(), Verdict::Holds, "in {calculus}:\n{mended}");
            assert_eq!(outcome.answers(style()), repair.answers, "{mended}");
        }
    }
    repairs.into_iter().map(|repair| repair.text).collect()
}

/// Each paragraph is a workbook whose last line says what its first repair is.
#[test]
fn each_wrong_program_gets_its_repair_first() {
    let file = std::fs::read_to_string(root().join("tests/repairs/wrong.derivo")).unwrap();
    let mut wrong = Vec::new();
    for block in file.split("\n\n").skip(1) {
        let (text, expected) = block.trim_end().split_once("\n-- try: ").unwrap();
        let calculus = text.lines().next().unwrap().strip_prefix("calculus ").unwrap();
        let found = checked_repairs(calculus, text, &mut ask(calculus, text));
        if found.first().map(String::as_str) != Some(expected) {
            wrong.push(format!("{block}\n   got: {found:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn messages_are_in_the_users_terms() {
    let file = std::fs::read_to_string(root().join("tests/repairs/messages.derivo")).unwrap();
    for query in Workbook::parse(&file).statements().filter(|it| it.kind() == StatementKind::Query)
    {
        let mut outcome =
            query.ask(&LIBRARY, query.calculus(&LIBRARY).unwrap(), &Limits::default());
        let (text, expected) = (outcome.why(style()).unwrap().text, query.comments().join(" "));
        assert!(!expected.is_empty() && text.contains(&expected), "{text}\nlacks {expected}");
    }
}

/// For each cause, the text that it underlines and its witness.
fn causes(calculus: &str, text: &str) -> Vec<(Vec<String>, Option<String>)> {
    let mut outcome = ask(calculus, text);
    let all =
        [outcome.why(style()).unwrap().causes, outcome.repairs(style()).later_causes].concat();
    let describe = |cause: derivo_engine::Cause| {
        let places = cause.underlines.into_iter().map(|it| text[it.span].to_string());
        (places.collect(), cause.witness.map(|it| it.term))
    };
    all.into_iter().map(describe).collect()
}

/// For each cause, the values of its program.
fn values(calculus: &str, text: &str) -> Vec<Vec<String>> {
    let mut outcome = ask(calculus, text);
    let causes = outcome.why(style()).unwrap().causes;
    outcome.ambiguities(&causes, style()).into_iter().map(|it| it.unwrap().values).collect()
}

#[test]
fn a_hidden_mistake_is_a_cause_and_one_that_an_edit_makes_is_none() {
    let places =
        |calculus, text| causes(calculus, text).into_iter().flat_map(|it| it.0).collect::<Vec<_>>();
    // No repair is needed to see past a binding, and its uses are not blamed.
    let lets = r#"infer let a = 'c' 'd' in let b = a + 1 in {l = b, m = not "n"}"#;
    let direct = ask("app", lets).why(style()).unwrap().causes;
    assert_eq!(direct.len(), 2);
    assert_eq!(&lets[direct[1].underlines[1].span.clone()], r#""n""#);
    // The second mistake has no repair, so the query has none.
    let unmended = "def f = \\(n: Int). sucs n\ninfer f \"one\" + 1";
    assert_eq!(places("stlc", unmended), ["sucs", "\"one\""]);
    // Parentheses around `one b` move the failure there.
    let regrouped =
        "def one = {l = 1}\ndef f = \\(n: Int) (m: Int). n\ninfer \\(b: Bool). f one b b";
    let texts = |text| ask("app", text).repairs(style()).later_causes.into_iter().map(|it| it.text);
    assert!(texts(regrouped).all(|text| !text.starts_with("`one` cannot")));
    // A field that is dropped may be missed afterwards, but another was missing before.
    let merge = "def r = {a = 1, b = 2}\ndef s = {a = 3, tag = 4}\ninfer (r ,, s).tga";
    assert_eq!(causes("app-disjoint", merge).len(), 2);
    let missed = "def r = {a = 1, b = 2}\ninfer {all = r ,, {a = 3, c = 4}, own = r.a}";
    assert_eq!(causes("app-disjoint", missed).len(), 1);
    // `agee` is respelt, and only then clashes.
    let clash = "def r = {agee = 1}\ninfer {next = r.age + 1, all = r ,, {age = 2}}";
    assert_eq!(causes("app-disjoint", clash).len(), 1);
}

#[test]
fn each_cause_is_listed_once_with_its_own_evidence() {
    let merge = "infer {a = 1, b = 2, c = 3, z = 0} ,, {c = 6, b = 5, a = 4}";
    let clash = |label: &str, left: &str, right: &str| {
        (vec![left.to_string(), right.into()], Some(format!("{{{label}: Int}}")))
    };
    let expected = [clash("a", "1", "4"), clash("b", "2", "5"), clash("c", "3", "6")];
    assert_eq!(causes("app-disjoint", merge), expected);
    assert!(ask("app-disjoint", merge).ambiguity(style()).unwrap().program.ends_with(".a"));
    assert_eq!(values("app-disjoint", merge), [["1", "4"], ["2", "5"], ["3", "6"]]);
    let bases = "infer (1 ,, true) ,, (false ,, 2)";
    assert_eq!(values("app-disjoint", bases), [["1", "2"], ["true", "false"]]);
    assert_eq!(
        values("bowtie", "infer {a = 1, b = 2} ,, {b = 3, a = 4}"),
        [["1", "4"], ["2", "3"]]
    );

    // One switch has the last two clashes, and nothing says which of them its program shows.
    let cases = "(a: Int | Bool) => 0, (b: Bool | Char) => 1, (c: Char | Int) => 2";
    let mut outcome = ask("union-cost", &format!(r"infer \(v: Int). switch v {{ {cases} }}"));
    let all = outcome.why(style()).unwrap().causes;
    let have_one = outcome.ambiguities(&all, style()).into_iter().map(|it| it.is_some());
    assert_eq!(Vec::from_iter(have_one), [true, false, false]);

    let witnesses =
        |calculus, text| causes(calculus, text).into_iter().flat_map(|it| it.1).collect::<Vec<_>>();
    assert_eq!(witnesses("bowtie", "infer {l = succ} ,, {l = pred}"), ["{l: Int -> Int}"]);
    let results = r"infer (\(n: Int). {a = n}) ,, (\(n: Int). {a = 1, b = n})";
    assert_eq!(witnesses("bowtie", results), ["Int -> {a: Int}"]);
    let uncovered =
        r"infer \(v: Int | Char | Bool | Null). switch v { (n: Int) => 0, (c: Char) => 1 }";
    assert_eq!(witnesses("union", uncovered), ["Bool", "Null"]);
    // The first clash has one value, so a program for the second would not show it.
    assert!(
        ask("app-disjoint", "infer {a = 1, b = 2} ,, {a = 1, b = 3}").ambiguity(style()).is_none()
    );

    let places =
        |calculus, text| causes(calculus, text).into_iter().flat_map(|it| it.0).collect::<Vec<_>>();
    assert_eq!(places("uaena", r"infer (\{w: Int, h: Int, d: Int}. 0) {w = 1}"), ["d", "h"]);
    assert_eq!(places("app", "def a = sucs 1\ninfer {l = a, m = \"n\" ++ 2}"), ["sucs", "2"]);
    assert_eq!(places("app", "infer let a = sucs 1 in \"n\" ++ 2"), ["sucs", "2"]);
    assert_eq!(causes("app", "def a = sucs 1\ninfer a + a").len(), 1);
}

#[test]
fn json_has_edits_that_verify_checks() {
    let text = "def r = {a = \"é\", b = 1}\ninfer r ,, {b = 2}";
    let json = ask("app-disjoint", text).to_json(true);
    let why = &serde_json::from_str::<Value>(&json).unwrap()["why"];
    assert_eq!(why["causes"][0]["path"], why["path"]);
    let edit = serde_json::json!([{"line": 1, "column": 17, "length": 7, "text": ""}]);
    assert_eq!(why["repairs"][0]["edits"], edit);
    assert_eq!(why["repairs"][0]["answers"][0], "{a: String} & {b: Int}");

    let is_wrong = |json: &str| {
        let limits = Limits::default();
        let checked =
            derivo_engine::verify(json, &LIBRARY, Library::DEFAULT, &limits).next().unwrap();
        matches!(checked.unwrap().finding, derivo_engine::Finding::Wrong { .. })
    };
    assert!(!is_wrong(&json));
    assert!(is_wrong(&json.replace(r#""def r = {a = \"é\"}""#, r#""def r = {b = 0}""#)));
    for (key, lie) in [("witness", "{a: Int}"), ("program", "1 + 1")] {
        let mut forged: Value = serde_json::from_str(&json).unwrap();
        forged["why"]["causes"][0][key] = lie.into();
        assert!(is_wrong(&forged.to_string()), "{key}");
    }
}

#[test]
fn a_calculus_declares_repairs_of_its_own() {
    let with = |items: &str| {
        Library::new().with_rules(
            "own",
            "own.rules",
            &format!("calculus own extends stlc\n{items}"),
        )
    };
    let first = |items: &str| {
        let query = Workbook::parse(r"infer \(b: Bool). b + 1").statements().next().unwrap();
        let repairs = query.ask(&with(items), "own", &Limits::default()).repairs(style()).found;
        repairs.first().map(|repair| repair.statements.concat())
    };
    let count = "repair Count \"count {e}\"  cost 1\n  at e   e has Bool\n  ---\n  write \"(if ({e}) then 1 else 0)\" for e";
    assert_eq!(first(count).unwrap(), r"infer \(b: Bool). (if b then 1 else 0) + 1");
    assert_eq!(first("").unwrap(), r"infer \(b: Int). b + 1");
    assert_eq!(first("remove repair Needed-Type, Count"), None);
    for (items, mistake) in [
        ("repair R \"r\"\n  at e", "line of dashes"),
        ("repair R \"r\"\n  at e\n  ---\n  drop A", "no metavariable"),
        ("repair R \"r\" cost 99\n  at e\n  ---\n  drop e", "a cost from"),
        ("repairs nowhere", "nowhere"),
        ("explain \"e\"", "`fails FORMULA`"),
    ] {
        assert!(with(items).get("own").err().unwrap().message.contains(mistake), "{items}");
    }
}

#[test]
fn a_program_with_very_many_mistakes_is_given_up() {
    let fields = (0..200).map(|index| format!("f{index} = wrong{index}")).collect::<Vec<_>>();
    let mut outcome = ask("app", &format!("infer {{{}}}", fields.join(", ")));
    assert_eq!(outcome.why(style()).unwrap().causes.len(), 24);
    assert!(outcome.repairs(style()).found.is_empty());
}

const WELL_TYPED: [(&str, &str); 7] = [
    (
        "stlc",
        "def twice = \\(step: Int -> Int) (count: Int). step (step count)\ninfer showInt (twice succ 3) ++ \"times\"",
    ),
    (
        "app",
        "def greet = \\(who: {name: String, age: Int}). who.name ++ showInt who.age\ninfer greet {name = \"Ada\", age = 36}",
    ),
    (
        "app-disjoint",
        "def small = {width = 1, height = 2}\ndef large = {depth = 3, mass = 5}\ninfer (small ,, large).depth + 1",
    ),
    (
        "bowtie",
        "def unwrap = \\{#some (value: Int) => value, #none (other: Bool) => 0}\ninfer unwrap (#some 1) + 2",
    ),
    (
        "union",
        "def size = \\(input: Int | String). switch input { (count: Int) => count, (text: String) => 0 }\ninfer size 3",
    ),
    (
        "uaena",
        "def area = \\{width: Int, height = 1}. width * height\ninfer area {width = 2, height = 3}",
    ),
    ("selective", "def power count base:factor = factor * count\ninfer power 3 base:2 + 1"),
];

/// One word or number is misspelt, quoted, or replaced by another of the program's.
fn broken(text: &str, (place, other, how): (usize, usize, u8)) -> String {
    let words =
        text.split(|c: char| !c.is_alphanumeric()).filter(|it| !["", "def", "infer"].contains(it));
    let words: Vec<&str> = words.collect();
    let word = words[place % words.len()];
    let start = word.as_ptr() as usize - text.as_ptr() as usize;
    let new = match how {
        0 => format!("{word}s"),
        1 => format!("\"{word}\""),
        _ => words[other % words.len()].into(),
    };
    [&text[..start], &new, &text[start + word.len()..]].concat()
}

#[test]
fn every_repair_of_a_broken_program_holds() {
    let config = Config { cases: 300, failure_persistence: None, ..Config::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let (rejected, repaired) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    let faults = (0..WELL_TYPED.len(), (0..64_usize, 0..64_usize, 0..4_u8));
    let result = runner.run(&faults, |(program, fault)| {
        let (calculus, text) = WELL_TYPED[program];
        prop_assert_eq!(ask(calculus, text).verdict(), Verdict::Holds);
        let text = broken(text, fault);
        let mut outcome = ask(calculus, &text);
        let found = checked_repairs(calculus, &text, &mut outcome);
        rejected.set(rejected.get() + usize::from(outcome.verdict() == Verdict::Fails));
        repaired.set(repaired.get() + usize::from(!found.is_empty()));
        Ok(())
    });
    result.unwrap();
    let (rejected, repaired) = (rejected.get(), repaired.get());
    println!("{repaired} of {rejected} rejections get a repair");
    // Some of these faults, such as a variable in the place of a type, leave no hint of what was meant.
    assert!(rejected > 100 && repaired * 100 > rejected * 95, "{repaired} of {rejected}");
}
