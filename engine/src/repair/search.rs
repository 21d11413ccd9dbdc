//! Tries edits, the cheapest first, by asking the edited query.
//!
//! An edit after which the query fails for another reason is followed by edits for that one. It is
//! followed at once if the query had that failure before. Otherwise the edit may have caused it, and
//! it waits its turn.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Candidate;
use super::conditions::Matcher;
use super::draft::Draft;
use super::scene::Scene;
use super::slips::{MISSPELLING, Suspects, advised, requotings};
use super::wording::COST_UNIT;
use crate::derivation::View;
use crate::explain::{Cause, Trail};
use crate::library::Library;
use crate::limits::Limits;
use crate::outcome::{Outcome, Trouble, Verdict};
use crate::syntax::Style;

/// The whole search asks at most this many queries, and takes at most this many steps.
const MOST_QUERIES: usize = 160;
const MOST_STEPS: u64 = 4_000_000;

/// Of those queries, one more cause gets this many.
const QUERIES_PER_CAUSE: usize = 14;

/// An edited query may take this many steps, or this many times those of the rejected one.
const STEPS_PER_QUERY: u64 = 400_000;
const TIMES_OUR_STEPS: u64 = 4;

/// Cutting the text into statements costs a step for this many bytes.
const BYTES_PER_STEP: usize = 2;

/// A repair has at most this many edits for failures that the rejected query did not show.
const MOST_SURPRISES: usize = 3;
const COST_OF_SURPRISE: u32 = 12;
const COST_OF_ONE_MORE: u32 = 1;

/// A repair that costs this much more than the best is not worth showing.
const MARGIN: u32 = 36;

/// The path of a cause that an edit uncovers is kept as this much text.
const MOST_GOALS: usize = 200;
const GOAL_WIDTH: usize = 400;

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

/// A draft that fails.
struct Trial {
    draft: Draft,
    outcome: Outcome,
    first: Option<Trail>,
    /// For each cause, the bytes of the workbook that it is about.
    places: Vec<Range<usize>>,
    /// The places that earlier edits were for.
    mended: Vec<Range<usize>>,
}

enum Task {
    Propose(usize),
    Try(Candidate),
    Follow(Candidate, Box<Trial>),
}

/// What is left to do for one trial, by cost and then by age.
#[derive(Default)]
struct Agenda(BTreeMap<(u32, usize), Task>, usize);

impl Agenda {
    fn add(&mut self, cost: u32, task: Task) {
        self.1 += 1;
        self.0.insert((cost, self.1), task);
    }
}

/// What a search for the rest of a repair knows of the edits before.
#[derive(Clone, Copy, Default)]
struct Earlier<'a> {
    /// The last one's kind, which is tried first.
    kind: Option<&'a str>,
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
}

impl<'a> Search<'a> {
    pub fn new(rejected: &'a Outcome, library: Library, style: Style) -> Self {
        let steps = STEPS_PER_QUERY.max(rejected.spent.saturating_mul(TIMES_OUR_STEPS));
        let steps = steps.min(MOST_STEPS / 2).min(rejected.limits.steps);
        let (calculus, limits) = (&rejected.calculus, Limits { steps, ..rejected.limits.clone() });
        let (queries, steps, asked) = (MOST_QUERIES, MOST_STEPS, FxHashSet::default());
        Self { library, calculus, limits, style, queries, steps, asked }
    }

    /// Those of one query.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// At most `count` of different kinds, the best first.
    pub fn mendings(&mut self, draft: Draft, count: usize) -> Vec<Mending> {
        let outcome = self.ask(&draft).filter(|outcome| outcome.verdict() == Verdict::Fails);
        let trial = outcome.map(|outcome| self.examine(draft, outcome));
        trial.map(|trial| self.mend(trial, count, Earlier::default())).unwrap_or_default()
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
        work: impl FnOnce(&mut crate::Derivation) -> T,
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
        let (trails, mut places): (Vec<Trail>, Vec<_>) = self.on(&mut outcome, |derivation| {
            let root = derivation.failing_root(View::Search);
            let trails = root.map(|root| derivation.trails(root, &draft.text)).unwrap_or_default();
            let places = trails.iter().map(|trail| {
                let innermost = derivation.located(&trail.told).pop();
                innermost.map_or(0..0, |(_, tree)| derivation.question.ast[tree].span.range())
            });
            let places = places.map(|span| draft.surroundings(span)).collect();
            (trails, places)
        });
        if let Some(Trouble::Unbound(fault)) = &outcome.trouble {
            places.push(draft.surroundings(fault.span.range()));
        }
        Trial { first: trails.into_iter().next(), draft, outcome, places, mended: Vec::new() }
    }

