//! A derivation as a paper prints it: premises above the line of their rule. Where they are too
//! wide to stand side by side, their derivations are named and set below, and if that is not
//! enough the premises are listed one under another.

use std::collections::VecDeque;

use derivo_engine::{Text, Width};

use super::{EntryId, Tree};

/// Columns between two premises.
const GAP: usize = 3;

/// The columns before a listed premise, for a fold mark or a name such as `D₁₂`.
const MARGIN: usize = 4;

/// Columns between a listed premise and its rule's name.
const LABEL_GAP: usize = 2;

/// A narrower screen has no row to spare for the name of a folded premise's rule.
const ROOMY: usize = 72;

/// How wide a conclusion's lines may be in a proof of `width` columns.
pub fn formula_width(width: usize) -> usize {
    width.saturating_sub(MARGIN).max(8)
}

/// How an entry is set at one place. An entry whose derivation is named has two places.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Under its line, which is `bar` columns long. A side condition has none.
    Inference { bar_x: usize, bar: usize },
    /// Beside other premises, under the name of its derivation.
    Cited,
    /// In a list of premises. Its rule's name follows it at `label`, if there is room.
    Listed { label: Option<(usize, usize)> },
}

/// An entry, whose conclusion starts at `x`, `y`.
#[derive(Clone, Copy, Debug)]
pub struct ProofBox {
    pub entry: EntryId,
    pub x: usize,
    pub y: usize,
    pub form: Form,
    /// The number in the name of its derivation, if that is set apart.
    pub part: Option<usize>,
    /// Whether it is the conclusion of a root, or of a derivation that is set apart.
    pub is_top: bool,
}

/// One piece of a box.
pub enum Stroke {
    /// This line of the conclusion.
    Line(usize),
    Bar(usize),
    Label,
    /// The name of its derivation.
    Name(String),
    Fold(&'static str),
}

impl ProofBox {
    /// Whether its premises are somewhere else.
    pub fn is_citation(&self) -> bool {
        self.part.is_some() && !self.is_top
    }

    pub fn is_listed(&self) -> bool {
        matches!(self.form, Form::Listed { .. })
    }

    /// What to draw, and where.
    pub fn strokes(&self, tree: &Tree) -> Vec<(usize, usize, Stroke)> {
        let (entry, glyphs, Self { x, y, .. }) = (&tree[self.entry], tree.options.glyphs, *self);
        let name = self.part.map(|number| part_name(number, tree));
        let mut strokes: Vec<_> =
            (0..entry.lines.len()).map(|line| (x, y + line, Stroke::Line(line))).collect();
        match self.form {
            Form::Inference { bar: 0, .. } => strokes.extend(
                entry.is_folded().then(|| (x + entry.width / 2, y - 1, Stroke::Fold(glyphs.more))),
            ),
            Form::Inference { bar_x, bar } => {
                strokes.push((bar_x, y - 1, Stroke::Bar(bar)));
                strokes.push((bar_x + bar + 1, y - 1, Stroke::Label));
                let fold = || (bar_x + bar / 2, y - 2, Stroke::Fold(glyphs.more));
                strokes.extend(entry.is_folded().then(fold));
                strokes.extend(name.map(|name| (0, y, Stroke::Name(name))));
            }
            Form::Cited => strokes.extend(name.map(|name| {
                (x + entry.width.saturating_sub(name.width()) / 2, y - 1, Stroke::Name(name))
            })),
            Form::Listed { label } => {
                let fold = entry.is_folded().then(|| Stroke::Fold(glyphs.either("▸", ">")));
                strokes.extend(name.map(Stroke::Name).or(fold).map(|mark| (x - MARGIN, y, mark)));
                strokes.extend(label.map(|(x, y)| (x, y, Stroke::Label)));
            }
        }
        strokes
    }
}

fn part_name(number: usize, tree: &Tree) -> String {
    let lowered = |digit: char| char::from_u32('₀' as u32 + digit.to_digit(10)?);
    let digits = number.to_string();
    let subscript: String = digits.chars().filter_map(lowered).collect();
    format!("D{}", tree.options.glyphs.either(subscript, digits))
}

/// Boxes on a canvas of any height. Each part's boxes follow its conclusion's.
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
    bar: usize,
    premises_x: usize,
    /// Whether its premises are one under another.
    is_list: bool,
}

