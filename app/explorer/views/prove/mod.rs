//! The Prove view: a proof as far as it goes, and below it what could be done at the selected goal.

mod board;
mod hint;
mod panel;

use derivo_engine::{Basis, Choice, Hint, Outcome, Statement, Verdict};
use ratatui::layout::{Position, Rect};

use super::figures::verdict_line;
use super::{Context, Effect, View, WhyView, scroll};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::formula::{formula_lines, whole_style};
use crate::explorer::line::{Line, counted};
use crate::explorer::revision::text_of;
use crate::explorer::theme::Ink;
use board::Board;
use panel::{Button, Panel};

/// The tree keeps this many rows, however much the panel has to say.
const LEAST_TREE_ROWS: usize = 4;

/// The selected step, and what has been worked out of its goal.
struct Goal {
    step: usize,
    /// Nothing, if a limit was reached before all rules were tried.
    choices: Option<Vec<Choice>>,
    /// An index among the choices that fit.
    chosen: usize,
    /// What the search knows, and how many degrees of it have been asked for.
    hint: Option<(Hint, usize)>,
    /// What has been typed for the metavariables that the chosen rule needs.
    terms: Vec<String>,
}

impl Goal {
    fn fitting(&self) -> Vec<&Choice> {
        self.choices.iter().flatten().filter(|choice| choice.misfit.is_none()).collect()
    }

    fn choice(&self) -> Option<&Choice> {
        self.fitting().get(self.chosen).copied()
    }
}

#[derive(Default)]
pub struct ProveView {
    board: Option<Board>,
    goal: Option<Goal>,
    /// The statement's text before each edit, and the step that was edited.
    history: Vec<(String, usize)>,
    /// The text that the last edit gave, and the step to go on from.
    edited: Option<(String, usize)>,
    shows_others: bool,
    panel: Viewport,
    buttons: Vec<(Rect, Button)>,
}

impl ProveView {
    /// A view for a new outcome. It goes on from this one, if that is of the proof that was edited.
    pub fn anew(self, statement: &Statement) -> Self {
        match self.edited.filter(|(text, _)| *text == text_of(statement)) {
            None => Self::default(),
            edited => Self { history: self.history, edited, ..Self::default() },
        }
    }

    /// Makes the tree and the selected goal's choices, where they are out of date.
    fn refresh(&mut self, context: &mut Context, size: Option<(usize, usize)>) -> Option<()> {
        let steps = context.outcome.proof()?.steps();
        let (derivation, preferences) = context.parts()?;
        let size = size.or(self.board.as_ref().map(|board| board.size)).unwrap_or((78, 12));
        if !self.board.as_ref().is_some_and(|board| board.suits(preferences, size)) {
            let from = self.edited.as_ref().map_or(0, |(_, step)| *step);
            let old = self.board.take();
            self.goal.take_if(|_| old.as_ref().is_some_and(|old| old.style != preferences.style()));
            self.board =
                Board::new(derivation, steps, preferences, size, old.map(|it| it.step()), from);
        }
        let step = self.board.as_ref()?.step();
        if self.goal.as_ref().is_none_or(|goal| goal.step != step) {
            let style = context.preferences.style().within(2 * size.0);
            let choices = context.outcome.proof()?.choices(step, style);
            self.goal = Some(Goal { step, choices, chosen: 0, hint: None, terms: Vec::new() });
            self.panel = Viewport::default();
        }
        Some(())
    }

    fn status(&self, context: &mut Context) -> Line {
        let steps = self.board.as_ref().map_or(&[][..], |board| &board.steps);
        let open = steps.iter().filter(|step| step.is_open).count();
        let is_wrong = steps.iter().any(|step| step.is_wrong);
        match context.why {
            None => Line::new("Proved. ", Ink::Holds).then(verdict_line(context)),
            Some(_) if open > 0 && !is_wrong => {
                Line::new(format!("{} open", counted(open, "goal")), Ink::Stopped)
            }
            Some(why) => Line::new("✗ ", Ink::Fails).then(Line::prose(&why.text, Ink::Fails)),
        }
    }

