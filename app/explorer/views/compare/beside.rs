//! Two derivations side by side, opened down to the place where they part.

use std::collections::HashSet;

use derivo_engine::{Basis, Charset, Derivation, NodeId, Outcome, Style};

use super::super::figures::{basis_remark, basis_title, rule_lines};
use super::super::tree::draw_outline;
use super::super::{Context, Preferences, scroll};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};

use crate::explorer::line::{Line, verdict_ink};
use crate::explorer::theme::Ink;
use crate::layout::{Options, Tree};

/// How many pairs of nodes are looked at for the place where two derivations part.
const PAIRS_COMPARED: usize = 3000;

pub struct Beside {
    other: Outcome,
    /// The positions that lead to the node where the two part, or `None` if they do not.
    parting: Option<Option<Vec<usize>>>,
    viewports: [Viewport; 2],
}

/// A node's rule as text, or its formula if it has no rule.
fn signature(derivation: &mut Derivation, node: NodeId) -> Vec<String> {
    let Basis::Rule(rule) = derivation.info(node).basis else {
        return vec![derivation.conclusion(node, Style::portable().within(200)).string];
    };
    let rule = derivation.calculus().listing(rule, Charset::Ascii);
    rule.premises.into_iter().chain([rule.conclusion]).map(|text| text.string).collect()
}

/// The first place, going down from the roots, where the two use different rules.
fn parting(
    ours: &mut Derivation,
    theirs: &mut Derivation,
    view: derivo_engine::View,
) -> Option<Vec<usize>> {
    let pairs = |place: &[usize], ours: &[NodeId], theirs: &[NodeId]| -> Vec<_> {
        ours.iter()
            .zip(theirs)
            .enumerate()
            .rev()
            .map(|(position, (a, b))| ([place, &[position]].concat(), *a, *b))
            .collect()
    };
    let (mut pending, mut seen) =
        (pairs(&[], &ours.roots(view), &theirs.roots(view)), HashSet::new());
    while let Some((place, a, b)) = pending.pop().filter(|_| seen.len() < PAIRS_COMPARED) {
        if !seen.insert((a, b)) {
            continue;
        } else if signature(ours, a) != signature(theirs, b) {
            return Some(place);
        }
        pending.extend(pairs(&place, ours.premises(a), theirs.premises(b)));
    }
    None
}

/// The roots of a tree, and the nodes that lead to `place`. It is simplified if that keeps `place`.
fn way_to(
    place: &[usize],
    derivation: &mut Derivation,
    preferences: &Preferences,
) -> (Vec<NodeId>, Vec<NodeId>, Style) {
    let roots = derivation.roots(preferences.rules());
    let (mut among, mut path) = (roots.clone(), Vec::new());
    for position in place {
        let Some(node) = among.get(*position).copied() else { break };
        among = derivation.premises(node).to_vec();
        path.push(node);
    }
    let style = preferences.tree_style();
    if style.simple && path.last().is_some_and(|node| !derivation.is_passed_over(*node)) {
        let (roots, path) =
            (derivation.simple_roots(preferences.rules()), derivation.simple_path(&path));
        if path.first().is_some_and(|first| roots.contains(first)) {
            return (roots, path, style);
        }
    }
    (roots, path, preferences.style())
}

/// One derivation, opened down to `place`, above the rule that it uses there.
fn draw_side(
    mut canvas: Canvas,
    outcome: &mut Outcome,
    place: &[usize],
    viewport: &mut Viewport,
    preferences: &Preferences,
) {
    let (verdict, style, width, height) =
        (outcome.verdict(), preferences.style(), canvas.width(), canvas.height());
    let result = crate::report::result_text(outcome, style.within(width));
    let title = Line::new(outcome.calculus(), Ink::Key).and(
        format!("  {} {verdict}  ", preferences.glyphs.verdict(verdict)),
        verdict_ink(verdict),
    );
    let heading = title.then(Line::prose(&result, Ink::Plain)).wrapped_within(width, 0, 2);
    canvas.lines(0, 0, &heading);
    let Some(derivation) = outcome.derivation() else { return };
    let (roots, path, style) = way_to(place, derivation, preferences);
    let mut tree = Tree::new(
        derivation,
        &roots,
        Options { style, gathers_routine: false, glyphs: preferences.glyphs, attempts: false },
    );
    let (mut among, mut selected) = (tree.roots.clone(), None);
    for node in path {
        let Some(id) = among.iter().copied().find(|id| tree[*id].node == node) else { break };
        tree.open(derivation, id);
        among = tree[id].shown_children().to_vec();
        selected = Some(id);
    }
    let Some(selected) = selected else { return };
    let panel_top = height.saturating_sub((height / 3).max(6));
    let rows = tree.rows();
    draw_outline(
        &mut canvas.part(0, 3, width, panel_top.saturating_sub(3)),
        viewport,
        (&mut tree, &rows, selected),
        derivation,
    );
    let node = tree[selected].node;
    canvas.divider(panel_top, basis_title(derivation, node, style));
    let figure = match derivation.info(node).basis {
        Basis::Rule(rule) => {
            rule_lines(&derivation.calculus().listing(rule, style.charset), width, Line::default())
        }
        _ => Line::prose(&basis_remark(derivation, node, style), Ink::Comment).wrapped(width, 0),
    };
    canvas.lines(0, panel_top + 1, &figure);
}

impl Beside {
    pub fn new(other: Outcome) -> Self {
        Self { other, parting: None, viewports: Default::default() }
    }

    pub fn scroll(&mut self, action: Action) {
        for viewport in &mut self.viewports {
            scroll(viewport, action);
        }
    }

    pub fn draw(&mut self, mut canvas: Canvas, context: &mut Context) {
        let place = self.parting.get_or_insert_with(|| {
            match (context.outcome.derivation(), self.other.derivation()) {
                (Some(ours), Some(theirs)) => parting(ours, theirs, context.preferences.rules()),
                _ => Some(vec![0]),
            }
        });
        let remark = if place.is_some() {
            "The derivations part at the selected nodes."
        } else {
            "The derivations use the same rules."
        };
        canvas.put(1, 0, remark, Ink::Comment);
        let (place, half) = (place.as_deref().unwrap_or(&[0]), canvas.width() / 2);
        for row in 1..canvas.height() {
            canvas.put(half, row, "│", Ink::Border);
        }
        let [left, right] = &mut self.viewports;
        let part = canvas.part(1, 1, half.saturating_sub(2), usize::MAX);
        draw_side(part, context.outcome, place, left, context.preferences);
        let part = canvas.part(half + 2, 1, half.saturating_sub(3), usize::MAX);
        draw_side(part, &mut self.other, place, right, context.preferences);
    }
}
