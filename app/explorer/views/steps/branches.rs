//! The one picture of branches: each is tested in turn, and is taken or dropped for a reason.

use std::ops::Range;

use derivo_engine::{Branch, Branching, Fate, NodeId, Status};

use super::{Easel, Slide, least_legend, sentence};
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;

/// In a table longer than this, the branches that are dropped go by several at a time.
const TESTED_SINGLY: usize = 6;

/// Of a long table, this many rows around the branch being tested are drawn.
const MOST_ROWS: usize = 40;

/// However little room there is, this many are.
const LEAST_ROWS: usize = 5;

/// The columns that a branch leaves for its verdict, and for one that has no reason.
const VERDICT: usize = 16;
const BARE_VERDICT: usize = 13;

/// The columns of `  ├━▶ `.
const STEM: usize = 6;

const WIDEST_BRANCH: usize = 84;

const VERDICT_GAP: usize = 2;

/// A reason's terms get this many columns each.
const TERM_IN_REASON: usize = 36;

/// Some choices, played one after the other. A beat is one frame of that.
#[derive(Default)]
pub struct Table {
    choices: Vec<Branching>,
    /// For each beat but the last: its choice, and how many of that one's branches are tested.
    beats: Vec<(usize, usize)>,
}

/// A table at one beat.
#[derive(Default)]
pub struct Drawn {
    pub rows: Vec<Line>,
    pub focus: usize,
    /// What the beat is about, unless it is the last.
    pub caption: Option<String>,
    pub node: Option<NodeId>,
    /// Whether each branch was kept to one row, for want of room.
    pub is_tight: bool,
}

impl Table {
    pub fn new(choices: Vec<Branching>) -> Self {
        let mut beats = Vec::new();
        for (index, Branching { branches, .. }) in choices.iter().enumerate() {
            let is_worth_a_beat = |tested: &usize| match *tested {
                0 => index == 0,
                _ if branches.len() <= TESTED_SINGLY || *tested == branches.len() => true,
                _ => branches[tested - 1].fate != Fate::Dropped,
            };
            beats
                .extend((0..=branches.len()).filter(is_worth_a_beat).map(|tested| (index, tested)));
        }
        // A lone branch is not played.
        if choices.iter().map(|choice| choice.branches.len()).sum::<usize>() == 1 {
            beats.clear();
        }
        Self { choices, beats }
    }

    pub fn title(&self) -> Option<&str> {
        self.choices.first().map(|choice| choice.title.as_str())
    }

    /// The beat at which every branch is tested, and the result is shown.
    pub fn last_beat(&self) -> usize {
        self.beats.len()
    }

    /// It leaves room for the rows `around` it and for a legend, unless all is to be shown.
    pub(super) fn draw(&self, easel: &mut Easel, beat: usize, around: usize) -> Drawn {
        let room = easel.height.saturating_sub(around + least_legend(easel.height));
        let is_unbounded = easel.shows_all || self.choices.is_empty();
        let least: usize = self.choices.iter().map(|choice| 1 + choice.branches.len()).sum();
        if is_unbounded || least < room {
            let whole = self.draw_within(easel, beat, None);
            if is_unbounded || whole.rows.len() < room {
                return whole;
            }
        }
        let each = (room / self.choices.len()).saturating_sub(1);
        self.draw_within(easel, beat, Some(each.clamp(LEAST_ROWS, MOST_ROWS)))
    }

