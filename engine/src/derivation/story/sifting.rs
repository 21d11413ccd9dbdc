//! Which of a step's choices are shown, and how many over the same branches become one.

use super::{Branch, Branching, Fate, Words};

/// Choices over the same branches are shown one by one if they have at most this many in all.
const MOST_REPEATED: usize = 6;

/// Keeps the choices of a step that tell a reader something: those of the first kind that has
/// several branches or drops one, and any other that leaves a branch unused.
pub(super) fn worth_showing(mut choices: Vec<Branching>) -> Vec<Branching> {
    choices
        .retain(|it| it.branches.len() > 1 || it.branches.iter().any(|it| it.fate != Fate::Taken));
    let is_kept = |choice: &&Branching| {
        let alike = || choices.iter().filter(|other| other.title == choice.title);
        let is_unused = |branch: &Branch| !alike().any(|other| other.takes(branch.term));
        choice.title == choices[0].title || choice.branches.iter().any(is_unused)
    };
    let kept: Vec<Branching> = choices.iter().filter(is_kept).cloned().collect();
    let shown = kept.chunk_by(has_same_branches).flat_map(|alike| match alike {
        [first, _, ..] if alike.len() * first.branches.len() > MOST_REPEATED => vec![as_one(alike)],
        _ => alike.to_vec(),
    });
    shown.collect()
}

fn has_same_branches(a: &Branching, b: &Branching) -> bool {
    a.title == b.title
        && a.branches.iter().map(|it| it.term).eq(b.branches.iter().map(|it| it.term))
}

/// Each branch once, with the tests that it passes.
fn as_one(choices: &[Branching]) -> Branching {
    let branch = |(index, first): (usize, &Branch)| {
        let with = |fate| choices.iter().filter(move |it| it.branches[index].fate == fate);
        let best = [Fate::Taken, Fate::Spare, Fate::Undecided];
        match best.into_iter().find(|fate| with(*fate).next().is_some()) {
            Some(fate) => {
                let tests = Words::joined([Words::new("for the ", &[]), headings(with(fate))]);
                Branch { fate, reason: tests, ..first.clone() }
            }
            None if choices.len() == 2 => {
                Branch { reason: Words::new("it passes neither test", &[]), ..first.clone() }
            }
            None => Branch { reason: Words::new("it passes no test", &[]), ..first.clone() },
        }
    };
    let branches = choices[0].branches.iter().enumerate().map(branch).collect();
    Branching { heading: headings(choices.iter()), branches, ..choices[0].clone() }
}

fn headings<'a>(choices: impl Iterator<Item = &'a Branching>) -> Words {
    let mut headings: Vec<Words> = choices.map(|it| it.heading.clone()).collect();
    if headings.len() > 2 {
        let more = Words::new(&format!("{} more such tests", headings.len() - 1), &[]);
        headings.splice(1.., [more]);
    }
    Words::listed(headings)
}
