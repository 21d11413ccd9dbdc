//! A scene is one step that matters, with the steps after it that only finish its work.

use super::choice::worth_showing;
use super::hiding::Marked;
use super::redex::{Path, Redex};
use super::{Branching, Typing, Words};
use crate::derivation::{Basis, Derivation, NodeId, View};
use crate::graph::TermId;
use crate::rules::RuleId;
use crate::syntax::{Style, Text};
use crate::term::{Id, op};

/// A context that is deeper than this is left out, but for its innermost levels.
const DEEPEST_CONTEXT: usize = 32;
const LEVELS_KEPT: usize = 6;

/// A scene takes in no more steps than this.
const LONGEST_SCENE: usize = 400;

/// One thing that happens in a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scene {
    /// The derivation of its first step.
    pub node: NodeId,
    /// The rule that does the work of that step.
    pub rule: Option<RuleId>,
    /// What happened.
    pub caption: Words,
    /// In how many places the step does something that shows.
    pub places: usize,
    /// The choices that the step makes.
    pub choices: Vec<Branching>,
    /// Whether the step changes only what is hidden, or its rule is marked `routine`.
    pub is_routine: bool,
    /// How many steps it has. Only its first can be at a fork.
    pub length: usize,
    /// The parts of the configurations that it starts from and ends in.
    sides: [Vec<Id>; 2],
    paths: Vec<Path>,
    /// Whether its redex is shown branch by branch too.
    has_picture: bool,
    shows_all: bool,
}

