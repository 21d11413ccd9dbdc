//! The Why view: why a query does not hold.

use derivo_engine::{
    Acceptance, Ambiguity, Basis, Derivation, Status, Style, Survey, Underline, Verdict, Why,
    Width, visible,
};

use super::figures::{mistake_lines, rule_lines, verdict_line};
use super::{Context, Effect, View, draw_page, scroll};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::line::{Line, counted, status_ink};
use crate::explorer::theme::Ink;
use crate::report::{PathRow, short_path};

/// The width of the column of headings.
const HEADING: usize = 9;

/// Dead ends past this many are shown only with the failed attempts.
const DEAD_ENDS_AT_FIRST: usize = 2;

#[derive(Default)]
pub struct WhyView {
    ambiguity: Option<Ambiguity>,
    survey: Option<Survey>,
    /// The page, and the width that it was written for.
    page: Option<(usize, Vec<Line>)>,
    viewport: Viewport,
}

impl WhyView {
    pub fn set_ambiguity(&mut self, ambiguity: Option<Ambiguity>) {
        self.ambiguity = ambiguity;
        self.page = None;
    }

    pub fn set_survey(&mut self, survey: Survey) {
        self.survey = Some(survey);
        self.page = None;
    }

    pub fn invalidate(&mut self) {
        self.page = None;
    }

    fn write(&self, context: &mut Context, width: usize) -> Vec<Line> {
        if let Some(error) = context.outcome.error() {
            return mistake_lines(error, width);
        }
        let mut sections = vec![verdict_line(context).wrapped_within(width, 2, 12)];
        let Some(why) = context.why else {
            sections.push(
                Line::prose(
                    "There is nothing to explain. Press `v` to ask a variant, or `5` to ask them all.",
                    Ink::Comment,
                )
                .wrapped(width, 0),
            );
            return sections.join(&Line::default());
        };
        sections.push(underlined(
            context.outcome.statement().workbook().text(),
            &why.underlines,
            width,
        ));
        let (is_stopped, style, all_attempts) = (
            context.outcome.verdict() == Verdict::Limit,
            context.preferences.style(),
            context.preferences.attempts,
        );
        sections.extend(
            context
                .outcome
                .derivation()
                .map(|derivation| path_lines(derivation, why, style, width, is_stopped)),
        );
        sections.push(self.evidence(why, width));
        let parent = context.parent();
        let accepted = self
            .survey
            .iter()
            .flat_map(|survey| &survey.accepted)
            .filter(|other| other.rule.is_some());
        let nearest = accepted
            .min_by_key(|other| (Some(&other.calculus) != parent.as_ref(), other.ours.is_none()));
        sections
            .extend(nearest.and_then(|other| difference(other, context.outcome.calculus(), width)));
        if let Some(derivation) = context.outcome.derivation().filter(|_| !is_stopped) {
            sections.push(dead_end_lines(derivation, why, style, width, all_attempts));
        }
        sections.retain(|section| !section.is_empty());
        sections.join(&Line::default())
    }

    fn evidence(&self, why: &Why, width: usize) -> Vec<Line> {
        let mut lines = Vec::new();
        let mut add = |heading: &str, text: Line| {
            lines.extend(
                Line::new(heading, Ink::Title)
                    .padded(HEADING)
                    .then(text)
                    .wrapped_within(width, HEADING, 6),
            )
        };
        if let Some(witness) = &why.witness {
            add(
                "Witness",
                Line::prose(
                    if witness.text.is_empty() { &witness.term } else { &witness.text },
                    Ink::Plain,
                ),
            );
        }
        if let Some(Ambiguity { program, calculus, values, .. }) = &self.ambiguity {
            let program = Line::new(program, Ink::Key).clipped(2 * width);
            add(
                "Program",
                program
                    .and(" gives ", Ink::Plain)
                    .and(values.join(" or "), Ink::Stopped)
                    .and(format!(" in {calculus}"), Ink::Plain),
            );
        }
        let Some(Survey { accepted, undecided, .. }) = &self.survey else { return lines };
        match &accepted[..] {
            [] if undecided.is_empty() => add("Accepted", Line::plain("by no variant")),
            [] => add("Accepted", Line::plain("by no variant that answered")),
            _ => {
                let names: Vec<&str> =
                    accepted.iter().map(|other| other.calculus.as_str()).collect();
                add(
                    "Accepted",
                    Line::plain("by ")
                        .and(names.join(", "), Ink::Holds)
                        .then(Line::prose(". Press `5` to compare.", Ink::Faint)),
                );
            }
        }
        if !undecided.is_empty() {
            let advice = Line::prose(". Press `c` to ask one alone.", Ink::Faint);
            let names = Line::plain("Undecided in ").and(undecided.join(", "), Ink::Stopped);
            add("", names.then(advice));
        }
        lines
    }
}

