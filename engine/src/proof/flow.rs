//! One pass through a step: from its goal to its premises, and from them to its outputs.

use super::cell::{Application, Cell, CellId, Mistake, Posed, State};
use super::prover::{Halt, Prover};
use super::reading::is_final;
use super::script::{Step, StepId, Tactic};
use crate::derivation::Words;
use crate::limits::deep;
use crate::rules::{Bindings, Formula, Kind};
use crate::term::Id;
use crate::verify::{Instance, Undecided};

/// Why a pass through a step ends early.
pub(super) enum Break {
    Wrong(Mistake),
    Halt(Halt),
}

impl From<Halt> for Break {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

impl From<Undecided> for Break {
    fn from(undecided: Undecided) -> Self {
        Self::Halt(undecided.into())
    }
}

impl From<Words> for Break {
    fn from(words: Words) -> Self {
        Self::Wrong(words.into())
    }
}

impl Prover<'_> {
    pub(super) fn settle(&mut self, id: CellId) -> Result<(), Halt> {
        if self.cells[id].mistake.is_some() {
            return Ok(());
        }
        let Cell { posed, formula, .. } = &mut self.cells[id];
        for (pattern, place) in posed.shown.places.iter().zip(&mut formula.places) {
            if *place == Id::NONE {
                *place = self.decider.terms.value(*pattern, &posed.known).unwrap_or_default();
            }
        }
        match (&self.cells[id].state, self.cells[id].step) {
            (State::Unread, Some(step)) => self.read_step(id, step)?,
            (State::Unread, None) => self.read_each(id),
            _ => {}
        }
        if self.cells[id].is_waiting() && !self.is_condition(id) {
            return self.search(id, false);
        } else if self.cells[id].mistake.is_some() || self.cells[id].application().is_none() {
            return Ok(());
        }
        let state = std::mem::replace(&mut self.cells[id].state, State::Unread);
        let State::Applied(mut application) = state else { return Ok(()) };
        let passed = deep(|| self.pass(id, &mut application));
        self.cells[id].state = State::Applied(application);
        match passed {
            Ok(()) => {}
            Err(Break::Wrong(mistake)) => self.blame(id, mistake),
            Err(Break::Halt(halt)) => return Err(halt),
        }
        Ok(())
    }

    /// A `for each` has one rule for no items and one for a last item.
    fn read_each(&mut self, id: CellId) {
        let (calculus, formula) = (self.calculus, self.cells[id].formula.clone());
        let inputs = || calculus.judgment(formula.judgment).inputs();
        if inputs().any(|place| formula.places[place] == Id::NONE) {
            return;
        }
        for (rule, _) in calculus.rule_ids().filter(|(_, it)| it.judgment() == formula.judgment) {
            let application = self.application(rule);
            let (terms, mut instance) = (&mut self.decider.terms, application.instance.clone());
            if terms.matches_at(inputs(), application.conclusion(), &formula, &mut instance) {
                self.cells[id].state = State::Applied(application);
                return;
            }
        }
        self.blame(id, Words::new("The items do not fit its `for each`."));
    }

    fn pass(&mut self, id: CellId, application: &mut Application) -> Result<(), Break> {
        self.meet_goal(id, application)?;
        let mut is_spread = true;
        for index in 0..application.shown.len() - 1 {
            if index == application.premises.len() {
                let premise = self.add_premise(id, application, index)?;
                application.premises.push(premise);
            }
            let premise = application.premises[index];
            self.pass_premise(premise, application)?;
            let premise = &self.cells[premise];
            // Which proof goes with a later premise is not known before the items are.
            if self.calculus.is_each(&premise.formula) && !premise.is_spread {
                is_spread = false;
                break;
            }
        }
        self.cells[id].is_spread = is_spread;
        if let Some(step) = self.cells[id].step.filter(|_| is_spread)
            && self.cells[id].taken < self.script.steps[step].premises.len()
        {
            return Err(self.miscount(id, step, application));
        }
        self.conclude(id, application)
    }

