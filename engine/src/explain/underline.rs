//! Finds the places in the user's own text that a failure is about.
//!
//! The path is followed down the tree as written, for as long as its goals are about terms. Where
//! it turns to types, each type is found as written, or traced back into the premise that inferred it.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::derivation::{Derivation, NodeId, Status};
use crate::syntax::{AstId, Style};
use crate::term::{Id, sort};

/// How many nodes are looked at for the origin of one part of a type.
const NEARBY: usize = 64;

const LABEL_WIDTH: usize = 40;

/// A place in the workbook's text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Underline {
    /// Its bytes.
    pub span: Range<usize>,
    /// The type that it has, or nothing.
    pub label: String,
}

/// A term as written, and the node that gave it its type.
#[derive(Clone, Copy)]
struct Typed {
    tree: AstId,
    node: NodeId,
    ty: Id,
}

impl Derivation {
    pub(super) fn underlines(&mut self, path: &[NodeId], style: Style) -> Vec<Underline> {
        let (mut within, mut located, mut siblings, mut rest) = (self.question.trees.clone(), None, Vec::new(), path);
        while let [node, later @ ..] = rest
            && let Some(term) = self.term_subject(*node)
        {
            let taken: Vec<AstId> = siblings.iter().map(|sibling: &Typed| sibling.tree).collect();
            if let Some(tree) = self.locate(term, &within, &taken).or_else(|| self.locate(term, &within, &[])) {
                (within, located) = (vec![tree], Some(tree));
            }
            (siblings, rest) = (self.typed_premises(*node, &within), later);
        }
        let written = self.written_types(located.map_or(within.clone(), |tree| self.types_in_form(tree)), rest);
        if !written.is_empty() {
            return written.into_iter().map(|tree| self.underline(tree, String::new())).collect();
        }
        let mut sides = Vec::new();
        for (position, ty) in rest.first().map(|node| self.subjects(*node)).unwrap_or_default().into_iter().enumerate()
        {
            if let Some(index) = siblings.iter().position(|sibling| sibling.ty == ty) {
                sides.push(self.narrow(siblings.remove(index), position, rest));
            }
        }
        let labelled = sides.into_iter().map(|side| (side.tree, self.print(side.ty, style.within(LABEL_WIDTH)).string));
        let mut places: Vec<_> = labelled.collect();
        if places.is_empty() {
            places.extend(located.map(|tree| (tree, String::new())));
        }
        places.into_iter().map(|(tree, label)| self.underline(tree, label)).collect()
    }

    fn underline(&self, tree: AstId, label: String) -> Underline {
        Underline { span: self.question.ast[tree].span.range(), label }
    }

    fn is_type(&self, term: Id) -> bool {
        self.first_of_sort(vec![term], &[sort::TYPE]).is_some()
    }

    /// The types written in a term's own form, such as those of a switch's cases, and not in its subterms.
    fn types_in_form(&self, tree: AstId) -> Vec<AstId> {
        let (ast, mut types, mut pending) = (&self.question.ast, Vec::new(), vec![tree]);
        while let Some(part) = pending.pop() {
            let term = ast[part].resolved;
            if term != Id::NONE && self.is_type(term) {
                types.push(part);
            } else if ast[part].resolved == ast[tree].resolved
                || self.first_of_sort(vec![term], &[sort::TERM]).is_none()
            {
                pending.extend(ast[part].kids().iter().rev().chain(&ast[part].definition));
            }
        }
        types
    }

