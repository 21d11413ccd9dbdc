//! Terms and contexts as workbook text.

use super::language::entries;
use crate::rules::{Bindings, Kind, Premise, Property};
use crate::search::Solver;
use crate::syntax::{Style, print_term};
use crate::term::{Id, op, sort};
use crate::workbook::{Spelling, reread};

/// What it costs to print a node and read it back, in steps of the search.
const STEPS_PER_NODE: u64 = 8;

pub(super) fn fold(solver: &mut Solver, term: Id) -> Id {
    Spelling::default().fold(
        term,
        Style::portable(),
        &mut solver.store,
        &solver.calculus.abbreviations,
    )
}

pub(super) fn spell(solver: &mut Solver, term: Id) -> String {
    let folded = fold(solver, term);
    print_term(&solver.calculus.grammar, &solver.store, folded, Style::portable()).string
}

/// The lines that declare a context.
pub(super) fn declarations(solver: &mut Solver, context: Id) -> String {
    let mut lines = String::new();
    for entry in entries(&solver.store, context).collect::<Vec<_>>().into_iter().rev() {
        let entry = fold(solver, entry);
        let parts: Vec<String> =
            solver.store.children(entry).skip(1).map(|part| spell(solver, part)).collect();
        let has_parent = solver.store.op(solver.store.kids(entry)[2]) != op::TOP;
        lines += &match solver.store.op(entry) {
            op::NOMINAL_ENTRY if has_parent => format!("nominal {}\n", parts.join(" <: ")),
            op::NOMINAL_ENTRY => format!("nominal {}\n", parts[0]),
            op::VAR_ENTRY => format!("assume {}\n", parts.join(" : ")),
            _ => format!("assume {}\n", parts.join(" ")),
        };
    }
    lines
}

/// The longest context that the property's formulas are asked in.
pub(super) fn context(solver: &mut Solver, property: &Property, bindings: &Bindings) -> Id {
    let calculus = solver.calculus.clone();
    let patterns = property.formulas().filter_map(|premise| {
        calculus
            .judgment(premise.formula.judgment)
            .context()
            .map(|place| premise.formula.places[place])
    });
    let contexts: Vec<Id> =
        patterns.filter_map(|pattern| solver.store.evaluate(pattern, bindings)).collect();
    contexts.into_iter().max_by_key(|context| solver.store.size(*context)).unwrap_or(solver.context)
}

/// Whether a workbook can state the case: its types and terms read back as themselves.
pub(super) fn is_writable(solver: &mut Solver, property: &Property, bindings: &Bindings) -> bool {
    let context = context(solver, property, bindings);
    let declarations = declarations(solver, context);
    let (calculus, mut inputs) = (solver.calculus.clone(), Vec::new());
    for Premise { formula, .. } in property.formulas() {
        let judgment = calculus.judgment(formula.judgment);
        for place in judgment.subjects().filter(|_| judgment.kind == Kind::Defined) {
            let (pattern, sort) = (formula.places[place], judgment.places[place].sort);
            let is_chosen =
                solver.store.is_determined(pattern, &|meta| property.variables.contains(&meta));
            let term = solver
                .store
                .evaluate(pattern, bindings)
                .filter(|_| is_chosen && ![sort::CONTEXT, sort::MODE].contains(&sort));
            inputs.extend(term.map(|term| (term, sort)).filter(|input| !inputs.contains(input)));
        }
    }
    inputs.into_iter().all(|(term, sort)| {
        solver.store.work += STEPS_PER_NODE * solver.store.size(term) as u64;
        let text = spell(solver, term);
        reread(&declarations, &text, sort, solver) == Some(term)
            && passes_filters(solver, context, term)
    })
}

/// A calculus may have a grammar that its constructs alone do not express.
fn passes_filters(solver: &mut Solver, context: Id, term: Id) -> bool {
    let calculus = solver.calculus.clone();
    let mut filters = calculus
        .judgment_ids()
        .filter(|(_, judgment)| judgment.filters_cases && judgment.kind == Kind::Defined);
    filters.all(|(id, judgment)| {
        let store = &solver.store;
        let applies = judgment
            .subjects()
            .all(|place| store.signature.is_within(store.sort(term), judgment.places[place].sort));
        !applies
            || solver
                .solve(solver.goal_in(id, context, &[term]))
                .is_ok_and(|answers| !answers.is_empty())
    })
}
