//! The values behind the answers that say only `<fun>`.

use rustc_hash::FxHashSet;

use super::{Outcome, Verdict};
use crate::syntax::{Style, Text};
use crate::term::{Id, Store, op};

impl Outcome {
    /// The first few values whose answers have `<fun>` in them, as a user would write them.
    pub fn values(&mut self, style: Style) -> Vec<Text> {
        let holds = self.verdict() == Verdict::Holds;
        let Some(derivation) = self.derivation().filter(|_| holds) else { return Vec::new() };
        let mut texts: Vec<Text> = Vec::new();
        for (plain, value) in derivation.graph.first_values.clone() {
            if has_function(plain, &derivation.solver.store) {
                let text = derivation.print_value(value, style);
                if texts.iter().all(|earlier| earlier.string != text.string) {
                    texts.push(text);
                }
            }
        }
        texts
    }
}

fn has_function(plain: Id, store: &Store) -> bool {
    let (mut pending, mut seen) = (vec![plain], FxHashSet::default());
    while let Some(part) = pending.pop() {
        if store.op(part) == op::FUNCTION {
            return true;
        }
        pending.extend(store.children(part).filter(|kid| seen.insert(*kid)));
    }
    false
}
