//! One query in many calculi: which of them agree, and the rule that sets the others apart.

mod trace;

use std::sync::Arc;

use derivo_engine::{Calculus, Library, Outcome, RuleId, Style, Verdict, Width, visible};

use crate::report::result_text;
pub use trace::Parting;
use trace::Trace;

/// What stands below a row's verdict, in text.
const INDENT: &str = "         ";

/// What is kept of a variant's outcome. Its derivation is let go, since it may be huge.
pub struct Variant {
    /// Its id, or the path that names it.
    pub name: String,
    pub verdict: Verdict,
    /// The answers, or why there are none.
    pub result: String,
    /// The answers in a form that does not depend on the calculus's notation or their order.
    answers: Vec<String>,
    trace: Trace,
    calculus: Option<Arc<Calculus>>,
    /// The calculi of its paper.
    family: Vec<String>,
}

impl Variant {
    pub fn new(outcome: &mut Outcome, library: &Library, style: Style) -> Self {
        let name = outcome.calculus().to_string();
        let (mut answers, left_out) = outcome.shown_answers(Style::portable());
        answers.sort();
        if left_out > 0 {
            // What was not printed is not known to be the same as any other's.
            answers.push(name.clone());
        }
        let [family, _] = library.relatives(&name);
        Self {
            verdict: outcome.verdict(),
            result: result_text(outcome, style),
            answers,
            trace: Trace::new(outcome, style.charset),
            calculus: library.get(&name).ok(),
            family,
            name,
        }
    }

    pub fn calculus(&self) -> Option<&Calculus> {
        self.calculus.as_deref()
    }

    pub fn title(&self) -> &str {
        self.calculus.as_ref().map_or("", |calculus| calculus.title())
    }

    /// Its own rule of the name that `other` has for `rule`.
    pub fn namesake(&self, other: &Self, rule: Option<RuleId>) -> Option<RuleId> {
        let (name, calculus) = (other.calculus()?.rule_name(rule?), self.calculus()?);
        self.trace.rules().find(|own| calculus.rule_name(*own) == name)
    }

    /// Two failures agree if they come down to one goal, however each calculus words it.
    fn agrees_with(&self, other: &Self) -> bool {
        self.verdict == other.verdict
            && match self.verdict {
                Verdict::Holds => self.answers == other.answers,
                Verdict::Limit => true,
                _ => self.result == other.result || self.trace.has_cause_of(&other.trace),
            }
    }

    fn extends(&self, other: &Self) -> bool {
        let parent = self.calculus.as_ref().and_then(|calculus| calculus.parent());
        other.calculus.as_ref().is_some_and(|other| parent == Some(other.id()))
    }

    fn is_next_to(&self, other: &Self) -> bool {
        self.extends(other) || other.extends(self)
    }

    fn is_decided(&self) -> bool {
        matches!(self.verdict, Verdict::Holds | Verdict::Fails)
    }
}

/// How a variant differs from the nearest one that has another outcome.
pub struct Contrast<'a> {
    pub other: &'a Variant,
    pub parting: Parting,
}

/// The variants, as they come in, in rows of those that agree.
#[derive(Default)]
pub struct Comparison {
    pub rows: Vec<Vec<Variant>>,
}

impl Comparison {
    pub fn add(&mut self, variant: Variant) {
        let agrees =
            |row: &&mut Vec<Variant>| row.iter().any(|member| member.agrees_with(&variant));
        match self.rows.iter_mut().find(agrees) {
            Some(row) => row.push(variant),
            None => self.rows.push(vec![variant]),
        }
    }

    pub fn variants(&self) -> impl Iterator<Item = &Variant> + Clone {
        self.rows.iter().flatten()
    }

