//! The goals that a calculus decided, in a form that another calculus's can be laid beside.
//!
//! Two calculi part at the innermost goal that both ask and decide differently. Their notations
//! and their rules' names may all differ, so a goal is known by its judgment and its inputs.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use derivo_engine::{
    Basis, Calculus, Charset, Derivation, NodeId, Outcome, Picture, Role, RuleId, Status, Style,
    Verdict, View, Width,
};

/// A trace has at most this many goals of the trees, and as many of the steps.
const MOST_GOALS: usize = 1500;

/// Unfolding and printing them may cost as much as this many bytes of output.
const ROOM: usize = 2 << 20;

/// A goal's terms are elided to this many columns.
const TERM_WIDTH: usize = 160;

/// A goal of more columns than this is not named in a title.
const WIDEST_SHOWN: usize = 48;

struct Goal {
    /// Empty for the query's own judgment, which each calculus may name in its own way.
    judgment: String,
    inputs: Vec<String>,
    /// A hash of the last input, by which most goals are told apart at once.
    key: u64,
    /// The inputs with the user's names, if they are short enough for a title.
    shown: Option<String>,
    /// The first output. Any other is a translation or the like.
    output: Option<String>,
    rule: Option<RuleId>,
    picture: Option<Picture>,
    depth: usize,
}

impl Goal {
    /// One calculus may pass a mode or a stack beside the inputs that the other has.
    fn is_like(&self, other: &Self) -> bool {
        let within = |few: &[String], many: &[String]| {
            let mut rest = many.iter();
            few.iter().all(|input| rest.any(|other| other == input))
        };
        self.key == other.key
            && self.judgment == other.judgment
            && (within(&self.inputs, &other.inputs) || within(&other.inputs, &self.inputs))
    }
}

#[derive(Default)]
pub struct Trace {
    has_failed: bool,
    /// The path to the cause of a failure, or else the trees, each goal before its premises.
    goals: Vec<Goal>,
    /// The derivations of the steps of reduction.
    steps: Vec<Goal>,
    /// The goal that a failure comes down to, as it is shown.
    cause: Option<String>,
    /// The formulas of each rule that the calculus uses, by which it is known under any name.
    shapes: HashMap<RuleId, Vec<String>>,
}

fn all_rules(calculus: &Calculus) -> impl Iterator<Item = RuleId> {
    calculus.judgments(Charset::Ascii).into_iter().flat_map(|judgment| judgment.rules)
}

/// What all the goals of a trace are made with.
struct Setting {
    /// The judgment of the query.
    own_judgment: String,
    charset: Charset,
}

fn goal(derivation: &mut Derivation, node: NodeId, depth: usize, setting: &Setting) -> Goal {
    let shown = derivation.inputs(node, Style::new(setting.charset).within(TERM_WIDTH));
    let shown = shown.into_iter().map(|input| input.string).collect::<Vec<_>>().join(" and ");
    let shown = Some(shown).filter(|it| (1..=WIDEST_SHOWN).contains(&it.width()));
    let style = Style::portable().within(TERM_WIDTH);
    let inputs: Vec<String> =
        derivation.inputs(node, style).into_iter().map(|input| input.string).collect();
    let key = BuildHasherDefault::<DefaultHasher>::default().hash_one(inputs.last());
    let output = derivation.outputs(node, style).into_iter().next().map(|output| output.string);
    let info = derivation.info(node);
    let judgment =
        if info.judgment == setting.own_judgment { "" } else { info.judgment }.to_string();
    let picture = info.picture;
    let rule = match info.basis {
        Basis::Rule(rule) => Some(rule),
        _ => None,
    };
    Goal { judgment, inputs, key, shown, output, rule, picture, depth }
}

fn walk(derivation: &mut Derivation, roots: &[NodeId], setting: &Setting) -> Vec<Goal> {
    let mut pending: Vec<(NodeId, usize)> = roots.iter().rev().map(|root| (*root, 0)).collect();
    let (mut goals, mut seen) = (Vec::new(), HashSet::new());
    while goals.len() < MOST_GOALS
        && derivation.has_room()
        && let Some((node, depth)) = pending.pop()
    {
        if derivation.status(node) == Status::Holds && seen.insert(node) {
            goals.push(goal(derivation, node, depth, setting));
            if depth == 0 || !derivation.info(node).routine {
                pending.extend(derivation.premises(node).iter().rev().map(|it| (*it, depth + 1)));
            }
        }
    }
    goals
}