    /// If `path` starts at a relation between two of the `types`: the smallest parts of them that it comes to.
    fn written_types(&self, types: Vec<AstId>, path: &[NodeId]) -> Vec<AstId> {
        let pair = |node: &NodeId| <[Id; 2]>::try_from(self.subjects(*node)).ok();
        let Some([left, right]) = path.first().and_then(pair).filter(|[left, _]| self.is_type(*left)) else {
            return Vec::new();
        };
        let written = |ty: Id, taken| {
            types.iter().copied().find(|tree| self.question.ast[*tree].resolved == ty && Some(*tree) != taken)
        };
        let first = written(left, None);
        let Some(mut sides) = first.zip(written(right, first)) else { return Vec::new() };
        for [left, right] in path.iter().filter_map(pair) {
            let inside = |(a, b)| self.locate(left, &[a], &[]).zip(self.locate(right, &[b], &[]));
            // A function's parameters change sides.
            sides = inside(sides).or_else(|| inside((sides.1, sides.0))).unwrap_or(sides);
        }
        let mut sides = vec![sides.0, sides.1];
        sides.dedup();
        sides
    }

    fn first_of_sort(&self, terms: Vec<Id>, wanted: &[crate::term::Sort]) -> Option<Id> {
        let store = &self.solver.store;
        terms.into_iter().find(|term| wanted.iter().any(|sort| store.signature.is_within(store.sort(*term), *sort)))
    }

    fn term_subject(&self, node: NodeId) -> Option<Id> {
        self.first_of_sort(self.subjects(node), &[sort::TERM, sort::CLAUSES, sort::CASE, sort::PATTERN])
    }

    /// The outermost occurrence of `term` under `roots`, through definitions too.
    fn locate(&self, term: Id, roots: &[AstId], taken: &[AstId]) -> Option<AstId> {
        let (mut pending, mut seen) = (VecDeque::from(roots.to_vec()), FxHashSet::default());
        while let Some(tree) = pending.pop_front() {
            let node = &self.question.ast[tree];
            if node.resolved == term && !taken.contains(&tree) {
                return Some(tree);
            } else if node.resolved == Id::NONE || self.solver.store.size(node.resolved) >= self.solver.store.size(term)
            {
                pending.extend(node.kids().iter().copied().chain(node.definition.filter(|body| seen.insert(*body))));
            }
        }
        None
    }

    /// The premises of `node` that hold and give a type to a term written under `within`.
    fn typed_premises(&mut self, node: NodeId, within: &[AstId]) -> Vec<Typed> {
        let (mut typed, mut taken) = (Vec::new(), Vec::new());
        for premise in self.premises(node).to_vec() {
            let tree = self
                .term_subject(premise)
                .and_then(|term| self.locate(term, within, &taken).or_else(|| self.locate(term, within, &[])));
            taken.extend(tree);
            let ty = self
                .first_of_sort(self.results(premise), &[sort::TYPE])
                .filter(|_| self.status(premise) == Status::Holds);
            typed.extend(tree.zip(ty).map(|(tree, ty)| Typed { tree, node: premise, ty }));
        }
        typed
    }

    /// Follows one input of the goals on `path` into the subterms that its parts came from.
    fn narrow(&mut self, mut side: Typed, position: usize, path: &[NodeId]) -> Typed {
        for node in path {
            let store = &self.solver.store;
            let subjects = self.subjects(*node);
            let is_part = |ty: &Id| store.size(*ty) < store.size(side.ty);
            let Some(part) = subjects.get(position).copied().filter(is_part) else { continue };
            let mut pending = VecDeque::from([side]);
            for _ in 0..NEARBY {
                let Some(candidate) = pending.pop_front() else { break };
                if candidate.ty == part {
                    side = candidate;
                    break;
                }
                pending.extend(self.typed_below(candidate.node, candidate.tree, 2));
            }
        }
        side
    }

    /// Like `typed_premises`, but looks through a few premises that infer no type, as checking does.
    fn typed_below(&mut self, node: NodeId, tree: AstId, depth: usize) -> Vec<Typed> {
        let mut typed = self.typed_premises(node, &[tree]);
        for premise in self.premises(node).to_vec() {
            if depth > 0 && self.term_subject(premise).is_some() && typed.iter().all(|known| known.node != premise) {
                typed.extend(self.typed_below(premise, tree, depth - 1));
            }
        }
        typed
    }
}
