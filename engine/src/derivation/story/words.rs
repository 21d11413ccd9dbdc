//! What a step or a branch did, in words: the rule author's, or else ones that fit any rule.

use super::conditions::Trial;
use super::redex::Redex;
use crate::derivation::{Basis, Derivation, NodeId};
use crate::rules::{Bindings, Message, Rule, Segment, Wording};
use crate::syntax::Style;
use crate::term::{Id, Store, op};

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

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        matches!(self.0, Phrasing::Nothing)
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

    pub(super) fn caption(&mut self, redex: &Redex) -> Words {
        let (step, calculus) = (self.step(redex.node).clone(), self.solver.calculus.clone());
        let told = match step.basis {
            Basis::Rule(rule) => {
                self.worded(&calculus.rule(rule).says, &step.bindings).or_else(|| {
                    substitutions(calculus.rule(rule), &step.bindings, &mut self.solver.store)
                })
            }
            _ => None,
        };
        told.unwrap_or_else(|| Words::new("{} becomes {}", &redex.ends))
    }
}

/// What the result of a rule substitutes, if anything.
fn substitutions(rule: &Rule, bindings: &Bindings, store: &mut Store) -> Option<Words> {
    let (mut pending, mut terms) = (rule.conclusion.formula.places.clone(), Vec::new());
    while let Some(pattern) = pending.pop() {
        if let Some([body, name, value, _]) = store.unpack(pattern, op::SUBSTITUTE) {
            terms.splice(0..0, [store.evaluate(name, bindings)?, store.evaluate(value, bindings)?]);
            pending.push(body);
        } else {
            pending.extend(store.children(pattern));
        }
    }
    let clauses = vec!["{} is replaced by {}"; terms.len() / 2].join(", and ");
    (!terms.is_empty()).then(|| Words::new(&format!("in the body, {clauses}"), &terms))
}
