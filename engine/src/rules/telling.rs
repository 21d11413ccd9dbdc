//! How a run is told: what is hidden, which goals choose among branches, and in what words.
//! None of this is searched, so it cannot change a verdict.

use serde::{Deserialize, Serialize};

use super::formulas::span_of;
use super::items::Phrase;
use super::loader::Loader;
use super::{Formula, Kind, Message, Premise, Primitive};
use crate::error::{Fault, Span, suggestion};
use crate::term::{Id, Sort, sort};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Telling {
    pub hidings: Vec<Hiding>,
    pub choices: Vec<ChoiceRule>,
}

/// A form that is shown as a shorter one, where the conditions hold.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Hiding {
    pub long: Id,
    pub short: Id,
    pub conditions: Vec<Premise>,
}

/// Words, for where the conditions hold. Of several, the last that fits is used.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Wording {
    pub message: Message,
    pub conditions: Vec<Premise>,
}

/// The goals at which something is tested against branches.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ChoiceRule {
    pub name: String,
    pub goal: Formula,
    pub conditions: Vec<Premise>,
    pub headings: Vec<Wording>,
    /// What comes of it all.
    pub says: Vec<Wording>,
    /// The terms whose parts are the branches.
    pub among: Vec<Id>,
    pub takes_first: bool,
    pub branches: Vec<BranchRule>,
}

/// When a branch of one form is taken.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct BranchRule {
    pub form: Id,
    pub conditions: Vec<Premise>,
    /// How many of the conditions only tell whether this is the rule for a branch.
    pub selecting: usize,
    /// What it adds to the goal's result. If the result lacks that, it fits but was not used.
    pub gives: Option<Id>,
    /// It is a wrapper, and is shown as the branches of this.
    pub opens: Option<Id>,
    /// What has the branches after it. The last that is known is used.
    pub then: Vec<Id>,
    /// It is shown as these words, since its form holds more than the branch.
    pub called: Vec<Wording>,
    pub says: Vec<Wording>,
}

/// Takes out of `lines` those that start with `words`, and gives what follows the words.
fn take<'a>(lines: &mut Vec<Phrase<'a>>, words: &str) -> Vec<Phrase<'a>> {
    let taken = lines.extract_if(.., |line| line.after(words).is_some());
    taken.filter_map(|line| line.after(words)).collect()
}

