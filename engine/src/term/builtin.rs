//! The sorts and constructs of the workbook language, which every calculus draws on.

use std::sync::{Arc, LazyLock};

use super::signature::{Binder, Construct, Level, Op, Piece, Signature, Slot, Sort};
use crate::syntax::Literal;

macro_rules! sorts {
    ($($id:ident $name:literal $letter:literal [$($inner:ident),*];)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum SortIndex { $($id),* }
        #[allow(dead_code, reason = "some sorts are reached only by name")]
        pub(crate) mod sort {
            $(pub const $id: super::Sort = super::Sort(super::SortIndex::$id as u8);)*
        }
        const SORTS: &[(&str, char, &[Sort])] = &[$(($name, $letter, &[$(sort::$inner),*])),*];
    };
}

// The letter stands for the sort in the templates below.
sorts! {
    ANY "any" 'a' [];
    BASE "base" 'b' [];
    TYPE_VAR "typevar" 'X' [];
    NOMINAL "nominal" 'P' [];
    TYPE "type" 't' [BASE, TYPE_VAR, NOMINAL];
    NAME "name" 'x' [];
    INTEGER "integer" 'i' [];
    LITERAL "literal" 'c' [INTEGER];
    TERM "term" 'e' [NAME, LITERAL];
    OPERATOR "operator" 'o' [];
    MODE "mode" 'm' [];
    CONTEXT "context" 'G' [];
    PATTERN "pattern" 'p' [];
    CLAUSES "clauses" 'M' [];
    CASE "case" 'k' [];
    FIELDS "fields" 'K' [];
    ELIMINATOR "eliminator" 'F' [];
    SELECTOR "selector" 'S' [TYPE, ELIMINATOR];
    ARGUMENT "argument" 'w' [TERM, ELIMINATOR];
    ML_LABEL "ml-label" 'l' [];
    ML_ARGUMENTS "ml-arguments" 'N' [];
    ML_BINDINGS "ml-bindings" 'D' [];
}

macro_rules! constructs {
    ($($id:ident $sort:ident $level:literal $feature:literal $template:literal;)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum OpIndex { $($id),* }
        #[allow(dead_code, reason = "some constructs are reached only through their templates")]
        pub(crate) mod op {
            $(pub const $id: super::Op = super::Op(super::OpIndex::$id as u16);)*
        }
        const CONSTRUCTS: &[(&str, Sort, u8, &str, &str)] =
            &[$((stringify!($id), sort::$sort, $level, $feature, $template)),*];
    };
}

