//! A dispatch or a cast: each branch of a merge is tested, and taken or dropped.

use derivo_engine::{Branches, Derivation, NodeId, Picture, Status};

use super::{Easel, Slide};
use crate::explorer::line::Line;
use crate::explorer::theme::Ink;

/// Of the cases of one node, at most this many get a table.
const MOST_CASES: usize = 40;

/// In a table longer than this, the branches that are dropped go by several at a step.
const TESTED_SINGLY: usize = 6;

struct Words {
    title: &'static str,
    other_input: &'static str,
    taken: &'static str,
    opening: &'static str,
}

const DISPATCH: Words = Words {
    title: "Dispatch",
    other_input: "argument",
    taken: "taken",
    opening: "Each branch is tested against the argument.",
};
const CAST: Words = Words {
    title: "Cast",
    other_input: "cast to",
    taken: "kept",
    opening: "Each part of the value is tested against the type.",
};

pub struct Table {
    node: NodeId,
    words: &'static Words,
    cases: Vec<(NodeId, Branches)>,
    /// For each step but the last: its case, and how many of that case's branches are tested.
    steps: Vec<(usize, usize)>,
}

impl Table {
    pub fn new(derivation: &mut Derivation, node: NodeId, picture: Picture) -> Self {
        let cases: Vec<_> = derivation
            .cases(node)
            .into_iter()
            .take(MOST_CASES)
            .map(|case| (case, derivation.branches(case)))
            .collect();
        let mut steps = Vec::new();
        for (index, (_, branches)) in cases.iter().enumerate() {
            let count = branches.parts.len();
            let is_worth_a_step = |tested: &usize| {
                count <= TESTED_SINGLY
                    || *tested == count
                    || derivation.status(branches.parts[tested - 1].0) == Status::Holds
            };
            steps.extend((count > 1).then_some((index, 0)));
            steps.extend((1..=count).filter(is_worth_a_step).map(|tested| (index, tested)));
        }
        Self { node, words: if picture == Picture::Cast { &CAST } else { &DISPATCH }, cases, steps }
    }

    /// A lone branch needs no step to put the result together.
    pub fn step_count(&self) -> usize {
        self.steps.len() + usize::from(self.steps.len() > 1)
    }

    /// The table with every branch tested.
    pub(super) fn finished(&self, easel: &mut Easel) -> Vec<Line> {
        self.slide(easel, self.step_count().saturating_sub(1)).picture
    }

    pub(super) fn slide(&self, easel: &mut Easel, step: usize) -> Slide {
        let (is_last, (case, tested)) = (
            step + 1 >= self.step_count(),
            self.steps.get(step).or(self.steps.last()).copied().unwrap_or_default(),
        );
        let is_summary = step >= self.steps.len();
        let mut slide = Slide {
            title: self.words.title,
            caption: self.words.opening.into(),
            node: Some(self.node),
            ..Slide::default()
        };
        if self.cases.len() > 1 {
            slide.picture.push(
                self.other_inputs(easel, self.node, 0)
                    .and(format!("  has {} parts", self.cases.len()), Ink::Faint),
            );
        }
        for (index, (node, branches)) in self.cases.iter().enumerate().take(case + 1) {
            let tested = if index < case { branches.parts.len() } else { tested };
            slide.picture.extend((index > 0 || self.cases.len() > 1).then(Line::default));
            slide.picture.push(self.other_inputs(easel, *node, branches.input));
            slide.focus = slide.picture.len() + tested.saturating_sub(1);
            slide.picture.extend(self.rows(easel, branches, tested, index == case && !is_summary));
        }
        if let Some((node, is_used)) = tested
            .checked_sub(1)
            .and_then(|index| self.cases[case].1.parts.get(index))
            .filter(|_| !is_summary)
        {
            slide.caption = self.finding(easel, *node, *is_used);
            slide.node = Some(*node);
        }
        if is_last {
            let holds = easel.derivation.status(self.node) == Status::Holds;
            let result = if holds {
                Line::new(outputs(easel, self.node, easel.width.saturating_sub(10)), Ink::Title)
            } else {
                Line::new("none", Ink::Fails)
            };
            slide
                .picture
                .extend([Line::default(), Line::new("result", Ink::Faint).padded(9).then(result)]);
            if is_summary {
                slide.focus = slide.picture.len() - 1;
                slide.caption = if holds {
                    format!("The result is put together from what was {}.", self.words.taken)
                } else {
                    easel.derivation.reason(self.node, easel.style)
                };
            }
        }
        slide
    }

