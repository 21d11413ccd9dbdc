//! A walk along a run, scene by scene, which asks the way at a fork.

use std::collections::HashSet;
use std::rc::Rc;

use derivo_engine::{Derivation, TermId, TermKind, View};

use super::branches::Table;
use super::route::Route;
use super::scene::Staged;
use super::terms::MARGIN;
use super::{Easel, Slide};
use crate::explorer::action::Action;
use crate::explorer::line::{Line, counted, grouped};
use crate::explorer::theme::Ink;

/// How many ways of a fork are listed around the chosen one.
const WAYS_SHOWN: usize = 8;

pub struct Walk {
    view: View,
    shows_all: bool,
    route: Route,
    /// How the program comes to the term that runs, if that needs saying.
    opening: Option<Rc<Staged>>,
    /// A place on the route, or else the opening.
    place: Option<usize>,
    beat: usize,
}

impl Walk {
    pub fn new(derivation: &mut Derivation, view: View, shows_all: bool) -> Self {
        Self::from_start(derivation, 0, view, shows_all)
    }

    fn from_start(derivation: &mut Derivation, start: TermId, view: View, shows_all: bool) -> Self {
        let route = Route::new(derivation, start, view, shows_all);
        let opening = opening(derivation, start, view, shows_all);
        let mut walk = Self { view, shows_all, route, opening, place: None, beat: 0 };
        walk.go_to_start(derivation);
        walk
    }

    /// Shows or hides what is routine, and stays at the same scene.
    pub fn show_all(&mut self, derivation: &mut Derivation, shows_all: bool) {
        if std::mem::replace(&mut self.shows_all, shows_all) == shows_all {
            return;
        }
        let was_at_start = self.beat == 0 && self.previous(derivation).is_none();
        self.route.show_all(derivation, shows_all);
        self.opening = opening(derivation, self.route.term(0), self.view, shows_all);
        match self.place {
            _ if was_at_start => self.go_to_start(derivation),
            Some(place) => {
                let around = self.route.stops_before(derivation, place, 1).pop();
                let around = around.filter(|stop| self.route.after(derivation, *stop) > place);
                self.place = around.or_else(|| Some(self.route.stop_from(derivation, place)));
            }
            None => {}
        }
        self.beat = self.beat.min(self.last_beat(derivation));
    }

    fn go_to_start(&mut self, derivation: &mut Derivation) {
        self.place = self.opening.is_none().then(|| self.route.stop_from(derivation, 0));
        self.beat = 0;
    }

    fn staged(&mut self, derivation: &mut Derivation, place: Option<usize>) -> Option<Rc<Staged>> {
        place.map_or(self.opening.clone(), |place| self.route.scene(derivation, place))
    }

    fn last_beat(&mut self, derivation: &mut Derivation) -> usize {
        self.staged(derivation, self.place).map_or(0, |staged| staged.table.last_beat())
    }

    /// The place of the scene before this one, if there is such a scene.
    fn previous(&mut self, derivation: &mut Derivation) -> Option<Option<usize>> {
        let stop = self.route.stops_before(derivation, self.place?, 1).pop();
        (stop.is_some() || self.opening.is_some()).then_some(stop)
    }

    pub fn is_at_end(&self) -> bool {
        self.place == Some(self.route.end())
    }

    /// The exact term that the scene starts from.
    pub fn term(&self) -> TermId {
        self.route.term(self.place.unwrap_or(0))
    }

    /// That term, and the one after it if there is one.
    pub fn terms(&self) -> Vec<TermId> {
        let place = self.place.unwrap_or(0);
        (place..=self.route.end().min(place + 1)).map(|place| self.route.term(place)).collect()
    }

    /// The terms that a fork here leads to, and which of them the route takes. The opening forks
    /// if the program has several starts.
    fn fork(&self, derivation: &Derivation) -> Option<(Vec<TermId>, usize)> {
        let (ways, taken): (Vec<TermId>, _) = match self.place {
            _ if self.is_at_end() => return None,
            Some(place) => (derivation.successors(self.term()), self.route.term(place + 1)),
            None => ((0..derivation.start_count()).collect(), self.term()),
        };
        let way = ways.iter().position(|next| *next == taken)?;
        (ways.len() > 1).then_some((ways, way))
    }

