//! The Rules view's page: each section under its heading, with rules side by side.

use std::collections::HashSet;

use derivo_engine::{
    Calculus, Change, Charset, JudgmentListing, RuleId, RuleListing, Section, SectionKind,
};

use super::super::figures::rule_lines;
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
use crate::layout::{
    Extent, LAWS_REMARK, ORDER_REMARK, commit_remark, judgment_remark, orders, rule_remarks,
};

const RULE_GAP: usize = 4;

const LEGEND_GAP: &str = "   ";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Filter {
    #[default]
    All,
    Used,
    Different,
}

/// All that a page depends on.
pub struct Plan<'a> {
    pub calculus: &'a Calculus,
    pub filter: Filter,
    pub extent: Extent,
    pub used: &'a HashSet<RuleId>,
    /// Rules that are shown even though their section is folded.
    pub revealed: &'a HashSet<RuleId>,
    pub charset: Charset,
    pub width: usize,
}

#[derive(Default)]
pub struct Page {
    pub lines: Vec<Line>,
    /// The row that each rule starts on.
    pub rules: Vec<(RuleId, usize)>,
    /// The row of each heading.
    pub headings: Vec<usize>,
}

impl Page {
    fn heading(&mut self, heading: Line, width: usize) {
        self.lines.push(Line::default());
        self.headings.push(self.lines.len());
        self.lines.extend(heading.wrapped(width, 3));
    }

    /// Sets rules side by side, as many to a row as fit.
    fn flow(&mut self, figures: Vec<(RuleId, Vec<Line>)>, width: usize) {
        let (mut band, mut left) = (Vec::new(), 0);
        for (id, figure) in figures {
            let figure_width = figure.iter().map(Line::width).max().unwrap_or_default();
            if left + figure_width > width {
                self.band(std::mem::take(&mut band));
                left = 0;
            }
            band.push((id, left, figure));
            left += figure_width + RULE_GAP;
        }
        self.band(band);
    }

    /// Sets rules at their columns, with their conclusions on one line.
    fn band(&mut self, figures: Vec<(RuleId, usize, Vec<Line>)>) {
        let Some(height) = figures.iter().map(|(.., figure)| figure.len()).max() else { return };
        let top = self.lines.len() + 1;
        self.lines.resize(top + height, Line::default());
        for (id, left, figure) in figures {
            self.rules.push((id, top));
            let start = top + height - figure.len();
            for (line, row) in self.lines[start..].iter_mut().zip(figure) {
                *line = std::mem::take(line).padded(left).then(row);
            }
        }
    }
}

fn open_heading(title: &str, caption: &str) -> Line {
    let title = Line::new("━━ ", Ink::Border).and(title, Ink::Title);
    title.and("  ", Ink::Plain).then(Line::prose(caption, Ink::Comment))
}

