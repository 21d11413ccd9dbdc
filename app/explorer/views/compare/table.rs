//! The table of outcomes, and the panel below it with the rules where two variants part.

use std::ops::Range;

use derivo_engine::{RuleId, Verdict, Width};

use super::super::figures::rule_lines;
use crate::comparison::{Comparison, Contrast, Variant};
use crate::explorer::line::{Line, verdict_ink};
use crate::explorer::theme::Ink;
use crate::glyphs::Glyphs;

/// The columns that the cursor and the verdict take, before a row's text.
const INDENT: usize = 10;

/// A result takes at most this many lines, and twice as many in the chosen row.
const RESULT_LINES: usize = 3;

const RULE_GAP: usize = 4;

/// A variant, by its row and its position there.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Choice {
    pub row: usize,
    pub member: usize,
}

pub struct Plan<'a> {
    pub comparison: &'a Comparison,
    /// The calculus on the screen.
    pub own: &'a str,
    pub choice: Choice,

    pub glyphs: &'static Glyphs,
    pub width: usize,
}

#[derive(Default)]
pub struct Table {
    pub lines: Vec<Line>,
    /// The lines of the chosen row.
    pub focus: Range<usize>,
    pub panel_title: Line,
    pub panel: Vec<Line>,
    /// The lines and columns that choose a variant when clicked. The first that fits is used.
    targets: Vec<(Range<usize>, Range<usize>, Choice)>,
}

impl Table {
    /// The outcomes come first. Enter shows the rules where there is no room for them here.
    pub fn has_panel_within(&self, height: usize) -> bool {
        !self.panel.is_empty() && self.lines.len() + self.panel.len() < height
    }
    pub fn choice_at(&self, column: usize, line: usize) -> Option<Choice> {
        let mut targets = self.targets.iter();
        let found =
            targets.find(|(lines, columns, _)| lines.contains(&line) && columns.contains(&column));
        found.map(|(.., choice)| *choice)
    }
}

