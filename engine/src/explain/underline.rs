//! Finds the places in the user's own text that a failure is about.
//!
//! The path is followed down the tree as written, for as long as its goals are about terms. Where
//! it turns to types, each type is found as written, or traced back into the premise that inferred it.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::derivation::{Basis, Derivation, NodeId, Status};
use crate::syntax::{AstId, Style};
use crate::term::{Id, op, sort};

/// How many nodes are looked at for the origin of one part of a type.
const NEARBY: usize = 64;

/// Looking through this many nodes of the text costs one step.
const NODES_PER_STEP: u64 = 4;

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

/// The start of a path, up to its last goal about a term.
#[derive(Default)]
struct Trace {
    length: usize,
    located: Vec<(usize, AstId)>,
    /// The premises that hold beside the goal after those.
    siblings: Vec<Typed>,
}

impl Derivation {
    fn trace(&mut self, path: &[NodeId]) -> Trace {
        let mut trace = Trace::default();
        // A goal between two terms may be about a list of them.
        let length = path.iter().rposition(|node| self.term_subject(*node).is_some());
        for &node in &path[..length.map_or(0, |last| last + 1)] {
            let Some(term) = self.term_subject(node) else {
                trace.length += 1;
                continue;
            };
            let taken: Vec<AstId> = trace.siblings.iter().map(|sibling| sibling.tree).collect();
            // A clause's pattern is beside its body, so it is found from the term before.
            let mut scopes: Vec<_> =
                trace.located.iter().rev().take(2).map(|it| vec![it.1]).collect();
            scopes.extend(scopes.is_empty().then(|| self.question.trees.clone()));
            let found = scopes.iter().find_map(|within| {
                self.locate(term, within, &taken).or_else(|| self.locate(term, within, &[]))
            });
            trace.located.extend(found.map(|tree| (trace.length, tree)));
            let within = found.map_or(scopes.swap_remove(0), |tree| vec![tree]);
            trace.siblings = self.typed_premises(node, &within);
            trace.length += 1;
        }
        trace
    }

    /// The goals of `path` that are about a written term: the index of each, and that term.
    pub(crate) fn located(&mut self, path: &[NodeId]) -> Vec<(usize, AstId)> {
        self.trace(path).located
    }

    /// `sentence` is what is said above them.
    pub(crate) fn underlines(
        &mut self,
        path: &[NodeId],
        sentence: &str,
        style: Style,
    ) -> Vec<Underline> {
        let Trace { located, mut siblings, length } = self.trace(path);
        let (located, rest) = (located.last().map(|(_, tree)| *tree), &path[length..]);
        let within = self.question.trees.clone();
        let types = located.map_or(within, |tree| self.types_in_form(tree));
        let written = self.written_types(types, rest);
        if !written.is_empty() {
            return written.into_iter().map(|tree| self.underline(tree, String::new())).collect();
        }
        let mut sides = Vec::new();
        for (position, ty) in rest
            .first()
            .map(|node| self.subjects(*node))
            .unwrap_or_default()
            .into_iter()
            .enumerate()
        {
            if let Some(index) = siblings.iter().position(|sibling| sibling.ty == ty) {
                sides.push(self.narrow(siblings.remove(index), position, rest));
            }
        }
        let labelled =
            sides.into_iter().map(|side| (side.tree, self.type_label(side.ty, sentence, style)));
        let mut places: Vec<_> = labelled.collect();
        if let Some(tree) = located.filter(|_| places.is_empty()) {
            let labels = self.written_labels(tree, rest);
            let trees = if labels.is_empty() { vec![tree] } else { labels };
            places.extend(trees.into_iter().map(|tree| (tree, String::new())));
        }
        places.into_iter().map(|(tree, label)| self.underline(tree, label)).collect()
    }

    /// A type that is too long for a label is not cut if the sentence has all of it.
    fn type_label(&mut self, ty: Id, sentence: &str, style: Style) -> String {
        let label = self.print(ty, style.within(LABEL_WIDTH)).string;
        let whole = self.print(ty, style.within(sentence.len().max(LABEL_WIDTH))).string;
        if label != whole && sentence.contains(&whole) { String::new() } else { label }
    }

