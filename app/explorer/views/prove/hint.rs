//! Hints, one degree for each time that they are asked for.

use derivo_engine::{Basis, Hint};

use super::{Goal, ProveView};
use crate::explorer::views::Context;

/// The goal of a step that went astray is elided to this many columns.
const GOAL_WIDTH: usize = 60;

impl ProveView {
    pub(super) fn hint(&mut self, context: &mut Context) {
        if let Some(Goal { hint: Some((Hint::Hopeless { astray: Some(step), .. }, _)), .. }) =
            self.goal
        {
            return self.hint_at(step, context);
        }
        let (Some(goal), Some(mut proof)) = (&mut self.goal, context.outcome.proof()) else {
            return;
        };
        let style = context.preferences.style();
        let (hint, degree) = goal.hint.take().unwrap_or_else(|| (proof.hint(goal.step, style), 0));
        if let (Hint::Derivable { rule, terms }, 1..) = (&hint, degree) {
            let fitting = goal.fitting().into_iter().enumerate();
            let ways = fitting.filter(|(_, choice)| choice.name == *rule);
            let way = ways.min_by_key(|(_, way)| !way.given.iter().all(|it| terms.contains(it)));
            goal.chosen = way.map_or(goal.chosen, |(index, _)| index);
        }
        goal.hint = Some((hint, degree + 1));
    }

    /// Goes to the step that went astray, and names a better rule for it.
    fn hint_at(&mut self, step: usize, context: &mut Context) {
        if let Some((board, derivation)) = self.board.as_mut().zip(context.outcome.derivation()) {
            board.select(step, derivation);
        }
        self.goal = None;
        self.refresh(context, None);
        let style = context.preferences.style();
        if let Some((goal, mut proof)) = self.goal.as_mut().zip(context.outcome.proof()) {
            let hint = proof.hint(goal.step, style);
            let is_derivable = matches!(hint, Hint::Derivable { .. });
            goal.hint = Some((hint, 1));
            if is_derivable {
                self.hint(context);
            }
        }
    }

    pub(super) fn hint_text(&self, context: &mut Context) -> Option<String> {
        let goal = self.goal.as_ref()?;
        Some(match goal.hint.as_ref()? {
            (Hint::Derivable { .. }, 1) => {
                "This goal can be derived. `i` again names a rule.".into()
            }
            (Hint::Derivable { rule, terms }, degree) => {
                let choice = goal.fitting().into_iter().find(|choice| choice.name == *rule);
                let is_needed = |name| choice.is_some_and(|choice| choice.needs.contains(name));
                let needed = terms.iter().filter(|(name, _)| is_needed(name));
                let needed: Vec<_> =
                    needed.map(|(name, term)| format!("`{name} := {term}`")).collect();
                match degree {
                    _ if needed.is_empty() => format!("{rule} leads on."),
                    2 => format!("{rule} leads on. `i` again says what to give it."),
                    _ => format!("{rule} leads on, with {}.", needed.join(" and ")),
                }
            }
            (Hint::Hopeless { reason, astray }, _) => {
                let blame = match astray {
                    Some(step) => self.astray_text(*step, context)?,
                    None => "No step is to blame: the query itself has no derivation.".into(),
                };
                format!("This goal cannot be derived. {reason} {blame}")
            }
            (Hint::Stopped, _) => {
                "The search was stopped at its limit, so this is not known.".into()
            }
            _ => {
                "The search cannot tell yet. Prove the premises before it, or choose a rule.".into()
            }
        })
    }

    fn astray_text(&self, step: usize, context: &mut Context) -> Option<String> {
        let node = self.board.as_ref()?.steps.get(step)?.node;
        let (derivation, preferences) = context.parts()?;
        let Basis::Rule(rule) = derivation.info(node).basis else { return None };
        let goal = derivation.conclusion(node, preferences.style().within(GOAL_WIDTH));
        let rule = derivation.calculus().rule_name(rule);
        Some(format!("The step that went astray is {rule}, at `{goal}`. `i` again goes there."))
    }
}
