//! The ML forms that bind names: `fun`, `let`, `let rec`, `match` and the declarations.

use crate::error::{Fault, Span};
use crate::syntax::parser::Parsed;
use crate::syntax::{AstId, Parser, TokenKind};
use crate::term::{Id, WILDCARD, op, sort};

/// A `def` or an `assume`: the name, and its term or its type.
#[derive(Clone, Copy)]
pub(crate) enum MlDeclaration {
    Definition(AstId, AstId),
    Assumption(AstId, AstId),
}

/// A pattern as one name, and the `let`s that take that name's value apart, outermost last.
struct Pattern {
    name: AstId,
    lets: Vec<[AstId; 2]>,
}

struct Parameter {
    is_optional: bool,
    label: AstId,
    pattern: Pattern,
}

enum Arm {
    Some(AstId, AstId),
    None(AstId),
    Cons(AstId, AstId),
    Nil(AstId),
}

impl Parser<'_> {
    pub fn ml_declaration(&mut self, keyword: &str) -> Result<MlDeclaration, Fault> {
        let declaration = match self.peek() {
            _ if keyword == "def" => {
                self.ml_binding().map(|[name, term]| MlDeclaration::Definition(name, term))?
            }
            // In `assume x: int`, the name has the form of a label.
            Some(token) if token.kind == TokenKind::Label => {
                let name = self.store.named(op::NAME, &token.text);
                self.position += 1;
                MlDeclaration::Assumption(self.leaf(name, token.span), self.ml_type()?)
            }
            _ => MlDeclaration::Assumption(self.ml_name()?, self.after(":", Self::ml_type)?),
        };
        self.expect_end().map(|()| declaration)
    }

    /// What follows `fun`.
    pub(super) fn ml_function(&mut self) -> Parsed {
        if self.sees(&["->"]) {
            return Err(self.expected("a parameter"));
        }
        self.parameters_and_body("->")
    }

    fn parameters_and_body(&mut self, separator: &str) -> Parsed {
        let mut parameters = Vec::new();
        while !self.eat(separator) {
            let from = self.position;
            parameters.push(self.ml_parameter().map_err(|fault| {
                match self.position == from && self.grammar.is_none() {
                    true => self.expected(format!("a parameter or `{separator}`")),
                    false => fault,
                }
            })?);
        }
        let body = self.ml_term()?;
        Ok(parameters.into_iter().rev().fold(
            body,
            |body, Parameter { is_optional, label, pattern }| {
                let kids = [label, pattern.name, self.under(&pattern, body)];
                self.ml_node(if is_optional { op::ML_OPTIONAL_FUN } else { op::ML_FUN }, &kids)
            },
        ))
    }

    fn ml_parameter(&mut self) -> Result<Parameter, Fault> {
        if self.eat("?") {
            let (label, name) = (self.ml_optional_label()?, self.ml_name()?);
            return Ok(Parameter {
                is_optional: true,
                label,
                pattern: Pattern { name, lets: Vec::new() },
            });
        }
        let has_default =
            self.sees_kind(TokenKind::Label) && self.sees_at(1, "(") && self.sees_at(3, "=");
        let label = self.ml_label_or_default()?;
        let pattern = if has_default { self.defaulted()? } else { self.ml_pattern()? };
        Ok(Parameter { is_optional: has_default, label, pattern })
    }

    /// `(x = D)` is a name `o`, and `let x = match o with Some x -> x | None -> D`.
    fn defaulted(&mut self) -> Result<Pattern, Fault> {
        let (variable, default) =
            (self.after("(", Self::ml_name)?, self.after("=", Self::ml_term)?);
        self.expect(")")?;
        let name = self.unwritten("o", self.ast[variable].span, &[]);
        let is_unnamed = self.store.text(self.ast[variable].term) == WILDCARD;
        let given = if is_unnamed { name } else { variable };
        let value = self.ml_node(op::ML_MATCH_OPTION, &[name, given, given, default]);
        Ok(Pattern { name, lets: vec![[variable, value]] })
    }

    /// A name that the statement does not have, and that is none of `taken`.
    fn unwritten(&mut self, stem: &str, span: Span, taken: &[Id]) -> AstId {
        let mut number = 0;
        loop {
            let text = if number == 0 { stem.into() } else { format!("{stem}{number}") };
            let name = self.store.named(op::NAME, &text);
            if !taken.contains(&name) && !self.tokens.iter().any(|token| token.is(&text)) {
                return self.ml_leaf(name, span);
            }
            // Past a few tries, jump to a number that is unlikely to be taken.
            number += if number == 3 { self.position + 1 } else { 1 };
        }
    }

    fn ml_pattern(&mut self) -> Result<Pattern, Fault> {
        self.pattern_beside(&mut Vec::new())
    }

    /// `taken` holds the made-up names that are still needed where this pattern is bound.
    fn pattern_beside(&mut self, taken: &mut Vec<Id>) -> Result<Pattern, Fault> {
        let start = self.here();
        if !self.eat("(") {
            return Ok(Pattern { name: self.ml_name()?, lets: Vec::new() });
        }
        let name = self.unwritten("p", start, taken);
        taken.push(self.ast[name].term);
        let mut parts = Vec::new();
        while !self.eat(")") {
            if !parts.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            self.nested(|parser| {
                parser.pattern_beside(taken).map(|part| parts.push(part)).map(|()| name)
            })?;
        }
        let span = self.since(start);
        self.ast[name].span = span;
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let (count, mut lets) = (parts.len(), Vec::new());
        for (index, part) in parts.into_iter().enumerate().rev() {
            lets.extend(part.lets);
            lets.push([part.name, self.projection(index + 1, count, name)]);
        }
        if count == 0 {
            // Never evaluated, this only gives the name the type `unit`.
            let (unnamed, unit) =
                (self.store.named(op::NAME, WILDCARD), self.node(op::UNIT, &[], start));
            lets.push([self.ml_leaf(unnamed, span), self.ml_node(op::ML_EQUAL, &[name, unit])]);
        }
        Ok(Pattern { name, lets })
    }

    fn projection(&mut self, position: usize, count: usize, tuple: AstId) -> AstId {
        let span = self.ast[tuple].span;
        let leaves = [
            self.store.make_int(position as i64),
            self.store.make_int(count as i64),
            self.store.default_label(),
            self.store.build(op::ML_NO_ARGUMENTS, &[]),
        ];
        let [position, count, label, end] = leaves.map(|leaf| self.ml_leaf(leaf, span));
        let kids = [
            self.ml_node(op::ML_PROJECTION, &[position, count]),
            self.ml_node(op::ML_ARGUMENT, &[label, tuple, end]),
        ];
        self.ml_node(op::ML_APPLY, &kids)
    }

    /// `body` in the scope of a pattern's variables.
    fn under(&mut self, pattern: &Pattern, body: AstId) -> AstId {
        pattern
            .lets
            .iter()
            .fold(body, |body, [name, value]| self.ml_node(op::LET, &[*name, *value, body]))
    }

    fn ml_binding(&mut self) -> Result<[AstId; 2], Fault> {
        Ok([self.ml_name()?, self.parameters_and_body("=")?])
    }

    /// The bindings of a `let rec`. In a rule, a metavariable may stand for those that follow.
    pub(super) fn ml_bindings(&mut self) -> Parsed {
        let mut bindings: Vec<[AstId; 2]> = Vec::new();
        let rest = loop {
            if self.meta_sort_at(0) == Some(sort::ML_BINDINGS)
                && let Some(rest) = self.meta(sort::ML_BINDINGS)
            {
                break rest;
            }
            let [name, term] = self.ml_binding()?;
            if bindings.iter().any(|[other, _]| self.ast[*other].term == self.ast[name].term) {
                return Err(Fault::new(
                    self.ast[name].span,
                    "this `let rec` defines this name already",
                ));
            }
            bindings.push([name, term]);
            if !self.eat("and") {
                break self.node(op::ML_NO_BINDINGS, &[], self.ast[term].span);
            }
        };
        Ok(bindings
            .into_iter()
            .rev()
            .fold(rest, |rest, [name, term]| self.ml_node(op::ML_BINDING, &[name, term, rest])))
    }

    /// What follows `let`.
    pub(super) fn ml_let(&mut self) -> Parsed {
        if self.eat("rec") {
            let kids = [self.ml_bindings()?, self.after("in", Self::ml_term)?];
            return Ok(self.ml_node(op::ML_LET_REC, &kids));
        }
        let (pattern, value) = if self.sees(&["("]) {
            (self.ml_pattern()?, self.after("=", Self::ml_term)?)
        } else {
            self.ml_binding().map(|[name, value]| (Pattern { name, lets: Vec::new() }, value))?
        };
        let kids = [pattern.name, value, self.body_after("in", &pattern)?];
        Ok(self.ml_node(op::LET, &kids))
    }

    fn body_after(&mut self, text: &str, pattern: &Pattern) -> Parsed {
        let body = self.after(text, Self::ml_term)?;
        Ok(self.under(pattern, body))
    }

    /// What follows `match`. The arms are put in one order.
    pub(super) fn ml_match(&mut self) -> Parsed {
        let scrutinee = self.ml_term()?;
        self.expect("with")?;
        self.eat("|");
        let first = self.arm()?;
        self.expect("|")?;
        let start = self.here();
        match (first, self.arm()?) {
            (Arm::Some(name, some), Arm::None(none)) | (Arm::None(none), Arm::Some(name, some)) => {
                Ok(self.ml_node(op::ML_MATCH_OPTION, &[scrutinee, name, some, none]))
            }
            (Arm::Cons(names, cons), Arm::Nil(nil)) | (Arm::Nil(nil), Arm::Cons(names, cons)) => {
                Ok(self.ml_node(op::ML_MATCH_LIST, &[scrutinee, nil, names, cons]))
            }
            _ => Err(Fault::new(
                start,
                "a `match` has the arms `Some` and `None`, or else `[]` and `::`",
            )),
        }
    }

    fn arm(&mut self) -> Result<Arm, Fault> {
        if self.eat("None") {
            Ok(Arm::None(self.after("->", Self::ml_term)?))
        } else if self.eat("[") {
            self.expect("]")?;
            Ok(Arm::Nil(self.after("->", Self::ml_term)?))
        } else if self.eat("Some") {
            let pattern = self.ml_pattern()?;
            Ok(Arm::Some(pattern.name, self.body_after("->", &pattern)?))
        } else if self.sees_kind(TokenKind::Word) || self.sees(&["("]) {
            let mut taken = Vec::new();
            let head = self.pattern_beside(&mut taken)?;
            self.expect("::")?;
            let tail = self.pattern_beside(&mut taken)?;
            let (names, body) = (
                self.ml_node(op::ML_CONS_PATTERN, &[head.name, tail.name]),
                self.body_after("->", &tail)?,
            );
            Ok(Arm::Cons(names, self.under(&head, body)))
        } else {
            Err(self.expected("`Some x`, `None`, `[]` or `x :: rest`"))
        }
    }
}
