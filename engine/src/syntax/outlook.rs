//! What a production needs of the text before it is worth trying: a first token that it can start
//! with, and the symbols that it cannot do without. Both are sets in one word, which may have
//! too much but never too little.

use serde::{Deserialize, Serialize};

use super::grammar::{Entry, Productions};
use super::parser::Pass;
use super::{Category, Grammar, Hole, Literal, Parser, Piece, Role, Token, TokenKind};
use crate::term::{Signature, sort};

/// A set of tokens. The low bits are for spellings, by a hash, and the high ones for kinds.
pub(super) type Tokens = u64;

const SPELLINGS: u64 = 59;
const WORD: Tokens = 1 << SPELLINGS;
const NUMBER: Tokens = WORD << 1;
const OTHER: Tokens = WORD << 2;
const END: Tokens = WORD << 3;
const ANY: Tokens = Tokens::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Outlook {
    pub first: Tokens,
    pub needed: Tokens,
}

impl Default for Outlook {
    /// Until the grammar is complete, everything is tried.
    fn default() -> Self {
        Self { first: ANY, needed: 0 }
    }
}

/// The next token, and the symbols that the whole text lacks.
#[derive(Clone, Copy)]
pub(super) struct Sight {
    next: Tokens,
    missing: Tokens,
}

impl Sight {
    #[inline]
    pub fn allows(self, outlook: Outlook) -> bool {
        // A production that can start with nothing at all is still tried for its complaint.
        (outlook.first & self.next != 0 || self.next == ANY) && outlook.needed & self.missing == 0
    }
}

pub(super) fn spelling_bit(key: u64) -> u8 {
    (key % SPELLINGS) as u8
}

pub(super) fn spelling(key: u64) -> Tokens {
    1 << spelling_bit(key)
}

fn of_kind(kind: TokenKind) -> Tokens {
    match kind {
        TokenKind::Symbol => 0,
        TokenKind::Word => WORD,
        TokenKind::Int => NUMBER,
        _ => OTHER,
    }
}

/// The sets that have this token.
#[inline]
fn classes(token: &Token) -> Tokens {
    1 << token.spelling | of_kind(token.kind)
}

/// The spellings that a text has.
#[derive(Clone, Copy, Default)]
pub(super) struct Present {
    pub tokens: Tokens,
    /// Without its words, of which a long text has one for every bit.
    symbols: Tokens,
}

impl Present {
    pub fn among(tokens: &[Token]) -> Self {
        let mut present = Self::default();
        for token in tokens {
            present.tokens |= 1 << token.spelling;
            present.symbols |= Tokens::from(token.kind == TokenKind::Symbol) << token.spelling;
        }
        present
    }
}

impl Parser<'_> {
    /// The tokens that may be taken to stand at `at`. Only the quick pass rules any out, since a
    /// complaint needs to know what would have fitted.
    #[inline]
    pub(super) fn sight(&self, at: usize) -> Sight {
        match self.pass {
            Pass::Quick => {
                let next = self.rest(at).first().map_or(END, classes);
                Sight { next, missing: !self.present.symbols }
            }
            _ => Sight { next: ANY, missing: 0 },
        }
    }
}

impl Grammar {
    /// Gives each production and category its outlook. Nothing is added to the grammar after this.
    pub fn complete(&mut self, signature: &Signature) {
        // Each set starts as small as it can be, and grows until nothing changes.
        let nothing = Outlook { first: 0, needed: 0 };
        self.categories().for_each(|it| self.productions_mut(it).outlook = nothing);
        let mut is_changed = true;
        while std::mem::take(&mut is_changed) {
            for category in self.categories() {
                let outlook = self.outlook_of(category, signature);
                is_changed |= outlook != self.productions(category).outlook;
                self.productions_mut(category).outlook = outlook;
            }
        }
        for category in self.categories() {
            let Productions { openings, continuations, .. } = self.productions(category);
            let entries = openings.iter().chain(continuations);
            let outlooks: Vec<Outlook> =
                entries.map(|it| self.outlook_of_entry(it, signature)).collect();
            let Productions { openings, continuations, .. } = self.productions_mut(category);
            for (entry, outlook) in openings.iter_mut().chain(continuations).zip(outlooks) {
                entry.outlook = outlook;
            }
        }
    }

    fn outlook_of(&self, category: Category, signature: &Signature) -> Outlook {
        let productions = self.productions(category);
        let each = || productions.openings.iter().map(|it| self.outlook_of_entry(it, signature));
        let first = each().fold(0, |set, outlook| set | outlook.first);
        if productions.is_form {
            let needed = each().map(|it| it.needed).reduce(|a, b| a & b).unwrap_or_default();
            return Outlook { first, needed };
        } else if productions.sort == sort::ANY || signature.empty_list(productions.sort).is_some()
        {
            return Outlook::default();
        }
        let included = signature.sort(productions.sort).includes.iter();
        let included = included.map(|inner| self.first_of(self.category(*inner), true));
        Outlook { first: included.fold(first, |set, inner| set | inner), needed: 0 }
    }

    /// A sort that is read for itself may also be in parentheses, or be a defined name.
    fn first_of(&self, category: Category, is_included: bool) -> Tokens {
        let productions = self.productions(category);
        let is_read_bare = is_included && productions.continuations.is_empty();
        let more = WORD | spelling(u64::from(b'('));
        productions.outlook.first | if productions.is_form || is_read_bare { 0 } else { more }
    }

    fn outlook_of_entry(&self, entry: &Entry, signature: &Signature) -> Outlook {
        let production = &entry.production;
        let of_hole = |hole: &Hole| match hole.role {
            Role::Label => WORD | self.first_of(hole.category, false),
            _ if signature.empty_list(self.sort_of(hole.category)).is_some()
                && !self.is_form(hole.category) =>
            {
                ANY
            }
            _ => self.first_of(hole.category, false),
        };
        // A continuation is tried after its first part has been read.
        let rest = &production.pieces[usize::from(production.is_continuation())..];
        let first = match rest.iter().find(|piece| !piece.is_blank()) {
            Some(Piece::Literal(literal)) if is_fixed(literal, production.is_list) => {
                spelling(literal.tokens[0].key)
            }
            Some(Piece::Leaf(leaf)) => of_kind(leaf.kind),
            Some(Piece::Hole(hole)) => of_hole(hole),
            Some(Piece::Literal(_)) | None => ANY,
        };
        let needed = rest.iter().map(|piece| match piece {
            Piece::Literal(literal) if is_fixed(literal, production.is_list) => {
                let symbols = literal.tokens.iter().filter(|token| token.is_symbol());
                symbols.fold(0, |set, token| set | spelling(token.key))
            }
            Piece::Hole(hole) if hole.role == Role::Phrase => {
                self.productions(hole.category).outlook.needed
            }
            _ => 0,
        });
        Outlook { first, needed: needed.fold(0, |set, more| set | more) }
    }
}

/// Whether a literal is read in just one way. In a list, `;` may stand for `,`, and either may
/// come before a closing bracket.
fn is_fixed(literal: &Literal, is_list: bool) -> bool {
    let may_vary = [",", "}", "]", ")"].iter().any(|symbol| literal.opens_with(symbol));
    !literal.tokens.is_empty() && literal.typeset_tokens.is_empty() && !(is_list && may_vary)
}