impl Loader<'_> {
    /// `LONG as SHORT`, and its conditions.
    pub(super) fn hiding(&mut self, header: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let (long, short) = header.split_once(" as ").ok_or_else(|| {
            header.fault("expected a form, `as` and a shorter one, as in `hide e : A as e`")
        })?;
        let long = self.told_pattern(long.span(), None)?;
        let mut known = self.calculus.store.metas(long);
        let (conditions, _) = self.conditions(body, &mut known)?;
        // Some text reads both as a term and as a type, such as a record's.
        let sort = self.calculus.store.sort(long);
        let short = match self.pattern(short.span(), sort) {
            Ok(pattern) => self.told(pattern, short.span(), Some(&known))?,
            Err(_) => self.told_pattern(short.span(), Some(&known))?,
        };
        let store = &self.calculus.store;
        if store.size(short) >= store.size(long) {
            return Err(header.fault("the form after `as` must be the shorter one"));
        }
        self.calculus.telling.hidings.push(Hiding { long, short, conditions });
        Ok(())
    }

    pub(super) fn choice(&mut self, name: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let mut groups = body.chunk_by(|_, next| next.after("branch").is_none());
        let mut lines = groups.next().unwrap_or_default().to_vec();
        let (at, tests, among) =
            (take(&mut lines, "at"), take(&mut lines, "tests"), take(&mut lines, "among"));
        let says = take(&mut lines, "says");
        let takes_first = !take(&mut lines, "takes the first").is_empty();
        let ([at], [_, ..], [_, ..], false) =
            (&at[..], &tests[..], &among[..], name.text.is_empty())
        else {
            return Err(name.fault(
                "a choice has a name, and then the lines `at FORMULA`, `tests \"…\"` and `among PATTERN`",
            ));
        };
        let mut goal = self.formula(&self.tokens(at.span())?, at.span())?;
        goal.places.iter_mut().for_each(|place| *place = self.spelled_out(*place));
        let inputs = self.calculus.judgment(goal.judgment).subjects();
        let mut known: Vec<Id> =
            inputs.flat_map(|place| self.calculus.store.metas(goal.places[place])).collect();
        let (conditions, _) = self.conditions(&lines, &mut known)?;
        let headings = self.wordings(&tests, &known)?;
        let says = self.wordings(&says, &known)?;
        let among = self.segments(&among)?.into_iter();
        let among: Vec<Id> = among
            .map(|tokens| self.told_pattern(span_of(&tokens), Some(&known)))
            .collect::<Result<_, _>>()?;
        let sort = among.first().map_or(sort::ANY, |whole| self.calculus.store.sort(*whole));
        let branches: Vec<BranchRule> = groups
            .map(|lines| self.branch(lines, sort, known.clone()))
            .collect::<Result<_, _>>()?;
        if branches.is_empty() {
            return Err(name.fault("a choice needs a line `branch PATTERN`"));
        }
        let name = name.text.to_string();
        let choices = &mut self.calculus.telling.choices;
        choices.retain(|choice| choice.name != name);
        choices.push(ChoiceRule {
            name,
            goal,
            conditions,
            headings,
            says,
            among,
            takes_first,
            branches,
        });
        Ok(())
    }

    pub(super) fn remove_choice(&mut self, name: Phrase) -> Result<(), Fault> {
        let choices = &mut self.calculus.telling.choices;
        let Some(index) = choices.iter().position(|choice| choice.name == name.text) else {
            let hint = suggestion(name.text, choices.iter().map(|choice| choice.name.as_str()));
            return Err(name.fault(format!("there is no choice `{}`{hint}", name.text)));
        };
        choices.remove(index);
        Ok(())
    }

    fn branch(
        &mut self,
        lines: &[Phrase],
        sort: Sort,
        mut known: Vec<Id>,
    ) -> Result<BranchRule, Fault> {
        let (form, mut lines) = (lines[0].word().1, lines[1..].to_vec());
        // Several sorts may read it, and the one that is meant is that of what it is a part of.
        let form =
            self.pattern(form.span(), sort).or_else(|_| self.pattern(form.span(), sort::ANY))?;
        let form = self.spelled_out(form);
        known.extend(self.calculus.store.metas(form));
        let (gives, opens, says) =
            (take(&mut lines, "gives"), take(&mut lines, "opens"), take(&mut lines, "says"));
        let (then, called) = (take(&mut lines, "then"), take(&mut lines, "called"));
        let called = self.wordings(&called, &known)?;
        let (conditions, selecting) = self.conditions(&lines, &mut known)?;
        let mut last_of = |lines: Vec<Phrase>| {
            lines.last().map(|line| self.told_pattern(line.span(), Some(&known))).transpose()
        };
        let (gives, opens) = (last_of(gives)?, last_of(opens)?);
        let then = then.iter().map(|line| self.told_pattern(line.span(), Some(&known)));
        let (then, says) = (then.collect::<Result<_, _>>()?, self.wordings(&says, &known)?);
        Ok(BranchRule { form, conditions, selecting, gives, opens, then, called, says })
    }

    /// Each line is `"words"`, or `"words" when CONDITIONS`.
    pub(super) fn wordings(
        &mut self,
        lines: &[Phrase],
        known: &[Id],
    ) -> Result<Vec<Wording>, Fault> {
        let wording = |line: &Phrase| {
            let (mut known, tokens) = (known.to_vec(), self.tokens(line.span())?);
            let (text, conditions) = match &tokens[..] {
                [text, when, ..] if when.is("when") => {
                    let rest = line.slice(when.span.end - line.span().start, line.text.len());
                    (text.span, self.conditions(&[rest], &mut known)?.0)
                }
                _ => (line.span(), Vec::new()),
            };
            Ok(Wording { message: self.message(&self.string(text)?, text, &known)?, conditions })
        };
        lines.iter().map(wording).collect()
    }

    /// Premises that can be tried in order, and how many of them come before a `!`.
    fn conditions(
        &mut self,
        lines: &[Phrase],
        known: &mut Vec<Id>,
    ) -> Result<(Vec<Premise>, usize), Fault> {
        let (mut premises, commit) = self.premises(lines, &mut known.clone())?;
        for premise in &mut premises {
            let places = &mut premise.formula.places;
            places.iter_mut().for_each(|place| *place = self.spelled_out(*place));
            let (store, judgment) =
                (&self.calculus.store, self.calculus.judgment(premise.formula.judgment));
            let is_known =
                |place: usize| store.is_determined(places[place], &|it| known.contains(&it));
            let problem = match judgment.kind {
                Kind::Primitive(Primitive::Lookup) => Some("there is no context to look in here"),
                Kind::Primitive(Primitive::Equal) if is_known(0) || is_known(1) => None,
                _ if judgment.subjects().all(is_known) => None,
                _ => Some("an input of this condition is not known yet"),
            };
            if let Some(problem) = problem {
                return Err(Fault::new(premise.span, problem));
            } else if !premise.negated {
                known.extend(places.iter().flat_map(|place| store.metas(*place)));
            }
        }
        Ok((premises, commit.unwrap_or(0)))
    }

    /// With `known`, it may have no other metavariables.
    fn told_pattern(&mut self, span: Span, known: Option<&[Id]>) -> Result<Id, Fault> {
        let pattern = self.pattern(span, sort::ANY)?;
        self.told(pattern, span, known)
    }

    fn told(&mut self, pattern: Id, span: Span, known: Option<&[Id]>) -> Result<Id, Fault> {
        let store = &self.calculus.store;
        if known.is_some_and(|known| !store.is_determined(pattern, &|meta| known.contains(&meta))) {
            return Err(Fault::new(span, "a metavariable of this is not known here"));
        }
        Ok(self.spelled_out(pattern))
    }

    fn spelled_out(&mut self, pattern: Id) -> Id {
        let mut abbreviations = self.calculus.abbreviations.clone();
        abbreviations.retain(|abbreviation| abbreviation.folds);
        self.calculus.store.expand_all(pattern, &abbreviations)
    }
}
