//! The steps of a derivation, in the order that a reader would take them. They are written only
//! as far as they have been played, so a huge derivation starts at once.

use std::collections::HashMap;
use std::rc::Rc;

use derivo_engine::{Basis, Chain, Derivation, NodeId, Picture, Status, View};

use super::branches::Table;
use super::scene::Staged;
use super::split::Splitting;
use super::{Easel, Slide, laws, rules};
use crate::explorer::action::Action;
use crate::explorer::line::Line;

/// How many steps are written ahead, to say how many there are. `G` goes this far at a time.
const LOOKAHEAD: usize = 300;

/// What looking for choices in one premise may cost, in the bytes that output is counted in.
const SOUGHT_IN_A_PREMISE: usize = 60_000;

/// The goals that a step is inside, innermost first.
#[derive(Clone, Default)]
pub struct Trail(Option<Rc<(NodeId, Trail)>>);

impl Trail {
    fn inside(&self, goal: NodeId) -> Self {
        Self(Some(Rc::new((goal, self.clone()))))
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        std::iter::successors(self.0.as_deref(), |(_, outer)| outer.0.as_deref())
            .map(|(node, _)| *node)
    }
}

enum Step {
    Rule(NodeId, Trail),
    /// After this many splits.
    Split(Rc<Splitting>, usize),
    /// At this beat of the node's branches.
    Branch(NodeId, Trail, Rc<Table>, usize),
    Reduction(Rc<Staged>, usize),
    Rewriting(Rc<Staged>),
    /// After this many laws.
    Law(usize),
}

impl Step {
    /// What tells it from the other steps of a script, whether or not the routine ones are shown.
    fn place(&self) -> (Option<NodeId>, usize) {
        match self {
            Self::Rule(node, _) => (Some(*node), 0),
            Self::Branch(node, _, _, beat) => (Some(*node), *beat),
            Self::Reduction(staged, beat) => (Some(staged.scene.node), *beat),
            Self::Rewriting(staged) => (Some(staged.scene.node), 0),
            Self::Split(splitting, done) => (Some(splitting.node()), *done),
            Self::Law(done) => (None, *done),
        }
    }
}

/// Whether a rewriting takes a step here, and is not at its end.
fn goes_on(derivation: &mut Derivation, node: NodeId) -> bool {
    let [step, .., rest] = *derivation.premises(node) else { return false };
    derivation.status(step) == Status::Holds
        && derivation.info(rest).picture == Some(Picture::Rewriting)
}

/// Whether the innermost goal of `trail` fails by a rule that the search tried.
fn is_beside_failure(derivation: &mut Derivation, trail: &Trail) -> bool {
    let owner = trail.nodes().next().filter(|_| !derivation.is_by_hand());
    owner.is_some_and(|owner| {
        let info = derivation.info(owner);
        info.status == Status::Fails && matches!(info.basis, Basis::Rule(_))
    })
}

#[derive(Default)]
pub struct Script {
    steps: Vec<Step>,
    pending: Vec<(NodeId, Trail)>,
    /// By the index of a step: how many premises were passed over just before it.
    passed_over: HashMap<usize, usize>,
    position: usize,
    /// Where it starts without what is routine, and with it.
    roots: [Vec<NodeId>; 2],
    shows_all: bool,
}

impl Script {
    pub fn of_node(node: NodeId, shows_all: bool) -> Self {
        Self::of_roots([vec![node], vec![node]], shows_all)
    }

    pub fn of_query(derivation: &mut Derivation, view: View, shows_all: bool) -> Self {
        Self::of_roots([derivation.simple_roots(view), derivation.roots(view)], shows_all)
    }

    fn of_roots(roots: [Vec<NodeId>; 2], shows_all: bool) -> Self {
        let later_first = roots[usize::from(shows_all)].iter().rev();
        let pending = later_first.map(|node| (*node, Trail::default())).collect();
        Self { pending, roots, shows_all, ..Self::default() }
    }

