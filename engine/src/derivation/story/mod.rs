//! A run as a reader follows it: in scenes, with what is routine left out, and with each choice
//! among branches laid open. It only reads what the search found.

mod choice;
mod conditions;
mod declared;
mod hiding;
mod origins;
mod pieces;
mod redex;
mod scene;
mod shown;
mod sifting;
mod types;
mod untranslated;
mod values;
mod words;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::library::Library;
use crate::rules::JudgmentId;
use crate::search::Solver;
use crate::term::Id;
pub use choice::{Branch, Branching, Fate};
pub use scene::Scene;
pub use shown::ShownTerm;
pub use types::Typing;
pub use words::Words;

/// What a derivation keeps for telling its run.
#[derive(Default)]
pub(crate) struct Story {
    /// Where to find the calculi that this one extends.
    pub library: Option<Library>,
    /// The one of them that is asked the judgments that this one removed.
    ancestor: Option<Box<Solver>>,
    hidden: Option<hiding::Hidden>,
    /// The judgments whose derivations may have a declared choice.
    choosing: Option<FxHashSet<JudgmentId>>,
    origins: Option<origins::Origins>,
    /// For each branch that was shown: the definition that it is a part of.
    sources: FxHashMap<Id, Option<String>>,
    translated: Option<Vec<[Id; 2]>>,
    types: FxHashMap<Id, Option<Vec<Id>>>,
    /// For a function whose annotations were erased: the one function that the program had.
    erased: Option<FxHashMap<Id, Option<Id>>>,
    /// Whether each term is a value, and how wide it prints.
    values: FxHashMap<Id, bool>,
    columns: FxHashMap<Id, usize>,
}
