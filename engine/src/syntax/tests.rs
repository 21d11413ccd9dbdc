//! The parser and the printer on small grammars, with no search.

use super::{Ast, Parser, Place, Style, print_term};
use crate::error::Span;
use crate::rules::Calculus;
use crate::term::{Id, Store, sort};
use crate::{Charset, Library};

const OPERATORS: &str = "
construct plus: term = e1 + e2     left 6
construct times: term = e1 * e2    left 7
construct power: term = e1 ^ e2    right 8
construct less: term = e1 < e2     nonassoc 4
construct apply: term = e1 e2      left 11
construct lambda: term = fn x. e
  binds x in e
reads lambda: x => e               level 1
";

fn calculus(items: &str) -> Calculus {
    let head = "calculus own\nsyntax closed except name\nmetavar e: term\nmetavar x: name\n";
    let library = Library::new().with_rules("own", "own.rules", &format!("{head}{items}"));
    Calculus::clone(&library.get("own").unwrap())
}

fn read(calculus: &mut Calculus, text: &str) -> Result<Id, String> {
    let (span, mut ast) = (Span::new(0, text.len()), Ast::default());
    let tokens = calculus.grammar.lexicon.lex(text, span).map_err(|fault| fault.message)?;
    let trees = (&mut calculus.store, &mut ast);
    let mut parser = Parser::new(&calculus.grammar, (text, span), &tokens, trees, Place::Query, 99);
    let tree = parser.whole(sort::TERM).map_err(|fault| fault.message)?;
    Ok(ast.to_term(tree, &mut calculus.store))
}

/// A term with each construct by its name.
fn outline(store: &Store, term: Id) -> String {
    let parts: Vec<String> = store.children(term).map(|part| outline(store, part)).collect();
    match &parts[..] {
        [] => store.text(term).into(),
        parts => format!("{}({})", store.construct(term).name, parts.join(" ")),
    }
}

#[test]
fn levels_decide_the_grouping() {
    let mut calculus = calculus(OPERATORS);
    for (text, expected) in [
        ("a + b * c", "plus(a times(b c))"),
        ("a + b + c", "plus(plus(a b) c)"),
        ("a ^ b ^ c", "power(a power(b c))"),
        ("f a b * c", "times(apply(apply(f a) b) c)"),
        ("a + fn x. x + b", "plus(a lambda(x plus(x b)))"),
        ("x => x + b", "lambda(x plus(x b))"),
    ] {
        let term = read(&mut calculus, text).unwrap();
        assert_eq!(outline(&calculus.store, term), expected);
    }
    assert_eq!(read(&mut calculus, "a < b < c"), Err("unexpected `<`".into()));
}

#[test]
fn only_the_parentheses_that_matter_are_printed() {
    let mut calculus = calculus(OPERATORS);
    for (text, expected) in [
        ("(a + b) + (c * d)", "a + b + c * d"),
        ("a + (b + c)", "a + (b + c)"),
        ("(a ^ b) ^ (c ^ d)", "(a ^ b) ^ c ^ d"),
        ("(x => x) (f a)", "(fn x. x) (f a)"),
    ] {
        let term = read(&mut calculus, text).unwrap();
        let style = Style::new(Charset::Ascii);
        assert_eq!(print_term(&calculus.grammar, &calculus.store, term, style).string, expected);
    }
}

#[test]
fn a_complaint_is_about_the_furthest_token() {
    let mut calculus = calculus(OPERATORS);
    assert!(
        read(&mut calculus, "a + (b *)").unwrap_err().starts_with("expected a term, found `)`")
    );
}

#[test]
fn a_part_gives_back_the_symbol_that_ends_it() {
    let mut calculus = calculus("construct more: term = e1 > e2\nconstruct boxed: term = <e>\n");
    let term = read(&mut calculus, "<a> > b").unwrap();
    assert_eq!(outline(&calculus.store, term), "more(boxed(a) b)");
}

#[test]
fn symbols_that_would_run_together_are_kept_apart() {
    let mut calculus = calculus("construct boxed: term = <e>\n");
    let term = read(&mut calculus, "< <a>>").unwrap();
    let printed = print_term(&calculus.grammar, &calculus.store, term, Style::portable()).string;
    assert_eq!(read(&mut calculus, &printed), Ok(term));
}

#[test]
fn comments_nest() {
    let mut calculus = calculus(OPERATORS);
    assert_eq!(read(&mut calculus, "a {- b {- c -} d -} + e"), read(&mut calculus, "a + e"));
}
