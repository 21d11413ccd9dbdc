//! Which terms of a reduction graph share a box, since only routine steps lie between them.

use std::collections::HashSet;

use derivo_engine::{Derivation, TermId, View};

use crate::explorer::views::steps::{FURTHEST_SEEN, LOOKAHEAD};

/// A box is known by its first term. Where the graph is too large to look at all of it, the terms
/// far from the start each have their own.
#[derive(Default)]
pub struct Outline {
    /// The terms that are in the box of the one term before them.
    joined: HashSet<TermId>,
}

impl Outline {
    pub fn new(derivation: &mut Derivation, shows_all: bool) -> Self {
        let mut outline = Self::default();
        if !shows_all {
            let is_large = derivation.term_count() > FURTHEST_SEEN;
            let budget = if is_large { LOOKAHEAD / 10 } else { LOOKAHEAD };
            derivation.within(budget, |derivation| outline.find_routine(derivation));
        }
        outline
    }

    fn find_routine(&mut self, derivation: &mut Derivation) {
        let mut inside_a_scene = HashSet::<TermId>::new();
        for from in 0..derivation.term_count() {
            let ways = derivation.successors(from);
            for to in
                ways.iter().copied().filter(|_| !inside_a_scene.contains(&from)).collect::<Vec<_>>()
            {
                if !derivation.has_room() {
                    return;
                }
                let Some(scene) = derivation.scene_from(from, to, View::Paper, false) else {
                    continue;
                };
                let next = |term: &TermId| derivation.successors(*term).first().copied();
                let terms: Vec<TermId> =
                    std::iter::successors(Some(to), next).take(scene.length).collect();
                inside_a_scene.extend(&terms[..terms.len() - 1]);
                let hidden = &terms[usize::from(!scene.is_routine || ways.len() > 1)..];
                let has_one_way_in = |term: &&TermId| {
                    **term >= derivation.start_count() && derivation.predecessors(**term).len() == 1
                };
                self.joined.extend(hidden.iter().filter(has_one_way_in));
            }
        }
    }

    /// How many steps lie inside boxes.
    pub fn hidden_steps(&self) -> usize {
        self.joined.len()
    }

    /// The first term of the box that `term` is in.
    pub fn first(&self, derivation: &Derivation, term: TermId) -> TermId {
        let earlier = |term: &TermId| {
            self.joined.contains(term).then(|| derivation.predecessors(*term).pop()).flatten()
        };
        std::iter::successors(Some(term), earlier).last().unwrap_or(term)
    }

    /// The last term of the box that `term` is in.
    pub fn last(&self, derivation: &Derivation, term: TermId) -> TermId {
        let later = |term: &TermId| {
            derivation.successors(*term).pop().filter(|it| self.joined.contains(it))
        };
        std::iter::successors(Some(term), later).last().unwrap_or(term)
    }
}
