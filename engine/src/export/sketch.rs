//! What the exports for reading show of an outcome: its text, cut off at the limit on output.

use rustc_hash::FxHashMap;

use crate::derivation::{Basis, Definition, Derivation, Legend, NodeId, Status, View};
use crate::graph::{TermId, TermKind};
use crate::outcome::Outcome;
use crate::syntax::{Style, Text};
use crate::width::Width;

/// A formula is elided to this many columns, which is about a third of a page.
pub(super) const LONGEST_FORMULA: usize = 1000;

/// In trees of up to this many constructors, a formula has its parts named until it fits this many columns.
const MOST_NAMED: usize = 1_000_000;
const LONGEST_NAMED: usize = 240;

/// Nobody would read the legend of a larger graph.
const MOST_TERMS_NAMED: usize = 300;

/// A tree whose formulas all fit this many columns needs no names.
const WIDEST_UNNAMED: usize = 120;

pub(super) const TRUNCATED: &str =
    "The rest is left out at the limit on output; --max-output raises it.";

pub(super) fn style() -> Style {
    Style::default().within(LONGEST_FORMULA)
}

/// What a name stands for may fill most of a page.
fn style_of_meanings() -> Style {
    Style::default().within(3 * LONGEST_FORMULA)
}

/// `text`, cut to the length of the longest formula.
pub(super) fn clipped(text: &str) -> String {
    text.char_indices()
        .nth(LONGEST_FORMULA)
        .map_or_else(|| text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// The bytes that an export may still write. What it gathers first is bounded by
/// [`Derivation::within`].
pub(super) struct Room {
    left: usize,
    /// Whether something was left out.
    pub overflowed: bool,
}

impl Room {
    pub fn new(bytes: usize) -> Self {
        Self { left: bytes, overflowed: false }
    }

    pub fn spend(&mut self, bytes: usize) {
        self.left = self.left.saturating_sub(bytes);
    }

    /// Asked only when there is more to write, so that a refusal means an omission.
    pub fn admits_more(&mut self) -> bool {
        self.overflowed |= self.left == 0;
        self.left > 0
    }
}

pub(super) struct Inference {
    pub conclusion: Text,
    /// The rule's name, or what stands in for one. Empty for a side condition that holds.
    pub label: String,
    pub status: Status,
    /// Indices into [`Trees::nodes`].
    pub premises: Vec<usize>,
    /// Whether it has premises that there was no room for.
    pub is_cut_off: bool,
}

/// A query's derivations. A shared node is listed once, and the roots come first.
pub(super) struct Trees {
    pub roots: usize,
    pub nodes: Vec<Inference>,
    ids: Vec<NodeId>,
    /// What the names in the conclusions stand for.
    pub legend: Vec<Definition>,
}

impl Trees {
    /// Goes breadth first, so that what is left out is furthest from the query.
    pub fn new(derivation: &mut Derivation) -> Self {
        let (mut ids, mut nodes) = (derivation.roots(View::Paper), Vec::new());
        for id in &ids {
            if !nodes.is_empty() && !derivation.has_room() {
                break;
            }
            nodes.push(inference(derivation, *id));
        }
        ids.truncate(nodes.len());
        let mut numbers: FxHashMap<NodeId, usize> = ids.iter().copied().zip(0..).collect();
        let (roots, mut next) = (ids.len(), 0);
        while let Some(id) = ids.get(next) {
            let premises = derivation.premises(*id).to_vec();
            nodes[next].is_cut_off = !premises.is_empty() && !derivation.has_room();
            for premise in if nodes[next].is_cut_off { Vec::new() } else { premises } {
                let number = *numbers.entry(premise).or_insert_with(|| {
                    ids.push(premise);
                    nodes.push(inference(derivation, premise));
                    nodes.len() - 1
                });
                nodes[next].premises.push(number);
            }
            next += 1;
        }
        let mut assumed = Vec::new();
        for (leaf, id) in ids.iter().enumerate() {
            let ancestor = derivation.assumed_from(*id).and_then(|ancestor| numbers.get(&ancestor));
            let Some(&ancestor) = ancestor else { continue };
            let known = assumed.iter().position(|known| *known == ancestor);
            let mark = format!(" [{}]", known.unwrap_or(assumed.len()) + 1);
            if known.is_none() {
                assumed.push(ancestor);
                nodes[ancestor].label += &mark;
            }
            nodes[leaf].label += &mark;
        }
        Self { roots, nodes, ids, legend: Vec::new() }
    }

    /// Prints the conclusions again with names for their large parts, unless all are short or
    /// there are very many.
    /// One that names cannot fit stays as it was.
    pub fn named(mut self, derivation: &mut Derivation, legend: &mut Legend) -> Self {
        let is_wide = |node: &Inference| node.conclusion.string.width() > WIDEST_UNNAMED;
        let sizes = self.ids.iter().map(|id| derivation.formula_size(*id));
        let (total, largest) = sizes.fold((0usize, 0), |(total, largest), size| {
            (total.saturating_add(size), size.max(largest))
        });
        if total > MOST_NAMED || !self.nodes.iter().any(is_wide) {
            return self;
        }
        let narrow = Style::default().within(LONGEST_NAMED);
        let print = |ids: &[NodeId]| {
            derivation.with_legend(legend, |derivation| {
                ids.iter().map(|id| derivation.conclusion(*id, narrow)).collect::<Vec<_>>()
            })
        };
        let texts: Vec<Text> = self.ids.chunks(Legend::batch(largest)).flat_map(print).collect();
        let mut shown = String::new();
        for (node, text) in self.nodes.iter_mut().zip(texts) {
            if !text.string.contains('…') {
                shown.extend([&text.string, " "]);
                node.conclusion = text;
            }
        }
        self.legend = derivation.definitions(legend, &shown, style_of_meanings());
        self
    }
}

fn inference(derivation: &mut Derivation, id: NodeId) -> Inference {
    // Any width abbreviates a context, so a formula that may fit is first printed with none.
    let size = derivation.formula_size(id);
    let whole = (size < LONGEST_FORMULA / 4).then(|| derivation.conclusion(id, Style::default()));
    let whole = whole.filter(|whole| whole.string.chars().count() <= LONGEST_FORMULA);
    let (conclusion, status) =
        (whole.unwrap_or_else(|| derivation.conclusion(id, style())), derivation.status(id));
    let remark = if derivation.refusal(id, style()).is_some() { " (on purpose)" } else { "" };
    let label = match (derivation.info(id).basis, status) {
        (Basis::Rule(rule), _) => derivation.calculus().rule_name(rule),
        (Basis::NoRule, _) => "no rule",
        (Basis::Cycle, _) => "a cycle",
        (Basis::Assumed, _) => "assumed",
        (Basis::Mismatch, _) => "not the answer",
        (Basis::Open, _) => "open",
        (_, Status::Stopped) => "stopped",
        (Basis::Unexplored, _) => "not unfolded",
        (_, Status::Fails) => "false",
        (_, Status::Holds) => "",
    };
    Inference {
        conclusion,
        label: clipped(label) + remark,
        status,
        premises: Vec::new(),
        is_cut_off: false,
    }
}

pub(super) struct GraphTerm {
    pub text: String,
    pub kind: TermKind,
    /// Each next term, and the rule that does the work.
    pub steps: Vec<(TermId, String)>,
}

/// The first terms of the reduction graph. A step may lead to one that was left out.
pub(super) fn graph(derivation: &mut Derivation) -> Vec<GraphTerm> {
    let mut terms = Vec::new();
    for term in 0..derivation.term_count() {
        if term > 0 && !derivation.has_room() {
            break;
        }
        let mut steps = Vec::new();
        for next in derivation.successors(term) {
            if !steps.is_empty() && !derivation.has_room() {
                break;
            }
            let rule = derivation.step_rule(term, next);
            let name = rule.map(|rule| clipped(derivation.calculus().rule_name(rule)));
            steps.push((next, name.unwrap_or_default()));
        }
        let text = derivation.term(term, style()).string;
        terms.push(GraphTerm { text, kind: derivation.term_kind(term), steps });
    }
    terms
}

/// Prints the wide terms again with names, unless there are very many, and gives their legend.
pub(super) fn name_terms(
    terms: &mut [GraphTerm],
    derivation: &mut Derivation,
    legend: &mut Legend,
) -> Vec<Definition> {
    let mut shown = String::new();
    if terms.len() <= MOST_TERMS_NAMED {
        let terms = terms.iter_mut().enumerate();
        for (id, term) in terms.filter(|(_, term)| term.text.width() > LONGEST_NAMED) {
            term.text = derivation.with_legend(legend, |it| it.term(id, style())).string;
            shown.extend([&term.text, " "]);
        }
    }
    derivation.definitions(legend, &shown, style_of_meanings())
}

pub(super) fn remark(kind: TermKind) -> Option<&'static str> {
    match kind {
        TermKind::Reducible => None,
        TermKind::Looping => Some("in a loop"),
        TermKind::Value => Some("value"),
        TermKind::Stuck => Some("stuck"),
        TermKind::Unexplored => Some("not explored"),
    }
}

impl Outcome {
    /// The calculus's own id, where it was named by a path.
    pub(super) fn calculus_id(&self) -> String {
        self.library
            .get(&self.calculus)
            .map_or_else(|_| self.calculus.clone(), |calculus| calculus.id().into())
    }
}
