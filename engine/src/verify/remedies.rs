//! `why.causes` and `why.repairs`. An export lacks the workbook's text, so a repair is checked by
//! its mended statements, and its edits only against each other.

use serde::Deserialize;

use super::queries::count_answers;
use super::report::Report;
use super::{COST_OF_A_STEP, Place, Wrong};
use crate::Verdict;
use crate::library::Library;
use crate::limits::Limits;
use crate::rules::Calculus;
use crate::workbook::Workbook;

#[derive(Deserialize)]
pub(super) struct Cause {
    #[serde(default)]
    pub path: Vec<String>,
    pub witness: Option<String>,
    pub program: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Repair {
    #[serde(default)]
    answers: Vec<String>,
    #[serde(default)]
    edits: Vec<Edit>,
    #[serde(default)]
    statements: Vec<String>,
}

#[derive(Deserialize)]
struct Edit {
    line: usize,
    column: usize,
    length: usize,
}

impl Report {
    pub(super) fn check_repairs(
        &self,
        calculus: &Calculus,
        library: &Library,
        limits: &Limits,
    ) -> Result<(), Wrong> {
        let repairs = self.why.as_ref().map_or(&[][..], |why| &why.repairs);
        let wrong = |reason: &str| Err(Wrong(Place::Key("why.repairs"), reason.into()));
        let share = limits.steps / COST_OF_A_STEP / (repairs.len() as u64 + 1);
        for repair in repairs {
            let overlap = |pair: &[Edit]| {
                (pair[0].line, pair[0].column.saturating_add(pair[0].length))
                    > (pair[1].line, pair[1].column)
            };
            if self.verdict() != Verdict::Fails {
                return wrong("only a query that fails has any");
            } else if repair.edits.is_empty() || repair.edits.windows(2).any(overlap) {
                return wrong("a repair's edits are missing, overlap or are out of order");
            } else if repair.statements.is_empty() {
                continue;
            }
            let text = [&self.declarations[..], &repair.statements].concat().join("\n");
            let Some(mended) = Workbook::parse(&text).statements().next_back() else { continue };
            match count_answers(&mended, library, calculus, limits, share) {
                Ok(None) => return wrong("a mended query does not hold"),
                Ok(Some(count)) if count < repair.answers.len() => {
                    return wrong("a mended query has fewer answers than are listed");
                }
                _ => {}
            }
        }
        Ok(())
    }
}
