//! Finds the ways in which a declared repair's conditions are met.

use rustc_hash::FxHashSet;

use super::scene::Scene;
use crate::derivation::Derivation;
use crate::limits::deep;
use crate::rules::{Bindings, Condition, Remedy};
use crate::syntax::AstId;
use crate::term::{Id, op, sort};

/// One repair is tried in at most this many ways, found by at most this many tests.
const MOST_WAYS: usize = 10;
const MOST_TESTS: usize = 600;

/// Of a type that is not written, this many parts are looked at.
const MOST_PARTS: usize = 64;

/// What it costs to be about a term that is one further out than the failure.
const COST_OF_OUTER_SITE: u32 = 6;

/// What the metavariables of a repair stand for.
#[derive(Clone, Default)]
pub(super) struct Way {
    pub values: Bindings,
    /// Where the user wrote a value. The last entry for a metavariable counts.
    trees: Vec<(Id, AstId)>,
    /// The names by which values are in scope.
    names: Vec<(Id, String)>,
    /// What each `any` has matched, and whether by a pattern. No two of a kind take the same place.
    taken: Vec<(AstId, bool)>,
    /// How far from the failure it had to look.
    pub cost: u32,
}

impl Way {
    pub fn tree(&self, meta: Id) -> Option<AstId> {
        self.trees.iter().rev().find(|(known, _)| *known == meta).map(|(_, tree)| *tree)
    }

    pub fn name(&self, meta: Id) -> Option<&str> {
        self.names.iter().find(|(known, _)| *known == meta).map(|(_, name)| name.as_str())
    }

    fn further(&self, cost: u32) -> Self {
        Self { cost: self.cost + cost, ..self.clone() }
    }
}

pub(super) struct Matcher<'a> {
    pub derivation: &'a mut Derivation,
    pub scene: &'a mut Scene,
    pub remedy: &'a Remedy,
}

