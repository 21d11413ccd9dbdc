//! What an explanation points at, in the user's text and in the variants.

use derivo_engine::{Charset, Style};

use crate::support::ask;

const OVERLAP: &str =
    r"infer \(v: Int | Null | Bool). switch v { (x: Int | Null) => 1, (y: Null | Bool) => 2 }";

/// Each underlined text, with the four bytes before it.
fn underlined(calculus: &str, text: &str) -> Vec<String> {
    let why = ask(calculus, text).why(Style::default()).unwrap();
    let mut spans: Vec<_> = why.underlines.into_iter().map(|underline| underline.span).collect();
    spans.sort_by_key(|span| span.start);
    spans
        .into_iter()
        .map(|span| format!("{}«{}»", &text[span.start - 4..span.start], &text[span]))
        .collect()
}

#[test]
fn overlapping_cases_are_underlined_and_not_the_scrutinee() {
    assert_eq!(underlined("union-split", OVERLAP), ["t | «Null»", "(y: «Null»"]);
    assert_eq!(
        underlined("union", "infer switch 1 { (x: Int) => 1, (y: Int) => 2 }"),
        ["(x: «Int»", "(y: «Int»"]
    );
}

#[test]
fn a_relation_between_types_is_underlined_at_the_parts_that_clash() {
    assert_eq!(
        underlined("app", "sub {a: Bool -> Int} <: {a: Char -> Int}"),
        ["{a: «Bool»", "{a: «Char»"]
    );
    let aliased = "type Left = {a: Int, b: Bool}\ndisjoint Left * {c: Int, b: Bool}";
    assert_eq!(underlined("app-disjoint", aliased), [" b: «Bool»", " b: «Bool»"]);
}

#[test]
fn a_type_that_only_looks_like_the_expected_one_is_not_underlined() {
    assert_eq!(underlined("app", r"infer 1 + (\(x: Int). x)"), [r"1 + «(\(x: Int). x)»"]);
}

#[test]
fn a_named_argument_is_underlined_at_its_labels_and_not_at_a_variable() {
    let call = |arguments| {
        underlined("uaena", &format!(r"infer (\{{host: String, port = 80}}. port) {arguments}"))
    };
    assert_eq!(call(r#"{host = "h", port = "x"}"#), ["ng, «port»", "h\", «port»"]);
    assert_eq!(call("{port = 1}"), [r" (\{«host»"]);
    let defined = "def f = \\{host: String}. host\ninfer f {host = \"a\", host = \"b\"}";
    assert_eq!(underlined("uaena", defined), [r"= \{«host»", " f {«host»", "a\", «host»"]);
}

#[test]
fn functions_are_underlined_at_their_parameters_or_their_results_as_the_clash_is() {
    let merge = r"infer (\(x: Int). x) ,, (\(y: Bool | Int). 1)";
    assert_eq!(underlined("bowtie", merge), ["(x: «Int»", "l | «Int»"]);
    assert_eq!(
        underlined("app-disjoint", r"infer (\(x: Int). x) ,, (\(y: Int). 1)"),
        ["t). «x»", "t). «1»"]
    );
    assert_eq!(underlined("app", r"check \(x: Int). x : Bool -> Int"), ["(x: «Int»"]);
}

#[test]
fn the_rule_that_differs_is_the_one_for_the_rejected_form() {
    let accepting = ask("union-split", OVERLAP).accepted_by(Charset::Ascii).remove(0);
    let conclusion = accepting.rule.unwrap().conclusion.string;
    assert!(conclusion.contains("switch"), "{conclusion}");
}