/// The rule by which another calculus accepts the query.
fn difference(other: &Acceptance, own: &str, width: usize) -> Option<Vec<Line>> {
    let rule = other.rule.as_ref()?;
    let sentence = match &other.ours {
        Some(ours) => {
            let is_extra = |premise: &&derivo_engine::Text| {
                rule.premises.iter().all(|theirs| theirs.string != premise.string)
            };
            let extra: Vec<String> = ours
                .premises
                .iter()
                .filter(is_extra)
                .map(|premise| format!("`{premise}`"))
                .collect();
            let how =
                if rule.premises.len() + extra.len() == ours.premises.len() && !extra.is_empty() {
                    format!("does not need {}", extra.join(" or "))
                } else {
                    "is different".into()
                };
            format!("In {}, {} {how}:", other.calculus, rule.name)
        }
        None => format!("{} uses a rule that {own} lacks:", other.calculus),
    };
    let figure = rule_lines(
        rule,
        width.saturating_sub(rule.name.len() + 3),
        Line::new(format!(" {}", rule.name), Ink::Rule),
    );
    Some(
        Line::prose(&sentence, Ink::Plain)
            .wrapped(width, 0)
            .into_iter()
            .chain(figure.into_iter().map(|row| Line::indent(2).then(row)))
            .collect(),
    )
}

fn path_lines(
    derivation: &mut Derivation,
    why: &Why,
    style: Style,
    width: usize,
    is_stopped: bool,
) -> Vec<Line> {
    // The query's own goal is in the title, unless it is all that there is.
    let rows = short_path(derivation, &why.path)
        .into_iter()
        .skip(usize::from(why.path.len() > 1 && !is_stopped))
        .collect::<Vec<_>>();
    let name_width = rows
        .iter()
        .map(|row| if let PathRow::Needs { rule, .. } = row { rule.width() } else { 0 })
        .max()
        .unwrap_or_default();
    let row = |row: PathRow| match row {
        PathRow::Skipped(count) => Line::indent(name_width + 1)
            .and(format!("⋮ {}", counted(count, "similar goal")), Ink::Faint),
        PathRow::Needs { rule, node } => {
            let is_cause = Some(&node) == why.path.last();
            let ending = match (derivation.status(node), derivation.info(node).basis) {
                _ if !is_cause => "",
                (Status::Stopped, _) => "  and so on",
                (_, Basis::Cycle) => "  ✗ a cycle",
                (_, Basis::NoRule) => "  ✗ no rule",
                _ => "  ✗",
            };
            let start = Line::new(&rule, Ink::Rule)
                .padded(name_width)
                .and(if rule.is_empty() { " goal  " } else { " needs " }, Ink::Faint);
            let goal = derivation.conclusion(
                node,
                style.within(width.saturating_sub(start.width() + ending.width()).max(12)),
            );
            start
                .and(goal.string, if is_cause { Ink::Title } else { Ink::Plain })
                .and(ending, status_ink(derivation.status(node)))
        }
    };
    rows.into_iter().map(row).collect()
}

fn dead_end_lines(
    derivation: &mut Derivation,
    why: &Why,
    style: Style,
    width: usize,
    all: bool,
) -> Vec<Line> {
    let ends = derivation.dead_ends(&why.path);
    let mut lines: Vec<Line> =
        ends.first().map(|_| Line::new("Also tried", Ink::Title)).into_iter().collect();
    for end in ends.iter().take(if all { usize::MAX } else { DEAD_ENDS_AT_FIRST }) {
        let times = if end.count > 1 { format!(" ({} times)", end.count) } else { String::new() };
        let cause = Line::prose(&derivation.cause(end.cause, style.within(40)), Ink::Faint)
            .and(times, Ink::Faint);
        lines.extend(
            Line::indent(2)
                .and(derivation.calculus().rule_name(end.rule), Ink::Rule)
                .and("  ", Ink::Plain)
                .then(cause)
                .wrapped_within(width, 4, 2),
        );
    }
    if !all && ends.len() > DEAD_ENDS_AT_FIRST {
        lines.push(Line::prose(
            &format!("  Press `f` for {} more.", ends.len() - DEAD_ENDS_AT_FIRST),
            Ink::Faint,
        ));
    }
    lines
}

