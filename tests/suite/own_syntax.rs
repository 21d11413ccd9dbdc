//! A user's own grammar: precedence, binders, sequences, maps and evaluation contexts.

use std::path::PathBuf;

use derivo_engine::{
    Charset, Finding, Library, Limits, Outcome, Style, Tester, View, Workbook, verify,
};
use serde_json::Value;

use crate::support::{LIBRARY, ask, assert_met_and_verified, files, root};

const RECORDS: &str = "samples/textbook/records.rules";
const REFERENCES: &str = "samples/textbook/references.rules";

fn samples() -> impl Iterator<Item = String> {
    let paths = [files("samples", "rules"), files("tests/rules/syntax", "rules")].concat();

    let is_fragment =
        |path: &PathBuf| std::fs::read_to_string(path).unwrap().contains("\nfragment ");
    paths
        .into_iter()
        .filter(move |path| !is_fragment(path))
        .map(|path| path.strip_prefix(root()).unwrap().display().to_string())
}

/// The premises of a query's first tree.
fn premises(outcome: &mut Outcome) -> Vec<String> {
    let derivation = outcome.derivation().unwrap();
    let root = derivation.roots(View::Paper)[0];
    let premises = derivation.premises(root).to_vec();
    premises.into_iter().map(|node| derivation.conclusion(node, Style::portable()).string).collect()
}

fn finding(json: &Value) -> Finding {
    let (json, limits) = (json.to_string(), Limits::default());
    verify(&json, &LIBRARY, Library::DEFAULT, &limits).next().unwrap().unwrap().finding
}

#[test]
fn the_workbook_meets_its_expectations_and_verifies() {
    assert_met_and_verified("tests/rules/syntax/syntax.derivo");
}

#[test]
fn every_calculus_and_sample_reads_back_what_it_prints() {
    for name in LIBRARY.ids().map(String::from).chain(samples()) {
        let report = Tester::new(&LIBRARY, &name).unwrap().test_printing(1, 150);
        assert_eq!(report.counterexample, None);
        assert!(report.cases >= 20 || name.starts_with("tests"), "{name}: {report:?}");
    }
}

#[test]
fn a_grammar_that_prints_what_it_cannot_read_is_caught() {
    let text = "calculus own\nsyntax closed except int-literal\nmetavar e: term\n\
                construct minus: term = e1 - e2   left 6\nprints minus: e2 - e1   left 6\n\
                judgment ok: ok (in e)\n";
    let library = Library::new().with_rules("own", "own.rules", text);
    let report = Tester::new(&library, "own").unwrap().test_printing(1, 100);
    let found = report.counterexample.unwrap();
    assert!(found.contains("The term:       minus(") && found.contains("That reads as:  minus("));
}

#[test]
fn the_textbook_properties_pass() {
    for name in samples().filter(|name| name.contains("textbook")) {
        let (calculus, mut tester) =
            (LIBRARY.get(&name).unwrap(), Tester::new(&LIBRARY, &name).unwrap());
        assert!(!calculus.properties().is_empty(), "{name}");
        for property in calculus.properties() {
            let report = tester.test(property.name(), 1, 300, |_| {}).unwrap();
            assert_eq!(report.counterexample, None);
            assert!(report.cases >= 100, "{name} {}: {report:?}", property.name());
        }
    }
}

#[test]
fn a_respelled_calculus_prints_in_its_own_notation_and_keeps_its_properties() {
    let lisp = "samples/lisp.rules";
    let answers = ask(lisp, "infer (M 1 (~> 2 #t) (λ (x : int) x top))").answers(Style::portable());
    assert_eq!(answers, ["(& (& int (* 2 bool)) (-> int top))"]);
    let mut tester = Tester::new(&LIBRARY, lisp).unwrap();
    for property in LIBRARY.get(lisp).unwrap().properties().iter().filter(|it| !it.is_known_false())
    {
        let report = tester.test(property.name(), 1, 50, |_| {}).unwrap();
        assert_eq!(report.counterexample, None);
        assert!(report.cases > 0, "{}", property.name());
    }
}

