//! The constructs and rules of a calculus that cases are built from.

use crate::rules::{Calculus, Role, RuleId};
use crate::term::{Id, Op, Sort, Store, op, sort};

pub(super) struct Language {
    /// For each sort, its constructs that a workbook can write and that the rules know of.
    forms: Vec<Vec<Op>>,
    /// For each judgment, the rules whose conclusions a workbook can write.
    pub rules: Vec<Vec<RuleId>>,
    /// The sorts that can have a term inside.
    term_holders: u64,
    without: Vec<Op>,
}

impl Language {
    pub fn new(calculus: &Calculus, without: &[Op]) -> Self {
        let (store, signature) = (&calculus.store, &calculus.store.signature);
        let is_offered = |op: Op| {
            let feature = signature.construct(op).feature;
            let is_spoken = (op.is_ml() || op == op::TYPE_VAR || op == op::UNIT) && signature.is_ml;
            (feature.is_empty() || is_spoken || calculus.features.contains(feature))
                && !without.contains(&op)
        };
        let mut spelled_out = Vec::new();
        for abbreviation in
            calculus.abbreviations.iter().filter(|form| is_offered(store.op(form.short)))
        {
            collect_ops(store, abbreviation.long, &mut spelled_out);
        }
        let (mut rules, mut mentioned) = (vec![Vec::new(); calculus.judgments.len()], Vec::new());
        for (id, rule) in calculus
            .rule_ids()
            .filter(|(_, rule)| rule.is_searched() && rule.role != Role::Generated)
        {
            let mut ops = Vec::new();
            for place in calculus.judgment(rule.judgment()).subjects() {
                collect_ops(store, rule.conclusion.formula.places[place], &mut ops);
            }
            if ops
                .iter()
                .all(|op| is_offered(*op) || (spelled_out.contains(op) && !without.contains(op)))
            {
                rules[rule.judgment().index()].push(id);
            }
            rule.formulas()
                .flat_map(|formula| &formula.places)
                .for_each(|place| collect_ops(store, *place, &mut mentioned));
        }
        let is_form = |op: &Op| {
            let construct = signature.construct(*op);
            let is_atom = construct.slots.is_empty() && *op != op::FUNCTION;
            let is_known = is_atom
                || op.is_declared()
                || !construct.feature.is_empty()
                || mentioned.contains(op);
            is_offered(*op) && is_known && !op.is_function() && construct.sort != sort::ANY
        };
        let forms_of = |sort: Sort| {
            let within =
                signature.ops().filter(|(_, construct)| signature.is_within(construct.sort, sort));
            within.map(|(op, _)| op).filter(is_form).collect()
        };
        let forms: Vec<Vec<Op>> =
            (0..signature.sorts.len() as u8).map(Sort).map(forms_of).collect();
        let mut term_holders = sort::TERM.bit() | sort::ARGUMENT.bit();
        // A list of fields may be part of a type.
        for construct in signature
            .constructs
            .iter()
            .filter(|construct| ![sort::ANY, sort::FIELDS].contains(&construct.sort))
        {
            let is_data = signature.is_within(construct.sort, sort::TYPE)
                || signature.is_within(construct.sort, sort::TERM);
            if !is_data && construct.slots.iter().any(|slot| term_holders & slot.sort.bit() != 0) {
                term_holders |= construct.sort.bit();
            }
        }
        Self { forms, rules, term_holders, without: without.to_vec() }
    }

    pub fn forms(&self, sort: Sort) -> &[Op] {
        &self.forms[usize::from(sort.0)]
    }

    /// Things of such a sort are seldom well typed by chance, and are built by the rules.
    pub fn holds_terms(&self, sort: Sort) -> bool {
        self.term_holders & sort.bit() != 0
    }

    /// Whether `term` has none of the constructs that the property leaves out.
    pub fn allows(&self, store: &Store, term: Id) -> bool {
        self.without.is_empty()
            || (!self.without.contains(&store.op(term))
                && store.children(term).all(|kid| self.allows(store, kid)))
    }
}

fn collect_ops(store: &Store, pattern: Id, ops: &mut Vec<Op>) {
    if !ops.contains(&store.op(pattern)) {
        ops.push(store.op(pattern));
    }
    store.children(pattern).for_each(|kid| collect_ops(store, kid, ops));
}

/// Whether a workbook reads this node back as it is. Rules are free to take more than that.
pub(super) fn is_well_formed(store: &mut Store, term: Id) -> bool {
    let [first, second, third, fourth] = store.kids(term);
    match store.op(term) {
        op::BINARY => store.op(second).infix_level().is_some(),
        op::UNARY => store.op(first).infix_level().is_none(),
        op::ANNOTATION => store.push_annotation(first, second) == first,
        op::LAMBDA => store.push_annotation(fourth, third) == fourth,
        op::FIX => store.push_annotation(third, second) == third,
        op::ML_TUPLE => [op::ML_PAIR, op::ML_TUPLE].contains(&store.op(second)),
        op::ML_TUPLE_TYPE => [op::ML_PAIR_TYPE, op::ML_TUPLE_TYPE].contains(&store.op(second)),
        op::ML_OPTIONAL_FUN | op::ML_OPTIONAL_ARROW => !store.is_default_label(first),
        op::ML_APPLY => store.op(second) != op::ML_NO_ARGUMENTS,
        op::ML_LET_REC => store.op(first) != op::ML_NO_BINDINGS,
        _ => true,
    }
}

/// A term and all its parts, each once, outermost first. Labels and binding names are no parts.
pub(super) fn parts(store: &Store, term: Id) -> Vec<Id> {
    let (mut parts, mut next) = (vec![term], 0);
    while let Some(part) = parts.get(next).copied() {
        for (kid, slot) in store.children(part).zip(&store.construct(part).slots) {
            if !slot.inert && !parts.contains(&kid) {
                parts.push(kid);
            }
        }
        next += 1;
    }
    parts
}

/// The entries of a context, latest first. Each has the earlier ones as its first child.
pub(super) fn entries(store: &Store, context: Id) -> impl Iterator<Item = Id> {
    std::iter::successors(Some(context), |entry| Some(store.kids(*entry)[0]))
        .take_while(|entry| store.arity(*entry) > 1)
}
