//! Whether answers are the expected ones.

use crate::derivation::Derivation;
use crate::rules::Yields;
use crate::search::Solver;
use crate::term::{Id, op, sort};

pub(super) fn agree(derivation: &mut Derivation, answers: &[Id], expected: &[Id]) -> bool {
    let (solver, yields) = (&mut derivation.solver, &derivation.question.query.yields);
    solver.renew_budget();
    let mut matched = vec![false; expected.len()];
    let expected: Vec<Id> = expected
        .iter()
        .map(
            |term| {
                if *yields == Yields::Values { solver.store.flatten_merges(*term) } else { *term }
            },
        )
        .collect();
    let all_expected = answers.iter().all(|answer| {
        let mut found = false;
        for (wanted, matched) in expected.iter().zip(&mut matched) {
            let is_match = solver.store.same(*answer, *wanted)
                || (*yields != Yields::Values && is_equivalent(solver, *answer, *wanted));
            (found, *matched) = (found || is_match, *matched || is_match);
        }
        found
    });
    all_expected && matched.into_iter().all(|matched| matched)
}

fn is_equivalent(solver: &mut Solver, answer: Id, wanted: Id) -> bool {
    let store = &solver.store;
    let both_are = |sort| {
        [answer, wanted].iter().all(|term| store.signature.is_within(store.sort(*term), sort))
    };
    if store.op(answer) == op::TUPLE && store.op(wanted) == op::TUPLE {
        store
            .children(answer)
            .zip(store.children(wanted))
            .all(|(a, b)| solver.store.same(a, b) || is_equivalent(solver, a, b))
    } else if both_are(sort::TYPE) {
        let order = solver.calculus.compare_types_by;
        order.is_some_and(|order| {
            [[answer, wanted], [wanted, answer]]
                .iter()
                .all(|pair| solver.holds(order, pair) == Ok(true))
        })
    } else {
        both_are(sort::TERM)
            && prepared(solver, wanted).is_some_and(|wanted| solver.store.same(answer, wanted))
    }
}

/// A term as the calculus reduces it, with annotations inferred or erased.
fn prepared(solver: &mut Solver, term: Id) -> Option<Id> {
    let prepare = solver.calculus.judgment_named("prepare")?;
    let judgment = solver.calculus.judgment(prepare);
    let fits = judgment.subjects().count() == 1 && judgment.outputs().count() == 1;
    if fits { solver.solve(solver.goal(prepare, &[term])).ok()?.first().copied() } else { None }
}

/// Lets a definition still print by its name once it has been prepared for reduction.
pub(super) fn name_prepared_definitions(derivation: &mut Derivation) {
    let (solver, spelling) = (&mut derivation.solver, &mut derivation.question.spelling);
    for term in spelling.named() {
        if solver.store.sort(term) == sort::TERM
            && let Some(changed) = prepared(solver, term)
        {
            spelling.name_also(term, changed, &solver.store);
        }
    }
}
