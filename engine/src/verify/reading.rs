//! From a node's text to its formula, and back to text for a message.

use super::Checker;
use super::matching::Instance;
use crate::error::{Fault, suggestion};
use crate::rules::{Formula, JudgmentId, Kind};
use crate::syntax::{Notation, NotationPiece, Place, Printer, Style, print_term};
use crate::term::{Id, Sort, op, sort};

/// A formula in a message is elided to this many columns.
const WIDTH: usize = 120;

impl Checker<'_> {
    pub(super) fn folded(&mut self, term: Id) -> Id {
        let terms = &mut self.decider.terms;
        self.question.spelling.fold(
            term,
            Style::portable(),
            &mut terms.store,
            &terms.calculus.abbreviations,
        )
    }

    fn print(&mut self, formula: &Formula, negated: bool, briefly: bool, style: Style) -> String {
        let places: Vec<Id> = formula.places.iter().map(|place| self.folded(*place)).collect();
        let (notation, prefix) = (
            self.calculus.judgment(formula.judgment).notation(briefly),
            if negated { "not " } else { "" },
        );
        Printer::new(&self.calculus.grammar, &self.decider.terms.store, style, &[])
            .formula(prefix, notation, &places, &[])
            .string
    }

    /// A pattern, as far as an instance fills it in.
    pub(super) fn quote(
        &mut self,
        pattern: &Formula,
        negated: bool,
        instance: &Instance,
    ) -> String {
        let (terms, bindings) = (&mut self.decider.terms, &instance.bindings);
        let mut formula = terms.as_shown(pattern, None);
        for place in &mut formula.places {
            *place = terms
                .value(*place, bindings)
                .unwrap_or_else(|| terms.store.instantiate(*place, bindings));
        }
        self.quote_formula(&formula, negated)
    }

    pub(super) fn quote_formula(&mut self, formula: &Formula, negated: bool) -> String {
        let context =
            self.calculus.judgment(formula.judgment).context().map(|place| formula.places[place]);
        let briefly = context.is_none_or(|context| context == self.decider.terms.context);
        format!("`{}`", self.print(formula, negated, briefly, Style::portable().within(WIDTH)))
    }

    pub(super) fn quote_term(&mut self, term: Id) -> String {
        let folded = self.folded(term);
        format!(
            "`{}`",
            print_term(
                &self.calculus.grammar,
                &self.decider.terms.store,
                folded,
                Style::portable().within(WIDTH)
            )
        )
    }

    /// The term in a row of the export's table, if it can stand in a place of this sort.
    fn exact(&self, row: usize, sort: Sort, may_be_pattern: bool) -> Option<Id> {
        let (row, store) = ((*self.table.get(row)?)?, &self.decider.terms.store);
        let fits = if row.is_pattern {
            may_be_pattern
        } else {
            store.signature.is_within(store.sort(row.term), sort)
        };
        fits.then_some(row.term)
    }

    /// Whether a node's text is exactly what an export has for this formula.
    pub(super) fn is_exported_as(
        &mut self,
        index: usize,
        formula: &Formula,
        negated: bool,
    ) -> bool {
        let text = &self.nodes[index].conclusion;
        [true, false]
            .iter()
            .any(|briefly| self.print(formula, negated, *briefly, Style::portable()) == *text)
    }

    /// A node as a formula of `judgment`. For a side condition, `like` gives the sorts of its sides.
    pub(super) fn formula(
        &mut self,
        index: usize,
        judgment: JudgmentId,
        negated: bool,
        like: Option<&Formula>,
        place: Place,
    ) -> Result<Formula, String> {
        if let Some(stated) = self.stated.get(index) {
            return Ok(stated.clone());
        }
        let (node, declared) = (&self.nodes[index], self.calculus.judgment(judgment));
        let exact = node
            .places
            .iter()
            .zip(&declared.places)
            .map(|(row, place)| self.exact(*row, place.sort, negated));
        if let Some(places) = exact
            .collect::<Option<Vec<Id>>>()
            .filter(|places| places.len() == declared.places.len())
        {
            let formula = Formula { judgment, places };
            if self.is_exported_as(index, &formula, negated) {
                return Ok(formula);
            }
        }
        self.read_formula(&node.conclusion, judgment, negated, like, place)
    }

    pub(super) fn read_formula(
        &mut self,
        text: &str,
        judgment: JudgmentId,
        negated: bool,
        like: Option<&Formula>,
        place: Place,
    ) -> Result<Formula, String> {
        let (text, declared) = (text.trim(), self.calculus.judgment(judgment));
        let text = if negated {
            text.strip_prefix("not ").ok_or("a negation starts with `not`")?
        } else {
            text
        };
        // The empty context is not printed.
        let text = if text.starts_with("|-") || text.starts_with('⊢') {
            format!(". {text}")
        } else {
            text.into()
        };
        let mut furthest = None;
        for notation in declared.notations.iter().rev() {
            let notation = like
                .filter(|_| declared.kind != Kind::Defined)
                .map_or(notation.clone(), |like| self.with_sorts(notation, like));
            match self.reader.read(&mut self.decider.terms.store, &text, &notation, place, false) {
                Ok(holes) => {
                    let mut places = vec![self.decider.terms.context; declared.places.len()];
                    holes
                        .into_iter()
                        .for_each(|(place, term)| places[place] = self.with_nominal_entries(term));
                    return Ok(Formula { judgment, places });
                }
                Err(fault) => {
                    furthest =
                        fault.map(|fault| Fault::furthest(furthest.take(), fault)).or(furthest)
                }
            }
        }
        let metas = declared.places.iter().map(|place| place.meta).collect();
        let form = self.quote(
            like.unwrap_or(&Formula { judgment, places: metas }),
            negated,
            &Instance::default(),
        );
        Err(format!(
            "it does not read as {form}{}",
            furthest.map(|fault| format!(": {}", fault.message)).unwrap_or_default()
        ))
    }

    fn with_sorts(&self, notation: &Notation, like: &Formula) -> Notation {
        let store = &self.decider.terms.store;
        let widened = |inner| {
            [sort::TYPE, sort::TERM]
                .into_iter()
                .find(|outer| store.signature.is_within(inner, *outer))
        };
        let sorts =
            like.places.iter().map(|place| store.sort(*place)).find(|sort| *sort != sort::ANY);
        let pieces = notation.0.iter().map(|piece| match piece {
            NotationPiece::Hole { place, .. } => {
                let own = Some(store.sort(like.places[*place]))
                    .filter(|sort| *sort != sort::ANY)
                    .or(sorts);
                NotationPiece::Hole {
                    place: *place,
                    sort: own.map_or(sort::ANY, |own| widened(own).unwrap_or(own)),
                }
            }
            literal => literal.clone(),
        });
        Notation(pieces.collect())
    }

    /// In a context, `P <: Q` reads as a bound until `P` is known to be nominal.
    fn with_nominal_entries(&mut self, context: Id) -> Id {
        let (store, mut entries, mut rest) = (&mut self.decider.terms.store, Vec::new(), context);
        while store.sort(rest) == sort::CONTEXT && store.arity(rest) > 1 {
            entries.push(rest);
            rest = store.kids(rest)[0];
        }
        entries.into_iter().rev().fold(rest, |earlier, entry| {
            match store.unpack(entry, op::BOUNDED_ENTRY) {
                Some([_, name, _, parent]) if store.op(name) == op::NOMINAL => {
                    store.build(op::NOMINAL_ENTRY, &[earlier, name, parent])
                }
                _ => store.map(entry, |_, slot, kid| if slot == 0 { earlier } else { kid }),
            }
        })
    }

    /// The judgment that a node says it is of, if it says.
    pub(super) fn named_judgment(&self, index: usize) -> Result<Option<JudgmentId>, String> {
        let Some(name) = &self.nodes[index].judgment else { return Ok(None) };
        let defined =
            self.calculus.judgments.iter().filter(|judgment| judgment.kind == Kind::Defined);
        let unknown = || {
            format!(
                "there is no judgment `{name}`{}",
                suggestion(name, defined.map(|judgment| judgment.name.as_str()))
            )
        };
        self.calculus.judgment_named(name).ok_or_else(unknown).map(Some)
    }

    /// A term or a type on its own. `row` is where the export's table has it.
    pub(super) fn term(
        &mut self,
        text: &str,
        sort: Sort,
        row: Option<usize>,
    ) -> Result<Id, String> {
        if let Some(term) = row
            .and_then(|row| self.exact(row, sort, false))
            .filter(|term| self.prints_as(*term, text))
        {
            return Ok(term);
        }
        let notation = Notation(vec![NotationPiece::Hole { place: 0, sort }]);
        // The terms that stand alone are those of a graph, and it is the translation that reduces.
        let place = if sort == sort::TERM { Place::Result } else { Place::Query };
        match self.reader.read(&mut self.decider.terms.store, text, &notation, place, false) {
            Ok(holes) => Ok(holes[0].1),
            Err(fault) => Err(unreadable(fault)),
        }
    }

    /// A term of the query's reduction graph, or its several parts as a tuple.
    pub(super) fn configuration(&mut self, text: &str, row: Option<usize>) -> Result<Id, String> {
        let Some(reduction) = self.question.query.reduction.clone() else {
            return self.term(text, sort::TERM, row);
        };
        let Some(notation) = self.calculus.judgment(reduction.step.judgment).configuration() else {
            return self.term(text, reduction.sorts[0], row);
        };
        let store = &self.decider.terms.store;
        let exact = row.and_then(|row| self.exact(row, sort::ANY, false));
        if let Some(tuple) = exact.filter(|tuple| store.op(*tuple) == op::TUPLE) {
            let parts = reduction.parts(tuple, store);
            let folded: Vec<Id> = parts.iter().map(|part| self.folded(*part)).collect();
            let printer = Printer::new(
                &self.calculus.grammar,
                &self.decider.terms.store,
                Style::portable(),
                &[],
            );
            if printer.formula("", &notation, &folded, &[]).string == text {
                return Ok(self.decider.terms.store.tuple(&parts));
            }
        }
        let store = &mut self.decider.terms.store;
        let mut holes =
            self.reader.read(store, text, &notation, Place::Result, false).map_err(unreadable)?;
        holes.sort_by_key(|(place, _)| *place);
        Ok(store.tuple(&holes.into_iter().map(|(_, part)| part).collect::<Vec<_>>()))
    }

    pub(super) fn prints_as(&mut self, term: Id, text: &str) -> bool {
        let folded = self.folded(term);
        print_term(&self.calculus.grammar, &self.decider.terms.store, folded, Style::portable())
            .string
            == text
    }
}

fn unreadable(fault: Option<Fault>) -> String {
    format!(
        "it cannot be read{}",
        fault.map(|fault| format!(": {}", fault.message)).unwrap_or_default()
    )
}
