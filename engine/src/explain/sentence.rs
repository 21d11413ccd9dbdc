//! Puts the rule authors' messages along a path together into one sentence:
//! what went wrong (`else`), where (`in`), and the cause (`fails`).

use crate::derivation::{Basis, Derivation, NodeId, Status, Subject, View};
use crate::error::closest;
use crate::graph::TermId;
use crate::limits::deep;
use crate::rules::{Bindings, Formula, JudgmentId, Message, RuleId, Segment};
use crate::search::Solver;
use crate::syntax::Style;
use crate::term::{Id, Shape, op, sort};

/// A term in a sentence is elided to this many columns. A type gets more, since it is not underlined.
const TERM_WIDTH: usize = 48;
const TYPE_WIDTH: usize = 88;

/// Of more places than this, the middle ones are left out.
const MOST_PLACES_NAMED: usize = 6;

/// After `neither` or `nor`, this many links of a chain are named one by one.
const MOST_ALTERNATIVES: usize = 12;

/// A near label is sought in this many goals from the cause up, in types below this size.
const GOALS_WITH_LABELS: usize = 16;
const LARGEST_WITH_LABELS: usize = 1000;

#[derive(Default)]
struct Parts {
    /// The innermost `else`, and the judgment of the rule that has it.
    headline: Option<(String, JudgmentId)>,
    places: Vec<(String, RuleId)>,
    /// Whether the headline belongs to the cause itself.
    explains_cause: bool,
}

impl Derivation {
    pub(super) fn sentence(&mut self, path: &[NodeId], style: Style) -> String {
        let query = self
            .query_nodes(path.first().map(|root| self.node(*root).view).unwrap_or_default())
            .first()
            .copied();
        match self.graph.stuck_term() {
            Some(term) => {
                let stuck = self.print_configuration(term, style.within(TERM_WIDTH));
                let opening = format!("reduction gets stuck at `{stuck}`");
                self.compose(Some(opening), path, style)
            }
            None => self.compose(
                None,
                &query.into_iter().chain(path.iter().copied()).collect::<Vec<_>>(),
                style,
            ),
        }
    }

    /// Why a node fails, in one sentence.
    pub fn reason(&mut self, node: NodeId, style: Style) -> String {
        self.on_allowance(|this| {
            if let Some(reason) = this.reason_by_hand(node, style) {
                return reason;
            }
            let path = this.descend(node);
            this.compose(None, &path, style)
        })
    }

    fn compose(&mut self, opening: Option<String>, path: &[NodeId], style: Style) -> String {
        let style = style.within(TYPE_WIDTH);
        let gloss = self.glossed(path);
        let told = gloss.as_ref().map_or(path, |(index, _)| &path[..=*index]);
        let Some((&cause, owners)) = told.split_last() else {
            return "The query has no derivation.".into();
        };
        let mut parts = Parts::default();
        for owner in owners {
            self.note(*owner, style, &mut parts);
        }
        let is_goal = matches!(self.node(cause).subject, Subject::Failed(_));
        let has_words =
            self.own_words(cause, style).is_some() || self.step(cause).basis == Basis::Cycle;
        let is_refused = self.refusal(cause, style).is_some();
        let is_cut_short = self.step(cause).basis == Basis::Unexplored;
        let cause_text = match gloss {
            Some((_, (gloss, bindings))) => Some(self.fill(&gloss.says, &bindings, style)),
            None => (!parts.explains_cause || (is_goal && has_words) || is_refused || is_cut_short)
                .then(|| self.cause(cause, style)),
        };
        let headline = parts.headline.map(|(text, _)| text);
        let cause_text = cause_text.filter(|text| Some(text) != headline.as_ref());
        let mut places: Vec<String> = parts.places.into_iter().map(|(place, _)| place).collect();
        if places.len() > MOST_PLACES_NAMED {
            places.splice(2..places.len() - 2, ["and further in".to_string()]);
        }
        let detail = places.into_iter().chain(cause_text).collect::<Vec<_>>().join(", ");
        let clauses = opening
            .into_iter()
            .chain(headline)
            .chain(Some(detail).filter(|detail| !detail.is_empty()));
        let text = clauses.collect::<Vec<_>>().join(": ");
        let hint = self.hint(cause).or_else(|| self.near_label(path, &text));
        capitalized(&text) + hint.as_deref().unwrap_or(".")
    }

