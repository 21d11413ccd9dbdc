//! The marks that follow a notation, such as `left 6`.

use super::items::Phrase;
use super::loader::Loader;
use crate::error::{Fault, suggestion};
use crate::syntax::{Condition, Level, Restraints, Scope};
use crate::term::Feature;

const LEVELS: [&str; 4] = ["left", "right", "nonassoc", "level"];
const FLAGS: [&str; 11] = [
    "in rules",
    "in workbooks",
    "in queries",
    "unread",
    "as written",
    "strict",
    "list",
    "verbatim",
    "chain",
    "lowercase",
    "alone",
];
const RESTRAINTS: [&str; 4] = ["otherwise", "if unbound", "if lowercase", "unless lowercase"];
const WITH_WORD: [&str; 4] = ["needs", "generic", "new", "or"];
const CONDITIONS: [&str; 2] = ["if", "unless"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Grouping {
    Left,
    Right,
    Neither,
    /// Its first and last parts are at its own level.
    Either,
}

/// `e at 1`, or `e at 1 prints 2`.
pub(super) struct HoleLevel<'a> {
    pub hole: Phrase<'a>,
    pub reads: Level,
    pub prints: Level,
}

pub(super) struct Marks<'a> {
    pub level: Option<(Level, Grouping)>,
    pub holes: Vec<HoleLevel<'a>>,
    pub scope: Scope,
    pub condition: Condition,
    pub restraints: Restraints,
    pub feature: Option<Feature>,
    /// The hole that takes only a metavariable.
    pub generic: Option<Phrase<'a>>,
    /// The made-up names that differ from one use to the next.
    pub new: Vec<&'a str>,
    /// What a token may have in place of a word.
    pub others: Vec<String>,
    /// What follows each `breaks`.
    pub breaks: Vec<Phrase<'a>>,
    flags: Vec<&'a str>,
}

impl Default for Marks<'_> {
    fn default() -> Self {
        Self {
            level: None,
            holes: Vec::new(),
            scope: Scope::EVERYWHERE,
            condition: Condition::Always,
            restraints: Restraints::default(),
            feature: None,
            generic: None,
            new: Vec::new(),
            others: Vec::new(),
            breaks: Vec::new(),
            flags: Vec::new(),
        }
    }
}

impl Marks<'_> {
    pub fn has(&self, flag: &str) -> bool {
        self.flags.contains(&flag)
    }
}

impl Loader<'_> {
    /// The text of a line without the marks at its end; and those, with any on the `later` lines.
    pub(super) fn marked<'a>(
        &mut self,
        line: Phrase<'a>,
        later: &[Phrase<'a>],
    ) -> Result<(Phrase<'a>, Marks<'a>), Fault> {
        let mut marks = Marks::default();
        let start = self.start_of_marks(line);
        for list in [line.slice(start, line.text.len())].iter().chain(later) {
            list.split(",").try_for_each(|mark| self.mark(mark, &mut marks))?;
        }
        // A rule is written in the usual notations alone.
        if marks.restraints.gives_way() {
            marks.scope = marks.scope.without(Scope::RULES);
        }
        Ok((line.slice(0, start), marks))
    }

    /// A notation may have wide gaps and any words of its own, so marks start only where one is
    /// unmistakable: after two spaces, or as a level at the very end.
    fn start_of_marks(&self, line: Phrase) -> usize {
        let is_number = |text: &str| text.parse::<u8>().is_ok();
        let starts = line.text.match_indices(' ').map(|(at, _)| at + 1);
        let mut words = starts.filter(|at| !line.text[*at..].starts_with(' '));
        let found = words.find(|at| {
            let rest = line.slice(*at, line.text.len());
            if !line.text[..*at].ends_with("  ") {
                let (word, number) = rest.word();
                return LEVELS.contains(&word.text) && is_number(number.text);
            }
            let first = rest.split_optional(",").0;
            let (word, after) = first.word();
            let is_feature = self.calculus.store.signature.feature_named(after.text).is_some();
            FLAGS.contains(&first.text)
                || RESTRAINTS.contains(&first.text)
                || first.after("unless before").is_some()
                || (word.text == "breaks" && ["before", "after"].contains(&after.word().0.text))
                || (word.text.starts_with(char::is_alphabetic) && is_number(after.text))
                || (WITH_WORD[..2].contains(&word.text) && !after.text.is_empty())
                || (self.is_shared() && WITH_WORD.contains(&word.text))
                || (CONDITIONS.contains(&word.text) && is_feature)
                || after.after("at").is_some_and(|level| is_number(level.word().0.text))
        });
        found.unwrap_or(line.text.len())
    }

    fn mark<'a>(&mut self, mark: Phrase<'a>, marks: &mut Marks<'a>) -> Result<(), Fault> {
        let (word, rest) = mark.word();
        match (word.text, rest.text) {
            ("unread", "") => marks.scope = Scope::NOWHERE,
            ("in", "rules") => marks.scope = Scope::RULES,
            ("in", "workbooks") => marks.scope = Scope::WORKBOOKS,
            ("in", "queries") => marks.scope = Scope::QUERIES,
            ("otherwise", "") => marks.restraints.is_last_resort = true,
            ("if", "unbound") => marks.restraints.is_for_unbound = true,
            ("if" | "unless", "lowercase") => marks.restraints.lowercase = Some(word.text == "if"),
            ("unless", _) if rest.after("before").is_some() => {
                let tokens = self.tokens(rest.word().1.span())?;
                marks
                    .restraints
                    .not_before
                    .extend(tokens.into_iter().map(|token| token.text.into()));
            }
            ("breaks", _) if rest.after("at").is_none() => marks.breaks.push(rest),
            _ if FLAGS.contains(&mark.text) => marks.flags.push(mark.text),
            _ if rest.after("at").is_some() => {
                let (reads, prints) = rest.word().1.split_optional(" prints ");
                let (reads, prints) = (level(reads)?, level(prints.unwrap_or(reads))?);
                marks.holes.push(HoleLevel { hole: word, reads, prints });
            }
            ("left", _) => marks.level = Some((level(rest)?, Grouping::Left)),
            ("right", _) => marks.level = Some((level(rest)?, Grouping::Right)),
            ("nonassoc", _) => marks.level = Some((level(rest)?, Grouping::Neither)),
            ("level", _) => marks.level = Some((level(rest)?, Grouping::Either)),
            ("needs", _) => marks.feature = Some(self.declare_feature(rest)?),
            ("if", _) => marks.condition = Condition::If(self.feature_named(rest)?),
            ("unless", _) => marks.condition = Condition::Unless(self.feature_named(rest)?),
            ("generic", _) => marks.generic = Some(rest),
            ("new", name) => marks.new.push(name),
            ("or", other) => marks.others.push(other.into()),
            (other, _) => {
                let known = LEVELS
                    .iter()
                    .chain(&FLAGS)
                    .chain(&RESTRAINTS)
                    .chain(&WITH_WORD)
                    .chain(&CONDITIONS);
                let hint = suggestion(
                    other,
                    known.copied().chain(["binds", "breaks", "declares", "labels"]),
                );
                return Err(word.fault(format!("a notation has no mark `{other}`{hint}")));
            }
        }
        Ok(())
    }
}

fn level(number: Phrase) -> Result<Level, Fault> {
    let level = number.text.parse().ok().map(Level).filter(|level| *level <= Level::MOST);
    level.ok_or_else(|| number.fault(format!("expected a level from 0 to {}", Level::MOST.0)))
}
