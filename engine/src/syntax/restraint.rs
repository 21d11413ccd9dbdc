//! What holds a notation back, so that a paper's own can be read beside the shared one without
//! changing what any text meant before.

use serde::{Deserialize, Serialize};

use super::complaint::Wanted;
use super::parser::Pass;
use super::phrase::Reading;
use super::{Parser, Production};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Restraints {
    /// It is read only in a second try, at a text that cannot be read without such notations.
    pub is_last_resort: bool,
    /// It gives way to another reading of the same tokens, unless that one has an unbound name.
    pub is_for_unbound: bool,
    /// Whether its first token must, or must not, start with one of `a` to `z`.
    pub lowercase: Option<bool>,
    /// The tokens that may not follow it.
    pub not_before: Vec<String>,
}

impl Restraints {
    /// Whether, in the first try, it leaves the notations that read alike in their place.
    pub fn gives_way(&self) -> bool {
        self.is_last_resort || self.is_for_unbound
    }
}

impl<'a> Parser<'a> {
    #[inline]
    pub(super) fn may_start(&self, production: &Production, at: usize) -> bool {
        production.restraints.lowercase.is_none_or(|wanted| {
            let starts = |text: &str| text.starts_with(|c: char| c.is_ascii_lowercase());
            self.rest(at).first().is_some_and(|token| starts(&token.text) == wanted)
        })
    }

    #[inline]
    pub(super) fn may_end(&mut self, production: &Production, at: usize) -> Option<()> {
        let is_barred = production.restraints.not_before.iter().any(|text| self.sees(at, text));
        if is_barred { self.want(at, Wanted::End) } else { Some(()) }
    }

    /// Which names are bound is known only once a tree is resolved, so a reading that is meant for
    /// unbound ones goes along as the other's alternative.
    pub(super) fn with_alternative(
        &mut self,
        usual: Option<Reading>,
        for_unbound: Option<Reading>,
    ) -> Option<Reading> {
        match (usual, for_unbound) {
            (Some(usual), Some(other)) if usual.end == other.end => {
                let tree = self.ast.respanned(usual.tree, self.ast[usual.tree].span);
                self.ast[tree].alternative = Some(other.tree);
                Some(Reading { tree, ..usual })
            }
            (None, other) if self.pass == Pass::Lenient => other,
            _ => usual,
        }
    }
}
