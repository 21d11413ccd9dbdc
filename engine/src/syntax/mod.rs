//! Text to trees and back, for workbooks and for the formulas of `.rules` files. One table, the
//! [`Grammar`], drives all of it, and no construct's notation is known here.

mod advice;
mod ast;
mod breaks;
mod choice;
mod closing;
mod complaint;
mod elide;
mod grammar;
mod lexer;
mod lexicon;
mod lines;
mod literals;
mod memory;
mod metavariables;
mod notation;
mod outlook;
mod parser;
mod phrase;
mod phrasing;
mod printer;
mod production;
mod restraint;
mod sequence;
mod structure;
mod template;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use advice::{Advice, Given, Occasion, Step};
pub(crate) use ast::{Ast, AstId};
pub(crate) use breaks::Hint;
pub(crate) use elide::{LONGEST_TEXT, WIDEST_CONTEXT};
pub(crate) use grammar::{Category, Definitions, Grammar, Use};
pub(crate) use lexer::{Token, TokenKind};
pub(crate) use lexicon::{Affixed, Lexicon, Literal};
pub(crate) use metavariables::{Families, Family};
pub(crate) use notation::{Notation, NotationPiece};
pub(crate) use parser::Parser;
pub(crate) use phrasing::Phrasing;
pub(crate) use printer::{Printer, print_term};
pub(crate) use production::{Condition, Hole, Leaf, Level, Piece, Place, Production, Role, Scope};
pub(crate) use restraint::Restraints;
pub(crate) use structure::LEGEND_GUARD;
pub(crate) use template::{Rewrite, Template};
pub(crate) use text::is_unprintable;
pub use text::{Charset, Mark, Style, Text, Word, visible};
