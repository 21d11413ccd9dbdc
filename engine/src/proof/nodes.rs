//! A proof's cells as the nodes of a derivation, so that every view and export can show it.

use super::cell::{CellId, State};
use super::prover::{Prover, first_mistake, in_order};
use super::script::Tactic;
use crate::derivation::{Basis, ByHand, NodeId, Status, Step, View, Words};
use crate::rules::{Formula, Kind};
use crate::term::{Id, Meta};

impl Prover<'_> {
    /// A cell's formula, with `?` for each part that is not known.
    fn stated(&mut self, id: CellId) -> Formula {
        let cell = &self.cells[id];
        let (known, is_wrong) = (cell.formula.clone(), cell.mistake.is_some());
        let mut readings = vec![(cell.posed.shown.clone(), cell.posed.known.clone())];
        let own = cell.application().filter(|_| !is_wrong);
        readings.extend(own.map(|it| (it.conclusion().clone(), it.instance.bindings.clone())));
        let mut formulas = Vec::new();
        for (pattern, mut bindings) in readings {
            let store = &mut self.decider.terms.store;
            let metas: Vec<Id> = pattern.places.iter().flat_map(|it| store.metas(*it)).collect();
            for meta in metas {
                let unknown = Meta { name: "?", sort: store.sort(meta), guard: None, display: "?" };
                bindings.0.push((meta, store.make_meta(&unknown)));
            }
            formulas.push(self.filled(&pattern, &bindings));
        }
        let store = &self.decider.terms.store;
        let fullest = |(at, place): (usize, &Id)| match *place {
            Id::NONE => {
                let terms = formulas.iter().map(|formula| formula.places[at]);
                terms.max_by_key(|term| store.size(*term)).unwrap_or_default()
            }
            term => term,
        };
        Formula { places: known.places.iter().enumerate().map(fullest).collect(), ..known }
    }

    /// A sentence that names a wrong step and its goal, and then what is wrong.
    pub(super) fn complaint(&mut self, id: CellId) -> Option<Words> {
        let mistake = self.cells[id].mistake.clone()?;
        let (goal, cell) = (self.stated(id), &self.cells[id]);
        let opening = match cell.step.map(|step| &self.script.steps[step].tactic) {
            _ if self.calculus.judgment(goal.judgment).kind == Kind::Query => {
                return Some(Words::new("The proof does not fit the query. ").then(mistake.words));
            }
            Some(Tactic::Rule(name)) => format!("{name} does not prove "),
            _ if self.is_condition(id) => "The proof needs ".into(),
            _ => "The search finds no derivation of ".into(),
        };
        Some(Words::new(opening).formula(goal, cell.posed.negated).text(". ").then(mistake.words))
    }

    /// Gives the derivation its nodes, and the node of each cell.
    pub(super) fn add_nodes(&mut self) -> Vec<NodeId> {
        let mut nodes = Vec::new();
        for id in 0..self.cells.len() {
            let (formula, negated) = (self.stated(id), self.cells[id].posed.negated);
            nodes.push(match self.cells[id].state {
                State::Found(node) if self.cells[id].mistake.is_none() => node,
                _ => self.derivation.open_node(formula, negated),
            });
        }
        let mut mistakes = Vec::new();
        for id in (0..self.cells.len()).rev() {
            self.close(id, &nodes);
            mistakes.extend(self.complaint(id).map(|words| (nodes[id], words)));
        }
        let cells = &self.cells;
        let open = || in_order(cells).into_iter().find(|id| cells[*id].is_open());
        let cause = first_mistake(cells).or_else(open);
        let ancestry = std::iter::successors(cause, |id| cells[*id].parent);
        let shown = ancestry.filter(|id| !self.calculus.is_each(&cells[*id].formula));
        let mut path: Vec<NodeId> = shown.filter(|id| *id > 0).map(|id| nodes[id]).collect();
        path.reverse();
        self.derivation.by_hand = Some(ByHand { query: nodes[0], path, mistakes });
        nodes
    }

    /// Gives a cell's node its status and its step, once its premises have theirs.
    fn close(&mut self, id: CellId, nodes: &[NodeId]) {
        let (cell, node) = (&self.cells[id], nodes[id]);
        let is_wrong = cell.mistake.is_some();
        let own = if is_wrong { Status::Fails } else { Status::Holds };
        let (status, step) = match &cell.state {
            State::Applied(application) => {
                let premises: Vec<NodeId> =
                    application.premises.iter().map(|it| nodes[*it]).collect();
                let has = |status| premises.iter().any(|it| self.derivation.status(*it) == status);
                let status = if is_wrong || has(Status::Fails) {
                    Status::Fails
                } else if has(Status::Stopped) || !cell.is_known() || !cell.is_spread {
                    Status::Stopped
                } else {
                    Status::Holds
                };
                let bindings = application.instance.bindings.clone();
                (status, Step { basis: Basis::Rule(application.rule), bindings, premises })
            }
            State::Assumed(ancestor) if !is_wrong => {
                return self.derivation.assume_node(node, nodes[*ancestor]);
            }
            State::Decided => (own, self.condition(id)),
            _ if is_wrong && self.is_condition(id) => {
                (own, Step::bare(Basis::Condition, Vec::new()))
            }
            _ if is_wrong => (own, Step::bare(Basis::NoRule, Vec::new())),
            _ => return,
        };
        self.derivation.close_node(node, status, step);
    }

    fn condition(&mut self, id: CellId) -> Step {
        let posed = self.cells[id].posed.clone();
        let is_defined = self.calculus.judgment(posed.written.judgment).kind == Kind::Defined;
        match self.goal(&posed.written, &posed.known).filter(|_| is_defined) {
            Some(goal) => {
                let negated = self.searching(|derivation| derivation.derived(goal, View::Paper));
                Step::bare(Basis::Negation, vec![negated])
            }
            None => Step::bare(Basis::Condition, Vec::new()),
        }
    }
}
