//! The part of a reduction graph that is laid out: all of a small one, or what is near one term
//! of a large one. A long straight run is one box until it is unfolded.

use std::collections::{HashMap, HashSet, VecDeque};

use derivo_engine::{Derivation, Legend, Scene, Style, TermId, TermKind, View, Width};

use super::outline::Outline;
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::explorer::views::figures::in_context;
use crate::layout::{Edge, Layers};

/// A graph of more boxes than this is shown only near the selection.
const LARGEST_WHOLE: usize = 80;

/// How many boxes are then shown.
const NEARBY: usize = 12;

/// Fewer terms in a row than this are not worth folding.
const SHORTEST_RUN: usize = 2;

/// A run is followed at most this far, so a longer one is several boxes.
const LONGEST_RUN: usize = 5000;

/// One box: the terms from `first` to `last`. A reader would count `length` of them.
#[derive(Clone)]
pub struct Cell {
    pub first: TermId,
    pub last: TermId,
    pub length: usize,
    pub kind: TermKind,
    pub text: Line,
    /// What the box's border says of it.
    pub remark: String,
    /// Whether it has a neighbour that is not in the window.
    pub is_at_edge: bool,
}

pub struct Step {
    pub from: usize,
    pub to: usize,
    pub rule: String,
}

pub struct Window {
    pub cells: Vec<Cell>,
    pub steps: Vec<Step>,
    pub layers: Layers,
    pub is_whole: bool,
}

/// Which runs are folded: all or none, and the terms for which the user chose otherwise.
#[derive(Clone, Default)]
pub struct Folds {
    pub all_open: bool,
    pub exceptions: HashSet<TermId>,
}

/// What decides which terms make one box.
#[derive(Default)]
pub struct Grouping {
    pub outline: Outline,
    pub folds: Folds,
    pub shows_all: bool,
}

struct Builder<'a> {
    derivation: &'a Derivation,
    outline: &'a Outline,
    folds: &'a Folds,
}

impl Builder<'_> {
    fn first(&self, term: TermId) -> TermId {
        self.outline.first(self.derivation, term)
    }

    fn last(&self, term: TermId) -> TermId {
        self.outline.last(self.derivation, term)
    }

    fn is_foldable(&self, first: TermId) -> bool {
        let is_straight = first >= self.derivation.start_count()
            && self.derivation.successors(self.last(first)).len() == 1
            && self.derivation.predecessors(first).len() == 1;
        is_straight && self.folds.all_open == self.folds.exceptions.contains(&first)
    }

    /// The first term of each box that is folded into the one that `term` is in.
    fn run(&self, term: TermId) -> Vec<TermId> {
        let term = self.first(term);
        if !self.is_foldable(term) {
            return vec![term];
        }
        // Runs are cut at fixed terms, so that a box is the same from whichever end it is found.
        let starts_run = |term: TermId| term.is_multiple_of(LONGEST_RUN);
        let earlier = |term: &TermId| {
            let other = self.first(self.derivation.predecessors(*term).pop()?);
            (!starts_run(*term) && self.is_foldable(other)).then_some(other)
        };
        let first = std::iter::successors(Some(term), earlier).last().unwrap_or(term);
        let later = |term: &TermId| {
            let other = self.derivation.successors(self.last(*term)).pop()?;
            (!starts_run(other) && self.is_foldable(other)).then_some(other)
        };
        let run: Vec<TermId> = std::iter::successors(Some(first), later).collect();
        if run.len() < SHORTEST_RUN { vec![term] } else { run }
    }

    /// The boxes nearest `centre`, each as its first and last terms and its length.
    fn gather(&self, centre: TermId, most: usize) -> (Vec<(TermId, TermId, usize)>, bool) {
        let (mut found, mut pending, mut seen) =
            (Vec::new(), VecDeque::from([centre]), HashSet::new());
        // The runs from other starts may never meet this one.
        let mut starts = 0..self.derivation.start_count();
        while let Some(term) = pending.pop_front().or_else(|| starts.next()) {
            if seen.contains(&term) {
                continue;
            } else if found.len() == most {
                return (found, false);
            }
            let run = self.run(term);
            let (first, last) = (run[0], self.last(run[run.len() - 1]));
            seen.extend([term, first, last]);
            found.push((first, last, run.len()));
            pending.extend(
                self.derivation
                    .successors(last)
                    .into_iter()
                    .take(most)
                    .chain(self.derivation.predecessors(first).into_iter().take(most)),
            );
        }
        (found, true)
    }
}

/// The boxes of the straight run that `term` is in, whether or not it is folded.
pub fn straight_run(derivation: &Derivation, outline: &Outline, term: TermId) -> Vec<TermId> {
    Builder { derivation, outline, folds: &Folds::default() }.run(term)
}

