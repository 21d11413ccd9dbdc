//! A loaded calculus.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::figures::Figure;
use super::{
    Abbreviation, File, Judgment, JudgmentId, Kind, Law, Program, Property, Query, Rule, RuleId,
};
use crate::syntax::{Families, Grammar};
use crate::term::Store;

/// A calculus: its constructs, judgments and rules, compiled and ready to be asked.
///
/// Its serialized form is for the engine's own build, and differs from one release to the next.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Calculus {
    pub(crate) id: String,
    pub(crate) title: String,
    pub(crate) paper: String,
    pub(crate) source: String,
    /// The calculi that it extends, nearest last.
    pub(crate) ancestors: Vec<String>,
    pub(crate) files: Vec<File>,
    /// Holds the rules' patterns. Each query works in a copy.
    pub(crate) store: Store,
    pub(crate) grammar: Grammar,
    pub(crate) families: Families,
    pub(crate) abbreviations: Vec<Abbreviation>,
    pub(crate) judgments: Vec<Judgment>,
    pub(crate) rules: Vec<Rule>,
    /// The parent's rules that this calculus drops.
    pub(crate) removed: Vec<String>,
    pub(super) figures: Vec<Figure>,
    pub(crate) laws: Vec<Law>,
    pub(crate) queries: Vec<Query>,
    pub(crate) properties: Vec<Property>,
    pub(crate) glosses: Vec<super::Gloss>,
    pub(crate) remedies: super::remedies::Remedies,
    /// Answers that are types match if this relates them both ways.
    pub(crate) compare_types_by: Option<JudgmentId>,
    pub(crate) telling: super::Telling,
    pub(crate) program: Program,
}

impl Calculus {
    /// The name that a workbook's `calculus` line uses.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// A one-line description.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The paper and the place in it that define the calculus.
    pub fn source(&self) -> String {
        cite(&self.paper, &self.source)
    }

    /// The calculus that this one extends.
    pub fn parent(&self) -> Option<&str> {
        self.ancestors.last().map(String::as_str)
    }

    /// The names of the `.rules` files that it was read from.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.name.as_str())
    }

    /// The words that start a query in this calculus.
    pub fn keywords(&self) -> impl Iterator<Item = &str> {
        self.queries.iter().map(|query| query.keyword.as_str()).collect::<BTreeSet<_>>().into_iter()
    }

    pub(crate) fn judgment(&self, id: JudgmentId) -> &Judgment {
        &self.judgments[id.index()]
    }

    pub(crate) fn judgment_ids(&self) -> impl Iterator<Item = (JudgmentId, &Judgment)> {
        (0..).map(JudgmentId).zip(&self.judgments)
    }

    /// Whether its own rules say which declarations are mistakes.
    pub(crate) fn checks_declarations(&self) -> bool {
        self.judgments.iter().any(|judgment| judgment.refuses.is_some())
    }

    pub(crate) fn judgment_named(&self, name: &str) -> Option<JudgmentId> {
        self.judgment_ids()
            .find(|(_, judgment)| judgment.kind == Kind::Defined && judgment.name == name)
            .map(|(id, _)| id)
    }

    pub(crate) fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    pub(crate) fn rule_ids(&self) -> impl Iterator<Item = (RuleId, &Rule)> {
        (0..).map(RuleId).zip(&self.rules)
    }

    pub(crate) fn rule_named(&self, name: &str) -> Option<RuleId> {
        self.rule_ids().find(|(_, rule)| rule.name == name).map(|(id, _)| id)
    }
}

pub(super) fn cite(paper: &str, place: &str) -> String {
    if paper.is_empty() || place.is_empty() {
        format!("{paper}{place}")
    } else {
        format!("{paper}, {place}")
    }
}
