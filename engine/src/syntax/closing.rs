//! `syntax closed`: taking the built-in language away from a grammar.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Grammar, Scope};
use crate::term::{Op, Signature, sort};

impl Grammar {
    /// Whether the calculus's language has this construct at all.
    pub fn is_spoken(&self, op: Op) -> bool {
        !self.closed_off.contains(&op)
    }

    pub fn close_off(&mut self, op: Op) {
        self.closed_off.insert(op);
    }

    /// Takes away each notation that needs a construct which is neither `kept` nor `basic`. Of the
    /// basic ones, a term or a type can then be only those that are kept.
    pub fn close(&mut self, signature: &Signature, kept: &[Op], basic: impl Fn(Op) -> bool) {
        let is_helper = |op: Op| signature.construct(op).sort == sort::ANY;
        let is_gone = |op: Op| !kept.contains(&op) && !basic(op) && !is_helper(op);
        let mut gone: FxHashSet<Op> =
            signature.ops().map(|it| it.0).filter(|op| is_gone(*op)).collect();
        self.closed_off.extend(&gone);
        // A helper goes with anything that it is rewritten to.
        let mut count = 0;
        while std::mem::replace(&mut count, gone.len()) != gone.len() {
            for rewrite in &self.rewrites {
                if rewrite
                    .result
                    .as_ref()
                    .is_ok_and(|result| result.has_op(|op| gone.contains(&op)))
                {
                    gone.extend(rewrite.pattern.head().filter(|head| is_helper(*head)));
                }
            }
        }
        let mut words = FxHashSet::default();
        for category in &mut self.categories {
            for entries in [&mut category.openings, &mut category.continuations] {
                entries.retain(|entry| !entry.builds(|op| gone.contains(&op)));
                for entry in entries {
                    entry.is_offered &= !entry.is_leaf() || entry.builds(|op| kept.contains(&op));
                    let tokens = entry.production.literals().flat_map(|literal| &literal.tokens);
                    words.extend(tokens.map(|token| token.text.clone()));
                }
            }
        }
        // What is gone can still be printed, but a workbook could not say it that way.
        for production in self.printed.iter_mut().flatten() {
            if production.scope != Scope::NOWHERE
                && production.template.has_op(|op| gone.contains(&op))
            {
                Arc::make_mut(production).scope = Scope::NOWHERE;
            }
        }
        self.keywords.retain(|word| words.contains(word));
        self.type_keywords.retain(|word| words.contains(word));
        self.predefined.clear();
        self.advice.clear();
        self.is_closed = true;
    }
}