impl Matcher<'_> {
    pub fn ways(&mut self) -> Vec<Way> {
        let (remedy, mut found) = (self.remedy, Vec::new());
        self.meet(&remedy.conditions, Way::default(), &mut found, &mut { MOST_TESTS });
        found
    }

    fn meet(
        &mut self,
        conditions: &[Condition],
        way: Way,
        found: &mut Vec<Way>,
        tests: &mut usize,
    ) {
        let Some((first, rest)) = conditions.split_first() else { return found.push(way) };
        for way in self.extend(first, &way) {
            if *tests == 0 || found.len() == MOST_WAYS || self.derivation.solver.charge(16).is_err()
            {
                return;
            }
            *tests -= 1;
            self.meet(rest, way, found, tests);
        }
    }

    fn context(&self) -> Id {
        self.scene.context(self.derivation)
    }

    /// The same, with the variables that a term further in or in a definition has, as far as their
    /// binders have a type written.
    fn context_at(&mut self, tree: Option<AstId>) -> Id {
        let (mut context, mut pending) = (self.context(), Vec::from_iter(tree));
        for _ in 0..MOST_PARTS {
            let Some(tree) = pending.pop() else { break };
            let (ast, binding) =
                (&self.derivation.question.ast, self.scene.binding_of(self.derivation, tree));
            let (name, store) = (ast[tree].resolved, &mut self.derivation.solver.store);
            pending.extend(ast[tree].kids());
            let is_type =
                |it: &Id| *it != Id::NONE && store.signature.is_within(store.sort(*it), sort::TYPE);
            let written = binding.into_iter().map(|it| ast[it].resolved).find(is_type);
            if let Some(ty) = written.filter(|_| ast[tree].op == op::NAME)
                && store.lookup(name, context).is_none()
            {
                context = store.build(op::VAR_ENTRY, &[context, name, ty]);
            }
        }
        context
    }

    fn extend(&mut self, condition: &Condition, way: &Way) -> Vec<Way> {
        match *condition {
            Condition::At(pattern) => self.at(pattern, way),
            Condition::Against(left, right) => self.against(left, right, way),
            Condition::Fails(ref shape) => (self.scene.goals.iter())
                .filter_map(|goal| {
                    let mut way = way.clone();
                    self.derivation.fits_goal(shape, goal, &mut way.values).then_some(way)
                })
                .collect(),
            Condition::Any(pattern, source) => self.any(pattern, source, way),
            Condition::Lacks(pattern, source) => {
                let found = way.values.get(source).map(|whole| self.parts(pattern, whole, way));
                found.filter(Vec::is_empty).map(|_| way.clone()).into_iter().collect()
            }
            Condition::InScope(meta) => self.in_scope(meta, way),
            Condition::Has(term, ty) => self.has(term, ty, way),
            Condition::Untyped(meta) => {
                let types = way
                    .values
                    .get(meta)
                    .and_then(|term| self.derivation.types(term, self.context()));
                types.filter(Vec::is_empty).map(|_| way.clone()).into_iter().collect()
            }
            Condition::Unused(meta) => {
                let store = &self.derivation.solver.store;
                let variable = way.values.get(meta).filter(|it| store.op(*it) == op::NAME);
                let name = way.name(meta).or(variable.map(|it| store.text(it)));
                let uses = self.scene.tokens.iter().filter(|token| Some(&*token.text) == name);
                let is_own = self
                    .derivation
                    .calculus()
                    .grammar
                    .predefined
                    .iter()
                    .all(|it| Some(&*it.0) != name);
                (is_own && uses.count() == 1).then(|| way.clone()).into_iter().collect()
            }
            Condition::Defines(name, body) => self.defines(name, body, way),
            Condition::Premise(ref premise) => {
                let ways = self.derivation.meet(premise, &way.values, self.context());
                (0..).zip(ways).map(|(rank, values)| Way { values, ..way.further(rank) }).collect()
            }
        }
    }

    fn at(&mut self, pattern: Id, way: &Way) -> Vec<Way> {
        let sites = (0..).zip(self.scene.sites.clone());
        let fitting = sites.filter_map(|(distance, site)| {
            let mut way = way.further(COST_OF_OUTER_SITE * distance);
            let tree = self.fits_tree(pattern, site.tree, &mut way)?;
            way.values.0.retain(|(meta, _)| *meta != self.remedy.it);
            way.values.0.push((self.remedy.it, self.derivation.question.ast[tree].resolved));
            way.trees.push((self.remedy.it, tree));
            Some(way)
        });
        fitting.collect()
    }

    /// A goal may have more inputs than the two, such as a mode.
    fn against(&mut self, left: Id, right: Id, way: &Way) -> Vec<Way> {
        let (calculus, mut ways) = (self.derivation.solver.calculus.clone(), Vec::new());
        let store = &self.derivation.solver.store;
        let mismatch = self.scene.mismatch.filter(|[_, needed]| store.metas(*needed).is_empty());
        let goals = self.scene.goals.iter().map(|goal| {
            calculus.judgment(goal.judgment).subjects().map(|place| goal.places[place]).collect()
        });
        for subjects in mismatch.map(Vec::from).into_iter().chain(goals) {
            for (index, first) in subjects.iter().enumerate() {
                for second in &subjects[index + 1..] {
                    let mut way = way.further(ways.len() as u32);
                    let fits = self.derivation.fits(left, *first, &mut way.values)
                        && self.derivation.fits(right, *second, &mut way.values);
                    ways.extend(fits.then_some(way));
                }
            }
        }
        ways
    }

    fn any(&mut self, pattern: Id, source: Option<Id>, way: &Way) -> Vec<Way> {
        let roots = match source.map(|source| (way.tree(source), way.values.get(source))) {
            None => self.derivation.question.trees.clone(),
            Some((Some(tree), _)) => vec![tree],
            Some((None, value)) => return self.parts(pattern, value.unwrap_or(Id::NONE), way),
        };
        let reached = self.scene.suspects(self.derivation, &roots);
        self.derivation.solver.store.work += reached.len() as u64;
        let (store, mut ways) = (&self.derivation.solver.store, Vec::new());
        let head = Some(store.op(pattern)).filter(|head| *head != op::META);
        for (tree, distance) in reached {
            let is_alike = head.is_none_or(|head| head == self.derivation.question.ast[tree].op);
            if is_alike && !way.taken.contains(&(tree, head.is_some())) {
                // A pattern says what to look for, while a bare metavariable would take anything.
                let mut way = way.further(if head.is_none() { 2 * distance } else { 0 });
                way.taken.push((tree, head.is_some()));
                ways.extend(self.fits_tree(pattern, tree, &mut way).map(|_| way));
            }
        }
        ways
    }

    fn parts(&mut self, pattern: Id, whole: Id, way: &Way) -> Vec<Way> {
        let (mut pending, mut seen, mut ways) = (vec![whole], FxHashSet::default(), Vec::new());
        while let Some(part) = pending.pop().filter(|_| seen.len() < MOST_PARTS) {
            if part != Id::NONE && seen.insert(part) {
                let mut way = way.further(ways.len() as u32);
                ways.extend(self.derivation.fits(pattern, part, &mut way.values).then_some(way));
                pending.extend(self.derivation.solver.store.children(part).rev());
            }
        }
        ways
    }

    /// The variables of the failing term's context, the innermost first.
    fn variables(&self, meta: Id, way: &Way) -> Vec<Way> {
        let (store, mut context, mut ways) =
            (&self.derivation.solver.store, self.context(), vec![]);
        while store.size(context) > 1 && ways.len() < MOST_PARTS {
            let [outer, name, ..] = store.kids(context);
            // Sugar may bind a variable that the user never sees.
            let is_written = || self.scene.tokens.iter().any(|it| it.text == store.text(name));
            if store.op(context) == op::VAR_ENTRY && is_written() {
                let mut way = way.further(ways.len() as u32);
                way.values.0.push((meta, name));
                ways.push(way);
            }
            context = outer;
        }
        ways
    }

    fn in_scope(&mut self, meta: Id, way: &Way) -> Vec<Way> {
        if self.derivation.solver.store.meta(meta).is_some_and(|it| it.sort == sort::NAME) {
            return self.variables(meta, way);
        }
        let Scene { scope, query, .. } = &mut *self.scene;
        let (terms, _) =
            scope.get_or_insert_with(|| query.terms_in_scope(&mut self.derivation.solver));
        let named = terms.iter().map(|(name, term)| {
            let mut way = way.clone();
            way.values.0.push((meta, *term));
            way.names.push((meta, name.clone()));
            way
        });
        named.collect()
    }

    fn has(&mut self, meta: Id, pattern: Id, way: &Way) -> Vec<Way> {
        let of_scope = way.name(meta).and(self.scene.scope.as_ref()).map(|(_, context)| *context);
        let context = of_scope.unwrap_or_else(|| self.context_at(way.tree(meta)));
        let types = way.values.get(meta).and_then(|term| self.derivation.types(term, context));
        let fitting = types.into_iter().flatten().filter_map(|ty| {
            let mut way = way.clone();
            self.derivation.fits(pattern, ty, &mut way.values).then_some(way)
        });
        fitting.collect()
    }

    fn defines(&mut self, name: Id, pattern: Id, way: &Way) -> Vec<Way> {
        let (question, name) = (&self.derivation.question, way.values.get(name));
        let uses = self.scene.reach(self.derivation, &question.trees).into_iter();
        let mut uses = uses.map(|(tree, _)| &question.ast[tree]).filter(|it| Some(it.term) == name);
        let (body, mut way) = (uses.find_map(|node| node.definition), way.clone());
        body.and_then(|body| self.fits_tree(pattern, body, &mut way))
            .map(|_| way)
            .into_iter()
            .collect()
    }

    /// Matches a tree as it was written. If it is a name, the tree that matched is in its definition.
    fn fits_tree(&mut self, pattern: Id, tree: AstId, way: &mut Way) -> Option<AstId> {
        let is_written = self.scene.span(self.derivation, tree).is_some();
        let (store, node) =
            (&mut self.derivation.solver.store, self.derivation.question.ast[tree].clone());
        if let Some(wanted) = store.meta(pattern).map(|meta| meta.sort) {
            // A label or a binder is no term, though a variable is written the same.
            let is_inert = node.resolved == Id::NONE;
            let value = if is_inert { node.term } else { node.resolved };
            let may_fit =
                value != Id::NONE && !(is_inert && [sort::TERM, sort::TYPE].contains(&wanted));
            let is_made_up = node.op == op::NAME
                && self.scene.tokens.iter().all(|it| it.text != store.text(node.term));
            let may_fit = may_fit && !is_made_up && (is_written || wanted != sort::TYPE);
            way.trees.push((pattern, tree));
            return (may_fit && store.matches(pattern, value, &mut way.values)).then_some(tree);
        } else if let Some(body) = node.definition {
            return deep(|| self.fits_tree(pattern, body, way));
        } else if store.op(pattern) != node.op || store.arity(pattern) != node.kids().len() {
            return None;
        } else if node.kids().is_empty() {
            return (pattern == node.term).then_some(tree);
        }
        let mut pairs = store.children(pattern).zip(node.kids());
        pairs.all(|(part, kid)| self.fits_tree(part, *kid, way).is_some()).then_some(tree)
    }
}

impl Derivation {
    /// By the judgment that the query `infer` ends in.
    pub(super) fn types(&mut self, term: Id, context: Id) -> Option<Vec<Id>> {
        let (calculus, solver) = (self.solver.calculus.clone(), &mut self.solver);
        let query = calculus.queries.iter().find(|query| query.keyword == "infer")?;
        let rule = calculus.rules.iter().rfind(|rule| rule.judgment() == query.judgment)?;
        let typing = rule.premises.last()?.formula.judgment;
        let judgment = calculus.judgment(typing);
        let outputs = judgment.outputs().count();
        (judgment.subjects().count() == 1 && outputs > 0).then_some(())?;
        let answers = solver.solve(solver.goal_in(typing, context, &[term])).ok()?;
        let mut types: Vec<Id> =
            answers.iter().map(|it| solver.store.untuple(*it, outputs)[0]).collect();
        types.dedup();
        Some(types)
    }
}
