//! The options under a `judgment`, or under `amend judgment`.

use super::items::Phrase;
use super::loader::{Loader, required};
use super::{Formula, Judgment, JudgmentId, Message, Picture};
use crate::error::{Fault, suggestion};
use crate::syntax::{Notation, NotationPiece};
use crate::term::Id;

const OPTIONS: &[&str] = &[
    "about",
    "fails",
    "routine",
    "inline",
    "simply",
    "selects",
    "internal",
    "public",
    "picture",
    "shows",
    "translates",
    "keep",
    "congruence",
    "coinductive",
    "filters",
    "refuses",
    "witness",
    "says",
    "ambiguity",
];

impl Loader<'_> {
    pub(super) fn amend(&mut self, name: Phrase, options: &[Phrase]) -> Result<(), Fault> {
        let id = self.judgment_named(name)?;
        let mut judgment = self.calculus.judgment(id).clone();
        let places: Vec<Id> = judgment.places.iter().map(|place| place.meta).collect();
        for line in options {
            let (option, rest) = line.word();
            match option.text {
                "about" => judgment.about = self.string(rest.span())?,
                "fails" => judgment.fails.push(self.failure_message(id, rest)?),
                "says" => {
                    judgment.says =
                        Some(self.message(&self.string(rest.span())?, rest.span(), &places)?)
                }
                "refuses" if judgment.context().is_some() && judgment.inputs().count() == 1 => {
                    judgment.refuses =
                        Some(self.message(&self.string(rest.span())?, rest.span(), &places)?)
                }
                "refuses" => {
                    return Err(line.fault(
                        "a judgment that refuses declarations has the context as its only input",
                    ));
                }
                "witness" => judgment.witness = Some(self.companion(&judgment, rest)?),
                "ambiguity" => {
                    let (proposer, rest) = rest.word();
                    let targets =
                        required(rest, "in")?.split(",").map(|target| target.text.into()).collect();
                    judgment.ambiguity = Some((self.companion(&judgment, proposer)?, targets));
                }
                "routine" => judgment.routine = true,
                "inline" => judgment.inline = true,
                "simply" => judgment.simply = Some(self.simple_notation(&judgment, rest)?),
                "selects" => judgment.selects = true,
                "internal" | "public" => judgment.internal = option.text == "internal",
                "congruence" => judgment.congruent = true,
                "coinductive" if judgment.outputs().count() == 0 => judgment.coinductive = true,
                "coinductive" => {
                    return Err(line.fault("a goal that is assumed has no outputs to give, so a coinductive judgment has only `(in …)` places"));
                }
                "filters" if judgment.subjects().count() == 1 => {
                    judgment.filters_cases = required(rest, "cases").map(|_| true)?
                }
                "filters" => {
                    return Err(line.fault("only a judgment of one input can filter cases"));
                }
                "picture" => judgment.picture = Some(picture(rest)?),
                "translates" if judgment.outputs().count() > 0 => judgment.translates = true,
                "translates" => {
                    return Err(
                        line.fault("a translation is a judgment's last output, and this has none")
                    );
                }
                "keep" if rest.text == "all" => judgment.least_by = None,
                "keep"
                    if (1..=1 + usize::from(judgment.translates))
                        .contains(&judgment.outputs().count()) =>
                {
                    judgment.least_by = Some(self.order(required(rest, "least by")?)?)
                }
                "keep" => {
                    return Err(
                        line.fault("only a judgment with one output can keep its least answers")
                    );
                }
                "shows" if rest.text == "itself" => judgment.shows = None,
                "shows" => {
                    let shown = self.formula(&self.tokens(rest.span())?, rest.span())?;
                    let store = &self.calculus.store;
                    if shown.judgment == id
                        || shown
                            .places
                            .iter()
                            .flat_map(|place| store.metas(*place))
                            .any(|meta| !places.contains(&meta))
                    {
                        return Err(rest.fault(
                            "`shows` takes another judgment, written with this one's places",
                        ));
                    }
                    judgment.shows = Some(shown);
                }
                other => {
                    return Err(option.fault(format!(
                        "a judgment has no option `{other}`{}",
                        suggestion(other, OPTIONS.iter().copied())
                    )));
                }
            }
            if judgment.coinductive && judgment.shows.is_some() {
                return Err(
                    line.fault("a coinductive judgment is shown as itself, without `shows`")
                );
            }
        }
        self.calculus.judgments[id.index()] = judgment;
        Ok(())
    }

    /// A notation with any of a judgment's places.
    fn simple_notation(&mut self, judgment: &Judgment, written: Phrase) -> Result<Notation, Fault> {
        let (mut notation, metas) = self.holes_by_name(written)?;
        if metas.is_empty() {
            return Err(written.fault("expected a notation with some of the judgment's places"));
        }
        let store = &self.calculus.store;
        for piece in &mut notation.0 {
            let NotationPiece::Hole { place, .. } = piece else { continue };
            let name = store.text(metas[*place]);
            let known = judgment.places.iter().position(|it| store.text(it.meta) == name);
            *place = known.ok_or_else(|| {
                written.fault(format!("`{}` has no place named `{name}`", judgment.name))
            })?;
        }
        Ok(notation)
    }

    /// `"message"`, or `"message" when FORMULA` for the goals of one shape.
    fn failure_message(
        &mut self,
        id: JudgmentId,
        written: Phrase,
    ) -> Result<(Formula, Message), Fault> {
        let tokens = self.tokens(written.span())?;
        let (text, formula) = match &tokens[..] {
            [text, when, shape @ ..] if when.is("when") => {
                (text.span, self.formula(shape, written.span())?)
            }
            _ => (
                written.span(),
                Formula {
                    judgment: id,
                    places: self
                        .calculus
                        .judgment(id)
                        .places
                        .iter()
                        .map(|place| place.meta)
                        .collect(),
                },
            ),
        };
        if formula.judgment != id {
            return Err(written.fault("what follows `when` must be a formula of this judgment"));
        }
        let known: Vec<Id> = self
            .calculus
            .judgment(id)
            .inputs()
            .flat_map(|place| self.calculus.store.metas(formula.places[place]))
            .collect();
        Ok((formula, self.message(&self.string(text)?, text, &known)?))
    }

    /// A judgment that takes the inputs of `main`, and has one output.
    fn companion(&self, main: &Judgment, name: Phrase) -> Result<JudgmentId, Fault> {
        let id = self.judgment_named(name)?;
        let judgment = self.calculus.judgment(id);
        let fits = judgment.subjects().count() == main.subjects().count()
            && judgment.outputs().count() == 1;
        if fits {
            Ok(id)
        } else {
            Err(name.fault(format!(
                "expected a judgment with the inputs of `{}` and one output",
                main.name
            )))
        }
    }

    /// A judgment that relates two things, and so can serve as an order.
    pub(super) fn order(&self, name: Phrase) -> Result<JudgmentId, Fault> {
        let id = self.judgment_named(name)?;
        let judgment = self.calculus.judgment(id);
        let is_relation = judgment.subjects().count() == 2 && judgment.outputs().count() == 0;
        if is_relation {
            Ok(id)
        } else {
            Err(name.fault("expected a judgment of two inputs, a context aside, and no output"))
        }
    }
}

fn picture(name: Phrase) -> Result<Picture, Fault> {
    match name.text {
        "split" => Ok(Picture::Split),
        "dispatch" => Ok(Picture::Dispatch),
        "cast" => Ok(Picture::Cast),
        "reduction" => Ok(Picture::Reduction),
        "rewriting" => Ok(Picture::Rewriting),
        _ => Err(name.fault("expected `split`, `dispatch`, `cast`, `reduction` or `rewriting`")),
    }
}