struct Measures<'a> {
    tree: &'a Tree,
    room: usize,
    extents: Vec<Extent>,
    /// Whether each entry's derivation is set apart.
    is_cut: Vec<bool>,
}

impl Proof {
    /// The tree's entries must be printed, in lines of [`formula_width`].
    pub fn new(tree: &Tree, room: usize) -> Self {
        let (extents, is_cut) = (vec![Extent::default(); tree.len()], vec![false; tree.len()]);
        let mut measures = Measures { tree, room, extents, is_cut };
        let rows = tree.rows();
        for id in rows.iter().rev() {
            measures.extents[*id] = measures.measure(*id);
        }
        let tops = rows.iter().filter(|id| tree[**id].parent.is_none() || measures.is_cut[**id]);
        // A derivation's name goes before its conclusion, and clear of its premises if it can.
        let margin = |id: &EntryId| if measures.is_cut[*id] { 2 * MARGIN } else { 0 };
        let width =
            tops.map(|id| measures.extents[*id].width + margin(id)).max().unwrap_or_default();
        let width = width.min(room);
        let (mut proof, mut named) = (Self { width, ..Self::default() }, 0);
        for root in &tree.roots {
            let mut parts = VecDeque::from([(*root, None)]);
            while let Some((top, number)) = parts.pop_front() {
                let first = proof.boxes.len();
                proof.place(&measures, top, number);
                for placed in proof.boxes[first + 1..].iter_mut() {
                    if measures.is_cut[placed.entry] {
                        named += 1;
                        placed.part = Some(named);
                        parts.push_back((placed.entry, placed.part));
                    }
                }
            }
        }
        proof
    }

    /// Sets a root or a named derivation below all that there is, one row apart.
    fn place(&mut self, measures: &Measures, top: EntryId, part: Option<usize>) {
        let (tree, first) = (measures.tree, self.boxes.len());

        self.height += measures.extents[top].height + usize::from(self.height > 0);
        // Each with its left edge, and the row after its last.
        let mut pending =
            vec![(top, self.width.saturating_sub(measures.extents[top].width) / 2, self.height)];
        let placed = |entry, x, y, form| ProofBox { entry, x, y, form, part: None, is_top: false };
        while let Some((id, left, end)) = pending.pop() {
            let (extent, y) = (measures.extents[id], end - tree[id].lines.len());
            if id != top && measures.is_cut[id] {
                self.boxes.push(placed(id, left, y, Form::Cited));
                continue;
            }
            let form = Form::Inference { bar_x: left + extent.bar_x, bar: extent.bar };
            self.boxes.push(placed(id, left + extent.conclusion_x, y, form));
            let (children, mut x) = (tree[id].shown_children(), left + extent.premises_x);
            if extent.is_list {
                let (_, height, label_x) = measures.list(children);
                let mut y = y - 1 - height;
                for child in children {
                    let (label, rows) = measures.listed(*child, label_x);
                    let label = label.map(|(column, row)| (x + column, y + row));
                    self.boxes.push(placed(*child, x + MARGIN, y, Form::Listed { label }));
                    y += rows;
                }
                continue;
            }
            let leftmost = pending.len();
            for child in children {
                pending.push((*child, x, y - 1));
                x += measures.beside(*child).width + GAP;
            }
            pending[leftmost..].reverse();
        }
        let x = self.boxes[first].x.max(if part.is_some() { MARGIN } else { 0 });
        self.boxes[first] = ProofBox { x, part, is_top: true, ..self.boxes[first] };
    }
}

