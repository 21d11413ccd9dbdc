//! Rules as patterns, and matching them against terms.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::rules::{Bindings, Calculus, Formula, RuleId};
use crate::term::{Children, Id, Store, op};

/// The terms of one check, with the calculus's patterns.
pub(crate) struct Terms<'a> {
    pub calculus: &'a Calculus,
    pub store: Store,
    /// The workbook's context.
    pub context: Id,
    formulas: FxHashMap<RuleId, Rc<[Formula]>>,
}

/// What is known of one instance of a rule.
#[derive(Clone, Default)]
pub(crate) struct Instance {
    pub bindings: Bindings,
    /// A type variable that is free in these is renamed when its binder is matched.
    pub avoided: Vec<Id>,
    /// Calls to primitives that were met before their arguments, and what they must give.
    pub calls: Vec<(Id, Id)>,
    /// The type variables whose binders were matched, and so must be new.
    pub opened: Vec<Id>,
}

impl<'a> Terms<'a> {
    pub fn new(calculus: &'a Calculus, store: Store, context: Id) -> Self {
        Self { calculus, store, context, formulas: FxHashMap::default() }
    }

    /// A rule's premises and then its conclusion, with abbreviations spelled out.
    pub fn formulas(&mut self, rule: RuleId) -> Rc<[Formula]> {
        if !self.formulas.contains_key(&rule) {
            let mut formulas: Vec<Formula> = self.calculus.rule(rule).formulas().cloned().collect();
            formulas
                .iter_mut()
                .flat_map(|formula| &mut formula.places)
                .for_each(|place| *place = self.spelled(*place));
            self.formulas.insert(rule, formulas.into());
        }
        self.formulas[&rule].clone()
    }

    pub fn spelled(&mut self, pattern: Id) -> Id {
        let abbreviations: Vec<_> =
            self.calculus.abbreviations.iter().filter(|short| short.folds).cloned().collect();
        self.store.expand_all(pattern, &abbreviations)
    }

    pub fn start(&self, rule: RuleId, avoided: Vec<Id>) -> Instance {
        let ambient = self.calculus.rule(rule).ambient.map(|context| (context, self.context));
        Instance {
            bindings: Bindings(ambient.into_iter().collect()),
            avoided,
            ..Instance::default()
        }
    }

    pub fn is_determined(&self, pattern: Id, bindings: &Bindings) -> bool {
        self.store.is_determined(pattern, &|meta| bindings.get(meta).is_some())
    }

    /// The term that a pattern stands for, if it is all bound and its primitives have results.
    pub fn value(&mut self, pattern: Id, bindings: &Bindings) -> Option<Id> {
        let head = self.store.op(pattern);
        if head == op::META {
            return bindings.get(pattern);
        }
        let kids = self.store.children(pattern).map(|kid| self.value(kid, bindings));
        let kids: Children = kids.collect::<Option<_>>()?;
        let term = self.store.map(pattern, |_, slot, _| kids[slot]);
        if !head.is_function() {
            return Some(term);
        }
        let result = self.store.call(head, self.store.kids(term)).ok()??;
        Some(if head == op::ANNOTATE {
            self.store.expand_lambdas(result, &self.calculus.abbreviations)
        } else {
            result
        })
    }

    /// Extends the instance so that `pattern` is `term`, up to bound names. Guards are left for later.
    pub fn matches(&mut self, pattern: Id, mut term: Id, instance: &mut Instance) -> bool {
        let store = &self.store;
        if store.is_wildcard(pattern) {
            return true;
        } else if self.is_determined(pattern, &instance.bindings) {
            return self
                .value(pattern, &instance.bindings)
                .is_some_and(|value| self.store.same(value, term));
        } else if let Some(meta) = store.meta(pattern) {
            instance.bindings.0.push((pattern, term));
            return store.signature.is_within(store.sort(term), meta.sort);
        } else if store.op(pattern).is_function() {
            instance.calls.push((pattern, term));
            return true;
        } else if store.op(pattern) != store.op(term) {
            return false;
        }
        for binder in store.construct(pattern).binders.clone() {
            let bound = self.store.child(pattern, binder.slot);
            let is_name = self.store.construct(pattern).slots[binder.slot].inert;
            if let Some(name) = instance.bindings.get(bound).filter(|_| is_name) {
                let Some(renamed) = self.store.rebind(term, binder, name) else { return false };
                term = renamed;
            } else if !self.store.is_wildcard(bound) {
                term = self.store.with_new_type_variables(term, binder, &instance.avoided);
            }
            let declared = self.store.bound_by(term, binder).into_iter();
            instance.opened.extend(declared.filter(|name| self.store.op(*name) == op::TYPE_VAR));
        }
        let parts = self.store.children(pattern).zip(self.store.children(term));
        parts.into_iter().all(|(pattern, term)| self.matches(pattern, term, instance))
    }

    /// Matches some places of a formula.
    pub fn matches_at(
        &mut self,
        mut places: impl Iterator<Item = usize>,
        pattern: &Formula,
        formula: &Formula,
        instance: &mut Instance,
    ) -> bool {
        pattern.judgment == formula.judgment
            && places
                .all(|place| self.matches(pattern.places[place], formula.places[place], instance))
    }

    /// A pattern as a derivation has it: under the judgment that it is shown as, unless `like` is not.
    pub fn as_shown(&mut self, pattern: &Formula, like: Option<&Formula>) -> Formula {
        if like.is_some_and(|like| like.judgment == pattern.judgment) {
            return pattern.clone();
        }
        self.calculus.shown(pattern, self.context, &mut self.store)
    }
}
