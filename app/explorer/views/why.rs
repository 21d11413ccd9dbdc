//! The Why view: why a query does not hold.

use derivo_engine::{
    Acceptance, Ambiguity, Basis, Cause, Derivation, Legend, Repair, Repairs, Status, Style,
    Survey, Verdict, Why, Width,
};

use super::figures::{rule_lines, verdict_line};
use super::remedy::{mistake_lines, repair_lines, underlined};
use super::{Context, Effect, View, draw_page, scroll};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::formula::{formula_lines, hung, legend_lines, whole_style, within_rows};
use crate::explorer::line::{Line, counted, status_ink};
use crate::explorer::theme::Ink;
use crate::layout::{PathRow, short_path};

/// What the heading of the repairs takes.
const TRY: usize = 5;

/// A goal on the path takes about this many rows, and the legend of their names this many.
const ROWS_OF_GOAL: usize = 3;
const ROWS_OF_LEGEND: usize = 8;

/// The width of the column of headings.
const HEADING: usize = 9;

/// Dead ends past this many are shown only with the failed attempts.
const DEAD_ENDS_AT_FIRST: usize = 2;

#[derive(Default)]
pub struct WhyView {
    /// For each cause, its program if it has one.
    ambiguities: Vec<Option<Ambiguity>>,
    survey: Option<Survey>,
    repairs: Option<Repairs>,
    /// The page, and the width that it was written for.
    page: Option<(usize, Vec<Line>)>,
    viewport: Viewport,
}

impl WhyView {
    pub fn set_ambiguities(&mut self, ambiguities: Vec<Option<Ambiguity>>) {
        self.ambiguities = ambiguities;
        self.page = None;
    }

    pub fn set_survey(&mut self, survey: Survey) {
        self.survey = Some(survey);
        self.page = None;
    }

    pub fn set_repairs(&mut self, repairs: Repairs) {
        self.repairs = Some(repairs);
        self.page = None;
    }

    /// Nothing, until they have been sought.
    pub fn repairs(&self) -> Option<&[Repair]> {
        self.repairs.as_ref().map(|repairs| &repairs.found[..])
    }

    pub fn invalidate(&mut self) {
        self.page = None;
    }

    fn write(&self, context: &mut Context, width: usize) -> Vec<Line> {
        if let Some(error) = context.outcome.error() {
            return mistake_lines(error, width, context.preferences.glyphs);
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
        let (workbook, glyphs) =
            (context.outcome.statement().workbook(), context.preferences.glyphs);
        sections[0].extend(underlined(workbook.text(), &why.underlines, width, glyphs));
        for cause in self.causes(why).skip(1) {
            let mark = Line::new(format!("{} ", glyphs.verdict(Verdict::Fails)), Ink::Fails);
            let sentence =
                mark.then(Line::prose(&cause.text, Ink::Fails)).wrapped_within(width, 2, 6);
            sections.push(
                [sentence, underlined(workbook.text(), &cause.underlines, width, glyphs)].concat(),
            );
        }
        let repairs = self.repairs().unwrap_or_default().iter().enumerate();
        let rows = repairs
            .flat_map(|it| repair_lines(it, workbook.text(), width.saturating_sub(TRY), glyphs));
        sections.push(hung(Line::new("Try", Ink::Title).padded(TRY), rows.collect()));
        let (is_stopped, style, all_attempts) = (
            context.outcome.verdict() == Verdict::Limit,
            context.preferences.tree_style(),
            context.preferences.attempts,
        );
        sections.extend(context.outcome.derivation().map(|derivation| {
            let mut legend = Legend::default();
            let rows =
                |derivation: &mut Derivation| path_lines(derivation, why, style, width, is_stopped);
            let path = derivation.with_legend(&mut legend, rows);
            let names =
                legend_lines(derivation, &mut legend, &path, style, (width, ROWS_OF_LEGEND));
            [path, names].concat()
        }));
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

    fn causes<'a>(&'a self, why: &'a Why) -> impl Iterator<Item = &'a Cause> {
        why.causes.iter().chain(self.repairs.iter().flat_map(|it| &it.later_causes))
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
        for (index, cause) in self.causes(why).enumerate() {
            // The evidence is further down than its cause, so of several each says whose it is.
            let whose = match self.causes(why).nth(1) {
                Some(_) => Line::new(format!("for cause {}: ", index + 1), Ink::Faint),
                None => Line::default(),
            };
            if let Some(witness) = &cause.witness {
                let text = if witness.text.is_empty() { &witness.term } else { &witness.text };
                add("Witness", whose.clone().then(Line::prose(text, Ink::Plain)));
            }
            if let Some(Some(Ambiguity { program, calculus, values, .. })) =
                self.ambiguities.get(index)
            {
                let program = whose.then(Line::new(program, Ink::Key).clipped(2 * width));
                add(
                    "Program",
                    program
                        .and(" gives ", Ink::Plain)
                        .and(values.join(" or "), Ink::Stopped)
                        .and(format!(" in {calculus}"), Ink::Plain),
                );
            }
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
    let rows = short_path(derivation, &why.path, style)
        .into_iter()
        .skip(usize::from(why.path.len() > 1 && !is_stopped))
        .collect::<Vec<_>>();
    let name_width = rows
        .iter()
        .map(|row| if let PathRow::Needs { rule, .. } = row { rule.width() } else { 0 })
        .max()
        .unwrap_or_default();
    let row = |row: PathRow| match row {
        PathRow::Skipped(count) => vec![
            Line::indent(name_width + 1)
                .and(format!("⋮ {}", counted(count, "similar goal")), Ink::Faint),
        ],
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
            let room = width.saturating_sub(start.width() + ending.width()).max(12);
            let goal = derivation.conclusion(node, within_rows(style, room, ROWS_OF_GOAL));
            let mut rows = hung(start, formula_lines(&goal, room));
            let last = rows.pop().unwrap_or_default();
            rows.push(last.and(ending, status_ink(derivation.status(node))));
            rows
        }
    };
    rows.into_iter().flat_map(row).collect()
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
        let has_repairs = self.repairs().is_some_and(|repairs| !repairs.is_empty());
        let of_path = [
            (Action::Up, "scroll"),
            (Action::Cause, "see it in the tree"),
            (Action::Attempts, "attempts"),
        ];
        let repair = has_repairs.then_some((Action::Repair, "repair"));
        repair.into_iter().chain(of_path.into_iter().filter(|_| has_path)).collect()
    }

    fn whole(&mut self, context: &mut Context, width: usize) -> Option<Vec<Line>> {
        let (cause, style) = (*context.why?.path.last()?, whole_style(context.preferences.style()));
        let goal = formula_lines(&context.outcome.derivation()?.conclusion(cause, style), width);
        Some([verdict_line(context).wrapped(width, 2), vec![Line::default()], goal].concat())
    }

    fn copy(&mut self, context: &mut Context, _: usize) -> (&'static str, String) {
        (
            "The explanation",
            self.write(context, 100).iter().map(|line| line.text() + "\n").collect(),
        )
    }
}
