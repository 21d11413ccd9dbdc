//! Whether a reduction graph is made of derived steps, and where it ends.

use super::queries::Ending;
use super::report::Graph;
use super::{Checker, Place, Wrong};
use crate::rules::Reduction;
use crate::term::Id;

/// Following a graph's steps again may take this many of the checker's steps for each node.
const STEPS_PER_NODE: u64 = 200;

struct Outline {
    starts: Vec<Id>,
    /// The terms that have no step, each with its number.
    ends: Vec<(usize, Id)>,
}

impl Checker<'_> {
    /// Checks each step. Gives the terms, and the successors of each.
    pub(super) fn check_reductions(
        &mut self,
        graph: &Graph,
    ) -> Result<(Vec<Id>, Vec<Vec<usize>>), Wrong> {
        let read = |(index, text): (usize, &String)| {
            self.configuration(text, graph.places.get(index).copied())
                .map_err(|fault| Wrong(Place::Term(index), fault))
        };
        let terms: Vec<Id> = graph.terms.iter().enumerate().map(read).collect::<Result<_, _>>()?;
        let mut successors = vec![Vec::new(); terms.len()];
        for (index, step) in graph.steps.iter().enumerate() {
            let wrong = |reason: String| Wrong(Place::Reduction(index), reason);
            let ends = terms
                .get(step.from)
                .zip(terms.get(step.to))
                .ok_or_else(|| wrong("it names no term of the graph".into()))?;
            if !self.derives_step(step.root, [*ends.0, *ends.1]) {
                return Err(wrong(format!(
                    "node {} does not derive a step from term {} to term {}",
                    step.root, step.from, step.to
                )));
            }
            let at_redex = self.rule_at_redex(step.root);
            if let Some(rule) = step.rule.as_ref().filter(|rule| *rule != at_redex) {
                return Err(wrong(format!("the rule at its redex is {at_redex}, not {rule}")));
            }
            successors[step.from].push(step.to);
        }
        Ok((terms, successors))
    }

    /// Checks that each term is reached.
    fn outline(&mut self, graph: &Graph, starts: &[Id]) -> Result<Outline, Wrong> {
        let (terms, successors) = self.check_reductions(graph)?;
        let store = &mut self.decider.terms.store;
        let starts: rustc_hash::FxHashSet<Id> =
            starts.iter().map(|start| store.canonical(*start)).collect();
        let mut pending: Vec<usize> = (0..terms.len())
            .filter(|term| starts.contains(&store.canonical(terms[*term])))
            .collect();
        if pending.first() != Some(&0) {
            return Err(Wrong(Place::Term(0), "the graph must start from the query's term".into()));
        }
        let starts = pending.iter().map(|term| terms[*term]).collect();
        let mut is_reached = vec![false; terms.len()];
        while let Some(term) = pending.pop() {
            if !std::mem::replace(&mut is_reached[term], true) {
                pending.extend(&successors[term]);
            }
        }
        if let Some(term) = is_reached.iter().position(|is_reached| !is_reached) {
            return Err(Wrong(Place::Term(term), "no step leads to it from the start".into()));
        }
        let ends = terms.into_iter().enumerate().filter(|(term, _)| successors[*term].is_empty());
        Ok(Outline { starts, ends: ends.collect() })
    }

    fn derives_step(&mut self, root: usize, ends: [Id; 2]) -> bool {
        let (calculus, store) = (self.calculus, &mut self.decider.terms.store);
        self.proved.get(root).into_iter().flatten().any(|formula| {
            let declared = calculus.judgment(formula.judgment);
            let sides: [Vec<usize>; 2] =
                [declared.subjects().collect(), declared.outputs().collect()];
            declared.name == "step"
                && sides.iter().zip(ends).all(|(places, end)| {
                    let parts = store.untuple(end, places.len());
                    places
                        .iter()
                        .zip(parts)
                        .all(|(place, part)| store.same(formula.places[*place], part))
                })
        })
    }

    /// The rule that does a step's work, below those that lead to a subterm.
    fn rule_at_redex(&self, root: usize) -> &str {
        let judgment = |node: usize| self.proved[node].first().map(|formula| formula.judgment);
        let inner = |node: &usize| {
            self.nodes[*node]
                .premises
                .iter()
                .copied()
                .find(|inner| judgment(*inner) == judgment(root))
        };
        let redex = std::iter::successors(Some(root), inner).last().unwrap_or(root);
        self.nodes[redex].rule.as_deref().unwrap_or_default()
    }

    /// The plain values of a graph that is claimed to end only in values, or `None` if the checker
    /// cannot tell. A graph may leave out a path, so every step is followed again.
    pub(super) fn values(
        &mut self,
        graph: &Graph,
        reduction: &Reduction,
        starts: &[Id],
    ) -> Result<Option<Vec<Id>>, Wrong> {
        let outline = self.outline(graph, starts)?;
        self.decider.grant(STEPS_PER_NODE * self.nodes.len() as u64);
        for (index, term) in outline.ends {
            let Ok(as_value) = self.decider.ask_stage(reduction, reduction.value, term) else {
                return Ok(None);
            };
            if as_value.is_empty() {
                let reason = "it is no value, and the graph has no step from it";
                return Err(Wrong(Place::Term(index), reason.into()));
            }
        }
        match self.decider.reduce(reduction, &outline.starts) {
            Ok(Ending::Values(values)) => Ok(Some(values)),
            Ok(Ending::Stuck(term)) => {
                let reason = format!(
                    "a path that its graph leaves out is stuck at {}",
                    self.quote_term(term)
                );
                Err(Wrong(Place::Query, reason))
            }
            Err(_) => Ok(None),
        }
    }

    pub(super) fn check_stuck(
        &mut self,
        graph: &Graph,
        reduction: &Reduction,
        starts: &[Id],
    ) -> Result<(), Wrong> {
        for (index, term) in self.outline(graph, starts)?.ends {
            let mut fails = |stage| {
                self.decider
                    .ask_stage(reduction, stage, term)
                    .map(|answers| answers.is_empty())
                    .map_err(|stop| Wrong(Place::Term(index), stop.into()))
            };
            if fails(reduction.value)? && fails(reduction.step)? {
                return Ok(());
            }
        }
        Err(Wrong(Place::Query, "its verdict is `fails`, but no term of its graph is stuck".into()))
    }
}
