//! Which parts of a formula get names. Large types that recur on a screen, and long contexts, are
//! named wherever they stand. Anything else is named only where a formula would not fit.

use rustc_hash::{FxHashMap, FxHashSet};

use super::fitting::{Candidate, Fitting, NARROW_PART, NARROWEST_PART, WIDTH_OF_A_NAME};
use super::legend::Surveyed;
use super::show::Printable;
use super::{Derivation, Legend};
use crate::limits::deep;
use crate::syntax::{Style, Text, WIDEST_CONTEXT};
use crate::term::{Id, Sort, Store, op, sort};
use crate::width::Width;
use crate::workbook::types_as_written;

/// How many constructors one screen may look at for names. The formulas after that are elided.
pub(super) const MOST_WORK: usize = 40_000;

/// A legend could not show the parts of a formula that has more constructors than this.
pub(super) const LARGEST_NAMED: usize = 3000;

/// A type that recurs is named from this many columns on, and from fewer if it helps a formula fit.
const WIDE_TYPE: usize = 44;
const NARROW_TYPE: usize = 28;

/// A type of fewer constructors is seldom that wide.
const LARGE_TYPE: usize = 9;

/// An answer of fewer constructors is shown just as `derivo run` prints it.
const LONG_ANSWER: usize = 18;

/// About what stands between two places of a formula.
const WIDTH_OF_A_SYMBOL: usize = 3;

/// Nothing of fewer constructors is worth a name.
const SMALLEST_NAMED: usize = 3;

/// How many types of one screen are measured, and how many definitions are typed.
const MOST_CANDIDATES: usize = 200;
const MOST_DEFINITIONS_TYPED: usize = 24;
const STEPS_TO_TYPE_DEFINITIONS: u64 = 200_000;

/// Puts names in place of the parts that `is_named` picks.
struct Renaming<'a, F> {
    legend: &'a mut Legend,
    is_named: F,
    done: FxHashMap<Id, Id>,
}

impl<'a, F: Fn(&Legend, Id) -> bool> Renaming<'a, F> {
    fn new(legend: &'a mut Legend, is_named: F) -> Self {
        Self { legend, is_named, done: FxHashMap::default() }
    }

    fn of(&mut self, term: Id, store: &mut Store) -> Id {
        if store.size(term) < SMALLEST_NAMED {
            return term;
        } else if let Some(renamed) = self.done.get(&term) {
            return *renamed;
        }
        let renamed = match (self.is_named)(self.legend, term) {
            true => self.legend.name(term, store),
            false => self.inside(term, store),
        };
        self.done.insert(term, renamed);
        renamed
    }

    fn inside(&mut self, term: Id, store: &mut Store) -> Id {
        store.map(term, |store, _, kid| deep(|| self.of(kid, store)))
    }
}

impl Legend {
    /// What the name of `part` stands for. Of the names for terms and contexts, it uses only those
    /// in `shown`, since each other one would take an entry of its own.
    pub(super) fn meaning(&mut self, part: Id, shown: &FxHashSet<Id>, store: &mut Store) -> Id {
        let types = self.always.iter().copied().filter(|part| is_of(*part, sort::TYPE, store));
        let named: FxHashSet<Id> = types.chain(shown.iter().copied()).collect();
        Renaming::new(self, |_: &Self, part| named.contains(&part)).inside(part, store)
    }
}

/// The sort of a part, under any note of how it was written.
pub(super) fn sort_of(part: Id, store: &Store) -> Sort {
    let part = store.unpack(part, op::AS_WRITTEN).map_or(part, |kids| kids[0]);
    if store.op(part) == op::ALIAS { sort::TYPE } else { store.sort(part) }
}

/// Whether a part stands by itself, as a term, a type or a command does and a piece of a list does not.
pub(super) fn is_phrase(part: Id, store: &Store) -> bool {
    let sort = sort_of(part, store);
    sort != sort::ANY && store.signature.empty_list(sort).is_none()
}

fn is_of(part: Id, sort: Sort, store: &Store) -> bool {
    store.signature.is_within(sort_of(part, store), sort)
}

/// How often a part is referred to, and whether from a formula that does not fit.
#[derive(Clone, Copy, Default)]
struct Uses {
    count: usize,
    is_cramped: bool,
}

