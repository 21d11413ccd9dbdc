//! Turns one way through a rule into a node's premises.

use super::{Basis, Derivation, NodeId, Scope, Status, Step, Subject, View};
use crate::limits::deep;
use crate::rules::{Bindings, Code, Formula, Role};
use crate::search::{Attempt, Goal, Path};
use crate::term::Id;

/// The nodes that unfolding one goal makes take time and memory, so it costs this many steps.
const STEPS_PER_UNFOLDING: u64 = 16;

impl Derivation {
    pub(crate) fn step(&mut self, id: NodeId) -> &Step {
        let step = match self.node_mut(id).step.take() {
            Some(step) => step,
            None => self.on_allowance(|this| this.unfold(id)),
        };
        self.node_mut(id).step.insert(step)
    }

    fn unfold(&mut self, id: NodeId) -> Step {
        let (subject, view) = (self.node(id).subject, self.node(id).view);
        let scope = self.scope_below(id);
        let unfolded = match subject {
            Subject::Proved(goal, answer) => {
                let last =
                    self.retry(goal, Some(answer), scope).and_then(|mut attempts| attempts.pop());
                let success = last.filter(|attempt| attempt.succeeded);
                success
                    .map(|attempt| self.step_along(&attempt.path, view, scope, None))
                    .map(|step| self.as_in_paper(id, step))
            }
            Subject::Failed(_) => {
                let best = self.best_attempt(id).map(|best| self.step(best).clone());
                match best {
                    Some(step) => Some(self.as_in_paper(id, step)),
                    None if self.node(id).lacks_attempts => None,
                    None if self.cycle_at(id).is_some() => {
                        Some(Step::bare(Basis::Cycle, Vec::new()))
                    }
                    None => Some(Step::bare(Basis::NoRule, Vec::new())),
                }
            }
            Subject::Abandoned(index) => Some(self.step_along(
                &self.abandoned[index].1.clone(),
                view,
                scope,
                Some(index + 1),
            )),
            Subject::Given => None,
        };
        unfolded.unwrap_or(Step::bare(Basis::Unexplored, Vec::new()))
    }

    /// The paper's step for one that the search took. A step that concludes its own premise, as a
    /// subsumption to the same type does, is left out.
    fn as_in_paper(&mut self, id: NodeId, step: Step) -> Step {
        let Basis::Rule(rule) = step.basis else { return step };
        let role = self.calculus().rule(rule).role;
        if self.node(id).view == View::Search || role == Role::Generated {
            return step;
        }
        let formula = self.node(id).formula.clone();
        let is_alike = |premise: &NodeId| {
            self.status(*premise) == self.status(id)
                && (self.status(id) == Status::Holds || role == Role::Algorithmic)
        };
        let alike: Vec<NodeId> = step.premises.iter().copied().filter(is_alike).collect();
        let same = match self.restated(&formula, &alike) {
            None if role == Role::Algorithmic && self.status(id) == Status::Holds => {
                self.expansion(rule, formula, &step.premises)
            }
            restated => restated,
        };
        same.map_or(step, |same| deep(|| self.step(same).clone()))
    }

    pub(super) fn restated(&mut self, formula: &Formula, premises: &[NodeId]) -> Option<NodeId> {
        premises.iter().copied().find(|premise| {
            let other = self.node(*premise).formula.clone();
            let same_places = formula.judgment == other.judgment
                && formula
                    .places
                    .iter()
                    .zip(other.places)
                    .all(|(a, b)| self.solver.store.same(*a, b));
            // An assumed leaf points to its ancestor, so neither can be left out.
            same_places && !self.node(*premise).negated && self.node(*premise).scope.is_none()
        })
    }

    /// Runs a goal again. It gives nothing if the allowance does not reach.
    fn retry(&mut self, goal: Goal, wanted: Option<Id>, scope: Scope) -> Option<Vec<Attempt>> {
        let unproved = self.unproved(scope);
        let attempts = self.solver.supposing(&unproved, |solver| {
            solver.charge(STEPS_PER_UNFOLDING)?;
            solver.attempts(goal, wanted)
        });
        self.meter.has_gaps |= attempts.is_err();
        attempts.ok()
    }

    pub(super) fn failed_attempts(&mut self, id: NodeId) -> &[NodeId] {
        if self.node(id).attempts.is_none() {
            let attempts = self.on_allowance(|this| this.find_failed_attempts(id));
            let node = self.node_mut(id);
            node.lacks_attempts = attempts.is_none();
            node.attempts = Some(attempts.unwrap_or_default());
        }
        self.node(id).attempts.as_deref().unwrap_or_default()
    }

