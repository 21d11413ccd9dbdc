//! Decides a property on one case, by asking the search each of its formulas.

use super::Subject;
use super::ask::{Asked, ask};
use crate::limits::Stop;
use crate::rules::{Bindings, Formula, Kind, Premise, Primitive};
use crate::search::{Goal, Solver};
use crate::term::Id;

/// Formulas with many answers multiply. A case with more ways through them than this is undecided.
const MOST_WAYS: u64 = 10_000;

pub(super) enum Finding {
    /// The hypotheses do not hold.
    Vacuous,
    Holds,
    Undecided,
    Refuted(Refutation),
}

pub(super) struct Refutation {
    /// A way in which the hypotheses hold.
    pub given: Bindings,
    /// For each alternative: the most formulas that hold in a row, and what they bind.
    pub attempts: Vec<(usize, Bindings)>,
    /// The query that was asked in vain, if an alternative does hold.
    pub unmet: Option<Asked>,
}

pub(super) fn decide(solver: &mut Solver, subject: Subject, case: &Bindings) -> Finding {
    solver.renew_budget();
    try_to_decide(solver, subject, case).unwrap_or(Finding::Undecided)
}

fn try_to_decide(solver: &mut Solver, subject: Subject, case: &Bindings) -> Result<Finding, Stop> {
    let property = subject.property;
    if !guards_hold(solver, &case.0)? {
        return Ok(Finding::Vacuous);
    }
    let (held, all_given) = follow(solver, &property.hypotheses, case)?;
    if held < property.hypotheses.len() {
        return Ok(Finding::Vacuous);
    }
    'ways: for given in all_given {
        let mut attempts = Vec::new();
        for alternative in &property.alternatives {
            let (held, mut ways) = follow(solver, alternative, &given)?;
            if held == alternative.len() {
                let asked = property
                    .asks
                    .as_ref()
                    .map(|query| ask(solver, subject, query, &given))
                    .transpose()?;
                let unmet = asked.filter(|asked| !asked.is_met);
                if unmet.is_none() {
                    continue 'ways;
                }
                return Ok(Finding::Refuted(Refutation { given, attempts: Vec::new(), unmet }));
            }
            attempts.push((held, ways.swap_remove(0)));
        }
        return Ok(Finding::Refuted(Refutation { given, attempts, unmet: None }));
    }
    Ok(Finding::Holds)
}

/// How many of the formulas hold in a row, and every way in which those do.
fn follow(
    solver: &mut Solver,
    premises: &[Premise],
    start: &Bindings,
) -> Result<(usize, Vec<Bindings>), Stop> {
    let mut all = vec![start.clone()];
    for (held, premise) in premises.iter().enumerate() {
        let mut further = Vec::new();
        for bindings in &all {
            further.extend(ways(solver, &premise.formula, premise.negated, bindings)?);
            if further.len() as u64 > MOST_WAYS {
                return Err(Stop::Steps(MOST_WAYS));
            }
        }
        if further.is_empty() {
            return Ok((held, all));
        }
        all = further;
    }
    Ok((premises.len(), all))
}

/// The goal that a formula asks, if its inputs are all known.
pub(super) fn goal(solver: &mut Solver, formula: &Formula, bindings: &Bindings) -> Option<Goal> {
    let mut inputs = [Id::NONE; 4];
    for (input, place) in inputs.iter_mut().zip(solver.calculus.judgment(formula.judgment).inputs())
    {
        *input = solver.store.evaluate(formula.places[place], bindings)?;
    }
    Some(Goal { judgment: formula.judgment, inputs })
}

/// `bindings`, extended in each way that makes the formula hold.
pub(super) fn ways(
    solver: &mut Solver,
    formula: &Formula,
    negated: bool,
    bindings: &Bindings,
) -> Result<Vec<Bindings>, Stop> {
    let calculus = solver.calculus.clone();
    let (judgment, mut found) = (calculus.judgment(formula.judgment), Vec::new());
    if let Kind::Primitive(primitive) = judgment.kind {
        found.extend(side_condition(
            solver,
            primitive,
            formula.places[0],
            formula.places[1],
            bindings,
        ));
    } else if let Some(goal) = goal(solver, formula, bindings) {
        for answer in solver.solve(goal)? {
            let (outputs, mut way) =
                (solver.store.untuple(answer, judgment.outputs().count()), bindings.clone());
            let mut places = judgment.outputs().zip(outputs);
            if places
                .all(|(place, term)| solver.store.matches(formula.places[place], term, &mut way))
            {
                found.push(way);
            }
        }
    }
    let mut guarded = Vec::new();
    for way in found {
        guarded.extend(guards_hold(solver, &way.0[bindings.0.len()..])?.then_some(way));
    }
    Ok(if negated {
        guarded.is_empty().then(|| bindings.clone()).into_iter().collect()
    } else {
        guarded
    })
}

fn side_condition(
    solver: &mut Solver,
    primitive: Primitive,
    left: Id,
    right: Id,
    known: &Bindings,
) -> Option<Bindings> {
    let (store, mut way) = (&mut solver.store, known.clone());
    let holds = match (primitive, store.evaluate(left, known), store.evaluate(right, known)) {
        (Primitive::Equal, _, Some(term)) => store.matches(left, term, &mut way),
        (Primitive::Equal, Some(term), None) => store.matches(right, term, &mut way),
        (Primitive::Differ, Some(left), Some(right)) => !store.same(left, right),
        (Primitive::Free, Some(name), Some(term)) => store.is_free(name, term),
        (Primitive::Lookup, _, Some(context)) => {
            let name = store.evaluate(store.children(left).nth(1)?, known)?;
            let entry = store.lookup(name, context)?;
            let mut parts = store.children(left).zip(store.children(entry)).skip(2);
            store.op(entry) == store.op(left)
                && parts.all(|(pattern, term)| store.matches(pattern, term, &mut way))
        }
        _ => false,
    };
    holds.then_some(way)
}

/// Whether each term is what its metavariable is declared to be, such as a value.
pub(super) fn guards_hold(solver: &mut Solver, bound: &[(Id, Id)]) -> Result<bool, Stop> {
    for (meta, term) in bound {
        let guard =
            solver.store.meta(*meta).and_then(|meta| solver.calculus.judgment_named(meta.guard?));
        if let Some(guard) = guard
            && !solver.holds(guard, &[*term])?
        {
            return Ok(false);
        }
    }
    Ok(true)
}