    fn underline(&self, tree: AstId, label: String) -> Underline {
        Underline { span: self.question.ast[tree].span.range(), label }
    }

    /// Whether it is anything but a type, or a part of a relation between types.
    pub(crate) fn is_program(&self, input: Id) -> bool {
        self.first_of_sort(vec![input], &[sort::TYPE, sort::MODE]).is_none()
    }

    fn is_type(&self, term: Id) -> bool {
        self.first_of_sort(vec![term], &[sort::TYPE]).is_some()
    }

    fn is_written_type(&self, tree: AstId) -> bool {
        let term = self.question.ast[tree].resolved;
        term != Id::NONE && self.is_type(term)
    }

    /// What is written in a term's own form, and not in its subterms or inside its types.
    fn form(&self, tree: AstId) -> Vec<AstId> {
        let (ast, mut parts, mut pending) = (&self.question.ast, Vec::new(), vec![tree]);
        while let Some(part) = pending.pop() {
            let term = ast[part].resolved;
            if self.is_written_type(part) {
                parts.push(part);
            } else if term == ast[tree].resolved
                || self.first_of_sort(vec![term], &[sort::TERM]).is_none()
            {
                parts.push(part);
                pending.extend(ast[part].kids().iter().rev().chain(&ast[part].definition));
            }
        }
        parts
    }

    /// The types written in a term's own form, such as a parameter's.
    pub(super) fn types_in_form(&self, tree: AstId) -> Vec<AstId> {
        self.form(tree).into_iter().filter(|part| self.is_written_type(*part)).collect()
    }

    /// If `path` comes to a goal about a label: where the operands of `tree` write it, as a call's
    /// parameter and argument do.
    fn written_labels(&self, tree: AstId, path: &[NodeId]) -> Vec<AstId> {
        let ast = &self.question.ast;
        let Some(label) = path.iter().find_map(|node| self.names_and_others(*node).0.pop()) else {
            return Vec::new();
        };
        let operands =
            ast[tree].kids().iter().filter(|operand| ast[**operand].resolved != Id::NONE);
        let is_label = |part: &AstId| ast[*part].resolved == Id::NONE && ast[*part].term == label;
        operands.flat_map(|operand| self.form(*operand)).filter(is_label).collect()
    }

    /// If `path` starts at a relation between two of the `types`: the smallest parts of them that it comes to.
    fn written_types(&mut self, types: Vec<AstId>, path: &[NodeId]) -> Vec<AstId> {
        let pairs: Vec<Option<[Id; 2]>> =
            path.iter().map(|node| self.subjects(*node).try_into().ok()).collect();
        let Some([left, right]) =
            pairs.first().copied().flatten().filter(|[left, _]| self.is_type(*left))
        else {
            return Vec::new();
        };
        let mut written = |ty: Id, taken: Option<AstId>| self.locate(ty, &types, taken.as_slice());
        let first = written(left, None);
        let Some(mut sides) = first.zip(written(right, first)) else { return Vec::new() };
        for [left, right] in pairs.into_iter().flatten() {
            let mut inside =
                |(a, b)| self.locate(left, &[a], &[]).zip(self.locate(right, &[b], &[]));
            // A function's parameters change sides.
            sides = inside(sides).or_else(|| inside((sides.1, sides.0))).unwrap_or(sides);
        }
        let mut sides = vec![sides.0, sides.1];
        sides.dedup();
        sides
    }

    fn first_of_sort(&self, terms: Vec<Id>, wanted: &[crate::term::Sort]) -> Option<Id> {
        let store = &self.solver.store;
        terms.into_iter().find(|term| {
            wanted.iter().any(|sort| store.signature.is_within(store.sort(*term), *sort))
        })
    }

    /// A goal's subjects, parted by whether the judgment takes only a name there.
    fn names_and_others(&self, node: NodeId) -> (Vec<Id>, Vec<Id>) {
        let formula = &self.node(node).formula;
        let judgment = self.calculus().judgment(formula.judgment);
        let subjects = |are_names: bool| {
            let places = judgment
                .subjects()
                .filter(|place| (judgment.places[*place].sort == sort::NAME) == are_names);
            places.map(|place| formula.places[place]).collect()
        };
        (subjects(true), subjects(false))
    }

