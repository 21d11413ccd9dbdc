//! Evidence that a rejection is deserved. The rules propose it, and the engine checks it.

use super::Cause;
use crate::derivation::{Basis, Derivation, NodeId, Subject, View};
use crate::outcome::{Outcome, Verdict};
use crate::rules::{Formula, JudgmentId};
use crate::search::Goal;
use crate::syntax::Style;
use crate::term::Id;
use crate::workbook::Workbook;

/// How many proposed programs are run.
const PROGRAMS_TRIED: usize = 16;

/// To find the evidence that agrees with a cause, this many witnesses of this many goals are
/// compared with it, each by this many of its parts.
const WITNESSES_COMPARED: usize = 64;
const GOALS_COMPARED: usize = 4;
const PARTS_COMPARED: usize = 2000;

/// How many of a program's values are shown.
const VALUES_SHOWN: usize = 16;

/// A type that shows why a judgment fails, derived by the judgment named as its `witness`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Witness {
    /// The type.
    pub term: String,
    /// What it shows.
    pub text: String,
    id: Id,
}

/// A program that has several values where nothing rejects it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ambiguity {
    /// The program.
    pub program: String,
    /// The calculus that it was run in.
    pub calculus: String,
    /// Its first values there.
    pub values: Vec<String>,
}

impl Derivation {
    /// The goal of `companion` on the inputs of `formula`.
    fn companion_goal(&self, formula: &Formula, companion: JudgmentId) -> Goal {
        let judgment = self.calculus().judgment(formula.judgment);
        let context = judgment.context().map_or(self.solver.context, |place| formula.places[place]);
        self.solver.goal_in(
            companion,
            context,
            &judgment.subjects().map(|place| formula.places[place]).collect::<Vec<_>>(),
        )
    }

    /// The goals on `path` whose witness would speak for the failure. A rule that does not commit
    /// is one choice among several, so a witness for its own judgment below it shows nothing.
    fn telling_goals(&mut self, path: &[NodeId]) -> Vec<Formula> {
        let (mut goals, mut silenced, mut chosen_for) = (Vec::new(), Vec::new(), None);
        for node in path {
            let formula = self.searched_formula(*node);
            silenced.extend(chosen_for.filter(|judgment| *judgment == formula.judgment));
            let basis = self.step(*node).basis;
            let is_choice = matches!(basis, Basis::Rule(rule) if self.calculus().rule(rule).commits_after.is_none());
            chosen_for = is_choice.then_some(formula.judgment);
            if !silenced.contains(&formula.judgment) {
                goals.push(formula);
            }
        }
        goals
    }

    /// What the cause at the end of a path comes down to: its labels, and its last goal's inputs.
    pub(crate) fn marks_of(&mut self, path: &[NodeId]) -> Vec<Id> {
        let mut marks = self.labels_along(path);
        marks.extend(path.last().map(|cause| self.subjects(*cause)).unwrap_or_default());
        marks
    }

    /// How often each of the `marks` is a part of `term`.
    fn mentions(&self, term: Id, marks: &[Id]) -> Vec<usize> {
        let (mut counts, mut pending) = (vec![0; marks.len()], vec![term]);
        for _ in 0..PARTS_COMPARED {
            let Some(part) = pending.pop() else { break };
            marks
                .iter()
                .zip(&mut counts)
                .for_each(|(mark, count)| *count += usize::from(*mark == part));
            pending.extend(self.solver.store.children(part));
        }
        counts
    }

    /// The rules may have a witness for each cause. That for this one mentions the most of it.
    pub(super) fn witness(&mut self, path: &[NodeId], style: Style) -> Option<Witness> {
        let (calculus, marks) = (self.solver.calculus.clone(), self.marks_of(path));
        let (mut best, mut sought) = (None::<(usize, Goal, Id)>, 0);
        for formula in self.telling_goals(path) {
            let Some(companion) = calculus.judgment(formula.judgment).witness else { continue };
            let goal = self.companion_goal(&formula, companion);
            let found = self.on_allowance(|this| this.solver.solve(goal)).unwrap_or_default();
            for witness in found.into_iter().take(WITNESSES_COMPARED) {
                let score = self.mentions(witness, &marks).iter().filter(|it| **it > 0).count();
                if best.is_none_or(|(known, ..)| score > known) {
                    best = Some((score, goal, witness));
                }
            }
            // A goal further in speaks of less, so one that agrees at all is good enough.
            sought += usize::from(best.is_some());
            if best.is_some_and(|(score, ..)| score > 0) || sought == GOALS_COMPARED {
                break;
            }
        }
        let (_, goal, witness) = best?;
        let text = self.on_allowance(|this| this.witness_words(goal, witness, style.within(60)));
        Some(Witness {
            term: self.print(witness, style).string,
            text: text.unwrap_or_default(),
            id: witness,
        })
    }

    /// The same witness in another style, if a goal of `path` has it.
    pub(crate) fn witness_on(
        &mut self,
        path: &[NodeId],
        known: Witness,
        style: Style,
    ) -> Option<Witness> {
        let calculus = self.solver.calculus.clone();
        let has_it = self.telling_goals(path).iter().any(|formula| {
            let goal = calculus
                .judgment(formula.judgment)
                .witness
                .map(|it| self.companion_goal(formula, it));
            let found =
                goal.and_then(|goal| self.on_allowance(|this| this.solver.solve(goal)).ok());
            found.is_some_and(|found| found.contains(&known.id))
        });
        has_it.then(|| Witness { term: self.print(known.id, style).string, ..known })
    }

