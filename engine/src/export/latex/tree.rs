//! Derivations as nested `\inferrule`s, cut into named parts that each fit a page.

use std::fmt::Write;

use super::escape::text;
use super::math::{Math, math};
use crate::derivation::Status;
use crate::export::sketch::{Room, Trees};
use crate::limits::deep;

/// The most that one part takes of a page on its side. It is also far within TeX's limits on
/// nesting and on the size of a box.
const PAGE: Size = Size { columns: 150, lines: 14 };

/// What a part's name takes.
const NAME: Size = Size { columns: 5, lines: 1 };

/// The columns between two premises.
const GAP: usize = 4;

#[derive(Clone, Copy)]
struct Size {
    columns: usize,
    lines: usize,
}

struct Parts<'a> {
    trees: &'a Trees,
    conclusions: Vec<Math>,
    sizes: Vec<Option<Size>>,
    is_entered: Vec<bool>,
    /// Whether a node is set on its own, and cited by name.
    is_part: Vec<bool>,
    /// The number in a part's name, or 0 before it is first cited.
    numbers: Vec<usize>,
    cited: Vec<usize>,
}

pub(super) fn write(out: &mut String, trees: &Trees, room: &mut Room) {
    let count = trees.nodes.len();
    let mut parts = Parts {
        trees,
        conclusions: trees.nodes.iter().map(|node| math(&node.conclusion)).collect(),
        sizes: vec![None; count],
        is_entered: vec![false; count],
        is_part: vec![false; count],
        numbers: vec![0; count],
        cited: Vec::new(),
    };
    (0..trees.roots).for_each(|root| parts.measure(root));
    let mut next = 0;
    while next < trees.roots + parts.cited.len() && (next == 0 || room.admits_more()) {
        let before = out.len();
        out.push_str("\\derivation{");
        let node = next.checked_sub(trees.roots).map_or(next, |part| {
            let _ = write!(out, "\\mathcal{{D}}_{{{}}} \\;=\\;", part + 1);
            parts.cited[part]
        });
        parts.write_node(out, node, 1);
        out.push_str("}\n");
        room.spend(out.len() - before);
        next += 1;
    }
}

impl Parts<'_> {
    /// Cuts off a node's largest premises until it fits.
    fn measure(&mut self, index: usize) {
        if std::mem::replace(&mut self.is_entered[index], true) {
            // A failure can rest on itself.
            self.is_part[index] |= self.sizes[index].is_none();
            return;
        }
        let premises = &self.trees.nodes[index].premises;
        premises.iter().for_each(|premise| deep(|| self.measure(*premise)));
        let mut size = self.whole(index);
        loop {
            let inline = premises.iter().copied().filter(|premise| !self.is_part[*premise]);
            let largest = if size.lines > PAGE.lines {
                inline.max_by_key(|premise| self.as_premise(*premise).lines)
            } else {
                inline
                    .max_by_key(|premise| self.as_premise(*premise).columns)
                    .filter(|_| size.columns > PAGE.columns)
            };
            let Some(largest) = largest else { break };
            self.is_part[largest] = true;
            size = self.whole(index);
        }
        self.sizes[index] = Some(size);
    }

    fn as_premise(&self, index: usize) -> Size {
        self.sizes[index].filter(|_| !self.is_part[index]).unwrap_or(NAME)
    }

    fn whole(&self, index: usize) -> Size {
        let (node, conclusion) = (&self.trees.nodes[index], &self.conclusions[index]);
        let above = || node.premises.iter().map(|premise| self.as_premise(*premise));
        let columns = above().map(|size| size.columns + GAP).sum::<usize>().saturating_sub(GAP);
        Size {
            columns: columns.max(conclusion.width) + node.label.chars().count() * 5 / 4 + 1,
            lines: above().map(|size| size.lines).max().unwrap_or(0) + conclusion.lines,
        }
    }

    fn write_node(&mut self, out: &mut String, index: usize, depth: usize) {
        let (node, indent) = (&self.trees.nodes[index], "  ".repeat(depth));
        let (mut conclusion, mut label) =
            (self.conclusions[index].source.clone(), text(&node.label));
        if node.status != Status::Holds {
            conclusion = format!("\\failing{{{conclusion}}}");
            label = format!(
                "\\failing{{{}\\,{label}}}",
                if node.status == Status::Fails { "$\\times$" } else { "?" }
            );
        }
        if label.is_empty() && node.premises.is_empty() {
            let _ = write!(out, "\n{indent}{{{conclusion}}}");
            return;
        }
        let _ = write!(out, "\n{indent}\\inferrule*[right={{{label}}}]{{");
        for (position, premise) in node.premises.iter().enumerate() {
            out.push_str(if position > 0 { " \\\\" } else { "" });
            if self.is_part[*premise] {
                let _ = write!(out, "\n{indent}  \\mathcal{{D}}_{{{}}}", self.number(*premise));
            } else {
                self.write_node(out, *premise, depth + 1);
            }
        }
        let above = if node.is_cut_off { "\\vdots" } else { " " };
        let _ = write!(
            out,
            "{}}}\n{indent}{{{{{conclusion}}}}}",
            if node.premises.is_empty() { above } else { "" }
        );
    }

    fn number(&mut self, part: usize) -> usize {
        if self.numbers[part] == 0 {
            self.cited.push(part);
            self.numbers[part] = self.cited.len();
        }
        self.numbers[part]
    }
}
