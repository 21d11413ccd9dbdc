//! What can be settled only once every file is read: implied contexts, expansions, and the code.

use super::compile::compile;
use super::loader::Loader;
use super::{Calculus, JudgmentId, Kind, Origin, Premise, Program, Proof, Rule};
use crate::error::{Error, Fault, suggestion};
use crate::term::Id;

/// A mistake, and the file that it is in.
pub(super) type Placed = (Origin, String);

impl Loader<'_> {
    pub(super) fn finish(mut self) -> Result<Calculus, Error> {
        match self.settle() {
            Ok(()) => Ok(self.calculus),
            Err((origin, message)) => {
                let file = &self.calculus.files[origin.file];
                Err(Fault::new(origin.span, message).within(Some(&file.name), &file.text))
            }
        }
    }

    fn settle(&mut self) -> Result<(), Placed> {
        self.drop_stranded_rules();
        self.ask_judgments_by_name();
        self.ask_by_laws();
        self.drop_idle_laws();
        let mut settled = Vec::new();
        // A `for each` adds rules, which may have one of their own.
        while !self.calculus.rules.is_empty() {
            for mut rule in std::mem::take(&mut self.calculus.rules) {
                self.settle_each(&mut rule)?;
                self.imply_contexts(&mut rule)?;
                settled.push(rule);
            }
        }
        self.calculus.rules = settled;
        self.add_frame_rules();
        for index in 0..self.calculus.judgments.len() {
            let judgment = &self.calculus.judgments[index];
            if judgment.congruent && judgment.kind == Kind::Defined {
                self.add_congruence(JudgmentId(index as u32))?;
            }
        }
        for rule in &self.calculus.rules {
            rule.expands
                .iter()
                .try_for_each(|proof| check_proof(&self.calculus, proof))
                .map_err(|message| (rule.origin, message))?;
        }
        self.settle_reductions()?;
        self.settle_properties()?;
        // Sugar is for workbooks alone, so that a rule can still build the form that it stands for.
        let abbreviations: Vec<_> = self
            .calculus
            .abbreviations
            .iter()
            .filter(|abbreviation| abbreviation.folds)
            .cloned()
            .collect();
        let code = (0..self.calculus.rules.len()).map(|index| {
            let mut rule = self.calculus.rules[index].clone();
            for premise in rule.premises.iter_mut().chain([&mut rule.conclusion]) {
                premise.formula.places.iter_mut().for_each(|place| {
                    *place = self.calculus.store.expand_all(*place, &abbreviations)
                });
            }
            compile(&self.calculus, rule)
        });
        let code = code.collect::<Result<_, _>>()?;
        self.calculus.program = Program::new(&self.calculus, code)?;
        self.calculus.grammar.complete(&self.calculus.store.signature);
        Ok(())
    }

    /// Fills in the context of a formula that was written without one.
    pub(super) fn imply_context(
        &mut self,
        premise: &mut Premise,
        file: usize,
    ) -> Result<(), Placed> {
        let judgment = self.calculus.judgment(premise.formula.judgment);
        if judgment.kind == Kind::Removed {
            let message = format!("the judgment `{}` was removed", judgment.name);
            return Err((Origin { file, span: premise.span }, message));
        }
        premise.formula.places.resize(judgment.places.len(), Id::NONE);
        for place in premise.formula.places.iter_mut().filter(|place| **place == Id::NONE) {
            *place = self.context_meta();
            premise.brief = true;
        }
        Ok(())
    }

    fn imply_contexts(&mut self, rule: &mut Rule) -> Result<(), Placed> {
        let context = self.context_meta();
        for premise in rule.premises.iter_mut().chain([&mut rule.conclusion]) {
            self.imply_context(premise, rule.origin.file)?;
        }
        let mentions = |place: &Id| self.calculus.store.metas(*place).contains(&context);
        let given = self
            .calculus
            .judgment(rule.judgment())
            .inputs()
            .any(|place| mentions(&rule.conclusion.formula.places[place]));
        let needed = rule.formulas().any(|formula| formula.places.iter().any(mentions));
        rule.ambient = (needed && !given).then_some(context);
        Ok(())
    }
}

pub(super) fn check_proof(calculus: &Calculus, proof: &Proof) -> Result<(), String> {
    let Proof::Rule(name, children) = proof else { return Ok(()) };
    let Some(rule) = calculus.rule_named(name).map(|id| calculus.rule(id)) else {
        let hint = suggestion(name, calculus.rules.iter().map(|rule| rule.name.as_str()));
        return Err(format!("this expands to `{name}`, but there is no such rule{hint}"));
    };
    if rule.expands.is_some() {
        Err(format!("this expands to `{name}`, which is itself algorithmic"))
    } else if rule.premises.len() != children.len() {
        Err(format!(
            "`{name}` has {} premises, but this expansion gives it {}",
            rule.premises.len(),
            children.len()
        ))
    } else {
        children.iter().try_for_each(|child| check_proof(calculus, child))
    }
}
