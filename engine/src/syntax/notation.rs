//! The notation of a judgment or a query: fixed text with holes.
//!
//! The text is cut at the notation's symbols first, and each part is then parsed by its sort. So
//! `G |- e : A` needs no rule about where the term `e` ends.

use std::ops::Range;

use super::{AstId, Literal, Parser, Token};
use crate::error::Fault;
use crate::limits::{MOST_TOKENS, Stop};
use crate::term::Sort;

/// More ways than this to cut one formula mean that it is malformed anyway.
const MOST_CUTS: usize = 64;

#[derive(Clone, Debug)]
pub(crate) enum NotationPiece {
    Literal(Literal),
    Hole { place: usize, sort: Sort },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Notation(pub Vec<NotationPiece>);

impl Notation {
    pub fn holes(&self) -> impl Iterator<Item = (usize, Sort)> {
        self.0.iter().filter_map(|piece| match piece {
            NotationPiece::Hole { place, sort } => Some((*place, *sort)),
            NotationPiece::Literal(_) => None,
        })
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
    /// Reads all the remaining tokens as `notation`, giving each hole's place and tree. The error
    /// is `None` if the notation's symbols are not there at all.
    pub fn notation(&mut self, notation: &Notation) -> Result<Vec<(usize, AstId)>, Option<Fault>> {
        let (from, end) = (self.position, self.end);
        let occurs = |piece: &NotationPiece| match piece {
            NotationPiece::Literal(literal) => literal.summary & !self.summary == 0,
            NotationPiece::Hole { .. } => true,
        };
        if !notation.0.iter().all(occurs) {
            return Err(None);
        }
        let mut cuts = Cuts::default();
        cut(&notation.0, &self.tokens[..end], from, &mut Vec::new(), &mut cuts);
        let mut furthest = None;
        for (tried, ranges) in cuts.found.into_iter().enumerate() {
            // Each cut reads the tokens again, and leaves its trees behind.
            if tried * (end - from) > MOST_TOKENS {
                return Err(Some(Fault::limit(self.here(), Stop::Tokens)));
            }
            let parsed: Result<Vec<_>, Fault> = (notation.holes().zip(ranges))
                .map(|((place, sort), range)| {
                    (self.position, self.end) = (range.start, range.end);
                    let in_empty_braces = range.is_empty()
                        && self.tokens.get(range.end).is_some_and(|next| next.is("}"));
                    let tree =
                        match self.store.signature.empty_list(sort).filter(|_| in_empty_braces) {
                            Some(empty) => self.node(empty, &[], self.here()),
                            None => self.of_sort(sort)?,
                        };
                    self.expect_end().map(|()| (place, tree))
                })
                .collect();
            (self.position, self.end) = (from, end);
            match parsed {
                Ok(holes) => return Ok(holes),
                Err(fault) if fault.stop.is_some() => return Err(Some(fault)),
                Err(fault) => furthest = Some(Fault::furthest(furthest, fault)),
            }
        }
        Err(furthest)
    }
}
