//! The names that stand for things in a calculus's rules.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Category;
use crate::term::{Id, Meta, Sort, Store, WILDCARD};

/// A metavariable's stem: `A` also gives `A1` and `A'`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Family {
    pub sort: Sort,
    /// Set if it stands for a phrase of a form, as only a notation's metavariables do.
    pub form: Option<Category>,
    pub guard: Option<String>,
    pub display: Option<String>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Families(FxHashMap<String, Family>);

impl Families {
    pub fn declare(&mut self, stem: &str, family: Family) {
        self.0.insert(stem.into(), family);
    }

    pub fn family(&self, word: &str) -> Option<&Family> {
        self.0.get(&*stem(word))
    }

    pub fn has_guard(&self, judgment: &str) -> bool {
        self.0.values().any(|family| family.guard.as_deref() == Some(judgment))
    }

    /// The metavariable that `word` names. A wildcard takes the sort of its place.
    pub fn meta(&self, word: &str, place: Sort, store: &mut Store) -> Option<Id> {
        if word == WILDCARD {
            return Some(store.make_meta(&Meta {
                name: word,
                sort: place,
                guard: None,
                display: word,
            }));
        }
        let family = self.family(word)?;
        let letters = word
            .split(|c: char| c.is_ascii_digit() || c == '\'' || c == '^')
            .next()
            .unwrap_or_default();
        let mut display = String::with_capacity(4 * word.len());
        display.push_str(family.display.as_deref().unwrap_or(letters));
        display.extend(word[letters.len()..].chars().filter_map(decoration));
        Some(store.make_meta(&Meta {
            name: word,
            sort: family.sort,
            guard: family.guard.as_deref(),
            display: &display,
        }))
    }
}

fn stem(word: &str) -> Cow<'_, str> {
    let is_index = |byte: u8| byte.is_ascii_digit() || byte == b'\'';
    let (letters, rest) = word.split_at(word.bytes().position(is_index).unwrap_or(word.len()));
    match rest.bytes().all(is_index) {
        true => letters.into(),
        false => word.replace(|c| u8::try_from(c).is_ok_and(is_index), "").into(),
    }
}

fn decoration(c: char) -> Option<char> {
    match c {
        '0'..='9' => char::from_u32('₀' as u32 + (c as u32 - '0' as u32)),
        '\'' => Some('′'),
        '^' => None,
        'o' => Some('°'),
        '-' => Some('⁻'),
        '+' => Some('⁺'),
        'u' => Some('ᵘ'),
        'i' => Some('ⁱ'),
        'a' => Some('ᵃ'),
        other => Some(other),
    }
}
