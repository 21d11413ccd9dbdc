//! What is read of an exported query. Only the keys that a student must write have no default.

use serde::Deserialize;

use crate::Verdict;

#[derive(Deserialize)]
pub(super) struct Report {
    pub calculus: Option<String>,
    /// The path of the calculus, if it is not built in.
    pub rules: Option<String>,
    #[serde(default)]
    pub declarations: Vec<String>,
    pub query: String,
    pub verdict: Option<String>,
    pub answers: Option<Vec<String>>,
    #[serde(default)]
    pub answers_left_out: usize,
    pub expected: Option<String>,
    pub met: Option<bool>,
    pub why: Option<Why>,
    pub roots: Option<Vec<usize>>,
    pub nodes: Option<Vec<Node>>,
    pub graph: Option<Graph>,
    pub chain: Option<Chain>,
    #[serde(default)]
    pub syntax: Vec<String>,
    #[serde(default)]
    pub truncated: bool,
}

impl Report {
    /// The verdict that is claimed, or the word if it is none. A proof by hand need not say `holds`.
    pub fn claimed_verdict(&self) -> Result<Verdict, &str> {
        let Some(word) = self.verdict.as_deref() else { return Ok(Verdict::Holds) };
        let mut verdicts = Verdict::ALL.into_iter().chain([Verdict::Error]);
        verdicts.find(|verdict| verdict.name() == word).ok_or(word)
    }

    /// A word that is no verdict is refused before anything is checked.
    pub fn verdict(&self) -> Verdict {
        self.claimed_verdict().unwrap_or(Verdict::Error)
    }

    pub fn listed_answers(&self) -> &[String] {
        self.answers.as_deref().unwrap_or_default()
    }
}

#[derive(Deserialize)]
pub(super) struct Why {
    #[serde(default)]
    pub path: Vec<String>,
    pub witness: Option<String>,
    pub program: Option<String>,
    #[serde(default)]
    pub accepted_by: Vec<String>,
    #[serde(default)]
    pub causes: Vec<super::remedies::Cause>,
    #[serde(default)]
    pub repairs: Vec<super::remedies::Repair>,
}

#[derive(Default, Deserialize)]
pub(super) struct Node {
    pub judgment: Option<String>,
    pub rule: Option<String>,
    pub stands_for: Option<String>,
    /// The ancestor that a coinductive goal repeats.
    pub assumes: Option<usize>,
    pub conclusion: String,
    pub query: Option<String>,
    pub negated: Option<bool>,
    #[serde(default)]
    pub stopped: bool,
    holds: Option<bool>,
    #[serde(default)]
    pub premises: Vec<usize>,
    /// Rows of [`Report::syntax`]. They count only while they print as the conclusion.
    #[serde(default)]
    pub places: Vec<usize>,
}

impl Node {
    pub fn holds(&self) -> bool {
        self.holds != Some(false)
    }
}

#[derive(Deserialize)]
pub(super) struct Graph {
    pub terms: Vec<String>,
    pub steps: Vec<Step>,
    #[serde(default)]
    pub places: Vec<usize>,
}

#[derive(Deserialize)]
pub(super) struct Step {
    pub from: usize,
    pub to: usize,
    pub rule: Option<String>,
    pub root: usize,
}

#[derive(Deserialize)]
pub(super) struct Chain {
    pub start: String,
    pub steps: Vec<ChainStep>,
    pub found: bool,
}

#[derive(Deserialize)]
pub(super) struct ChainStep {
    pub law: String,
    pub before: String,
    pub after: String,
}
