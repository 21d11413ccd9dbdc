//! Tests a calculus's properties on generated cases, and shrinks a counterexample to a workbook.
//!
//! Cases are built by running the calculus's own rules with their inputs left open. Whatever is
//! built is then decided by the ordinary search, so a counterexample never rests on the generator.

mod ask;
mod cases;
mod decide;
mod forms;
mod generator;
mod growth;
mod instance;
mod language;
mod layers;
mod printing;
mod satisfy;
mod shrink;
mod spell;
mod workbook;

use std::sync::Arc;

use crate::error::{Error, suggestion};
use crate::library::Library;
use crate::limits::Limits;
use crate::rules::{Calculus, Instruction, JudgmentId, Kind, Property, Role};
use cases::Cases;
use decide::Finding;
use language::{Language, is_left_out};

/// The work that a test may do for each case that was asked of it.
const STEPS_PER_CASE: u64 = 3_000;

/// A property that is known to be false gets this many times the cases, since its test ends early.
const KNOWN_FALSE_EFFORT: u64 = 3;

/// However few cases are asked for, a test may do this much work to find them.
const LEAST_STEPS: u64 = 400_000;

/// A case is small, so a search that needs more than this is most likely endless.
fn limits() -> Limits {
    Limits { steps: 100_000, depth: 40, terms: 100, ..Limits::default() }
}

/// A property, and the calculus that states it.
#[derive(Clone, Copy)]
struct Subject<'a> {
    library: &'a Library,
    name: &'a str,
    property: &'a Property,
}

/// Tests the properties of one calculus.
///
/// ```
/// use derivo_engine::{Library, Tester};
///
/// let mut tester = Tester::new(&Library::new(), "app").unwrap();
/// let report = tester.test("determinism", 1, Tester::CASES, |_| {}).unwrap();
/// assert!(report.counterexample.unwrap().contains("calculus app\n"));
/// ```
pub struct Tester {
    library: Library,
    name: String,
    calculus: Arc<Calculus>,
    /// For each rule, whether it has given an answer.
    reached: Vec<bool>,
    /// The judgments that the properties tested so far depend on.
    asked: Vec<JudgmentId>,
}

/// What testing one property has found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The cases that met the hypotheses and were decided.
    pub cases: u64,
    /// The cases whose search was stopped at a limit.
    pub undecided: u64,
    /// How much of the test is done, from 0 to 100.
    pub percent: u64,
    /// A workbook that shows the property to be false. Its expectations say what does happen.
    pub counterexample: Option<String>,
}

impl Tester {
    /// A number of cases that takes a few seconds at most.
    pub const CASES: u64 = 10_000;

    /// A tester for the calculus with this id, or at this path.
    pub fn new(library: &Library, name: &str) -> Result<Self, Error> {
        let calculus = library.get(name)?;
        Ok(Self {
            library: library.clone(),
            name: name.into(),
            reached: vec![false; calculus.rules.len()],
            asked: Vec::new(),
            calculus,
        })
    }

    /// Tries up to `cases` cases, or three times as many for a property that is known to be
    /// false, and stops at the first counterexample. The work is bounded in steps, so
    /// one seed gives one report on every machine. `watch` sees the report as it grows.
    pub fn test(
        &mut self,
        property: &str,
        seed: u64,
        cases: u64,
        mut watch: impl FnMut(&Report),
    ) -> Result<Report, Error> {
        let calculus = self.calculus.clone();
        let property = self.property(&calculus, property)?;
        property.formulas().for_each(|premise| self.depend_on(premise.formula.judgment));
        if let Some(other) = property.asks.as_ref().and_then(|ask| ask.calculus.as_deref()) {
            self.library.get(other)?;
        }
        let subject = Subject { library: &self.library, name: &self.name, property };
        let language = Language::new(&calculus, &property.without);
        let mut source = Cases::new(&calculus, &language, property, seed);
        let cases = if property.is_known_false() {
            cases.saturating_mul(KNOWN_FALSE_EFFORT)
        } else {
            cases
        };
        let (mut report, budget) =
            (Report::default(), cases.saturating_mul(STEPS_PER_CASE).max(LEAST_STEPS));
        while report.cases < cases && source.work() < budget && report.counterexample.is_none() {
            if let Some(case) = source.next_case() {
                let solver = &mut source.generator.solver;
                match decide::decide(solver, subject, &case) {
                    Finding::Vacuous => {}
                    Finding::Holds => report.cases += 1,
                    Finding::Undecided => report.undecided += 1,
                    Finding::Refuted(refutation) => {
                        report.cases += 1;
                        let refutation =
                            shrink::shrink(solver, &language, subject, case, refutation);
                        report.counterexample = Some(workbook::write(solver, subject, &refutation));
                    }
                }
            }
            report.percent =
                (report.cases * 100 / cases).max(source.work() * 100 / budget).min(100);
            watch(&report);
        }
        source.reached().for_each(|rule| self.reached[rule.index()] = true);
        Ok(Report { percent: 100, ..report })
    }

    /// Prints up to `cases` terms, types and whatever else the calculus's queries take, and reads
    /// each back. A counterexample is one that then differs.
    pub fn test_printing(&self, seed: u64, cases: u64) -> Report {
        printing::test(&self.calculus, &self.name, seed, cases)
    }

    /// The rules that the properties tested so far depend on, but that never gave an answer.
    pub fn unreached_rules(&self) -> Vec<&str> {
        let written = self
            .calculus
            .rule_ids()
            .filter(|(_, rule)| rule.is_searched() && rule.role != Role::Generated);
        let unreached = written.filter(|(id, rule)| {
            let mut places = rule.formulas().flat_map(|formula| &formula.places);
            self.asked.contains(&rule.judgment())
                && !self.reached[id.index()]
                && !places.any(|place| is_left_out(self.calculus.store.op(*place)))
        });
        unreached.map(|(_, rule)| rule.name.as_str()).collect()
    }

    /// The judgments with searched rules that none of the properties tested so far depends on.
    pub fn unasked_judgments(&self) -> Vec<&str> {
        let is_searched =
            |id: JudgmentId| !self.calculus.program.plans[id.index()].rules.is_empty();
        (self.calculus.judgment_ids())
            .filter(|(id, judgment)| {
                judgment.kind == Kind::Defined
                    && judgment.auxiliary.is_none()
                    && is_searched(*id)
                    && !self.asked.contains(id)
            })
            .map(|(_, judgment)| judgment.name.as_str())
            .collect()
    }

    fn property<'a>(&self, calculus: &'a Calculus, name: &str) -> Result<&'a Property, Error> {
        calculus.properties().iter().find(|property| property.name() == name).ok_or_else(|| {
            let names: Vec<&str> = calculus.properties().iter().map(Property::name).collect();
            let mut hint = suggestion(name, names.iter().copied());
            if hint.is_empty() && !names.is_empty() {
                hint = format!("; it has {}", names.join(", "));
            }
            Error::unplaced(format!("`{}` has no property `{name}`{hint}", self.name))
        })
    }

    /// Notes a judgment, and all that its rules call.
    fn depend_on(&mut self, judgment: JudgmentId) {
        let mut pending = vec![judgment];
        while let Some(judgment) = pending.pop() {
            if self.asked.contains(&judgment) {
                continue;
            }
            self.asked.push(judgment);
            let rules = self.calculus.program.plans[judgment.index()].rules.iter();
            for instruction in rules.flat_map(|rule| &rule.instructions) {
                if let Instruction::Call { judgment, .. } = instruction {
                    pending.push(*judgment);
                }
            }
        }
    }
}
