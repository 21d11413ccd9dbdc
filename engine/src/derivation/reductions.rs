//! Reading a reduction graph: its terms, and the derivation of each step.

use super::show::Printable;
use super::{Basis, Derivation, NodeId, Subject, View};
use crate::graph::{TermId, TermKind};
use crate::rules::{Reduction, RuleId, Stage};
use crate::search::Goal;
use crate::syntax::{Mark, Notation, Style, Text};
use crate::term::{Id, op};

impl Derivation {
    /// How many terms the reduction graph has. It is empty unless the query reduces.
    pub fn term_count(&self) -> usize {
        self.graph.term_count()
    }

    /// How many of the graph's first terms are starts. A program has one for each translation.
    pub fn start_count(&self) -> usize {
        self.graph.starts
    }

    pub(crate) fn term_at(&mut self, term: TermId) -> Option<(Id, TermKind)> {
        self.graph.term(term, &mut self.solver.store)
    }

    /// A term of the graph. Term 0 is the start.
    pub fn term(&mut self, term: TermId, style: Style) -> Text {
        self.spend_on_frames(self.graph.frames(term));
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
    pub(crate) fn print_parts(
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
        self.graph.successors(term)
    }

    /// The terms that step to this one, in the order found.
    pub fn predecessors(&self, term: TermId) -> Vec<TermId> {
        self.graph.predecessors(term)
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

    /// The rule that does the work of the step between two terms. It costs the same however deep that is.
    pub fn step_rule(&mut self, from: TermId, to: TermId) -> Option<RuleId> {
        let (before, after) = self.graph.step_of_focus(from, to)?;
        let step = self.node_for(Subject::Proved(self.step_goal(before)?, after), View::Paper);
        let redex = self.redex(step);
        if let Basis::Rule(rule) = self.info(redex).basis { Some(rule) } else { None }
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
