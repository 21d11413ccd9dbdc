//! One way through a reduction graph, from the start to its end, and the scenes along it.

use std::collections::{BTreeMap, HashSet};
use std::rc::Rc;

use derivo_engine::{Derivation, TermId, View};

use super::scene::Staged;

/// A route is laid this many steps ahead at a time.
const LONGEST_STRIDE: usize = 100_000;

/// What one key may spend on steps that it does not show, in the bytes that output is counted in.
pub const LOOKAHEAD: usize = 1_500_000;

/// That would not reach through more steps than this, so it is not spent on trying.
pub const FURTHEST_SEEN: usize = 400;

pub struct Route {
    view: View,
    shows_all: bool,
    terms: Vec<TermId>,
    /// Whether it goes on beyond its last term.
    pub is_cut: bool,
    /// By the place of its first term.
    scenes: BTreeMap<usize, Rc<Staged>>,
    /// The places of the scenes that are shown, if the route is short enough to know them all.
    pub stops: Option<Vec<usize>>,
}

impl Route {
    pub fn new(derivation: &mut Derivation, start: TermId, view: View, shows_all: bool) -> Self {
        let (is_cut, scenes, stops) = Default::default();
        let mut route = Self { view, shows_all, terms: vec![start], is_cut, scenes, stops };
        route.extend(derivation);
        route
    }

    pub fn term(&self, place: usize) -> TermId {
        self.terms[place]
    }

    /// The place of its last term, which is also how many steps it has.
    pub fn end(&self) -> usize {
        self.terms.len() - 1
    }

    /// Goes on by the first way at each fork, until a term has no step or has been seen.
    pub fn extend(&mut self, derivation: &mut Derivation) {
        let (from, mut last) = (self.end(), self.term(self.end()));
        let mut seen: HashSet<TermId> = self.terms[..from].iter().copied().collect();
        self.is_cut = false;
        while let Some(next) = derivation.successors(last).first().filter(|_| seen.insert(last)) {
            self.is_cut = self.end() == from + LONGEST_STRIDE;
            if self.is_cut {
                break;
            }
            last = *next;
            self.terms.push(last);
        }
        self.stops = None;
        self.stops = self.find_stops(derivation);
    }

    /// Leaves the term at `place` for `next`.
    pub fn turn(&mut self, derivation: &mut Derivation, place: usize, next: TermId) {
        self.terms.truncate(place + 1);
        self.terms.push(next);
        self.scenes.split_off(&place);
        self.extend(derivation);
    }

    pub fn show_all(&mut self, derivation: &mut Derivation, shows_all: bool) {
        self.shows_all = shows_all;
        self.scenes.clear();
        self.extend(derivation);
    }

    fn find_stops(&mut self, derivation: &mut Derivation) -> Option<Vec<usize>> {
        if self.shows_all || self.end() > FURTHEST_SEEN {
            return None;
        }
        let find = |derivation: &mut Derivation| {
            let (mut stops, mut place) = (Vec::new(), self.skip(derivation, 0));
            while place < self.end() {
                stops.push(derivation.has_room().then_some(place)?);
                let after = self.after(derivation, place);
                place = self.skip(derivation, after);
            }
            Some(stops)
        };
        derivation.within(LOOKAHEAD, find).0
    }

    pub fn scene(&mut self, derivation: &mut Derivation, place: usize) -> Option<Rc<Staged>> {
        if !self.scenes.contains_key(&place) {
            let (from, to) = (self.term(place), *self.terms.get(place + 1)?);
            let scene = derivation.scene_from(from, to, self.view, self.shows_all)?;
            self.scenes.insert(place, Rc::new(Staged::new(scene)));
        }
        self.scenes.get(&place).cloned()
    }

    /// The place that the scene at `place` ends at.
    pub fn after(&mut self, derivation: &mut Derivation, place: usize) -> usize {
        let length = self.scene(derivation, place).map_or(1, |staged| staged.scene.length);
        (place + length).min(self.end())
    }

    /// A fork is never skipped, since the way must be asked.
    fn is_skipped(&mut self, derivation: &mut Derivation, place: usize) -> bool {
        !self.shows_all
            && derivation.successors(self.term(place)).len() == 1
            && derivation.has_room()
            && self.scene(derivation, place).is_some_and(|staged| staged.scene.is_routine)
    }

    fn skip(&mut self, derivation: &mut Derivation, from: usize) -> usize {
        (from..self.end()).find(|place| !self.is_skipped(derivation, *place)).unwrap_or(self.end())
    }

    /// The first place to stop at, from `place` on.
    pub fn stop_from(&mut self, derivation: &mut Derivation, place: usize) -> usize {
        match &self.stops {
            Some(stops) => stops.iter().copied().find(|stop| *stop >= place).unwrap_or(self.end()),
            None => derivation.within(LOOKAHEAD, |derivation| self.skip(derivation, place)).0,
        }
    }

    /// Up to `count` of the stops before `place`, the nearest first.
    pub fn stops_before(
        &mut self,
        derivation: &mut Derivation,
        place: usize,
        count: usize,
    ) -> Vec<usize> {
        if let Some(stops) = &self.stops {
            return stops.iter().copied().rev().filter(|stop| *stop < place).take(count).collect();
        }
        let find = |derivation: &mut Derivation| {
            let mut found = Vec::new();
            for earlier in (0..place).rev() {
                let is_known = self.scenes.contains_key(&earlier);
                if found.len() == count || !(found.is_empty() || is_known || derivation.has_room())
                {
                    break;
                } else if !self.is_skipped(derivation, earlier) {
                    // A later stop may turn out to be a part of this scene.
                    let after = self.after(derivation, earlier);
                    found.retain(|stop| *stop >= after);
                    found.push(earlier);
                }
            }
            found
        };
        derivation.within(LOOKAHEAD / 4, find).0
    }
}
