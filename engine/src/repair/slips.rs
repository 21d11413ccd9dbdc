//! Repairs that need no rules: of a misspelt word, and of a type that nothing declares.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Candidate;
use super::scene::Scene;
use super::wording::COST_UNIT;
use crate::derivation::Derivation;
use crate::error::most_edits;
use crate::rules::Calculus;
use crate::syntax::{Token, TokenKind, visible};
use crate::term::{Id, Shape, op, sort};

pub(super) const MISSPELLING: &str = "misspelling";

/// The failing goals are read up to this many constructors, for this many words.
const MOST_READ: usize = 2000;
const MOST_SUSPECTS: usize = 64;

const MOST_RESPELLINGS: usize = 12;

/// The words that a failure is about.
#[derive(Default)]
pub(super) struct Suspects {
    /// Those of its goals.
    words: Vec<String>,
    /// The bytes of those that the failing term has itself.
    own: Vec<Range<usize>>,
}

impl Suspects {
    /// For a name that nothing declares.
    pub fn at(scene: &Scene, span: Range<usize>) -> Self {
        let first = scene.tokens[scene.tokens_in(&span)].iter().find(|token| is_word(token));
        // One that is declared, but not yet, is spelled as it was meant.
        let workbook = scene.query.workbook();
        let first = first.filter(|token| workbook.names().all(|name| name != token.text));
        let (words, own) =
            first.map(|it| (it.text.to_string(), it.span.range())).into_iter().unzip();
        Self { words, own }
    }

    pub fn of(scene: &Scene, derivation: &Derivation) -> Self {
        let (ast, store) = (&derivation.question.ast, &derivation.solver.store);
        let is_term = |it: &Id| store.signature.is_within(store.sort(*it), sort::TERM);
        let (mut pending, mut suspects) = (Vec::new(), Self::default());
        for goal in scene.goals.iter().rev() {
            let subjects = derivation.calculus().judgment(goal.judgment).subjects();
            let subjects = subjects.map(|place| goal.places[place]).filter(|it| *it != Id::NONE);
            pending.extend(subjects.filter(|it| !is_term(it) || store.arity(*it) == 0));
        }
        if let Some(site) = scene.sites.first() {
            let own = [site.tree].into_iter().chain(ast[site.tree].kids().iter().copied());
            // The failure at a name that has a definition is in that.
            let own = own
                .map(|tree| &ast[tree])
                .filter(|it| it.op == op::NAME && it.definition.is_none());
            // An operand is not at fault itself, or the failure would be there.
            for node in own.filter(|it| it.resolved == Id::NONE || it.span == ast[site.tree].span) {
                suspects.own.push(node.span.range());
                pending.push(node.term);
            }
        }
        let mut seen = FxHashSet::default();
        while let Some(part) = pending.pop().filter(|_| seen.len() < MOST_READ) {
            if seen.insert(part) {
                let is_word = store.construct(part).shape == Shape::Text
                    && store.sort(part) != sort::LITERAL
                    && suspects.words.len() < MOST_SUSPECTS;
                suspects.words.extend(is_word.then(|| store.text(part).into()));
                pending.extend(store.children(part));
            }
        }
        suspects
    }

    /// Of two near words, either may be the misspelt one: that which is written just once, or
    /// where the failure is.
    pub fn respellings(&self, scene: &Scene, calculus: &Calculus) -> Vec<Candidate> {
        let (grammar, mut uses) = (&calculus.grammar, BTreeMap::<&str, Vec<&Token>>::new());
        let known = grammar.predefined.iter().map(|it| it.0.as_str());
        let known =
            known.chain(grammar.type_keywords.iter().chain(&grammar.constants).map(String::as_str));
        let known: Vec<&str> =
            known.chain(grammar.constant_words(sort::TERM, &calculus.store.signature)).collect();
        uses.extend(known.iter().map(|word| (*word, Vec::new())));
        let is_syntax =
            |it: &Token| grammar.keywords.contains(it.text.as_str()) && !known.contains(&&*it.text);
        let workbook = scene.query.workbook();
        let starts: Vec<usize> = workbook.statements().map(|it| it.span().start).collect();
        for token in scene
            .tokens
            .iter()
            .filter(|it| is_word(it) && !starts.contains(&it.span.start) && !is_syntax(it))
        {
            uses.entry(&token.text).or_default().push(token);
        }
        let mut candidates = Vec::new();
        for (suspect, other) in
            self.words.iter().flat_map(|it| uses.keys().map(move |other| (it.as_str(), *other)))
        {
            let Some(distance) = distance(suspect, other) else { continue };
            for (wrong, right) in [(suspect, other), (other, suspect)] {
                let tokens = uses.get(wrong).filter(|_| !known.contains(&wrong));
                for token in tokens.into_iter().flatten() {
                    let is_own = self.own.iter().any(|span| span.contains(&token.span.start));
                    let typed = &workbook.text()[token.span.range()];
                    let is_only =
                        tokens.is_some_and(|all| all.len() == 1) && !are_numbered(wrong, right);
                    let Some(at) = typed.find(wrong).filter(|_| is_own || is_only) else {
                        continue;
                    };
                    // A word is more often right where it is introduced than where it is used.
                    let is_first = uses
                        .get(right)
                        .into_iter()
                        .flatten()
                        .all(|it| it.span.start > token.span.start);
                    let start = token.span.start + at;
                    candidates.push(Candidate {
                        kind: MISSPELLING.into(),
                        says: format!("write `{}` for `{}`", visible(right), visible(wrong)),
                        splices: vec![(start..start + wrong.len(), right.into())],
                        cost: 2 * distance + 3 * u32::from(!is_own) + 3 * u32::from(is_first),
                    });
                }
            }
        }
        // Each costs a query, and the rules' own repairs must have some left.
        candidates.sort_by_key(|candidate| candidate.cost);
        candidates.truncate(MOST_RESPELLINGS);
        candidates
    }
}

