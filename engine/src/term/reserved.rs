//! The sorts and constructs that the engine's primitives work on. They are only numbered here:
//! the files under `calculi/syntax/` declare them, as they do every other construct.

use super::signature::{Construct, Op, Provenance, Shape, Signature, Slot, Sort};

macro_rules! numbered {
    ($module:ident, $kind:ident, $width:ty, $names:ident: $($id:ident)*) => {
        pub(crate) mod $module {
            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Number { $($id),* }
            $(pub const $id: super::$kind = super::$kind(Number::$id as $width);)*
        }
        const $names: &[&str] = &[$(stringify!($id)),*];
    };
}

numbered! { sort, Sort, u8, SORT_NAMES:
    ANY BASE TYPEVAR NOMINAL TYPE NAME INTEGER LITERAL TERM OPERATOR MODE CONTEXT
}

numbered! { op, Op, u16, OP_NAMES:
    UNKNOWN TUPLE MORE META BOUND AS_WRITTEN ALIAS ALIAS_ARGUMENTS DEFINITION
    NAME TYPE_VAR NOMINAL INT_LITERAL FLOAT_LITERAL STRING_LITERAL CHAR_LITERAL TRUE FALSE
    INT BOOL STRING CHAR FLOAT TOP ARROW FORALL
    FUNCTION ANNOTATION BARE_LAMBDA LAMBDA BARE_FIX FIX LET IF BINARY UNARY
    BELOW ABOVE EMPTY_CONTEXT VAR_ENTRY TYPE_ENTRY BOUNDED_ENTRY NOMINAL_ENTRY
    PLUS MINUS TIMES EQUALS LESS FLOAT_PLUS CONCAT SHOW_INT TO_FLOAT IS_DIGIT
    AT_MOST GREATER AT_LEAST DIFFERS DIVIDE
    SUBSTITUTE TYPE_OF DELTA_BINARY DELTA_UNARY FRESH FRESH_TYPE RESPELL
    PLUG APPEND MAP_AT MAP_UPDATE FRESH_KEY ANNOTATE
}

impl Op {
    /// A primitive that a rule calls to compute a term. It never stands in a finished term.
    pub fn is_function(self) -> bool {
        (op::SUBSTITUTE.0..=op::ANNOTATE.0).contains(&self.0)
    }

    pub fn is_reserved(self) -> bool {
        usize::from(self.0) < OP_NAMES.len()
    }
}

/// `TYPE_VAR` is `type-var` in a file.
fn as_written(constant: &str) -> String {
    constant.to_ascii_lowercase().replace('_', "-")
}

impl Default for Signature {
    fn default() -> Self {
        let mut signature = Self::empty();
        for (name, sort) in SORT_NAMES.iter().zip((0..).map(Sort)) {
            let includes = match sort {
                sort::TYPE => vec![sort::BASE, sort::TYPEVAR, sort::NOMINAL],
                sort::LITERAL => vec![sort::INTEGER],
                sort::TERM => vec![sort::NAME, sort::LITERAL],
                _ => Vec::new(),
            };
            signature.add_sort(&as_written(name), includes, Provenance::Dialect);
        }
        for (name, op) in OP_NAMES.iter().zip((0..).map(Op)) {
            let (shape, parts) = match op {
                op::TUPLE | op::MORE => (Shape::Plain, 4),
                op::SUBSTITUTE | op::MAP_UPDATE => (Shape::Plain, 3),
                op::PLUG | op::APPEND | op::MAP_AT | op::FRESH_KEY => (Shape::Plain, 2),
                op::AS_WRITTEN => (Shape::Plain, 1),
                op::META | op::BOUND => (Shape::Opaque, 0),
                _ => (Shape::Plain, 0),
            };
            let slots = vec![Slot { sort: sort::ANY, inert: false }; parts];
            let construct = Construct::new(as_written(name), sort::ANY, slots, Provenance::Dialect);
            signature.add_construct(Construct { shape, ..construct });
        }
        signature
    }
}
