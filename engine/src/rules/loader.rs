//! Reads a calculus's files in order, applying each item to what its parents built.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::dialect::LANGUAGE_ITEMS;
use super::items::{Item, Phrase, items};
use super::supplements::WithoutSupplements;
use super::{Calculus, Change, JudgmentId, Kind, Origin};
use crate::error::{Error, Fault, Span, suggestion};
use crate::syntax::{Families, Use};
use crate::term::{Op, Provenance, Sort};

/// Deeper than this, files extend each other in a circle under different spellings.
const MOST_NESTED_FILES: usize = 64;

const ONE_LINE_ITEMS: [&str; 18] = [
    "calculus",
    "fragment",
    "title",
    "paper",
    "source",
    "include",
    "has",
    "lacks",
    "feature",
    "dialect",
    "compare",
    "metavar",
    "token",
    "abbreviation",
    "sugar",
    "rename",
    "remove",
    "syntax",
];

const LONGER_ITEMS: &[&str] = &[
    "hide",
    "choice",
    "figure",
    "sequence",
    "context",
    "sort",
    "form",
    "construct",
    "helper",
    "notation",
    "reads",
    "prints",
    "rewrite",
    "refuse",
    "judgment",
    "amend",
    "rule",
    "replace",
    "query",
    "law",
    "property",
    "explain",
    "repair",
    "repairs",
];

/// A dialect is a built-in fragment whose name starts with this.
pub(crate) const DIALECT_PREFIX: &str = "dialect-";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct File {
    pub name: String,
    /// Many compiled calculi have the same file, so they leave its text out.
    #[serde(skip)]
    pub text: Arc<str>,
    pub is_built_in: bool,
}

impl File {
    /// Whether `name` is the path of a `.rules` file, and not an id.
    pub fn is_path(name: &str) -> bool {
        Path::new(name).extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rules"))
    }
}

/// Finds the file that `extends` or `include` names.
pub(crate) trait Sources {
    fn find(&self, name: &str, from: &str) -> Result<File, String>;

    /// The names that `dialect` takes.
    fn dialects(&self) -> Vec<&str>;
}

pub(super) struct Loader<'a> {
    sources: &'a dyn Sources,
    pub calculus: Calculus,
    /// The files being read, innermost last.
    reading: Vec<usize>,
    /// The paper that the current file's rules are from.
    pub paper: String,
    /// What kind of file the current one is.
    pub provenance: Provenance,
    /// Whether these are the files that every calculus starts from.
    pub is_prelude: bool,
    /// Whether an item that has a mistake is passed over.
    pub is_lenient: bool,
    /// The metavariables that each construct was declared with.
    pub part_names: FxHashMap<Op, Vec<String>>,
    pub contexts: Vec<super::contexts::Context>,
    /// Maps and the sorts of their keys.
    pub maps_without_fresh: Vec<(Sort, Sort)>,
    dialect: Option<String>,
    /// The metavariables that are out of sight until the current file ends.
    hidden: Option<Families>,
}

/// A mistake in this file, or one already placed in a file that it reads.
enum Mistake {
    Here(Fault),
    Elsewhere(Error),
}

impl From<Fault> for Mistake {
    fn from(fault: Fault) -> Self {
        Self::Here(fault)
    }
}

pub(crate) fn load(file: File, sources: &dyn Sources) -> Result<Calculus, Error> {
    load_whole(&file, sources)
        .or_else(|error| load_whole(&file, &WithoutSupplements(sources)).map_err(|_| error))
}

fn load_whole(file: &File, sources: &dyn Sources) -> Result<Calculus, Error> {
    let mut loader = super::prelude::loader(sources)?;
    loader.read(file)?;
    if loader.calculus.id.is_empty() {
        let fault =
            Fault::new(Span::default(), "this is no calculus: one starts with `calculus NAME`");
        return Err(fault.within(Some(&file.name), &file.text));
    }
    loader.finish()
}

/// The calculus in `file`, with the fragments that only serve repairs.
pub(crate) fn load_for_repairs(file: File, sources: &dyn Sources) -> Result<Calculus, Error> {
    let mut loader = super::prelude::loader(sources)?;
    loader.read(&file)?;
    loader.read_deferred(sources);
    loader.finish()
}

impl<'a> Loader<'a> {
    pub fn new(sources: &'a dyn Sources, calculus: Calculus) -> Self {
        Self {
            sources,
            calculus,
            reading: Vec::new(),
            paper: String::new(),
            provenance: Provenance::User,
            is_prelude: false,
            is_lenient: false,
            part_names: FxHashMap::default(),
            contexts: Vec::new(),
            maps_without_fresh: Vec::new(),
            dialect: None,
            hidden: None,
        }
    }

