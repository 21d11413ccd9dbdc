//! Whether answers are the expected ones.

use rustc_hash::FxHashSet;

use crate::derivation::Derivation;
use crate::limits::Stop;
use crate::rules::Yields;
use crate::search::Solver;
use crate::term::{Id, op, sort};
use crate::workbook::Coverage;

/// Comparing takes searches of its own. It has what the query left of its steps, or an allowance.
pub(super) fn agree(
    derivation: &mut Derivation,
    answers: &[Id],
    expected: &[Id],
    coverage: Coverage,
) -> Result<bool, Stop> {
    let (solver, yields) = (&mut derivation.solver, &derivation.question.query.yields);
    let limit = solver.limits.steps;
    let budget = solver.lend_budget(solver.steps_left().max(solver.limits.allowance()));
    let agrees = if *yields == Yields::Values {
        Ok(are_same_values(solver, answers, expected, coverage))
    } else {
        are_equivalent(solver, answers, expected, coverage)
    };
    solver.restore_budget(budget);
    agrees.map_err(|stop| if let Stop::Steps(_) = stop { Stop::Steps(limit) } else { stop })
}

fn are_same_values(
    solver: &mut Solver,
    answers: &[Id],
    expected: &[Id],
    coverage: Coverage,
) -> bool {
    let store = &mut solver.store;
    let expected: Vec<Id> = expected.iter().map(|term| store.flatten_chains(*term)).collect();
    let [answers, expected] = [answers, &expected]
        .map(|terms| terms.iter().map(|term| store.canonical(*term)).collect::<FxHashSet<Id>>());
    answers.is_superset(&expected) && (coverage == Coverage::Some || answers == expected)
}

fn are_equivalent(
    solver: &mut Solver,
    answers: &[Id],
    expected: &[Id],
    coverage: Coverage,
) -> Result<bool, Stop> {
    let mut matched = vec![false; expected.len()];
    for answer in answers {
        let mut found = false;
        for (wanted, matched) in expected.iter().zip(&mut matched) {
            if !(found && *matched) && is_equivalent(solver, *answer, *wanted)? {
                found = true;
                *matched = true;
            }
        }
        if !found && coverage == Coverage::All {
            return Ok(false);
        }
    }
    Ok(!matched.contains(&false))
}

fn is_equivalent(solver: &mut Solver, answer: Id, wanted: Id) -> Result<bool, Stop> {
    if solver.store.same(answer, wanted) {
        return Ok(true);
    }
    solver.charge(1)?;
    let store = &solver.store;
    let both_are = |sort| {
        [answer, wanted].iter().all(|term| store.signature.is_within(store.sort(*term), sort))
    };
    if store.op(answer) == op::TUPLE && store.op(wanted) == op::TUPLE {
        let mut pairs = store.children(answer).zip(store.children(wanted));
        pairs.try_fold(true, |all, (a, b)| Ok(all && is_equivalent(solver, a, b)?))
    } else if let Some(order) = solver.calculus.compare_types_by.filter(|_| both_are(sort::TYPE)) {
        Ok(solver.holds(order, &[answer, wanted])? && solver.holds(order, &[wanted, answer])?)
    } else if both_are(sort::TERM) {
        Ok(prepared(solver, wanted)?.is_some_and(|wanted| solver.store.same(answer, wanted)))
    } else {
        Ok(false)
    }
}

/// A term as the calculus reduces it, with annotations inferred or erased.
fn prepared(solver: &mut Solver, term: Id) -> Result<Option<Id>, Stop> {
    let Some(prepare) = solver.calculus.judgment_named("prepare") else { return Ok(None) };
    let judgment = solver.calculus.judgment(prepare);
    if judgment.subjects().count() != 1 || judgment.outputs().count() != 1 {
        return Ok(None);
    }
    Ok(solver.solve(solver.goal(prepare, &[term]))?.first().copied())
}

/// Lets a definition still print by its name once it has been prepared for reduction.
pub(super) fn name_prepared_definitions(derivation: &mut Derivation) {
    let (solver, spelling) = (&mut derivation.solver, &mut derivation.question.spelling);
    for term in spelling.named() {
        if solver.store.sort(term) == sort::TERM
            && let Ok(Some(changed)) = prepared(solver, term)
        {
            spelling.name_also(term, changed, &solver.store);
        }
    }
}
