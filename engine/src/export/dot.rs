//! A reduction graph or a derivation in Graphviz's DOT.

use std::fmt::Write;

use super::sketch::{self, GraphTerm, TRUNCATED, Trees, clipped};
use crate::derivation::Status;
use crate::graph::TermKind;
use crate::outcome::Outcome;
use crate::syntax::visible;
use crate::width::Width;

/// A label is wrapped at the first space after this many columns, or at twice as many.
const LINE: usize = 60;

const FAILURE: &str = ", color=firebrick, fontcolor=firebrick, style=dashed";

const FONTS: &str = "  node [shape=box, fontname=monospace];\n  edge [fontname=monospace];\n";

/// The queries of a run as one `digraph`, since Graphviz writes an image for each graph that it
/// reads, and images set end to end are no image. Several queries stand side by side.
#[derive(Default)]
pub struct DotDocument {
    /// Held back until it is known whether it is the only one.
    first: Option<Drawing>,
    count: usize,
}

impl DotDocument {
    /// Adds a query, and gives the text that can be written so far.
    pub fn push(&mut self, outcome: &mut Outcome) -> String {
        let drawing = Drawing::of(outcome);
        self.count += 1;
        if self.count == 1 {
            self.first = Some(drawing);
            return String::new();
        }
        let start = self.first.take().map(|first| {
            format!("digraph derivo {{\n  rankdir=BT;\n{FONTS}{}", first.among_others(1))
        });
        start.unwrap_or_default() + &drawing.among_others(self.count)
    }

    /// The rest of the text.
    pub fn finish(self) -> String {
        match self.first {
            Some(only) => only.alone(),
            None if self.count == 0 => String::new(),
            None => "}\n".into(),
        }
    }
}

impl Outcome {
    /// One `digraph`: the reduction graph if the query has one, and otherwise its derivation.
    pub fn to_dot(&mut self) -> String {
        Drawing::of(self).alone()
    }
}

struct Drawing {
    caption: String,
    figure: Figure,
}

enum Figure {
    Reductions(Vec<GraphTerm>),
    Inferences(Trees),
    Nothing,
}

impl Drawing {
    fn of(outcome: &mut Outcome) -> Self {
        let room = outcome.limits.output;
        let (figure, is_incomplete) = match outcome.derivation() {
            Some(derivation) if derivation.term_count() > 0 => {
                derivation.within(room, |derivation| Figure::Reductions(sketch::graph(derivation)))
            }
            Some(derivation) => {
                derivation.within(room, |derivation| Figure::Inferences(Trees::new(derivation)))
            }
            None => (Figure::Nothing, false),
        };
        let result = outcome
            .why(sketch::style())
            .map_or_else(|| outcome.shown_answers(sketch::style()).0.join(" or "), |why| why.text);
        let verdict = format!(
            "{} in {}{}",
            outcome.verdict(),
            outcome.calculus_id(),
            if result.is_empty() { "" } else { ": " }
        );
        let mut caption =
            vec![clipped(&outcome.statement.summary()), clipped(&(verdict + &result))];
        caption.extend(is_incomplete.then(|| TRUNCATED.into()));
        Self { caption: quoted(&caption.join("\n")), figure }
    }

    fn alone(&self) -> String {
        let body = match &self.figure {
            Figure::Reductions(terms) => reductions(terms, "t", Ranks::Downwards),
            Figure::Inferences(trees) => {
                format!(
                    "  rankdir=BT;\n  ordering=out;\n  edge [dir=back];\n{}",
                    inferences(trees, "n")
                )
            }
            Figure::Nothing => String::new(),
        };
        format!(
            "digraph derivo {{\n  graph [label={}, labelloc=t, fontname=monospace];\n\
             {FONTS}{body}}}\n",
            self.caption
        )
    }

