//! Tries edits, the cheapest first, by asking the edited query.
//!
//! An edit after which the query fails for another reason is followed by edits for that one. It is
//! followed at once if the query had that failure before. Otherwise the edit may have caused it, and
//! it waits its turn. If it did, the repair is roundabout, and is sought after the direct ones.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Candidate;
use super::agenda::{Agenda, Detour, Task, toll};
use super::conditions::Matcher;
use super::constants::rewritings;
use super::draft::Draft;
use super::forms::reformings;
use super::scene::Scene;
use super::slips::{Suspects, advised, other_types};
use super::trial::{Touched, Trial};
use super::wording::COST_UNIT;
use crate::derivation::{Derivation, NodeId};
use crate::explain::{Cause, MOST_CAUSES};
use crate::library::Library;
use crate::limits::Limits;
use crate::outcome::{Outcome, Trouble, Verdict};
use crate::rules::Calculus;
use crate::syntax::Style;

/// The whole search asks at most this many queries, and takes at most this many steps.
const MOST_QUERIES: usize = 240;
const MOST_STEPS: u64 = 2_000_000;

/// This many edits are tried for each cause after the first.
const TRIES_PER_CAUSE: usize = 28;

/// All that an edit has brought about gets this many queries.
const QUERIES_PER_DETOUR: usize = 24;

/// An edited query may take this many steps, or this many times those of the rejected one.
const STEPS_PER_QUERY: u64 = 400_000;
const TIMES_OUR_STEPS: u64 = 4;

/// Cutting the text into statements costs a step for this many bytes.
const BYTES_PER_STEP: usize = 2;

/// A repair has at most this many edits for failures that its other edits brought about.
const MOST_SURPRISES: usize = 3;

/// How long a failure that the rejected query did not show waits for its turn.
const COST_OF_SURPRISE: u32 = 12;

/// Of two repairs, that whose edits are alike is better, and so is that which uncovers nothing.
const COST_OF_ANOTHER_KIND: u32 = 4;
const COST_OF_HIDDEN_CAUSE: u32 = 4;

/// A roundabout repair that costs more than this has little left of what the user meant.
const DEAREST_DETOUR: u32 = 88;

/// A repair that costs this much more than the best is not worth showing.
const MARGIN: u32 = 36;

/// Edits that make a query hold.
#[derive(Clone)]
pub(super) struct Mending {
    pub draft: Draft,
    pub steps: Vec<Candidate>,
    pub cost: u32,
    /// Whether one of its edits mends what another brought about.
    is_roundabout: bool,
    /// The failures that came to light on the way, and that owe nothing to the edits.
    pub uncovered: Vec<Cause>,
}

/// What a search for the rest of a repair knows of the edits before.
#[derive(Clone, Copy, Default)]
struct Earlier<'a> {
    /// The last one's kind.
    kind: Option<&'a str>,
    /// Whether the query had the next failure already, which is then likely of the same kind.
    is_alike: bool,
    surprises: usize,
    /// The search gives up when this many queries are left.
    reserve: usize,
}

pub(super) struct Search<'a> {
    library: Library,
    calculus: &'a str,
    limits: Limits,
    style: Style,
    queries: usize,
    steps: u64,
    /// The texts that have been asked.
    asked: FxHashSet<String>,
    detours: Vec<Detour>,
    /// The edits on the way to the current trial, and the causes that they uncovered.
    before: Vec<Candidate>,
    behind: Vec<Cause>,
    /// The most that there have been. They are causes even if no repair is found.
    pub most_behind: Vec<Cause>,
}

impl<'a> Search<'a> {
    pub fn new(rejected: &'a Outcome, library: Library, style: Style) -> Self {
        let steps = STEPS_PER_QUERY.max(rejected.spent.saturating_mul(TIMES_OUR_STEPS));
        let steps = steps.min(MOST_STEPS / 2).min(rejected.limits.steps);
        let (calculus, limits) = (&rejected.calculus, Limits { steps, ..rejected.limits.clone() });
        let (queries, steps, asked) = (MOST_QUERIES, MOST_STEPS, FxHashSet::default());
        let (detours, before, behind, most_behind) = Default::default();
        Self {
            library,
            calculus,
            limits,
            style,
            queries,
            steps,
            asked,
            detours,
            before,
            behind,
            most_behind,
        }
    }

