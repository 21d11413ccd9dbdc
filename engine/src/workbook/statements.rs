//! Cuts a workbook into statements. They are parsed later, since the calculus decides how.

mod bare;
mod lines;
pub(super) mod notes;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

pub(super) use self::bare::Bare;
use super::by_hand::PROVE;
use super::near::NearNames;
use super::question::STANDARD;
use crate::error::{Error, Fault, Span};
use crate::library::Library;
use crate::limits::Limits;
use crate::rules::standard_grammar;

/// What a statement does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StatementKind {
    /// `calculus ID`.
    Calculus,
    /// `type`, `def`, `nominal` or `assume`, or a definition that does without its keyword.
    Declaration,
    /// Anything else.
    Query,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Namespace {
    Terms,
    Types,
}

#[derive(Debug)]
pub(super) struct Entry {
    pub kind: StatementKind,
    pub span: Span,
    /// Empty where a declaration starts with its name or its type.
    pub keyword: Span,
    /// Set for a declaration that has none of our keywords.
    pub bare: Option<Bare>,
    line: usize,
    /// The comment lines since the statement before.
    comments: Span,
    /// The latest `calculus` statement before this one.
    pub calculus: Option<usize>,
}

#[derive(Debug)]
pub(super) struct Source {
    pub text: Arc<str>,
    pub entries: Vec<Entry>,
    /// The statements that declare each name, in order.
    pub declared: FxHashMap<(Namespace, String), Vec<usize>>,
    pub nominals: Vec<usize>,
    /// The declared names of each namespace, once one has been misspelt.
    near: [OnceLock<NearNames>; 2],
}

/// The text of a `.derivo` file. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Workbook(pub(super) Arc<Source>);

/// One statement of a workbook, which it keeps alive.
#[derive(Clone, Debug)]
pub struct Statement {
    pub(super) source: Arc<Source>,
    pub(super) index: usize,
    pub(super) expects: bool,
}

impl Workbook {
    /// The words that start a statement other than a query.
    pub const KEYWORDS: [&str; 5] = ["calculus", "type", "def", "nominal", "assume"];

    /// Never fails: a mistake belongs to its statement, and the others still run.
    pub fn parse(text: &str) -> Self {
        let mut entries = Vec::<Entry>::new();
        let start = if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
        let (mut previous_end, mut calculus) = (start, None);
        let (mut number, mut counted) = (1, 0);
        for line in lines::Lines::new(text, start) {
            let Some(span) = line.content else { continue };
            let content = &text[span.range()];
            let continues = |c: char| c.is_whitespace() || matches!(c, ')' | ']' | '}');
            match entries.last_mut() {
                Some(entry) if text[line.whole.range()].starts_with(continues) => {
                    entry.span.end = span.end;
                }
                _ => {
                    number += text[counted..span.start].matches('\n').count();
                    counted = span.start;
                    let keyword = &content[..keyword_length(content)];
                    let kind = match keyword {
                        "calculus" => StatementKind::Calculus,
                        _ if Self::KEYWORDS.contains(&keyword) => StatementKind::Declaration,
                        _ => StatementKind::Query,
                    };
                    let (keyword, comments) = (
                        Span::new(span.start, span.start + keyword.len()),
                        Span::new(previous_end, span.start),
                    );
                    let (bare, line) = (None, number);
                    entries.push(Entry { kind, span, keyword, bare, line, comments, calculus });
                    calculus = if kind == StatementKind::Calculus {
                        Some(entries.len() - 1)
                    } else {
                        calculus
                    };
                }
            }
            previous_end = line.whole.end;
        }
        let mut source = Source {
            text: text.into(),
            entries,
            declared: FxHashMap::default(),
            nominals: Vec::new(),
            near: Default::default(),
        };
        let mut signature = None;
        for index in 0..source.entries.len() {
            source.declare(index);
            signature = source.declare_bare(index, signature);
        }
        Self(Arc::new(source))
    }

    /// The text that it was parsed from.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// Its statements in order.
    pub fn statements(
        &self,
    ) -> impl DoubleEndedIterator<Item = Statement> + ExactSizeIterator + use<> {
        let source = self.0.clone();
        (0..source.entries.len()).map(move |index| Statement {
            source: source.clone(),
            index,
            expects: true,
        })
    }

    /// The names that it declares, and those that are predefined.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let predefined = standard_grammar().predefined.iter().map(|it| it.0.as_str());
        self.0.declared.keys().map(|(_, name)| name.as_str()).chain(predefined)
    }
}

