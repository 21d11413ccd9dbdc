//! Text to trees and back, for workbooks and for the formulas of `.rules` files.

mod ast;
mod constructs;
mod elide;
mod grammar;
mod lexer;
mod ml;
mod notation;
mod parser;
mod patterns;
mod printer;
mod terms;
mod text;
mod types;

pub(crate) use ast::{Ast, AstId};
pub(crate) use elide::LONGEST_TEXT;
pub(crate) use grammar::{Dialect, Family, Grammar};
pub(crate) use lexer::{Literal, Token, TokenKind, lex, lex_in};
pub(crate) use ml::{ML_BUILT_INS, MlDeclaration};
pub(crate) use notation::{Notation, NotationPiece};
pub(crate) use parser::Parser;
pub(crate) use printer::{Printer, print_term};
pub(crate) use text::is_unprintable;
pub use text::{Charset, Mark, Style, Text, visible};