/// The user's own text, with each place underlined and labelled. Places that are near each other
/// on one line share it.
fn underlined(text: &str, places: &[Underline], width: usize) -> Vec<Line> {
    let line_start = |at: usize| text[..at].rfind('\n').map_or(0, |newline| newline + 1);
    let mut places: Vec<(usize, &Underline)> = places
        .iter()
        .enumerate()
        .filter(|(_, place)| text.get(place.span.clone()).is_some())
        .collect();
    places.sort_by_key(|(_, place)| place.span.start);
    let share_a_line = |(_, a): &(usize, &Underline), (_, b): &(usize, &Underline)| {
        a.span.end <= b.span.start
            && line_start(a.span.start) == line_start(b.span.end)
            && text[a.span.start..b.span.end].width() + b.label.width() + 12 < width
    };
    places
        .chunk_by(share_a_line)
        .flat_map(|group| excerpt(text, line_start(group[0].1.span.start), group, width))
        .collect()
}

fn excerpt(
    text: &str,
    line_start: usize,
    places: &[(usize, &Underline)],
    width: usize,
) -> Vec<Line> {
    let line = text[line_start..].split('\n').next().unwrap_or_default();
    let gutter = format!("{:>3} │ ", text[..line_start].matches('\n').count() + 1);
    let within = |place: &Underline| {
        (place.span.start - line_start, (place.span.end - line_start).min(line.len()))
    };
    let (first, last) = (within(places[0].1).0, within(places[places.len() - 1].1).1);
    let label_width = places[places.len() - 1].1.label.width();
    let room = width.saturating_sub(gutter.width());
    // As much of what comes before as leaves room for the places and the last label.
    let after = line[last..].start_within(8).width();
    let before = room.saturating_sub(
        (line[first..last].width() + after).max(
            line[first..last].width()
                - places[places.len() - 1].1.span.len().min(line[first..last].width())
                + label_width
                + 2,
        ) + 1,
    );
    let from = first - line[..first].end_within(before).len();
    let from = from.max(line.len() - line.trim_start().len()).min(first);
    let (mut source, mut at) = (
        Line::new(&gutter, Ink::Faint)
            .and(if line[..from].trim().is_empty() { "" } else { "…" }, Ink::Faint),
        from,
    );
    let (mut marks, mut stems) = (Line::default(), Vec::new());
    for (side, place) in places {
        let ((start, end), ink) =
            (within(place), if place.label.is_empty() { Ink::Fails } else { Ink::Binding(*side) });
        source = source.and(&line[at..start], Ink::Plain);
        let head = if place.label.is_empty() { "─" } else { "┬" };
        let length = visible(&line[start..end]).width().min(width.saturating_sub(source.width()));
        marks = marks
            .padded(source.width())
            .and(head, ink)
            .and("─".repeat(length.saturating_sub(1)), ink);
        stems.extend((!place.label.is_empty()).then_some((source.width(), &place.label, ink)));
        source = source.and(&line[start..end], ink);
        at = end;
    }
    let rest = line[at..].split("==>").next().unwrap_or_default().start_within(width);
    let mut lines = vec![source.and(rest.trim_end(), Ink::Plain).clipped(width), marks];
    while let Some((column, label, ink)) = stems.pop() {
        let stems = stems
            .iter()
            .fold(Line::default(), |line, (column, _, ink)| line.padded(*column).and("│", *ink));
        lines.push(stems.padded(column).and(format!("╰ {label}"), ink).clipped(width));
    }
    lines
}

impl View for WhyView {
    fn draw(&mut self, canvas: Canvas, context: &mut Context) {
        let width = canvas.width().saturating_sub(3);
        let page = self
            .page
            .take()
            .filter(|(written_for, _)| *written_for == width)
            .unwrap_or_else(|| (width, self.write(context, width)));
        draw_page(canvas, &mut self.viewport, &self.page.insert(page).1, None);
    }

    fn act(&mut self, action: Action, context: &mut Context) -> Effect {
        match action {
            Action::Enter => return Effect::Cause,
            Action::Attempts => {
                context.preferences.attempts = !context.preferences.attempts;
                self.page = None;
            }
            _ => scroll(&mut self.viewport, action),
        }
        Effect::None
    }

    fn hints(&self, context: &mut Context) -> Vec<(Action, &'static str)> {
        let has_path = context.why.is_some_and(|why| !why.path.is_empty());
        if has_path {
            vec![
                (Action::Up, "scroll"),
                (Action::Cause, "see it in the tree"),
                (Action::Attempts, "attempts"),
            ]
        } else {
            Vec::new()
        }
    }

    fn copy(&mut self, context: &mut Context, _: usize) -> (&'static str, String) {
        (
            "The explanation",
            self.write(context, 100).iter().map(|line| line.text() + "\n").collect(),
        )
    }
}
