//! Repairs that come from a user's own grammar, which no standard repair can know: one of its
//! constructs is put around a term or taken away, or has its two parts swapped, joined or parted.

use super::Candidate;
use super::draft::Splice;
use super::scene::Scene;
use super::wording::{COST_UNIT, TERM_WIDTH};
use crate::derivation::Derivation;
use crate::syntax::{AstId, Charset, Style};
use crate::term::{Construct, Id, Op, Provenance, op};

/// This many terms near the failure are edited, with this many constructs, in this many ways.
const MOST_TERMS: usize = 12;
const MOST_CONSTRUCTS: usize = 32;
const MOST_EDITS: usize = 12;

/// Stands for a part, in the printed text of a construct.
const HOLE: &str = "hole";

struct Former<'a> {
    derivation: &'a mut Derivation,
    scene: &'a Scene,
    style: Style,
    candidates: Vec<Candidate>,
}

pub(super) fn reformings(
    scene: &Scene,
    derivation: &mut Derivation,
    style: Style,
) -> Vec<Candidate> {
    let signature = derivation.solver.store.signature.clone();
    let own = signature.ops().filter(|(_, construct)| is_simple(construct));
    let own: Vec<(Op, &Construct)> = own.take(MOST_CONSTRUCTS).collect();
    if own.is_empty() {
        return Vec::new();
    }
    let roots: Vec<_> = scene.sites.iter().take(2).map(|site| site.tree).collect();
    let mut near = scene.suspects(derivation, &roots);
    near.retain(|(tree, _)| {
        let term = derivation.question.ast[*tree].resolved;
        term != Id::NONE && derivation.is_program(term) && scene.span(derivation, *tree).is_some()
    });
    let mut former = Former { derivation, scene, style, candidates: Vec::new() };
    for (tree, distance) in near.into_iter().take(MOST_TERMS) {
        for (op, construct) in &own {
            former.edit(tree, distance, *op, construct);
        }
    }
    former.candidates.sort_by_key(|candidate| candidate.cost);
    former.candidates.truncate(MOST_EDITS);
    former.candidates
}

/// A user's construct of one or two parts, which are of its own sort and bind nothing.
fn is_simple(construct: &Construct) -> bool {
    construct.provenance == Provenance::User
        && (1..=2).contains(&construct.slots.len())
        && construct.binders.is_empty()
        && construct.slots.iter().all(|slot| !slot.inert && slot.sort == construct.sort)
}

impl Former<'_> {
    fn edit(&mut self, tree: AstId, distance: u32, op: Op, construct: &Construct) -> Option<()> {
        let (ast, span) = (&self.derivation.question.ast, self.scene.span(self.derivation, tree)?);
        let (node, workbook) = (ast[tree].clone(), self.scene.query.workbook());
        let spans: Option<Vec<_>> =
            node.kids().iter().map(|kid| self.scene.span(self.derivation, *kid)).collect();
        let terms: Vec<Id> = node.kids().iter().map(|kid| ast[*kid].resolved).collect();
        let cost = |declared: u32| declared * COST_UNIT + 2 * distance;
        match (&terms[..], spans.as_deref()) {
            (&[inner], Some([kept])) if node.op == op => {
                let around = [span.start..kept.start, kept.end..span.end];
                let splices = around.into_iter().zip(["(".into(), ")".into()]).collect();
                self.propose("unwrap", (inner, node.resolved), splices, cost(4));
            }
            (&[first, second], Some([left, right])) if node.op == op => {
                let text =
                    |span: &std::ops::Range<usize>| format!("({})", &workbook.text()[span.clone()]);
                let splices = vec![(left.clone(), text(right)), (right.clone(), text(left))];
                let gaps = [span.start..left.start, left.end..right.start, right.end..span.end];
                let apart = gaps.into_iter().zip(["(", ") (", ")"].map(String::from)).collect();
                let says = format!("pass the parts of {} one by one", self.quoted(node.resolved));
                let (kind, cost_apart) = ("part".into(), cost(3));
                self.candidates.push(Candidate { kind, says, splices: apart, cost: cost_apart });
                if let Some(swapped) = self.built(op, construct, &[second, first]) {
                    self.propose("swap", (swapped, node.resolved), splices, cost(3));
                }
            }
            (_, Some([_, last])) if construct.slots.len() == 2 => {
                // `f a b` for `f (a, b)`: the two last operands stand side by side.
                let ast = &self.derivation.question.ast;
                let inner = Some(&ast[node.kids()[0]]).filter(|it| it.op == node.op)?;
                let before = *inner.kids().last()?;
                let (first, earlier) =
                    (ast[before].resolved, self.scene.span(self.derivation, before)?);
                workbook.text().get(earlier.end..last.start)?.trim().is_empty().then_some(())?;
                let joined = self.built(op, construct, &[first, terms[1]])?;
                let places =
                    [earlier.start..earlier.start, earlier.end..last.start, last.end..last.end];
                let splices = places.into_iter().zip(self.pieces(op, 2)?).collect();
                let says = format!("pass {} as one argument", self.quoted(joined));
                self.candidates.push(Candidate {
                    kind: "join".into(),
                    says,
                    splices,
                    cost: cost(3),
                });
            }
            _ => {}
        }
        let wrapped = self.built(op, construct, &[node.resolved])?;
        let places = [span.start..span.start, span.end..span.end];
        let splices = places.into_iter().zip(self.pieces(op, 1)?).collect();
        self.propose("wrap", (wrapped, node.resolved), splices, cost(4));
        Some(())
    }

    /// The construct of these parts, if they are of its sorts and it is not known to have no type.
    fn built(&mut self, op: Op, construct: &Construct, parts: &[Id]) -> Option<Id> {
        let store = &mut self.derivation.solver.store;
        let fit = parts.len() == construct.slots.len()
            && parts.iter().zip(&construct.slots).all(|(part, slot)| {
                *part != Id::NONE && store.signature.is_within(store.sort(*part), slot.sort)
            });
        let term = fit.then(|| store.build(op, parts))?;
        let types = self.derivation.types(term, self.scene.context(self.derivation));
        types.is_none_or(|types| !types.is_empty()).then_some(term)
    }

    /// The text before, between and after the parts of a construct, with all the parentheses that
    /// could be needed.
    fn pieces(&mut self, op: Op, count: usize) -> Option<Vec<String>> {
        let store = &mut self.derivation.solver.store;
        let holes = vec![store.named(op::NAME, HOLE); count];
        let term = store.build(op, &holes);
        let printed =
            self.derivation.print(term, Style { unfold: true, ..Style::new(Charset::Ascii) });
        let text = format!("({})", printed.string.replace(HOLE, &format!("({HOLE})")));
        Some(Vec::from_iter(text.split(HOLE).map(String::from))).filter(|it| it.len() == count + 1)
    }

    fn propose(&mut self, kind: &str, (new, old): (Id, Id), splices: Vec<Splice>, cost: u32) {
        let says = format!("write {} for {}", self.quoted(new), self.quoted(old));
        self.candidates.push(Candidate { kind: kind.into(), says, splices, cost });
    }

    fn quoted(&mut self, term: Id) -> String {
        self.derivation.quoted(term, self.style.within(TERM_WIDTH))
    }
}
