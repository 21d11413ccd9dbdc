//! What to say when no reading fits: what was wanted at the furthest token that any reached.

use super::{Category, Parser, Place, TokenKind};
use crate::error::{Fault, suggestion};

/// More alternatives than this help nobody.
const MOST_ALTERNATIVES: usize = 4;

/// How much of a token a message quotes.
const LONGEST_QUOTE: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted<'a> {
    Token(&'a str),
    Phrase(Category),
    Described(&'a str),
    End,
}

#[derive(Clone, Default)]
pub(super) struct Complaint<'a> {
    at: usize,
    wanted: Vec<Wanted<'a>>,
    /// Nothing is noted for now at the positions before this.
    quiet_before: usize,
    /// A number that was too large.
    pub overflow: Option<Fault>,
}

impl Complaint<'_> {
    pub fn wants(&self, token: &str) -> bool {
        self.wanted.iter().any(|wanted| matches!(wanted, Wanted::Token(text) if *text == token))
    }

    pub fn is_beyond(&self, other: &Self) -> bool {
        self.at > other.at || other.wanted.is_empty()
    }
}

impl<'a> Parser<'a> {
    /// Notes what would have fitted at a token, and fails.
    #[inline]
    pub(super) fn want<T>(&mut self, at: usize, wanted: Wanted<'a>) -> Option<T> {
        let complaint = &mut self.complaint;
        if at >= complaint.at && at >= complaint.quiet_before {
            if at > complaint.at {
                complaint.wanted.clear();
                complaint.at = at;
            }
            if !complaint.wanted.contains(&wanted) {
                complaint.wanted.push(wanted);
            }
        }
        None
    }

    /// Reads without noting what is wanted up to the token `at` itself.
    #[inline]
    pub(super) fn quietly<T>(&mut self, at: usize, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.complaint.quiet_before;
        self.complaint.quiet_before = outer.max(at + 1);
        let result = read(self);
        self.complaint.quiet_before = outer;
        result
    }

    /// Why the readings that were tried have failed, if any got as far as a token.
    pub fn fault(&mut self) -> Option<Fault> {
        let Complaint { at, wanted, overflow, .. } = &self.complaint;
        let span = self.span_at(*at);
        let overflow = overflow.as_ref().filter(|overflow| overflow.span == span);
        if let Some(fault) = self.given_up.as_ref().or(overflow) {
            return Some(fault.clone());
        } else if wanted.is_empty() {
            return None;
        }
        let message = if let Some(misuse) = self.misused_word() {
            misuse
        } else if wanted.contains(&Wanted::End) {
            format!("unexpected {}", self.found())
        } else {
            format!("expected {}, found {}", self.alternatives(), self.found())
        };
        let hint = if self.place == Place::Rule { None } else { self.hint_at(*at) };
        let hint =
            hint.map(|hint| format!("; {}", hint.message)).unwrap_or_else(|| self.near_word());
        Some(Fault::new(span, message + &hint))
    }

    /// A suggestion among the words that start a thing of one of the calculus's own sorts.
    fn near_word(&self) -> String {
        let typed = self.tokens.get(self.complaint.at).filter(|it| it.kind == TokenKind::Word);
        let Some(typed) = typed else { return String::new() };
        let own_sorts = self.complaint.wanted.iter().filter_map(|wanted| match wanted {
            Wanted::Phrase(category) => Some(self.grammar.productions(*category)),
            _ => None,
        });
        let openings = own_sorts.filter(|it| it.description.is_none()).flat_map(|it| &it.openings);
        let firsts = openings.filter_map(|entry| entry.production.pieces.first()?.literal());
        let words = firsts.filter_map(|it| it.tokens.first()).filter(|it| it.is_word());
        suggestion(&typed.text, words.map(|it| it.text.as_str()))
    }

    pub(super) fn certain_fault(&mut self) -> Fault {
        self.fault().unwrap_or_else(|| Fault::new(self.span_at(0), "this cannot be read"))
    }

