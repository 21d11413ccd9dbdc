//! The constructs and rules of a calculus that cases are built from.

use crate::rules::{Calculus, Role, Rule, RuleId};
use crate::syntax::{Grammar, Printer, Style};
use crate::term::{Id, Op, Shape, Signature, Sort, Store, op, sort};

pub(super) struct Language {
    /// For each sort, its constructs that a workbook can write and that the rules know of.
    forms: Vec<Vec<Op>>,
    /// For each judgment, the rules whose conclusions a workbook can write.
    pub rules: Vec<Vec<RuleId>>,
    /// The sorts that can have a term inside.
    term_holders: u64,
    /// The sorts that can be lists of fields, say, in a type as well as in a term.
    of_either: u64,
    /// The numbers to try: a few, or else just those that the rules have.
    pub integers: Vec<i64>,
    /// Whether a whole case is read back before it counts. A construct that is printed by one
    /// notation and read by others can then be tried, though only reading tells if it is right.
    pub is_reread: bool,
    without: Vec<Op>,
}

impl Language {
    pub fn new(calculus: &Calculus, without: &[Op]) -> Self {
        let (store, signature) = (&calculus.store, &calculus.store.signature);
        let grammar = &calculus.grammar;
        let is_offered = |op: Op| {
            // A context is found by matching, and never made up.
            op != op::PLUG
                && !is_left_out(op)
                && grammar.has(signature.construct(op).feature)
                && grammar.is_spoken(op)
                && !without.contains(&op)
        };
        let mut spelled_out = Vec::new();
        for abbreviation in
            calculus.abbreviations.iter().filter(|form| is_offered(store.op(form.short)))
        {
            collect_ops(store, abbreviation.long, &mut spelled_out);
        }
        let (mut rules, mut mentioned) = (vec![Vec::new(); calculus.judgments.len()], Vec::new());
        let builds = |rule: &Rule| {
            rule.role != Role::Generated || calculus.is_each(&rule.conclusion.formula)
        };
        for (id, rule) in calculus.rule_ids().filter(|(_, rule)| rule.is_searched() && builds(rule))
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
        let (covered, integers) = constants_in_rules(calculus);
        let is_form = |op: &Op| {
            let construct = signature.construct(*op);
            let is_term = signature.is_within(construct.sort, sort::TERM);
            // A constant that no rule can match would be stuck or ill typed in every calculus.
            let is_atom =
                construct.slots.is_empty() && (!is_term || covered & construct.sort.bit() != 0);
            let is_chosen = construct.is_own() || construct.feature.is_some() || grammar.is_closed;
            let is_known = is_atom || is_chosen || mentioned.contains(op);
            is_offered(*op)
                && is_known
                && !op.is_function()
                && *op != op::FUNCTION
                && construct.sort != sort::ANY
        };
        let forms_of = |sort: Sort| {
            let is_read = |op: &Op| {
                let is_leaf = matches!(signature.construct(*op).shape, Shape::Text | Shape::Opaque);
                !is_leaf
                    || *op == op::NOMINAL
                    || ![sort::TERM, sort::TYPE].contains(&sort)
                    || grammar.offers_leaf(*op)
            };
            let within =
                signature.ops().filter(|(_, construct)| signature.is_within(construct.sort, sort));
            within.map(|(op, _)| op).filter(is_form).filter(is_read).collect()
        };
        let forms: Vec<Vec<Op>> = signature.all_sorts().map(forms_of).collect();
        let (term_holders, of_either) = holders_of_terms(signature);
        Self {
            forms,
            rules,
            term_holders,
            of_either,
            integers,
            is_reread: true,
            without: without.to_vec(),
        }
    }

    pub fn forms(&self, sort: Sort) -> &[Op] {
        &self.forms[usize::from(sort.0)]
    }

    /// Things of such a sort are seldom well typed by chance, and are built by the rules.
    pub fn holds_terms(&self, sort: Sort) -> bool {
        self.term_holders & sort.bit() != 0
    }

