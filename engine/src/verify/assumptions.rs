//! Whether each assumed leaf of a coinductive derivation repeats one of its ancestors.

use std::collections::BTreeSet;

use super::{Checker, Place, Wrong};
use crate::rules::Formula;

/// What such a leaf has for a rule.
pub(crate) const ASSUMED: &str = "assumed";

impl Checker<'_> {
    /// Takes a leaf at its word for now, since its ancestor is checked after it.
    pub(super) fn read_assumption(&mut self, index: usize) -> Result<(), String> {
        let node = &self.nodes[index];
        let ancestor = node.assumes.filter(|ancestor| *ancestor < self.nodes.len());
        let ancestor =
            ancestor.ok_or("it is assumed, so `assumes` must give the ancestor that it repeats")?;
        if node.rule.as_deref() != Some(ASSUMED) || !node.premises.is_empty() {
            return Err(format!("a node with `assumes` has the rule `{ASSUMED}`, and no premises"));
        }
        let by_rule =
            self.nodes[ancestor].rule.as_deref().and_then(|name| self.calculus.rule_named(name));
        let by_rule = by_rule.map(|rule| self.calculus.rule(rule).judgment());
        let judgment = self.named_judgment(index)?.or(by_rule);
        let judgment = judgment.ok_or_else(|| format!("node {ancestor} names no rule"))?;
        let declared = self.calculus.judgment(judgment);
        if !declared.coinductive {
            return Err(format!(
                "`{}` is not coinductive, so no goal of it is assumed",
                declared.name
            ));
        }
        self.proved[index] = self.readings(index, judgment, None)?;
        Ok(())
    }

    /// `order` has each node after its premises. Nodes may be shared, so an assumption must be
    /// discharged on every path from a root: it is followed down until its ancestor is passed.
    pub(super) fn check_assumptions(
        &mut self,
        order: &[usize],
        roots: impl Iterator<Item = usize>,
    ) -> Result<(), Wrong> {
        let nodes = self.nodes;
        if nodes.iter().all(|node| node.assumes.is_none()) {
            return Ok(());
        }
        // For each node, the ancestors that it still needs, each with a leaf that assumes it.
        let mut open = vec![BTreeSet::<(usize, usize)>::new(); nodes.len()];
        for &index in order {
            let wrong = |reason: String| Wrong(Place::Node(index), reason);
            match nodes[index].assumes {
                Some(_) if !self.is_inference(index) => {
                    return Err(wrong(format!(
                        "a node with `assumes` holds, by the rule `{ASSUMED}`"
                    )));
                }
                Some(ancestor) if !self.repeats(index, ancestor) => {
                    return Err(wrong(format!(
                        "it assumes node {ancestor}, which has another goal"
                    )));
                }
                Some(ancestor) => open[index] = BTreeSet::from([(ancestor, index)]),
                None if self.is_inference(index) => {
                    let inherited =
                        nodes[index].premises.iter().flat_map(|premise| &open[*premise]);
                    open[index] =
                        inherited.filter(|(ancestor, _)| *ancestor != index).copied().collect();
                    self.decider
                        .spend(open[index].len() as u64 / 8)
                        .map_err(|stop| wrong(stop.into()))?;
                }
                None => {}
            }
        }
        match roots.filter_map(|root| open.get(root)?.first()).next() {
            Some((ancestor, leaf)) => Err(Wrong(
                Place::Node(*leaf),
                format!("it assumes node {ancestor}, which is not its ancestor on every path"),
            )),
            None => Ok(()),
        }
    }

    fn repeats(&mut self, leaf: usize, ancestor: usize) -> bool {
        // Nothing rests on a failure, so it is not read.
        if !self.nodes[ancestor].holds() {
            return self.nodes[ancestor].conclusion == self.nodes[leaf].conclusion;
        }
        let store = &mut self.decider.terms.store;
        let mut same = |a: &Formula, b: &Formula| {
            a.judgment == b.judgment
                && a.places.iter().zip(&b.places).all(|(a, b)| store.same(*a, *b))
        };
        let derived = &self.proved[ancestor];
        self.proved[leaf].iter().all(|assumed| derived.iter().any(|goal| same(assumed, goal)))
    }
}