    /// What was wanted, less what would only distract: phrases first, and closing brackets last.
    fn alternatives(&self) -> String {
        let Complaint { at, wanted, .. } = &self.complaint;
        let (mut phrases, mut tokens) = (Vec::new(), Vec::new());
        // Productions are tried latest first, and the earliest are the plainest.
        for wanted in wanted.iter().rev() {
            match *wanted {
                Wanted::Token(text) => tokens.push(text),
                Wanted::Described(text) => phrases.push(text.to_string()),
                Wanted::Phrase(category) => phrases.extend(self.description(category)),
                Wanted::End => {}
            }
        }
        let closes = |text: &&str| text.starts_with([')', ']', '}']);
        if tokens.iter().any(closes) && !phrases.is_empty() {
            // Brackets are seldom meant to be empty, and what is in them is seldom meant to go on.
            let is_empty = self.tokens[..*at].last().is_some_and(|before| before.bracket() == 1);
            phrases.retain(|_| is_empty);
            tokens.retain(|text| !is_empty && (closes(text) || [",", ";"].contains(text)));
        }
        let opens = |text: &&str| text.starts_with(['(', '[', '{', '-', '?']) && *text != "->";
        if !phrases.is_empty() || !tokens.iter().all(opens) {
            tokens.retain(|text| !opens(text));
        }
        tokens.sort_by_key(closes);
        // A description that is a list itself says it all.
        if let Some(list) = phrases.iter().find(|it| it.starts_with('`')) {
            return list.clone();
        } else if phrases.len() + tokens.len() > 1 {
            phrases.iter_mut().for_each(|it| it.truncate(it.find(", ").unwrap_or(it.len())));
        }
        let mut names = Vec::new();
        for name in phrases.into_iter().chain(tokens.iter().map(|text| format!("`{text}`"))) {
            if !names.contains(&name) && names.len() < MOST_ALTERNATIVES {
                names.push(name);
            }
        }
        let last = names.pop().unwrap_or_default();
        if names.is_empty() { last } else { format!("{} or {last}", names.join(", ")) }
    }

    /// What to call a wanted category, unless it is part of another that is wanted too.
    fn description(&self, category: Category) -> Option<String> {
        let (grammar, own) = (self.grammar, self.grammar.productions(category));
        let covers = |other: &Wanted| match *other {
            Wanted::Phrase(other)
                if other != category && !own.is_form && !grammar.is_form(other) =>
            {
                self.store.signature.is_within(own.sort, grammar.sort_of(other))
            }
            _ => false,
        };
        let by_sort = || format!("something of the sort {}", own.name);
        let is_covered = self.complaint.wanted.iter().any(covers);
        (!is_covered).then(|| own.description.clone().unwrap_or_else(by_sort))
    }

    /// The token at fault, as the user typed it.
    fn found(&self) -> String {
        match self.tokens.get(self.complaint.at) {
            None => "the end".into(),
            Some(token) if token.kind == TokenKind::String => "a string".into(),
            Some(token) if token.kind == TokenKind::Char => "a character".into(),
            Some(token) => {
                let typed = self.text[token.span.range()].chars().take(LONGEST_QUOTE);
                format!("`{}`", typed.collect::<String>())
            }
        }
    }

    /// What is wrong with a word that stands where a phrase of some sort is wanted.
    fn misused_word(&self) -> Option<String> {
        let (grammar, signature) = (self.grammar, &self.store.signature);
        let is_word = |kind| matches!(kind, TokenKind::Word | TokenKind::Affixed(_));
        let word = &self.tokens.get(self.complaint.at).filter(|token| is_word(token.kind))?.text;
        let sort = self.complaint.wanted.iter().find_map(|wanted| match wanted {
            Wanted::Phrase(category) => Some(grammar.sort_of(*category)),
            _ => None,
        })?;
        let Some(families) = self.families else {
            let is_binding =
                [crate::term::sort::TYPEVAR, crate::term::sort::NOMINAL].contains(&sort);
            let is_built_in = is_binding && grammar.type_keywords.contains(word.as_str());
            return is_built_in
                .then(|| format!("`{word}` is a built-in type, and cannot be a name"));
        };
        let name = |sort| &signature.sort(sort).name;
        match families.family(word) {
            Some(family) => Some(format!(
                "`{word}` has the sort {}, but this place takes {}",
                name(family.sort),
                name(sort)
            )),
            None if grammar.keywords.contains(word.as_str()) => None,
            None if word.chars().filter(|c| c.is_alphabetic()).count() > 2 => Some(format!(
                "`{word}` is not a declared metavariable; for a constant, declare `construct {}: {} = {word}`",
                word.to_lowercase(),
                name(sort)
            )),
            None => Some(format!("`{word}` is not a declared metavariable")),
        }
    }
}