impl Measures<'_> {
    /// Its premises must have been measured.
    fn measure(&mut self, id: EntryId) -> Extent {
        let (entry, children) = (&self.tree[id], self.tree[id].shown_children());
        let (lines, folds) = (entry.lines.len(), usize::from(entry.is_folded()));
        if children.is_empty() && entry.label.is_empty() {
            return Extent { width: entry.width, height: lines + folds, ..Extent::default() };
        } else if children.is_empty() {
            return self.under(id, (0, folds), 0..0);
        }
        while !self.fit_side_by_side(id) {
            let saving = |child: &EntryId| self.beside(*child).width - self.tree[*child].width;
            let open = children.iter().filter(|it| self.tree[**it].is_open && !self.is_cut[**it]);
            let Some(widest) = open.copied().max_by_key(saving) else {
                let (width, height, _) = self.list(children);
                return Extent { is_list: true, ..self.under(id, (width, height), 0..width) };
            };
            self.is_cut[widest] = true;
        }
        let height = children.iter().map(|child| self.beside(*child).height).max().unwrap_or(0);
        let (width, span) = self.row(children);
        self.under(id, (width, height), span)
    }

    fn fit_side_by_side(&self, id: EntryId) -> bool {
        let children = self.tree[id].shown_children();
        let (width, span) = self.row(children);
        // Under a single premise, the line can be cut short to make room for its label.
        width <= self.room && (children.len() == 1 || span.end + self.label_width(id) <= self.room)
    }

    /// What a premise takes beside others.
    fn beside(&self, id: EntryId) -> Extent {
        let entry = &self.tree[id];
        match self.is_cut[id] {
            true => {
                Extent { width: entry.width, height: entry.lines.len() + 1, ..Extent::default() }
            }
            false => self.extents[id],
        }
    }

    /// The width of premises side by side, and the columns that their own conclusions span, which
    /// may be far fewer than their trees do.
    fn row(&self, premises: &[EntryId]) -> (usize, std::ops::Range<usize>) {
        let (Some(first), Some(last)) = (premises.first(), premises.last()) else {
            return (0, 0..0);
        };
        let width = premises.iter().map(|id| self.beside(*id).width + GAP).sum::<usize>() - GAP;
        let end = width - self.beside(*last).width + self.beside(*last).conclusion_x;
        (width, self.beside(*first).conclusion_x..end + self.tree[*last].width)
    }

    /// The width and the height of a list of premises, and the column where their labels line up.
    fn list(&self, premises: &[EntryId]) -> (usize, usize, usize) {
        let end = |id: &EntryId| MARGIN + self.tree[*id].width;
        let widest = premises.iter().map(end).max().unwrap_or_default();
        let (mut width, mut height) = (widest, 0);
        for id in premises {
            let (label, rows) = self.listed(*id, widest + LABEL_GAP);
            width = width.max(label.map_or(0, |(x, _)| x + self.tree[*id].label.width()));
            height += rows;
        }
        (width, height, widest + LABEL_GAP)
    }

    /// Where a listed premise has its label, which is at `column` if it can be, and its rows.
    fn listed(&self, id: EntryId, column: usize) -> (Option<(usize, usize)>, usize) {
        let entry = &self.tree[id];
        let (rows, rightmost) = (entry.lines.len(), self.room.saturating_sub(entry.label.width()));
        let has_room = |line: &Text| MARGIN + line.string.width() + LABEL_GAP <= rightmost;
        if entry.label.is_empty() || entry.is_open {
            (None, rows)
        } else if let Some(row) = entry.lines.iter().rposition(has_room) {
            (Some((column.min(rightmost), row)), rows)
        } else if entry.has_children && self.room < ROOMY {
            (None, rows)
        } else {
            // An axiom's rule is named nowhere else.
            (Some((column.min(rightmost), rows)), rows + 1)
        }
    }

    fn label_width(&self, id: EntryId) -> usize {
        self.tree[id].label.width() + 1
    }

    /// An entry's line and conclusion, centred under `span` of premises of this size.
    fn under(
        &self,
        id: EntryId,
        (above, height): (usize, usize),
        span: std::ops::Range<usize>,
    ) -> Extent {
        let (entry, label) = (&self.tree[id], self.label_width(id));
        let full = entry.width.max(span.len());
        let overhang = (full - span.len()) / 2;
        let premises_x = overhang.saturating_sub(span.start).min(self.room.saturating_sub(above));
        let start = (premises_x + span.start).saturating_sub(overhang);
        let start = start.min(self.room.saturating_sub(full));
        // The line moves left, as far as it still covers the premises, before it is cut short.
        let leftmost = (premises_x + span.end).saturating_sub(full);
        let bar_x = start.min(self.room.saturating_sub(full + label).max(leftmost));
        let bar = full.min(self.room.saturating_sub(bar_x + label)).max(1);
        let conclusion_x = bar_x + (full - entry.width).min(bar.saturating_sub(entry.width)) / 2;
        Extent {
            width: (premises_x + above).max(bar_x + bar + label).max(conclusion_x + entry.width),
            height: height + 1 + entry.lines.len(),
            conclusion_x,
            bar_x,
            bar,
            premises_x,
            is_list: false,
        }
    }
}