    /// Asks for the next metavariable that the chosen rule needs, or else applies it.
    fn apply(&mut self, outcome: &mut Outcome) -> Result<Effect, String> {
        let (Some(goal), Some(mut proof)) = (&self.goal, outcome.proof()) else {
            return Ok(Effect::None);
        };
        let Some(choice) = goal.choice() else {
            return Ok(Effect::Notice(
                "No rule fits this goal. Press f to see why, or u to undo.".into(),
            ));
        };
        let text = proof.apply(goal.step, choice, &goal.terms)?;
        Ok(match choice.needs.get(goal.terms.len()) {
            Some(name) => Effect::AskFor(format!("{}: {name} :=", choice.name)),
            None => self.edit(outcome, text),
        })
    }

    fn edit(&mut self, outcome: &Outcome, text: String) -> Effect {
        let (before, step) =
            (text_of(outcome.statement()), self.goal.as_ref().map_or(0, |it| it.step));
        if text == before {
            return Effect::None;
        }
        self.history.push((before, step));
        self.edited = Some((text.clone(), step));
        Effect::Revise(text)
    }

    fn finish(&mut self, context: &mut Context) -> Result<Effect, String> {
        let (Some(goal), Some(mut proof)) = (&mut self.goal, context.outcome.proof()) else {
            return Ok(Effect::None);
        };
        let hint = proof.hint(goal.step, context.preferences.style());
        if matches!(hint, Hint::Hopeless { .. }) {
            goal.hint = Some((hint, 1));
            return Ok(Effect::None);
        }
        let text = proof.search(goal.step)?;
        Ok(self.edit(context.outcome, text))
    }

    /// With no edit to undo, as in a proof that was resumed, the last step is taken back.
    fn undo(&mut self, outcome: &mut Outcome) -> Result<Effect, String> {
        let earlier = match self.history.pop() {
            Some(earlier) => Some(earlier),
            None => self.without_last_step(outcome)?,
        };
        let Some((text, step)) = earlier else {
            return Ok(Effect::Notice("There is nothing to undo.".into()));
        };
        self.edited = Some((text.clone(), step));
        Ok(Effect::Revise(text))
    }

    fn without_last_step(&self, outcome: &mut Outcome) -> Result<Option<(String, usize)>, String> {
        let (Some(board), Some(derivation)) = (&self.board, outcome.derivation()) else {
            return Ok(None);
        };
        let last = board.steps.iter().rposition(|step| {
            let info = derivation.info(step.node);
            let closed_itself =
                info.routine || matches!(info.basis, Basis::Condition | Basis::Open);
            !(step.is_open || (step.is_searched && step.parent.is_some() && closed_itself))
        });
        let Some((step, mut proof)) = last.zip(outcome.proof()) else { return Ok(None) };
        Ok(Some((proof.reopen(step)?, step)))
    }

    fn choose(&mut self, by: isize) {
        if let Some(goal) = &mut self.goal {
            let count = goal.fitting().len().max(1).cast_signed();
            goal.chosen = (goal.chosen.cast_signed() + by).rem_euclid(count).cast_unsigned();
        }
    }

    fn try_act(&mut self, action: Action, context: &mut Context) -> Result<Effect, String> {
        match action {
            Action::Enter => {
                self.goal.iter_mut().for_each(|goal| goal.terms.clear());
                return self.apply(context.outcome);
            }
            Action::Finish => return self.finish(context),
            Action::Undo => return self.undo(context.outcome),
            Action::Hint => self.hint(context),
            Action::Attempts => {
                (self.shows_others, self.panel) = (!self.shows_others, Viewport::default())
            }
            Action::Back => self.shows_others = false,
            Action::Left | Action::Right if !self.shows_others => {
                self.choose(if action == Action::Left { -1 } else { 1 })
            }
            Action::Outline => context.preferences.outline = !context.preferences.outline,
            _ if self.shows_others => scroll(&mut self.panel, action),
            _ => {
                if let Some((board, derivation)) =
                    self.board.as_mut().zip(context.outcome.derivation())
                {
                    return Ok(board.act(action, derivation));
                }
            }
        }
        Ok(Effect::None)
    }

