//! A calculus's rules as code for the search, indexed by the heads of their inputs.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use serde::{Deserialize, Serialize};

use super::finish::Placed;
use super::{Calculus, Code, Instruction, JudgmentId, Register, RuleId};
use crate::term::{Id, Op};

/// A set of a judgment's rules, by position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct RuleSet([u64; 2]);

impl RuleSet {
    const MOST: usize = 128;

    fn insert(&mut self, position: usize) {
        self.0[position / 64] |= 1 << (position % 64);
    }

    fn remove(&mut self, position: usize) {
        self.0[position / 64] &= !(1 << (position % 64));
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self([self.0[0] & other.0[0], self.0[1] & other.0[1]])
    }

    pub fn or(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }

    pub fn contains(self, position: usize) -> bool {
        self.0[position / 64] >> (position % 64) & 1 == 1
    }

    pub fn without(self, other: Self) -> Self {
        Self([self.0[0] & !other.0[0], self.0[1] & !other.0[1]])
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    /// Takes out the first position.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<usize> {
        let [low, high] = self.0;
        if low != 0 {
            self.0[0] = low & (low - 1);
            Some(low.trailing_zeros() as usize)
        } else {
            self.0[1] = high & high.checked_sub(1)?;
            Some(64 + high.trailing_zeros() as usize)
        }
    }
}

impl FromIterator<usize> for RuleSet {
    fn from_iter<T: IntoIterator<Item = usize>>(positions: T) -> Self {
        let mut set = Self::default();
        positions.into_iter().for_each(|position| set.insert(position));
        set
    }
}

/// Narrows a judgment's rules by one of its inputs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sieve {
    pub input: usize,
    /// The rules that each head can match.
    pub by_head: Box<[RuleSet]>,
    /// Judgments of one input, each with the rules that start by asking it of this one.
    pub tests: Vec<(JudgmentId, RuleSet)>,
    /// Its number among all the program's sieves.
    pub number: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PlannedRule {
    pub id: RuleId,
    pub instructions: Box<[Instruction]>,
    /// Where a search starts, since the sieves have done what comes before.
    pub start: usize,
    pub refuses: bool,
}

/// How to search one judgment.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub rules: Vec<PlannedRule>,
    pub every_rule: RuleSet,
    pub sieves: Vec<Sieve>,
    /// For a judgment of one input, the rules that each head of that input's first child allows.
    pub by_first_child: Option<Box<[RuleSet]>>,
    pub has_outputs: bool,
    pub registers: usize,
    pub least_by: Option<JudgmentId>,
    /// Judgments that can call each other share this number.
    pub recursion_group: usize,
    pub is_coinductive: bool,
    /// Whether its recursion group has a coinductive judgment, so that it may rest on an assumption.
    pub may_assume: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Program {
    pub plans: Vec<Plan>,
    pub code: Vec<Code>,
    pub sieve_count: usize,
    /// For each judgment and then each head, whether some rule takes it as its first input.
    first_heads: Vec<bool>,
    head_count: usize,
}

impl Program {
    /// Most guards fail by their term's head, and this says so without starting a search.
    #[inline(always)]
    pub fn has_rule_for(&self, judgment: JudgmentId, first_input: Op) -> bool {
        self.first_heads[judgment.index() * self.head_count + usize::from(first_input.0)]
    }

    pub(super) fn new(calculus: &Calculus, code: Vec<Code>) -> Result<Self, Placed> {
        let mut plans = vec![Plan::default(); calculus.judgments.len()];
        for (id, rule) in calculus.rule_ids().filter(|(_, rule)| rule.is_searched()) {
            let (plan, code) = (&mut plans[rule.judgment().index()], &code[id.index()]);
            if plan.rules.len() == RuleSet::MOST {
                return Err((
                    rule.origin,
                    format!("a judgment can have at most {} rules", RuleSet::MOST),
                ));
            }
            plan.every_rule.insert(plan.rules.len());
            plan.registers = plan.registers.max(code.registers);
            plan.rules.push(PlannedRule {
                id,
                instructions: code.instructions.as_slice().into(),
                start: 0,
                refuses: rule.refusal.is_some(),
            });
        }
        for (plan, judgment) in plans.iter_mut().zip(&calculus.judgments) {
            plan.has_outputs = judgment.outputs().count() > 0;
            plan.least_by = judgment.least_by;
            plan.is_coinductive = judgment.coinductive;
        }
        group_by_recursion(&mut plans);
        let (groups, mut sieve_count) =
            (plans.iter().map(|plan| plan.recursion_group).collect::<Vec<_>>(), 0);
        for (plan, judgment) in plans.iter_mut().zip(&calculus.judgments) {
            // A goal of one input is asked only once anyway.
            let tests = if judgment.inputs().count() > 1 {
                plan.hoist_tests(&groups)
            } else {
                Default::default()
            };
            for ((input, place), tests) in judgment.inputs().enumerate().zip(tests) {
                let heads: Vec<Id> = plan
                    .rules
                    .iter()
                    .filter_map(|rule| Some(code[rule.id.index()].formulas.last()?.places[place]))
                    .collect();
                let sort = judgment.places[place].sort;
                let takes_any = |head: &Id| {
                    calculus
                        .store
                        .meta(*head)
                        .is_some_and(|meta| calculus.store.signature.is_within(sort, meta.sort))
                };
                if !tests.is_empty() || !heads.iter().all(takes_any) {
                    plan.sieves.push(Sieve {
                        input,
                        by_head: index(calculus, heads),
                        tests,
                        number: sieve_count,
                    });
                    sieve_count += 1;
                }
            }
        }
        let head_count = calculus.store.signature.constructs.len();
        let mut first_heads = vec![true; plans.len() * head_count];
        for (heads, plan) in first_heads.chunks_mut(head_count).zip(&plans) {
            if let Some(sieve) = plan.sieves.first().filter(|sieve| sieve.input == 0) {
                heads
                    .iter_mut()
                    .zip(&sieve.by_head)
                    .for_each(|(has_rule, rules)| *has_rule = !rules.is_empty());
            }
        }
        let mut program = Self { plans, code, sieve_count, first_heads, head_count };
        for (index, judgment) in calculus.judgments.iter().enumerate() {
            if judgment.inputs().count() == 1 {
                program.plans[index].by_first_child =
                    program.index_first_child(&program.plans[index]);
            }
        }
        Ok(program)
    }

