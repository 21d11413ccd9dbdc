//! Trying the conditions of a `hide`, a `choice` or a `says`, in the workbook's context.

use rustc_hash::FxHashMap;

use crate::derivation::Derivation;
use crate::limits::deep;
use crate::rules::{Bindings, JudgmentId, Kind, Premise, Primitive};
use crate::search::Solver;
use crate::term::{Id, Shape, Store, op};

/// A condition is asked while a key is being answered, so it gets few steps.
const STEPS_PER_QUESTION: u64 = 60_000;

/// Of the ways that conditions hold, no more are followed.
const MOST_WAYS: usize = 16;

pub(super) enum Trial {
    /// Each way that they hold.
    Holds(Vec<Bindings>),
    /// The condition that fails, and what was known by then.
    Fails(usize, Bindings),
    Stopped,
}

impl Trial {
    pub fn first_way(self) -> Option<Bindings> {
        if let Self::Holds(ways) = self { ways.into_iter().next() } else { None }
    }
}

impl Derivation {
    /// Extends `bindings` so that each pattern is its term, and heeds guards.
    pub(super) fn matched(&mut self, pairs: &[(Id, Id)], bindings: &Bindings) -> Option<Bindings> {
        let (mut extended, store) = (bindings.clone(), &mut self.solver.store);
        if !pairs.iter().all(|(pattern, term)| store.matches(*pattern, *term, &mut extended)) {
            return None;
        }
        let added = Bindings(extended.0[bindings.0.len()..].to_vec());
        self.meets_guards(&added).then_some(extended)
    }

    pub(super) fn try_conditions(&mut self, conditions: &[Premise], bindings: Bindings) -> Trial {
        let mut ways = vec![bindings];
        for (index, condition) in conditions.iter().enumerate() {
            let mut further = Vec::new();
            for way in &ways {
                let Some(found) = self.ways_of(condition, way) else { return Trial::Stopped };
                if condition.negated {
                    further.extend(found.is_empty().then(|| way.clone()));
                } else {
                    further.extend(found);
                }
            }
            if further.is_empty() {
                return Trial::Fails(index, ways.swap_remove(0));
            }
            further.truncate(MOST_WAYS);
            ways = further;
        }
        Trial::Holds(ways)
    }

    /// The ways that a condition's formula holds, unless that cannot be found out.
    fn ways_of(&mut self, condition: &Premise, bindings: &Bindings) -> Option<Vec<Bindings>> {
        let (calculus, places) = (self.solver.calculus.clone(), &condition.formula.places);
        let (judgment, store) =
            (calculus.judgment(condition.formula.judgment), &mut self.solver.store);
        let inputs: Vec<Option<Id>> =
            judgment.subjects().map(|place| store.evaluate(places[place], bindings)).collect();
        let only_if = |holds: bool| Some(Vec::from_iter(holds.then(|| bindings.clone())));
        match (judgment.kind, &inputs[..]) {
            (Kind::Primitive(Primitive::Equal), [Some(left), _]) => {
                Some(Vec::from_iter(self.matched(&[(places[1], *left)], bindings)))
            }
            (Kind::Primitive(Primitive::Equal), [_, Some(right)]) => {
                Some(Vec::from_iter(self.matched(&[(places[0], *right)], bindings)))
            }
            (Kind::Primitive(Primitive::Differ), [Some(left), Some(right)]) => {
                only_if(!store.same(*left, *right))
            }
            (Kind::Primitive(Primitive::Free), [Some(name), Some(term)]) => {
                only_if(store.is_free(*name, *term))
            }
            (Kind::Primitive(_), _) => only_if(false),
            _ => {
                let inputs: Vec<Id> = inputs.into_iter().collect::<Option<_>>()?;
                let patterns: Vec<Id> = judgment.outputs().map(|place| places[place]).collect();
                let answers = self.ask(condition.formula.judgment, &inputs)?;
                let ways = answers.into_iter().take(MOST_WAYS).filter_map(|answer| {
                    let outputs = self.solver.store.untuple(answer, patterns.len());
                    let pairs: Vec<(Id, Id)> = patterns.iter().copied().zip(outputs).collect();
                    self.matched(&pairs, bindings)
                });
                Some(ways.collect())
            }
        }
    }

