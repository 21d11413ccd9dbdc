//! The test that every calculus gets: what is printed reads back as the same term.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Report;
use super::generator::Generator;
use super::language::{Language, parts};
use super::spell::{declarations, fold};
use crate::rules::{Calculus, Kind};
use crate::search::Solver;
use crate::syntax::{Charset, Style, print_term, visible};
use crate::term::{Id, Sort, Store, sort};
use crate::workbook::reread;

/// A round has its own mix of constructs and its own store.
const TRIES_PER_ROUND: u64 = 50;
const LARGEST_TERM: usize = 20;
const FUEL: u32 = 200;

/// A grammar with few terms runs out of new ones, so the tries are bounded too.
const TRIES_PER_CASE: u64 = 3;

pub(super) fn test(calculus: &Arc<Calculus>, name: &str, seed: u64, cases: u64) -> Report {
    let (mut language, sorts) = (Language::new(calculus, &[]), written_sorts(calculus));
    language.integers = vec![0, 1, -2];
    language.is_reread = false;
    let (mut generator, mut seen) =
        (Generator::new(calculus, &language, seed), FxHashSet::default());
    let mut report = Report { percent: 100, ..Report::default() };
    for attempt in 1..=cases.saturating_mul(TRIES_PER_CASE) {
        if attempt.is_multiple_of(TRIES_PER_ROUND) {
            generator = Generator::new(calculus, &language, generator.rng.u64(..));
            seen.clear();
        }
        generator.fuel = FUEL;
        let size = 1 + generator.below(LARGEST_TERM) as i32;
        let Some(sort) = generator.pick(&sorts) else { break };
        let Some(term) = generator.form(sort, size).filter(|term| seen.insert(*term)) else {
            continue;
        };
        if repeats_a_name(&generator.solver.store, term) {
            continue;
        }
        report.cases += 1;
        report.counterexample = counterexample(&mut generator.solver, term, sort, name);
        if report.counterexample.is_some() || report.cases == cases {
            break;
        }
    }
    report
}

/// Whether a construct in it declares one name twice, where the grammar refuses that.
fn repeats_a_name(store: &Store, term: Id) -> bool {
    [term].into_iter().chain(parts(store, term)).any(|part| store.repeated_name(part).is_some())
}

/// The sorts that a query takes or gives. A context and a mode are written only as declarations.
fn written_sorts(calculus: &Calculus) -> Vec<Sort> {
    let queries = calculus.judgments.iter().filter(|judgment| judgment.kind == Kind::Query);
    let mut sorts = Vec::new();
    for place in queries.flat_map(|query| &query.places) {
        let is_written = ![sort::ANY, sort::CONTEXT, sort::MODE].contains(&place.sort);
        sorts.extend((is_written && !sorts.contains(&place.sort)).then_some(place.sort));
    }
    sorts
}

/// A workbook's comment on the smallest part of `term` that does not read back, if `term` does not.
fn counterexample(solver: &mut Solver, term: Id, sort: Sort, name: &str) -> Option<String> {
    let whole = misreading(solver, term, sort)?;
    let mut smaller = parts(&solver.store, term);
    smaller.retain(|part| solver.store.signature.is_within(solver.store.sort(*part), sort));
    smaller.sort_by_key(|part| solver.store.size(*part));
    // A part may have type variables that only the whole binds.
    smaller.retain(|part| !has_free_type_variable(solver, *part));
    let smallest = smaller.into_iter().find_map(|part| misreading(solver, part, sort));
    let lines = ["A term that does not read back as it is printed.".into()];
    let lines = lines.into_iter().chain(smallest.unwrap_or(whole));
    let comments: String = lines.map(|line| format!("-- {}\n", visible(&line))).collect();
    Some(format!("{comments}calculus {}\n", visible(name)))
}

fn has_free_type_variable(solver: &mut Solver, term: Id) -> bool {
    let store = &mut solver.store;
    let mut names = store.names(term).into_iter();
    names.any(|name| store.sort(name) == sort::TYPEVAR && store.is_free(name, term))
}

/// What goes wrong when `term` is printed and read, in either set of characters.
fn misreading(solver: &mut Solver, term: Id, sort: Sort) -> Option<Vec<String>> {
    let (declared, folded) = (declarations(solver, solver.context), fold(solver, term));
    [Charset::Ascii, Charset::Unicode].into_iter().find_map(|charset| {
        let mut style = Style::portable();
        style.charset = charset;
        let text = print_term(&solver.calculus.grammar, &solver.store, folded, style).string;
        let reading = match reread(&declared, &text, sort, solver) {
            Some(read) if solver.store.same(read, term) => return None,
            Some(read) => format!("That reads as:  {}", outline(solver, read)),
            None => "That cannot be read.".into(),
        };
        let (term, printed) = (outline(solver, term), format!("It prints as:   {text}"));
        Some(vec![format!("The term:       {term}"), printed, reading])
    })
}

/// A term by the names of its constructs, which shows how it is grouped.
fn outline(solver: &Solver, term: Id) -> String {
    let store = &solver.store;
    if store.arity(term) == 0 {
        return print_term(&solver.calculus.grammar, store, term, Style::portable()).string;
    }
    let parts: Vec<String> = store.children(term).map(|part| outline(solver, part)).collect();
    format!("{}({})", store.construct(term).name, parts.join(", "))
}
