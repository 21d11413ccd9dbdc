//! Proofs by hand. The formulas of a written proof are found by matching, the search fills in each
//! `_`, and `verify`'s checker judges every step that was written.

mod around;
mod cell;
mod choices;
mod closing;
mod flow;
mod guides;
mod hints;
mod nodes;
mod prover;
mod reading;
mod script;

use std::ops::Range;

use crate::derivation::{Derivation, NodeId, Status};
use crate::error::{Fault, Span};
use crate::limits::Stop;
use crate::rules::{Bindings, Formula};
use crate::syntax::{Style, visible};
use crate::term::Id;
use crate::workbook::{Parts, Statement};
use cell::{Cell, CellId, Posed};
pub use choices::Choice;
pub use hints::Hint;
pub(crate) use prover::Halt;
use prover::{Prover, first_mistake, in_order};
use script::{Given, Script, Step, Tactic};

/// A `prove` statement, as far as it could be worked out.
pub(crate) struct Draft {
    statement: Statement,
    /// Where its `by` and its proof are.
    span: Span,
    script: Script,
    cells: Vec<Cell>,
    /// The node of each cell.
    nodes: Vec<NodeId>,
    /// The cells that have a place in the text, in its order.
    steps: Vec<CellId>,
}

/// One place in the text of a proof: a rule, a `_` or a `?`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ProofStep {
    /// Its goal in the derivation.
    pub node: NodeId,
    /// The step that it is a premise of.
    pub parent: Option<usize>,
    /// Whether it is `?`.
    pub is_open: bool,
    /// Whether it is `_`.
    pub is_searched: bool,
    /// Whether the mistake is its own.
    pub is_wrong: bool,
}

/// A proof by hand, to look into and to edit. A step is an index into [`Proof::steps`], and an
/// edit gives the statement's new text, which differs only in its `by` lines.
pub struct Proof<'a> {
    pub(crate) draft: &'a mut Draft,
    pub(crate) derivation: &'a mut Derivation,
}

impl Draft {
    /// Sets the derivation's answers if the proof is whole.
    pub fn new(
        statement: &Statement,
        parts: Parts,
        derivation: &mut Derivation,
    ) -> Result<Self, Halt> {
        let (calculus, workbook) = (derivation.solver.calculus.clone(), statement.workbook());
        let script =
            Script::read(workbook.text(), parts.proof, &calculus, &derivation.solver.limits);
        let (query, script) = (query(derivation), script.map_err(Halt::Unreadable)?);
        let mut prover = Prover::new(&calculus, statement, derivation, script);
        prover.cells = prover.prove(&query)?;
        if prover.cells.iter().skip(1).all(|cell| cell.step.is_none()) {
            let message = "this query has no derivation to prove; prove one `step` of it instead";
            return Err(Halt::Unreadable(Fault::new(parts.keyword, message)));
        }
        let nodes = prover.add_nodes();
        let (script, cells) = (prover.script.clone(), std::mem::take(&mut prover.cells));
        drop(prover);
        if derivation.status(nodes[0]) == Status::Holds {
            let outputs = derivation.results(nodes[0]);
            derivation.answers = vec![derivation.solver.store.tuple(&outputs)];
        }
        let mut steps = in_order(&cells);
        steps.retain(|id| *id > 0 && cells[*id].step.is_some());
        Ok(Self { statement: statement.clone(), span: parts.proof, script, cells, nodes, steps })
    }
}

/// The query as a goal.
fn query(derivation: &Derivation) -> Posed {
    let (goal, calculus) = (derivation.goal, derivation.calculus());
    let declared = calculus.judgment(goal.judgment);
    let places: Vec<Id> = declared.places.iter().map(|place| place.meta).collect();
    let known = Bindings(declared.inputs().map(|at| places[at]).zip(goal.inputs).collect());
    let written = Formula { judgment: goal.judgment, places };
    Posed { shown: written.clone(), written, negated: false, known }
}

