//! A scene is one step that matters, with the steps after it that only finish its work.

use super::redex::{Path, Redex};
use super::shown::outer_path;
use super::sifting::worth_showing;
use super::{Branching, Words};
use crate::derivation::{Basis, Derivation, NodeId, View};
use crate::graph::TermId;
use crate::rules::RuleId;
use crate::syntax::Style;
use crate::term::{Id, op, sort};

/// A scene takes in no more steps than this, nor steps that test more branches than this in all.
const LONGEST_SCENE: usize = 400;
const MOST_TESTED: usize = 5000;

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
    pub(super) sides: [Vec<Id>; 2],
    pub(super) paths: Vec<Path>,
    /// Whether its redex is shown branch by branch too.
    pub(super) has_picture: bool,
    pub(super) shows_all: bool,
}

impl Scene {
    /// Whether `later` only finishes the choice that this one makes. If so, it is taken in.
    fn takes_in_choice(&mut self, later: &Self) -> bool {
        let ([own, ..], [next, others @ ..]) = (&mut self.choices[..], &later.choices[..]) else {
            return false;
        };
        if !own.is_settled_by(next) {
            return own.is_continued_by(next);
        }
        self.caption = own.several_taken().unwrap_or_else(|| later.caption.clone());
        self.choices.splice(1.., others.iter().cloned());
        true
    }

    fn finished(mut self) -> Self {
        // The rule's own words would be about a branch that the user did not write.
        if let Some(words) = self.choices.first().and_then(Branching::putting_off) {
            self.choices.truncate(1);
            self.caption = words;
        }
        let choices = worth_showing(self.choices);
        Self { has_picture: !choices.is_empty(), choices, ..self }
    }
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
            // Copies of one term take the same step, which is told once.
            let mut told: Vec<Redex> = Vec::new();
            for redex in &redexes {
                if told.iter().all(|other| other.ends != redex.ends) {
                    told.push(Redex { path: Vec::new(), ..*redex });
                }
            }
            let chosen = told.iter().filter(|_| !is_routine);
            let choices = chosen.flat_map(|it| this.choices_below(it.node)).collect();
            let (rule, caption) = (this.rule_of(&redexes[0]), this.caption(&told));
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
    /// inside that step's result, through those that carry out the choice that it showed, and
    /// through the inside of a predefined function.
    pub fn scene_from(
        &mut self,
        from: TermId,
        mut to: TermId,
        view: View,
        shows_all: bool,
    ) -> Option<Scene> {
        let step = self.step_between(from, to, view)?;
        let mut scene = self.whole_scene(step, shows_all);
        // At a fork, what goes into the function is what tells the ways apart.
        let predefined =
            self.predefined_callee(&scene).filter(|_| self.successors(from).len() == 1);
        let mut tested = 0;
        while !shows_all
            && !scene.is_routine
            && scene.length < LONGEST_SCENE
            && tested < MOST_TESTED
            && let [next] = self.successors(to)[..]
            && self.predecessors(to).len() == 1
            && to >= self.start_count()
        {
            let step = self.step_between(to, next, view)?;
            let later = self.whole_scene(step, false);
            tested += later.choices.iter().map(|it| it.branches.len()).sum::<usize>();
            let is_inside = |path: &Path| scene.paths.iter().any(|outer| path.starts_with(outer));
            let goes_on = later.paths.iter().all(is_inside)
                && (later.is_routine || predefined.is_some() || scene.takes_in_choice(&later));
            if !goes_on {
                break;
            } else if let Some(function) = predefined {
                let term = later.sides[1][self.program_part(&later.sides[1])];
                let result = self.solver.store.at(term, &scene.paths[0]);
                scene.caption = Words::new("the predefined {} gives {}", &[function, result]);
            }
            let [_, after] = later.sides;
            (scene.sides[1], to) = (after, next);
            scene.length += 1;
        }
        Some(scene.finished())
    }

    /// The predefined function that a scene's step gives a value to.
    fn predefined_callee(&mut self, scene: &Scene) -> Option<Id> {
        let ([path], before) = (&scene.paths[..], &scene.sides[0]) else { return None };
        let store = &self.solver.store;
        let redex = store.at(*before.get(self.program_part(before))?, path);
        let [function, argument] = store.children(redex).collect::<Vec<_>>()[..] else {
            return None;
        };
        let is_term = store.signature.is_within(store.sort(argument), sort::TERM);
        let shown = self.hidden(function, Id::NONE);
        let (name, store) = (self.fold(shown, Style::default()), &self.solver.store);
        let is_listed = store.op(name) == op::NAME
            && self.calculus().grammar.predefined.iter().any(|it| it.0 == store.text(name));
        // The user may have a definition of the same name.
        let is_predefined = is_listed
            && self.question.spelling.named().into_iter().any(|term| {
                self.question.spelling.is_predefined(term) == Some(true)
                    && self.fold(term, Style::default()) == name
            });
        (is_term && is_predefined && self.is_value(argument)).then_some(function)
    }

    /// [`Derivation::opening_scene_of`] the graph's first start.
    pub fn opening_scene(&mut self, view: View, shows_all: bool) -> Option<Scene> {
        self.opening_scene_of(0, view, shows_all)
    }

    /// How the program comes to a start of the graph, if that looks different, as a translation
    /// does, if translating it makes a choice, or if there are several.
    pub fn opening_scene_of(
        &mut self,
        start: TermId,
        view: View,
        shows_all: bool,
    ) -> Option<Scene> {
        let (program, start) = (self.program(), self.configuration(start));
        let [runs] = start[..] else { return None };
        let shown = [program, runs].map(|term| self.hidden(term, program));
        let differs = self.start_count() > 1 || self.are_shown_otherwise(&shown[..1], &shown[1..]);
        let may_choose = self.source_typer().is_some_and(|typer| typer.translates());
        if !(differs || may_choose) || self.question.inputs.len() > 2 {
            return None;
        }
        let roots = self.roots(view);
        let translation = roots.iter().find(|root| self.results(**root).contains(&runs));
        let (node, translates) = (*translation.or(roots.first())?, translation.is_some());
        let caption = match translates {
            true => "the program is translated, and the translation is what runs",
            false => "before it runs, the program is put in the form that the rules reduce",
        };
        let choices = match translates {
            true => self.on_allowance(|this| worth_showing(this.choices_below(node))),
            false => Vec::new(),
        };
        (differs || !choices.is_empty()).then(|| Scene {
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
}