    /// With `limit`, each choice has a heading and that many rows.
    fn draw_within(&self, easel: &mut Easel, beat: usize, limit: Option<usize>) -> Drawn {
        let current = self.beats.get(beat).copied();
        let mut drawn = Drawn { is_tight: limit.is_some(), ..Drawn::default() };
        for (index, choice) in self.choices.iter().enumerate() {
            let tested = match current {
                Some((playing, tested)) if playing == index => tested,
                Some((playing, _)) if playing < index => 0,
                _ => choice.branches.len(),
            };
            let is_playing = current.is_some_and(|(playing, _)| playing == index);
            let heading = easel.say(&choice.heading, easel.width.saturating_sub(24).max(12));
            drawn.rows.extend((index > 0 && limit.is_none()).then(Line::default));
            drawn.rows.extend(Line::prose(&heading, Ink::Title).wrapped(easel.width, 2));
            let (rows, focus) = rows(easel, &choice.branches, tested, is_playing, limit);
            if is_playing || current.is_none() {
                drawn.focus = drawn.rows.len() + focus;
            }
            drawn.rows.extend(rows);
            if is_playing {
                let branch = tested.checked_sub(1).map(|index| &choice.branches[index]);
                drawn.node = branch.and_then(|branch| branch.node).or(Some(choice.node));
                drawn.caption = Some(match branch {
                    Some(_) => finding(easel, &choice.branches, tested),
                    None => opening(easel, choice),
                });
            }
        }
        drawn
    }

    /// How many branches were taken, and which of the user's definitions they come from.
    pub(super) fn summary(&self, easel: &mut Easel) -> String {
        let [choice] = &self.choices[..] else { return String::new() };
        let taken: Vec<&Branch> =
            choice.branches.iter().filter(|it| it.fate == Fate::Taken).collect();
        let has_sources = has_several_sources(easel, &choice.branches);
        let origin = |branch: &&Branch| easel.derivation.branch_source(branch);
        let origins: Option<Vec<String>> = taken.iter().take(TESTED_SINGLY).map(origin).collect();
        let mut origins =
            origins.filter(|_| has_sources && taken.len() <= TESTED_SINGLY).unwrap_or_default();
        origins.dedup();
        let from = match &origins[..] {
            [] => String::new(),
            [only] => format!(", from `{only}`"),
            [earlier @ .., last] => format!(", from `{}` and `{last}`", earlier.join("`, `")),
        };
        match (choice.branches.len(), taken.len()) {
            (0 | 1, _) => String::new(),
            (_, 1) if from.is_empty() => String::new(),
            (all, 0) => format!("None of the {all} branches is taken."),
            (all, 1) => format!("Of the {all} branches, one is taken{from}."),
            (2, 2) => format!("Both branches are taken{from}."),
            (all, taken) if all == taken => format!("All {all} branches are taken{from}."),
            (all, taken) => format!("Of the {all} branches, {taken} are taken{from}."),
        }
    }

    /// The slide for a node whose own judgment makes these choices.
    pub(super) fn slide(&self, easel: &mut Easel, node: NodeId, beat: usize) -> Slide {
        let Drawn { mut rows, mut focus, caption, node: tested, .. } = self.draw(easel, beat, 2);
        let caption = caption.unwrap_or_else(|| {
            let holds = easel.derivation.status(node) == Status::Holds;
            if let Some(choice) = self.choices.last().filter(|it| !it.outcome.is_empty() && holds) {
                return sentence(&easel.say(&choice.outcome, 2 * TERM_IN_REASON));
            }
            let style = easel.style.within(easel.width.saturating_sub(10).max(8));
            let outputs = easel.derivation.shown_outputs(node, style, easel.shows_all);
            let result =
                outputs.iter().enumerate().fold(Line::default(), |line, (index, output)| {
                    line.and(if index == 0 { "" } else { ", " }, Ink::Plain)
                        .then(Line::formula(output))
                });
            let result = if holds { result } else { Line::new("none", Ink::Fails) };
            rows.extend([Line::default(), Line::new("result  ", Ink::Faint).then(result)]);
            focus = rows.len() - 1;
            if holds {
                let summary = self.summary(easel);
                format!("{summary} The result is put together from what was taken.").trim().into()
            } else {
                easel.derivation.reason(node, easel.style)
            }
        });
        let (title, node) = (self.title().unwrap_or_default().into(), tested.or(Some(node)));
        Slide { title, caption, picture: rows, focus, node, ..Slide::default() }
    }
}

