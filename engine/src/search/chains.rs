//! Skipping the links of a long chain that cannot matter to a goal.
//!
//! A chain is a wide intersection, union or merge, or a list. Most rules walk it a link at a time,
//! and most links only pass on the answers of the rest: `A & {k: B} <: {l: C}` holds just if
//! `A <: {l: C}` does. That is proved from the rules once for each class of link, with the labels
//! left open. An index by label and class then leads straight to the next link that may matter.
//!
//! Where names are looked up in a context, any link may matter. It may still be proved that a goal
//! holds if it holds of one item, and the item that has the goal's name is then tried first.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::memo::{Answers, Goal};
use super::outline::{Keys, Of, Outliner};
use super::shortcuts::unless_testing;
use super::solver::{Halt, Solver};
use super::spines::{Index, MOST_GUARDS, UNCLASSED};
use super::symbolic::Prover;
use crate::rules::{Calculus, Instruction, JudgmentId, Plan, Program, Register, RuleId, RuleSet};
use crate::term::{Id, Kids, Placeholder, op, sort};

/// A proof takes about as long as walking this many links, so it waits until that has been spent or
/// is about to be.
const LINKS_PER_PROOF: u32 = unless_testing(100) as u32;

/// Which classes have been tried against a goal, and which of those it may skip.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Skippable {
    tried: u64,
    proved: u64,
    /// Those of the others in which the goal holds if it holds of the rest, or of the item.
    yielding: u64,
    /// How many such goals have gone without a proof.
    walked: u32,
}

/// A goal without its chain.
#[derive(Default)]
struct Probe {
    inputs: Kids,
    /// Those inputs in outline, unless they hold a long chain themselves.
    outline: Option<Kids>,
    keys: Keys,
    skippable: Skippable,
}

/// How one judgment walks along one of its inputs.
#[derive(Default)]
pub(super) struct Chains {
    input: usize,
    /// The rules that walk along a chain.
    walkers: RuleSet,
    /// Whether one of them asks of only one part, in a judgment without outputs.
    may_yield: bool,
    index: Index,
    /// Those that a walker asks of an answer before it passes it on, as in `v1 ,, v2 --> v'`.
    filters: Vec<JudgmentId>,
    /// The rules that have been proved to pass answers on. A skip stands for uses of them.
    passing: SmallVec<[RuleId; 4]>,
    /// By the outline of the goal's other inputs.
    skippable: FxHashMap<Kids, Skippable>,
    /// Goals that follow each other mostly seek the same thing.
    latest: Probe,
}

impl Chains {
    /// Nothing, unless some rule of the judgment walks along this input.
    pub fn of(calculus: &Calculus, judgment: JudgmentId, input: usize) -> Option<Self> {
        let (program, signature) = (&calculus.program, &calculus.store.signature);
        let plan = &program.plans[judgment.index()];
        let (mut walkers, mut filters) = (RuleSet::default(), Vec::new());
        let is_own = |instruction: &&Instruction| match instruction {
            Instruction::Call { judgment: asked, .. } => *asked == judgment,
            _ => false,
        };
        let mut may_yield = false;
        for (position, rule) in plan.rules.iter().enumerate() {
            if let Some(answer) = answer_passed_on(&rule.instructions, judgment, input) {
                walkers = walkers.or([position].into_iter().collect());
                may_yield |=
                    !plan.has_outputs && rule.instructions.iter().filter(is_own).count() == 1;
                let is_filter = |asked, into| asked == answer && into == Register::NONE;
                add_guards(&mut filters, program, plan, &rule.instructions, is_filter);
            }
        }
        if walkers.is_empty() {
            return None;
        }
        let mut guards = Vec::new();
        for rule in &plan.rules {
            add_guards(&mut guards, program, plan, &rule.instructions, |_, _| true);
        }
        let sieve = plan.sieves.iter().find(|sieve| sieve.input == input);
        let links = signature.ops().map(|(head, construct)| {
            let fitting = sieve.map_or(walkers, |it| it.by_head[usize::from(head.0)].and(walkers));
            let is_link = !fitting.is_empty()
                && construct.binders.is_empty()
                && (2..=4).contains(&construct.slots.len());
            let slots = construct.slots.iter().enumerate();
            let own = slots.filter(|(_, slot)| is_link && slot.sort == construct.sort);
            own.fold(0, |set, (slot, _)| set | 1 << slot)
        });
        let index = Index { links: links.collect(), guards, ..Index::default() };
        Some(Self { input, walkers, may_yield, index, filters, ..Self::default() })
    }
}

