//! Why a query does not hold: a sentence, the path to the cause, and the evidence around it.

mod causes;
mod evidence;
mod glosses;
mod path;
mod sentence;
mod shares;
mod underline;
mod variants;

use crate::derivation::{Derivation, NodeId, View};
use crate::outcome::{Outcome, Trouble, Verdict};
use crate::syntax::Style;
pub(crate) use causes::{MOST_CAUSES, Trail, is_one_piece};
pub use evidence::{Ambiguity, Witness};
pub use path::DeadEnd;
pub(crate) use sentence::capitalized;
pub use underline::Underline;
pub use variants::{Acceptance, Survey};

/// Why a query does not hold.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Why {
    /// One sentence.
    pub text: String,
    /// The failing nodes from the query to the cause.
    pub path: Vec<NodeId>,
    /// The places in the workbook that the failure is about.
    pub underlines: Vec<Underline>,
    /// Something that the rules have checked, and that shows the failure to be real.
    pub witness: Option<Witness>,
    /// If the query fails: each independent cause once. The first is the one above.
    pub causes: Vec<Cause>,
}

/// One reason why a query fails.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cause {
    /// One sentence.
    pub text: String,
    /// The failing nodes from the query to it.
    pub path: Vec<NodeId>,
    /// The places in the workbook that it is about.
    pub underlines: Vec<Underline>,
    /// Something that the rules have checked, and that shows it to be real.
    pub witness: Option<Witness>,
    /// The goals of its path, if that is in the derivation of another query.
    pub(crate) goals: Vec<String>,
}

impl Outcome {
    /// Why the query does not hold, or `None` if it does.
    pub fn why(&mut self, style: Style) -> Option<Why> {
        if self.verdict() == Verdict::Holds {
            return None;
        }
        let sentence = |text: String| Why { text, ..Why::default() };
        let pointing = |text: String, span| Why {
            underlines: vec![Underline { span, label: String::new() }],
            ..sentence(text)
        };
        if let Some((text, spans)) = self.proof().and_then(|mut proof| proof.shortfall(style)) {
            let underlines = spans.into_iter().map(|span| Underline { span, label: String::new() });
            let path = self.derivation()?.path_to_cause(View::Paper);
            return Some(Why { path, underlines: underlines.collect(), ..sentence(text) });
        }
        match (self.trouble.clone(), self.derivation.as_deref_mut()) {
            (Some(Trouble::Mistake(error)), _)
                if error.file.is_none() && !error.text.is_empty() =>
            {
                Some(pointing(error.to_string(), error.span))
            }
            (Some(Trouble::Mistake(error)), _) => Some(sentence(error.to_string())),
            (Some(Trouble::Unbound(fault)), _) => {
                let Why { text, underlines, .. } = pointing(fault.message, fault.span.range());
                Some(Why::of(vec![Cause { text, underlines, ..Cause::default() }]))
            }
            (Some(Trouble::Lacks { what, span }), _) => {
                Some(pointing(self.lacking(&what), span.range()))
            }
            (Some(Trouble::Stopped(stop)), derivation) => {
                let path = derivation
                    .map(|derivation| derivation.path_to_cause(View::Paper))
                    .unwrap_or_default();
                Some(Why { path, ..sentence(stop.to_string()) })
            }
            (None, derivation) => {
                let workbook = self.statement.workbook();
                Some(Why::of(derivation?.on_allowance(|it| it.causes(workbook.text(), style))))
            }
        }
    }
}

impl Why {
    fn of(causes: Vec<Cause>) -> Self {
        let Cause { text, path, underlines, witness, .. } =
            causes.first().cloned().unwrap_or_default();
        Self { text, path, underlines, witness, causes }
    }
}

impl Derivation {
    /// Failures that read the same are one cause, with the places of them all.
    pub(crate) fn causes(&mut self, workbook: &str, style: Style) -> Vec<Cause> {
        let Some(root) = self.failing_root(View::Paper) else {
            return vec![Cause { text: self.sentence(&[], style), ..Cause::default() }];
        };
        let mut causes = Vec::<Cause>::new();
        for Trail { mut path, mut told } in self.trails(root, workbook) {
            let text = self.sentence(&told, style);
            // What is shown leaves out each `for each`, whose premises have messages too.
            path.retain(|node| !self.is_spliced(*node));
            told.retain(|node| !self.is_spliced(*node));
            // Underlines come last, since they make do with whatever allowance is left.
            let witness = self.witness(&told, style);
            let mut underlines = self.underlines(&told, &text, style);
            match causes.iter_mut().find(|known| known.text == text) {
                Some(known) => {
                    underlines.retain(|it| known.underlines.iter().all(|old| old.span != it.span));
                    known.underlines.extend(underlines);
                }
                None => {
                    // Only the first path is followed in the tree, which has the goals as searched.
                    let path = if causes.is_empty() { path } else { told };
                    causes.push(Cause { text, path, underlines, witness, goals: Vec::new() });
                }
            }
        }
        causes
    }
}
