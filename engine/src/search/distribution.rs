//! Choosing which side of a large goal to split, in a distributive order such as subtyping.
//!
//! Such a judgment has two inputs and two ways to split a type, and six rules. For each input, one
//! way makes *cases*, which must all hold, as a union on the left does. The other way makes
//! *alternatives*, of which one is enough. Splitting through other constructors copies a type, so
//! a fixed order of those rules is exponential on some goals that another order makes easy.
//!
//! The rules for cases commit, so their author says that they lose nothing, and either may come
//! first. This chooses among the six by counting. Every other rule is tried as usual.

use rustc_hash::FxHashMap;

use super::memo::Goal;
use super::shortcuts::{Route, unless_testing};
use super::solver::{Halt, Solver};
use crate::limits::deep;
use crate::rules::{Instruction, JudgmentId, Plan, Program, Register, RuleSet};
use crate::term::Id;

/// While no side splits into more parts than this, the rules keep the order that they were given.
const FEW_PARTS: u64 = unless_testing(16) as u64;

/// A rule that splits one input, and asks its own judgment of one half or of both.
struct Splitting {
    position: usize,
    input: usize,
    splitter: JudgmentId,
    halves: [bool; 2],
    is_guarded: bool,
    commits_early: bool,
}

impl Splitting {
    fn read(program: &Program, own: JudgmentId, position: usize) -> Option<Self> {
        let mut code = program.plans[own.index()].rules[position].instructions.iter().copied();
        let mut is_guarded = false;
        let (splitter, Register(input), pair) = loop {
            match code.next()? {
                Instruction::Call { into: Register::NONE, judgment, .. } if judgment != own => {
                    is_guarded = true;
                }
                Instruction::Call { judgment, inputs: [input, Register::NONE, ..], into } => {
                    break (judgment, input, into);
                }
                _ => return None,
            }
        };
        let Instruction::Unpack { from, into: first, .. } = code.next()? else { return None };
        let (mut halves, mut commits_early) = ([false; 2], false);
        for instruction in code {
            match instruction {
                Instruction::Commit => commits_early = halves == [false; 2],
                Instruction::Yield(Register::NONE) => {}
                Instruction::Call { judgment, mut inputs, .. } if judgment == own => {
                    let half =
                        std::mem::replace(inputs.get_mut(usize::from(input))?, Register(input));
                    *halves.get_mut(usize::from(half.0.checked_sub(first.0)?))? = true;
                    let is_kept =
                        |(it, place): (Register, u8)| it.0 == place || it == Register::NONE;
                    inputs.into_iter().zip(0..).all(is_kept).then_some(())?;
                }
                _ => return None,
            }
        }
        let is_apart = program.plans[splitter.index()].recursion_group
            != program.plans[own.index()].recursion_group;
        let input = input.into();
        (from == pair && is_apart && halves != [false; 2]).then_some(Self {
            position,
            input,
            splitter,
            halves,
            is_guarded,
            commits_early,
        })
    }
}

/// The rules for one of the two inputs.
#[derive(Clone, Copy)]
struct Side {
    input: usize,
    /// What splits it into cases, and the other input into alternatives.
    splitter: JudgmentId,
    cases: RuleSet,
    alternatives: RuleSet,
    /// For each half, a rule that takes it whatever the other input is.
    unguarded: [Option<usize>; 2],
}

pub(super) struct Distribution {
    sides: [Side; 2],
    /// The rules that split nothing, such as the one for two arrows.
    unsplitting: RuleSet,
    /// How many parts a term has in the end, by each side's splitter.
    counts: FxHashMap<(usize, Id), u64>,
}

