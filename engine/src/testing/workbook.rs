//! A counterexample as a workbook: a query for each formula, with what it does answer.

use super::Subject;
use super::ask::ask;
use super::decide::{Refutation, goal};
use super::spell::{context, declarations, fold, spell};
use crate::rules::{Bindings, Kind, Premise, Query, Yields};
use crate::search::{Goal, Solver};
use crate::syntax::{Printer, Style, visible};
use crate::term::{Id, op};
use crate::verdict::Verdict;

const NEEDED: &str = "Needed, but not so:";

pub(super) fn write(solver: &mut Solver, subject: Subject, refutation: &Refutation) -> String {
    let Subject { name: calculus, property, .. } = subject;
    let mut entries = Entries(Vec::new());
    for hypothesis in property.hypotheses.iter().filter(|hypothesis| !hypothesis.quiet) {
        entries.add(solver, "Given:", hypothesis, &refutation.given);
    }
    for (index, (alternative, (held, bindings))) in
        property.alternatives.iter().zip(&refutation.attempts).enumerate()
    {
        for premise in alternative[..*held].iter().filter(|premise| !premise.quiet) {
            entries.add(solver, "Found:", premise, bindings);
        }
        let lead = if index == 0 { NEEDED } else { "Nor this:" };
        entries.add(solver, lead, &alternative[*held], bindings);
    }
    let source = property.source().map(|source| format!(" ({source})")).unwrap_or_default();
    let about =
        if property.about().is_empty() { String::new() } else { format!(": {}", property.about()) };
    let heading = format!("-- A counterexample to {}{source}{about}.", property.name());
    let context = context(solver, property, &refutation.given);
    let mut text = format!(
        "{}\ncalculus {}\n{}",
        visible(&heading),
        visible(calculus),
        declarations(solver, context)
    );
    for (comments, statement) in entries.0 {
        text += &format!(
            "\n{comments}{}",
            statement.map(|statement| statement + "\n").unwrap_or_default()
        );
    }
    let shown = property
        .shows
        .as_ref()
        .and_then(|query| ask(solver, subject, query, &refutation.given).ok());
    let mut current = calculus;
    for asked in refutation.unmet.iter().chain(&shown) {
        if std::mem::replace(&mut current, &asked.calculus) != asked.calculus {
            text += &format!("\ncalculus {}\n", visible(current));
        }
        let is_needed = refutation.unmet.as_ref().is_some_and(|unmet| unmet.query == asked.query);
        let comment =
            if is_needed { format!("-- {NEEDED} {}\n", asked.query) } else { String::new() };
        text += &format!("\n{comment}{}\n", asked.statement);
    }
    text
}

/// Comment lines, each group with the statement that bears it out if a workbook can ask that.
struct Entries(Vec<(String, Option<String>)>);

impl Entries {
    fn add(&mut self, solver: &mut Solver, lead: &str, premise: &Premise, bindings: &Bindings) {
        solver.renew_budget();
        let comment = format!("-- {lead} {}\n", formula(solver, premise, bindings));
        let is_defined = solver.calculus.judgment(premise.formula.judgment).kind == Kind::Defined;
        let goal = goal(solver, &premise.formula, bindings).filter(|_| is_defined);
        let statement = goal.and_then(|goal| statement(solver, goal));
        match self.0.last_mut() {
            Some((comments, last))
                if statement.is_none() || last.is_none() || *last == statement =>
            {
                comments.push_str(&comment);
                *last = last.take().or(statement);
            }
            _ => self.0.push((comment, statement)),
        }
    }
}