impl Plan<'_> {
    /// Rows stand a line apart if that costs nothing that would fit in `height`.
    pub fn write(&self, height: usize) -> Table {
        let (close, spaced) = (self.table(false), self.table(true));
        let fits = |table: &Table| (table.lines.len() <= height, table.has_panel_within(height));
        if fits(&spaced) == fits(&close) && spaced.lines.len() <= height { spaced } else { close }
    }

    fn table(&self, is_spaced: bool) -> Table {
        let mut table = Table::default();
        for row in 0..self.comparison.rows.len() {
            table.lines.extend((is_spaced && row > 0).then(Line::default));
            let is_chosen = row == self.choice.row;
            let member =
                if is_chosen { self.choice.member } else { self.comparison.speaker(row, self.own) };
            let (speaker, top) = (Choice { row, member }, table.lines.len());
            let contrast = self.comparison.contrast(row, member, self.own);
            self.result(speaker, &mut table);
            self.names(speaker, contrast.as_ref(), &mut table);
            table.targets.push((top..table.lines.len(), 0..usize::MAX, speaker));
            if is_chosen {
                table.focus = top..table.lines.len();
                self.panel(self.variant(speaker), contrast.as_ref(), &mut table);
            }
        }
        table
    }

    fn variant(&self, choice: Choice) -> &Variant {
        &self.comparison.rows[choice.row][choice.member]
    }

    fn result(&self, speaker: Choice, table: &mut Table) {
        let (variant, is_chosen) = (self.variant(speaker), speaker == self.choice);
        let verdict = format!("{} {}", self.glyphs.verdict(variant.verdict), variant.verdict);
        let start = Line::new(if is_chosen { "▸" } else { " " }, Ink::Focus)
            .and(verdict, verdict_ink(variant.verdict))
            .padded(INDENT);
        let ink = if variant.verdict == Verdict::Holds { Ink::Title } else { Ink::Plain };
        let most = if is_chosen { 2 * RESULT_LINES } else { RESULT_LINES };
        table.lines.extend(
            start.then(Line::prose(&variant.result, ink)).wrapped_within(self.width, INDENT, most),
        );
    }

    /// A row's variants, and after them the rule that sets its speaker apart.
    fn names(&self, speaker: Choice, contrast: Option<&Contrast>, table: &mut Table) {
        let (members, variant) = (&self.comparison.rows[speaker.row], self.variant(speaker));
        // A bare verdict leaves its line free.
        let bare = table.lines.pop_if(|_| variant.result.is_empty());
        let mut line = bare.unwrap_or_default().padded(INDENT).and("in", Ink::Faint);
        for (member, Variant { name, .. }) in members.iter().enumerate() {
            let choice = Choice { member, ..speaker };
            if line.width() + name.width() + 2 > self.width && member > 0 {
                table.lines.push(std::mem::replace(&mut line, Line::indent(INDENT + 2)));
            }
            let ink = match name == self.own {
                _ if choice == self.choice => Ink::Selected,
                true => Ink::Key,
                false => Ink::Comment,
            };
            let (row, left) = (table.lines.len(), line.width() + 1);
            table.targets.push((row..row + 1, left..left + name.width(), choice));
            let comma = if member + 1 < members.len() { "," } else { "" };
            line = line.and(" ", Ink::Plain).and(name, ink).and(comma, Ink::Faint);
        }
        if let Some(remark) = contrast.and_then(|it| it.remark(variant, members.len() > 1)) {
            let remark = Line::new(remark.before, Ink::Faint)
                .and(remark.rule, Ink::Rule)
                .and(remark.after, Ink::Faint);
            if line.width() + remark.width() + 3 > self.width {
                table.lines.push(std::mem::replace(&mut line, Line::indent(INDENT)));
            } else {
                line = line.and(" · ", Ink::Faint);
            }
            line = line.then(remark);
        }
        table.lines.push(line.clipped(self.width));
    }

    fn panel(&self, variant: &Variant, contrast: Option<&Contrast>, table: &mut Table) {
        let name = Line::new(&variant.name, Ink::Key);
        let Some(Contrast { other, parting }) = contrast else {
            table.panel_title = name;
            table.panel = Line::new(variant.title(), Ink::Plain).wrapped(self.width, 0);
            if self.comparison.rows.len() == 1 && self.comparison.variants().count() > 1 {
                table.panel.push(Line::new("Every variant agrees.", Ink::Comment));
            }
            return;
        };
        let place = match &parting.subject {
            None => Line::new("these rules", Ink::Faint),
            Some(inputs) => Line::plain(inputs),
        };
        let both = name.and(" and ", Ink::Faint).and(&other.name, Ink::Key);
        table.panel_title = both.and(" part at ", Ink::Faint).then(place);
        let ours = parting.ours.or_else(|| variant.namesake(other, parting.theirs));
        let theirs = parting.theirs.or_else(|| other.namesake(variant, parting.ours));
        let [left, right] =
            [(variant, ours), (*other, theirs)].map(|(of, rule)| self.figure(of, rule));
        let [left_width, right_width] =
            [&left, &right].map(|it| it.iter().map(Line::width).max().unwrap_or_default());
        if left_width + RULE_GAP + right_width > self.width {
            table.panel = [left, right].concat();
            return;
        }
        let row = |lines: &[Line], index: usize| lines.get(index).cloned().unwrap_or_default();
        let beside =
            |index| row(&left, index).padded(left_width + RULE_GAP).then(row(&right, index));
        table.panel = (0..left.len().max(right.len())).map(beside).collect();
    }

    fn figure(&self, variant: &Variant, rule: Option<RuleId>) -> Vec<Line> {
        let name = Line::new(&variant.name, Ink::Key);
        let (Some(rule), Some(calculus)) = (rule, variant.calculus()) else {
            return vec![name.and(" has no such rule", Ink::Faint)];
        };
        let rule = calculus.listing(rule, self.glyphs.charset);
        let source = rule.source.as_ref().map(|source| format!("  {source}")).unwrap_or_default();
        let title = name.and("  ", Ink::Plain).and(&rule.name, Ink::Rule).and(source, Ink::Faint);
        [vec![title], rule_lines(&rule, self.width, Line::default())].concat()
    }
}