    fn mend(&mut self, mut trial: Trial, count: usize, earlier: Earlier) -> Vec<Mending> {
        let Ok(calculus) = self.library.get(self.calculus) else { return Vec::new() };
        let mut scene = Scene::new(trial.outcome.statement.clone(), trial.draft.tokens(&calculus));
        let (mut agenda, mut found) = (Agenda::default(), Vec::<Mending>::new());
        let rank = |kind: &str, cost: u32| if earlier.kind == Some(kind) { cost / 8 } else { cost };
        for slip in self.slips(&mut trial, &mut scene) {
            agenda.add(rank(&slip.kind, slip.cost), Task::Try(slip));
        }
        let remedies = &calculus.remedies.declared;
        for (index, remedy) in remedies.iter().enumerate() {
            agenda.add(rank(&remedy.name, COST_UNIT * remedy.cost), Task::Propose(index));
        }
        while let Some(((cost, _), task)) = agenda.0.pop_first() {
            // What is still to come is measured by its first edit alone.
            let first_costs = || found.iter().map(|it| it.steps[0].cost);
            let is_enough = (found.len() >= count && first_costs().all(|known| known <= cost))
                || (found.len() == count && earlier.kind.is_some())
                || found.first().is_some_and(|best| cost > best.cost + MARGIN);
            if is_enough || self.is_spent(earlier.reserve) {
                break;
            }
            let is_new = |kind: &str| {
                found
                    .iter()
                    .all(|it| it.steps[0].kind != kind || it.steps.len() > trial.places.len())
            };
            let has_direct = found.first().is_some_and(|it| it.steps.len() <= trial.places.len());
            let mending = match task {
                Task::Propose(index) => {
                    let (remedy, scene, style) = (&remedies[index], &mut scene, self.style);
                    let candidates = self.on(&mut trial.outcome, |derivation| {
                        Matcher { derivation, scene, remedy }.candidates(style)
                    });
                    for candidate in candidates {
                        agenda.add(rank(&candidate.kind, candidate.cost), Task::Try(candidate));
                    }
                    None
                }
                Task::Try(edit) if is_new(&edit.kind) => {
                    self.attempt(&trial, edit, earlier, &mut agenda)
                }
                Task::Follow(edit, next) if is_new(&edit.kind) && !has_direct => {
                    self.surprised(edit, *next, earlier)
                }
                _ => None,
            };
            found.extend(mending);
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

    fn is_spent(&self, reserve: usize) -> bool {
        self.queries <= reserve || self.steps == 0 || self.limits.monitor.is_cancelled()
    }

    /// Sets the scene, and gives the edits that need no rules.
    fn slips(&mut self, trial: &mut Trial, scene: &mut Scene) -> Vec<Candidate> {
        if let Some(Trouble::Unbound(fault)) = &trial.outcome.trouble {
            let (suspects, calculus) =
                (Suspects::at(scene, fault.span.range()), self.library.get(self.calculus));
            let respellings = calculus.map(|calculus| suspects.respellings(scene, &calculus));
            let advised = advised(scene, fault.span.range(), &fault.message);
            return respellings.into_iter().flatten().chain(advised).collect();
        }
        let Some(trail) = &trial.first else { return Vec::new() };
        self.on(&mut trial.outcome, |derivation| {
            scene.look_along(derivation, trail);
            let respellings =
                Suspects::of(scene, derivation).respellings(scene, derivation.calculus());
            [respellings, requotings(scene, derivation)].concat()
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
            return Some(Mending {
                draft,
                cost: edit.cost,
                steps: vec![edit],
                is_roundabout: false,
                uncovered: vec![],
            });
        }
        let mut next =
            (outcome.verdict() == Verdict::Fails).then(|| self.examine(draft, outcome))?;
        next.mended = trial.mended.iter().chain(trial.places.first()).cloned().collect();
        // An edit that only hid a failure behind a new one is found out when that failure is back.
        let is_back =
            |place: &Range<usize>| trial.mended.contains(place) && !trial.places.contains(place);
        if next.places.iter().any(is_back) {
            return None;
        }
        let overlaps = |a: &Range<usize>, b: &Range<usize>| a.start == b.start || a.end == b.end;
        let at_first = |places: &[Range<usize>]| {
            places.iter().filter(|place| Some(*place) == trial.places.first()).count()
        };
        let is_known = |place| trial.places.iter().any(|known| overlaps(known, place));
        if next.places.len() < trial.places.len() && next.places.iter().all(is_known) {
            return self.follow(edit, next, earlier);
        } else if at_first(&next.places) < at_first(&trial.places)
            && earlier.surprises < MOST_SURPRISES
        {
            agenda.add(edit.cost + COST_OF_SURPRISE, Task::Follow(edit, Box::new(next)));
        }
        None
    }

    /// Follows an edit after which the query fails where it did not before.
    fn surprised(&mut self, edit: Candidate, mut next: Trial, earlier: Earlier) -> Option<Mending> {
        let is_apart = edit.kind == MISSPELLING || !self.depends_on_edits(&mut next);
        let uncovered = if is_apart { self.causes(&mut next) } else { Vec::new() };
        let earlier = Earlier { surprises: earlier.surprises + 1, ..earlier };
        let mut mending = self.follow(edit, next, earlier)?;
        mending.cost += if is_apart { 0 } else { COST_OF_SURPRISE };
        mending.is_roundabout |= !is_apart;
        mending.uncovered.splice(..0, uncovered);
        Some(mending)
    }

    fn follow(&mut self, edit: Candidate, next: Trial, earlier: Earlier) -> Option<Mending> {
        let share = QUERIES_PER_CAUSE * (next.places.len() + 1);
        let reserve = earlier.reserve.max(self.queries.saturating_sub(share));
        let earlier = Earlier { kind: Some(&edit.kind), reserve, ..earlier };
        let mut mending = self.mend(next, 1, earlier).pop()?;
        // A repair is as drastic as its worst edit, whatever the number of causes.
        mending.cost = mending.cost.max(edit.cost) + COST_OF_ONE_MORE;
        mending.steps.insert(0, edit);
        Some(mending)
    }

    /// Whether the term that fails first has an edit in it, or in what its names stand for.
    fn depends_on_edits(&mut self, trial: &mut Trial) -> bool {
        let Trial { draft, outcome, first: Some(trail), .. } = trial else { return false };
        let mut scene = Scene::new(outcome.statement.clone(), Vec::new());
        self.on(outcome, |derivation| {
            scene.look_along(derivation, trail);
            // What a term must be is often said by the one around it.
            let is_leaf = |tree| derivation.question.ast[tree].kids().is_empty();
            let count = 1 + scene.sites.first().map_or(0, |site| usize::from(is_leaf(site.tree)));
            let roots: Vec<_> = scene.sites.iter().take(count).map(|site| site.tree).collect();
            let reached = scene.reach(derivation, &roots);
            roots.is_empty()
                || reached.iter().any(|(tree, _)| {
                    let span = derivation.question.ast[*tree].span;
                    draft.has_new(span.start.saturating_sub(1)..span.end + 1)
                })
        })
    }

    /// A trial's causes, as those of the workbook.
    fn causes(&mut self, trial: &mut Trial) -> Vec<Cause> {
        let mut causes = trial.outcome.why(self.style).map(|why| why.causes).unwrap_or_default();
        for cause in &mut causes {
            cause
                .underlines
                .iter_mut()
                .for_each(|it| it.span = trial.draft.origin(it.span.clone()));
            if let Some(derivation) = trial.outcome.derivation() {
                let goal =
                    |node| derivation.conclusion(node, Style::portable().within(GOAL_WIDTH)).string;
                cause.goals = cause.path.drain(..).take(MOST_GOALS).map(goal).collect();
            }
        }
        causes
    }
}