/// Words such as `port1` and `port2` are meant to differ.
fn are_numbered(one: &str, other: &str) -> bool {
    let [one, other] = [one, other].map(|word| word.trim_end_matches(|c: char| c.is_ascii_digit()));
    one == other
}

fn is_word(token: &Token) -> bool {
    matches!(token.kind, TokenKind::Word | TokenKind::Affixed(_))
}

/// How many edits apart two different words are, if one could be a slip for the other.
fn distance(one: &str, other: &str) -> Option<u32> {
    let allowed = most_edits(one).max(most_edits(other));
    (one != other && one.len().abs_diff(other.len()) <= allowed).then_some(())?;
    let distance = strsim::osa_distance(&one.to_lowercase(), &other.to_lowercase());
    // A capital often tells the sort of a word, so it is taken for a slip only by itself.
    let is_alike = one.starts_with(char::is_uppercase) == other.starts_with(char::is_uppercase);
    (distance <= if is_alike { allowed } else { 0 }).then_some(distance as u32)
}

/// What the message on an undeclared name ends in, if that is one word to write instead.
pub(super) fn advised(scene: &Scene, span: Range<usize>, message: &str) -> Option<Candidate> {
    let (_, advice) = message.split_once(';')?;
    let right = advice.split('`').nth(1).filter(|it| it.chars().all(char::is_alphanumeric))?;
    let wrong = scene.tokens[scene.tokens_in(&span)].iter().find(|token| is_word(token))?;
    Some(Candidate {
        kind: MISSPELLING.into(),
        says: format!("write `{right}` for `{}`", visible(&wrong.text)),
        splices: vec![(wrong.span.range(), right.into())],
        cost: COST_UNIT,
    })
}

/// For a type that nothing declares and that no word is near: each one that needs no declaration,
/// and each that the workbook has, wherever the word stands.
pub(super) fn other_types(
    scene: &Scene,
    span: Range<usize>,
    calculus: &Calculus,
) -> Vec<Candidate> {
    let workbook = scene.query.workbook();
    let Some(wrong) = scene.tokens[scene.tokens_in(&span)].iter().find(|token| is_word(token))
    else {
        return Vec::new();
    };
    let is_capital = |word: &str| word.starts_with(char::is_uppercase);
    let declared = workbook.names().filter(|name| is_capital(name) == is_capital(&wrong.text));
    let base = calculus.grammar.constant_words(sort::BASE, &calculus.store.signature);
    let mut words: Vec<&str> = declared.take(MOST_RESPELLINGS / 2).chain(base).collect();
    words.sort_by_key(|word| scene.tokens.iter().all(|token| token.text != *word));
    let is_declared = workbook.names().any(|name| name == wrong.text);
    let uses = scene.tokens.iter().filter(|it| it.text == wrong.text && is_word(it));
    let candidate = |(rank, right): (u32, &str)| Candidate {
        kind: "type".into(),
        says: format!("write `{}` for `{}`", visible(right), visible(&wrong.text)),
        splices: uses.clone().map(|it| (it.span.range(), right.into())).collect(),
        cost: 5 * COST_UNIT + rank,
    };
    (0..).zip(words).filter(|_| !is_declared).map(candidate).collect()
}
