//! Judgments, rules and queries as data.

use serde::{Deserialize, Serialize};

use crate::error::Span;
use crate::syntax::Notation;
use crate::term::{Id, Sort, sort};

/// The most inputs, and the most outputs, that a judgment can have.
pub(crate) const MOST_PLACES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct JudgmentId(pub u32);

impl JudgmentId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A rule of one calculus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RuleId(pub(crate) u32);

impl RuleId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The side conditions that every calculus has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Primitive {
    Lookup,
    Free,
    Differ,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Defined,
    Primitive(Primitive),
    /// The hidden judgment whose one rule is a query's definition.
    Query,
    Removed,
}

/// How a judgment is best drawn, step by step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Picture {
    /// A type comes apart.
    Split,
    /// An argument is tested against the branches of a function.
    Dispatch,
    /// Parts of a value are kept or dropped.
    Cast,
    /// A redex is replaced.
    Reduction,
    /// A rule's first premise takes one step, and its last goes on from there.
    Rewriting,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Place {
    /// The metavariable that the declaration names it by.
    pub meta: Id,
    pub sort: Sort,
    pub is_input: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Judgment {
    pub name: String,
    pub kind: Kind,
    pub places: Vec<Place>,
    /// All of them are read, and the last is shown. One may leave out the context.
    pub notations: Vec<Notation>,
    pub about: String,
    /// What a failure means, each for the goals that match its formula. The last that fits is used.
    pub fails: Vec<(Formula, Message)>,
    /// A side condition that starts folded.
    pub routine: bool,
    /// A helper, whose premises a simple tree shows in its place.
    pub inline: bool,
    /// How a simple style writes it. That may leave out any places.
    pub simply: Option<Notation>,
    /// A rule that fails at a premise of this judgment did not apply.
    pub selects: bool,
    /// Not something that a workbook can ask.
    pub internal: bool,
    pub picture: Option<Picture>,
    /// The paper's judgment that this one is an algorithm for.
    pub shows: Option<Formula>,
    /// An order by which only the least answers are kept.
    pub least_by: Option<JudgmentId>,
    /// Whether its last output is a translation, which no rule looks into.
    pub translates: bool,
    /// A judgment on the same inputs, whose output shows why this one fails.
    pub witness: Option<JudgmentId>,
    /// For a witness: what its places mean.
    pub says: Option<Message>,
    /// A judgment on the same inputs that proposes programs, and the calculi to run them in. One
    /// that has two values there shows what this judgment's failure prevents.
    pub ambiguity: Option<(JudgmentId, Vec<String>)>,
    /// Where no rule answers, the judgment is applied to each subterm.
    pub congruent: bool,
    /// A goal that is met again on its own path holds.
    pub coinductive: bool,
    /// `derivo test` tries only the types and terms that it holds of.
    pub filters_cases: bool,
    /// The error in a declaration, if this holds of the context that ends with it.
    pub refuses: Option<Message>,
    /// Set if the loader wrote it.
    pub auxiliary: Option<super::Auxiliary>,
    pub origin: Origin,
}

impl Judgment {
    pub fn new(
        name: &str,
        kind: Kind,
        places: Vec<Place>,
        notation: Notation,
        origin: Origin,
    ) -> Self {
        Self {
            name: name.into(),
            kind,
            places,
            notations: vec![notation],
            about: String::new(),
            fails: Vec::new(),
            routine: false,
            inline: false,
            simply: None,
            selects: false,
            internal: kind != Kind::Defined,
            picture: None,
            shows: None,
            least_by: None,
            translates: false,
            witness: None,
            says: None,
            ambiguity: None,
            congruent: false,
            coinductive: false,
            filters_cases: false,
            refuses: None,
            auxiliary: None,
            origin,
        }
    }

    /// Of those that the loader writes, only a context's has something to show: its grammar.
    pub fn is_listed(&self) -> bool {
        let is_grammar = self.notations[0].holes().next().is_none();
        self.kind == Kind::Defined
            && self.auxiliary.is_none_or(|it| it != super::Auxiliary::Each && is_grammar)
    }

    fn places_where(&self, is_input: bool) -> impl Iterator<Item = usize> {
        (0..self.places.len()).filter(move |place| self.places[*place].is_input == is_input)
    }

    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.places_where(true)
    }

    pub fn outputs(&self) -> impl Iterator<Item = usize> {
        self.places_where(false)
    }

    /// The input that holds the context, if there is one.
    pub fn context(&self) -> Option<usize> {
        self.inputs().find(|place| self.places[*place].sort == sort::CONTEXT)
    }

    /// The inputs other than the context.
    pub fn subjects(&self) -> impl Iterator<Item = usize> {
        let context = self.context();
        self.inputs().filter(move |place| Some(*place) != context)
    }

    /// The notation to print with: if `briefly`, one that leaves out the context where there is one.
    pub fn notation(&self, briefly: bool) -> &Notation {
        let is_brief = |notation: &&Notation| notation.holes().count() < self.places.len();
        let last = &self.notations[self.notations.len() - 1];
        self.notations.iter().rev().find(|notation| is_brief(notation) == briefly).unwrap_or(last)
    }
}

/// A judgment with a term or a pattern in each place.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Formula {
    pub judgment: JudgmentId,
    pub places: Vec<Id>,
}

