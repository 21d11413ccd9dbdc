//! Hints and notes: what a grammar has to say about text that looks a certain way.

use std::ops::Range;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::parser::Pass;
use super::{Category, Level, Parser, Token, TokenKind};
use crate::error::Span;

/// Advice is looked for from this many tokens before a mistake or a symbol, and a part of it is
/// read no further. So looking for it costs little in a long statement.
const REACH: usize = 200;

/// How much of the user's text a message repeats for one part.
const LONGEST_PART: usize = 60;

/// When a piece of advice is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Occasion {
    /// Reading fails within its text.
    Mistake,
    /// Its text starts a statement that has no known keyword.
    Statement,
    /// Its text starts with a name that nothing binds.
    Unbound,
    /// Its text is in any statement.
    Note,
    /// Its text is in a query that fails.
    Failure,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Step {
    Token {
        text: String,
        /// The very symbol that must have been typed for it, as `||` may be for `,,`.
        typed: Option<String>,
        /// No space may come before it.
        is_tight: bool,
        /// Digits may follow in the same word.
        is_numbered: bool,
    },
    Phrase(Category, Level),
    /// Any tokens, within the brackets that are open.
    Anything,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Advice {
    pub occasion: Occasion,
    /// For a hint: what must have been looked for where its text starts. It tells `Int => Int`
    /// from `x => x`.
    pub context: Option<Category>,
    /// For a hint on any mistake in its text, or at its end: the token that was missed there.
    pub wanting: Option<String>,
    pub steps: Vec<Step>,
    /// What stands in the message for the text of a step, such as `{x}`.
    pub blanks: Vec<(usize, String)>,
    pub message: String,
}

/// Advice that fits a text.
pub(crate) struct Given {
    pub message: String,
    pub span: Span,
    /// A mistake from this token on is in one of its last parts, which it says nothing about.
    reach: usize,
}

impl Advice {
    /// Rules out most texts without lexing them. Only signs can be looked for, since a word may be
    /// typed in other letters.
    pub fn may_fit(&self, text: &str) -> bool {
        self.steps.iter().all(|step| match step {
            Step::Token { typed: Some(typed), .. } => text.contains(typed),
            Step::Token { text: own, is_tight: true, .. } => {
                let is_tight = |(at, _)| !text[..at].ends_with(char::is_whitespace);
                // Most texts lack it, and `contains` says so far sooner.
                text.contains(own) && text.match_indices(own).any(is_tight)
            }
            Step::Token { text: own, .. } => !text.is_ascii() || text.contains(own),
            _ => true,
        })
    }

    /// Whether it is about one particular word, and not about any.
    pub fn starts_with_token(&self) -> bool {
        matches!(self.steps.first(), Some(Step::Token { .. }))
    }
}

impl<'a> Parser<'a> {
    /// The latest hint that reaches the token `at`.
    pub(super) fn hint_at(&mut self, at: usize) -> Option<Given> {
        let near = at.saturating_sub(REACH)..=at;
        let sought: FxHashSet<(usize, Category)> =
            self.memory.sought().filter(|(start, _)| near.contains(start)).collect();
        self.grammar.advice(Occasion::Mistake).find_map(|advice| {
            let is_in_context =
                |start: &usize| advice.context.is_none_or(|it| sought.contains(&(*start, it)));
            if advice.wanting.as_ref().is_some_and(|token| !self.complaint.wants(token)) {
                return None;
            }
            let mut starts = near.clone().rev().filter(is_in_context);
            starts.find_map(|start| self.given(advice, start).filter(|it| at < it.reach))
        })
    }

    /// The first place where `advice` fits.
    pub fn given_anywhere(&mut self, advice: &Advice) -> Option<Given> {
        let first = advice.steps.iter().find(|step| matches!(step, Step::Token { .. }))?;
        let mut untried = 0;
        for at in 0..self.tokens.len() {
            if self.has_token(first, at) {
                let mut starts = at.saturating_sub(REACH).max(untried)..=at;
                if let Some(given) = starts.find_map(|start| self.given(advice, start)) {
                    return Some(given);
                }
                untried = at + 1;
            }
        }
        None
    }

    /// The advice, if it fits the tokens from `start` on.
    pub fn given(&mut self, advice: &Advice, start: usize) -> Option<Given> {
        if let Some(first @ Step::Token { .. }) = advice.steps.first()
            && !self.has_token(first, start)
        {
            return None;
        }
        // Looking for advice leaves no trace on what is said of the text itself.
        let said = (std::mem::take(&mut self.complaint), self.given_up.clone(), self.pass);
        self.pass = Pass::Lenient;
        let mut ends = Vec::new();
        let fits = self.follow(&advice.steps, start, &mut ends);
        (self.complaint, self.given_up, self.pass) = said;
        let end = ends.last().copied().filter(|_| fits)?;
        let last = advice.steps.iter().rposition(|step| matches!(step, Step::Token { .. }));
        let has_phrase_after =
            |step: usize| matches!(advice.steps.get(step + 1), Some(Step::Phrase(..)));
        let reach = match advice.wanting {
            Some(_) => end + 1,
            None => last.map_or(start, |step| ends[step] + usize::from(has_phrase_after(step))),
        };
        let parts: Vec<(&str, String)> = (advice.blanks.iter())
            .map(|(step, blank)| {
                let from = step.checked_sub(1).map_or(start, |before| ends[before]);
                (blank.as_str(), self.quoted(from..ends[*step]))
            })
            .collect();
        Some(Given { message: filled(&advice.message, &parts), span: self.span(start..end), reach })
    }

    /// Whether `steps` fit from `at` on. If so, `ends` gains where each of them ends.
    fn follow(&mut self, steps: &[Step], at: usize, ends: &mut Vec<usize>) -> bool {
        let Some((step, later)) = steps.split_first() else { return true };
        for end in self.possible_ends(step, later.first(), at) {
            ends.push(end);
            if self.follow(later, end, ends) {
                return true;
            }
            ends.pop();
        }
        false
    }

    fn possible_ends(&mut self, step: &Step, next: Option<&Step>, at: usize) -> Vec<usize> {
        let next = next.filter(|next| matches!(next, Step::Token { .. }));
        let (category, level) = match *step {
            Step::Token { .. } => {
                return Vec::from_iter(self.has_token(step, at).then_some(at + 1));
            }
            Step::Anything => {
                let limit = self.closers.get(at).map_or(self.end, |closer| *closer as usize);
                return next.map_or(vec![limit], |next| self.places_of(next, at..limit + 1));
            }
            Step::Phrase(category, level) => (category, level),
        };
        let read = |parser: &mut Self| {
            // In `f -1` there is no argument.
            let reading = parser.phrase(category, level, at).filter(|it| it.level >= level);
            reading.map(|reading| reading.end)
        };
        let Some(longest) = self.up_to(self.end.min(at + REACH), read) else { return Vec::new() };
        let Some(next) = next else { return vec![longest] };
        // A word that is to follow a phrase may have been taken for a part of it.
        let mut ends = self.places_of(next, at..longest + 1);
        ends.retain(|end| *end == longest || self.up_to(*end, read) == Some(*end));
        ends
    }

    /// Where `token` stands in `range`, outside any brackets that open there.
    fn places_of(&mut self, token: &Step, range: Range<usize>) -> Vec<usize> {
        let (mut places, mut at) = (Vec::new(), range.start);
        while at < range.end && self.spend(1).is_some() {
            places.extend(self.has_token(token, at).then_some(at));
            at = self.after_group(at);
        }
        places
    }

    fn has_token(&self, step: &Step, at: usize) -> bool {
        let (Step::Token { text, typed, is_tight, is_numbered }, Some(token)) =
            (step, self.tokens.get(at))
        else {
            return false;
        };
        let touches = |before: &Token| before.span.end == token.span.start;
        let has_stem =
            || token.text.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_') == text;
        (token.is(text)
            || (token.kind == TokenKind::Int && token.text == *text)
            || (*is_numbered && token.kind == TokenKind::Word && has_stem()))
            && typed.as_ref().is_none_or(|typed| *typed == self.text[token.span.range()])
            && (!is_tight || self.tokens[..at].last().is_some_and(touches))
    }

    /// These tokens as they were typed, on one line; or `…` for too many.
    pub fn quoted(&self, range: Range<usize>) -> String {
        let text = if range.is_empty() { "" } else { &self.text[self.span(range).range()] };
        if text.is_empty() || text.chars().nth(LONGEST_PART).is_some() || text.contains('\n') {
            return "…".into();
        }
        text.into()
    }
}

/// `message` with each blank replaced, in one pass, since the user's text may look like a blank.
fn filled(message: &str, parts: &[(&str, String)]) -> String {
    let (mut filled, mut rest) = (String::new(), message);
    while let Some(next) = rest.chars().next() {
        let part = parts.iter().find(|(blank, _)| rest.starts_with(blank));
        let (taken, text) = match part {
            Some((blank, text)) => (blank.len(), text.as_str()),
            None => (next.len_utf8(), &rest[..next.len_utf8()]),
        };
        filled.push_str(text);
        rest = &rest[taken..];
    }
    filled
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_fills_a_blank_is_not_filled_again() {
        let parts = [("{x}", "{e}".to_string()), ("{e}", "1".to_string())];
        assert_eq!(filled("write {{x} = {e}}", &parts), "write {{e} = 1}");
    }
}
