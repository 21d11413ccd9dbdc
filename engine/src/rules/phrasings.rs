//! Reading the item `reads query`.

use std::sync::Arc;

use super::items::Phrase;
use super::loader::Loader;
use crate::error::Fault;
use crate::syntax::{NotationPiece, Phrasing};

impl Loader<'_> {
    /// `QUERY means QUERY`, where `means` may start a second line.
    pub(super) fn phrasing(&mut self, rest: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let parts = match body {
            [] => rest.split_once(" means "),
            [line] => line.after("means").map(|meant| (rest, meant)),
            [_, more, ..] => return Err(more.fault("a query's meaning takes one line")),
        };
        let parts = parts.map(|(written, meant)| (written.word(), meant.word()));
        let Some(((keyword, written), (meant_keyword, meant))) =
            parts.filter(|((_, written), (_, meant))| {
                !written.text.is_empty() && !meant.text.is_empty()
            })
        else {
            return Err(rest.fault(
                "expected two queries, as in `reads query eval e1 ↪ e2 means eval e1 ==> e2`",
            ));
        };
        let (pattern, names) = self.holes_by_name(written)?;
        let (mut meaning, used) = self.holes_by_name(meant)?;
        for piece in &mut meaning.0 {
            if let NotationPiece::Hole { place, .. } = piece {
                let meta = used[*place];
                *place = names.iter().position(|name| *name == meta).ok_or_else(|| {
                    let name = self.calculus.store.text(meta);
                    meant.fault(format!("`{name}` does not stand before `means`"))
                })?;
            }
        }
        let respelled = self.tokens(written.span())?.into_iter().filter(|token| token.is_respelled);
        let signs = respelled.map(|token| self.text()[token.span.range()].to_string()).collect();
        let (keyword, meant_keyword) = (keyword.text.into(), meant_keyword.text.into());
        let phrasing = Phrasing { keyword, pattern, signs, meant_keyword, meaning };
        self.calculus.grammar.phrasings.push(Arc::new(phrasing));
        Ok(())
    }
}
