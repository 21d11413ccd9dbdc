//! Sentences beside a tree, made short by the names that its legend has on the screen.

use derivo_engine::{Derivation, Style};

use super::Shown;
use crate::explorer::line::Line;
use crate::layout::Tree;

/// The sentence of a query of more constructors than this is not made again for each frame.
const LARGEST_RETOLD: usize = 1000;

/// What `tell` says with the tree's names, unless `legend` would leave one of them unexplained.
pub(super) fn with_names_of(
    legend: &[Line],
    tree: &Tree,
    derivation: &mut Derivation,
    tell: impl FnMut(&mut Derivation) -> String,
) -> Option<String> {
    if legend.is_empty() {
        return None;
    }
    let (mut names, legend) = (tree.legend.clone(), text_of(legend));
    let named = derivation.with_legend(&mut names, tell);
    let used = derivation.definitions(&mut names, &named, tree.options.style);
    used.iter().all(|it| defines(&legend, &it.name.string)).then_some(named)
}

pub(super) fn text_of(legend: &[Line]) -> String {
    legend.iter().map(Line::text).collect()
}

pub(super) fn defines(legend: &str, name: &str) -> bool {
    let is_entry = |at: usize| legend[at + name.len()..].trim_start().starts_with("= ");
    legend.match_indices(name).any(|(at, _)| is_entry(at))
}

impl Shown {
    /// The verdict's `sentence` with the names of `legend`, if it is the one that the root gives.
    pub(super) fn retold(
        &self,
        derivation: &mut Derivation,
        (sentence, style): (&str, Style),
        legend: &[Line],
    ) -> Option<String> {
        let root = self.tree[*self.tree.roots.first()?].node;
        let tell = |derivation: &mut Derivation| derivation.reason(root, style);
        if derivation.formula_size(root) > LARGEST_RETOLD || tell(derivation) != sentence {
            return None;
        }
        with_names_of(legend, &self.tree, derivation, tell)
    }
}
