//! Every independent cause of a failure.
//!
//! The search gives a rule up at its first failing premise. Each later premise whose inputs are known
//! all the same is asked here, and one that fails too starts another cause. One that only lacks the
//! type of a variable is asked without the variable, and what then fails for lack of it is no cause.

use crate::derivation::{Basis, Derivation, NodeId, Status, Step, Subject, View};
use crate::limits::deep;
use crate::rules::{Bindings, Formula, Kind};
use crate::search::Goal;
use crate::syntax::AstId;
use crate::term::{Id, op};

/// No more causes than this are looked for.
pub(crate) const MOST_CAUSES: usize = 24;

/// What the later causes may cost together.
const STEPS: u64 = 1_000_000;

/// No more failures than this are looked at, with those that are no cause.
const MOST_FAILURES: usize = 100;

/// The search for causes.
struct Hunt<'a> {
    /// The workbook's.
    text: &'a str,
    trails: Vec<Trail>,
    /// The variables that were left out on the way to the current failure.
    untyped: Vec<Id>,
    failures: usize,
}

/// A premise that fails after an earlier one of its rule.
struct Later {
    /// The step of that rule, up to this premise.
    step: Step,
    failed: NodeId,
    /// The variable that it was asked without.
    untyped: Option<Id>,
}

/// The way to one cause.
#[derive(Clone, Debug)]
pub(crate) struct Trail {
    /// The failing nodes, each `for each` among them.
    pub path: Vec<NodeId>,
    /// The same, but about what the user wrote where sugar has put several such parts together.
    pub told: Vec<NodeId>,
}

impl Derivation {
    /// The first is the one that the search stopped at. `text` is the workbook's.
    pub(crate) fn trails(&mut self, root: NodeId, text: &str) -> Vec<Trail> {
        let path = self.descend(root);
        let mut hunt = Hunt { text, trails: Vec::new(), untyped: Vec::new(), failures: 0 };
        let budget = self.solver.lend_budget(STEPS.min(self.solver.steps_left()));
        self.add_trails(path, 0, &mut hunt);
        self.solver.restore_budget(budget);
        hunt.trails
    }

    /// Adds the trails along `path`, and those that part from it at or below the node `from`.
    fn add_trails(&mut self, path: Vec<NodeId>, from: usize, hunt: &mut Hunt) {
        let innermost = path.iter().rev().find_map(|node| self.term_subject(*node));
        let store = &mut self.solver.store;
        if !innermost.is_some_and(|term| hunt.untyped.iter().any(|it| store.is_free(*it, term))) {
            let told = self.as_written(&path, hunt.text);
            hunt.trails.extend(told.into_iter().map(|told| Trail { path: path.clone(), told }));
        }
        hunt.failures += 1;
        for index in (from..self.forced_length(&path)).rev() {
            for Later { step, failed, untyped } in self.later_failures(path[index]) {
                if hunt.trails.len() >= MOST_CAUSES || hunt.failures >= MOST_FAILURES {
                    return;
                }
                let mut other = path[..index].to_vec();
                other.push(self.with_step(path[index], step));
                other.extend(self.descend(failed));
                let outer = hunt.untyped.len();
                hunt.untyped.extend(untyped);
                deep(|| self.add_trails(other, index + 1, hunt));
                hunt.untyped.truncate(outer);
            }
        }
    }

    /// How many goals of a path need all their premises. Below a choice between rules for types,
    /// or a goal that has an explanation of its own, one more failure is no other cause.
    fn forced_length(&mut self, path: &[NodeId]) -> usize {
        let owners = self.glossed(path).map_or(path.len().saturating_sub(1), |(index, _)| index);
        let is_choice = |node: &NodeId| {
            self.term_subject(*node).is_none() && self.serious_attempts(*node).len() > 1
        };
        path[..owners].iter().position(is_choice).unwrap_or(owners)
    }

    /// The premises that fail after the one that `node` stopped at.
    fn later_failures(&mut self, node: NodeId) -> Vec<Later> {
        let (mut step, calculus) = (self.step(node).clone(), self.solver.calculus.clone());
        let (Basis::Rule(id), Some(&first)) = (step.basis, step.premises.last()) else {
            return Vec::new();
        };
        let (view, mut failures) = (self.node(node).view, Vec::new());
        let formulas = &calculus.program.code[id.index()].formulas;
        let premises = calculus.rule(id).premises.iter().zip(formulas);
        for (premise, formula) in premises.skip(step.premises.len()) {
            let judgment = calculus.judgment(formula.judgment);
            let (lessened, untyped) = self.without_untyped(formula, &step.bindings).unzip();
            let asked = lessened.as_ref().unwrap_or(formula);
            let goal = self.goal_under(asked, &step.bindings, self.solver.context);
            let goal = goal.filter(|_| judgment.kind == Kind::Defined && !premise.negated);
            let Some((goal, Ok(answers))) = goal.map(|goal| (goal, self.solver.solve(goal))) else {
                // The premises of a step line up with those of its rule.
                step.premises.push(first);
                continue;
            };
            let derived = self.derived(goal, view);
            step.premises.push(derived);
            match answers.first() {
                Some(answer) => _ = self.bind_outputs(formula, *answer, &mut step.bindings),
                // A side condition only repeats what is wrong.
                None if judgment.routine => {}
                None => failures.push(Later { step: step.clone(), failed: derived, untyped }),
            }
        }
        failures
    }

