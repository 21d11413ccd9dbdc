//! Reads one type or term as a query would, to learn whether a workbook can say it.

use super::Workbook;
use super::resolve::{Resolver, Site};
use crate::limits::Limits;
use crate::search::Solver;
use crate::syntax::lex_in;
use crate::term::{Id, Sort};

/// What `text` means after `declarations`, unless a query would reject it.
pub(crate) fn reread(
    declarations: &str,
    text: &str,
    sort: Sort,
    solver: &mut Solver,
) -> Option<Id> {
    let (workbook, calculus) =
        (Workbook::parse(&format!("{declarations}read {text}")), solver.calculus.clone());
    let (source, index) = (&*workbook.0, workbook.0.entries.len() - 1);
    let tokens = lex_in(calculus.dialect, &source.text, source.body(index), false).ok()?;
    // The store has been paid for by earlier searches.
    let limits = Limits { steps: u64::MAX, ..solver.limits.clone() };
    let mut resolver = Resolver::new(source, &calculus, &limits, &mut solver.store);
    let mut parser = resolver.parser(&tokens, source.body(index), calculus.dialect);
    let tree = parser.of_sort(sort).and_then(|tree| parser.expect_end().map(|()| tree)).ok()?;
    resolver.tree(tree, Site::Workbook(index), &[]).ok().filter(|_| resolver.unbound_type.is_none())
}
