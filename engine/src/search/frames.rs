//! Deriving a calculus's evaluation contexts from the rules of its `step`.
//!
//! A frame is a construct with a hole, such as `1 + []`, whose steps are proved to be just those of
//! the term in its hole, put back in it. The proof may use the *look* of that term and of its
//! siblings: their heads, and which guards such as `value` hold of them and of their children.

use rustc_hash::FxHashMap;

use super::memo::Goal;
use super::solver::{Halt, Solver};
use super::symbolic::Prover;
use crate::limits::deep;
use crate::rules::{Calculus, Instruction, JudgmentId, Program, Reduction, Register, RuleId};
use crate::term::{Construct, Id, Kids, Op, Placeholder, op};

/// A bit for each guard that holds of a term, [`RESTS`] and [`PRESENT`].
type Facts = u8;

const MOST_GUARDS: usize = 6;

/// Some guard holds of the term, and it is proved to take no step.
const RESTS: Facts = 1 << 6;

/// Set for every term, so that no facts means that there is none, or that they are not known.
const PRESENT: Facts = 1 << 7;

/// What a proof may know of a term. A *glance* leaves out its children.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Look {
    head: Op,
    own: Facts,
    kids: [Facts; 4],
}

impl Look {
    const ABSENT: Self = Self { head: op::UNKNOWN, own: 0, kids: [0; 4] };

    /// Where the children's facts start in [`Look::bits`].
    const KIDS_SHIFT: u32 = Facts::BITS + u16::BITS;

    fn bits(self) -> i64 {
        i64::from(u32::from_le_bytes(self.kids)) << Self::KIDS_SHIFT
            | i64::from(self.own) << u16::BITS
            | i64::from(self.head.0)
    }
}

/// Whether terms of some looks are frames, and by which rule.
#[derive(Clone, Copy)]
pub(super) enum Finding {
    /// With this slot as the hole, while the term there has this look, which is kept as a number.
    Frame(u8, Id, RuleId),
    /// Together with the child in the first slot, as `([] : A) ,, e` is. The second is its hole.
    TwoFrames(u8, u8, RuleId),
    NotProved,
    /// No child could take a step.
    Redex,
}

/// What is known of one calculus's frames. They are found as they are met.
#[derive(Default)]
pub(super) struct Frames {
    /// The judgments that the rules of `step` ask of one term, and those that they ask in turn.
    guards: Vec<JudgmentId>,
    /// For each head, whether some guard has a rule for it.
    is_guarded: Vec<bool>,
    /// By term.
    facts: Vec<Facts>,
    /// By a term's look.
    resting: FxHashMap<i64, bool>,
    /// By a term's head and the looks of its children.
    findings: FxHashMap<(Op, [i64; 4]), Finding>,
    /// Likewise by glances, which fit in one key that is quick to hash.
    by_glances: FxHashMap<u128, Finding>,
    /// Stacks, each with a rule of one of its frames that has not yet been seen to give a step.
    pub unfired: Vec<(Id, RuleId)>,
}

impl Frames {
    pub fn new(calculus: &Calculus, step: JudgmentId) -> Self {
        let (program, mut judgments, mut next) = (&calculus.program, vec![step], 0);
        while let Some(caller) = judgments.get(next) {
            let rules = &program.plans[caller.index()].rules;
            for instruction in rules.iter().flat_map(|rule| &rule.instructions) {
                if let Instruction::Call { judgment, into: Register::NONE, .. } = instruction
                    && calculus.judgment(*judgment).subjects().count() == 1
                    && !judgments.contains(judgment)
                {
                    judgments.push(*judgment);
                }
            }
            next += 1;
        }
        let guards: Vec<_> = judgments.into_iter().skip(1).take(MOST_GUARDS).collect();
        let is_guarded = calculus.store.signature.ops().map(|(head, _)| {
            guards.iter().any(|guard| {
                calculus.judgment(*guard).context().is_some() || program.has_rule_for(*guard, head)
            })
        });
        Self { is_guarded: is_guarded.collect(), guards, ..Self::default() }
    }
}

pub(super) struct Examiner<'a> {
    pub solver: &'a mut Solver,
    pub program: &'a Program,
    pub reduction: &'a Reduction,
    pub known: &'a mut Frames,
}