    /// If a premise's context ends in a variable whose type is not known, and that hides no other:
    /// the premise without it, and the variable.
    fn without_untyped(&mut self, premise: &Formula, known: &Bindings) -> Option<(Formula, Id)> {
        let place = self.calculus().judgment(premise.judgment).context()?;
        let pattern = premise.places.get(place).copied().filter(|it| *it != Id::NONE)?;
        let [outer, name, ty, _] = self.solver.store.unpack(pattern, op::VAR_ENTRY)?;
        self.value(ty, known).is_none().then_some(())?;
        let (context, name) = (self.value(outer, known)?, self.value(name, known)?);
        self.solver.store.lookup(name, context).is_none().then_some(())?;
        let mut lessened = premise.clone();
        lessened.places[place] = outer;
        Some((lessened, name))
    }

    /// If a goal of `path` is about a type that sugar made of several: a path for each of those
    /// that fails by itself. Otherwise the path as it is.
    fn as_written(&mut self, path: &[NodeId], text: &str) -> Vec<Vec<NodeId>> {
        let mut told = Vec::new();
        let index = path.iter().position(|node| self.term_subject(*node).is_none());
        if let Some(index) = index.filter(|index| *index > 0)
            && let Subject::Failed(goal) = self.node(path[index]).subject
        {
            let site = self.located(path).pop();
            let types = site.map(|(_, tree)| self.types_in_form(tree)).unwrap_or_default();
            for whole in self.subjects(path[index]) {
                for part in self.written_parts(whole, &types, text) {
                    told.extend(self.about_part(&path[..index], goal, (whole, part)));
                }
            }
        }
        if told.is_empty() { vec![path.to_vec()] } else { told }
    }

    /// The path from `owners` on, if `goal` also fails for a part of one of its inputs.
    fn about_part(
        &mut self,
        owners: &[NodeId],
        goal: Goal,
        (whole, part): (Id, Id),
    ) -> Option<Vec<NodeId>> {
        let (&owner, earlier) = owners.split_last()?;
        let narrow = |term: Id| if term == whole { part } else { term };
        let goal = Goal { inputs: goal.inputs.map(narrow), ..goal };
        self.solver.solve(goal).ok()?.is_empty().then_some(())?;
        let (failed, mut step) =
            (self.derived(goal, self.node(owner).view), self.step(owner).clone());
        *step.premises.last_mut()? = failed;
        step.bindings.0.iter_mut().for_each(|(_, term)| *term = narrow(*term));
        let owner = self.with_step(owner, step);
        Some([earlier, &[owner], &self.descend(failed)].concat())
    }

    /// The types that the user wrote and sugar joined into `whole`. It has none if it was written.
    fn written_parts(&self, whole: Id, types: &[AstId], text: &str) -> Vec<Id> {
        let tree = types.iter().copied().rfind(|tree| self.question.ast[*tree].resolved == whole);
        let (ast, mut parts, mut pending) = (&self.question.ast, Vec::new(), Vec::from_iter(tree));
        while let Some(part) = pending.pop().filter(|_| parts.len() < MOST_CAUSES) {
            if !is_one_piece(text.get(ast[part].span.range()).unwrap_or_default()) {
                pending.extend(ast[part].kids().iter().rev());
            } else if Some(part) != tree {
                parts.push(ast[part].resolved);
            }
        }
        parts
    }

    /// The first root that does not hold.
    pub(crate) fn failing_root(&mut self, view: View) -> Option<NodeId> {
        self.roots(view).into_iter().find(|root| self.status(*root) != Status::Holds)
    }
}

/// Whether text closes just the brackets that it opens. A tree that sugar has put together from
/// parts in different brackets spans text that does not.
pub(crate) fn is_one_piece(text: &str) -> bool {
    let (mut depth, mut is_quoted) = (0_isize, false);
    let stays_inside = text.chars().all(|c| {
        match c {
            '"' => is_quoted = !is_quoted,
            '(' | '[' | '{' if !is_quoted => depth += 1,
            ')' | ']' | '}' if !is_quoted => depth -= 1,
            _ => {}
        }
        depth >= 0
    });
    stays_inside && depth == 0
}
