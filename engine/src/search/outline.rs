//! Symbolic terms, and the outline of a term: one that stands for it and for all that are like it.

use smallvec::SmallVec;

use super::solver::Solver;
use crate::term::{Id, Kids, Op, Placeholder, Shape};

/// The placeholders for a supposed answer are numbered from here, above those of any outline.
const FIRST_OUTPUT: u32 = 1 << 16;

/// A term is outlined only if it has at most this many links.
const MOST_LINKS: usize = 16;

/// A key is sought this far down the first children, as the label is in `#l Top -> A`.
const KEY_DEPTH: usize = 3;

/// The terms that hold a placeholder, as a bit for each id.
#[derive(Default)]
pub(super) struct Symbolic(Vec<u64>);

impl Symbolic {
    fn insert(&mut self, term: Id) {
        if self.0.len() <= term.index() / 64 {
            self.0.resize(term.index() / 64 + 1, 0);
        }
        self.0[term.index() / 64] |= 1 << (term.0 % 64);
    }

    fn contains(&self, term: Id) -> bool {
        self.0.get(term.index() / 64).is_some_and(|word| word >> (term.0 % 64) & 1 == 1)
    }
}

impl Solver {
    pub(super) fn placeholder(&mut self, placeholder: Placeholder) -> Id {
        let term = self.store.make_placeholder(placeholder);
        self.symbolic.insert(term);
        term
    }

    /// Stands for one output of each answer to a goal that a proof supposes to have some.
    pub(super) fn supposed_output(&mut self, output: u32) -> Id {
        self.placeholder(Placeholder::Term(FIRST_OUTPUT + output))
    }

    /// Builds a term whose children may hold placeholders.
    pub(super) fn make_symbolic(&mut self, head: Op, kids: Kids) -> Id {
        let term = self.store.make(head, kids);
        if self.any_symbolic(&kids) {
            self.symbolic.insert(term);
        }
        term
    }

    pub(super) fn any_symbolic(&self, terms: &[Id]) -> bool {
        terms.iter().any(|term| self.symbolic.contains(*term))
    }
}

/// The names and literals that tell a term from its neighbours in a chain.
pub(super) type Keys = SmallVec<[Id; 4]>;

/// What is outlined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Of {
    /// A link of a chain. Only the way to each key is kept, so that links fall into few classes.
    Link,
    /// What is sought in a chain. Only its keys are left open.
    Goal,
}

pub(super) struct Outliner {
    /// The head of the chain, whose links may also occur in what is outlined.
    link: Op,
    of: Of,
    pub keys: Keys,
    unknowns: u32,
    links_left: usize,
}

impl Outliner {
    pub fn new(link: Op, of: Of) -> Self {
        Self { link, of, keys: Keys::new(), unknowns: 0, links_left: MOST_LINKS }
    }

    /// Nothing, if the term is itself a long chain.
    pub fn outline(&mut self, solver: &mut Solver, term: Id) -> Option<Id> {
        let (head, construct) = (solver.store.op(term), solver.store.construct(term));
        let is_link = (construct.shape == Shape::Chain || head == self.link)
            && construct.slots.len() == 2
            && construct.slots[1].sort == construct.sort;
        if !is_link {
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
        if number == self.keys.len() {
            self.keys.push(leaf);
        }
        let kind = if self.of == Of::Link { Placeholder::Other } else { Placeholder::Key };
        solver.placeholder(kind(solver.store.op(leaf), number as u32))
    }

    pub fn leave_out(&mut self, solver: &mut Solver, term: Id) -> Id {
        if self.of == Of::Goal {
            return term;
        }
        self.unknowns += 1;
        solver.placeholder(Placeholder::Term(self.unknowns))
    }
}