fn formula(solver: &mut Solver, premise: &Premise, bindings: &Bindings) -> String {
    let calculus = solver.calculus.clone();
    let judgment = calculus.judgment(premise.formula.judgment);
    let mut places = Vec::new();
    for (place, pattern) in premise.formula.places.iter().enumerate() {
        let store = &mut solver.store;
        let term = store
            .evaluate(*pattern, bindings)
            .unwrap_or_else(|| store.instantiate(*pattern, bindings));
        // The workbook's declarations show the context.
        places.push(if Some(place) == judgment.context() {
            store.build(op::EMPTY_CONTEXT, &[])
        } else {
            fold(solver, term)
        });
    }
    let printer = Printer::new(&solver.calculus.grammar, &solver.store, Style::portable(), &[]);
    printer
        .formula(if premise.negated { "not " } else { "" }, judgment.notation(true), &places, &[])
        .string
}

/// A query that asks `goal`, and the expectation that it meets.
fn statement(solver: &mut Solver, goal: Goal) -> Option<String> {
    let (calculus, answers) = (solver.calculus.clone(), solver.solve(goal).ok()?);
    let is_namesake = |query: &Query| query.keyword == calculus.judgment(goal.judgment).name;
    let mut askers = Vec::new();
    for query in calculus.queries.iter().filter(|query| query.yields != Yields::Values) {
        let Some(inputs) = direct_inputs(solver, query, goal).or_else(|| {
            let subjects = subjects(solver, goal);
            let fits = is_namesake(query)
                && calculus.judgment(query.judgment).subjects().count() == subjects.len();
            fits.then_some(subjects)
        }) else {
            continue;
        };
        let context = calculus.judgment(goal.judgment).context();
        let input =
            calculus.judgment(goal.judgment).inputs().position(|place| Some(place) == context);
        let asked = solver.goal_in(
            query.judgment,
            input.map_or(solver.context, |input| goal.inputs[input]),
            &inputs,
        );
        askers.extend(solver.solve(asked).ok().map(|given| (query, inputs, given)));
    }
    // A query may prepare its inputs first, and so answer something else.
    let (query, mut inputs, given) = askers
        .into_iter()
        .filter(|(_, _, given)| given.is_empty() == answers.is_empty())
        .min_by_key(|(query, _, given)| (*given != answers, !is_namesake(query)))?;
    let expectation = match &query.yields {
        _ if given.is_empty() => Verdict::Fails.to_string(),
        Yields::Answers(sorts) if !sorts.is_empty() => {
            given.iter().map(|answer| spell(solver, *answer)).collect::<Vec<_>>().join(" or ")
        }
        _ => Verdict::Holds.to_string(),
    };
    inputs.iter_mut().for_each(|input| *input = fold(solver, *input));
    let notation = &calculus.judgment(query.judgment).notations[0];
    let asked = Printer::new(&solver.calculus.grammar, &solver.store, Style::portable(), &[])
        .formula("", notation, &inputs, &[]);
    Some(format!("{} {asked} ==> {expectation}", query.keyword))
}

fn subjects(solver: &Solver, goal: Goal) -> Vec<Id> {
    let judgment = solver.calculus.judgment(goal.judgment);
    let inputs = judgment.inputs().zip(goal.inputs);
    inputs.filter(|(place, _)| Some(*place) != judgment.context()).map(|(_, term)| term).collect()
}

/// The inputs with which a query whose one premise is of the goal's judgment asks just that goal.
fn direct_inputs(solver: &mut Solver, query: &Query, goal: Goal) -> Option<Vec<Id>> {
    let calculus = solver.calculus.clone();
    let (id, _) = calculus.rule_ids().find(|(_, rule)| rule.judgment() == query.judgment)?;
    let [premise, conclusion] = &calculus.program.code[id.index()].formulas[..] else {
        return None;
    };
    let (mut bindings, mut inputs) =
        (Bindings::default(), calculus.judgment(goal.judgment).inputs().zip(goal.inputs));
    let fits = premise.judgment == goal.judgment
        && inputs
            .all(|(place, term)| solver.store.matches(premise.places[place], term, &mut bindings));
    let holes = calculus.judgment(query.judgment).subjects();
    holes.map(|place| bindings.get(conclusion.places[place]).filter(|_| fits)).collect()
}
