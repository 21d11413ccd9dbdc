//! The grammar of ML terms, apart from the forms that bind names.

use super::ML_BUILT_INS;
use crate::error::{Fault, Span};
use crate::limits::Stop;
use crate::syntax::parser::Parsed;
use crate::syntax::{AstId, Parser, TokenKind};
use crate::term::{Op, WILDCARD, op, sort};

const CONSTANTS: [(&[&str], Op); 6] = [
    (&["true"], op::TRUE),
    (&["false"], op::FALSE),
    (&["Some"], op::ML_SOME),
    (&["None"], op::ML_NONE),
    (&["(", ")"], op::UNIT),
    (&["<", "fun", ">"], op::FUNCTION),
];

impl Parser<'_> {
    pub(super) fn ml_term(&mut self) -> Parsed {
        self.remembering(sort::TERM, |parser| parser.nested(Self::ml_open))
    }

    /// Whether a form that reaches as far right as it can starts here.
    fn sees_ml_open(&self) -> bool {
        ["fun", "let", "match", "if"].iter().any(|word| self.sees_at(0, word))
    }

    fn ml_open(&mut self) -> Parsed {
        let start = self.here();
        let term = if self.eat("fun") {
            self.ml_function()?
        } else if self.eat("let") {
            self.ml_let()?
        } else if self.eat("match") {
            self.ml_match()?
        } else if self.eat("if") {
            let kids = [
                self.ml_term()?,
                self.after("then", Self::ml_term)?,
                self.after("else", Self::ml_term)?,
            ];
            self.node(op::IF, &kids, start)
        } else {
            return self.ml_infix(&[("=", op::ML_EQUAL), ("<", op::LESS)], Self::ml_cons);
        };
        self.ast[term].span = self.since(start);
        Ok(term)
    }

    /// Operands joined by `operators`, nested to the left.
    fn ml_infix(&mut self, operators: &[(&str, Op)], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let start = self.here();
        let mut left = operand(self)?;
        loop {
            let at = self.here();
            let operator = match operators.iter().find(|(text, _)| self.eat(text)) {
                Some((_, op::ML_EQUAL)) => None,
                Some((_, op)) => Some(self.node(*op, &[], at)),
                None if self.meta_sort_at(0) == Some(sort::OPERATOR) => self.meta(sort::OPERATOR),
                None => return Ok(left),
            };
            let right = operand(self)?;
            left = match operator {
                Some(operator) => self.node(op::BINARY, &[left, operator, right], start),
                None => self.node(op::ML_EQUAL, &[left, right], start),
            };
        }
    }

    fn ml_cons(&mut self) -> Parsed {
        let start = self.here();
        let left = self.ml_infix(&[("+", op::PLUS), ("-", op::MINUS)], |parser| {
            parser.ml_infix(&[("*", op::TIMES)], Self::ml_application)
        })?;
        let operators = [("::", op::ML_CONS), ("@", op::ML_APPEND)];
        let Some((_, op)) = operators.iter().find(|(text, _)| self.eat(text)) else {
            return Ok(left);
        };
        let kids = [left, self.nested(Self::ml_cons)?];
        Ok(self.node(*op, &kids, start))
    }

    fn ml_application(&mut self) -> Parsed {
        let start = self.here();
        let function = self.ml_atom()?;
        if !self.sees_argument() && self.meta_sort_at(0) != Some(sort::ML_ARGUMENTS) {
            return Ok(function);
        }
        let kids = [function, self.ml_arguments()?];
        Ok(self.node(op::ML_APPLY, &kids, start))
    }

    /// One or more arguments. In a rule, a metavariable may stand for those that follow.
    pub(super) fn ml_arguments(&mut self) -> Parsed {
        let mut arguments = Vec::new();
        while self.sees_argument() {
            if self.sees(&["?"]) {
                return Err(Fault::new(
                    self.here(),
                    "an argument takes no `?`, even for an optional parameter",
                ));
            }
            arguments.push([self.ml_label_or_default()?, self.ml_atom()?]);
        }
        let rest = match (self.meta(sort::ML_ARGUMENTS), arguments.last()) {
            (Some(rest), _) => rest,
            (None, Some([_, last])) => self.node(op::ML_NO_ARGUMENTS, &[], self.ast[*last].span),
            (None, None) => return Err(self.expected_sort(sort::ML_ARGUMENTS, "an argument")),
        };
        Ok(arguments
            .into_iter()
            .rev()
            .fold(rest, |rest, [label, term]| self.ml_node(op::ML_ARGUMENT, &[label, term, rest])))
    }

    fn sees_argument(&self) -> bool {
        let Some(token) = self.peek() else { return false };
        match (token.kind, token.text.as_str()) {
            _ if CONSTANTS.iter().any(|(texts, _)| self.sees(texts))
                || self.sees_declared(sort::TERM) =>
            {
                true
            }
            (TokenKind::Symbol, text) => ["(", "[", "#", "?"].contains(&text),
            (TokenKind::Word, word) if self.grammar.is_some() => {
                let is_term = self
                    .meta_sort_at(0)
                    .is_some_and(|sort| self.store.signature.is_within(sort, sort::TERM));
                is_term || word == WILDCARD || ML_BUILT_INS.contains(&word)
            }
            // These are mistakes, which `ml_atom` explains.
            (TokenKind::Word, word) => !self.is_keyword(word) || self.sees_ml_open(),
            _ => true,
        }
    }

    fn ml_atom(&mut self) -> Parsed {
        let start = self.here();
        let atom = self.declared_or(sort::TERM, Self::ml_builtin_atom)?;
        self.substitutions(atom, start)
    }

    fn ml_builtin_atom(&mut self) -> Parsed {
        let start = self.here();
        let token = self.peek().ok_or_else(|| self.expected("a term"))?;
        if let Some((texts, op)) = CONSTANTS.iter().find(|(texts, _)| self.sees(texts)) {
            self.position += texts.len();
            return Ok(self.node(*op, &[], start));
        }
        match token.kind {
            TokenKind::Int => self.ml_integer(""),
            TokenKind::String => {
                let literal = self.store.named(op::STRING_LITERAL, &token.text);
                self.position += 1;
                Ok(self.leaf(literal, start))
            }
            // There is no unary minus, but a negative result must read back.
            _ if self.sees(&["(", "-"]) => {
                self.parenthesized(|parser| parser.after("-", |parser| parser.ml_integer("-")))
            }
            _ if self.sees(&["("]) => self.parenthesized(Self::ml_components),
            _ if self.eat("[") => self.ml_list_literal(start),
            _ if self.eat("#") => {
                let kids = [self.ml_integer("")?, self.after("/", |parser| parser.ml_integer(""))?];
                Ok(self.node(op::ML_PROJECTION, &kids, start))
            }
            _ if self.sees_ml_open() => {
                Err(Fault::new(start, format!("`{}` needs parentheses here", token.text)))
            }
            _ if self.grammar.is_some() && !ML_BUILT_INS.contains(&token.text.as_str()) => {
                self.meta(sort::TERM).ok_or_else(|| self.expected_sort(sort::TERM, "a term"))
            }
            TokenKind::Word if !token.is(WILDCARD) && !self.is_keyword(&token.text) => {
                self.ml_name()
            }
            _ => Err(self.expected("a term")),
        }
    }

    fn ml_integer(&mut self, sign: &str) -> Parsed {
        let Some(token) = self.peek().filter(|token| token.kind == TokenKind::Int) else {
            return self.meta(sort::INTEGER).ok_or_else(|| self.expected("a number"));
        };
        let value = format!("{sign}{}", token.text)
            .parse()
            .map_err(|_| Fault::limit(token.span, Stop::IntOverflow))?;
        let literal = self.store.make_int(value);
        self.position += 1;
        Ok(self.leaf(literal, token.span))
    }

    fn ml_components(&mut self) -> Parsed {
        let (mut parts, mut is_open) = (vec![self.ml_term()?], false);
        while !is_open && self.eat(",") {
            is_open = self.eat_ellipsis();
            parts.push(self.ml_term()?);
        }
        self.ml_tuple(parts, is_open, [op::ML_PAIR, op::ML_TUPLE])
            .ok_or_else(|| self.expected("a term"))
    }

    fn ml_list_literal(&mut self, start: Span) -> Parsed {
        let mut items: Vec<AstId> = Vec::new();
        while !self.eat("]") {
            if !items.is_empty() && !self.eat(";") {
                return Err(self.expected("`;` or `]`"));
            }
            items.push(self.ml_term()?);
        }
        let nil = self.node(op::ML_NIL, &[], start);
        Ok(items
            .into_iter()
            .rev()
            .fold(nil, |rest, item| self.node(op::ML_CONS, &[item, rest], start)))
    }
}
