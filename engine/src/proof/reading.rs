//! From a written step to its rule, with the metavariables that its brackets give.

use super::cell::{Application, CellId, Mistake, State};
use super::prover::{Halt, Prover};
use super::script::{Given, StepId, Tactic};
use crate::derivation::Words;
use crate::error::{Fault, Span, suggestion};
use crate::rules::{Kind, RuleId};
use crate::syntax::{Notation, NotationPiece, Place};
use crate::term::{Id, op, sort};
use crate::verify::ASSUMED;
use crate::workbook::FormulaReader;

pub(super) fn is_final(text: String) -> Mistake {
    Mistake { words: Words::new(text), is_final: true }
}

impl Prover<'_> {
    pub(super) fn read_step(&mut self, id: CellId, step: StepId) -> Result<(), Halt> {
        let judgment = self.cells[id].formula.judgment;
        let name = match self.script.steps[step].tactic.clone() {
            Tactic::Rule(name) => name,
            tactic => {
                self.cells[id].state =
                    if tactic == Tactic::Open { State::Open } else { State::Waiting };
                return Ok(());
            }
        };
        let calculus = self.calculus;
        let is_named = |rule: &crate::rules::Rule| match calculus.judgment(judgment).kind {
            Kind::Query => rule.judgment() == judgment,
            _ => rule.name == name,
        };
        match calculus.rule_ids().find(|(_, rule)| is_named(rule)) {
            _ if self.is_condition(id) => {
                let text = "It is a side condition, which no rule concludes, so write `_`.";
                self.blame(id, is_final(text.into()));
            }
            Some((_, rule)) if rule.refusal.is_some() => {
                self.blame(id, is_final("It fails on purpose, so it derives nothing.".into()))
            }
            Some((rule, _)) => self.read_rule(id, step, rule)?,
            None if name == ASSUMED => self.assume(id, step),
            None => {
                let names = calculus.rules.iter().map(|rule| rule.name.as_str());
                let near = suggestion(&name, names);
                let end = if near.is_empty() { "." } else { &near };
                self.blame(
                    id,
                    is_final(format!("There is no such rule in {}{end}", calculus.id())),
                );
            }
        }
        Ok(())
    }

    pub(super) fn application(&mut self, rule: RuleId) -> Box<Application> {
        let terms = &mut self.decider.terms;
        let written = terms.formulas(rule).to_vec();
        Box::new(Application {
            rule,
            shown: written.iter().map(|formula| terms.as_shown(formula, None)).collect(),
            written,
            instance: terms.start(rule, Vec::new()),
            premises: Vec::new(),
            met: None,
            guarded: 0,
            chosen: Vec::new(),
        })
    }

    fn read_rule(&mut self, id: CellId, step: StepId, rule: RuleId) -> Result<(), Halt> {
        let mut application = self.application(rule);
        let metas: Vec<Id> =
            self.calculus.marks(self.calculus.rule(rule)).into_iter().map(|it| it.0).collect();
        for given in self.script.steps[step].given.clone() {
            let store = &self.decider.terms.store;
            // `A^o` may be written without its mark, and `G` as it prints.
            let is_spelled = |meta: &&Id| {
                let Some(meta) = store.meta(**meta) else { return false };
                meta.display == given.name || meta.name.split('^').next() == Some(&given.name)
            };
            let exact = metas.iter().find(|meta| store.text(**meta) == given.name);
            match exact.or_else(|| metas.iter().find(is_spelled)) {
                Some(meta) if application.instance.bindings.get(*meta).is_some() => {
                    self.blame(id, is_final(format!("It is given {} twice.", given.name)));
                }
                Some(meta) => {
                    let term = self.read_given(id, *meta, &given).map_err(Halt::Unreadable)?;
                    application.instance.bindings.0.push((*meta, term));
                }
                None => {
                    let names: Vec<&str> = metas.iter().map(|meta| store.text(*meta)).collect();
                    let own = if names.is_empty() { "none".into() } else { names.join(", ") };
                    let text = format!("It has no metavariable {}; it has {own}.", given.name);
                    self.blame(id, is_final(text));
                }
            }
        }
        self.cells[id].state = State::Applied(application);
        Ok(())
    }

    fn read_given(&mut self, id: CellId, meta: Id, given: &Given) -> Result<Id, Fault> {
        let (derivation, store) = (&*self.derivation, &mut self.decider.terms.store);
        let limits = &derivation.solver.limits;
        let reader =
            FormulaReader::new(self.statement, &derivation.question, self.calculus, limits);
        let wanted = store.sort(meta);
        let is_wider =
            |outer: &_| wanted != sort::NAME && store.signature.is_within(wanted, *outer);
        let sort = [sort::TYPE, sort::TERM].into_iter().find(is_wider).unwrap_or(wanted);
        let notation = Notation(vec![NotationPiece::Hole { place: 0, sort }]);
        let mut read = |place| reader.read(store, &given.text, &notation, place, false);
        let holes = read(Place::Query).or_else(|fault| read(Place::Result).or(Err(fault)));
        let expected =
            format!("{} is of the sort {}", given.name, store.signature.sort(wanted).name);
        let term = match holes.map(|holes| holes[0].1) {
            Ok(term) if store.signature.is_within(store.sort(term), wanted) => term,
            Err(Some(mut fault)) => {
                let Span { start, end } = fault.span;
                // The mistake may be in a definition, which is elsewhere.
                fault.span = match end <= given.text.len() {
                    true => Span::new(given.span.start + start, given.span.start + end),
                    false => given.span,
                };
                return Err(fault);
            }
            _ => return Err(Fault::new(given.span, expected)),
        };
        match self.stray_type(id, term).filter(|_| wanted == sort::TYPE) {
            Some(name) => {
                let name = self.decider.terms.store.text(name);
                Err(Fault::new(given.span, format!("the type `{name}` is not known here")))
            }
            None => Ok(term),
        }
    }

    /// A type variable of `term` that no goal on the way to this one has, as a misspelling is.
    fn stray_type(&mut self, id: CellId, term: Id) -> Option<Id> {
        let store = &mut self.decider.terms.store;
        let mut names = Vec::from_iter(store.names(term));
        names.retain(|name| store.op(*name) == op::TYPE_VAR && store.is_free(*name, term));
        let cells = &self.cells;
        for ancestor in std::iter::successors(Some(id), |id| cells[*id].parent) {
            for (_, known) in &cells[ancestor].posed.known.0 {
                if names.is_empty() {
                    return None;
                }
                let met = Vec::from_iter(store.names(*known));
                names.retain(|name| !met.contains(name));
            }
        }
        // Where type variables have a mark, none is declared.
        names.pop().filter(|_| store.signature.type_variable_mark.is_none())
    }

    /// The nearest step below that has this very goal.
    pub(super) fn repeated(&mut self, id: CellId) -> Option<CellId> {
        let (cells, store) = (&self.cells, &mut self.decider.terms.store);
        let goal = &cells[id].formula;
        std::iter::successors(cells[id].parent, |id| cells[*id].parent).find(|ancestor| {
            let other = &cells[*ancestor].formula;
            other.judgment == goal.judgment
                && cells[id].is_known()
                && other.places.iter().zip(&goal.places).all(|(a, b)| store.same(*a, *b))
        })
    }

    fn assume(&mut self, id: CellId, step: StepId) {
        let judgment = self.calculus.judgment(self.cells[id].formula.judgment);
        if !judgment.coinductive {
            let text =
                format!("`{}` is not coinductive, so no goal of it is assumed.", judgment.name);
            self.blame(id, is_final(text));
        } else if !self.script.steps[step].premises.is_empty() {
            self.blame(id, is_final("It has no premises.".into()));
        } else if let Some(ancestor) = self.repeated(id) {
            self.cells[id].state = State::Assumed(ancestor);
        } else if self.cells[id].is_known() {
            self.blame(id, Words::new("No step on the way here has this goal."));
        }
    }
}
