//! The theorems that a calculus states about itself, for `derivo test`.

use serde::{Deserialize, Serialize};

use super::calculus::cite;
use super::finish::Placed;
use super::items::Phrase;
use super::loader::{Loader, required};
use super::{Calculus, Kind, Message, Origin, Premise, Primitive};
use crate::error::{Fault, suggestion};
use crate::term::{Id, Op};

/// A theorem or lemma that a `.rules` file states.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Property {
    name: String,
    about: String,
    source: Option<String>,
    known_false: bool,
    pub(crate) hypotheses: Vec<Premise>,
    /// It holds of a case if every formula of some alternative does.
    pub(crate) alternatives: Vec<Vec<Premise>>,
    /// A last conclusion, which each alternative needs too.
    pub(crate) asks: Option<Ask>,
    /// A query for a counterexample to show, where the formulas cannot be asked.
    pub(crate) shows: Option<Ask>,
    /// The metavariables that are no formula's output. A case gives each a term.
    pub(crate) variables: Vec<Id>,
    /// The metavariable for the workbook's context.
    pub(crate) context: Id,
    /// The constructs that its cases leave out.
    pub(crate) without: Vec<Op>,
    origin: Origin,
}

/// A whole query, which may be put to another calculus.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ask {
    pub query: Message,
    pub calculus: Option<String>,
}

impl Property {
    /// The name that `--property` takes.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it says, in a few words.
    pub fn about(&self) -> &str {
        &self.about
    }

    /// The paper and the theorem, if a paper states it.
    pub fn source(&self) -> Option<&str> {
        self.source.as_deref()
    }

    /// Whether it is marked `false`, so that a counterexample is no surprise.
    pub fn is_known_false(&self) -> bool {
        self.known_false
    }

    pub(crate) fn formulas(&self) -> impl Iterator<Item = &Premise> {
        self.hypotheses.iter().chain(self.alternatives.iter().flatten())
    }
}

impl Calculus {
    /// The properties that it states or inherits.
    pub fn properties(&self) -> &[Property] {
        &self.properties
    }
}

impl Loader<'_> {
    fn property_position(&self, name: Phrase) -> Result<usize, Fault> {
        let properties = &self.calculus.properties;
        properties.iter().position(|property| property.name == name.text).ok_or_else(|| {
            let hint = suggestion(name.text, properties.iter().map(Property::name));
            name.fault(format!("there is no property `{}`{hint}", name.text))
        })
    }

    /// A property takes the place of an earlier one of its name, as a query does.
    pub(super) fn property(&mut self, header: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let (name, marks) = header.word();
        if name.text.is_empty() {
            return Err(name.fault("expected the property's name"));
        }
        let mut property = Property {
            name: name.text.into(),
            origin: self.origin(name.span()),
            ..Property::default()
        };
        let body = self.describe(&mut property, marks, body)?;
        let bar = body.iter().position(|line| line.is_bar());
        let (above, mut below) =
            bar.map_or((&[][..], body), |bar| (&body[..bar], &body[bar + 1..]));
        let mut last_line = |word: &str| {
            let rest = below.last()?.after(word)?;
            below = &below[..below.len() - 1];
            Some(rest)
        };
        let (shows, asks) = (last_line("shows"), last_line("asks"));
        let mut groups = vec![Vec::new()];
        for line in below {
            groups.extend(line.after("or").map(|_| Vec::new()));
            groups
                .last_mut()
                .into_iter()
                .for_each(|group| group.push(line.after("or").unwrap_or(*line)));
        }
        property.hypotheses = self.statements(above)?;
        property.alternatives =
            groups.iter().map(|group| self.statements(group)).collect::<Result<_, _>>()?;
        property.shows = shows.map(|written| self.ask(written, &property)).transpose()?;
        property.asks = asks.map(|written| self.ask(written, &property)).transpose()?;
        if property.alternatives.iter().any(Vec::is_empty) && (asks.is_none() || groups.len() > 1) {
            return Err(name.fault("a property needs a conclusion, and so does each `or`"));
        }
        match self.calculus.properties.iter_mut().find(|earlier| earlier.name == property.name) {
            Some(earlier) => *earlier = property,
            None => self.calculus.properties.push(property),
        }
        Ok(())
    }

    /// `"QUERY"` or `"QUERY" in CALCULUS`. It can use what the hypotheses bind.
    fn ask(&self, written: Phrase, property: &Property) -> Result<Ask, Fault> {
        let end = written.text.rfind('"').map_or(written.text.len(), |quote| quote + 1);
        let (text, rest) = (written.slice(0, end).span(), written.slice(end, written.text.len()));
        let places = property
            .hypotheses
            .iter()
            .filter(|given| !given.negated)
            .flat_map(|given| &given.formula.places);
        let known: Vec<Id> = places.flat_map(|place| self.calculus.store.metas(*place)).collect();
        let calculus =
            if rest.text.is_empty() { None } else { Some(required(rest, "in")?.text.into()) };
        Ok(Ask { query: self.message(&self.string(text)?, text, &known)?, calculus })
    }

    fn statements(&mut self, lines: &[Phrase]) -> Result<Vec<Premise>, Fault> {
        match (self.premises(lines, &mut Vec::new())?, lines.first()) {
            ((_, Some(_)), Some(first)) => {
                Err(first.fault("a property is not searched, so it takes no `!`"))
            }
            ((premises, _), _) => Ok(premises),
        }
    }

    pub(super) fn amend_property(&mut self, header: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let (name, marks) = header.word();
        let position = self.property_position(name)?;
        let mut property = self.calculus.properties[position].clone();
        if let Some(line) = self.describe(&mut property, marks, body)?.first() {
            return Err(line.fault("expected `about` or `without`; `property` states one anew"));
        }
        self.calculus.properties[position] = property;
        Ok(())
    }

    pub(super) fn remove_property(&mut self, name: Phrase) -> Result<(), Fault> {
        let position = self.property_position(name)?;
        self.calculus.properties.remove(position);
        Ok(())
    }

    /// Applies the marks and the options, and gives the lines after them.
    fn describe<'a, 'b>(
        &self,
        property: &mut Property,
        marks: Phrase,
        mut body: &'a [Phrase<'b>],
    ) -> Result<&'a [Phrase<'b>], Fault> {
        for (mark, text) in marks.marks() {
            match mark.text {
                "from" => property.source = Some(cite(&self.paper, text.text)),
                "added" => property.source = None,
                "false" | "true" => property.known_false = mark.text == "false",
                _ => return Err(mark.fault("expected `from`, `added`, `false` or `true`")),
            }
        }
        while let [line, later @ ..] = body {
            if let Some(text) = line.after("about") {
                property.about = self.string(text.span())?;
            } else if let Some(names) = line.after("without") {
                property.without = names
                    .split(",")
                    .map(|name| self.construct_named(name))
                    .collect::<Result<_, _>>()?;
            } else {
                break;
            }
            body = later;
        }
        Ok(body)
    }

    /// Drops the properties of removed judgments, fills in contexts, and finds the variables.
    pub(super) fn settle_properties(&mut self) -> Result<(), Placed> {
        let context = self.context_meta();
        let mut properties = std::mem::take(&mut self.calculus.properties);
        let calculus = &mut self.calculus;
        properties.retain(|property| {
            property
                .formulas()
                .all(|premise| calculus.judgment(premise.formula.judgment).kind != Kind::Removed)
        });
        for property in &mut properties {
            let folding: Vec<_> =
                calculus.abbreviations.iter().filter(|short| short.folds).cloned().collect();
            for premise in
                property.hypotheses.iter_mut().chain(property.alternatives.iter_mut().flatten())
            {
                let places = &mut premise.formula.places;
                places.resize(calculus.judgment(premise.formula.judgment).places.len(), Id::NONE);
                premise.brief = places.contains(&Id::NONE);
                for place in places {
                    *place = if *place == Id::NONE {
                        context
                    } else {
                        calculus.store.expand_all(*place, &folding)
                    };
                }
            }
            let (mut known, mut variables) = (vec![context], Vec::new());
            let mut follow = |premises: &[Premise], known: &mut Vec<Id>| {
                premises.iter().try_for_each(|premise| {
                    note_variables(calculus, premise, known, &mut variables).map_err(|message| {
                        (Origin { span: premise.span, ..property.origin }, message)
                    })
                })
            };
            follow(&property.hypotheses, &mut known)?;
            property
                .alternatives
                .iter()
                .try_for_each(|alternative| follow(alternative, &mut known.clone()))?;
            property.variables = variables;
            property.context = context;
        }
        self.calculus.properties = properties;
        Ok(())
    }
}