    /// Those of the rule that gave it, or else of its judgment.
    fn witness_words(&mut self, goal: Goal, witness: Id, style: Style) -> Option<String> {
        let node = self.node_for(Subject::Proved(goal, witness), View::Search);
        let (step, calculus) = (self.step(node).clone(), self.solver.calculus.clone());
        if let Basis::Rule(rule) = step.basis {
            for wording in calculus.rule(rule).says.iter().rev() {
                let (known, context) = (step.bindings.clone(), self.solver.context);
                if let Some(bindings) = self.meet_all(&wording.conditions, known, context) {
                    return Some(self.fill(&wording.message, &bindings, style));
                }
            }
        }
        let found = self.formula_of(goal, witness, View::Search);
        Some(self.fill_places(calculus.judgment(goal.judgment).says.as_ref()?, &found, style))
    }

    /// The goal that proposes programs for a path, and the calculi to run them in.
    fn proposer_along(&mut self, path: &[NodeId]) -> Option<(Goal, Vec<String>)> {
        path.iter().rev().find_map(|node| {
            let formula = self.searched_formula(*node);
            let (proposer, targets) =
                self.calculus().judgment(formula.judgment).ambiguity.as_ref()?;
            Some((self.companion_goal(&formula, *proposer), targets.clone()))
        })
    }

    /// For each cause, whether the programs of its goal might as well be those of another.
    fn share_programs(&mut self, causes: &[Cause]) -> Vec<bool> {
        let goals: Vec<_> =
            causes.iter().map(|it| Some(self.proposer_along(&it.path)?.0)).collect();
        let is_shared = |(cause, goal): (&Cause, &Option<Goal>)| {
            goals.iter().filter(|it| *it == goal).count() > 1
                && self.marks_of_programs(&cause.path).is_empty()
        };
        causes.iter().zip(&goals).map(is_shared).collect()
    }

    /// What tells the programs of a cause from those of another: its labels, or else the one type
    /// that both sides have.
    fn marks_of_programs(&mut self, path: &[NodeId]) -> Vec<Id> {
        match self.marks_of(path)[..] {
            [one, other] if one == other => vec![one],
            _ => self.labels_along(path),
        }
    }
}

impl Outcome {
    /// For a rejection that guards against ambiguity: a program that shows it, if one is found.
    pub fn ambiguity(&mut self, style: Style) -> Option<Ambiguity> {
        let path = self.derivation.as_deref_mut()?.path_to_cause(View::Paper);
        let mut left = self.limits.allowance().min(self.limits.steps);
        self.ambiguity_along(&path, &mut left, style)
    }

    /// The same for each of this outcome's `causes`. No two have the same program.
    pub fn ambiguities(&mut self, causes: &[Cause], style: Style) -> Vec<Option<Ambiguity>> {
        let mut left = self.limits.allowance().min(self.limits.steps);
        let mut found = Vec::<Option<Ambiguity>>::new();
        let derivation = self.derivation.as_deref_mut();
        let shared = derivation.map(|it| it.on_allowance(|it| it.share_programs(causes)));
        for (index, cause) in causes.iter().enumerate() {
            let is_own = index == 0 || shared.as_ref().is_some_and(|shared| !shared[index]);
            let ambiguity =
                is_own.then(|| self.ambiguity_along(&cause.path, &mut left, style)).flatten();
            let is_new =
                |it: &Ambiguity| found.iter().flatten().all(|old| old.program != it.program);
            found.push(ambiguity.filter(is_new));
        }
        found
    }

    /// All the work is taken from the steps that are `left`.
    fn ambiguity_along(
        &mut self,
        path: &[NodeId],
        left: &mut u64,
        style: Style,
    ) -> Option<Ambiguity> {
        let fails = self.verdict() == Verdict::Fails && self.draft.is_none();
        let derivation = self.derivation.as_deref_mut().filter(|_| fails)?;
        let (goal, targets) = derivation.proposer_along(path)?;
        let (programs, labels) = derivation.on_steps(*left, |this| {
            let found = (this.solver.solve(goal), this.marks_of_programs(path));
            *left = this.solver.steps_left();
            found
        });
        let mut programs = programs.ok()?;
        programs.truncate(WITNESSES_COMPARED);
        // Each has the whole merge in it, so those for this cause mention its labels once more.
        let most = programs.iter().map(|it| derivation.mentions(*it, &labels)).max()?;
        programs.retain(|it| derivation.mentions(*it, &labels) == most);
        for program in programs.into_iter().take(PROGRAMS_TRIED) {
            let query = format!("eval {}", derivation.print(program, Style::portable()));
            let statement = Workbook::parse(&query).statements().next()?;
            for target in &targets {
                let mut run = statement.ask(&self.library, target, &self.limits.share(*left / 2));
                let values = run.first_answers(VALUES_SHOWN, style);
                *left = left.saturating_sub(run.spent);
                if values.len() > 1 {
                    let program = derivation.print(program, style).string;
                    return Some(Ambiguity { program, calculus: target.clone(), values });
                }
                (*left > 0).then_some(())?;
            }
        }
        None
    }
}
