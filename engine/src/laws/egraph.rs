//! One bounded run of egg. The loop is ours, so that only counts end it and it needs no clock.

use std::cmp::Ordering;
use std::rc::Rc;

use egg::{AstSize, EGraph, ENodeOrVar, Extractor, Language, Searcher, Subst, TreeTerm, Var};
use rustc_hash::FxHashMap;

use super::rewriter::{Directed, MOST_STEPS, Position, Rewrite, Rewriter};
use crate::limits::deep;
use crate::rules::Bindings;
use crate::term::{Id, Op, Store};

/// Of a larger type than this, egg sees only the top. That also keeps its own recursion shallow.
const LARGEST_TYPE: usize = 300;

/// Two levels down in such a type, a larger part than this is a leaf.
const LARGEST_PART: usize = 24;

const MOST_ROUNDS: usize = 12;

/// What a run costs before it has added anything.
const SETUP: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Head {
    Leaf(Id),
    Construct(u16),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Node {
    head: Head,
    kids: Vec<egg::Id>,
}

impl Node {
    pub fn new(store: &Store, term: Id, kids: Vec<egg::Id>) -> Self {
        Self {
            head: if kids.is_empty() {
                Head::Leaf(term)
            } else {
                Head::Construct(store.op(term).0)
            },
            kids,
        }
    }

    fn term(&self, store: &mut Store, kids: &[Id]) -> Id {
        match self.head {
            Head::Leaf(term) => term,
            Head::Construct(op) => store.build(Op(op), kids),
        }
    }
}

impl Language for Node {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.head
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head
    }

    fn children(&self) -> &[egg::Id] {
        &self.kids
    }

    fn children_mut(&mut self) -> &mut [egg::Id] {
        &mut self.kids
    }
}

/// How far a run may go. The same effort on the same types gives the same e-graph.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// How many e-nodes it may add.
    pub nodes: usize,
    /// Whether it may use the laws that have conditions.
    pub conditional: bool,
}

/// An e-graph grown from one type, or from two until they meet.
pub(super) struct Run {
    graph: EGraph<Node, ()>,
    ends: Vec<egg::Id>,
    /// The parts that are leaves here, whatever they hold.
    opaque: Vec<Id>,
    most_nodes: usize,
}

impl Rewriter<'_> {
    /// Gives nothing if the budget is spent.
    pub fn saturate(&mut self, types: &[Id], effort: Effort) -> Option<Run> {
        self.spend(SETUP).then_some(())?;
        let store = &self.solver.store;
        let large = types.iter().filter(|ty| store.size(**ty) > LARGEST_TYPE);
        let parts = large.flat_map(|ty| store.children(*ty)).flat_map(|kid| store.children(kid));
        let opaque: Vec<Id> = parts.filter(|part| store.size(*part) > LARGEST_PART).collect();
        let mut graph = EGraph::default().with_explanations_enabled();
        let ends = types.iter().map(|ty| add(&mut graph, store, &opaque, *ty)).collect();
        graph.rebuild();
        let mut run = Run { most_nodes: graph.nodes().len() + effort.nodes, graph, ends, opaque };
        for round in 0..MOST_ROUNDS {
            // Laws that shrink a type go first, and those that grow one only every other round.
            let mut changed = false;
            while self.apply(&mut run, |rule| rule.growth == Ordering::Less && !rule.is_conditional)
            {
                changed = true;
            }
            changed |= effort.conditional && self.apply(&mut run, |rule| rule.is_conditional);
            changed |=
                self.apply(&mut run, |rule| rule.growth == Ordering::Equal && !rule.is_conditional);
            if !changed || round % 2 == 1 {
                changed |= self.apply(&mut run, |rule| {
                    rule.growth == Ordering::Greater && !rule.is_conditional
                });
            }
            if !changed {
                break;
            }
        }
        self.spend(run.graph.nodes().len());
        Some(run)
    }

    /// Applies some laws everywhere that they match, and says whether that showed anything new.
    fn apply(&mut self, run: &mut Run, is_wanted: impl Fn(&Directed) -> bool) -> bool {
        if run.is_full() || run.has_met() {
            return false;
        }
        let (directed, mut matches, mut choices) = (self.directed.clone(), Vec::new(), None);
        for rule in directed.iter().filter(|rule| is_wanted(rule)) {
            for subst in run.matches(rule) {
                let store = &mut self.solver.store;
                if rule.is_conditional || rule.is_narrow {
                    let choices = choices.get_or_insert_with(|| Choices::new(&run.graph));
                    let terms = (0..)
                        .map(Var::from_u32)
                        .map(|var| choices.term(&run.graph, store, subst[var]));
                    let bindings = Bindings(rule.metas.iter().copied().zip(terms).collect());
                    let fits = |(meta, term): &(Id, Id)| {
                        store.signature.is_within(store.sort(*term), store.sort(*meta))
                    };
                    if !bindings.0.iter().all(fits) || !self.allows(rule.law, &bindings) {
                        continue;
                    }
                }
                matches.push((rule, subst));
            }
        }
        let mut changed = false;
        for (rule, subst) in matches {
            if run.is_full() {
                break;
            }
            let [from, to] = &rule.patterns;
            changed |=
                run.graph.union_instantiations(&from.ast, &to.ast, &subst, rule.law.to_string()).1;
        }
        run.graph.rebuild();
        changed
    }
}