impl Trace {
    pub fn new(outcome: &mut Outcome, charset: Charset) -> Self {
        let verdict = outcome.verdict();
        let Some(derivation) = outcome.derivation() else { return Self::default() };
        let (trace, _) = derivation.within(ROOM, |derivation| match verdict {
            Verdict::Holds => Self::of_success(derivation, charset),
            Verdict::Fails => Self::of_failure(derivation, charset),
            _ => Self::default(),
        });
        let calculus = derivation.calculus();
        let shape = |id: RuleId| {
            let rule = calculus.listing(id, Charset::Ascii);
            let formulas = rule.premises.into_iter().chain([rule.conclusion]);
            (rule.role != Role::Admissible)
                .then(|| (id, formulas.map(|text| text.string).collect()))
        };
        Self { shapes: all_rules(calculus).filter_map(shape).collect(), ..trace }
    }

    fn of_success(derivation: &mut Derivation, charset: Charset) -> Self {
        let roots = derivation.roots(View::Paper);
        let Some(root) = roots.first() else { return Self::default() };
        let setting = Setting { own_judgment: derivation.info(*root).judgment.into(), charset };
        let goals = walk(derivation, &roots, &setting);
        let mut steps = Vec::new();
        for from in 0..derivation.term_count().min(MOST_GOALS) {
            let targets = derivation.successors(from).into_iter().take(MOST_GOALS - steps.len());
            steps.extend(targets.filter_map(|to| derivation.step_between(from, to, View::Paper)));
        }
        Self { goals, steps: walk(derivation, &steps, &setting), ..Self::default() }
    }

    fn of_failure(derivation: &mut Derivation, charset: Charset) -> Self {
        let path = derivation.path_to_cause(View::Paper);
        let (Some(root), Some(cause)) = (path.first(), path.last()) else { return Self::default() };
        let setting = Setting { own_judgment: derivation.info(*root).judgment.into(), charset };
        let cause = derivation.conclusion(*cause, Style::portable().within(TERM_WIDTH)).string;
        let mut goals = Vec::new();
        for (depth, node) in path.iter().enumerate().take(MOST_GOALS) {
            if depth == 0 || derivation.has_room() {
                let mut goal = goal(derivation, *node, depth, &setting);
                // A failure has no derivation to expand, so it may end at a rule of the search.
                goal.rule = goal.rule.map(|rule| derivation.calculus().in_paper(rule));
                goals.push(goal);
            }
        }
        Self { has_failed: true, goals, cause: Some(cause), ..Self::default() }
    }

    /// The rules that its calculus uses, in no order.
    pub fn rules(&self) -> impl Iterator<Item = RuleId> {
        self.shapes.keys().copied()
    }

    pub fn has_cause_of(&self, other: &Self) -> bool {
        self.cause.is_some() && self.cause == other.cause
    }

    /// The position of the goal that is like `wanted`. Where a rule such as subsumption asks the
    /// same goal again, it is that of the rule below, which looks at the goal's form.
    fn position(&self, wanted: &Goal) -> Option<usize> {
        let first = self.goals.iter().position(|goal| goal.is_like(wanted))?;
        let again = self.goals[first..].iter().take_while(|goal| goal.is_like(wanted)).count();
        Some(first + again - 1)
    }

    /// The position of the last rule on the way to a failure, or else of the root.
    fn decisive(&self) -> usize {
        self.goals.iter().rposition(|goal| self.has_failed && goal.rule.is_some()).unwrap_or(0)
    }

    /// Whether `other` has this rule of ours, under any name.
    fn shares(&self, rule: RuleId, other: &Self) -> bool {
        // A rule that the engine wrote has no shape, and sets nothing apart.
        self.shapes.get(&rule).is_none_or(|own| other.shapes.values().any(|shape| shape == own))
    }

    /// The first of the goals' rules that `other` lacks.
    fn first_unshared<'a>(
        &self,
        goals: impl Iterator<Item = &'a Goal>,
        other: &Self,
    ) -> Option<RuleId> {
        let (mut rules, mut tried) = (goals.filter_map(|goal| goal.rule), HashSet::new());
        rules.find(|rule| tried.insert(*rule) && !self.shares(*rule, other))
    }

    /// The goals below the one at `position`.
    fn below(&self, position: usize) -> impl Iterator<Item = &Goal> {
        let depth = self.goals[position].depth;
        self.goals[position + 1..].iter().take_while(move |goal| goal.depth > depth)
    }
}

