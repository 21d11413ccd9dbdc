//! A node's formulas as text.

use rustc_hash::FxHashMap;

use super::naming::LARGEST_NAMED;
use super::{Basis, Derivation, NodeId};
use crate::limits::deep;
use crate::rules::{Bindings, RuleId, RuleListing};
use crate::syntax::{Mark, Notation, Printer, Style, Text};
use crate::term::{Id, Meta, Store, op};
use crate::workbook::all_as_written;

/// A formula or a term, and what to mark in it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Printable<'a> {
    pub prefix: &'a str,
    /// Without one, it is its first place alone.
    pub notation: Option<&'a Notation>,
    pub places: &'a [Id],
    /// What each place matched. Where that has one of the `marks`, the place's part is marked.
    pub patterns: &'a [Id],
    pub marks: &'a [(Id, Mark)],
    /// Whether the marks are what it is shown for, so that no name or ellipsis may hide them.
    pub is_focused: bool,
}

impl Derivation {
    pub(crate) fn fold(&mut self, term: Id, style: Style) -> Id {
        let solver = &mut self.solver;
        self.question.spelling.fold(term, style, &mut solver.store, &solver.calculus.abbreviations)
    }

    pub(crate) fn print(&mut self, term: Id, style: Style) -> Text {
        self.show(&Printable { places: &[term], ..Printable::default() }, style)
    }

    /// A value without what its calculus hides, and with a merge of fields as one record.
    pub(crate) fn print_value(&mut self, value: Id, style: Style) -> Text {
        let shown = self.on_allowance(|this| this.hidden(value, Id::NONE));
        let folded = self.fold(shown, style);
        let store = &mut self.solver.store;
        let is_small = store.size(folded) <= LARGEST_NAMED;
        let written = if is_small { all_as_written(folded, store) } else { folded };
        self.print_folded(written, style)
    }

    /// Prints with the user's names and those of any legend in use, and pays for the text.
    pub(crate) fn show(&mut self, formula: &Printable, style: Style) -> Text {
        let style = if self.naming.legend.is_some() { style.rich() } else { style };
        let (mut places, mut patterns) = (formula.places.to_vec(), formula.patterns.to_vec());
        for (index, place) in places.iter_mut().enumerate() {
            match patterns.get_mut(index).filter(|_| formula.is_focused && style.rich) {
                Some(pattern) => self.fold_around(place, pattern, formula.marks, style),
                None => *place = self.fold(*place, style),
            }
        }
        let folded = Printable { places: &places, patterns: &patterns, ..*formula };
        let text =
            self.print_named(&folded, style).unwrap_or_else(|| self.print_exactly(&folded, style));
        self.spend_on(&text, places.iter().map(|it| self.solver.store.size(*it)).sum(), style);
        text
    }

    pub(super) fn print_folded(&self, term: Id, style: Style) -> Text {
        self.print_exactly(&Printable { places: &[term], ..Printable::default() }, style)
    }

    pub(super) fn print_exactly(&self, formula: &Printable, style: Style) -> Text {
        let Printable { prefix, notation, places, patterns, marks, is_focused } = *formula;
        let printer = Printer::new(&self.solver.calculus.grammar, &self.solver.store, style, marks);
        let printer = if is_focused { printer.focused() } else { printer };
        let first = |terms: &[Id]| terms.first().copied().unwrap_or_default();
        match notation {
            Some(notation) => printer.formula(prefix, notation, places, patterns),
            None => printer.term(first(places), first(patterns)),
        }
    }

