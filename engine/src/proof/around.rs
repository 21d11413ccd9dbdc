//! A proof that leaves one node of a found derivation open, for a node that no query can ask.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::script::{Given, Script, Step, StepId, Tactic};
use crate::derivation::{Basis, Derivation, NodeId, View};
use crate::error::Span;
use crate::rules::{Kind, Role, RuleId};
use crate::syntax::Style;
use crate::term::{Id, sort};

/// How many nodes are looked through for the one that is wanted.
const NODES_SEARCHED: usize = 50_000;

impl Derivation {
    /// The text, from `by` on, of a proof of the query in which `node` is the one open goal. The
    /// steps on the way to it are written out, and the rest is left to the search.
    pub fn proof_around(&mut self, node: NodeId) -> Option<String> {
        self.on_allowance(|this| {
            let mut script = Script::of(Step::new(Tactic::Open));
            let mut inner = (node, script.push(Step::new(Tactic::Open)));
            for owner in this.owners(node)? {
                let step = this.step_around(owner, inner, &mut script)?;
                inner = (owner, script.push(step));
            }
            script.steps.swap(Script::ROOT, inner.1);
            Some(script.text())
        })
    }

    /// The nodes from the one that has `node` as a premise to the query's own.
    fn owners(&mut self, node: NodeId) -> Option<Vec<NodeId>> {
        let queries = self.query_nodes(View::Paper);
        let mut owners: FxHashMap<_, _> = queries.iter().map(|query| (*query, None)).collect();
        let mut pending = VecDeque::from(queries);
        while !owners.contains_key(&node) {
            let owner = pending.pop_front().filter(|_| owners.len() < NODES_SEARCHED)?;
            if matches!(self.step(owner).basis, Basis::Rule(_)) {
                for premise in self.premises(owner) {
                    owners.entry(*premise).or_insert_with(|| {
                        pending.push_back(*premise);
                        Some(owner)
                    });
                }
            }
        }
        Some(std::iter::successors(owners[&node], |owner| owners[owner]).collect())
    }

    fn step_around(
        &mut self,
        owner: NodeId,
        (inner, proof): (NodeId, StepId),
        script: &mut Script,
    ) -> Option<Step> {
        let Basis::Rule(id) = self.step(owner).basis else { return None };
        let calculus = self.solver.calculus.clone();
        let rule = calculus.rule(id);
        // The premises of a failure end with the one that failed.
        let mut premises: Vec<_> = self.premises(owner).iter().copied().map(Some).collect();
        premises
            .resize(premises.len() + rule.premises.len() - self.step(owner).premises.len(), None);
        if calculus.judgment(rule.judgment()).kind == Kind::Query {
            let mut written = rule.premises.iter();
            premises.retain(|_| written.next().is_some_and(|it| calculus.is_root(it)));
        }
        let position = premises.iter().position(|premise| *premise == Some(inner))?;
        let proof_at =
            |at| if at == position { proof } else { script.push(Step::new(Tactic::Search)) };
        let premises = (0..premises.len()).map(proof_at).collect();
        let given = self.guesses(owner, id);
        Some(Step { premises, given, ..Step::new(Tactic::Rule(rule.name.clone())) })
    }

    /// The types of a step that its goal does not give, if its rule is one that guesses.
    fn guesses(&mut self, node: NodeId, rule: RuleId) -> Vec<Given> {
        let calculus = self.solver.calculus.clone();
        let (rule, store) = (calculus.rule(rule), &calculus.store);
        let conclusion = self.node(node).formula.judgment;
        let is_shown_otherwise = conclusion != rule.judgment();
        let is_expanded = self.node(node).subject == crate::derivation::Subject::Given;
        if rule.role != Role::Declarative && !is_shown_otherwise && !is_expanded {
            return Vec::new();
        }
        let places = &self.viewed(rule.conclusion.formula.clone(), View::Paper).places;
        let inputs = calculus.judgment(conclusion).inputs();
        let known: Vec<Id> = inputs.flat_map(|at| self.solver.store.metas(places[at])).collect();
        let mut guesses = Vec::new();
        for (meta, _) in calculus.marks(rule) {
            let is_guessed = store.sort(meta) == sort::TYPE && !known.contains(&meta);
            if let Some(term) = self.step(node).bindings.get(meta).filter(|_| is_guessed) {
                let (name, text) = (store.text(meta).into(), self.print(term, Style::portable()));
                guesses.push(Given { name, text: text.string, span: Span::default() });
            }
        }
        guesses
    }
}
