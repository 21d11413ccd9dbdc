//! A reduction graph or a derivation in Graphviz's DOT.

use std::fmt::Write;

use super::sketch::{self, GraphTerm, Room, TRUNCATED, Trees, clipped};
use crate::derivation::Status;
use crate::graph::TermKind;
use crate::outcome::Outcome;
use crate::syntax::visible;

/// A label is wrapped at the first space after this many characters, or at twice as many.
const LINE: usize = 60;

const FAILURE: &str = ", color=firebrick, fontcolor=firebrick, style=dashed";

impl Outcome {
    /// One `digraph`: the reduction graph if the query has one, and otherwise its derivation.
    pub fn to_dot(&mut self) -> String {
        let mut room = Room::new(self.limits.output);
        let body = match self.derivation() {
            Some(derivation) if derivation.term_count() > 0 => {
                reductions(&sketch::graph(derivation, &mut room))
            }
            Some(derivation) => inferences(&Trees::new(derivation, &mut room)),
            None => String::new(),
        };
        let result = self
            .why(sketch::style())
            .map_or_else(|| self.answers(sketch::style()).join(" or "), |why| why.text);
        let verdict = format!(
            "{} in {}{}",
            self.verdict(),
            self.calculus_id(),
            if result.is_empty() { "" } else { ": " }
        );
        let mut caption = vec![clipped(&self.statement.summary()), clipped(&(verdict + &result))];
        caption.extend(room.overflowed.then(|| TRUNCATED.into()));
        let caption = quoted(&caption.join("\n"));
        format!(
            "digraph derivo {{\n  graph [label={caption}, labelloc=t, fontname=monospace];\n  \
             node [shape=box, fontname=monospace];\n  edge [fontname=monospace];\n{body}}}\n"
        )
    }
}

fn reductions(terms: &[GraphTerm]) -> String {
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
            "  t{index} [label={}{look}];",
            quoted(&format!("{}{remark}", term.text))
        );
        for (next, rule) in &term.steps {
            has_more |= *next >= terms.len();
            let _ = writeln!(
                dot,
                "  t{index} -> t{} [label={}];",
                terms.len().min(*next),
                quoted(&format!(" {rule}"))
            );
        }
    }
    if has_more {
        let _ = writeln!(dot, "  t{} [label=\"…\", shape=plain];", terms.len());
    }
    dot
}

/// Premises stand above their conclusion, in order, as they do on paper.
fn inferences(trees: &Trees) -> String {
    let mut dot = String::from("  rankdir=BT;\n  ordering=out;\n  edge [dir=back];\n");
    for (index, node) in trees.nodes.iter().enumerate() {
        let lines = [if node.is_cut_off { "…" } else { "" }, &node.label, &node.conclusion];
        let label =
            lines.into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
        let look = match node.status {
            Status::Holds => "",
            Status::Fails => FAILURE,
            Status::Stopped => ", style=dotted",
        };
        let _ = writeln!(dot, "  n{index} [label={}{look}];", quoted(&label));
        for premise in &node.premises {
            let _ = writeln!(dot, "  n{index} -> n{premise};");
        }
    }
    dot
}

/// A label that shows exactly `text`. Graphviz reads both escapes and entities in one.
fn quoted(text: &str) -> String {
    let (mut label, mut column) = (String::from('"'), 0);
    for c in visible(text).chars() {
        let is_break = c == '\n' || (c == ' ' && column >= LINE);
        if is_break || column >= 2 * LINE {
            label.push_str("\\n");
            column = 0;
        }
        match c {
            _ if is_break => continue,
            '"' | '\\' => label.extend(['\\', c]),
            '&' => label.push_str("&amp;"),
            // XML has no way to write these, so they would spoil an SVG.
            '\u{fffe}' | '\u{ffff}' => label.push(char::REPLACEMENT_CHARACTER),
            _ => label.push(c),
        }
        column += 1;
    }
    label + "\""
}
