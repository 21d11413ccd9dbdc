//! What a notation stands for, and the rewriting of a tree once it has been read.

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::ast::Trees;
use super::{AstId, Condition, Parser};
use crate::error::{Fault, Span};
use crate::limits::deep;
use crate::term::{Id, Op, Sort, Store, op, sort};

/// A term with numbered parts. It belongs to no store, so that every calculus can share it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Template {
    Part(usize),
    Node(Op, Vec<Template>),
    /// A primitive that is called while the text is read.
    Call(Op, Vec<Template>),
    Word(Op, String),
    Int(i64),
    /// A name like this one that the statement does not have. If `is_new`, no other use of a
    /// template has it either.
    Unwritten {
        stem: String,
        is_new: bool,
    },
}

/// What becomes of a tree of a certain shape: another tree, or a refusal with a message.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Rewrite {
    pub pattern: Template,
    /// The sort of each part of the pattern.
    pub sorts: Vec<Sort>,
    pub result: Result<Template, String>,
    pub condition: Condition,
    /// Whether its result prints as its pattern.
    pub is_reversible: bool,
}

impl Template {
    /// A construct whose parts are the holes, in order.
    pub fn of_parts(head: Op, count: usize) -> Self {
        Self::Node(head, (0..count).map(Self::Part).collect())
    }

    pub fn head(&self) -> Option<Op> {
        match self {
            Self::Node(op, _) | Self::Word(op, _) => Some(*op),
            Self::Int(_) => Some(op::INT_LITERAL),
            Self::Part(_) | Self::Call(..) | Self::Unwritten { .. } => None,
        }
    }

    pub fn kids(&self) -> &[Self] {
        match self {
            Self::Node(_, kids) | Self::Call(_, kids) => kids,
            _ => &[],
        }
    }

    pub fn each(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.kids().iter().for_each(|kid| kid.each(visit));
    }

    pub fn each_op(&self, visit: &mut impl FnMut(Op)) {
        self.each(&mut |template| template.head().into_iter().for_each(&mut *visit));
    }

    pub fn has_op(&self, is_wanted: impl Fn(Op) -> bool) -> bool {
        let mut found = false;
        self.each_op(&mut |op| found |= is_wanted(op));
        found
    }

    /// Whether `term` is this leaf.
    pub fn is_leaf(&self, term: Id, store: &Store) -> bool {
        match self {
            Self::Word(op, text) => store.op(term) == *op && store.text(term) == text,
            Self::Int(value) => store.int(term) == Some(*value),
            _ => false,
        }
    }
}

/// One use of a template.
struct Instance<'a> {
    parts: &'a [AstId],
    span: Span,
    /// The names that were made up for it, by their stems.
    names: Vec<(&'a str, Id)>,
    /// Whether each node is rewritten as soon as it is built.
    rewrites: bool,
}

/// The words of the statement, and how many new names it has been given.
#[derive(Default)]
pub(super) struct Unwritten<'a> {
    written: Option<FxHashSet<&'a str>>,
    made: usize,
}

