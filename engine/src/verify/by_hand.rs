//! The steps of a `prove` statement, which come as formulas and not as text.

use super::assumptions::ASSUMED;
use super::decide::{Decider, Undecided};
use super::matching::Terms;
use super::report::Node;
use super::{COST_OF_A_STEP, Checker};
use crate::limits::Limits;
use crate::rules::{Formula, Kind, RuleId};
use crate::workbook::{FormulaReader, Question, Statement};

/// One node of a proof by hand.
pub(crate) struct Claim {
    pub formula: Formula,
    pub ground: Ground,
}

pub(crate) enum Ground {
    /// An instance of this rule, from these claims.
    Rule(RuleId, Vec<usize>),
    /// It repeats this ancestor.
    Assumed(usize),
    /// The search derived it, or it is open. A side condition is decided with the step that needs it.
    Granted,
}

impl<'a> Decider<'a> {
    pub fn within(terms: Terms<'a>, limits: &Limits) -> Self {
        Self::new(terms, limits.steps / COST_OF_A_STEP)
    }
}

/// Each claim that does not follow from its premises, and why.
pub(crate) fn check_claims(
    terms: &mut Terms,
    (statement, question): (&Statement, &mut Question),
    limits: &Limits,
    claims: &[Claim],
) -> Result<Vec<(usize, String)>, Undecided> {
    let calculus = terms.calculus;
    let node = |claim: &Claim| {
        let mut node = Node::default();
        match &claim.ground {
            Ground::Rule(_, premises) => node.premises = premises.clone(),
            Ground::Assumed(ancestor) => {
                node.rule = Some(ASSUMED.into());
                node.judgment = Some(calculus.judgment(claim.formula.judgment).name.clone());
                node.assumes = Some(*ancestor);
            }
            Ground::Granted => {}
        }
        node
    };
    let proved = |claim: &Claim| {
        let is_defined = calculus.judgment(claim.formula.judgment).kind == Kind::Defined;
        Vec::from_iter(is_defined.then(|| claim.formula.clone()))
    };
    let nodes: Vec<Node> = claims.iter().map(node).collect();
    let lent = Terms::new(calculus, std::mem::take(&mut terms.store), terms.context);
    let mut checker = Checker {
        calculus,
        statement,
        nodes: &nodes,
        reader: FormulaReader::new(statement, question, calculus, limits),
        question,
        decider: Decider::within(lent, limits),
        table: Vec::new(),
        stated: claims.iter().map(|claim| claim.formula.clone()).collect(),
        proved: claims.iter().map(proved).collect(),
    };
    let mut wrong = Vec::new();
    for (index, claim) in claims.iter().enumerate() {
        let checked = match claim.ground {
            Ground::Rule(rule, _) => checker.is_instance(index, &claim.formula, rule).map(drop),
            Ground::Assumed(_) => checker.read_assumption(index),
            Ground::Granted => Ok(()),
        };
        wrong.extend(checked.err().map(|reason| (index, reason)));
    }
    terms.store = checker.decider.terms.store;
    let undecided = String::from(Undecided);
    if wrong.iter().any(|(_, reason)| reason.contains(&undecided)) {
        Err(Undecided)
    } else {
        Ok(wrong)
    }
}