    fn meet_goal(&mut self, id: CellId, application: &mut Application) -> Result<(), Break> {
        let Cell { posed, formula, .. } = &self.cells[id];
        if application.met.replace(posed.known.0.len()) == Some(posed.known.0.len()) {
            return Ok(());
        }
        let (posed, declared) = (posed.clone(), self.calculus.judgment(formula.judgment));
        let inputs = declared.inputs().map(|place| formula.places[place]);
        let mut instance = application.instance.clone();
        instance.avoided = inputs.filter(|term| *term != Id::NONE).collect();
        let conclusion = application.conclusion();
        let mut places = declared.inputs().chain(declared.outputs());
        let fits = conclusion.judgment == posed.shown.judgment
            && places.all(|at| {
                self.meets(
                    conclusion.places[at],
                    &mut instance,
                    posed.shown.places[at],
                    &posed.known,
                )
            });
        let mut ways = if fits { self.decider.cuts(instance)? } else { Vec::new() };
        // A context that is only its hole leads back to the goal, so it comes last.
        ways.sort_by_key(|way| self.restates(application, way, &posed));
        if ways.is_empty() {
            return Err(self.concludes(id, application));
        }
        self.choose(application, ways);
        self.check_guards(application)
    }

    fn restates(&mut self, application: &Application, way: &Instance, goal: &Posed) -> bool {
        let first = self.calculus.judgment(goal.shown.judgment).subjects().next();
        let terms = &mut self.decider.terms;
        let premises = &application.shown[..application.shown.len() - 1];
        let mut alike = premises.iter().filter(|premise| premise.judgment == goal.shown.judgment);
        first.is_some_and(|at| {
            let subject = terms.value(goal.shown.places[at], &goal.known);
            alike.any(|premise| terms.value(premise.places[at], &way.bindings) == subject)
        })
    }

    pub(super) fn choose(&mut self, application: &mut Application, mut ways: Vec<Instance>) {
        let way = ways.swap_remove(self.fork(ways.len()));
        let differs = |(meta, term): &&(Id, Id)| {
            ways.iter().any(|other| other.bindings.get(*meta) != Some(*term))
        };
        application.chosen.extend(way.bindings.0.iter().filter(differs).map(|(meta, _)| *meta));
        application.instance = way;
    }

    /// Whether a rule's pattern can be a goal's, of which only parts may be known.
    fn meets(&mut self, own: Id, instance: &mut Instance, wanted: Id, known: &Bindings) -> bool {
        let terms = &mut self.decider.terms;
        if terms.is_determined(wanted, known) {
            return terms.value(wanted, known).is_some_and(|it| terms.matches(own, it, instance));
        } else if let Some(term) = terms.value(own, &instance.bindings) {
            let mut theirs = Instance { bindings: known.clone(), ..Instance::default() };
            return terms.matches(wanted, term, &mut theirs);
        }
        let store = &terms.store;
        let is_opaque = |pattern| store.meta(pattern).is_some() || store.op(pattern).is_function();
        if is_opaque(own) || is_opaque(wanted) {
            return true;
        } else if store.op(own) != store.op(wanted) || !store.construct(own).binders.is_empty() {
            return store.op(own) == store.op(wanted);
        }
        let mut parts = store.children(own).zip(store.children(wanted));
        parts.all(|(own, wanted)| self.meets(own, instance, wanted, known))
    }

    fn check_guards(&mut self, application: &mut Application) -> Result<(), Break> {
        let from =
            std::mem::replace(&mut application.guarded, application.instance.bindings.0.len());
        let Some((meta, term)) = self.decider.broken_guard(&application.instance, from)? else {
            return Ok(());
        };
        let guard = self.decider.terms.store.meta(meta).and_then(|meta| meta.guard);
        let needs = format!(" needs `{}`, which does not hold of ", guard.unwrap_or_default());
        let concludes = self.filled(application.conclusion(), &Bindings::default());
        let words = Words::new("It concludes ").formula(concludes, false).text(", where ");
        Err(words.term(meta).text(needs).term(term).text(".").into())
    }

    fn concludes(&mut self, id: CellId, application: &Application) -> Break {
        let conclusion = self.filled(application.conclusion(), &application.instance.bindings);
        let (store, goal) = (&self.decider.terms.store, &self.cells[id].formula);
        // A metavariable seems to match anything, so its sort is named where that is the trouble.
        let narrow = conclusion.places.iter().copied().zip(&goal.places).find(|(own, term)| {
            conclusion.judgment == goal.judgment
                && store.meta(*own).is_some()
                && **term != Id::NONE
                && !store.signature.is_within(store.sort(**term), store.sort(*own))
        });
        let remark = narrow.map(|(meta, _)| {
            let sort = &store.signature.sort(store.sort(meta)).name;
            Words::new(", where ").term(meta).text(format!(" is of the sort {sort}"))
        });
        let words = Words::new("It concludes ").formula(conclusion, false);
        words.then(remark.unwrap_or_default()).text(".").into()
    }

