//! From a tree as written to a term: definitions expanded, abbreviations spelled out, and each
//! construct checked against what the calculus has.

mod names;
mod reading;

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::alias_parts;
use super::statements::Source;
use super::{Spelling, Unasked};
use crate::error::{Fault, Span};
use crate::library::Library;
use crate::limits::{Limits, Stop, deep};
use crate::rules::Calculus;
use crate::syntax::{Ast, AstId, Definitions};
use crate::term::{Children, Declares, Id, Kids, Op, Sort, Store, op, sort};

/// What resolving one node of a tree costs.
const STEPS_PER_NODE: u64 = 2;

/// Where a name is looked up: before a statement of the workbook, or among the predefined names.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Site {
    Workbook(usize),
    Predefined(usize),
}

#[derive(Clone)]
struct Meaning {
    term: Id,
    parameters: Vec<Id>,
    body: Option<AstId>,
}

/// The state of resolving one statement's tree.
pub(super) struct Scope {
    site: Site,
    bound: FxHashMap<Id, usize>,
    /// The bound names that a definition used under them also has free. They get a prime.
    clashing: FxHashSet<Id>,
    /// How many nodes are being resolved.
    depth: usize,
    /// The types that are resolved under the current type variables. Sugar can put one tree at
    /// very many places.
    types: FxHashMap<AstId, Id>,
}

pub(super) struct Resolver<'a> {
    pub source: &'a Source,
    pub calculus: &'a Calculus,
    /// Where the calculi of the workbook's other `calculus` lines are found.
    pub library: Option<&'a Library>,
    pub limits: &'a Limits,
    pub store: &'a mut Store,
    pub ast: Ast,
    pub spelling: Spelling,
    /// Off for an expected answer, which may be a term of another calculus.
    pub is_query: bool,
    /// Off for an expected answer in the standard language, whatever this calculus abbreviates.
    pub abbreviates: bool,
    /// The first type name that nothing declares.
    pub unbound_type: Option<Fault>,
    /// Likewise the first variable, which matters only to a query that does no typing.
    pub unbound_variable: Option<Fault>,
    meanings: FxHashMap<(Site, Sort), Meaning>,
    /// For each definition that was looked at, whether it is written for another dialect.
    pub is_foreign: RefCell<FxHashMap<usize, bool>>,
    /// The context entries in use, by statement.
    pub entries: BTreeMap<usize, (Op, Kids)>,
    /// The variables that no binder binds.
    free: Vec<Id>,
}

type Resolved = Result<Id, Unasked>;

impl<'a> Resolver<'a> {
    pub fn new(
        source: &'a Source,
        calculus: &'a Calculus,
        limits: &'a Limits,
        store: &'a mut Store,
    ) -> Self {
        let (ast, spelling, meanings, entries, free) = Default::default();
        Self {
            source,
            calculus,
            limits,
            store,
            ast,
            spelling,
            library: None,
            is_query: true,
            abbreviates: true,
            unbound_type: None,
            unbound_variable: None,
            meanings,
            is_foreign: RefCell::default(),
            entries,
            free,
        }
    }

    /// The assumptions that were used. Nominal types all matter, since each is a subtype of `Top`.
    pub fn context(&mut self, before: usize) -> Resolved {
        if self.has(op::NOMINAL) {
            for index in self.source.nominals.iter().take_while(|index| **index < before) {
                // A nominal type with a mistake is reported at its own line.
                let unbound = self.unbound_type.take();
                if let Err(Unasked::Fault(fault)) =
                    self.meaning(Site::Workbook(*index), sort::TYPE, Span::default())
                    && matches!(fault.stop, Some(Stop::Steps(_) | Stop::Cancelled))
                {
                    return Err(fault.into());
                }
                self.unbound_type = unbound;
            }
        }
        let empty = self.store.build(op::EMPTY_CONTEXT, &[]);
        Ok(self.entries.values().fold(empty, |context, (entry, [_, a, b, c])| {
            let extended = self.store.make(*entry, [context, *a, *b, *c]);
            self.store
                .expand_head(extended, &self.calculus.abbreviations)
                .map_or(extended, |(long, _)| long)
        }))
    }

    /// The term of a tree that stands in a place of this sort.
    pub fn tree(&mut self, (root, sort): (AstId, Sort), site: Site, parameters: &[Id]) -> Resolved {
        if let (Definitions::Lets, Site::Workbook(before)) =
            (self.calculus.grammar.definitions, site)
        {
            return self.tree_under_lets(root, before);
        }
        let mut scope = Scope {
            site,
            bound: parameters.iter().map(|name| (*name, 1)).collect(),
            clashing: FxHashSet::default(),
            depth: 0,
            types: FxHashMap::default(),
        };
        let term = self.node(root, sort, &mut scope)?;
        scope.types.clear();
        if scope.clashing.is_empty() { Ok(term) } else { self.node(root, sort, &mut scope) }
    }

