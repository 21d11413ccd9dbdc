//! Adding, replacing, renaming and removing rules.

use super::calculus::cite;
use super::formulas::span_of;
use super::items::Phrase;
use super::loader::{Loader, required};
use super::model::Instance;
use super::{Calculus, Change, Kind, Message, Premise, Proof, Role, Rule};
use crate::error::{Fault, suggestion};
use crate::term::{Id, Provenance, sort};

const MARKS: &[&str] =
    &["from", "added", "invertible", "fallback", "declarative", "admissible", "routine", "before"];

/// Proofs are written by hand and are walked by plain recursion.
const LONGEST_PROOF: usize = 1000;

impl Loader<'_> {
    pub(super) fn rule_position(&self, name: Phrase) -> Result<usize, Fault> {
        self.calculus.rule_named(name.text).map(|id| id.index()).ok_or_else(|| {
            let hint =
                suggestion(name.text, self.calculus.rules.iter().map(|rule| rule.name.as_str()));
            name.fault(format!("there is no rule `{}`{hint}", name.text))
        })
    }

    /// No verdict needs a built-in admissible rule, so it gives way to a user's rule of its name,
    /// which may be older than it.
    fn require_unused(&mut self, name: Phrase) -> Result<(), Fault> {
        let Calculus { rules, files, .. } = &mut self.calculus;
        if self.provenance == Provenance::User {
            rules.retain(|it| {
                it.name != name.text
                    || it.role != Role::Admissible
                    || !files[it.origin.file].is_built_in
            });
        }
        self.make_way_for_rule(name.text);
        if name.text.is_empty() {
            Err(name.fault("expected the rule's name"))
        } else if self.calculus.rule_named(name.text).is_some() {
            Err(name.fault(format!(
                "there is a rule `{}` already; `replace rule` changes it",
                name.text
            )))
        } else {
            Ok(())
        }
    }

    pub(super) fn rule(
        &mut self,
        header: Phrase,
        body: &[Phrase],
        replaces: bool,
    ) -> Result<(), Fault> {
        let (name, marks) = header.word();
        let replaced = if replaces {
            Some(self.rule_position(name)?)
        } else {
            self.require_unused(name).map(|()| None)?
        };
        let mut rule = self.rule_body(name, body)?;
        let mut position = self.calculus.rules.len();
        if let Some(old) = replaced {
            let inherited = self.calculus.rules.remove(old).change != Change::Added;
            position = old;
            rule.change = if inherited { Change::Replaced } else { Change::Added };
        }
        let position = self.apply_marks(&mut rule, marks)?.unwrap_or(position);
        self.calculus.rules.insert(position, rule);
        Ok(())
    }

    /// Applies what follows a rule's name, and gives the position that `before` asks for.
    fn apply_marks(&self, rule: &mut Rule, marks: Phrase) -> Result<Option<usize>, Fault> {
        let mut position = None;
        for (mark, text) in marks.marks() {
            match mark.text {
                "from" => rule.source = Some(cite(&self.paper, text.text)),
                "added" => rule.source = None,
                "invertible" => rule.commits_after = Some(0),
                "fallback" => rule.fallback = true,
                "routine" => rule.routine = true,
                "declarative" => rule.role = Role::Declarative,
                "admissible" => rule.role = Role::Admissible,
                "before" => position = Some(self.rule_position(text)?),
                other => {
                    let hint = suggestion(other, MARKS.iter().copied());
                    return Err(mark.fault(format!("a rule has no mark `{other}`{hint}")));
                }
            }
        }
        Ok(position)
    }

    fn rule_body<'a>(&mut self, name: Phrase, mut body: &[Phrase<'a>]) -> Result<Rule, Fault> {
        let quoted = |line: &Phrase<'a>, word| {
            line.after(word).filter(|rest| rest.text.starts_with(['"', '“']))
        };
        let mut says: Vec<Phrase> =
            body.iter().rev().map_while(|line| quoted(line, "says")).collect();
        says.reverse();
        body = &body[..body.len() - says.len()];
        let mut stands_for = Vec::new();
        while let [earlier @ .., last] = body
            && let Some(instance) = last.after("stands for")
        {
            stands_for.insert(0, instance);
            body = earlier;
        }
        let refusal = body.last().and_then(|line| quoted(line, "fails"));
        body = &body[..body.len() - usize::from(refusal.is_some())];
        let expansion = body.last().and_then(|line| line.after("expands"));
        body = &body[..body.len() - usize::from(expansion.is_some())];
        let bar = body.iter().position(|line| line.is_bar());
        let (above, below) = bar.map_or((&[][..], body), |bar| (&body[..bar], &body[bar + 1..]));
        let conclusion = match &self.segments(below)?[..] {
            [only] => Premise::new(self.formula(only, span_of(only))?, span_of(only)),
            [] => return Err(name.fault("this rule has no conclusion")),
            [_, second, ..] => {
                return Err(Fault::new(
                    span_of(second),
                    "a rule has one conclusion; premises go above a line of dashes",
                ));
            }
        };
        if self.calculus.judgment(conclusion.formula.judgment).kind != Kind::Defined {
            return Err(Fault::new(conclusion.span, "a side condition cannot be a conclusion"));
        }
        let mut known = conclusion
            .formula
            .places
            .iter()
            .flat_map(|place| self.calculus.store.metas(*place))
            .collect();
        let (premises, mut commits_after) = self.rule_premises(above, &mut known)?;
        let refusal = refusal.map(|text| self.refusal(text, &conclusion, &premises)).transpose()?;
        if refusal.is_some() {
            commits_after = commits_after.or(Some(premises.len()));
        }
        let expands = expansion.map(|written| whole_proof(written, premises.len())).transpose()?;
        let instances = stands_for
            .into_iter()
            .map(|line| self.instance(line, &known))
            .collect::<Result<_, _>>()?;
        let role = if expands.is_some() { Role::Algorithmic } else { Role::Searched };
        let generated = Rule::generated(
            name.text.into(),
            premises,
            conclusion.formula.clone(),
            self.origin(name.span()),
        );
        Ok(Rule {
            role,
            conclusion,
            commits_after,
            refusal,
            says: self.wordings(&says, &known)?,
            expands,
            instances,
            change: Change::Added,
            ..generated
        })
    }

    /// The message of a rule that fails on purpose. Such a rule has no outputs to speak of.
    fn refusal(
        &self,
        text: Phrase,
        conclusion: &Premise,
        premises: &[Premise],
    ) -> Result<Message, Fault> {
        let inputs = self.calculus.judgment(conclusion.formula.judgment).inputs();
        let inputs = inputs.map(|place| &conclusion.formula.places[place]);
        let held = premises.iter().filter(|premise| !premise.negated);
        let bound = inputs.chain(held.flat_map(|premise| &premise.formula.places));
        let known: Vec<Id> = bound.flat_map(|place| self.calculus.store.metas(*place)).collect();
        self.message(&self.string(text.span())?, text.span(), &known)
    }

    /// `NAME when METAVARIABLE = FORM`.
    fn instance(&mut self, written: Phrase, known: &[Id]) -> Result<Instance, Fault> {
        let (name, condition) = written.word();
        let condition = required(condition, "when")?;
        let (meta, form) = condition
            .split_once("=")
            .ok_or_else(|| condition.fault("expected `=`, as in `m = <:`"))?;
        let found =
            known.iter().copied().find(|known| self.calculus.store.text(*known) == meta.text);
        let meta = found
            .ok_or_else(|| meta.fault(format!("this rule has no metavariable `{}`", meta.text)))?;
        Ok(Instance { name: name.text.into(), meta, form: self.pattern(form.span(), sort::ANY)? })
    }

    /// `OLD to NEW`, and any marks. The same name on both sides changes only the marks.
    pub(super) fn rename(&mut self, rest: Phrase) -> Result<(), Fault> {
        let (old, rest) = rest.word();
        let (new, marks) = required(rest, "to")?.word();
        if new.text != old.text {
            self.require_unused(new)?;
        }
        let position = self.rule_position(old)?;
        self.give_name(position, new.text);
        let mut rule = self.calculus.rules.remove(position);
        let position = self.apply_marks(&mut rule, marks)?.unwrap_or(position);
        self.calculus.rules.insert(position, rule);
        Ok(())
    }

    pub(super) fn give_name(&mut self, position: usize, new: &str) {
        let old = std::mem::replace(&mut self.calculus.rules[position].name, new.into());
        for proof in self.calculus.rules.iter_mut().filter_map(|rule| rule.expands.as_mut()) {
            rename_in(proof, &old, new);
        }
        for figure in &mut self.calculus.figures {
            figure.rename(&old, new);
        }
    }

    pub(super) fn remove_rule(&mut self, name: Phrase) -> Result<(), Fault> {
        self.rule_position(name)?;
        self.drop_rules(|rule| rule.name == name.text);
        Ok(())
    }

    pub(super) fn drop_rules(&mut self, unwanted: impl Fn(&Rule) -> bool) {
        let dropped = self.calculus.rules.extract_if(.., |rule| unwanted(rule));
        let inherited =
            dropped.filter(|rule| rule.change != Change::Added && rule.role != Role::Generated);
        self.calculus.removed.extend(inherited.map(|rule| rule.name));
    }
}