    /// A pattern, as far as `bindings` fill it in.
    pub(super) fn filled(&mut self, pattern: &Formula, bindings: &Bindings) -> Formula {
        let terms = &mut self.decider.terms;
        let mut fill = |place: &Id| {
            terms
                .value(*place, bindings)
                .unwrap_or_else(|| terms.store.instantiate(*place, bindings))
        };
        Formula {
            judgment: pattern.judgment,
            places: pattern.places.iter().map(&mut fill).collect(),
        }
    }

    /// Whether a premise takes one of the step's proofs. A query's side conditions do not.
    fn takes_proof(&self, application: &Application, index: usize) -> bool {
        let rule = self.calculus.rule(application.rule);
        let (premise, is_query) =
            (&rule.premises[index], self.calculus.judgment(rule.judgment()).kind == Kind::Query);
        !self.calculus.is_each(&premise.formula) && (!is_query || self.calculus.is_root(premise))
    }

    fn add_premise(
        &mut self,
        id: CellId,
        application: &Application,
        index: usize,
    ) -> Result<CellId, Break> {
        let posed = Posed {
            written: application.written[index].clone(),
            shown: application.shown[index].clone(),
            negated: self.calculus.rule(application.rule).premises[index].negated,
            known: Bindings::default(),
        };
        let (step, state) = if self.takes_proof(application, index) {
            (Some(self.next_proof(id, application, &posed)?), State::Unread)
        } else if self.calculus.is_each(&posed.written) {
            (None, State::Unread)
        } else {
            (None, State::Waiting)
        };
        self.cells.push(Cell::new(Some(id), step, posed, state));
        Ok(self.cells.len() - 1)
    }

    fn next_proof(
        &mut self,
        id: CellId,
        application: &Application,
        posed: &Posed,
    ) -> Result<StepId, Break> {
        let owner = self.owner(id);
        let (step, taken) = (self.cells[owner].step.unwrap_or_default(), self.cells[owner].taken);
        let (written, count) = (&self.script.steps[step], self.count(id, application));
        let is_query =
            self.calculus.judgment(self.cells[owner].formula.judgment).kind == Kind::Query;
        let may_pad = is_query || !written.is_written() || (self.pads && count.is_none());
        if !may_pad
            && count.map_or(taken == written.premises.len(), |it| it != written.premises.len())
        {
            return Err(self.miscount(id, step, application));
        } else if taken == written.premises.len() {
            let is_routine = self.is_routine(posed, self.cells[owner].formula.judgment);
            let padding = Step::new(if is_routine { Tactic::Search } else { Tactic::Open });
            let padding = self.script.push(padding);
            self.script.steps[step].premises.push(padding);
        }
        self.cells[owner].taken += 1;
        Ok(self.script.steps[step].premises[taken])
    }

    /// How many proofs a step takes, unless a `for each` makes that depend on its goal.
    fn count(&self, id: CellId, application: &Application) -> Option<usize> {
        let has_each = application.written.iter().any(|formula| self.calculus.is_each(formula));
        let premises = 0..application.written.len() - 1;
        (!has_each && self.cells[id].step.is_some())
            .then(|| premises.filter(|index| self.takes_proof(application, *index)).count())
    }

    fn miscount(&mut self, id: CellId, step: StepId, application: &Application) -> Break {
        let given = self.script.steps[step].premises.len();
        let counted = |count: usize, noun: &str| match count {
            0 => format!("no {noun}s"),
            1 => format!("1 {noun}"),
            _ => format!("{count} {noun}s"),
        };
        let (proofs, cell) = (counted(given, "proof"), &self.cells[id]);
        let Some(count) = self.count(id, application) else {
            let here = match cell.step.is_some() && cell.taken < given {
                true => counted(cell.taken, "premise"),
                false => "more premises".into(),
            };
            let text = format!("It is given {proofs}, but with its `for each` it has {here} here.");
            return Words::new(text).into();
        };
        let text = format!("It is given {proofs}, but has {}", counted(count, "premise"));
        let (mut mistake, mut separator) = (is_final(text), ": ");
        for (index, premise) in self.calculus.rule(application.rule).premises.iter().enumerate() {
            if self.takes_proof(application, index) {
                let formula =
                    self.filled(&application.shown[index], &application.instance.bindings);
                mistake.words = mistake.words.text(separator).formula(formula, premise.negated);
                separator = ", ";
            }
        }
        mistake.words = mistake.words.text(".");
        Break::Wrong(mistake)
    }

