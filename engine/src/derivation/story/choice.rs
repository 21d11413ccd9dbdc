//! The one picture of branches: something is tested against each, and it is taken or dropped.
//! A `choice` in the rules says how, and a `picture dispatch` or `cast` is a choice without words.

use rustc_hash::FxHashSet;

use super::Words;
use super::sifting::worth_showing;
use crate::derivation::{Derivation, NodeId, Status, View};
use crate::graph::TermId;
use crate::rules::{JudgmentId, Picture};
use crate::syntax::{Style, Text};
use crate::term::{Id, op, sort};

/// One step shows no more pictures than this.
const MOST_CHOICES: usize = 40;

/// How many nodes are looked at for the choices that one derivation makes.
const MOST_NODES: usize = 600;

/// What became of a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// It fits, and the result has it.
    Taken,
    /// It fits too, but this derivation does not use it.
    Spare,
    /// It does not fit.
    Dropped,
    /// Testing it was stopped at a limit.
    Undecided,
}

/// One branch of a [`Branching`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Branch {
    /// What became of it.
    pub fate: Fate,
    /// Why it was dropped, or how it fits.
    pub reason: Words,
    /// The derivation of its test, if that is one goal.
    pub node: Option<NodeId>,
    /// What it is shown as, if that is no term.
    pub called: Words,
    pub(super) term: Id,
    /// Whether it lies in a branch that sugar made and the step took, so a later step tests it.
    pub(super) is_put_off: bool,
}

impl Branch {
    pub(super) fn new(term: Id, fate: Fate, reason: Words) -> Self {
        Self { fate, reason, node: None, called: Words::default(), term, is_put_off: false }
    }
}

/// A test of one thing against several branches.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Branching {
    /// What the rules call it, such as "Switch".
    pub title: String,
    /// What is tested.
    pub heading: Words,
    /// What comes of it, if the rules say.
    pub outcome: Words,
    /// The branches, in the order written.
    pub branches: Vec<Branch>,
    /// The goal at which it is made.
    pub node: NodeId,
    /// The values of its goal's metavariables, those of the branches aside.
    pub(super) tested: Vec<Id>,
    /// What holds the branches: first the whole, and then each group of them inside it.
    pub(super) groups: Vec<Id>,
}

impl Branching {
    /// Whether `later` only goes on with this choice, in one of its groups. Each does so once.
    pub(super) fn is_continued_by(&mut self, later: &Self) -> bool {
        let is_alike = self.title == later.title && self.tested == later.tested;
        let inner = self.groups.iter().skip(1).position(|it| later.groups.first() == Some(it));
        inner.filter(|_| is_alike).map(|index| self.groups.remove(index + 1)).is_some()
    }

    /// What a step did that leaves some branches to a later one.
    pub(super) fn putting_off(&self) -> Option<Words> {
        let is_taken = |it: &Branch| it.fate == Fate::Taken && !it.is_put_off;
        let words = match self.branches.iter().any(is_taken) {
            true => "the first branch runs, and the others are tried too",
            false => "the first branch is passed over, and the others are tried next",
        };
        self.branches.iter().any(|it| it.is_put_off).then(|| Words::new(words, &[]))
    }

    pub(super) fn several_taken(&self) -> Option<Words> {
        let count = self.branches.iter().filter(|it| it.fate == Fate::Taken).count();
        (count > 1).then(|| Words::new("each branch that is taken runs", &[]))
    }

    /// If `later` tests just the branches that this put off, takes over what became of them.
    pub(super) fn is_settled_by(&mut self, later: &Self) -> bool {
        let mut own: Vec<&mut Branch> =
            self.branches.iter_mut().filter(|it| it.is_put_off).collect();
        let is_alike = own.iter().map(|it| it.term).eq(later.branches.iter().map(|it| it.term));
        if own.is_empty() || !is_alike || self.title != later.title {
            return false;
        }
        for (own, later) in own.iter_mut().zip(&later.branches) {
            if [own.fate, later.fate].contains(&Fate::Taken) {
                **own = later.clone();
            }
            own.is_put_off = later.is_put_off;
        }
        true
    }

