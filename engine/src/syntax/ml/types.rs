//! The grammar of ML types.

use crate::syntax::parser::Parsed;
use crate::syntax::{AstId, Parser, TokenKind};
use crate::term::{Op, op, sort};

const BASE_TYPES: [(&str, Op); 4] =
    [("int", op::INT), ("bool", op::BOOL), ("string", op::STRING), ("unit", op::ML_UNIT_TYPE)];

impl Parser<'_> {
    pub(super) fn ml_type(&mut self) -> Parsed {
        self.remembering(sort::TYPE, |parser| parser.nested(Self::ml_arrow))
    }

    fn ml_arrow(&mut self) -> Parsed {
        let start = self.here();
        if self.eat("forall") {
            let kids = [self.of_sort(sort::TYPE_VAR)?, self.after(".", Self::ml_type)?];
            return Ok(self.node(op::FORALL, &kids, start));
        }
        let is_optional = self.eat("?");
        let is_labelled = self.sees_kind(TokenKind::Label);
        let label =
            if is_optional { self.ml_optional_label()? } else { self.ml_label_or_default()? };
        let parameter = self.ml_product()?;
        if !is_labelled && !self.sees(&["->"]) {
            return Ok(parameter);
        }
        let kids = [label, parameter, self.after("->", Self::ml_type)?];
        Ok(self.node(if is_optional { op::ML_OPTIONAL_ARROW } else { op::ML_ARROW }, &kids, start))
    }

    fn ml_product(&mut self) -> Parsed {
        let (mut parts, mut is_open) = (vec![self.ml_simple_type()?], false);
        while !is_open && self.eat("*") {
            is_open = self.eat_ellipsis();
            parts.push(self.ml_simple_type()?);
        }
        self.ml_tuple(parts, is_open, [op::ML_PAIR_TYPE, op::ML_TUPLE_TYPE])
            .ok_or_else(|| self.expected("a type"))
    }

    fn ml_simple_type(&mut self) -> Parsed {
        let start = self.here();
        let atom = self.declared_or(sort::TYPE, Self::ml_type_atom)?;
        let mut ty = self.substitutions(atom, start)?;
        loop {
            ty = if self.eat("option") {
                self.node(op::ML_OPTION, &[ty], start)
            } else if self.eat("list") {
                self.node(op::ML_LIST, &[ty], start)
            } else {
                return Ok(ty);
            };
        }
    }

    fn ml_type_atom(&mut self) -> Parsed {
        let start = self.here();
        if let Some((_, op)) = BASE_TYPES.iter().find(|(name, _)| self.eat(name)) {
            Ok(self.node(*op, &[], start))
        } else if self.sees(&["("]) {
            self.parenthesized(Self::ml_type)
        } else {
            let what = "a type, such as `int`, `'a list` or `base:int -> int`";
            self.meta(sort::TYPE)
                .or_else(|| self.ml_type_variable())
                .ok_or_else(|| self.expected_sort(sort::TYPE, what))
        }
    }

    pub(super) fn ml_type_variable(&mut self) -> Option<AstId> {
        let Some(token) = self.peek().filter(|token| token.kind == TokenKind::TypeVariable) else {
            return self.meta(sort::TYPE_VAR);
        };
        self.position += 1;
        let variable = self.store.named(op::TYPE_VAR, &token.text);
        Some(self.leaf(variable, token.span))
    }
}
