//! Whole documents for pdflatex, with rules and derivations set by mathpartir.

mod escape;
mod math;
mod rules;
mod tree;

use std::fmt::Write;

use super::sketch::{self, GraphTerm, Room, TRUNCATED, Trees, clipped};
use crate::derivation::Legend;
use crate::laws::Chain;
use crate::outcome::{Outcome, Verdict};
use escape::text;
use math::{marked_math, math};

fn document(options: &str, body: &str) -> String {
    let preamble = include_str!("preamble.tex");
    format!(
        "\\documentclass[{options}]{{article}}\n{preamble}\\begin{{document}}\n\n{body}\n\\end{{document}}\n"
    )
}

/// Several outcomes as one document for pdflatex, a section for each.
#[derive(Clone, Debug, Default)]
pub struct LatexDocument {
    body: String,
}

impl LatexDocument {
    /// Adds the query, its answers or why it has none, its derivations and its reductions.
    pub fn push(&mut self, outcome: &mut Outcome) {
        let (out, style, limit) = (&mut self.body, sketch::style(), outcome.limits.output);
        let _ = writeln!(
            out,
            "\\subsection*{{\\normalfont\\ttfamily {}}}",
            text(&clipped(&outcome.statement.summary()))
        );
        let _ = write!(
            out,
            "\\textbf{{{}}} in \\texttt{{{}}}",
            outcome.verdict(),
            text(&clipped(&outcome.calculus_id()))
        );
        let mut room = Room::new(limit);
        if let Some(why) = outcome.why(style) {
            let _ = write!(out, ": {}", text(&clipped(&why.text)));
        }
        let (answers, left_out) = outcome.answers_within(usize::MAX, limit / 4, style);
        room.overflowed = left_out > 0;
        for (index, answer) in answers.iter().enumerate() {
            if index > 0 && !room.admits_more() {
                break;
            }
            let answer = math(answer).source;
            room.spend(answer.len());
            let _ = write!(out, "{}${answer}$", if index == 0 { ": " } else { "\nor " });
        }
        out.push('\n');
        let holds = outcome.verdict() == Verdict::Holds;
        if let Some(derivation) = outcome.derivation() {
            // The text is gathered within one allowance and set within another, since markup
            // makes it longer.
            let ((trees, terms, names), is_incomplete) = derivation.within(limit, |derivation| {
                let mut legend = Legend::default();
                let trees = Trees::new(derivation).named(derivation, &mut legend);
                let mut terms = sketch::graph(derivation);
                let names = sketch::name_terms(&mut terms, derivation, &mut legend);
                (trees, terms, names)
            });
            tree::write(out, &trees, &mut room);
            write_reductions(out, &terms, &mut room);
            tree::write_legend(out, &names, &mut room);
            if let Some(chain) = derivation.chain(style).filter(|_| holds) {
                write_chain(out, &chain, &mut room);
            }
            room.overflowed |= is_incomplete;
        }
        if room.overflowed {
            let _ = writeln!(out, "\n\\textit{{{}}}", text(TRUNCATED));
        }
        out.push('\n');
    }

    /// The whole document.
    pub fn finish(self) -> String {
        // TeX writes no file for a document without a page.
        document(
            "a4paper,landscape",
            if self.body.is_empty() { "There are no queries." } else { &self.body },
        )
    }
}

fn write_reductions(out: &mut String, terms: &[GraphTerm], room: &mut Room) {
    for (index, term) in terms.iter().enumerate() {
        if !room.admits_more() {
            return;
        }
        let before = out.len();
        out.push_str(if index == 0 { "\n\\bigskip" } else { "\n" });
        let _ =
            write!(out, "\\makebox[4em][r]{{$t_{{{index}}} = {{}}$}}${}$", math(&term.text).source);
        for (next, rule) in &term.steps {
            let _ =
                write!(out, "\n\\quad $\\xrightarrow{{\\textsc{{{}}}}} t_{{{next}}}$", text(rule));
        }
        if let Some(remark) = sketch::remark(term.kind) {
            let _ = write!(out, "\n\\quad\\textit{{({remark})}}");
        }
        out.push('\n');
        room.spend(out.len() - before);
    }
}

fn write_chain(out: &mut String, chain: &Chain, room: &mut Room) {
    if !chain.found {
        out.push_str("\nNo chain of laws was found.\n");
    } else if !chain.steps.is_empty() {
        let _ =
            writeln!(out, "\n\\bigskip\\makebox[2em]{{}}${}$", math(&chain.start.string).source);
    }
    for step in &chain.steps {
        if !room.admits_more() {
            return;
        }
        let (after, law) = (marked_math(&step.after).source, text(&clipped(&step.law)));
        room.spend(after.len());
        let _ = writeln!(out, "\n\\makebox[2em]{{$\\equiv$}}${after}$\\qquad\\textsc{{{law}}}");
    }
}

impl Outcome {
    /// A whole document for pdflatex. A derivation that is too large for a page is cut into named parts.
    pub fn to_latex(&mut self) -> String {
        let mut document = LatexDocument::default();
        document.push(self);
        document.finish()
    }
}
