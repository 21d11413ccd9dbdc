//! The calculi that are read from the user's files, and so can change while the explorer runs.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::Result;
use derivo_engine::{Error, Library};

use super::book::Book;
use crate::paths::locate;

pub struct OwnCalculi {
    /// Those named by a path, each with the mistake that it now has.
    by_path: BTreeMap<String, Option<Error>>,
    /// The files of `--calculi`, with the texts that are in use.
    replacements: Vec<(PathBuf, String)>,
    /// Why newer texts of those files are not in use.
    mistake_in_folder: Option<Error>,
}

impl OwnCalculi {
    pub fn new(book: &Book) -> Result<Self> {
        let replacements = book.settings.replacements()?;
        Ok(Self { by_path: BTreeMap::new(), replacements, mistake_in_folder: None })
    }

    /// Notes that a calculus is in use. A built-in one needs no watching.
    pub fn note(&mut self, name: &str) {
        if Library::is_path(name) {
            self.by_path.entry(name.into()).or_default();
        }
    }

    pub fn forget_paths(&mut self) {
        self.by_path.clear();
    }

    pub fn paths(&self) -> impl Iterator<Item = &String> {
        self.by_path.keys()
    }

    pub fn mistake(&self) -> Option<&Error> {
        self.by_path.values().flatten().chain(&self.mistake_in_folder).next()
    }

    /// Every file that they are read from.
    pub fn files(&self, book: &Book) -> Vec<PathBuf> {
        let mut names = Vec::new();
        for (name, mistake) in &self.by_path {
            names.push(name.clone());
            match mistake.clone().map_or_else(|| book.library.get(name), Err) {
                Ok(calculus) => names.extend(calculus.files().map(String::from)),
                Err(error) => names.extend(error.file),
            }
        }
        let own = names.iter().filter(|name| Library::is_path(name));
        own.map(|name| locate(name, book.origin.home()))
            .chain(self.replacements.iter().map(|(file, _)| file.clone()))
            .collect()
    }

    /// Gives the names that have changed. One with a mistake keeps its last good version in use.
    pub fn reload(&mut self, library: &Library) -> Vec<String> {
        let mut changed = Vec::new();
        for (name, mistake) in &mut self.by_path {
            let result = library.reload(name);
            // With no good version, the mistake is what each query shows.
            let is_new = |error: &Error| {
                let is_same =
                    |old: &Error| old.to_string() == error.to_string() && old.text == error.text;
                !mistake.as_ref().is_some_and(is_same) && library.get(name).is_err()
            };
            if result.as_ref().map_or_else(is_new, |has_changed| *has_changed) {
                changed.push(name.clone());
            }
            *mistake = result.err();
        }
        changed
    }

    /// Likewise for `--calculi`. Any calculus may extend one of its files, so all are loaded anew,
    /// unless that would break `shown` or one that the workbook uses.
    pub fn reload_folder(&mut self, book: &mut Book, shown: &str) -> Result<Vec<String>> {
        let (old, new) = (&self.replacements, book.settings.replacements()?);
        self.mistake_in_folder = None;
        if *old == new {
            return Ok(Vec::new());
        }
        let library = book.settings.library(book.origin.home())?;
        let used = book.statements.iter().map(|statement| book.calculus_of(Some(statement)));
        self.mistake_in_folder = used
            .chain([shown])
            .filter(|name| book.library.get(name).is_ok())
            .find_map(|name| library.get(name).err());
        if self.mistake_in_folder.is_some() {
            return Ok(Vec::new());
        }
        let differing = old.iter().chain(&new).filter(|it| !(old.contains(it) && new.contains(it)));
        let mut changed: Vec<String> =
            differing.map(|(file, _)| file.to_string_lossy().into_owned()).collect();
        changed.sort();
        changed.dedup();
        book.library = library;
        self.replacements = new;
        Ok(changed)
    }
}
