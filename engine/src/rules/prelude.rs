//! The syntax that every calculus starts from. It is read when the engine is built, and each calculus takes a copy.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::loader::Loader;
use super::{Calculus, DIALECT_PREFIX, File, Sources};
use crate::error::Error;
use crate::syntax::{Families, Grammar};
use crate::term::{Op, Store};

/// In order: each uses the ones before it.
const FILES: [(&str, &str); 5] = [
    ("syntax-core", include_str!("../../calculi/syntax/syntax-core.rules")),
    ("syntax-types", include_str!("../../calculi/syntax/syntax-types.rules")),
    ("syntax-terms", include_str!("../../calculi/syntax/syntax-terms.rules")),
    ("syntax-sugar", include_str!("../../calculi/syntax/syntax-sugar.rules")),
    ("syntax-habits", include_str!("../../calculi/syntax/syntax-habits.rules")),
];

#[derive(Serialize, Deserialize)]
struct Prelude {
    calculus: Calculus,
    part_names: FxHashMap<Op, Vec<String>>,
}

static PRELUDE: LazyLock<Result<Prelude, Error>> =
    LazyLock::new(|| postcard::from_bytes(crate::embedded::PRELUDE).or_else(|_| read()));

struct NoSources;

impl Sources for NoSources {
    fn find(&self, name: &str, _: &str) -> Result<File, String> {
        Err(format!("there is no file `{name}` yet"))
    }

    fn dialects(&self) -> Vec<&str> {
        Vec::new()
    }
}

fn read() -> Result<Prelude, Error> {
    let mut loader = Loader::new(&NoSources, Calculus::default());
    loader.is_prelude = true;
    loader.calculus.grammar.add_sorts(&loader.calculus.store.signature);
    for (name, text) in FILES {
        loader.read(&File { name: name.into(), text: text.into(), is_built_in: true })?;
    }
    loader.declare_primitives();
    let Loader { mut calculus, part_names, .. } = loader;
    // The grammar refers to none of the files' metavariables and terms, so no query need copy them.
    calculus.files.clear();
    calculus.families = Families::default();
    calculus.store = Store::new(calculus.store.signature.clone());
    Ok(Prelude { calculus, part_names })
}

#[allow(dead_code, reason = "build.rs calls it")]
pub(crate) fn compiled_prelude() -> Option<Vec<u8>> {
    postcard::to_stdvec(PRELUDE.as_ref().ok()?).ok()
}

/// A loader that has read the prelude.
pub(super) fn loader(sources: &dyn Sources) -> Result<Loader<'_>, Error> {
    let prelude = PRELUDE.as_ref().map_err(Clone::clone)?;
    let mut loader = Loader::new(sources, prelude.calculus.clone());
    loader.part_names = prelude.part_names.clone();
    Ok(loader)
}

/// The grammar of the standard dialect, for what is done to a workbook before its calculus is known.
pub(crate) fn standard_grammar() -> &'static Grammar {
    static EMPTY: LazyLock<Grammar> = LazyLock::new(Grammar::default);
    PRELUDE.as_ref().map_or_else(|_| &*EMPTY, |prelude| &prelude.calculus.grammar)
}

/// A calculus that has a dialect's syntax, and nothing else.
pub(crate) fn dialect_alone(name: &str, sources: &dyn Sources) -> Option<Calculus> {
    let mut loader = loader(sources).ok()?;
    loader.read(&sources.find(&format!("{DIALECT_PREFIX}{name}"), "").ok()?).ok()?;
    Some(loader.calculus)
}