impl Plan<'_> {
    pub fn write(&self) -> Page {
        let sections = self.calculus.sections(self.charset);
        let mut page = Page { lines: self.title(&sections), ..Page::default() };
        for section in &sections {
            self.section(
                section,
                sections.len() > 1 || section.kind != SectionKind::Own,
                &mut page,
            );
        }
        if self.filter == Filter::All {
            self.laws(&mut page);
            if self.extent == Extent::Everything {
                self.orders(&mut page);
            }
        }
        page
    }

    fn is_folded(&self, section: &Section) -> bool {
        // A query's own rules are few, and whoever asks for them wants them all.
        section.is_routine() && self.extent == Extent::Paper && self.filter != Filter::Used
    }

    fn title(&self, sections: &[Section]) -> Vec<Line> {
        let calculus = self.calculus;
        let name = if calculus.title().is_empty() { calculus.id() } else { calculus.title() };
        let title = Line::new(name, Ink::Title).and(format!("  {}", calculus.source()), Ink::Faint);
        let mut lines = title.wrapped(self.width, 0);
        let ink = |filter| if self.filter == filter { Ink::Title } else { Ink::Faint };
        let mut legend = Line::new("●", Ink::Holds).and(" used by this query", ink(Filter::Used));
        if let Some(parent) = calculus.parent() {
            legend = legend
                .and("   ◆", Ink::Stopped)
                .and(format!(" differs from {parent}"), ink(Filter::Different));
        }
        let folded = sections.iter().filter(|section| self.is_folded(section));
        let count = folded.flat_map(Section::rules).count();
        let hidden = match self.filter {
            Filter::All if count == 0 => Line::default(),
            Filter::All => {
                Line::new("a", Ink::Key).and(format!(" shows {count} more rules"), Ink::Faint)
            }
            _ => Line::new("(the rest are hidden)", Ink::Faint),
        };
        if legend.width() + LEGEND_GAP.len() + hidden.width() <= self.width {
            lines.push(legend.and(LEGEND_GAP, Ink::Plain).then(hidden));
        } else {
            lines.extend(legend.wrapped(self.width, 0));
            lines.extend((hidden.width() > 0).then_some(hidden));
        }
        let is_wanted = self.filter == Filter::Different || self.extent == Extent::Everything;
        if let Some(parent) = calculus.parent()
            && is_wanted
            && !calculus.removed_rules().is_empty()
        {
            let without = format!("Without {parent}'s {}", calculus.removed_rules().join(", "));
            lines.extend(Line::new(without, Ink::Faint).wrapped(self.width, 2));
        }
        lines
    }

    fn differs(&self, rule: &RuleListing) -> bool {
        self.calculus.parent().is_some() && rule.change != Change::Inherited
    }

    fn passes(&self, id: RuleId) -> bool {
        match self.filter {
            Filter::All => true,
            Filter::Used => self.used.contains(&id),
            Filter::Different => self.differs(&self.calculus.listing(id, self.charset)),
        }
    }

    fn section(&self, section: &Section, has_heading: bool, page: &mut Page) {
        let passing: Vec<RuleId> = section.rules().filter(|id| self.passes(*id)).collect();
        let is_folded = self.is_folded(section);
        if passing.is_empty() && (is_folded || self.filter != Filter::All) {
            return;
        } else if is_folded {
            let used = passing.iter().filter(|id| self.used.contains(id)).count();
            let mut heading = folded_heading(&section.title, &counted(passing.len(), "rule"));
            if used > 0 {
                heading = heading.and(format!("  ● {used} used"), Ink::Holds);
            }
            page.heading(heading, self.width);
        } else if has_heading {
            page.heading(open_heading(&section.title, &section.caption), self.width);
        }
        let is_shown =
            |id: &&RuleId| passing.contains(id) && (!is_folded || self.revealed.contains(id));
        let mut follows_heading = has_heading;
        for judgment in &section.judgments {
            let rules = judgment.rules.iter().filter(is_shown);
            let figures: Vec<_> = rules.map(|id| (*id, self.rule(*id, section))).collect();
            // A judgment that was just declared has its place before it has a rule.
            if figures.is_empty() && (is_folded || self.filter != Filter::All) {
                continue;
            }
            if !std::mem::take(&mut follows_heading) {
                page.lines.push(Line::default());
            }
            page.lines.extend(judgment_title(judgment).wrapped(self.width, 2));
            page.flow(figures, self.width);
        }
    }

    fn rule(&self, id: RuleId, section: &Section) -> Vec<Line> {
        let mut rule = self.calculus.listing(id, self.charset);
        let marks = Line::new(if self.used.contains(&id) { "● " } else { "" }, Ink::Holds)
            .and(if self.differs(&rule) { "◆ " } else { "" }, Ink::Stopped);
        // The heading has said where the rule is from, or that it is from nowhere.
        rule.is_addition = false;
        if let Some(within) = rule.source.as_ref().and_then(|it| it.strip_prefix(&section.title)) {
            rule.source = Some(within.trim().to_string()).filter(|within| !within.is_empty());
        }
        let mut remarks = rule_remarks(&rule, false);
        remarks.extend(commit_remark(&rule, section, self.extent));
        let mut title = marks.and(&rule.name, Ink::Rule);
        if !remarks.is_empty() {
            title = title.and(format!("  {}", remarks.join("; ")), Ink::Faint);
        }
        [title.wrapped(self.width, 2), rule_lines(&rule, self.width, Line::default())].concat()
    }

    fn laws(&self, page: &mut Page) {
        let laws = self.calculus.laws(self.charset);
        if laws.is_empty() {
            return;
        } else if self.extent == Extent::Paper {
            return page.heading(folded_heading("Laws", &counted(laws.len(), "law")), self.width);
        }
        page.heading(open_heading("Laws", LAWS_REMARK), self.width);
        for law in laws {
            let conditions: String =
                law.conditions.iter().map(|condition| format!("  if {condition}")).collect();
            let equation =
                Line::new(&law.name, Ink::Rule).and(format!("  {}", law.equation), Ink::Plain);
            page.lines.extend(equation.and(conditions, Ink::Faint).wrapped(self.width, 4));
        }
    }

    fn orders(&self, page: &mut Page) {
        let orders = orders(self.calculus);
        if !orders.is_empty() {
            page.heading(open_heading("Order", ORDER_REMARK), self.width);
        }
        for (judgment, rules) in orders {
            let line = Line::new(judgment, Ink::Key).and(format!("  {rules}"), Ink::Plain);
            page.lines.extend(line.wrapped(self.width, 4));
        }
    }
}

fn folded_heading(title: &str, count: &str) -> Line {
    Line::new("▸  ", Ink::Border).and(title, Ink::Title).and(format!("  {count}"), Ink::Faint)
}

fn judgment_title(judgment: &JudgmentListing) -> Line {
    let name = Line::new(&judgment.name, Ink::Key).and("  ", Ink::Plain);
    let about = Line::prose(&judgment_remark(judgment), Ink::Comment);
    name.then(Line::formula(&judgment.notation)).and("  ", Ink::Plain).then(about)
}