/// Where something was written: an index into the calculus's files, and bytes of that file.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub file: usize,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Segment {
    Text(String),
    Meta(Id),
}

/// A rule author's words, with metavariables to fill in.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Message(pub Vec<Segment>);

impl Message {
    pub fn metas(&self) -> impl Iterator<Item = Id> {
        self.0.iter().filter_map(
            |segment| if let Segment::Meta(meta) = segment { Some(*meta) } else { None },
        )
    }
}

/// A premise, or with only its formula a conclusion.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Premise {
    pub formula: Formula,
    /// Written without the context that its judgment has.
    pub brief: bool,
    pub negated: bool,
    /// A step of a query that is shown only if it fails.
    pub quiet: bool,
    /// What it means when this premise fails.
    pub otherwise: Option<Message>,
    /// Where in the goal this premise looks, such as "in field {l}".
    pub within: Option<Message>,
    /// Set for a `for each`, whose formula is of a judgment that the loader writes.
    pub each: Option<Box<super::each::Each>>,
    pub span: Span,
}

impl Premise {
    pub fn new(formula: Formula, span: Span) -> Self {
        Self {
            formula,
            brief: false,
            negated: false,
            quiet: false,
            otherwise: None,
            within: None,
            each: None,
            span,
        }
    }
}

/// What part a rule plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Role {
    /// It is searched and shown as it stands.
    Searched,
    /// It is searched, and shown as the paper's derivation that it expands to.
    Algorithmic,
    /// It cannot be searched, and is shown where an algorithmic rule expands to it.
    Declarative,
    /// The paper has it, but every use of it can be derived without it.
    Admissible,
    /// The engine wrote it, for a congruence or a query.
    Generated,
}

/// The paper's derivation that an algorithmic rule stands for.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Proof {
    /// The derivation of one of the rule's own premises.
    Premise(usize),
    /// Whatever the search finds.
    Search,
    Rule(String, Vec<Proof>),
}

/// The name that a general rule has where one of its metavariables has a certain form.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Instance {
    pub name: String,
    pub meta: Id,
    pub form: Id,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Rule {
    pub name: String,
    /// The paper and figure, or `None` for an addition to the paper.
    pub source: Option<String>,
    pub role: Role,
    pub premises: Vec<Premise>,
    pub conclusion: Premise,
    /// Once this many premises hold, no later rule is tried.
    pub commits_after: Option<usize>,
    /// Its failure explains a goal's only when no other rule applies.
    pub fallback: bool,
    /// Where it applies, the goal fails for this reason.
    pub refusal: Option<Message>,
    /// What a step by it does, in words.
    pub says: Vec<super::Wording>,
    /// Readers usually skip a step by it.
    pub routine: bool,
    pub expands: Option<Proof>,
    pub instances: Vec<Instance>,
    /// A context that the conclusion does not bind, and that is therefore the workbook's.
    pub ambient: Option<Id>,
    /// The search runs the instances of it that follow it, one for each frame of its context.
    pub is_schema: bool,
    pub change: super::Change,
    pub origin: Origin,
}

impl Rule {
    pub fn generated(
        name: String,
        premises: Vec<Premise>,
        conclusion: Formula,
        origin: Origin,
    ) -> Self {
        Self {
            name,
            source: None,
            role: Role::Generated,
            premises,
            conclusion: Premise::new(conclusion, origin.span),
            commits_after: None,
            fallback: false,
            refusal: None,
            says: Vec::new(),
            routine: false,
            expands: None,
            instances: Vec::new(),
            ambient: None,
            is_schema: false,
            change: super::Change::Inherited,
            origin,
        }
    }

    pub fn judgment(&self) -> JudgmentId {
        self.conclusion.formula.judgment
    }

    pub fn is_searched(&self) -> bool {
        !self.is_schema && !matches!(self.role, Role::Declarative | Role::Admissible)
    }

    pub fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.premises.iter().chain([&self.conclusion]).map(|premise| &premise.formula)
    }
}

/// What a query's answers are.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Yields {
    /// Terms of these sorts; none for a query that only holds or fails.
    Answers(Vec<Sort>),
    /// Terms of another calculus, in the standard dialect.
    Translations,
    /// The plain values that its terms reduce to.
    Values,
}

/// One way to ask: a keyword and what follows it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Query {
    pub keyword: String,
    /// Its inputs are the workbook's context and the holes of its notations.
    pub judgment: JudgmentId,
    pub yields: Yields,
    pub rewriting: Option<Rewriting>,
    /// For a query that reduces a configuration: the part that it names as its answer.
    pub answer_part: Option<usize>,
    /// Set for a query that reduces, once the calculus is finished.
    pub reduction: Option<super::Reduction>,
}

impl Query {
    /// The sort of its values or translations.
    pub fn result_sort(&self) -> Sort {
        self.reduction.as_ref().map_or(sort::TERM, |reduction| reduction.answer_sort)
    }
}

/// What the laws do for a query whose judgment relates two types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Rewriting {
    /// They lead from one to the other.
    Between,
    /// The workbook gives only the first, and they propose the second.
    Smallest,
}

/// A form that stands for another.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Abbreviation {
    pub short: Id,
    pub long: Id,
    /// Whether the long form prints as the short one even where the user did not write that.
    pub folds: bool,
}
