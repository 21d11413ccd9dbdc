//! The grammar table: for each category what is read, and for each construct what is printed.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::outlook::Outlook;
use super::{
    Advice, Condition, Lexicon, Occasion, Piece, Place, Production, Rewrite, Scope, Template,
};
use crate::term::{Feature, Op, Signature, Sort, sort};

/// A kind of phrase: a sort, or a form, which is only a way to write part of a notation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Category(u16);

impl Category {
    pub const MOST: usize = 1000;
}

/// A production as the parser sees it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    pub production: Arc<Production>,
    /// Where no later production has taken its place.
    pub scope: Scope,
    /// The key of the token that it opens with, or that follows its first hole; or else 0.
    pub key: u64,
    /// Whether a term or a type can be this, and not only a place of its own narrow sort.
    pub is_offered: bool,
    /// Whether a notation of last resort takes its place, when those are read.
    pub is_first_resort: bool,
    pub outlook: Outlook,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Productions {
    pub name: String,
    pub sort: Sort,
    pub is_form: bool,
    /// What a message calls it, such as "a term".
    pub description: Option<String>,
    /// Latest first, as all these lists are.
    pub openings: Vec<Entry>,
    pub continuations: Vec<Entry>,
    /// For a form. What a sort prints is found by the term's head.
    pub printed: Vec<Arc<Production>>,
    /// Whether no production has a hole.
    pub is_flat: bool,
    pub outlook: Outlook,
}

/// What a production is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Use {
    Read,
    Print,
    Both,
}

/// What a workbook's `def` does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Definitions {
    /// Its body stands wherever its name does.
    #[default]
    Macros,
    /// It becomes a `let` around each query that uses it.
    Lets,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Grammar {
    pub lexicon: Arc<Lexicon>,
    pub(super) categories: Vec<Productions>,
    of_sort: Vec<Category>,
    /// By the head of the term that they print.
    pub(super) printed: Vec<Vec<Arc<Production>>>,
    pub(super) rewrites: Vec<Arc<Rewrite>>,
    rewritten_heads: Vec<bool>,
    /// The words that are no names, and those that are only no names of types.
    pub keywords: FxHashSet<String>,
    pub type_keywords: FxHashSet<String>,
    pub has_lowercase_names: bool,
    /// The names that a rule can write, since they mean something unless a term binds them.
    pub constants: Vec<String>,
    /// Those of them that rules put into terms. A binder of one is renamed.
    pub reserved: Vec<String>,
    /// The names that every workbook has, each with the text of its term.
    pub predefined: Vec<Arc<(String, String)>>,
    pub(super) advice: Vec<Arc<Advice>>,
    /// The other ways to write a query, the latest last.
    pub phrasings: Vec<Arc<super::Phrasing>>,
    pub features: FxHashSet<Feature>,
    /// Each feature that includes another, with that other.
    pub feature_parts: Vec<(Feature, Feature)>,
    /// The sorts that were declared as sequences.
    pub sequences: Vec<Sort>,
    pub definitions: Definitions,
    /// Whether plain values print in the notations that are otherwise kept for what was so written.
    pub values_as_written: bool,
    /// Whether the standard dialect's terms and types were taken away.
    pub is_closed: bool,
    /// The constructs that went with them.
    pub(super) closed_off: FxHashSet<Op>,
}

impl Grammar {
    pub fn category(&self, sort: Sort) -> Category {
        self.of_sort[usize::from(sort.0)]
    }

    #[inline]
    pub(super) fn productions(&self, category: Category) -> &Productions {
        &self.categories[usize::from(category.0)]
    }

    pub(super) fn categories(&self) -> impl Iterator<Item = Category> + use<> {
        (0..self.categories.len() as u16).map(Category)
    }

    pub(super) fn productions_mut(&mut self, category: Category) -> &mut Productions {
        &mut self.categories[usize::from(category.0)]
    }

    /// The latest of that name.
    pub fn category_named(&self, name: &str) -> Option<Category> {
        let position = self.categories.iter().rposition(|category| category.name == name);
        position.map(|position| Category(position as u16))
    }

