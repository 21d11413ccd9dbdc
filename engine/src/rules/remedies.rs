//! The items `repair` and `repairs`: edits that may mend a rejected query, and when to try them.

use serde::{Deserialize, Serialize};

use super::items::Phrase;
use super::loader::{Loader, required};
use super::{File, Formula, Message, Premise};
use crate::error::Fault;
use crate::term::{Id, sort};

/// The fragment of the repairs that every calculus gets, as far as it has their syntax.
const STANDARD: &str = "repairs-standard";

const USUAL_COST: u32 = 3;
const HIGHEST_COST: u32 = 20;

/// Conditions are met by plain recursion.
const MOST_CONDITIONS: usize = 32;

/// Conditions on one line stand this far apart, as premises do.
const GAP: &str = "   ";

/// What a calculus says about repairs.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Remedies {
    pub declared: Vec<Remedy>,
    /// The fragments that are read only when a repair is sought.
    deferred: Vec<File>,
    /// The names that the calculus's own files have declared or removed. They win over those fragments.
    settled: Vec<String>,
}

/// One declared way to repair.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Remedy {
    pub name: String,
    pub says: Message,
    /// How much of the user's meaning it gives up.
    pub cost: u32,
    pub conditions: Vec<Condition>,
    pub rewordings: Vec<Rewording>,
    /// The metavariable `it`, for what the latest `at` of one pattern matched.
    pub it: Id,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Condition {
    /// A failing goal is about this term, as the user wrote it.
    At(Id),
    /// A failing goal relates these two.
    Against(Id, Id),
    Fails(Formula),
    /// A part of what a metavariable stands for, or of the whole query.
    Any(Id, Option<Id>),
    /// No part of what a metavariable stands for.
    Lacks(Id, Id),
    /// A name that could be used where the failure is.
    InScope(Id),
    /// A term has a type, as the query `infer` gives it.
    Has(Id, Id),
    Untyped(Id),
    /// A name is written only where it is introduced.
    Unused(Id),
    /// A `def` gives a name its body.
    Defines(Id, Id),
    Premise(Premise),
}

/// One edit: of the place where the user wrote `target`, somewhere in `within`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Rewording {
    pub verb: Verb,
    pub text: Message,
    pub target: Id,
    /// What is replaced goes on to the end of this.
    pub through: Option<Id>,
    pub within: Option<Id>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Verb {
    Replace,
    Before,
    After,
    /// Just before the bracket that closes the target.
    Inside,
    /// As a statement of its own, before that which has the target.
    Above,
    /// The item of a list that the target is in, with its separator.
    Drop,
}

