//! Comments, how a workbook is cut into statements, and the notes on how one was read.

use derivo_engine::Workbook;
use serde_json::json;

use crate::command_line::{derivo, json};
use crate::support::ask;

/// The line and the text of each statement.
fn cut(text: &str) -> Vec<(usize, &str)> {
    Workbook::parse(text).statements().map(|it| (it.line(), &text[it.span()])).collect()
}

#[test]
fn a_block_comment_may_span_lines_and_hold_statements() {
    assert_eq!(cut("{- infer 1\ninfer 2 {- inner -}\n-}\ninfer 3 (* why *)"), [(4, "infer 3")]);
    assert_eq!(cut("(* a\nb *) infer 1\r\n  + 2 -- c\r\n"), [(2, "infer 1\r\n  + 2 -- c")]);
    assert_eq!(cut("def a = {- x\ny -} 7\neval a"), [(1, "def a = {- x\ny -} 7"), (3, "eval a")]);
}

#[test]
fn what_only_looks_like_an_opener_hides_nothing() {
    for first in [r#"eval "(* \" (* ""#, "eval 1 -- (* a", "eval “(* a”", "eval (*)", "# (* a"]
    {
        let text = format!("{first}\neval 2\n-- *)");
        assert_eq!(cut(&text).last(), Some(&(2, "eval 2")), "{first}");
    }
    assert_eq!(cut("infer \\{(* : A) => v}\n(* a comment *)\neval 2").len(), 2);
    assert_eq!(cut("eval '\"' (* a\nb *)\neval 2"), [(1, "eval '\"'"), (3, "eval 2")]);
}

#[test]
fn a_closing_bracket_in_column_0_continues_its_statement() {
    assert_eq!(cut("def r = {\n  x = 0\n}\neval r"), [(1, "def r = {\n  x = 0\n}"), (4, "eval r")]);
}

#[test]
fn every_kind_of_comment_is_a_caption() {
    let workbook = Workbook::parse("// a\n# b\n\n{- c\n   d -}\n(* e *)\n-- f\ninfer 1");
    assert_eq!(
        workbook.statements().next().unwrap().comments(),
        ["a", "b", "", "c", "d", "e", "f"]
    );
}

fn noted(calculus: &str, text: &str) -> Vec<(usize, usize)> {
    ask(calculus, text).nearby_notes().iter().map(|note| (note.line, note.column)).collect()
}

#[test]
fn an_arrow_that_starts_a_comment_gets_a_note() {
    assert_eq!(noted("app", "eval 1 + 1 --> 3"), [(1, 12)]);
    assert_eq!(noted("app", "eval 1 + 1\n  --> 3"), [(2, 3)]);
    for text in ["eval \"-->\"", "eval 1 -- a --> b", "eval 1 ==> 1 --> a", "eval 1\n--> a"] {
        assert_eq!(noted("app", text), [], "{text}");
    }
}

#[test]
fn an_indented_statement_gets_a_note_unless_its_word_is_a_name() {
    assert_eq!(noted("app", "def a = 1\n  eval a\neval 2"), [(2, 3)]);
    assert_eq!(noted("app", "eval 1\n\n eval 2"), [(3, 2)]);
    for text in [
        "eval {a = 1,\n  step = 2}",
        "eval let step = succ in\n  step 1",
        "def run = succ\neval\n  run 1",
    ] {
        assert_eq!(noted("app", text), [], "{text}");
    }
}

#[test]
fn notes_are_in_the_text_and_in_json_that_verifies() {
    let workbook = "eval 1 + 1 --> 3\ndef a = 1\n  eval a\n";
    let ran = derivo(&["run", "-"], workbook);
    assert_eq!((ran.status, ran.err.as_str()), (0, ""));
    assert!(ran.out.contains("  holds: 2\n  note: <stdin>:1:12: `-->` starts a comment"));
    assert!(ran.out.contains("\nnote: <stdin>:3:3: This line is indented"));
    assert_eq!(derivo(&["run", "--quiet", "-"], workbook).out, "");
    let objects = json(&["--tree"], workbook);
    let notes = &objects[0]["notes"];
    assert_eq!([&notes[0]["column"], &notes[1]["line"]], [&json!(12), &json!(3)]);
    assert_eq!(derivo(&["verify", "-"], objects[0].to_string()).status, 0);
    assert_eq!(json(&[], "eval 1")[0].get("notes"), None);
}