/// The rules that two calculi use where they part. One may have none to use.
pub struct Parting {
    /// The inputs of the goal that they part at, if both ask it and it is short and not the query.
    pub subject: Option<String>,
    pub ours: Option<RuleId>,
    pub theirs: Option<RuleId>,
}

impl Parting {
    pub fn find(ours: &Trace, theirs: &Trace) -> Option<Self> {
        match (ours.has_failed, theirs.has_failed) {
            (true, _) => Self::of_failure(ours, theirs),
            (false, true) => Self::of_failure(theirs, ours).map(Self::reversed),
            (false, false) => {
                Self::of_steps(ours, theirs).or_else(|| Self::of_answers(ours, theirs))
            }
        }
    }

    fn reversed(self) -> Self {
        Self { ours: self.theirs, theirs: self.ours, ..self }
    }

    fn of_failure(ours: &Trace, theirs: &Trace) -> Option<Self> {
        let mut innermost_first = ours.goals.iter().enumerate().rev();
        let shared = innermost_first.find_map(|(own, goal)| Some((own, theirs.position(goal)?)));
        Self::at(ours, theirs, shared)
    }

    fn of_answers(ours: &Trace, theirs: &Trace) -> Option<Self> {
        let has = |trace: &Trace, wanted: &Goal| {
            trace.goals.iter().any(|goal| goal.is_like(wanted) && goal.output == wanted.output)
        };
        let differing = |one: &Trace, other: &Trace| {
            let goals = one.goals.iter().enumerate().filter(|(_, goal)| !has(other, goal));
            let shared = goals.filter_map(|(own, goal)| Some((own, other.position(goal)?)));
            shared.min_by_key(|(own, _)| std::cmp::Reverse(one.goals[*own].depth))
        };
        let reversed = || differing(theirs, ours).map(|(their, own)| (own, their));
        Self::at(ours, theirs, differing(ours, theirs).or_else(reversed))
    }

    /// Where the values differ, a rule that chooses among branches is the likeliest cause.
    fn of_steps(ours: &Trace, theirs: &Trace) -> Option<Self> {
        let pictures = [Some(Picture::Dispatch), Some(Picture::Cast), None];
        pictures.into_iter().find_map(|picture| {
            let unshared = |trace: &Trace, other| {
                let goals =
                    trace.steps.iter().filter(|goal| picture.is_none() || goal.picture == picture);
                trace.first_unshared(goals, other)
            };
            let (own, their) = (unshared(ours, theirs), unshared(theirs, ours));
            own.or(their).map(|_| Self { subject: None, ours: own, theirs: their })
        })
    }

    /// The rules at two positions, or else those that decide. If they are one rule, the difference is
    /// in a premise that only one of the two asks, and so in the first rule there that differs.
    fn at(ours: &Trace, theirs: &Trace, positions: Option<(usize, usize)>) -> Option<Self> {
        let (own, their) = positions.unwrap_or_else(|| (ours.decisive(), theirs.decisive()));
        let (goal, counterpart) = (ours.goals.get(own)?, theirs.goals.get(their)?);
        let subject = goal.shown.clone().filter(|_| positions.is_some() && goal.depth > 0);
        let we_differ = goal.rule.is_some_and(|rule| !ours.shares(rule, theirs));
        let they_differ = counterpart.rule.is_some_and(|rule| !theirs.shares(rule, ours));
        if we_differ || they_differ {
            // A rule that both have does not explain a failure: the one that is lacking does.
            let is_telling = |side: &Trace, differs: bool| differs || !side.has_failed;
            let own = goal.rule.filter(|_| is_telling(ours, we_differ));
            let their = counterpart.rule.filter(|_| is_telling(theirs, they_differ));
            return Some(Self { subject, ours: own, theirs: their });
        }
        let own = ours.first_unshared(ours.below(own), theirs);
        let their = theirs.first_unshared(theirs.below(their), ours);
        own.or(their).map(|_| Self { subject: None, ours: own, theirs: their })
    }
}