impl Proof<'_> {
    /// Its steps, in the order of the text.
    pub fn steps(&self) -> Vec<ProofStep> {
        let Draft { cells, nodes, steps, script, .. } = &*self.draft;
        let mut numbers = vec![None; cells.len()];
        steps.iter().enumerate().for_each(|(number, id)| numbers[*id] = Some(number));
        let step = |id: &CellId| {
            let cell = &cells[*id];
            let mut ancestry = std::iter::successors(cell.parent, |id| cells[*id].parent);
            ProofStep {
                node: nodes[*id],
                parent: ancestry.find_map(|ancestor| numbers[ancestor]),
                is_open: cell.is_open(),
                is_searched: cell.step.is_some_and(|it| script.steps[it].tactic == Tactic::Search),
                is_wrong: cell.mistake.is_some(),
            }
        };
        steps.iter().map(step).collect()
    }

    /// Runs `work` on one allowance, with the proof's cells.
    fn proving<T>(&mut self, work: impl FnOnce(&mut Prover) -> Result<T, Halt>) -> Result<T, Halt> {
        let (draft, calculus) = (&mut *self.draft, self.derivation.solver.calculus.clone());
        self.derivation.on_allowance(|derivation| {
            let mut prover =
                Prover::new(&calculus, &draft.statement, derivation, draft.script.clone());

            prover.cells = std::mem::take(&mut draft.cells);
            let result = work(&mut prover);
            draft.cells = std::mem::take(&mut prover.cells);
            result
        })
    }

    /// Each rule for a step's goal, whether it fits or not. It is `None` if a limit is reached.
    pub fn choices(&mut self, step: usize, style: Style) -> Option<Vec<Choice>> {
        let id = *self.draft.steps.get(step)?;
        self.proving(|prover| prover.choices(id, style)).ok()
    }

    /// What the search knows of a step's goal.
    pub fn hint(&mut self, step: usize, style: Style) -> Hint {
        let Some(&id) = self.draft.steps.get(step) else { return Hint::Unknown };
        let mut hint = self.proving(|prover| prover.hint(id, style)).unwrap_or(Hint::Stopped);
        if let Hint::Hopeless { astray, .. } = &mut hint {
            *astray = self.draft.steps.iter().position(|id| Some(*id) == *astray);
        }
        hint
    }

    /// Puts a rule at a step, with `terms` for the metavariables that it needs, in their order.
    /// Its routine premises are left to the search, and the others open. The error is why a term
    /// cannot be read.
    pub fn apply(
        &mut self,
        step: usize,
        choice: &Choice,
        terms: &[String],
    ) -> Result<String, String> {
        let lexicon = &self.derivation.calculus().grammar.lexicon;
        let needed = choice.needs.iter().zip(terms);
        let given = choice.given.iter().map(|(name, text)| (name, text)).chain(needed);
        let given = given.map(|(name, text)| {
            // A comment after it would hide the rest of its line.
            let tokens = lexicon.lex_loosely(text, Span::new(0, text.len())).unwrap_or_default();
            let end = tokens.last().map_or(0, |last| last.span.end);
            let text = text[..end].trim().replace('\n', "\n    ");
            Given { name: name.clone(), text, span: Span::default() }
        });
        let tactic = Tactic::Rule(choice.name.clone());
        self.replace(step, Step { given: given.collect(), ..Step::new(tactic) })
    }

    /// Leaves a step's goal to the search.
    pub fn search(&mut self, step: usize) -> Result<String, String> {
        self.replace(step, Step::new(Tactic::Search))
    }

    /// Takes a step back, with all that rests above it.
    pub fn reopen(&mut self, step: usize) -> Result<String, String> {
        self.replace(step, Step::new(Tactic::Open))
    }

    fn replace(&mut self, step: usize, new: Step) -> Result<String, String> {
        let place = self.draft.steps.get(step).and_then(|id| self.draft.cells[*id].step);
        let (place, query) = (place.ok_or("there is no such step")?, query(self.derivation));
        let script = self.proving(|prover| {
            let cells = std::mem::take(&mut prover.cells);
            (prover.script.steps[place], prover.pads) = (new, true);
            let proved = prover.prove(&query);
            prover.cells = cells;
            match proved {
                // Asking the new statement will say so, with a budget of its own.
                Ok(_) | Err(Halt::Stopped(_) | Halt::Undecided) => Ok(prover.script.text()),
                Err(halt) => Err(halt),
            }
        });
        let script = script.map_err(|halt| match halt {
            Halt::Unreadable(fault) => fault.message,
            _ => Stop::Cancelled.to_string(),
        })?;
        let Draft { statement, span, .. } = &*self.draft;
        let (workbook, Range { start, end }) = (statement.workbook(), statement.span());
        let (before, after) =
            (&workbook.text()[start..span.start], &workbook.text()[span.end..end]);
        let is_own_line =
            before.trim_end_matches([' ', '\t']).ends_with('\n') && span.start < span.end;
        Ok(match (is_own_line, span.start < span.end) {
            (true, _) => format!("{before}{script}{after}"),
            (false, true) => format!("{}\n  {script}{after}", before.trim_end()),
            (false, false) => format!("{before}\n  {script}{after}"),
        })
    }

    /// What keeps the proof from holding, and the bytes of the workbook that are at fault.
    pub(crate) fn shortfall(&mut self, style: Style) -> Option<(String, Vec<Range<usize>>)> {
        let Draft { cells, script, nodes, .. } = &*self.draft;
        let span_of = |id: CellId| {
            let step = &script.steps[cells[id].step?];
            step.is_written().then(|| step.span.range())
        };
        let Some(wrong) = first_mistake(cells) else {
            let open: Vec<CellId> =
                in_order(cells).into_iter().filter(|id| cells[*id].is_open()).collect();
            let first = self.derivation.conclusion(nodes[*open.first()?], style.within(100));
            let text = match open.len() {
                1 => format!("1 goal is open: `{first}`."),
                count => format!("{count} goals are open. The first is `{first}`."),
            };
            return Some((text, open.into_iter().filter_map(span_of).collect()));
        };
        let spans = Vec::from_iter(span_of(wrong));
        let name = match cells[wrong].step.map(|step| &script.steps[step].tactic) {
            Some(Tactic::Rule(name)) if wrong > 0 => Some(name.clone()),
            _ => None,
        };
        let mut text = self.derivation.reason_by_hand(nodes[wrong], style)?;
        text.extend(name.and_then(|name| self.alternatives(wrong, &name, style)));
        Some((text, spans))
    }

    /// A sentence on the rules that fit a goal, unless the one that is `written` there does.
    fn alternatives(&mut self, id: CellId, written: &str, style: Style) -> Option<String> {
        let choices = self.proving(|prover| {
            (!prover.is_condition(id)).then(|| prover.choices(id, style)).transpose()
        });
        let fitting = choices.ok()??.into_iter().filter(|choice| choice.misfit.is_none());
        let mut names: Vec<String> = fitting.map(|choice| visible(&choice.name).into()).collect();
        names.dedup();
        match &names[..] {
            _ if names.iter().any(|name| name == written) => None,
            [] => Some(" No rule fits this goal.".into()),
            [only] => Some(format!(" The rule that fits is {only}.")),
            [others @ .., last] => {
                Some(format!(" The rules that fit are {} and {last}.", others.join(", ")))
            }
        }
    }
}
