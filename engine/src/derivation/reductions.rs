//! Reading a reduction graph: its terms, and the derivation of each step.

use super::show::Printable;
use super::{Basis, Derivation, NodeId, Subject, View};
use crate::graph::{TermId, TermKind};
use crate::limits::deep;
use crate::rules::{Bindings, Picture, Reduction, RuleId, Stage};
use crate::search::Goal;
use crate::syntax::{Mark, Notation, Style, Text};
use crate::term::{Id, Store, op};

impl Derivation {
    /// How many terms the reduction graph has. It is empty unless the query reduces.
    pub fn term_count(&self) -> usize {
        self.graph.term_count()
    }

    pub(crate) fn term_at(&mut self, term: TermId) -> Option<(Id, TermKind)> {
        self.graph.term(term, &mut self.solver.store)
    }

    /// A term of the graph. Term 0 is the start.
    pub fn term(&mut self, term: TermId, style: Style) -> Text {
        let configuration = self.term_at(term).map_or(Id::NONE, |(term, _)| term);
        self.print_configuration(configuration, style)
    }

    pub(crate) fn print_configuration(&mut self, configuration: Id, style: Style) -> Text {
        let Some((reduction, notation)) =
            self.question.query.reduction.as_ref().and_then(|reduction| {
                Some((
                    reduction,
                    self.calculus().judgment(reduction.step.judgment).configuration()?,
                ))
            })
        else {
            return self.print(configuration, style);
        };
        let parts = reduction.parts(configuration, &self.solver.store);
        self.print_parts(Some(&notation), &parts, &[], style)
    }

    /// Each part is marked where its pattern has the hole.
    fn print_parts(
        &mut self,
        notation: Option<&Notation>,
        places: &[Id],
        patterns: &[Id],
        style: Style,
    ) -> Text {
        let marks = &[(self.hole(), Mark::Redex)];
        let formula = Printable { prefix: "", notation, places, patterns, marks, is_focused: true };
        self.show(&formula, style)
    }

    fn hole(&mut self) -> Id {
        self.solver.store.build(op::BOUND, &[])
    }

    /// What becomes of a term.
    pub fn term_kind(&mut self, term: TermId) -> TermKind {
        self.graph.mark_loops();
        self.graph.kind(term).unwrap_or(TermKind::Unexplored)
    }

    /// The terms that this one steps to, in the order found.
    pub fn successors(&self, term: TermId) -> Vec<TermId> {
        self.graph.neighbours(term, petgraph::Outgoing)
    }

    /// The terms that step to this one, in the order found.
    pub fn predecessors(&self, term: TermId) -> Vec<TermId> {
        self.graph.neighbours(term, petgraph::Incoming)
    }

    fn stage_goal(&self, stage: fn(&Reduction) -> Stage, term: Id) -> Option<Goal> {
        let reduction = self.question.query.reduction.as_ref()?;
        let stage = stage(reduction);
        Some(self.solver.goal(stage.judgment, &reduction.subjects(stage, term, &self.solver.store)))
    }

    fn step_goal(&self, term: Id) -> Option<Goal> {
        self.stage_goal(|reduction| reduction.step, term)
    }

    /// The derivation of the step between two terms, if there is such a step.
    pub fn step_between(&mut self, from: TermId, to: TermId, view: View) -> Option<NodeId> {
        let (source, _) = self.term_at(from)?;
        let target = self.graph.target(from, to, &mut self.solver.store)?;
        Some(self.node_for(Subject::Proved(self.step_goal(source)?, target), view))
    }

    /// The node of a step's derivation where the work is done, below any congruence rules.
    pub fn redex(&mut self, mut step: NodeId) -> NodeId {
        self.on_allowance(|this| {
            while let Some((_, inner)) = this.recursive_premises(step).first() {
                step = *inner;
            }
            step
        })
    }

