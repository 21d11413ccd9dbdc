//! Derivations as nested `\inferrule`s, cut into named parts that each fit a page, and the
//! legend of the names in their formulas.

use std::fmt::Write;

use super::escape::text;
use super::math::{Math, broken_math, math};
use crate::derivation::{Definition, Status};
use crate::export::sketch::{Room, Trees};
use crate::limits::deep;

/// The most that one part takes of a page on its side. It is also far within TeX's limits on
/// nesting and on the size of a box.
const PAGE: Size = Size { columns: 160, lines: 18 };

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
        conclusions: trees.nodes.iter().map(|node| broken_math(&node.conclusion)).collect(),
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
        // The legend goes where its names are first met.
        if next == 1 {
            write_legend(out, &trees.legend, room);
        }
    }
}

pub(super) fn write_legend(out: &mut String, legend: &[Definition], room: &mut Room) {
    for (index, definition) in legend.iter().enumerate() {
        if !room.admits_more() {
            return;
        }
        let (before, word) = (out.len(), if index == 0 { "where" } else { "" });
        let (name, meaning) = (math(&definition.name.string), broken_math(&definition.meaning));
        let _ = write!(out, "\n\\definition{{{word}}}{{{}}}{{{}}}", name.source, meaning.source);
        if let Some(remark) = &definition.remark {
            let _ = write!(out, "\\qquad\\textit{{{}}}", text(remark));
        }
        out.push('\n');
        room.spend(out.len() - before);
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
        loop {
            let size = self.whole(index);
            let is_too_wide = self.rows(index).len() > 1;
            let has_premises = |premise: &usize| !self.trees.nodes[*premise].premises.is_empty();
            let inline =
                premises.iter().copied().filter(|it| !self.is_part[*it]).filter(has_premises);
            let largest = match size.lines > PAGE.lines {
                true => inline.max_by_key(|premise| self.as_premise(*premise).lines),
                false => inline
                    .max_by_key(|premise| self.as_premise(*premise).columns)
                    .filter(|_| is_too_wide || size.columns > PAGE.columns),
            };
            match largest {
                Some(largest) => self.is_part[largest] = true,
                None => return self.sizes[index] = Some(size),
            }
        }
    }

    fn as_premise(&self, index: usize) -> Size {
        let conclusion = &self.conclusions[index];
        let cited = Size { columns: conclusion.width, lines: conclusion.lines + 1 };
        self.sizes[index].filter(|_| !self.is_part[index]).unwrap_or(cited)
    }

    fn label_columns(&self, index: usize) -> usize {
        self.trees.nodes[index].label.chars().count() * 5 / 4 + 1
    }

    /// A node's premises in rows that each fit the page: how many each has, and its size.
    fn rows(&self, index: usize) -> Vec<(usize, Size)> {
        let room = PAGE.columns.saturating_sub(self.label_columns(index));
        let mut rows: Vec<(usize, Size)> = Vec::new();
        for size in self.trees.nodes[index].premises.iter().map(|it| self.as_premise(*it)) {
            match rows.last_mut().filter(|(_, row)| row.columns + GAP + size.columns <= room) {
                Some((count, row)) => {
                    *count += 1;
                    row.columns += GAP + size.columns;
                    row.lines = row.lines.max(size.lines);
                }
                None => rows.push((1, size)),
            }
        }
        rows
    }

    fn whole(&self, index: usize) -> Size {
        let (rows, conclusion) = (self.rows(index), &self.conclusions[index]);
        let columns = rows.iter().map(|(_, row)| row.columns).max().unwrap_or(0);
        Size {
            columns: columns.max(conclusion.width) + self.label_columns(index),
            lines: rows.iter().map(|(_, row)| row.lines).sum::<usize>() + conclusion.lines,
        }
    }

    fn conclusion(&self, index: usize) -> String {
        let source = &self.conclusions[index].source;
        match self.trees.nodes[index].status {
            Status::Holds => source.clone(),
            _ => format!("\\failing{{{source}}}"),
        }
    }

    fn write_node(&mut self, out: &mut String, index: usize, depth: usize) {
        let (node, indent) = (&self.trees.nodes[index], "  ".repeat(depth));
        let (conclusion, mut label) = (self.conclusion(index), text(&node.label));
        if node.status != Status::Holds {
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
        let places_in_rows = self.rows(index).into_iter().flat_map(|(count, _)| 0..count);
        for (position, (premise, place)) in node.premises.iter().zip(places_in_rows).enumerate() {
            // To mathpartir, two separators start a new row.
            out.push_str(match (position, place) {
                (0, _) => "",
                (_, 0) => r" \\\\",
                _ => r" \\",
            });
            if self.is_part[*premise] {
                let (number, cited) = (self.number(*premise), self.conclusion(*premise));
                let _ = write!(
                    out,
                    "\n{indent}  {{\\cited{{\\mathcal{{D}}_{{{number}}}}}{{{cited}}}}}"
                );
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
