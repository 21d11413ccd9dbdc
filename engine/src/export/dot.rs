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
/// reads, and images set end to end are no image. Several queries are each a cluster.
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
            format!(
                "digraph derivo {{\n  graph [pack=16, packmode=array_ul1, fontname=monospace];\n\
                 {FONTS}{}",
                first.cluster(1)
            )
        });
        start.unwrap_or_default() + &drawing.cluster(self.count)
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
            Figure::Reductions(terms) => reductions(terms, "t"),
            Figure::Inferences(trees) => inferences(trees, "n", Ranks::Upwards),
            Figure::Nothing => String::new(),
        };
        format!(
            "digraph derivo {{\n  graph [label={}, labelloc=t, fontname=monospace];\n\
             {FONTS}{body}}}\n",
            self.caption
        )
    }

    fn cluster(&self, number: usize) -> String {
        let body = match &self.figure {
            Figure::Reductions(terms) if !terms.is_empty() => {
                reductions(terms, &format!("q{number}t"))
            }
            Figure::Inferences(trees) if !trees.nodes.is_empty() => {
                inferences(trees, &format!("q{number}n"), Ranks::Downwards)
            }
            // Graphviz leaves out a cluster that has no node, and its caption too.
            _ => format!("  q{number} [shape=point, style=invis];\n"),
        };
        format!(
            "subgraph cluster_{number} {{\n  graph [label={}, color=gray];\n{body}}}\n",
            self.caption
        )
    }
}

/// The way that edges lead. A graph has only one, and reductions need it to be downwards.
#[derive(Clone, Copy)]
enum Ranks {
    Upwards,
    Downwards,
}

fn reductions(terms: &[GraphTerm], prefix: &str) -> String {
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
            let _ = writeln!(
                dot,
                "  {prefix}{index} -> {prefix}{} [label={}];",
                terms.len().min(*next),
                quoted(&format!(" {rule}"))
            );
        }
    }
    if has_more {
        let _ = writeln!(dot, "  {prefix}{} [label=\"…\", shape=plain];", terms.len());
    }
    dot
}

/// Premises stand above their conclusion, in order, as they do on paper.
fn inferences(trees: &Trees, prefix: &str, ranks: Ranks) -> String {
    let mut dot = String::from(match ranks {
        Ranks::Upwards => "  rankdir=BT;\n  ordering=out;\n  edge [dir=back];\n",
        Ranks::Downwards => "  node [ordering=in];\n",
    });
    for (index, node) in trees.nodes.iter().enumerate() {
        let lines = [if node.is_cut_off { "…" } else { "" }, &node.label, &node.conclusion];
        let label =
            lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
        let look = match node.status {
            Status::Holds => "",
            Status::Fails => FAILURE,
            Status::Stopped => ", style=dotted",
        };
        let _ = writeln!(dot, "  {prefix}{index} [label={}{look}];", quoted(&label));
        for premise in &node.premises {
            let _ = match ranks {
                Ranks::Upwards => writeln!(dot, "  {prefix}{index} -> {prefix}{premise};"),
                Ranks::Downwards => writeln!(dot, "  {prefix}{premise} -> {prefix}{index};"),
            };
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
