//! What the ML dialect changes in terms: a few spellings, and the names of fresh type variables.

use super::{Id, Op, Piece, Signature, Store, op};
use crate::limits::deep;
use crate::syntax::Literal;

/// The label of an argument that is written without one.
const DEFAULT_LABEL: &str = "1";

const LETTERS: u64 = 26;

impl Signature {
    /// Switches to the ML dialect, which spells some of the shared constructs its own way.
    pub fn spell_as_ml(&mut self) {
        self.is_ml = true;
        // In a context, `x:` without the space would be a label. In a template, `@` marks a slot.
        let spellings = [
            (op::INT, 0, "int"),
            (op::BOOL, 0, "bool"),
            (op::STRING, 0, "string"),
            (op::VAR_ENTRY, 3, " : "),
            (op::ML_APPEND, 1, " @ "),
        ];
        for (op, piece, text) in spellings {
            self.constructs[usize::from(op.0)].pieces[piece] = Piece::Literal(Literal::new(text));
        }
    }

    /// Whether a term or type with this head, and with parts, can be written in this dialect.
    pub fn is_in_dialect(&self, op: Op) -> bool {
        op.is_declared()
            || matches!(op, op::LET | op::IF | op::BINARY | op::FORALL)
            || op.is_ml() == self.is_ml
    }
}

impl Store {
    pub fn default_label(&mut self) -> Id {
        self.named(op::ML_LABEL, DEFAULT_LABEL)
    }

    pub fn is_default_label(&self, label: Id) -> bool {
        self.op(label) == op::ML_LABEL && self.text(label) == DEFAULT_LABEL
    }

    /// Of `'a`, …, `'z`, `'a1`, …, the first that comes after all those in the two terms.
    pub(super) fn variable_after(&mut self, left: Id, right: Id) -> Id {
        let number = self.variables_end(left).max(self.variables_end(right));
        let (letter, round) = (char::from(b'a' + (number % LETTERS) as u8), number / LETTERS);
        self.named(
            op::TYPE_VAR,
            &if round == 0 { format!("'{letter}") } else { format!("'{letter}{round}") },
        )
    }

    fn variables_end(&mut self, term: Id) -> u64 {
        if self.op(term) == op::TYPE_VAR {
            return variable_number(self.text(term)).map_or(0, |number| number.saturating_add(1));
        } else if self.node(term).names == 0 {
            return 0;
        } else if let Some(known) = self.variables_end.get(&term) {
            return *known;
        }
        self.work += 1;
        let end = self
            .children(term)
            .map(|kid| deep(|| self.variables_end(kid)))
            .max()
            .unwrap_or_default();
        self.variables_end.insert(term, end);
        end
    }
}

fn variable_number(name: &str) -> Option<u64> {
    let [b'\'', letter @ b'a'..=b'z', digits @ ..] = name.as_bytes() else { return None };
    let round: u64 = if digits.is_empty() { 0 } else { name[2..].parse().ok()? };
    round
        .checked_mul(LETTERS)?
        .checked_add(u64::from(letter - b'a'))
        .filter(|number| *number < u64::MAX / 2)
}
