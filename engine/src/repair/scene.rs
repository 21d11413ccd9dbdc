//! One failure as a repair sees it: its goals, and the user's text that they are about.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::Splice;
use crate::derivation::{Derivation, NodeId};
use crate::explain::is_one_piece;
use crate::rules::Formula;
use crate::syntax::{AstId, Style, Token};
use crate::term::{Id, op};
use crate::workbook::Statement;

/// A repair looks at this many terms, from the one that fails outwards.
const MOST_SITES: usize = 4;

/// Likewise at this many goals, from each end of those that the failing term leads to.
const GOALS_AT_EACH_END: usize = 8;

/// A walk through the user's text ends after this many nodes.
const LONGEST_WALK: usize = 2000;

/// A term on the way to the cause, as it was written.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub tree: AstId,
    pub context: Id,
}

pub(super) struct Scene {
    pub query: Statement,
    pub tokens: Vec<Token>,
    /// The innermost first, as are the goals.
    pub sites: Vec<Site>,
    pub goals: Vec<Formula>,
    /// The type that a term has and the one that a rule's premise gives it, if that is the failure.
    pub mismatch: Option<[Id; 2]>,
    /// The labels of the fields that the failure is in, from the outside.
    pub labels: Vec<Id>,
    /// The bytes that the cause underlines.
    pub blamed: Vec<Range<usize>>,
    /// What [`Statement::terms_in_scope`] gave, once it is needed.
    pub scope: Option<(Vec<(String, Id)>, Id)>,
    parents: FxHashMap<AstId, AstId>,
}

impl Scene {
    pub fn new(query: Statement, tokens: Vec<Token>) -> Self {
        let (sites, goals, mismatch, labels, blamed, scope, parents) = Default::default();
        Self { query, tokens, sites, goals, mismatch, labels, blamed, scope, parents }
    }

    pub fn look_along(&mut self, derivation: &mut Derivation, path: &[NodeId]) {
        let located = derivation.located(path);
        let mut first_goal = 0;
        for (index, tree) in located.into_iter().rev() {
            if self.sites.iter().all(|site| site.tree != tree) {
                if self.sites.len() == MOST_SITES {
                    break;
                }
                let formula = derivation.searched_formula(path[index]);
                self.sites.push(Site { tree, context: derivation.context_of(&formula) });
            }
            first_goal = if self.sites.len() == 1 { index } else { first_goal };
        }
        let mut nodes: Vec<NodeId> = path[first_goal..].to_vec();
        if nodes.len() > 2 * GOALS_AT_EACH_END {
            nodes.drain(GOALS_AT_EACH_END..nodes.len() - GOALS_AT_EACH_END);
        }
        self.goals = nodes.iter().rev().map(|node| derivation.searched_formula(*node)).collect();
        self.mismatch = path.last().and_then(|cause| derivation.mismatched_types(*cause));
        self.labels = derivation.labels_along(&path[first_goal..]);
        let underlines = derivation.underlines(path, "", Style::portable());
        self.blamed = underlines.into_iter().map(|it| it.span).collect();
        let ast = &derivation.question.ast;
        for (tree, _) in self.reach(derivation, &derivation.question.trees) {
            self.parents.extend(ast[tree].kids().iter().map(|kid| (*kid, tree)));
        }
    }

    /// That of the innermost term.
    pub fn context(&self, derivation: &Derivation) -> Id {
        self.sites.first().map_or(derivation.solver.context, |site| site.context)
    }

    /// What is written at `roots`, in the definitions that they use and where their variables are
    /// bound: the nearest first, each with its distance.
    pub fn reach(&self, derivation: &Derivation, roots: &[AstId]) -> Vec<(AstId, u32)> {
        let (ast, mut seen, mut reached) = (&derivation.question.ast, FxHashSet::default(), vec![]);
        let mut pending: VecDeque<_> = roots.iter().map(|root| (*root, 0)).collect();
        while let Some((tree, distance)) = pending.pop_front().filter(|_| seen.len() < LONGEST_WALK)
        {
            if seen.insert(tree) {
                reached.push((tree, distance));
                let next = ast[tree].kids().iter().copied().chain(ast[tree].definition);
                let next = next.chain(self.binding_of(derivation, tree));
                pending.extend(next.map(|next| (next, distance + 1)));
            }
        }
        reached
    }

    /// The same, but that what the cause underlines is the nearest.
    pub fn suspects(&self, derivation: &Derivation, roots: &[AstId]) -> Vec<(AstId, u32)> {
        let mut reached = self.reach(derivation, roots);
        for (tree, distance) in &mut reached {
            if self.blamed.contains(&derivation.question.ast[*tree].span.range()) {
                *distance = (*distance).min(1);
            }
        }
        reached.sort_by_key(|(_, distance)| *distance);
        reached
    }

