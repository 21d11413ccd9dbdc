//! What the other calculi make of a query.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::shares::{SMALL_SHARE, ask_each};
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

/// To say whether it accepts a query, a variant may take this many times the steps of the
/// calculus that rejected it.
const TIMES_OUR_STEPS: u64 = 8;

/// To say whether it can express a query, a calculus gets this fraction of the steps.
const SHARE_FOR_READING: u64 = 64;

/// What the other calculi make of a rejected query. Those that reject it too are not listed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Survey {
    /// The variants in which it holds.
    pub accepted: Vec<Acceptance>,
    /// The ids of those that were stopped before they had an answer.
    pub undecided: Vec<String>,
}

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

    /// The query's outcome in `calculus` and in each other calculus that can express it, those of
    /// its own paper first. `calculus` gets the whole budget, and the others share a part of one.
    pub fn compare(
        &self,
        library: &Library,
        calculus: &str,
        limits: &Limits,
    ) -> impl Iterator<Item = Outcome> {
        let mut others = library.relatives(calculus).concat();
        let position = others.iter().position(|other| other == calculus).unwrap_or_default();
        others.retain(|other| other != calculus);
        let mut outcomes = ask_each(self, library, &others, limits, u64::MAX);
        (0..=others.len()).filter_map(move |index| {
            if index == position {
                return Some(self.without_expectation().ask(library, calculus, limits));
            }
            let is_asked = |outcome: &Outcome| {
                !matches!(outcome.verdict(), Verdict::Unsupported | Verdict::Error)
            };
            outcomes.next().filter(is_asked)
        })
    }

    /// Whether `calculus` has this query and all its constructs. One that a limit keeps from
    /// reading it may have them.
    pub fn can_be_expressed(&self, library: &Library, calculus: &str, limits: &Limits) -> bool {
        self.is_expressible(library, calculus, limits).unwrap_or(true)
    }

    /// Nothing, if reading it is stopped.
    fn is_expressible(&self, library: &Library, calculus: &str, limits: &Limits) -> Option<bool> {
        let Ok(calculus) = library.get(calculus) else { return Some(false) };
        let mut solver = Solver::new(calculus, limits.clone());
        match Question::read(&self.without_expectation(), library, &mut solver, &mut None) {
            Ok(_) | Err(Unasked::Unbound(_)) => Some(true),
            Err(Unasked::Fault(fault)) => fault.stop.is_none().then_some(false),
            Err(Unasked::Lacks { .. }) => Some(false),
        }
    }
}

impl Outcome {
    pub(super) fn lacking(&self, what: &str) -> String {
        let limits = self.limits.share((self.limits.steps / SHARE_FOR_READING).max(SMALL_SHARE));
        let (mut able, mut is_unknown) = (Vec::new(), false);
        for other in self.library.relatives(&self.calculus).concat() {
            match self.statement.is_expressible(&self.library, &other, &limits) {
                Some(true) => able.push(other),
                Some(false) => {}
                None => is_unknown = true,
            }
        }
        let lack = format!("{} has no {what}", self.calculus);
        match &able[..] {
            [] if is_unknown => format!("{lack}."),
            [] => format!("{lack}, and no calculus can express all of this query."),
            _ => format!("{lack}. This can be asked in {}.", able.join(", ")),
        }
    }

    /// The variants in which the query holds, if it fails or is unsupported here. See
    /// [`Outcome::survey`] for those that give no answer on their share of the steps.
    pub fn accepted_by(&mut self, charset: Charset) -> Vec<Acceptance> {
        self.survey(charset).accepted
    }

    /// What the variants make of the query, if it fails or is unsupported here. Each gets a share
    /// of the steps, which is small if this calculus needed few.
    pub fn survey(&mut self, charset: Charset) -> Survey {
        self.ask_variants(Some(charset))
    }

    /// Without a charset, no rule that differs is looked for.
    pub(crate) fn ask_variants(&mut self, charset: Option<Charset>) -> Survey {
        let mut survey = Survey::default();
        if !matches!(self.verdict(), Verdict::Fails | Verdict::Unsupported) {
            return survey;
        }
        let mut others = self.library.relatives(&self.calculus).concat();
        others.retain(|other| *other != self.calculus);
        let most = self.spent.saturating_mul(TIMES_OUR_STEPS);
        let failed = charset.and(self.derivation()).map(failed_rules).unwrap_or_default();
        for mut outcome in ask_each(&self.statement, &self.library, &others, &self.limits, most) {
            let calculus = outcome.calculus.clone();
            match (outcome.verdict(), outcome.derivation()) {
                (Verdict::Limit, _) => survey.undecided.push(calculus),
                (Verdict::Holds, Some(theirs)) => {
                    let differing = charset.zip(self.derivation()).and_then(|(charset, ours)| {
                        difference(ours.calculus(), &failed, theirs, charset)
                    });
                    let (rule, ours) = differing.unzip();
                    survey.accepted.push(Acceptance { calculus, rule, ours: ours.flatten() });
                }
                _ => {}
            }
        }
        survey
    }
}

/// What each node on the way to the cause rests on.
fn failed_rules(derivation: &mut Derivation) -> Vec<Basis> {
    let path = derivation.path_to_cause(View::Paper);
    path.into_iter().map(|node| derivation.step(node).basis).collect()
}

/// The rules near the roots of a derivation, nearest first.
fn first_rules(derivation: &mut Derivation) -> Vec<RuleId> {
    let (mut pending, mut seen, mut used) =
        (VecDeque::from(derivation.roots(View::Paper)), FxHashSet::default(), Vec::new());
    while let Some(node) = pending.pop_front().filter(|_| seen.len() < NODES_COMPARED) {
        if let Basis::Rule(rule) = derivation.step(node).basis
            && !used.contains(&rule)
            && derivation.calculus().rule(rule).role != Role::Generated
        {
            used.push(rule);
        }
        pending.extend(derivation.premises(node).iter().filter(|premise| seen.insert(**premise)));
    }
    used
}

fn shape(calculus: &Calculus, rule: RuleId) -> Vec<String> {
    let listing = calculus.listing(rule, Charset::Ascii);
    listing.premises.into_iter().chain([listing.conclusion]).map(|text| text.string).collect()
}

/// The form of term that a rule is for, if it is for just one.
fn construct(calculus: &Calculus, rule: RuleId) -> Option<Op> {
    let (conclusion, store) = (&calculus.rule(rule).conclusion.formula, &calculus.store);
    let subject = conclusion.places[calculus.judgment(conclusion.judgment).subjects().next()?];
    let is_shared = store.op(subject) != op::META && !store.construct(subject).is_own();
    Some(store.op(subject)).filter(|_| is_shared && store.sort(subject) == sort::TERM)
}

/// Prefers their counterpart of a rule that failed for us, the innermost first, and otherwise the
/// rule nearest their root.
fn difference(
    ours: &Calculus,
    failed: &[Basis],
    theirs: &mut Derivation,
    charset: Charset,
) -> Option<(RuleListing, Option<RuleListing>)> {
    let mut used = theirs.on_allowance(first_rules);
    let theirs = theirs.calculus();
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