    pub fn may_hold_terms(&self, sort: Sort) -> bool {
        (self.term_holders | self.of_either) & sort.bit() != 0
    }

    /// Whether `term` has none of the constructs that the property leaves out.
    pub fn allows(&self, store: &Store, term: Id) -> bool {
        self.without.is_empty()
            || (!self.without.contains(&store.op(term))
                && store.children(term).all(|kid| self.allows(store, kid)))
    }
}

/// Division is the one primitive that can fail, which no theorem about types speaks of.
pub(super) fn is_left_out(op: Op) -> bool {
    op == op::DIVIDE
}

/// The sorts narrower than `term` that some rule has a metavariable of, and the numbers to try.
fn constants_in_rules(calculus: &Calculus) -> (u64, Vec<i64>) {
    let (store, mut covered, mut written) = (&calculus.store, 0, Vec::new());
    let formulas = calculus.rules.iter().flat_map(|rule| rule.formulas());
    for part in formulas.flat_map(|formula| &formula.places).flat_map(|place| parts(store, *place))
    {
        let is_narrow = |sort: &Sort| !store.signature.is_within(sort::TERM, *sort);
        covered |= store
            .meta(part)
            .map(|meta| meta.sort)
            .filter(is_narrow)
            .map_or(0, |it| store.signature.extent(it));
        written.extend(store.int(part).filter(|value| !written.contains(value)));
    }
    (covered, if covered & sort::INTEGER.bit() != 0 { vec![0, 1, 2] } else { written })
}

/// The sorts that have terms inside; and apart from them, those of them that a type has too.
fn holders_of_terms(signature: &Signature) -> (u64, u64) {
    let includes_terms = |sort: &Sort| *sort != sort::ANY && signature.is_within(sort::TERM, *sort);
    let mut holders =
        signature.all_sorts().filter(includes_terms).fold(0, |set, sort| set | sort.bit());
    let types = signature.ops().filter(|(_, it)| signature.is_within(it.sort, sort::TYPE));
    let in_types = types.flat_map(|(_, it)| &it.slots).fold(0, |set, slot| set | slot.sort.bit());
    let mut of_either = 0;
    for (_, construct) in signature.ops() {
        let is_data =
            [sort::TYPE, sort::TERM].iter().any(|it| signature.is_within(construct.sort, *it));
        if !is_data
            && construct.sort != sort::ANY
            && construct.slots.iter().any(|slot| holders & slot.sort.bit() != 0)
        {
            let set =
                if in_types & construct.sort.bit() != 0 { &mut of_either } else { &mut holders };
            *set |= construct.sort.bit();
        }
    }
    (holders, of_either)
}

fn collect_ops(store: &Store, pattern: Id, ops: &mut Vec<Op>) {
    if !ops.contains(&store.op(pattern)) {
        ops.push(store.op(pattern));
    }
    store.children(pattern).for_each(|kid| collect_ops(store, kid, ops));
}

/// Whether a workbook reads this node back as it is. Rules are free to take more than that.
pub(super) fn is_well_formed(
    grammar: &Grammar,
    language: &Language,
    store: &mut Store,
    term: Id,
) -> bool {
    let annotated = match store.construct(term).typed_part {
        Some(slot) => Some((store.child(term, slot), store.child(term, slot - 1))),
        None => store.unpack(term, op::ANNOTATION).map(|[term, ty, ..]| (term, ty)),
    };
    let is_in_order = !matches!(store.construct(term).shape, Shape::Map { .. })
        || store.assembled(store.op(term), &store.children(term).collect()) == term;
    // Reading pushes a type into the bare lambda that it annotates.
    annotated.is_none_or(|(term, ty)| store.push_annotation(term, ty) == term)
        && store.repeated_key(term).is_none()
        && is_in_order
        && ((language.is_reread && !grammar.reads_what_prints(store.op(term)))
            || Printer::new(grammar, store, Style::portable(), &[]).is_writable(term))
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
