//! What a derivation cannot show by its nodes: guards, negations and quiet steps. They are decided
//! by the plainest reading of the rules, with no index and no compiled code.

use rustc_hash::FxHashMap;

use super::matching::{Instance, Terms};
use crate::limits::deep;
use crate::rules::{Formula, JudgmentId, Kind, Primitive, RuleId};
use crate::term::{Id, sort};

/// Goals nest at most this deep.
const DEEPEST: usize = 100_000;

/// The checker ran out of steps.
pub(crate) struct Undecided;

pub(crate) type Decided<T> = Result<T, Undecided>;

/// A judgment and its inputs.
type Goal = (JudgmentId, Vec<Id>);

/// The outputs of each answer.
type Answers = Vec<Vec<Id>>;

pub(crate) struct Decider<'a> {
    pub terms: Terms<'a>,
    steps_left: u64,
    /// Whether answers that differ only in their translations are all kept.
    pub keeps_translations: bool,
    rules: FxHashMap<JudgmentId, Vec<RuleId>>,
    known: FxHashMap<Goal, Answers>,
    /// Each goal in progress, with its depth and its answers so far. An inductive goal comes back only
    /// under as many coinductive ones as before, so its key has their number.
    pending: FxHashMap<(Goal, usize), (usize, Answers)>,
    coinductive_depth: usize,
    /// The outermost goal in progress that came back, and so was answered only in part.
    assumed: usize,
}

impl<'a> Decider<'a> {
    pub fn new(terms: Terms<'a>, steps: u64) -> Self {
        let mut rules = FxHashMap::<_, Vec<_>>::default();
        for (id, rule) in terms.calculus.rule_ids().filter(|(_, rule)| rule.is_searched()) {
            rules.entry(rule.judgment()).or_default().push(id);
        }
        let (known, pending) = Default::default();
        Self {
            terms,
            steps_left: steps,
            keeps_translations: true,
            rules,
            known,
            pending,
            coinductive_depth: 0,
            assumed: usize::MAX,
        }
    }

    pub fn spend(&mut self, steps: u64) -> Decided<()> {
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(Undecided)?;
        Ok(())
    }

    pub fn grant(&mut self, steps: u64) {
        self.steps_left = self.steps_left.saturating_add(steps);
    }

    /// The answers of a judgment on its subjects, in `context` if it takes one.
    pub fn ask(&mut self, judgment: JudgmentId, context: Id, subjects: &[Id]) -> Decided<Answers> {
        let (declared, mut subjects) =
            (self.terms.calculus.judgment(judgment), subjects.iter().copied());
        let input = |place| {
            if Some(place) == declared.context() {
                context
            } else {
                subjects.next().unwrap_or_default()
            }
        };
        self.answers((judgment, declared.inputs().map(input).collect()))
    }

    /// Whether a formula of terms, and not of patterns, holds.
    pub fn holds(&mut self, formula: &Formula) -> Decided<bool> {
        let (declared, store) =
            (self.terms.calculus.judgment(formula.judgment), &mut self.terms.store);
        let place = |place: usize| formula.places[place];
        match declared.kind {
            Kind::Primitive(Primitive::Equal) => Ok(store.same(place(0), place(1))),
            Kind::Primitive(Primitive::Differ) => Ok(!store.same(place(0), place(1))),
            Kind::Primitive(Primitive::Free) => Ok(store.is_free(place(0), place(1))),
            Kind::Primitive(Primitive::Lookup) => {
                let found =
                    store.children(place(0)).nth(1).and_then(|name| store.lookup(name, place(1)));
                let parts =
                    |entry| store.children(entry).skip(1).zip(store.children(place(0)).skip(1));
                let parts = found.filter(|entry| store.op(*entry) == store.op(place(0))).map(parts);
                Ok(parts.is_some_and(|mut parts| parts.all(|(a, b)| store.same(a, b))))
            }
            _ => {
                let answers =
                    self.answers((formula.judgment, declared.inputs().map(place).collect()))?;
                let store = &mut self.terms.store;
                Ok(answers.iter().any(|answer| {
                    declared.outputs().zip(answer).all(|(at, term)| store.same(place(at), *term))
                }))
            }
        }
    }

