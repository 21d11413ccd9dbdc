//! A draft that fails, and whether its failures owe anything to the edits that made it.

use std::ops::Range;

use super::Candidate;
use super::draft::Draft;
use super::scene::Scene;
use super::slips::MISSPELLING;
use crate::derivation::{Basis, Derivation, NodeId, View};
use crate::explain::{Cause, Trail};
use crate::outcome::Outcome;
use crate::syntax::{AstId, Style};
use crate::term::Id;

/// The path of a cause that an edit uncovers is kept as this much text.
const MOST_GOALS: usize = 200;
const GOAL_WIDTH: usize = 400;

/// What it costs to find a goal of a path in the text, and to print one.
const STEPS_TO_LOCATE: u64 = 100;
const STEPS_TO_PRINT: u64 = 600;

pub(super) struct Trial {
    pub draft: Draft,
    pub outcome: Outcome,
    pub failures: Failures,
    /// The places that earlier edits were for.
    pub mended: Vec<Range<usize>>,
    pub touched: Touched,
}

#[derive(Default)]
pub(super) struct Failures {
    pub first: Option<Trail>,
    /// The words of the first cause. They tell two failures at one place apart.
    pub words: Vec<String>,
    /// For each cause, the bytes of the workbook that it is about.
    pub places: Vec<Range<usize>>,
    /// Whether the first is about nothing but what an edit wrote.
    pub is_in_an_edit: bool,
}

/// What the edits so far have done.
#[derive(Clone, Default)]
pub(super) struct Touched {
    /// The words that they wrote, and those that they wrote over.
    words: Vec<String>,
    /// What misspelt words became.
    respelt: Vec<String>,
    /// The words that were taken away, with nothing in their place.
    dropped: Vec<String>,
    /// Whether any did more than to respell or to drop.
    is_changed: bool,
}

impl Touched {
    pub fn with(&self, edit: &Candidate, before: &Draft) -> Self {
        let mut touched = self.clone();
        let is_drop = edit.splices.iter().all(|(_, text)| text.is_empty());
        touched.is_changed |= edit.kind != MISSPELLING && !is_drop;
        for (range, text) in &edit.splices {
            let gone = if is_drop { &mut touched.dropped } else { &mut touched.words };
            gone.extend(words_in(before.text.get(range.clone()).unwrap_or_default()));
            let written =
                if edit.kind == MISSPELLING { &mut touched.respelt } else { &mut touched.words };
            written.extend(words_in(text));
        }
        touched
    }

    /// Whether a failure is about any of this. `marks` has the words of each of its labels and inputs.
    fn is_in(&self, marks: &[Vec<String>]) -> bool {
        // A label that was respelt or dropped may be one of many in a record that lacks another.
        let stands_out = |word: &String| {
            let mut with_it = marks.iter().filter(|words| words.contains(word));
            with_it.clone().count() > 1 || with_it.any(|words| words.len() == 1)
        };
        let is_dropped = |word: &String| self.dropped.contains(word);
        marks.iter().flatten().any(|word| self.words.contains(word))
            || self.respelt.iter().chain(&self.dropped).any(stands_out)
            || marks.last().is_some_and(|wanted| wanted.iter().any(is_dropped))
            || marks.iter().any(|words| words.iter().all(is_dropped))
    }
}

fn words_in(text: &str) -> impl Iterator<Item = String> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| !word.is_empty()).map(String::from)
}

impl Derivation {
    pub(super) fn failures(&mut self, draft: &Draft) -> Failures {
        let root = self.failing_root(View::Search);
        let trails = root.map(|root| self.trails(root, &draft.text)).unwrap_or_default();
        let spans = trails.iter().map(|trail| {
            self.solver.store.work += STEPS_TO_LOCATE * trail.told.len() as u64;
            let innermost = self.located(&trail.told).pop();
            innermost.map_or(0..0, |(_, tree)| self.question.ast[tree].span.range())
        });
        let spans: Vec<Range<usize>> = spans.collect();
        let is_in_an_edit =
            spans.first().is_some_and(|it| !it.is_empty() && it.clone().all(|at| draft.is_new(at)));
        let places = spans.into_iter().map(|span| draft.surroundings(span)).collect();
        let first = trails.into_iter().next();
        let marks = first.as_ref().map(|trail| self.words_of(&trail.told)).unwrap_or_default();
        let words = marks.concat();
        Failures { first, words, places, is_in_an_edit }
    }

