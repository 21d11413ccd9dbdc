//! The selected node's rule, with what each metavariable is bound to.

use derivo_engine::{Basis, Derivation, NodeId, Style, Text, Width, Word};

use super::telling::{defines, text_of, with_names_of};
use crate::explorer::canvas::Canvas;
use crate::explorer::formula::{formula_lines, hung, whole_style};
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::explorer::views::figures::{basis_remark, basis_title, rule_lines};
use crate::layout::{EntryId, Tree};

const COLUMN_GAP: usize = 3;

/// No panel has room for more.
const MOST_BINDINGS: usize = 32;

/// A rule's premises are sought in the tree by this many columns of this many of them.
const COMPARED_WIDTH: usize = 60;
const MOST_COMPARED: usize = 12;

/// `legend` is the legend on the screen. The panel uses no name that it lacks.
pub fn draw(
    mut canvas: Canvas,
    derivation: &mut Derivation,
    (tree, id): (&Tree, EntryId),
    legend: &[Line],
) {
    let (node, style) = (tree[id].node, tree.options.style);
    let is_gathered = tree[id].summary().is_some();
    let title = match is_gathered {
        true => Line::new("Routine premises", Ink::Rule),
        false => title(derivation, node, style),
    };
    let room = canvas.width().saturating_sub(title.width() + 4);
    canvas.divider(0, title);
    let has_rule = matches!(derivation.info(node).basis, Basis::Rule(_)) && !is_gathered;
    let owner = if has_rule { node } else { tree[tree[id].parent.unwrap_or(id)].node };
    let mut notes =
        notes(derivation, tree, owner).into_iter().map(|it| Line::prose(&it, Ink::Faint));
    if let Some(note) = notes.find(|note| tree.is_simplified && note.width() < room) {
        canvas.line(canvas.width() - note.width() - 1, 0, &note);
    }
    let mut canvas = canvas.part(1, 1, canvas.width().saturating_sub(2), usize::MAX);
    let (width, height) = (canvas.width(), canvas.height());
    let remark = match derivation.info(node).basis {
        _ if is_gathered => "All that is here holds. `Space` shows it, and `a` all such.".into(),
        Basis::Rule(_) => return draw_rule(canvas, derivation, (tree, node), legend, false),
        _ => remark(derivation, (tree, node), legend, width),
    };
    let remark = Line::prose(&remark, Ink::Comment).wrapped_within(width, 0, height);
    canvas.lines(0, 0, &remark);
    // With no rule of its own, it is best understood by the rule that needs it.
    if let Some(parent) = tree[id].parent {
        draw_rule(canvas.below(remark.len()), derivation, (tree, tree[parent].node), legend, true);
    }
}

/// Ways to say what a simple tree has left out, the longest first. `node` has the panel's rule.
fn notes(derivation: &mut Derivation, tree: &Tree, node: NodeId) -> Vec<String> {
    let style = tree.options.style;
    let reasons = if tree.roots_left_out > 0 {
        let more = counted(tree.roots_left_out, "more derivation");
        vec![format!("`a` shows {more}"), format!("`a`: {} more", tree.roots_left_out)]
    } else if style.simple && hides_a_premise(derivation, node, style) {
        let long = "the tree skips helper premises: `a` shows them";
        vec![long.into(), "`a` shows skipped premises".into()]
    } else {
        vec!["simplified: `a` shows all".into()]
    };
    let notes = reasons.into_iter().chain(["simplified".into(), "▸ `a`".into()]);
    notes.map(|note| format!(" {note} ")).collect()
}

/// Whether the rule has a premise that the tree lacks. A helper that is written just as the premise
/// in its place is not missed.
fn hides_a_premise(derivation: &mut Derivation, node: NodeId, style: Style) -> bool {
    let (shown, own) = (derivation.simple_premises(node), derivation.premises(node).to_vec());
    let mut hidden = own.into_iter().take(MOST_COMPARED).filter(|it| !shown.contains(it));
    let mut text = |node| derivation.conclusion(node, style.within(COMPARED_WIDTH)).string;
    hidden.any(|premise| {
        let wanted = text(premise);
        shown.iter().take(MOST_COMPARED).all(|it| text(*it) != wanted)
    })
}

/// What a node without a rule means. If that is long, it uses the names on the screen.
fn remark(
    derivation: &mut Derivation,
    (tree, node): (&Tree, NodeId),
    legend: &[Line],
    width: usize,
) -> String {
    let tell = |derivation: &mut Derivation| basis_remark(derivation, node, tree.options.style);
    let plain = tell(derivation);
    let named = (plain.width() > width).then(|| with_names_of(legend, tree, derivation, tell));
    named.flatten().unwrap_or(plain)
}

/// Where the tree gives a rule of the search the paper's name, this has both.
fn title(derivation: &mut Derivation, node: NodeId, style: Style) -> Line {
    let in_paper = derivation.stands_in_for(node).filter(|_| style.simple);
    let (Some(in_paper), Basis::Rule(own)) = (in_paper, derivation.info(node).basis) else {
        return basis_title(derivation, node, style);
    };
    let calculus = derivation.calculus();
    Line::new(calculus.rule_name(in_paper), Ink::Rule)
        .and(", searched as ", Ink::Faint)
        .and(calculus.rule_name(own), Ink::Rule)
}