    fn other_inputs(&self, easel: &mut Easel, node: NodeId, divided: usize) -> Line {
        let inputs = easel
            .derivation
            .inputs(node, easel.style.within(easel.width.saturating_sub(24).max(12)))
            .into_iter()
            .enumerate();
        let others: Vec<String> =
            inputs.filter(|(index, _)| *index != divided).map(|(_, input)| input.string).collect();
        Line::new(self.words.other_input, Ink::Faint).padded(9).and(others.join(", "), Ink::Key)
    }

    fn rows(
        &self,
        easel: &mut Easel,
        branches: &Branches,
        tested: usize,
        has_current: bool,
    ) -> Vec<Line> {
        let room = (easel.width * 9 / 20).max(10);
        let text = |(node, _): &(NodeId, bool)| {
            easel
                .derivation
                .inputs(*node, easel.style.within(room))
                .into_iter()
                .nth(branches.input)
                .unwrap_or_default()
                .string
        };
        let texts: Vec<Line> = branches.parts.iter().map(text).map(Line::plain).collect();
        let column = texts.iter().map(Line::width).max().unwrap_or_default();
        let row = |(index, ((node, is_used), text)): (usize, (&(NodeId, bool), Line))| {
            let (holds, room) = (
                easel.derivation.status(*node) == Status::Holds,
                easel.width.saturating_sub(column + 20),
            );
            let (arrow, verdict, ink) = match (index < tested, holds, is_used) {
                (false, ..) => ("── ", Line::default(), Ink::Border),
                (_, true, true) => (
                    "━▶ ",
                    Line::new(format!("✓ {} → ", self.words.taken), Ink::Holds)
                        .and(outputs(easel, *node, room), Ink::Title),
                    Ink::Holds,
                ),
                (_, true, false) => (
                    "─▶ ",
                    Line::new("○ fits too → ", Ink::Stopped)
                        .and(outputs(easel, *node, room), Ink::Plain),
                    Ink::Stopped,
                ),
                _ if easel.derivation.status(*node) == Status::Stopped => {
                    ("╌╌ ", Line::new("? undecided", Ink::Stopped), Ink::Stopped)
                }
                (_, false, _) => ("╌╌ ", Line::new("✗ dropped", Ink::Fails), Ink::Fails),
            };
            let text = if has_current && index + 1 == tested {
                text.inked(Ink::Selected)
            } else if index < tested && !holds {
                text.inked(Ink::Faint)
            } else {
                text
            };
            let stem = if index + 1 == branches.parts.len() { "  ╰" } else { "  ├" };
            Line::new(stem, Ink::Border).and(arrow, ink).then(text.padded(column + 2)).then(verdict)
        };
        branches.parts.iter().zip(texts).enumerate().map(row).collect()
    }

    fn finding(&self, easel: &mut Easel, node: NodeId, is_used: bool) -> String {
        match easel.derivation.status(node) {
            Status::Holds if is_used => {
                format!("This one fits, and gives `{}`.", outputs(easel, node, 80))
            }
            Status::Holds => format!(
                "This one fits too, and would give `{}`, but this derivation does not use it.",
                outputs(easel, node, 60)
            ),
            Status::Stopped => "Testing this one was stopped at a limit.".into(),
            Status::Fails => format!("Dropped. {}", easel.derivation.reason(node, easel.style)),
        }
    }
}

fn outputs(easel: &mut Easel, node: NodeId, width: usize) -> String {
    easel
        .derivation
        .outputs(node, easel.style.within(width.max(8)))
        .into_iter()
        .map(|text| text.string)
        .collect::<Vec<_>>()
        .join(", ")
}
