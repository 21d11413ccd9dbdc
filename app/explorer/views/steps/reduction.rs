//! A walk through the reduction graph, with the redex marked, which asks the way at a fork.

use derivo_engine::{Basis, Derivation, NodeId, Picture, Status, TermId, TermKind, View};

use super::branches::Table;
use super::{Easel, Slide};
use crate::explorer::action::Action;
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::explorer::views::figures::boxed;

/// How many ways of a fork are listed around the chosen one.
const WAYS_SHOWN: usize = 8;

/// How far `G` walks at a time.
const LONGEST_STRIDE: usize = 100_000;

pub struct Walk {
    view: View,
    /// The terms so far, each with the way that is chosen out of it.
    path: Vec<(TermId, usize)>,
}

impl Walk {
    pub fn new(view: View) -> Self {
        Self { view, path: vec![(0, 0)] }
    }

    fn here(&self) -> (TermId, usize) {
        self.path.last().copied().unwrap_or_default()
    }

    pub fn progress(&self) -> String {
        format!("step {}", self.path.len())
    }

    pub fn is_at_end(&self, derivation: &Derivation) -> bool {
        derivation.successors(self.here().0).is_empty() || self.has_looped()
    }

    fn has_looped(&self) -> bool {
        self.path[..self.path.len() - 1].iter().any(|(term, _)| *term == self.here().0)
    }

    /// Says whether the action meant anything here. Playing stops at a fork, to ask the way.
    pub fn act(
        &mut self,
        action: Action,
        derivation: &mut Derivation,
        is_playing: &mut bool,
    ) -> bool {
        let ((term, way), last) = (self.here(), self.path.len() - 1);
        let ways = derivation.successors(term);
        match action {
            Action::Right if !self.is_at_end(derivation) => {
                self.path.push((ways[way], 0));
                *is_playing &= derivation.successors(ways[way]).len() < 2;
            }
            Action::Left if last > 0 => self.path.truncate(last),
            Action::Up if ways.len() > 1 => self.path[last].1 = (way + ways.len() - 1) % ways.len(),
            Action::Down if ways.len() > 1 => self.path[last].1 = (way + 1) % ways.len(),
            Action::First => self.path.truncate(1),
            Action::Last => {
                let mut seen: std::collections::HashSet<TermId> =
                    self.path[..last].iter().map(|(term, _)| *term).collect();
                while let Some(next) = derivation
                    .successors(self.here().0)
                    .get(self.here().1)
                    .filter(|_| seen.insert(self.here().0))
                {
                    self.path.push((*next, 0));
                    if self.path.len() > last + LONGEST_STRIDE {
                        break;
                    }
                }
            }
            _ => return false,
        }
        true
    }

    pub(super) fn slide(&self, easel: &mut Easel) -> Slide {
        let (term, way) = self.here();
        let ways = easel.derivation.successors(term);
        let step = ways
            .get(way)
            .and_then(|next| easel.derivation.step_between(term, *next, self.view))
            .filter(|_| !self.has_looped());
        let Some(step) = step else { return self.ending(easel, term) };
        if ways.len() == 1 {
            return step_slide(easel, step);
        }
        let [before, _] = easel.derivation.marked_step(step, easel.style.within(term_width(easel)));
        let mut picture = term_box(Line::formula(&before), easel, Ink::Border);
        let first = way.saturating_sub(WAYS_SHOWN / 2).min(ways.len().saturating_sub(WAYS_SHOWN));
        let focus = picture.len() + way - first;
        for (index, next) in ways.iter().enumerate().skip(first).take(WAYS_SHOWN) {
            let Some(other) = easel.derivation.step_between(term, *next, self.view) else {
                continue;
            };
            let [_, after] = easel
                .derivation
                .marked_step(other, easel.style.within(easel.width.saturating_sub(8)));
            let stem = Line::new(if index + 1 == ways.len() { "  ╰" } else { "  ├" }, Ink::Border);
            picture.push(if index == way {
                stem.and("━▶ ", Ink::Focus).and(after.string, Ink::Selected)
            } else {
                stem.and("── ", Ink::Border).then(Line::formula(&after))
            });
        }
        picture.extend(detail(easel, step));
        let caption = format!(
            "A fork: this term steps in {}. Choose one with `↑` `↓`, and take it with `→`.",
            counted(ways.len(), "way")
        );
        Slide { title: "Reduction", caption, picture, focus, node: Some(step) }
    }

    fn ending(&self, easel: &mut Easel, term: TermId) -> Slide {
        let steps = counted(self.path.len() - 1, "step");
        let (caption, ink) = match easel.derivation.term_kind(term) {
            TermKind::Value => (format!("This is a value, after {steps}."), Ink::Holds),
            TermKind::Stuck => {
                let refusal = easel.derivation.refused_step(term, easel.style.within(44));
                let reason = refusal.as_deref().unwrap_or("it is no value, and no rule reduces it");
                (format!("This is stuck after {steps}: {reason}."), Ink::Fails)
            }
            TermKind::Unexplored => {
                ("The search stopped before it reduced this term.".into(), Ink::Stopped)
            }
            _ => (
                format!(
                    "After {steps} the walk is back at a term that it has seen: this is a loop."
                ),
                Ink::Stopped,
            ),
        };
        let text = easel.derivation.term(term, easel.style.within(term_width(easel)));
        Slide {
            title: "Reduction",
            caption,
            picture: term_box(Line::new(text.string, Ink::Title), easel, ink),
            ..Slide::default()
        }
    }
}

fn term_width(easel: &Easel) -> usize {
    easel.width.saturating_sub(10) * easel.term_rows
}

fn term_box(term: Line, easel: &Easel, ink: Ink) -> Vec<Line> {
    boxed(term.wrapped_within(easel.width.saturating_sub(4), 2, easel.term_rows + 1), ink)
}

/// The dispatch or the cast that a step rests on, if it has branches to choose among.
fn detail(easel: &mut Easel, step: NodeId) -> Vec<Line> {
    let redex = easel.derivation.redex(step);
    let choosing = easel.derivation.premises(redex).to_vec().into_iter().find_map(|premise| {
        let info = easel.derivation.info(premise);
        let picture = info.picture.filter(|picture| {
            matches!(picture, Picture::Dispatch | Picture::Cast)
                && info.status == Status::Holds
                && !info.negated
        })?;
        Some(Table::new(easel.derivation, premise, picture)).filter(|table| table.step_count() > 1)
    });
    choosing
        .map(|table| [vec![Line::default()], table.finished(easel)].concat())
        .unwrap_or_default()
}

pub(super) fn step_slide(easel: &mut Easel, step: NodeId) -> Slide {
    let ([before, after], redex) = (
        easel.derivation.marked_step(step, easel.style.within(term_width(easel))),
        easel.derivation.redex(step),
    );
    let rule = if let Basis::Rule(rule) = easel.derivation.info(redex).basis {
        easel.derivation.calculus().rule_name(rule).to_string()
    } else {
        String::new()
    };
    let mut picture = term_box(Line::formula(&before), easel, Ink::Border);
    picture.push(Line::new("  ▼ ", Ink::Focus).and(&rule, Ink::Rule));
    picture.extend(term_box(Line::formula(&after), easel, Ink::Focus));
    picture.extend(detail(easel, step));
    let [from, to] = easel.derivation.marked_step(redex, easel.style.within(44));
    let caption = match redex == step {
        true => format!("{rule} takes this step."),
        false => format!("{rule} turns `{from}` into `{to}`."),
    };
    Slide { title: "Reduction", caption, picture, focus: 0, node: Some(step) }
}
