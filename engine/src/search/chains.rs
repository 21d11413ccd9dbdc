//! Skipping the links of a long chain that cannot matter to a goal.
//!
//! A chain is a wide intersection, union or merge, or a list. Most rules walk it a link at a time,
//! and most links only pass on the answers of the rest: `A & {k: B} <: {l: C}` holds just if
//! `A <: {l: C}` does. That is proved from the rules once for each class of link, with the labels
//! left open. An index by label and class then leads straight to the next link that may matter.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::memo::Goal;
use super::shortcuts::unless_testing;
use super::solver::{Halt, Solver};
use super::symbolic::Prover;
use crate::rules::{Calculus, Instruction, JudgmentId, Plan, Program, Register};
use crate::term::{Id, Kids, Op, Placeholder, Shape, sort};

/// A chain shorter than this is quicker to walk than to index.
const WORTH_INDEXING: usize = unless_testing(12);

/// A link's item, or the rest of a goal, is outlined only if it has at most this many links.
const MOST_INNER_LINKS: usize = 16;

/// A key is sought this far down the first children, as the label is in `#l Top -> A`.
const KEY_DEPTH: usize = 3;

/// A set of classes is one word. Links beyond these classes are all [`UNCLASSED`], and never skipped.
const UNCLASSED: usize = 63;

/// A class notes three facts for each guard, in one word.
const MOST_GUARDS: usize = 10;

/// A link takes memory in the index, so it costs this many steps.
const STEPS_PER_LINK: u64 = 8;

type Keys = SmallVec<[Id; 4]>;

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
#[derive(Clone, Copy, Default)]
struct Skippable {
    tried: u64,
    proved: u64,
}

/// The chains that one judgment has met in one of its inputs.
#[derive(Default)]
pub(super) struct Chains {
    pub input: usize,
    /// The heads that some rule walks along.
    links: Vec<Op>,
    /// The judgments of one input that its rules ask.
    guards: Vec<JudgmentId>,
    classes: Vec<Class>,
    spines: Vec<Spine>,
    /// Each link's spine and position.
    places: FxHashMap<Id, (u32, u32)>,
    /// The positions in a spine that have a key.
    by_key: FxHashMap<(u32, Id), SmallVec<[u32; 2]>>,
    /// By the outline of the goal's other inputs.
    skippable: FxHashMap<Kids, Skippable>,
}

impl Chains {
    /// One for each input along which some rule of `judgment` walks.
    pub fn of(calculus: &Calculus, judgment: JudgmentId) -> Vec<Self> {
        let program = &calculus.program;
        let plan = &program.plans[judgment.index()];
        let of_input = |input: usize| {
            let walks = |position: &usize| walks_along(plan, *position, judgment, input);
            let walkers: Vec<usize> = (0..plan.rules.len()).filter(walks).collect();
            let sieve = plan.sieves.iter().find(|sieve| sieve.input == input);
            let links = calculus.store.signature.ops().filter(|(head, construct)| {
                let fitting = sieve.map_or(plan.every_rule, |it| it.by_head[usize::from(head.0)]);
                construct.binders.is_empty()
                    && (2..=4).contains(&construct.slots.len())
                    && construct.slots.iter().any(|slot| slot.sort == construct.sort)
                    && walkers.iter().any(|position| fitting.contains(*position))
            });
            let links: Vec<Op> = links.map(|(head, _)| head).collect();
            let guards = guards(program, plan);
            (!links.is_empty()).then(|| Self { input, links, guards, ..Self::default() })
        };
        (0..calculus.judgment(judgment).inputs().count()).filter_map(of_input).collect()
    }
}

/// Whether a rule asks its own judgment again with only this input changed, and keeps the answer.
fn walks_along(plan: &Plan, position: usize, own: JudgmentId, input: usize) -> bool {
    let code = &plan.rules[position].instructions;
    code.iter().any(|instruction| {
        let Instruction::Call { judgment, inputs, into } = *instruction else { return false };
        let is_kept = |(place, register): (usize, &Register)| {
            (usize::from(register.0) == place || *register == Register::NONE) == (place != input)
        };
        judgment == own
            && inputs.iter().enumerate().all(is_kept)
            && matches!(code.last(), Some(Instruction::Yield(answer)) if *answer == into)
    })
}

