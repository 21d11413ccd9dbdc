//! The grammar of terms.

use super::parser::Parsed;
use super::{AstId, Dialect, Parser, TokenKind};
use crate::error::{Fault, Span};
use crate::limits::Stop;
use crate::term::{Id, Level, Op, op, sort};

const OPERATORS: &[(&str, Op)] = &[
    ("==", op::EQUALS),
    ("<", op::LESS),
    ("+", op::PLUS),
    ("-", op::MINUS),
    ("++", op::CONCAT),
    ("+.", op::FLOAT_PLUS),
    ("*", op::TIMES),
];

impl Parser<'_> {
    pub fn term(&mut self) -> Parsed {
        self.remembering(sort::TERM, |parser| {
            let start = parser.here();
            let mut term = parser.open()?;
            while parser.eat(":") {
                let kids = [term, parser.type_()?];
                term = parser.node(op::ANNOTATION, &kids, start);
            }
            Ok(term)
        })
    }

    /// Whether a form that reaches as far right as it can starts here.
    fn sees_open(&self) -> bool {
        match self.peek() {
            Some(token) if token.is("\\") => !self.sees_at(1, "{") || self.sees_named_parameters(),
            Some(token) => ["/\\", "fix", "let", "if"].iter().any(|word| token.is(word)),
            None => false,
        }
    }

    pub(super) fn open(&mut self) -> Parsed {
        self.nested(|parser| {
            let start = parser.here();
            if !parser.sees_open() {
                parser.chain(",,", op::MERGE, Self::merge_operand)
            } else if parser.eat("\\") {
                if parser.eat("{") { parser.named_lambda(start) } else { parser.lambda(start) }
            } else if parser.eat("/\\") {
                parser.quantifier(op::TYPE_LAMBDA, op::BOUNDED_TYPE_LAMBDA, start, Self::open)
            } else if parser.eat("fix") {
                let (name, ty) = parser.parameter()?;
                parser.expect(".")?;
                let body = parser.open()?;
                Ok(match ty {
                    Some(ty) => parser.node(op::FIX, &[name, ty, body], start),
                    None => parser.node(op::BARE_FIX, &[name, body], start),
                })
            } else if parser.eat("let") {
                let (name, bound) = parser.binding()?;
                let kids = [name, bound, parser.after("in", Self::open)?];
                Ok(parser.node(op::LET, &kids, start))
            } else {
                let kids = [
                    parser.after("if", Self::term)?,
                    parser.after("then", Self::term)?,
                    parser.after("else", Self::open)?,
                ];
                Ok(parser.node(op::IF, &kids, start))
            }
        })
    }

    pub fn after(&mut self, text: &str, parse: fn(&mut Self) -> Parsed) -> Parsed {
        self.expect(text)?;
        parse(self)
    }

    fn optional_type(&mut self) -> Result<Option<AstId>, Fault> {
        self.eat(":").then(|| self.type_()).transpose()
    }

    /// `x = e` or `x : T = e`, as `let` and `def` have it.
    pub fn binding(&mut self) -> Result<(AstId, AstId), Fault> {
        let (name, ty) = (self.variable()?, self.optional_type()?);
        let term = self.after("=", Self::term)?;
        let start = self.ast[term].span;
        Ok((name, ty.map_or(term, |ty| self.node(op::ANNOTATION, &[term, ty], start))))
    }

    fn parameter(&mut self) -> Result<(AstId, Option<AstId>), Fault> {
        if !self.eat("(") {
            // As in `λx : A. e`: the type is the parameter's, and not the result's.
            return Ok((self.variable()?, self.optional_type()?));
        }
        let parameter = (self.variable()?, Some(self.after(":", Self::type_)?));
        self.expect(")")?;
        Ok(parameter)
    }

    fn lambda(&mut self, start: Span) -> Parsed {
        let mut parameters = vec![self.parameter()?];
        while self.peek().is_some_and(|token| token.is("(") || token.kind == TokenKind::Word) {
            parameters.push(self.parameter()?);
        }
        let mut result = self.optional_type()?;
        let mut body = self.after(".", Self::open)?;
        for (name, ty) in parameters.into_iter().rev() {
            (body, result) = match (ty, result) {
                (Some(ty), Some(result)) => {
                    let arrow = self.field(op::ARROW, &[ty, result]);
                    (self.node(op::LAMBDA, &[name, ty, result, body], start), Some(arrow))
                }
                (Some(ty), None) => (self.node(op::TYPED_LAMBDA, &[name, ty, body], start), None),
                (None, result) => {
                    let body = result
                        .map_or(body, |result| self.node(op::ANNOTATION, &[body, result], start));
                    (self.node(op::BARE_LAMBDA, &[name, body], start), None)
                }
            };
        }
        Ok(body)
    }

    fn sees_named_parameters(&self) -> bool {
        if self.grammar.is_some() {
            return self.meta_sort_at(2) == Some(sort::FIELDS);
        }
        let named = self.rest().get(2).is_some_and(|token| token.kind == TokenKind::Word);
        // `\{}.x` is a projection, except where `\{}` can have a body.
        let label_follows = self.rest().get(4).is_some_and(|token| token.kind == TokenKind::Word);
        let has_body = self.dialect == Dialect::OrderedRecords || !label_follows;
        named || (self.sees_at(2, "}") && self.sees_at(3, ".") && has_body)
    }

    fn named_lambda(&mut self, start: Span) -> Parsed {
        let parameters = if self.grammar.is_some() {
            let list = self.of_sort(sort::FIELDS)?;
            self.expect("}")?;
            list
        } else {
            let mut fields = Vec::new();
            self.separated("}", |parser| {
                let (name, ty) = (parser.variable()?, parser.optional_type()?);
                fields.push(match ty {
                    Some(ty) if !parser.sees(&["="]) => (op::TYPE_FIELD, [name, ty]),
                    _ => (op::TERM_FIELD, [name, parser.field_content(ty)?]),
                });
                Ok(())
            })?;
            self.field_list(&fields, start)
        };
        let kids = [parameters, self.after(".", Self::open)?];
        Ok(self.node(op::NAMED_LAMBDA, &kids, start))
    }

    /// `= e` in an ordered record, where a field's written type is an annotation.
    fn field_content(&mut self, ty: Option<AstId>) -> Parsed {
        let content = self.after("=", Self::term)?;
        let start = self.ast[content].span;
        Ok(ty.map_or(content, |ty| self.node(op::ANNOTATION, &[content, ty], start)))
    }

    fn merge_operand(&mut self) -> Parsed {
        if self.sees_open() { self.open() } else { self.infix(Level::COMPARE) }
    }

    fn operator(&mut self, level: Level) -> Option<AstId> {
        if level == Level::COMPARE && self.meta_sort_at(0) == Some(sort::OPERATOR) {
            return self.meta(sort::OPERATOR);
        }
        let token = self.peek().filter(|token| token.kind == TokenKind::Symbol)?;
        let (_, op) = OPERATORS
            .iter()
            .find(|(text, op)| token.is(text) && op.infix_level() == Some(level))?;
        if self.sees(&["<", "fun", ">"]) {
            return None;
        }
        self.position += 1;
        Some(self.node(*op, &[], token.span))
    }

    fn infix(&mut self, level: Level) -> Parsed {
        let start = self.here();
        if level == Level::INFIX {
            let first = self.application()?;
            return self.declared_infixes(sort::TERM, first, start);
        }
        let tighter = Level(level.0 + 1);
        let mut left = self.infix(tighter)?;
        while let Some(operator) = self.operator(level) {
            let kids = [left, operator, self.infix(tighter)?];
            left = self.node(op::BINARY, &kids, start);
        }
        Ok(left)
    }

    pub(super) fn application(&mut self) -> Parsed {
        let start = self.here();
        if self.eat("#") {
            let kids = [self.label()?, self.selection()?];
            return Ok(self.node(op::TAGGED, &kids, start));
        } else if self.eat("%") {
            let kids = [self.of_sort(sort::OPERATOR)?, self.selection()?];
            if self.ast[kids[0]].op.infix_level().is_some() {
                return Err(Fault::new(
                    self.ast[kids[0]].span,
                    "this operator stands between two operands",
                ));
            }
            return Ok(self.node(op::UNARY, &kids, start));
        } else if self.eat("-") {
            return self.number("-", start);
        }
        let mut function = self.selection()?;
        loop {
            function = if self.eat("[") {
                let kids = [function, self.type_()?];
                self.expect("]")?;
                self.node(op::TYPE_APPLY, &kids, start)
            } else if self.sees_atom() {
                let kids = [function, self.selection()?];
                self.node(op::APPLY, &kids, start)
            } else {
                return Ok(function);
            };
        }
    }

    fn sees_atom(&self) -> bool {
        let Some(token) = self.peek() else { return false };
        match (token.kind, token.text.as_str()) {
            (TokenKind::Word, "true" | "false" | "null" | "new" | "switch" | "_")
            | (TokenKind::Symbol, "(") => true,
            (TokenKind::Word | TokenKind::Symbol, _) if self.sees_declared(sort::TERM) => true,
            (TokenKind::Word, _) if self.grammar.is_some() => self
                .meta_sort_at(0)
                .is_some_and(|sort| self.store.signature.is_within(sort, sort::TERM)),
            (TokenKind::Word, word) => !self.is_keyword(word),
            // The cases of a switch are no record.
            (TokenKind::Symbol, "{") => {
                !self.sees_at(1, "(") && self.meta_sort_at(1) != Some(sort::CASE)
            }
            (TokenKind::Symbol, "\\") => !self.sees_open(),
            (TokenKind::Symbol, _) => self.sees(&["<", "fun", ">"]),
            _ => true,
        }
    }

    pub(super) fn selection(&mut self) -> Parsed {
        let start = self.here();
        let atom = self.declared_or(sort::TERM, Self::atom)?;
        let mut term = self.substitutions(atom, start)?;
        while self.eat(".") {
            let kids = [term, self.label()?];
            term = self.node(op::PROJECT, &kids, start);
        }
        Ok(term)
    }

    fn number(&mut self, sign: &str, start: Span) -> Parsed {
        let is_number =
            |token: &&super::Token| matches!(token.kind, TokenKind::Int | TokenKind::Float);
        let token = self.peek().filter(is_number).ok_or_else(|| self.expected("a number"))?;
        let text = format!("{sign}{}", token.text);
        let term = if token.kind == TokenKind::Int {
            self.store
                .make_int(text.parse().map_err(|_| Fault::limit(token.span, Stop::IntOverflow))?)
        } else {
            let value = text.parse().ok().filter(|value: &f64| value.is_finite());
            self.store
                .make_float(value.ok_or_else(|| Fault::limit(token.span, Stop::FloatOverflow))?)
        };
        self.position += 1;
        Ok(self.leaf(term, start))
    }

    fn atom(&mut self) -> Parsed {
        let start = self.here();
        let token = self.peek().ok_or_else(|| self.expected("a term"))?;
        let constants: [(&[&str], Op); 5] = [
            (&["true"], op::TRUE),
            (&["false"], op::FALSE),
            (&["null"], op::NULL),
            (&["(", ")"], op::UNIT),
            (&["<", "fun", ">"], op::FUNCTION),
        ];
        if let Some((texts, op)) = constants.iter().find(|(texts, _)| self.sees(texts)) {
            self.position += texts.len();
            return Ok(self.node(*op, &[], start));
        }
        match token.kind {
            TokenKind::Int | TokenKind::Float => self.number("", start),
            TokenKind::String | TokenKind::Char => {
                let op = if token.kind == TokenKind::Char {
                    op::CHAR_LITERAL
                } else {
                    op::STRING_LITERAL
                };
                let literal = self.store.named(op, &token.text);
                self.position += 1;
                Ok(self.leaf(literal, start))
            }
            _ if token.is("(") => self.parenthesized(Self::term),
            _ if self.sees_open() => {
                Err(Fault::new(start, format!("`{}` needs parentheses here", token.text)))
            }
            _ if self.eat("{") => self.record(start),
            _ if self.eat("switch") => self.switch(start),
            _ if self.eat("\\") => self.clause_lambda(start),
            _ if self.eat("new") => {
                let name = self.type_name(sort::NOMINAL)?;
                Ok(self.node(op::NEW, &[name], start))
            }
            _ if self.grammar.is_some() => {
                self.meta(sort::TERM).ok_or_else(|| self.expected_sort(sort::TERM, "a term"))
            }
            _ => self.variable().map_err(|_| self.expected("a term")),
        }
    }

    fn record(&mut self, start: Span) -> Parsed {
        if let Some(list) = self.field_list_in_rule(op::ARGUMENTS, start) {
            return list;
        }
        let (mut records, mut fields) = (Vec::new(), Vec::new());
        self.separated("}", |parser| {
            let (label, ty) = (parser.label()?, parser.optional_type()?);
            if parser.dialect == Dialect::OrderedRecords {
                fields.push((op::TERM_FIELD, [label, parser.field_content(ty)?]));
                return Ok(());
            }
            let content = parser.after("=", Self::term)?;
            records.push(match ty {
                Some(ty) => parser.field(op::TYPED_RECORD, &[label, ty, content]),
                None => parser.field(op::RECORD, &[label, content]),
            });
            Ok(())
        })?;
        if self.dialect == Dialect::OrderedRecords {
            let list = self.field_list(&fields, start);
            return Ok(self.node(op::ARGUMENTS, &[list], start));
        }
        Ok(self.group(records, op::MERGE, op::UNIT, start))
    }

    fn switch(&mut self, start: Span) -> Parsed {
        let scrutinee = self.term()?;
        self.expect("{")?;
        let mut cases = Vec::new();
        self.separated("}", |parser| parser.of_sort(sort::CASE).map(|case| cases.push(case)))?;
        match cases[..] {
            [] => Err(Fault::new(self.since(start), "a switch needs a case")),
            [first, second] => Ok(self.node(op::SWITCH, &[scrutinee, first, second], start)),
            _ if self.grammar.is_some() => {
                Err(Fault::new(self.since(start), "in a rule, a switch has two cases"))
            }
            _ if self.has_clauses => Ok(self.applied_clauses(scrutinee, &cases, start)),
            _ => Ok(self.switches_of_two(scrutinee, cases, start)),
        }
    }

    fn applied_clauses(&mut self, scrutinee: AstId, cases: &[AstId], start: Span) -> AstId {
        let mut clauses = self.node(op::NO_CLAUSES, &[], start);
        for case in cases {
            let (kids, span) = (self.ast[*case].kids().to_vec(), self.ast[*case].span);
            let pattern = self.ast.add(op::VAR_PATTERN, &kids[..2], Id::NONE, span);
            clauses = self.ast.add(op::BARE_CLAUSE, &[clauses, pattern, kids[2]], Id::NONE, span);
        }
        let function = self.node(op::CLAUSE_LAMBDA, &[clauses], start);
        self.node(op::APPLY, &[function, scrutinee], start)
    }

    /// A lone case gets a partner for `Bot`. Three or more nest to the right.
    fn switches_of_two(&mut self, scrutinee: AstId, mut cases: Vec<AstId>, start: Span) -> AstId {
        let written = |word: &str| self.tokens.iter().any(|token| token.is(word));
        let unused = (0..)
            .map(|n| format!("rest{}", "'".repeat(n)))
            .find(|name| !written(name))
            .unwrap_or_default();
        let name = self.store.named(op::NAME, &unused);
        let variable = |parser: &mut Self| parser.leaf(name, start);
        if cases.len() == 1 {
            let kids = [variable(self), self.node(op::BOT, &[], start), variable(self)];
            cases.push(self.node(op::CASE, &kids, start));
        }
        while let [_, .., left, right] = cases[..] {
            let types = [left, right].map(|case| self.ast[case].kids()[1]);
            let (union, inner) =
                (self.ast.add(op::OR, &types, Id::NONE, start), [variable(self), left, right]);
            let kids = [variable(self), union, self.node(op::SWITCH, &inner, start)];
            cases.truncate(cases.len() - 2);
            cases.push(self.node(op::CASE, &kids, start));
        }
        self.node(op::SWITCH, &[scrutinee, cases[0], cases[1]], start)
    }
}