    /// For a variable: the parts of its binder that are outside its scope, such as its type.
    /// Likewise what its `assume` says.
    pub fn binding_of(&self, derivation: &Derivation, variable: AstId) -> Vec<AstId> {
        let (ast, signature) = (&derivation.question.ast, &derivation.solver.store.signature);
        let name = ast[variable].term;
        if ![op::NAME, op::TYPE_VAR].contains(&ast[variable].op) || ast[variable].resolved != name {
            return Vec::new();
        }
        let mut inner = variable;
        while let Some(&outer) = self.parents.get(&inner) {
            let (construct, kids) = (signature.construct(ast[outer].op), ast[outer].kids());
            let slot = kids.iter().position(|kid| *kid == inner).unwrap_or_default();
            let binders = construct.binders.iter().chain(&construct.label_binder);
            for binder in binders.filter(|binder| binder.covers(slot)) {
                let binding = &ast[kids[binder.slot]];
                let has_name = || derivation.solver.store.names(binding.resolved).contains(&name);
                if binding.term == name || (!binding.kids().is_empty() && has_name()) {
                    let outside = (0..kids.len()).filter(|slot| !binder.covers(*slot));
                    return outside.map(|slot| kids[slot]).collect();
                }
            }
            inner = outer;
        }
        let assumed = derivation.question.spelling.assumed.iter();
        assumed.filter(|(known, _)| *known == name).map(|(_, tree)| *tree).collect()
    }

    /// The bytes of a tree, unless sugar made it up, or put it together from several places.
    pub fn span(&self, derivation: &Derivation, tree: AstId) -> Option<Range<usize>> {
        let (node, workbook) = (&derivation.question.ast[tree], self.query.workbook());
        let text = workbook.text().get(node.span.range())?;
        (!node.is_implied && !text.is_empty() && is_one_piece(text)).then(|| node.span.range())
    }

    pub fn tokens_in(&self, span: &Range<usize>) -> Range<usize> {
        let before = |at: usize| self.tokens.partition_point(|token| token.span.start < at);
        before(span.start)..before(span.end)
    }

    /// Adds an item at the end of the brackets that `span` ends in. `text` starts with its separator.
    pub fn insertion(&self, span: &Range<usize>, text: &str) -> Option<Splice> {
        let tokens = &self.tokens[self.tokens_in(span)];
        let closer = tokens.iter().rposition(|token| !token.is(")"))?;
        let last = tokens[..closer].last().filter(|_| tokens[closer].bracket() < 0)?;
        let text = if last.bracket() > 0 { text.trim_start_matches([',', ';', ' ']) } else { text };
        Some((last.span.end..last.span.end, text.into()))
    }

    /// The statement that `span` is in.
    pub fn statement(&self, span: &Range<usize>) -> Option<Range<usize>> {
        self.query.workbook().statements().map(|it| it.span()).find(|it| it.contains(&span.start))
    }

    /// Drops the smallest item of a list that holds `span`, with one of its separators.
    pub fn removal(&self, span: &Range<usize>) -> Option<Splice> {
        let tokens = &self.tokens[self.tokens_in(&self.statement(span)?)];
        let start = tokens.partition_point(|token| token.span.start < span.start);
        let mut item = start..tokens.partition_point(|token| token.span.start < span.end);
        loop {
            item = item.start - run(tokens[..item.start].iter().rev(), 1)..item.end;
            item.end += run(tokens[item.end..].iter(), -1);
            let (before, after) = (tokens[..item.start].last(), tokens.get(item.end));
            if let Some(removal) = with_separator(tokens, &item, &[",", ";"]) {
                return Some(removal);
            }
            before.and(after)?;
            item = item.start - 1..item.end + 1;
            // Brackets that hold just this item may be one of several that an operator joins.
            if let Some(removal) = with_separator(tokens, &item, &[",,", "&"]) {
                return Some(removal);
            }
        }
    }
}

/// How many tokens come before a separator, or a bracket of the kind `outer` that they did not open.
fn run<'a>(tokens: impl Iterator<Item = &'a Token>, outer: isize) -> usize {
    let mut depth = 0;
    let is_inside = |token: &&Token| {
        depth -= token.bracket() * outer;
        depth > 0 || (depth == 0 && !token.is(",") && !token.is(";"))
    };
    tokens.take_while(is_inside).count()
}

fn with_separator(tokens: &[Token], item: &Range<usize>, separators: &[&str]) -> Option<Splice> {
    let separates =
        |at: usize| tokens.get(at).is_some_and(|it| separators.iter().any(|s| it.is(s)));
    let range = if item.start >= 2 && separates(item.start - 1) {
        tokens[item.start - 2].span.end..tokens[item.end - 1].span.end
    } else {
        tokens.get(item.start)?.span.start..tokens.get(item.end + 1)?.span.start
    };
    (separates(item.start.wrapping_sub(1)) || separates(item.end)).then(|| (range, String::new()))
}