/// If a rule asks its own judgment with only this input changed, and gives that answer: its register.
fn answer_passed_on(code: &[Instruction], own: JudgmentId, input: usize) -> Option<Register> {
    let Instruction::Yield(answer) = *code.last()? else { return None };
    let is_as_wanted = |(place, register): (usize, &Register)| {
        let is_kept = usize::from(register.0) == place || *register == Register::NONE;
        is_kept == (place != input)
    };
    // Several outputs are put in a new tuple. The proof finds out whether they are the same.
    let has_several = code.iter().any(|it| matches!(it, Instruction::Make { op: op::TUPLE, .. }));
    let passes_on = |instruction: &Instruction| {
        matches!(instruction, Instruction::Call { judgment, inputs, into }
            if *judgment == own
                && (*into == answer || has_several)
                && inputs.iter().enumerate().all(is_as_wanted))
    };
    code.iter().any(passes_on).then_some(answer)
}

/// Adds the judgments of one input that some code asks, if their input and answer are `wanted`.
fn add_guards(
    guards: &mut Vec<JudgmentId>,
    program: &Program,
    caller: &Plan,
    code: &[Instruction],
    wanted: impl Fn(Register, Register) -> bool,
) {
    for instruction in code {
        if let Instruction::Call { judgment, inputs: [input, Register::NONE, ..], into } =
            *instruction
            && wanted(input, into)
            && program.plans[judgment.index()].recursion_group != caller.recursion_group
            && !guards.contains(&judgment)
            && guards.len() < MOST_GUARDS
        {
            guards.push(judgment);
        }
    }
}

/// A goal further down a chain, which has the answers of the one above if they pass the filters.
pub(super) struct Skip {
    goal: Goal,
    /// Whether it only stands for the one above if it holds.
    is_guess: bool,
    filters: SmallVec<[JudgmentId; 4]>,
    passing: SmallVec<[RuleId; 4]>,
}

impl Solver {
    /// Nothing, if an answer would not get back up the chain unchanged.
    pub(super) fn take_skip(
        &mut self,
        program: &Program,
        skip: &Skip,
    ) -> Result<Option<Answers>, Halt> {
        let answers = self.call(program, &skip.goal)?;
        if skip.is_guess && answers.count() == 0 {
            return Ok(None);
        }
        for filter in &skip.filters {
            for answer in self.memo.list(answers) {
                if !self.guard_holds(program, &Goal::unary(*filter, answer))? {
                    return Ok(None);
                }
            }
        }
        for rule in &skip.passing {
            self.fired[rule.index()] |= answers.count() > 0;
        }
        Ok(Some(answers))
    }

    /// Finds the next link that may matter to a goal, if some can be skipped.
    pub(super) fn find_skip(
        &mut self,
        program: &Program,
        chains: &mut Chains,
        goal: &Goal,
        candidates: RuleSet,
    ) -> Result<Option<Skip>, Halt> {
        let chain = goal.inputs[chains.input];
        if candidates.and(chains.walkers).is_empty() || !self.is_long_chain(&chains.index, chain) {
            return Ok(None);
        }
        self.update_probe(chains, goal);
        let Some(outline) = chains.latest.outline else { return Ok(None) };
        let Some((number, top)) = self.index_chain(program, &mut chains.index, chain)? else {
            (chains.skippable, chains.latest) = Default::default();
            return Ok(None);
        };
        let last_of = |positions: &[u32]| {
            positions[..positions.partition_point(|it| *it <= top)].last().copied().unwrap_or(0)
        };
        let (index, mut skippable) = (&chains.index, chains.latest.skippable);
        let with_key =
            chains.latest.keys.iter().filter_map(|key| index.by_key.get(&(number, *key)));
        let keyed = with_key.map(|positions| last_of(positions)).max().unwrap_or(0);
        let (spine, mut next) = (&index.spines[number as usize], keyed);
        for (class, positions) in &spine.by_class {
            let is_untried = skippable.tried >> class & 1 == 0 && *class != UNCLASSED;
            if skippable.proved >> class & 1 == 1 || last_of(positions) < keyed.max(1) {
                continue;
            } else if is_untried && skippable.walked + top < LINKS_PER_PROOF {
                skippable.walked += 1;
            } else if is_untried {
                let outlined = Goal { inputs: outline, ..*goal };
                for rule in self.try_class(program, chains, *class, outlined, &mut skippable)? {
                    chains.passing.extend((!chains.passing.contains(&rule)).then_some(rule));
                }
            }
            if skippable.proved >> class & 1 == 0 {
                next = next.max(last_of(positions));
            }
        }
        if skippable != chains.latest.skippable {
            chains.latest.skippable = skippable;
            chains.skippable.insert(outline, skippable);
        }
        let (mut further, is_guess) = (*goal, next == top);
        let yields = |(class, positions): &(usize, Vec<u32>)| {
            let is_passed = skippable.proved >> class & 1 == 1 || last_of(positions) < keyed.max(1);
            skippable.yielding >> class & 1 == 1
                || (is_passed && positions.binary_search(&keyed).is_err())
        };
        further.inputs[chains.input] = match is_guess {
            false => spine.terms[next as usize],
            true if spine.by_class.iter().all(yields) => spine.item(keyed as usize, &self.store),
            true => return Ok(None),
        };
        let (filters, passing) = (chains.filters[..].into(), chains.passing.clone());
        Ok(Some(Skip { goal: further, is_guess, filters, passing }))
    }