    /// The position of the member that speaks for a row: `own`, or else the one nearest to it.
    pub fn speaker(&self, row: usize, own: &str) -> usize {
        let own = self.variants().find(|variant| variant.name == own);
        let distance = |(_, member): &(usize, &Variant)| {
            own.map(|own| {
                (
                    member.name != own.name,
                    !own.extends(member),
                    !member.extends(own),
                    !own.family.contains(&member.name),
                )
            })
        };
        self.rows[row].iter().enumerate().min_by_key(distance).map_or(0, |(position, _)| position)
    }

    /// The variant that it is most telling to set a row's member against. A parent or a child
    /// differs in the fewest rules, so there the difference is most surely the cause.
    pub fn rival(&self, row: usize, member: usize, own: &str) -> Option<&Variant> {
        let variant = self.rows.get(row)?.get(member)?;
        let others = self.rows.iter().enumerate().filter(|(other, _)| *other != row);
        let others = others.flat_map(|(_, members)| members).filter(|other| other.is_decided());
        others.min_by_key(|other| {
            let both_fail = variant.verdict != Verdict::Holds && other.verdict != Verdict::Holds;
            let is_stranger = !variant.family.contains(&other.name);
            (
                both_fail,
                !variant.is_next_to(other),
                other.name != own,
                other.verdict == variant.verdict,
                is_stranger,
            )
        })
    }

    pub fn contrast(&self, row: usize, member: usize, own: &str) -> Option<Contrast<'_>> {
        let (variant, other) = (self.rows.get(row)?.get(member)?, self.rival(row, member, own)?);
        if !variant.is_decided() {
            return None;
        }
        let parting = Parting::find(&variant.trace, &other.trace)?;
        Some(Contrast { other, parting })
    }

    /// Each row's verdict and result, above its variants and the rule that sets them apart.
    pub fn text(&self, own: &str, width: usize) -> String {
        let mut text = String::new();
        for (row, members) in self.rows.iter().enumerate() {
            let member = self.speaker(row, own);
            let variant = &members[member];
            let mut lines =
                Vec::from_iter(Some(variant.result.clone()).filter(|it| !it.is_empty()));
            lines.extend(names(members, width.saturating_sub(INDENT.len())));
            let contrast = self.contrast(row, member, own);
            let remark = contrast.and_then(|contrast| contrast.remark(variant, members.len() > 1));
            lines.extend(remark.map(|Remark { before, rule, after }| before + &rule + &after));
            text += &format!("  {:5}  {}\n", variant.verdict, lines.join(&format!("\n{INDENT}")));
        }
        visible(&text).into_owned()
    }
}

/// `in a, b, c`, on as many lines as it takes.
fn names(members: &[Variant], width: usize) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::from("in"));
    for (position, Variant { name, .. }) in members.iter().enumerate() {
        if position > 0 {
            line.push(',');
            if line.width() + name.width() + 2 > width {
                lines.push(std::mem::replace(&mut line, "  ".into()));
            }
        }
        line = format!("{line} {name}");
    }
    lines.push(line);
    lines
}

/// A rule's name, and the words before and after it.
pub struct Remark {
    pub before: String,
    pub rule: String,
    pub after: String,
}

impl Contrast<'_> {
    /// Names the rule that sets `variant` apart, and whose it is if the row `has_company`.
    pub fn remark(&self, variant: &Variant, has_company: bool) -> Option<Remark> {
        let name = |of: &Variant, rule| Some(of.calculus()?.rule_name(rule?).to_string());
        let Some(rule) = name(variant, self.parting.ours) else {
            let (rule, other) = (name(self.other, self.parting.theirs)?, &self.other.name);
            let (before, after) = match variant.namesake(self.other, self.parting.theirs) {
                Some(_) => ("its ".into(), format!(" differs from {other}'s")),
                None => (format!("without {other}'s "), String::new()),
            };
            return Some(Remark { before, rule, after });
        };
        let before = if variant.verdict == Verdict::Holds { "by " } else { "at " }.into();
        let after = if has_company { format!(" in {}", variant.name) } else { String::new() };
        Some(Remark { before, rule, after })
    }
}