impl Calculus {
    /// The patterns that must be definite terms before `premise` can be decided.
    pub(crate) fn needed_by(&self, premise: &Premise, known: &impl Fn(Id) -> bool) -> Vec<Id> {
        let (judgment, places) = (self.judgment(premise.formula.judgment), &premise.formula.places);
        match judgment.kind {
            Kind::Primitive(Primitive::Equal) => {
                let only_left = self.store.is_determined(places[0], known)
                    && !self.store.is_determined(places[1], known);
                // A call cannot be matched, so it is the side that is computed.
                let calls =
                    places.iter().copied().filter(|side| self.store.op(*side).is_function());
                let calls: Vec<Id> = calls.collect();
                if calls.is_empty() { vec![places[usize::from(!only_left)]] } else { calls }
            }
            Kind::Primitive(Primitive::Lookup) => {
                self.store.children(places[0]).nth(1).into_iter().chain([places[1]]).collect()
            }
            _ => judgment.inputs().map(|place| places[place]).collect(),
        }
    }
}

fn note_variables(
    calculus: &Calculus,
    premise: &Premise,
    known: &mut Vec<Id>,
    variables: &mut Vec<Id>,
) -> Result<(), String> {
    let store = &calculus.store;
    for pattern in calculus.needed_by(premise, &|meta| known.contains(&meta)) {
        if !store.is_determined(pattern, &|meta| !store.is_wildcard(meta)) {
            return Err("`_` stands for no definite term, but one is needed here".into());
        }
        for meta in store.metas(pattern) {
            variables
                .extend((!known.contains(&meta) && !variables.contains(&meta)).then_some(meta));
            known.push(meta);
        }
    }
    for meta in premise.formula.places.iter().flat_map(|place| store.metas(*place)) {
        if let Some(guard) = store.meta(meta).and_then(|meta| meta.guard)
            && calculus.judgment_named(guard).is_none()
        {
            return Err(format!(
                "`{}` is declared `if {guard}`, but there is no such judgment",
                store.text(meta)
            ));
        }
        known.extend((!premise.negated).then_some(meta));
    }
    Ok(())
}
