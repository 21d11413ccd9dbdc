//! A derivation as its reader first meets it: without the helpers that a calculus marks `inline`,
//! the places that it leaves out `simply`, the `let`s of the workbook's definitions, and what
//! sugar has put between the parts that the user wrote.

use rustc_hash::FxHashSet;

use super::{Basis, Derivation, NodeId, Status, View};
use crate::rules::{Judgment, Kind, Primitive, Role, RuleId, Yields};
use crate::syntax::Notation;
use crate::term::{Id, op, sort};

/// No more helpers than this are opened for the premises of one node.
const MOST_INLINED: usize = 200;

/// The translation of a program of fewer constructors is short enough to show.
const SMALLEST_UNTRANSLATED: usize = 16;

impl Derivation {
    /// Like [`Derivation::roots`], but inside the `let`s of the workbook's definitions. If one of
    /// those fails, that is the root. Of roots that are written alike, only the first is kept.
    pub fn simple_roots(&mut self, view: View) -> Vec<NodeId> {
        let roots = self.roots(view);
        if self.by_hand.is_some() {
            return roots;
        }
        let mut roots: Vec<NodeId> = self
            .on_allowance(|this| roots.iter().map(|root| this.past_definitions(*root)).collect());
        let mut seen = FxHashSet::default();
        roots.retain(|root| self.simple_places(*root).is_none_or(|places| seen.insert(places)));
        roots
    }

    /// The places of a conclusion that a simple style prints, if it leaves any out.
    fn simple_places(&self, id: NodeId) -> Option<Vec<Id>> {
        let formula = &self.node(id).formula;
        let notation = self.simple_notation(self.calculus().judgment(formula.judgment))?;
        Some(notation.holes().map(|(place, _)| formula.places[place]).collect())
    }

    fn past_definitions(&mut self, root: NodeId) -> NodeId {
        let (mut node, mut left, mut seen) =
            (root, self.question.spelling.lets, FxHashSet::default());
        while let Some(whole) = self.let_of(node).filter(|_| left > 0 && seen.insert(node)) {
            let (body, premises) =
                (self.solver.store.child(whole, 2), self.premises(node).to_vec());
            let fails = |it: &NodeId| self.status(*it) != Status::Holds;
            let is_about = |it: &NodeId, term| self.term_of(*it) == Some(term);
            let last = premises.last().copied().filter(fails);
            let next = last.or_else(|| {
                let mut later_first = premises.iter().rev().copied();
                later_first.find(|it| is_about(it, body) || is_about(it, whole))
            });
            match next {
                Some(next) if is_about(&next, whole) => node = next,
                Some(next) if is_about(&next, body) => (node, left) = (next, left - 1),
                Some(next) if self.term_of(next).is_some() => return next,
                _ => break,
            }
        }
        node
    }

    /// The first of a node's inputs that is a term.
    pub(super) fn term_of(&self, id: NodeId) -> Option<Id> {
        self.subjects(id).into_iter().find(|it| self.solver.store.sort(*it) == sort::TERM)
    }

    fn let_of(&self, id: NodeId) -> Option<Id> {
        self.term_of(id).filter(|term| self.solver.store.op(*term) == op::LET)
    }

    /// Whether a simple tree shows this node's premises in its place. A failure that has none to
    /// blame stays, since it is the cause.
    fn is_inlined(&mut self, id: NodeId) -> bool {
        let (node, sugar) = (self.node(id), &self.question.spelling.sugar);
        let is_encoding = sugar.is_used()
            && self.term_of(id).is_some_and(|term| sugar.is_encoding(term, &self.solver.store));
        if !(is_encoding || self.calculus().judgment(node.formula.judgment).inline)
            || node.negated
            || self.by_hand.is_some()
            || !matches!(self.step(id).basis, Basis::Rule(_))
        {
            return false;
        }
        let last = self.premises(id).last().copied();
        self.status(id) == Status::Holds || last.is_some_and(|it| self.status(it) != Status::Holds)
    }

    /// Whether this is the kind of node that a simple tree passes over, to what is above it.
    pub fn is_passed_over(&mut self, id: NodeId) -> bool {
        self.is_inlined(id) || (self.question.spelling.lets > 0 && self.let_of(id).is_some())
    }

