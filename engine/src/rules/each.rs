//! `for each l: B in S`, and the premises that go with it.
//!
//! It becomes a judgment of its own, with a rule for no items and one for a last item. A sequence
//! that is known by then is an input, and any other is an output, made item by item.

use serde::{Deserialize, Serialize};

use super::finish::Placed;
use super::formulas::span_of;
use super::loader::Loader;
use super::{
    Auxiliary, Calculus, Formula, JudgmentId, MOST_PLACES, Message, Origin, Premise, Rule, Segment,
};
use crate::error::{Fault, Span};
use crate::syntax::{Charset, Literal, Notation, NotationPiece, Printer, Style, Token, print_term};
use crate::term::{Id, Op, Shape, Sort, op, sort};

/// What a `for each` goes through, and what it needs of each element.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Each {
    pub ranges: Vec<Range>,
    pub body: Vec<Premise>,
}

/// `ITEM in LIST`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Range {
    /// A list of one item.
    pub item: Id,
    pub list: Id,
}

impl Each {
    /// Its formula is settled with the whole calculus.
    pub(super) fn premise(self, span: Span) -> Premise {
        let unsettled = Formula { judgment: JudgmentId(0), places: Vec::new() };
        Premise { each: Some(Box::new(self)), ..Premise::new(unsettled, span) }
    }

    /// The whole premise as one notation, and the pattern in each of its holes.
    pub(super) fn written(&self, calculus: &Calculus) -> (Notation, Vec<Id>) {
        let mut line = Line::default();
        line.each(self, calculus);
        (Notation(line.pieces), line.patterns)
    }
}

#[derive(Default)]
struct Line {
    pieces: Vec<NotationPiece>,
    patterns: Vec<Id>,
}

impl Line {
    fn text(&mut self, text: &str) {
        self.pieces.push(NotationPiece::Literal(Literal::printed(text.into(), text.into())));
    }

    fn pattern(&mut self, pattern: Id) {
        self.pieces.push(NotationPiece::Hole { place: self.patterns.len(), sort: sort::ANY });
        self.patterns.push(pattern);
    }

    fn each(&mut self, each: &Each, calculus: &Calculus) {
        for (index, range) in each.ranges.iter().enumerate() {
            self.text(if index == 0 { "for each " } else { " and " });
            self.pattern(range.item);
            self.text(" in ");
            self.pattern(range.list);
        }
        for (index, premise) in each.body.iter().enumerate() {
            self.text(if index == 0 { ": (" } else { ";  " });
            match &premise.each {
                Some(inner) => self.each(inner, calculus),
                None => self.premise(premise, calculus),
            }
        }
        if !each.body.is_empty() {
            self.text(")");
        }
    }

    fn premise(&mut self, premise: &Premise, calculus: &Calculus) {
        if premise.negated {
            self.text("not ");
        }
        for piece in &calculus.judgment(premise.formula.judgment).notation(premise.brief).0 {
            match piece {
                NotationPiece::Hole { place, .. } => self.pattern(premise.formula.places[*place]),
                NotationPiece::Literal(_) => self.pieces.push(piece.clone()),
            }
        }
    }
}

