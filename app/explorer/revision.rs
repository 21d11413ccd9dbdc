//! A change to one statement of the workbook, which can be made again to the file as it is by then.

use derivo_engine::{Statement, Workbook};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Revision {
    /// The statement's text, and how many before it have the same.
    before: String,
    twins: usize,
    pub after: String,
    /// The calculus that it is in, as a `calculus` line names it.
    calculus: String,
}

pub fn text_of(statement: &Statement) -> String {
    statement.workbook().text()[statement.span()].into()
}

impl Revision {
    pub fn new(statement: &Statement, after: String, calculus: String) -> Self {
        let (before, workbook) = (text_of(statement), statement.workbook());
        let earlier = workbook.statements().take_while(|it| it.span() != statement.span());
        let twins = earlier.filter(|it| workbook.text()[it.span()] == before).count();
        Self { before, twins, after, calculus }
    }

    /// Takes in the next revision, if that changes the very statement that this one made.
    pub fn absorb(&mut self, next: &Self, text: &str) -> bool {
        let is_same = self.after == next.before && self.made(text) == Some(next.twins);
        if is_same {
            self.after.clone_from(&next.after);
        }
        is_same
    }

    /// Once this is applied to `text`: how many statements before the new one have its text.
    fn made(&self, text: &str) -> Option<usize> {
        let start = self.find(text)?.start;
        let earlier = Workbook::parse(text).statements().take_while(|it| it.span().start < start);
        Some(earlier.filter(|it| text[it.span()] == self.after).count())
    }

    fn find(&self, text: &str) -> Option<std::ops::Range<usize>> {
        let spans = Workbook::parse(text).statements().map(|statement| statement.span());
        spans.filter(|span| text[span.clone()] == self.before).nth(self.twins)
    }

    /// If an editor has changed the statement since, this one goes at the end, so that neither is lost.
    pub fn apply(&self, text: &str) -> String {
        match self.find(text) {
            Some(span) => [&text[..span.start], &self.after, &text[span.end..]].concat(),
            None => {
                let gap = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
                format!("{text}{gap}calculus {}\n{}\n", self.calculus, self.after)
            }
        }
    }
}