impl Loader<'_> {
    pub(super) fn defer(&mut self, file: File) {
        let deferred = &mut self.calculus.remedies.deferred;
        if deferred.iter().all(|known| known.name != file.name) {
            deferred.push(file);
        }
    }

    /// Reads the deferred fragments. They serve many variants, so an item that uses what this
    /// one lacks is passed over.
    pub(super) fn read_deferred(&mut self, sources: &dyn super::Sources) {
        let deferred = std::mem::take(&mut self.calculus.remedies.deferred);
        self.is_lenient = true;
        for file in sources.find(STANDARD, "").into_iter().chain(deferred) {
            // Only a file whose layout is broken fails, and that one has no repairs to give.
            _ = self.read(&file);
        }
    }

    pub(super) fn remove_remedy(&mut self, name: Phrase) {
        let remedies = &mut self.calculus.remedies;
        remedies.declared.retain(|remedy| remedy.name != name.text);
        remedies.settled.push(name.text.into());
    }

    /// `NAME "what it does"  cost N`, with conditions above a line and edits below it.
    pub(super) fn remedy(&mut self, header: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let (name, rest) = header.word();
        let (says, marks) = quoted(rest);
        let cost = match marks.text {
            "" => USUAL_COST,
            _ => (required(marks, "cost")?.text.parse().ok())
                .filter(|cost| *cost <= HIGHEST_COST)
                .ok_or_else(|| marks.fault(format!("expected a cost from 0 to {HIGHEST_COST}")))?,
        };
        let bar = body.iter().position(|line| line.is_bar()).filter(|bar| bar + 1 < body.len());
        let bar = bar.ok_or_else(|| {
            name.fault("a repair has its conditions above a line of dashes, and its edits below")
        })?;
        let it = self.generated_meta("it", sort::ANY);
        let (mut known, mut conditions) = (Vec::new(), Vec::new());
        for written in apart(&body[..bar]) {
            let condition = self.condition(written, &mut known)?;
            known.extend(matches!(condition, Condition::At(_)).then_some(it));
            conditions.push(condition);
            if conditions.len() > MOST_CONDITIONS {
                return Err(written.fault("this repair has too many conditions"));
            }
        }
        let rewordings = body[bar + 1..].iter().map(|line| self.rewording(*line, &known));
        let rewordings = rewordings.collect::<Result<_, _>>()?;
        let says = self.message(&self.string(says.span())?, says.span(), &known)?;
        let remedies = &mut self.calculus.remedies;
        if self.is_lenient && remedies.settled.iter().any(|settled| settled == name.text) {
            return Ok(());
        }
        remedies.settled.extend((!self.is_lenient).then(|| name.text.into()));
        remedies.declared.retain(|remedy| remedy.name != name.text);
        let name = name.text.into();
        remedies.declared.push(Remedy { name, says, cost, conditions, rewordings, it });
        Ok(())
    }

    fn condition(&mut self, written: Phrase, known: &mut Vec<Id>) -> Result<Condition, Fault> {
        Ok(if let Some(rest) = written.after("at") {
            match rest.split_once(" against ") {
                Some((left, right)) => {
                    Condition::Against(self.binding(left, known)?, self.binding(right, known)?)
                }
                None => Condition::At(self.binding(rest, known)?),
            }
        } else if let Some(rest) = written.after("fails") {
            Condition::Fails(self.premise(&self.tokens(rest.span())?, known)?.formula)
        } else if let Some(rest) = written.after("any") {
            match split_source(rest) {
                (pattern, Some(source)) if source.text == "scope" => {
                    Condition::InScope(self.binding(pattern, known)?)
                }
                (pattern, source) => {
                    let source = source.map(|name| self.known_meta(name, known)).transpose()?;
                    Condition::Any(self.binding(pattern, known)?, source)
                }
            }
        } else if let Some((pattern, Some(source))) = written.after("no").map(split_source) {
            let source = self.known_meta(source, known)?;
            Condition::Lacks(self.binding(pattern, &mut known.clone())?, source)
        } else if let Some((name, body)) = written.split_once(" is defined as ") {
            Condition::Defines(self.known_meta(name, known)?, self.binding(body, known)?)
        } else if let Some((name, _)) = written.split_once(" is unused") {
            Condition::Unused(self.known_meta(name, known)?)
        } else if let Some((term, _)) = written.split_once(" has no type") {
            Condition::Untyped(self.known_meta(term, known)?)
        } else if let Some((term, ty)) = written.split_once(" has ") {
            Condition::Has(self.known_meta(term, known)?, self.binding(ty, known)?)
        } else {
            Condition::Premise(self.premise(&self.tokens(written.span())?, known)?)
        })
    }

    /// A pattern, whose metavariables are known from here on.
    fn binding(&mut self, written: Phrase, known: &mut Vec<Id>) -> Result<Id, Fault> {
        // Text that reads as several sorts can name its construct.
        let (ast, root) =
            self.template_phrase(written.span(), self.calculus.grammar.category(sort::ANY))?;
        let pattern = ast.to_term(root, &mut self.calculus.store);
        known.extend(self.calculus.store.metas(pattern));
        Ok(pattern)
    }

    fn known_meta(&self, name: Phrase, known: &[Id]) -> Result<Id, Fault> {
        let found = known.iter().find(|meta| self.calculus.store.text(**meta) == name.text);
        found.copied().ok_or_else(|| {
            name.fault(format!("`{}` is no metavariable that a condition has bound", name.text))
        })
    }

    fn rewording(&mut self, line: Phrase, known: &[Id]) -> Result<Rewording, Fault> {
        let (verb, text, place) = if let Some(place) = line.after("drop") {
            (Verb::Drop, Message(Vec::new()), place)
        } else {
            let rest =
                line.after("write").ok_or_else(|| line.fault("expected `write` or `drop`"))?;
            let (text, rest) = quoted(rest);
            let text = self.message(&self.string(text.span())?, text.span(), known)?;
            let (word, place) = rest.word();
            let verb = match word.text {
                "for" => Verb::Replace,
                "before" => Verb::Before,
                "after" => Verb::After,
                "inside" => Verb::Inside,
                "above" => Verb::Above,
                _ => {
                    return Err(
                        word.fault("expected `for`, `before`, `after`, `inside` or `above`")
                    );
                }
            };
            (verb, text, place)
        };
        let (target, within) = place.split_optional(" in ");
        let within = within.map(|name| self.known_meta(name, known)).transpose()?;
        let (target, through) = target.split_optional(" through ");
        let through = through.map(|name| self.known_meta(name, known)).transpose()?;
        Ok(Rewording { verb, text, target: self.known_meta(target, known)?, through, within })
    }
}

/// The conditions on some lines.
pub(super) fn apart<'a>(lines: &[Phrase<'a>]) -> impl Iterator<Item = Phrase<'a>> {
    lines.iter().flat_map(|line| line.split(GAP))
}

/// Up to the last quote, and the rest.
fn quoted(written: Phrase<'_>) -> (Phrase<'_>, Phrase<'_>) {
    let end = written.text.rfind('"').map_or(written.text.len(), |quote| quote + 1);
    (written.slice(0, end), written.slice(end, written.text.len()))
}

/// `PATTERN in NAME`, or a pattern alone. One that has an `in` of its own ends in a bracket.
fn split_source(written: Phrase<'_>) -> (Phrase<'_>, Option<Phrase<'_>>) {
    match written.text.rfind(" in ").filter(|_| !written.text.ends_with(')')) {
        Some(at) => (written.slice(0, at), Some(written.slice(at + 4, written.text.len()))),
        None => (written, None),
    }
}
