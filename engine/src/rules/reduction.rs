//! What a query that reduces relies on: the judgments `step`, `value` and `plain`, found by name.
//!
//! `step` takes a configuration to another. One of several parts, such as `e | mu`, is held as a
//! tuple, which is also how the search gives several outputs.

use serde::{Deserialize, Serialize};

use super::finish::Placed;
use super::items::Phrase;
use super::loader::Loader;
use super::{Calculus, Judgment, JudgmentId, Query, Yields};
use crate::error::Fault;
use crate::syntax::{Ast, Notation, NotationPiece, Parser};
use crate::term::{Id, Sort, Store, sort};

/// A judgment that is asked of a configuration.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Stage {
    pub judgment: JudgmentId,
    /// The one part that it takes, unless it takes them all.
    part: Option<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reduction {
    pub step: Stage,
    pub value: Stage,
    pub plain: Option<Stage>,
    /// The sort of each part of a configuration.
    pub sorts: Vec<Sort>,
    /// The part of a final configuration that is the answer, unless `plain` gives one.
    answer_part: usize,
    pub answer_sort: Sort,
}

impl Reduction {
    pub fn parts(&self, configuration: Id, store: &Store) -> Vec<Id> {
        store.untuple(configuration, self.sorts.len())[..self.sorts.len()].to_vec()
    }

    /// What a stage takes of a configuration. Any ids after those are to be ignored.
    pub fn subjects(&self, stage: Stage, configuration: Id, store: &Store) -> [Id; 4] {
        let parts = store.untuple(configuration, self.sorts.len());
        stage.part.map_or(parts, |part| [parts[part], Id::NONE, Id::NONE, Id::NONE])
    }

    /// The part in which steps are sought: the one that ends as a value.
    pub fn reduced_part(&self) -> usize {
        self.value.part.unwrap_or(0)
    }

    pub fn answer(&self, configuration: Id, store: &Store) -> Id {
        store.untuple(configuration, self.sorts.len())[self.answer_part]
    }
}

impl Judgment {
    /// How its inputs are written together, if it takes several things to as many. The holes are
    /// numbered from 0.
    pub fn configuration(&self) -> Option<Notation> {
        let subjects: Vec<usize> = self.subjects().collect();
        if subjects.len() < 2 || subjects.len() != self.outputs().count() {
            return None;
        }
        let pieces = &self.notation(true).0;
        let is_subject = |piece: &NotationPiece| matches!(piece, NotationPiece::Hole { place, .. } if subjects.contains(place));
        let first = pieces.iter().position(is_subject)?;
        let last = pieces.iter().rposition(is_subject)?;
        let renumbered = pieces[first..=last].iter().map(|piece| match piece {
            NotationPiece::Hole { place, sort } => {
                let place = subjects.iter().position(|subject| subject == place)?;
                Some(NotationPiece::Hole { place, sort: *sort })
            }
            literal => Some(literal.clone()),
        });
        let Some(mut own) = renumbered.collect::<Option<Vec<_>>>() else {
            return Some(self.with_commas());
        };
        // In `<c, s> --> <c', s'>`, the brackets are the two ends of the whole notation.
        if let [open @ NotationPiece::Literal(_), .., close @ NotationPiece::Literal(_)] =
            &pieces[..]
            && first == 1
        {
            own.insert(0, open.clone());
            own.push(close.clone());
        }
        Some(Notation(own))
    }

    fn with_commas(&self) -> Notation {
        Notation::with_commas(
            &self.subjects().map(|place| self.places[place].sort).collect::<Vec<_>>(),
        )
    }
}

