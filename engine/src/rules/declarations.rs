//! The items that shape a calculus's syntax: features, sorts, metavariables, constructs, abbreviations.

use std::sync::Arc;

use super::items::Phrase;
use super::loader::{Loader, required};
use super::{Abbreviation, MOST_PLACES};
use crate::error::{Fault, suggestion};
use crate::syntax::{Dialect, Family, NotationPiece};
use crate::term::{Binder, Construct, Level, Piece, Slot, Sort, WILDCARD, builtin, op, sort};

/// The index keeps a row for each construct, so their number is bounded.
const MOST_CONSTRUCTS: usize = 1000;

impl Loader<'_> {
    pub(super) fn features(&mut self, list: Phrase, present: bool) -> Result<(), Fault> {
        for name in list.split(",") {
            let Some(feature) = builtin::features().find(|feature| *feature == name.text) else {
                let hint = suggestion(name.text, builtin::features());
                return Err(
                    name.fault(format!("the workbook language has no `{}`{hint}", name.text))
                );
            };
            if present {
                self.calculus.features.insert(feature)
            } else {
                self.calculus.features.remove(feature)
            };
        }
        Ok(())
    }

    pub(super) fn dialect(&mut self, name: Phrase) -> Result<(), Fault> {
        self.calculus.dialect = match name.text {
            "standard" => Dialect::Standard,
            "ordered-records" => Dialect::OrderedRecords,
            "ml" => Dialect::Ml,
            _ => return Err(name.fault("expected `standard`, `ordered-records` or `ml`")),
        };
        if self.calculus.dialect == Dialect::Ml {
            Arc::make_mut(&mut self.calculus.store.signature).spell_as_ml();
        } else if self.calculus.store.signature.is_ml {
            return Err(name.fault("a calculus cannot leave the ML dialect"));
        }
        Ok(())
    }

    pub(super) fn comparison(&mut self, rest: Phrase) -> Result<(), Fault> {
        let how = required(rest, "types")?;
        self.calculus.compare_types_by =
            if how.text == "exactly" { None } else { Some(self.order(required(how, "by")?)?) };
        Ok(())
    }

    fn sort_named(&self, name: Phrase) -> Result<Sort, Fault> {
        let signature = &self.calculus.store.signature;
        signature.sort_named(name.text).ok_or_else(|| {
            let hint = suggestion(name.text, signature.sorts.iter().map(|sort| sort.name.as_str()));
            name.fault(format!("there is no sort `{}`{hint}", name.text))
        })
    }

    pub(super) fn sort(&mut self, rest: Phrase) -> Result<(), Fault> {
        let (name, rest) = rest.word();
        let listed = if rest.text.is_empty() { rest } else { required(rest, "includes")? };
        let includes =
            listed.split(",").map(|inner| self.sort_named(inner)).collect::<Result<Vec<_>, _>>()?;
        let signature = Arc::make_mut(&mut self.calculus.store.signature);
        if name.text.is_empty() || signature.sort_named(name.text).is_some() {
            return Err(name.fault("expected the name of a new sort"));
        } else if signature.sorts.len() == Sort::MOST {
            return Err(name.fault(format!("a calculus can have at most {} sorts", Sort::MOST)));
        } else if includes.contains(&sort::ANY) {
            return Err(listed.fault("no sort can include `any`"));
        }
        signature.add_sort(name.text, includes);
        Ok(())
    }

    pub(super) fn metavariables(&mut self, rest: Phrase) -> Result<(), Fault> {
        let (names, rest) = rest.named("metavar A, B: type")?;
        let (rest, display) = rest.split_optional(" as ");
        let (sort, guard) = rest.split_optional(" if ");
        let owned = |phrase: Option<Phrase>| phrase.map(|phrase| phrase.text.to_string());
        let family =
            Family { sort: self.sort_named(sort)?, guard: owned(guard), display: owned(display) };
        for name in names.split(",") {
            let is_word = matches!(&self.tokens(name.span())?[..], [token] if token.is(name.text));
            if !is_word
                || !name.text.starts_with(char::is_alphabetic)
                || name.text.contains(|c: char| c.is_ascii_digit() || c == '\'')
            {
                return Err(name.fault(
                    "a metavariable is declared by its letters alone; rules add digits and primes",
                ));
            }
            self.calculus.grammar.families.insert(name.text.into(), family.clone());
        }
        Ok(())
    }

    pub(super) fn construct(&mut self, rest: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let example = "construct pair: term = (e1, e2)";
        let (name, rest) = rest.named(example)?;
        let (sort, written) = rest
            .split_once("=")
            .ok_or_else(|| rest.fault(format!("expected `=`, as in `{example}`")))?;
        let sort = self.sort_named(sort)?;
        let (notation, metas) = self.holes_by_name(written)?;
        let is_hole =
            |piece: Option<&NotationPiece>| matches!(piece, Some(NotationPiece::Hole { .. }));
        let (leading, trailing) = (is_hole(notation.0.first()), is_hole(notation.0.last()));
        let leading_sort = notation.holes().next().filter(|_| leading).map(|(_, sort)| sort);
        let signature = &self.calculus.store.signature;
        let hand_parsed =
            signature.is_within(sort, sort::TYPE) || signature.is_within(sort, sort::TERM);
        if notation.0.len() <= usize::from(leading) || metas.len() > MOST_PLACES {
            return Err(written.fault(format!(
                "a construct needs a word or symbol of its own, and at most {MOST_PLACES} parts"
            )));
        } else if [sort::ANY, sort::PATTERN].contains(&sort)
            || signature.constructs.len() == MOST_CONSTRUCTS
        {
            return Err(name.fault("no more constructs of this sort can be declared"));
        } else if leading_sort
            .is_some_and(|first| first != sort && (hand_parsed || signature.is_within(sort, first)))
        {
            return Err(written.fault(
                "this construct must start with a word, a symbol, or a part of its own sort",
            ));
        }
        let is_list = signature.empty_list(sort).is_some();
        let mut slots: Vec<Slot> = notation
            .holes()
            .map(|(_, sort)| Slot { sort, inert: sort == sort::NAME && hand_parsed })
            .collect();
        let binder = body.first().map(|line| self.binder(*line, &metas)).transpose()?;
        let (level, last_level) = match (leading_sort == Some(sort), trailing) {
            _ if binder.is_some() && trailing && !leading => {
                (Level::OPEN.min(binding_level(sort)), binding_level(sort))
            }
            (true, _) if is_list => (Level::LOOSEST, Level::LOOSEST),
            (true, _) => (Level::INFIX, Level::PREFIX),
            (false, true) if hand_parsed => (Level::PREFIX, Level::ATOM),
            (false, true) => (Level::LOOSEST, Level::LOOSEST),
            (false, false) => (Level::ATOM, Level::LOOSEST),
        };
        binder.into_iter().for_each(|binder| slots[binder.slot].inert = true);
        let last = notation.0.len() - 1;
        let pieces = notation.0.into_iter().enumerate().map(|(index, piece)| match piece {
            NotationPiece::Literal(literal) => Piece::Literal(literal),
            NotationPiece::Hole { place, sort: inner } => {
                let at_edge = if index == 0 {
                    level
                } else if index == last {
                    last_level
                } else {
                    Level::LOOSEST
                };
                Piece::Hole {
                    slot: place,
                    level: if inner == sort || hand_parsed { at_edge } else { Level::LOOSEST },
                }
            }
        });
        let construct = Construct {
            name: name.text.into(),
            feature: "",
            sort,
            level,
            slots,
            pieces: pieces.collect(),
            binder,
        };
        Arc::make_mut(&mut self.calculus.store.signature).add_construct(construct);
        Ok(())
    }

    /// `binds x in e1, e2`.
    fn binder(&self, line: Phrase, metas: &[crate::term::Id]) -> Result<Binder, Fault> {
        let store = &self.calculus.store;
        let slot = |name: Phrase| {
            let found = metas.iter().position(|meta| store.text(*meta) == name.text);
            found.ok_or_else(|| name.fault(format!("`{}` is no part of this construct", name.text)))
        };
        let (bound, scope) = required(line, "binds")?.word();
        if ![sort::NAME, sort::TYPE_VAR].contains(&store.sort(metas[slot(bound)?])) {
            return Err(bound.fault("only a name or a type variable can be bound"));
        }
        let scope = required(scope, "in")?
            .split(",")
            .try_fold(0, |scope, name| slot(name).map(|slot| scope | 1 << slot))?;
        Ok(Binder { slot: slot(bound)?, scope })
    }

    pub(super) fn abbreviation(&mut self, rest: Phrase, folds: bool) -> Result<(), Fault> {
        let (short, long) =
            rest.split_once(" means ").ok_or_else(|| rest.fault("expected `SHORT means LONG`"))?;
        let (short_form, long_form) =
            (self.pattern(short.span(), sort::ANY)?, self.pattern(long.span(), sort::ANY)?);
        let store = &mut self.calculus.store;
        let unused = store.named(op::NAME, WILDCARD);
        let long_form = store.replace_wildcards(long_form, unused);
        let given = store.metas(short_form);
        if store.meta(short_form).is_some() {
            return Err(short.fault("an abbreviation needs a construct on its left"));
        } else if let Some(unbound) =
            store.metas(long_form).into_iter().find(|meta| !given.contains(meta))
        {
            return Err(long.fault(format!("`{}` is not on the left", store.text(unbound))));
        }
        let long = store.expand_all(long_form, &self.calculus.abbreviations);
        self.calculus.abbreviations.push(Abbreviation { short: short_form, long, folds });
        Ok(())
    }
}

/// A binding form reaches as far right as it can.
fn binding_level(sort: Sort) -> Level {
    if sort == sort::TERM { Level::OPEN } else { Level::LOOSEST }
}
