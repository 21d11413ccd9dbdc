//! A calculus's rules as plain text, and the words that the Rules view shares with it.

use std::fmt::Write;

use derivo_engine::{
    Calculus, Change, Charset, JudgmentListing, Role, RuleListing, Section, SectionKind, Width,
    visible,
};

use super::{PREMISE_GAP, RuleRow, padded, rule_rows};
use crate::glyphs::Glyphs;

/// How much of a calculus is listed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// Its paper's figures, or the rules that its author wrote.
    Paper,
    Everything,
}

pub const LAWS_REMARK: &str = "what `equiv` and `simplify` rewrite with";
pub const ORDER_REMARK: &str = "rules are tried in this order, and none after one that commits (!)";

/// What a judgment means, and how its rules are read.
pub fn judgment_remark(judgment: &JudgmentListing) -> String {
    match (judgment.is_coinductive, judgment.about.as_str()) {
        (false, about) => about.into(),
        (true, "") => "coinductive".into(),
        (true, about) => format!("coinductive: {about}"),
    }
}

/// Where a rule is from, what part it plays, and if `beside_parent` how it differs from the parent's.
pub fn rule_remarks(rule: &RuleListing, beside_parent: bool) -> Vec<String> {
    let role = match rule.role {
        Role::Algorithmic => {
            rule.expands.as_ref().map(|proof| format!("for the search; shown as {proof}"))
        }
        Role::Declarative => Some("shown, not searched".into()),
        Role::Admissible => Some("admissible, so never needed".into()),
        _ => None,
    };
    let source = rule.source.clone().or((rule.is_addition && rule.role != Role::Algorithmic)
        .then(|| "an addition to the paper".into()));
    let change = match rule.change {
        Change::Added if beside_parent => Some("new".into()),
        Change::Replaced if beside_parent => Some("changed".into()),
        _ => None,
    };
    [source, role, change].into_iter().flatten().collect()
}

/// When a rule commits. A paper's reader is told only of what that does to other rules.
pub fn commit_remark(rule: &RuleListing, section: &Section, extent: Extent) -> Option<String> {
    let is_wanted = extent == Extent::Everything || section.kind != SectionKind::Figure;
    Some(match rule.commits_after.filter(|_| is_wanted && rule.refusal.is_none())? {
        0 => "commits at once".into(),
        premise => format!("commits after premise {premise}"),
    })
}

/// For each judgment with a rule that commits, its name and the rules that are searched.
pub fn orders(calculus: &Calculus) -> Vec<(String, String)> {
    let order = |judgment: JudgmentListing| {
        let (mut names, mut matters) = (Vec::new(), false);
        for rule in judgment.rules.iter().map(|rule| calculus.listing(*rule, Charset::Ascii)) {
            if !matches!(rule.role, Role::Declarative | Role::Admissible) {
                matters |= rule.commits_after.is_some();
                names.push(rule.name + if rule.commits_after.is_some() { "!" } else { "" });
            }
        }
        (matters && names.len() > 1).then(|| (judgment.name, names.join(", ")))
    };
    calculus.judgments(Charset::Ascii).into_iter().filter_map(order).collect()
}

pub fn rules_text(calculus: &Calculus, extent: Extent, glyphs: &Glyphs, width: usize) -> String {
    let mut text = format!("{}: {}\n", calculus.id(), calculus.title());
    if !calculus.source().is_empty() {
        let _ = writeln!(text, "{}", calculus.source());
    }
    if let Some(parent) = calculus.parent() {
        let _ = match calculus.removed_rules() {
            removed if removed.is_empty() || extent == Extent::Paper => {
                writeln!(text, "Extends {parent}.")
            }
            removed => writeln!(text, "Extends {parent}, without {}.", removed.join(", ")),
        };
    }
    let sections = calculus.sections(glyphs.charset);
    let (shown, left_out): (Vec<&Section>, Vec<&Section>) =
        sections.iter().partition(|section| extent == Extent::Everything || !section.is_routine());
    for section in shown {
        if sections.len() > 1 || section.kind != SectionKind::Own {
            text += &heading(&section.title, &section.caption, glyphs);
        }
        text += &section_text(calculus, section, extent, glyphs, width);
    }
    if extent == Extent::Everything {
        text += &laws_text(calculus, glyphs);
        text += &orders_text(calculus, glyphs);
    }
    let count: usize = left_out.iter().map(|section| section.rules().count()).sum();
    if count > 0 {
        let _ = writeln!(
            text,
            "\nLeft out: {count} of the rules, as additions, search rules or helpers."
        );
    }
    visible(&text).into_owned()
}

fn heading(title: &str, caption: &str, glyphs: &Glyphs) -> String {
    let colon = if caption.is_empty() { "" } else { ": " };
    format!("\n{} {title}{colon}{caption}\n", glyphs.either("━━", "=="))
}

fn bracketed(remark: &str) -> String {
    if remark.is_empty() { String::new() } else { format!("   ({remark})") }
}

fn section_text(
    calculus: &Calculus,
    section: &Section,
    extent: Extent,
    glyphs: &Glyphs,
    width: usize,
) -> String {
    let mut text = String::new();
    for judgment in &section.judgments {
        let about = bracketed(&judgment_remark(judgment));
        let _ = writeln!(text, "\n{}:  {}{about}", judgment.name, judgment.notation);
        for rule in judgment.rules.iter().map(|rule| calculus.listing(*rule, glyphs.charset)) {
            let beside_parent = calculus.parent().is_some() && extent == Extent::Everything;
            let mut remarks = rule_remarks(&rule, beside_parent);
            remarks.extend(commit_remark(&rule, section, extent));
            text.push('\n');
            text += &rule_text(&rule, &bracketed(&remarks.join("; ")), glyphs, width);
        }
    }
    text
}

fn rule_text(rule: &RuleListing, remarks: &str, glyphs: &Glyphs, width: usize) -> String {
    let row = |row: RuleRow| match row {
        RuleRow::Formulas(indent, formulas) => {
            let formulas: Vec<&str> =
                formulas.iter().map(|formula| formula.string.as_str()).collect();
            format!("  {}{}\n", " ".repeat(indent), formulas.join(PREMISE_GAP))
        }
        RuleRow::Bar(bar) => format!("  {} {}{remarks}\n", glyphs.bar.repeat(bar), rule.name),
    };
    rule_rows(rule, width / 2).into_iter().map(row).collect()
}

fn laws_text(calculus: &Calculus, glyphs: &Glyphs) -> String {
    let laws = calculus.laws(glyphs.charset);
    let Some(name_width) = laws.iter().map(|law| law.name.width()).max() else {
        return String::new();
    };
    let mut text = heading("Laws", LAWS_REMARK, glyphs) + "\n";
    for law in laws {
        let conditions: Vec<&str> =
            law.conditions.iter().map(|condition| condition.string.as_str()).collect();
        let word = if conditions.is_empty() { "" } else { "   if " };
        let name = padded(&law.name, name_width);
        let _ = writeln!(text, "  {name}  {}{word}{}", law.equation, conditions.join(" and "));
    }
    text
}

fn orders_text(calculus: &Calculus, glyphs: &Glyphs) -> String {
    let orders = orders(calculus);
    let Some(name_width) = orders.iter().map(|(name, _)| name.width()).max() else {
        return String::new();
    };
    let mut text = heading("Order", ORDER_REMARK, glyphs) + "\n";
    for (judgment, rules) in orders {
        let _ = writeln!(text, "  {}  {rules}", padded(&judgment, name_width));
    }
    text
}
