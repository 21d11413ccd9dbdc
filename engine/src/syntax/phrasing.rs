//! Other ways to write a whole query, such as a judgment with its result in place. They are
//! rewritten token by token, so one serves whatever the query's sorts are in a calculus.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Lexicon, Notation, NotationPiece, Token};
use crate::error::Span;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Phrasing {
    pub keyword: String,
    pub pattern: Notation,
    /// The symbols of the pattern that must be typed just so, as `⇒` is where `=>` would be a slip.
    pub signs: Vec<String>,
    pub meant_keyword: String,
    /// Its holes are numbered as the pattern's are.
    pub meaning: Notation,
}

impl Phrasing {
    /// What `tokens`, which are of `text`, mean for each way that they fit the pattern.
    pub fn rewritings<'a>(
        &'a self,
        lexicon: &'a Lexicon,
        text: &'a str,
        tokens: &'a [Token],
    ) -> impl Iterator<Item = Vec<Token>> {
        let fits = move |parts: &Vec<Range<usize>>| {
            let is_typed = |sign: &String| {
                tokens.iter().enumerate().any(|(at, token)| {
                    text[token.span.range()] == **sign && !parts.iter().any(|it| it.contains(&at))
                })
            };
            !parts.iter().any(Range::is_empty) && self.signs.iter().all(is_typed)
        };
        let cuts = self.pattern.cuts(tokens).into_iter().filter(fits);
        cuts.map(move |parts| self.meant(lexicon, tokens, &parts))
    }

    /// A token of the meaning's own has no width, and stands beside the part that it belongs to.
    fn meant(&self, lexicon: &Lexicon, tokens: &[Token], parts: &[Range<usize>]) -> Vec<Token> {
        let first = self.meaning.holes().next().map_or(0, |(place, _)| parts[place].start);
        let mut at = tokens.get(first).map_or(0, |token| token.span.start);
        let mut meant = Vec::new();
        for piece in &self.meaning.0 {
            match piece {
                NotationPiece::Hole { place, .. } => {
                    meant.extend_from_slice(&tokens[parts[*place].clone()]);
                    at = meant.last().map_or(at, |token| token.span.end);
                }
                NotationPiece::Literal(literal) => {
                    let own = lexicon.lex_rule(&literal.ascii, Span::new(0, literal.ascii.len()));
                    meant.extend(own.into_iter().flatten().map(|mut token| {
                        token.span = Span::new(at, at);
                        token
                    }));
                }
            }
        }
        meant
    }
}