    /// Rules for one construct often differ by a guard on its first child, as `v op e` and `e1 op e2` do.
    fn index_first_child(&self, plan: &Plan) -> Option<Box<[RuleSet]>> {
        let mut sets: Option<Box<[RuleSet]>> = None;
        for (position, rule) in plan.rules.iter().enumerate() {
            if let [
                Instruction::Unpack { from: Register(0), into, .. },
                Instruction::Call { judgment, inputs, .. },
                ..,
            ] = *rule.instructions
                && inputs[0] == into
            {
                let sets =
                    sets.get_or_insert_with(|| vec![plan.every_rule; self.head_count].into());
                let refused =
                    (0..).map(Op).zip(sets).filter(|(head, _)| !self.has_rule_for(judgment, *head));
                refused.for_each(|(_, set)| set.remove(position));
            }
        }
        sets
    }
}

impl Plan {
    /// For each input, what the rules ask of it alone before they do anything else that matters.
    /// A judgment that can call this one back is left in place, where its cycles are seen.
    fn hoist_tests(&mut self, groups: &[usize]) -> [Vec<(JudgmentId, RuleSet)>; 4] {
        let mut tests: [Vec<(JudgmentId, RuleSet)>; 4] = Default::default();
        for (position, rule) in self.rules.iter_mut().enumerate() {
            for (at, instruction) in rule.instructions.iter().enumerate() {
                let (judgment, input, into) = match *instruction {
                    Instruction::Call { judgment, inputs: [input, Register::NONE, ..], into } => {
                        (judgment, usize::from(input.0), into)
                    }
                    Instruction::Unpack { .. }
                    | Instruction::Identical { .. }
                    | Instruction::Is { .. }
                    | Instruction::HasSort { .. } => continue,
                    _ => break,
                };
                let Some(tests) = tests
                    .get_mut(input)
                    .filter(|_| groups[judgment.index()] != self.recursion_group)
                else {
                    break;
                };
                let known =
                    tests.iter().position(|(known, _)| *known == judgment).unwrap_or(tests.len());
                tests.extend((known == tests.len()).then(|| (judgment, RuleSet::default())));
                tests[known].1.insert(position);
                rule.start += usize::from(at == rule.start && into == Register::NONE);
            }
        }
        tests
    }
}

/// For each head, the patterns that can match a term with it.
fn index(calculus: &Calculus, patterns: Vec<Id>) -> Box<[RuleSet]> {
    let (store, signature) = (&calculus.store, &calculus.store.signature);
    let mut sets = vec![RuleSet::default(); signature.constructs.len()];
    for (position, pattern) in patterns.into_iter().enumerate() {
        let sorts = match store.meta(pattern) {
            _ if store.is_wildcard(pattern) || store.op(pattern).is_function() => u64::MAX,
            Some(meta) => signature.extent(meta.sort),
            None => 0,
        };
        for (op, construct) in signature.ops() {
            if sorts & construct.sort.bit() != 0 || (sorts == 0 && op == store.op(pattern)) {
                sets[usize::from(op.0)].insert(position);
            }
        }
    }
    sets.into()
}

fn group_by_recursion(plans: &mut [Plan]) {
    let mut calls = DiGraph::<(), ()>::new();
    let nodes: Vec<_> = plans.iter().map(|_| calls.add_node(())).collect();
    for (caller, plan) in nodes.iter().zip(plans.iter()) {
        let called =
            plan.rules.iter().flat_map(|rule| &rule.instructions).filter_map(|instruction| {
                match instruction {
                    Instruction::Call { judgment, .. } => Some(*judgment),
                    _ => None,
                }
            });
        calls.extend_with_edges(
            called.chain(plan.least_by).map(|callee| (*caller, nodes[callee.index()])),
        );
    }
    for (group, members) in kosaraju_scc(&calls).into_iter().enumerate() {
        let may_assume = members.iter().any(|member| plans[member.index()].is_coinductive);
        for member in members {
            plans[member.index()].recursion_group = group;
            plans[member.index()].may_assume = may_assume;
        }
    }
}
