//! What `x` writes to a file.

use std::path::Path;

use derivo_engine::{Limits, Outcome, Verdict, View};

use super::jobs::Request;
use crate::glyphs::Glyphs;
use crate::layout::{chain_text, graph_text, tree_text};
use crate::paths::{locate, unused_name};
use crate::report::outcome_text;

/// The width that a tree in a text file may take.
const TEXT_WIDTH: usize = 160;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
    Dot,
    Latex,
    LatexRules,
}

impl Format {
    /// Each format, with its key in the menu, its name and what it holds.
    pub const MENU: [(Self, char, &str, &str); 5] = [
        (Self::Text, 't', "Text", "the answer, its tree and its graph"),
        (Self::Json, 'j', "JSON", "for scripts, and for derivo verify"),
        (Self::Dot, 'd', "DOT", "the graph or the tree, for Graphviz"),
        (Self::Latex, 'l', "LaTeX", "the derivation, as a whole document"),
        (Self::LatexRules, 'r', "LaTeX rules", "the calculus, as a whole document"),
    ];

    /// A name that no file has yet.
    pub fn unused_file_name(self) -> String {
        let (stem, extension) = match self {
            Self::Text => ("derivation", "txt"),
            Self::Json => ("derivation", "json"),
            Self::Dot => ("derivation", "dot"),
            Self::Latex => ("derivation", "tex"),
            Self::LatexRules => ("rules", "tex"),
        };
        unused_name(stem, extension)
    }

    /// The text is incomplete if the job is cancelled.
    pub fn render(
        self,
        request: &Request,
        workbook: Option<&Path>,
        limits: &Limits,
        glyphs: &'static Glyphs,
    ) -> Result<String, derivo_engine::Error> {
        let ask = || Some(request.ask(limits)).filter(|_| !limits.monitor.is_cancelled());
        let text = match self {
            Self::Text => ask().map(|mut outcome| whole_text(&mut outcome, glyphs, limits.output)),
            Self::Json => ask().map(|mut outcome| {
                let cited = locate(&request.calculus, workbook);
                outcome.to_json_citing(true, &cited.to_string_lossy()) + "\n"
            }),
            Self::Dot => ask().map(|mut outcome| outcome.to_dot()),
            Self::Latex => ask().map(|mut outcome| outcome.to_latex()),
            Self::LatexRules => Some(request.library.get(&request.calculus)?.to_latex()),
        };
        Ok(text.unwrap_or_default())
    }
}

pub fn whole_text(outcome: &mut Outcome, glyphs: &'static Glyphs, room: usize) -> String {
    let (mut parts, holds) = (vec![outcome_text(outcome)], outcome.verdict() == Verdict::Holds);
    if let Some(derivation) = outcome.derivation() {
        let roots = derivation.roots(View::Paper);
        parts.extend(chain_text(derivation, glyphs).filter(|_| holds));
        parts.extend([
            tree_text(derivation, &roots, glyphs, TEXT_WIDTH, room),
            graph_text(derivation, glyphs, TEXT_WIDTH, room),
        ]);
    }
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}