impl Window {
    pub fn new(
        derivation: &mut Derivation,
        centre: TermId,
        Grouping { outline, folds, shows_all }: &Grouping,
        legend: &mut Legend,
        style: Style,
        room: usize,
    ) -> Self {
        let builder = Builder { derivation, outline, folds };
        let (mut found, is_whole) = Some(builder.gather(centre, LARGEST_WHOLE))
            .filter(|(_, is_whole)| *is_whole)
            .unwrap_or_else(|| builder.gather(centre, NEARBY));
        found.sort();
        let starting_at: HashMap<TermId, usize> =
            found.iter().enumerate().map(|(index, (first, ..))| (*first, index)).collect();
        let scenes: Vec<Option<Scene>> =
            found.iter().map(|run| way_in(derivation, *run, *shows_all)).collect();
        let mut steps = Vec::new();
        for (from, (_, last, _)) in found.iter().enumerate() {
            for (next, to) in derivation
                .successors(*last)
                .into_iter()
                .filter_map(|next| Some((next, *starting_at.get(&next)?)))
            {
                // Of several places that a step reduces, its scene knows which one matters.
                let rule = scenes[to].as_ref().and_then(|scene| scene.rule);
                let rule = rule.or_else(|| derivation.step_rule(*last, next));
                let rule = rule.map(|rule| derivation.calculus().rule_name(rule).into());
                steps.push(Step { from, to, rule: rule.unwrap_or_default() });
            }
        }
        let edges: Vec<Edge> = steps
            .iter()
            .map(|step| Edge { from: step.from, to: step.to, label_width: step.rule.width() })
            .collect();
        // Parts of terms are named until their layer has a chance to fit.
        let trial = Layers::new(&vec![5; found.len()], &edges);
        let abreast = |index: usize| {
            trial.boxes.iter().filter(|((_, y), _)| *y == trial.boxes[index].0.1).count()
        };
        let style = |index: usize| {
            style.within((room / abreast(index).min(4)).saturating_sub(8).clamp(18, 100))
        };
        let print = |derivation: &mut Derivation| -> Vec<Cell> {
            let cell = |(index, run): (usize, &(TermId, TermId, usize))| {
                let text = text(derivation, *run, scenes[index].as_ref(), style(index), *shows_all);
                describe(derivation, *run, index, &steps, text)
            };
            found.iter().enumerate().map(cell).collect()
        };
        let mut cells = derivation.with_legend(legend, print);
        let shown: Vec<String> = cells.iter().map(|cell| cell.text.text()).collect();
        if derivation.renumber(legend, &shown.join(" ")) {
            cells = derivation.with_legend(legend, print);
        }
        let widths: Vec<usize> =
            cells.iter().map(|cell| cell.text.width().max(cell.remark.width() + 2) + 4).collect();
        Self { layers: Layers::new(&widths, &edges), cells, steps, is_whole }
    }
}

/// The one scene that leads to a box, unless the box is a run or an end.
fn way_in(
    derivation: &mut Derivation,
    (first, last, length): (TermId, TermId, usize),
    shows_all: bool,
) -> Option<Scene> {
    let [from] = derivation.predecessors(first)[..] else { return None };
    let is_inner =
        first >= derivation.start_count() && length == 1 && !derivation.successors(last).is_empty();
    is_inner.then(|| derivation.scene_from(from, first, View::Paper, shows_all))?
}

/// A box's term, with what the step into it made marked, since that is how it differs.
fn text(
    derivation: &mut Derivation,
    (_, last, length): (TermId, TermId, usize),
    scene: Option<&Scene>,
    style: Style,
    shows_all: bool,
) -> Line {
    if length > 1 {
        return Line::new(format!("⋮ {}", counted(length, "term")), Ink::Faint);
    }
    let term = match scene {
        Some(scene) => derivation.scene_term(scene, true, style),
        None => derivation.shown_term(last, style, shows_all),
    };
    let draw = if term.text.marks.is_empty() { Line::formula } else { Line::dimmed };
    in_context(&term, draw(&term.text))
}

fn describe(
    derivation: &mut Derivation,
    (first, last, length): (TermId, TermId, usize),
    index: usize,
    steps: &[Step],
    text: Line,
) -> Cell {
    let (ways_in, ways_out, kind) = (
        derivation.predecessors(first).len(),
        derivation.successors(last).len(),
        derivation.term_kind(last),
    );
    let hidden = ways_in + ways_out
        - steps
            .iter()
            .map(|step| usize::from(step.from == index) + usize::from(step.to == index))
            .sum::<usize>();
    let remarks = [
        (first < derivation.start_count(), "start".to_string()),
        (kind == TermKind::Value, "✓ value".into()),
        (kind == TermKind::Stuck, "✗ stuck".into()),
        (kind == TermKind::Unexplored, "not explored".into()),
        (kind == TermKind::Looping, "↺ loop".into()),
        (ways_in > 1, "join".into()),
        (ways_out > 1, "fork".into()),
        (hidden > 0, format!("+{hidden}")),
    ];
    let remark = remarks
        .into_iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, remark)| remark)
        .collect::<Vec<_>>()
        .join(" ");

    Cell { first, last, length, kind, text, remark, is_at_edge: hidden > 0 }
}