    /// The words of each label that a path goes into, and of each input of its last goal.
    fn words_of(&mut self, path: &[NodeId]) -> Vec<Vec<String>> {
        let style = Style::portable().within(GOAL_WIDTH);
        let texts = self.marks_of(path).into_iter().filter(|it| *it != Id::NONE);
        texts.map(|it| words_in(&self.print(it, style).string).collect()).collect()
    }

    /// Whether the edits may have brought a failure about. One must be in the term that fails, or in
    /// what its names stand for, and the failure must be about what it did.
    pub(super) fn owes_to_edits(
        &mut self,
        path: &[NodeId],
        mut scene: Scene,
        (draft, touched): (&Draft, &Touched),
    ) -> bool {
        self.solver.store.work += 2 * STEPS_TO_LOCATE * path.len() as u64;
        scene.look_along(self, path);
        // No edit of another term decides whether a rule fits this one.
        if let (Some(&last), Some(site)) = (path.last(), scene.sites.first())
            && self.step(last).basis == Basis::NoRule
            && self.term_subject(last).is_some_and(|term| self.subjects(last) == [term])
        {
            return draft.has_new(self.question.ast[site.tree].span.range());
        }
        let marks = self.words_of(path);
        let (ast, trees) = (&self.question.ast, &self.question.trees);
        // What is written beside a term may have been put around it.
        let has_edit = |roots: &[AstId], margin: usize| {
            let mut spans = scene.reach(self, roots).into_iter().map(|(tree, _)| ast[tree].span);
            roots.is_empty()
                || spans.any(|it| {
                    draft.has_new(it.start.saturating_sub(margin)..it.end + margin)
                        || (draft.is_new(it.start.wrapping_sub(1)) && draft.is_new(it.end))
                })
        };
        // What a term must be is often said by the one around it, or by the query's other inputs.
        let is_leaf = scene.sites.first().is_some_and(|it| ast[it.tree].kids().is_empty());
        let is_checked = (scene.goals.last())
            .is_some_and(|goal| self.calculus().judgment(goal.judgment).subjects().count() > 1);
        let count = 1 + usize::from(is_leaf || is_checked);
        let sites = scene.sites.iter().take(count).map(|site| site.tree);
        let around: Vec<AstId> = sites.chain(trees.iter().skip(1).copied()).collect();
        let mut blamed: Vec<AstId> = scene.reach(self, trees).into_iter().map(|it| it.0).collect();
        blamed.retain(|tree| scene.blamed.contains(&ast[*tree].span.range()));
        // Parentheses that an edit wrote may have made the very term that fails.
        let is_regrouped = scene.sites.first().map(|site| ast[site.tree].span).is_some_and(|it| {
            touched.is_changed && draft.is_new(it.start) && draft.is_new(it.end.wrapping_sub(1))
        });
        if is_regrouped {
            return true;
        }
        (scene.sites.is_empty() || has_edit(&around, 1))
            && (touched.is_in(&marks) || (touched.is_changed && has_edit(&blamed, 0)))
    }

    /// Turns the path of a cause into text, since the workbook's derivation does not have it.
    pub(super) fn detach(&mut self, cause: &mut Cause) {
        self.solver.store.work += STEPS_TO_PRINT * cause.path.len().min(MOST_GOALS) as u64;
        let goal = |node| self.conclusion(node, Style::portable().within(GOAL_WIDTH)).string;
        cause.goals = cause.path.drain(..).take(MOST_GOALS).map(goal).collect();
    }
}