    fn pass_premise(&mut self, id: CellId, application: &mut Application) -> Result<(), Break> {
        let (cell, bindings) = (&mut self.cells[id], &application.instance.bindings.0);
        let others = bindings.iter().filter(|(meta, _)| !cell.fixed.contains(meta));
        cell.posed.known = Bindings(others.copied().collect());
        let before = bindings.len();
        self.settle(id)?;
        if !self.is_condition(id) {
            self.take_outputs(id, application)?;
        } else if self.cells[id].is_waiting() {
            self.decide(id, application)?;
        }
        let fixed = application.instance.bindings.0[before..].iter().map(|(meta, _)| *meta);
        self.cells[id].fixed.extend(fixed);
        self.check_guards(application)
    }

    fn take_outputs(&mut self, id: CellId, application: &mut Application) -> Result<(), Break> {
        let (cell, terms) = (&self.cells[id], &mut self.decider.terms);
        let places = cell.posed.shown.places.iter().copied().zip(cell.formula.places.clone());
        let is_news = |(pattern, term): &(Id, Id)| {
            *term != Id::NONE && !terms.is_determined(*pattern, &application.instance.bindings)
        };
        let news: Vec<(Id, Id)> = places.filter(is_news).collect();
        if cell.mistake.is_some() || news.is_empty() || self.cells[id].is_open() {
            return Ok(());
        }
        let mut instance = application.instance.clone();
        let fits = news.iter().all(|(pattern, term)| terms.matches(*pattern, *term, &mut instance));
        let ways = if fits { self.decider.cuts(instance)? } else { Vec::new() };
        if ways.is_empty() {
            let formula = self.cells[id].formula.clone();
            self.blame(id, Words::new("Here it concludes ").formula(formula, false).text("."));
        } else {
            self.choose(application, ways);
        }
        Ok(())
    }

    fn conclude(&mut self, id: CellId, application: &Application) -> Result<(), Break> {
        let mut formula = self.cells[id].formula.clone();
        for (pattern, place) in application.conclusion().places.iter().zip(&mut formula.places) {
            let (terms, bindings) = (&mut self.decider.terms, &application.instance.bindings);
            if *place == Id::NONE && terms.is_determined(*pattern, bindings) {
                let Some(term) = terms.value(*pattern, bindings) else {
                    let call = terms.store.instantiate(*pattern, bindings);
                    return Err(Words::new("Here ").term(call).text(" has no value.").into());
                };
                *place = term;
            }
        }
        if formula != self.cells[id].formula
            && !self.answers(&self.cells[id].posed.clone(), &formula)
        {
            return Err(self.concludes(id, application));
        }
        self.cells[id].formula = formula;
        Ok(())
    }

    /// Whether the known places of `formula` are as a goal wants them.
    pub(super) fn answers(&mut self, goal: &Posed, formula: &Formula) -> bool {
        let mut instance = Instance { bindings: goal.known.clone(), ..Instance::default() };
        let mut places = goal.shown.places.iter().zip(&formula.places);
        places.all(|(pattern, term)| {
            *term == Id::NONE || self.decider.terms.matches(*pattern, *term, &mut instance)
        })
    }

    /// The metavariables of a step that its premises must be given, and that nothing will fix.
    pub(super) fn needs(&self, id: CellId) -> Vec<Id> {
        let Some(application) = self.cells[id].application() else { return Vec::new() };
        let store = &self.decider.terms.store;
        let metas = |formula: &Formula, places: &mut dyn Iterator<Item = usize>| -> Vec<Id> {
            places.flat_map(|place| store.metas(formula.places[place])).collect()
        };
        let conclusion = application.conclusion();
        let mut coming =
            metas(conclusion, &mut self.calculus.judgment(conclusion.judgment).inputs());
        let mut needs = Vec::new();
        let premises = application.written.iter().zip(&application.shown);
        for (written, shown) in premises.take(application.shown.len() - 1) {
            let declared = self.calculus.judgment(written.judgment);
            let visible = metas(shown, &mut (0..shown.places.len()));
            for meta in metas(written, &mut declared.inputs()) {
                let is_unfixed = application.instance.bindings.get(meta).is_none()
                    && !coming.contains(&meta)
                    && !needs.contains(&meta);
                if declared.kind == Kind::Defined && visible.contains(&meta) && is_unfixed {
                    needs.push(meta);
                }
            }
            coming.extend(visible);
        }
        needs
    }
}