    fn draw_panel(&mut self, mut canvas: Canvas, panel: Panel) {
        canvas.divider(0, panel.title);
        let mut canvas = canvas.part(1, 1, usize::MAX, usize::MAX);
        let size = (0, panel.lines.len());
        self.panel.settle(canvas.area, size, None);
        let top = self.panel.scroll.1;
        self.buttons.clear();
        for ((x, y), width, button) in panel.buttons.into_iter().filter(|it| it.0.1 >= top) {
            self.buttons.push((canvas.part(x, y - top, width, 1).area, button));
        }
        let mut canvas = canvas.scrolled(self.panel.scroll);
        canvas.lines(0, 0, &panel.lines);
        canvas.overflow_marks(size);
    }

    fn button(&self, at: Position) -> Option<Button> {
        self.buttons.iter().find(|(area, _)| area.contains(at)).map(|(_, button)| *button)
    }
}

impl View for ProveView {
    fn draw(&mut self, mut canvas: Canvas, context: &mut Context) {
        let (width, height) = (canvas.width().saturating_sub(2), canvas.height());
        let size = self.board.as_ref().map_or((width, height / 2), |board| (width, board.size.1));
        if self.refresh(context, Some(size)).is_none() {
            return WhyView::default().draw(canvas, context);
        }
        let status = self.status(context).wrapped_within(width, 2, (height / 6).clamp(1, 5));
        canvas.lines(1, 0, &status);
        let Some(panel) = self.panel(context, width) else { return };
        let room = height.saturating_sub(status.len());
        let panel_height = (panel.lines.len() + 1).min(room.saturating_sub(LEAST_TREE_ROWS));
        self.refresh(context, Some((width, room - panel_height)));
        if let Some((board, derivation)) = self.board.as_mut().zip(context.outcome.derivation()) {
            board.shown.draw(
                &mut canvas.part(1, status.len(), usize::MAX, room - panel_height),
                derivation,
            );
        }
        self.draw_panel(canvas.below(height - panel_height), panel);
    }

    fn act(&mut self, action: Action, context: &mut Context) -> Effect {
        let acted = match self.refresh(context, None) {
            Some(()) => self.try_act(action, context),
            // A step may have made the proof pass a limit.
            None if action == Action::Undo => self.undo(context.outcome),
            None => Ok(Effect::None),
        };
        acted.unwrap_or_else(Effect::Notice)
    }

    fn answer(&mut self, text: &str, context: &mut Context) -> Result<Effect, String> {
        self.goal.iter_mut().for_each(|goal| goal.terms.push(text.into()));
        self.apply(context.outcome).inspect_err(|_| {
            self.goal.iter_mut().for_each(|goal| _ = goal.terms.pop());
        })
    }

    fn hints(&self, context: &mut Context) -> Vec<(Action, &'static str)> {
        match context.outcome.verdict() {
            _ if self.shows_others => vec![(Action::Up, "scroll"), (Action::Attempts, "back")],
            Verdict::Holds => {
                vec![(Action::Save, "save"), (Action::Up, "step"), (Action::Undo, "undo")]
            }
            _ => vec![(Action::Right, "rule"), (Action::Up, "goal"), (Action::Save, "save")],
        }
    }

    fn action_at(&self, at: Position) -> Option<Action> {
        match self.button(at)? {
            Button::Key(action) => Some(action),
            Button::Rule(index) => (self.goal.as_ref()?.chosen == index).then_some(Action::Enter),
        }
    }

    fn click(&mut self, at: Position, context: &mut Context) {
        match (self.button(at), &mut self.goal, &mut self.board, context.outcome.derivation()) {
            (Some(Button::Rule(index)), Some(goal), ..) => goal.chosen = index,
            (_, _, Some(board), Some(derivation)) => board.shown.click(at, derivation),
            _ => {}
        }
    }

    fn whole(&mut self, context: &mut Context, width: usize) -> Option<Vec<Line>> {
        self.refresh(context, None)?;
        let (node, style) =
            (self.board.as_ref()?.shown.node(), whole_style(context.preferences.style()));
        let mut lines =
            formula_lines(&context.outcome.derivation()?.conclusion(node, style), width);
        lines.push(Line::default());
        lines.extend(self.status(context).wrapped(width, 2));
        Some(lines)
    }

    fn copy(&mut self, context: &mut Context, _room: usize) -> (&'static str, String) {
        ("The proof", text_of(context.outcome.statement()))
    }
}
