//! Equivalence by laws, on egg. The query's own judgments give each verdict; the laws only explain
//! one, and propose a smaller type.

mod connect;
mod egraph;
mod names;
mod rewriter;
mod shuffle;
mod simplify;

use crate::derivation::Derivation;
use crate::limits::{Stop, deep};
use crate::rules::Rewriting;
use crate::search::Solver;
use crate::syntax::{Mark, Printer, Style, Text, print_term};
use crate::term::{Id, Meta, Store, sort};
use crate::workbook::Spelling;
use names::Names;
use rewriter::{Rewrite, Rewriter};

/// No chain is looked for between larger types than this, since each step prints them whole.
const LARGEST_CHAINED: usize = 5000;

/// The conditions of laws, and the checks on a chain, each get this fraction of the search's steps.
const SHARE_OF_STEPS: u64 = 8;

/// The laws that rewrite one type into another.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chain {
    /// The type that it starts from.
    pub start: Text,
    /// Empty if the two types are the same, or if no chain was found.
    pub steps: Vec<ChainStep>,
    /// Whether the steps lead to the other type. A bounded search may miss a chain that exists.
    pub found: bool,
}

/// One use of a law, in either direction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ChainStep {
    /// The law's name.
    pub law: String,
    /// The whole type, with the part that is rewritten marked as a [`Mark::Redex`].
    pub before: Text,
    /// The whole type, with what that part becomes marked.
    pub after: Text,
}

impl Derivation {
    /// Gives `simplify` its second type: the smallest that the laws find and the query accepts.
    pub(crate) fn propose_smallest(&mut self) -> Result<(), Stop> {
        if self.question.query.rewriting != Some(Rewriting::Smallest) {
            return Ok(());
        }
        let (judgment, written) = (self.goal.judgment, self.goal.inputs[0]);
        let [start] = self.with_uniform_names([written]);
        let smallest =
            on_a_budget(&mut self.solver, |solver| Rewriter::new(solver).simplify(start).end);
        self.goal = self
            .solver
            .goal(judgment, &[written, if smallest == start { written } else { smallest }]);
        if self.solver.solve(self.goal)?.is_empty() {
            self.goal = self.solver.goal(judgment, &[written, written]);
        }
        Ok(())
    }

    fn with_uniform_names<const N: usize>(&mut self, types: [Id; N]) -> [Id; N] {
        let mut names = Names::avoiding([&types[..], &[self.solver.context]].concat());
        types.map(|ty| names.uniform(&mut self.solver.store, ty, 0))
    }

    /// For `equiv` and `simplify`, the laws that rewrite the first type into the second or into
    /// the answer. Each call searches anew, and a query that does not hold has no steps.
    pub fn chain(&mut self, style: Style) -> Option<Chain> {
        let rewriting = self.question.query.rewriting.filter(|_| self.by_hand.is_none())?;
        let [from, to] = self.with_uniform_names([self.goal.inputs[0], self.goal.inputs[1]]);
        let steps = self
            .rewrites(rewriting, from, to)
            .and_then(|rewrites| self.steps(from, &rewrites, style));
        let start = self.abbreviated(from, style);
        Some(Chain {
            start: print_term(&self.solver.calculus.grammar, &self.solver.store, start, style),
            found: steps.is_some(),
            steps: steps.unwrap_or_default(),
        })
    }

    fn rewrites(&mut self, rewriting: Rewriting, from: Id, to: Id) -> Option<Vec<Rewrite>> {
        let is_small = [from, to].iter().all(|ty| self.solver.store.size(*ty) <= LARGEST_CHAINED);
        if self.answers.is_empty() || !is_small {
            return (from == to && !self.answers.is_empty()).then(Vec::new);
        }
        on_a_budget(&mut self.solver, |solver| {
            let mut rewriter = Rewriter::new(solver);
            let route = (rewriting == Rewriting::Smallest).then(|| rewriter.simplify(from));
            rewriter.refuel();
            let retraced =
                route.filter(|route| route.end == to).and_then(|route| rewriter.retrace(&route));
            let rewrites = retraced.or_else(|| rewriter.connect(from, to))?;
            Some(rewriter.shortened(from, rewrites))
        })
    }

    /// Gives nothing if the query refutes a step, as it may where a variant inherits a law that it breaks.
    fn steps(&mut self, start: Id, rewrites: &[Rewrite], style: Style) -> Option<Vec<ChainStep>> {
        let (judgment, mut types) = (self.goal.judgment, vec![start]);
        for rewrite in rewrites {
            types.push(self.solver.store.replace_at(
                types[types.len() - 1],
                &rewrite.at,
                rewrite.to,
            ));
        }
        let refutation = on_a_budget(&mut self.solver, |solver| {
            let verdicts = types.windows(2).map_while(|pair| solver.holds(judgment, pair).ok());
            verdicts.into_iter().find(|holds| !holds)
        });
        let mut room = self.solver.limits.output;
        let step = |(rewrite, pair): (&Rewrite, &[Id])| {
            let [before, after] =
                [pair[0], pair[1]].map(|ty| self.marked_at(ty, &rewrite.at, style));
            room = room.checked_sub(before.string.len() + after.string.len())?;
            Some(ChainStep { law: self.calculus().laws[rewrite.law].name.clone(), before, after })
        };
        if refutation.is_some() {
            None
        } else {
            rewrites.iter().zip(types.windows(2)).map(step).collect()
        }
    }

    /// Not as the user spelled it, since an alias or a record of several fields would hide the
    /// structure that a law rewrites.
    fn abbreviated(&mut self, ty: Id, style: Style) -> Id {
        Spelling::default().fold(
            ty,
            style,
            &mut self.solver.store,
            &self.solver.calculus.abbreviations,
        )
    }

    fn marked_at(&mut self, ty: Id, at: &[usize], style: Style) -> Text {
        let store = &mut self.solver.store;
        let hole =
            store.make_meta(&Meta { name: "[]", sort: sort::TYPE, guard: None, display: "[]" });
        let (part, around) = (store.part_at(ty, at), store.replace_at(ty, at, hole));
        let (part, around) = (self.abbreviated(part, style), self.abbreviated(around, style));
        let [term, pattern] =
            filled(&mut self.solver.store, around, hole, part).unwrap_or([ty, Id::NONE]);
        Printer::new(
            &self.solver.calculus.grammar,
            &self.solver.store,
            style,
            &[(hole, Mark::Redex)],
        )
        .focused()
        .term(term, pattern)
    }
}

/// `around` with `part` in its hole, and a pattern that has only the way down to the hole.
fn filled(store: &mut Store, around: Id, hole: Id, part: Id) -> Option<[Id; 2]> {
    if around == hole {
        return Some([part, hole]);
    }
    let (slot, inner) = store
        .children(around)
        .enumerate()
        .find_map(|(slot, kid)| Some((slot, deep(|| filled(store, kid, hole, part))?)))?;
    let whole = store.map(around, |_, index, kid| if index == slot { inner[0] } else { kid });
    let pattern = store.map(around, |_, index, _| if index == slot { inner[1] } else { Id::NONE });
    Some([whole, pattern])
}

/// Runs `work` on a share of the steps, which the query's own budget does not pay for.
fn on_a_budget<T>(solver: &mut Solver, work: impl FnOnce(&mut Solver) -> T) -> T {
    let budget = solver.lend_budget(solver.limits.steps / SHARE_OF_STEPS);
    let result = work(solver);
    solver.restore_budget(budget);
    result
}
