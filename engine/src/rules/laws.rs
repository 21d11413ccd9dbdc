//! Laws: equations between types, which explain an equivalence and find a smaller type.

use serde::{Deserialize, Serialize};

use super::items::Phrase;
use super::loader::Loader;
use super::{Calculus, Formula, Kind, Premise};
use crate::error::{Fault, suggestion};
use crate::syntax::{Charset, Notation, NotationPiece, Printer, Style, Text};
use crate::term::{Id, Store, sort};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Law {
    pub name: String,
    pub sides: [Id; 2],
    /// Judgments without outputs, on the metavariables of the sides.
    pub conditions: Vec<Premise>,
}

/// A law as text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LawListing {
    /// What a chain calls it.
    pub name: String,
    /// What must hold for it to apply.
    pub conditions: Vec<Text>,
    /// `LEFT == RIGHT`.
    pub equation: Text,
}

impl Store {
    /// Whether a match of `from` gives all that is needed to build `to`. A lone metavariable
    /// would match everything, and is never rewritten.
    pub(crate) fn can_rewrite(&self, from: Id, to: Id) -> bool {
        let known = self.metas(from);
        self.meta(from).is_none() && self.metas(to).iter().all(|meta| known.contains(meta))
    }

    /// Whether a pattern is made only of constructs and of metavariables that have no guard.
    fn is_plain(&self, pattern: Id) -> bool {
        match self.meta(pattern) {
            Some(meta) => meta.guard.is_none() && !self.is_wildcard(pattern),
            None => {
                !self.op(pattern).is_function()
                    && self.children(pattern).all(|kid| self.is_plain(kid))
            }
        }
    }
}

impl Loader<'_> {
    pub(super) fn law(&mut self, header: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let (name, rest) = header.word();
        if name.text.is_empty() || !rest.text.is_empty() {
            return Err(header.fault("expected the law's name, with its equation on the next line"));
        } else if self.calculus.laws.iter().any(|law| law.name == name.text) {
            return Err(name
                .fault(format!("there is a law `{}` already; `remove law` drops it", name.text)));
        }
        let (above, equation) = match body {
            [equation] => (&[][..], *equation),
            [above @ .., bar, equation] if bar.is_bar() => (above, *equation),
            _ => {
                return Err(
                    name.fault("a law is one equation; its conditions go above a line of dashes")
                );
            }
        };
        let (left, right) =
            equation.split_once("==").ok_or_else(|| equation.fault("expected `TYPE == TYPE`"))?;
        let sides =
            [self.pattern(left.span(), sort::TYPE)?, self.pattern(right.span(), sort::TYPE)?];
        let (conditions, _) = self.premises(above, &mut Vec::new())?;
        let store = &self.calculus.store;
        let Some(from) =
            [0, 1].into_iter().find(|side| store.can_rewrite(sides[*side], sides[1 - side]))
        else {
            return Err(equation.fault(
                "one side of a law must be a construct that has every metavariable of the other",
            ));
        };
        if !sides.iter().all(|side| store.is_plain(*side)) {
            return Err(
                equation.fault("a law has no `_`, no primitive and no metavariable with an `if`")
            );
        }
        let known = store.metas(sides[from]);
        for condition in &conditions {
            let judgment = self.calculus.judgment(condition.formula.judgment);
            let is_known = |place| {
                store.is_determined(condition.formula.places[place], &|meta| known.contains(&meta))
            };
            if judgment.kind != Kind::Defined
                || judgment.outputs().count() > 0
                || !judgment.subjects().all(is_known)
            {
                let message = "a law's condition is a judgment without outputs, on the metavariables of its equation";
                return Err(Fault::new(condition.span, message));
            }
        }
        self.calculus.laws.push(Law { name: name.text.into(), sides, conditions });
        Ok(())
    }

    /// Drops the inherited laws that are about something that the calculus no longer has.
    pub(super) fn drop_idle_laws(&mut self) {
        fn can_be_written(calculus: &Calculus, pattern: Id) -> bool {
            calculus.grammar.has(calculus.store.construct(pattern).feature)
                && calculus.store.children(pattern).all(|kid| can_be_written(calculus, kid))
        }
        let mut laws = std::mem::take(&mut self.calculus.laws);
        let calculus = &self.calculus;
        laws.retain(|law| {
            calculus.queries.iter().any(|query| query.rewriting.is_some())
                && law.sides.iter().all(|side| can_be_written(calculus, *side))
                && law.conditions.iter().all(|premise| {
                    calculus.judgment(premise.formula.judgment).kind == Kind::Defined
                })
        });
        self.calculus.laws = laws;
    }

    pub(super) fn remove_law(&mut self, name: Phrase) -> Result<(), Fault> {
        let laws = &mut self.calculus.laws;
        let Some(position) = laws.iter().position(|law| law.name == name.text) else {
            let hint = suggestion(name.text, laws.iter().map(|law| law.name.as_str()));
            return Err(name.fault(format!("there is no law `{}`{hint}", name.text)));
        };
        laws.remove(position);
        Ok(())
    }
}

impl Calculus {
    /// The laws that `equiv` and `simplify` rewrite with, in the order of their declarations.
    pub fn laws(&self, charset: Charset) -> Vec<LawListing> {
        let printer = || Printer::new(&self.grammar, &self.store, Style::new(charset), &[]);
        let hole = |place| NotationPiece::Hole { place, sort: sort::TYPE };
        let equation = Notation(vec![
            hole(0),
            NotationPiece::Literal(self.grammar.lexicon.literal(" == ")),
            hole(1),
        ]);
        let condition = |premise: &Premise| {
            let Formula { judgment, mut places } = premise.formula.clone();
            let judgment = self.judgment(judgment);
            // The judgment may have gained a context since the law was read.
            places.resize(judgment.places.len(), Id::NONE);
            printer().formula(
                if premise.negated { "not " } else { "" },
                judgment.notation(true),
                &places,
                &places,
            )
        };
        let listing = |law: &Law| LawListing {
            name: law.name.clone(),
            conditions: law.conditions.iter().map(condition).collect(),
            equation: printer().formula("", &equation, &law.sides, &law.sides),
        };
        self.laws.iter().map(listing).collect()
    }
}