    /// Graphviz would lose the order of premises in a cluster, and the labels of steps if packing.
    fn among_others(&self, number: usize) -> String {
        let (name, tie) = (format!("q{number}"), "[dir=none, style=dotted, color=gray]");
        let body = match &self.figure {
            Figure::Reductions(terms) if !terms.is_empty() => {
                let steps = reductions(terms, &format!("{name}t"), Ranks::Upwards);
                format!("{steps}  {name}t0 -> {name} {tie};\n")
            }
            Figure::Inferences(trees) => {
                let nodes = inferences(trees, &format!("{name}n"));
                let ties: String = (0..trees.roots)
                    .map(|root| format!("  {name} -> {name}n{root} {tie};\n"))
                    .collect();
                format!("  node [ordering=out];\n{nodes}{ties}")
            }
            _ => String::new(),
        };
        format!(
            "subgraph query_{number} {{\n  edge [dir=back];\n  \
             {name} [label={}, shape=note, style=filled, fillcolor=gray92];\n{body}}}\n",
            self.caption
        )
    }
}

/// The way that edges lead. A graph has only one, and derivations need it to be upwards.
#[derive(Clone, Copy)]
enum Ranks {
    Upwards,
    Downwards,
}

fn reductions(terms: &[GraphTerm], prefix: &str, ranks: Ranks) -> String {
    let (mut dot, mut has_more) = (String::new(), false);
    for (index, term) in terms.iter().enumerate() {
        let look = match term.kind {
            TermKind::Value => ", peripheries=2",
            TermKind::Stuck => FAILURE,
            TermKind::Looping => ", style=rounded",
            TermKind::Unexplored => ", style=dotted",
            TermKind::Reducible => "",
        };
        let remark =
            sketch::remark(term.kind).map(|remark| format!("\n({remark})")).unwrap_or_default();
        let _ = writeln!(
            dot,
            "  {prefix}{index} [label={}{look}];",
            quoted(&format!("{}{remark}", term.text))
        );
        for (next, rule) in &term.steps {
            has_more |= *next >= terms.len();
            let next = terms.len().min(*next);
            let (tail, head) = match ranks {
                Ranks::Downwards => (index, next),
                Ranks::Upwards => (next, index),
            };
            let label = quoted(&format!(" {rule}"));
            let _ = writeln!(dot, "  {prefix}{tail} -> {prefix}{head} [label={label}];");
        }
    }
    if has_more {
        let _ = writeln!(dot, "  {prefix}{} [label=\"…\", shape=plain];", terms.len());
    }
    dot
}

/// Premises stand above their conclusion, in order, as they do on paper.
fn inferences(trees: &Trees, prefix: &str) -> String {
    let mut dot = String::new();
    for (index, node) in trees.nodes.iter().enumerate() {
        let lines = [if node.is_cut_off { "…" } else { "" }, &node.label, &node.conclusion.string];
        let label =
            lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
        let look = match node.status {
            Status::Holds => "",
            Status::Fails => FAILURE,
            Status::Stopped => ", style=dotted",
        };
        let _ = writeln!(dot, "  {prefix}{index} [label={}{look}];", quoted(&label));
        for premise in &node.premises {
            let _ = writeln!(dot, "  {prefix}{index} -> {prefix}{premise};");
        }
    }
    dot
}

/// A label that shows exactly `text`. Graphviz reads both escapes and entities in one.
fn quoted(text: &str) -> String {
    let (mut label, mut column) = (String::from('"'), 0);
    for (grapheme, width) in visible(text).cells() {
        let is_break = grapheme == "\n" || (grapheme == " " && column >= LINE);
        if is_break || column >= 2 * LINE {
            label.push_str("\\n");
            column = 0;
        }
        if is_break {
            continue;
        }
        for c in grapheme.chars() {
            match c {
                '"' | '\\' => label.extend(['\\', c]),
                '&' => label.push_str("&amp;"),
                // XML has no way to write these, so they would spoil an SVG.
                '\u{fffe}' | '\u{ffff}' => label.push(char::REPLACEMENT_CHARACTER),
                _ => label.push(c),
            }
        }
        // Graphviz limits a line's bytes, which a run of marks without width would pass.
        column += width.max(grapheme.len() / 8).max(1);
    }
    label + "\""
}