    /// The rule that does the work of the step between two terms. Finding it unfolds the nodes above it.
    pub fn step_rule(&mut self, from: TermId, to: TermId) -> Option<RuleId> {
        let step = self.step_between(from, to, View::Paper)?;
        let redex = self.redex(step);
        if let Basis::Rule(rule) = self.info(redex).basis { Some(rule) } else { None }
    }

    /// A step's two terms, with the redex marked in the first and what it becomes in the second.
    pub fn marked_step(&mut self, step: NodeId, style: Style) -> [Text; 2] {
        let (hole, calculus) = (self.hole(), self.solver.calculus.clone());
        let judgment = calculus.judgment(self.node(step).formula.judgment);
        let is_step = judgment.name == "step" || judgment.picture == Some(Picture::Reduction);
        let sides = [self.subjects(step), self.results(step)];
        if let Some(notation) = judgment.configuration().filter(|_| is_step && !sides[1].is_empty())
        {
            let places = [judgment.subjects().next(), judgment.outputs().next()];
            // The redex is in the first part. Any other, such as a store, is marked if it changes.
            let changes = sides[0]
                .iter()
                .zip(&sides[1])
                .map(|(before, after)| if before == after { Id::NONE } else { hole });
            let mut patterns: Vec<Id> = changes.collect();
            return [0, 1].map(|side| {
                patterns[0] = self.around_redex(step, places[side], hole);
                self.print_parts(Some(&notation), &sides[side], &patterns, style)
            });
        }
        let places = [judgment.subjects().last(), judgment.outputs().next()];
        let terms = [self.subjects(step).pop(), self.results(step).first().copied()]
            .map(Option::unwrap_or_default);
        [0, 1].map(|side| {
            let pattern = self.around_redex(step, places[side], hole);
            self.print_parts(None, &[terms[side]], &[pattern], style)
        })
    }

    /// A pattern for one place of a step, with `hole` at each redex.
    fn around_redex(&mut self, step: NodeId, place: Option<usize>, hole: Id) -> Id {
        let (inner, calculus) = (self.recursive_premises(step), self.solver.calculus.clone());
        let Basis::Rule(rule) = self.step(step).basis else { return hole };
        let rule = calculus.rule(rule);
        let Some(place) = place
            .filter(|_| !inner.is_empty() && rule.judgment() == self.node(step).formula.judgment)
        else {
            return hole;
        };
        let holes = inner.into_iter().map(|(index, premise)| {
            (
                rule.premises[index].formula.places[place],
                deep(|| self.around_redex(premise, Some(place), hole)),
            )
        });
        let bindings = Bindings(holes.collect());
        only_towards(rule.conclusion.formula.places[place], &bindings, &mut self.solver.store)
    }

    /// The failure of the first stuck term to take a step.
    pub(crate) fn stuck_node(&mut self, view: View) -> Option<NodeId> {
        self.failed_step(self.graph.stuck_term()?, view)
    }

    pub(crate) fn failed_step(&mut self, term: Id, view: View) -> Option<NodeId> {
        let goal = self.step_goal(term)?;
        Some(self.node_for(Subject::Failed(goal), view))
    }

    /// The derivations of the start's steps, or of its being a value.
    pub(crate) fn first_steps(&mut self, view: View) -> Vec<NodeId> {
        if let Some((term, TermKind::Value)) = self.term_at(0)
            && let Some(goal) = self.stage_goal(|reduction| reduction.value, term)
        {
            return vec![self.derived(goal, view)];
        }
        let successors = self.first_roots(self.successors(0));
        successors.into_iter().filter_map(|to| self.step_between(0, to, view)).collect()
    }
}

/// `pattern` with `bindings` put in, and nothing of the parts that hold none of them.
fn only_towards(pattern: Id, bindings: &Bindings, store: &mut Store) -> Id {
    bindings.get(pattern).unwrap_or_else(|| {
        let kept = store.map(pattern, |store, _, kid| only_towards(kid, bindings, store));
        if store.children(kept).all(|kid| kid == Id::NONE) { Id::NONE } else { kept }
    })
}