    pub(super) fn takes(&self, term: Id) -> bool {
        self.branches.iter().any(|it| it.term == term && it.fate == Fate::Taken)
    }
}

impl Derivation {
    /// A branch as text, and the name of the user's definition that it is a part of.
    pub fn shown_branch(
        &mut self,
        branch: &Branch,
        style: Style,
        shows_all: bool,
    ) -> (Text, Option<String>) {
        let hidden = self.hidden(branch.term, Id::NONE);
        let origin = self.origin(hidden);
        (self.print(if shows_all { branch.term } else { hidden }, style), origin)
    }

    /// The user's definition that a branch is, or is a part of.
    pub fn branch_source(&mut self, branch: &Branch) -> Option<String> {
        let hidden = self.hidden(branch.term, Id::NONE);
        let folded = self.fold(hidden, Style::default());
        let is_name = folded != branch.term && self.solver.store.op(folded) == op::NAME;
        if is_name { Some(self.solver.store.text(folded).into()) } else { self.origin(hidden) }
    }

    /// The choices that a node's own judgment makes, if the rules give it a picture of branches.
    /// There are several if it takes another input apart first, such as the type of a cast.
    pub fn choices(&mut self, node: NodeId) -> Vec<Branching> {
        let judgment = self.node(node).formula.judgment;
        self.on_allowance(|this| {
            let declared = match this.is_declared(judgment) {
                true => this.search_choices(node, &|other| other == judgment),
                false => Vec::new(),
            };
            if declared.is_empty() { this.pictured(node) } else { declared }
        })
    }

