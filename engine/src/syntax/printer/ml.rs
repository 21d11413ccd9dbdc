//! The forms of the ML dialect that their templates cannot print: labels, and chains written flat.

use super::{Part, Printer};
use crate::syntax::is_unprintable;
use crate::term::{Id, Level, Op, op};

/// Of `=` and `<`, which in this dialect are looser than `::`.
const COMPARISON: Level = Level(2);
const CONS: Level = Level(3);
const PRODUCT_TYPE: Level = Level(2);

impl Printer<'_> {
    pub(super) fn ml_level(&self, term: Id) -> Option<Level> {
        let store = self.store;
        match store.op(term) {
            op::BINARY if store.op(store.kids(term)[1]) == op::LESS => Some(COMPARISON),
            op::ML_CONS if self.is_list_literal(term) => Some(Level::ATOM),
            op::INT_LITERAL => Some(Level::ATOM),
            _ => None,
        }
    }

    fn is_list_literal(&self, mut list: Id) -> bool {
        while let Some([_, rest, ..]) = self.store.unpack(list, op::ML_CONS) {
            list = rest;
        }
        self.store.op(list) == op::ML_NIL
    }

    /// Prints `part` and says so, unless its template can.
    pub(super) fn ml_form(&mut self, part: Part) -> bool {
        let (store, term) = (self.store, part.term);
        match store.op(term) {
            op::ML_LABEL => self.out.string.extend([store.text(term), ":"]),
            op::INT_LITERAL if store.int(term).is_some_and(i64::is_negative) => {
                self.out.string.push_str(&format!("({})", store.int(term).unwrap_or_default()));
            }
            op::STRING_LITERAL if !store.text(term).contains(|c| is_unprintable(c) || c == '"') => {
                self.out.string.push('"');
                self.out.string.extend(store.text(term).chars().take(self.room).chain(['"']));
            }
            op::ML_ARROW | op::ML_OPTIONAL_ARROW => {
                self.label(part, store.op(term) == op::ML_OPTIONAL_ARROW);
                self.sequence(part, &[("", 1, PRODUCT_TYPE), (" -> ", 2, Level::LOOSEST)]);
            }
            op::ML_FUN | op::ML_OPTIONAL_FUN => self.function(part),
            op::ML_ARGUMENT => {
                self.label(part, false);
                self.sequence(part, &[("", 1, Level::ATOM)]);
                self.rest_of_list(part, " ");
            }
            op::ML_BINDING => {
                self.sequence(part, &[("", 0, Level::LOOSEST), (" = ", 1, Level::LOOSEST)]);
                self.rest_of_list(part, " and ");
            }
            op::ML_PAIR_TYPE | op::ML_TUPLE_TYPE => {
                self.tuple(part, [op::ML_PAIR_TYPE, op::ML_TUPLE_TYPE], " * ", Level::ATOM);
            }
            op::ML_PAIR | op::ML_TUPLE => {
                self.out.string.push('(');
                self.tuple(part, [op::ML_PAIR, op::ML_TUPLE], ", ", Level::LOOSEST);
                self.out.string.push(')');
            }
            op::ML_CONS if self.is_list_literal(term) => {
                self.out.string.push('[');
                let end = self.chain(part, op::ML_CONS, "; ", Level::LOOSEST);
                if store.op(end.term) == op::ML_NIL {
                    self.out.string.truncate(self.out.string.len() - "; ".len());
                }
                self.out.string.push(']');
            }
            op::ML_CONS => {
                let rest = self.chain(part, op::ML_CONS, " :: ", Level::SUM);
                self.part(rest, CONS);
            }
            op::BINARY if store.op(store.kids(term)[1]) == op::TIMES => {
                self.sequence(part, &[("", 0, Level::PRODUCT)]);
                self.out.string.push_str(" * ");
                self.sequence(part, &[("", 2, Level::INFIX)]);
            }
            _ => return false,
        }
        true
    }

    /// The label in the first slot of `owner`. The default one is left out where it can be.
    fn label(&mut self, owner: Part, is_optional: bool) {
        let label = self.child(owner, 0);
        self.out.string.extend(is_optional.then_some('?'));
        if is_optional || !self.store.is_default_label(label.term) {
            self.enclosed(label, Level::LOOSEST, Self::bare);
            self.out.string.extend((self.store.op(label.term) != op::ML_LABEL).then_some(':'));
        }
    }

    fn function(&mut self, mut part: Part) {
        self.out.string.push_str("fun");
        // What a rule's metavariable stands for keeps its own `fun`, so that it can be marked.
        let mut is_marked = false;
        while !is_marked && matches!(self.store.op(part.term), op::ML_FUN | op::ML_OPTIONAL_FUN) {
            self.out.string.push(' ');
            self.label(part, self.store.op(part.term) == op::ML_OPTIONAL_FUN);
            self.enclosed(self.child(part, 1), Level::LOOSEST, Self::bare);
            part = self.child(part, 2);
            is_marked = self.marks.iter().any(|(pattern, _)| *pattern == part.pattern);
        }
        self.symbols(" -> ");
        self.part(part, Level::LOOSEST);
    }

    /// The third slot of a list's cell, unless the list ends there.
    fn rest_of_list(&mut self, cell: Part, separator: &str) {
        if !self.store.construct(self.child(cell, 2).term).is_empty_list() {
            self.sequence(cell, &[(separator, 2, Level::LOOSEST)]);
        }
    }

    /// Prints the first slot of each `link`, with `separator` after it, and gives what ends the chain.
    fn chain(&mut self, mut part: Part, link: Op, separator: &str, level: Level) -> Part {
        while self.store.op(part.term) == link && self.out.string.len() <= self.room {
            self.part(self.child(part, 0), level);
            self.out.string.push_str(separator);
            part = self.child(part, 1);
        }
        part
    }

    fn tuple(&mut self, part: Part, [pair, longer]: [Op; 2], separator: &str, level: Level) {
        let rest = self.chain(part, longer, separator, level);
        if self.store.op(rest.term) == pair {
            self.part(self.child(rest, 0), level);
            self.out.string.push_str(separator);
            self.part(self.child(rest, 1), level);
        } else {
            self.out.string.push_str("...");
            self.part(rest, Level::ATOM);
        }
    }
}
