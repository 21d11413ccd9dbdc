//! The `figure` item: which rules a paper prints together, and in what order.
//!
//! A variant inherits its rules from files that many calculi share, while its own chapter prints
//! them again in figures of its own. So a figure names its rules, and they take it as their source.

use serde::{Deserialize, Serialize};

use super::calculus::cite;
use super::items::Phrase;
use super::loader::Loader;
use crate::error::Fault;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Figure {
    /// The paper and the place in it.
    pub source: String,
    pub caption: String,
    /// In the paper's order. One that was later removed, or given another source, is passed over.
    pub rules: Vec<String>,
}

impl Figure {
    /// Whether `source` is this figure, or a place in it such as `Fig. 3 (2)`.
    pub fn covers(&self, source: &str) -> bool {
        source
            .strip_prefix(&self.source)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(" ("))
    }

    pub fn position(&self, rule: &str) -> Option<usize> {
        self.rules.iter().position(|name| name == rule)
    }

    pub fn rename(&mut self, old: &str, new: &str) {
        if let Some(position) = self.position(old) {
            self.rules[position] = new.into();
        }
    }
}

impl Loader<'_> {
    /// `PLACE` or `PLACE: CAPTION`, above the rules' names. A figure that is declared again moves
    /// to the end, and keeps whichever of its caption and its rules are not given.
    pub(super) fn figure(&mut self, header: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let (place, caption) =
            header.split_once(":").map_or((header, ""), |(place, caption)| (place, caption.text));
        if place.text.is_empty() {
            return Err(
                header.fault("expected a place in the paper, as in `figure Fig. 3: subtyping`")
            );
        }
        let source = cite(&self.paper, place.text);
        let figures = &mut self.calculus.figures;
        let mut figure = match figures.iter().position(|figure| figure.source == source) {
            Some(earlier) => figures.remove(earlier),
            None => Figure { source, ..Figure::default() },
        };
        if !caption.is_empty() {
            figure.caption = caption.into();
        }
        if !body.is_empty() {
            figure.rules.clear();
        }
        for name in body.iter().flat_map(|line| line.split(",")) {
            let position = self.rule_position(name)?;
            let source = &mut self.calculus.rules[position].source;
            if !source.as_ref().is_some_and(|source| figure.covers(source)) {
                *source = Some(figure.source.clone());
            }
            figure.rules.push(name.text.into());
        }
        self.calculus.figures.push(figure);
        Ok(())
    }
}
