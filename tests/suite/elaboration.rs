//! Elaboration keeps types: Rehman's Lemma 5.11 for `dunfield`, and Sun and Oliveira's Theorem 6 for `uaena`.

use derivo_engine::{Style, Verdict};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::generate::{seeded, text};
use crate::support::{ask, holds};

/// Most random terms are ill typed, so each test also counts those that were not.
fn samples(terms: impl Strategy<Value = String>, count: u32) -> Vec<String> {
    let mut runner = TestRunner::new(seeded(count));
    (0..count).map(|_| terms.new_tree(&mut runner).unwrap().current()).collect()
}

fn answers(calculus: &str, query: &str) -> Vec<String> {
    let mut outcome = ask(calculus, query);
    assert!(
        matches!(outcome.verdict(), Verdict::Holds | Verdict::Fails),
        "{query} is {}",
        outcome.verdict()
    );
    outcome.answers(Style::portable())
}

#[test]
fn an_elaborated_dunfield_term_has_its_type_in_union_merge() {
    const CONTEXT: &str = "assume u : Int | Bool\nassume f : (Int -> Int) & (Bool -> Char)\n";
    let terms = text(
        &["1", "true", "u", "u", "f", "succ", "\\x. x", "()"],
        &[
            "_ ,, _",
            "_ _",
            "f _",
            "(\\u. _) _",
            "(succ ,, not) _",
            "_ + 1",
            "_ : Int | Bool",
            "_ : Int & Top",
            "_ : (Int -> Int) & (Bool -> Bool)",
            "\\(u: Int | Bool). _",
            "let u = _ in _",
            "if true then _ else _",
            "fix u. _ : Int | Bool",
        ],
        3,
    );
    let (mut typed, mut switches) = (0, 0);
    for term in samples(terms, 400) {
        let types = answers("dunfield", &format!("{CONTEXT}infer {term}"));
        let elaborations = answers("dunfield", &format!("{CONTEXT}elaborate {term}"));
        assert_eq!(types.is_empty(), elaborations.is_empty(), "{term}");
        for ty in types {
            // With the type given, every elaboration is one at that type.
            let at_type = answers("dunfield", &format!("{CONTEXT}elaborate ({term}) : {ty}"));
            assert!(!at_type.is_empty(), "{term} does not check against its own type {ty}");
            for target in at_type.iter().take(20) {
                assert!(
                    holds("union-merge", &format!("{CONTEXT}check ({target}) : {ty}")),
                    "{term} gives {target}"
                );
                switches += usize::from(target.contains("switch"));
            }
            typed += 1;
        }
    }
    assert!(typed >= 100 && switches >= 10, "only {typed} typings, and {switches} switches");
}

#[test]
fn a_search_that_needs_an_annotation_says_so_and_where() {
    let why = |calculus, query| ask(calculus, query).why(Style::default()).unwrap().text;
    for (calculus, query, place) in [
        ("dunfield", r"infer \x. x", "the lambda that binds `x`"),
        ("dunfield", r"check (\f. f 1) (\y. y) : Int", "the lambda that binds `y`"),
        ("dunfield", r"check let f = \y. y in f 1 : Int", "the lambda that binds `y`"),
        ("dunfield", "infer fix r. r", "the fixpoint that binds `r`"),
        ("dunfield", r"check (fix r. \n. succ (r true)) : Int -> Top", "`fix r. "),
        ("dunfield", r"infer (\(f: Int -> Top). 1) (fix r. \n. succ (r true))", "`fix r. "),
        ("dunfield", r"infer (fix r. \n. succ (r true)) 1", "`fix r. "),
        ("duo-full", "infer if true then 1 else true", "the types Int and Bool"),
    ] {
        let text = why(calculus, query);
        assert!(text.contains("needs an annotation") && text.contains(place), "{query}: {text}");
    }
    // No annotation would help these.
    for (calculus, query) in [
        ("dunfield", r"check \x. x : Int"),
        ("dunfield", r"check \x. x : Int | Bool"),
        ("dunfield", r"infer (\x. x + true) 1"),
        ("dunfield", r"check (\x. \y. y + true) 1 : Int -> Int"),
        ("dunfield", r"check (fix r. \n. succ (r 1)) : Int -> Bool"),
        ("dunfield", r"infer (fix r. \n. n + true) 1"),
        ("duo-full", "check if true then 1 else true : Int"),
    ] {
        let text = why(calculus, query);
        assert!(!text.contains("annotation"), "{query}: {text}");
    }
}

