//! Random types and terms, from the constructs alone.

use super::generator::Generator;
use super::language::{entries, parts};
use crate::rules::Bindings;
use crate::term::{Children, Construct, Id, Op, Shape, Slot, Sort, op, sort};

const VARIABLES: [&str; 3] = ["x", "y", "z"];
const LABELS: [&str; 5] = ["a", "a", "b", "b", "c"];
const TYPE_VARIABLES: [&str; 5] = ["X", "Y", "Z", "V", "W"];

/// A sort that has no finite form gives up this far below size 0.
const OVERDRAFT: i32 = 4;

impl Generator<'_> {
    /// Gives a term to each metavariable of `pattern` that has none.
    pub fn fill(&mut self, pattern: Id, size: i32, bindings: &mut Bindings) -> Option<()> {
        self.fill_slot(pattern, true, size, bindings)
    }

    fn fill_slot(
        &mut self,
        pattern: Id,
        is_label: bool,
        size: i32,
        bindings: &mut Bindings,
    ) -> Option<()> {
        let store = &self.solver.store;
        if store.meta(pattern).is_some() {
            if bindings.get(pattern).is_none() {
                let term = match store.sort(pattern) {
                    sort::NAME => self.name(is_label)?,
                    // A judgment may take a mode where no bound can be written with one.
                    sort::MODE if self.language.forms(sort::MODE).is_empty() => {
                        let mode = self.pick(&[op::BELOW, op::ABOVE])?;
                        self.solver.store.build(mode, &[])
                    }
                    sort => self.related(sort, size, bindings)?,
                };
                bindings.0.push((pattern, term));
            }
            return Some(());
        }
        let (op, outer) = (store.op(pattern), self.bound.len());
        let construct = self.calculus.store.signature.construct(op);
        let filled = store.children(pattern).enumerate().try_for_each(|(slot, kid)| {
            let declares = declares(construct, slot);
            if declares
                && self.solver.store.sort(kid) == sort::TYPEVAR
                && bindings.get(kid).is_none()
            {
                bindings.0.push((kid, self.new_type_variable()?));
            }
            for binder in construct.binders_over(slot) {
                self.bound.extend(bindings.get(self.solver.store.child(pattern, binder.slot)));
            }
            self.fill_slot(kid, construct.slots[slot].inert && !declares, size - 1, bindings)
        });
        self.bound.truncate(outer);
        filled
    }

    /// Often something that the case has already, or a change to that: independent draws seldom meet.
    pub fn related(&mut self, sort: Sort, size: i32, bindings: &Bindings) -> Option<Id> {
        if sort == sort::TYPE && self.layers.is_some() && !self.one_in(4) {
            return self.layered();
        } else if sort == sort::TYPE && !self.inhabited.is_empty() && self.one_in(3) {
            // The earliest are the simplest.
            let newest = self.below(self.inhabited.len());
            let index = self.below(newest + 1);
            let found = self.inhabited[index];
            if self.solver.store.size(found) as i32 <= size.max(0) + 3 && self.is_in_scope(found) {
                return Some(found);
            }
        }
        if !self.language.holds_terms(sort) && self.one_in(2) {
            let whole = self.pick(&bindings.0).map_or(self.context, |(_, term)| term);
            let store = &self.solver.store;
            let mut fitting = parts(store, whole);
            fitting.retain(|part| store.signature.is_within(store.sort(*part), sort));
            let part = if self.one_in(2) { fitting.first().copied() } else { self.pick(&fitting) };
            if let Some(part) = part.filter(|part| self.is_in_scope(*part)) {
                return if self.one_in(2) { Some(part) } else { self.changed(part, sort) };
            }
        }
        let size = self.below(size.max(0) as usize + 2) as i32;
        self.form(sort, size)
    }

    /// `term` with one part replaced, or wrapped in a construct.
    fn changed(&mut self, term: Id, sort: Sort) -> Option<Id> {
        let construct = self.calculus.store.signature.construct(self.solver.store.op(term));
        let slot = self.below(construct.slots.len());
        if let Some(inner) =
            construct.slots.get(slot).filter(|slot| !slot.inert && self.below(4) > 0)
        {
            let changed = self.changed(self.solver.store.child(term, slot), inner.sort)?;
            return Some(
                self.solver
                    .store
                    .map(term, |_, index, kid| if index == slot { changed } else { kid }),
            );
        }
        let size = self.below(4) as i32;
        let other = self.form(sort, size)?;
        let slots = &self.calculus.store.signature.construct(self.solver.store.op(other)).slots;
        let hole = self.below(slots.len());
        let fits = slots.get(hole).is_some_and(|slot| slot.sort == sort && !slot.inert);
        Some(
            self.solver
                .store
                .map(other, |_, slot, kid| if fits && slot == hole { term } else { kid }),
        )
    }

    /// Anything of a sort, with about `size` nodes.
    pub fn form(&mut self, sort: Sort, size: i32) -> Option<Id> {
        self.form_within(sort, size, self.language.may_hold_terms(sort))
    }

    fn form_within(&mut self, sort: Sort, size: i32, may_hold_terms: bool) -> Option<Id> {
        let signature = &self.calculus.store.signature;
        let weigh = |op: &Op| {
            let slots = &signature.construct(*op).slots;
            let weight = match (
                slots.iter().any(|slot| !slot.inert && slot.sort != sort::NOMINAL),
                size > 1,
            ) {
                _ if !may_hold_terms
                    && slots.iter().any(|slot| self.language.holds_terms(slot.sort)) =>
                {
                    0
                }
                (true, false) => u32::from(size > -OVERDRAFT),
                (false, true) => 10,
                _ => 1000,
            };
            (weight * self.construct_weights[usize::from(op.0)], *op)
        };
        let mut choices: Vec<_> = self.language.forms(sort).iter().map(weigh).collect();
        for _ in 0..4 {
            let op = self.take_weighted(&mut choices)?;
            if let Some(term) = self.headed(op, size, may_hold_terms) {
                let expanded = self.solver.store.expand_head(term, &self.calculus.abbreviations);
                return Some(expanded.map_or(term, |(long, _)| long));
            } else if !signature.construct(op).slots.is_empty() {
                // Otherwise a sort with no finite form would be retried at every level.
                self.fuel = self.fuel.checked_sub(1)?;
            }
        }
        None
    }

    fn headed(&mut self, op: Op, size: i32, may_hold_terms: bool) -> Option<Id> {
        let choice = self.below(3);
        let store = &mut self.solver.store;
        match op {
            // A type variable that has a mark is not declared.
            op::TYPE_VAR if store.signature.type_variable_mark.is_some() => {
                let mark = store.signature.type_variable_mark.clone()?;
                Some(store.named(op, &(mark + ["a", "b", "c"][choice])))
            }
            op::NAME | op::TYPE_VAR | op::NOMINAL => {
                let names = self.in_scope(op);
                self.pick(&names)
            }
            op::INT_LITERAL => {
                let integers = &self.language.integers;
                integers.get(choice % integers.len().max(1)).map(|value| store.make_int(*value))
            }
            op::FLOAT_LITERAL => Some(store.make_float(choice as f64)),
            op::STRING_LITERAL | op::CHAR_LITERAL => Some(store.named(op, ["a", "b", "1"][choice])),
            _ if store.signature.construct(op).shape == Shape::Text => {
                let class = self.calculus.grammar.lexicon.affixed(op);
                let others = class.into_iter().flat_map(|class| class.others.clone());
                let words =
                    ["a", "b", "c"].map(|word| class.map_or("", |it| &it.prefix).to_owned() + word);
                others.chain(words).nth(choice).map(|word| store.named(op, &word))
            }
            _ => self.compound(op, size, may_hold_terms),
        }
    }

    fn compound(&mut self, op: Op, size: i32, may_hold_terms: bool) -> Option<Id> {
        let construct = self.calculus.store.signature.construct(op);
        let is_large =
            |slot: &&Slot| !slot.inert && ![sort::MODE, sort::OPERATOR].contains(&slot.sort);
        let share = (size - 1) / construct.slots.iter().filter(is_large).count().max(1) as i32;
        let may_hold_terms = may_hold_terms && construct.sort != sort::TYPE;
        let mut kids = Children::from_elem(Id::NONE, construct.slots.len());
        for (index, slot) in construct.slots.iter().enumerate() {
            let (declares, outer) = (declares(construct, index), self.bound.len());
            for binder in construct.binders_over(index) {
                self.bound.extend(self.solver.store.declared(kids[binder.slot]));
            }
            let size = (share + self.below(3) as i32 - 1).min(size - 1);
            let kid = match slot.sort {
                sort::NAME if slot.inert || declares => self.name(!declares),
                sort::TYPEVAR if declares => self.new_type_variable(),
                sort => self.form_within(sort, size, may_hold_terms),
            };
            self.bound.truncate(outer);
            kids[index] = kid?;
        }
        Some(self.solver.store.build(op, &kids)).filter(|term| self.is_well_formed(*term))
    }

    fn name(&mut self, is_label: bool) -> Option<Id> {
        let text = self.pick(if is_label { &LABELS[..] } else { &VARIABLES[..] })?;
        Some(self.solver.store.named(op::NAME, text))
    }

    pub fn new_type_variable(&mut self) -> Option<Id> {
        let taken = self.in_scope(op::TYPE_VAR);
        TYPE_VARIABLES
            .iter()
            .map(|text| self.solver.store.named(op::TYPE_VAR, text))
            .find(|name| !taken.contains(name))
    }

    /// The names of one kind that can be used here.
    pub fn in_scope(&self, kind: Op) -> Vec<Id> {
        let store = &self.solver.store;
        let declared = entries(store, self.context).map(|entry| store.kids(entry)[1]);
        declared.chain(self.bound.iter().copied()).filter(|name| store.op(*name) == kind).collect()
    }

    /// Whether `term` uses no type variable that is unbound here.
    pub fn is_in_scope(&mut self, term: Id) -> bool {
        if self.language.forms(sort::TYPEVAR).is_empty()
            || self.calculus.store.signature.type_variable_mark.is_some()
        {
            return true;
        }
        let scope = self.in_scope(op::TYPE_VAR);
        let store = &mut self.solver.store;
        TYPE_VARIABLES.iter().all(|text| {
            let name = store.named(op::TYPE_VAR, text);
            scope.contains(&name) || !store.is_free(name, term)
        })
    }
}

/// Whether a slot of a binder, a pattern or a context's entry introduces its name.
fn declares(construct: &Construct, slot: usize) -> bool {
    construct.introduces(slot) || (construct.sort == sort::CONTEXT && slot == 1)
}
