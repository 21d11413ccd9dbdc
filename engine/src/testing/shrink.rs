//! Makes a counterexample smaller, for as long as it stays one.

use super::Subject;
use super::cases::successors;
use super::decide::{Finding, Refutation, decide};
use super::language::{Language, parts};
use super::spell::is_writable;
use crate::rules::Bindings;
use crate::search::Solver;
use crate::term::{Id, Sort, Store, op, sort};

/// The work after which the smallest case so far is good enough.
const MOST_STEPS: u64 = 20_000_000;

/// What it costs to build a candidate, in steps of the search.
const STEPS_PER_CANDIDATE: u64 = 40;

pub(super) fn shrink(
    solver: &mut Solver,
    language: &Language,
    subject: Subject,
    mut case: Bindings,
    mut refutation: Refutation,
) -> Refutation {
    let (atoms, limit) = (atoms(&mut solver.store, language), solver.spent() + MOST_STEPS);
    'smaller: loop {
        let heaviest = weight(&solver.store, &case);
        let mut candidates = candidates(solver, &atoms, &case);
        solver.store.work += STEPS_PER_CANDIDATE * candidates.len() as u64;
        candidates.retain(|candidate| weight(&solver.store, candidate) < heaviest);
        candidates.sort_by_cached_key(|candidate| weight(&solver.store, candidate));
        for candidate in candidates {
            if solver.spent() > limit {
                break;
            } else if candidate.0.iter().all(|(_, term)| language.allows(&solver.store, *term))
                && let Finding::Refuted(smaller) = decide(solver, subject, &candidate)
                && is_writable(solver, subject.property, &smaller.given)
            {
                case = candidate;
                refutation = smaller;
                continue 'smaller;
            }
        }
        return refutation;
    }
}

/// Fewer nodes are better, and then earlier constructs, such as `Int` before `Char`.
fn weight(store: &Store, case: &Bindings) -> (usize, usize) {
    fn rank(store: &Store, term: Id) -> usize {
        let own = if store.op(term) == op::NOMINAL {
            store.signature.constructs.len()
        } else {
            store.op(term).0.into()
        };
        own + store.children(term).map(|kid| rank(store, kid)).sum::<usize>()
    }
    case.0.iter().fold((0, 0), |(size, ranks), (_, term)| {
        (size + store.size(*term), ranks + rank(store, *term))
    })
}

/// The smallest things of each sort.
fn atoms(store: &mut Store, language: &Language) -> Vec<Id> {
    let mut atoms: Vec<Id> =
        language.integers.iter().take(2).map(|value| store.make_int(*value)).collect();
    for op in language.forms(sort::ANY) {
        let construct = store.signature.construct(*op);
        if construct.is_constant() {
            atoms.push(store.build(*op, &[]));
        }
    }
    atoms
}

/// The first binding is the workbook's context, which stays as it is.
fn candidates(solver: &mut Solver, atoms: &[Id], case: &Bindings) -> Vec<Bindings> {
    let mut candidates = Vec::new();
    for (index, (variable, whole)) in case.0.iter().copied().enumerate().skip(1) {
        for part in parts(&solver.store, whole) {
            for simpler in simpler(solver, atoms, part) {
                // Equal parts often have to stay equal, so they are also replaced all at once.
                let store = &mut solver.store;
                let mut everywhere = case.clone();
                everywhere.0[1..]
                    .iter_mut()
                    .for_each(|(_, term)| *term = replace_all(store, *term, part, simpler));
                candidates.push(everywhere);
                for changed in replace_each(store, whole, part, simpler) {
                    let mut one = case.clone();
                    one.0[index] = (variable, changed);
                    candidates.push(one);
                }
            }
        }
    }
    // From `A -> B <: C -> D` to `B <: D`, and the like.
    for choice in 0..4usize.pow(case.0.len().min(4) as u32 - 1) {
        let mut inner = case.clone();
        for (index, (_, term)) in inner.0[1..].iter_mut().take(3).enumerate() {
            *term = solver.store.children(*term).nth(choice >> (2 * index) & 3).unwrap_or(*term);
        }
        candidates.push(inner);
    }
    candidates.retain(|candidate| {
        candidate
            .0
            .iter()
            .all(|(meta, term)| fits_sort(&solver.store, *term, solver.store.sort(*meta)))
    });
    candidates
}

fn fits_sort(store: &Store, term: Id, sort: Sort) -> bool {
    store.signature.is_within(store.sort(term), sort)
}

/// What might stand for `part`: an atom, one of its own parts, perhaps annotated, or what it reduces to.
fn simpler(solver: &mut Solver, atoms: &[Id], part: Id) -> Vec<Id> {
    let mut simpler = [atoms, &parts(&solver.store, part)[1..]].concat();
    if solver.store.sort(part) == sort::TERM {
        solver.renew_budget();
        simpler.extend(successors(solver, part));
        let store = &mut solver.store;
        let types: Vec<Id> = parts(store, part)
            .into_iter()
            .filter(|inner| fits_sort(store, *inner, sort::TYPE))
            .collect();
        for kid in store.children(part) {
            if fits_sort(store, kid, sort::TERM) {
                simpler.extend(types.iter().map(|ty| store.annotate(kid, *ty)));
            }
        }
    }
    let store = &solver.store;
    let family = |term: Id| {
        let is_within = |outer: &_| store.signature.is_within(store.sort(term), *outer);
        [sort::TYPE, sort::TERM].into_iter().find(is_within).unwrap_or(store.sort(term))
    };
    simpler.retain(|other| *other != part && family(*other) == family(part));
    simpler
}

fn may_hold(store: &Store, parent: Id, slot: usize, new: Id) -> bool {
    let slot = store.construct(parent).slots[slot];
    !slot.inert && store.signature.is_within(store.sort(new), slot.sort)
}

fn replace_all(store: &mut Store, term: Id, old: Id, new: Id) -> Id {
    if term == old {
        return new;
    }
    store.map(term, |store, slot, kid| {
        if kid == old && !may_hold(store, term, slot, new) {
            kid
        } else {
            replace_all(store, kid, old, new)
        }
    })
}

/// `term` with one occurrence of `old` replaced, for each occurrence.
fn replace_each(store: &mut Store, term: Id, old: Id, new: Id) -> Vec<Id> {
    if term == old {
        return vec![new];
    }
    let mut results = Vec::new();
    for (slot, kid) in store.children(term).enumerate() {
        if store.size(kid) >= store.size(old) && (kid != old || may_hold(store, term, slot, new)) {
            for changed in replace_each(store, kid, old, new) {
                results.push(
                    store.map(term, |_, index, kid| if index == slot { changed } else { kid }),
                );
            }
        }
    }
    results
}
