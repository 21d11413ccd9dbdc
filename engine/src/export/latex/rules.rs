//! A calculus's judgments and rules as a LaTeX document.

use std::fmt::Write;

use super::document;
use super::escape::text;
use super::math::math;
use crate::export::sketch::clipped;
use crate::rules::{Calculus, LawListing, Role, RuleListing};
use crate::syntax::{Charset, Text};

impl Calculus {
    /// Its judgments and rules as a whole document for pdflatex, set with mathpartir.
    pub fn to_latex(&self) -> String {
        let mut body =
            format!("\\section*{{{}}}\n", words(&format!("{}: {}", self.id(), self.title())));
        let mut origin: Vec<String> =
            Some(self.source()).filter(|source| !source.is_empty()).into_iter().collect();
        origin.extend(self.parent().map(|parent| match self.removed_rules() {
            [] => format!("Extends {parent}"),
            removed => format!("Extends {parent}, without {}", removed.join(", ")),
        }));
        origin.iter().for_each(|sentence| _ = writeln!(body, "{}.", words(sentence)));
        for judgment in self.judgments(Charset::Unicode) {
            let reading = if judgment.is_coinductive { " (coinductive)" } else { "" };
            let about = if judgment.about.is_empty() {
                String::new()
            } else {
                format!(": {}", judgment.about)
            };
            let _ = writeln!(
                body,
                "\n\\bigbreak\\fbox{{${}$}}\\quad\\textit{{{}}}\\nopagebreak",
                formula(&judgment.notation),
                words(&(judgment.name + reading + &about))
            );
            let rules: Vec<String> = judgment
                .rules
                .iter()
                .map(|id| rule(&self.listing(*id, Charset::Unicode)))
                .collect();
            if !rules.is_empty() {
                body.push_str(&paragraph(&rules));
            }
        }
        let laws: Vec<String> = self.laws(Charset::Unicode).iter().map(law).collect();
        if !laws.is_empty() {
            body.push_str("\n\\bigbreak\\textit{Laws: equivalences between types}\\nopagebreak\n");
            body.push_str(&paragraph(&laws));
        }
        document("a4paper", &body)
    }
}

fn words(plain: &str) -> String {
    text(&clipped(plain))
}

fn formula(printed: &Text) -> String {
    format!("{{{}}}", math(&clipped(&printed.string)).source)
}

fn rule(rule: &RuleListing) -> String {
    let remark = match (rule.role, &rule.source) {
        (Role::Algorithmic, _) => Some("for the search"),
        (_, Some(source)) => Some(source.as_str()),
        (_, None) => rule.is_addition.then_some("added"),
    };
    let remark = remark.map(|remark| format!(" \\textnormal{{\\scriptsize({})}}", words(remark)));
    let mut conclusion = formula(&rule.conclusion);
    if let Some(refusal) = &rule.refusal {
        let _ = write!(conclusion, " \\\\\\\\ \\mbox{{\\itshape {}}}", words(&refusal.string));
    }
    inference(&(words(&rule.name) + &remark.unwrap_or_default()), &rule.premises, &conclusion)
}

fn law(law: &LawListing) -> String {
    inference(&words(&law.name), &law.conditions, &formula(&law.equation))
}

fn inference(label: &str, premises: &[Text], conclusion: &str) -> String {
    let premises: Vec<String> = premises.iter().map(formula).collect();
    format!(
        "\\inferrule*[lab={{{label}}}]\n  {{{} }}\n  {{{}}}",
        premises.join(" \\\\ "),
        conclusion
    )
}

fn paragraph(inferences: &[String]) -> String {
    format!(
        "\\begin{{mathparpagebreakable}}\n{}\n\\end{{mathparpagebreakable}}\n",
        inferences.join("\n\\and\n")
    )
}
