//! What the loader writes for sequences, maps and contexts: notations for their primitives, and
//! judgments that take them apart. The search runs those as it runs any other.

use serde::{Deserialize, Serialize};

use super::loader::Loader;
use super::{Calculus, Formula, Judgment, JudgmentId, Kind, Origin, Place, Premise, Rule};
use crate::syntax::{
    Condition, Hole, Level, Notation, Piece, Production, Role, Scope, Template, Use,
};
use crate::term::{Id, Meta, Sort, Store, op};

/// Why the loader wrote a judgment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Auxiliary {
    /// It gives each way to cut a sequence of this sort in two, or to cut a term into a context of
    /// this sort and what fills the hole.
    Split(Sort),
    /// It gives each item of a sequence.
    Member,
    /// It is a `for each`. A tree shows its premises in its place.
    Each,
}

impl Auxiliary {
    fn name(self) -> &'static str {
        match self {
            Self::Split(_) => "cut",
            Self::Member => "in",
            Self::Each => "for each",
        }
    }
}

impl Calculus {
    /// For a pattern that can match in several ways, the judgment that gives its two parts.
    pub(crate) fn splitting(&self, store: &Store, pattern: Id) -> Option<JudgmentId> {
        if ![op::PLUG, op::APPEND].contains(&store.op(pattern)) {
            return None;
        }
        let wanted = Some(Auxiliary::Split(store.sort(store.kids(pattern)[0])));
        self.judgment_ids().find(|(_, judgment)| judgment.auxiliary == wanted).map(|(id, _)| id)
    }

    pub(crate) fn is_each(&self, formula: &Formula) -> bool {
        self.judgment(formula.judgment).auxiliary == Some(Auxiliary::Each)
    }
}

impl Loader<'_> {
    pub(super) fn hole(&self, sort: Sort, role: Role) -> Piece {
        Piece::Hole(Hole {
            category: self.calculus.grammar.category(sort),
            reads: Level::LOOSEST,
            prints: Level::LOOSEST,
            role,
            is_juxtaposed: false,
        })
    }

    pub(super) fn symbols(&self, text: &str) -> Piece {
        Piece::Literal(self.calculus.grammar.lexicon.construct_literal(text, false))
    }

    /// A production that needs no parentheses anywhere.
    pub(super) fn atom(&self, sort: Sort, pieces: Vec<Piece>, template: Template) -> Production {
        Production {
            category: self.calculus.grammar.category(sort),
            pieces,
            template,
            level: Level::ATOM,
            scope: Scope::EVERYWHERE,
            condition: Condition::Always,
            restraints: Default::default(),
            is_own: true,
            is_strict: false,
            is_list: false,
            as_written: false,
            opening: None,
            hints: Vec::new(),
        }
    }

    /// Lets rules write a call to a primitive as a thing of `sort`.
    pub(super) fn add_function(&mut self, sort: Sort, pieces: Vec<Piece>, call: Template) {
        let production = Production { scope: Scope::RULES, ..self.atom(sort, pieces, call) };
        // A derivation shows the call with terms where the rule has only a metavariable.
        let mut printed = production.clone();
        for piece in &mut printed.pieces {
            if let Piece::Hole(hole) = piece {
                hole.role = Role::Phrase;
            }
        }
        self.calculus.grammar.add(production, Use::Read, true);
        self.calculus.grammar.add(printed, Use::Print, true);
    }

    /// A metavariable that no rule's author can have written, since it prints with a mark.
    pub(super) fn own_meta(&mut self, name: &str, sort: Sort) -> Id {
        let name = format!("{name}?");
        self.calculus.store.make_meta(&Meta { name: &name, sort, guard: None, display: &name })
    }

    /// Declares a judgment with a place for each of these metavariables.
    pub(super) fn auxiliary(
        &mut self,
        purpose: Auxiliary,
        inputs: &[Id],
        outputs: &[Id],
        origin: Origin,
    ) -> JudgmentId {
        let store = &self.calculus.store;
        let places: Vec<Place> = (inputs.iter().chain(outputs).enumerate())
            .map(|(at, meta)| Place {
                meta: *meta,
                sort: store.sort(*meta),
                is_input: at < inputs.len(),
            })
            .collect();
        let sorts: Vec<Sort> = places.iter().map(|place| place.sort).collect();
        let notation = Notation::with_commas(&sorts);
        let judgment = Judgment::new(purpose.name(), Kind::Defined, places, notation, origin);
        let judgments = &mut self.calculus.judgments;
        judgments.push(Judgment { auxiliary: Some(purpose), internal: true, ..judgment });
        JudgmentId(judgments.len() as u32 - 1)
    }

    pub(super) fn add_auxiliary_rule(
        &mut self,
        case: &str,
        premises: Vec<Premise>,
        conclusion: Formula,
        origin: Origin,
    ) {
        let name = format!("{}/{case}", self.calculus.judgment(conclusion.judgment).name);
        self.calculus.rules.push(Rule::generated(name, premises, conclusion, origin));
    }
}