    /// Whether the current file gives many calculi their syntax.
    pub fn is_shared(&self) -> bool {
        self.provenance == Provenance::Dialect
    }

    /// The rest of the current file is shared syntax. Its metavariables stay its own, so that they
    /// take no word from a calculus that has it.
    pub fn share(&mut self) {
        if !self.is_shared() && !self.is_prelude {
            self.hidden = Some(std::mem::take(&mut self.calculus.families));
        }
        self.provenance = Provenance::Dialect;
    }

    pub fn origin(&self, span: Span) -> Origin {
        Origin { file: self.reading.last().copied().unwrap_or_default(), span }
    }

    pub fn text(&self) -> Arc<str> {
        self.calculus.files[self.origin(Span::default()).file].text.clone()
    }

    pub fn judgment_named(&self, name: Phrase) -> Result<JudgmentId, Fault> {
        self.calculus.judgment_named(name.text).ok_or_else(|| {
            let defined =
                self.calculus.judgments.iter().filter(|judgment| judgment.kind == Kind::Defined);
            let hint = suggestion(name.text, defined.map(|judgment| judgment.name.as_str()));
            name.fault(format!("there is no judgment `{}`{hint}", name.text))
        })
    }

    pub fn read(&mut self, file: &File) -> Result<(), Error> {
        self.reading.push(self.calculus.files.len());
        self.calculus.files.push(file.clone());
        let outer_paper = std::mem::take(&mut self.paper);
        let provenance =
            if file.is_built_in { Provenance::BuiltInCalculus } else { Provenance::User };
        let outer_provenance = std::mem::replace(&mut self.provenance, provenance);
        let outer_hidden = self.hidden.take();
        let result = items(&file.text).map_err(Mistake::Here).and_then(|items| {
            items.iter().try_for_each(|item| match self.item(item) {
                Err(_) if self.is_lenient => Ok(()),
                result => result,
            })
        });
        if let Some(families) = std::mem::replace(&mut self.hidden, outer_hidden) {
            self.calculus.families = families;
        }
        self.paper = outer_paper;
        self.provenance = outer_provenance;
        self.reading.pop();
        result.map_err(|mistake| match mistake {
            Mistake::Here(fault) => fault.within(Some(&file.name), &file.text),
            Mistake::Elsewhere(error) => error,
        })
    }

    /// Reads another file, unless it has been read already.
    fn include(&mut self, name: Phrase) -> Result<(), Mistake> {
        let from = &self.calculus.files[self.origin(name.span()).file].name;
        let file = self.sources.find(name.text, from).map_err(|message| name.fault(message))?;
        let known = self.calculus.files.iter().position(|known| known.name == file.name);
        if known.is_some_and(|known| self.reading.contains(&known))
            || self.reading.len() > MOST_NESTED_FILES
        {
            return Err(name.fault(format!("`{}` extends or includes itself", name.text)).into());
        }
        if known.is_some() { Ok(()) } else { self.read(&file).map_err(Mistake::Elsewhere) }
    }

    /// A file that is named by its path is read at once, so that its author hears of its mistakes.
    fn include_for_repairs(&mut self, name: Phrase) -> Result<(), Mistake> {
        if File::is_path(name.text) {
            return self.include(name);
        }
        let file = self.sources.find(name.text, "").map_err(|message| name.fault(message))?;
        self.defer(file);
        Ok(())
    }

    /// Reads a dialect's fragment.
    fn dialect(&mut self, name: Phrase) -> Result<(), Mistake> {
        let Ok(file) = self.sources.find(&format!("{DIALECT_PREFIX}{}", name.text), "") else {
            let known = self.sources.dialects().join("`, `");
            return Err(name.fault(format!("expected one of the dialects `{known}`")).into());
        };
        if self.dialect.as_deref() == Some(name.text) {
            return Ok(());
        } else if self.calculus.grammar.is_closed {
            return Err(name
                .fault("a calculus whose grammar is closed cannot take another dialect")
                .into());
        }
        self.dialect = Some(name.text.into());
        self.read(&file).map_err(Mistake::Elsewhere)
    }

    fn header(&mut self, rest: Phrase) -> Result<(), Mistake> {
        let (id, rest) = rest.word();
        if id.text.is_empty() {
            return Err(id.fault("expected the calculus's name").into());
        }
        if let Some(parent) = rest.after("extends") {
            self.include(parent)?;
            let calculus = &mut self.calculus;
            calculus.ancestors.push(calculus.id.clone());
            calculus.rules.iter_mut().for_each(|rule| rule.change = Change::Inherited);
            calculus.removed.clear();
        } else if !rest.text.is_empty() {
            return Err(rest.fault("expected `extends` and the parent's name").into());
        }
        let calculus = &mut self.calculus;
        calculus.id = id.text.into();
        calculus.title.clear();
        calculus.paper.clear();
        calculus.source.clear();
        Ok(())
    }

