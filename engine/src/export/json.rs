//! One JSON object for each query. Its keys are a promise to scripts: add to them, never change one.

use std::collections::VecDeque;
use std::fmt::Write;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::remedy::{Cause, Repair};
use crate::derivation::{Basis, Derivation, NodeId, Status, View};
use crate::outcome::{Outcome, Verdict};
use crate::syntax::{Charset, LONGEST_TEXT, Style};
use crate::term::{Id, Table};

/// A path can be as long as a term is deep. The goals of a long one are elided to this width,
/// and so are those of one whose goals are huge.
const LONG_PATH: usize = 200;

/// A formula that must be written though there is no room left is elided to this width.
const PAST_THE_LIMIT: usize = 40;

/// The path gets this fraction of the limit on output.
const SHARE_OF_PATH: usize = 4;

#[derive(Serialize)]
struct Report {
    line: usize,
    calculus: String,
    /// The path of a calculus that is not built in.
    #[serde(skip_serializing_if = "Option::is_none")]
    rules: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    declarations: Vec<String>,
    query: String,
    verdict: &'static str,
    answers: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    answers_left_out: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    met: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<Why>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notes: Vec<Note>,
    #[serde(flatten)]
    tree: Option<Tree>,
}

#[derive(Serialize)]
struct Note {
    text: String,
    line: usize,
    column: usize,
}

impl From<&crate::Note> for Note {
    fn from(note: &crate::Note) -> Self {
        Self { text: note.text.clone(), line: note.line, column: note.column }
    }
}

#[derive(Serialize)]
struct Why {
    text: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    path: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    program: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    accepted_by: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    undecided: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    causes: Vec<Cause>,
    /// A query that fails has this key, though it may have no repairs.
    #[serde(skip_serializing_if = "Option::is_none")]
    repairs: Option<Vec<Repair>>,
}

#[derive(Default, Serialize)]
struct Tree {
    roots: Vec<usize>,
    nodes: Vec<Node>,
    #[serde(skip_serializing_if = "Option::is_none")]
    graph: Option<Graph>,
    #[serde(skip_serializing_if = "Option::is_none")]
    chain: Option<Chain>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    truncated: bool,
    /// The terms that `places` refer to.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    syntax: Vec<String>,
}

#[derive(Serialize)]
struct Node {
    judgment: String,
    rule: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stands_for: Option<String>,
    /// For a coinductive goal that is met again, the ancestor that it repeats.
    #[serde(skip_serializing_if = "Option::is_none")]
    assumes: Option<usize>,
    conclusion: String,
    holds: bool,
    premises: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    query: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    negated: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    stopped: bool,
    /// A goal that a proof by hand has not proved yet.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    open: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    places: Vec<usize>,
}

#[derive(Default, Serialize)]
struct Graph {
    terms: Vec<String>,
    steps: Vec<Step>,
    places: Vec<usize>,
}

#[derive(Serialize)]
struct Step {
    from: usize,
    to: usize,
    rule: Option<String>,
    root: usize,
}

#[derive(Serialize)]
struct Chain {
    start: String,
    steps: Vec<ChainStep>,
    found: bool,
}

#[derive(Serialize)]
struct ChainStep {
    law: String,
    before: String,
    after: String,
}

impl Outcome {
    /// The outcome as one line of JSON. `with_tree` adds the derivations and the reduction graph.
    pub fn to_json(&mut self, with_tree: bool) -> String {
        self.to_json_citing(with_tree, &self.calculus.clone())
    }

    /// [`Outcome::to_json`], with `path` as the place where a calculus that is not built in is found.
    pub fn to_json_citing(&mut self, with_tree: bool, path: &str) -> String {
        let room = self.limits.output;
        let (answers, left_out) = self.shown_answers(Style::portable());
        let report = Report {
            line: self.statement.line(),
            calculus: self.calculus_id(),
            rules: (with_tree && crate::Library::is_path(&self.calculus)).then(|| path.into()),
            declarations: if with_tree { self.statement.declarations() } else { Vec::new() },
            query: self.statement.summary(),
            verdict: self.verdict().name(),
            answers,
            answers_left_out: (left_out > 0).then_some(left_out),
            expected: self.expectation().map(|expectation| expectation.text.clone()),
            met: self.expectation().map(|expectation| expectation.met),
            why: self.why_for_json(with_tree),
            notes: self.nearby_notes().iter().map(Note::from).collect(),
            tree: with_tree.then(|| {
                self.derivation().map(|derivation| Tree::of(derivation, room)).unwrap_or_default()
            }),
        };
        escape_controls(serde_json::to_string(&report).unwrap_or_default())
    }

