//! The shortcuts change no answer. In these tests they are taken on every goal, however small, and
//! each query is searched again with none.

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::Solver;
use super::shortcuts::Shortcuts;
use crate::derivation::Derivation;
use crate::term::Id;
use crate::{Library, Limits, Statement, StatementKind, Verdict, Workbook};

const QUERIES: usize = 120;

/// The steps of this many terms of a graph are compared.
const TERMS_COMPARED: usize = 150;

fn up_to_names(solver: &mut Solver, terms: Vec<Id>) -> FxHashSet<Id> {
    terms.into_iter().map(|term| solver.store.canonical(term)).collect()
}

fn assert_same_graph(derivation: &mut Derivation, query: &str) {
    let Some(reduction) = derivation.question.query.reduction.clone() else { return };
    let count = derivation.term_count().min(TERMS_COMPARED);
    let mut whole = |term| derivation.term_at(term).expect("it is in the graph").0;
    let terms: Vec<Id> = (0..count).map(&mut whole).collect();
    assert_eq!(up_to_names(&mut derivation.solver, terms.clone()).len(), count, "{query}");
    for (from, term) in terms.into_iter().enumerate() {
        let successors = derivation.successors(from).into_iter();
        let found = successors.filter_map(|to| Some(derivation.term_at(to)?.0)).collect();
        let solver = &mut derivation.solver;
        let parts = reduction.subjects(reduction.step, term, &solver.store);
        let expected = solver.solve(solver.goal(reduction.step.judgment, &parts)).expect(query);
        assert_eq!(up_to_names(solver, found), up_to_names(solver, expected), "{query}");
    }
}

/// Gives the verdict, unless the search without shortcuts is stopped.
fn assert_agrees(statement: &Statement, library: &Library, calculus: &str) -> Option<Verdict> {
    let limits = Limits { steps: 1_000_000, ..Limits::default() };
    let mut outcome = statement.ask(library, calculus, &limits);
    let (verdict, query) = (outcome.verdict(), format!("{calculus}: {}", statement.summary()));
    let derivation = outcome.derivation().filter(|_| verdict != Verdict::Limit)?;
    let fast = &mut derivation.solver;
    let mut plain = Solver::new(fast.calculus.clone(), limits);
    plain.shortcuts = Shortcuts::none(fast.calculus.judgments.len());
    (plain.store, plain.context) = (fast.store.clone(), fast.context);
    plain.needs_every_translation = fast.needs_every_translation;
    plain.renew_budget();
    let expected = plain.solve(derivation.goal).ok()?;
    let found = up_to_names(&mut plain, derivation.answers.clone());
    assert_eq!(found, up_to_names(&mut plain, expected), "{query}");
    plain.limits = Limits::default();
    derivation.solver = plain;
    assert_same_graph(derivation, &query);
    Some(verdict)
}

/// Each `_` of a form is filled in the same way, with an atom at the last level.
fn generate(random: &mut Rng, atoms: &[&str], forms: &[&str], depth: usize) -> String {
    if depth == 0 || random.u8(..6) == 0 {
        return atoms[random.usize(..atoms.len())].into();
    }
    let pieces = forms[random.usize(..forms.len())].split('_').map(String::from);
    let filled =
        pieces.reduce(|text, piece| text + &generate(random, atoms, forms, depth - 1) + &piece);
    format!("({})", filled.unwrap_or_default())
}

/// Asks generated queries. Some of them must hold and some must fail.
fn assert_generated_agree(calculus: &str, mut workbook: impl FnMut(&mut Rng) -> String) {
    let (mut random, library) = (Rng::with_seed(15), Library::default());
    let verdicts: Vec<Verdict> = (0..QUERIES)
        .filter_map(|_| {
            let query = Workbook::parse(&workbook(&mut random)).statements().next_back()?;
            assert_agrees(&query, &library, calculus)
        })
        .collect();
    let both = verdicts.contains(&Verdict::Holds) && verdicts.contains(&Verdict::Fails);
    assert!(both && verdicts.len() > QUERIES / 2, "{calculus}: {verdicts:?}");
}

#[test]
fn on_the_case_workbooks() {
    let (library, mut compared) = (Library::default(), 0);
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/cases");
    for file in std::fs::read_dir(folder).expect("the cases are there").flatten() {
        let Ok(text) = std::fs::read_to_string(file.path()) else { continue };
        for statement in Workbook::parse(&text).statements() {
            // A proof by hand may be wrong where its query holds.
            if statement.kind() == StatementKind::Query && statement.keyword() != "prove" {
                let calculus = statement.calculus(&library).unwrap_or(Library::DEFAULT);
                compared += usize::from(assert_agrees(&statement, &library, calculus).is_some());
            }
        }
    }
    assert!(compared > 1000, "{compared}");
}

