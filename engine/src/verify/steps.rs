//! Whether each node is an instance of its rule.

use super::assumptions::ASSUMED;
use super::decide::Undecided;
use super::matching::Instance;
use super::{Checker, Place, Wrong};
use crate::error::suggestion;
use crate::rules::{Formula, Kind, RuleId};
use crate::term::Id;

pub(super) type Checked<T> = Result<T, String>;

/// The premises of a step that are still to be matched.
pub(super) struct Given<'a> {
    pub rule: &'a str,
    all: usize,
    left: &'a [usize],
}

impl From<Undecided> for String {
    fn from(_: Undecided) -> Self {
        "the checker could not decide this within its limit; --max-steps raises it".into()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Not,
    Begun,
    Done,
}

impl Checker<'_> {
    /// Checks every node that holds, each after its premises, and gives them all in that order.
    pub(super) fn check_nodes(&mut self, roots: &[usize]) -> Result<Vec<usize>, Wrong> {
        let mut order = Vec::new();
        let (nodes, mut visits) = (self.nodes, vec![Visit::Not; self.nodes.len()]);
        let mut pending: Vec<_> = (0..nodes.len())
            .rev()
            .chain(roots.iter().rev().copied())
            .map(|node| (node, false))
            .collect();
        while let Some((index, is_ready)) = pending.pop() {
            let wrong = |reason: String| Wrong(Place::Node(index), reason);
            let node = nodes
                .get(index)
                .ok_or_else(|| Wrong(Place::Query, format!("the root {index} is no node")))?;
            if is_ready {
                visits[index] = Visit::Done;
                self.check_node(index).map_err(wrong)?;
                order.push(index);
            } else if visits[index] == Visit::Not {
                if let Some(missing) = node.premises.iter().find(|premise| **premise >= nodes.len())
                {
                    return Err(wrong(format!("its premise {missing} is no node")));
                }
                visits[index] = Visit::Begun;
                pending.push((index, true));
                // A failure may rest on itself, and nothing rests on a failure.
                for premise in node.premises.iter().rev().filter(|_| self.is_inference(index)) {
                    if visits[*premise] == Visit::Begun {
                        return Err(wrong(format!(
                            "it rests on node {premise}, which rests on it: the steps form a cycle"
                        )));
                    }
                    pending.push((*premise, false));
                }
            }
        }
        Ok(order)
    }

    /// Whether a node claims to hold by a rule. A side condition or a negation is checked with the
    /// step that needs it.
    pub(super) fn is_inference(&self, index: usize) -> bool {
        let is_condition = |name: &str| {
            let mut primitives = self
                .calculus
                .judgments
                .iter()
                .filter(|judgment| matches!(judgment.kind, Kind::Primitive(_)));
            (name.is_empty() || name == "not" || primitives.any(|judgment| judgment.name == name))
                && self.calculus.rule_named(name).is_none()
        };
        self.nodes[index].holds()
            && self.nodes[index].rule.as_deref().is_some_and(|name| !is_condition(name))
    }

    fn check_node(&mut self, index: usize) -> Checked<()> {
        let (calculus, node) = (self.calculus, &self.nodes[index]);
        let Some(name) = node.rule.as_deref().filter(|_| self.is_inference(index)) else {
            return Ok(());
        };
        if node.assumes.is_some() || (name == ASSUMED && calculus.rule_named(name).is_none()) {
            return self.read_assumption(index);
        }
        let defined = || {
            calculus
                .rule_ids()
                .filter(|(_, rule)| calculus.judgment(rule.judgment()).kind == Kind::Defined)
        };
        let rule = defined().find(|(_, rule)| rule.name == name).map(|(id, _)| id);
        let lacks = || format!("{} has no rule `{name}`", calculus.id());
        let unknown = || lacks() + &suggestion(name, defined().map(|(_, rule)| rule.name.as_str()));
        let shown = rule.map(|rule| {
            self.decider.terms.as_shown(&calculus.rule(rule).conclusion.formula, None).judgment
        });
        let judgment = self.named_judgment(index)?.or(shown).ok_or_else(unknown)?;
        let readings = self.readings(index, judgment, None)?;
        let (mut proved, mut fault) = (Vec::new(), None);
        for formula in &readings {
            match rule.map(|rule| (rule, self.is_instance(index, formula, rule))) {
                Some((rule, Ok(instance))) => {
                    self.check_special_case(index, rule, &instance)?;
                    proved.push(formula.clone());
                }
                Some((_, Err(reason))) => fault = fault.or(Some(reason)),
                None => {}
            }
        }
        if !proved.is_empty() {
            self.proved[index] = proved;
            return Ok(());
        }
        let fitting = defined().find(|(other, _)| {
            readings.iter().any(|formula| self.is_instance(index, formula, *other).is_ok())
        });
        Err(match fitting {
            Some((_, other)) => format!(
                "{}, but the step is an instance of {}",
                fault.unwrap_or_else(lacks),
                other.name
            ),
            None => fault.unwrap_or_else(unknown),
        })
    }

