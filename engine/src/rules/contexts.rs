//! Evaluation contexts: `context E = [] | E e | v E`, and `E[e]` in rules.

use std::sync::Arc;

use super::items::Phrase;
use super::loader::Loader;
use super::{Auxiliary, Bindings, Formula, JudgmentId, Premise, Role, Rule};
use crate::error::{Fault, Span};
use crate::syntax::{self, Family, Notation, NotationPiece, Template, Use};
use crate::term::{HOLE, Id, Meta, Sort, op, sort};

/// How many bars one alternative can have.
const MOST_BARS: usize = 16;

/// A kind of context, as it has been declared so far.
pub(super) struct Context {
    name: String,
    sort: Sort,
    /// The sort of a context with its hole filled, and of what can fill it.
    whole: Sort,
    filler: Sort,
    splitting: JudgmentId,
    has_empty: bool,
    frames: Vec<Frame>,
    /// Its alternatives as they were written.
    written: Vec<String>,
}

/// An alternative other than `[]`.
#[derive(Clone, Copy)]
struct Frame {
    pattern: Id,
    /// The part of the pattern that has the hole: the hole itself, or a context's metavariable.
    inner: Id,
}

impl Loader<'_> {
    /// `NAME = ALTERNATIVES`, or `NAME: SORT = …`. Alternatives that start with `...` are added.
    pub(super) fn context(&mut self, rest: Phrase, more: &[Phrase]) -> Result<(), Fault> {
        let expected = || rest.fault("expected a name and `=`, as in `context E = [] | E e | v E`");
        let (head, first) = rest.split_once("=").ok_or_else(expected)?;
        let (name, whole) = head.split_optional(":");
        let mut alternatives = Vec::new();
        for line in [first].iter().chain(more) {
            alternatives.extend(self.alternatives(*line)?);
        }
        let known = self.contexts.iter().position(|context| context.name == name.text);
        let is_extension = alternatives.first().is_some_and(|first| first.text == "...");
        let index = match (known, is_extension) {
            (Some(known), true) => known,
            (None, false) => self.new_context(name, whole)?,
            (Some(_), false) => {
                return Err(name.fault(format!(
                    "this context is declared already; to add to it, write `context {} = ... | …`",
                    name.text
                )));
            }
            (None, true) => return Err(name.fault("there is no such context to add to")),
        };
        let mut rest = &alternatives[usize::from(is_extension)..];
        while !rest.is_empty() {
            let count = self.length_of_alternative(index, rest);
            self.add_alternative(index, &rest[..count])?;
            rest = &rest[count..];
        }
        self.publish_context(index, name)
    }

    /// How many stretches the first alternative takes. A construct may have bars of its own, as a
    /// `case` with two branches does.
    fn length_of_alternative(&mut self, index: usize, stretches: &[Phrase]) -> usize {
        self.declare_context_names(|context| context.whole);
        let (first, sort) = (stretches[0], self.contexts[index].whole);
        let reads = |last: &Phrase| {
            first.text == HOLE || self.pattern(first.span().to(last.span()), sort).is_ok()
        };
        stretches.iter().take(MOST_BARS).position(reads).map_or(1, |last| last + 1)
    }

    /// The stretches of a line between the bars that are in no brackets.
    fn alternatives<'a>(&self, line: Phrase<'a>) -> Result<Vec<Phrase<'a>>, Fault> {
        let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
        for token in self.tokens(line.span())? {
            depth += token.bracket();
            if depth == 0 && token.is("|") {
                parts.push(line.slice(start, token.span.start - line.span().start));
                start = token.span.end - line.span().start;
            }
        }
        parts.push(line.slice(start, line.text.len()));
        parts.retain(|part| !part.text.is_empty());
        Ok(parts)
    }

    fn new_context(&mut self, name: Phrase, whole: Option<Phrase>) -> Result<usize, Fault> {
        self.require_stem(name)?;
        let whole = match whole.map(|whole| (whole, self.sort_named(whole))) {
            Some((named, Ok(sort::ANY))) => return Err(named.fault("a context needs one sort")),
            Some((_, whole)) => whole?,
            None => sort::TERM,
        };
        let sort = self.new_sort(&format!("context {}", name.text), name)?;
        let signature = Arc::make_mut(&mut self.calculus.store.signature);
        signature.include(sort, whole);
        if !signature.is_within(sort::NAME, sort) {
            signature.include(sort, sort::NAME);
        }
        let hole =
            self.atom(whole, vec![self.symbols(HOLE)], Template::Word(op::NAME, HOLE.into()));
        // A calculus may have given these brackets a meaning, such as the empty list.
        if !self.calculus.grammar.read_in(hole.category).any(|other| other.reads_like(&hole)) {
            self.calculus.grammar.add(hole, Use::Read, true);
        }
        let [term, context, filler] =
            [("t", whole), ("E", sort), ("t'", sort::ANY)].map(|(it, of)| self.own_meta(it, of));
        let origin = self.origin(name.span());
        let splitting = self.auxiliary(Auxiliary::Split(sort), &[term], &[context, filler], origin);
        self.contexts.push(Context {
            name: name.text.into(),
            sort,
            whole,
            filler: whole,
            splitting,
            has_empty: false,
            frames: Vec::new(),
            written: Vec::new(),
        });
        Ok(self.contexts.len() - 1)
    }

    /// While its alternatives are read, a context's name stands for a whole term.
    fn declare_context_names(&mut self, sort_of: fn(&Context) -> Sort) {
        for context in &self.contexts {
            let family = Family { sort: sort_of(context), form: None, guard: None, display: None };
            self.calculus.families.declare(&context.name, family);
        }
    }

    fn context_of(&self, meta: Id) -> Option<&Context> {
        let name = self.calculus.store.meta(meta)?.name;
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'');
        self.contexts.iter().find(|context| context.name == stem)
    }

    fn add_alternative(&mut self, index: usize, stretches: &[Phrase]) -> Result<(), Fault> {
        let texts: Vec<&str> = stretches.iter().map(|stretch| stretch.text).collect();
        let span = stretches.iter().fold(stretches[0].span(), |all, next| all.to(next.span()));
        let written = texts.join(" | ");
        self.contexts[index].written.push(if texts.len() > 1 {
            format!("({written})")
        } else {
            written
        });
        if texts == [HOLE] {
            self.contexts[index].has_empty = true;
            return Ok(());
        }
        let pattern = self.pattern(span, self.contexts[index].whole)?;
        let mut inner = Vec::new();
        let pattern = self.with_parts_apart(pattern, &mut inner, &mut 0);
        let [inner] = inner[..] else {
            return Err(Fault::new(
                span,
                "an alternative has just one hole: `[]`, or a context's name",
            ));
        };
        if self.context_of(pattern).is_some_and(|other| other.sort == self.contexts[index].sort) {
            return Err(Fault::new(span, "a context is no alternative of itself"));
        }
        let filler = self.context_of(inner).map(|other| other.filler);
        let context = &mut self.contexts[index];
        if filler.is_some_and(|filler| filler != context.filler) {
            context.filler = sort::ANY;
        }
        context.frames.push(Frame { pattern, inner });
        Ok(())
    }

    /// As in any grammar, the two `e` of `if E then e else e` need not be the same term.
    fn with_parts_apart(&mut self, pattern: Id, holes: &mut Vec<Id>, count: &mut usize) -> Id {
        let store = &self.calculus.store;
        let is_hole = store.op(pattern) == op::NAME && store.text(pattern) == HOLE;
        if is_hole || self.context_of(pattern).is_some() {
            holes.push(pattern);
            return pattern;
        }
        let Some(meta) = store.meta(pattern) else {
            let kids = store.children(pattern).map(|kid| self.with_parts_apart(kid, holes, count));
            let kids: Vec<Id> = kids.collect();
            return self.calculus.store.map(pattern, |_, slot, _| kids[slot]);
        };
        *count += 1;
        // It prints as it was written, and differs from every metavariable of a rule.
        let (name, display) = (format!("{}?{count}", meta.name), meta.display.to_string());
        let (sort, guard) = (meta.sort, meta.guard.map(String::from));
        let apart = Meta { name: &name, sort, guard: guard.as_deref(), display: &display };
        self.calculus.store.make_meta(&apart)
    }

    /// Gives rules `E[e]`, and the judgment that cuts a term its rules and its grammar to show.
    fn publish_context(&mut self, index: usize, name: Phrase) -> Result<(), Fault> {
        self.declare_context_names(|context| context.sort);
        let Context { sort, whole, filler, splitting, has_empty, .. } = self.contexts[index];
        let frames = self.contexts[index].frames.clone();
        if !has_empty && frames.iter().all(|frame| self.is_own_context(frame.inner, sort)) {
            return Err(name.fault("this context has no hole; start it with `[] |`"));
        }
        let named = self.hole(sort, syntax::Role::Metavariable);
        let filled = self.hole(filler, syntax::Role::Phrase);
        let pieces = vec![named, self.symbols("["), filled, self.symbols("]")];
        self.add_function(whole, pieces, Template::of_parts(op::PLUG, 2));

        let grammar = format!("{} ::= {}", name.text, self.contexts[index].written.join(" | "));
        let literal = self.calculus.grammar.lexicon.construct_literal(&grammar, false);
        let judgment = &mut self.calculus.judgments[splitting.index()];
        judgment.notations = vec![Notation(vec![NotationPiece::Literal(literal)])];
        judgment.name = format!("context {}", name.text);

        self.calculus.rules.retain(|rule| rule.judgment() != splitting);
        frames.iter().for_each(|frame| self.add_cut(splitting, *frame, name.span()));
        if has_empty {
            let hole = self.calculus.store.named(op::NAME, HOLE);
            self.add_cut(splitting, Frame { pattern: hole, inner: hole }, name.span());
        }
        Ok(())
    }

    fn is_own_context(&self, part: Id, sort: Sort) -> bool {
        self.context_of(part).is_some_and(|context| context.sort == sort)
    }

    /// The rule that cuts a term at one alternative.
    fn add_cut(&mut self, splitting: JudgmentId, frame: Frame, span: Span) {
        let filler = self.own_meta("t'", sort::ANY);
        let (mut part, mut context, mut premises) = (filler, frame.inner, Vec::new());
        if let Some(&Context { sort, whole, splitting, .. }) = self.context_of(frame.inner) {
            (part, context) = (self.own_meta("t", whole), self.own_meta("E", sort));
            let formula = Formula { judgment: splitting, places: vec![part, context, filler] };
            premises.push(Premise::new(formula, span));
        }
        let places = vec![self.filled(frame, part), self.filled(frame, context), filler];
        let conclusion = Formula { judgment: splitting, places };
        self.add_auxiliary_rule("frame", premises, conclusion, self.origin(span));
    }

    fn filled(&mut self, frame: Frame, with: Id) -> Id {
        self.calculus.store.instantiate(frame.pattern, &Bindings(vec![(frame.inner, with)]))
    }

    /// A rule that steps under any context would cut a term in every way, and at `[]` would need
    /// its own conclusion. So the search runs one instance of it for each frame instead.
    pub(super) fn add_frame_rules(&mut self) {
        for rule in std::mem::take(&mut self.calculus.rules) {
            let Some(index) = self.lifting_context(&rule) else {
                self.calculus.rules.push(rule);
                continue;
            };
            self.calculus.rules.push(Rule { is_schema: true, ..rule.clone() });
            for frame in self.contexts[index].frames.clone() {
                let mut instance = Rule { role: Role::Generated, ..rule.clone() };
                for place in &mut instance.conclusion.formula.places {
                    if let Some([_, part, ..]) = self.calculus.store.unpack(*place, op::PLUG) {
                        *place = self.framed(frame, self.contexts[index].sort, part);
                    }
                }
                self.calculus.rules.push(instance);
            }
        }
    }

    /// `part` in a frame. Where the frame has another kind of context inside, that is kept.
    fn framed(&mut self, frame: Frame, own: Sort, mut part: Id) -> Id {
        let other = self.context_of(frame.inner).map(|it| it.sort).filter(|sort| *sort != own);
        if let Some(other) = other {
            let context = self.own_meta("E", other);
            part = self.calculus.store.build(op::PLUG, &[context, part]);
        }
        self.filled(frame, part)
    }

    /// The context of a rule whose conclusion is its one premise, with some places under it.
    fn lifting_context(&self, rule: &Rule) -> Option<usize> {
        let (store, conclusion) = (&self.calculus.store, &rule.conclusion.formula);
        let [premise] = &rule.premises[..] else { return None };
        let context = conclusion.places.iter().find_map(|place| store.unpack(*place, op::PLUG))?[0];
        let is_lifted = |(outer, inner): (&Id, &Id)| match store.unpack(*outer, op::PLUG) {
            Some([around, part, ..]) => {
                let takes_any = store.meta(part).is_some_and(|meta| meta.guard.is_none());
                around == context && part == *inner && takes_any
            }
            None => outer == inner,
        };
        let lifts = rule.role == Role::Searched
            && !premise.negated
            && premise.formula.judgment == conclusion.judgment
            && conclusion.places.iter().zip(&premise.formula.places).all(is_lifted);
        let is_it = |it: &Context| it.sort == store.sort(context) && it.has_empty;
        self.contexts.iter().position(is_it).filter(|_| lifts)
    }
}
