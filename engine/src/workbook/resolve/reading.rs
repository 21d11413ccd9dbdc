//! Reading the text of a query or a declaration, and paying for it.

use super::{Resolver, Site};
use crate::error::{Fault, Span};
use crate::limits::Stop;
use crate::syntax::{Definitions, Parser, Place, Token};
use crate::term::{Sort, sort};
use crate::workbook::declarations::{self, Declaration, after_name};
use crate::workbook::statements::Namespace;

const STEPS_PER_BYTE: u64 = 3;

/// It pays for the stack that a chain of definitions takes.
const STEPS_PER_DECLARATION: u64 = 400;

impl Resolver<'_> {
    /// Runs a parser on `tokens`, which are of `text`, and see the declarations before `site`.
    pub fn parse<T>(
        &mut self,
        text: (&str, Span),
        tokens: &[Token],
        (place, site): (Place, Site),
        read: impl FnOnce(&mut Parser) -> T,
    ) -> T {
        let (source, grammar) = (self.source, &self.calculus.grammar);
        let is_defined = |word: &str, sort: Sort| {
            let namespace = if sort == sort::TYPE { Namespace::Types } else { Namespace::Terms };
            let Site::Workbook(before) = site else { return false };
            grammar.definitions == Definitions::Macros
                && source.declaration(namespace, word, before).is_some()
        };
        let mut parser = Parser::new(
            grammar,
            text,
            tokens,
            (self.store, &mut self.ast),
            place,
            self.limits.nesting,
        );
        parser.is_defined = Some(&is_defined);
        read(&mut parser)
    }

    pub(super) fn pay(&mut self, steps: u64, span: Span) -> Result<(), Fault> {
        self.store.work += steps;
        self.limits.admit(self.store.cost()).map_err(|stop| Fault::limit(span, stop))
    }

    pub fn can_afford(&self, text: Span) -> bool {
        self.store.cost() + STEPS_PER_BYTE * text.range().len() as u64 <= self.limits.steps
    }

    /// A chain nests without the parser's recursing. Sugar may resolve to fewer levels than it has.
    pub fn admit_depth(&self, depth: usize, span: Span) -> Result<(), Fault> {
        if depth > self.limits.nesting.saturating_mul(2) {
            return Err(Fault::limit(span, Stop::Nesting(self.limits.nesting)));
        }
        Ok(())
    }

    /// Charges for a text before it is read.
    pub fn pay_for(&mut self, text: Span) -> Result<(), Fault> {
        self.pay(STEPS_PER_BYTE * text.range().len() as u64, text)
    }

    /// A `def` is read as the sort that its place wants.
    pub fn parse_declaration(&mut self, site: Site, sort: Sort) -> Result<Declaration, Fault> {
        let grammar = &self.calculus.grammar;
        let (keyword, text, span) = match site {
            Site::Workbook(index) => {
                (self.source.form(index), &*self.source.text, self.source.body(index))
            }
            Site::Predefined(index) => {
                let text = &grammar.predefined[index].1;
                ("def", text.as_str(), Span::new(0, text.len()))
            }
        };
        self.store.work += STEPS_PER_DECLARATION;
        self.pay_for(span)?;
        let mut tokens = grammar.lexicon.lex(text, span)?;
        // `x : A` and then `x = e` are read as `x : A = e`.
        if let Site::Workbook(index) = site
            && let Some(signature) = self.source.signature(index).map(|it| self.source.body(it))
        {
            self.pay_for(signature)?;
            tokens.splice(..1, grammar.lexicon.lex(text, signature)?);
        }
        if let Some(body) = after_name(&tokens).filter(|_| keyword == "def" && sort != sort::TERM) {
            let body =
                self.parse((text, span), body, (Place::Query, site), |parser| parser.whole(sort))?;
            return Ok(Declaration::Definition { name: body, parameters: Vec::new(), body });
        }
        let declaration = self.parse((text, span), &tokens, (Place::Query, site), |parser| {
            declarations::read(parser, keyword, span)
        })?;
        if keyword == "nominal" && !self.calculus.checks_declarations() {
            declarations::check_parent(&declaration, &self.ast)?;
        }
        Ok(declaration)
    }
}