    /// One input of a query. `<:` or `:>` needs a feature only where it is part of a bound.
    pub fn input(&mut self, (root, sort): (AstId, Sort), site: Site) -> Resolved {
        let is_mode = matches!(self.ast[root].op, op::BELOW | op::ABOVE);
        if is_mode { Ok(self.ast[root].term) } else { self.tree((root, sort), site, &[]) }
    }

    pub fn has(&self, op: Op) -> bool {
        self.calculus.grammar.has(self.store.signature.construct(op).feature)
    }

    #[inline]
    fn require(&self, op: Op, span: Span) -> Result<(), Unasked> {
        let signature = &self.store.signature;
        match signature.construct(op).feature {
            Some(feature) if self.is_query && !self.has(op) => {
                Err(Unasked::Lacks { what: signature.feature_name(feature).into(), span })
            }
            _ => Ok(()),
        }
    }

    fn node(&mut self, tree: AstId, place: Sort, scope: &mut Scope) -> Resolved {
        self.choose_reading(tree, scope);
        let (op, written, span) = (self.ast[tree].op, self.ast[tree].term, self.ast[tree].span);
        let is_shareable = self.ast[tree].kids().len() > 1
            && self.store.signature.construct(op).sort == sort::TYPE;
        // A tree that has been resolved before is the only kind that can be met again.
        let is_met_again = is_shareable && self.ast[tree].resolved != Id::NONE;
        if let Some(ty) = scope.types.get(&tree).filter(|_| is_met_again) {
            return Ok(*ty);
        }
        self.admit_depth(scope.depth, span)?;
        self.store.work += STEPS_PER_NODE;
        scope.depth += 1;
        let term = match op {
            op::NAME | op::TYPE_VAR | op::ALIAS => {
                let (name, trees) = alias_parts(&self.ast, tree);
                let arguments =
                    trees.into_iter().map(|tree| deep(|| self.node(tree, sort::TYPE, scope)));
                let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
                self.reference((tree, place), name, &arguments, scope)?
            }
            _ => {
                self.require(op, span)?;
                let is_leaf = self.ast[tree].kids().is_empty();
                let term = if is_leaf { written } else { deep(|| self.compound(tree, scope))? };
                self.spell_out(term, self.ast[tree].as_written)
            }
        };
        scope.depth -= 1;
        scope.types.extend(is_met_again.then_some((tree, term)));
        self.settled(tree, term)
    }

    /// Refuses a construct that `declares apart` one name twice.
    pub fn refuse_repeated_name(&mut self, tree: AstId, term: Id) -> Result<(), Fault> {
        if !matches!(self.store.construct(term).declares, Declares::Apart(_)) {
            return Ok(());
        }
        self.store.work += (self.store.declared(term).len().pow(2) / 16) as u64;
        self.store.repeated_name(term).map_or(Ok(()), |name| {
            let message = format!("`{}` is defined twice here", self.store.text(name));
            Err(Fault::new(self.ast[tree].span, message))
        })
    }

    /// Records what `tree` stands for, unless that is past a limit.
    pub fn settled(&mut self, tree: AstId, term: Id) -> Resolved {
        let span = self.ast[tree].span;
        if self.store.depth(term) > self.limits.nesting.saturating_add(1) {
            return Err(Fault::limit(span, Stop::Nesting(self.limits.nesting)).into());
        }
        self.pay(0, span)?;
        self.ast[tree].resolved = term;
        Ok(term)
    }

    fn spell_out(&mut self, term: Id, as_written: bool) -> Id {
        let expansion = if self.abbreviates {
            self.store.expand_head(term, &self.calculus.abbreviations)
        } else {
            None
        };
        let long = expansion.map_or(term, |(long, _)| long);
        if self.is_query && !self.calculus.abbreviations.is_empty() {
            self.spelling
                .written
                .entry(long)
                .or_insert(expansion.map(|(_, abbreviation)| abbreviation));
        }
        self.spelling.note_label(term, expansion.is_some(), self.store);
        if as_written && self.is_query {
            self.spelling.note_as_written(long, self.store);
        }
        long
    }