fn rename_in(proof: &mut Proof, old: &str, new: &str) {
    if let Proof::Rule(name, premises) = proof {
        if name == old {
            *name = new.into();
        }
        premises.iter_mut().for_each(|premise| rename_in(premise, old, new));
    }
}

fn whole_proof(written: Phrase, premises: usize) -> Result<Proof, Fault> {
    if written.text.len() > LONGEST_PROOF {
        return Err(written.fault("this expansion is too long"));
    }
    let (proof, rest) = proof(written, premises)?;
    if rest.text.is_empty() {
        Ok(proof)
    } else {
        Err(rest.fault("unexpected text after the expansion"))
    }
}

/// `Rule(proof, …)`, a premise's number, or `_`; and the text after it.
fn proof(written: Phrase<'_>, premises: usize) -> Result<(Proof, Phrase<'_>), Fault> {
    fn skip(phrase: Phrase<'_>, count: usize) -> Phrase<'_> {
        phrase.slice(count, phrase.text.len())
    }
    let end = written.text.find(['(', ',', ')']).unwrap_or(written.text.len());
    let (head, mut rest) = (written.slice(0, end), skip(written, end));
    match (head.text, head.text.parse::<usize>()) {
        ("", _) => return Err(head.fault("expected a rule's name, a premise's number or `_`")),
        ("_", _) => return Ok((Proof::Search, rest)),
        (_, Ok(number)) if (1..=premises).contains(&number) => {
            return Ok((Proof::Premise(number - 1), rest));
        }
        (_, Ok(number)) => return Err(head.fault(format!("this rule has no premise {number}"))),
        _ => {}
    }
    let mut children = Vec::new();
    while rest.text.starts_with(if children.is_empty() { '(' } else { ',' }) {
        let child;
        (child, rest) = proof(skip(rest, 1), premises)?;
        children.push(child);
    }
    if !children.is_empty() {
        rest = if rest.text.starts_with(')') {
            skip(rest, 1)
        } else {
            return Err(rest.fault("expected `,` or `)`"));
        };
    }
    Ok((Proof::Rule(head.text.into(), children), rest))
}