/// The rows of some branches, and the row of the last that is tested.
fn rows(
    easel: &mut Easel,
    branches: &[Branch],
    tested: usize,
    is_playing: bool,
    limit: Option<usize>,
) -> (Vec<Line>, usize) {
    let taken = branches[..tested].iter().position(|it| it.fate == Fate::Taken);
    let centre = taken.filter(|_| !is_playing).unwrap_or(tested.saturating_sub(1));
    let range = around(centre, branches.len(), limit.unwrap_or(MOST_ROWS));
    let (first, shown) = (range.start, &branches[range]);
    let width = easel.width.saturating_sub(STEM).max(12);
    let has_sources = has_several_sources(easel, branches);
    let cells = shown.iter().zip(first + 1..).map(|(branch, number)| {
        // A tight table has no room for a legend of its own, and a branch's start is what is tested.
        let columns = if limit.is_some() { WIDEST_BRANCH } else { width.saturating_sub(VERDICT) };
        let (text, origin) = easel.branch(branch, columns.clamp(10, WIDEST_BRANCH));
        let text = text.clipped(width.saturating_sub(BARE_VERDICT).max(10));
        let text = match text {
            text if is_playing && number == tested => text.inked(Ink::Selected),
            text if number <= tested && branch.fate == Fate::Dropped => text.inked(Ink::Faint),
            text => text,
        };
        let origin = origin.filter(|_| has_sources).map(|name| format!("  in {name}"));
        [text, Line::new(origin.unwrap_or_default(), Ink::Comment), verdict(easel, branch)]
    });
    let cells: Vec<[Line; 3]> = cells.collect();
    let cells = if limit.is_some() { one_row_each(&cells, width) } else { aligned(cells, width) };
    let more =
        |count: usize| (count > 0).then(|| Line::new(format!("  ⋮   {} more", count), Ink::Faint));
    let (mut rows, mut focus) = (Vec::from_iter(more(first)), 0);
    for (((start, verdict, is_beside), branch), number) in
        cells.into_iter().zip(shown).zip(first + 1..)
    {
        let (is_tested, is_last) = (number <= tested, number == branches.len());
        let (arrow, ink) = if is_tested { arrow(branch.fate) } else { ("── ", Ink::Border) };
        let row = Line::new(if is_last { "  ╰" } else { "  ├" }, Ink::Border).and(arrow, ink);
        focus = if number == tested { rows.len() } else { focus };
        if is_beside {
            rows.push(row.then(start).then(if is_tested { verdict } else { Line::default() }));
            continue;
        }
        rows.push(row.then(start));
        // The rows of a verdict are there before it is, so that nothing moves when it comes.
        rows.extend(verdict.wrapped_within(width.saturating_sub(2), 2, 2).into_iter().map(
            |part| {
                let trunk =
                    Line::new(if is_last { "" } else { "  │" }, Ink::Border).padded(STEM + 2);
                if is_tested { trunk.then(part) } else { trunk }
            },
        ));
    }
    rows.extend(more(branches.len() - first - shown.len()));
    (rows, focus)
}

/// Which of `count` branches fill `rows`, if a row at either end counts those beyond it.
fn around(centre: usize, count: usize, rows: usize) -> Range<usize> {
    let start = centre.saturating_sub(rows / 2).min(count.saturating_sub(rows));
    let end = count.min(start + rows);
    start + usize::from(start > 0)..end - usize::from(end < count)
}

/// Leaves out the origins, the reasons or both, until every verdict stands beside its branch.
/// The caption has them as each branch is tested.
fn one_row_each(cells: &[[Line; 3]], width: usize) -> Vec<(Line, Line, bool)> {
    let with = |(has_origin, has_reason): (bool, bool)| {
        let row = |[text, origin, mut verdict]: [Line; 3]| {
            verdict.0.truncate(if has_reason { usize::MAX } else { 1 });
            [text, if has_origin { origin } else { Line::default() }, verdict]
        };
        aligned(cells.iter().cloned().map(row).collect(), width)
    };
    let mut fuller = [(true, true), (false, true), (true, false)].into_iter().map(with);
    let fitting = fuller.find(|rows| rows.iter().all(|(.., is_beside)| *is_beside));
    fitting.unwrap_or_else(|| with((false, false)))
}

