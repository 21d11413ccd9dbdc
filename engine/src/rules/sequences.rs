//! Declaring sequences, with the notations that rules have for them.

use super::draft::Draft;
use super::items::Phrase;
use super::loader::Loader;
use super::marks::Marks;
use super::{Auxiliary, Formula, Message, Origin, Premise, Primitive, Segment};
use crate::error::Fault;
use crate::syntax::{Category, Level, Piece, Role, Template, Use};
use crate::term::{Construct, Id, Op, Shape, Slot, Sort, op, sort};

const DOTS: &str = "...";

/// A sort of lists that has one kind of item.
#[derive(Clone, Copy)]
pub(super) struct Sequence {
    sort: Sort,
    empty: Op,
    pub item: Op,
}

impl Loader<'_> {
    /// `NAME = ITEM, ...`, where the separator may be any word or symbol, or none.
    pub(super) fn sequence(&mut self, rest: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let expected =
            || rest.fault("expected an item and dots, as in `sequence fields = l: A, ...`");
        let (name, written) = rest.split_once("=").ok_or_else(expected)?;
        let (written, marks) = self.marked(written, &[])?;
        let repeated = written.text.strip_suffix(DOTS).ok_or_else(expected)?;
        self.declare_sequence(name, written.slice(0, repeated.len()), &marks, body).map(drop)
    }

    /// The notation of a construct with dots between brackets, as `{l: A, ...}` has. The sequence
    /// takes the construct's name as a sort, and unless a `metavar` line uses that, dots are text.
    pub(super) fn draft_around_sequence<'a>(
        &mut self,
        name: Phrase,
        category: Category,
        written: Phrase<'a>,
        marks: &Marks,
    ) -> Result<Option<Draft<'a>>, Fault> {
        let dots = written.text.find(DOTS).filter(|_| self.has_metavariables_of(name));
        let Some(dots) = dots else { return Ok(None) };
        let after = written.slice(dots + DOTS.len(), written.text.len());
        let brackets = [('(', ')'), ('[', ']'), ('{', '}'), ('<', '>'), ('⟨', '⟩')];
        let pair = brackets.into_iter().find(|(_, closer)| after.text.starts_with(*closer));
        let start = pair.and_then(|pair| after_opener(&written.text[..dots], pair));
        let start = start.ok_or_else(|| {
            written.fault("what repeats must fill a pair of brackets; otherwise declare it apart, as in `sequence fields = l: A, ...`")
        })?;
        let list =
            self.declare_sequence(name, written.slice(start, dots), &Marks::default(), &[])?;
        let mut draft = self.draft(category, written.slice(0, start), marks)?;
        let end = self.draft(category, after, marks)?;
        draft.pieces.push(self.hole(list.sort, Role::Phrase));
        draft.pieces.extend(end.pieces);
        draft.names.push(DOTS.into());
        draft.names.extend(end.names);
        Ok(Some(Draft { written, ..draft }))
    }

    fn has_metavariables_of(&self, name: Phrase) -> bool {
        let is_of_it = |line: &str| {
            let declared = line.strip_prefix("metavar ").and_then(|rest| rest.split_once(':'));
            declared.is_some_and(|(_, sort)| sort.split_whitespace().next() == Some(name.text))
        };
        self.kept_sort(name.text).is_none() && self.text().lines().any(is_of_it)
    }

    fn declare_sequence(
        &mut self,
        name: Phrase,
        repeated: Phrase,
        marks: &Marks,
        lines: &[Phrase],
    ) -> Result<Sequence, Fault> {
        let (written, separator) = self.separated(repeated);
        let sort = self.new_sort(name.text, name)?;
        self.calculus.grammar.sequences.push(sort);
        let mut draft = self.draft(self.calculus.grammar.category(sort), written, marks)?;
        if draft.names.is_empty() {
            return Err(written.fault("an item needs a metavariable"));
        }
        // Only a comma surely ends an item that reaches as far right as it can.
        if let Some(Piece::Hole(last)) = draft.pieces.last_mut() {
            match separator.trim() {
                "" => (last.reads, last.prints) = (Level::ARGUMENT, Level::ARGUMENT),
                "," => {}
                _ => last.prints = Level::OPEN.tighter(),
            }
        }
        let opening = match draft.pieces[0] {
            Piece::Literal(_) => draft.pieces.remove(0).literal().map(|it| it.ascii.clone()),
            _ => None,
        };
        let opening = opening.unwrap_or_default();
        let between = self.symbols(&(separator.clone() + &opening));
        draft.pieces.splice(0..0, [self.hole(sort, Role::Phrase), between]);
        draft.names.insert(0, DOTS.into());
        let list = self.list_of(name, (draft, &opening), marks, lines)?;
        let pieces = vec![
            self.hole(sort, Role::Phrase),
            self.symbols(&separator),
            self.hole(sort, Role::Metavariable),
        ];
        self.add_function(sort, pieces, Template::of_parts(op::APPEND, 2));
        let origin = self.origin(name.span());
        self.add_splitting(list, origin);
        self.add_membership(list, origin);
        Ok(list)
    }

    /// An item, and what stands between two of them.
    fn separated<'a>(&self, repeated: Phrase<'a>) -> (Phrase<'a>, String) {
        let text = repeated.text;
        if let Some(item) = text.strip_suffix([',', ';']) {
            return (repeated.slice(0, item.len()), format!("{} ", &text[item.len()..]));
        }
        let is_part = |word: &str| {
            let mut words = word.split(|c: char| !c.is_alphanumeric() && c != '\'');
            words.any(|word| self.calculus.families.family(word).is_some())
        };
        match text.rsplit_once(' ') {
            // A closing bracket ends the item that opened it.
            Some((item, last)) if !is_part(last) && !last.ends_with([')', ']', '}', '⟩']) => {
                (repeated.slice(0, item.len()), format!(" {last} "))
            }
            _ => (repeated, " ".into()),
        }
    }

    /// Declares the empty list, and the construct that `draft` writes to add an item. The first
    /// item has only `opening` before its parts.
    pub(super) fn list_of(
        &mut self,
        name: Phrase,
        (draft, opening): (Draft, &str),
        marks: &Marks,
        lines: &[Phrase],
    ) -> Result<Sequence, Fault> {
        let sort = self.calculus.grammar.sort_of(draft.category);
        let stem = self.calculus.store.signature.sort(sort).name.clone();
        let nothing = Construct::new(format!("no-{stem}"), sort, Vec::new(), self.provenance);
        let empty = self.add_construct(name, Construct { shape: Shape::EmptyList, ..nothing })?;
        let dot = Draft { pieces: vec![self.symbols(".")], names: Vec::new(), ..draft };
        let production = self.production(dot, Template::of_parts(empty, 0), &Marks::default())?;
        self.add_production(production, Use::Both);

        // No term can take the place of a name here, so a name is a label or is being bound.
        let sorts = draft.sorts(&self.calculus.grammar).into_iter();
        let slots = sorts.map(|sort| Slot { sort, inert: sort == sort::NAME }).collect();
        let mut item = Construct::new(format!("{stem}-item"), sort, slots, self.provenance);
        item.shape = Shape::Extending;
        for line in lines {
            match line.after("distinct") {
                Some(part) if draft.part(part)? == 1 && item.slots[1].inert => {
                    item.is_distinct = true
                }
                Some(part) => {
                    return Err(part.fault("only a name that an item starts with can be distinct"));
                }
                None => self.relate_parts(*line, &draft, &mut item)?,
            }
        }
        item.declares = item.declares.with_earlier_items();
        let (item, count) = (self.add_construct(name, item)?, draft.names.len());
        let mut production = self.production(draft, Template::of_parts(item, count), marks)?;
        production.opening = Some(self.calculus.grammar.lexicon.construct_literal(opening, false));
        self.add_production(production, Use::Both);
        Ok(Sequence { sort, empty, item })
    }

    /// An item whose parts are metavariables, after the list `earlier`.
    fn any_item(&mut self, list: Sequence, earlier: Id) -> Id {
        let slots = self.calculus.store.signature.construct(list.item).slots.clone();
        let parts = (1..slots.len()).map(|at| self.own_meta(&format!("t{at}"), slots[at].sort));
        let parts: Vec<Id> = [earlier].into_iter().chain(parts).collect();
        self.calculus.store.build(list.item, &parts)
    }

    /// The judgment that gives every way to cut a list in two, for a pattern such as `R1, l: A, R2`.
    fn add_splitting(&mut self, list: Sequence, origin: Origin) {
        let [whole, front, back] = ["L", "L1", "L2"].map(|name| self.own_meta(name, list.sort));
        let id = self.auxiliary(Auxiliary::Split(list.sort), &[whole], &[front, back], origin);
        let split = |places: [Id; 3]| Formula { judgment: id, places: places.into() };
        let (longer, moved) = (self.any_item(list, whole), self.any_item(list, back));
        let earlier = Premise::new(split([whole, front, back]), origin.span);
        self.add_auxiliary_rule("earlier", vec![earlier], split([longer, front, moved]), origin);
        let empty = self.calculus.store.build(list.empty, &[]);
        self.add_auxiliary_rule("end", Vec::new(), split([whole, whole, empty]), origin);
    }

    /// `ITEM in LIST`. Where items start with a name, that is a lookup, as in a context.
    fn add_membership(&mut self, list: Sequence, origin: Origin) {
        if self.calculus.store.signature.construct(list.item).slots[1].inert {
            return self.declare_primitive(Primitive::Lookup, "lookup", " in ", list.sort);
        }
        let [whole, found] = ["L", "L1"].map(|name| self.own_meta(name, list.sort));
        let id = self.auxiliary(Auxiliary::Member, &[whole], &[found], origin);
        let notation = self.infix_notation([1, 0], " in ", list.sort);
        let judgment = &mut self.calculus.judgments[id.index()];
        judgment.name = format!("in {}", self.calculus.store.signature.sort(list.sort).name);
        judgment.notations = vec![notation];
        judgment.routine = true;
        let any = Formula { judgment: id, places: vec![Id::NONE; 2] };
        judgment.fails.push((any, Message(vec![Segment::Text("the sequence is empty".into())])));
        let member = |places: [Id; 2]| Formula { judgment: id, places: places.into() };
        let empty = self.calculus.store.build(list.empty, &[]);
        let (longer, last) = (self.any_item(list, whole), self.any_item(list, empty));
        let earlier = Premise::new(member([whole, found]), origin.span);
        self.add_auxiliary_rule("earlier", vec![earlier], member([longer, found]), origin);
        self.add_auxiliary_rule("last", Vec::new(), member([longer, last]), origin);
    }
}

/// The position after the bracket that is still open at the end of `text`.
fn after_opener(text: &str, (opener, closer): (char, char)) -> Option<usize> {
    let mut depth = 0;
    for (at, c) in text.char_indices().rev() {
        let is_arrow = c == '>' && text[..at].ends_with(['-', '=']);
        if c == opener && depth == 0 {
            return Some(at + c.len_utf8());
        }
        depth += i32::from(c == closer && !is_arrow) - i32::from(c == opener);
    }
    None
}
