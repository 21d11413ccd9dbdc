//! Reads one type or term as a query would, to learn whether a workbook can say it.

use super::Workbook;
use super::resolve::{Resolver, Site};
use crate::limits::Limits;
use crate::search::Solver;
use crate::syntax::Place;
use crate::term::{Id, Sort};

/// What `text` means after `declarations`, unless a query would reject it.
pub(crate) fn reread(
    declarations: &str,
    text: &str,
    sort: Sort,
    solver: &mut Solver,
) -> Option<Id> {
    let (workbook, calculus) =
        (Workbook::parse(&format!("{declarations}infer {text}")), solver.calculus.clone());
    let (source, index) = (&*workbook.0, workbook.0.entries.len() - 1);
    let tokens = calculus.grammar.lexicon.lex(&source.text, source.body(index)).ok()?;
    // The store has been paid for by earlier searches.
    let limits = Limits { steps: u64::MAX, ..solver.limits.clone() };
    let mut resolver = Resolver::new(source, &calculus, &limits, &mut solver.store);
    let (text, site) = ((&*source.text, source.body(index)), Site::Workbook(index));
    let tree =
        resolver.parse(text, &tokens, (Place::Query, site), |parser| parser.whole(sort)).ok()?;
    resolver.tree((tree, sort), site, &[]).ok().filter(|_| resolver.unbound_type.is_none())
}
