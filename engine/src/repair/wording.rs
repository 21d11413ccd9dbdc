//! Turns a declared repair whose conditions are met into edits of the text, and words for them.

use std::ops::Range;

use super::Candidate;
use super::conditions::{Matcher, Way};
use super::draft::Splice;
use crate::limits::deep;
use crate::rules::{Rewording, Segment, Verb};
use crate::syntax::{AstId, Style, visible};
use crate::term::{Id, Shape, Store, op, sort};

/// A target that was written several times is edited at this many of those places, one at a time.
const MOST_PLACES: usize = 3;
const COST_OF_LATER_PLACE: u32 = 3;

/// A step of a repair's declared cost is worth this many changed words.
pub(super) const COST_UNIT: u32 = 10;

/// Past this many changed words, a larger edit is no worse.
const MOST_WORDS_COUNTED: usize = 9;

/// Nothing larger is written into the user's text.
const LARGEST_WRITTEN: usize = 400;

/// A term in a repair's words is elided to this many columns.
pub(super) const TERM_WIDTH: usize = 32;

/// A type gets more, since two that are cut short may read the same.
const TYPE_WIDTH: usize = 64;

impl Matcher<'_> {
    pub fn candidates(&mut self, style: Style) -> Vec<Candidate> {
        let (remedy, mut candidates) = (self.remedy, Vec::new());
        for way in self.ways() {
            let places: Vec<_> = remedy.rewordings.iter().map(|it| self.places(it, &way)).collect();
            for rank in 0..places.iter().map(Vec::len).max().unwrap_or_default() {
                let edits = remedy.rewordings.iter().zip(&places).map(|(rewording, places)| {
                    self.splices(rewording, *places.get(rank).or(places.last())?, &way)
                });
                let Some(splices) = edits.collect::<Option<Vec<_>>>().map(|it| it.concat()) else {
                    continue;
                };
                let cost = COST_UNIT * remedy.cost + way.cost + COST_OF_LATER_PLACE * rank as u32;
                let way = self.narrowed(&way, &places, rank);
                let (cost, says) = (cost + self.words_changed(&splices), self.says(&way, style));
                candidates.push(Candidate { kind: remedy.name.clone(), says, splices, cost });
            }
        }
        candidates
    }

    /// For the words of an edit `in` a chain such as `a ,, b`: the link that has it, if that is a name.
    fn narrowed(&self, way: &Way, places: &[Vec<AstId>], rank: usize) -> Way {
        let (ast, mut way) = (&self.derivation.question.ast, way.clone());
        for (rewording, places) in self.remedy.rewordings.iter().zip(places) {
            let Some((within, place)) = rewording.within.zip(places.get(rank)) else { continue };
            let has_place = |tree: &AstId| {
                self.scene.reach(self.derivation, &[*tree]).iter().any(|(it, _)| it == place)
            };
            let mut link = way.tree(within);
            let signature = &self.derivation.solver.store.signature;
            while let Some(chain) =
                link.filter(|it| signature.construct(ast[*it].op).shape == Shape::Chain)
            {
                link = ast[chain].kids().iter().copied().find(has_place);
            }
            if let Some(name) = link.filter(|it| ast[*it].op == op::NAME) {
                way.values.0.retain(|(meta, _)| *meta != within);
                way.values.0.push((within, ast[name].resolved));
            }
        }
        way
    }

    fn words_changed(&self, splices: &[Splice]) -> u32 {
        let changed = splices.iter().map(|(range, text)| {
            self.scene.tokens_in(range).len() / 2 + text.split_whitespace().count()
        });
        changed.sum::<usize>().min(MOST_WORDS_COUNTED) as u32
    }

    /// Where the user wrote an edit's target, the nearest to the failure first.
    fn places(&self, rewording: &Rewording, way: &Way) -> Vec<AstId> {
        let roots = match (rewording.within, way.tree(rewording.target)) {
            (None, Some(tree)) => return vec![tree],
            (Some(within), _) => way.tree(within).into_iter().collect(),
            (None, None) if self.scene.sites.is_empty() => self.derivation.question.trees.clone(),
            (None, None) => self.scene.sites.iter().map(|site| site.tree).collect(),
        };
        let (ast, value) = (&self.derivation.question.ast, way.values.get(rewording.target));
        let is_target = |tree: &AstId| {
            let node = &ast[*tree];
            Some(if node.resolved == Id::NONE { node.term } else { node.resolved }) == value
                && self.scene.span(self.derivation, *tree).is_some()
        };
        let mut reached = self.scene.reach(self.derivation, &roots);
        // The query's other inputs, such as the type that it checks, are beside its term.
        let others =
            self.derivation.question.trees.iter().skip(1).filter(|_| rewording.within.is_none());
        reached.extend(self.scene.reach(self.derivation, &Vec::from_iter(others.copied())));
        reached.into_iter().map(|(tree, _)| tree).filter(is_target).take(MOST_PLACES).collect()
    }

    fn splices(&mut self, edit: &Rewording, mut tree: AstId, way: &Way) -> Option<Vec<Splice>> {
        while let Some(body) =
            self.derivation.question.ast[tree].definition.filter(|_| edit.verb == Verb::Inside)
        {
            tree = body;
        }
        let (span, text) = (self.scene.span(self.derivation, tree), &edit.text.0[..]);
        if let Some(last) = edit.through {
            // A label that a notation put in has no text.
            let last = self.scene.span(self.derivation, way.tree(last)?)?;
            let start = span.filter(|it| it.end <= last.start).map_or(last.start, |it| it.start);
            let (workbook, text) = (self.scene.query.workbook(), self.written(text, way)?);
            let start =
                if text.is_empty() { workbook.text()[..start].trim_end().len() } else { start };
            return Some(vec![(start..last.end, text)]);
        }
        let span = span?;
        let (start, end) = (span.start..span.start, span.end..span.end);
        let is_target = |it: &Segment| matches!(it, Segment::Meta(meta) if *meta == edit.target);
        Some(match (edit.verb, text.iter().position(is_target)) {
            // The user's own text stays, so that a later edit may be inside it.
            (Verb::Replace, Some(at)) => vec![
                (start, self.written(&text[..at], way)?),
                (end, self.written(&text[at + 1..], way)?),
            ],
            (Verb::Replace, None) => self.replacement(span, text, way)?,
            (Verb::Before, _) => vec![(start, self.written(text, way)?)],
            (Verb::After, _) => vec![(end, self.written(text, way)?)],
            (Verb::Inside, _) => {
                let text = self.written(text, way)?;
                vec![self.scene.insertion(&span, &text)?]
            }
            (Verb::Above, _) => {
                // A name that is declared, but out of reach, is not missing.
                let workbook = self.scene.query.workbook();
                workbook.names().all(|name| *name != workbook.text()[span.clone()]).then_some(())?;
                let start = self.scene.statement(&span)?.start;
                vec![(start..start, self.written(text, way)? + "\n")]
            }
            (Verb::Drop, _) => vec![self.scene.removal(&span)?],
        })
    }

    /// Parentheses around the target may be needed around the new text too.
    fn replacement(
        &mut self,
        span: Range<usize>,
        text: &[Segment],
        way: &Way,
    ) -> Option<Vec<Splice>> {
        let (workbook, text) = (self.scene.query.workbook(), self.written(text, way)?);
        let old = &workbook.text()[span.clone()];
        let inner = old.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
        let is_enclosed = inner.is_some_and(crate::explain::is_one_piece);
        Some(vec![(span, if is_enclosed { format!("({text})") } else { text })])
    }

    fn written(&mut self, segments: &[Segment], way: &Way) -> Option<String> {
        let workbook = self.scene.query.workbook();
        let text = |segment: &Segment| match *segment {
            Segment::Text(ref text) => Some(text.clone()),
            Segment::Meta(meta) => {
                let span = way.tree(meta).and_then(|tree| self.scene.span(self.derivation, tree));
                match way.name(meta).or(span.map(|span| &workbook.text()[span])) {
                    Some(text) => Some(text.into()),
                    None => self.printed(way.values.get(meta)?, Style::new(crate::Charset::Ascii)),
                }
            }
        };
        segments.iter().map(text).collect()
    }

    /// As a user would write it: by names, and with the shortest notations.
    fn printed(&mut self, term: Id, style: Style) -> Option<String> {
        (self.derivation.solver.store.size(term) <= LARGEST_WRITTEN).then_some(())?;
        let mut folded = self.derivation.fold(term, style);
        if folded != term && self.derivation.solver.store.op(folded) == op::NAME {
            // The text may be for that very definition.
            let (head, kids) = (
                self.derivation.solver.store.op(term),
                self.derivation.solver.store.children(term),
            );
            let kids: Vec<Id> = kids.map(|kid| self.derivation.fold(kid, style)).collect();
            folded = self.derivation.solver.store.build(head, &kids);
        }
        let sugared = sugared(folded, &mut self.derivation.solver.store);
        Some(self.derivation.print(sugared, Style { unfold: true, ..style }).string)
    }

    fn says(&mut self, way: &Way, style: Style) -> String {
        let (remedy, style) = (self.remedy, style.within(TERM_WIDTH));
        let text = |segment: &Segment| match *segment {
            Segment::Text(ref text) => visible(text).into_owned(),
            Segment::Meta(meta) => match (way.name(meta), way.values.get(meta)) {
                (Some(name), _) => format!("`{}`", visible(name)),
                (None, Some(term)) => self.quoted(term, style),
                (None, None) => "?".into(),
            },
        };
        remedy.says.0.iter().map(text).collect()
    }

    /// The label of a nested field comes after those of the fields around it.
    fn quoted(&mut self, term: Id, style: Style) -> String {
        let (store, labels) = (&self.derivation.solver.store, &self.scene.labels);
        match labels.iter().rposition(|label| *label == term) {
            Some(last) => {
                let path: Vec<&str> = labels[..=last].iter().map(|it| store.text(*it)).collect();
                format!("`{}`", visible(&path.join(".")))
            }
            None if store.signature.is_within(store.sort(term), sort::TYPE) => {
                let style = style.within(TYPE_WIDTH);
                self.printed(term, style).unwrap_or_else(|| self.derivation.quoted(term, style))
            }
            None => self.derivation.quoted(term, style),
        }
    }
}

/// `term` as if each part of it had been written in a notation that is kept for such terms.
fn sugared(term: Id, store: &mut Store) -> Id {
    if store.op(term) == op::AS_WRITTEN {
        return sugared(store.child(term, 0), store);
    }
    let inner = store.map(term, |store, _, kid| deep(|| sugared(kid, store)));
    let is_chain = store.construct(term).shape == Shape::Chain;
    if is_chain { store.build(op::AS_WRITTEN, &[inner]) } else { inner }
}