fn guards(program: &Program, plan: &Plan) -> Vec<JudgmentId> {
    let mut guards = Vec::new();
    for instruction in plan.rules.iter().flat_map(|rule| &rule.instructions) {
        if let Instruction::Call { judgment, inputs: [_, Register::NONE, ..], .. } = instruction
            && program.plans[judgment.index()].recursion_group != plan.recursion_group
            && !guards.contains(judgment)
        {
            guards.push(*judgment);
        }
    }
    guards.truncate(MOST_GUARDS);
    guards
}

/// Makes the outline of a term: its keys are left open, and in a link so is all else.
struct Outliner {
    /// The head of the chain, whose links may also occur in its items.
    link: Op,
    is_of_link: bool,
    keys: Keys,
    unknowns: u32,
    links_left: usize,
}

impl Outliner {
    fn new(link: Op, is_of_link: bool) -> Self {
        Self { link, is_of_link, keys: Keys::new(), unknowns: 0, links_left: MOST_INNER_LINKS }
    }

    /// Nothing, if the term is itself a long chain.
    fn outline(&mut self, solver: &mut Solver, term: Id) -> Option<Id> {
        let (head, construct) = (solver.store.op(term), solver.store.construct(term));
        let is_pair = construct.slots.len() == 2 && construct.slots[1].sort == construct.sort;
        if !(is_pair && (construct.shape == Shape::Chain || head == self.link)) {
            return Some(self.towards_key(solver, term, 0));
        }
        self.links_left = self.links_left.checked_sub(1)?;
        let [left, right, ..] = solver.store.kids(term);
        let kids = [self.outline(solver, left)?, self.outline(solver, right)?, Id::NONE, Id::NONE];
        Some(solver.make_symbolic(head, kids))
    }

    fn towards_key(&mut self, solver: &mut Solver, term: Id, depth: usize) -> Id {
        let (head, construct) = (solver.store.op(term), solver.store.construct(term));
        if construct.is_constant() {
            return term;
        } else if construct.slots.is_empty() {
            return self.key(solver, term);
        } else if depth == KEY_DEPTH {
            return self.leave_out(solver, term);
        }
        let (mut kids, binds) = (solver.store.kids(term), !construct.binders.is_empty());
        for (slot, kid) in kids.iter_mut().enumerate().filter(|(_, kid)| **kid != Id::NONE) {
            if slot == 0 && !binds {
                *kid = self.towards_key(solver, *kid, depth + 1);
            } else if depth == 0 || !solver.store.construct(*kid).is_constant() {
                *kid = self.leave_out(solver, *kid);
            }
        }
        solver.make_symbolic(head, kids)
    }

    fn key(&mut self, solver: &mut Solver, leaf: Id) -> Id {
        let number = self.keys.iter().position(|key| *key == leaf).unwrap_or(self.keys.len());
        self.keys.extend((number == self.keys.len()).then_some(leaf));
        let kind = if self.is_of_link { Placeholder::Other } else { Placeholder::Key };
        solver.placeholder(kind(solver.store.op(leaf), number as u32))
    }

    fn leave_out(&mut self, solver: &mut Solver, term: Id) -> Id {
        if !self.is_of_link {
            return term;
        }
        self.unknowns += 1;
        solver.placeholder(Placeholder::Term(self.unknowns))
    }
}

