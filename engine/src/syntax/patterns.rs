//! The grammar of clauses and their patterns.

use super::Parser;
use super::parser::Parsed;
use crate::error::Span;
use crate::term::{op, sort};

impl Parser<'_> {
    /// What follows the backslash of `\{clause, …}`.
    pub(super) fn clause_lambda(&mut self, start: Span) -> Parsed {
        self.expect("{")?;
        let mut clauses = self.node(op::NO_CLAUSES, &[], start);
        if self.meta_sort_at(0) == Some(sort::CLAUSES)
            || (self.grammar.is_some() && self.sees(&["_", "}"]))
        {
            clauses = self.meta(sort::CLAUSES).unwrap_or(clauses);
            self.eat(",");
        }
        self.separated("}", |parser| {
            let start = parser.here();
            let mut kids = vec![clauses, parser.pattern()?];
            let annotated = parser.eat(":");
            if annotated {
                kids.push(parser.type_()?);
            }
            kids.push(parser.after("=>", Self::term)?);
            clauses =
                parser.node(if annotated { op::CLAUSE } else { op::BARE_CLAUSE }, &kids, start);
            Ok(())
        })?;
        Ok(self.node(op::CLAUSE_LAMBDA, &[clauses], start))
    }

    /// A value pattern, or one of the two patterns that only a whole clause can have.
    pub(super) fn pattern(&mut self) -> Parsed {
        let start = self.here();
        if self.eat("*") {
            Ok(self.node(op::STAR_PATTERN, &[], start))
        } else if self.eat("[") {
            let name = self.type_name(sort::TYPE_VAR)?;
            self.expect("]")?;
            Ok(self.node(op::TYPE_PATTERN, &[name], start))
        } else {
            self.value_pattern()
        }
    }

    fn value_pattern(&mut self) -> Parsed {
        self.chain("|", op::OR_PATTERN, |parser| {
            parser.chain("&", op::AND_PATTERN, Self::pattern_atom)
        })
    }

    fn pattern_atom(&mut self) -> Parsed {
        self.nested(|parser| {
            let start = parser.here();
            if parser.eat("#") {
                let kids = [parser.label()?, parser.pattern_atom()?];
                Ok(parser.node(op::TAGGED_PATTERN, &kids, start))
            } else if parser.sees(&["("]) && parser.sees_at(2, ":") {
                let kids = [parser.after("(", Self::variable)?, parser.after(":", Self::type_)?];
                parser.expect(")")?;
                Ok(parser.node(op::VAR_PATTERN, &kids, start))
            } else if parser.sees(&["("]) {
                parser.parenthesized(Self::value_pattern)
            } else {
                parser.meta(sort::PATTERN).ok_or_else(|| {
                    parser.expected_sort(sort::PATTERN, "a pattern, such as `(x: Int)`")
                })
            }
        })
    }
}
