//! The index of a long chain: its links in order, by their keys and by their classes.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::memo::Goal;
use super::outline::{Keys, Of, Outliner};
use super::shortcuts::unless_testing;
use super::solver::{Halt, Solver};
use crate::rules::{JudgmentId, Program};
use crate::term::{Id, Store};

/// A chain shorter than this is quicker to walk than to index.
const WORTH_INDEXING: usize = unless_testing(12);

/// A set of classes is one word. Links beyond these classes are all [`UNCLASSED`], and never skipped.
pub(super) const UNCLASSED: usize = 63;

/// A class notes three facts for each guard, in one word.
pub(super) const MOST_GUARDS: usize = 10;

/// A key that this many links of a spine have is common, as `a` is in `{a: {l: A}} & {a: {k: B}}`.
const COMMON_FROM: usize = unless_testing(63) + 1;

/// Each common key makes classes of its own, and has the index built again.
const MOST_COMMON: usize = 8;

/// A link takes memory in the index, so it costs this many steps.
const STEPS_PER_LINK: u64 = 8;

/// Links that the rules cannot tell apart, other than by their keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Class {
    /// The link, the rest of its chain and its item, in outline.
    pub parts: [Id; 3],
    /// For each guard and each of those parts, whether it has an answer.
    pub facts: u32,
}

/// A run of links, each of which has the one before as its rest.
#[derive(Default)]
pub(super) struct Spine {
    /// What the first link rests on, and then the links.
    pub terms: Vec<Id>,
    /// The positions in `terms` of each class that occurs.
    pub by_class: Vec<(usize, Vec<u32>)>,
}

impl Spine {
    /// What the link of two parts at `position` adds to its rest, or else what the first rests on.
    pub fn item(&self, position: usize, store: &Store) -> Id {
        let Some(before) = position.checked_sub(1) else { return self.terms[0] };
        let [left, right, ..] = store.kids(self.terms[position]);
        if left == self.terms[before] { right } else { left }
    }
}

/// The chains that one judgment has met in one of its inputs.
#[derive(Default)]
pub(super) struct Index {
    /// For each head that is a link, the set of its slots that have its own sort.
    pub links: Vec<u8>,
    /// The judgments of one input that the rules ask.
    pub guards: Vec<JudgmentId>,
    /// The keys that tell no links apart. An outline looks past them for another.
    pub common: Vec<Id>,
    pub classes: Vec<Class>,
    pub spines: Vec<Spine>,
    /// Each link's spine and position.
    pub places: FxHashMap<Id, (u32, u32)>,
    /// The positions in a spine that have a key.
    pub by_key: FxHashMap<(u32, Id), SmallVec<[u32; 2]>>,
}

impl Index {
    /// The outlines change with this, so all that was made from them goes.
    fn look_past(&mut self, key: Id) {
        self.common.push(key);
        self.classes.clear();
        self.spines.clear();
        self.places.clear();
        self.by_key.clear();
    }

    /// Each guard on each of a link's `parts`, and whether it holds in this class.
    pub fn facts(&self, class: usize, parts: [Id; 3]) -> Vec<(Goal, bool)> {
        let goals = guard_goals(&self.guards, parts).enumerate();
        goals.map(|(bit, goal)| (goal, self.classes[class].facts >> bit & 1 == 1)).collect()
    }
}

impl Solver {
    pub(super) fn is_long_chain(&self, index: &Index, term: Id) -> bool {
        let rest = |link: Id| Some(self.store.kids(link)[self.rest_slot(index, link)?]);
        self.store.depth(term) >= WORTH_INDEXING && rest(term).and_then(rest).is_some()
    }

    /// If a term is a link, where the rest of its chain is: in a part of its own sort. Of several,
    /// that is the largest of those with its own head.
    #[inline]
    pub(super) fn rest_slot(&self, index: &Index, term: Id) -> Option<usize> {
        let (head, kids) = (self.store.op(term), self.store.kids(term));
        let weight = |slot: usize| (self.store.op(kids[slot]) == head, self.store.size(kids[slot]));
        let own = index.links[usize::from(head.0)];
        let slots = (0..kids.len()).filter(|slot| own >> slot & 1 == 1);
        slots.reduce(|best, slot| if weight(slot) > weight(best) { slot } else { best })
    }

    /// The spine and the position of a chain's last link, once all its links are in the index.
    /// Nothing, if a key turns out to be common.
    pub(super) fn index_chain(
        &mut self,
        program: &Program,
        index: &mut Index,
        chain: Id,
    ) -> Result<Option<(u32, u32)>, Halt> {
        let (mut pending, mut rest) = (Vec::new(), chain);
        while !index.places.contains_key(&rest)
            && let Some(slot) = self.rest_slot(index, rest)
        {
            pending.push((rest, slot));
            rest = self.store.kids(rest)[slot];
        }
        let is_tip = |(number, position): (u32, u32)| {
            index.spines[number as usize].terms.len() == position as usize + 1
        };
        let (number, mut position) = match index.places.get(&rest) {
            Some(place) if pending.is_empty() || is_tip(*place) => *place,
            _ => {
                index.spines.push(Spine { terms: vec![rest], ..Spine::default() });
                (index.spines.len() as u32 - 1, 0)
            }
        };
        for (link, slot) in pending.into_iter().rev() {
            self.store.work += STEPS_PER_LINK;
            self.tick()?;
            let (class, keys) = self.classify(program, index, link, slot)?;
            position += 1;
            let spine = &mut index.spines[number as usize];
            spine.terms.push(link);
            match spine.by_class.iter_mut().find(|(known, _)| *known == class) {
                Some((_, positions)) => positions.push(position),
                None => spine.by_class.push((class, vec![position])),
            }
            for key in keys {
                let positions = index.by_key.entry((number, key)).or_default();
                positions.push(position);
                if positions.len() == COMMON_FROM && index.common.len() < MOST_COMMON {
                    index.look_past(key);
                    return Ok(None);
                }
            }
            index.places.insert(link, (number, position));
        }
        Ok(Some((number, position)))
    }

    fn classify(
        &mut self,
        program: &Program,
        index: &mut Index,
        link: Id,
        rest: usize,
    ) -> Result<(usize, Keys), Halt> {
        let (head, kids, item) =
            (self.store.op(link), self.store.kids(link), usize::from(rest == 0));
        let (mut outlined, mut outliner) = (kids, Outliner::new(head, Of::Link, &index.common));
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
        for (bit, goal) in guard_goals(&index.guards, [link, kids[rest], kids[item]]).enumerate() {
            facts |= u32::from(self.guard_holds(program, &goal)?) << bit;
        }
        let (class, count) = (Class { parts, facts }, index.classes.len());
        let number = index.classes.iter().position(|known| *known == class).unwrap_or(count);
        index.classes.extend((number == count && count < UNCLASSED).then_some(class));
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
}

fn guard_goals(guards: &[JudgmentId], parts: [Id; 3]) -> impl Iterator<Item = Goal> {
    guards.iter().flat_map(move |guard| parts.map(|part| Goal::unary(*guard, part)))
}
