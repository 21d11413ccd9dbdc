//! Writes the rules that apply a judgment to each subterm, for a judgment marked `congruence`.

use super::loader::Loader;
use super::{Formula, JudgmentId, Premise, Rule};
use crate::term::{Id, Op, Sort, sort};

impl Loader<'_> {
    /// Fails if the judgment does not take one thing to another of its sort.
    pub(super) fn add_congruence(&mut self, id: JudgmentId) -> Result<(), &'static str> {
        let judgment = self.calculus.judgment(id).clone();
        let [output] = judgment.outputs().collect::<Vec<_>>()[..] else {
            return Err("a congruence has one output");
        };
        let whole = judgment.places[output].sort;
        let subject = judgment.subjects().find(|place| judgment.places[*place].sort == whole);
        let subject = subject.ok_or("a congruence needs an input of its output's sort")?;
        let relate = |from: Id, to: Id| {
            let mut places: Vec<Id> = judgment.places.iter().map(|place| place.meta).collect();
            (places[subject], places[output]) = (from, to);
            Formula { judgment: id, places }
        };
        // Its own rules take precedence, in order.
        for rule in self.calculus.rules.iter_mut().filter(|rule| rule.judgment() == id) {
            rule.commits_after = rule.commits_after.or(Some(rule.premises.len()));
        }
        let signature = self.calculus.store.signature.clone();
        let is_mapped = |sort: Sort| signature.is_within(sort, whole);
        let compound = |op: &Op| {
            let construct = signature.construct(*op);
            is_mapped(construct.sort)
                && !op.is_function()
                && signature.is_in_dialect(*op)
                && construct.slots.iter().any(|slot| !slot.inert && is_mapped(slot.sort))
        };
        for op in signature.ops().map(|(op, _)| op).filter(compound) {
            let (construct, mut before, mut after, mut premises) =
                (signature.construct(op), Vec::new(), Vec::new(), Vec::new());
            for (index, slot) in construct.slots.iter().enumerate() {
                let name = format!("{}{}", stem(slot.sort), index + 1);
                let part = self.generated_meta(&name, slot.sort);
                let mapped = if !slot.inert && is_mapped(slot.sort) {
                    self.generated_meta(&format!("{name}'"), whole)
                } else {
                    part
                };
                premises.extend(
                    (mapped != part)
                        .then(|| Premise::new(relate(part, mapped), judgment.origin.span)),
                );
                before.push(part);
                after.push(mapped);
            }
            let conclusion = relate(
                self.calculus.store.build(op, &before),
                self.calculus.store.build(op, &after),
            );
            let rule = Rule::generated(
                format!("{}/{}", judgment.name, construct.name),
                premises,
                conclusion,
                judgment.origin,
            );
            self.calculus.rules.push(Rule { commits_after: Some(0), ..rule });
        }
        let unchanged = self.generated_meta(&format!("{}0", stem(whole)), whole);
        let name = format!("{}/unchanged", judgment.name);
        self.calculus.rules.push(Rule::generated(
            name,
            Vec::new(),
            relate(unchanged, unchanged),
            judgment.origin,
        ));
        Ok(())
    }
}

fn stem(sort: Sort) -> &'static str {
    match sort {
        sort::TERM => "e",
        sort::TYPE => "A",
        sort::NAME => "x",
        sort::TYPE_VAR => "X",
        sort::OPERATOR => "op",
        _ => "t",
    }
}