    /// The outermost goals in a node's derivation that make a declared choice, from the left. Each
    /// comes after the node that it is a premise of.
    pub fn choosing_goals(&mut self, root: NodeId) -> Vec<[NodeId; 2]> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = vec![[root, root]];
        while let Some([owner, node]) = pending.pop().filter(|_| seen.len() < MOST_NODES) {
            let judgment = self.node(node).formula.judgment;
            let is_worth_a_look =
                !self.node(node).negated && self.may_choose(judgment) && seen.insert(node);
            if !is_worth_a_look || !self.has_room() {
                continue;
            } else if node != root && self.declared(node).iter().any(|it| !it.branches.is_empty()) {
                found.push([owner, node]);
            } else if !self.calculus().judgment(judgment).routine {
                pending.extend(self.premises(node).iter().rev().map(|premise| [node, *premise]));
            }
        }
        found
    }

    /// Whether the rules can lead from a judgment to one that has a declared choice.
    fn may_choose(&mut self, judgment: JudgmentId) -> bool {
        let calculus = &self.solver.calculus;
        let choosing = self.story.choosing.get_or_insert_with(|| {
            let mut known: FxHashSet<JudgmentId> =
                calculus.telling.choices.iter().map(|it| it.goal.judgment).collect();
            let mut count = 0;
            while std::mem::replace(&mut count, known.len()) != known.len() {
                for rule in &calculus.rules {
                    if rule.premises.iter().any(|it| known.contains(&it.formula.judgment)) {
                        let shown = calculus.judgment(rule.judgment()).shows.as_ref();
                        known.insert(rule.judgment());
                        known.extend(shown.map(|it| it.judgment));
                    }
                }
            }
            known
        });
        choosing.contains(&judgment)
    }

    /// The choices that were made in trying to take a step from a term that is stuck.
    pub fn stuck_choices(&mut self, term: TermId) -> Vec<Branching> {
        self.on_allowance(|this| {
            let failure =
                this.term_at(term).and_then(|(term, _)| this.failed_step(term, View::Paper));
            failure.map(|failure| worth_showing(this.choices_below(failure))).unwrap_or_default()
        })
    }

    /// The choices among terms that are made anywhere in a node's derivation.
    pub(super) fn choices_below(&mut self, node: NodeId) -> Vec<Branching> {
        self.search_choices(node, &|_| true)
    }

    fn is_declared(&self, judgment: JudgmentId) -> bool {
        self.calculus().telling.choices.iter().any(|rule| rule.goal.judgment == judgment)
    }

    fn search_choices(
        &mut self,
        root: NodeId,
        wanted: &dyn Fn(JudgmentId) -> bool,
    ) -> Vec<Branching> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        // With each node: the judgment that has made its choice above, and only carries it out.
        let mut pending = vec![(root, None)];
        while let Some((node, mut decided)) = pending.pop() {
            let (judgment, is_negated) =
                (self.node(node).formula.judgment, self.node(node).negated);
            let is_side_condition = is_negated || self.calculus().judgment(judgment).routine;
            if seen.len() >= MOST_NODES || found.len() >= MOST_CHOICES {
                break;
            } else if (is_side_condition && node != root) || !wanted(judgment) || !seen.insert(node)
            {
                continue;
            }
            if decided != Some(judgment) {
                let mut choices = self.declared(node);
                if !self.is_declared(judgment) && !self.is_about_types(node) {
                    choices = self.pictured(node);
                    choices.retain(|it| !it.groups.iter().any(|whole| self.is_a_type(*whole)));
                }
                decided =
                    choices.iter().any(|it| it.branches.len() > 1).then_some(judgment).or(decided);
                found.extend(choices);
            }
            if !self.is_about_types(node) {
                pending.extend(self.premises(node).iter().rev().map(|premise| (*premise, decided)));
            }
        }
        found
    }

    fn is_about_types(&self, node: NodeId) -> bool {
        let store = &self.solver.store;
        let is_term = |term: &Id| {
            let sort = store.sort(*term);
            store.signature.is_within(sort, sort::TERM)
                || store.signature.sort(sort).is_part_of_term
        };
        let subjects = self.subjects(node);
        subjects.iter().any(|it| self.is_a_type(*it)) && !subjects.iter().any(is_term)
    }

    fn is_a_type(&self, term: Id) -> bool {
        self.solver.store.signature.is_within(self.solver.store.sort(term), sort::TYPE)
    }

    /// The node's own judgment, asked of each branch.
    fn pictured(&mut self, node: NodeId) -> Vec<Branching> {
        let (title, heading) = match self.info(node).picture {
            Some(Picture::Dispatch) => ("Dispatch", "argument"),
            Some(Picture::Cast) => ("Cast", "cast to"),
            _ => return Vec::new(),
        };
        let cases = self.cases(node);
        let choice = |node: NodeId| {
            let (parts, mut tested) = (self.branches(node), self.subjects(node));
            let groups =
                Vec::from_iter((parts.input < tested.len()).then(|| tested.remove(parts.input)));
            let branches = parts.parts.iter().map(|(node, is_used)| {
                let results = self.results(*node);
                let gives = Words::new(&listed("gives", results.len()), &results);
                let (fate, reason) = match self.status(*node) {
                    Status::Holds if *is_used => (Fate::Taken, gives),
                    Status::Holds => (Fate::Spare, gives),
                    Status::Fails => (Fate::Dropped, Words::reason(*node)),
                    Status::Stopped => (Fate::Undecided, Words::default()),
                };
                let term = self.subjects(*node).get(parts.input).copied().unwrap_or_default();
                Branch { node: Some(*node), ..Branch::new(term, fate, reason) }
            });
            let heading = Words::new(&listed(heading, tested.len()), &tested);
            Branching {
                title: title.into(),
                heading,
                outcome: Words::default(),
                branches: branches.collect(),
                node,
                tested,
                groups,
            }
        };
        cases.into_iter().take(MOST_CHOICES).map(choice).collect()
    }
}

fn listed(words: &str, count: usize) -> String {
    if count == 0 { String::new() } else { format!("{words} {}", vec!["{}"; count].join(", ")) }
}
