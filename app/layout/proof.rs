//! A derivation as a paper prints it: premises side by side, above the line of their rule.

use super::{EntryId, Tree};

/// Columns between two premises.
const GAP: usize = 3;

/// An entry's conclusion is on row `y`. Its line is on the row above, with its label after it.
#[derive(Clone, Copy, Debug)]
pub struct ProofBox {
    pub entry: EntryId,
    pub x: usize,
    pub y: usize,
    pub bar_x: usize,
    /// Zero for a side condition, which has no line.
    pub bar_width: usize,
}

/// Boxes on a canvas of any size.
#[derive(Default)]
pub struct Proof {
    pub boxes: Vec<ProofBox>,
    pub width: usize,
    pub height: usize,
}

/// A subtree's measures, from its own left edge.
#[derive(Clone, Copy, Default)]
struct Extent {
    width: usize,
    height: usize,
    conclusion_x: usize,
    bar_x: usize,
    bar_width: usize,
    premises_x: usize,
}

impl Proof {
    /// The roots are stacked, with a blank row between.
    pub fn new(tree: &Tree) -> Self {
        let (rows, mut extents) = (tree.rows(), vec![Extent::default(); tree.len()]);
        for id in rows.iter().rev() {
            extents[*id] = measure(tree, *id, &extents);
        }
        let (mut proof, mut corners) = (Self::default(), vec![(0, 0); tree.len()]);
        for id in rows {
            let extent = extents[id];
            if tree[id].parent.is_none() {
                proof.height += extent.height + usize::from(proof.height > 0);
                proof.width = proof.width.max(extent.width);
                corners[id] = (0, proof.height - 1);
            }
            let (left, y) = corners[id];
            proof.boxes.push(ProofBox {
                entry: id,
                x: left + extent.conclusion_x,
                y,
                bar_x: left + extent.bar_x,
                bar_width: extent.bar_width,
            });
            let mut x = left + extent.premises_x;
            for child in tree[id].shown_children() {
                corners[*child] = (x, y - 2);
                x += extents[*child].width + GAP;
            }
        }
        proof
    }
}

fn measure(tree: &Tree, id: EntryId, extents: &[Extent]) -> Extent {
    let (entry, children) = (&tree[id], tree[id].shown_children());
    let own = entry.conclusion_width;
    if entry.label.is_empty() && children.is_empty() {
        return Extent { width: own, height: 1, ..Extent::default() };
    }
    let premises_width =
        children.iter().map(|child| extents[*child].width + GAP).sum::<usize>().saturating_sub(GAP);
    // The line spans the premises' own conclusions, which may be much narrower than their trees.
    let (start, end) = children.first().zip(children.last()).map_or((0, own), |(first, last)| {
        (
            extents[*first].conclusion_x,
            premises_width - extents[*last].width
                + extents[*last].conclusion_x
                + tree[*last].conclusion_width,
        )
    });
    let bar_width = own.max(end - start);
    let overhang = (bar_width - (end - start)) / 2;
    let (premises_x, bar_x) = (overhang.saturating_sub(start), start.saturating_sub(overhang));
    let above = children
        .iter()
        .map(|child| extents[*child].height)
        .max()
        .unwrap_or(usize::from(entry.is_folded()));
    let width = (premises_x + premises_width).max(bar_x + bar_width + 1 + entry.label_width);
    Extent {
        width,
        height: above + 2,
        conclusion_x: bar_x + (bar_width - own) / 2,
        bar_x,
        bar_width,
        premises_x,
    }
}
