//! Large queries of ordinary shapes hold within a count of steps that the plain search would pass
//! many times over. So a change to the rules that loses a shortcut is noticed without a clock.

use derivo_engine::{Limits, Verdict, Workbook};

use crate::support::LIBRARY;

const OWN: &str = "tests/rules/own-lattice.rules";

/// The size of a query whose job is linear, and the steps that it may take for each unit.
const SIZE: usize = 1_500;
const STEPS_EACH: u64 = 1_200;

fn assert_within_budget(calculus: &str, workbook: &str, expected: Verdict) {
    let mut limits = Limits::default();
    limits.steps = SIZE as u64 * STEPS_EACH;
    let query = Workbook::parse(workbook).statements().next_back().unwrap();
    let outcome = query.ask(&LIBRARY, calculus, &limits);
    assert_eq!(outcome.verdict(), expected, "{calculus}: {workbook:.80} {:?}", outcome.error());
}

fn joined(
    numbers: impl Iterator<Item = usize>,
    between: &str,
    form: impl Fn(usize) -> String,
) -> String {
    numbers.map(form).collect::<Vec<_>>().join(between)
}

fn record(labels: impl Iterator<Item = usize>) -> String {
    joined(labels, " & ", |label| format!("{{l{label}: {}}}", ["Int", "Int -> Bool"][label % 2]))
}

#[test]
fn a_wide_record_costs_its_width() {
    let (fields, reversed) = (record(0..SIZE), record((0..SIZE).rev()));
    for calculus in ["app", "app-disjoint", "bowtie", "iu"] {
        assert_within_budget(calculus, &format!("sub {fields} <: {reversed}"), Verdict::Holds);
    }
    for (calculus, keyword, symbol) in
        [("app-disjoint", "disjoint", "*"), ("bowtie", "mergeable", "><")]
    {
        for (first, verdict) in [(SIZE, Verdict::Holds), (SIZE - 2, Verdict::Fails)] {
            let query = format!("{keyword} {fields} {symbol} {}", record(first..2 * SIZE));
            assert_within_budget(calculus, &query, verdict);
        }
    }
    let slot = |label| format!("slot l{label} of Int");
    let (slots, reversed) =
        (joined(0..SIZE, " and ", slot), joined((0..SIZE).rev(), " and ", slot));
    assert_within_budget(OWN, &format!("sub {slots} <: {reversed}"), Verdict::Holds);
}

#[test]
fn a_label_is_found_in_a_result_and_under_a_common_label() {
    let reversed = joined((0..SIZE).rev(), ", ", |label| format!("l{label}: Int"));
    for around in ["(Int -> _)", "{a: _}"] {
        let put = |inner: &str| around.replace('_', inner);
        let parts = joined(0..SIZE, " & ", |label| put(&format!("{{l{label}: Int}}")));
        let (sought, whole) = (put(&format!("{{{reversed}}}")), put(&record(0..SIZE)));
        for calculus in ["app", "bowtie", "fiplus"] {
            assert_within_budget(calculus, &format!("sub {parts} <: {sought}"), Verdict::Holds);
            let query = format!("sub {whole} <: {}", put(&record((0..SIZE).rev())));
            assert_within_budget(calculus, &query, Verdict::Holds);
        }
    }
}

#[test]
fn a_wide_value_is_cast_and_projected_in_its_width() {
    let value = joined(0..SIZE, ", ", |label| format!("l{label} = {label}"));
    let ty = joined((0..SIZE).rev(), ", ", |label| format!("l{label}: Int"));
    assert_within_budget(
        "app-disjoint",
        &format!("eval ({{{value}}} : {{{ty}}}).l0"),
        Verdict::Holds,
    );
    assert_within_budget("bowtie", &format!("eval {{{value}}}.l0"), Verdict::Holds);
    let passed = format!("eval (\\(r: {{{ty}}}). r.l0) {{{value}}}");
    assert_within_budget("fiplus", &passed, Verdict::Holds);
}

#[test]
fn only_the_cheaper_side_is_distributed() {
    let calculi = [
        ("bowtie", "#c{} Top", " & ", " | "),
        ("union-dist", "C{}", " & ", " | "),
        (OWN, "tag c{}", " and ", " or "),
    ];
    for (calculus, form, and, or) in calculi {
        let atom = |number: usize| form.replace("{}", &number.to_string());
        let nominals = if calculus == "union-dist" { 0..48 } else { 0..0 };
        let declared = joined(nominals, "", |number| format!("nominal C{number}\n"));
        let unions = |count| {
            joined(0..count, and, |at| format!("({}{or}{})", atom(2 * at), atom(2 * at + 1)))
        };
        let combinations =
            |bits| joined(bits, or, |bits| joined(0..5, and, |at| atom(2 * at + (bits >> at & 1))));
        let evens = joined(0..24, and, |at| atom(2 * at));
        let queries = [
            (unions(5), combinations(0..32), Verdict::Holds),
            (unions(5), combinations(0..31), Verdict::Fails),
            (unions(24), combinations(0..32), Verdict::Holds),
            (unions(24), evens + or + &joined(0..24, or, |at| atom(2 * at + 1)), Verdict::Holds),
        ];
        for (left, right, verdict) in queries {
            assert_within_budget(calculus, &format!("{declared}sub {left} <: {right}"), verdict);
        }
        if calculus != OWN {
            let query = format!("sub Int -> {} <: Int -> {}", unions(5), combinations(0..32));
            assert_within_budget(calculus, &(declared + &query), Verdict::Holds);
        }
        if calculus == "bowtie" {
            let query =
                format!("sub {{a: {}, b: Int}} <: {{a: {}}}", unions(5), combinations(0..32));
            assert_within_budget(calculus, &query, Verdict::Holds);
        }
    }
}

#[test]
fn a_step_costs_its_redex() {
    let sum = r"(fix (go: Int -> Int). \(n: Int). if n == 0 then 0 else n + go (n - 1))";
    let accumulating = "let rec go n a = if n = 0 then a else go (n - 1) (a + n * n)";
    let lets = joined(0..SIZE, "", |at| format!("let x{} = x{at} + 1 in ", at + 1));
    let reads = joined(0..SIZE, " + ", |_| "!r".into());
    for (calculus, query) in [
        ("union-merge", format!("eval {sum} {SIZE}")),
        ("union-merge", format!("eval let x0 = 0 in {lets} x{SIZE}")),
        ("selective", format!("eval {accumulating} in go {SIZE} 0")),
        ("samples/textbook/references.rules", format!("eval let r = ref 1 in {reads}")),
        (OWN, format!("run pair(pair(1, 2), total {SIZE})")),
    ] {
        assert_within_budget(calculus, &query, Verdict::Holds);
    }
}
