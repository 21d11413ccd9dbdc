//! `why.causes` and `why.repairs` in JSON.

use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Cause {
    text: String,
    path: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub program: Option<String>,
}

impl Cause {
    pub fn new(cause: crate::Cause, ambiguity: Option<crate::Ambiguity>) -> Self {
        let (witness, program) = (cause.witness.map(|it| it.term), ambiguity.map(|it| it.program));
        Self { text: cause.text, path: cause.goals, witness, program }
    }
}

#[derive(Serialize)]
pub(super) struct Repair {
    text: String,
    answers: Vec<String>,
    edits: Vec<Edit>,
    /// Beside a tree, so that `verify` can ask the mended query.
    #[serde(skip_serializing_if = "Option::is_none")]
    statements: Option<Vec<String>>,
}

#[derive(Serialize)]
struct Edit {
    line: usize,
    column: usize,
    length: usize,
    text: String,
}

impl Repair {
    pub fn new(repair: crate::Repair, with_tree: bool) -> Self {
        let edit =
            |crate::Edit { line, column, length, text, .. }| Edit { line, column, length, text };
        let edits = repair.edits.into_iter().map(edit).collect();
        Self {
            text: repair.text,
            answers: repair.answers,
            edits,
            statements: with_tree.then(|| [repair.newly_used, repair.statements].concat()),
        }
    }
}