impl Loader<'_> {
    /// What follows `for each`, unless a judgment's own notation starts that way.
    pub(super) fn after_for_each<'t>(&self, tokens: &'t [Token]) -> Option<&'t [Token]> {
        let [first, second, rest @ ..] = tokens else { return None };
        let starts_so = |notation: &Notation| matches!(notation.0.first(), Some(NotationPiece::Literal(it)) if it.opens_with("for"));
        let mut notations = self.calculus.judgments.iter().flat_map(|it| &it.notations);
        (first.is("for") && second.is("each") && !notations.any(starts_so)).then_some(rest)
    }

    /// `ITEM in LIST`, or several with `and` between.
    pub(super) fn ranges(
        &mut self,
        tokens: &[Token],
        whole: Span,
        known: &mut Vec<Id>,
    ) -> Result<Vec<Range>, Fault> {
        let mut ranges = Vec::new();
        for written in tokens.split(|token| token.is("and")) {
            let range = self.range(written, whole)?;
            known.extend(self.calculus.store.metas(range.item).into_iter().chain([range.list]));
            ranges.push(range);
        }
        Ok(ranges)
    }

    fn range(&mut self, written: &[Token], whole: Span) -> Result<Range, Fault> {
        let expected =
            "expected an item, `in` and a sequence's metavariable, as in `for each l: A in R`";
        let expected = || Fault::new(whole, expected);
        let [item @ .., word, name] = written else { return Err(expected()) };
        let calculus = &mut self.calculus;
        let list = calculus.families.meta(&name.text, sort::ANY, &mut calculus.store);
        let list = list.filter(|_| word.is("in") && !item.is_empty()).ok_or_else(expected)?;
        let sort = self.items_sort(list);
        let empty = self.calculus.store.signature.empty_list(sort).ok_or_else(|| {
            Fault::new(name.span, format!("`{}` is no sequence and no map", name.text))
        })?;
        let pattern = self.pattern(span_of(item), sort)?;
        let store = &self.calculus.store;
        let is_one = store.signature.extends_list(store.op(pattern))
            && store.op(store.kids(pattern)[0]) == empty;
        if !is_one {
            return Err(Fault::new(span_of(item), "expected one item"));
        }
        Ok(Range { item: pattern, list })
    }

    /// The construct of a map, if `list` stands for one.
    fn map_head(&self, list: Id) -> Option<Op> {
        let store = &self.calculus.store;
        let mut maps =
            store.signature.ops().filter(|(_, it)| matches!(it.shape, Shape::Map { .. }));
        maps.find(|(_, map)| map.sort == store.sort(list)).map(|(head, _)| head)
    }

    fn items_sort(&self, list: Id) -> Sort {
        let store = &self.calculus.store;
        let entries = self.map_head(list).map(|head| store.signature.construct(head).slots[0].sort);
        entries.unwrap_or(store.sort(list))
    }

    /// Gives each `for each` of a rule its judgment, whose own rules are added to the calculus.
    pub(super) fn settle_each(&mut self, rule: &mut Rule) -> Result<(), Placed> {
        if rule.premises.iter().all(|premise| premise.each.is_none()) {
            return Ok(());
        }
        let mut known = vec![self.context_meta()];
        let (store, places) = (&self.calculus.store, &rule.conclusion.formula.places);
        let inputs = self.calculus.judgment(rule.judgment()).inputs();
        known.extend(inputs.filter_map(|at| places.get(at)).flat_map(|place| store.metas(*place)));
        for premise in &mut rule.premises {
            if let Some(each) = &mut premise.each {
                let origin = Origin { span: premise.span, ..rule.origin };
                premise.formula = self.judgment_for(each, &known, origin)?;
            }
            let places = premise.formula.places.iter().filter(|_| !premise.negated);
            known.extend(places.flat_map(|place| self.calculus.store.metas(*place)));
        }
        Ok(())
    }

    fn judgment_for(
        &mut self,
        each: &mut Each,
        known: &[Id],
        origin: Origin,
    ) -> Result<Formula, Placed> {
        let mut mentioned = Vec::new();
        self.collect_mentioned(each, origin, &mut mentioned)?;
        let (given, made): (Vec<Range>, Vec<Range>) =
            each.ranges.iter().partition(|range| known.contains(&range.list));
        if given.is_empty() {
            let name = self.calculus.store.text(each.ranges[0].list);
            return Err((
                origin,
                format!("`{name}` is not known here, so it has no items to go through"),
            ));
        } else if given.len() >= MOST_PLACES || made.len() > MOST_PLACES {
            return Err((origin, "this `for each` has too many sequences".into()));
        }
        mentioned.retain(|meta| known.contains(meta));
        let shared = self.packed(mentioned, MOST_PLACES - given.len());
        let places = |of: &dyn Fn(usize) -> Id| -> Vec<Id> {
            let (inputs, outputs) = (0..given.len(), given.len()..each.ranges.len());
            inputs.map(of).chain(shared.iter().copied()).chain(outputs.map(of)).collect()
        };
        let ranges = [&given[..], &made[..]].concat();
        let forms: Vec<[Id; 3]> = (ranges.iter().enumerate())
            .map(|(index, range)| self.forms_of(*range, index, index < given.len()))
            .collect();
        let [none, earlier, all] = [0, 1, 2].map(|form| places(&|index| forms[index][form]));

        let (inputs, outputs) = earlier.split_at(given.len() + shared.len());
        let judgment = self.auxiliary(Auxiliary::Each, inputs, outputs, origin);
        self.word_each(judgment, each, &given, &none);
        let formula = |places| Formula { judgment, places };
        self.add_auxiliary_rule("none", Vec::new(), formula(none), origin);
        let premises = [&[Premise::new(formula(earlier), origin.span)], &each.body[..]].concat();
        self.add_auxiliary_rule("last", premises, formula(all), origin);
        Ok(formula(places(&|index| ranges[index].list)))
    }

    /// The metavariables that the items and premises have, each once.
    fn collect_mentioned(
        &mut self,
        each: &mut Each,
        origin: Origin,
        metas: &mut Vec<Id>,
    ) -> Result<(), Placed> {
        let mut patterns: Vec<Id> = each.ranges.iter().map(|range| range.item).collect();
        for premise in &mut each.body {
            match &mut premise.each {
                Some(inner) => {
                    patterns.extend(inner.ranges.iter().map(|range| range.list));
                    self.collect_mentioned(inner, origin, metas)?;
                }
                None => self.imply_context(premise, origin.file)?,
            }
            patterns.extend(&premise.formula.places);
            let messages = premise.otherwise.iter().chain(&premise.within);
            patterns.extend(messages.flat_map(Message::metas));
        }
        for meta in patterns.into_iter().flat_map(|pattern| self.calculus.store.metas(pattern)) {
            metas.extend((!metas.contains(&meta)).then_some(meta));
        }
        Ok(())
    }

    /// These metavariables in at most `room` places. A context keeps a place of its own if it can.
    fn packed(&mut self, mut metas: Vec<Id>, room: usize) -> Vec<Id> {
        let store = &mut self.calculus.store;
        metas.sort_by_key(|meta| store.sort(*meta) != sort::CONTEXT);
        while metas.len() > room {
            let pair = metas.split_off(metas.len() - 2);
            metas.push(store.tuple(&pair));
        }
        metas
    }

    /// Patterns for a sequence with no items, with the earlier items, and with a last one too.
    fn forms_of(&mut self, range: Range, index: usize, is_input: bool) -> [Id; 3] {
        let (map, items) = (self.map_head(range.list), self.items_sort(range.list));
        // A map that is being made is kept in order by updating it.
        let sort = if is_input { items } else { self.calculus.store.sort(range.list) };
        let earlier = self.own_meta(&format!("L{index}"), sort);
        let store = &mut self.calculus.store;
        let [empty, key, value, _] = store.kids(range.item);
        let forms = [empty, earlier, store.pushed(earlier, range.item)];
        match map {
            None => forms,
            Some(map) if is_input => forms.map(|entries| store.build(map, &[entries])),
            Some(map) => [
                store.build(map, &[empty]),
                earlier,
                store.build(op::MAP_UPDATE, &[earlier, key, value]),
            ],
        }
    }

    /// How a goal of a `for each` prints, and what it means if no rule of it fits. `none` has its
    /// places where there are no items.
    fn word_each(&mut self, id: JudgmentId, each: &Each, given: &[Range], none: &[Id]) {
        let (grammar, store) = (&self.calculus.grammar, &self.calculus.store);
        let (notation, patterns) = each.written(&self.calculus);
        let [ascii, unicode] = [Charset::Ascii, Charset::Unicode].map(|charset| {
            let printer = Printer::new(grammar, store, Style::new(charset), &[]);
            printer.formula("", &notation, &patterns, &patterns).string
        });
        let print = |term: Id| print_term(grammar, store, term, Style::portable());
        let items: Vec<String> = given.iter().map(|it| format!("`{}`", print(it.item))).collect();
        let any = vec![Id::NONE; none.len()];
        let mut fails =
            vec![(any.clone(), format!("not every item has the form {}", items.join(" or ")))];
        for (index, range) in given.iter().enumerate().filter(|_| given.len() > 1) {
            let others = given.iter().filter(|other| other.list != range.list);
            let others: Vec<String> = others.map(|it| format!("`{}`", print(it.list))).collect();
            let mut places = any.clone();
            places[index] = none[index];
            let own = print(range.list);
            fails.push((
                places,
                format!("the sequence `{own}` has fewer items than {}", others.join(" or ")),
            ));
        }
        let judgment = &mut self.calculus.judgments[id.index()];
        judgment.notations =
            vec![Notation(vec![NotationPiece::Literal(Literal::printed(ascii, unicode))])];
        judgment.fails.extend(fails.into_iter().map(|(places, text)| {
            (Formula { judgment: id, places }, Message(vec![Segment::Text(text)]))
        }));
    }
}