    /// A node's premises, with those of each helper in its place.
    pub fn simple_premises(&mut self, id: NodeId) -> Vec<NodeId> {
        let mut pending = self.premises(id).to_vec();
        let (stands_in, is_simple) = (self.stands_in_for(id).is_some(), self.is_written_simply(id));
        // The search's own conditions only steer it. Without the places that were left out, an
        // equation for a fresh name says nothing.
        pending.retain(|it| {
            let is_idle = stands_in || (is_simple && self.is_identity(*it));
            !is_idle
                || self.status(*it) != Status::Holds
                || self.step(*it).basis != Basis::Condition
        });
        let (mut premises, mut opened) = (Vec::new(), FxHashSet::default());
        while let Some(node) = pending.pop() {
            let may_open = opened.len() < MOST_INLINED && self.is_inlined(node);
            // A failure can rest on itself.
            if may_open && (opened.insert(node) || self.status(node) == Status::Holds) {
                pending.extend(self.premises(node));
            } else if !self.is_about_made_up_name(node) {
                premises.push(node);
            }
        }
        premises.reverse();
        premises
    }

    /// What holds of a name that sugar made up says nothing of the user's program.
    fn is_about_made_up_name(&self, id: NodeId) -> bool {
        let (sugar, store) = (&self.question.spelling.sugar, &self.solver.store);
        sugar.is_used()
            && self.by_hand.is_none()
            && self.status(id) == Status::Holds
            && self.subjects(id).first().is_some_and(|it| sugar.is_made_up(*it, store))
    }

    fn is_identity(&self, id: NodeId) -> bool {
        let formula = &self.node(id).formula;
        self.calculus().judgment(formula.judgment).kind == Kind::Primitive(Primitive::Equal)
            && formula.places[0] == formula.places[1]
    }

    fn is_written_simply(&self, id: NodeId) -> bool {
        self.simple_notation(self.calculus().judgment(self.node(id).formula.judgment)).is_some()
    }

    /// The nodes of a path from a root that a simple tree shows.
    pub fn simple_path(&mut self, path: &[NodeId]) -> Vec<NodeId> {
        let Some(first) = path.first().filter(|_| self.by_hand.is_none()) else {
            return path.to_vec();
        };
        let root = self.on_allowance(|this| this.past_definitions(*first));
        let start = path.iter().position(|node| *node == root).unwrap_or(0);
        self.without_helpers(&path[start..])
    }

    /// A path without the helpers between its ends.
    pub fn without_helpers(&mut self, path: &[NodeId]) -> Vec<NodeId> {
        let is_end = |index: usize| index == 0 || index + 1 == path.len();
        let kept = (0..path.len()).filter(|it| is_end(*it) || !self.is_inlined(path[*it]));
        kept.map(|index| path[index]).collect()
    }

    /// For a failure in one of the search's own rules: the paper's rule that it stands in for.
    pub fn stands_in_for(&mut self, id: NodeId) -> Option<RuleId> {
        let Basis::Rule(rule) = self.step(id).basis else { return None };
        let is_wanted = self.node(id).view == View::Paper
            && self.by_hand.is_none()
            && self.status(id) != Status::Holds
            && self.calculus().rule(rule).role == Role::Algorithmic;
        is_wanted.then(|| self.calculus().in_paper(rule)).filter(|paper| *paper != rule)
    }

    /// The notation that a simple style gives a judgment here, if it has one. A translation is
    /// left out only if it is long, and is not what was asked for.
    pub(super) fn simple_notation<'a>(&self, judgment: &'a Judgment) -> Option<&'a Notation> {
        let notation = judgment.simply.as_ref().filter(|_| self.by_hand.is_none())?;
        let is_hidden_term = |place: usize| {
            self.solver.store.signature.is_within(judgment.places[place].sort, sort::TERM)
                && notation.holes().all(|it| it.0 != place)
        };
        let size: usize = self.question.inputs.iter().map(|it| self.solver.store.size(*it)).sum();
        let keeps_terms = size < SMALLEST_UNTRANSLATED
            || matches!(self.question.query.yields, Yields::Translations);
        (!keeps_terms || !(0..judgment.places.len()).any(is_hidden_term)).then_some(notation)
    }

    /// Whether a simple tree leaves out a place of this node's conclusion, or one of its premises.
    pub fn is_simplified(&mut self, id: NodeId) -> bool {
        self.is_written_simply(id) || self.simple_premises(id) != self.premises(id)
    }
}