#[test]
fn on_unions_and_intersections() {
    let lattice = ["_ & _", "_ | _", "_ & _", "_ | _", "_ & _", "_ | _", "_ -> _"];
    let with_constructors = [&lattice[..], &["#c _", "{l: _}", "forall X. _"]].concat();
    let calculi = [
        ("bowtie", "", ["Int", "Bool", "Char", "#a Top", "Top", "Bot"], &with_constructors[..]),
        (
            "union-dist",
            "nominal P\nnominal Q <: P\n",
            ["Int", "Bool", "P", "Q", "Top", "Bot"],
            &lattice,
        ),
    ];
    for (calculus, declared, atoms, forms) in calculi {
        assert_generated_agree(calculus, |random| {
            let [a, b, c] = [3, 2, 2].map(|depth| generate(random, &atoms, forms, depth));
            declared.to_string()
                + &match random.u8(..4) {
                    0 => format!("sub {a} <: {b} | {c}"),
                    1 => format!("sub {b} & {c} <: {a}"),
                    2 => format!("sub ({a} | {b}) & ({c} | {a}) <: {b} & {c} | {a}"),
                    _ => format!("sub {a} & ({b} | {c}) <: {a} & {b} | {c} & {b}"),
                }
        });
    }
}

/// Here any link may matter, since a name may be declared below another.
#[test]
fn on_wide_unions_of_declared_names() {
    let nominal = "nominal P\nnominal Q <: P\nnominal R <: Q\nnominal S\nnominal T <: S\n";
    let bounded = "assume P <: Top\nassume Q <: P\nassume R <: Q\nassume S <: Top\nassume T <: S\n";
    let atoms = ["P", "Q", "R", "S", "T", "R", "T", "Int", "(Q -> S)", "(R & T)", "(Q | T)"];
    for (calculus, declared) in
        [("union-dist", nominal), ("union-poly", nominal), ("duo-kernel", bounded)]
    {
        assert_generated_agree(calculus, |random| {
            let [left, right] = [4, 6].map(|most| {
                let link = [" | ", " & "][random.usize(..2)];
                let parts = (0..random.usize(1..most)).map(|_| atoms[random.usize(..atoms.len())]);
                parts.collect::<Vec<_>>().join(link)
            });
            format!("{declared}sub {left} <: {right}")
        });
    }
}

#[test]
fn on_wide_records() {
    let atoms = ["Int", "Int", "Bool", "Top", "{a: Int}"];
    let fields = ["{a: _}", "{b: _}", "{c: _}", "{d: _}", "{e: _}", "{f: _}", "_ -> _", "_ & _"];
    let record = |random: &mut Rng, most: usize| {
        let parts = (0..random.usize(1..=most)).map(|_| generate(random, &atoms, &fields, 2));
        parts.collect::<Vec<_>>().join(" & ")
    };
    let relations = [
        ("app", "sub", "<:"),
        ("app-overload", "sub", "<:"),
        ("app-disjoint", "sub", "<:"),
        ("app-disjoint", "disjoint", "*"),
        ("bowtie", "sub", "<:"),
        ("bowtie", "mergeable", "><"),
        ("iu", "sub", "<:"),
    ];
    for (calculus, keyword, symbol) in relations {
        assert_generated_agree(calculus, |random| {
            format!("{keyword} {} {symbol} {}", record(random, 10), record(random, 2))
        });
    }
    for calculus in ["app", "app-overload", "bowtie", "iu"] {
        assert_generated_agree(calculus, |random| {
            let ask = ["r.a", "r.b", "r.c.a", "r 1"][random.usize(..4)];
            format!("assume r : {}\ninfer {ask}", record(random, 10))
        });
    }
}

/// Here what tells two links apart is in a result, or under a label that many of them have.
#[test]
fn on_records_that_differ_deep_inside() {
    let atoms = ["{p: Int}", "{q: Int}", "{r: Bool}", "{s: Int}", "{t: Top}", "{a: Int}", "Int"];
    let around = ["{a: _}", "{a: _}", "{b: _}", "Int -> _", "Top -> _", "_ & _"];
    let record = |random: &mut Rng, most: usize| {
        let parts = (0..random.usize(1..=most)).map(|_| {
            let depth = random.usize(1..=3);
            generate(random, &atoms, &around, depth)
        });
        parts.collect::<Vec<_>>().join(" & ")
    };
    for (calculus, keyword, symbol) in [
        ("app", "sub", "<:"),
        ("bowtie", "sub", "<:"),
        ("fiplus", "sub", "<:"),
        ("app-disjoint", "disjoint", "*"),
        ("bowtie", "mergeable", "><"),
    ] {
        assert_generated_agree(calculus, |random| {
            format!("{keyword} {} {symbol} {}", record(random, 16), record(random, 1))
        });
    }
}

/// `run` checks no types, so some of these get stuck.
#[test]
fn on_programs() {
    let shared =
        ["_ + _", "_ + _", "if _ < _ then _ else _", "let x = _ in x + _", "(\\(y: Int). y + _) _"];
    let merges = ["_ ,, _", "_ : Int", "_ : Int & Top"];
    let records = ["{a = _}.a", "({a = _} ,, {b = _} ,, {c = _} ,, {a = _}).a"];
    let calculi = [
        ("stlc", shared.to_vec()),
        ("bowtie", [&shared[..], &["{a = _, b = _, c = _}.a", "{a = _, b = _}.b"]].concat()),
        ("dunfield", [&shared[..], &merges[..1]].concat()),
        ("union-merge", [&shared[..], &merges].concat()),
        ("app", [&shared[..], &merges, &records].concat()),
        ("iu", [&shared[..], &merges, &records].concat()),
    ];
    for (calculus, forms) in calculi {
        let atoms = ["1", "2", "3", "4", "5", "6", "7", "true"];
        assert_generated_agree(calculus, |random| {
            format!("run {}", generate(random, &atoms, &forms, 3))
        });
    }
}
