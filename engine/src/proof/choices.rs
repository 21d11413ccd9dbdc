//! What could be done at a goal: each rule of its judgment, tried on the goal alone.

use super::cell::{CellId, State};
use super::prover::{Halt, Prover, first_mistake};
use super::script::{Script, Step, Tactic};
use crate::derivation::Words;
use crate::rules::{Formula, Role, Rule, RuleId};
use crate::syntax::{Style, Text};
use crate::term::{Id, sort};
use crate::verify::ASSUMED;

/// A rule that fits a goal in more ways than this is offered in the first ones.
const MOST_WAYS: usize = 8;

/// A rule, and what comes of applying it to a goal.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Choice {
    /// What a proof calls it.
    pub name: String,
    /// It has none if it is `assumed`.
    pub rule: Option<RuleId>,
    /// The metavariables and terms that tell this way to apply the rule from its others.
    pub given: Vec<(String, String)>,
    /// The metavariables that the user must give.
    pub needs: Vec<String>,
    /// Its premises as far as they are known, each with whether it has closed itself.
    pub premises: Vec<(Text, bool)>,
    /// The goal, with any output that the rule gives.
    pub conclusion: Text,
    /// Why the rule does not fit, if it does not.
    pub misfit: Option<String>,
}

impl Prover<'_> {
    /// The paper's rules for a goal's judgment, in the order that the search tries them, and
    /// then those that it never needs.
    fn rules_for(&self, id: CellId) -> Vec<RuleId> {
        let (calculus, wanted) = (self.calculus, self.cells[id].formula.judgment);
        let is_offered = |(id, rule): &(RuleId, &Rule)| {
            let shows = &calculus.judgment(rule.judgment()).shows;
            shows.as_ref().map_or(rule.judgment(), |shows| shows.judgment) == wanted
                && rule.role != Role::Algorithmic
                && rule.refusal.is_none()
                && calculus.rule_named(&rule.name) == Some(*id)
        };
        let mut rules: Vec<RuleId> =
            calculus.rule_ids().filter(is_offered).map(|(id, _)| id).collect();
        rules.sort_by_key(|rule| calculus.rule(*rule).role == Role::Admissible);
        rules
    }

    /// Leaves the cells and the script as they were.
    pub(super) fn choices(&mut self, id: CellId, style: Style) -> Result<Vec<Choice>, Halt> {
        let mut choices = Vec::new();
        if self.is_condition(id) {
            return Ok(choices);
        }
        let formula = self.cells[id].formula.clone();
        if self.calculus.judgment(formula.judgment).coinductive && self.repeated(id).is_some() {
            let conclusion = self.text(formula, false, style);
            choices.push(Choice { name: ASSUMED.into(), conclusion, ..Choice::default() });
        }
        let (rules, goal) = (self.rules_for(id), self.cells[id].posed.clone());
        let (cells, script) = (std::mem::take(&mut self.cells), self.script.clone());
        let tried = rules.into_iter().try_for_each(|rule| {
            let name = self.calculus.rule_name(rule);
            self.restart(Script::of(Step::new(Tactic::Rule(name.into()))));
            let (mut ways, mut misfit) = (Vec::<Choice>::new(), None);
            loop {
                self.try_alone(&goal)?;
                let choice = Choice { name: name.into(), rule: Some(rule), ..Choice::default() };
                match self.misfit() {
                    Some(words) => misfit = misfit.or(Some((choice, words))),
                    None => {
                        let way = self.preview(choice, style);
                        ways.extend(ways.iter().all(|it| it.given != way.given).then_some(way));
                    }
                }
                if ways.len() == MOST_WAYS || !self.turn_back() {
                    break;
                }
            }
            if let [only] = &mut ways[..] {
                only.given.clear();
            } else if let Some((choice, words)) = misfit.filter(|_| ways.is_empty()) {
                let misfit = Some(self.searching(|derivation| derivation.say(&words, style)));
                ways.push(Choice { misfit, ..choice });
            }
            choices.append(&mut ways);
            Ok(())
        });
        self.cells = cells;
        self.restart(script);
        // A rule that guesses fits nearly every goal, so it is not the first to be offered.
        choices.sort_by_key(|choice| !choice.needs.is_empty());
        tried.map(|()| choices)
    }

    fn text(&mut self, formula: Formula, negated: bool, style: Style) -> Text {
        self.searching(|derivation| derivation.formula_text(formula, negated, style))
    }

    fn misfit(&mut self) -> Option<Words> {
        let id = first_mistake(&self.cells)?;
        let (words, posed) = (self.cells[id].mistake.clone()?.words, self.cells[id].posed.clone());
        if id == 0 {
            return Some(words);
        }
        let premise = self.filled(&posed.shown, &posed.known);
        Some(Words::new("It needs ").formula(premise, posed.negated).text(". ").then(words))
    }

    fn preview(&mut self, mut choice: Choice, style: Style) -> Choice {
        let Some(application) = self.cells[0].application() else { return choice };
        let (conclusion, bindings) =
            (application.conclusion().clone(), application.instance.bindings.clone());
        let store = &self.decider.terms.store;
        let name = |meta: Id| store.text(meta).to_string();
        choice.needs = self.needs(0).into_iter().map(name).collect();
        let is_writable = |meta: &&Id| {
            let is_within = |outer| store.signature.is_within(store.sort(**meta), outer);
            is_within(sort::TYPE) || is_within(sort::TERM)
        };
        let searched = application.premises.iter().map(|premise| &self.cells[*premise]);
        let chosen = application.chosen.iter().chain(searched.flat_map(|cell| &cell.fixed));
        let given: Vec<_> =
            chosen.filter(is_writable).map(|it| (name(*it), bindings.get(*it))).collect();
        for (name, term) in given {
            let term = term.unwrap_or_default();
            let text = self.searching(|derivation| derivation.print(term, Style::portable()));
            if choice.given.iter().all(|(other, _)| *other != name) {
                choice.given.push((name, text.string));
            }
        }
        for id in self.shown_premises() {
            let cell = &self.cells[id];
            let is_closed = matches!(cell.state, State::Found(_) | State::Decided);
            let posed = cell.posed.clone();
            let formula = if is_closed {
                cell.formula.clone()
            } else {
                self.filled(&posed.shown, &posed.known)
            };
            choice.premises.push((self.text(formula, posed.negated, style), is_closed));
        }
        let conclusion = self.filled(&conclusion, &bindings);
        choice.conclusion = self.text(conclusion, false, style);
        choice
    }

    /// The premises of the step that is tried, and any `for each` that waits for its sequence.
    fn shown_premises(&self) -> Vec<CellId> {
        let is_blocked = |id: &CellId| matches!(self.cells[*id].state, State::Unread);
        self.premises(0).into_iter().chain((1..self.cells.len()).filter(is_blocked)).collect()
    }
}
