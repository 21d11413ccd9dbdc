//! A query and its declarations as they are being edited, with the origin of each byte.

use std::ops::Range;

use crate::error::Span;
use crate::rules::Calculus;
use crate::syntax::Token;
use crate::workbook::{Statement, Workbook};

/// Some bytes of a draft, and what takes their place.
pub(super) type Splice = (Range<usize>, String);

#[derive(Clone, Default)]
pub(super) struct Draft {
    pub text: String,
    /// Where each byte is in the workbook, unless an edit wrote it.
    origins: Vec<Option<usize>>,
}

impl Draft {
    /// It leaves out the other queries, and what this one expects.
    pub fn of(query: &Statement, calculus: &Calculus) -> Self {
        let (workbook, whole, mut draft) = (query.workbook(), query.span(), Self::default());
        let lexicon = &calculus.grammar.lexicon;
        let tokens = lexicon.lex_loosely(workbook.text(), Span::new(whole.start, whole.end));
        let asked = tokens.iter().flatten().take_while(|token| !token.is("==>"));
        let asked = whole.start..asked.last().map_or(whole.end, |token| token.span.end);
        for span in query.background().into_iter().chain([asked]) {
            draft.text.extend([&workbook.text()[span.clone()], "\n"]);
            draft.origins.extend((span.start..=span.end).map(Some));
        }
        draft
    }

    pub fn query(&self) -> Option<Statement> {
        Workbook::parse(&self.text).statements().next_back()
    }

    /// Those of all its statements that are in this calculus's words.
    pub fn tokens(&self, calculus: &Calculus) -> Vec<Token> {
        let statements = Workbook::parse(&self.text).statements();
        let spans = statements.filter(|it| it.kind() != crate::StatementKind::Calculus);
        let spans = spans.map(|it| Span::new(it.span().start, it.span().end));
        spans.flat_map(|span| calculus.grammar.lexicon.lex(&self.text, span)).flatten().collect()
    }

    pub fn is_new(&self, at: usize) -> bool {
        self.origins.get(at) == Some(&None)
    }

    pub fn has_new(&self, span: Range<usize>) -> bool {
        // Where something was dropped, the bytes on its two sides do not follow each other.
        let origins = self.origins.get(span).unwrap_or_default();
        origins.contains(&None) || origins.windows(2).any(|it| it[0].map(|at| at + 1) != it[1])
    }

    /// Nothing, if the splices overlap each other, or do more than add to what an earlier edit wrote.
    pub fn edited(&self, splices: &[Splice]) -> Option<Self> {
        let undoes = |(range, text): &Splice| match range.is_empty() {
            true if text.starts_with(',') => false,
            true => self.is_new(range.start) && self.is_new(range.start.wrapping_sub(1)),
            false => {
                let old = self.text.get(range.clone()).unwrap_or_default();
                let added = text.strip_prefix(old.trim_end_matches('}'));
                let is_extended = added.is_some_and(|it| it.starts_with([' ', ',']));
                range.clone().any(|at| self.is_new(at)) && !is_extended
            }
        };
        if splices.iter().any(undoes) { None } else { self.spliced(splices) }
    }

    pub fn spliced(&self, splices: &[Splice]) -> Option<Self> {
        let (mut sorted, mut edited, mut at) = (Vec::from_iter(splices), Self::default(), 0);
        sorted.sort_by_key(|(range, _)| (range.start, range.end));
        for (range, text) in sorted {
            edited.text.extend([self.text.get(at..range.start)?, text]);
            edited.origins.extend(&self.origins[at..range.start]);
            edited.origins.resize(edited.text.len(), None);
            at = range.end;
        }
        edited.text.push_str(self.text.get(at..)?);
        edited.origins.extend(&self.origins[at..]);
        Some(edited)
    }

    /// The bytes of the workbook from the first to the last that `span` has kept.
    pub fn origin(&self, span: Range<usize>) -> Range<usize> {
        let mut kept = self.origins.get(span).unwrap_or_default().iter().flatten();
        let first = kept.next();
        first.map_or(0..0, |first| *first..kept.next_back().unwrap_or(first) + 1)
    }

    /// From the kept byte before `span` to that after it. No edit inside the span changes this.
    pub fn surroundings(&self, span: Range<usize>) -> Range<usize> {
        let before = self.origins.iter().take(span.start).rev().find_map(|origin| *origin);
        let after = self.origins.iter().skip(span.end).find_map(|origin| *origin);
        before.unwrap_or_default()..after.unwrap_or_default()
    }

    /// What turns the workbook, of which `original` is the draft, into this one.
    pub fn changes(&self, original: &Self) -> Vec<Splice> {
        let (mut old, mut changes) = (original.origins.iter().flatten().peekable(), Vec::new());
        let mut written_from = 0;
        for (at, origin) in self.origins.iter().enumerate() {
            let Some(origin) = origin else { continue };
            let start = old.peek().map_or(*origin, |it| **it);
            old.find(|it| *it == origin);
            if start < *origin || written_from < at {
                changes.push((start..*origin, self.text[written_from..at].to_string()));
            }
            written_from = at + 1;
        }
        changes
    }
}
