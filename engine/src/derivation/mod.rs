//! Derivations, of failures too. A node is unfolded only when something asks for it, by running
//! its goal again over the memo table, so a huge derivation costs only what is looked at.

mod assumptions;
mod budget;
mod by_hand;
mod each;
mod expand;
mod fitting;
mod legend;
mod naming;
mod node;
mod parts;
mod query;
mod rank;
mod reductions;
mod show;
mod simple;
pub(crate) mod story;
mod unfold;

use rustc_hash::FxHashMap;

use crate::graph::Graph;
use crate::rules::{Calculus, Picture};
use crate::search::{Goal, Path, Solver};
use crate::syntax::{Style, Text};
use crate::term::Id;
use crate::workbook::Question;
use assumptions::Scope;
pub(crate) use by_hand::{ByHand, Words};
pub use legend::{Definition, Legend};
pub use node::{Basis, NodeId, Status, View};
pub(crate) use node::{Node, Step, Subject};
pub use parts::Branches;

/// A query shows at most this many trees.
const MOST_ROOTS: usize = 10_000;

/// Everything that the search found for one query: its trees, and its reduction graph if it has one.
pub struct Derivation {
    pub(crate) solver: Solver,
    pub(crate) question: Question,
    /// The query as a goal, and what it answered.
    pub(crate) goal: Goal,
    pub(crate) answers: Vec<Id>,
    pub(crate) graph: Graph,
    /// If the search was stopped: the outermost goals in progress.
    pub(crate) abandoned: Vec<(Goal, Path)>,
    /// Whether the search was stopped, so that having no answers does not mean failing.
    pub(crate) is_stopped: bool,
    /// Set for a `prove` statement, whose query is not searched.
    pub(crate) by_hand: Option<ByHand>,
    pub(crate) story: story::Story,
    meter: budget::Meter,
    naming: legend::Naming,
    nodes: Vec<Node>,
    shared: FxHashMap<(Subject, View, Scope), NodeId>,
}

/// What a node is, apart from its formulas.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct NodeInfo<'a> {
    /// Whether its conclusion holds.
    pub status: Status,
    /// What it rests on.
    pub basis: Basis,
    /// The name of its judgment.
    pub judgment: &'a str,
    /// Whether it says that its formula does not hold.
    pub negated: bool,
    /// A side condition that readers usually skip.
    pub routine: bool,
    /// It is routine because it holds by a rule that is marked so, and says nothing of its own.
    pub trivial: bool,
    /// Whether the first of its inputs that is a term is a predefined name, such as `succ`.
    pub of_predefined: bool,
    /// Likewise, whether that is one of the workbook's definitions.
    pub of_definition: bool,
    /// How it is best drawn, step by step.
    pub picture: Option<Picture>,
}

impl Derivation {
    pub(crate) fn new(solver: Solver, question: Question) -> Self {
        let goal = solver.goal(question.query.judgment, &question.inputs);
        let (answers, graph, abandoned, is_stopped, meter, nodes, shared) = Default::default();
        let naming = legend::Naming::default();
        Self {
            story: Default::default(),
            naming,
            solver,
            question,
            goal,
            answers,
            graph,
            abandoned,
            is_stopped,
            by_hand: None,
            meter,
            nodes,
            shared,
        }
    }

    /// The calculus whose rules the nodes cite.
    pub fn calculus(&self) -> &Calculus {
        &self.solver.calculus
    }

    /// How many constructors a node's formula has, written out. Sharing can make that exponential.
    pub fn formula_size(&self, id: NodeId) -> usize {
        self.node(id).formula.places.iter().map(|place| self.solver.store.size(*place)).sum()
    }

    /// The nodes for the query itself: one for each answer, or one for its failure.
    pub(crate) fn query_nodes(&mut self, view: View) -> Vec<NodeId> {
        if let Some(by_hand) = &self.by_hand {
            return vec![by_hand.query];
        }
        let subjects = match self.abandoned.first() {
            Some((goal, _)) if *goal == self.goal => vec![Subject::Abandoned(0)],
            _ if self.answers.is_empty() && self.is_stopped => {
                return vec![self.undecided(self.goal, view)];
            }
            _ if self.answers.is_empty() => vec![Subject::Failed(self.goal)],
            _ => self.answers.iter().map(|answer| Subject::Proved(self.goal, *answer)).collect(),
        };
        self.first_roots(subjects).into_iter().map(|subject| self.node_for(subject, view)).collect()
    }

