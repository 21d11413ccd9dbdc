//! What a step or a branch did, in words: the rule author's, or else ones that fit any rule.

use std::collections::VecDeque;

use super::conditions::Trial;
use super::redex::Redex;
use crate::derivation::{Basis, Derivation, NodeId, View};
use crate::graph::TermId;
use crate::rules::{Bindings, Message, Rule, Segment, Wording};
use crate::syntax::Style;
use crate::term::{Id, Store, op};

/// A caption words no more places than this, and looks at no more of an answer's derivation.
const MOST_CLAUSES: usize = 3;
const MOST_NODES: usize = 40;

/// Words that may have terms in them, to be printed by [`Derivation::in_words`].
#[derive(Clone, Debug, Default)]
pub struct Words(Phrasing);

#[derive(Clone, Debug, Default)]
enum Phrasing {
    #[default]
    Nothing,
    Filled(Message, Bindings),
    /// Why a node fails.
    Reason(NodeId),
    Joined(Vec<Words>),
}

impl Words {
    /// `text`, with one of `terms` for each `{}`.
    pub(super) fn new(text: &str, terms: &[Id]) -> Self {
        let mut places = terms.iter().map(|term| Segment::Meta(*term));
        let segments =
            text.split("{}").flat_map(|text| [Some(Segment::Text(text.into())), places.next()]);
        let message = Message(segments.flatten().collect());
        Self::filled(&message, Bindings(terms.iter().map(|term| (*term, *term)).collect()))
    }

    pub(super) fn filled(message: &Message, bindings: Bindings) -> Self {
        Self(Phrasing::Filled(message.clone(), bindings))
    }

    pub(super) fn reason(node: NodeId) -> Self {
        Self(Phrasing::Reason(node))
    }

    pub(super) fn joined(parts: impl IntoIterator<Item = Self>) -> Self {
        Self(Phrasing::Joined(parts.into_iter().collect()))
    }

    /// Clauses, with `and` between them.
    pub(super) fn listed(clauses: impl IntoIterator<Item = Self>) -> Self {
        let parts = clauses.into_iter().flat_map(|clause| [Self::new(", and ", &[]), clause]);
        Self::joined(parts.skip(1))
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        match &self.0 {
            Phrasing::Joined(parts) => parts.is_empty(),
            other => matches!(other, Phrasing::Nothing),
        }
    }
}

impl Derivation {
    /// A clause without a full stop, with terms between backticks. Each fits the style's width.
    pub fn in_words(&mut self, words: &Words, style: Style, shows_all: bool) -> String {
        match &words.0 {
            Phrasing::Nothing => String::new(),
            Phrasing::Filled(message, bindings) => {
                let shown = message.metas().filter_map(|meta| {
                    let term = bindings.get(meta)?;
                    Some((meta, if shows_all { term } else { self.hidden(term, Id::NONE) }))
                });
                let shown = Bindings(shown.collect());
                self.fill(message, &shown, style)
            }
            Phrasing::Joined(parts) => {
                parts.iter().map(|part| self.in_words(part, style, shows_all)).collect()
            }
            Phrasing::Reason(node) => self.on_allowance(|this| {
                let cause = this.descend(*node).pop().unwrap_or(*node);
                this.cause(cause, style)
            }),
        }
    }

    /// The last of `wordings` that fits.
    pub(super) fn worded(&mut self, wordings: &[Wording], bindings: &Bindings) -> Option<Words> {
        wordings.iter().rev().find_map(|wording| {
            let trial = self.try_conditions(&wording.conditions, bindings.clone());
            Trial::first_way(trial).map(|bindings| Words::filled(&wording.message, bindings))
        })
    }

    /// What a step does at each of a few places, or else at the first.
    pub(super) fn caption(&mut self, redexes: &[Redex]) -> Words {
        if redexes.len() > MOST_CLAUSES {
            return Words::joined([Words::new("at the first, ", &[]), self.deed(&redexes[0])]);
        }
        let clauses: Vec<Words> = redexes.iter().map(|it| self.deed(it)).collect();
        Words::listed(clauses)
    }

    fn deed(&mut self, redex: &Redex) -> Words {
        if let Some(words) = self.authors_words(redex.node) {
            return words;
        }
        let (step, calculus) = (self.step(redex.node).clone(), self.solver.calculus.clone());
        let substituted = match step.basis {
            Basis::Rule(rule) => {
                substitutions(calculus.rule(rule), &step.bindings, &mut self.solver.store)
            }
            _ => None,
        };
        // Another part of the configuration may change too, such as a store.
        let [before, after] = self.sides(redex.node);
        let others = before.into_iter().zip(after).map(<[Id; 2]>::from);
        let others = others.filter(|ends| ends[0] != ends[1] && *ends != redex.ends);
        let becomes = |ends: [Id; 2]| Words::new("{} becomes {}", &ends);
        let own = substituted.unwrap_or_else(|| becomes(redex.ends));
        Words::listed([own].into_iter().chain(others.map(becomes)))
    }

    fn authors_words(&mut self, node: NodeId) -> Option<Words> {
        let (step, calculus) = (self.step(node).clone(), self.solver.calculus.clone());
        let Basis::Rule(rule) = step.basis else { return None };
        self.worded(&calculus.rule(rule).says, &step.bindings)
    }

    /// What the rules of `plain` say of the way from a value to its answer.
    pub fn answering(&mut self, value: TermId) -> Words {
        let (calculus, term) = (self.solver.calculus.clone(), self.term_at(value));
        let reduction = self.question.query.reduction.as_ref();
        let goal = reduction.zip(term).and_then(|(reduction, (term, _))| {
            let plain = reduction.plain?;
            let mut rules = calculus.rules.iter().filter(|it| it.judgment() == plain.judgment);
            let subjects = reduction.subjects(plain, term, &self.solver.store);
            rules.any(|it| !it.says.is_empty()).then(|| self.solver.goal(plain.judgment, &subjects))
        });
        let Some(goal) = goal else { return Words::default() };
        self.on_allowance(|this| {
            let mut pending = VecDeque::from([this.derived(goal, View::Search)]);
            let mut clauses = Vec::new();
            for _ in 0..MOST_NODES {
                let Some(node) = pending.pop_front() else { break };
                if this.node(node).formula.judgment == goal.judgment {
                    match this.authors_words(node) {
                        Some(words) => clauses.push(words),
                        None => pending.extend(this.premises(node)),
                    }
                }
            }
            Words::listed(clauses.into_iter().take(MOST_CLAUSES))
        })
    }
}

/// What the result of a rule substitutes, if anything.
fn substitutions(rule: &Rule, bindings: &Bindings, store: &mut Store) -> Option<Words> {
    let (mut pending, mut pairs) = (rule.conclusion.formula.places.clone(), Vec::new());
    while let Some(pattern) = pending.pop() {
        if let Some([body, name, value, _]) = store.unpack(pattern, op::SUBSTITUTE) {
            let pair = [store.evaluate(name, bindings)?, store.evaluate(value, bindings)?];
            pairs.retain(|other| *other != pair);
            pairs.insert(0, pair);
            pending.push(body);
        } else {
            pending.extend(store.children(pattern));
        }
    }
    let clauses = vec!["{} is replaced by {}"; pairs.len()].join(", and ");
    (!pairs.is_empty()).then(|| Words::new(&format!("in the body, {clauses}"), &pairs.concat()))
}