    /// Takes in what the failed premise of `owner` says.
    fn note(&mut self, owner: NodeId, style: Style, parts: &mut Parts) {
        let (step, calculus) = (self.step(owner).clone(), self.solver.calculus.clone());
        let Basis::Rule(id) = step.basis else { return };
        let rule = calculus.rule(id);
        let Some((premise, failed)) = rule.premises.iter().zip(&step.premises).next_back() else {
            return;
        };
        parts.explains_cause = premise.otherwise.is_some();
        if let Some(message) = &premise.otherwise {
            parts.headline = Some((self.fill(message, &step.bindings, style), rule.judgment()));
            parts.places.clear();
        } else if parts
            .headline
            .as_ref()
            .is_some_and(|(_, owner)| *owner == self.searched_formula(*failed).judgment)
        {
            // The path is back in the headline's own judgment, so a subterm has a fault of its own.
            *parts = Parts::default();
        }
        let Some(message) = &premise.within else { return };
        let label = self.label_in(message, &step.bindings);
        match (parts.places.last_mut(), label) {
            (Some((place, earlier)), Some(label)) if *earlier == id && place.ends_with('`') => {
                place.insert_str(place.len() - 1, &format!(".{}", self.solver.store.text(label)));
            }
            _ => parts.places.push((self.fill(message, &step.bindings, style), id)),
        }
    }

    /// A node's formula in the judgment that was searched, whatever it is shown as.
    pub(crate) fn searched_formula(&mut self, node: NodeId) -> Formula {
        match self.node(node).subject {
            Subject::Failed(goal) => self.formula_of(goal, Id::NONE, View::Search),
            _ => self.node(node).formula.clone(),
        }
    }

    /// What a failed node means, in its judgment's words if it has them.
    pub fn cause(&mut self, node: NodeId, style: Style) -> String {
        let (step, stated) = (self.step(node).clone(), self.conclusion(node, style).string);
        match (step.basis, step.premises.first()) {
            (Basis::Mismatch, Some(found)) => self.other_type(node, style).unwrap_or_else(|| {
                format!(
                    "`{stated}` is needed, but the rules give `{}`",
                    self.conclusion(*found, style)
                )
            }),
            (Basis::Negation, Some(found)) => {
                format!("`{}` holds, and must not", self.conclusion(*found, style))
            }
            (Basis::Condition, ..) => format!("`{stated}` does not hold"),
            (Basis::Unexplored, ..) => format!(
                "the explanation stops at `{stated}`, at the limit on output; --max-output raises it"
            ),
            (Basis::Cycle, ..) => self.cycle(node, &stated, style),
            _ => self
                .refusal(node, style)
                .or_else(|| self.own_words(node, style))
                .unwrap_or_else(|| format!("no rule gives `{stated}`")),
        }
    }

    /// If a term was found to have one type, where the premise `node` has another: those two.
    pub(crate) fn mismatched_types(&mut self, node: NodeId) -> Option<[Id; 2]> {
        let step = self.step(node);
        let found = step.premises.first().copied().filter(|_| step.basis == Basis::Mismatch)?;
        let (&[found], &[needed]) = (&self.results(found)[..], &self.results(node)[..]) else {
            return None;
        };
        let store = &self.solver.store;
        let is_type =
            |it: &Id| *it != Id::NONE && store.signature.is_within(store.sort(*it), sort::TYPE);
        Some([found, needed]).filter(|both| both.iter().all(is_type))
    }

    fn other_type(&mut self, node: NodeId, style: Style) -> Option<String> {
        let (term, [found, needed]) = (self.term_subject(node)?, self.mismatched_types(node)?);
        let is_shape = !self.solver.store.metas(needed).is_empty();
        let [term, found, needed] = [term, found, needed].map(|it| self.quoted(it, style));
        let form = if is_shape { "one of the form " } else { "" };
        Some(format!("{term} has the type {found}, where {form}{needed} is needed"))
    }

    /// The author's words, if a node's rule fails it on purpose.
    pub fn refusal(&mut self, node: NodeId, style: Style) -> Option<String> {
        let (step, calculus) = (self.step(node).clone(), self.solver.calculus.clone());
        let Basis::Rule(rule) = step.basis else { return None };
        let message = calculus.rule(rule).refusal.as_ref()?;
        let applies = step.premises.iter().all(|premise| self.status(*premise) == Status::Holds);
        applies.then(|| self.fill(message, &step.bindings, style))
    }