    fn answers(&mut self, goal: Goal) -> Decided<Answers> {
        if let Some(answers) = self.known.get(&goal) {
            return Ok(answers.clone());
        }
        let is_coinductive = self.terms.calculus.judgment(goal.0).coinductive;
        let key = (goal.clone(), if is_coinductive { 0 } else { self.coinductive_depth });
        if let Some((depth, answers)) = self.pending.get(&key) {
            self.assumed = self.assumed.min(*depth);
            return Ok(answers.clone());
        }
        let (depth, outer) = (self.pending.len(), std::mem::replace(&mut self.assumed, usize::MAX));
        let mut answers = Vec::new();
        self.coinductive_depth += usize::from(is_coinductive);
        // An inductive goal that comes back is asked again until it has no more answers.
        let result = loop {
            let so_far = if is_coinductive { vec![Vec::new()] } else { answers.clone() };
            self.pending.insert(key.clone(), (depth, so_far));
            let before = answers.len();
            let tried = if depth < DEEPEST {
                deep(|| self.try_rules(&goal, &mut answers))
            } else {
                Err(Undecided)
            };
            if tried.is_err() || is_coinductive || self.assumed > depth || answers.len() == before {
                break tried.and_then(|()| self.least(&goal, answers));
            }
        };
        self.coinductive_depth -= usize::from(is_coinductive);
        self.pending.remove(&key);
        let is_final = self.assumed >= depth;
        self.assumed = if is_final { outer } else { outer.min(self.assumed) };
        result.inspect(|answers| self.known.extend(is_final.then(|| (goal, answers.clone()))))
    }

    /// The ways that a rule's premises hold for a goal, and whether it commits.
    fn apply(&mut self, id: RuleId, inputs: &[Id]) -> Decided<(Vec<Instance>, bool)> {
        self.spend(1)?;
        let (rule, formulas) = (self.terms.calculus.rule(id), self.terms.formulas(id));
        let (conclusion, mut head) =
            (&formulas[rule.premises.len()], self.terms.start(id, inputs.to_vec()));
        let mut given = self.terms.calculus.judgment(rule.judgment()).inputs().zip(inputs);
        if !given
            .all(|(place, input)| self.terms.matches(conclusion.places[place], *input, &mut head))
        {
            return Ok((Vec::new(), false));
        }
        let mut instances = self.guarded_cuts(head, 0)?;
        let mut commits = rule.commits_after == Some(0) && !instances.is_empty();
        for (index, (premise, formula)) in rule.premises.iter().zip(&*formulas).enumerate() {
            instances = self.after_premise(formula, premise.negated, instances)?;
            commits |= rule.commits_after == Some(index + 1) && !instances.is_empty();
        }
        Ok((instances, commits))
    }