    /// Reading up from the conclusion names a new type variable as the search does. Reading down
    /// from the premises lets them name it.
    pub(super) fn is_instance(
        &mut self,
        index: usize,
        formula: &Formula,
        rule: RuleId,
    ) -> Checked<Instance> {
        self.instance(index, formula, rule, true)
            .or_else(|reason| self.instance(index, formula, rule, false).or(Err(reason)))
    }

    fn instance(
        &mut self,
        index: usize,
        formula: &Formula,
        id: RuleId,
        upwards: bool,
    ) -> Checked<Instance> {
        let (rule, declared) = (self.calculus.rule(id), self.calculus.judgment(formula.judgment));
        if rule.refusal.is_some() {
            return Err(format!("{} fails on purpose, so it derives nothing", rule.name));
        }
        let (patterns, name, terms) =
            (self.decider.terms.formulas(id), &rule.name, &mut self.decider.terms);
        let conclusion = terms.as_shown(&patterns[rule.premises.len()], Some(formula));
        let inputs: Vec<Id> = declared.inputs().map(|place| formula.places[place]).collect();
        let mut instance = terms.start(id, if upwards { inputs.clone() } else { Vec::new() });
        if upwards && !terms.matches_at(declared.inputs(), &conclusion, formula, &mut instance) {
            return Err(format!(
                "{name} concludes {}",
                self.quote(&conclusion, false, &Instance::default())
            ));
        }
        let mut fault = None;
        // A conclusion such as `E[e]` matches in several ways, and one is enough.
        for start in self.decider.cuts(instance)? {
            match self.instance_from(index, (formula, &conclusion), id, upwards, start) {
                Ok(instance) => return Ok(instance),
                Err(reason) => fault = fault.or(Some(reason)),
            }
        }
        Err(fault.unwrap_or_else(|| {
            format!("{name} concludes {}", self.quote(&conclusion, false, &Instance::default()))
        }))
    }

    fn instance_from(
        &mut self,
        index: usize,
        (formula, conclusion): (&Formula, &Formula),
        id: RuleId,
        upwards: bool,
        mut instance: Instance,
    ) -> Checked<Instance> {
        let (name, declared) =
            (&self.calculus.rule(id).name, self.calculus.judgment(formula.judgment));
        let left = &self.nodes[index].premises;
        let mut given = Given { rule: name, all: left.len(), left };
        let nodes = self.premises(id, &mut instance, &mut given)?;
        if let Some(extra) = given.left.first() {
            return Err(format!("node {extra} is one premise more than {name} has"));
        }
        let (before, terms) = (instance.clone(), &mut self.decider.terms);
        instance.opened.clear();
        let mut fits =
            upwards || terms.matches_at(declared.inputs(), conclusion, formula, &mut instance);
        let is_taken =
            |name: &Id| declared.inputs().any(|at| terms.store.is_free(*name, formula.places[at]));
        fits &= upwards || !instance.opened.iter().any(is_taken);
        fits &= terms.matches_at(declared.outputs(), conclusion, formula, &mut instance);
        let mut fault = None;
        for instance in if fits { self.completions(instance)? } else { Vec::new() } {
            match self.guards_and_negations(id, &instance, &nodes) {
                Ok(()) => return self.check_order(formula, id).map(|()| instance),
                Err(reason) => fault = fault.or(Some(reason)),
            }
        }
        Err(fault.unwrap_or_else(|| {
            format!("here {name} concludes {}", self.quote(conclusion, false, &before))
        }))
    }

