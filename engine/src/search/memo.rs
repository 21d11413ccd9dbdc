//! Goals, their sets of answers, and the tables that remember them.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use crate::rules::JudgmentId;
use crate::term::{Id, Kids, packed, unpacked};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Goal {
    pub judgment: JudgmentId,
    pub inputs: Kids,
}

impl Hash for Goal {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let (low, high) = packed(self.inputs);
        state.write_u64(low);
        state.write_u64(high ^ u64::from(self.judgment.0) << 52);
    }
}

impl Goal {
    pub(super) fn unary(judgment: JudgmentId, term: Id) -> Self {
        Self { judgment, inputs: [term, Id::NONE, Id::NONE, Id::NONE] }
    }

    /// No input is [`Id::NONE`], so the second is that only if there is none.
    #[inline(always)]
    pub(super) fn is_unary(&self) -> bool {
        self.inputs[1] == Id::NONE
    }
}

/// A set of answers in one word: their count, and one answer itself or where they are in the pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Answers(u64);

impl Answers {
    pub const NONE: Self = Self(0);
    const UNKNOWN: Self = Self(u64::MAX);

    fn new(first: u32, count: u32) -> Self {
        Self(u64::from(count) << 32 | u64::from(first))
    }

    pub fn one(answer: Id) -> Self {
        Self::new(answer.0, 1)
    }

    pub fn count(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// The answer, if the count is one.
    pub fn only(self) -> Id {
        Id(self.0 as u32)
    }
}

const PAGE: usize = 64;

/// One judgment's answers by term id. Most judgments are asked of few of the terms, so this has
/// only the pages that are written to.
#[derive(Clone, Default)]
struct ByTerm {
    /// For each page of ids, one more than its position in `pages`, or else 0.
    directory: Vec<u32>,
    pages: Vec<[Answers; PAGE]>,
}

impl ByTerm {
    #[inline(always)]
    fn position(&self, term: Id) -> usize {
        self.directory.get(term.index() / PAGE).map_or(0, |entry| *entry as usize).wrapping_sub(1)
    }

    #[inline(always)]
    fn get(&self, term: Id) -> Option<Answers> {
        let page = self.pages.get(self.position(term))?;
        Some(page[term.index() % PAGE]).filter(|answers| *answers != Answers::UNKNOWN)
    }

    #[inline(always)]
    fn set(&mut self, term: Id, answers: Answers) {
        let position = self.position(term);
        match self.pages.get_mut(position) {
            Some(page) => page[term.index() % PAGE] = answers,
            None => self.add_page(term, answers),
        }
    }

    #[cold]
    fn add_page(&mut self, term: Id, answers: Answers) {
        self.pages.push([Answers::UNKNOWN; PAGE]);
        self.directory.resize(self.directory.len().max(term.index() / PAGE + 1), 0);
        self.directory[term.index() / PAGE] = self.pages.len() as u32;
        self.set(term, answers);
    }
}

#[derive(Default)]
pub(super) struct Memo {
    pool: Vec<Id>,
    /// For each judgment of one input, its answers. These are all worth keeping.
    by_term: Vec<ByTerm>,
    by_goal: FxHashMap<Goal, Answers>,
    /// For each term, the judgments (modulo 32) with a goal in `by_goal` that has it as an input.
    /// Most goals are not there, and this says so without hashing.
    mentioned: Vec<u32>,
}

impl Memo {
    pub fn new(judgments: usize) -> Self {
        Self { by_term: vec![ByTerm::default(); judgments], ..Self::default() }
    }

    pub fn forget(&mut self) {
        self.by_term.fill(ByTerm::default());
        self.by_goal.clear();
    }

    #[inline(always)]
    pub fn answers(&mut self, answers: &[Id]) -> Answers {
        match answers {
            [] => Answers::NONE,
            [only] => Answers::one(*only),
            _ => {
                self.pool.extend_from_slice(answers);
                Answers::new((self.pool.len() - answers.len()) as u32, answers.len() as u32)
            }
        }
    }

    #[inline]
    pub fn answer(&self, answers: Answers, index: u32) -> Id {
        if answers.count() == 1 {
            answers.only()
        } else {
            self.pool[answers.only().index() + index as usize]
        }
    }

    pub fn list(&self, answers: Answers) -> Vec<Id> {
        (0..answers.count()).map(|index| self.answer(answers, index)).collect()
    }

    #[inline]
    pub fn of_term(&self, judgment: JudgmentId, term: Id) -> Option<Answers> {
        self.by_term[judgment.index()].get(term)
    }

    #[inline(never)]
    pub fn keep(&mut self, goal: &Goal, answers: Answers) {
        if goal.is_unary() {
            self.keep_for_term(goal.judgment, goal.inputs[0], answers)
        } else {
            self.keep_for_goal(*goal, answers)
        }
    }

    #[inline(always)]
    pub fn keep_for_term(&mut self, judgment: JudgmentId, term: Id, answers: Answers) {
        self.by_term[judgment.index()].set(term, answers);
    }

    #[inline]
    pub fn of_goal(&self, goal: &Goal) -> Option<Answers> {
        let is_mentioned = |input: Id| {
            self.mentioned
                .get(input.index())
                .is_some_and(|set| set >> (goal.judgment.0 % 32) & 1 == 1)
        };
        if is_mentioned(goal.inputs[0]) && is_mentioned(goal.inputs[1]) {
            self.look_up(goal.judgment, packed(goal.inputs))
        } else {
            None
        }
    }

    #[inline(never)]
    fn look_up(&self, judgment: JudgmentId, inputs: (u64, u64)) -> Option<Answers> {
        self.by_goal.get(&Goal { judgment, inputs: unpacked(inputs) }).copied()
    }

    fn keep_for_goal(&mut self, goal: Goal, answers: Answers) {
        for input in &goal.inputs[..2] {
            if self.mentioned.len() <= input.index() {
                self.mentioned.resize(input.index() + 1, 0);
            }
            self.mentioned[input.index()] |= 1 << (goal.judgment.0 % 32);
        }
        self.by_goal.insert(goal, answers);
    }
}
