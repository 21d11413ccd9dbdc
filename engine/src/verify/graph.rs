//! Whether a reduction graph is made of derived steps, and where it ends.

use super::decide::Decided;
use super::report::Graph;
use super::{Checker, Place, Wrong};
use crate::term::{Id, sort};

impl Checker<'_> {
    fn ask_named(&mut self, name: &str, term: Id) -> Decided<Vec<Vec<Id>>> {
        let context = self.decider.terms.context;
        self.calculus
            .judgment_named(name)
            .map_or(Ok(Vec::new()), |judgment| self.decider.ask(judgment, context, &[term]))
    }

    /// Checks each step, and that each term is reached. Gives the terms that have no step, numbered.
    fn ends(&mut self, graph: &Graph, starts: &[Id]) -> Result<Vec<(usize, Id)>, Wrong> {
        let read = |(index, text): (usize, &String)| {
            self.term(text, sort::TERM, graph.places.get(index).copied())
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
            } else if let Some(rule) =
                step.rule.as_ref().filter(|rule| !self.reduces_by(step.root, rule))
            {
                return Err(wrong(format!("its derivation does not reduce by `{rule}`")));
            }
            successors[step.from].push(step.to);
        }
        let store = &mut self.decider.terms.store;
        let starts: rustc_hash::FxHashSet<Id> =
            starts.iter().map(|start| store.canonical(*start)).collect();
        let mut pending: Vec<usize> = (0..terms.len())
            .filter(|term| starts.contains(&store.canonical(terms[*term])))
            .collect();
        if pending.first() != Some(&0) {
            return Err(Wrong(Place::Term(0), "the graph must start from the query's term".into()));
        }
        let mut is_reached = vec![false; terms.len()];
        while let Some(term) = pending.pop() {
            if !std::mem::replace(&mut is_reached[term], true) {
                pending.extend(&successors[term]);
            }
        }
        match is_reached.iter().position(|is_reached| !is_reached) {
            Some(term) => {
                Err(Wrong(Place::Term(term), "no step leads to it from the start".into()))
            }
            None => Ok(terms
                .into_iter()
                .enumerate()
                .filter(|(term, _)| successors[*term].is_empty())
                .collect()),
        }
    }

    fn derives_step(&mut self, root: usize, ends: [Id; 2]) -> bool {
        let Some(formula) = self.proved.get(root).and_then(Option::as_ref) else { return false };
        let (declared, terms) = (self.calculus.judgment(formula.judgment), &mut self.decider.terms);
        let places = declared.subjects().chain(declared.outputs());
        declared.name == "step"
            && places.zip(ends).all(|(place, term)| terms.store.same(formula.places[place], term))
    }

    /// Whether a step, or a step of a subterm within it, is by this rule.
    fn reduces_by(&self, root: usize, rule: &str) -> bool {
        let judgment = |node: usize| self.proved[node].as_ref().map(|formula| formula.judgment);
        let inner = |node: &usize| {
            self.nodes[*node]
                .premises
                .iter()
                .copied()
                .find(|inner| judgment(*inner) == judgment(root))
        };
        std::iter::successors(Some(root), inner)
            .any(|node| self.nodes[node].rule.as_deref() == Some(rule))
    }

    /// The plain values of a graph that is claimed to end only in values.
    pub(super) fn values(&mut self, graph: &Graph, starts: &[Id]) -> Result<Vec<Id>, Wrong> {
        let mut values = Vec::new();
        for (index, term) in self.ends(graph, starts)? {
            let wrong = |reason: String| Wrong(Place::Term(index), reason);
            if self.ask_named("value", term).map_err(|stop| wrong(stop.into()))?.is_empty() {
                return Err(wrong("it is no value, and the graph has no step from it".into()));
            }
            let plain = self.ask_named("plain", term).map_err(|stop| wrong(stop.into()))?.concat();
            values.push(
                self.decider.terms.store.flatten_merges(plain.first().copied().unwrap_or(term)),
            );
        }
        Ok(values)
    }

    pub(super) fn check_stuck(&mut self, graph: &Graph, starts: &[Id]) -> Result<(), Wrong> {
        for (index, term) in self.ends(graph, starts)? {
            let mut fails = |name| {
                self.ask_named(name, term)
                    .map(|answers| answers.is_empty())
                    .map_err(|stop| Wrong(Place::Term(index), stop.into()))
            };
            if fails("value")? && fails("step")? {
                return Ok(());
            }
        }
        Err(Wrong(Place::Query, "its verdict is `fails`, but no term of its graph is stuck".into()))
    }
}
