//! A chain of laws that rewrites one type into an equivalent one.

use derivo_engine::Chain;

use super::Slide;
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;

/// The chain after `done` of its laws.
pub(super) fn slide(chain: &Chain, done: usize, width: usize) -> Slide {
    let (mut picture, mut focus) = (Vec::new(), 0);
    for (index, step) in chain.steps.iter().enumerate().take(done) {
        let is_current = index + 1 == done;
        let before = if is_current {
            Line::formula(&step.before)
        } else {
            Line::new(&step.before.string, Ink::Faint)
        };
        picture.extend(Line::indent(2).then(before).wrapped(width, 4));
        focus = picture.len();
        picture.push(
            Line::new("= ", Ink::Focus)
                .and(format!("  {}", step.law), if is_current { Ink::Rule } else { Ink::Faint }),
        );
    }
    let last = done.checked_sub(1).and_then(|index| chain.steps.get(index));
    picture.extend(
        Line::indent(2)
            .then(Line::formula(last.map_or(&chain.start, |step| &step.after)))
            .wrapped(width, 4),
    );
    let caption = match last {
        Some(step) => format!("The marked part is rewritten by {}.", step.law),
        None if !chain.found => {
            "No chain of laws was found within the bounds. Subtyping gives the verdict: press `1` for its derivations."
                .into()
        }
        None if chain.steps.is_empty() => "No law is needed.".into(),
        None => format!("This type is rewritten in {}, each by one law.", counted(chain.steps.len(), "step")),
    };
    Slide { title: "Laws".into(), caption, picture, focus, ..Slide::default() }
}