impl Derivation {
    /// An answer for a reader. In a large type, an intersection of fields reads as one record.
    pub(crate) fn print_answer(&mut self, answer: Id, style: Style) -> Text {
        let store = &self.solver.store;
        let is_large = (LONG_ANSWER..=LARGEST_NAMED).contains(&store.size(answer));
        if !(style.rich && is_large && is_of(answer, sort::TYPE, store)) || style.unfold {
            return self.print(answer, style);
        }
        let folded = self.fold(answer, style);
        let written = types_as_written(folded, &mut self.solver.store);
        let text = self.print_folded(written, style);
        self.spend_on(&text, self.solver.store.size(written), style);
        text
    }

    /// Runs `print` with names for `parts`, if a legend is in use.
    pub(crate) fn with_names<T>(
        &mut self,
        parts: &[Id],
        style: Style,
        print: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.naming.wanted = parts.iter().map(|part| self.fold(*part, style.rich())).collect();
        let printed = print(self);
        self.naming.wanted.clear();
        printed
    }

    /// Prints a formula whose places are folded, with the names of the legend that is in use.
    pub(super) fn print_named(&mut self, formula: &Printable, style: Style) -> Option<Text> {
        let size: usize = formula.places.iter().map(|place| self.solver.store.size(*place)).sum();
        let mut legend =
            self.naming.legend.take_if(|_| size <= LARGEST_NAMED.min(self.naming.work_left))?;
        self.naming.work_left -= size;
        let text = self.print_with(&mut legend, formula, style);
        self.naming.legend = Some(legend);
        Some(text)
    }

    fn print_with(&mut self, legend: &mut Legend, formula: &Printable, style: Style) -> Text {
        let (width, unbounded) =
            (style.width.unwrap_or(usize::MAX), Style { width: None, ..style });
        let mut on_the_way = FxHashSet::default();
        if formula.is_focused {
            for (place, pattern) in formula.places.iter().zip(formula.patterns) {
                way_to_marks(*place, *pattern, &self.solver.store, &mut on_the_way);
            }
        }
        let mut chosen = FxHashSet::from_iter(self.naming.wanted.iter().copied());
        let rename = |this: &mut Self, legend: &mut Legend, chosen: &FxHashSet<Id>| {
            let is_named = |legend: &Legend, part| {
                (legend.always.contains(&part) || chosen.contains(&part))
                    && !on_the_way.contains(&part)
            };
            let (mut renaming, store) = (Renaming::new(legend, is_named), &mut this.solver.store);
            let places: Vec<Id> = formula.places.iter().map(|it| renaming.of(*it, store)).collect();
            (places, renaming.done)
        };
        let print = |this: &mut Self, legend: &mut Legend, chosen: &FxHashSet<Id>, style| {
            let (places, _) = rename(this, legend, chosen);
            this.print_exactly(&Printable { places: &places, ..*formula }, style)
        };
        let (places, renamed) = rename(self, legend, &chosen);
        // Printing a huge formula whole is most of a frame's work, so that is done at most once.
        let is_huge = places.iter().map(|it| self.solver.store.size(*it)).sum::<usize>() > width;
        let key = (formula.places.to_vec(), width);
        if let Some(earlier) = self.naming.fitted.get(&key).filter(|_| is_huge).cloned()
            && self.naming.survey.is_none()
            && let Some(text) = fitting(legend, width, |it| print(self, it, &earlier, unbounded))
        {
            return text;
        }
        let whole = match is_huge && self.naming.survey.is_some() {
            true => Text::default(),
            false => self.print_exactly(&Printable { places: &places, ..*formula }, unbounded),
        };
        let fits = whole.string.width() <= width;
        if let Some(survey) = &mut self.naming.survey {
            let too_narrow = (is_huge || !fits).then_some(width);
            survey.push(Surveyed { places: key.0, too_narrow });
            // If it is too wide, all is printed again.
            return whole.start(width);
        } else if fits {
            return whole;
        }
        let originals: FxHashMap<Id, Id> =
            renamed.into_iter().map(|(before, after)| (after, before)).collect();
        let store = &self.solver.store;
        let candidates = whole.parts.iter().filter_map(|part| {
            let original = *originals.get(&part.term)?;
            let is_usable =
                store.size(part.term) >= SMALLEST_NAMED && !on_the_way.contains(&original);
            is_usable.then(|| Candidate {
                term: original,
                range: part.range.clone(),
                is_place: formula.places.contains(&original),
                is_known: legend.has(original),
                is_phrase: is_phrase(original, store),
            })
        });
        let is_alone = formula.places.len() == 1;
        let candidates: Vec<Candidate> =
            candidates.filter(|it| !(it.is_place && is_alone)).collect();
        // A name can undo a record's short notation, and so save less than it was meant to.
        let tries = [
            (width, NARROW_PART),
            (width / 2, NARROW_PART),
            (width, NARROWEST_PART),
            (0, NARROWEST_PART),
        ];
        for (aim, narrowest) in tries {
            let needed = Fitting::new(&whole.string, candidates.clone(), narrowest).choose(aim);
            chosen = needed.into_iter().chain(self.naming.wanted.iter().copied()).collect();
            if let Some(text) = fitting(legend, width, |it| print(self, it, &chosen, unbounded)) {
                self.naming.fitted.extend(is_huge.then_some((key, chosen)));
                return text;
            }
        }
        print(self, legend, &chosen, style)
    }