    pub fn category_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.categories.iter().map(|category| category.name.as_str())
    }

    /// The sort of what its phrases stand for.
    pub fn sort_of(&self, category: Category) -> Sort {
        self.productions(category).sort
    }

    pub fn is_form(&self, category: Category) -> bool {
        self.productions(category).is_form
    }

    pub fn add_form(&mut self, name: &str, sort: Sort) -> Category {
        self.categories.push(Productions {
            name: name.into(),
            sort,
            is_form: true,
            description: None,
            openings: Vec::new(),
            continuations: Vec::new(),
            printed: Vec::new(),
            is_flat: true,
            outlook: Outlook::default(),
        });
        Category(self.categories.len() as u16 - 1)
    }

    /// Gives a category to each sort that has none yet.
    pub fn add_sorts(&mut self, signature: &Signature) {
        for sort in signature.all_sorts().skip(self.of_sort.len()) {
            let category = self.add_form(&signature.sort(sort).name, sort);
            self.productions_mut(category).is_form = false;
            self.of_sort.push(category);
        }
    }

    pub fn describe(&mut self, category: Category, description: String) {
        self.productions_mut(category).description = Some(description);
    }

    pub fn has(&self, feature: Option<Feature>) -> bool {
        feature.is_none_or(|feature| self.features.contains(&feature))
    }

    #[inline]
    pub(super) fn meets(&self, condition: Condition) -> bool {
        match condition {
            Condition::Always => true,
            Condition::If(feature) => self.features.contains(&feature),
            Condition::Unless(feature) => !self.features.contains(&feature),
        }
    }

    /// The productions that are read in a category, latest first within each of its two lists.
    pub fn read_in(&self, category: Category) -> impl Iterator<Item = &Production> {
        let Productions { openings, continuations, .. } = self.productions(category);
        openings.iter().chain(continuations).map(|entry| &*entry.production)
    }

    pub(super) fn printed(&self, head: Op) -> &[Arc<Production>] {
        self.printed.get(usize::from(head.0)).map_or(&[], Vec::as_slice)
    }

    /// Whether a query can use some notation that prints this construct.
    pub fn reads_what_prints(&self, head: Op) -> bool {
        self.printed(head).iter().any(|production| production.scope.has(super::Place::Query))
    }

    /// Adds a production. It takes the place of any that reads alike.
    pub fn add(&mut self, production: Production, purpose: Use, is_offered: bool) {
        let production = Arc::new(production);
        if purpose != Use::Print && production.scope != Scope::NOWHERE {
            self.add_reading(production.clone(), is_offered);
        }
        if purpose == Use::Read {
            return;
        } else if self.is_form(production.category) {
            return self.productions_mut(production.category).printed.insert(0, production);
        }
        let mut heads = Vec::new();
        self.collect_heads(&production, &mut heads, &mut Vec::new());
        for head in heads.into_iter().map(|head| usize::from(head.0)) {
            self.printed.resize(self.printed.len().max(head + 1), Vec::new());
            self.printed[head].insert(0, production.clone());
        }
    }

    fn add_reading(&mut self, production: Arc<Production>, is_offered: bool) {
        if !self.closed_off.is_empty() {
            production.template.each_op(&mut |op| _ = self.closed_off.remove(&op));
        }
        let is_continuation = production.is_continuation();
        let first = production.pieces.get(usize::from(is_continuation)).and_then(Piece::literal);
        // A literal with two spellings has no one first token.
        let first = first.filter(|it| it.typeset_tokens.is_empty() && !production.is_list);
        let key = first.and_then(|literal| literal.tokens.first()).map_or(0, |token| token.key);
        let category = self.productions_mut(production.category);
        category.is_flat &= production.holes().next().is_none();
        let entries =
            if is_continuation { &mut category.continuations } else { &mut category.openings };
        if production.condition == Condition::Always && !production.restraints.gives_way() {
            for entry in entries.iter_mut().filter(|it| it.production.reads_like(&production)) {
                entry.scope = entry.scope.without(production.scope);
            }
            entries.retain(|entry| entry.scope != Scope::NOWHERE);
        } else if production.restraints.is_last_resort {
            let alike = entries.iter_mut().filter(|it| it.production.reads_like(&production));
            alike.for_each(|entry| entry.is_first_resort = true);
        }
        entries.insert(
            0,
            Entry {
                scope: production.scope,
                production,
                key,
                is_offered,
                is_first_resort: false,
                outlook: Outlook::default(),
            },
        );
    }

    /// The heads of the terms that a production can print.
    fn collect_heads(
        &self,
        production: &Production,
        heads: &mut Vec<Op>,
        seen: &mut Vec<Category>,
    ) {
        let mut note = |head: Op| heads.extend((!heads.contains(&head)).then_some(head));
        let mut parts = production.pieces.iter().filter(|piece| piece.literal().is_none());
        match &production.template {
            Template::Part(part) => match parts.nth(*part) {
                Some(Piece::Leaf(leaf)) => note(leaf.op),
                Some(Piece::Hole(hole)) if !seen.contains(&hole.category) => {
                    seen.push(hole.category);
                    let inner = &self.productions(hole.category).printed;
                    inner.iter().for_each(|inner| self.collect_heads(inner, heads, seen));
                }
                _ => {}
            },
            template => template.head().into_iter().for_each(note),
        }
    }

    /// A note takes the place of any that looks for the same text.
    pub fn add_advice(&mut self, advice: Advice) {
        let is_note = |it: &Advice| matches!(it.occasion, Occasion::Note | Occasion::Failure);
        if is_note(&advice) {
            self.advice.retain(|other| !is_note(other) || other.steps != advice.steps);
        }
        self.advice.push(Arc::new(advice));
    }

    /// Latest first.
    pub fn advice(&self, occasion: Occasion) -> impl Iterator<Item = &Advice> {
        self.advice.iter().rev().map(|it| &**it).filter(move |it| it.occasion == occasion)
    }

    /// Most constructs have no rewrite, and this says so without a look at each.
    #[inline]
    pub(super) fn may_rewrite(&self, head: Op) -> bool {
        self.rewritten_heads.get(usize::from(head.0)).is_some_and(|is_rewritten| *is_rewritten)
    }

    pub fn reversible_rewrites(&self) -> impl DoubleEndedIterator<Item = &Arc<Rewrite>> {
        self.rewrites.iter().filter(|it| it.is_reversible && self.meets(it.condition))
    }

    pub fn add_rewrite(&mut self, rewrite: Rewrite) {
        if let Some(head) = rewrite.pattern.head().map(|head| usize::from(head.0)) {
            self.rewritten_heads.resize(self.rewritten_heads.len().max(head + 1), false);
            self.rewritten_heads[head] = true;
        }
        self.rewrites.push(Arc::new(rewrite));
    }

    /// Lets a term or a type be whatever `sort` reads.
    pub fn offer(&mut self, sort: Sort) {
        let openings = &mut self.productions_mut(self.category(sort)).openings;
        openings.iter_mut().for_each(|entry| entry.is_offered = true);
    }

    /// Whether a workbook's term or type can be a leaf with this head.
    pub fn offers_leaf(&self, op: Op) -> bool {
        let mut entries = self.categories.iter().flat_map(|category| &category.openings);
        entries.any(|entry| entry.is_offered && entry.is_leaf() && entry.builds(|it| it == op))
    }

    /// Whether a text can mean one thing in a query and another in its result.
    pub fn reads_results_apart(&self) -> bool {
        let mut entries =
            self.categories.iter().flat_map(|it| it.openings.iter().chain(&it.continuations));
        entries.any(|entry| entry.scope.has(Place::Query) != entry.scope.has(Place::Result))
    }

    /// The words that are things of this sort by themselves, as `true` is.
    pub fn constant_words(&self, sort: Sort, signature: &Signature) -> impl Iterator<Item = &str> {
        let within = self
            .categories
            .iter()
            .filter(move |it| !it.is_form && signature.is_within(it.sort, sort));
        within.flat_map(|category| &category.openings).filter_map(|entry| {
            match &entry.production.pieces[..] {
                [Piece::Literal(literal)]
                    if literal.tokens.len() == 1 && literal.tokens[0].is_word() =>
                {
                    Some(literal.ascii.as_str())
                }
                _ => None,
            }
        })
    }

    /// Whether a workbook's term can open with this token, or be continued by it.
    pub fn has_term_symbol(&self, text: &str) -> bool {
        let Productions { openings, continuations, .. } =
            self.productions(self.category(sort::TERM));
        let entries = openings.iter().chain(continuations).filter(|it| it.scope.has(Place::Query));
        let firsts =
            entries.filter_map(|it| it.production.literals().find(|it| !it.tokens.is_empty()));
        firsts.into_iter().any(|literal| literal.opens_with(text))
    }
}

impl Entry {
    pub(super) fn is_leaf(&self) -> bool {
        self.production.pieces.iter().any(|piece| matches!(piece, Piece::Leaf(_)))
    }

    pub(super) fn builds(&self, is_wanted: impl Fn(Op) -> bool) -> bool {
        let is_wanted_leaf =
            |piece: &Piece| matches!(piece, Piece::Leaf(leaf) if is_wanted(leaf.op));
        self.production.pieces.iter().any(is_wanted_leaf)
            || self.production.template.has_op(&is_wanted)
    }
}
