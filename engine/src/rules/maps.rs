//! Declaring finite maps, with the notations that rules have for them.

use super::draft::Draft;
use super::items::Phrase;
use super::loader::Loader;
use super::marks::Marks;
use crate::error::Fault;
use crate::syntax::{Piece, Role, Template, Use};
use crate::term::{Construct, Shape, Slot, Sort, op, sort};

impl Loader<'_> {
    /// The sort of `map from KEY to VALUE`, which is declared when it is first named.
    pub(super) fn map_sort(&mut self, written: Phrase, sorts: Phrase) -> Result<Sort, Fault> {
        let expected = || written.fault("expected two sorts, as in `map from name to term`");
        let (key, value) = sorts.split_once(" to ").ok_or_else(expected)?;
        let name = format!("map from {} to {}", key.text, value.text);
        let (key, value) = (self.sort_named(key)?, self.sort_named(value)?);
        if let Some(known) = self.calculus.store.signature.sort_named(&name) {
            return Ok(known);
        }
        let entries = self.new_sort(&format!("entries of a {name}"), written)?;
        let map = self.new_sort(&name, written)?;
        let draft = |loader: &Self, sort: Sort, pieces: Vec<Piece>| {
            let names = vec![String::new(); pieces.iter().filter_map(Piece::hole).count()];
            Draft { written, category: loader.calculus.grammar.category(sort), pieces, names }
        };
        let [earlier, whole, key_hole, value_hole] =
            [entries, map, key, value].map(|sort| self.hole(sort, Role::Phrase));
        let maps_to = [key_hole.clone(), self.symbols(" |-> "), value_hole];

        let pieces = [&[earlier.clone(), self.symbols(", ")], &maps_to[..]].concat();
        let entry =
            self.list_of(written, (draft(self, entries, pieces), ""), &Marks::default(), &[])?;
        let slots = vec![Slot { sort: entries, inert: false }];
        let construct = Construct::new(name, map, slots, self.provenance);
        let shape = Shape::Map { entry: entry.item };
        let head = self.add_construct(written, Construct { shape, ..construct })?;
        let braces = draft(self, map, vec![self.symbols("{"), earlier, self.symbols("}")]);
        let production = self.production(braces, Template::of_parts(head, 1), &Marks::default())?;
        self.add_production(production, Use::Both);

        let pieces = [&[whole, self.symbols("[")], &maps_to[..], &[self.symbols("]")]];
        self.add_function(map, pieces.concat(), Template::of_parts(op::MAP_UPDATE, 3));
        let named = self.hole(map, Role::Metavariable);
        let pieces = vec![named, self.symbols("("), key_hole, self.symbols(")")];
        self.add_function(value, pieces, Template::of_parts(op::MAP_AT, 2));
        self.maps_without_fresh.push((map, key));
        self.offer_fresh_keys();
        Ok(map)
    }

    /// Gives rules `fresh(mu)`, once the sort of the keys has a construct that new ones can be made of.
    pub(super) fn offer_fresh_keys(&mut self) {
        for (map, key) in std::mem::take(&mut self.maps_without_fresh) {
            let Some(first) = self.first_key(key) else {
                self.maps_without_fresh.push((map, key));
                continue;
            };
            let pieces =
                vec![self.symbols("fresh("), self.hole(map, Role::Phrase), self.symbols(")")];
            let template = Template::Node(op::FRESH_KEY, vec![Template::Part(0), first]);
            self.add_function(key, pieces, template);
        }
    }

    /// Where new keys start, if a key is a name or a number, or is made of just one.
    fn first_key(&self, key: Sort) -> Option<Template> {
        let signature = &self.calculus.store.signature;
        let leaf = |sort: Sort| match sort {
            sort::INTEGER => Some(Template::Int(0)),
            sort::NAME => Some(Template::Word(op::NAME, "z".into())),
            sort::TYPEVAR => Some(Template::Word(op::TYPE_VAR, "Z".into())),
            _ => None,
        };
        let wrapped = signature.ops().find_map(|(op, construct)| match construct.slots[..] {
            [only] if construct.sort == key => Some(Template::Node(op, vec![leaf(only.sort)?])),
            _ => None,
        });
        leaf(key)
            .or(wrapped)
            .or_else(|| signature.sort(key).includes.iter().find_map(|it| leaf(*it)))
    }
}