    /// The author's words, if a rule that fails on purpose keeps a term of the graph from stepping.
    pub fn refused_step(&mut self, term: TermId, style: Style) -> Option<String> {
        self.on_allowance(|this| {
            let (stuck, _) = this.term_at(term)?;
            let failure = this.failed_step(stuck, View::Paper)?;
            let cause = this.descend(failure).pop()?;
            this.refusal(cause, style)
        })
    }

    fn cycle(&mut self, node: NodeId, stated: &str, style: Style) -> String {
        let step = self.cycle_at(node).map(|attempt| self.step(attempt).clone());
        let Some((Basis::Rule(rule), Some(&needed))) =
            step.as_ref().map(|step| (step.basis, step.premises.last()))
        else {
            return format!("the rules go round in a cycle at `{stated}`");
        };
        let again = self.conclusion(needed, style).string;
        let judgment = self.searched_formula(needed).judgment;
        let (judgment, rule) =
            (self.calculus().judgment(judgment), self.calculus().rule_name(rule));
        let cycle = format!(
            "the rules go round in a cycle: {} needs `{again}`, which is already being derived",
            crate::syntax::visible(rule)
        );
        if judgment.outputs().count() > 0 {
            return cycle;
        }
        format!(
            "{cycle}. If a goal that is met again should hold, declare `{}` to be `coinductive`",
            judgment.name
        )
    }

    fn own_words(&mut self, node: NodeId, style: Style) -> Option<String> {
        let (goal, calculus) = (self.searched_formula(node), self.solver.calculus.clone());
        let judgment = calculus.judgment(goal.judgment);
        judgment.fails.iter().rev().find_map(|(shape, message)| {
            let mut bindings = Bindings::default();
            let fits = self.fits_goal(shape, &goal, &mut bindings);
            (fits && self.meets_guards(&bindings)).then(|| self.fill(message, &bindings, style))
        })
    }

    pub(crate) fn meets_guards(&mut self, bindings: &Bindings) -> bool {
        let calculus = self.solver.calculus.clone();
        bindings.0.iter().all(|(meta, term)| {
            let guard =
                self.solver.store.meta(*meta).and_then(|meta| calculus.judgment_named(meta.guard?));
            guard.is_none_or(|guard| {
                self.on_allowance(|this| this.solver.holds(guard, &[*term])) == Ok(true)
            })
        })
    }

    /// If the sentence ends at a label that is missing: a clause for the one that was likely meant.
    fn near_label(&self, path: &[NodeId], sentence: &str) -> Option<String> {
        let (store, goals) = (&self.solver.store, path.iter().rev().take(GOALS_WITH_LABELS));
        let is_small = |it: &Id| *it != Id::NONE && store.size(*it) < LARGEST_WITH_LABELS;
        let subjects = goals.flat_map(|node| self.subjects(*node)).filter(is_small);
        let subjects = subjects.filter(|it| store.sort(*it) != sort::TERM);
        let names =
            subjects.flat_map(|it| store.names(it)).filter(|it| store.sort(*it) == sort::NAME);
        let labels: Vec<&str> = names.map(|name| store.text(name)).collect();
        let (before, after) = sentence.rsplit_once('`')?;
        let (_, missing) = before.rsplit_once('`')?;
        // A label that is named as a place, before the cause, is not missing.
        let is_missing = labels.contains(&missing) && !after.contains(',');
        let near = closest(missing, labels).filter(|_| is_missing)?;
        Some(format!("; the nearest label is `{}`.", crate::syntax::visible(near)))
    }

    /// The labels of the fields that a path goes into.
    pub(crate) fn labels_along(&mut self, path: &[NodeId]) -> Vec<Id> {
        let calculus = self.solver.calculus.clone();
        let label = |node: &NodeId| {
            let step = self.step(*node).clone();
            let Basis::Rule(rule) = step.basis else { return None };
            let failed = calculus.rule(rule).premises.get(step.premises.len().checked_sub(1)?)?;
            self.label_in(failed.within.as_ref()?, &step.bindings)
        };
        path.iter().filter_map(label).collect()
    }

    fn label_in(&self, place: &Message, bindings: &Bindings) -> Option<Id> {
        bindings.get(place.metas().next()?).filter(|it| self.solver.store.sort(*it) == sort::NAME)
    }

