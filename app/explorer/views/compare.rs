//! The Compare view: the query in every variant, and two derivations side by side.

use std::collections::HashSet;

use derivo_engine::{Basis, Charset, Derivation, NodeId, Outcome, Style};
use ratatui::layout::Position;

use super::figures::{basis_remark, basis_title, rule_lines};
use super::tree::draw_outline;
use super::{Context, Effect, Preferences, View};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::jobs::Variant;
use crate::explorer::line::{Line, verdict_ink};
use crate::explorer::theme::Ink;
use crate::layout::{Options, Tree};

/// How many pairs of nodes are looked at for the place where two derivations part.
const PAIRS_COMPARED: usize = 3000;

#[derive(Default)]
pub struct CompareView {
    variants: Vec<Variant>,
    selected: Option<usize>,
    viewport: Viewport,
    beside: Option<Beside>,
}

struct Beside {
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
    let roots = derivation.roots(preferences.rules());
    let mut tree = Tree::new(
        derivation,
        &roots,
        Options {
            style: style.within(width),
            root_width: width,
            glyphs: preferences.glyphs,
            attempts: false,
        },
    );
    let (mut among, mut selected) = (tree.roots.clone(), None);
    for position in place {
        let Some(id) = among.get(*position).copied() else { break };
        tree.open(derivation, id);
        among = tree[id].shown_children().to_vec();
        selected = Some(id);
    }
    let Some(selected) = selected else { return };
    let panel_top = height.saturating_sub((height / 3).max(6));
    draw_outline(
        canvas.part(0, 3, width, panel_top.saturating_sub(3)),
        viewport,
        (&tree, &tree.rows(), selected),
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

impl CompareView {
    pub fn add(&mut self, variant: Variant) {
        self.variants.push(variant);
    }

    pub fn set_beside(&mut self, other: Outcome) {
        self.beside = Some(Beside { other, parting: None, viewports: Default::default() });
    }

    pub fn is_side_by_side(&self) -> bool {
        self.beside.is_some()
    }

    /// Until the user moves, the nearest variant that disagrees with the calculus on the screen.
    fn selection(&self, context: &Context) -> usize {
        let (own, parent) = (&context.outcome, context.parent());
        let distance = |(_, variant): &(usize, &Variant)| {
            (
                variant.calculus == own.calculus(),
                variant.verdict == own.verdict(),
                Some(&variant.calculus) != parent.as_ref(),
            )
        };
        self.selected
            .or_else(|| {
                self.variants.iter().enumerate().min_by_key(distance).map(|(index, _)| index)
            })
            .unwrap_or(0)
    }

    fn rows(&self, context: &Context, width: usize) -> Vec<Line> {
        let (selected, name_width) = (
            self.selection(context),
            self.variants.iter().map(|variant| variant.calculus.len()).max().unwrap_or_default(),
        );
        let row = |(index, variant): (usize, &Variant)| {
            let name_ink = if index == selected {
                Ink::Selected
            } else if variant.calculus == context.outcome.calculus() {
                Ink::Key
            } else {
                Ink::Plain
            };
            let verdict = Line::new(
                format!(
                    "  {} {:5}  ",
                    context.preferences.glyphs.verdict(variant.verdict),
                    variant.verdict
                ),
                verdict_ink(variant.verdict),
            );
            let result = Line::prose(
                &variant.result,
                if variant.verdict == derivo_engine::Verdict::Holds {
                    Ink::Title
                } else {
                    Ink::Faint
                },
            );
            Line::new(if index == selected { "▸" } else { " " }, Ink::Focus)
                .and(format!("{:name_width$}", variant.calculus), name_ink)
                .then(verdict)
                .then(result)
                .clipped(width)
        };
        self.variants.iter().enumerate().map(row).collect()
    }
}

impl View for CompareView {
    fn draw(&mut self, mut canvas: Canvas, context: &mut Context) {
        let (width, height) = (canvas.width(), canvas.height());
        if let Some(Beside { other, parting: place, viewports: [left, right] }) = &mut self.beside {
            let both = context.outcome.derivation().zip(other.derivation());
            let place = place.get_or_insert_with(|| {
                both.map_or(Some(vec![0]), |(ours, theirs)| {
                    parting(ours, theirs, context.preferences.rules())
                })
            });
            let remark = if place.is_some() {
                "The derivations part at the selected nodes."
            } else {
                "The derivations use the same rules."
            };
            canvas.put(1, 0, remark, Ink::Comment);
            let (place, half) = (place.as_deref().unwrap_or(&[0]), width / 2);
            (1..height).for_each(|row| _ = canvas.put(half, row, "│", Ink::Border));
            draw_side(
                canvas.part(1, 1, half.saturating_sub(2), usize::MAX),
                context.outcome,
                place,
                left,
                context.preferences,
            );
            return draw_side(
                canvas.part(half + 2, 1, half.saturating_sub(3), usize::MAX),
                other,
                place,
                right,
                context.preferences,
            );
        }
        let (mut rows, selected) =
            (self.rows(context, width.saturating_sub(2)), self.selection(context));
        rows.extend(context.is_working.then(|| Line::new(" Asking the variants…", Ink::Faint)));
        let detail_height = if height < 10 { 0 } else { 4 };
        super::draw_page(
            canvas.part(0, 0, width, height - detail_height),
            &mut self.viewport,
            &rows,
            Some(selected..selected + 1),
        );
        if let Some(variant) = self.variants.get(selected) {
            let title = context
                .library
                .get(&variant.calculus)
                .map(|calculus| calculus.title().to_string())
                .unwrap_or_default();
            let mut detail = canvas.below(height - detail_height);
            detail.divider(
                0,
                Line::new(&variant.calculus, Ink::Key).and(format!(" · {title}"), Ink::Faint),
            );
            let result =
                if variant.result.is_empty() { variant.verdict.name() } else { &variant.result };
            detail.lines(
                1,
                1,
                &Line::prose(result, Ink::Plain).wrapped_within(width.saturating_sub(2), 0, 3),
            );
        }
    }

    fn act(&mut self, action: Action, context: &mut Context) -> Effect {
        let (selected, last, page) =
            (self.selection(context), self.variants.len().saturating_sub(1), self.viewport.page());
        if let Some(beside) = &mut self.beside {
            beside.viewports.iter_mut().for_each(|viewport| super::scroll(viewport, action));
            self.beside.take_if(|_| matches!(action, Action::Back | Action::Enter));
            return Effect::None;
        }
        let target = match action {
            Action::Enter => {
                return self
                    .variants
                    .get(selected)
                    .map_or(Effect::None, |variant| Effect::SetBeside(variant.calculus.clone()));
            }
            Action::Up => selected.saturating_sub(1),
            Action::Down => selected + 1,
            Action::Pan(_, rows) => selected.saturating_add_signed(rows.signum()),
            Action::PageUp => selected.saturating_sub(page),
            Action::PageDown => selected + page,
            Action::First => 0,
            Action::Last => last,
            _ => return Effect::None,
        };
        self.selected = Some(target.min(last));
        Effect::None
    }

    fn hints(&self, _: &mut Context) -> Vec<(Action, &'static str)> {
        if self.beside.is_some() {
            vec![(Action::Up, "scroll"), (Action::Back, "back to the table")]
        } else {
            vec![(Action::Up, "choose"), (Action::Enter, "side by side")]
        }
    }

    fn click(&mut self, at: Position, _: &mut Context) {
        self.selected = self
            .viewport
            .locate(at)
            .map(|(_, row)| row)
            .filter(|row| *row < self.variants.len() && self.beside.is_none())
            .or(self.selected);
    }

    fn copy(&mut self, context: &mut Context, _: usize) -> (&'static str, String) {
        (
            "The table",
            self.rows(context, usize::MAX)
                .iter()
                .map(|row| row.text().chars().skip(1).chain(['\n']).collect::<String>())
                .collect(),
        )
    }
}
