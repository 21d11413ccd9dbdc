//! The type of each term of a run, so that a reader can watch it be preserved.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::derivation::{Derivation, View};
use crate::graph::TermId;
use crate::limits::deep;
use crate::rules::{Judgment, JudgmentId, Kind, Premise, Yields};
use crate::syntax::{Style, Text};
use crate::term::{Id, Store};

/// Of a term's types, no more are shown.
const MOST_TYPES: usize = 3;

/// How much of the preparing of a program is read, to learn what it erased.
const MOST_NODES: usize = 1000;

/// What the rules say of the type of a term that is being run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Typing {
    /// They give it these types.
    Own(Vec<Text>),
    /// They infer none, as where annotations were erased. The program that it came from has this.
    OfProgram(Text),
    /// They give none to it, or to the program.
    Untyped,
    /// The calculus has no typing, or typing this takes too long.
    Unknown,
}

/// How to ask for a term's type. It is the judgment's first output.
#[derive(Clone)]
pub(super) struct Typer {
    pub judgment: JudgmentId,
    /// The judgment's inputs, with [`Id::NONE`] where the term goes.
    inputs: Vec<Id>,
    outputs: usize,
}

impl Typer {
    /// Whether it gives a translation too.
    pub fn translates(&self) -> bool {
        self.outputs == 2
    }
}

impl Derivation {
    /// What types the program: `infer`, or else the first premise that a query which reduces shows.
    pub(super) fn source_typer(&self) -> Option<Typer> {
        let (calculus, store) = (self.calculus(), &self.solver.store);
        let infer = calculus.judgment_named("infer").map(|id| (id, vec![Id::NONE]));
        let reducing = calculus.queries.iter().filter(|query| query.yields == Yields::Values);
        let definitions = reducing
            .filter_map(|query| calculus.rules.iter().find(|it| it.judgment() == query.judgment));
        let shown = definitions.flat_map(|rule| &rule.premises).filter(|premise| !premise.quiet);
        let shown = shown.map(|Premise { formula, .. }| {
            let inputs =
                calculus.judgment(formula.judgment).subjects().map(|at| formula.places[at]);
            let fixed = |input: Id| if store.metas(input).is_empty() { input } else { Id::NONE };
            (formula.judgment, inputs.map(fixed).collect())
        });
        infer.into_iter().chain(shown).find_map(|(judgment, inputs): (JudgmentId, Vec<Id>)| {
            let declared = calculus.judgment(judgment);
            let open = declared.subjects().zip(&inputs).filter(|(_, input)| **input == Id::NONE);
            let [(term, _)] = open.collect::<Vec<_>>()[..] else { return None };
            let [term, output] =
                [term, declared.outputs().next()?].map(|at| declared.places[at].sort);
            let fits = declared.subjects().count() == inputs.len()
                && !store.signature.is_within(output, term);
            fits.then(|| Typer { judgment, inputs, outputs: declared.outputs().count() })
        })
    }

    /// What types the terms that run. If the program is translated, that is the target's typing.
    fn running_typer(&self) -> Option<Typer> {
        let (source, calculus) = (self.source_typer()?, self.calculus());
        let is_replaced = |(_, it): &(JudgmentId, &Judgment)| {
            it.kind == Kind::Removed
                && it.name == calculus.judgment(source.judgment).name
                && (1..source.outputs).contains(&it.outputs().count())
        };
        Some(match calculus.judgment_ids().find(is_replaced) {
            Some((judgment, it)) => Typer { judgment, outputs: it.outputs().count(), ..source },
            None => source,
        })
    }

    /// One output of each answer that the typing has for `term`.
    pub(super) fn outputs_by(&mut self, typer: &Typer, term: Id, output: usize) -> Option<Vec<Id>> {
        let inputs =
            typer.inputs.iter().map(|input| if *input == Id::NONE { term } else { *input });
        let answers = self.ask(typer.judgment, &inputs.collect::<Vec<_>>())?;
        let outputs =
            answers.into_iter().map(|it| self.solver.store.untuple(it, typer.outputs)[output]);
        let mut outputs: Vec<Id> = outputs.collect();
        outputs.dedup();
        outputs.truncate(MOST_TYPES);
        Some(outputs)
    }

