//! Finds the formulas of a proof that names only rules, and hands its steps to the checker.
//!
//! What is known flows up from each goal to its premises and back down, until nothing more is
//! learnt. Where a step can be read in several ways, the proof is tried with each in turn.

use super::cell::{Cell, CellId, Mistake, Posed, State};
use super::script::Script;
use crate::derivation::{Derivation, Words};
use crate::error::Fault;
use crate::limits::Stop;
use crate::rules::Calculus;
use crate::term::Id;
use crate::verify::{Claim, Decider, Ground, Terms, Undecided, check_claims};
use crate::workbook::Statement;

/// What it costs to pass one cell, in the search's steps.
const STEPS_PER_CELL: u64 = 32;

/// Why a proof has no verdict.
pub(crate) enum Halt {
    Stopped(Stop),
    /// The checker ran out of steps.
    Undecided,
    Unreadable(Fault),
}

impl From<Stop> for Halt {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Undecided> for Halt {
    fn from(_: Undecided) -> Self {
        Self::Undecided
    }
}

/// One of several ways to go on.
struct Fork {
    taken: usize,
    ways: usize,
}

pub(super) struct Prover<'a> {
    pub calculus: &'a Calculus,
    pub statement: &'a Statement,
    /// The decider has its terms while this lives. [`Prover::searching`] lends them back.
    pub derivation: &'a mut Derivation,
    pub decider: Decider<'a>,
    pub script: Script,
    /// Whether a `for each` that has too few proofs is given more, as when a proof is edited.
    pub pads: bool,
    pub cells: Vec<Cell>,
    forks: Vec<Fork>,
    /// How many forks this attempt has passed, and how many came before its first mistake.
    passed: usize,
    before_mistake: Option<usize>,
}

impl Drop for Prover<'_> {
    fn drop(&mut self) {
        self.swap_terms();
    }
}

impl<'a> Prover<'a> {
    pub fn new(
        calculus: &'a Calculus,
        statement: &'a Statement,
        derivation: &'a mut Derivation,
        script: Script,
    ) -> Self {
        let solver = &mut derivation.solver;
        let terms = Terms::new(calculus, std::mem::take(&mut solver.store), solver.context);
        Self {
            calculus,
            statement,
            decider: Decider::within(terms, &solver.limits),
            derivation,
            script,
            pads: false,
            cells: Vec::new(),
            forks: Vec::new(),
            passed: 0,
            before_mistake: None,
        }
    }

    fn swap_terms(&mut self) {
        std::mem::swap(&mut self.decider.terms.store, &mut self.derivation.solver.store);
    }

    pub fn searching<T>(&mut self, work: impl FnOnce(&mut Derivation) -> T) -> T {
        self.swap_terms();
        let result = work(self.derivation);
        self.swap_terms();
        result
    }

    /// The cells of the first reading that has no mistake, or else of the one that gets furthest.
    pub fn prove(&mut self, goal: &Posed) -> Result<Vec<Cell>, Halt> {
        let mut furthest: Option<(usize, Vec<Cell>)> = None;
        loop {
            self.attempt(goal)?;
            let Some(wrong) = first_mistake(&self.cells) else {
                return Ok(std::mem::take(&mut self.cells));
            };
            let is_final = self.cells[wrong].mistake.as_ref().is_some_and(|it| it.is_final);
            let reached = in_order(&self.cells).iter().position(|id| *id == wrong).unwrap_or(0);
            if is_final || furthest.as_ref().is_none_or(|(most, _)| reached > *most) {
                furthest = Some((reached, std::mem::take(&mut self.cells)));
            }
            if is_final || !self.turn_back() {
                return Ok(furthest.map(|(_, cells)| cells).unwrap_or_default());
            }
        }
    }

    /// Starts on another script.
    pub fn restart(&mut self, script: Script) {
        self.script = script;
        self.forks.clear();
    }

    fn attempt(&mut self, goal: &Posed) -> Result<(), Halt> {
        self.flow(goal, true)?;
        if self.is_whole() {
            self.blame_unfixed();
        }
        self.check()
    }

    /// Reads one step whose brackets are yet to be filled in.
    pub fn try_alone(&mut self, goal: &Posed) -> Result<(), Halt> {
        self.flow(goal, false)?;
        self.check()
    }

    /// Reads the script in the way that the forks say.
    fn flow(&mut self, goal: &Posed, is_all_said: bool) -> Result<(), Halt> {
        self.cells = vec![Cell::new(None, Some(Script::ROOT), goal.clone(), State::Unread)];
        (self.passed, self.before_mistake) = (0, None);
        let progress = |cells: &[Cell]| cells.iter().map(Cell::progress).sum::<usize>();
        loop {
            let before = progress(&self.cells);
            self.settle(0)?;
            let steps = STEPS_PER_CELL * self.cells.len() as u64;
            self.searching(|derivation| derivation.solver.charge(steps))?;
            let goes_on = progress(&self.cells) > before
                || (is_all_said
                    && (self.follow_guide()? || (self.is_whole() && self.search_anyway()?)));
            if !goes_on {
                return Ok(());
            }
        }
    }

    /// Whether nothing is open or wrong, so that no more will be said of any goal.
    fn is_whole(&self) -> bool {
        self.cells.iter().all(|cell| !cell.is_open() && cell.mistake.is_none())
    }