impl Distribution {
    /// Nothing, unless the judgment has all six rules.
    pub fn of(program: &Program, judgment: JudgmentId) -> Option<Self> {
        let plan: &Plan = &program.plans[judgment.index()];
        if plan.has_outputs || plan.rules.iter().any(|rule| rule.refuses) {
            return None;
        }
        let read = |position| Splitting::read(program, judgment, position);
        let (cases, others): (Vec<_>, Vec<_>) =
            (0..plan.rules.len()).filter_map(read).partition(|rule| rule.halves == [true; 2]);
        let [one, other] = &cases[..] else { return None };
        let side = |own: &Splitting, opposite: &Splitting| {
            let taking = |half: usize| {
                others.iter().filter(move |rule| {
                    (rule.input, rule.splitter) == (own.input, opposite.splitter)
                        && rule.halves[half]
                })
            };
            // A first half that commits would keep the second from being tried.
            let is_whole = taking(1).count() > 0
                && taking(0).count() > 0
                && taking(0).all(|rule| !rule.commits_early);
            (is_whole && own.commits_early && !own.is_guarded).then(|| Side {
                input: own.input,
                splitter: own.splitter,
                cases: [own.position].into_iter().collect(),
                alternatives: taking(0).chain(taking(1)).map(|rule| rule.position).collect(),
                unguarded: [0, 1]
                    .map(|half| Some(taking(half).find(|it| !it.is_guarded)?.position)),
            })
        };
        let sides = [side(one, other)?, side(other, one)?];
        let splitting = cases.iter().chain(&others).map(|rule| rule.position).collect();
        let unsplitting = plan.every_rule.without(splitting);
        (one.input != other.input && one.splitter != other.splitter).then(|| Self {
            sides,
            unsplitting,
            counts: FxHashMap::default(),
        })
    }

    /// Keeps only these of the six rules.
    fn only(&self, kept: RuleSet) -> Route {
        let six = self.sides.iter().flat_map(|side| [side.cases, side.alternatives]);
        Route::Without(six.fold(RuleSet::default(), RuleSet::or).without(kept))
    }
}

/// What the counts say of a goal.
pub(super) struct Choice {
    /// Where there are many cases, the alternatives that are fewer and may hold as they stand.
    /// Each comes with the rule that leads towards it.
    pub worth_trying: Vec<(Goal, usize)>,
    pub otherwise: Route,
}

impl From<Route> for Choice {
    fn from(otherwise: Route) -> Self {
        Self { worth_trying: Vec::new(), otherwise }
    }
}

impl Solver {
    /// The rules to try before any split. Two arrows whose results would split into many parts are
    /// best compared as they stand, where those results can be taken apart without copying.
    pub(super) fn before_splitting(
        &mut self,
        program: &Program,
        distribution: &mut Distribution,
        goal: &Goal,
    ) -> Result<RuleSet, Halt> {
        let sides = distribution.sides;
        let terms = sides.map(|side| goal.inputs[side.input]);
        if self.store.op(terms[0]) != self.store.op(terms[1]) {
            return Ok(RuleSet::default());
        }
        let mut most_parts = 1;
        for (term, side) in terms.into_iter().flat_map(|term| [(term, 0), (term, 1)]) {
            // Counting comes first, since it keeps the splitter's search shallow.
            most_parts = most_parts.max(self.count_parts(program, distribution, side, term)?);
            if self.own_halves(program, sides[side].splitter, term)?.is_some() {
                return Ok(RuleSet::default());
            }
        }
        Ok(if most_parts > FEW_PARTS { distribution.unsplitting } else { RuleSet::default() })
    }

