//! The items that set up a whole language: `dialect`, `syntax`, its tokens, words and names.

use std::sync::Arc;

use super::items::Phrase;
use super::loader::{Loader, required};
use crate::error::Fault;
use crate::syntax::Definitions;
use crate::term::{Op, Provenance, Sort, sort};

/// What a closed grammar still has, since the rule language and its primitives rest on them.
const BASIC_SORTS: [Sort; 7] = [
    sort::NAME,
    sort::TYPEVAR,
    sort::NOMINAL,
    sort::INTEGER,
    sort::OPERATOR,
    sort::MODE,
    sort::CONTEXT,
];

/// The items that [`Loader::language_item`] reads.
pub(super) const LANGUAGE_ITEMS: [&str; 12] = [
    "syntax",
    "symbols",
    "symbol",
    "comment",
    "keywords",
    "names",
    "reserved",
    "predefined",
    "hint",
    "note",
    "definitions",
    "values",
];

impl Loader<'_> {
    pub(super) fn language_item(
        &mut self,
        keyword: Phrase,
        rest: Phrase,
        body: &[Phrase],
    ) -> Result<(), Fault> {
        let words = || rest.split(",").map(|word| word.text.to_string());
        let grammar = &mut self.calculus.grammar;
        match (keyword.text, rest.text) {
            ("syntax", "shared") => self.share(),
            ("syntax", _) => self.close(required(rest, "closed")?)?,
            ("symbols", _) => {
                if rest.text.contains(char::is_alphanumeric) {
                    return Err(rest.fault("a symbol has only signs"));
                }
                let lexicon = Arc::make_mut(&mut grammar.lexicon);
                rest.text.split_whitespace().for_each(|symbol| lexicon.add_compound(symbol));
            }
            ("symbol", _) => self.symbol(rest)?,
            ("comment", _) => {
                let (opener, closer) = rest.word();
                if opener.text.is_empty() {
                    return Err(rest.fault("expected what opens the comment, and what closes it"));
                }
                Arc::make_mut(&mut grammar.lexicon)
                    .comments
                    .push((opener.text.into(), closer.text.into()));
            }
            ("keywords", _) => match rest.after("of types") {
                Some(list) => {
                    grammar.type_keywords.extend(list.split(",").map(|word| word.text.into()))
                }
                None => grammar.keywords.extend(words()),
            },
            ("names", _) => grammar.constants.extend(words()),
            ("reserved", _) => grammar.reserved.extend(words()),
            ("predefined", _) => {
                // It is looked up as a workbook's token has it, with plain letters and digits.
                let word = rest.word().0.text;
                let name =
                    grammar.lexicon.literal(word).tokens.pop().map_or(word.into(), |it| it.text);
                grammar.predefined.push(Arc::new((name, rest.text.into())));
            }
            ("hint" | "note", _) => self.advice(keyword, rest, body)?,
            ("definitions", "are macros") => grammar.definitions = Definitions::Macros,
            ("definitions", "are lets") => grammar.definitions = Definitions::Lets,
            ("definitions", _) => return Err(rest.fault("expected `are macros` or `are lets`")),
            ("values", "print as written") => grammar.values_as_written = true,
            ("values", "print plainly") => grammar.values_as_written = false,
            _ => return Err(rest.fault("expected `print as written` or `print plainly`")),
        }
        Ok(())
    }

    /// `→ means ->`, with any number of symbols on the left.
    fn symbol(&mut self, rest: Phrase) -> Result<(), Fault> {
        let expected =
            || rest.fault("expected symbols and what they stand for, as in `symbol → means ->`");
        let (typed, meant) = rest.split_once(" means ").ok_or_else(expected)?;
        let tokens: Vec<String> =
            self.tokens(meant.span())?.into_iter().map(|token| token.text.into()).collect();
        for symbol in typed.split(" ") {
            let is_one_character = symbol.text.chars().count() == 1;
            let is_symbol = if symbol.text.is_ascii() {
                !is_one_character && !symbol.text.contains(char::is_alphanumeric)
            } else {
                is_one_character
                    || !(symbol.text.starts_with(char::is_alphanumeric)
                        || symbol.text.contains(|c: char| c.is_ascii()))
            };
            if !is_symbol {
                return Err(symbol.fault(
                    "a symbol is one character beyond ASCII, several that start with a sign, or several signs of ASCII",
                ));
            }
            Arc::make_mut(&mut self.calculus.grammar.lexicon)
                .add_respelling(symbol.text, tokens.clone());
        }
        Ok(())
    }

    /// Nothing, or `except` and the constructs that stay.
    fn close(&mut self, rest: Phrase) -> Result<(), Fault> {
        let listed = if rest.text.is_empty() { rest } else { required(rest, "except")? };
        let kept: Vec<Op> =
            listed.split(",").map(|name| self.construct_named(name)).collect::<Result<_, _>>()?;
        let (grammar, signature) = (&mut self.calculus.grammar, &self.calculus.store.signature);
        let is_basic = |op: Op| {
            let construct = signature.construct(op);
            op.is_function()
                || construct.provenance == Provenance::User
                || BASIC_SORTS.contains(&construct.sort)
        };
        grammar.close(signature, &kept, is_basic);
        grammar.features.extend(kept.iter().filter_map(|op| signature.construct(*op).feature));
        Ok(())
    }
}