    /// Those of one query.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// At most `count` of different kinds, the best first.
    pub fn mendings(&mut self, draft: Draft, count: usize) -> Vec<Mending> {
        let outcome = self.ask(&draft).filter(|outcome| outcome.verdict() == Verdict::Fails);
        let trial = outcome.map(|outcome| self.examine(draft, outcome));
        let Some(trial) = trial else { return Vec::new() };
        let mut found = self.mend(trial, count, Earlier::default());
        let mut detours = std::mem::take(&mut self.detours);
        detours.sort_by_key(|detour| (detour.cost(), detour.edit.cost));
        for detour in detours {
            let bar = found.first().map_or(DEAREST_DETOUR, |best| best.cost);
            if bar <= detour.cost() || self.is_spent(0) {
                break;
            }
            found.extend(self.go_round(detour).filter(|it| it.cost <= DEAREST_DETOUR));
            found.sort_by_key(|mending| mending.cost);
        }
        let best = found.first().map_or(0, |best| best.cost + MARGIN);
        let (mut kinds, is_direct) =
            (FxHashSet::default(), found.first().is_some_and(|it| !it.is_roundabout));
        found.retain(|it| !(is_direct && it.is_roundabout));
        found.retain(|it| it.cost <= best && kinds.insert(it.steps[0].kind.clone()));
        found.truncate(count);
        found
    }

    fn ask(&mut self, draft: &Draft) -> Option<Outcome> {
        self.asked.insert(draft.text.clone()).then_some(())?;
        self.queries = self.queries.checked_sub(1)?;
        let outcome = draft.query()?.ask(&self.library, self.calculus, &self.limits);
        self.pay(outcome.spent + (draft.text.len() / BYTES_PER_STEP) as u64);
        Some(outcome)
    }

    fn pay(&mut self, steps: u64) {
        self.steps = self.steps.saturating_sub(steps);
    }

    /// Runs `work` on a trial's derivation, if it has one, out of the search's steps.
    fn on<T: Default>(
        &mut self,
        outcome: &mut Outcome,
        work: impl FnOnce(&mut Derivation) -> T,
    ) -> T {
        let Some(derivation) = outcome.derivation() else { return T::default() };
        let (result, spent) =
            derivation.on_steps(self.steps.min(self.limits.steps), |derivation| {
                let before = derivation.solver.spent();
                (work(derivation), derivation.solver.spent() - before)
            });
        self.pay(spent);
        result
    }

    fn examine(&mut self, draft: Draft, mut outcome: Outcome) -> Trial {
        let mut failures = self.on(&mut outcome, |derivation| derivation.failures(&draft));
        if let Some(Trouble::Unbound(fault)) = &outcome.trouble {
            failures.places.push(draft.surroundings(fault.span.range()));
        }
        Trial { draft, outcome, failures, mended: Vec::new(), touched: Touched::default() }
    }

    fn mend(&mut self, mut trial: Trial, count: usize, earlier: Earlier) -> Vec<Mending> {
        let Ok(calculus) = self.library.get(self.calculus) else { return Vec::new() };
        let mut scene = Scene::new(trial.outcome.statement.clone(), trial.draft.tokens(&calculus));
        let (mut agenda, mut found) = (Agenda::default(), Vec::<Mending>::new());
        let first_kind = earlier.kind.filter(|_| earlier.is_alike);
        let rank = |kind: &str, cost: u32| {
            if first_kind == Some(kind) { cost.min(COST_UNIT + cost / 8) } else { cost }
        };
        for slip in self.slips(&mut trial, &mut scene, &calculus) {
            agenda.add(rank(&slip.kind, slip.cost), Task::Try(slip));
        }
        let remedies = &calculus.remedies.declared;
        for (index, remedy) in remedies.iter().enumerate() {
            agenda.add(rank(&remedy.name, COST_UNIT * remedy.cost), Task::Propose(index));
        }
        let mut tries = if earlier.kind.is_some() { TRIES_PER_CAUSE } else { MOST_QUERIES };
        while let Some((cost, task)) = agenda.take() {
            // What is still to come is measured by its first edit alone.
            let first_costs = || found.iter().map(|it| it.steps[0].cost);
            let is_enough = (found.len() >= count && first_costs().all(|known| known <= cost))
                || (found.len() == count && earlier.kind.is_some())
                || found.first().is_some_and(|best| cost > best.cost + MARGIN);
            let for_detours = if self.detours.is_empty() { 0 } else { 2 * QUERIES_PER_DETOUR };
            if is_enough || self.is_spent(earlier.reserve.max(for_detours)) {
                break;
            }
            let is_short = |it: &Mending| it.steps.len() <= trial.failures.places.len();
            let is_new =
                |kind: &str| found.iter().all(|it| it.steps[0].kind != kind || !is_short(it));
            let has_short = found.first().is_some_and(is_short);
            let mending = match task {
                Task::Propose(index) if tries > 0 => {
                    let (remedy, scene, style) = (&remedies[index], &mut scene, self.style);
                    let candidates = self.on(&mut trial.outcome, |derivation| {
                        Matcher { derivation, scene, remedy }.candidates(style)
                    });
                    for candidate in candidates {
                        agenda.add(rank(&candidate.kind, candidate.cost), Task::Try(candidate));
                    }
                    None
                }
                Task::Try(edit) if tries > 0 && is_new(&edit.kind) => {
                    let before = self.queries;
                    let mending = self.attempt(&trial, edit, earlier, &mut agenda);
                    tries -= usize::from(self.queries < before);
                    mending
                }
                Task::Follow(edit, next) if is_new(&edit.kind) && !has_short => {
                    self.surprised(edit, *next, earlier)
                }
                _ => None,
            };
            found.extend(mending);
            found.sort_by_key(|mending| mending.cost);
        }
        found
    }

