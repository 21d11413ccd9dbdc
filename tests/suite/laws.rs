//! Laws: that each holds in its calculus, and the chains that `equiv` and `simplify` make of them.

use derivo_engine::{
    Chain, Charset, Library, Limits, Mark, Outcome, Style, Text, Verdict, Workbook,
};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::generate::{seeded, text};
use crate::support::{LIBRARY, ask, holds};

const LEAVES: &[&str] = &["Int", "Bool", "Top", "Bot", "Null"];
const FORMS: &[&str] =
    &["_ & _", "_ | _", "_ -> _", "{a: _}", "{b: _}", "#c _", "forall Y. _", "forall Y. Y -> _"];

/// Seeded types, of the constructs that a calculus has.
fn types(calculus: &str, depth: u32) -> impl Iterator<Item = String> {
    let usable = |choices: &[&'static str]| -> &'static [&'static str] {
        let has = |form: &&str| {
            ask(calculus, &format!("sub {} <: Top", form.replace('_', "Int"))).verdict()
        };
        choices
            .iter()
            .copied()
            .filter(|form| has(form) == Verdict::Holds)
            .collect::<Vec<_>>()
            .leak()
    };
    let (strategy, mut runner) =
        (text(usable(LEAVES), usable(FORMS), depth).boxed(), TestRunner::new(seeded(1)));
    std::iter::repeat_with(move || strategy.new_tree(&mut runner).unwrap().current())
}

fn calculi_with_laws() -> impl Iterator<Item = &'static str> {
    LIBRARY.ids().filter(|id| !LIBRARY.get(id).unwrap().laws(Charset::Ascii).is_empty())
}

#[test]
fn every_law_holds_in_its_calculus() {
    for calculus in calculi_with_laws() {
        let mut types = types(calculus, 2);
        for law in LIBRARY.get(calculus).unwrap().laws(Charset::Ascii) {
            let (equation, mut tested) = (&law.equation.string, 0);
            for round in 0..400 {
                // Under a binder, half of the instances use its variable.
                let uses_variable =
                    round % 2 == 0 && equation.split("==").all(|side| side.contains("forall"));
                let mut parts: Vec<String> = types.by_ref().take(3).collect();
                parts[0] =
                    if uses_variable { parts[0].replace("Int", "X") } else { parts[0].clone() };
                let instance = |formula: &str| -> String {
                    let words = formula.split_inclusive(|c: char| !c.is_alphanumeric());
                    let fill = |word: &str| {
                        let name = word.trim_end_matches(|c: char| !c.is_alphanumeric());
                        let part = ["A", "B", "C"].iter().position(|meta| *meta == name);
                        part.map_or(word.into(), |part| {
                            format!("({}){}", parts[part], &word[name.len()..])
                        })
                    };
                    words.map(fill).collect()
                };
                if law.conditions.iter().all(|condition| {
                    holds(calculus, &format!("sub {}", instance(&condition.string)))
                }) {
                    let query = format!("equiv {}", instance(equation));
                    assert!(holds(calculus, &query), "{} fails in {calculus}: {query}", law.name);
                    tested += 1;
                }
                if tested == 30 {
                    break;
                }
            }
            assert!(tested >= 10, "{} was hardly tested in {calculus}", law.name);
        }
    }
}

fn chain(outcome: &mut Outcome) -> Chain {
    outcome.derivation().unwrap().chain(Style::portable()).unwrap()
}

fn redex(text: &Text) -> &str {
    let [(range, Mark::Redex)] = &text.marks[..] else {
        panic!("{text} has the marks {:?}", text.marks)
    };
    &text.string[range.clone()]
}

/// Checks that each step starts where the last ended, and gives the last type.
fn follow(chain: &Chain) -> &str {
    assert!(chain.found, "no chain from {}", chain.start);
    chain.steps.iter().fold(&chain.start.string, |current, step| {
        assert_eq!(*current, step.before.string);
        assert_ne!(redex(&step.before), redex(&step.after));
        &step.after.string
    })
}

#[test]
fn a_chain_names_each_law_and_marks_what_it_rewrites() {
    let chain = chain(&mut ask("app", "equiv Int -> Bool & Char == (Int -> Char) & (Int -> Bool)"));
    let steps: Vec<_> = chain
        .steps
        .iter()
        .map(|step| (&*step.law, redex(&step.before), redex(&step.after)))
        .collect();
    let distributed = ("Arrow-And", "Int -> Char & Bool", "(Int -> Char) & (Int -> Bool)");
    assert_eq!(steps, [("And-Commute", "Bool & Char", "Char & Bool"), distributed]);
}

#[test]
fn only_equiv_and_simplify_have_chains() {
    assert!(ask("app", "sub Int <: Top").derivation().unwrap().chain(Style::default()).is_none());
    let failed = chain(&mut ask("app", "equiv Int == Bool"));
    assert!(!failed.found && failed.steps.is_empty());
}

#[test]
fn simplify_reaches_its_answer_by_a_chain() {
    for calculus in calculi_with_laws() {
        for ty in types(calculus, 3).take(6) {
            let mut outcome = ask(calculus, &format!("simplify {ty}"));
            let (answer, chain) =
                (outcome.answers(Style::portable()).remove(0), chain(&mut outcome));
            assert!(holds(calculus, &format!("equiv {ty} == {answer}")));
            let ends_there = ask(calculus, &format!("simplify {ty} ==> {}", follow(&chain)));
            assert!(ends_there.expectation().unwrap().met, "{calculus}: {ty} gives {answer}");
        }
    }
}

#[test]
fn wide_records_are_rearranged() {
    let mut fields: Vec<String> = (0..14).map(|index| format!("{{l{index}: Int}}")).collect();
    let written = fields.join(" & ");
    let mut repeated = ask("app", &format!("simplify {written} & {{l0: Int}} & {{l5: Int & Top}}"));
    assert_eq!(repeated.answers(Style::portable()), [&*written]);
    fields.reverse();
    let reversed = fields.join(" & ");
    assert_eq!(
        follow(&chain(&mut ask("app", &format!("equiv {written} == {reversed}")))),
        reversed
    );
}

#[test]
fn a_law_applies_around_a_part_too_large_for_egg() {
    let large = format!("{}Int", "Int -> ".repeat(160));
    let mut outcome = ask("app", &format!("simplify ({large}) & Top & ({large})"));
    assert_eq!(outcome.answers(Style::portable()), [&*large]);
    assert_eq!(follow(&chain(&mut outcome)), large);
}

#[test]
fn subtyping_overrules_a_false_law() {
    let rules = "calculus wrong extends app\nlaw False\n  Int -> Bool == Int";
    let library = Library::new().with_rules("wrong", "wrong.rules", rules);
    let workbook = Workbook::parse("simplify Int -> Bool");
    let mut outcome =
        workbook.statements().next().unwrap().ask(&library, "wrong", &Limits::default());
    assert_eq!(outcome.answers(Style::portable()), ["Int -> Bool"]);
}

#[test]
fn a_chain_that_no_law_gives_is_reported_as_not_found() {
    let library = Library::new().with_rules(
        "few",
        "few.rules",
        "calculus few extends app\nremove law Arrow-And",
    );
    let workbook = Workbook::parse("equiv Int -> Bool & Char == (Int -> Bool) & (Int -> Char)");
    let mut outcome =
        workbook.statements().next().unwrap().ask(&library, "few", &Limits::default());
    assert_eq!((outcome.verdict(), chain(&mut outcome).found), (Verdict::Holds, false));
}