impl Parser<'_> {
    /// The tree that a production's template stands for.
    pub(super) fn instantiate(
        &mut self,
        template: &Template,
        parts: &[AstId],
        span: Span,
    ) -> Option<AstId> {
        if let Template::Part(part) = template {
            let is_whole = self.ast[parts[*part]].span == span;
            return Some(if is_whole {
                parts[*part]
            } else {
                self.ast.respanned(parts[*part], span)
            });
        }
        let mut instance = Instance { parts, span, names: Vec::new(), rewrites: false };
        self.build(template, &mut instance, true).map(|(tree, _)| tree)
    }

    /// A template's tree, and the stretch of text that its parts cover. An inner node spans just
    /// that, so that a message can point at one field of a record.
    fn build<'t>(
        &mut self,
        template: &'t Template,
        instance: &mut Instance<'t>,
        is_root: bool,
    ) -> Option<(AstId, Option<Span>)> {
        let leaf = match template {
            Template::Part(part) => {
                return Some((instance.parts[*part], Some(self.ast[instance.parts[*part]].span)));
            }
            Template::Node(op, kids) | Template::Call(op, kids) => {
                let (mut trees, mut covered) = (Trees::new(), None::<Span>);
                for kid in kids {
                    let (tree, span) = self.build(kid, instance, false)?;
                    trees.push(tree);
                    covered = covered.into_iter().chain(span).reduce(Span::hull);
                }
                let span = covered.filter(|_| !is_root).unwrap_or(instance.span);
                let tree = match template {
                    Template::Call(..) => self.call(*op, &trees, span)?,
                    _ => self.node(*op, &trees, span),
                };
                self.ast[tree].is_implied = kids.is_empty() && !is_root;
                let tree = if instance.rewrites { self.rewritten(tree)? } else { tree };
                return Some((tree, covered));
            }
            Template::Word(op, text) => self.store.named(*op, text),
            Template::Int(value) => self.store.make_int(*value),
            Template::Unwritten { stem, is_new } => {
                let known = instance.names.iter().find(|(known, _)| known == stem).map(|it| it.1);
                let name = known.unwrap_or_else(|| self.unwritten(stem, *is_new));
                instance.names.push((stem, name));
                name
            }
        };
        Some((self.leaf(leaf, instance.span), None))
    }

    /// In a rule the arguments may be metavariables, and the call is then left for the search.
    fn call(&mut self, function: Op, arguments: &[AstId], span: Span) -> Option<AstId> {
        let mut terms = [Id::NONE; 4];
        terms.iter_mut().zip(arguments).for_each(|(term, tree)| *term = self.ast[*tree].term);
        if terms[..arguments.len()]
            .iter()
            .any(|it| *it == Id::NONE || self.store.op(*it) == op::META)
        {
            return Some(self.node(function, arguments, span));
        }
        let result = self.store.call(function, terms).ok()??;
        Some(self.leaf(result, span))
    }

    fn unwritten(&mut self, stem: &str, is_new: bool) -> Id {
        let Unwritten { written, made } = &mut self.unwritten;
        let written =
            written.get_or_insert_with(|| self.tokens.iter().map(|it| it.text.as_str()).collect());
        let name =
            |number: usize| if number == 0 { stem.into() } else { format!("{stem}{number}") };
        let mut number = if is_new { *made } else { 0 };
        while written.contains(name(number).as_str()) {
            number += 1;
            self.fuel = self.fuel.saturating_sub(1);
        }
        if is_new {
            *made = number + 1;
        }
        self.store.named(op::NAME, &name(number))
    }

    /// A finished tree, with the grammar's rewrites applied from the inside out.
    pub(super) fn expanded(&mut self, tree: AstId) -> Option<AstId> {
        if self.ast[tree].kids.is_empty() {
            return Some(tree);
        }
        self.spend(1)?;
        for slot in 0..self.ast[tree].kids.len() {
            let kid = self.ast[tree].kids[slot];
            let expanded = deep(|| self.expanded(kid))?;
            self.ast[tree].kids[slot] = expanded;
            // What an alternative shares with its tree is expanded once, for both.
            if let Some(other) = self.ast[tree].alternative {
                let shared = self.ast[other].kids.iter_mut().filter(|it| **it == kid);
                shared.for_each(|it| *it = expanded);
            }
        }
        if let Some(other) = self.ast[tree].alternative {
            for slot in 0..self.ast[other].kids.len() {
                let kid = self.ast[other].kids[slot];
                if !self.ast[tree].kids.contains(&kid) {
                    self.ast[other].kids[slot] = deep(|| self.expanded(kid))?;
                }
            }
        }
        self.rewritten(tree)
    }

    fn rewritten(&mut self, tree: AstId) -> Option<AstId> {
        let (grammar, head, span) = (self.grammar, self.ast[tree].op, self.ast[tree].span);
        if !grammar.may_rewrite(head) {
            return Some(tree);
        }
        let rewrites = grammar.rewrites.iter().filter(|it| it.pattern.head() == Some(head));
        for rewrite in rewrites.filter(|it| grammar.meets(it.condition)) {
            let mut parts = Trees::from_elem(tree, rewrite.sorts.len());
            if self.ast[tree].is_final
                || !self.fits(&rewrite.pattern, tree, &rewrite.sorts, &mut parts)
            {
                continue;
            }
            let result = match &rewrite.result {
                Ok(result) => result,
                Err(message) => return self.give_up(Fault::new(span, message)),
            };
            let mut instance = Instance { parts: &parts, span, names: Vec::new(), rewrites: true };
            let (made, _) = self.nested(|parser| parser.build(result, &mut instance, true))?;
            self.ast[made].as_written |= self.ast[tree].as_written;
            return Some(made);
        }
        Some(tree)
    }

    fn fits(&self, pattern: &Template, tree: AstId, sorts: &[Sort], parts: &mut [AstId]) -> bool {
        let (node, signature) = (&self.ast[tree], &self.store.signature);
        match pattern {
            Template::Part(part) => {
                parts[*part] = tree;
                let found = self.store.meta(node.term).map(|meta| meta.sort);
                let found = found.unwrap_or(signature.construct(node.op).sort);
                // A helper or an alias may stand for any term or type.
                [sort::TERM, sort::TYPE].contains(&sorts[*part])
                    || signature.is_within(found, sorts[*part])
            }
            Template::Node(op, kids) => {
                let mut pairs = kids.iter().zip(node.kids());
                node.op == *op && pairs.all(|(kid, tree)| self.fits(kid, *tree, sorts, parts))
            }
            leaf => leaf.is_leaf(node.term, self.store),
        }
    }
}
