//! Symbolic terms, and the outline of a term: one that stands for it and for all that are like it.

use smallvec::SmallVec;

use super::solver::Solver;
use crate::term::{Id, Kids, Op, Placeholder, Shape, Store};

/// The placeholders for a supposed answer are numbered from here, above those of any outline.
const FIRST_OUTPUT: u32 = 1 << 16;

/// A term is outlined only if it has at most this many links.
const MOST_LINKS: usize = 16;

/// A key is sought this far down the first children, as the label is in `#l Top -> A`.
const KEY_DEPTH: usize = 3;

/// The way to a key goes into other parts at most this often, as twice in `Int -> Bool -> {l: A}`.
const MOST_TURNS: usize = 3;

/// The placeholders for common names are numbered from here, above the keys of any outline.
const FIRST_COMMON: u32 = 1 << 16;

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

pub(super) struct Outliner<'a> {
    /// The head of the chain, whose links may also occur in what is outlined.
    link: Op,
    of: Of,
    /// The names that so many links have that they tell none apart.
    common: &'a [Id],
    pub keys: Keys,
    /// How many places have had a key. Two of them may have had the same.
    keyed_places: u32,
    unknowns: u32,
    links_left: usize,
}

/// How far into an item the outline has gone.
#[derive(Clone, Copy, Default)]
struct Descent {
    /// Steps into another part than the first.
    turns: usize,
    /// Steps into a first part, since the last turn.
    depth: usize,
}

impl Descent {
    fn into_slot(self, slot: usize) -> Option<Self> {
        match slot {
            0 => (self.depth < KEY_DEPTH).then_some(Self { depth: self.depth + 1, ..self }),
            _ => (self.turns < MOST_TURNS).then_some(Self { turns: self.turns + 1, depth: 0 }),
        }
    }
}

impl<'a> Outliner<'a> {
    pub fn new(link: Op, of: Of, common: &'a [Id]) -> Self {
        let keys = Keys::new();
        Self { link, of, common, keys, keyed_places: 0, unknowns: 0, links_left: MOST_LINKS }
    }

    /// Nothing, if the term is itself a long chain.
    pub fn outline(&mut self, solver: &mut Solver, term: Id) -> Option<Id> {
        self.short_chain(solver, term, Descent::default())
    }

    fn short_chain(&mut self, solver: &mut Solver, term: Id, descent: Descent) -> Option<Id> {
        let (head, construct) = (solver.store.op(term), solver.store.construct(term));
        let is_link = (construct.shape == Shape::Chain || head == self.link)
            && construct.slots.len() == 2
            && construct.slots[1].sort == construct.sort;
        if !is_link {
            return self.towards_key(solver, term, descent);
        }
        self.links_left = self.links_left.checked_sub(1)?;
        let [left, right, ..] = solver.store.kids(term);
        let left = self.short_chain(solver, left, descent)?;
        let right = self.short_chain(solver, right, descent)?;
        Some(solver.make_symbolic(head, [left, right, Id::NONE, Id::NONE]))
    }

    /// Follows the first parts. If they have no key, as in `Int -> {l: A}`, it turns to a part that
    /// has. It also keeps a part that repeats a key, as the type does in `{l = e} : {l: A}`.
    fn towards_key(&mut self, solver: &mut Solver, term: Id, descent: Descent) -> Option<Id> {
        let (head, construct) = (solver.store.op(term), solver.store.construct(term));
        if construct.is_constant() {
            return Some(term);
        } else if construct.slots.is_empty() {
            return Some(self.key(solver, term));
        } else if descent.depth == KEY_DEPTH {
            return Some(self.leave_out(solver, term));
        }
        let (mut kids, binds) = (solver.store.kids(term), !construct.binders.is_empty());
        let keyed_before = self.keyed_places;
        for (slot, kid) in kids.iter_mut().enumerate().filter(|(_, kid)| **kid != Id::NONE) {
            let further = descent.into_slot(slot).filter(|_| !binds);
            let is_sought = self.keyed_places == keyed_before;
            *kid = match further {
                Some(further) if slot == 0 => self.towards_key(solver, *kid, further)?,
                Some(further) if is_sought && self.has_key(&solver.store, *kid, further) => {
                    match self.short_chain(solver, *kid, further) {
                        None if self.of == Of::Link => self.leave_out(solver, *kid),
                        outline => outline?,
                    }
                }
                Some(further) if self.repeats_key(&solver.store, *kid) => {
                    self.towards_key(solver, *kid, further)?
                }
                _ if descent.depth > 0 && solver.store.construct(*kid).is_constant() => *kid,
                _ => self.leave_out(solver, *kid),
            };
        }
        Some(solver.make_symbolic(head, kids))
    }

    fn repeats_key(&self, store: &Store, term: Id) -> bool {
        store.size(term) > 1 && self.keys.contains(&store.kids(term)[0])
    }

    fn has_key(&self, store: &Store, term: Id, descent: Descent) -> bool {
        let construct = store.construct(term);
        if construct.slots.is_empty() {
            return !construct.is_constant() && !self.common.contains(&term);
        }
        let mut kids = store.kids(term).into_iter().take_while(|kid| *kid != Id::NONE).enumerate();
        construct.binders.is_empty()
            && kids.any(|(slot, kid)| {
                descent.into_slot(slot).is_some_and(|further| self.has_key(store, kid, further))
            })
    }

    fn key(&mut self, solver: &mut Solver, leaf: Id) -> Id {
        let head = solver.store.op(leaf);
        // A link and a goal give a common name the same number, so a proof knows when they share it.
        if let Some(number) = self.common.iter().position(|common| *common == leaf) {
            return solver.placeholder(Placeholder::Key(head, FIRST_COMMON + number as u32));
        }
        self.keyed_places += 1;
        let number = self.keys.iter().position(|key| *key == leaf).unwrap_or(self.keys.len());
        if number == self.keys.len() {
            self.keys.push(leaf);
        }
        let kind = if self.of == Of::Link { Placeholder::Other } else { Placeholder::Key };
        solver.placeholder(kind(head, number as u32))
    }

    pub fn leave_out(&mut self, solver: &mut Solver, term: Id) -> Id {
        if self.of == Of::Goal {
            return term;
        }
        self.unknowns += 1;
        solver.placeholder(Placeholder::Term(self.unknowns))
    }
}
