//! Runs the premises of an `explain` or a `repair`, which are too few to be worth compiling.

use crate::derivation::{Derivation, NodeId, Subject};
use crate::rules::{Bindings, Formula, Gloss, Kind, Premise, Primitive};
use crate::search::Goal;
use crate::term::Id;

/// Of a premise's answers, only this many are followed.
const MOST_ANSWERS: usize = 8;

impl Derivation {
    /// The outermost goal of `path` that an `explain` fits: its index, and how it fits.
    pub(super) fn glossed(&mut self, path: &[NodeId]) -> Option<(usize, (Gloss, Bindings))> {
        let calculus = self.solver.calculus.clone();
        path.iter().enumerate().find_map(|(index, node)| {
            let Subject::Failed(goal) = self.node(*node).subject else { return None };
            let own = calculus.glosses.iter().filter(|it| it.goal.judgment == goal.judgment);
            own.rev().find_map(|gloss| {
                let (formula, mut bindings) = (self.searched_formula(*node), Bindings::default());
                self.fits_goal(&gloss.goal, &formula, &mut bindings).then_some(())?;
                let context = self.context_of(&formula);
                let bindings = self.meet_all(&gloss.premises, bindings, context)?;
                Some((index, (gloss.clone(), bindings)))
            })
        })
    }

    pub(super) fn meet_all(
        &mut self,
        premises: &[Premise],
        known: Bindings,
        context: Id,
    ) -> Option<Bindings> {
        let Some((first, rest)) = premises.split_first() else { return Some(known) };
        let ways = self.meet(first, &known, context);
        ways.into_iter().find_map(|bindings| self.meet_all(rest, bindings, context))
    }

    pub(crate) fn context_of(&self, formula: &Formula) -> Id {
        let place = self.calculus().judgment(formula.judgment).context();
        place.map_or(self.solver.context, |place| formula.places[place])
    }

    /// Matches a pattern as the rules would, with its abbreviations spelled out.
    pub(crate) fn fits(&mut self, pattern: Id, term: Id, bindings: &mut Bindings) -> bool {
        let solver = &mut self.solver;
        let pattern = solver.store.expand_all(pattern, &solver.calculus.abbreviations);
        solver.store.matches(pattern, term, bindings)
    }

    /// Whether the inputs of a goal match those that `shape` writes.
    pub(crate) fn fits_goal(
        &mut self,
        shape: &Formula,
        goal: &Formula,
        bindings: &mut Bindings,
    ) -> bool {
        let calculus = self.solver.calculus.clone();
        shape.judgment == goal.judgment
            && calculus.judgment(goal.judgment).inputs().all(|place| {
                let pattern = shape.places.get(place).copied().unwrap_or(Id::NONE);
                pattern == Id::NONE || self.fits(pattern, goal.places[place], bindings)
            })
    }

    pub(super) fn value(&mut self, pattern: Id, bindings: &Bindings) -> Option<Id> {
        let solver = &mut self.solver;
        let pattern = solver.store.expand_all(pattern, &solver.calculus.abbreviations);
        solver.store.evaluate(pattern, bindings)
    }

    /// The goal that `formula` asks, if its inputs are known. Where it has no context, or only a
    /// metavariable without a value, the goal gets `context`.
    pub(super) fn goal_under(
        &mut self,
        formula: &Formula,
        bindings: &Bindings,
        context: Id,
    ) -> Option<Goal> {
        let calculus = self.solver.calculus.clone();
        let (judgment, mut inputs) = (calculus.judgment(formula.judgment), [Id::NONE; 4]);
        for (input, place) in inputs.iter_mut().zip(judgment.inputs()) {
            let pattern = formula.places.get(place).copied().filter(|it| *it != Id::NONE);
            let is_implied = Some(place) == judgment.context()
                && pattern.is_none_or(|it| self.solver.store.meta(it).is_some());
            let value = pattern.and_then(|pattern| self.value(pattern, bindings));
            *input = value.or(is_implied.then_some(context))?;
        }
        Some(Goal { judgment: formula.judgment, inputs })
    }

    pub(super) fn bind_outputs(
        &mut self,
        formula: &Formula,
        answer: Id,
        bindings: &mut Bindings,
    ) -> bool {
        let outputs: Vec<usize> = self.calculus().judgment(formula.judgment).outputs().collect();
        outputs.is_empty() || {
            let values = self.solver.store.untuple(answer, outputs.len());
            let mut pairs = outputs.into_iter().zip(values);
            pairs.all(|(place, value)| self.fits(formula.places[place], value, bindings))
        }
    }

    /// The ways in which a premise holds. One that cannot be decided has none, negated or not.
    pub(crate) fn meet(
        &mut self,
        premise: &Premise,
        known: &Bindings,
        context: Id,
    ) -> Vec<Bindings> {
        match self.ways(&premise.formula, known, context) {
            Some(ways) if !premise.negated => ways,
            Some(ways) if ways.is_empty() => vec![known.clone()],
            _ => Vec::new(),
        }
    }

    fn ways(&mut self, formula: &Formula, known: &Bindings, context: Id) -> Option<Vec<Bindings>> {
        if let Kind::Primitive(primitive) = self.calculus().judgment(formula.judgment).kind {
            let (mut bindings, sides) = (known.clone(), (formula.places[0], formula.places[1]));
            let holds = self.side_condition(primitive, sides, &mut bindings, context)?;
            return Some(holds.then_some(bindings).into_iter().collect());
        }
        let goal = self.goal_under(formula, known, context)?;
        let answers = self.solver.solve(goal).ok()?;
        let ways = answers.into_iter().filter_map(|answer| {
            let mut bindings = known.clone();
            self.bind_outputs(formula, answer, &mut bindings).then_some(bindings)
        });
        Some(ways.take(MOST_ANSWERS).collect())
    }

    fn side_condition(
        &mut self,
        primitive: Primitive,
        (left, right): (Id, Id),
        bindings: &mut Bindings,
        context: Id,
    ) -> Option<bool> {
        Some(match (primitive, self.value(left, bindings), self.value(right, bindings)) {
            (Primitive::Equal, Some(value), _) => self.fits(right, value, bindings),
            (Primitive::Equal, None, value) => self.fits(left, value?, bindings),
            (Primitive::Differ, left, right) => !self.solver.store.same(left?, right?),
            (Primitive::Free, name, term) => self.solver.store.is_free(name?, term?),
            (Primitive::Lookup, _, searched) => {
                let name = self.value(self.solver.store.children(left).nth(1)?, bindings)?;
                let store = &mut self.solver.store;
                store.lookup(name, searched.unwrap_or(context)).is_some_and(|entry| {
                    let mut parts = store.children(left).zip(store.children(entry)).skip(1);
                    store.op(left) == store.op(entry)
                        && parts.all(|(pattern, part)| store.matches(pattern, part, bindings))
                })
            }
        })
    }
}
