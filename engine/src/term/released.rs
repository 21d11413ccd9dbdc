//! The numbers by which version 1 of the JSON format names sorts and constructs. Nothing here may
//! change: those of the workbook language come first, and then a calculus's own, in order.

use super::{Op, Provenance, Signature, Sort};

const SORTS: &str = "any base typevar nominal type name integer literal term operator mode context \
    pattern clauses case fields eliminator selector argument ml-label ml-arguments ml-bindings";

const CONSTRUCTS: &str = "unknown tuple meta bound alias alias-arguments grouped-type grouped \
    name type-var nominal int-literal float-literal string-literal char-literal true false \
    int bool string char float null-type top bot arrow or and record-type tagged-type forall \
    bounded-forall arguments-type named-arrow \
    null unit function new annotation bare-lambda typed-lambda lambda type-lambda \
    bounded-type-lambda bare-fix fix let if merge binary unary tagged apply type-apply project \
    record typed-record switch case clause-lambda arguments named-lambda \
    no-clauses bare-clause clause var-pattern tagged-pattern and-pattern or-pattern type-pattern \
    star-pattern no-fields type-field optional-field term-field label-eliminator type-eliminator \
    disjoint-from below above empty-context var-entry type-entry bounded-entry nominal-entry \
    plus minus times equals less float-plus concat show-int to-float is-digit \
    ml-label ml-unit-type ml-arrow ml-optional-arrow ml-pair-type ml-tuple-type ml-option ml-list \
    ml-fun ml-optional-fun ml-apply ml-argument ml-no-arguments ml-let-rec ml-binding \
    ml-no-bindings ml-match-option ml-match-list ml-cons-pattern ml-pair ml-tuple ml-projection \
    ml-some ml-none ml-nil ml-cons ml-append ml-equal \
    substitute type-of delta-binary delta-unary fresh fresh-type annotate";

/// What the built-in calculi declared for themselves. Whatever they have gained since has no number.
const OWN_SORTS: &str =
    "equations frame hints image key letin results set stack substitution system";

const OWN_CONSTRUCTS: &str = "argument-frame binding bindings clash context-key converted cycle \
    empty-set empty-stack endless equation identity insert mapping no-binding no-equations \
    no-hints no-results push result solved system two-hints type-frame typed";

/// The position among `declared` of what has this number.
fn find<'a>(
    number: usize,
    [shared, own]: [&str; 2],
    declared: impl Iterator<Item = (&'a str, Provenance)>,
) -> Option<usize> {
    let mut declared = declared.enumerate();
    let found = match shared.split(' ').nth(number) {
        Some(name) => declared.find(|(_, entry)| *entry == (name, Provenance::Dialect)),
        None => declared
            .filter(|(_, (name, provenance))| match provenance {
                Provenance::Dialect => false,
                Provenance::BuiltInCalculus => own.split(' ').any(|known| known == *name),
                Provenance::User => true,
            })
            .nth(number - shared.split(' ').count()),
    };
    found.map(|(position, _)| position)
}

impl Signature {
    pub(super) fn released_construct(&self, number: usize) -> Option<Op> {
        let declared = self.ops().map(|(_, it)| (it.name.as_str(), it.provenance));
        find(number, [CONSTRUCTS, OWN_CONSTRUCTS], declared).map(|position| Op(position as u16))
    }

    pub(super) fn released_sort(&self, number: usize) -> Option<Sort> {
        let declared = self.sorts.iter().map(|it| (it.name.as_str(), it.provenance));
        find(number, [SORTS, OWN_SORTS], declared).map(|position| Sort(position as u8))
    }
}
