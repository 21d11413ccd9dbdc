//! Declarations that a calculus's own rules refuse, by its judgments that are marked `refuses`.

use super::Statement;
use super::resolve::Resolver;
use crate::error::Fault;
use crate::rules::Segment;
use crate::search::Solver;
use crate::syntax::{Style, print_term};
use crate::term::Id;

/// The mistake that the rules find in a `nominal` statement. A search that is stopped finds none.
pub(super) fn refused_declaration(statement: &Statement, solver: &mut Solver) -> Option<Fault> {
    let (calculus, limits) = (solver.calculus.clone(), solver.limits.clone());
    if statement.keyword() != "nominal" || !calculus.checks_declarations() {
        return None;
    }
    let mut resolver = Resolver::new(&statement.source, &calculus, &limits, &mut solver.store);
    // A statement that cannot be resolved adds no entry, and an earlier one is not to be blamed.
    let before = resolver.context(statement.index).ok()?;
    let context = resolver.context(statement.index + 1).ok().filter(|it| *it != before)?;
    let message = refusal(solver, context)?;
    Some(Fault::new(statement.source.body(statement.index), message))
}

/// Why the rules refuse the last entry of `context`, if they do.
pub(crate) fn refusal(solver: &mut Solver, context: Id) -> Option<String> {
    let calculus = solver.calculus.clone();
    calculus.judgment_ids().find_map(|(id, judgment)| {
        let message = judgment.refuses.as_ref()?;
        let answer = *solver.solve(solver.goal_in(id, context, &[])).ok()?.first()?;
        let outputs = solver.store.untuple(answer, judgment.outputs().count());
        let metas = judgment.outputs().map(|place| judgment.places[place].meta);
        let found: Vec<(Id, Id)> = metas.zip(outputs).collect();
        let words = message.0.iter().map(|segment| match segment {
            Segment::Text(text) => text.clone(),
            Segment::Meta(meta) => {
                let term = found.iter().find(|(it, _)| it == meta).map_or(context, |it| it.1);
                print_term(&calculus.grammar, &solver.store, term, Style::portable()).string
            }
        });
        Some(words.collect())
    })
}
