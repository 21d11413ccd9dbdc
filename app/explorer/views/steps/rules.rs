//! One rule applied to one goal: the rule, and under it the same shape with its terms filled in.

use derivo_engine::{Basis, NodeId, Status};

use super::script::Trail;
use super::{Easel, Slide};
use crate::explorer::line::{Line, status_ink};
use crate::explorer::theme::Ink;
use crate::explorer::views::figures::{basis_remark, rule_lines};

/// How many of the enclosing goals are listed.
const TRAIL_SHOWN: usize = 2;

/// The goals that a step is inside, and a blank row.
pub(super) fn towards(easel: &mut Easel, trail: &Trail) -> Vec<Line> {
    let style = easel.style.within(easel.width.saturating_sub(9));
    let outer: Vec<NodeId> = trail.nodes().take(TRAIL_SHOWN).collect();
    let row = |goal: &NodeId| {
        Line::new(format!("towards  {}", easel.derivation.conclusion(*goal, style)), Ink::Faint)
    };
    let mut rows: Vec<Line> = outer.iter().rev().map(row).collect();
    rows.extend((!rows.is_empty()).then(Line::default));
    rows
}

pub(super) fn slide(easel: &mut Easel, node: NodeId, trail: &Trail) -> Slide {
    let mut picture = towards(easel, trail);
    let (derivation, style, width) = (&mut *easel.derivation, easel.style, easel.width);
    let (status, premises) = (derivation.status(node), derivation.premises(node).to_vec());
    let Basis::Rule(rule) = derivation.info(node).basis else {
        let sign = match status {
            Status::Holds => "✓ ",
            Status::Fails => "✗ ",
            Status::Stopped => "? ",
        };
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
    let mut rule = derivation.listing(rule, style);
    let room = width.saturating_sub(rule.name.len() + 1);
    let label = Line::new(format!(" {}", rule.name), Ink::Rule);
    let schema = rule_lines(&rule, room, label.clone());
    let needed = rule.premises.len();
    let refusal = derivation.refusal(node, style.within(room));
    // The caption has the message, filled in.
    rule.refusal = None;
    let shown = if style.simple { derivation.simple_premises(node) } else { premises.clone() };
    let (is_opened, within) = (shown != premises, style.within(room));
    let premise = |(index, premise): (usize, &NodeId)| match is_opened {
        true => derivation.conclusion(*premise, within),
        false => derivation.marked_conclusion(node, Some(index), within),
    };
    rule.premises = shown.iter().enumerate().map(premise).collect();
    rule.conclusion = derivation.marked_conclusion(node, None, style.within(room));
    picture.extend(rule_lines(&rule, room, label));
    let focus = picture.len().saturating_sub(2);
    picture
        .extend([Line::default(), Line::new("by the rule", Ink::Faint)].into_iter().chain(schema));
    let caption = match (status, needed) {
        _ if refusal.is_some() => {
            format!("{} fails this goal on purpose: {}.", rule.name, refusal.unwrap_or_default())
        }
        (Status::Holds, _) if is_opened => {
            format!("{} gives this. `a` shows its premises as the rule has them.", rule.name)
        }
        (Status::Fails, _) if is_opened => {
            format!("{} fits this goal, but the last of these premises fails.", rule.name)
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
        (Status::Fails, 1) => format!("{} fits this goal, but its premise fails.", rule.name),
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