    /// Which of `ways` to take.
    pub fn fork(&mut self, ways: usize) -> usize {
        if ways < 2 {
            return 0;
        }
        if self.passed == self.forks.len() {
            self.forks.push(Fork { taken: 0, ways });
        }
        self.passed += 1;
        self.forks[self.passed - 1].taken.min(ways - 1)
    }

    /// Takes the next way at the last fork that matters, and says whether there is one.
    pub fn turn_back(&mut self) -> bool {
        self.forks.truncate(self.before_mistake.unwrap_or(self.passed));
        while let Some(Fork { taken, ways }) = self.forks.pop() {
            if taken + 1 < ways {
                self.forks.push(Fork { taken: taken + 1, ways });
                return true;
            }
        }
        false
    }

    /// A mistake in a `for each` is that of the step that has it.
    pub fn blame(&mut self, id: CellId, mistake: impl Into<Mistake>) {
        self.before_mistake.get_or_insert(self.passed);
        let mistake = mistake.into();
        let owner = self.owner(id);
        self.cells[id].mistake.get_or_insert(mistake.clone());
        self.cells[owner].mistake.get_or_insert(mistake);
    }

    /// The cell itself, or for a `for each` the step whose premises it gives.
    pub fn owner(&self, id: CellId) -> CellId {
        let mut ancestry = std::iter::successors(Some(id), |id| self.cells[*id].parent);
        ancestry.find(|id| !self.calculus.is_each(&self.cells[*id].formula)).unwrap_or(id)
    }

    /// A step's premises, with those of each `for each` in its place.
    pub fn premises(&self, id: CellId) -> Vec<CellId> {
        let (mut premises, mut pending) = (Vec::new(), self.cells[id].premises().to_vec());
        while let Some(premise) = pending.pop() {
            if self.calculus.is_each(&self.cells[premise].formula) {
                pending.extend(self.cells[premise].premises());
            } else {
                premises.push(premise);
            }
        }
        premises.reverse();
        premises
    }

    /// Has the checker look at every step whose formulas are all known.
    fn check(&mut self) -> Result<(), Halt> {
        let is_stated =
            |id: &CellId| self.cells[*id].is_known() && self.cells[*id].mistake.is_none();
        let claim = |(id, cell): (CellId, &Cell)| {
            let ground = match &cell.state {
                State::Applied(application)
                    if cell.step.is_some() && cell.is_spread && is_stated(&id) =>
                {
                    let premises = self.premises(id);
                    if premises.iter().all(is_stated) {
                        Ground::Rule(application.rule, premises)
                    } else {
                        Ground::Granted
                    }
                }
                State::Assumed(ancestor) => Ground::Assumed(*ancestor),
                _ => Ground::Granted,
            };
            Claim { formula: cell.formula.clone(), ground }
        };
        let claims: Vec<Claim> = self.cells.iter().enumerate().map(claim).collect();
        let Derivation { question, solver, .. } = &mut *self.derivation;
        let terms = &mut self.decider.terms;
        for (id, reason) in
            check_claims(terms, (self.statement, question), &solver.limits, &claims)?
        {
            self.blame(id, Words::new(format!("The checker refuses it: {reason}.")));
        }
        Ok(())
    }

    /// Blames the step that is best placed to say what is still unknown.
    fn blame_unfixed(&mut self) {
        let order = in_order(&self.cells);
        let is_unfinished =
            |id: &CellId| !self.cells[*id].is_known() || self.cells[*id].is_waiting();
        let Some(last) = order.iter().copied().rfind(is_unfinished) else { return };
        let needing = order.iter().map(|id| (*id, self.needs(*id))).find(|it| !it.1.is_empty());
        let store = &self.decider.terms.store;
        let (id, metas) = needing.unwrap_or_else(|| {
            let application = self.cells[last].application();
            let places = application.iter().flat_map(|it| &it.conclusion().places);
            let is_unbound =
                |meta: &Id| application.is_some_and(|it| it.instance.bindings.get(*meta).is_none());
            (
                last,
                places.flat_map(|place| store.metas(*place)).filter(is_unbound).take(1).collect(),
            )
        });
        let names: Vec<&str> = metas.iter().map(|meta| store.text(*meta)).collect();
        let words = match self.cells[id].application().filter(|_| !names.is_empty()) {
            Some(application) => format!(
                "Nothing fixes {}, so write `{}[{} := ...]`.",
                names.join(" or "),
                self.calculus.rule_name(application.rule),
                names.join(" := ..., ")
            ),
            None => "The search cannot take it by itself, so give it a rule.".into(),
        };
        self.blame(id, Words::new(words));
    }
}

/// Each cell before its premises, which is the order of the text.
pub(super) fn in_order(cells: &[Cell]) -> Vec<CellId> {
    let (mut order, mut pending) = (Vec::new(), Vec::from_iter((!cells.is_empty()).then_some(0)));
    while let Some(id) = pending.pop() {
        order.push(id);
        pending.extend(cells[id].premises().iter().rev());
    }
    order
}

pub(super) fn first_mistake(cells: &[Cell]) -> Option<CellId> {
    in_order(cells).into_iter().find(|id| cells[*id].mistake.is_some())
}