/// A rule that `is_an_aside` is named after its line, and left out if it does not fit.
fn draw_rule(
    mut canvas: Canvas,
    derivation: &mut Derivation,
    (tree, node): (&Tree, NodeId),
    legend: &[Line],
    is_an_aside: bool,
) {
    let Basis::Rule(rule) = derivation.info(node).basis else { return };
    let (style, width) = (tree.options.style, canvas.width());
    let rule = derivation.listing(rule, style);
    let label = if is_an_aside { format!(" {}", rule.name) } else { String::new() };
    let rule = rule_lines(&rule, width.saturating_sub(label.width()), Line::new(label, Ink::Rule));
    if is_an_aside && rule.len() > canvas.height() {
        return;
    }
    canvas.lines(0, 0, &rule);
    let bound = derivation.with_legend(&mut tree.legend.clone(), |derivation| {
        derivation.bindings(node, style.within(4 * width))
    });
    draw_bindings(&mut canvas, &rule, &bound, legend);
}

/// Sets each binding at the first place beside or under the rule that has room for all of it. The
/// others are listed by name.
fn draw_bindings(canvas: &mut Canvas, rule: &[Line], bound: &[(Text, Text)], legend: &[Line]) {
    let legend = text_of(legend);
    let is_explained = |term: &Text| {
        let mut names = term.words.iter().filter(|(_, word)| *word == Word::Name);
        names.all(|(range, _)| defines(&legend, &term.string[range.clone()]))
    };
    let bound: Vec<_> = bound.iter().filter(|(_, term)| !is_empty_context(term)).collect();
    let rule_width = rule.iter().map(Line::width).max().unwrap_or_default();
    let (width, height) = (canvas.width(), canvas.height());
    let name_width = bound.iter().map(|(name, _)| name.string.width()).max().unwrap_or_default();
    let arrange = |most: usize| {
        let mut space = Space::new(rule_width + COLUMN_GAP, rule.len(), (width, height));
        let (mut placed, mut left_out) = (Vec::new(), Vec::new());
        for (name, term) in &bound {
            let line = binding_start(name, name_width).and(&term.string, binding_ink(name));
            let is_wanted = placed.len() < most && is_explained(term);
            match is_wanted.then(|| space.take(line.width())).flatten() {
                Some(at) => placed.push((at, line)),
                None => left_out.push(name),
            }
        }
        if !left_out.is_empty() {
            let mut folds =
                [fold(&left_out), fold(&[])].into_iter().take(1 + usize::from(most == 0));
            placed.push(folds.find_map(|line| Some((space.take(line.width())?, line)))?);
        }
        Some(placed)
    };
    // The last bindings give way to the list of those that are left out.
    let placed = (0..=bound.len().min(MOST_BINDINGS)).rev().find_map(arrange);
    for ((x, y), line) in placed.unwrap_or_default() {
        canvas.line(x, y, &line);
    }
}

/// Stands for the bindings of these metavariables.
fn fold(names: &[&Text]) -> Line {
    let start = Line::new("▸ ", Ink::Focus).then(Line::prose("`o`", Ink::Faint));
    names.iter().enumerate().fold(start, |line, (index, name)| {
        line.and(if index == 0 { " shows " } else { ", " }, Ink::Faint).then(Line::formula(name))
    })
}

/// The room that is left beside a rule and under it.
struct Space {
    /// Where each row is free from.
    ends: Vec<usize>,
    width: usize,
    /// The row after the one that was last taken, and the column there.
    next: (usize, usize),
}

impl Space {
    fn new(beside: usize, rule_rows: usize, (width, rows): (usize, usize)) -> Self {
        let ends = (0..rows).map(|row| if row < rule_rows { beside } else { 0 }).collect();
        Self { ends, width, next: (beside, 0) }
    }

    /// Room for `width` columns: under the last that was taken if it can be, or else anywhere.
    fn take(&mut self, width: usize) -> Option<(usize, usize)> {
        let fits = |(x, y): &(usize, usize)| {
            x + width <= self.width && self.ends.get(*y).is_some_and(|end| end <= x)
        };
        let new_column = (self.ends.iter().copied().max().unwrap_or_default(), 0);
        let anywhere = self.ends.iter().copied().zip(0..);
        let (x, y) = [self.next, new_column].into_iter().chain(anywhere).find(fits)?;
        self.ends[y] = x + width + COLUMN_GAP;
        self.next = (x, y + 1);
        Some((x, y))
    }
}

/// A node's conclusion and bindings with nothing left out, and its rule.
pub fn in_full(derivation: &mut Derivation, node: NodeId, style: Style, width: usize) -> Vec<Line> {
    let style = whole_style(style);
    let mut lines = formula_lines(&derivation.conclusion(node, style), width);
    lines.extend([Line::default(), basis_title(derivation, node, style), Line::default()]);
    if let Basis::Rule(rule) = derivation.info(node).basis {
        lines.extend(rule_lines(
            &derivation.calculus().listing(rule, style.charset),
            width,
            Line::default(),
        ));
        lines.push(Line::default());
    } else {
        lines.extend(
            Line::prose(&basis_remark(derivation, node, style), Ink::Comment).wrapped(width, 0),
        );
    }
    for (name, term) in derivation.bindings(node, style) {
        let start = binding_start(&name, 2);
        let rows = formula_lines(&term, width.saturating_sub(start.width()));
        lines.extend(hung(start, rows));
    }
    lines
}

fn binding_start(name: &Text, width: usize) -> Line {
    Line::formula(name).padded(width.min(3)).and(" = ", Ink::Faint)
}

/// A term has the ink of its metavariable.
fn binding_ink(name: &Text) -> Ink {
    Line::formula(name)
        .0
        .iter()
        .map(|(_, ink)| *ink)
        .find(|ink| *ink != Ink::Plain)
        .unwrap_or_default()
}

/// That is not worth a row.
fn is_empty_context(term: &Text) -> bool {
    matches!(term.string.as_str(), "·" | ".")
}