    /// Says whether the action meant anything here. Playing stops at a fork, to ask the way.
    pub fn act(
        &mut self,
        action: Action,
        derivation: &mut Derivation,
        is_playing: &mut bool,
    ) -> bool {
        match (action, self.place) {
            (Action::Right, _) if self.beat < self.last_beat(derivation) => self.beat += 1,
            (Action::Right, place) if !self.is_at_end() => {
                let after = place.map_or(0, |place| self.route.after(derivation, place));
                self.go_to(derivation, after);
            }
            (Action::Left, _) if self.beat > 0 => self.beat -= 1,
            (Action::Left, _) => {
                let Some(previous) = self.previous(derivation) else { return false };
                self.place = previous;
                self.beat = self.last_beat(derivation);
            }
            (Action::Up | Action::Down, place) => {
                let Some((ways, way)) = self.fork(derivation) else { return false };
                let by = if action == Action::Up { ways.len() - 1 } else { 1 };
                let next = ways[(way + by) % ways.len()];
                match place {
                    Some(place) => self.route.turn(derivation, place, next),
                    None => *self = Self::from_start(derivation, next, self.view, self.shows_all),
                }
                self.beat = self.last_beat(derivation);
            }
            (Action::First, _) => self.go_to_start(derivation),
            (Action::Last, _) => self.go_to(derivation, self.route.end()),
            _ => return false,
        }
        *is_playing &= self.fork(derivation).is_none() || self.beat < self.last_beat(derivation);
        true
    }

    fn go_to(&mut self, derivation: &mut Derivation, place: usize) {
        let place = self.route.stop_from(derivation, place);
        if place == self.route.end() && self.route.is_cut {
            self.route.extend(derivation);
        }
        (self.place, self.beat) = (Some(place), 0);
    }

    /// Scenes are counted where all are known, and otherwise steps are.
    fn number(&self, place: usize) -> usize {
        let scenes =
            self.route.stops.as_ref().map(|stops| stops.partition_point(|stop| *stop < place));
        scenes.unwrap_or(place) + 1
    }

    fn total(&self) -> usize {
        self.number(self.route.end()) - 1
    }

    pub fn progress(&self) -> String {
        let (total, more) = (self.total(), if self.route.is_cut { " or more" } else { "" });
        match self.place {
            None => format!("before step 1 of {}{more}", grouped(total)),
            Some(_) if self.is_at_end() => format!("after {}", counted(total, "step")),
            Some(place) => {
                format!("step {} of {}{more}", grouped(self.number(place)), grouped(total))
            }
        }
    }

    fn margin(&self, place: Option<usize>, ink: Ink) -> Line {
        let number = place.map(|place| self.number(place).to_string()).unwrap_or_default();
        Line::new(format!("{:>3}", if number.len() < MARGIN { &number } else { "" }), ink)
    }

    pub(super) fn slide(&mut self, easel: &mut Easel) -> Slide {
        let staged = self.staged(easel.derivation, self.place);
        let mut slide = match &staged {
            Some(staged) => self.scene_slide(easel, staged),
            None => self.ending(easel),
        };
        let Some(place) = self.place else { return slide };
        let room = easel.height.saturating_sub(slide.picture.len() + 1);
        let stops = self.route.stops_before(easel.derivation, place, room.max(1));
        let shown_from = stops.first().map_or(0, |stop| self.route.after(easel.derivation, *stop));
        let taken_in = staged.map_or(0, |staged| staged.scene.length - 1);
        slide.hidden_steps = place.saturating_sub(shown_from) + taken_in;
        let reaches_start =
            stops.len() < room && stops.last().is_none_or(|it| self.number(*it) == 1);
        let opening = (self.opening.is_some() && reaches_start).then_some(None);
        for place in stops
            .into_iter()
            .map(Some)
            .chain(opening)
            .take(room)
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
        {
            let Some(staged) = self.staged(easel.derivation, place) else { continue };
            let typing = easel.derivation.scene_typing(&staged.scene, false, easel.type_style());
            let print =
                |easel: &mut Easel, style| easel.derivation.scene_term(&staged.scene, false, style);
            slide.earlier.push(easel.earlier(self.margin(place, Ink::Faint), &typing, print));
        }
        slide
    }

