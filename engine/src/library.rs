//! Finds calculi by id or by path, and loads each only when it is first used.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use crate::embedded::{self, Purpose};
use crate::error::{Error, suggestion};
use crate::rules::{Calculus, DIALECT_PREFIX, File, Sources, load, load_for_repairs};

/// One line for each paper, with its calculi in order.
const CATALOG: &str = include_str!("../calculi/catalog.txt");

type Loaded = Arc<Mutex<HashMap<String, Arc<Calculus>>>>;

type Reader = dyn Fn(&str) -> Result<String, String> + Send + Sync;

/// The built-in calculi, and a way to read the user's own. Clones share what is loaded.
#[derive(Clone, Default)]
pub struct Library {
    reader: Option<Arc<Reader>>,
    replacements: Arc<HashMap<String, File>>,
    loaded: Loaded,
    /// The same calculi, with what only serves repairs.
    loaded_for_repairs: Loaded,
}

impl Library {
    /// The calculus of a workbook that names none.
    pub const DEFAULT: &str = "app";

    /// The built-in calculi alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets a name that ends in `.rules` be a path. The engine reads no file: `read` gives the
    /// text at a path, or says why it cannot.
    pub fn with_reader(
        self,
        read: impl Fn(&str) -> Result<String, String> + Send + Sync + 'static,
    ) -> Self {
        Self { reader: Some(Arc::new(read)), ..self }
    }

    /// Makes `id` name this text, in place of any built-in file. Errors in it cite `file`.
    pub fn with_rules(mut self, id: &str, file: &str, text: &str) -> Self {
        Arc::make_mut(&mut self.replacements)
            .insert(id.into(), File { name: file.into(), text: text.into(), is_built_in: false });
        Self { loaded: Arc::default(), loaded_for_repairs: Arc::default(), ..self }
    }

    /// The ids of the built-in calculi, paper by paper.
    pub fn ids(&self) -> impl Iterator<Item = &'static str> {
        CATALOG.split_whitespace().filter(|id| self.by_id(id).is_some())
    }

    /// The calculus with this id, or at this path.
    pub fn get(&self, name: &str) -> Result<Arc<Calculus>, Error> {
        let loaded = || self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(calculus) = loaded().get(name) {
            return Ok(calculus.clone());
        }
        let calculus = self.load(name, Purpose::Answers)?;
        loaded().insert(name.into(), calculus.clone());
        Ok(calculus)
    }

    /// A library in which `name` also has the fragments that only serve repairs. If they do not
    /// load, it has just its own.
    pub(crate) fn for_repairs(&self, name: &str) -> Self {
        let loaded = || self.loaded_for_repairs.lock().unwrap_or_else(PoisonError::into_inner);
        if !loaded().contains_key(name) {
            let calculus = self.load(name, Purpose::Repairs).or_else(|_| self.get(name)).ok();
            loaded().extend(calculus.map(|calculus| (name.into(), calculus)));
        }
        Self { loaded: self.loaded_for_repairs.clone(), ..self.clone() }
    }

    fn load(&self, name: &str, purpose: Purpose) -> Result<Arc<Calculus>, Error> {
        let is_replaced =
            |calculus: &Calculus| calculus.files().any(|it| self.replacements.contains_key(it));
        if let Some(compiled) = embedded::compiled(name, purpose).filter(|it| !is_replaced(it)) {
            return Ok(Arc::new(compiled));
        }
        let file = self.find(name, "").map_err(Error::unplaced)?;
        Ok(Arc::new(match purpose {
            Purpose::Answers => load(file, self)?,
            Purpose::Repairs => load_for_repairs(file, self)?,
        }))
    }

    /// Reads `name` again, and says whether it has changed. If it now has a mistake, the version
    /// that was loaded stays in use.
    pub fn reload(&self, name: &str) -> Result<bool, Error> {
        let calculus = self.load(name, Purpose::Answers)?;
        let old = self
            .loaded
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(name.into(), calculus.clone());
        self.loaded_for_repairs.lock().unwrap_or_else(PoisonError::into_inner).remove(name);
        Ok(old.is_none_or(|old| old.files != calculus.files))
    }

    /// The calculi to compare `name` with, in two groups: those of its own paper, among them
    /// itself, and then all the others.
    pub fn relatives(&self, name: &str) -> [Vec<String>; 2] {
        let is_built_in = self.ids().any(|id| id == name);
        let ancestors = if is_built_in {
            Vec::new()
        } else {
            self.get(name).map(|own| own.ancestors.clone()).unwrap_or_default()
        };
        let is_near = |id: &str| id == name || ancestors.iter().any(|ancestor| ancestor == id);
        let paper =
            CATALOG.lines().find(|line| line.split_whitespace().any(is_near)).unwrap_or_default();
        let (mut near, far): (Vec<String>, Vec<String>) = self
            .ids()
            .map(String::from)
            .partition(|id| paper.split_whitespace().any(|listed| listed == id));
        near.extend((!is_built_in).then(|| name.to_string()));
        [near, far]
    }

    /// Whether `name` is the path of a `.rules` file, and not an id.
    pub fn is_path(name: &str) -> bool {
        File::is_path(name)
    }

    /// Whether `name` is an id or a path, whether or not what it names is free of mistakes.
    pub(crate) fn recognizes(&self, name: &str) -> bool {
        self.by_id(name).is_some() || Self::is_path(name)
    }

    fn by_id<'a>(&'a self, id: &'a str) -> Option<(&'a str, &'a str)> {
        let built_in = || embedded::text(id).map(|text| (id, text));
        self.replacements.get(id).map(|file| (file.name.as_str(), &*file.text)).or_else(built_in)
    }
}

impl Sources for Library {
    fn find(&self, name: &str, from: &str) -> Result<File, String> {
        if let Some((file, text)) = self.by_id(name) {
            let is_built_in = !self.replacements.contains_key(name);
            return Ok(File { name: file.into(), text: text.into(), is_built_in });
        }
        let Some(read) = self.reader.as_ref().filter(|_| Self::is_path(name)) else {
            return Err(format!("there is no calculus `{name}`{}", suggestion(name, self.ids())));
        };
        let beside = Path::new(from).parent().unwrap_or(Path::new("")).join(name);
        let path =
            beside.components().collect::<std::path::PathBuf>().to_string_lossy().into_owned();
        Ok(File { text: read(&path)?.into(), name: path, is_built_in: false })
    }

    fn dialects(&self) -> Vec<&str> {
        embedded::TEXTS.iter().filter_map(|(name, _)| name.strip_prefix(DIALECT_PREFIX)).collect()
    }
}
