//! The steps of a derivation, in the order that a reader would take them. They are written only
//! as far as they have been played, so a huge derivation starts at once.

use std::rc::Rc;

use derivo_engine::{Basis, Chain, Derivation, NodeId, Picture, Status};

use super::branches::Table;
use super::split::Splitting;
use super::{Easel, Slide, laws, reduction, rules};
use crate::explorer::action::Action;

/// How many steps are written ahead, to say how many there are. `G` goes this far at a time.
const LOOKAHEAD: usize = 300;

/// The goals that a step is inside, innermost first.
#[derive(Clone, Default)]
pub struct Trail(Option<Rc<(NodeId, Trail)>>);

impl Trail {
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        std::iter::successors(self.0.as_deref(), |(_, outer)| outer.0.as_deref())
            .map(|(node, _)| *node)
    }
}

enum Step {
    Rule(NodeId, Trail),
    /// After this many splits.
    Split(Rc<Splitting>, usize),
    /// After this many branches have been tested.
    Branch(Rc<Table>, usize),
    Reduction(NodeId),
    Rewriting(NodeId),
    /// After this many laws.
    Law(usize),
}

/// Whether a rewriting takes a step here, and is not at its end.
fn goes_on(derivation: &mut Derivation, node: NodeId) -> bool {
    let [step, .., rest] = *derivation.premises(node) else { return false };
    derivation.status(step) == Status::Holds
        && derivation.info(rest).picture == Some(Picture::Rewriting)
}

#[derive(Default)]
pub struct Script {
    steps: Vec<Step>,
    pending: Vec<(NodeId, Trail)>,
    position: usize,
}

impl Script {
    pub fn of_nodes(nodes: Vec<NodeId>) -> Self {
        Self {
            pending: nodes.into_iter().rev().map(|node| (node, Trail::default())).collect(),
            ..Self::default()
        }
    }

    pub fn of_chain(chain: &Chain) -> Self {
        Self { steps: (0..=chain.steps.len()).map(Step::Law).collect(), ..Self::default() }
    }

    fn write_ahead(&mut self, derivation: &mut Derivation) {
        while let Some((node, trail)) =
            self.pending.pop_if(|_| self.steps.len() < self.position + LOOKAHEAD)
        {
            let info = derivation.info(node);
            let (is_routine, status, basis) =
                (info.routine || info.basis == Basis::Condition, info.status, info.basis);
            match info
                .picture
                .filter(|_| !info.negated && status != Status::Stopped && basis != Basis::Mismatch)
            {
                Some(Picture::Split) => {
                    let splitting = Rc::new(Splitting::new(derivation, node, trail.0.is_none()));
                    self.steps.extend(
                        (usize::from(trail.0.is_some())..=splitting.count())
                            .map(|done| Step::Split(splitting.clone(), done)),
                    );
                }
                Some(picture @ (Picture::Dispatch | Picture::Cast)) => {
                    let table = Rc::new(Table::new(derivation, node, picture));
                    self.steps.extend(
                        (0..table.step_count()).map(|tested| Step::Branch(table.clone(), tested)),
                    );
                }
                Some(Picture::Reduction) if status == Status::Holds => {
                    self.steps.push(Step::Reduction(node));
                    let redex = derivation.redex(node);
                    self.descend(derivation, redex, trail);
                }
                Some(Picture::Rewriting) if goes_on(derivation, node) => {
                    let premises = derivation.premises(node);
                    let (step, rest) = (premises[0], premises[premises.len() - 1]);
                    self.steps.push(Step::Rewriting(step));
                    self.pending.push((rest, trail));
                }
                // A side condition that holds is already shown among its rule's premises.
                _ if is_routine && status == Status::Holds && trail.0.is_some() => {}
                _ => {
                    self.steps.push(Step::Rule(node, trail.clone()));
                    self.descend(derivation, node, trail);
                }
            }
        }
    }

    fn descend(&mut self, derivation: &mut Derivation, node: NodeId, trail: Trail) {
        let inside = Trail(Some(Rc::new((node, trail))));
        self.pending.extend(
            derivation.premises(node).iter().rev().map(|premise| (*premise, inside.clone())),
        );
    }

    /// Says whether it moved.
    pub fn act(&mut self, action: Action, derivation: &mut Derivation) -> bool {
        self.write_ahead(derivation);
        let (before, last) = (self.position, self.steps.len().saturating_sub(1));
        self.position = match action {
            Action::Right => (before + 1).min(last),
            Action::Left => before.saturating_sub(1),
            Action::First => 0,
            Action::Last => last,
            _ => before,
        };
        self.position != before
    }

    pub fn progress(&self) -> String {
        format!(
            "step {} of {}{}",
            self.position + 1,
            self.steps.len(),
            if self.pending.is_empty() { "" } else { " or more" }
        )
    }

    pub fn is_at_end(&self) -> bool {
        self.pending.is_empty() && self.position + 1 >= self.steps.len()
    }

    pub(super) fn slide(&mut self, easel: &mut Easel, chain: Option<&Chain>) -> Option<Slide> {
        self.write_ahead(easel.derivation);
        Some(match self.steps.get(self.position)? {
            Step::Rule(node, trail) => rules::slide(easel, *node, trail),
            Step::Split(splitting, done) => splitting.slide(easel, *done),
            Step::Branch(table, tested) => table.slide(easel, *tested),
            Step::Reduction(step) => reduction::step_slide(easel, *step),
            Step::Rewriting(step) => {
                Slide { title: "Rewriting", ..reduction::step_slide(easel, *step) }
            }
            Step::Law(done) => laws::slide(chain?, *done, easel.width),
        })
    }
}
