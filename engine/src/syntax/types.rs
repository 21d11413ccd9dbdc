//! The grammar of types.

use super::parser::Parsed;
use super::{AstId, Dialect, Parser, Token, TokenKind};
use crate::error::{Fault, Span};
use crate::term::{Id, Op, op, sort};

impl Parser<'_> {
    pub fn type_(&mut self) -> Parsed {
        self.remembering(sort::TYPE, |parser| parser.nested(Self::arrow))
    }

    fn arrow(&mut self) -> Parsed {
        let start = self.here();
        if self.eat("forall") {
            return self.quantifier(op::FORALL, op::BOUNDED_FORALL, start, Self::type_);
        }
        let opens_with_brace = self.sees(&["{"]);
        let left =
            self.chain("|", op::OR, |parser| parser.chain("&", op::AND, Self::type_operand))?;
        if !self.eat("->") {
            return Ok(left);
        }
        let right = self.type_()?;
        Ok(match (self.ast[left].op, self.ast[left].kids().first().copied()) {
            (op::ARGUMENTS_TYPE, Some(fields)) if opens_with_brace => {
                self.node(op::NAMED_ARROW, &[fields, right], start)
            }
            _ => self.node(op::ARROW, &[left, right], start),
        })
    }

    /// What follows `forall` or `/\`.
    pub(super) fn quantifier(
        &mut self,
        plain: Op,
        bounded: Op,
        start: Span,
        body: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let has_bound = self.eat("(");
        let mut kids = vec![self.type_name(sort::TYPE_VAR)?];
        if has_bound {
            kids.extend([self.of_sort(sort::MODE)?, self.type_()?]);
            self.expect(")")?;
        }
        self.expect(".")?;
        kids.push(body(self)?);
        Ok(self.node(if has_bound { bounded } else { plain }, &kids, start))
    }

    /// Operands joined by `symbol`, nested to the left.
    pub(super) fn chain(
        &mut self,
        symbol: &str,
        op: Op,
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let start = self.here();
        let mut left = operand(self)?;
        while self.eat(symbol) {
            let right = operand(self)?;
            left = self.node(op, &[left, right], start);
        }
        Ok(left)
    }

    fn type_operand(&mut self) -> Parsed {
        let start = self.here();
        let first = self.type_atom()?;
        self.declared_infixes(sort::TYPE, first, start)
    }

    pub(super) fn builtin_type(&self, token: &Token) -> Option<Op> {
        Some(match token.text.as_str() {
            _ if token.kind != TokenKind::Word => return None,
            "Int" => op::INT,
            "Bool" => op::BOOL,
            "String" => op::STRING,
            "Char" => op::CHAR,
            "Float" => op::FLOAT,
            "Null" => op::NULL_TYPE,
            "Top" => op::TOP,
            "Bot" => op::BOT,
            _ => return None,
        })
    }

    pub(super) fn type_atom(&mut self) -> Parsed {
        let start = self.here();
        let atom = self.declared_or(sort::TYPE, Self::builtin_type_atom)?;
        self.substitutions(atom, start)
    }

    fn builtin_type_atom(&mut self) -> Parsed {
        let start = self.here();
        if let Some(op) = self.peek().and_then(|token| self.builtin_type(token)) {
            self.position += 1;
            Ok(self.node(op, &[], start))
        } else if self.sees(&["("]) {
            self.parenthesized(Self::type_)
        } else if self.eat("{") {
            self.record_type(start)
        } else if self.eat("#") {
            let kids = [self.label()?, self.nested(Self::type_atom)?];
            Ok(self.node(op::TAGGED_TYPE, &kids, start))
        } else if self.grammar.is_some() {
            self.meta(sort::TYPE).ok_or_else(|| self.expected_sort(sort::TYPE, "a type"))
        } else if self.sees(&["forall"]) {
            Err(Fault::new(start, "a `forall` needs parentheses here"))
        } else {
            let name = self.type_name(sort::TYPE_VAR).map_err(|_| self.expected("a type"))?;
            if self.eat("[") { self.alias(name, start) } else { Ok(name) }
        }
    }

    fn alias(&mut self, name: AstId, start: Span) -> Parsed {
        let mut arguments = self.ast.add(op::UNKNOWN, &[], Id::NONE, start);
        self.separated("]", |parser| {
            let kids = [arguments, parser.type_()?];
            arguments = parser.node(op::ALIAS_ARGUMENTS, &kids, start);
            Ok(())
        })?;
        Ok(self.node(op::ALIAS, &[name, arguments], start))
    }

    /// In a rule, a list of fields inside braces is told from a record by starting with a list.
    pub(super) fn field_list_in_rule(&mut self, op: Op, start: Span) -> Option<Parsed> {
        let is_list = self.meta_sort_at(0) == Some(sort::FIELDS)
            || (self.grammar.is_some() && self.sees(&["."]));
        is_list.then(|| {
            let fields = self.of_sort(sort::FIELDS)?;
            self.expect("}")?;
            Ok(self.node(op, &[fields], start))
        })
    }

    fn record_type(&mut self, start: Span) -> Parsed {
        if let Some(list) = self.field_list_in_rule(op::ARGUMENTS_TYPE, start) {
            return list;
        }
        let mut fields = Vec::new();
        self.separated("}", |parser| {
            let label = parser.label()?;
            let op = if parser.eat("?") { op::OPTIONAL_FIELD } else { op::TYPE_FIELD };
            parser.expect(":")?;
            fields.push((op, [label, parser.type_()?]));
            Ok(())
        })?;
        if self.dialect == Dialect::OrderedRecords
            || fields.iter().any(|(op, _)| *op == op::OPTIONAL_FIELD)
        {
            let list = self.field_list(&fields, start);
            return Ok(self.node(op::ARGUMENTS_TYPE, &[list], start));
        }
        let records = fields.iter().map(|(_, kids)| self.field(op::RECORD_TYPE, kids)).collect();
        Ok(self.group(records, op::AND, op::TOP, start))
    }

    pub(super) fn field_list(&mut self, fields: &[(Op, [AstId; 2])], start: Span) -> AstId {
        let empty = self.node(op::NO_FIELDS, &[], start);
        fields.iter().fold(empty, |list, (op, [label, content])| {
            self.node(*op, &[list, *label, *content], start)
        })
    }

    /// One field as a record of its own, spanning its label and content.
    pub(super) fn field(&mut self, op: Op, kids: &[AstId]) -> AstId {
        let span =
            kids.iter().fold(self.ast[kids[0]].span, |span, kid| span.to(self.ast[*kid].span));
        self.ast.add(op, kids, Id::NONE, span)
    }

    /// The record of several fields that `records` were written as.
    pub(super) fn group(&mut self, records: Vec<AstId>, join: Op, empty: Op, start: Span) -> AstId {
        let whole = records.into_iter().reduce(|left, right| {
            let joined = self.field(join, &[left, right]);
            self.ast[joined].grouped = true;
            joined
        });
        let whole = whole.unwrap_or_else(|| self.node(empty, &[], start));
        self.ast[whole].span = self.since(start);
        whole
    }
}
