//! Declaring a judgment: its places and its notations.

use super::items::Phrase;
use super::loader::Loader;
use super::{Judgment, JudgmentId, Kind, MOST_PLACES, Origin, Place, Primitive};
use crate::error::{Fault, Span};
use crate::syntax::{Notation, NotationPiece, Token, Use};
use crate::term::{Id, Meta, Sort, sort};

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
