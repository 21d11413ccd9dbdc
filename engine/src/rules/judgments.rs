//! Declaring a judgment: its places, its notations and its options.

use super::items::Phrase;
use super::loader::{Loader, required};
use super::{
    Formula, Judgment, JudgmentId, Kind, MOST_PLACES, Message, Origin, Picture, Place, Primitive,
};
use crate::error::{Fault, Span, suggestion};
use crate::syntax::{Notation, NotationPiece, Token, Use};
use crate::term::{Id, Meta, Sort, sort};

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
    pub(super) fn declare_primitives(&mut self) {
        self.declare_primitive(Primitive::Lookup, "lookup", " in ", sort::CONTEXT);
        self.declare_primitive(Primitive::Free, "free", " free in ", sort::ANY);
        self.declare_primitive(Primitive::Differ, "differ", " != ", sort::ANY);
        self.declare_primitive(Primitive::Equal, "equal", " = ", sort::ANY);
    }

    /// A side condition on two things of one sort.
    pub(super) fn declare_primitive(
        &mut self,
        primitive: Primitive,
        name: &str,
        symbol: &str,
        sort: Sort,
    ) {
        let places = vec![Place { meta: Id::NONE, sort, is_input: true }; 2];
        let (kind, notation) =
            (Kind::Primitive(primitive), self.infix_notation([0, 1], symbol, sort));
        self.calculus.judgments.push(Judgment::new(
            name,
            kind,
            places,
            notation,
            Origin::default(),
        ));
    }

    pub(super) fn infix_notation(&self, places: [usize; 2], symbol: &str, sort: Sort) -> Notation {
        let [left, right] = places.map(|place| NotationPiece::Hole { place, sort });
        let symbol = NotationPiece::Literal(self.calculus.grammar.lexicon.literal(symbol));
        Notation(vec![left, symbol, right])
    }

    /// Cuts a notation at its holes. `hole` says how many tokens a hole takes, and its metavariable.
    fn cut_at_holes(
        &mut self,
        written: Phrase,
        mut hole: impl FnMut(&[Token]) -> Option<(usize, usize)>,
    ) -> Result<(Notation, Vec<Id>), Fault> {
        let (text, tokens) = (self.text(), self.tokens(written.span())?);
        let (mut pieces, mut metas, mut at, mut literal_start) =
            (Vec::new(), Vec::new(), 0, written.span().start);
        let lexicon = self.calculus.grammar.lexicon.clone();
        let literal = |span: Span| {
            (span.start < span.end)
                .then(|| NotationPiece::Literal(lexicon.literal(&text[span.range()])))
        };
        while at < tokens.len() {
            let Some((length, name)) = hole(&tokens[at..]) else {
                at += 1;
                continue;
            };
            let (name, calculus) = (&tokens[at + name], &mut self.calculus);
            let meta = calculus
                .families
                .meta(&name.text, sort::ANY, &mut calculus.store)
                .filter(|meta| !calculus.store.is_wildcard(*meta));
            let meta = meta.ok_or_else(|| {
                Fault::new(name.span, format!("`{}` is not a declared metavariable", name.text))
            })?;
            if metas.contains(&meta) {
                return Err(Fault::new(name.span, format!("two places are named `{}`", name.text)));
            }
            pieces.extend(literal(Span::new(literal_start, tokens[at].span.start)));
            pieces
                .push(NotationPiece::Hole { place: metas.len(), sort: calculus.store.sort(meta) });
            metas.push(meta);
            at += length;
            literal_start = tokens[at - 1].span.end;
        }
        pieces.extend(literal(Span::new(literal_start, written.span().end)));
        Ok((Notation(pieces), metas))
    }

    /// A notation in which each metavariable is a hole.
    pub(super) fn holes_by_name(&mut self, written: Phrase) -> Result<(Notation, Vec<Id>), Fault> {
        let tokens = self.tokens(written.span())?;
        let is_meta = |token: &&Token| {
            token.is(&token.text) && self.calculus.families.family(&token.text).is_some()
        };
        let starts: Vec<usize> =
            tokens.iter().filter(is_meta).map(|token| token.span.start).collect();
        self.cut_at_holes(written, |rest| starts.contains(&rest[0].span.start).then_some((1, 0)))
    }

    pub(super) fn judgment(&mut self, rest: Phrase, options: &[Phrase]) -> Result<(), Fault> {
        let (name, written) = rest.named("judgment sub: (in A) <: (in B)")?;
        self.make_way_for_judgment(name.text);
        if self.calculus.judgment_named(name.text).is_some() {
            return Err(name.fault(format!(
                "`{}` is declared already; `amend judgment` changes its options",
                name.text
            )));
        } else if !name.text.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_') {
            return Err(name.fault("a judgment's name is one word"));
        }
        let mut modes = Vec::new();
        let (notation, metas) = self.cut_at_holes(written, |rest| match rest {
            [open, mode, _, close, ..]
                if open.is("(") && close.is(")") && (mode.is("in") || mode.is("out")) =>
            {
                modes.push(mode.is("in"));
                Some((4, 2))
            }
            _ => None,
        })?;
        let store = &self.calculus.store;
        let places = metas.iter().zip(modes).map(|(meta, is_input)| Place {
            meta: *meta,
            sort: store.sort(*meta),
            is_input,
        });
        let judgment = Judgment::new(
            name.text,
            Kind::Defined,
            places.collect(),
            notation,
            self.origin(name.span()),
        );
        if !(1..=MOST_PLACES).contains(&judgment.inputs().count())
            || judgment.outputs().count() > MOST_PLACES
        {
            return Err(written.fault(format!(
                "a judgment has 1 to {MOST_PLACES} places `(in A)`, and up to {MOST_PLACES} places `(out B)`"
            )));
        }
        self.calculus.judgments.push(judgment);
        self.amend(name, options)
    }

    /// Another way to write a judgment. It may leave out the context, or add one.
    pub(super) fn notation(&mut self, rest: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let (name, written) = rest.named("notation infer: G |- e : A")?;
        let is_of_syntax = self.calculus.store.signature.construct_named(name.text).is_some()
            || self.calculus.grammar.category_named(name.text).is_some();
        let id = match self.judgment_named(name) {
            Err(_) if is_of_syntax => return self.further_notation(rest, body, Use::Both),
            id => id?,
        };
        if let Some(line) = body.first() {
            return Err(line.fault("a judgment's notation takes one line"));
        }
        let (mut notation, metas) = self.holes_by_name(written)?;
        let (store, judgment) = (&self.calculus.store, &mut self.calculus.judgments[id.index()]);
        for piece in &mut notation.0 {
            let NotationPiece::Hole { place, sort } = piece else { continue };
            let meta = metas[*place];
            let can_add = *sort == sort::CONTEXT
                && judgment.context().is_none()
                && judgment.inputs().count() < MOST_PLACES;
            *place = match judgment
                .places
                .iter()
                .position(|place| store.text(place.meta) == store.text(meta))
            {
                Some(known) => known,
                None if can_add => {
                    judgment.places.push(Place { meta, sort: *sort, is_input: true });
                    judgment.places.len() - 1
                }
                None => {
                    return Err(written.fault(format!(
                        "`{}` has no place named `{}`",
                        name.text,
                        store.text(meta)
                    )));
                }
            };
        }
        let is_missing = |place: &usize| {
            Some(*place) != judgment.context() && notation.holes().all(|(hole, _)| hole != *place)
        };
        if let Some(missing) = (0..judgment.places.len()).find(is_missing) {
            return Err(written.fault(format!(
                "this leaves out `{}`",
                store.text(judgment.places[missing].meta)
            )));
        }
        judgment.notations.push(notation);
        Ok(())
    }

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

    pub(super) fn remove_judgment(&mut self, name: Phrase) -> Result<(), Fault> {
        let id = self.judgment_named(name)?;
        self.drop_rules(|rule| rule.judgment() == id);
        self.calculus.judgments[id.index()].kind = Kind::Removed;
        let asks_it = |rule: &&super::Rule| rule.formulas().any(|formula| formula.judgment == id);
        let askers: Vec<JudgmentId> =
            self.calculus.rules.iter().filter(asks_it).map(super::Rule::judgment).collect();
        self.drop_queries(|query| askers.contains(&query.judgment));
        Ok(())
    }

    /// A metavariable for a rule that the engine writes.
    pub(super) fn generated_meta(&mut self, name: &str, sort: Sort) -> Id {
        let calculus = &mut self.calculus;
        let declared = calculus
            .families
            .family(name)
            .is_some_and(|family| family.sort == sort && family.guard.is_none());
        let meta =
            if declared { calculus.families.meta(name, sort, &mut calculus.store) } else { None };
        meta.unwrap_or_else(|| {
            calculus.store.make_meta(&Meta { name, sort, guard: None, display: name })
        })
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