// In a template, `$t2` is a slot for a type of level 2 or more. With `@` for `$` the slot is inert,
// with `^` it binds names, and with `~` it is in their scope. With `!` it both binds names and is
// in their scope. Slots are numbered as they appear.
constructs! {
    UNKNOWN ANY 9 "" "?";
    TUPLE ANY 9 "" "$a0, $a0, $a0, $a0";
    META ANY 9 "" "";
    BOUND ANY 9 "" "";
    ALIAS ANY 9 "" "@X0[$a0]";
    ALIAS_ARGUMENTS ANY 0 "" "$a0, $t0";
    GROUPED_TYPE ANY 9 "" "{$K0}";
    GROUPED ANY 9 "" "{$K0}";

    NAME NAME 9 "" "";
    TYPE_VAR TYPE_VAR 9 "polymorphism" "";
    NOMINAL NOMINAL 9 "nominal types" "";
    INT_LITERAL INTEGER 9 "" "";
    FLOAT_LITERAL LITERAL 9 "" "";
    STRING_LITERAL LITERAL 9 "" "";
    CHAR_LITERAL LITERAL 9 "" "";
    TRUE LITERAL 9 "" "true";
    FALSE LITERAL 9 "" "false";

    INT BASE 9 "" "Int";
    BOOL BASE 9 "" "Bool";
    STRING BASE 9 "" "String";
    CHAR BASE 9 "" "Char";
    FLOAT BASE 9 "" "Float";
    NULL_TYPE TYPE 9 "Null" "Null";
    TOP TYPE 9 "Top" "Top";
    BOT TYPE 9 "Bot" "Bot";
    ARROW TYPE 0 "" "$t1 -> $t0";
    OR TYPE 1 "unions" "$t1 | $t2";
    AND TYPE 2 "intersections" "$t2 & $t3";
    RECORD_TYPE TYPE 9 "records" "{@x0: $t0}";
    TAGGED_TYPE TYPE 7 "constructors" "#@x0 $t9";
    FORALL TYPE 0 "unbounded quantifiers" "forall ^X0. ~t0";
    BOUNDED_FORALL TYPE 0 "polymorphism" "forall (^X0 $m0 $t0). ~t0";
    ARGUMENTS_TYPE TYPE 9 "named arguments" "{$K0}";
    NAMED_ARROW TYPE 0 "named arguments" "{$K0} -> $t0";

    NULL TERM 9 "Null" "null";
    UNIT TERM 9 "()" "()";
    FUNCTION TERM 9 "" "<fun>";
    NEW TERM 7 "nominal types" "new $P0";
    ANNOTATION TERM 0 "" "$e2 : $t0";
    BARE_LAMBDA TERM 1 "" "\\^x0. ~e1";
    TYPED_LAMBDA TERM 1 "" "\\(^x0: $t0). ~e1";
    LAMBDA TERM 1 "" "\\(^x0: $t0): $t0. ~e1";
    TYPE_LAMBDA TERM 1 "unbounded quantifiers" "/\\^X0. ~e1";
    BOUNDED_TYPE_LAMBDA TERM 1 "polymorphism" "/\\(^X0 $m0 $t0). ~e1";
    BARE_FIX TERM 1 "fixpoints" "fix ^x0. ~e1";
    FIX TERM 1 "fixpoints" "fix (^x0: $t0). ~e1";
    LET TERM 1 "" "let ^x0 = $e0 in ~e1";
    IF TERM 1 "" "if $e0 then $e0 else $e1";
    MERGE TERM 2 "merges" "$e2 ,, $e3";
    BINARY TERM 3 "" "$e3 $o0 $e4";
    UNARY TERM 7 "" "%$o0 $e9";
    TAGGED TERM 7 "constructors" "#@x0 $e9";
    APPLY TERM 8 "" "$e8 $e9";
    TYPE_APPLY TERM 8 "polymorphism" "$e8 [$t0]";
    PROJECT TERM 9 "records" "$e9.@x0";
    RECORD TERM 9 "records" "{@x0 = $e0}";
    TYPED_RECORD TERM 9 "records" "{@x0: $t0 = $e0}";
    SWITCH TERM 7 "switches" "switch $e2 { $k0, $k0 }";
    CASE CASE 0 "" "(^x0: $t0) => ~e0";
    CLAUSE_LAMBDA TERM 9 "clauses" "\\{$M0}";
    ARGUMENTS TERM 9 "named arguments" "{$K0}";
    NAMED_LAMBDA TERM 1 "named arguments" "\\{$K0}. $e1";

    NO_CLAUSES CLAUSES 9 "" ".";
    BARE_CLAUSE CLAUSES 0 "" "$M0, ^p0 => ~e0";
    CLAUSE CLAUSES 0 "" "$M0, ^p0 : ~t0 => ~e0";
    VAR_PATTERN PATTERN 9 "" "(@x0: $t0)";
    TAGGED_PATTERN PATTERN 7 "" "#@x0 $p7";
    AND_PATTERN PATTERN 2 "" "$p2 & $p3";
    OR_PATTERN PATTERN 1 "" "$p1 | $p2";
    TYPE_PATTERN PATTERN 9 "" "[@X0]";
    STAR_PATTERN PATTERN 9 "" "*";

    NO_FIELDS FIELDS 9 "" ".";
    TYPE_FIELD FIELDS 0 "" "$K0, @x0: $t0";
    OPTIONAL_FIELD FIELDS 0 "named arguments" "$K0, @x0?: $t0";
    TERM_FIELD FIELDS 0 "" "$K0, @x0 = $e0";

    LABEL_ELIMINATOR ELIMINATOR 9 "records" ".@x0";
    TYPE_ELIMINATOR ELIMINATOR 9 "polymorphism" "[$t0]";

    DISJOINT_FROM MODE 9 "disjointness bounds" "*";
    BELOW MODE 9 "subtyping bounds" "<:";
    ABOVE MODE 9 "subtyping bounds" ":>";

    EMPTY_CONTEXT CONTEXT 9 "" ".";
    VAR_ENTRY CONTEXT 0 "" "$G0, $x0: $t0";
    TYPE_ENTRY CONTEXT 0 "unbounded quantifiers" "$G0, $X0";
    BOUNDED_ENTRY CONTEXT 0 "polymorphism" "$G0, $X0 $m0 $t0";
    NOMINAL_ENTRY CONTEXT 0 "nominal types" "$G0, $P0 <: $t0";

    PLUS OPERATOR 9 "" "+";
    MINUS OPERATOR 9 "" "-";
    TIMES OPERATOR 9 "" "*";
    EQUALS OPERATOR 9 "" "==";
    LESS OPERATOR 9 "" "<";
    FLOAT_PLUS OPERATOR 9 "" "+.";
    CONCAT OPERATOR 9 "" "++";
    SHOW_INT OPERATOR 9 "" "showInt";
    TO_FLOAT OPERATOR 9 "" "toFloat";
    IS_DIGIT OPERATOR 9 "" "isDigit";

    ML_LABEL ML_LABEL 9 "ML syntax" "";
    ML_UNIT_TYPE BASE 9 "ML syntax" "unit";
    ML_ARROW TYPE 0 "ML syntax" "@l0$t2 -> $t0";
    ML_OPTIONAL_ARROW TYPE 0 "ML syntax" "?@l0$t2 -> $t0";
    ML_PAIR_TYPE TYPE 2 "ML syntax" "$t9 * $t9";
    ML_TUPLE_TYPE TYPE 2 "ML syntax" "$t9 * ...$t9";
    ML_OPTION TYPE 9 "ML syntax" "$t9 option";
    ML_LIST TYPE 9 "ML syntax" "$t9 list";
    ML_FUN TERM 1 "ML syntax" "fun @l0^x0 -> ~e0";
    ML_OPTIONAL_FUN TERM 1 "ML syntax" "fun ?@l0^x0 -> ~e0";
    ML_APPLY TERM 8 "ML syntax" "$e9 $N0";
    ML_ARGUMENT ML_ARGUMENTS 0 "ML syntax" "@l0$e9 $N0";
    ML_NO_ARGUMENTS ML_ARGUMENTS 9 "ML syntax" ".";
    ML_LET_REC TERM 1 "ML syntax" "let rec !D0 in ~e0";
    ML_BINDING ML_BINDINGS 0 "ML syntax" "$x0 = $e0 and $D0";
    ML_NO_BINDINGS ML_BINDINGS 9 "ML syntax" ".";
    ML_MATCH_OPTION TERM 1 "ML syntax" "match $e0 with Some ^x0 -> ~e2 | None -> $e0";
    ML_MATCH_LIST TERM 1 "ML syntax" "match $e0 with [] -> $e2 | !p0 -> ~e0";
    ML_CONS_PATTERN PATTERN 9 "ML syntax" "$x0 :: $x0";
    ML_PAIR TERM 9 "ML syntax" "($e0, $e0)";
    ML_TUPLE TERM 9 "ML syntax" "($e0, ...$e9)";
    ML_PROJECTION TERM 9 "ML syntax" "#@i0/@i0";
    ML_SOME TERM 9 "ML syntax" "Some";
    ML_NONE TERM 9 "ML syntax" "None";
    ML_NIL TERM 9 "ML syntax" "[]";
    ML_CONS TERM 3 "ML syntax" "$e4 :: $e3";
    ML_APPEND TERM 3 "ML syntax" "$e4 ++ $e3";
    ML_EQUAL TERM 2 "ML syntax" "$e2 = $e3";

    SUBSTITUTE ANY 9 "" "$a9[$a0 := $a0]";
    TYPE_OF BASE 9 "" "typeof($e0)";
    DELTA_BINARY LITERAL 9 "" "delta($o0, $e0, $e0)";
    DELTA_UNARY LITERAL 9 "" "delta($o0, $e0)";
    FRESH NAME 9 "" "fresh($a0, $a0)";
    FRESH_TYPE TYPE_VAR 9 "" "freshtype($a0, $a0)";
    ANNOTATE TERM 9 "" "annotate($e0, $t0)";
}

