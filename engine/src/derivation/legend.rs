//! Names for the large parts of a screen's formulas, and what each name stands for.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Derivation;
use crate::syntax::{LEGEND_GUARD, Style, Text};
use crate::term::{Id, Meta, Store, sort};
use crate::workbook::types_as_written;

/// More definitions than this would not be read.
const MOST_DEFINITIONS: usize = 1000;

/// How many printed meanings are kept, and the most columns of one.
const MOST_REMEMBERED: usize = 200;
const WIDEST_MEANING: usize = 40_000;

/// A screen that took more work than this to name is not printed again for its numbers' sake.
const MOST_WORK_REPEATED: usize = super::naming::MOST_WORK / 8;

/// The names that stand for large parts of formulas, such as `T₁`. A name keeps its meaning for as
/// long as the legend is used with one derivation, unless [`Derivation::renumber`] finds that it was
/// never shown. With another derivation, the legend starts afresh.
#[derive(Clone, Debug, Default)]
pub struct Legend {
    owner: Arc<()>,
    /// Each named part with its name, in the order given. The user's own names are put in already.
    names: Vec<(Id, Id)>,
    name_of: FxHashMap<Id, Id>,
    /// The types and contexts that always print by name. A term does so only for want of room.
    pub(super) always: FxHashSet<Id>,
    /// The letters that the rules use with a subscript.
    taken_letters: Vec<char>,
    /// The last number that was given with each letter.
    numbers: FxHashMap<char, usize>,
    /// How many of the first names have been on a screen, and the last numbers among those.
    shown: usize,
    shown_numbers: FxHashMap<char, usize>,
    /// How many constructors the last screen's names took to choose.
    work: usize,
    /// Each type that one of the user's definitions has, with that definition's name.
    pub(super) types_of_definitions: Option<FxHashMap<Id, String>>,
}

/// One entry of a legend.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Definition {
    /// The name, such as `T₁`.
    pub name: Text,
    /// What it stands for. That may use other names, which then have entries too.
    pub meaning: Text,
    /// What it is to the user, such as "type of evalInt".
    pub remark: Option<String>,
}

/// A formula that a screen prints.
pub(super) struct Surveyed {
    pub places: Vec<Id>,
    /// The width that it was given, if that is too little.
    pub too_narrow: Option<usize>,
}

/// A derivation's part in naming.
#[derive(Default)]
pub(super) struct Naming {
    identity: Arc<()>,
    /// Present inside [`Derivation::with_legend`].
    pub legend: Option<Legend>,
    /// While present, what is printed is only noted here.
    pub survey: Option<Vec<Surveyed>>,
    /// How many more constructors may be looked at for names.
    pub work_left: usize,
    /// The parts that get names in what is being printed, even if it would fit without.
    pub wanted: Vec<Id>,
    /// For a huge formula's places and a width: the parts whose names last made it fit.
    pub fitted: FxHashMap<(Vec<Id>, usize), FxHashSet<Id>>,
    /// The meanings that were printed lately, since the next frame's are much the same.
    meanings: FxHashMap<(Id, Style), Text>,
}

impl Legend {
    /// How many formulas of up to `size` constructors one [`Derivation::with_legend`] can name.
    pub fn batch(size: usize) -> usize {
        super::naming::MOST_WORK / size.clamp(1, super::naming::LARGEST_NAMED)
    }

    pub(super) fn has(&self, part: Id) -> bool {
        self.name_of.contains_key(&part)
    }

    /// The definition whose type this is.
    pub(super) fn owner_of(&self, ty: Id) -> Option<&str> {
        self.types_of_definitions.as_ref()?.get(&ty).map(String::as_str)
    }

    /// The name of `part`, which is given now if it has none.
    pub(super) fn name(&mut self, part: Id, store: &mut Store) -> Id {
        if let Some(name) = self.name_of.get(&part) {
            return *name;
        }
        let sort = super::naming::sort_of(part, store);
        let letters = match sort {
            sort::CONTEXT => vec![('Γ', 'G'), ('Δ', 'H'), ('Θ', 'J')],
            _ if store.signature.is_within(sort, sort::TYPE) => latin("TUW"),
            _ if super::naming::is_phrase(part, store) => latin("EFN"),
            _ => latin("LKQ"),
        };
        // A name must not look like a metavariable of the rule beside it.
        let is_free = |(letter, _): &&(char, char)| !self.taken_letters.contains(letter);
        let (letter, in_ascii) = *letters.iter().find(is_free).unwrap_or(&letters[0]);
        let number = self.numbers.entry(in_ascii).or_default();
        let (name, display) = loop {
            *number += 1;
            let spellings =
                (format!("{in_ascii}_{number}"), format!("{letter}{}", subscript(*number)));
            if !store.has_word(&spellings.0) && !store.has_word(&spellings.1) {
                break spellings;
            }
        };
        let guard = Some(LEGEND_GUARD);
        let name = store.make_meta(&Meta { name: &name, sort, guard, display: &display });
        self.names.push((part, name));
        self.name_of.insert(part, name);
        name
    }

