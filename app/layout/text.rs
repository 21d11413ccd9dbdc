//! Derivations, graphs and rules as plain text.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use derivo_engine::{Derivation, NodeId, Status, Style, TermKind, Width, visible};

use super::{EntryId, Options, Proof, Tree};
use crate::glyphs::Glyphs;

/// A formula in a tree or a graph is elided to this many columns.
const WIDEST_FORMULA: usize = 240;

/// A tree of more nodes than this is an outline, whatever its width.
const LARGEST_PROOF: usize = 200;

/// An outline starts again from the left after this many levels.
const DEEPEST_INDENT: usize = 40;

const TRUNCATED: &str = "The rest is left out at the limit on output; --max-output raises it.\n";

/// Premises above the line if that fits `width`, and otherwise an outline in which a shared
/// subtree is printed once. It stops after about `room` bytes, or half of them if a reduction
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
    let options = Options {
        style: Style::new(glyphs.charset).within(WIDEST_FORMULA),
        root_width: WIDEST_FORMULA,
        glyphs,
        attempts: false,
    };
    let mut tree = Tree::new(derivation, roots, options);
    let (mut pending, mut opened, mut repeats) =
        (tree.roots.clone(), HashSet::new(), HashSet::new());
    pending.reverse();
    while let Some(id) = pending.pop_if(|id| !tree[*id].has_children || derivation.has_room()) {
        if opened.insert(tree[id].node) {
            tree.open(derivation, id);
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
        let proof = Proof::new(&whole);
        if next == whole.len() && proof.width <= width {
            return proof_text(&whole, &proof);
        }
    }
    outline_text(&tree, &repeats)
}

fn proof_text(tree: &Tree, proof: &Proof) -> String {
    let (glyphs, mut pieces) = (tree.options.glyphs, vec![Vec::new(); proof.height]);
    for placed in &proof.boxes {
        let entry = &tree[placed.entry];
        pieces[placed.y].push((placed.x, entry.conclusion.clone()));
        if placed.bar_width > 0 {
            let bar = if entry.status == Status::Holds { glyphs.bar } else { glyphs.broken_bar };
            pieces[placed.y - 1]
                .push((placed.bar_x, format!("{} {}", bar.repeat(placed.bar_width), entry.label)));
        }
    }
    let row_text = |mut row: Vec<(usize, String)>| {
        row.sort();
        let text = row.into_iter().fold(String::new(), |text, (x, piece)| {
            format!("{text}{}{piece}", " ".repeat(x.saturating_sub(text.width())))
        });
        format!("{}\n", text.trim_end())
    };
    pieces.into_iter().map(row_text).collect()
}

fn outline_text(tree: &Tree, repeats: &HashSet<EntryId>) -> String {
    let shared: HashSet<NodeId> = repeats.iter().map(|id| tree[*id].node).collect();
    let (mut text, mut numbers) = (String::new(), HashMap::new());
    for id in tree.rows() {
        let entry = &tree[id];
        let skipped = entry.depth.saturating_sub(1) / DEEPEST_INDENT * DEEPEST_INDENT;
        let depth = if skipped > 0 { format!("[+{skipped}] ") } else { String::new() };
        let status = if entry.status == Status::Holds {
            String::new()
        } else {
            format!("{} ", tree.options.glyphs.status(entry.status))
        };
        let mut line = format!(
            "{depth}{}{status}{}   {}",
            tree.guides(id, skipped),
            entry.conclusion,
            entry.label
        );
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
pub fn graph_text(derivation: &mut Derivation, glyphs: &Glyphs, room: usize) -> String {
    within(derivation, room / 2, |derivation| terms(derivation, glyphs))
}

fn terms(derivation: &mut Derivation, glyphs: &Glyphs) -> String {
    let (style, mut text) = (Style::new(glyphs.charset).within(WIDEST_FORMULA), String::new());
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
        let _ = writeln!(text, "{term:>4}  {}{note}", derivation.term(term, style));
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
    text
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
