//! Why a query does not hold: a sentence, the path to the cause, and the evidence around it.

mod evidence;
mod path;
mod sentence;
mod shares;
mod underline;
mod variants;

use crate::derivation::{NodeId, View};
use crate::outcome::{Outcome, Trouble, Verdict};
use crate::syntax::Style;
pub use evidence::{Ambiguity, Witness};
pub use path::DeadEnd;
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
            (Some(Trouble::Unbound(fault)), _) => Some(pointing(fault.message, fault.span.range())),
            (Some(Trouble::Lacks { what, span }), _) => {
                Some(pointing(self.lacking(&what), span.range()))
            }
            (Some(Trouble::Stopped(stop)), derivation) => {
                let path = derivation
                    .map(|derivation| derivation.path_to_cause(View::Paper))
                    .unwrap_or_default();
                Some(Why { path, ..sentence(stop.to_string()) })
            }
            (None, derivation) => Some(derivation?.on_allowance(|derivation| {
                let path = derivation.path_to_cause(View::Paper);
                // Underlines come last, since they make do with whatever allowance is left.
                let text = derivation.sentence(&path, style);
                let witness = derivation.witness(&path, style);
                Why { text, witness, underlines: derivation.underlines(&path, style), path }
            })),
        }
    }
}