    /// The parts whose names occur in `text`.
    fn mentioned(&self, text: &str, store: &Store) -> Vec<Id> {
        let words: FxHashSet<&str> = words(text).collect();
        let occurs = |name: Id| {
            store
                .meta(name)
                .is_some_and(|meta| words.contains(meta.name) || words.contains(meta.display))
        };
        self.names.iter().filter(|(_, name)| occurs(*name)).map(|(part, _)| *part).collect()
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    // `λ` and `Λ` are letters, so they can cling to a name.
    words.map(|word| word.trim_start_matches(['λ', 'Λ']))
}

fn latin(letters: &str) -> Vec<(char, char)> {
    letters.chars().map(|letter| (letter, letter)).collect()
}

fn subscript(number: usize) -> String {
    let lowered = |digit: char| char::from_u32('₀' as u32 + digit.to_digit(10)?);
    number.to_string().chars().filter_map(lowered).collect()
}

impl Derivation {
    /// Runs `show`, in which every formula of this derivation prints in a rich style and with
    /// names from `legend`: for its large types that recur, its long contexts, and whatever else
    /// keeps it from fitting the style's width. An ellipsis is left only where no name helps.
    ///
    /// `show` may run twice, since the names are chosen from all that it prints.
    pub fn with_legend<T>(
        &mut self,
        legend: &mut Legend,
        mut show: impl FnMut(&mut Self) -> T,
    ) -> T {
        self.using(legend, |this| {
            this.naming.survey = Some(Vec::new());
            let shown = show(this);
            let surveyed = this.naming.survey.take().unwrap_or_default();
            let has_new_names = this.name_what_recurs(&surveyed);
            if has_new_names || surveyed.iter().any(|formula| formula.too_narrow.is_some()) {
                this.naming.work_left = super::naming::MOST_WORK;
                return show(this);
            }
            shown
        })
    }

    fn using<T>(&mut self, legend: &mut Legend, work: impl FnOnce(&mut Self) -> T) -> T {
        let identity = self.naming.identity.clone();
        if !Arc::ptr_eq(&legend.owner, &identity) {
            let rules = &self.solver.calculus.store;
            let is_taken = |letter: &char| rules.has_text(&format!("{letter}₁"));
            let taken_letters = "ΓΔTUEFLK".chars().filter(is_taken).collect();
            *legend = Legend { owner: identity.clone(), taken_letters, ..Legend::default() };
        }
        let lent = Some(std::mem::take(legend));
        let inner = Naming {
            identity,
            legend: lent,
            work_left: super::naming::MOST_WORK,
            fitted: std::mem::take(&mut self.naming.fitted),
            ..Naming::default()
        };
        let outer = std::mem::replace(&mut self.naming, inner);
        let result = work(self);
        let inner = std::mem::replace(&mut self.naming, outer);
        *legend = inner.legend.unwrap_or_default();
        legend.work = super::naming::MOST_WORK - inner.work_left;
        self.naming.fitted = inner.fitted;
        result
    }

    /// Printing gives out names that no screen shows in the end. This takes those back, so that the
    /// names that are new in `shown` follow the earlier screens', in reading order. It says whether any of
    /// them has changed, in which case the screen must be printed again.
    pub fn renumber(&mut self, legend: &mut Legend, shown: &str) -> bool {
        if !Arc::ptr_eq(&legend.owner, &self.naming.identity) {
            return false;
        }
        let (store, mut has_changed) = (&mut self.solver.store, false);
        if legend.work <= MOST_WORK_REPEATED {
            let new = legend.names.split_off(legend.shown);
            new.iter().for_each(|(part, _)| _ = legend.name_of.remove(part));
            legend.numbers = legend.shown_numbers.clone();
            let placed = new.into_iter().filter_map(|(part, name)| {
                let meta = store.meta(name)?;
                let place = words(shown).position(|it| it == meta.name || it == meta.display)?;
                Some((place, part, name))
            });
            let mut placed: Vec<_> = placed.collect();
            placed.sort();
            for (_, part, name) in placed {
                has_changed |= legend.name(part, store) != name;
            }
        }
        (legend.shown, legend.shown_numbers) = (legend.names.len(), legend.numbers.clone());
        has_changed
    }

    /// The entries for the names that occur in `shown`, and for those that these use in turn.
    /// A meaning that is wider than `style` allows loses its end.
    pub fn definitions(
        &mut self,
        legend: &mut Legend,
        shown: &str,
        style: Style,
    ) -> Vec<Definition> {
        if !Arc::ptr_eq(&legend.owner, &self.naming.identity) || legend.names.is_empty() {
            return Vec::new();
        }
        let (style, mut parts) = (style.rich(), legend.mentioned(shown, &self.solver.store));
        let (mut definitions, on_screen) = (Vec::new(), parts.iter().copied().collect());
        while let Some(part) = parts.get(definitions.len()).copied() {
            let store = &mut self.solver.store;
            let (name, meaning) =
                (legend.name(part, store), legend.meaning(part, &on_screen, store));
            let (name, meaning) =
                (self.print_folded(name, style), self.print_meaning(meaning, style));
            for used in legend.mentioned(&meaning.string, &self.solver.store) {
                if !parts.contains(&used) && parts.len() < MOST_DEFINITIONS {
                    parts.push(used);
                }
            }
            let remark = legend.owner_of(part).map(|owner| format!("type of {owner}"));
            definitions.push(Definition { name, meaning, remark });
        }
        let order = |it: &Definition| (it.name.string.chars().next(), it.name.string.len());
        definitions.sort_by(|a, b| order(a).cmp(&order(b)).then(a.name.string.cmp(&b.name.string)));
        definitions
    }

    /// A named part is never too large to print whole, which costs less than eliding it.
    fn print_meaning(&mut self, meaning: Id, style: Style) -> Text {
        let key = (meaning, Style { width: None, ..style });
        if !self.naming.meanings.contains_key(&key) {
            if self.naming.meanings.len() >= MOST_REMEMBERED {
                self.naming.meanings.clear();
            }
            // A record reads best as it is usually written.
            let store = &mut self.solver.store;
            let written = if style.unfold { meaning } else { types_as_written(meaning, store) };
            let text = self.print_folded(written, Style { width: Some(WIDEST_MEANING), ..style });
            self.naming.meanings.insert(key, text);
        }
        self.naming.meanings[&key].cut_short(style.width.unwrap_or(usize::MAX), style.charset)
    }
}
