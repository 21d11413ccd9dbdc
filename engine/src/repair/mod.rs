//! Small edits of the user's text after which a rejected query holds.
//!
//! The rules propose most of them. None is trusted: each is checked by asking the edited query.

mod agenda;
mod conditions;
mod constants;
mod draft;
mod finish;
mod forms;
mod scene;
mod search;
mod slips;
mod trial;
mod wording;

use std::ops::Range;

use crate::explain::Cause;
use crate::outcome::{Outcome, Verdict};
use crate::syntax::Style;
use draft::{Draft, Splice};
use finish::Finisher;
use search::Search;

const MOST_REPAIRS: usize = 3;

/// A query that has more bytes than this, with its declarations, gets no repairs.
const LONGEST_DRAFT: usize = 1 << 16;

/// What can be done about a rejected query.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Repairs {
    /// Up to three, the best first. Each mends every cause.
    pub found: Vec<Repair>,
    /// The causes that [`Why::causes`](crate::Why::causes) lacks, since they show only once an
    /// earlier one is mended. They have no path in the query's own derivation.
    pub later_causes: Vec<Cause>,
}

/// Edits after which the query holds in the same calculus.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Repair {
    /// What it does.
    pub text: String,
    /// The answers of the mended query.
    pub answers: Vec<String>,
    /// In the order of the text. They do not overlap.
    pub edits: Vec<Edit>,
    /// The mended declarations and query. Added to the workbook, they ask the mended query.
    pub statements: Vec<String>,
    /// The declarations that only the mended query uses. An export has just the rejected one's.
    pub(crate) newly_used: Vec<String>,
}

/// One change of a workbook's text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edit {
    /// The bytes that it replaces.
    pub span: Range<usize>,
    /// What it puts there.
    pub text: String,
    /// The line where it starts, counted from 1.
    pub line: usize,
    /// The character of that line, counted from 1.
    pub column: usize,
    /// How many characters it replaces.
    pub length: usize,
}

impl Edit {
    fn new((span, text): Splice, workbook: &str) -> Self {
        let before = workbook.get(..span.start).unwrap_or_default();
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Self {
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
            length: workbook.get(span.clone()).unwrap_or_default().chars().count(),
            span,
            text,
        }
    }
}

/// An edit that may mend one cause.
#[derive(Clone, Debug)]
struct Candidate {
    /// The name of what proposed it.
    kind: String,
    says: String,
    splices: Vec<Splice>,
    cost: u32,
}

impl Outcome {
    /// Looks for repairs, if the query fails. The work is bounded by a count.
    pub fn repairs(&mut self, style: Style) -> Repairs {
        self.repairs_in(style, style)
    }

    /// With one style for the words, and another for the answers.
    pub(crate) fn repairs_in(&mut self, words: Style, answers: Style) -> Repairs {
        // A repair would give a proof by hand away.
        let is_rejected = self.verdict() == Verdict::Fails && self.proof().is_none();
        let calculus = self.library.get(&self.calculus).ok();
        let Some(calculus) = calculus.filter(|_| is_rejected) else {
            return Repairs::default();
        };
        let original = Draft::of(&self.statement, &calculus);
        if original.text.len() > LONGEST_DRAFT {
            return Repairs::default();
        }
        // Any relation between types holds once one is rewritten, and nobody is helped by that.
        let is_program = self.derivation().is_none_or(|derivation| {
            derivation.question.inputs.iter().any(|input| derivation.is_program(*input))
        });
        let library = match is_program {
            true => self.library.for_repairs(&self.calculus),
            false => self.library.clone(),
        };
        let mut search = Search::new(self, library, words);
        let mendings = search.mendings(original.clone(), MOST_REPAIRS);
        let (calculus, original, limits) = (&*calculus, &original, search.limits());
        let (finisher, mut repairs) =
            (Finisher { rejected: self, calculus, original, limits }, Repairs::default());
        for mending in mendings {
            let Some(repair) = finisher.repair(&mending, answers) else { continue };
            if repairs.found.is_empty() {
                repairs.later_causes = mending.uncovered;
            }
            if repairs
                .found
                .iter()
                .all(|known| known.text != repair.text && known.statements != repair.statements)
            {
                repairs.found.push(repair);
            }
        }
        if repairs.found.is_empty() {
            repairs.later_causes = search.most_behind;
        }
        if !repairs.later_causes.is_empty() {
            let mut known = self.why(words).map(|why| why.causes).unwrap_or_default();
            repairs.later_causes.retain(|cause| {
                let is_new = known
                    .iter()
                    .all(|it| it.text != cause.text && it.underlines != cause.underlines);
                known.push(cause.clone());
                is_new
            });
        }
        repairs
    }
}

#[cfg(test)]
mod tests {
    use crate::{Library, embedded};

    /// A calculus passes over a repair that it cannot read, so a slip in one would go unnoticed.
    #[test]
    fn each_built_in_repair_is_read_by_some_calculus() {
        let library = Library::new();
        let calculi = library.ids().filter_map(|id| library.for_repairs(id).get(id).ok());
        let read: Vec<String> =
            calculi.flat_map(|it| it.remedies.declared.clone()).map(|it| it.name).collect();
        let lines = embedded::TEXTS.iter().flat_map(|(_, text)| text.lines());
        let names = lines.filter_map(|line| line.strip_prefix("repair ")?.split(' ').next());
        let unread: Vec<&str> = names.filter(|name| read.iter().all(|it| it != name)).collect();
        assert!(read.len() > 100 && unread.is_empty(), "{unread:?}");
    }
}