impl Op {
    /// A primitive that a rule calls to compute a term. It never stands in a finished term.
    pub fn is_function(self) -> bool {
        (op::SUBSTITUTE.0..=op::ANNOTATE.0).contains(&self.0)
    }

    /// Whether only the ML dialect has this construct.
    pub fn is_ml(self) -> bool {
        (op::ML_LABEL.0..=op::ML_EQUAL.0).contains(&self.0)
    }

    /// Whether a `.rules` file declared this construct.
    pub fn is_declared(self) -> bool {
        usize::from(self.0) >= CONSTRUCTS.len()
    }

    /// How tightly an infix operator binds.
    pub fn infix_level(self) -> Option<Level> {
        match self {
            op::EQUALS | op::LESS => Some(Level::COMPARE),
            op::PLUS | op::MINUS | op::FLOAT_PLUS | op::CONCAT => Some(Level::SUM),
            op::TIMES => Some(Level::PRODUCT),
            _ => None,
        }
    }
}

impl Signature {
    /// The constructs that `.rules` files declared.
    pub fn declared(&self) -> impl Iterator<Item = Op> + use<> {
        (CONSTRUCTS.len() as u16..self.constructs.len() as u16).map(Op)
    }
}

/// Everything that a calculus can list under `has`.
pub(crate) fn features() -> impl Iterator<Item = &'static str> {
    CONSTRUCTS.iter().map(|(_, _, _, feature, _)| *feature).filter(|feature| !feature.is_empty())
}