impl Solver {
    /// A goal further down the chain that has the same answers, if links can be skipped.
    pub(super) fn skip_links(
        &mut self,
        program: &Program,
        chains: &mut Chains,
        goal: &Goal,
    ) -> Result<Option<Goal>, Halt> {
        let chain = goal.inputs[chains.input];
        if !self.is_long_chain(chains, chain) {
            return Ok(None);
        }
        let (mut outlined, mut outliner) = (*goal, Outliner::new(self.store.op(chain), false));
        outlined.inputs[chains.input] = Id::NONE;
        for input in outlined.inputs.iter_mut().filter(|input| **input != Id::NONE) {
            if self.store.construct(*input).sort != sort::CONTEXT {
                let Some(outline) = outliner.outline(self, *input) else { return Ok(None) };
                *input = outline;
            }
        }
        let (number, top) = self.index_chain(program, chains, chain)?;
        let before = chains.skippable.get(&outlined.inputs).copied().unwrap_or_default();
        let last_of = |positions: &[u32]| {
            positions[..positions.partition_point(|it| *it <= top)].last().copied().unwrap_or(0)
        };
        let with_key = outliner.keys.iter().filter_map(|key| chains.by_key.get(&(number, *key)));
        let mut next = with_key.map(|positions| last_of(positions)).max().unwrap_or(0);
        let (spine, mut skippable) = (&chains.spines[number as usize], before);
        for (class, positions) in &spine.by_class {
            let last = last_of(positions);
            if last > next && skippable.tried >> class & 1 == 0 && *class != UNCLASSED {
                let proved = self.passes_link(program, chains, *class, outlined)?;
                skippable.tried |= 1 << class;
                skippable.proved |= u64::from(proved) << class;
            }
            if skippable.proved >> class & 1 == 0 {
                next = next.max(last);
            }
        }
        let mut further = *goal;
        further.inputs[chains.input] = spine.terms[next as usize];
        if skippable.tried != before.tried {
            chains.skippable.insert(outlined.inputs, skippable);
        }
        Ok((next < top).then_some(further))
    }

    #[inline]
    pub(super) fn is_long_chain(&self, chains: &Chains, term: Id) -> bool {
        self.store.depth(term) >= WORTH_INDEXING
            && self
                .rest_slot(chains, term)
                .is_some_and(|slot| self.rest_slot(chains, self.store.kids(term)[slot]).is_some())
    }

    /// If a term is a link, where the rest of its chain is: in the larger part of its own sort.
    fn rest_slot(&self, chains: &Chains, term: Id) -> Option<usize> {
        if !chains.links.contains(&self.store.op(term)) {
            return None;
        }
        let (construct, kids) = (self.store.construct(term), self.store.kids(term));
        let own =
            (0..construct.slots.len()).filter(|it| construct.slots[*it].sort == construct.sort);
        // Beside a large item, the rest is still the part that goes on with the same head.
        let weight = |slot: &usize| {
            (self.store.op(kids[*slot]) == self.store.op(term), self.store.size(kids[*slot]))
        };
        own.rev().max_by_key(weight)
    }

    /// The spine and the position of a chain's last link, once all its links are in the index.
    fn index_chain(
        &mut self,
        program: &Program,
        chains: &mut Chains,
        chain: Id,
    ) -> Result<(u32, u32), Halt> {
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
                chains.by_key.entry((number, key)).or_default().push(position);
            }
            chains.places.insert(link, (number, position));
        }
        Ok((number, position))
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
        let (mut outlined, mut outliner) = (kids, Outliner::new(head, true));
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

    /// Whether every link of a class passes on the answers of its rest, given other keys than the goal's.
    fn passes_link(
        &mut self,
        program: &Program,
        chains: &Chains,
        class: usize,
        outlined: Goal,
    ) -> Result<bool, Halt> {
        let Class { parts, facts } = chains.classes[class];
        let goals = guard_goals(&chains.guards, parts).enumerate();
        let facts: Vec<_> = goals.map(|(bit, goal)| (goal, facts >> bit & 1 == 1)).collect();
        let (mut outer, mut inner) = (outlined, outlined);
        outer.inputs[chains.input] = parts[0];
        inner.inputs[chains.input] = parts[1];
        Prover::new(self, program, &facts).passes_on(outer, inner, |_, _| {})
    }
}

fn guard_goals(guards: &[JudgmentId], parts: [Id; 3]) -> impl Iterator<Item = Goal> {
    guards.iter().flat_map(move |guard| parts.map(|part| Goal::unary(*guard, part)))
}
