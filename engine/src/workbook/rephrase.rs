//! A query that cannot be read as it stands may be in one of the grammar's other phrasings.

use super::Unasked;
use super::expectation::answer_trees;
use super::question::{Form, first_fitting};
use super::resolve::{Resolver, Site};
use crate::error::{Fault, Span};
use crate::syntax::{Place, Token};
use crate::verdict::Verdict;

/// How many phrasings may apply one after the other, as for a context and then a result.
const MOST_IN_A_ROW: usize = 3;

/// Each try reads the whole statement again.
const MOST_TRIES: usize = 24;

pub(super) struct Rephrased<'a> {
    pub form: Form<'a>,
    /// The result that the text gives, if any.
    pub result: Vec<Token>,
}

pub(super) struct Rephraser<'r, 'a> {
    resolver: &'r mut Resolver<'a>,
    index: usize,
    /// Off where the statement has a `==>` of its own.
    may_give_result: bool,
    tries: usize,
    /// The first mistake in a result, where the rest could be read.
    pub mistake: Option<Fault>,
}

impl<'r, 'a> Rephraser<'r, 'a> {
    pub fn new(resolver: &'r mut Resolver<'a>, index: usize, may_give_result: bool) -> Self {
        Self { resolver, index, may_give_result, tries: 0, mistake: None }
    }

    pub fn read(
        &mut self,
        keyword: &str,
        tokens: &[Token],
    ) -> Result<Option<Rephrased<'a>>, Unasked> {
        self.rephrased(keyword, (tokens, &[]), MOST_IN_A_ROW)
    }

    /// The latest phrasing that can be read is taken.
    fn rephrased(
        &mut self,
        keyword: &str,
        (tokens, result): (&[Token], &[Token]),
        left: usize,
    ) -> Result<Option<Rephrased<'a>>, Unasked> {
        let (grammar, source) = (&self.resolver.calculus.grammar, self.resolver.source);
        let phrasings =
            grammar.phrasings.iter().rev().filter(|it| it.keyword == keyword && left > 0);
        for phrasing in phrasings {
            for meant in phrasing.rewritings(&grammar.lexicon, &source.text, tokens) {
                let (asked, result) = match meant.iter().position(|token| token.is("==>")) {
                    Some(_) if !self.may_give_result || !result.is_empty() => break,
                    Some(arrow) => (&meant[..arrow], &meant[arrow + 1..]),
                    None => (&meant[..], result),
                };
                self.tries += 1;
                if self.tries > MOST_TRIES {
                    return Ok(None);
                }
                self.resolver.pay_for(source.body(self.index))?;
                let keyword = &phrasing.meant_keyword;
                if let Some(form) = self.fitting(keyword, asked, result) {
                    return Ok(Some(Rephrased { form, result: result.to_vec() }));
                } else if let Some(found) = self.rephrased(keyword, (asked, result), left - 1)? {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    fn fitting(&mut self, keyword: &str, asked: &[Token], result: &[Token]) -> Option<Form<'a>> {
        let (calculus, source) = (self.resolver.calculus, self.resolver.source);
        let (span, site): (Span, _) = (source.body(self.index), Site::Workbook(self.index));
        let queries = calculus.queries.iter().filter(|query| query.keyword == keyword);
        let form =
            self.resolver.parse((&source.text, span), asked, (Place::Query, site), |parser| {
                first_fitting(parser, calculus, queries).ok()
            })?;
        let is_verdict =
            matches!(result, [word] if Verdict::ALL.iter().any(|it| word.is(it.name())));
        if !result.is_empty()
            && !is_verdict
            && let Err(fault) = answer_trees(self.resolver, form.0, result, span, site)
        {
            self.mistake.get_or_insert(fault);
            return None;
        }
        Some(form)
    }
}