    pub(super) fn choose_split(
        &mut self,
        program: &Program,
        distribution: &mut Distribution,
        goal: &Goal,
    ) -> Result<Choice, Halt> {
        let sides = distribution.sides;
        let terms = sides.map(|side| goal.inputs[side.input]);
        let (mut cases, mut alternatives) = ([1; 2], [1; 2]);
        for (own, other) in [(0, 1), (1, 0)] {
            cases[own] = self.count_parts(program, distribution, own, terms[own])?;
            alternatives[own] = self.count_parts(program, distribution, other, terms[own])?;
        }
        if cases == [1, 1] || cases.iter().chain(&alternatives).all(|count| *count <= FEW_PARTS) {
            return Ok(Route::Usual.into());
        }
        // Taking a type apart as it stands copies nothing.
        for own in [0, 1] {
            if self.own_halves(program, sides[own].splitter, terms[own])?.is_some() {
                return Ok(distribution.only(sides[own].cases).into());
            }
        }
        // Against a single case, one alternative must do.
        for (own, other) in [(0, 1), (1, 0)] {
            if cases[other] == 1 {
                let is_plain =
                    self.own_halves(program, sides[other].splitter, terms[own])?.is_some();
                let is_better = is_plain || (2..cases[own]).contains(&alternatives[own]);
                let kept = if is_better { sides[own].alternatives } else { sides[own].cases };
                // The other side's alternatives are listed for each case, so they must be far fewer.
                let are_few = !is_better && alternatives[other].saturating_pow(2) < cases[own];
                let worth_trying = match are_few {
                    true => self.alternatives(program, goal, sides[other], sides[own].splitter)?,
                    false => Vec::new(),
                };
                return Ok(Choice { worth_trying, otherwise: distribution.only(kept) });
            }
        }
        let cheaper = usize::from(cases[1] < cases[0]);
        let mut worth_trying = Vec::new();
        for (own, other) in [(0, 1), (1, 0)] {
            let listed = self.alternatives(program, goal, sides[own], sides[other].splitter)?;
            if (listed.len() as u64) < cases[cheaper] {
                worth_trying.extend(listed);
            }
        }
        Ok(Choice { worth_trying, otherwise: distribution.only(sides[cheaper].cases) })
    }

    /// The two parts of a term, if that is how it splits.
    fn own_halves(
        &mut self,
        program: &Program,
        splitter: JudgmentId,
        term: Id,
    ) -> Result<Option<[Id; 2]>, Halt> {
        let answers = self.call(program, &Goal::unary(splitter, term))?;
        let kids = self.store.kids(term);
        let are_own = answers.count() == 1 && self.store.kids(answers.only()) == kids;
        Ok(are_own.then_some([kids[0], kids[1]]))
    }

    /// About how many parts a term ends in, if it is split for as long as it can be.
    fn count_parts(
        &mut self,
        program: &Program,
        distribution: &mut Distribution,
        side: usize,
        term: Id,
    ) -> Result<u64, Halt> {
        let splitter = distribution.sides[side].splitter;
        if let Some(count) = distribution.counts.get(&(side, term)) {
            return Ok(*count);
        }
        self.tick()?;
        // The children go first, so that the splitter finds its answers for them and stays shallow.
        let (mut sum, mut product) = (0u64, 1u64);
        for kid in self.store.children(term) {
            let count = deep(|| self.count_parts(program, distribution, side, kid))?;
            (sum, product) = (sum.saturating_add(count), product.saturating_mul(count));
        }
        let count = if !self.guard_holds(program, &Goal::unary(splitter, term))? {
            1
        } else if self.own_halves(program, splitter, term)?.is_some() {
            sum
        } else {
            product.max(2)
        };
        distribution.counts.insert((side, term), count);
        Ok(count)
    }

    /// The goals for the alternatives that one side has as it stands.
    fn alternatives(
        &mut self,
        program: &Program,
        goal: &Goal,
        side: Side,
        splitter: JudgmentId,
    ) -> Result<Vec<(Goal, usize)>, Halt> {
        let halves = self.own_halves(program, splitter, goal.inputs[side.input])?;
        let (Some([left, right]), [Some(first), Some(second)]) = (halves, side.unguarded) else {
            return Ok(Vec::new());
        };
        let (mut listed, mut pending) = (Vec::new(), vec![(right, second), (left, first)]);
        while let Some((term, rule)) = pending.pop() {
            self.tick()?;
            if let Some([left, right]) = self.own_halves(program, splitter, term)? {
                pending.extend([(right, rule), (left, rule)]);
            } else {
                let mut alternative = *goal;
                alternative.inputs[side.input] = term;
                listed.push((alternative, rule));
            }
        }
        Ok(listed)
    }
}
