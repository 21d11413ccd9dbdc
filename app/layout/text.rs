//! Derivations, graphs and rules as plain text.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use derivo_engine::{Derivation, Legend, NodeId, Status, Style, TermKind, Width, visible};

use super::names::{is_wide, named, with_legend};
use super::{EntryId, Options, Proof, Stroke, Tree, formula_width, padded};
use crate::glyphs::Glyphs;

/// A formula in a tree or a graph has its parts named, or else elided, until it fits this many columns.
const WIDEST_FORMULA: usize = 240;

/// A term of a run gets more, over several lines, since a name could hide what its step changes.
const WIDEST_BROKEN_TERM: usize = 1000;

/// A tree of more nodes than this is an outline, whatever its width.
const LARGEST_PROOF: usize = 200;

/// So is any tree that has fewer columns than this.
const NARROWEST_PROOF: usize = 40;

/// An outline or a graph with more wide formulas than this has no names, since nobody would read
/// their legend.
const MOST_NAMED: usize = 1000;

/// However deep a row of an outline is, its formula gets this many columns.
const NARROWEST_FORMULA: usize = 60;

/// An outline starts again from the left after this many levels.
const DEEPEST_INDENT: usize = 40;

const TRUNCATED: &str = "The rest is left out at the limit on output; --max-output raises it.\n";

/// Premises above the line, cut into named parts that fit `width`. A large tree is an outline in
/// which a shared subtree is printed once. It stops after about `room` bytes, or half of them if a reduction
/// graph needs the rest.
pub fn tree_text(
    derivation: &mut Derivation,
    roots: &[NodeId],
    glyphs: &'static Glyphs,
    width: usize,
    room: usize,
) -> String {
    let room = if derivation.term_count() > 0 { room / 2 } else { room };
    within(derivation, room, |derivation| trees(derivation, roots, glyphs, width))
}

/// What `write` gives in `room`, with a last line if something was left out.
fn within(
    derivation: &mut Derivation,
    room: usize,
    write: impl FnOnce(&mut Derivation) -> String,
) -> String {
    let (text, is_incomplete) = derivation.within(room, write);
    text + if is_incomplete { TRUNCATED } else { "" }
}

fn trees(
    derivation: &mut Derivation,
    roots: &[NodeId],
    glyphs: &'static Glyphs,
    width: usize,
) -> String {
    let style = Style::new(glyphs.charset);
    let options = Options { style, glyphs, attempts: false, gathers_routine: false };
    let mut tree = Tree::new(derivation, roots, options);
    let mut conclusions = HashMap::new();
    let (mut pending, mut opened, mut repeats) =
        (tree.roots.clone(), HashSet::new(), HashSet::new());
    // Printing is what uses up the room, so it keeps pace with the opening.
    let mut print = |derivation: &mut Derivation, tree: &Tree, ids: &[EntryId]| {
        for id in ids {
            let text = derivation.conclusion(tree[*id].node, style.rich().within(WIDEST_FORMULA));
            conclusions.insert(*id, vec![text.string]);
        }
    };
    print(derivation, &tree, &tree.roots);
    pending.reverse();
    while let Some(id) = pending.pop_if(|id| !tree[*id].has_children || derivation.has_room()) {
        if opened.insert(tree[id].node) {
            tree.open(derivation, id);
            print(derivation, &tree, tree[id].shown_children());
            pending.extend(tree[id].shown_children().iter().rev());
        } else if tree[id].has_children {
            repeats.insert(id);
        }
    }
    if pending.is_empty() && tree.len() <= LARGEST_PROOF {
        let mut whole = Tree::new(derivation, roots, options);
        let mut next = 0;
        while next < whole.len() && whole.len() <= LARGEST_PROOF {
            whole.open(derivation, next);
            next += 1;
        }
        if next == whole.len() && width >= NARROWEST_PROOF {
            let rows = whole.rows();
            let size = rows.iter().map(|id| derivation.formula_size(whole[*id].node)).max();
            for ids in rows.chunks(Legend::batch(size.unwrap_or_default())) {
                whole.print(derivation, ids, formula_width(width));
            }
            let proof = proof_text(&whole, &Proof::new(&whole, width));
            return with_legend(proof, derivation, &mut whole.legend, style, width);
        }
    }
    let room = |id: EntryId| {
        let taken = 2 * (tree[id].depth % DEEPEST_INDENT) + tree[id].label.width() + 5;
        width.saturating_sub(taken).max(NARROWEST_FORMULA)
    };
    let mut wide = tree.rows();
    wide.retain(|id| conclusions.get(id).is_some_and(|lines| is_wide(&lines[0], room(*id))));
    let mut legend = Legend::default();
    if pending.is_empty() && wide.len() <= MOST_NAMED {
        let texts = named(derivation, &mut legend, &wide, |derivation, id| {
            derivation.conclusion(tree[*id].node, style.within(WIDEST_FORMULA))
        });
        for (id, text) in wide.into_iter().zip(texts) {
            conclusions
                .insert(id, text.lines(room(id)).into_iter().map(|line| line.string).collect());
        }
    }
    with_legend(outline_text(&tree, &conclusions, &repeats), derivation, &mut legend, style, width)
}

