//! A calculus's judgments and rules as a LaTeX document.

use std::fmt::Write;

use super::document;
use super::escape::text;
use super::math::math;
use crate::export::sketch::clipped;
use crate::rules::{Calculus, LawListing, RuleListing, Section, SectionKind};
use crate::syntax::{Charset, Text};

impl Calculus {
    /// Its judgments, rules and laws as a whole document for pdflatex, set with mathpartir.
    pub fn to_latex(&self) -> String {
        let mut body = self.latex_title();
        if let Some(parent) = self.parent() {
            let origin = match self.removed_rules() {
                [] => format!("Extends {parent}"),
                removed => format!("Extends {parent}, without {}", removed.join(", ")),
            };
            let _ = writeln!(body, "{}.", words(&origin));
        }
        body += &self.latex_sections(&self.sections(Charset::Unicode));
        let laws: Vec<String> = self.laws(Charset::Unicode).iter().map(law).collect();
        if !laws.is_empty() {
            body.push_str("\n\\subsection*{Laws: equivalences between types}\n");
            body.push_str(&paragraph(&laws));
        }
        document("a4paper", &body)
    }

    /// Like [`Calculus::to_latex`], without the laws and the sections that are routine.
    pub fn figures_to_latex(&self) -> String {
        let mut sections = self.sections(Charset::Unicode);
        sections.retain(|section| !section.is_routine());
        document("a4paper", &(self.latex_title() + &self.latex_sections(&sections)))
    }

    fn latex_title(&self) -> String {
        let mut title = format!("\\section*{{{}}}\n", words(&captioned(self.id(), self.title())));
        if !self.source().is_empty() {
            let _ = writeln!(title, "{}.", words(&self.source()));
        }
        title
    }

    fn latex_sections(&self, sections: &[Section]) -> String {
        let mut body = String::new();
        for section in sections {
            if sections.len() > 1 || section.kind != SectionKind::Own {
                let heading = words(&captioned(&section.title, &section.caption));
                let _ = writeln!(body, "\n\\subsection*{{{heading}}}");
            }
            for judgment in &section.judgments {
                let reading = if judgment.is_coinductive { " (coinductive)" } else { "" };
                let _ = writeln!(
                    body,
                    "\n\\medskip\\noindent\\fbox{{${}$}}\\quad\\textit{{{}}}\\nopagebreak",
                    formula(&judgment.notation),
                    words(&captioned(&format!("{}{reading}", judgment.name), &judgment.about))
                );
                let listings = judgment.rules.iter().map(|id| self.listing(*id, Charset::Unicode));
                let rules: Vec<String> = listings.map(|listing| rule(&listing, section)).collect();
                if !rules.is_empty() {
                    body.push_str(&paragraph(&rules));
                }
            }
        }
        body
    }
}

fn captioned(title: &str, caption: &str) -> String {
    if caption.is_empty() { title.into() } else { format!("{title}: {caption}") }
}

fn words(plain: &str) -> String {
    text(&clipped(plain))
}

fn formula(printed: &Text) -> String {
    format!("{{{}}}", math(&clipped(&printed.string)).source)
}

fn phrase(printed: &Text) -> String {
    format!("\\mbox{{\\itshape {}}}", words(&printed.string))
}

fn rule(rule: &RuleListing, section: &Section) -> String {
    // The heading has said where the rule is from, or that it is from nowhere.
    let source = rule.source.as_deref().unwrap_or_default();
    let source = source.strip_prefix(&section.title).unwrap_or(source).trim();
    let mut label = words(&rule.name);
    if !source.is_empty() {
        let _ = write!(label, " \\textnormal{{\\scriptsize {}}}", words(source));
    }
    let mut premises: Vec<String> = rule.premises.iter().map(formula).collect();
    premises.extend(rule.proviso.iter().map(phrase));
    let mut conclusion = formula(&rule.conclusion);
    if let Some(refusal) = &rule.refusal {
        let _ = write!(conclusion, " \\\\\\\\ {}", phrase(refusal));
    }
    inference(&label, &premises, &conclusion)
}

fn law(law: &LawListing) -> String {
    let conditions: Vec<String> = law.conditions.iter().map(formula).collect();
    inference(&words(&law.name), &conditions, &formula(&law.equation))
}

fn inference(label: &str, premises: &[String], conclusion: &str) -> String {
    let premises = premises.join(" \\\\ ");
    format!("\\inferrule*[lab={{{label}}}]\n  {{{premises} }}\n  {{{conclusion}}}")
}

fn paragraph(inferences: &[String]) -> String {
    format!(
        "\\begin{{mathparpagebreakable}}\n{}\n\\end{{mathparpagebreakable}}\n",
        inferences.join("\n\\and\n")
    )
}