    fn why_for_json(&mut self, with_tree: bool) -> Option<Why> {
        let (why, portable) = (self.why(Style::new(Charset::Ascii))?, Style::portable());
        let is_rejected = matches!(self.verdict(), Verdict::Fails | Verdict::Unsupported);
        let room = (self.limits.output / SHARE_OF_PATH).max(LONGEST_TEXT);
        let repairs = self.repairs_in(Style::new(Charset::Ascii), portable);
        let (mut path, mut causes) = (Vec::new(), Vec::new());
        if let Some(derivation) = self.derivation() {
            (path, _) = derivation.within(room, |derivation| goals(derivation, &why.path));
        }
        let share = room / why.causes.len().max(1);
        let mut ambiguities = self.ambiguities(&why.causes, portable).into_iter();
        for mut cause in why.causes.into_iter().chain(repairs.later_causes) {
            if let Some(derivation) = self.derivation().filter(|_| !cause.path.is_empty()) {
                cause.goals = match causes.is_empty() {
                    true => path.clone(),
                    false => {
                        derivation.within(share, |derivation| goals(derivation, &cause.path)).0
                    }
                };
                cause.witness =
                    cause.witness.and_then(|it| derivation.witness_on(&cause.path, it, portable));
            }
            causes.push(Cause::new(cause, ambiguities.next().flatten()));
        }
        let repairs = repairs.found.into_iter().map(|repair| Repair::new(repair, with_tree));
        let survey = self.ask_variants(None);
        let accepted = survey.accepted.into_iter().map(|other| other.calculus);
        Some(Why {
            text: why.text,
            path,
            witness: causes.first().and_then(|first| first.witness.clone()),
            program: causes.first().and_then(|first| first.program.clone()),
            accepted_by: is_rejected.then(|| accepted.collect()),
            undecided: survey.undecided,
            causes,
            repairs: (self.verdict() == Verdict::Fails).then(|| repairs.collect()),
        })
    }
}

fn goals(derivation: &mut Derivation, path: &[NodeId]) -> Vec<String> {
    let size: usize = path.iter().map(|node| derivation.formula_size(*node)).sum();
    let is_long = path.len() > LONG_PATH || size > LONGEST_TEXT;
    let goal = |node: &NodeId| {
        let style = match is_long {
            false => Style::portable(),
            true if Some(node) == path.last() || derivation.has_room() => {
                Style::portable().within(LONG_PATH)
            }
            true => Style::portable().within(PAST_THE_LIMIT),
        };
        derivation.conclusion(*node, style).string
    };
    path.iter().map(goal).collect()
}

/// JSON allows some characters raw that a terminal would act on.
fn escape_controls(json: String) -> String {
    if !json.contains(crate::syntax::is_unprintable) {
        return json;
    }
    let mut escaped = String::with_capacity(json.len());
    for c in json.chars() {
        if crate::syntax::is_unprintable(c) {
            let _ = write!(escaped, "\\u{:04x}", c as u32);
        } else {
            escaped.push(c);
        }
    }
    escaped
}

impl Tree {
    fn of(derivation: &mut Derivation, room: usize) -> Self {
        let (tree, truncated) =
            derivation.within(room, |derivation| Writer::new(derivation).tree());
        let chain = derivation.chain(Style::portable()).map(|chain| {
            let step = |step: crate::ChainStep| ChainStep {
                law: step.law,
                before: step.before.string,
                after: step.after.string,
            };
            Chain {
                start: chain.start.string,
                steps: chain.steps.into_iter().map(step).collect(),
                found: chain.found,
            }
        });
        Self { chain, truncated, ..tree }
    }
}

/// Numbers the nodes as they are first met, and writes each once.
struct Writer<'a> {
    derivation: &'a mut Derivation,
    numbers: FxHashMap<NodeId, usize>,
    /// The nodes that have a number but no entry yet, each with the goal that it is an attempt at.
    pending: VecDeque<(NodeId, NodeId)>,
    tree: Tree,
    table: Table,
}

impl<'a> Writer<'a> {
    fn new(derivation: &'a mut Derivation) -> Self {
        Self {
            derivation,
            numbers: FxHashMap::default(),
            pending: VecDeque::new(),
            tree: Tree::default(),
            table: Table::default(),
        }
    }