fn add(graph: &mut EGraph<Node, ()>, store: &Store, opaque: &[Id], term: Id) -> egg::Id {
    let kids = store.children(term).filter(|_| !opaque.contains(&term));
    let kids = kids.map(|kid| deep(|| add(graph, store, opaque, kid))).collect();
    graph.add_uncanonical(Node::new(store, term, kids))
}

impl Run {
    fn is_full(&self) -> bool {
        self.graph.nodes().len() > self.most_nodes
    }

    fn has_met(&self) -> bool {
        matches!(self.ends[..], [a, b] if self.graph.find(a) == self.graph.find(b))
    }

    /// In the order of the classes, which does not depend on how the machine hashes.
    fn matches(&self, rule: &Directed) -> Vec<Subst> {
        let (pattern, mut found) = (&rule.patterns[0], Vec::new());
        let Some(ENodeOrVar::ENode(top)) = pattern.ast.last() else { return found };
        let mut classes: Vec<egg::Id> =
            self.graph.classes_for_op(&top.head).into_iter().flatten().collect();
        classes.sort();
        for class in classes {
            let room = self.most_nodes.saturating_sub(found.len());
            found.extend(
                pattern
                    .search_eclass_with_limit(&self.graph, class, room)
                    .into_iter()
                    .flat_map(|m| m.substs),
            );
        }
        found
    }

    /// The smallest type that the first one was found equal to.
    pub fn smallest(&self, store: &mut Store) -> Id {
        Choices::new(&self.graph).term(&self.graph, store, self.ends[0])
    }

    /// The rewrites from the first type to `goal`, if the run found them equal.
    pub fn explain(mut self, goal: Id, store: &mut Store) -> Option<Vec<Rewrite>> {
        let (start, end) = (self.ends[0], add(&mut self.graph, store, &self.opaque, goal));
        self.graph.rebuild();
        // egg panics if it is asked about types that it does not know to be equal.
        (self.graph.find(start) == self.graph.find(end)).then_some(())?;
        let explanation = stacker::grow(64 << 20, || self.graph.explain_id_equivalence(start, end));
        let mut reader =
            Reader { store, rewrites: Vec::new(), at: Vec::new(), visits_left: 64 * MOST_STEPS };
        reader.read(&explanation.explanation_trees)?;
        Some(reader.rewrites)
    }
}

/// The node that each class is best written with: the oldest of the smallest, which keeps the
/// order that the user wrote.
struct Choices {
    nodes: FxHashMap<egg::Id, usize>,
    terms: FxHashMap<egg::Id, Id>,
}

impl Choices {
    fn new(graph: &EGraph<Node, ()>) -> Self {
        let (sizes, mut nodes) = (Extractor::new(graph, AstSize), FxHashMap::default());
        for (index, node) in graph.nodes().iter().enumerate() {
            let class = graph.find(index.into());
            if node.fold(1, |size, kid| size + sizes.find_best_cost(kid))
                == sizes.find_best_cost(class)
            {
                nodes.entry(class).or_insert(index);
            }
        }
        Self { nodes, terms: FxHashMap::default() }
    }

    fn term(&mut self, graph: &EGraph<Node, ()>, store: &mut Store, id: egg::Id) -> Id {
        let class = graph.find(id);
        if let Some(term) = self.terms.get(&class) {
            return *term;
        }
        let node = &graph.nodes()[self.nodes[&class]];
        let kids: Vec<Id> =
            node.kids.iter().map(|kid| deep(|| self.term(graph, store, *kid))).collect();
        let term = node.term(store, &kids);
        self.terms.insert(class, term);
        term
    }
}

/// Flattens egg's explanation. It shares its parts, so flat it can be exponentially long.
struct Reader<'a> {
    store: &'a mut Store,
    rewrites: Vec<Rewrite>,
    at: Position,
    visits_left: usize,
}

impl Reader<'_> {
    /// Gives the terms that a proof starts and ends with.
    fn read(&mut self, proof: &[Rc<TreeTerm<Node>>]) -> Option<[Id; 2]> {
        let mut ends: Option<[Id; 2]> = None;
        for tree in proof {
            self.visits_left = self.visits_left.checked_sub(1)?;
            let (earlier, mut before, mut after) = (self.rewrites.len(), Vec::new(), Vec::new());
            for (slot, inner) in tree.child_proofs.iter().enumerate() {
                self.at.push(slot);
                let [first, last] = deep(|| self.read(inner))?;
                self.at.pop();
                before.push(first);
                after.push(last);
            }
            let [first, last] = [before, after].map(|kids| tree.node.term(self.store, &kids));
            if let (Some([_, from]), Some(law)) = (ends, tree.forward_rule.or(tree.backward_rule)) {
                let rewrite = Rewrite {
                    law: law.as_str().parse().ok()?,
                    at: self.at.clone(),
                    from,
                    to: first,
                };
                self.rewrites.insert(earlier, rewrite);
            }
            ends = Some([ends.map_or(first, |[start, _]| start), last]);
        }
        ends.filter(|_| self.rewrites.len() <= MOST_STEPS)
    }
}