    /// Picks the types and contexts of a screen that always print by name, and says if any is new.
    pub(super) fn name_what_recurs(&mut self, formulas: &[Surveyed]) -> bool {
        let Some(mut legend) = self.naming.legend.take() else { return false };
        let before = legend.always.len();
        let mut are_cramped: Vec<bool> =
            formulas.iter().map(|it| it.too_narrow.is_some()).collect();
        self.name_types(&mut legend, formulas, &are_cramped, WIDE_TYPE);
        // Narrower types are named only for the formulas that still do not fit.
        for (formula, is_cramped) in formulas.iter().zip(&mut are_cramped) {
            *is_cramped = formula.too_narrow.is_some_and(|width| {
                let places = formula.places.iter().map(|place| self.named_width(&legend, *place));
                places.map(|columns| columns + WIDTH_OF_A_SYMBOL).sum::<usize>() > width
            });
        }
        if are_cramped.contains(&true) {
            self.name_types(&mut legend, formulas, &are_cramped, NARROW_TYPE);
        }
        let has_new_names = legend.always.len() > before;
        self.naming.legend = Some(legend);
        has_new_names
    }

    /// Names long contexts, and wide types that recur or that a definition has. In a cramped
    /// formula, a type of `least` columns is wide.
    fn name_types(
        &mut self,
        legend: &mut Legend,
        formulas: &[Surveyed],
        are_cramped: &[bool],
        least: usize,
    ) {
        let uses = count_uses(formulas, are_cramped, &self.solver.store);
        let store = &self.solver.store;
        // Typing the definitions is a search, which a screen of small types does without.
        if uses
            .keys()
            .any(|part| is_of(*part, sort::TYPE, store) && store.size(*part) >= LARGE_TYPE)
        {
            self.type_definitions(legend);
        }
        let store = &self.solver.store;
        let places: FxHashSet<Id> = formulas.iter().flat_map(|it| &it.places).copied().collect();
        let is_candidate = |part: &Id| {
            let recurs = uses[part].count > 1 && store.size(*part) > SMALLEST_NAMED;
            let is_wanted = recurs || legend.owner_of(*part).is_some();
            let is_wanted_type = is_wanted && is_of(*part, sort::TYPE, store);
            let is_context = is_of(*part, sort::CONTEXT, store) && places.contains(part);
            (is_wanted_type || is_context) && !legend.always.contains(part)
        };
        let mut parts: Vec<Id> = uses.keys().copied().filter(is_candidate).collect();
        // The inner ones come first, since naming them may leave the outer ones short.
        parts.sort_by_key(|part| (store.size(*part), *part));
        for part in parts.into_iter().take(MOST_CANDIDATES) {
            let (Uses { count, is_cramped }, width) = (uses[&part], self.named_width(legend, part));
            if is_of(part, sort::CONTEXT, &self.solver.store) {
                self.name_context(legend, part, width);
            } else if width >= if is_cramped { NARROW_TYPE } else { WIDE_TYPE } {
                let is_of_a_definition = legend.owner_of(part).is_some();
                legend
                    .always
                    .extend((is_of_a_definition || (count > 1 && width >= least)).then_some(part));
            }
        }
    }

    /// A long context keeps its last entry in sight if it can: by a name for the earlier ones, or
    /// else for that entry's type. That of the workbook's declarations has no entry that is news.
    fn name_context(&mut self, legend: &mut Legend, context: Id, width: usize) {
        if width <= WIDEST_CONTEXT {
            return;
        } else if context == self.fold(self.solver.context, Style::default().rich()) {
            legend.always.insert(context);
            return;
        }
        let store = &self.solver.store;
        let is_nameable = |kid: &Id| {
            let is_of_a_kind = is_of(*kid, sort::CONTEXT, store) || is_of(*kid, sort::TYPE, store);
            is_of_a_kind && store.size(*kid) >= SMALLEST_NAMED
        };
        let parts: Vec<Id> = store.children(context).filter(is_nameable).collect();
        let is_enough =
            |part: &Id| width + WIDTH_OF_A_NAME <= WIDEST_CONTEXT + self.named_width(legend, *part);
        let part = parts.into_iter().find(is_enough).unwrap_or(context);
        legend.always.insert(part);
    }

