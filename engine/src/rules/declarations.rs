//! The items that name a calculus's kinds of things: features, sorts, forms, metavariables and
//! abbreviations.

use std::sync::Arc;

use super::Abbreviation;
use super::items::Phrase;
use super::loader::{Loader, required};
use crate::error::{Fault, suggestion};
use crate::syntax::{Category, Family};
use crate::term::{Feature, Provenance, Sort, WILDCARD, op, sort};

const MOST_FEATURES: usize = 1000;

impl Loader<'_> {
    pub(super) fn feature_named(&self, name: Phrase) -> Result<Feature, Fault> {
        let signature = &self.calculus.store.signature;
        signature.feature_named(name.text).ok_or_else(|| {
            let hint = suggestion(name.text, signature.features.iter().map(String::as_str));
            name.fault(format!("the workbook language has no `{}`{hint}", name.text))
        })
    }

    /// The feature of this name, which is new unless something has needed it before.
    pub(super) fn declare_feature(&mut self, name: Phrase) -> Result<Feature, Fault> {
        let signature = &self.calculus.store.signature;
        if signature.feature_named(name.text).is_none() && signature.features.len() < MOST_FEATURES
        {
            Arc::make_mut(&mut self.calculus.store.signature).features.push(name.text.into());
        }
        self.feature_named(name)
    }

    pub(super) fn features(&mut self, list: Phrase, present: bool) -> Result<(), Fault> {
        for name in list.split(",") {
            let (whole, grammar) = (self.feature_named(name)?, &mut self.calculus.grammar);
            let parts = grammar.feature_parts.iter().filter(|(of, _)| *of == whole);
            for feature in parts.map(|(_, part)| *part).chain([whole]) {
                if present {
                    grammar.features.insert(feature);
                } else {
                    grammar.features.remove(&feature);
                }
            }
        }
        Ok(())
    }

    /// `feature F`, or `feature F includes G, H`: whatever has or lacks `F` does the same for those.
    pub(super) fn feature(&mut self, text: Phrase) -> Result<(), Fault> {
        let (name, parts) = text.split_optional(" includes ");
        let whole = self.declare_feature(name)?;
        for name in parts.into_iter().flat_map(|list| list.split(",")) {
            let part = self.declare_feature(name)?;
            self.calculus.grammar.feature_parts.push((whole, part));
        }
        Ok(())
    }

    pub(super) fn comparison(&mut self, rest: Phrase) -> Result<(), Fault> {
        let how = required(rest, "types")?;
        self.calculus.compare_types_by =
            if how.text == "exactly" { None } else { Some(self.order(required(how, "by")?)?) };
        Ok(())
    }

    pub(super) fn sort_named(&self, name: Phrase) -> Result<Sort, Fault> {
        let signature = &self.calculus.store.signature;
        signature.sort_named(name.text).ok_or_else(|| {
            let hint = suggestion(name.text, signature.sorts.iter().map(|sort| sort.name.as_str()));
            name.fault(format!("there is no sort `{}`{hint}", name.text))
        })
    }

    /// A sort or a form.
    pub(super) fn category_named(&self, name: Phrase) -> Result<Category, Fault> {
        let grammar = &self.calculus.grammar;
        grammar.category_named(name.text).ok_or_else(|| {
            let hint = suggestion(name.text, grammar.category_names());
            name.fault(format!("there is no sort `{}`{hint}", name.text))
        })
    }

    /// `NAME`, or `NAME includes A, B`, which may also widen a sort that is there already.
    pub(super) fn sort(&mut self, rest: Phrase, options: &[Phrase]) -> Result<(), Fault> {
        let (name, rest) = rest.word();
        let listed = if rest.text.is_empty() { rest } else { required(rest, "includes")? };
        let includes =
            listed.split(",").map(|inner| self.sort_named(inner)).collect::<Result<Vec<_>, _>>()?;
        let sort = match self.kept_sort(name.text) {
            _ if includes.contains(&sort::ANY) => {
                return Err(listed.fault("no sort can include `any`"));
            }
            Some(known) if known != sort::ANY && !(includes.is_empty() && options.is_empty()) => {
                known
            }
            _ => self.new_sort(name.text, name)?,
        };
        let signature = Arc::make_mut(&mut self.calculus.store.signature);
        let grammar = &mut self.calculus.grammar;
        for inner in includes {
            if signature.is_within(sort, inner) {
                return Err(listed.fault("a sort cannot include itself"));
            } else if !signature.is_within(inner, sort) {
                signature.include(sort, inner);
            }
            if [sort::TERM, sort::TYPE].contains(&sort) {
                grammar.offer(inner);
            }
        }
        self.category_options(self.calculus.grammar.category(sort), options)
    }

    /// A calculus may reuse the name of one of its dialect's sorts, unless the engine knows that.
    pub(super) fn kept_sort(&self, name: &str) -> Option<Sort> {
        let signature = &self.calculus.store.signature;
        signature.sort_named(name).filter(|known| {
            known.0 <= sort::CONTEXT.0 || signature.sort(*known).provenance != Provenance::Dialect
        })
    }

    pub(super) fn new_sort(&mut self, name: &str, place: Phrase) -> Result<Sort, Fault> {
        if name.is_empty() || self.kept_sort(name).is_some() {
            return Err(place.fault("expected the name of a new sort"));
        } else if self.calculus.store.signature.sorts.len() == Sort::MOST {
            return Err(place.fault(format!("a calculus can have at most {} sorts", Sort::MOST)));
        }
        let signature = Arc::make_mut(&mut self.calculus.store.signature);
        let sort = signature.add_sort(name, Vec::new(), self.provenance);
        self.calculus.grammar.add_sorts(signature);
        Ok(sort)
    }

    /// `NAME`, or `NAME: SORT` for a form whose phrases stand for things of that sort.
    pub(super) fn form(&mut self, rest: Phrase, options: &[Phrase]) -> Result<(), Fault> {
        let (name, sort) = rest.split_optional(":");
        let sort = sort.map_or(Ok(sort::ANY), |sort| self.sort_named(sort))?;
        let grammar = &mut self.calculus.grammar;
        if name.text.is_empty() || grammar.category_names().len() >= Category::MOST {
            return Err(name.fault("expected the name of a new form"));
        }
        let form = grammar.add_form(name.text, sort);
        self.category_options(form, options)
    }

    fn category_options(&mut self, category: Category, options: &[Phrase]) -> Result<(), Fault> {
        for line in options {
            if let Some(description) = line.after("called") {
                let description = self.string(description.span())?;
                self.calculus.grammar.describe(category, description);
            } else if line.text == "part of a term" {
                let sort = self.calculus.grammar.sort_of(category);
                Arc::make_mut(&mut self.calculus.store.signature).sorts[usize::from(sort.0)]
                    .is_part_of_term = true;
            } else {
                return Err(line.fault("expected `called \"…\"` or `part of a term`"));
            }
        }
        Ok(())
    }

    pub(super) fn metavariables(&mut self, rest: Phrase) -> Result<(), Fault> {
        let (names, rest) = rest.named("metavar A, B: type")?;
        let (rest, display) = rest.split_optional(" as ");
        let (sort, guard) = rest.split_optional(" if ");
        let owned = |phrase: Option<Phrase>| phrase.map(|phrase| phrase.text.to_string());
        let category = match sort.after("map from") {
            Some(sorts) => {
                self.map_sort(sort, sorts).map(|map| self.calculus.grammar.category(map))?
            }
            None => self.category_named(sort)?,
        };
        let grammar = &self.calculus.grammar;
        let family = Family {
            sort: grammar.sort_of(category),
            form: Some(category).filter(|_| grammar.is_form(category)),
            guard: owned(guard),
            display: owned(display),
        };
        for name in names.split(",") {
            self.require_stem(name)?;
            self.calculus.families.declare(name.text, family.clone());
        }
        Ok(())
    }

    pub(super) fn require_stem(&self, name: Phrase) -> Result<(), Fault> {
        let is_word = matches!(&self.tokens(name.span())?[..], [token] if token.is(name.text));
        if !is_word
            || !name.text.starts_with(char::is_alphabetic)
            || name.text.contains(|c: char| c.is_ascii_digit() || c == '\'')
        {
            return Err(name.fault(
                "a metavariable is declared by its letters alone; rules add digits and primes",
            ));
        }
        Ok(())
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