    fn first_roots<T>(&mut self, mut roots: Vec<T>) -> Vec<T> {
        self.meter.has_gaps |= roots.len() > MOST_ROOTS;
        roots.truncate(MOST_ROOTS);
        roots
    }

    /// The trees that answer the query: one for each of its judgments and answers.
    pub fn roots(&mut self, view: View) -> Vec<NodeId> {
        self.on_allowance(|this| this.find_roots(view))
    }

    fn find_roots(&mut self, view: View) -> Vec<NodeId> {
        let (mut roots, mut seen, calculus) =
            (Vec::new(), rustc_hash::FxHashSet::default(), self.solver.calculus.clone());
        for query in self.query_nodes(view) {
            let step = self.step(query).clone();
            let Basis::Rule(rule) = step.basis else { continue };
            let shown = calculus.rule(rule).premises.iter().zip(step.premises);
            roots.extend(
                shown
                    .filter(|(premise, node)| !premise.quiet || self.status(*node) != Status::Holds)
                    .map(|(_, node)| node),
            );
        }
        if self.abandoned.first().is_some_and(|(goal, _)| *goal != self.goal) {
            roots.push(self.node_for(Subject::Abandoned(0), view));
        }
        roots.extend(self.stuck_node(view));
        if roots.is_empty() {
            roots = self.first_steps(view);
        }
        roots.retain(|root| seen.insert(*root));
        roots
    }

    /// Whether a node's conclusion holds. Unlike [`Derivation::info`], this unfolds nothing.
    pub fn status(&self, id: NodeId) -> Status {
        self.node(id).status
    }

    /// What a node is. For a failed goal, the basis is the rule that best explains the failure.
    pub fn info(&mut self, id: NodeId) -> NodeInfo<'_> {
        let basis = self.step(id).basis;
        let node = self.node(id);
        let judgment = self.calculus().judgment(node.formula.judgment);
        let is_routine_rule = matches!(basis, Basis::Rule(it) if self.calculus().rule(it).routine);
        let trivial = is_routine_rule && node.status == Status::Holds && self.by_hand.is_none();
        let routine = judgment.routine || node.negated || trivial;
        let term = self.term_of(id);
        let is_predefined = term.and_then(|term| self.question.spelling.is_predefined(term));
        NodeInfo {
            of_predefined: is_predefined == Some(true),
            of_definition: is_predefined == Some(false),
            status: node.status,
            basis,
            judgment: &judgment.name,
            negated: node.negated,
            routine,
            trivial,
            picture: judgment.picture,
        }
    }

    /// The first of a node's inputs that is a term.
    pub fn subject_term(&mut self, id: NodeId, style: Style) -> Option<Text> {
        self.term_of(id).map(|term| self.print(term, style))
    }

    /// A node's premises. Those of a failure end with the one that failed.
    pub fn premises(&mut self, id: NodeId) -> &[NodeId] {
        if self.has_each(id) { self.premises_for_each(id) } else { &self.step(id).premises }
    }

    /// One node for each rule that was tried on this node's goal and failed, in order.
    pub fn attempts(&mut self, id: NodeId) -> Vec<NodeId> {
        self.failed_attempts(id).to_vec()
    }

    /// The rules that gave an answer anywhere in the search, and the paper's rules that they expand to.
    pub fn rules_used(&self) -> Vec<crate::rules::RuleId> {
        let mut used: Vec<_> = self.solver.fired().collect();
        for rule in self.solver.fired() {
            self.calculus()
                .rule(rule)
                .expands
                .iter()
                .for_each(|proof| self.calculus().cited(proof, &mut used));
        }
        used.sort();
        used.dedup();
        used
    }
}