    /// The columns of a part with the names so far. This gives out no number.
    fn named_width(&mut self, legend: &Legend, part: Id) -> usize {
        let mut scratch = Legend::default();
        let is_named = |_: &Legend, part| legend.always.contains(&part);
        let named = Renaming::new(&mut scratch, is_named).of(part, &mut self.solver.store);
        // Nearly every constructor prints a column, and no more need be known of a large part.
        match self.solver.store.size(named) {
            size if size > 2 * WIDE_TYPE => size,
            _ => self.print_folded(named, Style::default()).string.width(),
        }
    }

    /// Finds the types that the calculus infers for the user's definitions, unless they are known.
    fn type_definitions(&mut self, legend: &mut Legend) {
        legend.types_of_definitions.get_or_insert_with(|| {
            let calculus = self.solver.calculus.clone();
            let infer = calculus.judgment_named("infer").filter(|infer| {
                let judgment = calculus.judgment(*infer);
                judgment.subjects().count() == 1 && judgment.outputs().count() == 1
            });
            let Some(infer) = infer else { return FxHashMap::default() };
            let (mut terms, mut types) = (self.question.spelling.named(), FxHashMap::default());
            terms.retain(|term| self.solver.store.sort(*term) == sort::TERM);
            let budget = self.solver.lend_budget(STEPS_TO_TYPE_DEFINITIONS);
            for term in terms.into_iter().take(MOST_DEFINITIONS_TYPED) {
                let Ok(answers) = self.solver.solve(self.solver.goal(infer, &[term])) else {
                    break;
                };
                let (style, name) = (Style::default().rich(), self.fold(term, Style::default()));
                if let ([ty], op::NAME) = (&answers[..], self.solver.store.op(name)) {
                    let name = self.solver.store.text(name).to_owned();
                    types.entry(self.fold(*ty, style)).or_insert(name);
                }
            }
            self.solver.restore_budget(budget);
            types
        });
    }
}

/// What `print` gives, if that fits. Only then are the names that it made kept.
fn fitting(
    legend: &mut Legend,
    width: usize,
    print: impl FnOnce(&mut Legend) -> Text,
) -> Option<Text> {
    let mut trial = legend.clone();
    let text = Some(print(&mut trial)).filter(|text| text.string.width() <= width)?;
    *legend = trial;
    Some(text)
}

/// Counts each reference to a part once: from a formula, or from a distinct part around it.
fn count_uses(formulas: &[Surveyed], are_cramped: &[bool], store: &Store) -> FxHashMap<Id, Uses> {
    let (mut uses, mut pending) = (FxHashMap::<Id, Uses>::default(), Vec::new());
    for (formula, is_cramped) in formulas.iter().zip(are_cramped) {
        pending.extend(formula.places.iter().map(|place| (*place, *is_cramped, true)));
    }
    while let Some((part, is_cramped, is_counted)) = pending.pop() {
        if store.size(part) < SMALLEST_NAMED {
            continue;
        }
        let known = uses.entry(part).or_default();
        let (is_new, is_newly_cramped) = (known.count == 0, is_cramped && !known.is_cramped);
        known.count += usize::from(is_counted || is_new);
        known.is_cramped |= is_cramped;
        if is_new || is_newly_cramped {
            pending.extend(store.children(part).map(|kid| (kid, is_cramped, is_new)));
        }
    }
    uses
}

/// Collects the parts of `term` that are marked by `pattern`, or have a marked part.
fn way_to_marks(term: Id, pattern: Id, store: &Store, way: &mut FxHashSet<Id>) {
    if pattern == Id::NONE {
        return;
    }
    way.insert(term);
    let term = store.unpack(term, op::AS_WRITTEN).map_or(term, |kids| kids[0]);
    way.insert(term);
    if store.op(pattern) == store.op(term) {
        for (kid, pattern) in store.children(term).zip(store.children(pattern)) {
            deep(|| way_to_marks(kid, pattern, store, way));
        }
    }
}