    fn item(&mut self, item: &Item) -> Result<(), Mistake> {
        let (keyword, rest) = item.head.word();
        let is_language_item = LANGUAGE_ITEMS.contains(&keyword.text);
        let is_one_line = ONE_LINE_ITEMS.contains(&keyword.text)
            || (is_language_item && !["hint", "note"].contains(&keyword.text));
        if let Some(line) = item.body.first().filter(|_| is_one_line) {
            return Err(line.fault(format!("`{}` takes one line", keyword.text)).into());
        }
        match keyword.text {
            "calculus" => self.header(rest)?,
            "fragment" => {}
            "include" => rest.split(",").try_for_each(|name| self.include(name))?,
            "title" => self.calculus.title = rest.text.into(),
            "paper" => self.paper = rest.text.into(),
            "source" => {
                self.calculus.paper = self.paper.clone();
                self.calculus.source = rest.text.into();
            }
            "has" | "lacks" => self.features(rest, keyword.text == "has")?,
            "dialect" => self.dialect(rest)?,
            "compare" => self.comparison(rest)?,
            "feature" => self.feature(rest)?,
            "sort" => self.sort(rest, &item.body)?,
            "form" => self.form(rest, &item.body)?,
            "sequence" => self.sequence(rest, &item.body)?,
            "context" => self.context(rest, &item.body)?,
            "token" => self.token(rest)?,
            "helper" => self.helper(rest, &item.body)?,
            // `reads query: …` is about a construct or a sort of that name.
            "reads" if rest.after("query").is_some_and(|it| !it.text.starts_with(':')) => {
                self.phrasing(rest.word().1, &item.body)?
            }
            "reads" => self.further_notation(rest, &item.body, Use::Read)?,
            "prints" => self.further_notation(rest, &item.body, Use::Print)?,
            "rewrite" => self.rewrite(rest, &item.body)?,
            "refuse" => self.refuse(rest, &item.body)?,
            _ if is_language_item => self.language_item(keyword, rest, &item.body)?,
            "metavar" => self.metavariables(rest)?,
            "construct" => self.construct(rest, &item.body)?,
            "abbreviation" | "sugar" => self.abbreviation(rest, keyword.text == "abbreviation")?,
            "judgment" => self.judgment(rest, &item.body)?,
            "notation" => self.notation(rest, &item.body)?,
            "amend" if rest.after("property").is_some() => {
                self.amend_property(rest.word().1, &item.body)?
            }
            "amend" => self.amend(required(rest, "judgment")?, &item.body)?,
            "property" => self.property(rest, &item.body)?,
            "rule" => self.rule(rest, &item.body, false)?,
            "replace" => self.rule(required(rest, "rule")?, &item.body, true)?,
            "rename" => self.rename(required(rest, "rule")?)?,
            "remove" => self.remove(rest)?,
            "figure" => self.figure(rest, &item.body)?,
            "law" => self.law(rest, &item.body)?,
            "explain" => self.gloss(rest, &item.body)?,
            "repair" => self.remedy(rest, &item.body)?,
            "repairs" => rest.split(",").try_for_each(|name| self.include_for_repairs(name))?,
            "hide" => self.hiding(rest, &item.body)?,
            "choice" => self.choice(rest, &item.body)?,
            "query" => self.query(rest, &item.body)?,
            other => {
                return Err(keyword
                    .fault(format!(
                        "nothing starts with `{other}`{}",
                        suggestion(
                            other,
                            ONE_LINE_ITEMS
                                .into_iter()
                                .chain(LONGER_ITEMS.iter().copied())
                                .chain(LANGUAGE_ITEMS)
                        )
                    ))
                    .into());
            }
        }
        Ok(())
    }

    fn remove(&mut self, rest: Phrase) -> Result<(), Fault> {
        let (kind, names) = rest.word();
        names.split(",").try_for_each(|name| match kind.text {
            "rule" => self.remove_rule(name),
            "judgment" => self.remove_judgment(name),
            "law" => self.remove_law(name),
            "choice" => self.remove_choice(name),
            "query" => self.remove_query(name),
            "property" => self.remove_property(name),
            "repair" => {
                self.remove_remedy(name);
                Ok(())
            }
            _ => Err(kind.fault(
                "expected `rule`, `judgment`, `law`, `query`, `property`, `repair` or `choice`",
            )),
        })
    }
}

pub(super) fn required<'a>(phrase: Phrase<'a>, words: &str) -> Result<Phrase<'a>, Fault> {
    phrase.after(words).ok_or_else(|| phrase.fault(format!("expected `{words}`")))
}
