//! What a workbook can ask. A query is a hidden judgment with one rule, so it too is data.

use super::items::Phrase;
use super::loader::Loader;
use super::{
    Formula, Judgment, JudgmentId, Kind, MOST_PLACES, Origin, Place, Premise, Query, Rewriting,
    Rule, Yields,
};
use crate::error::Fault;
use crate::syntax::{Literal, Notation, NotationPiece};
use crate::term::{Id, sort};

struct Definition {
    keyword: String,
    /// Their holes are numbered from 0, in the order of `inputs`.
    notations: Vec<Notation>,
    /// The metavariable for the workbook's context, if the premises need one.
    context: Option<Id>,
    inputs: Vec<Id>,
    premises: Vec<Premise>,
    answer: Vec<Id>,
    yields: Yields,
    origin: Origin,
}

impl Loader<'_> {
    pub(super) fn query(&mut self, header: Phrase, mut body: &[Phrase]) -> Result<(), Fault> {
        let (keyword, written) = header.word();
        let (notation, inputs) = self.holes_by_name(written)?;
        if !(1..MOST_PLACES).contains(&inputs.len()) {
            return Err(header.fault(format!(
                "a query is a keyword and 1 to {} metavariables, as in `query sub A <: B`",
                MOST_PLACES - 1
            )));
        }
        let (mut answer, mut yields) = (Vec::new(), Yields::Answers(Vec::new()));
        let mut answer_part = None;
        if let [.., reduce, last] = body
            && reduce.word().0.text == "reduce"
            && let Some(name) = last.after("answer")
        {
            answer_part = Some(self.part_named(name)?);
            body = &body[..body.len() - 1];
        }
        if let [before @ .., last] = body
            && let (word, written) = last.word()
            && ["answer", "translation", "reduce"].contains(&word.text)
        {
            answer = match word.text {
                "reduce" => self.starting_configuration(written)?,
                _ => vec![self.pattern(written.span(), sort::ANY)?],
            };
            yields = match word.text {
                "reduce" => Yields::Values,
                "translation" => Yields::Translations,
                _ => Yields::Answers(vec![self.calculus.store.sort(answer[0])]),
            };
            body = before;
        }
        let (premises, _) = self.premises(body, &mut inputs.clone())?;
        if premises.is_empty() && yields != Yields::Values {
            return Err(header.fault("a query needs a premise"));
        }
        let calculus = &self.calculus;
        let same_form = |query: &&Query| {
            query.keyword == keyword.text
                && calculus.judgment(query.judgment).notations[0].reads_like(&notation)
        };
        let replaced = calculus.queries.iter().find(same_form).map(|query| query.judgment);
        self.drop_queries(|query| Some(query.judgment) == replaced);
        let (context, origin) = (Some(self.context_meta()), self.origin(header.span()));
        self.define(Definition {
            keyword: keyword.text.into(),
            notations: vec![notation],
            context,
            inputs,
            premises,
            answer,
            yields,
            origin,
        });
        if let Some(query) = self.calculus.queries.last_mut() {
            query.answer_part = answer_part;
        }
        Ok(())
    }

    fn define(&mut self, mut definition: Definition) {
        let (store, id) = (&self.calculus.store, JudgmentId(self.calculus.judgments.len() as u32));
        let place =
            |is_input| move |meta: &Id| Place { meta: *meta, sort: store.sort(*meta), is_input };
        // The context comes last among the inputs, so that the holes keep their numbers.
        let inputs = definition.inputs.iter().chain(&definition.context).map(place(true));
        let places: Vec<Place> = inputs.chain(definition.answer.iter().map(place(false))).collect();
        let conclusion =
            Formula { judgment: id, places: places.iter().map(|place| place.meta).collect() };
        let mut judgment = Judgment::new(
            &definition.keyword,
            Kind::Query,
            places,
            definition.notations.remove(0),
            definition.origin,
        );
        judgment.notations.append(&mut definition.notations);
        self.calculus.judgments.push(judgment);
        let name = format!("query {}", definition.keyword);
        self.calculus.rules.push(Rule::generated(
            name,
            definition.premises,
            conclusion,
            definition.origin,
        ));
        self.calculus.queries.push(Query {
            keyword: definition.keyword,
            judgment: id,
            yields: definition.yields,
            rewriting: None,
            answer_part: None,
            reduction: None,
        });
    }

    pub(super) fn remove_query(&mut self, keyword: Phrase) -> Result<(), Fault> {
        if self.calculus.queries.iter().all(|query| query.keyword != keyword.text) {
            return Err(keyword.fault(format!("there is no query `{}`", keyword.text)));
        }
        self.drop_queries(|query| query.keyword == keyword.text);
        Ok(())
    }

    pub(super) fn drop_queries(&mut self, unwanted: impl Fn(&Query) -> bool) {
        let calculus = &mut self.calculus;
        for query in calculus.queries.extract_if(.., |query| unwanted(query)) {
            calculus.rules.retain(|rule| rule.judgment() != query.judgment);
            calculus.judgments[query.judgment.index()].kind = Kind::Removed;
        }
    }

    /// Gives `equiv` its chain of laws, and makes `simplify` of its premises.
    pub(super) fn ask_by_laws(&mut self) {
        let calculus = &self.calculus;
        let is_equiv = |query: &Query| {
            let judgment = calculus.judgment(query.judgment);
            query.keyword == "equiv"
                && judgment.subjects().map(|place| judgment.places[place].sort).eq([sort::TYPE; 2])
        };
        let Some(index) = calculus.queries.iter().position(is_equiv) else { return };
        let equiv = calculus.queries[index].judgment;
        let Judgment { places, origin, .. } = calculus.judgment(equiv).clone();
        let premises = calculus
            .rules
            .iter()
            .find(|rule| rule.judgment() == equiv)
            .map(|rule| rule.premises.clone());
        self.calculus.queries[index].rewriting = Some(Rewriting::Between);
        if self.calculus.keywords().any(|keyword| keyword == "simplify") {
            return;
        }
        let context = Some(self.context_meta());
        self.define(Definition {
            keyword: "simplify".into(),
            notations: vec![Notation(vec![NotationPiece::Hole { place: 0, sort: sort::TYPE }])],
            context,
            inputs: vec![places[0].meta, places[1].meta],
            premises: premises.unwrap_or_default(),
            answer: vec![places[1].meta],
            yields: Yields::Answers(vec![sort::TYPE]),
            origin,
        });
        self.calculus
            .queries
            .last_mut()
            .into_iter()
            .for_each(|query| query.rewriting = Some(Rewriting::Smallest));
    }

    /// Lets each judgment that no query is named after be asked by its name and inputs.
    pub(super) fn ask_judgments_by_name(&mut self) {
        let comma = self.calculus.grammar.lexicon.literal(", ");
        for index in 0..self.calculus.judgments.len() {
            let judgment = self.calculus.judgments[index].clone();
            let has_query =
                self.calculus.queries.iter().any(|query| query.keyword == judgment.name);
            if judgment.kind != Kind::Defined
                || judgment.internal
                || has_query
                || judgment.subjects().count() == 0
            {
                continue;
            }
            let named =
                |place: &Place| (self.calculus.store.text(place.meta).to_string(), place.sort);
            let names: Vec<_> = judgment.places.iter().map(named).collect();
            let places: Vec<Id> =
                names.iter().map(|(name, sort)| self.generated_meta(name, *sort)).collect();
            let premise = Premise::new(
                Formula { judgment: JudgmentId(index as u32), places: places.clone() },
                judgment.origin.span,
            );
            let mut notations = vec![
                between_inputs(&judgment, |_| comma.clone()),
                between_inputs(&judgment, |place| {
                    symbol_before(&judgment, place).unwrap_or(&comma).clone()
                }),
            ];
            // A configuration is also read as it is printed, in its brackets.
            if let Some(printed) =
                judgment.configuration().filter(|it| !it.reads_like(&notations[1]))
            {
                notations.insert(1, printed);
            }
            self.define(Definition {
                keyword: judgment.name.clone(),
                notations,
                context: judgment.context().map(|place| places[place]),
                inputs: judgment.subjects().map(|place| places[place]).collect(),
                premises: vec![premise],
                answer: judgment.outputs().map(|place| places[place]).collect(),
                yields: Yields::Answers(
                    judgment.outputs().map(|place| judgment.places[place].sort).collect(),
                ),
                origin: judgment.origin,
            });
        }
    }
}

/// A judgment's inputs in order, with `separator` before each but the first.
fn between_inputs(judgment: &Judgment, separator: impl Fn(usize) -> Literal) -> Notation {
    let pieces = judgment.subjects().enumerate().flat_map(|(index, place)| {
        let hole = NotationPiece::Hole { place: index, sort: judgment.places[place].sort };
        (index > 0).then(|| NotationPiece::Literal(separator(place))).into_iter().chain([hole])
    });
    Notation(pieces.collect())
}

fn symbol_before(judgment: &Judgment, wanted: usize) -> Option<&Literal> {
    judgment.notation(true).0.windows(2).find_map(|pair| match pair {
        [NotationPiece::Literal(literal), NotationPiece::Hole { place, .. }]
            if *place == wanted =>
        {
            Some(literal)
        }
        _ => None,
    })
}