    /// The ways in which each primitive that an instance has met gives what it must.
    pub(super) fn completions(&mut self, instance: Instance) -> Checked<Vec<Instance>> {
        let (mut ways, terms) = (self.decider.cuts(instance)?, &mut self.decider.terms);
        ways.retain(|way| {
            way.calls.iter().all(|(call, term)| {
                terms
                    .value(*call, &way.bindings)
                    .is_some_and(|value| terms.store.same(value, *term))
            })
        });
        Ok(ways)
    }

    /// Matches a rule's premises against the next nodes, and gives the node of each that has one.
    pub(super) fn premises(
        &mut self,
        id: RuleId,
        instance: &mut Instance,
        given: &mut Given,
    ) -> Checked<Vec<Option<usize>>> {
        let (rule, patterns, name) =
            (self.calculus.rule(id), self.decider.terms.formulas(id), given.rule);
        let mut nodes = Vec::new();
        for (premise, pattern) in rule.premises.iter().zip(&*patterns) {
            if self.calculus.is_each(pattern) {
                self.each(pattern, instance, given)?;
                nodes.push(None);
                continue;
            }
            let (before, node) = (instance.clone(), given.left.split_off_first().copied());
            nodes.push(node);
            let fault = match node {
                None => String::new(),
                Some(_) if premise.negated => continue,
                Some(node) => match self.premise(node, pattern, instance) {
                    Ok(()) => continue,
                    Err(fault) => fault,
                },
            };
            let wanted = self.quote(pattern, premise.negated, &before);
            let has_each = rule.formulas().any(|formula| self.calculus.is_each(formula));
            return Err(if node.is_none() || (!has_each && given.all < rule.premises.len()) {
                format!("the premise {wanted} of {name} is missing")
            } else {
                format!(
                    "premise {} of {name} must be {wanted}, but {fault}",
                    given.all - given.left.len()
                )
            });
        }
        Ok(nodes)
    }

    /// Matches the node of a premise that is not negated.
    fn premise(&mut self, node: usize, pattern: &Formula, instance: &mut Instance) -> Checked<()> {
        let is_condition = self.calculus.judgment(pattern.judgment).kind != Kind::Defined;
        let readings = match &self.proved[node][..] {
            _ if !self.nodes[node].holds() => return Err(format!("node {node} does not hold")),
            [] if is_condition => self
                .readings(node, pattern.judgment, Some(pattern))
                .map_err(|fault| format!("in node {node} {fault}"))?,
            [] => return Err(format!("node {node} names no rule")),
            proved => proved.to_vec(),
        };
        let mut matched = false;
        for formula in &readings {
            let (terms, mut extended) = (&mut self.decider.terms, instance.clone());
            let shown = terms.as_shown(pattern, Some(formula));
            if !terms.matches_at(0..formula.places.len(), &shown, formula, &mut extended) {
                continue;
            }
            matched = true;
            if !is_condition || self.decider.holds(formula)? {
                *instance = extended;
                return if is_condition {
                    self.check_kind(node, pattern.judgment, false)
                } else {
                    Ok(())
                };
            }
        }
        Err(if matched {
            "that is false".into()
        } else {
            format!("node {node} is {}", self.quote_formula(&readings[0], false))
        })
    }