    /// A rule before `id` that fails a formula's goal on purpose.
    pub fn refusal_before(&mut self, id: RuleId, formula: &Formula) -> Decided<Option<RuleId>> {
        let calculus = self.terms.calculus;
        let earlier =
            self.rules.get(&formula.judgment).into_iter().flatten().filter(|other| **other < id);
        let refusing: Vec<RuleId> =
            earlier.copied().filter(|other| calculus.rule(*other).refusal.is_some()).collect();
        for other in refusing {
            let inputs = calculus.judgment(formula.judgment).inputs();
            let inputs: Vec<Id> = inputs.map(|place| formula.places[place]).collect();
            if !self.apply(other, &inputs)?.0.is_empty() {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }

    /// A rule before `id` that commits to a formula's goal.
    pub fn commit_before(&mut self, id: RuleId, formula: &Formula) -> Decided<Option<RuleId>> {
        let inputs = self.terms.calculus.judgment(formula.judgment).inputs();
        let inputs: Vec<Id> = inputs.map(|place| formula.places[place]).collect();
        for other in self.rules.get(&formula.judgment).cloned().unwrap_or_default() {
            if other < id && self.apply(other, &inputs)?.1 {
                return Ok(Some(other));
            }
        }
        Ok(None)
    }

    fn try_rules(&mut self, (judgment, inputs): &Goal, answers: &mut Answers) -> Decided<()> {
        let (calculus, declared) = (self.terms.calculus, self.terms.calculus.judgment(*judgment));
        for id in self.rules.get(judgment).cloned().unwrap_or_default() {
            let (instances, commits) = self.apply(id, inputs)?;
            let (rule, formulas) = (calculus.rule(id), self.terms.formulas(id));
            let conclusion = &formulas[rule.premises.len()];
            for instance in instances.into_iter().filter(|_| rule.refusal.is_none()) {
                let outputs = declared
                    .outputs()
                    .map(|place| self.terms.value(conclusion.places[place], &instance.bindings));
                let Some(outputs) = outputs.collect::<Option<Vec<Id>>>() else { continue };
                self.spend(answers.len() as u64 / 16)?;
                let is_known = |known: &Vec<Id>| {
                    known.iter().zip(&outputs).all(|(a, b)| self.terms.store.same(*a, *b))
                };
                if !answers.iter().any(is_known) {
                    answers.push(outputs);
                }
            }
            if commits || answers.first().is_some_and(Vec::is_empty) {
                break;
            }
        }
        Ok(())
    }

    /// Every way to extend the instances so that a premise holds.
    pub fn after_premise(
        &mut self,
        premise: &Formula,
        negated: bool,
        instances: Vec<Instance>,
    ) -> Decided<Vec<Instance>> {
        let mut extended = Vec::new();
        for instance in instances {
            let mut ways = Vec::new();
            let outer = std::mem::replace(&mut self.assumed, usize::MAX);
            let candidates = self.candidates(premise, &instance)?;
            // What rests on an assumption cannot be negated.
            if negated && self.coinductive_depth > 0 && self.assumed != usize::MAX {
                return Err(Undecided);
            }
            self.assumed = self.assumed.min(outer);
            for (patterns, terms) in candidates {
                self.spend(1)?;
                let mut way = instance.clone();
                if patterns
                    .into_iter()
                    .zip(terms)
                    .all(|(pattern, term)| self.terms.matches(pattern, term, &mut way))
                {
                    ways.extend(self.guarded_cuts(way, instance.bindings.0.len())?);
                }
            }
            if negated {
                extended.extend(ways.is_empty().then_some(instance))
            } else {
                extended.append(&mut ways)
            }
        }
        Ok(extended)
    }

    /// The premise holds wherever one of these lists of patterns matches its terms.
    fn candidates(
        &mut self,
        premise: &Formula,
        instance: &Instance,
    ) -> Decided<Vec<(Vec<Id>, Vec<Id>)>> {
        let (declared, terms) = (self.terms.calculus.judgment(premise.judgment), &mut self.terms);
        if let Kind::Primitive(primitive) = declared.kind {
            return Ok(terms.side_condition(primitive, premise, instance).into_iter().collect());
        }
        let inputs =
            declared.inputs().map(|place| terms.value(premise.places[place], &instance.bindings));
        let Some(inputs) = inputs.collect() else { return Ok(Vec::new()) };
        let patterns: Vec<Id> = declared.outputs().map(|place| premise.places[place]).collect();
        Ok(self
            .answers((premise.judgment, inputs))?
            .into_iter()
            .map(|answer| (patterns.clone(), answer))
            .collect())
    }

    /// An instance for each way to match the patterns such as `E[e]` that it has put off.
    pub fn cuts(&mut self, mut instance: Instance) -> Decided<Vec<Instance>> {
        let (calculus, store) = (self.terms.calculus, &self.terms.store);
        let mut calls = instance.calls.iter().enumerate();
        let found = calls.find_map(|(at, (call, _))| Some((at, calculus.splitting(store, *call)?)));
        let Some((at, judgment)) = found else { return Ok(vec![instance]) };
        let ((pattern, term), mut ways) = (instance.calls.remove(at), Vec::new());
        for parts in self.answers((judgment, vec![term]))? {
            self.spend(1)?;
            let (mut way, mut pairs) =
                (instance.clone(), self.terms.store.children(pattern).zip(parts));
            if pairs.all(|(pattern, part)| self.terms.matches(pattern, part, &mut way)) {
                ways.extend(self.cuts(way)?);
            }
        }
        Ok(ways)
    }

    /// Those of the cuts in which the metavariables from `from` on meet their guards.
    fn guarded_cuts(&mut self, instance: Instance, from: usize) -> Decided<Vec<Instance>> {
        let mut ways = Vec::new();
        for way in self.cuts(instance)? {
            ways.extend(self.broken_guard(&way, from)?.is_none().then_some(way));
        }
        Ok(ways)
    }

    /// The first metavariable from `from` on whose term its guard rejects.
    pub fn broken_guard(&mut self, instance: &Instance, from: usize) -> Decided<Option<(Id, Id)>> {
        let (calculus, bindings) = (self.terms.calculus, &instance.bindings.0);
        let own = bindings.iter().find(|(meta, _)| self.terms.store.sort(*meta) == sort::CONTEXT);
        let context = own.map_or(self.terms.context, |(_, context)| *context);
        for (meta, term) in &bindings[from..] {
            let guard =
                self.terms.store.meta(*meta).and_then(|meta| calculus.judgment_named(meta.guard?));
            if let Some(guard) = guard
                && self.ask(guard, context, &[*term])?.is_empty()
            {
                return Ok(Some((*meta, *term)));
            }
        }
        Ok(None)
    }

    /// What `keep least` keeps.
    fn least(&mut self, (judgment, inputs): &Goal, mut answers: Answers) -> Decided<Answers> {
        let declared = self.terms.calculus.judgment(*judgment);
        let Some(order) =
            declared.least_by.filter(|_| !(declared.translates && self.keeps_translations))
        else {
            return Ok(answers);
        };
        if declared.translates && declared.outputs().count() == 1 {
            answers.truncate(1);
        }
        let own = declared.inputs().position(|place| Some(place) == declared.context());
        let (context, mut kept) =
            (own.map_or(self.terms.context, |input| inputs[input]), Answers::new());
        'answers: for answer in answers {
            let mut unbeaten = Vec::new();
            for other in &kept {
                if !self.ask(order, context, &[other[0], answer[0]])?.is_empty() {
                    continue 'answers;
                }
                unbeaten.extend(
                    self.ask(order, context, &[answer[0], other[0]])?
                        .is_empty()
                        .then(|| other.clone()),
                );
            }
            kept = [unbeaten, vec![answer]].concat();
        }
        Ok(kept)
    }
}

impl Terms<'_> {
    /// What must still match for a side condition to hold, or nothing if it cannot.
    fn side_condition(
        &mut self,
        kind: Primitive,
        formula: &Formula,
        known: &Instance,
    ) -> Option<(Vec<Id>, Vec<Id>)> {
        let ([left, right], bindings) = ([formula.places[0], formula.places[1]], &known.bindings);
        match kind {
            Primitive::Equal if self.is_determined(right, bindings) => {
                Some((vec![left], vec![self.value(right, bindings)?]))
            }
            Primitive::Equal => Some((vec![right], vec![self.value(left, bindings)?])),
            Primitive::Lookup => {
                let (name, context) = (
                    self.value(self.store.children(left).nth(1)?, bindings)?,
                    self.value(right, bindings)?,
                );
                let entry = self
                    .store
                    .lookup(name, context)
                    .filter(|entry| self.store.op(*entry) == self.store.op(left))?;
                Some((
                    self.store.children(left).skip(2).collect(),
                    self.store.children(entry).skip(2).collect(),
                ))
            }
            Primitive::Free | Primitive::Differ => {
                let (left, right) = (self.value(left, bindings)?, self.value(right, bindings)?);
                let holds = if kind == Primitive::Free {
                    self.store.is_free(left, right)
                } else {
                    !self.store.same(left, right)
                };
                holds.then(Default::default)
            }
        }
    }
}
