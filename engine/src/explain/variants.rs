//! What the other calculi make of a query.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::derivation::{Basis, Derivation, View};
use crate::library::Library;
use crate::limits::Limits;
use crate::outcome::{Outcome, Verdict};
use crate::rules::{Calculus, Role, RuleId, RuleListing};
use crate::search::Solver;
use crate::syntax::Charset;
use crate::term::{Op, op, sort};
use crate::workbook::{Question, Statement, Unasked};

/// How many nodes of an accepting derivation are looked at for a rule that differs.
const NODES_COMPARED: usize = 2000;

/// A calculus that accepts a query which this one rejects.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Acceptance {
    /// Its id.
    pub calculus: String,
    /// A rule of its derivation that the rejecting calculus lacks, or has in another form.
    pub rule: Option<RuleListing>,
    /// That other form.
    pub ours: Option<RuleListing>,
}

impl Statement {
    /// The variants of `calculus` for this query: those of its own paper, itself among them, and
    /// then any other that can express the query.
    pub fn variants(&self, library: &Library, calculus: &str, limits: &Limits) -> Vec<String> {
        let [near, far] = library.relatives(calculus);
        near.into_iter()
            .chain(far.into_iter().filter(|other| self.can_be_expressed(library, other, limits)))
            .collect()
    }

    /// Whether `calculus` has this query and all its constructs.
    pub fn can_be_expressed(&self, library: &Library, calculus: &str, limits: &Limits) -> bool {
        let Ok(calculus) = library.get(calculus) else { return false };
        match Question::read(
            &self.without_expectation(),
            library,
            &mut Solver::new(calculus, limits.clone()),
            &mut None,
        ) {
            Ok(_) | Err(Unasked::Unbound(_)) => true,
            Err(Unasked::Fault(fault)) => fault.stop.is_some(),
            Err(Unasked::Lacks { .. }) => false,
        }
    }
}

impl Outcome {
    pub(super) fn lacking(&self, what: &str) -> String {
        let others = self.library.relatives(&self.calculus).concat().into_iter();
        let able: Vec<String> = others
            .filter(|other| self.statement.can_be_expressed(&self.library, other, &self.limits))
            .collect();
        match &able[..] {
            [] => format!(
                "{} has no {what}, and no calculus can express all of this query.",
                self.calculus
            ),
            _ => format!(
                "{} has no {what}. This can be asked in {}.",
                self.calculus,
                able.join(", ")
            ),
        }
    }

    /// The variants in which the query holds, if it fails or is unsupported here.
    pub fn accepted_by(&mut self, charset: Charset) -> Vec<Acceptance> {
        if !matches!(self.verdict(), Verdict::Fails | Verdict::Unsupported) {
            return Vec::new();
        }
        let others = self
            .library
            .relatives(&self.calculus)
            .concat()
            .into_iter()
            .filter(|other| *other != self.calculus);
        let accepting = others.filter_map(|calculus| {
            let mut outcome =
                self.statement.without_expectation().ask(&self.library, &calculus, &self.limits);
            let holds = outcome.verdict() == Verdict::Holds;
            let theirs = outcome.derivation().filter(|_| holds)?;
            let (rule, ours) = self
                .derivation
                .as_deref_mut()
                .and_then(|ours| difference(ours, theirs, charset))
                .unzip();
            Some(Acceptance { calculus, rule, ours: ours.flatten() })
        });
        accepting.collect()
    }
}

fn shape(calculus: &Calculus, rule: RuleId) -> Vec<String> {
    let listing = calculus.listing(rule, Charset::Ascii);
    listing.premises.into_iter().chain([listing.conclusion]).map(|text| text.string).collect()
}

/// The form of term that a rule is for, if it is for just one.
fn construct(calculus: &Calculus, rule: RuleId) -> Option<Op> {
    let (conclusion, store) = (&calculus.rule(rule).conclusion.formula, &calculus.store);
    let subject = conclusion.places[calculus.judgment(conclusion.judgment).subjects().next()?];
    Some(store.op(subject))
        .filter(|op| *op != op::META && !op.is_declared() && store.sort(subject) == sort::TERM)
}

/// Prefers their counterpart of a rule that failed for us, the innermost first, and otherwise the
/// rule nearest their root.
fn difference(
    ours: &mut Derivation,
    theirs: &mut Derivation,
    charset: Charset,
) -> Option<(RuleListing, Option<RuleListing>)> {
    let (mut pending, mut seen, mut used) =
        (VecDeque::from(theirs.roots(View::Paper)), FxHashSet::default(), Vec::new());
    while let Some(node) = pending.pop_front().filter(|_| seen.len() < NODES_COMPARED) {
        if let Basis::Rule(rule) = theirs.step(node).basis {
            used.extend(
                (!used.contains(&rule) && theirs.calculus().rule(rule).role != Role::Generated)
                    .then_some(rule),
            );
        }
        pending.extend(theirs.premises(node).iter().filter(|premise| seen.insert(**premise)));
    }
    let path = ours.path_to_cause(View::Paper);
    let failed: Vec<Basis> = path.into_iter().map(|node| ours.step(node).basis).collect();
    let (ours, theirs) = (ours.calculus(), theirs.calculus());
    let namesake = |rule: RuleId| ours.rule_named(theirs.rule_name(rule));
    used.retain(|rule| namesake(*rule).is_none_or(|own| shape(ours, own) != shape(theirs, *rule)));
    let counterpart = |basis: &Basis| {
        let Basis::Rule(own) = *basis else { return None };
        let for_same_form = |rule: &&RuleId| {
            construct(ours, own).is_some_and(|op| construct(theirs, **rule) == Some(op))
        };
        used.iter()
            .find(|rule| namesake(**rule) == Some(own))
            .or_else(|| used.iter().find(for_same_form))
    };
    let rule = *failed.iter().rev().find_map(counterpart).or(used.first())?;
    Some((theirs.listing(rule, charset), namesake(rule).map(|own| ours.listing(own, charset))))
}