    fn compound(&mut self, tree: AstId, scope: &mut Scope) -> Resolved {
        let (op, signature) = (self.ast[tree].op, &self.calculus.store.signature);
        let (construct, mut kids) = (signature.construct(op), Children::new());
        if let Some(joined) = self.with_named_sequence(tree, scope)? {
            return Ok(joined);
        }
        let bound: Vec<Vec<Id>> = construct
            .binders
            .iter()
            .map(|binder| self.bound_by(self.ast[tree].kids()[binder.slot]))
            .collect();
        let mut labels = Vec::new();
        for (index, slot) in construct.slots.iter().enumerate() {
            let kid = self.ast[tree].kids()[index];
            let of_labels = construct.label_binder.as_ref().map(|binder| (binder, &labels));
            let binders = construct.binders.iter().zip(&bound).chain(of_labels);
            let mut in_scope = Vec::new();
            for (_, names) in binders.filter(|(binder, _)| binder.covers(index)) {
                in_scope.extend_from_slice(names);
            }
            scope.enter(&in_scope, self.store);
            kids.push(match self.ast[kid].term {
                _ if construct.label_binder.is_some_and(|binder| binder.slot == index) => {
                    let list = self.labelled_parameters(kid, scope, &mut labels)?;
                    scope.leave(&labels, self.store);
                    list
                }
                Id::NONE => self.node(kid, slot.sort, scope)?,
                name if slot.inert && construct.introduces(index) => self.bound_name(name, scope),
                // A label may name a nominal type that is declared later.
                name if slot.inert && slot.sort == sort::NOMINAL => {
                    let spelling = self.store.text(name).to_owned();
                    self.store.named(op::NOMINAL, &spelling)
                }
                name if slot.inert => name,
                _ => self.node(kid, slot.sort, scope)?,
            });
            scope.leave(&in_scope, self.store);
            if slot.sort == sort::NOMINAL && self.store.op(kids[index]) != op::NOMINAL {
                self.unbound_type.get_or_insert(Fault::new(
                    self.ast[kid].span,
                    "only a nominal type can stand here",
                ));
            }
        }
        if op == op::ANNOTATION {
            let annotated = self.store.annotate(kids[0], kids[1]);
            return Ok(self.spell_out_lambdas(annotated));
        } else if let Some(body) = construct.typed_part {
            let pushed = self.store.push_annotation(kids[body], kids[body - 1]);
            kids[body] = self.spell_out_lambdas(pushed);
        }
        let term = self.store.assembled(op, &kids);
        self.refuse_repeated_name(tree, term)?;
        if let Some(label) = self.store.repeated_key(term) {
            let message = format!("`{}` stands twice in this list", self.store.text(label));
            return Err(Fault::new(self.ast[self.ast[tree].kids()[1]].span, message).into());
        }
        Ok(term)
    }

    /// A sequence whose last item is a name, if that names a whole sequence and no single item.
    fn with_named_sequence(
        &mut self,
        tree: AstId,
        scope: &mut Scope,
    ) -> Result<Option<Id>, Unasked> {
        let list = self.calculus.store.signature.construct(self.ast[tree].op);
        let [earlier, item] = *self.ast[tree].kids() else { return Ok(None) };
        if self.ast[item].op != op::NAME
            || !self.calculus.grammar.sequences.contains(&list.sort)
            || list.slots[1].inert
            || !matches!(self.node(item, list.slots[1].sort, scope), Err(Unasked::Fault(_)))
        {
            return Ok(None);
        }
        let named = self.node(item, list.sort, scope)?;
        let earlier = self.node(earlier, list.sort, scope)?;
        Ok(Some(self.store.append(earlier, named)))
    }

    fn spell_out_lambdas(&mut self, term: Id) -> Id {
        if self.abbreviates {
            self.store.expand_lambdas(term, &self.calculus.abbreviations)
        } else {
            term
        }
    }

    /// A list of fields, each of whose labels is a variable from the next field on.
    fn labelled_parameters(
        &mut self,
        list: AstId,
        scope: &mut Scope,
        names: &mut Vec<Id>,
    ) -> Resolved {
        let [earlier, name, content] = *self.ast[list].kids() else {
            return Ok(self.ast[list].term);
        };
        let kids = [
            deep(|| self.labelled_parameters(earlier, scope, names))?,
            self.ast[name].term,
            self.node(content, sort::TERM, scope)?,
        ];
        // A parameter's name is also its label, so it cannot get a prime.
        if scope.clashing.contains(&kids[1]) {
            let text = self.store.text(kids[1]);
            let message = format!(
                "this parameter would hide the `{text}` that a definition uses; rename one of them"
            );
            return Err(Fault::new(self.ast[name].span, message).into());
        }
        scope.enter(&[kids[1]], self.store);
        names.push(kids[1]);
        self.spelling.binders.insert(kids[1]);
        self.ast[list].resolved = self.store.build(self.ast[list].op, &kids);
        Ok(self.ast[list].resolved)
    }

    fn bound_by(&mut self, binding: AstId) -> Vec<Id> {
        let written = self.ast.to_term(binding, self.store);
        let names = self.store.declared(written);
        self.spelling.binders.extend(&names);
        self.note_half_bound(written);
        names
    }
}

impl Scope {
    fn has(&self, name: Id) -> bool {
        self.bound.get(&name).is_some_and(|count| *count > 0)
    }

    #[inline]
    fn enter(&mut self, names: &[Id], store: &Store) {
        self.forget_types(names, store);
        names.iter().for_each(|name| *self.bound.entry(*name).or_default() += 1);
    }

    #[inline]
    fn leave(&mut self, names: &[Id], store: &Store) {
        self.forget_types(names, store);
        names.iter().for_each(|name| *self.bound.entry(*name).or_insert(1) -= 1);
    }

    fn forget_types(&mut self, names: &[Id], store: &Store) {
        if names.iter().any(|name| store.op(*name) == op::TYPE_VAR) {
            self.types = FxHashMap::default();
        }
    }
}