/// Letters, and the hyphens between them.
pub(super) fn keyword_length(statement: &str) -> usize {
    let continues = |(at, c): &(usize, char)| {
        c.is_ascii_alphanumeric()
            || *c == '_'
            || (*c == '-' && statement[at + 1..].starts_with(|c: char| c.is_ascii_alphabetic()))
    };
    statement.char_indices().find(|next| !continues(next)).map_or(statement.len(), |(at, _)| at)
}

impl Source {
    pub fn keyword(&self, index: usize) -> &str {
        let entry = &self.entries[index];
        entry.bare.map_or(&self.text[entry.keyword.range()], |bare| bare.keyword())
    }

    /// The grammar reads a declaration by its form of this name, with `-statement` after it.
    pub fn form(&self, index: usize) -> &str {
        if self.entries[index].bare == Some(Bare::Header) { "header" } else { self.keyword(index) }
    }

    /// The statement that gives a definition its type, on the line before.
    pub fn signature(&self, index: usize) -> Option<usize> {
        index.checked_sub(1).filter(|before| self.entries[*before].bare == Some(Bare::Signature))
    }

    /// What follows a statement's keyword.
    pub fn body(&self, index: usize) -> Span {
        Span::new(self.entries[index].keyword.end, self.entries[index].span.end)
    }

    /// Reads only as far as the name, so that a mistake later on does not hide the declaration.
    fn declare(&mut self, index: usize) {
        if self.entries[index].kind != StatementKind::Declaration {
            return;
        }
        let body = self.body(index);
        let text = &self.text[body.range()];
        let end = text.find(['=', ':', '(']).unwrap_or(text.len());
        let head = Span::new(body.start, body.start + end);
        let tokens = standard_grammar().lexicon.lex(&self.text, head).unwrap_or_default();
        let is_def = self.keyword(index) == "def";
        if let Some(name) = if is_def { bare::defined_name(&tokens) } else { tokens.first() } {
            self.nominals.extend((self.keyword(index) == "nominal").then_some(index));
            self.record(index, name.text.to_string());
        }
    }

    fn record(&mut self, index: usize, name: String) {
        let namespace = if self.declares_type(index) { Namespace::Types } else { Namespace::Terms };
        self.declared.entry((namespace, name)).or_default().push(index);
    }

    /// Makes a declaration of what only seemed a query. `signature` is the name that the statement
    /// before gave a type to, and the result is the same for this one.
    fn declare_bare(&mut self, index: usize, signature: Option<String>) -> Option<String> {
        let (entry, word) = (&self.entries[index], self.keyword(index));
        if entry.kind != StatementKind::Query || STANDARD.contains(&word) || word == PROVE {
            return None;
        }
        let is_own = entry.calculus.is_some_and(|it| Library::is_path(self.calculus_name(it).0));
        let (mut bare, name) = bare::recognize(&self.text, entry.span, is_own)?;
        if bare == Bare::Signature {
            return Some(name);
        }
        let head = self.text[entry.span.range()].split('=').next().unwrap_or_default();
        if signature.as_ref() == Some(&name) && head.split_whitespace().count() == 1 {
            self.mark_bare(index - 1, Bare::Signature);
            bare = Bare::Definition;
        }
        self.mark_bare(index, bare);
        self.record(index, name);
        None
    }

    fn mark_bare(&mut self, index: usize, bare: Bare) {
        let entry = &mut self.entries[index];
        (entry.kind, entry.bare) = (StatementKind::Declaration, Some(bare));
        if bare != Bare::Let {
            entry.keyword.end = entry.keyword.start;
        }
    }

    pub fn declares_type(&self, index: usize) -> bool {
        let after_colon = self.text[self.body(index).range()].split_once(':');
        match self.keyword(index) {
            "def" => false,
            // `x : T` has one word before a colon that is no part of a bound.
            "assume" => after_colon.is_none_or(|(name, rest)| {
                rest.starts_with('>') || name.contains(['<', '>', '*', '∗', '≤', '≥', '⩽', '⩾'])
            }),
            _ => true,
        }
    }

    /// The latest declaration of `name` before the statement `before`.
    pub fn declaration(&self, namespace: Namespace, name: &str, before: usize) -> Option<usize> {
        let all = self.declared.get(&(namespace, name.to_string()))?;
        all[..all.partition_point(|index| *index < before)].last().copied()
    }