    /// What `prepare` made of each function of the program, from the derivation of the query.
    fn find_erased(&mut self) -> FxHashMap<Id, Option<Id>> {
        let (prepare, mut erased) =
            (self.calculus().judgment_named("prepare"), FxHashMap::default());
        let (mut pending, mut seen) = (self.query_nodes(View::Search), FxHashSet::default());
        while let Some(node) = pending.pop().filter(|_| seen.len() < MOST_NODES) {
            if let ([written], [runs]) = (&self.subjects(node)[..], &self.results(node)[..])
                && !self.solver.store.construct(*written).binders.is_empty()
                && Some(self.node(node).formula.judgment) == prepare
            {
                erased.entry(*runs).or_insert(Some(*written)).take_if(|other| other != written);
            }
            let premises = self.premises(node).to_vec().into_iter();
            pending.extend(
                premises.filter(|it| {
                    Some(self.node(*it).formula.judgment) == prepare && seen.insert(*it)
                }),
            );
        }
        erased
    }

    /// `term` with the annotations back in those functions that are still as the program had them.
    fn restored(&mut self, term: Id) -> Id {
        fn restore(term: Id, known: &mut FxHashMap<Id, Option<Id>>, store: &mut Store) -> Id {
            if let Some(Some(written)) = known.get(&term) {
                return *written;
            }
            let restored = store.map(term, |store, _, part| deep(|| restore(part, known, store)));
            known.insert(term, Some(restored));
            restored
        }
        let mut erased =
            self.story.erased.take().unwrap_or_else(|| self.on_allowance(Self::find_erased));
        let restored = restore(term, &mut erased, &mut self.solver.store);
        self.story.erased = Some(erased);
        restored
    }

    /// The type of a term of the graph.
    pub fn typing(&mut self, term: TermId, style: Style) -> Typing {
        self.shown_typing(term, style, true)
    }

    /// Likewise, but without what the calculus hides unless it `shows_all`.
    pub fn shown_typing(&mut self, term: TermId, style: Style, shows_all: bool) -> Typing {
        let parts = self.configuration(term);
        self.typing_of(&parts, style, shows_all)
    }

    /// A judgment `typed` of the whole configuration comes first, since it can look at a store.
    fn find_types(&mut self, parts: &[Id]) -> Option<Vec<Id>> {
        let calculus = self.calculus();
        let typed = calculus
            .judgment_named("typed")
            .filter(|it| calculus.judgment(*it).outputs().count() == 1);
        if let Some(types) = typed.and_then(|typed| self.ask(typed, parts)) {
            return Some(types.into_iter().take(MOST_TYPES).collect());
        }
        let (typer, term) = (self.running_typer()?, *parts.get(self.program_part(parts))?);
        let types = self.outputs_by(&typer, term, 0)?;
        if !types.is_empty() {
            return Some(types);
        }
        let restored = self.restored(term);
        self.outputs_by(&typer, restored, 0)
    }

    pub(super) fn typing_of(&mut self, parts: &[Id], style: Style, shows_all: bool) -> Typing {
        let whole = self.solver.store.tuple(parts);
        if !self.story.types.contains_key(&whole) {
            let types = self.find_types(parts);
            self.story.types.insert(whole, types);
        }
        match self.story.types[&whole].clone() {
            None => Typing::Unknown,
            Some(types) if !types.is_empty() => {
                let shown = |it| if shows_all { it } else { self.hidden(it, Id::NONE) };
                let types = types.into_iter().map(shown).collect();
                self.printed(types, style)
            }
            Some(_) => match self.program_typing(style) {
                Typing::Own(mut types) => Typing::OfProgram(types.swap_remove(0)),
                other => other,
            },
        }
    }

    /// The type of the program as it was written.
    pub(super) fn program_typing(&mut self, style: Style) -> Typing {
        let program = self.program();
        match self.source_typer().and_then(|typer| self.outputs_by(&typer, program, 0)) {
            None => Typing::Unknown,
            Some(types) if types.is_empty() => Typing::Untyped,
            Some(types) => self.printed(types, style),
        }
    }

    fn printed(&mut self, types: Vec<Id>, style: Style) -> Typing {
        let style = Style { width: style.width.map(|width| width / types.len()), ..style };
        Typing::Own(types.into_iter().map(|it| self.print(it, style)).collect())
    }
}
