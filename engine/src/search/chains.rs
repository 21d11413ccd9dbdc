//! Skipping the links of a long chain that cannot matter to a goal.
//!
//! A chain is a wide intersection, union or merge, or a list. Most rules walk it a link at a time,
//! and most links only pass on the answers of the rest: `A & {k: B} <: {l: C}` holds just if
//! `A <: {l: C}` does. That is proved from the rules once for each class of link, with the labels
//! left open. An index by label and class then leads straight to the next link that may matter.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::memo::{Answers, Goal};
use super::outline::{Keys, Of, Outliner};
use super::shortcuts::unless_testing;
use super::solver::{Halt, Solver};
use super::symbolic::Prover;
use crate::rules::{Calculus, Instruction, JudgmentId, Plan, Program, Register, RuleId, RuleSet};
use crate::term::{Id, Kids, op, sort};

/// A chain shorter than this is quicker to walk than to index.
const WORTH_INDEXING: usize = unless_testing(12);

/// A proof takes about as long as walking this many links, so it waits until that has been spent or
/// is about to be.
const LINKS_PER_PROOF: u32 = unless_testing(100) as u32;

/// A set of classes is one word. Links beyond these classes are all [`UNCLASSED`], and never skipped.
const UNCLASSED: usize = 63;

/// A class notes three facts for each guard, in one word.
const MOST_GUARDS: usize = 10;

/// A key that this many links of a spine have is common, as `a` is in `{a: {l: A}} & {a: {k: B}}`.
const COMMON_FROM: usize = unless_testing(63) + 1;

/// Each common key makes classes of its own, and has the index built again.
const MOST_COMMON: usize = 8;

/// A link takes memory in the index, so it costs this many steps.
const STEPS_PER_LINK: u64 = 8;

/// Links that the rules cannot tell apart, other than by their keys.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Class {
    /// The link, the rest of its chain and its item, in outline.
    parts: [Id; 3],
    /// For each guard and each of those parts, whether it has an answer.
    facts: u32,
}

/// A run of links, each of which has the one before as its rest.
#[derive(Default)]
struct Spine {
    /// What the first link rests on, and then the links.
    terms: Vec<Id>,
    /// The positions in `terms` of each class that occurs.
    by_class: Vec<(usize, Vec<u32>)>,
}

/// Which classes have been tried against a goal, and which of those it may skip.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Skippable {
    tried: u64,
    proved: u64,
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

