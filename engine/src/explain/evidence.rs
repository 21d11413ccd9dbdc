//! Evidence that a rejection is deserved. The rules propose it, and the engine checks it.

use crate::derivation::{Basis, Derivation, NodeId, View};
use crate::outcome::{Outcome, Verdict};
use crate::rules::{Formula, JudgmentId};
use crate::search::Goal;
use crate::syntax::Style;
use crate::workbook::Workbook;

/// How many proposed programs are run.
const PROGRAMS_TRIED: usize = 16;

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

    pub(crate) fn witness(&mut self, path: &[NodeId], style: Style) -> Option<Witness> {
        let calculus = self.solver.calculus.clone();
        self.telling_goals(path).into_iter().find_map(|formula| {
            let goal = self.companion_goal(&formula, calculus.judgment(formula.judgment).witness?);
            let witness =
                self.on_allowance(|this| this.solver.solve(goal)).ok()?.first().copied()?;
            let (found, says) = (
                self.formula_of(goal, witness, View::Search),
                &calculus.judgment(goal.judgment).says,
            );
            let text = says
                .as_ref()
                .map(|message| self.fill_places(message, &found, style.within(60)))
                .unwrap_or_default();
            Some(Witness { term: self.print(witness, style).string, text })
        })
    }
}

impl Outcome {
    /// For a rejection that guards against ambiguity: a program that shows it, if one is found.
    pub fn ambiguity(&mut self, style: Style) -> Option<Ambiguity> {
        let fails = self.verdict() == Verdict::Fails && self.draft.is_none();
        let derivation = self.derivation.as_deref_mut().filter(|_| fails)?;
        let calculus = derivation.solver.calculus.clone();
        let (goal, targets) =
            derivation.path_to_cause(View::Paper).into_iter().rev().find_map(|node| {
                let formula = derivation.searched_formula(node);
                let (proposer, targets) = calculus.judgment(formula.judgment).ambiguity.as_ref()?;
                Some((derivation.companion_goal(&formula, *proposer), targets))
            })?;
        let programs = derivation.on_allowance(|this| this.solver.solve(goal)).ok()?;
        // All the runs together get one allowance.
        let mut left = self.limits.allowance().min(self.limits.steps);
        for program in programs.into_iter().take(PROGRAMS_TRIED) {
            let query = format!("eval {}", derivation.print(program, Style::portable()));
            let statement = Workbook::parse(&query).statements().next()?;
            for target in targets {
                let mut run = statement.ask(&self.library, target, &self.limits.share(left / 2));
                let values = run.first_answers(VALUES_SHOWN, style);
                if values.len() > 1 {
                    let program = derivation.print(program, style).string;
                    return Some(Ambiguity { program, calculus: target.clone(), values });
                }
                left = left.checked_sub(run.spent)?;
            }
        }
        None
    }
}
