//! Repairs that need no rules: the same constant, written as one of another type.

use super::Candidate;
use super::scene::Scene;
use super::wording::COST_UNIT;
use crate::derivation::Derivation;
use crate::syntax::{TokenKind, visible};
use crate::term::{Id, Op, op};

/// Each costs a query, and a long program has many constants.
const MOST_REWRITINGS: usize = 8;

pub(super) fn rewritings(scene: &Scene, derivation: &mut Derivation) -> Vec<Candidate> {
    // Two sides that clash since they have the same type are not mended by giving one another.
    let is_clash = scene.goals.first().is_some_and(|goal| {
        let subjects = derivation.calculus().judgment(goal.judgment).subjects();
        matches!(Vec::from_iter(subjects.map(|place| goal.places[place]))[..], [a, b] if a == b)
    });
    let (calculus, workbook) = (derivation.solver.calculus.clone(), scene.query.workbook());
    let roots: Vec<_> = scene.sites.iter().take(2).map(|site| site.tree).collect();
    let is_name = |word: &str| {
        let is_written =
            scene.tokens.iter().any(|it| it.kind == TokenKind::Word && it.text == word);
        is_written || calculus.grammar.predefined.iter().any(|it| it.0 == word)
    };
    let mut candidates = Vec::new();
    for (tree, distance) in scene.suspects(derivation, &roots) {
        let node = derivation.question.ast[tree].clone();
        if is_clash || node.resolved == Id::NONE || node.is_implied {
            continue;
        }
        let typed = workbook.text().get(node.span.range()).unwrap_or_default();
        let spellings = spellings(node.op, typed, is_name);
        if spellings.is_empty() || !has_type_at_fault(node.resolved, scene, derivation) {
            continue;
        }
        candidates.extend(spellings.into_iter().map(|(cost, text)| Candidate {
            kind: "constant".into(),
            says: format!("write `{}` for `{}`", visible(&text), visible(typed)),
            splices: vec![(node.span.range(), text)],
            cost: cost * COST_UNIT + distance,
        }));
    }
    candidates.sort_by_key(|candidate| candidate.cost);
    candidates.truncate(MOST_REWRITINGS);
    candidates
}

/// Whether a failing goal is about a constant or its type. In a calculus without types, it may be.
fn has_type_at_fault(constant: Id, scene: &Scene, derivation: &mut Derivation) -> bool {
    let Some(types) = derivation.types(constant, derivation.solver.context) else { return true };
    let (store, calculus) = (&derivation.solver.store, derivation.calculus());
    let subjects = scene.goals.iter().flat_map(|goal| {
        calculus.judgment(goal.judgment).subjects().map(|place| goal.places[place])
    });
    // A side condition such as `A = B` may have the type as any of its places.
    let places = scene.goals.iter().take(1).flat_map(|goal| goal.places.iter().copied());
    let is_it = |part: Id| part == constant || types.contains(&part);
    let mut parts = subjects
        .chain(places)
        .chain(scene.mismatch.into_iter().flatten())
        .filter(|it| *it != Id::NONE);
    parts.any(|part| is_it(part) || store.children(part).any(is_it))
}

/// Each with its cost.
fn spellings(literal: Op, typed: &str, is_name: impl Fn(&str) -> bool) -> Vec<(u32, String)> {
    let quoted = |quote: char| typed.strip_prefix(quote)?.strip_suffix(quote);
    let (string, character) = (quoted('"'), quoted('\''));
    let found = match literal {
        op::STRING_LITERAL | op::CHAR_LITERAL => vec![
            string.or(character).filter(|it| is_constant(it)).map(|it| (3, it.into())),
            string.filter(|it| is_name(it)).map(|it| (3, it.into())),
            string.filter(|it| it.chars().count() == 1).map(|it| (3, format!("'{it}'"))),
            character.map(|it| (3, format!("\"{it}\""))),
            string.and_then(truth).map(|it| (4, it.into())),
        ],
        op::INT_LITERAL if is_constant(typed) => vec![
            truth(typed).map(|it| (4, it.into())),
            Some((4, format!("{typed}.0"))),
            Some((5, format!("\"{typed}\""))),
        ],
        op::FLOAT_LITERAL if is_constant(typed) => vec![
            typed.strip_suffix(".0").map(|it| (3, it.into())),
            Some((5, format!("\"{typed}\""))),
        ],
        op::TRUE | op::FALSE if is_constant(typed) => vec![
            Some((5, format!("\"{typed}\""))),
            Some((6, u8::from(literal == op::TRUE).to_string())),
        ],
        _ => Vec::new(),
    };
    found.into_iter().flatten().collect()
}

/// The truth value that other languages write so.
fn truth(text: &str) -> Option<&'static str> {
    match text {
        "1" | "yes" | "on" | "True" => Some("true"),
        "0" | "no" | "off" | "False" => Some("false"),
        _ => None,
    }
}

fn is_constant(text: &str) -> bool {
    let is_number = text.starts_with(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok();
    is_number || text.parse::<bool>().is_ok()
}