    fn scene_slide(&self, easel: &mut Easel, staged: &Staged) -> Slide {
        let margin = self.margin(self.place, Ink::Key);
        let Some((ways, way)) = self.fork(easel.derivation) else {
            let result = staged.result(easel);
            return staged.slide(easel, margin, self.beat, result);
        };
        let first = way.saturating_sub(WAYS_SHOWN / 2).min(ways.len().saturating_sub(WAYS_SHOWN));
        let listed =
            ways.iter().enumerate().skip(first).take(WAYS_SHOWN).filter_map(|(index, next)| {
                let (view, shows_all) = (self.view, self.shows_all);
                let scene = match self.place {
                    Some(_) => easel.derivation.scene_from(self.term(), *next, view, shows_all),
                    None => easel.derivation.opening_scene_of(*next, view, shows_all),
                }?;
                let typing = easel.derivation.scene_typing(&scene, true, easel.type_style());
                let stem =
                    Line::new(if index + 1 == ways.len() { " ╰" } else { " ├" }, Ink::Border);
                let stem = if index == way {
                    stem.and("━▶", Ink::Focus)
                } else {
                    stem.and("──", Ink::Border)
                };
                let row = easel.earlier(stem, &typing, |easel, style| {
                    easel.derivation.scene_term(&scene, true, style)
                });
                let lit = |(text, ink): (String, Ink)| {
                    let is_marked = ink == Ink::Plain && !text.trim().is_empty();
                    (text, if is_marked { Ink::Selected } else { ink })
                };
                Some(if index == way { Line(row.0.into_iter().map(lit).collect()) } else { row })
            });
        let listed: Vec<Line> = listed.collect();
        let terms: HashSet<String> =
            listed.iter().map(|row| row.text().chars().skip(MARGIN).collect()).collect();
        let alike = match terms.len() < listed.len() && !self.shows_all {
            true => ", of which some differ only in what `a` shows",
            false => "",
        };
        let mut slide = staged.slide(easel, margin, self.beat, listed);
        if self.beat >= staged.table.last_beat() {
            slide.focus += way - first;
            let forks = if self.place.is_some() { "term steps" } else { "program can start" };
            slide.caption = format!(
                "A fork: this {forks} in {}{alike}. Choose one with `↑` `↓`, and take it with `→`. {}",
                counted(ways.len(), "way"),
                slide.caption
            );
        }
        slide
    }

    fn ending(&self, easel: &mut Easel) -> Slide {
        let (term, steps) = (self.term(), counted(self.total(), "step"));
        let (mut table, has_stepped) = (Table::default(), self.total() > 0);
        let (caption, sign) = match easel.derivation.term_kind(term) {
            TermKind::Value => {
                let words = easel.derivation.answering(term);
                let words = easel.say(&words, 44);
                let colon = if words.is_empty() { "" } else { ": " };
                let when = if has_stepped { format!(", after {steps}") } else { " already".into() };
                (format!("This is a value{when}{colon}{words}."), Line::new("  ✓", Ink::Holds))
            }
            TermKind::Stuck => {
                table = Table::new(easel.derivation.stuck_choices(term));
                let refusal = easel.derivation.refused_step(term, easel.style.within(44));
                let reason = refusal.as_deref().unwrap_or("it is no value, and no rule reduces it");
                let when = if has_stepped { format!("after {steps}") } else { "at once".into() };
                (format!("This is stuck {when}: {reason}."), Line::new("  ✗", Ink::Fails))
            }
            TermKind::Unexplored => (
                "The search stopped before it reduced this term.".into(),
                Line::new("  ∞", Ink::Stopped),
            ),
            _ => (
                format!(
                    "After {steps} the walk is back at a term that it has seen: this is a loop."
                ),
                Line::new("  ↺", Ink::Stopped),
            ),
        };
        let shown = easel.fitted(|it, style| it.shown_term(term, style, self.shows_all));
        let typing = easel.derivation.shown_typing(term, easel.type_style(), self.shows_all);
        let mut picture = easel.term(sign, &shown, &typing);
        let (beat, around) = (table.last_beat(), picture.len());
        let rows = easel.narrowed(MARGIN, |easel| table.draw(easel, beat, around)).rows;
        picture.extend((!rows.is_empty()).then(Line::default));
        picture.extend(rows.into_iter().map(|row| Line::indent(MARGIN).then(row)));
        let (title, has_hidden) = ("Reduction".into(), shown.has_hidden);
        Slide { title, caption, picture, has_hidden, ..Slide::default() }
    }
}

fn opening(
    derivation: &mut Derivation,
    start: TermId,
    view: View,
    shows_all: bool,
) -> Option<Rc<Staged>> {
    derivation.opening_scene_of(start, view, shows_all).map(|scene| Rc::new(Staged::new(scene)))
}