    /// A judgment's answers, unless it takes other things or too long. A calculus that runs by
    /// translation has removed its target's typing, so a removed judgment is asked of the calculus
    /// that had it.
    pub(super) fn ask(&mut self, judgment: JudgmentId, subjects: &[Id]) -> Option<Vec<Id>> {
        let (declared, store) = (self.calculus().judgment(judgment), &self.solver.store);
        let fits = |(place, term): (usize, &Id)| {
            store.signature.is_within(store.sort(*term), declared.places[place].sort)
        };
        if declared.subjects().count() != subjects.len()
            || !declared.subjects().zip(subjects).all(fits)
        {
            return None;
        } else if declared.kind == Kind::Removed {
            return self.ask_ancestor(judgment, subjects);
        }
        let (answers, spent) = briefly(&mut self.solver, judgment, subjects);
        self.spend(spent);
        answers
    }

    fn ask_ancestor(&mut self, removed: JudgmentId, subjects: &[Id]) -> Option<Vec<Id>> {
        let calculus = self.solver.calculus.clone();
        let removed = calculus.judgment(removed);
        let counterpart = |other: &crate::rules::Calculus| {
            let id = other.judgment_named(&removed.name)?;
            (other.judgment(id).places.len() == removed.places.len()).then_some(id)
        };
        if self.story.ancestor.is_none() {
            let library = self.story.library.as_ref()?;
            let mut ancestors = calculus.ancestors.iter().rev().flat_map(|id| library.get(id));
            let ancestor = ancestors.find(|ancestor| counterpart(ancestor).is_some())?;
            self.story.ancestor = Some(Box::new(Solver::new(ancestor, Default::default())));
        }
        let (ancestor, own) = (self.story.ancestor.as_mut()?, &mut self.solver.store);
        let judgment = counterpart(&ancestor.calculus)?;
        let copies = subjects.iter().map(|term| copy(*term, own, &mut ancestor.store));
        let subjects: Vec<Id> = copies.collect::<Option<_>>()?;
        let (answers, spent) = briefly(ancestor, judgment, &subjects);
        self.spend(spent);
        let (ancestor, own) = (self.story.ancestor.as_ref()?, &mut self.solver.store);
        answers?.into_iter().map(|answer| copy(answer, &ancestor.store, own)).collect()
    }
}

/// The answers if they come within a few steps, and the steps that were spent.
fn briefly(solver: &mut Solver, judgment: JudgmentId, subjects: &[Id]) -> (Option<Vec<Id>>, usize) {
    let (before, budget) = (solver.spent(), solver.lend_budget(STEPS_PER_QUESTION));
    let answers = solver.solve(solver.goal(judgment, subjects)).ok();
    solver.restore_budget(budget);
    (answers, (solver.spent() - before) as usize)
}

/// A term of one calculus in the store of another, if that has its constructs.
fn copy(term: Id, from: &Store, to: &mut Store) -> Option<Id> {
    fn walk(term: Id, from: &Store, to: &mut Store, done: &mut FxHashMap<Id, Id>) -> Option<Id> {
        if let Some(copied) = done.get(&term) {
            return Some(*copied);
        }
        // A calculus numbers its own constructs after those that it inherits.
        let (head, construct) = (from.op(term), from.construct(term));
        to.signature.ops().nth(head.0.into()).filter(|(_, other)| other.name == construct.name)?;
        let copied = match head {
            op::INT_LITERAL => to.make_int(from.int(term)?),
            op::FLOAT_LITERAL => to.make_float(from.float(term)?),
            _ if construct.shape == Shape::Text => to.named(head, from.text(term)),
            _ => {
                let kids = from.children(term).map(|kid| deep(|| walk(kid, from, to, done)));
                let kids: Vec<Id> = kids.collect::<Option<_>>()?;
                to.build(head, &kids)
            }
        };
        Some(*done.entry(term).or_insert(copied))
    }
    (from.size(term) as u64 <= STEPS_PER_QUESTION)
        .then(|| walk(term, from, to, &mut FxHashMap::from_iter([(Id::NONE, Id::NONE)])))?
}