    /// Folds `term` so that no name or abbreviation swallows a marked part, and makes `pattern`
    /// fit the result. Each marked part is a placeholder while what is around it is folded.
    fn fold_around(&mut self, term: &mut Id, pattern: &mut Id, marks: &[(Id, Mark)], style: Style) {
        let folded = self.fold(*term, style);
        if *pattern == Id::NONE || folded == *term || self.solver.store.size(folded) > LARGEST_NAMED
        {
            *term = folded;
            return;
        }
        let mut marked = Vec::new();
        let around = with_placeholders(*term, *pattern, marks, &mut marked, &mut self.solver.store);
        let mut filled: FxHashMap<Id, (Id, Id)> = marked
            .into_iter()
            .map(|[placeholder, part, mark]| (placeholder, (self.fold(part, style), mark)))
            .collect();
        let around = self.fold(around, style);
        (*term, *pattern) = fill(around, &mut filled, &mut self.solver.store);
    }

    /// What a node concludes. An output that is not known is `?`.
    pub fn conclusion(&mut self, id: NodeId, style: Style) -> Text {
        self.print_formula(id, style, &[], &[])
    }

    /// A conclusion with the metavariables of `owner`'s rule marked. `owner` is the node itself if
    /// `premise` is `None`, and otherwise has the node as that premise.
    pub fn marked_conclusion(
        &mut self,
        owner: NodeId,
        premise: Option<usize>,
        style: Style,
    ) -> Text {
        let (step, calculus) = (self.step(owner).clone(), self.solver.calculus.clone());
        let id = premise.and_then(|index| self.premises(owner).get(index).copied());
        // A `for each` gives premises that are not the rule's own, and moves those after it.
        let written = |index: usize| match step.premises.get(index).copied() == id {
            true => Some(index),
            false => step.premises.iter().position(|own| Some(*own) == id),
        };
        let (id, premise) = match (id, premise.and_then(written)) {
            (Some(id), None) => return self.conclusion(id, style),
            (id, premise) => (id.unwrap_or(owner), premise.filter(|_| id.is_some())),
        };
        let Basis::Rule(rule) = step.basis else { return self.conclusion(id, style) };
        let rule = calculus.rule(rule);
        let written =
            premise.and_then(|index| rule.premises.get(index)).unwrap_or(&rule.conclusion);
        let pattern = self.viewed(written.formula.clone(), self.node(id).view);
        let fits = pattern.judgment == self.node(id).formula.judgment;
        self.print_formula(
            id,
            style,
            if fits { &pattern.places } else { &[] },
            &calculus.marks(rule),
        )
    }

    fn print_formula(
        &mut self,
        id: NodeId,
        style: Style,
        patterns: &[Id],
        marks: &[(Id, Mark)],
    ) -> Text {
        let (calculus, node) = (self.solver.calculus.clone(), self.node(id));
        let (mut places, prefix) =
            (node.formula.places.clone(), if node.negated { "not " } else { "" });
        let judgment = calculus.judgment(node.formula.judgment);
        let simple = style.simple.then(|| self.simple_notation(judgment)).flatten();
        let notation = simple.unwrap_or_else(|| judgment.notation(!self.has_local_context(id)));
        // What is not printed must get no name.
        for (index, place) in places.iter_mut().enumerate() {
            if notation.holes().all(|(hole, _)| hole != index) {
                *place = Id::NONE;
            }
        }
        let notation = Some(notation);
        let formula =
            Printable { prefix, notation, places: &places, patterns, marks, is_focused: false };
        self.show(&formula, style)
    }

    pub(super) fn has_local_context(&self, id: NodeId) -> bool {
        let formula = &self.node(id).formula;
        let context =
            self.calculus().judgment(formula.judgment).context().map(|place| formula.places[place]);
        context.is_some_and(|context| {
            context != self.solver.context && self.solver.store.size(context) > 1
        })
    }

    /// A rule, with its judgments written as this derivation's are in `style`.
    pub fn listing(&self, rule: RuleId, style: Style) -> RuleListing {
        self.calculus().listing_with(rule, style.charset, |judgment| {
            style.simple.then(|| self.simple_notation(judgment)).flatten()
        })
    }

