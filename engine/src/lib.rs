//! The engine of Derivo: calculi as data, one search for all of them, and derivations that unfold
//! on demand. It uses no terminal, no files and no clock.
//!
//! ```
//! use derivo_engine::{Library, Limits, Style, Verdict, View, Workbook};
//!
//! let (library, limits) = (Library::new(), Limits::default());
//! let workbook = Workbook::parse("infer 1 ,, 2");
//! let query = workbook.statements().next().unwrap();
//!
//! let mut outcome = query.ask(&library, "app", &limits);
//! assert_eq!(outcome.answers(Style::portable()), ["Int & Int"]);
//! let derivation = outcome.derivation().unwrap();
//! let root = derivation.roots(View::Paper)[0];
//! assert_eq!(derivation.conclusion(root, Style::default()).string, "⊢ 1 ,, 2 ⇒ Int & Int");
//! assert_eq!(derivation.premises(root).len(), 2);
//!
//! let mut outcome = query.ask(&library, "app-disjoint", &limits);
//! assert_eq!(outcome.verdict(), Verdict::Fails);
//! assert!(outcome.why(Style::default()).unwrap().text.ends_with("both sides have the type Int."));
//! ```

#![warn(missing_docs)]

mod comments;
mod derivation;
mod embedded;
mod error;
mod explain;
mod export;
mod graph;
mod laws;
mod library;
mod limits;
mod outcome;
mod proof;
mod repair;
mod rules;
mod search;
mod syntax;
mod term;
mod testing;
mod verdict;
mod verify;
mod width;
mod workbook;

pub use derivation::story::{Branch, Branching, Fate, Scene, ShownTerm, Typing, Words};
pub use derivation::{
    Basis, Branches, Definition, Derivation, Legend, NodeId, NodeInfo, Status, View,
};
pub use error::Error;
pub use explain::{Acceptance, Ambiguity, Cause, DeadEnd, Survey, Underline, Why, Witness};
pub use export::{DotDocument, LatexDocument};
pub use graph::{TermId, TermKind};
pub use laws::{Chain, ChainStep};
pub use library::Library;
pub use limits::{Limits, Monitor};
pub use outcome::{Expectation, Outcome, Verdict};
pub use proof::{Choice, Hint, Proof, ProofStep};
pub use repair::{Edit, Repair, Repairs};
pub use rules::{
    Calculus, Change, JudgmentListing, LawListing, Picture, Property, Role, RuleId, RuleListing,
    Section, SectionKind,
};
pub use syntax::{Charset, Mark, Style, Text, Word, visible};
pub use testing::{Report, Tester};
pub use verify::{Finding, Verification, verify};
pub use width::Width;
pub use workbook::{Note, Statement, StatementKind, Workbook};