#[test]
fn nested_calls_on_a_union_are_not_typed_again_at_each_level() {
    let declared = "assume u : Int | Bool
assume q : Int -> (Int | Bool -> Int | Bool) & (Int -> Int) & (Bool -> Bool)";
    let query = format!("{declared}\ninfer {}u{}", "q 1 (".repeat(40), ")".repeat(40));
    assert_eq!(answers("dunfield", &query), ["Int | Bool"]);
}

#[test]
fn a_number_in_another_notation_is_refused_and_not_applied() {
    for number in ["1_000", "0x10", "0xff", "0b11"] {
        let outcome = ask("dunfield", &format!("eval {number}"));
        assert!(outcome.error().is_some_and(|error| error.message.contains("decimal")), "{number}");
    }
}

#[test]
fn an_elaborated_uaena_term_has_the_translated_type_in_iu() {
    let terms = text(
        &["1", "2", "true", "{}", "{a = 1}", "{z = true, a = 2}", "\\{a: Int, z = false}. a"],
        &[
            "_ _",
            "_ + _",
            "{a = _}",
            "{a = 1, z = _}",
            "{z = _, b = _}",
            "\\{a = _, z = a}. z",
            "\\{z: Int, b = _}. _",
            "\\(z: {a: Int}). _",
            "(\\{a: Int, z = true}. {b = z, a = a}) _",
            "(\\{b = _}. b) {z = _}",
            "_ : {a: Int}",
            "let z = _ in (\\{a = z}. a) {a = z}",
        ],
        3,
    );
    let (mut typed, mut defaults) = (0, 0);
    for term in samples(terms, 400) {
        let [ty] = &answers("uaena", &format!("infer {term}"))[..] else { continue };
        let translated = answers("uaena", &format!("translate {ty}")).concat();
        let target = answers("uaena", &format!("elaborate {term}")).concat();
        assert!(holds("iu", &format!("check ({target}) : {translated}")), "{term} gives {target}");
        assert_eq!(
            answers("uaena", &format!("eval {term}")).len(),
            1,
            "{term} has no single value"
        );
        typed += 1;
        defaults += usize::from(target.contains("= null"));
    }
    assert!(
        typed >= 100 && defaults >= 10,
        "only {typed} typings, and {defaults} omitted arguments"
    );
}

#[test]
fn a_rejected_call_names_its_argument() {
    let why = |arguments: &str| {
        let query = format!("infer (\\{{width: Int, depth = 0}}. width) {arguments}");
        ask("uaena", &query).why(Style::default()).unwrap().text
    };
    assert!(why("{depth = 1}").contains("`width` is missing"));
    assert!(why("{width = 1, depth = 2, depth = 3}").contains("`depth` is repeated"));
    assert!(
        why("{width = 1, depth = true}").contains("`depth` has the type Bool, where Int is needed")
    );
}

#[test]
fn named_arguments_are_answered_as_one_record() {
    assert_eq!(
        answers("uaena", "eval {a = 1, b = {c = 2, d = {}}}"),
        ["{a = 1, b = {c = 2, d = {}}}"]
    );
}

#[test]
fn a_named_parameter_does_not_capture_a_definitions_variable() {
    assert_eq!(
        ask("uaena", "assume y : Int\ndef f = y\ninfer \\{y: Bool}. f").verdict(),
        Verdict::Error
    );
}

#[test]
fn terms_that_differ_only_in_bound_names_are_one_term_of_the_graph() {
    let terms = |left: &str, right: &str| {
        let query = format!("eval if true ,, false then {left} else {right}");
        ask("union-merge", &query).derivation().unwrap().term_count()
    };
    let first = "\\(x: Int) (y: Int): Int. x";
    assert_eq!(terms(first, "\\(y: Int) (x: Int): Int. y"), 2);
    assert_eq!(terms(first, "\\(x: Int) (y: Int): Int. y"), 3);
}