impl Loader<'_> {
    fn step_judgment(&self) -> Option<&Judgment> {
        self.calculus.judgment_named("step").map(|id| self.calculus.judgment(id))
    }

    /// What follows `reduce`: a pattern for each input of `step`, written as `step` writes them.
    pub(super) fn starting_configuration(&mut self, written: Phrase) -> Result<Vec<Id>, Fault> {
        let Some(notation) = self.step_judgment().and_then(Judgment::configuration) else {
            return Ok(vec![self.pattern(written.span(), sort::ANY)?]);
        };
        let (tokens, mut ast) = (self.tokens(written.span())?, Ast::default());
        let (text, calculus) = (self.text(), &mut self.calculus);
        let (language, trees) =
            ((&calculus.grammar, &calculus.families), (&mut calculus.store, &mut ast));
        let mut parser = Parser::for_rules(language, (&text, written.span()), &tokens, trees);
        let mut holes = parser.notation(&notation).ok_or_else(|| {
            let expected = "expected a whole configuration, written as on the left of `step`";
            parser.fault().unwrap_or_else(|| written.fault(expected))
        })?;
        holes.sort_by_key(|(place, _)| *place);
        Ok(holes.into_iter().map(|(_, tree)| ast.to_term(tree, &mut calculus.store)).collect())
    }

    /// The part of a configuration that the declaration of `step` calls `name`.
    pub(super) fn part_named(&self, name: Phrase) -> Result<usize, Fault> {
        let step = self
            .step_judgment()
            .ok_or_else(|| name.fault("declare the judgment `step` before this query"))?;
        let names: Vec<&str> = step
            .subjects()
            .map(|place| self.calculus.store.text(step.places[place].meta))
            .collect();
        names.iter().position(|known| *known == name.text).ok_or_else(|| {
            name.fault(format!(
                "after `reduce`, the answer is an input of `step`: `{}`",
                names.join("` or `")
            ))
        })
    }

    pub(super) fn settle_reductions(&mut self) -> Result<(), Placed> {
        for index in 0..self.calculus.queries.len() {
            let (calculus, query) = (&self.calculus, &self.calculus.queries[index]);
            if query.yields == Yields::Values {
                let origin = calculus.judgment(query.judgment).origin;
                let reduction = reduction(calculus, query).map_err(|message| (origin, message))?;
                self.calculus.queries[index].reduction = Some(reduction);
            }
        }
        Ok(())
    }
}

fn reduction(calculus: &Calculus, query: &Query) -> Result<Reduction, String> {
    let signature = &calculus.store.signature;
    let named = |name| calculus.judgment_named(name).map(|id| (id, calculus.judgment(id)));
    let inputs = |judgment: &Judgment| -> Vec<Sort> {
        judgment.subjects().map(|place| judgment.places[place].sort).collect()
    };
    let outputs = |judgment: &Judgment| -> Vec<Sort> {
        judgment.outputs().map(|place| judgment.places[place].sort).collect()
    };
    let takes = |judgment: &Judgment, sorts: &[Sort]| {
        let fits = |(given, taken): (&Sort, Sort)| {
            *given == sort::ANY || signature.is_within(*given, taken)
        };
        judgment.subjects().count() == sorts.len() && sorts.iter().zip(inputs(judgment)).all(fits)
    };
    let starts = outputs(calculus.judgment(query.judgment));
    let (step, declared) = named("step")
        .filter(|(_, step)| takes(step, &starts) && step.outputs().count() == starts.len())
        .ok_or("`reduce` needs a judgment `step` that takes what follows `reduce`, and has an output for each input, as in `judgment step: (in e) --> (out e')`. If it has several inputs, declare it before this query")?;
    // What starts as a term is read as one, though `step` may take more than terms.
    let narrowed = |(start, taken): (&Sort, Sort)| {
        let is_term = *start == sort::ANY || signature.is_within(*start, sort::TERM);
        if is_term && signature.is_within(sort::TERM, taken) { sort::TERM } else { taken }
    };
    let sorts: Vec<Sort> = starts.iter().zip(inputs(declared)).map(narrowed).collect();
    let stage = |(judgment, declared): (JudgmentId, &Judgment), part: usize| {
        if takes(declared, &sorts) {
            Some(Stage { judgment, part: None })
        } else {
            takes(declared, &sorts[part..=part]).then_some(Stage { judgment, part: Some(part) })
        }
    };
    let value = named("value")
        .filter(|(_, value)| value.outputs().count() == 0)
        .and_then(|value| (0..sorts.len()).find_map(|part| stage(value, part)))
        .ok_or("`reduce` needs a judgment `value` without outputs, which takes the inputs of `step` or one of them, as in `judgment value: value (in e)`")?;
    let answer_part = query.answer_part.filter(|part| *part < sorts.len()).unwrap_or(0);
    let plain = match named("plain") {
        None => None,
        Some((_, plain)) if plain.outputs().count() != 1 => {
            return Err(
                "`reduce` shows a value by the judgment `plain`, which must have one output".into(),
            );
        }
        // A `plain` for terms is not for a query that answers with a store.
        Some(plain) => stage(plain, answer_part).filter(|stage| {
            stage.part.is_some() || sorts.len() == 1 || query.answer_part.is_none()
        }),
    };
    let answer_sort = match plain {
        Some(plain) => {
            narrowed((&sorts[answer_part], outputs(calculus.judgment(plain.judgment))[0]))
        }
        None => sorts[answer_part],
    };
    let step = Stage { judgment: step, part: None };
    Ok(Reduction { step, value, plain, sorts, answer_part, answer_sort })
}