impl Examiner<'_> {
    /// Whether a term is a frame around one of its parts.
    #[inline(always)]
    pub fn examine(&mut self, term: Id) -> Result<Finding, Halt> {
        let (head, [a, b, c, d]) = (self.solver.store.op(term), self.kids(term));
        let mut key = u128::from(head.0);
        for kid in [a, b, c, d] {
            key = key << Look::KIDS_SHIFT | self.glance(kid)?.bits() as u128;
        }
        // A glance is tried first, since a frame that rests on less stays longer.
        match self.known.by_glances.get(&key) {
            Some(Finding::NotProved) | None => self.examine_closely(term, key),
            Some(finding) => Ok(*finding),
        }
    }

    #[inline(never)]
    fn examine_closely(&mut self, term: Id, key: u128) -> Result<Finding, Halt> {
        let (head, [a, b, c, d]) = (self.solver.store.op(term), self.kids(term));
        if !self.known.by_glances.contains_key(&key) {
            let glances = [self.glance(a)?, self.glance(b)?, self.glance(c)?, self.glance(d)?];
            let finding = self.find_hole(head, glances)?;
            self.known.by_glances.insert(key, finding);
            if !matches!(finding, Finding::NotProved) {
                return Ok(finding);
            }
        }
        let looks = [self.look(a)?, self.look(b)?, self.look(c)?, self.look(d)?];
        self.find_hole(head, looks)
    }

    /// Whether a term has the look that a frame has kept, if it has kept one.
    #[inline]
    pub fn has_look(&mut self, term: Id, kept: Id) -> Result<bool, Halt> {
        Ok(match self.solver.store.int(kept) {
            Some(bits) if bits >> Look::KIDS_SHIFT == 0 => self.glance(term)?.bits() == bits,
            Some(bits) => self.look(term)?.bits() == bits,
            None => false,
        })
    }

    pub fn glance_to_keep(&mut self, term: Id) -> Result<Id, Halt> {
        let bits = self.glance(term)?.bits();
        Ok(self.solver.store.make_int(bits))
    }

    /// A term's children. A leaf has none, whatever it keeps in their place.
    fn kids(&self, term: Id) -> Kids {
        let store = &self.solver.store;
        if store.size(term) > 1 { store.kids(term) } else { [Id::NONE; 4] }
    }

    #[inline(always)]
    fn glance(&mut self, term: Id) -> Result<Look, Halt> {
        if term == Id::NONE {
            return Ok(Look::ABSENT);
        }
        let head = self.solver.store.op(term);
        let own = match self.known.facts.get(term.index()) {
            Some(facts) if *facts != 0 => *facts,
            _ if !self.known.is_guarded[usize::from(head.0)] => PRESENT,
            _ => self.find_facts(term)?,
        };
        Ok(Look { head, own, kids: [0; 4] })
    }

    fn look(&mut self, term: Id) -> Result<Look, Halt> {
        Ok(Look { kids: self.facts_of_kids(term)?, ..self.glance(term)? })
    }

    fn facts_of_kids(&mut self, term: Id) -> Result<[Facts; 4], Halt> {
        let mut facts = [0; 4];
        for (facts, kid) in facts.iter_mut().zip(self.kids(term)) {
            *facts = self.glance(kid)?.own;
        }
        Ok(facts)
    }

    #[inline(never)]
    fn find_facts(&mut self, term: Id) -> Result<Facts, Halt> {
        let mut own = PRESENT;
        for (bit, guard) in self.known.guards.iter().enumerate() {
            let goal = self.solver.goal(*guard, &[term]);
            own |= Facts::from(self.solver.guard_holds(self.program, &goal)?) << bit;
        }
        if own != PRESENT {
            let kids = deep(|| self.facts_of_kids(term))?;
            if self.rests(Look { head: self.solver.store.op(term), own, kids })? {
                own |= RESTS;
            }
        }
        if self.known.facts.len() <= term.index() {
            self.known.facts.resize(2 * term.index(), 0);
        }
        self.known.facts[term.index()] = own;
        Ok(own)
    }

    fn rests(&mut self, look: Look) -> Result<bool, Halt> {
        if let Some(rests) = self.known.resting.get(&look.bits()) {
            return Ok(*rests);
        }
        let mut supposed = Vec::new();
        let term = self.outline(look, 0, &mut supposed);
        let goal = self.symbolic_step(term);
        let rests = Prover::new(self.solver, self.program, &supposed).decides(goal)? == Some(false);
        self.known.resting.insert(look.bits(), rests);
        Ok(rests)
    }

    fn find_hole(&mut self, head: Op, looks: [Look; 4]) -> Result<Finding, Halt> {
        let key = (head, looks.map(Look::bits));
        if let Some(finding) = self.known.findings.get(&key) {
            return Ok(*finding);
        }
        let finding = self.prove_hole(head, looks)?;
        self.known.findings.insert(key, finding);
        Ok(finding)
    }

    /// Which child or grandchild takes all the steps of a term, if one is proved to.
    #[inline(never)]
    fn prove_hole(&mut self, head: Op, looks: [Look; 4]) -> Result<Finding, Halt> {
        let signature = self.solver.store.signature.clone();
        let stepped = self.reduction.sorts[self.reduction.reduced_part()];
        let may_step = |slot: &usize| {
            let Look { head, own, .. } = looks[*slot];
            own & RESTS == 0 && signature.is_within(signature.construct(head).sort, stepped)
        };
        let slots: Vec<usize> = open_slots(signature.construct(head)).filter(may_step).collect();
        for &slot in &slots {
            if let Some(rule) = self.prove_frames(head, looks, &[slot])? {
                let look = self.solver.store.make_int(looks[slot].bits());
                return Ok(Finding::Frame(slot as u8, look, rule));
            }
        }
        for &slot in &slots {
            let child = signature.construct(looks[slot].head);
            for inner in open_slots(child) {
                if looks[slot].kids[inner] & (PRESENT | RESTS) == PRESENT
                    && signature.is_within(child.slots[inner].sort, stepped)
                    && let Some(rule) = self.prove_frames(head, looks, &[slot, inner])?
                {
                    return Ok(Finding::TwoFrames(slot as u8, inner as u8, rule));
                }
            }
        }
        Ok(if slots.is_empty() { Finding::Redex } else { Finding::NotProved })
    }

    /// The rule by which a term's steps are just those of the part that `path` leads to.
    fn prove_frames(
        &mut self,
        head: Op,
        looks: [Look; 4],
        path: &[usize],
    ) -> Result<Option<RuleId>, Halt> {
        let (mut kids, mut supposed) = ([Id::NONE; 4], Vec::new());
        for (number, (kid, look)) in (0..).zip(kids.iter_mut().zip(looks)) {
            if look != Look::ABSENT {
                *kid = self.outline(look, number, &mut supposed);
            }
        }
        let whole = self.solver.make_symbolic(head, kids);
        let (mut frames, mut guards, mut hole) = (Vec::new(), Vec::new(), whole);
        for slot in path {
            frames.push((hole, *slot));
            guards.extend(self.known.guards.iter().map(|guard| self.solver.goal(*guard, &[hole])));
            hole = self.solver.store.kids(hole)[*slot];
        }
        let (outer, inner) = (self.symbolic_step(whole), self.symbolic_step(hole));
        let part = self.reduction.reduced_part();
        let wrap = |solver: &mut Solver, outputs: &mut [Id]| {
            for (frame, slot) in frames.into_iter().rev() {
                let mut kids = solver.store.kids(frame);
                kids[slot] = outputs[part];
                outputs[part] = solver.make_symbolic(solver.store.op(frame), kids);
            }
        };
        let keeps_all = self.program.plans[outer.judgment.index()].least_by.is_none();
        let mut prover = Prover::new(self.solver, self.program, &supposed);
        let Some(rule) = prover.passes_on(outer, inner, wrap)?.filter(|_| keeps_all) else {
            return Ok(None);
        };
        // The frames further out rely on the look of these staying the same.
        for guard in guards {
            if Prover::new(self.solver, self.program, &supposed).decides(guard)?.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(rule))
    }

    /// A symbolic term with this look. Terms of different numbers share no placeholder.
    fn outline(&mut self, look: Look, number: u32, supposed: &mut Vec<(Goal, bool)>) -> Id {
        let construct = self.solver.store.signature.construct(look.head);
        let (is_constant, arity) = (construct.is_constant(), construct.slots.len());
        let term = if is_constant {
            self.solver.store.build(look.head, &[])
        } else if arity == 0 {
            self.solver.placeholder(Placeholder::Other(look.head, number))
        } else {
            let mut kids = [Id::NONE; 4];
            // The first four placeholders are the parts of the configuration.
            let numbers = 4 * (number + 1)..;
            for ((kid, facts), number) in kids.iter_mut().zip(look.kids).zip(numbers).take(arity) {
                *kid = self.solver.placeholder(Placeholder::Term(number));
                self.suppose(*kid, facts, supposed);
            }
            self.solver.make_symbolic(look.head, kids)
        };
        self.suppose(term, look.own, supposed);
        term
    }

    fn suppose(&mut self, term: Id, facts: Facts, supposed: &mut Vec<(Goal, bool)>) {
        for (bit, guard) in self.known.guards.iter().enumerate().filter(|_| facts != 0) {
            supposed.push((self.solver.goal(*guard, &[term]), facts >> bit & 1 == 1));
        }
        if facts & RESTS != 0 {
            supposed.push((self.symbolic_step(term), false));
        }
    }

    /// The goal of stepping `term`, in a configuration whose other parts are unknown.
    fn symbolic_step(&mut self, term: Id) -> Goal {
        let mut parts = [0, 1, 2, 3].map(|part| self.solver.placeholder(Placeholder::Term(part)));
        parts[self.reduction.reduced_part()] = term;
        self.solver.goal(self.reduction.step.judgment, &parts)
    }
}

/// The slots that can be a hole. Under a binder, terms that are equal up to its name would get
/// different positions. Of more than four children, the fourth place holds several.
fn open_slots(construct: &Construct) -> impl Iterator<Item = usize> {
    let places = if construct.slots.len() > 4 { 3 } else { construct.slots.len() };
    (0..places).filter(|slot| construct.binders_over(*slot).count() == 0)
}