    fn hint(&self, cause: NodeId) -> Option<String> {
        let store = &self.solver.store;
        let is_about = |name: Id| {
            self.node(cause)
                .formula
                .places
                .iter()
                .any(|place| *place == name || store.children(*place).nth(1) == Some(name))
        };
        self.question
            .spelling
            .hints
            .iter()
            .find(|(name, _)| is_about(*name))
            .map(|(_, hint)| if hint.is_empty() { ".".into() } else { hint.clone() })
    }

    /// A type reads as a noun by itself. Anything else is set off by backticks.
    pub(crate) fn quoted(&mut self, term: Id, style: Style) -> String {
        let store = &self.solver.store;
        if !store.signature.is_within(store.sort(term), sort::TYPE) {
            let width = style.width.map(|width| width.min(TERM_WIDTH));
            return format!("`{}`", self.print(term, Style { width, ..style }));
        }
        let folded = self.fold(term, style);
        let is_small = self.solver.store.size(folded) < LARGEST_WITH_LABELS;
        match is_small.then(|| self.unbounded(folded)).filter(|it| *it != folded) {
            Some(plain) => self.print(plain, Style { unfold: true, ..style }).string,
            None => self.print(term, style).string,
        }
    }

    /// Without the bounds that a quantifier gets where the user writes none.
    fn unbounded(&mut self, ty: Id) -> Id {
        let kids: Vec<Id> = self.solver.store.children(ty).collect();
        let inner: Vec<Id> = kids.iter().map(|kid| deep(|| self.unbounded(*kid))).collect();
        let Solver { store, calculus, .. } = &mut self.solver;
        let ty = if inner == kids { ty } else { store.build(store.op(ty), &inner) };
        let short = calculus.abbreviations.iter().find_map(|sugar| {
            let mut bindings = Bindings::default();
            let fits =
                store.op(sugar.short) == op::FORALL && store.matches(sugar.long, ty, &mut bindings);
            fits.then(|| store.instantiate(sugar.short, &bindings))
        });
        short.unwrap_or(ty)
    }

    pub(super) fn fill_places(
        &mut self,
        message: &Message,
        formula: &Formula,
        style: Style,
    ) -> String {
        let places = &self.calculus().judgment(formula.judgment).places;
        let bindings = Bindings(
            places.iter().map(|place| place.meta).zip(formula.places.iter().copied()).collect(),
        );
        self.fill(message, &bindings, style)
    }

    pub(crate) fn fill(&mut self, message: &Message, bindings: &Bindings, style: Style) -> String {
        let mut text = String::new();
        for segment in &message.0 {
            text += &match *segment {
                Segment::Text(ref words) => crate::syntax::visible(words).into_owned(),
                Segment::Meta(meta) if text.ends_with("neither ") || text.ends_with(" nor ") => {
                    self.alternatives(bindings.get(meta).unwrap_or_default(), style)
                }
                Segment::Meta(meta) => self.quoted(bindings.get(meta).unwrap_or_default(), style),
            };
        }
        text
    }

    /// Each link of a chain, such as each overload of an intersection, so that none is elided.
    fn alternatives(&mut self, whole: Id, style: Style) -> String {
        let (store, mut links, mut pending) = (&self.solver.store, Vec::new(), vec![whole]);
        let is_chain = whole != Id::NONE && store.construct(whole).shape == Shape::Chain;
        while let Some(part) = pending.pop() {
            let has_room = links.len() + pending.len() + 1 < MOST_ALTERNATIVES;
            match is_chain && has_room && store.op(part) == store.op(whole) {
                true => pending.extend(store.children(part).rev()),
                false => links.push(part),
            }
        }
        links.into_iter().map(|link| self.quoted(link, style)).collect::<Vec<_>>().join(" nor ")
    }
}

/// Only a plain word is changed: a sentence may start with a type such as `forall X. X`.
pub(crate) fn capitalized(text: &str) -> String {
    let first_word = text.split(' ').next().unwrap_or_default();
    let is_plain = first_word.chars().all(|c| c.is_ascii_lowercase())
        && !["", "forall", "int", "bool", "string", "unit"].contains(&first_word);
    if is_plain { text[..1].to_uppercase() + &text[1..] } else { text.into() }
}