    fn is_spent(&self, reserve: usize) -> bool {
        self.queries <= reserve || self.steps == 0 || self.limits.monitor.is_cancelled()
    }

    /// Sets the scene, and gives the edits that need no rules.
    fn slips(
        &mut self,
        trial: &mut Trial,
        scene: &mut Scene,
        calculus: &Calculus,
    ) -> Vec<Candidate> {
        if let Some(Trouble::Unbound(fault)) = &trial.outcome.trouble {
            let span = fault.span.range();
            let mut slips = Suspects::at(scene, span.clone()).respellings(scene, calculus);
            slips.extend(advised(scene, span.clone(), &fault.message));
            slips.extend(other_types(scene, span, calculus));
            return slips;
        }
        let (Some(trail), style) = (&trial.failures.first, self.style) else { return Vec::new() };
        self.on(&mut trial.outcome, |derivation| {
            scene.look_along(derivation, &trail.told);
            let respellings = Suspects::of(scene, derivation).respellings(scene, calculus);
            [respellings, rewritings(scene, derivation), reformings(scene, derivation, style)]
                .concat()
        })
    }

    fn attempt(
        &mut self,
        trial: &Trial,
        edit: Candidate,
        earlier: Earlier,
        agenda: &mut Agenda,
    ) -> Option<Mending> {
        let draft = trial.draft.edited(&edit.splices)?;
        let outcome = self.ask(&draft)?;
        if outcome.verdict() == Verdict::Holds {
            let (cost, steps) = (edit.cost, vec![edit]);
            return Some(Mending { draft, cost, steps, is_roundabout: false, uncovered: vec![] });
        }
        let mut next =
            (outcome.verdict() == Verdict::Fails).then(|| self.examine(draft, outcome))?;
        let (before, after) = (&trial.failures.places, &next.failures.places);
        next.mended = trial.mended.iter().chain(before.first()).cloned().collect();
        next.touched = trial.touched.with(&edit, &trial.draft);
        // An edit that only hid a failure behind a new one is found out when that failure is back.
        if after.iter().any(|place| trial.mended.contains(place) && !before.contains(place)) {
            return None;
        }
        let overlaps = |a: &Range<usize>, b: &Range<usize>| a.start == b.start || a.end == b.end;
        let is_known = |place| before.iter().any(|known| overlaps(known, place));
        let at_first = |places: &[Range<usize>]| {
            places.iter().filter(|place| Some(*place) == before.first()).count()
        };
        let is_mended = at_first(after) < at_first(before);
        if is_mended && after.len() < before.len() && after.iter().all(is_known) {
            return self.follow(edit, next, Earlier { is_alike: true, ..earlier });
        }
        // With more causes than are looked for, each edit would seem to uncover one.
        let delay = if next.failures.is_in_an_edit || after.len() >= MOST_CAUSES {
            return None;
        } else if is_mended {
            COST_OF_SURPRISE
        } else if after.len() <= before.len() && next.failures.words != trial.failures.words {
            // One place may have several mistakes, of which the rules see one at a time.
            COST_OF_SURPRISE + edit.cost
        } else {
            return None;
        };
        agenda.add(edit.cost + delay, Task::Follow(edit, Box::new(next)));
        None
    }

