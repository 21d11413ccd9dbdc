//! A calculus's rules as code for the search, indexed by the heads of their inputs.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::finish::Placed;
use super::{Calculus, Formula, JudgmentId, Kind, RuleId};
use crate::term::{Id, Op, Sort};

/// A slot of a rule's frame. Each is written once, so backtracking has nothing to undo.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Register(pub u8);

impl Register {
    /// The registers before this hold the goal's inputs, and this one holds [`Id::NONE`].
    pub const NONE: Self = Self(4);
    pub const MOST: usize = 256;
}

/// An instruction that does not hold ends the attempt.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Instruction {
    /// Checks the head, and puts the children in four registers from `into`.
    Unpack {
        from: Register,
        op: Op,
        into: Register,
    },
    /// `Unpack` for a binder, which is first made to bind `name`, or else a type variable new to the goal.
    Open {
        from: Register,
        op: Op,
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
    Yield(Register),
}

/// Where one premise is in a rule's code.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PremiseCode {
    /// For a premise that is a judgment: the position of its `Call`.
    pub call: Option<usize>,
    pub end: usize,
}

#[derive(Clone, Debug, Default)]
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

/// A set of a judgment's rules, by position.
pub(crate) type RuleSet = u128;

/// How to search one judgment.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    pub rules: Vec<(RuleId, Box<[Instruction]>)>,
    pub every_rule: RuleSet,
    /// For each input that tells rules apart: the rules that each head can match.
    pub index: Vec<(usize, Box<[RuleSet]>)>,
    pub is_unary: bool,
    pub has_outputs: bool,
    pub registers: usize,
    pub least_by: Option<JudgmentId>,
    /// Judgments that can call each other share this number.
    pub recursion_group: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub plans: Vec<Plan>,
    pub code: Vec<Code>,
}

impl Program {
    pub(super) fn new(calculus: &Calculus, code: Vec<Code>) -> Result<Self, Placed> {
        let mut plans = Vec::new();
        for (id, judgment) in calculus.judgment_ids() {
            let rules = calculus.rule_ids().filter(|(_, rule)| rule.judgment() == id && rule.is_searched());
            let rules: Vec<RuleId> = rules.map(|(id, _)| id).collect();
            if rules.len() > RuleSet::BITS as usize {
                return Err((judgment.origin, format!("a judgment can have at most {} rules", RuleSet::BITS)));
            }
            let every_rule = (0..rules.len()).fold(0, |set, position| set | 1 << position);
            let heads = |place: usize| {
                rules.iter().filter_map(|rule| Some(code[rule.index()].formulas.last()?.places[place])).collect()
            };
            let index = judgment.inputs().enumerate().filter_map(|(input, place)| {
                index(calculus, heads(place), judgment.places[place].sort).map(|sets| (input, sets))
            });
            plans.push(Plan {
                index: index.collect(),
                every_rule,
                is_unary: judgment.inputs().count() == 1 && judgment.kind == Kind::Defined,
                has_outputs: judgment.outputs().count() > 0,
                registers: rules.iter().map(|rule| code[rule.index()].registers).max().unwrap_or_default(),
                least_by: judgment.least_by,
                rules: rules.iter().map(|rule| (*rule, code[rule.index()].instructions.as_slice().into())).collect(),
                recursion_group: 0,
            });
        }
        group_by_recursion(&mut plans);
        Ok(Self { plans, code })
    }
}

/// For each head, the patterns that can match a term with it; or nothing, if all match any `sort`.
fn index(calculus: &Calculus, patterns: Vec<Id>, sort: Sort) -> Option<Box<[RuleSet]>> {
    let (store, signature) = (&calculus.store, &calculus.store.signature);
    if patterns.iter().all(|pattern| store.meta(*pattern).is_some_and(|meta| signature.is_within(sort, meta.sort))) {
        return None;
    }
    let mut sets = vec![0; signature.constructs.len()];
    for (position, pattern) in patterns.into_iter().enumerate() {
        let sorts = match store.meta(pattern) {
            _ if store.is_wildcard(pattern) || store.op(pattern).is_function() => u64::MAX,
            Some(meta) => signature.extent(meta.sort),
            None => 0,
        };
        for (op, construct) in signature.ops() {
            if sorts & construct.sort.bit() != 0 || (sorts == 0 && op == store.op(pattern)) {
                sets[usize::from(op.0)] |= 1 << position;
            }
        }
    }
    Some(sets.into())
}

fn group_by_recursion(plans: &mut [Plan]) {
    let mut calls = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = plans.iter().map(|_| calls.add_node(())).collect();
    for (caller, plan) in nodes.iter().zip(plans.iter()) {
        let called = plan.rules.iter().flat_map(|(_, code)| code).filter_map(|instruction| match instruction {
            Instruction::Call { judgment, .. } => Some(*judgment),
            _ => None,
        });
        calls.extend_with_edges(called.chain(plan.least_by).map(|callee| (*caller, nodes[callee.index()])));
    }
    for (group, members) in kosaraju_scc(&calls).into_iter().enumerate() {
        members.into_iter().for_each(|member| plans[member.index()].recursion_group = group);
    }
}
