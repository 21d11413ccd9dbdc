//! Whole queries, decided by the checker's own reading of the rules.

use rustc_hash::FxHashSet;

use super::COST_OF_A_STEP;
use super::decide::{Decided, Decider, Undecided};
use super::matching::Terms;
use crate::library::Library;
use crate::limits::Limits;
use crate::rules::{Calculus, Reduction, Rewriting, Stage, Yields};
use crate::term::Id;
use crate::workbook::{Question, Statement, Unasked};

/// A term of a reduction is kept and compared, which costs this many steps.
const STEPS_PER_TERM: u64 = 16;

/// Where every path from some terms ends.
pub(crate) enum Ending {
    /// The plain values, each once.
    Values(Vec<Id>),
    Stuck(Id),
}

impl<'a> Decider<'a> {
    /// Reads a query, and gives a decider that has its terms and its context.
    pub fn for_query(
        statement: &Statement,
        library: &Library,
        calculus: &'a Calculus,
        limits: &Limits,
        steps: u64,
    ) -> Result<(Self, Question), Unasked> {
        let mut store = calculus.store.clone();
        let (question, context) =
            Question::read_into(statement, library, calculus, limits, &mut store, &mut None)?;
        let mut decider = Self::new(Terms::new(calculus, store, context), steps);
        decider.keeps_translations = !matches!(question.query.yields, Yields::Answers(_));
        Ok((decider, question))
    }

    /// The answers of a query's own rule. A query that reduces starts from them.
    pub fn ask_query(&mut self, question: &Question) -> Decided<Vec<Vec<Id>>> {
        let mut inputs = question.inputs.clone();
        if question.query.rewriting == Some(Rewriting::Smallest) {
            inputs.push(inputs[0]);
        }
        self.ask(question.query.judgment, self.terms.context, &inputs)
    }

    pub fn ask_named(&mut self, name: &str, term: Id) -> Decided<Vec<Vec<Id>>> {
        let (calculus, context) = (self.terms.calculus, self.terms.context);
        calculus
            .judgment_named(name)
            .map_or(Ok(Vec::new()), |judgment| self.ask(judgment, context, &[term]))
    }

    /// The answers of one stage of a reduction, each as one term.
    pub fn ask_stage(&mut self, reduction: &Reduction, stage: Stage, term: Id) -> Decided<Vec<Id>> {
        let subjects = reduction.subjects(stage, term, &self.terms.store);
        let answers = self.ask(stage.judgment, self.terms.context, &subjects)?;
        Ok(self.tuples(&answers))
    }

    pub fn tuples(&mut self, answers: &[Vec<Id>]) -> Vec<Id> {
        answers.iter().map(|outputs| self.terms.store.tuple(outputs)).collect()
    }

    /// Follows every step from these terms, as far as the first that is stuck.
    pub fn reduce(&mut self, reduction: &Reduction, starts: &[Id]) -> Decided<Ending> {
        let mut pending: std::collections::VecDeque<Id> = starts.iter().copied().collect();
        let (mut seen, mut seen_values) = (FxHashSet::default(), FxHashSet::default());
        let (mut values, mut paid) = (Vec::new(), self.terms.store.cost());
        while let Some(term) = pending.pop_front() {
            let is_new = seen.insert(self.terms.store.canonical(term));
            let cost = self.terms.store.cost();
            self.spend(STEPS_PER_TERM + cost.saturating_sub(paid) / COST_OF_A_STEP)?;
            paid = cost;
            if !is_new {
                continue;
            }
            let successors = self.ask_stage(reduction, reduction.step, term)?;
            if !successors.is_empty() {
                pending.extend(successors);
            } else if self.ask_stage(reduction, reduction.value, term)?.is_empty() {
                return Ok(Ending::Stuck(term));
            } else {
                let plain = match reduction.plain {
                    Some(plain) => self.ask_stage(reduction, plain, term)?.first().copied(),
                    None => None,
                };
                let value = plain.unwrap_or_else(|| reduction.answer(term, &self.terms.store));
                let value = self.terms.store.flatten_chains(value);
                if seen_values.insert(self.terms.store.canonical(value)) {
                    values.push(value);
                }
            }
        }
        Ok(Ending::Values(values))
    }
}

/// How many answers or values a query has in a calculus, or `None` if it does not hold there.
pub(super) fn count_answers(
    statement: &Statement,
    library: &Library,
    calculus: &Calculus,
    limits: &Limits,
    steps: u64,
) -> Decided<Option<usize>> {
    let (mut decider, question) =
        match Decider::for_query(statement, library, calculus, limits, steps) {
            Ok(read) => read,
            Err(Unasked::Fault(fault)) if fault.stop.is_some() => return Err(Undecided),
            Err(_) => return Ok(None),
        };
    let answers = decider.ask_query(&question)?;
    if answers.is_empty() {
        return Ok(None);
    }
    let Some(reduction) = &question.query.reduction else { return Ok(Some(answers.len())) };
    let starts = decider.tuples(&answers);
    Ok(match decider.reduce(reduction, &starts)? {
        Ending::Values(values) => Some(values.len()),
        Ending::Stuck(_) => None,
    })
}