/// The chains that one judgment has met in one of its inputs.
#[derive(Default)]
pub(super) struct Chains {
    input: usize,
    /// The rules that walk along a chain.
    walkers: RuleSet,
    /// For each head, if one of them takes it, the set of its slots that have its own sort.
    links: Vec<u8>,
    /// The judgments of one input that the rules ask.
    guards: Vec<JudgmentId>,
    /// Those that a walker asks of an answer before it passes it on, as in `v1 ,, v2 --> v'`.
    filters: Vec<JudgmentId>,
    /// The rules that have been proved to pass answers on. A skip stands for uses of them.
    passing: SmallVec<[RuleId; 4]>,
    /// The keys that tell no links apart. An outline looks past them for another.
    common: Vec<Id>,
    classes: Vec<Class>,
    spines: Vec<Spine>,
    /// Each link's spine and position.
    places: FxHashMap<Id, (u32, u32)>,
    /// The positions in a spine that have a key.
    by_key: FxHashMap<(u32, Id), SmallVec<[u32; 2]>>,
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
        for (position, rule) in plan.rules.iter().enumerate() {
            if let Some(answer) = answer_passed_on(&rule.instructions, judgment, input) {
                walkers = walkers.or([position].into_iter().collect());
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
        Some(Self { input, walkers, links: links.collect(), guards, filters, ..Self::default() })
    }

    /// The outlines change with this, so all that was made from them goes.
    fn look_past(&mut self, key: Id) {
        self.common.push(key);
        self.classes.clear();
        self.spines.clear();
        self.places.clear();
        self.by_key.clear();
        self.skippable.clear();
        self.latest = Probe::default();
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
        if candidates.and(chains.walkers).is_empty() || !self.is_long_chain(chains, chain) {
            return Ok(None);
        }
        self.update_probe(chains, goal);
        let Some(outline) = chains.latest.outline else { return Ok(None) };
        let Some((number, top)) = self.index_chain(program, chains, chain)? else {
            return Ok(None);
        };
        let last_of = |positions: &[u32]| {
            positions[..positions.partition_point(|it| *it <= top)].last().copied().unwrap_or(0)
        };
        let with_key =
            chains.latest.keys.iter().filter_map(|key| chains.by_key.get(&(number, *key)));
        let mut next = with_key.map(|positions| last_of(positions)).max().unwrap_or(0);
        let (spine, mut skippable) = (&chains.spines[number as usize], chains.latest.skippable);
        for (class, positions) in &spine.by_class {
            let is_untried = skippable.tried >> class & 1 == 0 && *class != UNCLASSED;
            if skippable.proved >> class & 1 == 1 || last_of(positions) <= next {
                continue;
            } else if is_untried && skippable.walked + top < LINKS_PER_PROOF {
                skippable.walked += 1;
            } else if is_untried {
                let outlined = Goal { inputs: outline, ..*goal };
                let rule = self.passes_link(program, chains, *class, outlined)?;
                skippable.tried |= 1 << class;
                skippable.proved |= u64::from(rule.is_some()) << class;
                let new = rule.filter(|rule| !chains.passing.contains(rule));
                chains.passing.extend(new);
            }
            if skippable.proved >> class & 1 == 0 {
                next = last_of(positions);
            }
        }
        let mut further = *goal;
        further.inputs[chains.input] = spine.terms[next as usize];
        if skippable != chains.latest.skippable {
            chains.latest.skippable = skippable;
            chains.skippable.insert(outline, skippable);
        }
        Ok((next < top).then(|| Skip {
            goal: further,
            filters: chains.filters[..].into(),
            passing: chains.passing.clone(),
        }))
    }

    fn update_probe(&mut self, chains: &mut Chains, goal: &Goal) {
        let mut inputs = goal.inputs;
        let chain = std::mem::take(&mut inputs[chains.input]);
        if inputs == chains.latest.inputs {
            return;
        }
        let mut outliner = Outliner::new(self.store.op(chain), Of::Goal, &chains.common);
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

    fn is_long_chain(&self, chains: &Chains, term: Id) -> bool {
        let rest = |link: Id| Some(self.store.kids(link)[self.rest_slot(chains, link)?]);
        self.store.depth(term) >= WORTH_INDEXING && rest(term).and_then(rest).is_some()
    }

    /// If a term is a link, where the rest of its chain is: in a part of its own sort. Of several,
    /// that is the largest of those with its own head.
    #[inline]
    fn rest_slot(&self, chains: &Chains, term: Id) -> Option<usize> {
        let (head, kids) = (self.store.op(term), self.store.kids(term));
        let weight = |slot: usize| (self.store.op(kids[slot]) == head, self.store.size(kids[slot]));
        let own = chains.links[usize::from(head.0)];
        let slots = (0..kids.len()).filter(|slot| own >> slot & 1 == 1);
        slots.reduce(|best, slot| if weight(slot) > weight(best) { slot } else { best })
    }

    /// The spine and the position of a chain's last link, once all its links are in the index.
    /// Nothing, if a key turns out to be common.
    fn index_chain(
        &mut self,
        program: &Program,
        chains: &mut Chains,
        chain: Id,
    ) -> Result<Option<(u32, u32)>, Halt> {
        let (mut pending, mut rest) = (Vec::new(), chain);
        while !chains.places.contains_key(&rest)
            && let Some(slot) = self.rest_slot(chains, rest)
        {
            pending.push((rest, slot));
            rest = self.store.kids(rest)[slot];
        }
        let is_tip = |(number, position): (u32, u32)| {
            chains.spines[number as usize].terms.len() == position as usize + 1
        };
        let (number, mut position) = match chains.places.get(&rest) {
            Some(place) if pending.is_empty() || is_tip(*place) => *place,
            _ => {
                chains.spines.push(Spine { terms: vec![rest], ..Spine::default() });
                (chains.spines.len() as u32 - 1, 0)
            }
        };
        for (link, slot) in pending.into_iter().rev() {
            self.store.work += STEPS_PER_LINK;
            self.tick()?;
            let (class, keys) = self.classify(program, chains, link, slot)?;
            position += 1;
            let spine = &mut chains.spines[number as usize];
            spine.terms.push(link);
            match spine.by_class.iter_mut().find(|(known, _)| *known == class) {
                Some((_, positions)) => positions.push(position),
                None => spine.by_class.push((class, vec![position])),
            }
            for key in keys {
                let positions = chains.by_key.entry((number, key)).or_default();
                positions.push(position);
                if positions.len() == COMMON_FROM && chains.common.len() < MOST_COMMON {
                    chains.look_past(key);
                    return Ok(None);
                }
            }
            chains.places.insert(link, (number, position));
        }
        Ok(Some((number, position)))
    }

    fn classify(
        &mut self,
        program: &Program,
        chains: &mut Chains,
        link: Id,
        rest: usize,
    ) -> Result<(usize, Keys), Halt> {
        let (head, kids, item) =
            (self.store.op(link), self.store.kids(link), usize::from(rest == 0));
        let (mut outlined, mut outliner) = (kids, Outliner::new(head, Of::Link, &chains.common));
        for (slot, kid) in outlined.iter_mut().enumerate().filter(|(_, kid)| **kid != Id::NONE) {
            if slot != item {
                *kid = outliner.leave_out(self, *kid);
            } else if let Some(outline) = outliner.outline(self, *kid) {
                *kid = outline;
            } else {
                return Ok((UNCLASSED, Keys::new()));
            }
        }
        let parts = [self.make_symbolic(head, outlined), outlined[rest], outlined[item]];
        let mut facts = 0;
        for (bit, goal) in guard_goals(&chains.guards, [link, kids[rest], kids[item]]).enumerate() {
            facts |= u32::from(self.guard_holds(program, &goal)?) << bit;
        }
        let (class, count) = (Class { parts, facts }, chains.classes.len());
        let number = chains.classes.iter().position(|known| *known == class).unwrap_or(count);
        chains.classes.extend((number == count && count < UNCLASSED).then_some(class));
        Ok((number, outliner.keys))
    }

    /// Whether a goal of one subject has an answer. A rule never asks it of another sort.
    pub(super) fn guard_holds(&mut self, program: &Program, goal: &Goal) -> Result<bool, Halt> {
        let judgment = self.calculus.judgment(goal.judgment);
        let fits = |(place, input): (usize, &Id)| {
            let sort = self.store.construct(*input).sort;
            self.store.signature.is_within(sort, judgment.places[place].sort)
        };
        Ok(judgment.inputs().zip(&goal.inputs).all(fits) && self.call(program, goal)?.count() > 0)
    }

    /// The rule by which every link of a class passes on the answers of its rest, given other keys than the goal's.
    fn passes_link(
        &mut self,
        program: &Program,
        chains: &Chains,
        class: usize,
        outlined: Goal,
    ) -> Result<Option<RuleId>, Halt> {
        let Class { parts, facts } = chains.classes[class];
        let goals = guard_goals(&chains.guards, parts).enumerate();
        let mut facts: Vec<_> = goals.map(|(bit, goal)| (goal, facts >> bit & 1 == 1)).collect();
        let answer = self.supposed_output(0);
        facts.extend(chains.filters.iter().map(|filter| (Goal::unary(*filter, answer), true)));
        let (mut outer, mut inner) = (outlined, outlined);
        outer.inputs[chains.input] = parts[0];
        inner.inputs[chains.input] = parts[1];
        Prover::new(self, program, &facts).passes_on(outer, inner, |_, _| {})
    }
}

fn guard_goals(guards: &[JudgmentId], parts: [Id; 3]) -> impl Iterator<Item = Goal> {
    guards.iter().flat_map(move |guard| parts.map(|part| Goal::unary(*guard, part)))
}
