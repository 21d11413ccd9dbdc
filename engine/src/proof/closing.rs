//! The goals that are left to the engine: `_`, side conditions and negations.

use super::cell::{Application, CellId, Posed, State};
use super::prover::{Halt, Prover, in_order};
use crate::derivation::{NodeId, Subject, View, Words};
use crate::rules::{Auxiliary, Bindings, Calculus, Formula, JudgmentId, Kind, Premise, Primitive};
use crate::search::Goal;
use crate::term::Id;
use crate::verify::Instance;

/// What the search makes of a goal.
pub(super) enum Finding {
    /// The node of each answer that fits.
    Answers(Vec<NodeId>),
    /// None fits. One might yet, once more is known of the goal, unless this `is_final`.
    Nothing { why: Words, is_final: bool },
    /// It cannot be asked.
    Unasked,
}

impl Prover<'_> {
    pub(super) fn is_side_condition(&self, formula: &Formula, negated: bool) -> bool {
        negated || matches!(self.calculus.judgment(formula.judgment).kind, Kind::Primitive(_))
    }

    pub(super) fn is_condition(&self, id: CellId) -> bool {
        self.is_side_condition(&self.cells[id].posed.written, self.cells[id].posed.negated)
    }

    /// Whether a new step of the judgment `proved` leaves this premise to the search. What is
    /// routine elsewhere is the exercise where it is the goal.
    pub(super) fn is_routine(&self, premise: &Posed, proved: JudgmentId) -> bool {
        let declared = self.calculus.judgment(premise.written.judgment);
        let is_root = self.calculus.judgment(proved).kind == Kind::Query;
        let is_aside = declared.routine && premise.shown.judgment != proved && !is_root;
        self.is_side_condition(&premise.written, premise.negated)
            || declared.auxiliary == Some(Auxiliary::Member)
            || (is_aside && declared.shows.is_none())
    }

    /// Decides a side condition or a negation, if enough of it is known.
    pub(super) fn decide(&mut self, id: CellId, application: &mut Application) -> Result<(), Halt> {
        let Posed { written, shown, negated, .. } = self.cells[id].posed.clone();
        let (terms, instance) = (&self.decider.terms, &application.instance);
        let is_known = |pattern: Id| terms.is_determined(pattern, &instance.bindings);
        let (declared, places) = (self.calculus.judgment(written.judgment), &written.places);
        let is_ready = match declared.kind {
            Kind::Primitive(Primitive::Equal) => places.iter().copied().any(is_known),
            Kind::Primitive(Primitive::Lookup) => {
                terms.store.children(places[0]).nth(1).is_some_and(is_known) && is_known(places[1])
            }
            Kind::Primitive(_) => places.iter().copied().all(is_known),
            _ => declared.inputs().all(|place| is_known(places[place])),
        };
        if !is_ready {
            return Ok(());
        }
        let ways = self.decider.after_premise(&written, negated, vec![instance.clone()])?;
        if ways.is_empty() {
            let text = if negated { "What it negates holds." } else { "That is false." };
            self.blame(id, Words::new(text));
            return Ok(());
        }
        self.choose(application, ways);
        let mut formula = self.filled(&shown, &application.instance.bindings);
        // The side that is a pattern may have a `_`.
        if declared.kind == Kind::Primitive(Primitive::Equal) && !negated {
            let (terms, bindings) = (&mut self.decider.terms, &application.instance.bindings);
            let value = places.iter().find_map(|place| terms.value(*place, bindings));
            for (pattern, place) in places.iter().zip(&mut formula.places) {
                *place = terms.value(*pattern, bindings).or(value).unwrap_or(*place);
            }
        }
        (self.cells[id].formula, self.cells[id].state) = (formula, State::Decided);
        Ok(())
    }

    /// Whether all that the premise takes as input is known, as far as a tree shows it.
    fn is_ready(&self, goal: &Posed) -> bool {
        let store = &self.decider.terms.store;
        let shown: Vec<Id> = goal.shown.places.iter().flat_map(|it| store.metas(*it)).collect();
        let inputs = self.calculus.judgment(goal.written.judgment).inputs();
        let mut metas = inputs.flat_map(|place| store.metas(goal.written.places[place]));
        metas.all(|meta| goal.known.get(meta).is_some() || !shown.contains(&meta))
    }

    /// The searches that could derive a goal: its own, and those of the other judgments that are
    /// shown as it is. The flag says whether one more could be asked if more were known.
    fn searches(&mut self, goal: &Posed) -> (Vec<Goal>, bool) {
        let calculus = self.calculus;
        let mut asked = vec![(goal.written.clone(), goal.known.clone())];
        for (judgment, declared) in calculus.judgment_ids() {
            let shown = declared.shows.as_ref().map_or(judgment, |shows| shows.judgment);
            if shown != goal.shown.judgment || judgment == goal.written.judgment {
                continue;
            }
            let general =
                Formula { judgment, places: declared.places.iter().map(|it| it.meta).collect() };
            let (terms, mut instance) = (&mut self.decider.terms, Instance::default());
            let patterns = terms.as_shown(&general, None).places;
            let fits = patterns.iter().zip(&goal.shown.places).all(|(pattern, wanted)| {
                let term = terms.value(*wanted, &goal.known);
                term.is_none_or(|term| terms.matches(*pattern, term, &mut instance))
            });
            asked.extend(fits.then_some((general, instance.bindings)));
        }
        let is_searched = |judgment: JudgmentId| {
            calculus.rules.iter().any(|rule| rule.judgment() == judgment && rule.is_searched())
        };
        let has_others = asked.len() > 1;
        asked.retain(|(formula, _)| !has_others || is_searched(formula.judgment));
        let goals: Vec<Goal> =
            asked.iter().filter_map(|(it, known)| self.goal(it, known)).collect();
        let is_open = |place: &Id| !self.decider.terms.is_determined(*place, &goal.known);
        let could_be_more = goals.len() < asked.len() && goal.shown.places.iter().any(is_open);
        (goals, could_be_more)
    }

    pub(super) fn goal(&mut self, pattern: &Formula, known: &Bindings) -> Option<Goal> {
        let mut goal = Goal { judgment: pattern.judgment, inputs: [Id::NONE; 4] };
        let places = self.calculus.judgment(pattern.judgment).inputs();
        for (input, place) in goal.inputs.iter_mut().zip(places) {
            *input = self.decider.terms.value(pattern.places[place], known)?;
        }
        Some(goal)
    }

    pub(super) fn find(&mut self, posed: &Posed) -> Result<Finding, Halt> {
        let (goals, could_be_more) = self.searches(posed);
        let (mut failure, mut other) = (None, None);
        for goal in goals {
            let mut answers = self.searching(|derivation| {
                let answers = derivation.solver.solve(goal)?.into_iter();
                let node = |answer| derivation.node_for(Subject::Proved(goal, answer), View::Paper);
                Ok::<Vec<_>, Halt>(answers.map(node).collect())
            })?;
            match answers.first() {
                Some(node) => other = other.or(Some(self.formula_at(*node))),
                None => failure = failure.or(Some(goal)),
            }
            answers.retain(|node| self.answers(posed, &self.formula_at(*node)));
            if !answers.is_empty() {
                return Ok(Finding::Answers(answers));
            }
        }
        let why = match (failure, other) {
            (Some(goal), _) => Words::default().reason(goal),
            (_, Some(other)) => Words::new("The rules give ").formula(other, false).text("."),
            (None, None) => return Ok(Finding::Unasked),
        };
        Ok(Finding::Nothing { why, is_final: !could_be_more })
    }

    /// Closes a `_`. Unless this `is_last_chance`, it waits while more may become known.
    pub(super) fn search(&mut self, id: CellId, is_last_chance: bool) -> Result<(), Halt> {
        let posed = self.cells[id].posed.clone();
        if !is_last_chance && !self.is_ready(&posed) {
            return Ok(());
        }
        match self.find(&posed)? {
            Finding::Answers(answers) => {
                let node = answers[self.fork(answers.len())];
                self.close_with(id, node);
            }
            Finding::Nothing { why, is_final } if is_final || is_last_chance => self.blame(id, why),
            _ => {}
        }
        Ok(())
    }

    fn formula_at(&self, node: NodeId) -> Formula {
        self.derivation.node(node).formula.clone()
    }

    fn close_with(&mut self, id: CellId, node: NodeId) {
        self.cells[id].formula = self.formula_at(node);
        self.cells[id].state = State::Found(node);
    }

    /// Closes the first `_` that waits for no other premise and has a guide, and says whether there is one.
    pub(super) fn follow_guide(&mut self) -> Result<bool, Halt> {
        for id in in_order(&self.cells) {
            let cell = &self.cells[id];
            if cell.is_waiting()
                && !self.is_condition(id)
                && self.is_ready(&cell.posed)
                && let Some(node) = self.guide(id)?
            {
                self.close_with(id, node);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Searches the first `_` that can be asked at all, and says whether there is one.
    pub(super) fn search_anyway(&mut self) -> Result<bool, Halt> {
        for id in in_order(&self.cells) {
            if self.cells[id].is_waiting() && !self.is_condition(id) {
                self.search(id, true)?;
                if !self.cells[id].is_waiting() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

impl Calculus {
    /// Whether a premise of a query takes a proof.
    pub(super) fn is_root(&self, premise: &Premise) -> bool {
        let judgment = self.judgment(premise.formula.judgment);
        !premise.quiet && !premise.negated && judgment.kind == Kind::Defined
    }
}