    /// Shows or hides what is routine, and stays at the same step if that is still shown.
    pub fn show_all(&mut self, derivation: &mut Derivation, shows_all: bool) {
        if self.shows_all == shows_all || self.roots[0].is_empty() {
            return;
        }
        let passed: Vec<_> = self.steps.iter().take(self.position + 1).map(Step::place).collect();
        let mut anew = Self::of_roots(std::mem::take(&mut self.roots), shows_all);
        anew.position = self.position;
        anew.write_ahead(derivation);
        let places: Vec<_> = anew.steps.iter().map(Step::place).collect();
        let kept = passed.iter().rev().find_map(|place| places.iter().position(|it| it == place));
        *self = Self { position: kept.unwrap_or(0), ..anew };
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
            let (is_predefined, has_picture) = (info.of_predefined, info.picture.is_some());
            let is_drawn = !info.negated && status != Status::Stopped && basis != Basis::Mismatch;
            let picture = info.picture.filter(|_| is_drawn);
            let is_step = picture == Some(Picture::Reduction) && status == Status::Holds;
            let choices = if is_drawn && !is_step { derivation.choices(node) } else { Vec::new() };
            let may_skip = !self.shows_all && status == Status::Holds && trail.0.is_some();
            match picture {
                _ if choices.iter().any(|choice| !choice.branches.is_empty()) => {
                    let table = Rc::new(Table::new(choices));
                    self.steps.extend(
                        (0..=table.last_beat())
                            .map(|beat| Step::Branch(node, trail.clone(), table.clone(), beat)),
                    );
                    if status == Status::Fails && !has_picture {
                        self.go_on_to_cause(derivation, node, trail);
                    }
                }
                Some(Picture::Split) => {
                    let splitting = Rc::new(Splitting::new(derivation, node, trail.0.is_none()));
                    self.steps.extend(
                        (usize::from(trail.0.is_some())..=splitting.count())
                            .map(|done| Step::Split(splitting.clone(), done)),
                    );
                }
                _ if is_step => {
                    let staged = Rc::new(Staged::new(derivation.scene(node, self.shows_all)));
                    let beats = 0..=staged.table.last_beat();
                    self.steps.extend(beats.map(|beat| Step::Reduction(staged.clone(), beat)));
                    // The branches have shown what the premises would.
                    if staged.table.title().is_none() {
                        let redex = derivation.redex(node);
                        self.descend(derivation, redex, trail);
                    }
                }
                Some(Picture::Rewriting) if goes_on(derivation, node) => {
                    let premises = derivation.premises(node);
                    let (step, rest) = (premises[0], premises[premises.len() - 1]);
                    let scene = derivation.scene(step, self.shows_all);
                    self.steps.push(Step::Rewriting(Rc::new(Staged::new(scene))));
                    self.pending.push((rest, trail));
                }
                // A side condition that holds is already shown among its rule's premises.
                _ if may_skip && (is_routine || is_predefined) => self.pass_over(),
                // So is all that holds on the way to a failure, but for the choices made in it.
                _ if may_skip && is_beside_failure(derivation, &trail) => {
                    self.pass_over();
                    let find = |it: &mut Derivation| it.choosing_goals(node);
                    let goals = derivation.within(SOUGHT_IN_A_PREMISE, find).0.into_iter().rev();
                    self.pending.extend(goals.map(|[owner, goal]| (goal, trail.inside(owner))));
                }
                _ => {
                    self.steps.push(Step::Rule(node, trail.clone()));
                    self.descend(derivation, node, trail);
                }
            }
        }
    }

    fn pass_over(&mut self) {
        *self.passed_over.entry(self.steps.len()).or_default() += 1;
    }

    /// Branches stand for the premises of their own judgment, but not for a failure in another.
    fn go_on_to_cause(&mut self, derivation: &mut Derivation, node: NodeId, trail: Trail) {
        let own = derivation.info(node).judgment.to_owned();
        let last = derivation.premises(node).last().copied();
        let failed = last.filter(|it| {
            let info = derivation.info(*it);
            info.status == Status::Fails && info.judgment != own
        });
        self.pending.extend(failed.map(|it| (it, trail.inside(node))));
    }

    fn descend(&mut self, derivation: &mut Derivation, node: NodeId, trail: Trail) {
        let inside = trail.inside(node);
        let premises = match self.shows_all {
            true => derivation.premises(node).to_vec(),
            false => derivation.simple_premises(node),
        };
        self.pending.extend(premises.into_iter().rev().map(|premise| (premise, inside.clone())));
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
        let slide = match self.steps.get(self.position)? {
            Step::Rule(node, trail) => rules::slide(easel, *node, trail),
            Step::Split(splitting, done) => splitting.slide(easel, *done),
            Step::Branch(node, trail, table, beat) => {
                let (above, slide) =
                    (rules::towards(easel, trail), table.slide(easel, *node, *beat));
                let focus = above.len() + slide.focus;
                Slide { picture: [above, slide.picture].concat(), focus, ..slide }
            }
            Step::Reduction(staged, beat) => {
                let result = staged.result(easel);
                staged.slide(easel, Line::default(), *beat, result)
            }
            Step::Rewriting(staged) => {
                let (result, beat) = (staged.result(easel), staged.table.last_beat());
                Slide {
                    title: "Rewriting".into(),
                    ..staged.slide(easel, Line::default(), beat, result)
                }
            }
            Step::Law(done) => laws::slide(chain?, *done, easel.width),
        };
        // What is passed over after the last step is counted there.
        let places = self.position..=self.position + usize::from(self.is_at_end());
        let hidden_steps = places.filter_map(|place| self.passed_over.get(&place)).sum();
        Some(Slide { hidden_steps, ..slide })
    }
}
