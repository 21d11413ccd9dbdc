//! One rule as instructions for the search.

use serde::{Deserialize, Serialize};

use super::{Formula, JudgmentId};
use crate::term::{Id, Op};

/// A slot of a rule's frame. Each is written once, so backtracking has nothing to undo.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Register(pub u8);

impl Register {
    /// The registers before this hold the goal's inputs, and this one holds [`Id::NONE`].
    pub const NONE: Self = Self(4);
    pub const MOST: usize = 256;
}

/// An instruction that does not hold ends the attempt.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) enum Instruction {
    /// Checks the head, and puts the children in four registers from `into`.
    Unpack {
        from: Register,
        op: Op,
        into: Register,
    },
    /// Checks the head, and gives the term with one of its binders made to bind `name`, or else
    /// only type variables that are new to the goal.
    Open {
        from: Register,
        op: Op,
        binder: u8,
        name: Option<Register>,
        into: Register,
    },
    Is {
        from: Register,
        term: Id,
    },
    HasSort {
        from: Register,
        sorts: u64,
    },
    /// Compares ids, for terms that can have no binders.
    Identical {
        left: Register,
        right: Register,
        are: bool,
    },
    Same(Register, Register),
    Differ(Register, Register),
    Load {
        term: Id,
        into: Register,
    },
    LoadContext {
        into: Register,
    },
    Make {
        op: Op,
        kids: [Register; 4],
        into: Register,
    },
    Apply {
        function: Op,
        arguments: [Register; 4],
        into: Register,
    },
    Lookup {
        name: Register,
        context: Register,
        into: Register,
    },
    Free {
        name: Register,
        term: Register,
    },
    /// Goes on once for each answer.
    Call {
        judgment: JudgmentId,
        inputs: [Register; 4],
        into: Register,
    },
    /// Goes on at `end` if the code up to there never reaches its `Found`.
    Not {
        end: usize,
    },
    Found,
    Commit,
    /// Ends a rule that fails on purpose. It never holds.
    Refuse,
    Yield(Register),
}

/// Where one premise is in a rule's code.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct PremiseCode {
    /// For a premise that is a judgment: the position of its `Call`.
    pub call: Option<usize>,
    pub end: usize,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Code {
    pub instructions: Vec<Instruction>,
    /// Failing before this position, the rule does not fit the goal at all.
    pub head_end: usize,
    pub premises: Vec<PremiseCode>,
    /// Each metavariable, its register, and the position from which that is set.
    pub metas: Vec<(Id, Register, usize)>,
    /// The premises and then the conclusion, with abbreviations spelled out.
    pub formulas: Vec<Formula>,
    pub registers: usize,
}