    fn update_probe(&mut self, chains: &mut Chains, goal: &Goal) {
        let mut inputs = goal.inputs;
        let chain = std::mem::take(&mut inputs[chains.input]);
        if inputs == chains.latest.inputs {
            return;
        }
        let mut outliner = Outliner::new(self.store.op(chain), Of::Goal, &chains.index.common);
        let mut outlined = inputs;
        let all = outlined.iter_mut().try_for_each(|input| {
            if *input != Id::NONE && self.store.construct(*input).sort != sort::CONTEXT {
                *input = outliner.outline(self, *input)?;
            }
            Some(())
        });
        let outline = all.map(|()| outlined);
        let skippable =
            outline.and_then(|it| chains.skippable.get(&it).copied()).unwrap_or_default();
        chains.latest = Probe { inputs, outline, keys: outliner.keys, skippable };
    }

    /// Notes what can be proved of a class, and gives the rules that the proof stands for.
    fn try_class(
        &mut self,
        program: &Program,
        chains: &Chains,
        class: usize,
        outlined: Goal,
        skippable: &mut Skippable,
    ) -> Result<Vec<RuleId>, Halt> {
        skippable.tried |= 1 << class;
        if let Some(rule) = self.passes_link(program, chains, class, outlined)? {
            skippable.proved |= 1 << class;
            return Ok(vec![rule]);
        }
        let rules = self.yields_to_parts(program, chains, class, outlined)?;
        skippable.yielding |= u64::from(rules.is_some()) << class;
        Ok(rules.into_iter().flatten().collect())
    }

    /// The rule by which every link of a class passes on the answers of its rest, given other keys than the goal's.
    fn passes_link(
        &mut self,
        program: &Program,
        chains: &Chains,
        class: usize,
        outlined: Goal,
    ) -> Result<Option<RuleId>, Halt> {
        let parts = chains.index.classes[class].parts;
        let mut facts = chains.index.facts(class, parts);
        let answer = self.supposed_output(0);
        facts.extend(chains.filters.iter().map(|filter| (Goal::unary(*filter, answer), true)));
        let (mut outer, mut inner) = (outlined, outlined);
        outer.inputs[chains.input] = parts[0];
        inner.inputs[chains.input] = parts[1];
        Prover::new(self, program, &facts).passes_on(outer, inner, |_, _| {})
    }

    /// The rules by which a goal holds of a link if it holds of the rest, and if it holds of the
    /// item. That item may be anything, and so may have the goal's key.
    fn yields_to_parts(
        &mut self,
        program: &Program,
        chains: &Chains,
        class: usize,
        outlined: Goal,
    ) -> Result<Option<[RuleId; 2]>, Halt> {
        let [link, rest, item] = chains.index.classes[class].parts;
        if !chains.may_yield || self.store.arity(link) != 2 {
            return Ok(None);
        }
        // An outline numbers its unknown parts from 1.
        let any_item = self.placeholder(Placeholder::Term(0));
        let kids = self.store.kids(link).map(|kid| if kid == item { any_item } else { kid });
        let link = self.make_symbolic(self.store.op(link), kids);
        let facts = chains.index.facts(class, [link, rest, any_item]);
        let goal_on = |part| {
            let mut goal = outlined;
            goal.inputs[chains.input] = part;
            goal
        };
        let mut rule_if = |of_rest: bool, of_item: bool| {
            let supposed = [(goal_on(rest), of_rest), (goal_on(any_item), of_item)];
            Prover::new(self, program, &[&facts[..], &supposed].concat()).proves(goal_on(link))
        };
        let Some(by_rest) = rule_if(true, false)? else { return Ok(None) };
        let Some(by_item) = rule_if(false, true)? else { return Ok(None) };
        Ok(rule_if(true, true)?.map(|_| [by_rest, by_item]))
    }
}