#[test]
fn an_open_grammar_is_tested_only_on_what_its_rules_know() {
    let mut tester = Tester::new(&LIBRARY, "tests/rules/syntax/open-grammar.rules").unwrap();
    for seed in 1..20 {
        let report = tester.test("normal-forms-are-values", seed, 100, |_| {}).unwrap();
        let found = report.counterexample.unwrap();
        assert!(["succ", "pred", "iszero", "if"].iter().any(|own| found.contains(own)), "{found}");
    }
}

#[test]
fn a_tree_has_the_premises_of_each_element() {
    let mut outcome = ask(RECORDS, "sub {a: Int, b: Bool} <: {b: Top, a: Int}");
    let expected =
        ["b: Bool in a: Int, b: Bool", "Bool <: Top", "a: Int in a: Int, b: Bool", "Int <: Int"];
    assert_eq!(premises(&mut outcome), expected);
    assert!(premises(&mut ask(RECORDS, "sub {a: Int} <: {}")).is_empty());
}

#[test]
fn a_failure_for_one_element_is_explained_with_its_messages() {
    let mut outcome = ask(RECORDS, "sub {a: Int, b: {c: Int}} <: {a: Int, b: {c: Bool}}");
    let why = outcome.why(Style::new(Charset::Ascii)).unwrap();
    assert_eq!(why.text, "In the field `b.c`, Int is not a subtype of Bool.");
    assert_eq!(why.path.len(), 3);
}

#[test]
fn verify_needs_just_the_premises_of_each_element() {
    let json = ask(RECORDS, "sub {a: Int, b: Bool} <: {b: Top, a: Int}").to_json(true);
    let json: Value = serde_json::from_str(&json).unwrap();
    assert_eq!(finding(&json), Finding::Derived);
    let changes: [fn(&mut Vec<Value>); 3] =
        [|all| all.truncate(2), |all| all.swap(1, 3), |all| all.push(all[1].clone())];
    for change in changes {
        let mut changed = json.clone();
        let nodes = changed["nodes"].as_array_mut().unwrap();
        let node = nodes.iter_mut().find(|node| node["rule"] == "S-Rcd").unwrap();
        change(node["premises"].as_array_mut().unwrap());
        assert!(matches!(finding(&changed), Finding::Wrong { .. }), "{changed}");
    }
}

#[test]
fn a_context_keeps_the_order_of_evaluation() {
    let mut outcome = ask(REFERENCES, "step (1 + 2) + (3 + 4), {}");
    assert_eq!(outcome.answers(Style::portable()).len(), 1);
    let mut outcome = ask(RECORDS, "step {a = 1, b = 1 + 1, c = 2 + 2}");
    assert_eq!(outcome.answers(Style::portable()), ["{a = 1, b = 2, c = 2 + 2}"]);
}

#[test]
fn a_label_that_must_be_distinct_is_refused_the_second_time() {
    let query = "infer {a = 1, b = 2, a = 3}";
    let outcome = ask(RECORDS, query);
    assert_eq!(outcome.error().unwrap().span, 21..22);
}

#[test]
fn dots_stay_text_in_a_file_that_has_no_use_for_a_sequence() {
    let text = "calculus own\nmetavar A: type\nmetavar l: name\n\
                construct open: type = {l: A, ...}\njudgment ok: ok (in A)\nrule R\n  ok {l: A, ...}\n";
    let library = Library::new().with_rules("own", "own.rules", text);
    let workbook = Workbook::parse("ok {a: Int, ...} ==> holds");
    let outcome = workbook.statements().next().unwrap().ask(&library, "own", &Limits::default());
    assert!(outcome.expectation().unwrap().met);
}

