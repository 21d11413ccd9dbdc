//! Builds the paper's derivation that an algorithmic rule stands for.
//!
//! The expansion names only rules. Their instances are found by matching what is known, from the
//! premises up and from the conclusion down, until every formula is known.

use super::{Basis, Derivation, NodeId, Status, Step, Subject, View};
use crate::rules::{Bindings, Formula, Kind, Proof, RuleId};
use crate::term::Id;

/// One node of the expansion. Its children come before it.
struct Cell {
    /// A place is [`Id::NONE`] until it is known.
    formula: Formula,
    content: Content,
}

enum Content {
    Known(NodeId),
    /// To be searched once its inputs are known.
    Search {
        negated: bool,
    },
    Rule {
        rule: RuleId,
        patterns: Vec<Formula>,
        children: Vec<usize>,
        bindings: Bindings,
    },
}

impl Derivation {
    /// Gives nothing if the expansion does not fit, which is a mistake in the rule.
    pub(super) fn expansion(
        &mut self,
        rule: RuleId,
        conclusion: Formula,
        premises: &[NodeId],
    ) -> Option<NodeId> {
        let (calculus, mut cells) = (self.solver.calculus.clone(), Vec::new());
        let root = self.add_cells(
            calculus.rule(rule).expands.as_ref()?,
            &conclusion,
            false,
            premises,
            &mut cells,
        )?;
        if !matches!(cells[root].content, Content::Known(_)) {
            cells[root].formula = conclusion;
        }
        let progress = |cells: &[Cell]| -> usize {
            let bound = |cell: &Cell| {
                if let Content::Rule { bindings, .. } = &cell.content {
                    bindings.0.len()
                } else {
                    0
                }
            };
            cells
                .iter()
                .map(|cell| {
                    bound(cell)
                        + cell.formula.places.iter().filter(|place| **place != Id::NONE).count()
                })
                .sum()
        };
        loop {
            let before = progress(&cells);
            (0..cells.len()).try_for_each(|index| self.propagate(&mut cells, index))?;
            if progress(&cells) == before {
                break;
            }
        }
        let mut nodes = Vec::new();
        for Cell { formula, content } in cells {
            nodes.push(match content {
                Content::Known(node) => node,
                Content::Rule { rule, children, bindings, .. }
                    if !formula.places.contains(&Id::NONE) =>
                {
                    let premises: Vec<NodeId> =
                        children.into_iter().map(|child| nodes[child]).collect();
                    let step = Step { basis: Basis::Rule(rule), bindings, premises };
                    self.restated(&formula, &step.premises)
                        .unwrap_or_else(|| self.given(formula, Status::Holds, View::Paper, step))
                }
                _ => return None,
            });
        }
        nodes.pop()
    }

    /// `wanted` is the formula that the cell must conclude, as a pattern or a term.
    fn add_cells(
        &mut self,
        proof: &Proof,
        wanted: &Formula,
        negated: bool,
        premises: &[NodeId],
        cells: &mut Vec<Cell>,
    ) -> Option<usize> {
        let calculus = self.solver.calculus.clone();
        let mut formula =
            Formula { judgment: wanted.judgment, places: vec![Id::NONE; wanted.places.len()] };
        let content = match proof {
            Proof::Premise(index) => {
                formula = self.node(premises[*index]).formula.clone();
                Content::Known(premises[*index])
            }
            Proof::Search => Content::Search { negated },
            Proof::Rule(name, proofs) => {
                let rule = calculus.rule_named(name)?;
                let written = calculus.program.code[rule.index()].formulas.iter();
                let patterns: Vec<Formula> =
                    written.map(|pattern| self.viewed(pattern.clone(), View::Paper)).collect();
                let parts = proofs.iter().zip(&patterns).zip(&calculus.rule(rule).premises);
                let children = parts.map(|((proof, pattern), premise)| {
                    self.add_cells(proof, pattern, premise.negated, premises, cells)
                });
                let children = children.collect::<Option<_>>()?;
                let ambient =
                    calculus.rule(rule).ambient.map(|context| (context, self.solver.context));
                (patterns.last()?.judgment == wanted.judgment).then_some(())?;
                Content::Rule {
                    rule,
                    patterns,
                    children,
                    bindings: Bindings(ambient.into_iter().collect()),
                }
            }
        };
        (formula.judgment == wanted.judgment).then_some(())?;
        cells.push(Cell { formula, content });
        Some(cells.len() - 1)
    }

    fn propagate(&mut self, cells: &mut [Cell], index: usize) -> Option<()> {
        let (earlier, [Cell { formula: own, content }, ..]) = cells.split_at_mut(index) else {
            return None;
        };
        match content {
            Content::Known(_) => {}
            Content::Search { negated } => {
                if self
                    .calculus()
                    .judgment(own.judgment)
                    .inputs()
                    .all(|place| own.places[place] != Id::NONE)
                {
                    let node = self.searched(own, *negated)?;
                    *own = self.node(node).formula.clone();
                    *content = Content::Known(node);
                }
            }
            Content::Rule { patterns, children, bindings, .. } => {
                // Premises go first, since they fix the names of the variables that a rule opens.
                for (position, pattern) in patterns.iter().enumerate() {
                    let formula = children
                        .get(position)
                        .map_or(&mut *own, |child| &mut earlier[*child].formula);
                    for (pattern, place) in pattern.places.iter().zip(&mut formula.places) {
                        match *place {
                            Id::NONE => {
                                *place = self
                                    .solver
                                    .store
                                    .evaluate(*pattern, bindings)
                                    .unwrap_or_default()
                            }
                            term => {
                                self.solver.store.matches(*pattern, term, bindings).then_some(())?
                            }
                        }
                    }
                }
            }
        }
        Some(())
    }

    fn searched(&mut self, formula: &Formula, negated: bool) -> Option<NodeId> {
        let (goal, view) = (self.goal_of(formula), View::Paper);
        let step = if matches!(self.calculus().judgment(formula.judgment).kind, Kind::Primitive(_))
        {
            Step::bare(Basis::Condition, Vec::new())
        } else if negated {
            Step::bare(Basis::Negation, vec![self.derived(goal, view)])
        } else {
            let answers = self.solver.solve(goal).inspect_err(|_| self.meter.has_gaps = true);
            let answer = answers.ok()?.into_iter().find(|answer| {
                let found = self.formula_of(goal, *answer, view);
                formula.places.iter().zip(found.places).all(|(known, found)| {
                    *known == Id::NONE || self.solver.store.same(*known, found)
                })
            });
            return Some(self.node_for(Subject::Proved(goal, answer?), view));
        };
        let node = self.given(formula.clone(), Status::Holds, view, step);
        self.node_mut(node).negated = negated;
        Some(node)
    }
}