    /// Follows an edit after which the query fails where it did not before.
    fn surprised(&mut self, edit: Candidate, mut next: Trial, earlier: Earlier) -> Option<Mending> {
        let (uncovered, earlier) =
            (self.uncovered(&mut next), Earlier { is_alike: false, ..earlier });
        if uncovered.is_empty() && earlier.surprises == 0 {
            let (before, behind) = (self.before.clone(), self.behind.clone());
            self.detours.push(Detour { before, behind, edit, next });
            return None;
        } else if uncovered.is_empty() {
            let surprises = Some(earlier.surprises + 1).filter(|it| *it <= MOST_SURPRISES)?;
            let toll = toll(&edit);
            let mut mending = self.follow(edit, next, Earlier { surprises, ..earlier })?;
            mending.cost += toll;
            return Some(mending);
        }
        let outer = self.behind.len();
        self.behind.extend(uncovered.iter().cloned());
        let is_sure = earlier.surprises == 0 && edit.cost < 4 * COST_UNIT;
        if is_sure && self.behind.len() > self.most_behind.len() {
            self.most_behind.clone_from(&self.behind);
        }
        let mending = self.follow(edit, next, earlier);
        self.behind.truncate(outer);
        let mut mending = mending?;
        mending.cost += COST_OF_HIDDEN_CAUSE;
        mending.uncovered.splice(..0, uncovered);
        Some(mending)
    }

    fn go_round(&mut self, detour: Detour) -> Option<Mending> {
        let (least, toll) = (detour.cost(), toll(&detour.edit));
        let Detour { before, behind, edit, next } = detour;
        let reserve = self.queries.saturating_sub(QUERIES_PER_DETOUR);
        let mut mending =
            self.follow(edit, next, Earlier { surprises: 1, reserve, ..Earlier::default() })?;
        mending.cost = least.max(mending.cost + toll);
        mending.steps.splice(..0, before);
        // What came to light after the detour may owe something to it.
        Some(Mending { is_roundabout: true, uncovered: behind, ..mending })
    }

    fn follow(&mut self, edit: Candidate, next: Trial, earlier: Earlier) -> Option<Mending> {
        // What follows from one first edit leaves some queries for the others.
        let others = if earlier.kind.is_none() { self.queries / 4 } else { 0 };
        let earlier =
            Earlier { kind: Some(&edit.kind), reserve: earlier.reserve.max(others), ..earlier };
        self.before.push(edit.clone());
        let mending = self.mend(next, 1, earlier).into_iter().next();
        self.before.pop();
        let mut mending = mending?;
        // A repair is about as drastic as its worst edit, whatever the number of causes.
        mending.cost = mending.cost.max(edit.cost) + 1 + mending.cost.min(edit.cost) / 16;
        mending.cost += if mending.steps[0].kind == edit.kind { 0 } else { COST_OF_ANOTHER_KIND };
        mending.steps.insert(0, edit);
        Some(mending)
    }

    /// The causes of a trial that owe nothing to the edits, as those of the workbook. There are none
    /// unless the first is among them.
    fn uncovered(&mut self, trial: &mut Trial) -> Vec<Cause> {
        let Trial { draft, outcome, failures, touched, .. } = trial;
        let (query, style) = (outcome.statement.clone(), self.style);
        let mut causes = match &failures.first {
            None => outcome.why(style).map(|why| why.causes).unwrap_or_default(),
            Some(first) => self.on(outcome, |derivation| {
                let is_apart = |derivation: &mut Derivation, path: &[NodeId]| {
                    let scene = Scene::new(query.clone(), Vec::new());
                    !derivation.owes_to_edits(path, scene, (draft, touched))
                };
                if !is_apart(derivation, &first.told) {
                    return Vec::new();
                }
                let mut causes = derivation.causes(&draft.text, style);
                let mut is_first = true;
                causes.retain(|it| std::mem::take(&mut is_first) || is_apart(derivation, &it.path));
                causes.iter_mut().for_each(|cause| derivation.detach(cause));
                causes
            }),
        };
        for underline in causes.iter_mut().flat_map(|cause| &mut cause.underlines) {
            underline.span = draft.origin(underline.span.clone());
        }
        causes
    }
}
