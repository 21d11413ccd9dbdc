//! Reading `type`, `def`, `nominal` and `assume`. The grammar has a form for each.

use crate::error::{Fault, Span};
use crate::syntax::{AstId, Parser, Token};
use crate::term::{Op, op, sort};

#[derive(Clone)]
pub(super) enum Declaration {
    Definition {
        name: AstId,
        parameters: Vec<AstId>,
        body: AstId,
    },
    /// An entry of the context: its construct, the name, and the construct's remaining children.
    Assumption {
        entry: Op,
        name: AstId,
        rest: Vec<AstId>,
    },
}

/// Reads all the parser's tokens as what follows `keyword`.
pub(super) fn read(parser: &mut Parser, keyword: &str, span: Span) -> Result<Declaration, Fault> {
    let malformed = || Fault::new(span, format!("this grammar gives `{keyword}` no meaning here"));
    let form =
        parser.grammar().category_named(&format!("{keyword}-statement")).ok_or_else(malformed)?;
    let root = parser.whole_phrase(form)?;
    let (ast, signature) = (&*parser.ast, &parser.store.signature);
    match *ast[root].kids() {
        [head, body] if ast[root].op == op::DEFINITION => {
            let (name, parameters) = alias_parts(parser.ast, head);
            match parameters.iter().find(|parameter| ast[**parameter].op != op::TYPE_VAR) {
                Some(other) => {
                    Err(Fault::new(ast[*other].span, "expected the name of a parameter"))
                }
                None => Ok(Declaration::Definition { name, parameters, body }),
            }
        }

        [_, name, ref rest @ ..] if signature.construct(ast[root].op).sort == sort::CONTEXT => {
            Ok(Declaration::Assumption { entry: ast[root].op, name, rest: rest.to_vec() })
        }
        _ => Err(malformed()),
    }
}

/// Refuses a nominal type whose parent is not one name, for a calculus with no checks of its own.
pub(super) fn check_parent(
    declaration: &Declaration,
    ast: &crate::syntax::Ast,
) -> Result<(), Fault> {
    let Declaration::Assumption { entry: op::NOMINAL_ENTRY, rest, .. } = declaration else {
        return Ok(());
    };
    match rest.iter().find(|parent| ![op::TOP, op::TYPE_VAR].contains(&ast[**parent].op)) {
        Some(other) => {
            Err(Fault::new(ast[*other].span, "a nominal type extends another nominal type"))
        }
        None => Ok(()),
    }
}

/// The name and the arguments of `Name[A, B]`, or of a name alone.
pub(super) fn alias_parts(ast: &crate::syntax::Ast, tree: AstId) -> (AstId, Vec<AstId>) {
    let (op::ALIAS, &[name, mut list]) = (ast[tree].op, ast[tree].kids()) else {
        return (tree, Vec::new());
    };
    let mut arguments = Vec::new();
    while let (op::ALIAS_ARGUMENTS, &[first, rest]) = (ast[list].op, ast[list].kids()) {
        arguments.push(first);
        list = rest;
    }
    arguments.push(list);
    (name, arguments)
}

/// What follows `NAME =`. A definition that is no term has just this shape, whatever its sort.
pub(super) fn after_name(tokens: &[Token]) -> Option<&[Token]> {
    match tokens {
        [_, equals, body @ ..] if equals.is("=") => Some(body),
        _ => None,
    }
}