pub(crate) fn signature() -> Arc<Signature> {
    static SIGNATURE: LazyLock<Arc<Signature>> = LazyLock::new(|| {
        let mut signature = Signature { sorts: Vec::new(), constructs: Vec::new(), is_ml: false };
        SORTS.iter().for_each(|(name, _, inner)| signature.add_sort(name, inner.to_vec()));
        CONSTRUCTS.iter().for_each(|entry| signature.add_construct(construct(entry)));
        Arc::new(signature)
    });
    SIGNATURE.clone()
}

fn construct(
    &(name, sort, level, feature, template): &(&str, Sort, u8, &'static str, &str),
) -> Construct {
    let name = name.to_lowercase().replace('_', "-");
    let (mut slots, mut pieces, mut binder) = (Vec::new(), Vec::new(), None::<Binder>);
    let mut rest = template;
    while !rest.is_empty() {
        let literal_end = rest.find(['$', '@', '^', '~', '!']).unwrap_or(rest.len());
        if literal_end > 0 {
            pieces.push(Piece::Literal(Literal::new(&rest[..literal_end])));
            rest = &rest[literal_end..];
            continue;
        }
        let (role, letter, digit) =
            (rest.as_bytes()[0], char::from(rest.as_bytes()[1]), rest.as_bytes()[2]);
        let sort = (0..)
            .map(Sort)
            .zip(SORTS)
            .find(|(_, entry)| entry.1 == letter)
            .map_or(sort::ANY, |found| found.0);
        let slot = slots.len();
        match (role, &mut binder) {
            (b'^', _) => binder = Some(Binder { slot, scope: 0 }),
            (b'!', _) => binder = Some(Binder { slot, scope: 1 << slot }),
            (b'~', Some(binder)) => binder.scope |= 1 << slot,
            _ => {}
        }
        // A pattern binds names, but the types inside it use them.
        slots.push(Slot { sort, inert: role == b'@' || (role == b'^' && sort != sort::PATTERN) });
        pieces.push(Piece::Hole { slot, level: Level(digit - b'0') });
        rest = &rest[3..];
    }
    Construct { name, feature, sort, level: Level(level), slots, pieces, binder }
}