impl Scene {
    fn finished(self) -> Self {
        let choices = worth_showing(self.choices);
        Self { has_picture: !choices.is_empty(), choices, ..self }
    }
}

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
    /// The program as the query has it.
    pub(super) fn program(&self) -> Id {
        self.question.inputs.first().copied().unwrap_or_default()
    }

    pub(super) fn configuration(&mut self, term: TermId) -> Vec<Id> {
        let term = self.term_at(term);
        let known = self.question.query.reduction.as_ref().zip(term);
        known.map(|(it, (term, _))| it.parts(term, &self.solver.store)).unwrap_or_default()
    }

    /// The scene of one step alone. With `shows_all`, nothing is hidden and no step is routine.
    pub fn scene(&mut self, step: NodeId, shows_all: bool) -> Scene {
        self.whole_scene(step, shows_all).finished()
    }

    /// With every choice that the step makes, even of one branch.
    fn whole_scene(&mut self, node: NodeId, shows_all: bool) -> Scene {
        self.on_allowance(|this| {
            let (mut redexes, sides) = (this.redexes(node), this.sides(node));
            let are_marked = redexes.iter().all(|it| this.is_marked_routine(it));
            let is_routine = !shows_all && (are_marked || this.look_alike(&sides, &redexes));
            if !shows_all && !is_routine && redexes.len() > 1 {
                let mut seen = redexes.clone();
                seen.retain(|it| {
                    this.hidden(it.ends[0], Id::NONE) != this.hidden(it.ends[1], Id::NONE)
                });
                redexes = if seen.is_empty() { redexes } else { seen };
            }
            let chosen = redexes.iter().filter(|_| !is_routine);
            let choices = chosen.flat_map(|it| this.choices_below(it.node)).collect();
            let (rule, caption) = (this.rule_of(&redexes[0]), this.caption(&redexes[0]));
            let (places, paths) = (redexes.len(), redexes.into_iter().map(|it| it.path).collect());
            Scene {
                node,
                rule,
                caption,
                places,
                choices,
                is_routine,
                length: 1,
                sides,
                paths,
                has_picture: false,
                shows_all,
            }
        })
    }

    /// The scene that starts with the step between two terms. It goes on through the routine steps
    /// inside that step's result, and through those that carry out the choice that it showed.
    pub fn scene_from(
        &mut self,
        from: TermId,
        mut to: TermId,
        view: View,
        shows_all: bool,
    ) -> Option<Scene> {
        let step = self.step_between(from, to, view)?;
        let mut scene = self.whole_scene(step, shows_all);
        while !shows_all
            && !scene.is_routine
            && scene.length < LONGEST_SCENE
            && let [next] = self.successors(to)[..]
            && self.predecessors(to).len() == 1
            && to != 0
        {
            let step = self.step_between(to, next, view)?;
            let later = self.whole_scene(step, false);
            let is_inside = |path: &Path| scene.paths.iter().any(|outer| path.starts_with(outer));
            let goes_on = later.paths.iter().all(is_inside)
                && (later.is_routine
                    || (scene.choices.first_mut().zip(later.choices.first()))
                        .is_some_and(|(own, later)| own.is_continued_by(later)));
            if !goes_on {
                break;
            }
            let [_, after] = later.sides;
            (scene.sides[1], to) = (after, next);
            scene.length += 1;
        }
        Some(scene.finished())
    }

    /// How the program comes to the term that runs, if that looks different, as a translation does.
    pub fn opening_scene(&mut self, view: View, shows_all: bool) -> Option<Scene> {
        let (program, start) = (self.program(), self.configuration(0));
        let [runs] = start[..] else { return None };
        let shown = [program, runs].map(|term| self.hidden(term, program));
        let is_same = !self.are_shown_otherwise(&shown[..1], &shown[1..]);
        let node =
            *self.roots(view).first().filter(|_| self.question.inputs.len() <= 2 && !is_same)?;
        let translates = self.results(node).contains(&runs);
        let caption = match translates {
            true => "the program is translated, and the translation is what runs",
            false => "before it runs, the program is put in the form that the rules reduce",
        };
        let choices = match translates {
            true => self.on_allowance(|this| worth_showing(this.choices_below(node))),
            false => Vec::new(),
        };
        Some(Scene {
            node,
            rule: None,
            caption: Words::new(caption, &[]),
            places: 1,
            choices,
            is_routine: false,
            length: 0,
            sides: [vec![program], start],
            paths: Vec::new(),
            has_picture: false,
            shows_all,
        })
    }

    fn rule_of(&mut self, redex: &Redex) -> Option<RuleId> {
        if let Basis::Rule(rule) = self.step(redex.node).basis { Some(rule) } else { None }
    }

    fn is_marked_routine(&mut self, redex: &Redex) -> bool {
        self.rule_of(redex).is_some_and(|rule| self.calculus().rule(rule).routine)
    }

    /// Whether a step changes something, and all of that is hidden.
    fn look_alike(&mut self, [before, after]: &[Vec<Id>; 2], redexes: &[Redex]) -> bool {
        let paths: Vec<Path> = redexes.iter().map(|it| it.path.clone()).collect();
        let (part, outer) = (self.program_part(before), outer_path(&paths));
        let written = if outer.is_empty() { self.program() } else { Id::NONE };
        let is_alike = |(index, (before, after)): (usize, (&Id, &Id))| {
            let [a, b] = [*before, *after].map(|term| self.solver.store.at(term, outer));
            before == after || (index == part && self.hidden(a, written) == self.hidden(b, written))
        };
        before != after && before.iter().zip(after).enumerate().all(is_alike)
    }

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
            self.typing_of(&scene.sides[usize::from(is_result)], style)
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
        ShownTerm { text: self.print_configuration(whole, style), has_hidden, outer_levels: 0 }
    }

    /// A node's outputs, if it holds.
    pub fn shown_outputs(&mut self, node: NodeId, style: Style, shows_all: bool) -> Vec<Text> {
        let outputs = self.results(node).into_iter().map(|output| {
            let shown = if shows_all { output } else { self.hidden(output, Id::NONE) };
            self.print(shown, style)
        });
        outputs.collect()
    }

    fn are_shown_otherwise(&mut self, exact: &[Id], shown: &[Id]) -> bool {
        let style = Style::default();
        exact.iter().zip(shown).any(|(a, b)| a != b && self.fold(*a, style) != self.fold(*b, style))
    }
}

/// The way through the part of the context that is too deep to show.
fn outer_path(paths: &[Path]) -> &[usize] {
    let Some(first) = paths.first() else { return &[] };
    let shared = |other: &Path| first.iter().zip(other).take_while(|(a, b)| a == b).count();
    let depth = paths.iter().map(shared).min().unwrap_or(0);
    &first[..if depth > DEEPEST_CONTEXT { depth - LEVELS_KEPT } else { 0 }]
}