    /// Decides the guards and negations of a matched rule.
    pub(super) fn guards_and_negations(
        &mut self,
        id: RuleId,
        instance: &Instance,
        nodes: &[Option<usize>],
    ) -> Checked<()> {
        let (rule, patterns) = (self.calculus.rule(id), self.decider.terms.formulas(id));
        if let Some((meta, term)) = self.decider.broken_guard(instance, 0)? {
            let guard = self
                .decider
                .terms
                .store
                .meta(meta)
                .and_then(|meta| meta.guard)
                .unwrap_or_default()
                .to_string();
            let (meta, term) = (self.quote_term(meta), self.quote_term(term));
            return Err(format!(
                "{meta} in {} needs `{guard}`, which does not hold of {term}",
                rule.name
            ));
        }
        let (declared, store) =
            (self.calculus.judgment(rule.judgment()), &self.decider.terms.store);
        let head = declared
            .inputs()
            .flat_map(|place| store.metas(patterns[rule.premises.len()].places[place]));
        let mut known: Vec<Id> = head.chain(rule.ambient).collect();
        for ((premise, pattern), node) in rule.premises.iter().zip(&*patterns).zip(nodes) {
            let Some(node) = node.filter(|_| premise.negated) else {
                known.extend(
                    pattern.places.iter().flat_map(|place| self.decider.terms.store.metas(*place)),
                );
                continue;
            };
            // What only a later premise binds is free in a negation.
            let mut so_far = instance.clone();
            so_far.bindings.0.retain(|(meta, _)| known.contains(meta) || !rule.is_searched());
            self.negation(node, pattern, &so_far).map_err(|fault| {
                format!("{} needs {}, but {fault}", rule.name, self.quote(pattern, true, &so_far))
            })?;
        }
        Ok(())
    }

    /// An instance of a rule is no step where an earlier rule overrides that one.
    fn check_order(&mut self, formula: &Formula, id: RuleId) -> Checked<()> {
        let rule = self.calculus.rule(id);
        let declared = self.calculus.judgment(rule.judgment());
        if formula.judgment == rule.judgment()
            && let Some(earlier) = self.decider.refusal_before(id, formula)?
        {
            return Err(format!(
                "{} comes first, and fails this goal on purpose",
                self.calculus.rule_name(earlier)
            ));
        }
        // In a congruence the first rule to answer wins, so an instance of a later one is not enough.
        if declared.congruent
            && formula.judgment == rule.judgment()
            && !self.decider.holds(formula)?
        {
            return Err(format!(
                "an earlier rule of `{}` applies here, and gives another result",
                declared.name
            ));
        }
        // Stored JSON was checked without the premise "unless … applies", and must still pass.
        if !self.stated.is_empty()
            && formula.judgment == rule.judgment()
            && self.calculus.proviso(id).is_some()
            && let Some(earlier) = self.decider.commit_before(id, formula)?
            && !self.decider.holds(formula)?
        {
            let earlier = self.calculus.rule_name(earlier);
            return Err(format!("{earlier} comes first, and applies here"));
        }
        Ok(())
    }

    fn negation(&mut self, node: usize, pattern: &Formula, instance: &Instance) -> Checked<()> {
        let (declared, terms) = (self.calculus.judgment(pattern.judgment), &mut self.decider.terms);
        let is_determined =
            |place: usize| terms.is_determined(pattern.places[place], &instance.bindings);
        let can_be_asked = if declared.kind == Kind::Defined {
            declared.inputs().all(is_determined)
        } else {
            (0..2).any(is_determined)
        };
        if !can_be_asked {
            return Err("the step does not say of what".into());
        } else if self.decider.after_premise(pattern, true, vec![instance.clone()])?.is_empty() {
            return Err("what it negates holds".into());
        } else if !self.nodes[node].holds() {
            return Err(format!("node {node} does not hold"));
        }
        let pattern = self.decider.terms.as_shown(pattern, None);
        self.check_kind(node, pattern.judgment, true)?;
        let mut filled = pattern.clone();
        filled.places.iter_mut().for_each(|place| {
            *place = self.decider.terms.store.instantiate(*place, &instance.bindings)
        });
        // A `_` cannot be read in every place, so the text is compared first.
        if self.is_exported_as(node, &filled, true) {
            return Ok(());
        }
        let stated = self
            .formula(node, pattern.judgment, true, Some(&pattern), crate::syntax::Place::Query)
            .map_err(|fault| format!("in node {node} {fault}"))?;
        let terms = &mut self.decider.terms;
        let agrees = pattern.places.iter().zip(stated.places).all(|(pattern, stated)| {
            terms
                .value(*pattern, &instance.bindings)
                .is_none_or(|value| terms.store.same(value, stated))
        });
        if agrees { Ok(()) } else { Err(format!("node {node} negates something else")) }
    }
}