    /// The metavariables of a node's rule that it binds: each one's name, marked, and its term.
    pub fn bindings(&mut self, id: NodeId, style: Style) -> Vec<(Text, Text)> {
        let (step, calculus) = (self.step(id).clone(), self.solver.calculus.clone());
        let Basis::Rule(rule) = step.basis else { return Vec::new() };
        let mut marks = calculus.marks(calculus.rule(rule));
        if style.simple {
            let RuleListing { premises, conclusion, .. } = self.listing(rule, style);
            let shown = || premises.iter().chain([&conclusion]).flat_map(|text| &text.marks);
            marks.retain(|(_, mark)| shown().any(|(_, other)| other == mark));
        }
        let bound = marks.iter().filter_map(|(meta, _)| Some((*meta, step.bindings.get(*meta)?)));
        let name = |meta| {
            Printer::new(&calculus.grammar, &calculus.store, Style::new(style.charset), &marks)
                .term(meta, meta)
        };
        bound.map(|(meta, term)| (name(meta), self.print(term, style))).collect()
    }

    /// The special case of its rule that a node stands for, such as `S-Top` for a rule with a mode.
    pub fn stands_for(&mut self, id: NodeId) -> Option<String> {
        let calculus = self.solver.calculus.clone();
        let Basis::Rule(rule) = self.step(id).basis else { return None };
        calculus.rule(rule).instances.iter().find_map(|instance| {
            let term = self.step(id).bindings.get(instance.meta)?;
            self.solver
                .store
                .matches(instance.form, term, &mut Bindings::default())
                .then(|| instance.name.clone())
        })
    }

    /// A node's inputs, its context aside.
    pub fn inputs(&mut self, id: NodeId, style: Style) -> Vec<Text> {
        self.subjects(id).into_iter().map(|term| self.print(term, style)).collect()
    }

    /// A node's outputs, if it holds.
    pub fn outputs(&mut self, id: NodeId, style: Style) -> Vec<Text> {
        self.results(id).into_iter().map(|term| self.print(term, style)).collect()
    }

    pub(crate) fn subjects(&self, id: NodeId) -> Vec<Id> {
        let formula = &self.node(id).formula;
        self.calculus()
            .judgment(formula.judgment)
            .subjects()
            .map(|place| formula.places[place])
            .collect()
    }

    pub(crate) fn results(&self, id: NodeId) -> Vec<Id> {
        let formula = &self.node(id).formula;
        let outputs =
            self.calculus().judgment(formula.judgment).outputs().map(|place| formula.places[place]);
        outputs.filter(|term| *term != Id::NONE).collect()
    }
}

/// `term` with a placeholder for each marked part. `marked` gets each with its part and its mark.
fn with_placeholders(
    term: Id,
    pattern: Id,
    marks: &[(Id, Mark)],
    marked: &mut Vec<[Id; 3]>,
    store: &mut Store,
) -> Id {
    if marks.iter().any(|(mark, _)| *mark == pattern) {
        let (name, sort) = (format!("marked {}", marked.len()), store.sort(term));
        let placeholder = store.make_meta(&Meta { name: &name, sort, guard: None, display: &name });
        marked.push([placeholder, term, pattern]);
        placeholder
    } else if store.op(pattern) == store.op(term) {
        store.map(term, |store, slot, kid| {
            deep(|| with_placeholders(kid, store.child(pattern, slot), marks, marked, store))
        })
    } else {
        term
    }
}

/// `term` with its placeholders filled, and a pattern that has their marks.
fn fill(term: Id, filled: &mut FxHashMap<Id, (Id, Id)>, store: &mut Store) -> (Id, Id) {
    if let Some(known) = filled.get(&term) {
        return *known;
    }
    let (kids, patterns): (Vec<Id>, Vec<Id>) =
        store.children(term).map(|kid| deep(|| fill(kid, filled, store))).unzip();
    let result = match store.op(term) {
        _ if patterns.iter().all(|pattern| *pattern == Id::NONE) => (term, Id::NONE),
        op::AS_WRITTEN => (store.build(op::AS_WRITTEN, &kids), patterns[0]),
        head => (store.build(head, &kids), store.build(head, &patterns)),
    };
    filled.insert(term, result);
    result
}