    /// A label is no term, though a variable may be spelled the same.
    pub(crate) fn term_subject(&self, node: NodeId) -> Option<Id> {
        let (store, subjects) = (&self.solver.store, self.names_and_others(node).1);
        let is_part = |term: &Id| store.signature.sort(store.sort(*term)).is_part_of_term;
        let part = subjects.iter().copied().find(is_part);
        self.first_of_sort(subjects, &[sort::TERM]).or(part)
    }

    /// The outermost occurrence of `term` under `roots`, through definitions too. Once the allowance
    /// is spent nothing is found, so the underline stays on an enclosing part.
    fn locate(&mut self, term: Id, roots: &[AstId], taken: &[AstId]) -> Option<AstId> {
        let (mut pending, mut seen) = (VecDeque::from(roots.to_vec()), FxHashSet::default());
        let mut visited = 0;
        while let Some(tree) = pending.pop_front() {
            if visited % NODES_PER_STEP == 0 {
                self.solver.store.work += 1;
                (self.solver.steps_left() > 0).then_some(())?;
            }
            visited += 1;
            let node = &self.question.ast[tree];
            if node.resolved == term && !taken.contains(&tree) {
                return Some(tree);
            } else if node.resolved == Id::NONE
                || self.solver.store.size(node.resolved) >= self.solver.store.size(term)
            {
                pending.extend(
                    node.kids()
                        .iter()
                        .copied()
                        .chain(node.definition.filter(|body| seen.insert(*body))),
                );
            }
        }
        None
    }

    /// The premises of `node` that hold and give a type to a term written under `within`.
    fn typed_premises(&mut self, node: NodeId, within: &[AstId]) -> Vec<Typed> {
        let (mut typed, mut taken) = (Vec::new(), Vec::new());
        for premise in self.premises(node).to_vec() {
            let tree = self.term_subject(premise).and_then(|term| {
                self.locate(term, within, &taken).or_else(|| self.locate(term, within, &[]))
            });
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
        for (index, node) in path.iter().enumerate() {
            if let Some(position) =
                index.checked_sub(1).and_then(|last| self.parameter_position(path[last], position))
            {
                return self.narrow_as_written(side, position, &path[index..]);
            }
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

    /// If the rule of `node` fails on the parameter of its subject at `position`: which subject of
    /// that premise the parameter is.
    fn parameter_position(&mut self, node: NodeId, position: usize) -> Option<usize> {
        let Basis::Rule(rule) = self.step(node).basis else { return None };
        let failed = self
            .step(node)
            .premises
            .clone()
            .into_iter()
            .rposition(|premise| self.status(premise) != Status::Holds)?;
        let (calculus, store) = (self.calculus(), &self.solver.store);
        let (conclusion, premise) = (
            &calculus.rule(rule).conclusion.formula,
            &calculus.rule(rule).premises.get(failed)?.formula,
        );
        let subject =
            conclusion.places[calculus.judgment(conclusion.judgment).subjects().nth(position)?];
        let parameter = store.unpack(subject, op::ARROW)?[0];
        calculus
            .judgment(premise.judgment)
            .subjects()
            .position(|place| premise.places[place] == parameter)
    }

    /// A parameter's type is written and not inferred, so it is followed into the types that `side` writes.
    fn narrow_as_written(&mut self, mut side: Typed, position: usize, path: &[NodeId]) -> Typed {
        let mut within = self.types_in_form(side.tree);
        for node in path {
            let Some(ty) = self.subjects(*node).get(position).copied() else { continue };
            let Some(tree) = self.locate(ty, &within, &[]) else { break };
            side = Typed { tree, ty, ..side };
            within = vec![tree];
        }
        side
    }

    /// Like `typed_premises`, but looks through a few premises that infer no type, as checking does.
    fn typed_below(&mut self, node: NodeId, tree: AstId, depth: usize) -> Vec<Typed> {
        let mut typed = self.typed_premises(node, &[tree]);
        for premise in self.premises(node).to_vec() {
            if depth > 0
                && self.term_subject(premise).is_some()
                && typed.iter().all(|known| known.node != premise)
            {
                typed.extend(self.typed_below(premise, tree, depth - 1));
            }
        }
        typed
    }
}
