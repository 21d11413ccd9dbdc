//! The statement that asks one node of a derivation by itself.

use super::{Basis, Derivation, NodeId, Status, Subject};
use crate::rules::{Kind, Query, Role};
use crate::syntax::{Printer, Style};
use crate::term::{Id, op, sort};

impl Derivation {
    /// A statement that asks this node alone, if it needs no local context.
    pub fn query(&mut self, id: NodeId) -> Option<String> {
        let (calculus, node) = (self.solver.calculus.clone(), self.node(id));
        let is_attempt =
            node.step.as_ref().is_some_and(|step| matches!(step.basis, Basis::Rule(_)));
        let goal = match node.subject {
            // What an internal judgment has derived is asked as the judgment that it shows.
            Subject::Proved(goal, _) if calculus.judgment(goal.judgment).internal => {
                self.goal_of(&node.formula)
            }
            Subject::Proved(goal, _) | Subject::Failed(goal) => goal,
            Subject::Abandoned(index) => self.abandoned[index].0,
            Subject::Given if is_attempt && self.is_its_own_goal(id) => self.goal_of(&node.formula),
            Subject::Given => return None,
        };
        let judgment = calculus.judgment(goal.judgment);
        if self.has_local_context(id) || judgment.internal {
            return None;
        }
        let inputs = judgment
            .inputs()
            .zip(goal.inputs)
            .filter(|(place, _)| Some(*place) != judgment.context());
        let inputs: Vec<Id> = inputs.map(|(_, input)| input).collect();
        if inputs.iter().any(|input| self.has_local_variable(*input)) {
            return None;
        }
        let store = &self.solver.store;
        let form_of = |query: &Query| &calculus.judgment(query.judgment).notations[0];
        let query = calculus.queries.iter().filter(|query| query.keyword == judgment.name).find(
            |query| {
                let notation = form_of(query);
                let fits = |((_, sort), input): ((usize, _), &Id)| {
                    store.signature.is_within(store.sort(*input), sort) && sort != sort::ANY
                };
                notation.holes().count() == inputs.len() && notation.holes().zip(&inputs).all(fits)
            },
        )?;
        if self.contradicts(query, &inputs, self.status(id)) {
            return None;
        }
        let style = Style::portable();
        let inputs: Vec<Id> = inputs.into_iter().map(|input| self.fold(input, style)).collect();
        Some(
            Printer::new(&self.solver.calculus.grammar, &self.solver.store, style, &[])
                .formula(&format!("{} ", judgment.name), form_of(query), &inputs, &[])
                .string,
        )
    }

    /// A query may prepare its term first, as `check` and `step` do, and so answer unlike the judgment of its name.
    fn contradicts(&mut self, query: &Query, inputs: &[Id], status: Status) -> bool {
        // A query that cannot be decided in time is not known to agree.
        status != Status::Stopped
            && self.on_allowance(|this| this.solver.holds(query.judgment, inputs))
                != Ok(status == Status::Holds)
    }

    /// Whether asking the node's formula asks what the node says. A formula that stands for
    /// another judgment's, with an output given, does not.
    fn is_its_own_goal(&self, id: NodeId) -> bool {
        let (node, calculus) = (self.node(id), self.calculus());
        let Some(Basis::Rule(rule)) = node.step.as_ref().map(|step| step.basis) else {
            return false;
        };
        let rule = calculus.rule(rule);
        rule.judgment() == node.formula.judgment
            && rule.role != Role::Declarative
            && calculus.judgment(rule.judgment()).kind == Kind::Defined
    }

    /// Whether a variable that a rule has opened is free in `term`. A judgment without a context
    /// shows such a variable with nothing to declare it.
    fn has_local_variable(&mut self, term: Id) -> bool {
        let (solver, spelling) = (&mut self.solver, &self.question.spelling);
        let declares_types = solver.store.signature.type_variable_mark.is_none();
        let names = solver.store.names(term);
        solver.store.work += names.len() as u64;
        names.into_iter().any(|name| {
            let store = &mut solver.store;
            let is_opened =
                spelling.binds(name) || (declares_types && store.op(name) == op::TYPE_VAR);
            is_opened && store.lookup(name, solver.context).is_none() && store.is_free(name, term)
        })
    }
}
