//! Writes the rules that apply a judgment to each subterm, for a judgment marked `congruence`.

use super::finish::Placed;
use super::loader::{File, Loader};
use super::{Formula, Judgment, JudgmentId, Premise, Rule};
use crate::syntax::{Charset, Printer, Style, print_term};
use crate::term::{Id, Op, Sort, op, sort};

/// A judgment that takes one of its inputs to another thing of that sort.
struct Congruence {
    id: JudgmentId,
    judgment: Judgment,
    subject: usize,
    output: usize,
    /// The place of its context, if its rules look at that.
    context: Option<usize>,
}

impl Congruence {
    fn relate(&self, from: Id, to: Id) -> Formula {
        let mut places: Vec<Id> = self.judgment.places.iter().map(|place| place.meta).collect();
        places[self.subject] = from;
        places[self.output] = to;
        Formula { judgment: self.id, places }
    }

    fn sort(&self) -> Sort {
        self.judgment.places[self.output].sort
    }
}

impl Loader<'_> {
    pub(super) fn add_congruence(&mut self, id: JudgmentId) -> Result<(), Placed> {
        let origin = self.calculus.judgment(id).origin;
        let congruence = self.congruence(id).map_err(|message| (origin, message.into()))?;
        // Its own rules take precedence, in order.
        for rule in self.calculus.rules.iter_mut().filter(|rule| rule.judgment() == id) {
            rule.commits_after = rule.commits_after.or(Some(rule.premises.len()));
        }
        let (signature, whole) = (self.calculus.store.signature.clone(), congruence.sort());
        let is_mapped = |sort: Sort| signature.is_within(sort, whole);
        let compound = |op: &Op| {
            let construct = signature.construct(*op);
            is_mapped(construct.sort)
                && !op.is_function()
                && self.calculus.grammar.is_spoken(*op)
                && construct.slots.iter().any(|slot| !slot.inert && is_mapped(slot.sort))
        };
        for op in signature.ops().map(|(op, _)| op).filter(compound).collect::<Vec<_>>() {
            let rule = self.congruence_rule(&congruence, op)?;
            self.calculus.rules.push(Rule { commits_after: Some(0), ..rule });
        }
        let unchanged = self.part_meta(&congruence, whole, 0, "");
        let name = format!("{}/unchanged", congruence.judgment.name);
        let conclusion = congruence.relate(unchanged, unchanged);
        self.calculus.rules.push(Rule::generated(name, Vec::new(), conclusion, origin));
        Ok(())
    }

    fn congruence(&self, id: JudgmentId) -> Result<Congruence, &'static str> {
        let (judgment, store) = (self.calculus.judgment(id).clone(), &self.calculus.store);
        let [output] = judgment.outputs().collect::<Vec<_>>()[..] else {
            return Err("a congruence has one output");
        };
        let name = |place: usize| store.text(judgment.places[place].meta);
        let alike = || {
            judgment
                .subjects()
                .filter(|place| judgment.places[*place].sort == judgment.places[output].sort)
        };
        // Of several inputs, `e'` is what becomes of `e`.
        let namesake = alike().find(|place| name(output).strip_suffix('\'') == Some(name(*place)));
        let subject = namesake
            .or(alike().next())
            .ok_or("a congruence needs an input of its output's sort")?;
        let own = self.calculus.rules.iter().filter(|rule| rule.judgment() == id);
        let mut premises = own.flat_map(|rule| &rule.premises);
        let context = judgment.context().filter(|_| {
            premises.any(|premise| {
                premise.formula.judgment != id
                    && self.calculus.judgment(premise.formula.judgment).context().is_some()
            })
        });
        Ok(Congruence { id, judgment, subject, output, context })
    }

    /// A metavariable for a construct's part, unlike those of the judgment's other inputs.
    fn part_meta(&mut self, congruence: &Congruence, sort: Sort, number: usize, prime: &str) -> Id {
        let (judgment, store) = (&congruence.judgment, &self.calculus.store);
        let others = judgment.inputs().filter(|place| *place != congruence.subject);
        let taken: Vec<&str> =
            others.map(|place| store.text(judgment.places[place].meta)).collect();
        let mut name = format!("{}{number}{prime}", stem(sort));
        // Two primes, since one marks what the part becomes.
        while taken.contains(&name.as_str()) {
            name.push_str("''");
        }
        self.generated_meta(&name, sort)
    }

    fn congruence_rule(&mut self, congruence: &Congruence, op: Op) -> Result<Rule, Placed> {
        let (signature, origin) =
            (self.calculus.store.signature.clone(), congruence.judgment.origin);
        let construct = signature.construct(op);
        let parts: Vec<Id> = (construct.slots.iter().zip(1..))
            .map(|(slot, number)| self.part_meta(congruence, slot.sort, number, ""))
            .collect();
        let whole = self.calculus.store.build(op, &parts);
        let (mut after, mut premises, mut unknown) = (parts.clone(), Vec::new(), None);
        for (index, slot) in construct.slots.iter().enumerate() {
            if slot.inert || !signature.is_within(slot.sort, congruence.sort()) {
                continue;
            }
            after[index] = self.part_meta(congruence, congruence.sort(), index + 1, "'");
            let mut formula = congruence.relate(parts[index], after[index]);
            for binder in construct.binders_over(index) {
                let Some(place) = congruence.context else { break };
                match self.entry(formula.places[place], whole, &parts[binder.slot..]) {
                    Some(extended) => formula.places[place] = extended,
                    None => unknown = Some(parts[binder.slot]),
                }
            }
            premises.push(Premise::new(formula, origin.span));
        }
        let conclusion = congruence.relate(whole, self.calculus.store.build(op, &after));
        let name = format!("{}/{}", congruence.judgment.name, construct.name);
        let rule = Rule::generated(name, premises, conclusion, origin);
        match unknown {
            Some(bound) => self.require_own_rule(congruence, &rule, bound).map(|()| rule),
            None => Ok(rule),
        }
    }

    /// `context` with the name that the first of `parts` binds, if the form of `whole` says how.
    fn entry(&mut self, context: Id, whole: Id, parts: &[Id]) -> Option<Id> {
        let store = &mut self.calculus.store;
        let sorts: Vec<Sort> = parts.iter().map(|part| store.sort(*part)).collect();
        let text = print_term(&self.calculus.grammar, store, whole, Style::new(Charset::Ascii))
            .string
            .replace(' ', "");
        let is_typed =
            || text.contains(&format!("{}:{}", store.text(parts[0]), store.text(parts[1])));
        let (entry, count) = match sorts[..] {
            // A rule may print the type of a lambda or a fixpoint last.
            [sort::NAME, sort::TYPE, ..] if !store.construct(whole).is_own() || is_typed() => {
                (op::VAR_ENTRY, 2)
            }
            [sort::TYPEVAR, sort::MODE, sort::TYPE, ..] => (op::BOUNDED_ENTRY, 3),
            [sort::TYPEVAR, sort::TYPE, ..] => return None,
            [sort::TYPEVAR, ..] => (op::TYPE_ENTRY, 1),
            _ => return None,
        };
        Some(store.build(entry, &[&[context], &parts[..count]].concat()))
    }

    /// A declared binder whose entry is not evident needs a rule from its author.
    fn require_own_rule(
        &self,
        congruence: &Congruence,
        generated: &Rule,
        bound: Id,
    ) -> Result<(), Placed> {
        let (calculus, judgment) = (&self.calculus, &congruence.judgment);
        let store = &calculus.store;
        let op = store.op(generated.conclusion.formula.places[congruence.subject]);
        let is_about_it = |rule: &&Rule| {
            let conclusion = &rule.conclusion.formula;
            let mut inputs = calculus.judgment(conclusion.judgment).inputs();
            inputs.any(|place| store.op(conclusion.places[place]) == op)
        };
        let is_written =
            calculus.rules.iter().filter(is_about_it).any(|rule| rule.judgment() == congruence.id);
        // A built-in congruence that only a property asks is not the author's concern.
        let asks_it = |rule: &Rule| {
            calculus.judgment(rule.judgment()).name != judgment.name
                && rule.premises.iter().any(|premise| premise.formula.judgment == congruence.id)
        };
        let matters = File::is_path(&calculus.files[judgment.origin.file].name)
            || calculus.rules.iter().any(asks_it);
        if is_written || !matters || !store.signature.construct(op).is_own() {
            return Ok(());
        }
        let print = |premise: &Premise| {
            let places = &premise.formula.places;
            Printer::new(&calculus.grammar, store, Style::new(Charset::Ascii), &[])
                .formula("", judgment.notation(false), places, places)
                .string
        };
        let premises: Vec<String> = generated.premises.iter().map(print).collect();
        let (construct, bound) = (&store.signature.construct(op).name, store.text(bound));
        let message = format!(
            "`{construct}` binds `{bound}`, and `{}` cannot tell what that adds to the context. \
             Write a rule that concludes `{}` from `{}`, with `{bound}` added to the context where it is in scope",
            judgment.name,
            print(&generated.conclusion),
            premises.join("` and `"),
        );
        Err((
            calculus.rules.iter().find(is_about_it).map_or(judgment.origin, |rule| rule.origin),
            message,
        ))
    }
}

fn stem(sort: Sort) -> &'static str {
    match sort {
        sort::TERM => "e",
        sort::TYPE => "A",
        sort::NAME => "x",
        sort::TYPEVAR => "X",
        sort::OPERATOR => "op",
        _ => "t",
    }
}
