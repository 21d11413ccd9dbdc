//! One rule applied to one goal: the rule, and under it the same shape with its terms filled in.

use derivo_engine::{Basis, NodeId, Status};

use super::script::Trail;
use super::{Easel, Slide};
use crate::explorer::line::{Line, status_ink};
use crate::explorer::theme::Ink;
use crate::explorer::views::figures::{basis_remark, rule_lines};

/// How many of the enclosing goals are listed.
const TRAIL_SHOWN: usize = 2;

pub(super) fn slide(
    Easel { derivation, style, width, .. }: &mut Easel,
    node: NodeId,
    trail: &Trail,
) -> Slide {
    let (style, width) = (*style, *width);
    let outer: Vec<NodeId> = trail.nodes().take(TRAIL_SHOWN).collect();
    let towards = |goal: &NodeId| {
        Line::new(
            format!(
                "towards  {}",
                derivation.conclusion(*goal, style.within(width.saturating_sub(9)))
            ),
            Ink::Faint,
        )
    };
    let mut picture: Vec<Line> = outer.iter().rev().map(towards).collect();
    picture.extend((!picture.is_empty()).then(Line::default));
    let (status, premises) = (derivation.status(node), derivation.premises(node).to_vec());
    let Basis::Rule(rule) = derivation.info(node).basis else {
        let sign = if status == Status::Holds { "✓ " } else { "✗ " };
        picture.push(Line::new(sign, status_ink(status)).and(
            derivation.conclusion(node, style.within(width.saturating_sub(2))).string,
            Ink::Title,
        ));
        return Slide {
            title: "Rule".into(),
            caption: basis_remark(derivation, node, style),
            focus: picture.len(),
            picture,
            node: Some(node),
            ..Slide::default()
        };
    };
    let mut rule = derivation.calculus().listing(rule, style.charset);
    let room = width.saturating_sub(rule.name.len() + 1);
    let label = Line::new(format!(" {}", rule.name), Ink::Rule);
    let schema = rule_lines(&rule, room, label.clone());
    let needed = rule.premises.len();
    let refusal = derivation.refusal(node, style.within(room));
    // The caption has the message, filled in.
    rule.refusal = None;
    rule.premises = (0..premises.len())
        .map(|index| derivation.marked_conclusion(node, Some(index), style.within(room)))
        .collect();
    rule.conclusion = derivation.marked_conclusion(node, None, style.within(room));
    picture.extend(rule_lines(&rule, room, label));
    let focus = picture.len().saturating_sub(2);
    picture
        .extend([Line::default(), Line::new("by the rule", Ink::Faint)].into_iter().chain(schema));
    let caption = match (status, needed) {
        _ if refusal.is_some() => {
            format!("{} fails this goal on purpose: {}.", rule.name, refusal.unwrap_or_default())
        }
        (Status::Holds, 0) => format!("{} gives this outright.", rule.name),
        (Status::Holds, 1) => format!("{} gives this from one premise.", rule.name),
        (Status::Holds, _) => {
            format!("{} gives this from {needed} premises, taken from left to right.", rule.name)
        }
        (Status::Fails, _) if derivation.is_by_hand() => derivation.reason(node, style),
        (Status::Stopped, _) if derivation.is_by_hand() => {
            format!("{} fits this goal, but not all its premises are proved yet.", rule.name)
        }
        (Status::Fails, _) => {
            format!(
                "{} fits this goal, but its premise {} of {needed} fails.",
                rule.name,
                premises.len()
            )
        }
        (Status::Stopped, _) => {
            format!(
                "{} fits this goal, and the search was stopped in its premise {}.",
                rule.name,
                premises.len()
            )
        }
    };
    Slide { title: "Rule".into(), caption, picture, focus, node: Some(node), ..Slide::default() }
}
