//! Leaves that stand for terms of which only something is known. The search reasons with them
//! about many goals at once, and they never appear in an answer.

use super::{Id, Op, Store, op};

/// Two placeholders of one kind and one number stand for the same term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Placeholder {
    /// Any term, and another each time.
    Anything,
    /// One term, of any form.
    Term(u32),
    /// A name or a literal with this head. Keys of different numbers differ.
    Key(Op, u32),
    /// A name or a literal with this head that is none of the keys.
    Other(Op, u32),
}

impl Store {
    pub fn make_placeholder(&mut self, placeholder: Placeholder) -> Id {
        // A name or a literal keeps nothing in the last two words.
        let (head, kind, number) = match placeholder {
            Placeholder::Anything => (op::UNKNOWN, 1, 0),
            Placeholder::Term(number) => (op::UNKNOWN, 2, number),
            Placeholder::Key(head, number) => (head, 3, number),
            Placeholder::Other(head, number) => (head, 4, number),
        };
        self.leaf(head, [0, 0, kind, number])
    }

    pub fn placeholder(&self, term: Id) -> Option<Placeholder> {
        let (head, [.., Id(kind), Id(number)]) = (self.op(term), self.kids(term));
        match kind {
            _ if self.size(term) != 1 || head == op::META => None,
            1 => Some(Placeholder::Anything),
            2 => Some(Placeholder::Term(number)),
            3 => Some(Placeholder::Key(head, number)),
            4 => Some(Placeholder::Other(head, number)),
            _ => None,
        }
    }
}
