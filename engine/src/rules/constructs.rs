//! Declaring constructs: `construct`, `token` for a leaf, and `helper` for one that is never seen.

use std::sync::Arc;

use super::draft::Draft;
use super::items::Phrase;
use super::loader::{Loader, required};
use super::marks::Marks;
use crate::error::Fault;
use crate::syntax::{
    Affixed, Category, Leaf, Level, Piece, Place, Production, Template, TokenKind, Use,
};
use crate::term::{Binder, Construct, Declares, Op, Provenance, Shape, Slot, op, sort};

/// The index keeps a row for each construct, so their number is bounded.
const MOST_CONSTRUCTS: usize = 1100;

/// The words by which a `token` says what it holds. Of two that start alike, the longer is first.
const CONTENTS: [(&str, TokenKind); 6] = [
    ("word", TokenKind::Word),
    ("digits", TokenKind::Int),
    ("decimal", TokenKind::Float),
    ("raw string", TokenKind::String),
    ("string", TokenKind::String),
    ("character", TokenKind::Char),
];

/// The lines under a construct that say what its parts are to each other.
const PART_LINES: [&str; 4] = ["binds", "declares", "labels", "annotates"];

impl Loader<'_> {
    /// The three parts of `NAME: CATEGORY = NOTATION`.
    fn heading<'a>(
        &self,
        rest: Phrase<'a>,
        example: &str,
    ) -> Result<(Phrase<'a>, Category, Phrase<'a>), Fault> {
        let (name, rest) = rest.named(example)?;
        let expected = || rest.fault(format!("expected `=`, as in `{example}`"));
        let (category, written) = rest.split_once("=").ok_or_else(expected)?;
        Ok((name, self.category_named(category)?, written))
    }

    pub(super) fn construct(&mut self, rest: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let (name, category, written) = self.heading(rest, "construct pair: term = (e1, e2)")?;
        let (of_parts, of_marks): (Vec<Phrase>, Vec<Phrase>) =
            body.iter().partition(|line| PART_LINES.contains(&line.word().0.text));
        let (written, marks) = self.marked(written, &of_marks)?;
        let (draft, has_sequence) =
            match self.draft_around_sequence(name, category, written, &marks)? {
                Some(draft) => (draft, true),
                None => (self.draft(category, written, &marks)?, false),
            };
        let grammar = &self.calculus.grammar;
        let sort = grammar.sort_of(category);
        if let [Piece::Hole(_)] = draft.pieces[..]
            && !grammar.is_form(category)
        {
            let signature = &self.calculus.store.signature;
            let [outer, inner] = [sort, draft.sorts(grammar)[0]].map(|it| &signature.sort(it).name);
            return Err(written.fault(format!(
                "a construct needs a word or symbol of its own; for none, write `sort {outer} includes {inner}`"
            )));
        } else if sort == sort::ANY && !grammar.is_form(category) {
            return Err(name.fault("no construct can have the sort any"));
        }
        if marks.has("chain") && draft.sorts(grammar) != [sort; 2] {
            return Err(written.fault("a chain joins just two things of its own sort"));
        }
        let mut construct = self.outline(name, &draft, &marks);
        of_parts.iter().try_for_each(|line| self.relate_parts(*line, &draft, &mut construct))?;
        let op = match self.truth_value(&draft) {
            Some(op) => op,
            None => self.add_construct(name, construct)?,
        };
        self.part_names.insert(op, draft.names.clone());
        let template = Template::of_parts(op, draft.names.len());
        let production = self.production(draft, template, &marks)?;
        self.refuse_twin(name, &production)?;
        self.add_production(production, Use::Both);
        self.offer_fresh_keys();
        if marks.scope.has(Place::Rule) && !has_sequence {
            self.check_readable(name, op, category, written)
        } else {
            Ok(())
        }
    }

    fn outline(&self, name: Phrase, draft: &Draft, marks: &Marks) -> Construct {
        let (grammar, signature) = (&self.calculus.grammar, &self.calculus.store.signature);
        let sort = grammar.sort_of(draft.category);
        // A variable is a term itself, so a bare name inside a term or a type is a label.
        let has_labels =
            signature.is_within(sort, sort::TYPE) || signature.is_within(sort, sort::TERM);
        let slots = draft
            .sorts(grammar)
            .into_iter()
            .map(|sort| Slot { sort, inert: has_labels && sort == sort::NAME });
        let shape = match &draft.pieces[..] {
            _ if marks.has("chain") => Shape::Chain,
            [Piece::Literal(literal)] if literal.ascii == "." => Shape::EmptyList,
            _ if draft.is_continuation() => Shape::Extending,
            _ => Shape::Plain,
        };
        let construct = Construct::new(name.text.into(), sort, slots.collect(), self.provenance);
        Construct { shape, feature: marks.feature, ..construct }
    }

    /// A closed grammar's own `true` and `false` are the ones that `delta` gives.
    fn truth_value(&mut self, draft: &Draft) -> Option<Op> {
        let grammar = &self.calculus.grammar;
        let op = [("true", op::TRUE), ("false", op::FALSE)]
            .into_iter()
            .find(|(text, _)| *text == draft.written.text);
        let (_, op) = op.filter(|(_, op)| !grammar.is_spoken(*op))?;
        let (sort, signature) =
            (grammar.sort_of(draft.category), Arc::make_mut(&mut self.calculus.store.signature));
        signature.define(op, Construct { sort, ..signature.construct(op).clone() });
        Some(op)
    }

    pub(super) fn add_construct(
        &mut self,
        name: Phrase,
        construct: Construct,
    ) -> Result<Op, Fault> {
        let signature = Arc::make_mut(&mut self.calculus.store.signature);
        // The files that every calculus starts from declare what the engine has only numbered.
        let reserved =
            signature.construct_named(name.text).filter(|op| self.is_prelude && op.is_reserved());
        if let Some(op) = reserved {
            signature.define(op, construct);
            Ok(op)
        } else if signature.constructs.len() < MOST_CONSTRUCTS {
            Ok(signature.add_construct(construct))
        } else {
            Err(name.fault("no more constructs can be declared"))
        }
    }

    /// One of the [`PART_LINES`].
    pub(super) fn relate_parts(
        &self,
        line: Phrase,
        draft: &Draft,
        construct: &mut Construct,
    ) -> Result<(), Fault> {
        let set = |list: Phrase| {
            list.split(",").try_fold(0u64, |set, name| Ok::<_, Fault>(set | 1 << draft.part(name)?))
        };
        let (keyword, rest) = line.word();
        match keyword.text {
            "labels" => {
                for name in rest.split(",") {
                    construct.slots[draft.part(name)?].inert = true;
                }
            }
            "annotates" => {
                let part = draft.part(rest)?;
                let sorts = construct
                    .slots
                    .get(part.wrapping_sub(1)..=part)
                    .map(|slots| [slots[0].sort, slots[1].sort]);
                if sorts != Some([sort::TYPE, sort::TERM]) {
                    return Err(rest.fault("expected a term that comes right after a type"));
                }
                construct.typed_part = Some(part);
            }
            "declares" => {
                construct.declares = if let Some(list) = rest.after("what is common to") {
                    Declares::Common(set(list)?)
                } else if let Some(list) = rest.after("apart") {
                    Declares::Apart(set(list)?)
                } else {
                    Declares::All(set(rest)?)
                };
            }
            _ => {
                let expected = || {
                    line.fault("expected `binds`, names, `in` and parts, as in `binds x, y in e`")
                };
                let (bound, scope) = rest.split_once(" in ").ok_or_else(expected)?;
                if let Some(list) = bound.after("the labels of") {
                    construct.label_binder =
                        Some(Binder { slot: draft.part(list)?, scope: set(scope)? });
                    return Ok(());
                }
                for name in bound.split(",") {
                    self.bind(name, draft.part(name)?, set(scope)?, construct)?;
                }
            }
        }
        Ok(())
    }

    fn bind(
        &self,
        name: Phrase,
        slot: usize,
        mut scope: u64,
        construct: &mut Construct,
    ) -> Result<(), Fault> {
        let (signature, sort) = (&self.calculus.store.signature, construct.slots[slot].sort);
        if [sort::NAME, sort::TYPEVAR].contains(&sort) {
            construct.slots[slot].inert = true;
        } else if signature.is_within(sort, sort::TERM) || signature.is_within(sort, sort::TYPE) {
            return Err(name.fault("only a name, a type variable or a pattern can be bound"));
        } else if signature.sort(sort).provenance != Provenance::Dialect {
            // The names in a pattern are no free variables of the whole.
            scope |= 1 << slot;
        }
        match construct.binders.iter_mut().find(|binder| binder.slot == slot) {
            Some(binder) => binder.scope |= scope,
            None => construct.binders.push(Binder { slot, scope }),
        }
        Ok(())
    }

    /// A construct takes the place of one of its dialect's that reads alike, but not of its own.
    fn refuse_twin(&self, name: Phrase, production: &Production) -> Result<(), Fault> {
        let mut rivals =
            self.calculus.grammar.read_in(production.category).filter(|other| other.is_own);
        let twin = rivals
            .find(|other| other.reads_like(production))
            .and_then(|other| other.template.head());
        let Some(twin) = twin.filter(|_| production.is_own) else { return Ok(()) };
        let twin = &self.calculus.store.signature.construct(twin).name;
        Err(name.fault(format!(
            "`{}` reads just as the construct `{twin}` does; give one of them a word or symbol of its own",
            name.text
        )))
    }

    /// A construct's own notation, copied into a rule, must read as that construct.
    fn check_readable(
        &mut self,
        name: Phrase,
        op: Op,
        category: Category,
        written: Phrase,
    ) -> Result<(), Fault> {
        if self.provenance != Provenance::User {
            return Ok(());
        }
        let outcome = match self.phrase(written.span(), category) {
            // Where terms have numbers, `0` stays a number.
            Ok((ast, root)) if ast[root].op == op::INT_LITERAL => {
                self.calculus.grammar.close_off(op);
                return Ok(());
            }
            Ok((ast, root)) if ast[root].op == op => return Ok(()),
            Ok((ast, root)) => {
                format!(
                    "it reads as `{}`",
                    self.calculus.store.signature.construct(ast[root].op).name
                )
            }
            Err(fault) => fault.message,
        };
        Err(written.fault(format!(
            "the construct `{}` could never be read: {outcome}; start it with a word or symbol of its own",
            name.text
        )))
    }

    /// `NAME(part, …)`: a construct that only rewrites make and take apart.
    pub(super) fn helper(&mut self, rest: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let expected = || rest.fault("expected a name and parts, as in `helper both(e1, e2)`");
        let (name, parts) = rest.split_once("(").ok_or_else(expected)?;
        let (parts, marks) = self.marked(parts, &[])?;
        let draft = self.draft(self.calculus.grammar.category(sort::ANY), parts, &marks)?;
        let slots =
            draft.sorts(&self.calculus.grammar).into_iter().map(|sort| Slot { sort, inert: false });
        let mut construct =
            Construct::new(name.text.into(), sort::ANY, slots.collect(), self.provenance);
        for line in body {
            required(*line, "labels")?;
            self.relate_parts(*line, &draft, &mut construct)?;
        }
        self.add_construct(name, construct).map(drop)
    }

    /// `NAME: SORT = digits`, or another of the [`CONTENTS`], with any symbols around it.
    pub(super) fn token(&mut self, rest: Phrase) -> Result<(), Fault> {
        let (name, category, written) = self.heading(rest, "token label: label = word:")?;
        let (written, marks) = self.marked(written, &[])?;
        let found = CONTENTS
            .iter()
            .find_map(|(word, kind)| Some((written.text.split_once(word)?, *word, *kind)));
        let Some(((before, after), content, mut kind)) = found else {
            return Err(
                written.fault("expected `word`, `digits`, `decimal`, `string` or `character`")
            );
        };
        let op = self.leaf_construct(name, category, kind, &marks)?;
        let grammar = &mut self.calculus.grammar;
        grammar.has_lowercase_names |= marks.has("lowercase");
        let mut around = [before, after];
        if content == "raw string" {
            Arc::make_mut(&mut grammar.lexicon).has_raw_strings = true;
        } else if kind == TokenKind::Word && around != ["", ""] {
            let class = Affixed {
                op,
                prefix: before.into(),
                suffix: after.into(),
                others: marks.others.clone(),
            };
            Arc::make_mut(&mut grammar.lexicon).affixed.insert(0, class);
            if op == op::TYPE_VAR {
                Arc::make_mut(&mut self.calculus.store.signature).type_variable_mark =
                    Some(before.into());
            }
            kind = TokenKind::Affixed(op);
            around = ["", ""];
        }
        let literal = |text: &str| {
            (!text.is_empty())
                .then(|| Piece::Literal(grammar.lexicon.construct_literal(text, true)))
        };
        let leaf = Piece::Leaf(Leaf { op, kind, is_negated: before.ends_with('-') });
        let pieces =
            [literal(around[0]), Some(leaf), literal(around[1])].into_iter().flatten().collect();
        let draft = Draft { written, category, pieces, names: Vec::new() };
        let mut production = self.production(draft, Template::Part(0), &marks)?;
        production.level = marks.level.map_or(Level::ATOM, |(level, _)| level);
        self.calculus.grammar.add(production, Use::Both, !marks.has("alone"));
        Ok(())
    }

    /// The leaf of this name, which is declared here unless it has been already.
    fn leaf_construct(
        &mut self,
        name: Phrase,
        category: Category,
        kind: TokenKind,
        marks: &Marks,
    ) -> Result<Op, Fault> {
        let signature = &self.calculus.store.signature;
        let is_number = matches!(kind, TokenKind::Int | TokenKind::Float);
        let shape = if is_number { Shape::Opaque } else { Shape::Text };
        let known = signature
            .construct_named(name.text)
            .filter(|op| signature.construct(*op).sort != sort::ANY);
        let fitting = match kind {
            TokenKind::Int => Some(op::INT_LITERAL),
            TokenKind::Float => Some(op::FLOAT_LITERAL),
            TokenKind::String => Some(op::STRING_LITERAL),
            TokenKind::Char => Some(op::CHAR_LITERAL),
            _ => None,
        };
        if let Some(fitting) =
            fitting.map(|op| &signature.construct(op).name).filter(|it| *it != name.text)
        {
            return Err(name.fault(format!("a token that holds this is named `{fitting}`")));
        }
        match known {
            Some(op) if signature.construct(op).shape == shape => Ok(op),
            _ => {
                let sort = self.calculus.grammar.sort_of(category);
                let construct = Construct::new(name.text.into(), sort, Vec::new(), self.provenance);
                self.add_construct(name, Construct { shape, feature: marks.feature, ..construct })
            }
        }
    }
}
