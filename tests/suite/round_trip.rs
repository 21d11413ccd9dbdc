//! What is printed parses back, and no text makes a parser panic.

use derivo_engine::{Charset, Library, Limits, Style, Verdict, View, Workbook};
use proptest::prelude::*;

use crate::generate::{seeded, text};
use crate::support::{LIBRARY, ask, each_case, root};

const TYPES: (&[&str], &[&str]) = (
    &["Int", "Top", "Bot", "Null", "{}"],
    &[
        "_ -> _",
        "_ & _",
        "_ | _",
        "{a: _}",
        "{a: _, b: _}",
        "#c _",
        "forall X. X -> _",
        "forall (X * _). _",
        "forall (Y :> _). _ & Y",
        "{a: _, b?: _} -> _",
    ],
);

const TERMS: (&[&str], &[&str]) = (
    &[
        "x",
        "1",
        "-2",
        "1.5",
        "1.0e100",
        "\"a\\\"\\n\\\\\"",
        "'\\''",
        "true",
        "null",
        "()",
        "succ",
        "\\{}",
    ],
    &[
        "_ _",
        "_ ,, _",
        "_ : Int -> Int",
        "_.l",
        "_ [Int]",
        "#c _",
        "_ + _",
        "_ * _",
        "_ - _",
        "_ == _",
        "_ ++ _",
        "{l = _}",
        "{l: Int = _, k = _}",
        "\\x. _",
        "\\(y: Int) (x: Top): Int. _",
        "/\\X. _",
        "/\\(X <: Int). _",
        "fix x. _",
        "fix (f: Int). _",
        "let x = _ in _",
        "if _ then _ else _",
        "switch _ { (x: Int) => _, (y: Top) => _ }",
        "\\{#a (x: Int) | #b (x: Int) & (y: Top) : Int => _, * => _, [X] => _}",
        "\\{x: Int, y = _}. _",
    ],
);

fn assert_parses_back(keyword: &str, written: &str) {
    for charset in [Charset::Ascii, Charset::Unicode] {
        let mut outcome = ask("tests/rules/everything.rules", &format!("{keyword} {written}"));
        let printed = outcome
            .answers(Style::new(charset))
            .pop()
            .unwrap_or_else(|| panic!("{written}: {:?}", outcome.error()));
        let again =
            ask("tests/rules/everything.rules", &format!("{keyword} {written} ==> {printed}"));
        assert!(
            again.expectation().is_some_and(|expectation| expectation.met),
            "{written} prints as {printed}"
        );
    }
}

/// `source` with one stretch replaced by another part of itself.
fn spliced(source: &str, [from, length, other, other_length]: [usize; 4]) -> String {
    let chars: Vec<char> = source.chars().collect();
    let (from, other) = (from % chars.len(), other % chars.len());
    let parts = [
        &chars[..from],
        &chars[other..chars.len().min(other + other_length % 12)],
        &chars[chars.len().min(from + length % 12)..],
    ];
    parts.concat().into_iter().collect()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn types_parse_back(written in text(TYPES.0, TYPES.1, 4)) {
        assert_parses_back("echo-type", &written);
    }

    #[test]
    fn terms_parse_back(written in text(TERMS.0, TERMS.1, 4)) {
        assert_parses_back("echo", &written);
    }

    #[test]
    fn an_elided_formula_fits_its_width(written in text(TERMS.0, TERMS.1, 4), width in 4..60usize) {
        let printed = ask("tests/rules/everything.rules", &format!("echo {written}")).answers(Style::default().within(width)).remove(0);
        prop_assert!(printed.chars().count() <= width, "{printed}");
    }

    #[test]
    fn a_damaged_statement_is_an_answer_or_an_error_with_a_place(written in text(TERMS.0, TERMS.1, 3), cut: [u16; 4]) {
        for statement in Workbook::parse(&spliced(&format!("infer {written}"), cut.map(usize::from))).statements() {
            let outcome = statement.ask(&LIBRARY, "bowtie", &Limits::default());
            prop_assert!(outcome.error().is_none_or(|error| error.text.get(error.span.clone()).is_some()));
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn damaged_rules_load_or_are_an_error_with_a_place(cut: [u16; 4]) {
        let source = std::fs::read_to_string(root().join("engine/calculi/applicative/app-mode.rules")).unwrap();
        let library = Library::new().with_rules("damaged", "damaged.rules", &spliced(&source, cut.map(usize::from)));
        prop_assert!(library.get("damaged").err().is_none_or(|error| error.file.is_some() && error.text.get(error.span).is_some()));
    }
}

#[test]
fn a_nodes_own_query_asks_what_the_node_says() {
    let mut asked = 0;
    each_case(|place, statement, outcome| {
        let (calculus, declarations) = (
            outcome.calculus().to_string(),
            statement.workbook().text()[..statement.span().start].to_string(),
        );
        let Some(derivation) = outcome
            .derivation()
            .filter(|_| !place.contains("random") && !calculus.ends_with(".rules"))
        else {
            return;
        };
        let roots = derivation.roots(View::Paper);
        let premises: Vec<_> =
            roots.iter().flat_map(|root| derivation.premises(*root).to_vec()).collect();
        for node in roots.into_iter().chain(premises).take(4) {
            let Some(query) = derivation
                .query(node)
                .filter(|_| derivation.status(node) != derivo_engine::Status::Stopped)
            else {
                continue;
            };
            let expected = if derivation.status(node) == derivo_engine::Status::Holds {
                Verdict::Holds
            } else {
                Verdict::Fails
            };
            assert_eq!(
                ask(&calculus, &format!("{declarations}{query}")).verdict(),
                expected,
                "{place}: {query}"
            );
            asked += 1;
        }
    });
    assert!(asked > 500);
}

#[test]
fn a_short_name_is_elided_whole_or_not_at_all() {
    let mut outcome = ask("app", "infer {host = \"a\"} ,, {net = {port = 80}}");
    for width in 12..40 {
        let printed = outcome.answers(Style::new(Charset::Unicode).within(width)).remove(0);
        assert!(!printed.contains("St") || printed.contains("String"), "{printed}");
    }
}