#[test]
fn each_mistake_says_what_to_write() {
    let start = "calculus own\nmetavar e: term\nmetavar A: type\nmetavar l: name\n\
                 sequence row = l: A, ...\nmetavar R, S: row\njudgment ok: ok (in R)\n";
    let mistakes = [
        ("sequence more = e", "as in `sequence fields = l: A, ...`"),
        ("sequence row = e, ...", "a new sort"),
        ("sequence more = e, ...\n  distinct e", "only a name"),
        ("construct c: term = all e, ...\nmetavar C: c", "declare it apart"),
        ("context E = E e", "start it with `[] |`"),
        ("context E = [] | E E", "just one hole"),
        ("context E = [] | e e", "just one hole"),
        ("context E = [] | E", "no alternative of itself"),
        ("context E = []\ncontext E = E e", "`context E = ... | …`"),
        ("context E = ... | E e", "no such context"),
        ("metavar s: map from name", "as in `map from name to term`"),
        ("rule X\n  for each l: A in S\n  ---\n  ok R", "`S` is not known here"),
        ("rule X\n  for each l: A in e\n  ---\n  ok R", "no sequence and no map"),
        ("rule X\n  for each l: A\n  ---\n  ok R", "as in `for each l: A in R`"),
        ("rule X\n  for each l: A in R     !\n  ---\n  ok R", "cannot commit"),
        ("property p\n  for each l: A in R     ok R", "only a rule"),
    ];
    for (text, wanted) in mistakes {
        let library = Library::new().with_rules("own", "own.rules", &format!("{start}{text}\n"));
        let message = library.get("own").err().map(|error| error.to_string()).unwrap_or_default();
        assert!(message.contains(wanted), "{text}\ngives: {message}");
    }
}

const CLASSES: &str = "tests/rules/syntax/classes.rules";
const MACHINE: &str = "tests/rules/syntax/machine.rules";

#[test]
fn an_empty_sequence_is_nothing_between_its_brackets() {
    let answers = |calculus, text| ask(calculus, text).answers(Style::portable());
    assert_eq!(answers(CLASSES, "run . |- new Object(.)"), ["new Object()"]);
    assert_eq!(
        answers(MACHINE, "step dup; ifz [.] [load x], 1, {}"),
        ["ifz [] [load x], 1 :: 1, {}"]
    );
}

#[test]
fn of_two_sequences_in_step_the_shorter_is_named() {
    let mut outcome = ask(CLASSES, "infer . |- new Object(new Object())");
    let why = outcome.why(Style::portable()).unwrap().text;
    assert_eq!(why, "The sequence `Fs` has fewer items than `Es`.");
}

#[test]
fn a_mistake_in_a_definition_is_that_of_the_sort_that_reads_furthest() {
    let statement = Workbook::parse("def p = push 3; psh 1").statements().next().unwrap();
    let error = statement.check(&LIBRARY, MACHINE, &Limits::default()).unwrap_err();
    assert!(error.message.ends_with("found `psh`; did you mean `push`?"), "{error}");
}

#[test]
fn a_for_each_is_listed_with_its_metavariables_marked() {
    let calculus = LIBRARY.get(RECORDS).unwrap();
    let rules = calculus.judgments(Charset::Ascii).into_iter().flat_map(|it| it.rules);
    let mut listings = rules.map(|rule| calculus.listing(rule, Charset::Ascii));
    let premise = &listings.find(|it| it.name == "S-Rcd").unwrap().premises[0];
    assert_eq!(premise.string, "for each l: B in S: (l: A in R;  A <: B)");
    let marked: Vec<&str> = premise.marks.iter().map(|it| &premise.string[it.0.clone()]).collect();
    assert_eq!(marked, ["l", "B", "S", "l", "A", "R", "A", "B"]);
}

#[test]
fn a_word_that_parts_items_does_not_come_before_the_first() {
    let mut outcome = ask("tests/rules/syntax/trees.rules", "unfold rec a. node(leaf and node())");
    assert_eq!(outcome.answers(Style::portable()), ["node(leaf and node())"]);
}
