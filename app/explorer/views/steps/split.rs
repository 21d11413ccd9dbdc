//! A type coming apart into its ordinary parts.

use derivo_engine::{Basis, Derivation, NodeId, Status};

use super::{Easel, Slide};
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::explorer::views::figures::boxed;

/// A type can have exponentially many parts. The picture stops at this many.
const MOST_PARTS: usize = 200;

/// A type, as the node that asks whether it splits.
struct Part {
    node: NodeId,
    /// The lines that lead to it from the whole.
    guides: String,
    /// The number of the split that makes it, and of its own split if it has one, counted from 1.
    made_by: usize,
    split_by: Option<usize>,
}

pub struct Splitting(Vec<Part>);

impl Splitting {
    /// With `fully`, the halves are split in turn until all the parts are ordinary.
    pub fn new(derivation: &mut Derivation, node: NodeId, fully: bool) -> Self {
        let (mut parts, mut pending, mut splits) = (Vec::new(), vec![(node, String::new(), 0)], 0);
        while let Some((node, guides, made_by)) = pending.pop() {
            let is_split = derivation.status(node) == Status::Holds
                && (made_by == 0 || fully)
                && parts.len() + pending.len() < MOST_PARTS;
            if is_split {
                splits += 1;
                let (halves, trunk) = (
                    derivation.repeat_on_outputs(node),
                    guides.replace("├─ ", "│  ").replace("╰─ ", "   "),
                );
                let branch =
                    |index: usize| if index + 1 == halves.len() { "╰─ " } else { "├─ " };
                pending.extend(
                    halves
                        .iter()
                        .enumerate()
                        .rev()
                        .map(|(index, half)| (*half, format!("{trunk}{}", branch(index)), splits)),
                );
            }
            parts.push(Part { node, guides, made_by, split_by: is_split.then_some(splits) });
        }
        Self(parts)
    }

    pub fn node(&self) -> NodeId {
        self.0[0].node
    }

    pub fn count(&self) -> usize {
        self.0.iter().filter_map(|part| part.split_by).max().unwrap_or(0)
    }

    pub(super) fn slide(&self, easel: &mut Easel, done: usize) -> Slide {
        let current =
            self.0.iter().find(|part| part.split_by == Some(done)).unwrap_or(&self.0[0]).node;
        let mut picture = fork(easel, current, done > 0);
        let mut focus = 0;
        if self.count() > 1 {
            picture.push(Line::default());
            for part in self.0.iter().filter(|part| part.made_by <= done) {
                focus = if part.split_by == Some(done) && done > 3 { picture.len() } else { focus };
                picture.push(row(easel, part, done));
            }
        }
        let ordinary = self
            .0
            .iter()
            .filter(|part| easel.derivation.status(part.node) != Status::Holds)
            .count();
        let ending = if done == self.count() && ordinary == done + 1 {
            format!(" That leaves {}.", counted(ordinary, "ordinary part"))
        } else {
            String::new()
        };
        let caption = match done {
            0 if self.count() == 0 => easel.derivation.reason(current, easel.style),
            0 => "This type is not ordinary, so it comes apart.".into(),
            _ => how(easel, current) + &ending,
        };
        Slide {
            title: "Split".into(),
            caption,
            picture,
            focus,
            node: Some(current),
            ..Slide::default()
        }
    }
}

fn whole(Easel { derivation, style, .. }: &mut Easel, node: NodeId, width: usize) -> String {
    derivation
        .inputs(node, style.within(width.max(8)))
        .pop()
        .map(|text| text.string)
        .unwrap_or_default()
}

fn rule_name(derivation: &mut Derivation, node: NodeId) -> String {
    if let Basis::Rule(rule) = derivation.info(node).basis {
        derivation.calculus().rule_name(rule).into()
    } else {
        String::new()
    }
}

fn row(easel: &mut Easel, part: &Part, done: usize) -> Line {
    let note = match part.split_by {
        Some(number) if number <= done => {
            Line::new(rule_name(easel.derivation, part.node), Ink::Rule)
        }
        _ if easel.derivation.status(part.node) == Status::Holds => {
            Line::new("splits further", Ink::Faint)
        }
        _ => Line::new("✓ ordinary", Ink::Holds),
    };
    let guides = Line::new(&part.guides, Ink::Border);
    let ink = if part.made_by == done && done > 0 {
        Ink::Title
    } else if part.split_by.is_some_and(|number| number <= done) {
        Ink::Faint
    } else {
        Ink::Plain
    };
    let text =
        whole(easel, part.node, easel.width.saturating_sub(guides.width() + note.width() + 2));
    guides.and(text, ink).and("  ", Ink::Plain).then(note)
}

/// The type in a box, and once it is split, its halves in boxes below it.
fn fork(easel: &mut Easel, node: NodeId, is_split: bool) -> Vec<Line> {
    let top = boxed(
        vec![Line::new(whole(easel, node, easel.width.saturating_sub(4)), Ink::Title)],
        Ink::Focus,
    );
    let halves = easel
        .derivation
        .outputs(node, easel.style.within((easel.width / 2).saturating_sub(6).max(8)));
    let [left, right] = &halves[..] else { return top };
    let [left, right] = [(left, 0), (right, 1)].map(|(half, side)| {
        boxed(vec![Line::new(&half.string, Ink::Binding(side))], Ink::Binding(side))
    });
    let (top_width, left_width, right_width) = (top[0].width(), left[0].width(), right[0].width());
    let (left_centre, right_centre) = (left_width / 2, left_width + 3 + right_width / 2);
    let middle = (left_centre + right_centre) / 2;
    let (top_indent, indent) =
        (middle.saturating_sub(top_width / 2), (top_width / 2).saturating_sub(middle));
    let mut lines: Vec<Line> =
        top.into_iter().map(|row| Line::indent(top_indent).then(row)).collect();
    if is_split {
        let arms = format!(
            "╭{}┴{}╮",
            "─".repeat(middle - left_centre - 1),
            "─".repeat(right_centre - middle - 1)
        );
        lines.push(
            Line::indent(indent + left_centre)
                .and(arms, Ink::Focus)
                .and(format!(" {}", rule_name(easel.derivation, node)), Ink::Rule),
        );
        lines.extend(left.into_iter().zip(right).map(|(left, right)| {
            Line::indent(indent).then(left).then(Line::indent(3)).then(right)
        }));
    }
    lines
}

/// Which rule makes the cut, and which carry its halves outward.
fn how(easel: &mut Easel, node: NodeId) -> String {
    let judgment = easel.derivation.info(node).judgment.to_string();
    let (mut innermost, mut carriers) = (node, Vec::new());
    while let Some(inner) =
        easel.derivation.premises(innermost).to_vec().into_iter().rfind(|premise| {
            let info = easel.derivation.info(*premise);
            !info.negated
                && (info.judgment == judgment
                    || info.picture == Some(derivo_engine::Picture::Split))
        })
    {
        carriers.push(rule_name(easel.derivation, innermost));
        innermost = inner;
    }
    carriers.reverse();
    carriers.dedup();
    let cut = format!(
        "{} cuts `{}` in two",
        rule_name(easel.derivation, innermost),
        whole(easel, innermost, 40)
    );
    if carriers.is_empty() {
        cut + "."
    } else {
        format!("{cut}, and {} rebuilds the type around each half.", carriers.join(" then "))
    }
}
