//! Searching a derivation's text, inside folds too. It goes only as far as the next match, and a
//! node that is shared is looked at once.

use std::collections::HashMap;

use derivo_engine::{Basis, Charset, Derivation, NodeId, Style};

use crate::explorer::line::counted;
use crate::explorer::views::Preferences;

/// How many nodes one key press looks at, so that the explorer never seems to hang.
const NODES_AT_ONCE: usize = 20_000;

/// A formula is searched as far as it shows in this many columns.
const WIDTH: usize = 240;

pub struct Finder {
    roots: Vec<NodeId>,
    sought: String,
    style: Style,
    pending: Vec<(NodeId, Option<NodeId>)>,
    parents: HashMap<NodeId, Option<NodeId>>,
    matches: Vec<NodeId>,
    current: Option<usize>,
}

/// What is typed in ASCII is looked for in ASCII, so that `->` finds an arrow.
fn style_for(preferences: &Preferences) -> Style {
    let mut style = preferences.tree_style().within(WIDTH);
    style.charset = if preferences.sought.is_ascii() { Charset::Ascii } else { Charset::Unicode };
    style
}

impl Finder {
    pub fn new(roots: Vec<NodeId>, preferences: &Preferences) -> Self {
        let (pending, sought) = (
            roots.iter().rev().map(|root| (*root, None)).collect(),
            preferences.sought.to_lowercase(),
        );
        Self {
            roots,
            sought,
            style: style_for(preferences),
            pending,
            parents: HashMap::new(),
            matches: Vec::new(),
            current: None,
        }
    }

    pub fn is_for(&self, roots: &[NodeId], preferences: &Preferences) -> bool {
        self.roots == roots
            && self.sought == preferences.sought.to_lowercase()
            && self.style == style_for(preferences)
    }

    fn look_further(&mut self, derivation: &mut Derivation) {
        let (found, limit) = (self.matches.len(), self.parents.len() + NODES_AT_ONCE);
        while let Some((node, parent)) =
            self.pending.pop_if(|_| self.matches.len() == found && self.parents.len() < limit)
        {
            if self.parents.contains_key(&node) {
                continue;
            }
            self.parents.insert(node, parent);
            let premises = match self.style.simple {
                true => derivation.simple_premises(node),
                false => derivation.premises(node).to_vec(),
            };
            self.pending.extend(premises.into_iter().rev().map(|premise| (premise, Some(node))));
            let in_paper = derivation.stands_in_for(node).filter(|_| self.style.simple);
            let (formula, basis) =
                (derivation.conclusion(node, self.style).string, derivation.info(node).basis);
            let rule = if let Basis::Rule(rule) = basis {
                derivation.calculus().rule_name(in_paper.unwrap_or(rule))
            } else {
                ""
            };
            self.matches.extend(
                [&formula, rule]
                    .iter()
                    .any(|text| text.to_lowercase().contains(&self.sought))
                    .then_some(node),
            );
        }
    }

    /// The nodes from a root to the next match, and a remark on how the search stands.
    pub fn next(&mut self, derivation: &mut Derivation, forward: bool) -> (Vec<NodeId>, String) {
        let following = self.current.map_or(0, |current| current + 1);
        if following == self.matches.len() && (forward || self.current.is_none()) {
            self.look_further(derivation);
        }
        let (count, is_finished) = (self.matches.len(), self.pending.is_empty());
        if count == 0 && is_finished {
            return (Vec::new(), format!("Nothing matches {}.", self.sought));
        } else if following == count && !is_finished && (forward || count == 0) {
            return (
                Vec::new(),
                format!(
                    "Nothing more in the first {}. Press n to search on.",
                    counted(self.parents.len(), "node")
                ),
            );
        }
        let current = if forward {
            following % count
        } else {
            (self.current.unwrap_or(0) + count - 1) % count
        };
        self.current = Some(current);
        let mut path: Vec<NodeId> =
            std::iter::successors(Some(self.matches[current]), |node| self.parents[node]).collect();
        path.reverse();
        let total = if is_finished { format!(" of {count}") } else { String::new() };
        (
            path,
            format!("Match {}{total} for {}. Press n or N for another.", current + 1, self.sought),
        )
    }
}