    /// The declared name that `typed` most likely misspells.
    pub fn near_name(&self, namespace: Namespace, typed: &str) -> Option<&str> {
        let own = self.declared.keys().filter(|(other, _)| *other == namespace);
        let index = || NearNames::new(own.map(|(_, name)| name.as_str()));
        self.near[namespace as usize].get_or_init(index).closest(typed)
    }

    pub fn has_calculus_line_between(&self, earlier: usize, later: usize) -> bool {
        self.entries[earlier].calculus != self.entries[later].calculus
    }

    /// The latest calculus that is named at or before a statement, and that the library knows of.
    pub fn calculus_at(&self, index: usize, library: &Library) -> Option<&str> {
        let entry = &self.entries[index];
        let latest =
            if entry.kind == StatementKind::Calculus { Some(index) } else { entry.calculus };
        let lines = std::iter::successors(latest, |index| self.entries[*index].calculus);
        lines.map(|index| self.calculus_name(index).0).find(|name| library.recognizes(name))
    }

    /// The name on a `calculus` line.
    fn calculus_name(&self, index: usize) -> (&str, Span) {
        let body = self.body(index);
        let text = &self.text[body.range()];
        let name = text
            .split(" --")
            .next()
            .unwrap_or_default()
            .split("\t--")
            .next()
            .unwrap_or_default()
            .trim();
        let start = body.start + text.len() - text.trim_start().len();
        (name.trim_matches('"'), Span::new(start, start + name.len()))
    }
}

impl Statement {
    fn entry(&self) -> &Entry {
        &self.source.entries[self.index]
    }

    /// What it does.
    pub fn kind(&self) -> StatementKind {
        self.entry().kind
    }

    /// The line that it starts on, counted from 1.
    pub fn line(&self) -> usize {
        self.entry().line
    }

    /// Its bytes in the workbook's text.
    pub fn span(&self) -> Range<usize> {
        self.entry().span.range()
    }

    /// The workbook that it is part of.
    pub fn workbook(&self) -> Workbook {
        Workbook(self.source.clone())
    }

    /// Its first word, or the keyword that a definition does without.
    pub fn keyword(&self) -> &str {
        self.source.keyword(self.index)
    }

    /// Its text on one line, without comments or an expectation.
    pub fn summary(&self) -> String {
        let text = &self.source.text;
        let span = self.entry().span;
        let Ok(tokens) = standard_grammar().lexicon.lex_loosely(text, span) else {
            return text[self.span()].split_whitespace().collect::<Vec<_>>().join(" ");
        };
        let (mut summary, mut end) = (String::new(), self.entry().span.start);
        let arrow = tokens.iter().position(|token| token.is("==>")).unwrap_or(tokens.len());
        let (asked, rest) = tokens.split_at(arrow);
        for token in asked.iter().chain(self.proof_after_expectation(rest)) {
            summary.extend((token.span.start > end).then_some(' '));
            summary.push_str(&text[token.span.start.max(end)..token.span.end]);
            end = token.span.end;
        }
        summary
    }

    /// The comment lines just above it, without their marks. A blank line is an empty string.
    pub fn comments(&self) -> Vec<&str> {
        let lines = self.source.text[self.entry().comments.range()].trim().lines();
        lines.map(lines::without_marks).collect()
    }

    /// The calculus that the workbook names for this statement, if it names one. A `calculus` line
    /// that names nothing known is a mistake, and has no effect.
    pub fn calculus(&self, library: &Library) -> Option<&str> {
        self.source.calculus_at(self.index, library)
    }

    /// Finds a mistake in a statement, as `calculus` reads it, without searching.
    pub fn check(&self, library: &Library, calculus: &str, limits: &Limits) -> Result<(), Error> {
        if self.kind() != StatementKind::Calculus {
            return super::question::check(self, library, calculus, limits);
        }
        let (name, span) = self.source.calculus_name(self.index);
        library.get(name).map(drop).map_err(|error| match error.file {
            Some(_) => error,
            None if name.is_empty() => self.error(Fault::new(
                self.entry().keyword,
                "expected the id of a calculus, or the path of a .rules file",
            )),
            None => self.error(Fault::new(span, error.message)),
        })
    }

    /// The query alone. What it expects of one calculus may mean nothing in another.
    pub fn without_expectation(&self) -> Self {
        Self { expects: false, ..self.clone() }
    }

    pub(crate) fn error(&self, fault: Fault) -> Error {
        fault.within(None, &self.source.text)
    }
}
