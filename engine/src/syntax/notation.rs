//! The notation of a judgment or a query: fixed text with holes.
//!
//! The text is cut at the notation's symbols first, and each part is then parsed by its sort. So
//! `G |- e : A` needs no rule about where the term `e` ends.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{AstId, Lexicon, Literal, Parser, Token};

use crate::term::Sort;

/// More ways than this to cut one formula mean that it is malformed anyway.
const MOST_CUTS: usize = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum NotationPiece {
    Literal(Literal),
    Hole { place: usize, sort: Sort },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Notation(pub Vec<NotationPiece>);

impl Notation {
    /// Holes of these sorts, with commas between.
    pub fn with_commas(sorts: &[Sort]) -> Self {
        let mut pieces = Vec::new();
        for (place, sort) in sorts.iter().copied().enumerate() {
            pieces.extend(
                (place > 0).then(|| NotationPiece::Literal(Lexicon::default().literal(", "))),
            );
            pieces.push(NotationPiece::Hole { place, sort });
        }
        Self(pieces)
    }

    pub fn holes(&self) -> impl Iterator<Item = (usize, Sort)> {
        self.0.iter().filter_map(|piece| match piece {
            NotationPiece::Hole { place, sort } => Some((*place, *sort)),
            NotationPiece::Literal(_) => None,
        })
    }

    /// The ways to give `tokens` to its holes.
    pub(super) fn cuts(&self, tokens: &[Token]) -> Vec<Vec<Range<usize>>> {
        let mut cuts = Cuts::default();
        cut(&self.0, tokens, 0, &mut Vec::new(), &mut cuts);
        cuts.found
    }

    /// Whether the two have the same symbols and sorts.
    pub fn reads_like(&self, other: &Self) -> bool {
        self.0.len() == other.0.len()
            && self.0.iter().zip(&other.0).all(|pair| match pair {
                (NotationPiece::Literal(a), NotationPiece::Literal(b)) => a.tokens == b.tokens,
                (NotationPiece::Hole { sort: a, .. }, NotationPiece::Hole { sort: b, .. }) => {
                    a == b
                }
                _ => false,
            })
    }
}

/// Collects the ways to give `tokens[from..]` to `pieces`, longest first hole first.
fn cut(
    pieces: &[NotationPiece],
    tokens: &[Token],
    from: usize,
    holes: &mut Vec<Range<usize>>,
    cuts: &mut Cuts,
) {
    cuts.tries += 1;
    let mut try_hole = |end: usize, rest, cuts: &mut Cuts| {
        holes.push(from..end);
        cut(rest, tokens, end, holes, cuts);
        holes.pop();
    };
    match pieces {
        _ if cuts.found.len() >= MOST_CUTS || cuts.tries > MOST_CUTS * MOST_CUTS => {}
        [] if from == tokens.len() => cuts.found.push(holes.clone()),
        [] => {}
        [NotationPiece::Literal(literal), rest @ ..] => {
            if literal.starts(&tokens[from..]) {
                cut(rest, tokens, from + literal.tokens.len(), holes, cuts);
            }
        }
        [NotationPiece::Hole { .. }] => try_hole(tokens.len(), &[], cuts),
        [NotationPiece::Hole { .. }, rest @ ..] => {
            let follows = |at: usize| !matches!(&rest[0], NotationPiece::Literal(next) if !next.starts(&tokens[at..]));
            let (mut depth, mut ends, mut unbalanced) = (0, Vec::new(), Vec::new());
            for (at, token) in tokens.iter().enumerate().skip(from) {
                if follows(at) {
                    if depth == 0 { &mut ends } else { &mut unbalanced }.push(at);
                }
                depth += token.bracket();
            }
            // With a bracket left open no cut is right, but parsing one finds the mistake.
            if ends.is_empty() && depth != 0 {
                ends = unbalanced;
            }
            ends.into_iter().rev().for_each(|end| try_hole(end, rest, cuts));
        }
    }
}

#[derive(Default)]
struct Cuts {
    found: Vec<Vec<Range<usize>>>,
    tries: usize,
}

impl Parser<'_> {
    /// Reads all the tokens as `notation`, giving each hole's place and tree. If they do not fit,
    /// [`Parser::fault`] says why.
    pub fn notation(&mut self, notation: &Notation) -> Option<Vec<(usize, AstId)>> {
        let occurs = |piece: &NotationPiece| match piece {
            NotationPiece::Literal(literal) => literal.summary & !self.present.tokens == 0,
            NotationPiece::Hole { .. } => true,
        };
        if !notation.0.iter().all(occurs) {
            return None;
        }
        notation.cuts(self.tokens).into_iter().find_map(|ranges| {
            let holes = notation.holes().zip(ranges);
            holes.map(|((place, sort), range)| Some((place, self.place(sort, range)?))).collect()
        })
    }

    fn place(&mut self, sort: Sort, range: Range<usize>) -> Option<AstId> {
        let is_in_empty_braces =
            range.is_empty() && self.tokens.get(range.end).is_some_and(|next| next.is("}"));
        match self.store.signature.empty_list(sort) {
            Some(empty) if is_in_empty_braces => Some(self.node(empty, &[], self.span(range))),
            _ => self.exactly(self.grammar.category(sort), range),
        }
    }
}