    fn find_failed_attempts(&mut self, id: NodeId) -> Option<Vec<NodeId>> {
        let (view, scope) = (self.node(id).view, self.scope_below(id));
        let (goal, tried) = match self.node(id).subject {
            Subject::Proved(goal, answer) => (goal, self.retry(goal, Some(answer), scope)?),
            Subject::Failed(goal) => (goal, self.retry(goal, None, scope)?),
            Subject::Abandoned(_) | Subject::Given => return Some(Vec::new()),
        };
        let nodes = tried.iter().filter(|attempt| !attempt.succeeded).map(|attempt| {
            let formula = self.formula_of(goal, Id::NONE, view);
            let step = self.step_along(&attempt.path, view, scope, None);
            self.given(formula, Status::Fails, view, step)
        });
        Some(nodes.collect())
    }

    /// If the search was stopped on this path, `stopped_in` indexes the goal that it was waiting for.
    fn step_along(
        &mut self,
        path: &Path,
        view: View,
        scope: Scope,
        stopped_in: Option<usize>,
    ) -> Step {
        let calculus = self.solver.calculus.clone();
        let (rule, code) = (calculus.rule(path.rule), &calculus.program.code[path.rule.index()]);
        let (bindings, mut premises) = (path.bindings(code), Vec::new());
        for (index, (premise, at)) in rule
            .premises
            .iter()
            .zip(&code.premises)
            .enumerate()
            .filter(|_| path.position >= code.head_end)
        {
            let holds = path.position >= at.end;
            // A negation's `Not` comes just before its `Call`, and is where it fails.
            let reached =
                at.call.filter(|call| path.position + usize::from(premise.negated) >= *call);
            let node = match (reached.and_then(|call| path.call(code, call)), stopped_in) {
                (_, Some(next)) if !holds && next < self.abandoned.len() => {
                    self.node_within(Subject::Abandoned(next), view, scope)
                }
                (_, Some(_)) if !holds => self.stated(
                    code,
                    index,
                    &bindings,
                    Status::Stopped,
                    view,
                    Step::bare(Basis::Unexplored, Vec::new()),
                ),
                (Some((goal, answer)), _) if holds && !premise.negated => {
                    self.proved(goal, answer, view, scope)
                }
                (Some((goal, _)), _) => {
                    match (self.derived_within(goal, view, scope), premise.negated) {
                        (failed, false) if self.status(failed) != Status::Holds => failed,
                        (found, negated) => {
                            let step = Step::bare(
                                if negated { Basis::Negation } else { Basis::Mismatch },
                                vec![found],
                            );
                            self.stated(code, index, &bindings, status(holds), view, step)
                        }
                    }
                }
                (None, _) => self.stated(
                    code,
                    index,
                    &path.accepted_bindings(code),
                    status(holds),
                    view,
                    Step::bare(Basis::Condition, Vec::new()),
                ),
            };
            if premise.negated && self.node(node).subject == Subject::Given {
                self.node_mut(node).negated = true;
            }
            premises.push(node);
            if !holds {
                break;
            }
        }
        Step { basis: Basis::Rule(path.rule), bindings, premises }
    }

    /// The node for a goal's first answer, or for its failure, or one that says it was stopped.
    pub(crate) fn derived(&mut self, goal: Goal, view: View) -> NodeId {
        self.derived_within(goal, view, None)
    }

    fn derived_within(&mut self, goal: Goal, view: View, scope: Scope) -> NodeId {
        let Ok(answers) = self.on_allowance(|this| this.solver.solve(goal)) else {
            self.meter.has_gaps = true;
            return self.undecided(goal, view);
        };
        let proved = answers.first().map(|answer| Subject::Proved(goal, *answer));
        self.node_within(proved.unwrap_or(Subject::Failed(goal)), view, scope)
    }

    /// A node that states a premise as far as it is bound.
    fn stated(
        &mut self,
        code: &Code,
        premise: usize,
        bindings: &Bindings,
        status: Status,
        view: View,
        step: Step,
    ) -> NodeId {
        let mut formula = code.formulas[premise].clone();
        for place in &mut formula.places {
            // What holds is stated of terms, so that it parses back and can be checked.
            let value = (status == Status::Holds)
                .then(|| self.solver.store.evaluate(*place, bindings))
                .flatten();
            *place = value.unwrap_or_else(|| self.solver.store.instantiate(*place, bindings));
        }
        let formula = self.viewed(formula, view);
        self.given(formula, status, view, step)
    }
}

fn status(holds: bool) -> Status {
    if holds { Status::Holds } else { Status::Fails }
}
