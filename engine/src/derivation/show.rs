//! A node's formulas as text.

use super::{Basis, Derivation, NodeId, Status, Subject};
use crate::rules::{Bindings, Kind, Query, Role};
use crate::syntax::{Mark, Printer, Style, Text, print_term};
use crate::term::{Id, op, sort};

impl Derivation {
    pub(crate) fn fold(&mut self, term: Id, style: Style) -> Id {
        let solver = &mut self.solver;
        self.question.spelling.fold(term, style, &mut solver.store, &solver.calculus.abbreviations)
    }

    pub(crate) fn print(&mut self, term: Id, style: Style) -> Text {
        let folded = self.fold(term, style);
        let text = print_term(&self.solver.calculus.grammar, &self.solver.store, folded, style);
        self.spend_on(&text, self.solver.store.size(folded), style);
        text
    }

    /// What a node concludes. An output that is not known is `?`.
    pub fn conclusion(&mut self, id: NodeId, style: Style) -> Text {
        self.print_formula(id, style, &[], &[])
    }

    /// A conclusion with the metavariables of `owner`'s rule marked. `owner` is the node itself if
    /// `premise` is `None`, and otherwise has the node as that premise.
    pub fn marked_conclusion(
        &mut self,
        owner: NodeId,
        premise: Option<usize>,
        style: Style,
    ) -> Text {
        let (step, calculus) = (self.step(owner).clone(), self.solver.calculus.clone());
        let id = premise.and_then(|index| step.premises.get(index).copied()).unwrap_or(owner);
        let Basis::Rule(rule) = step.basis else { return self.conclusion(id, style) };
        let rule = calculus.rule(rule);
        let written =
            premise.and_then(|index| rule.premises.get(index)).unwrap_or(&rule.conclusion);
        let pattern = self.viewed(written.formula.clone(), self.node(id).view);
        let fits = pattern.judgment == self.node(id).formula.judgment;
        self.print_formula(
            id,
            style,
            if fits { &pattern.places } else { &[] },
            &calculus.marks(rule),
        )
    }

    fn print_formula(
        &mut self,
        id: NodeId,
        style: Style,
        patterns: &[Id],
        marks: &[(Id, Mark)],
    ) -> Text {
        let (mut formula, negated) = (self.node(id).formula.clone(), self.node(id).negated);
        let briefly = !self.has_local_context(id);
        formula.places.iter_mut().for_each(|place| *place = self.fold(*place, style));
        let notation = self.calculus().judgment(formula.judgment).notation(briefly);
        let text = Printer::new(&self.solver.calculus.grammar, &self.solver.store, style, marks)
            .formula(if negated { "not " } else { "" }, notation, &formula.places, patterns);
        let size = formula.places.iter().map(|place| self.solver.store.size(*place)).sum();
        self.spend_on(&text, size, style);
        text
    }

    fn has_local_context(&self, id: NodeId) -> bool {
        let formula = &self.node(id).formula;
        let context =
            self.calculus().judgment(formula.judgment).context().map(|place| formula.places[place]);
        context.is_some_and(|context| {
            context != self.solver.context && self.solver.store.size(context) > 1
        })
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

    /// The metavariables of a node's rule that it binds: each one's name, marked, and its term.
    pub fn bindings(&mut self, id: NodeId, style: Style) -> Vec<(Text, Text)> {
        let (step, calculus) = (self.step(id).clone(), self.solver.calculus.clone());
        let Basis::Rule(rule) = step.basis else { return Vec::new() };
        let marks = calculus.marks(calculus.rule(rule));
        let bound = marks.iter().filter_map(|(meta, _)| Some((*meta, step.bindings.get(*meta)?)));
        let name = |meta| {
            Printer::new(&calculus.grammar, &calculus.store, Style::new(style.charset), &marks)
                .term(meta, meta)
        };
        bound.map(|(meta, term)| (name(meta), self.print(term, style))).collect()
    }

    /// The special case of its rule that a node stands for, such as `S-Top` for a rule with a mode.
    pub fn stands_for(&mut self, id: NodeId) -> Option<String> {
        let calculus = self.solver.calculus.clone();
        let Basis::Rule(rule) = self.step(id).basis else { return None };
        calculus.rule(rule).instances.iter().find_map(|instance| {
            let term = self.step(id).bindings.get(instance.meta)?;
            self.solver
                .store
                .matches(instance.form, term, &mut Bindings::default())
                .then(|| instance.name.clone())
        })
    }

    /// A node's inputs, its context aside.
    pub fn inputs(&mut self, id: NodeId, style: Style) -> Vec<Text> {
        self.subjects(id).into_iter().map(|term| self.print(term, style)).collect()
    }

    /// A node's outputs, if it holds.
    pub fn outputs(&mut self, id: NodeId, style: Style) -> Vec<Text> {
        self.results(id).into_iter().map(|term| self.print(term, style)).collect()
    }

    pub(crate) fn subjects(&self, id: NodeId) -> Vec<Id> {
        let formula = &self.node(id).formula;
        self.calculus()
            .judgment(formula.judgment)
            .subjects()
            .map(|place| formula.places[place])
            .collect()
    }

    pub(crate) fn results(&self, id: NodeId) -> Vec<Id> {
        let formula = &self.node(id).formula;
        let outputs =
            self.calculus().judgment(formula.judgment).outputs().map(|place| formula.places[place]);
        outputs.filter(|term| *term != Id::NONE).collect()
    }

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
}