fn proof_text(tree: &Tree, proof: &Proof) -> String {
    let (glyphs, mut pieces) = (tree.options.glyphs, vec![Vec::new(); proof.height]);
    for placed in &proof.boxes {
        let entry = &tree[placed.entry];
        let bar = if entry.status == Status::Holds { glyphs.bar } else { glyphs.broken_bar };
        for (x, y, stroke) in placed.strokes(tree) {
            let piece = match stroke {
                Stroke::Line(index) => entry.lines[index].string.clone(),
                Stroke::Bar(width) => bar.repeat(width),
                Stroke::Label => entry.label.clone(),
                Stroke::Name(name) => name,

                Stroke::Fold(mark) => mark.into(),
            };
            pieces[y].push((x, piece));
        }
    }
    let row_text = |mut row: Vec<(usize, String)>| {
        row.sort();
        let text =
            row.into_iter().fold(String::new(), |text, (x, piece)| padded(&text, x) + &piece);
        format!("{}\n", text.trim_end())
    };
    pieces.into_iter().map(row_text).collect()
}

fn outline_text(
    tree: &Tree,
    conclusions: &HashMap<EntryId, Vec<String>>,
    repeats: &HashSet<EntryId>,
) -> String {
    let shared: HashSet<NodeId> = repeats.iter().map(|id| tree[*id].node).collect();
    let (mut text, mut numbers) = (String::new(), HashMap::new());
    for id in tree.rows() {
        let entry = &tree[id];
        let skipped = entry.depth.saturating_sub(1) / DEEPEST_INDENT * DEEPEST_INDENT;
        let depth = if skipped > 0 { format!("[+{skipped}] ") } else { String::new() };
        let status = if entry.status == Status::Holds {
            String::new()
        } else {
            format!("{} ", tree.sign(entry.status))
        };
        let (guides, glyphs) = (tree.guides(id, skipped), tree.options.glyphs);
        let start = format!("{depth}{guides}{status}");
        let trunks = guides.replace(glyphs.branch, glyphs.trunk).replace(glyphs.last_branch, "  ");
        let under =
            format!("\n{}", padded(&(padded("", depth.width()) + &trunks), start.width() + 2));
        let formula = conclusions.get(&id).map(|lines| lines.join(&under)).unwrap_or_default();
        let mut line = format!("{start}{formula}   {}", entry.label);
        if shared.contains(&entry.node) {
            let next = numbers.len() + 1;
            let _ = write!(
                line,
                "  ({}#{})",
                if repeats.contains(&id) { "see " } else { "" },
                numbers.entry(entry.node).or_insert(next)
            );
        }
        let _ = writeln!(text, "{}", line.trim_end());
    }
    text
}

/// Each term of the reduction graph, with its steps. It takes the half of `room` that the tree leaves.
pub fn graph_text(
    derivation: &mut Derivation,
    glyphs: &Glyphs,
    width: usize,
    room: usize,
) -> String {
    within(derivation, room / 2, |derivation| terms(derivation, glyphs, width))
}

fn terms(derivation: &mut Derivation, glyphs: &Glyphs, width: usize) -> String {
    let (style, mut text) = (Style::new(glyphs.charset).within(WIDEST_FORMULA), String::new());
    let (mut legend, room) = (Legend::default(), width.saturating_sub(6).max(NARROWEST_FORMULA));
    for term in 0..derivation.term_count() {
        if term > 0 && !derivation.has_room() {
            break;
        }
        let note = match derivation.term_kind(term) {
            TermKind::Value => "   (value)",
            TermKind::Stuck => "   (stuck)",
            TermKind::Looping => "   (in a loop)",
            TermKind::Unexplored => "   (not explored)",
            _ => "",
        };
        let mut lines = vec![derivation.term(term, style)];
        if derivation.term_count() <= MOST_NAMED && is_wide(&lines[0].string, room) {
            let style = style.within(WIDEST_BROKEN_TERM);
            lines = derivation.with_legend(&mut legend, |it| it.term(term, style)).lines(room);
        }
        let lines: Vec<String> = lines.into_iter().map(|line| line.string).collect();
        let _ = writeln!(text, "{term:>4}  {}{note}", lines.join("\n      "));
        for next in derivation.successors(term) {
            if !derivation.has_room() {
                break;
            }
            let rule = derivation
                .step_rule(term, next)
                .map_or("", |rule| derivation.calculus().rule_name(rule));
            let _ =
                writeln!(text, "        {} {next}  {}", glyphs.either("⟶", "-->"), visible(rule));
        }
    }
    with_legend(text, derivation, &mut legend, style, width)
}

/// Each type of a chain of laws, with the law that gives it.
pub fn chain_text(derivation: &mut Derivation, glyphs: &Glyphs) -> Option<String> {
    let chain = derivation.chain(Style::new(glyphs.charset).within(WIDEST_FORMULA))?;
    if chain.steps.is_empty() {
        let reason = if chain.found {
            "No law is needed"
        } else {
            "No chain of laws was found within the search's bounds"
        };
        return Some(format!("{reason}.\n"));
    }
    let width = chain.steps.iter().map(|step| step.after.string.width()).max().unwrap_or_default();
    let mut text = format!("   {}\n", chain.start);
    for step in &chain.steps {
        let _ = writeln!(
            text,
            "== {}{}   {}",
            step.after,
            " ".repeat(width - step.after.string.width()),
            visible(&step.law)
        );
    }
    Some(text)
}
