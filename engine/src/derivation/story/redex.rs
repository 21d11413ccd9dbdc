//! Where a step does its work. A rule only passes a step on if all that it changes is what its
//! premises change, whether it is written as a congruence or with an evaluation context.

use crate::derivation::{Derivation, NodeId, Status};
use crate::limits::deep;
use crate::rules::Picture;
use crate::term::{Id, Store, op, sort};

/// A step that reduces in more places than this is shown as one redex from there on.
const MOST_REDEXES: usize = 64;

/// The slots that lead from a term to one of its parts.
pub(super) type Path = Vec<usize>;

#[derive(Clone, Debug)]
pub(super) struct Redex {
    /// The node whose rule does the work.
    pub node: NodeId,
    pub path: Path,
    /// The redex, and what it becomes.
    pub ends: [Id; 2],
}

impl Derivation {
    /// What a step takes and what it gives: a term, or the parts of a configuration.
    pub(super) fn sides(&self, step: NodeId) -> [Vec<Id>; 2] {
        let (mut before, after) = (self.subjects(step), self.results(step));
        let judgment = self.calculus().judgment(self.node(step).formula.judgment);
        let is_step = judgment.name == "step" || judgment.picture == Some(Picture::Reduction);
        if is_step && before.len() == after.len() {
            return [before, after];
        }
        [before.pop(), after.first().copied()].map(|term| vec![term.unwrap_or_default()])
    }

    /// The part of a configuration that is the program.
    pub(super) fn program_part(&self, parts: &[Id]) -> usize {
        let store = &self.solver.store;
        let is_term = |part: &Id| store.signature.is_within(store.sort(*part), sort::TERM);
        parts.iter().position(is_term).unwrap_or(0)
    }

    /// From left to right. There is one, unless the step reduces in several places at once.
    pub(super) fn redexes(&mut self, step: NodeId) -> Vec<Redex> {
        let sides = self.sides(step);
        let part = self.program_part(&sides[0]);
        let ends = sides.map(|side| side.get(part).copied().unwrap_or_default());
        let (mut found, mut pending) =
            (Vec::new(), vec![Redex { node: step, path: Vec::new(), ends }]);
        while let Some(mut outer) = pending.pop() {
            let mut inner = self.passed_on(&outer);
            if inner.is_empty() || found.len() + pending.len() + inner.len() > MOST_REDEXES {
                found.push(outer);
                continue;
            }
            while let Some(redex) = inner.pop() {
                let mut path = if inner.is_empty() {
                    std::mem::take(&mut outer.path)
                } else {
                    outer.path.clone()
                };
                path.extend(redex.path);
                pending.push(Redex { path, ..redex });
            }
        }
        found
    }

    /// The premises that account for all that a node changes, each with its path from the node.
    fn passed_on(&mut self, outer: &Redex) -> Vec<Redex> {
        let mut changes = Vec::new();
        for node in self.premises(outer.node).to_vec() {
            if self.status(node) == Status::Holds && !self.node(node).negated {
                let results = self.results(node);
                for before in self.subjects(node) {
                    let ends = results.iter().map(|after| [before, *after]);
                    changes.extend(ends.map(|ends| Redex { node, path: Vec::new(), ends }));
                }
            }
        }
        let (store, mut found) = (&self.solver.store, Vec::new());
        if outer.ends[0] == outer.ends[1] {
            // A term that steps to itself shows no difference to follow.
            let own = self.node(outer.node).formula.judgment;
            let is_loop =
                |it: &Redex| it.ends[0] == it.ends[1] && self.node(it.node).formula.judgment == own;
            let placed = changes.into_iter().filter(is_loop).find_map(|it| {
                let slot = store.children(outer.ends[0]).position(|part| part == it.ends[0])?;
                Some(Redex { path: vec![slot], ..it })
            });
            return Vec::from_iter(placed);
        }
        let is_explained = !changes.is_empty()
            && explain(outer.ends, &changes, &mut Vec::new(), &mut found, store);
        // A premise with the same two ends computes the result, unless it is a step itself.
        let is_step = |it: &Redex| self.subjects(it.node).len() == self.results(it.node).len();
        let is_passed_on = found.iter().all(|it| !it.path.is_empty() || is_step(it));
        if is_explained && is_passed_on { found } else { Vec::new() }
    }
}

/// Whether each difference between two terms is one of `changes`. `found` gets those, placed.
fn explain(
    ends: [Id; 2],
    changes: &[Redex],
    path: &mut Path,
    found: &mut Vec<Redex>,
    store: &Store,
) -> bool {
    let [before, after] = ends;
    if before == after {
        return true;
    } else if let Some(change) = changes.iter().find(|change| change.ends == ends) {
        found.push(Redex { path: path.clone(), ..*change });
        return found.len() <= MOST_REDEXES;
    } else if store.op(before) != store.op(after) || store.arity(before) == 0 {
        return false;
    }
    store.children(before).zip(store.children(after)).enumerate().all(|(slot, ends)| {
        path.push(slot);
        let is_explained = deep(|| explain(ends.into(), changes, path, found, store));
        path.pop();
        is_explained
    })
}

impl Store {
    pub(super) fn at(&self, term: Id, path: &[usize]) -> Id {
        path.iter().fold(term, |term, slot| self.children(term).nth(*slot).unwrap_or_default())
    }

    /// A pattern for `term` that has a hole at the end of each path.
    pub(super) fn holes_at(&mut self, term: Id, paths: &[&[usize]]) -> Id {
        if paths.is_empty() {
            return Id::NONE;
        } else if paths.iter().any(|path| path.is_empty()) || self.arity(term) == 0 {
            return self.build(op::BOUND, &[]);
        }
        self.map(term, |store, slot, part| {
            let through = paths.iter().filter(|path| path[0] == slot).map(|path| &path[1..]);
            deep(|| store.holes_at(part, &through.collect::<Vec<_>>()))
        })
    }
}