/// Each branch with its origin, its verdict, and whether that stands beside it. Columns line up
/// as far as there is room, and a row that is too long for them does not break the others.
fn aligned(cells: Vec<[Line; 3]>, width: usize) -> Vec<(Line, Line, bool)> {
    let widest = |column: usize| cells.iter().map(move |row| row[column].width());
    let origins = widest(1).max().unwrap_or_default() + VERDICT_GAP;
    let fits = |column: &usize| {
        let mut within = cells.iter().filter(|[text, ..]| text.width() <= *column);
        within.all(|[_, _, verdict]| column + origins + verdict.width() <= width)
    };
    let column = widest(0).filter(fits).max().unwrap_or_default();
    let furthest = widest(0).max().unwrap_or_default().min(width.saturating_sub(origins));
    let row = |[text, origin, verdict]: [Line; 3]| {
        let least = text.width().max(column) + origin.width() + VERDICT_GAP;
        if least + verdict.width() > width {
            return (text.padded(furthest).then(origin), verdict, false);
        }
        let end = if text.width() <= column { column + origins } else { 0 };
        let start = text.padded(column).then(origin).and(" ".repeat(VERDICT_GAP), Ink::Plain);
        (start.padded(end), verdict, true)
    };
    cells.into_iter().map(row).collect()
}

fn arrow(fate: Fate) -> (&'static str, Ink) {
    match fate {
        Fate::Taken => ("━▶ ", Ink::Holds),
        Fate::Spare => ("─▶ ", Ink::Stopped),
        Fate::Dropped => ("╌╌ ", Ink::Fails),
        _ => ("╌╌ ", Ink::Stopped),
    }
}

fn verdict(easel: &mut Easel, branch: &Branch) -> Line {
    let word = match branch.fate {
        Fate::Taken => "✓ taken",
        Fate::Spare => "○ fits too",
        Fate::Dropped => "✗ dropped",
        _ => "? undecided",
    };
    let reason = easel.say(&branch.reason, TERM_IN_REASON);
    let verdict = Line::new(word, arrow(branch.fate).1);
    if reason.is_empty() {
        return verdict;
    }
    verdict.and(": ", Ink::Faint).then(Line::prose(&reason, Ink::Plain))
}

fn opening(easel: &mut Easel, choice: &Branching) -> String {
    let (count, heading) = (choice.branches.len(), easel.say(&choice.heading, 2 * TERM_IN_REASON));
    let branches = if count == 1 { counted(1, "branch") } else { format!("{count} branches") };
    sentence(&format!("{heading}: {branches} to test, one at a time"))
}

/// Where a branch comes from is worth saying only if that tells it from another.
fn has_several_sources(easel: &mut Easel, branches: &[Branch]) -> bool {
    let mut sources = branches.iter().take(MOST_ROWS).map(|it| easel.derivation.branch_source(it));
    sources.next().is_some_and(|first| sources.any(|other| other != first))
}

fn finding(easel: &mut Easel, branches: &[Branch], number: usize) -> String {
    let (branch, count) = (&branches[number - 1], branches.len());
    let origin =
        easel.derivation.branch_source(branch).filter(|_| has_several_sources(easel, branches));
    let origin = origin.map(|name| format!(", from `{name}`,")).unwrap_or_default();
    let fate = match branch.fate {
        Fate::Taken => "is taken",
        Fate::Spare => "fits too, and is not used here",
        Fate::Dropped => "is dropped",
        _ => "could not be tested within the limits",
    };
    let reason = easel.say(&branch.reason, 2 * TERM_IN_REASON);
    let joint = match reason.split(' ').next() {
        None | Some("") => "",
        Some("with" | "for") => ", ",
        _ => ": ",
    };
    format!("Branch {number} of {count}{origin} {fate}{joint}{reason}.")
}