    fn tree(mut self) -> Tree {
        let roots = self.derivation.roots(View::Paper);
        self.tree.roots = roots.into_iter().flat_map(|root| self.numbers_of(root)).collect();
        self.write_pending();
        self.tree.graph = (self.derivation.term_count() > 0).then(|| self.graph());
        Tree { syntax: self.table.rows, ..self.tree }
    }

    fn row(&mut self, term: Id) -> usize {
        let before = self.table.rows.len();
        let row = self.table.add(&self.derivation.solver.store, term);
        self.spend(self.table.rows[before..].iter().map(String::len).sum());
        row
    }

    /// A failed goal is one node for each rule that was tried.
    fn numbers_of(&mut self, goal: NodeId) -> Vec<usize> {
        let attempts = if self.derivation.status(goal) == Status::Fails {
            self.derivation.attempts(goal)
        } else {
            Vec::new()
        };
        let nodes = if attempts.is_empty() { vec![goal] } else { attempts };
        let number = |node: NodeId| {
            let next = self.numbers.len();
            *self.numbers.entry(node).or_insert_with(|| {
                self.pending.push_back((node, goal));
                next
            })
        };
        nodes.into_iter().map(number).collect()
    }

    fn spend(&mut self, bytes: usize) {
        self.derivation.spend(bytes);
        self.tree.truncated |= !self.derivation.has_room();
    }

    fn rule_name(&mut self, node: NodeId) -> Option<String> {
        let info = self.derivation.info(node);
        match info.basis {
            Basis::Rule(rule) => Some(self.derivation.calculus().rule_name(rule).into()),
            Basis::Assumed => Some("assumed".into()),
            Basis::Condition if !info.negated => Some(info.judgment.into()),
            Basis::Condition | Basis::Negation => Some("not".into()),
            _ => None,
        }
    }

    fn write_pending(&mut self) {
        while let Some((node, goal)) = self.pending.pop_front() {
            let premises = if self.tree.truncated {
                Vec::new()
            } else {
                self.derivation.premises(node).to_vec()
            };
            let style = if self.tree.truncated {
                Style::portable().within(PAST_THE_LIMIT)
            } else {
                Style::portable()
            };
            let (conclusion, rule) =
                (self.derivation.conclusion(node, style).string, self.rule_name(node));
            let query = if self.tree.truncated { None } else { self.derivation.query(goal) };
            self.spend(size_of::<Node>() + query.as_ref().map_or(0, String::len));
            let premises =
                premises.into_iter().flat_map(|premise| self.numbers_of(premise)).collect();
            let stands_for = self.derivation.stands_for(node);
            let assumes =
                self.derivation.assumed_from(node).map(|ancestor| self.numbers_of(ancestor)[0]);
            let stopped = (self.derivation.status(node) == Status::Stopped
                && self.derivation.by_hand.is_none())
                || self.derivation.info(node).basis == Basis::Unexplored;
            let is_checked =
                self.derivation.status(node) == Status::Holds && !stopped && !self.tree.truncated;
            let places = if is_checked {
                self.derivation.node(node).formula.places.clone()
            } else {
                Vec::new()
            };
            let places = places.into_iter().map(|place| self.row(place)).collect();
            let info = self.derivation.info(node);
            let holds = info.status == Status::Holds;
            self.tree.nodes.push(Node {
                judgment: info.judgment.into(),
                rule,
                stands_for,
                assumes,
                conclusion,
                holds,
                premises,
                query,
                negated: info.negated,
                stopped,
                open: info.basis == Basis::Open,
                places,
            });
        }
    }

    fn graph(&mut self) -> Graph {
        let mut graph = Graph::default();
        for term in 0..self.derivation.term_count() {
            if self.tree.truncated && term > 0 {
                break;
            }
            graph.terms.push(self.derivation.term(term, Style::portable()).string);
            if let Some((id, _)) = self.derivation.term_at(term) {
                graph.places.push(self.row(id));
            }
        }
        for from in 0..graph.terms.len() {
            for to in self.derivation.successors(from) {
                if self.tree.truncated {
                    return graph;
                }
                let Some(step) = self.derivation.step_between(from, to, View::Paper) else {
                    continue;
                };
                let redex = self.derivation.redex(step);
                graph.steps.push(Step {
                    from,
                    to,
                    rule: self.rule_name(redex),
                    root: self.numbers_of(step)[0],
                });
                self.write_pending();
            }
        }
        graph
    }
}
