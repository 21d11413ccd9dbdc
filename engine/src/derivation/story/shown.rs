//! The terms of a run as text: hidden, marked, and inside a name for a context that is too deep.

use super::hiding::Marked;
use super::redex::Path;
use super::{Scene, Typing};
use crate::derivation::{Derivation, NodeId};
use crate::graph::TermId;
use crate::syntax::{Style, Text};
use crate::term::{Id, op};

/// A context that is deeper than this is left out, but for its innermost levels.
const DEEPEST_CONTEXT: usize = 32;
const LEVELS_KEPT: usize = 6;

/// A term of a run, for a reader.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ShownTerm {
    /// The term, or the whole configuration.
    pub text: Text,
    /// Whether something is hidden in it.
    pub has_hidden: bool,
    /// How many levels of unchanged context around it are left out.
    pub outer_levels: usize,
}

impl Derivation {
    /// What a scene starts from, with the redex marked; or what it ends in, with the result marked.
    /// Another part of a configuration, such as a store, is marked if it changes.
    pub fn scene_term(&mut self, scene: &Scene, is_result: bool, style: Style) -> ShownTerm {
        self.term_inside(scene, is_result, outer_path(&scene.paths), style)
    }

    /// A step's two terms, with the redex marked in the first and what it becomes in the second.
    pub fn marked_step(&mut self, step: NodeId, style: Style) -> [Text; 2] {
        let scene = self.scene(step, true);
        [false, true].map(|is_result| self.term_inside(&scene, is_result, &[], style).text)
    }

    fn term_inside(
        &mut self,
        scene: &Scene,
        is_result: bool,
        outer: &[usize],
        style: Style,
    ) -> ShownTerm {
        let parts = &scene.sides[usize::from(is_result)];
        let (program, store) = (self.program_part(parts), &mut self.solver.store);
        let hole = store.build(op::BOUND, &[]);
        let marked = parts.iter().enumerate().map(|(index, part)| {
            if index != program {
                let is_changed = scene.sides[0].get(index) != scene.sides[1].get(index);
                return Marked { term: *part, pattern: if is_changed { hole } else { Id::NONE } };
            }
            let paths: Vec<&[usize]> =
                scene.paths.iter().map(|path| &path[outer.len()..]).collect();
            let term = store.at(*part, outer);
            Marked { term, pattern: store.holes_at(term, &paths) }
        });
        let exact: Vec<Marked> = marked.collect();
        let written = if outer.is_empty() { self.program() } else { Id::NONE };
        let (mut terms, mut patterns, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (index, part) in exact.iter().enumerate() {
            let is_redex = index == program && !is_result && !scene.is_routine;
            let shown =
                if scene.shows_all { *part } else { self.hidden_around(*part, written, is_redex) };
            let enters_marks = is_result || scene.has_picture;
            values.extend(self.long_values(*part, shown.term, enters_marks, !scene.shows_all));
            terms.push(shown.term);
            patterns.push(shown.pattern);
        }
        let judgment = self.calculus().judgment(self.node(scene.node).formula.judgment);
        let notation = judgment.configuration().filter(|_| terms.len() > 1);
        let print = |this: &mut Self| this.print_parts(notation.as_ref(), &terms, &patterns, style);
        let text = self.with_names(&values, style, print);
        let exact: Vec<Id> = exact.iter().map(|part| part.term).collect();
        ShownTerm {
            text,
            has_hidden: self.are_shown_otherwise(&exact, &terms),
            outer_levels: outer.len(),
        }
    }

    /// The type of what a scene starts from, or ends in.
    pub fn scene_typing(&mut self, scene: &Scene, is_result: bool, style: Style) -> Typing {
        let is_running = scene.length > 0 || is_result;
        if is_running {
            self.typing_of(&scene.sides[usize::from(is_result)], style, scene.shows_all)
        } else {
            self.program_typing(style)
        }
    }

    /// A term of the graph, with nothing marked.
    pub fn shown_term(&mut self, term: TermId, style: Style, shows_all: bool) -> ShownTerm {
        let parts = self.configuration(term);
        let program = self.program();
        let hidden: Vec<Id> = match shows_all {
            true => parts.clone(),
            false => parts.iter().map(|part| self.hidden(*part, program)).collect(),
        };
        let whole = self.solver.store.tuple(&hidden);
        let has_hidden = self.are_shown_otherwise(&parts, &hidden);
        let values = parts
            .iter()
            .filter(|part| term >= self.start_count() && self.is_value(**part))
            .copied();
        let values: Vec<Id> = values.collect();
        let chains = values.into_iter().flat_map(|value| self.chains_inside(value, !shows_all));
        let chains: Vec<Id> = chains.collect();
        let text = self.with_names(&chains, style, |this| this.print_configuration(whole, style));
        ShownTerm { text, has_hidden, outer_levels: 0 }
    }

    /// A node's outputs, if it holds.
    pub fn shown_outputs(&mut self, node: NodeId, style: Style, shows_all: bool) -> Vec<Text> {
        let outputs = self.results(node).into_iter().map(|output| {
            let shown = if shows_all { output } else { self.hidden(output, Id::NONE) };
            self.print(shown, style)
        });
        outputs.collect()
    }

    pub(super) fn are_shown_otherwise(&mut self, exact: &[Id], shown: &[Id]) -> bool {
        let style = Style::default();
        exact.iter().zip(shown).any(|(a, b)| a != b && self.fold(*a, style) != self.fold(*b, style))
    }
}

/// The way through the part of the context that is too deep to show.
pub(super) fn outer_path(paths: &[Path]) -> &[usize] {
    let Some(first) = paths.first() else { return &[] };
    let shared = |other: &Path| first.iter().zip(other).take_while(|(a, b)| a == b).count();
    let depth = paths.iter().map(shared).min().unwrap_or(0);
    &first[..if depth > DEEPEST_CONTEXT { depth - LEVELS_KEPT } else { 0 }]
}
