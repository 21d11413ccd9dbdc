//! The workbook being explored: its file, what the user has typed since, and the selected query.

use std::collections::HashSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use derivo_engine::{Library, Statement, StatementKind, Verdict, Workbook};
use serde::{Deserialize, Serialize};

use super::origin::Origin;
use super::revision::{Revision, text_of};
use crate::document::Document;
use crate::exported::read_statements;
use crate::paths::{FileKind, cite};
use crate::settings::Settings;

/// How a query came out in the calculus that the workbook names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    pub verdict: Verdict,
    pub is_unmet: bool,
}

/// What was entered at the prompt in one go: a statement, or a paste of several.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Typed {
    /// The calculus that was on the screen.
    pub calculus: String,
    pub text: String,
}

impl Typed {
    /// A comment alone counts as one, so that it is not lost unasked.
    pub fn count(&self) -> usize {
        Workbook::parse(&self.text).statements().len().max(1)
    }
}

pub struct Book {
    pub origin: Origin,
    pub library: Library,
    /// Its calculus is the one in force before any `calculus` line.
    pub settings: Settings,
    /// The file's text, as it was last read.
    stored: String,
    /// What is not saved yet.
    typed: Vec<Typed>,
    /// The unsaved changes to proofs, each to the text that those before it leave.
    revisions: Vec<Revision>,
    pub workbook: Workbook,
    pub statements: Vec<Statement>,
    pub marks: Vec<Option<Mark>>,
    /// An index into `statements`, of a query.
    pub selected: Option<usize>,
    /// A calculus to ask the selected query in, other than the workbook's own.
    pub variant: Option<String>,
}

impl Book {
    /// With no path, the tour.
    pub fn open(path: Option<PathBuf>, settings: &Settings) -> Result<Self> {
        let (origin, stored) = Origin::open(path, settings)?;
        let mut settings = settings.clone();
        let library = settings.library(origin.home())?;
        match &origin {
            // A mistake in it is shown on the screen, until an editor mends it.
            Origin::Rules(path) => settings.calculus = path.to_string_lossy().into_owned(),
            _ => _ = library.get(&settings.calculus)?,
        }
        let mut book = Self {
            origin,
            library,
            settings,
            stored,
            typed: Vec::new(),
            revisions: Vec::new(),
            workbook: Workbook::parse(""),
            statements: Vec::new(),
            marks: Vec::new(),
            selected: None,
            variant: None,
        };
        book.rebuild();
        Ok(book)
    }

    pub fn name(&self) -> String {
        self.origin.name()
    }

    pub fn typed(&self) -> &[Typed] {
        &self.typed
    }

    pub fn revisions(&self) -> &[Revision] {
        &self.revisions
    }

    pub fn is_saved(&self) -> bool {
        self.typed.is_empty() && self.revisions.is_empty()
    }

    /// How many statements are not saved.
    pub fn unsaved(&self) -> usize {
        let typed = self.typed.iter().map(Typed::count).sum();
        if self.revisions.is_empty() {
            return typed;
        }
        let stored: HashSet<String> =
            Workbook::parse(&self.stored).statements().map(|it| text_of(&it)).collect();
        let is_new = |it: &&Statement| {
            it.kind() != StatementKind::Calculus && !stored.contains(&text_of(it))
        };
        self.statements.iter().filter(is_new).count().max(typed).max(1)
    }

    pub fn query(&self) -> Option<&Statement> {
        self.statements.get(self.selected?)
    }

    pub fn queries(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.statements.len())
            .filter(|index| self.statements[*index].kind() == StatementKind::Query)
    }

    pub fn calculus_of<'a>(&'a self, statement: Option<&'a Statement>) -> &'a str {
        statement
            .and_then(|statement| statement.calculus(&self.library))
            .unwrap_or(&self.settings.calculus)
    }

    /// The calculus on the screen.
    pub fn calculus(&self) -> &str {
        let own = || self.calculus_of(self.query().or(self.statements.last()));
        self.variant.as_deref().unwrap_or_else(own)
    }

    /// The comments between the query before and this one, as paragraphs.
    pub fn caption(&self, query: usize) -> Vec<String> {
        let first = self.statements[..query]
            .iter()
            .rposition(|earlier| earlier.kind() == StatementKind::Query)
            .map_or(0, |before| before + 1);
        let comments: Vec<&str> = self.statements[first..=query]
            .iter()
            .flat_map(|statement| statement.comments().into_iter().chain([""]))
            .collect();
        comments
            .split(|line| line.is_empty())
            .filter(|lines| !lines.is_empty())
            .map(|lines| lines.join(" "))
            .collect()
    }

    /// The text that `typed` adds to the end of `stored`. It means the same without `-c`.
    fn addition(&self, stored: &str, typed: &[Typed]) -> String {
        if typed.is_empty() {
            return String::new();
        }
        let mut text =
            String::from(if stored.is_empty() || stored.ends_with('\n') { "" } else { "\n" });
        let home = self.origin.home();
        let last_named = |text: &str| {
            let last = Workbook::parse(text).statements().next_back()?;
            last.calculus(&self.library).map(|name| cite(name, home, home))
        };
        let unnamed = (self.settings.calculus == Library::DEFAULT).then(|| Library::DEFAULT.into());
        let mut in_force = last_named(stored).or(unnamed);
        for entry in typed {
            let calculus = cite(&entry.calculus, home, home);
            if in_force.as_ref() != Some(&calculus) && !names_its_calculus(&entry.text) {
                text += &format!("calculus {calculus}\n");
            }
            text += &format!("{}\n", entry.text);
            in_force = last_named(&entry.text).or(Some(calculus));
        }
        text
    }

    pub fn unsaved_text(&self) -> Option<String> {
        let mut parts = vec![self.addition(&self.stored, &self.typed)];
        parts.extend(self.revisions.iter().map(|revision| revision.after.clone()));
        Some(parts.join("\n").trim().to_string()).filter(|text| !text.is_empty())
    }

    /// `stored` with what was typed, and then after each revision.
    fn versions(&self, stored: &str) -> Vec<String> {
        let mut versions = vec![stored.to_string() + &self.addition(stored, &self.typed)];
        for revision in &self.revisions {
            versions.push(revision.apply(&versions[versions.len() - 1]));
        }
        versions
    }

    /// Gives the selected query this text, which may be several statements.
    pub fn revise(&mut self, text: String) {
        let (Some(index), Some(query)) = (self.selected, self.query()) else { return };
        let home = self.origin.home();
        let revision = Revision::new(query, text, cite(self.calculus_of(Some(query)), home, home));
        let mut versions = self.versions(&self.stored);
        versions.pop();
        let last = self.revisions.last_mut().zip(versions.last());
        if !last.is_some_and(|(last, text)| last.absorb(&revision, text)) {
            self.revisions.push(revision);
        }
        let versions = self.versions(&self.stored);
        if versions.first() == versions.last() {
            self.revisions.clear();
        }
        let mut marks = std::mem::take(&mut self.marks);
        self.rebuild();
        marks.splice(index..=index, vec![None; self.marks.len() + 1 - marks.len()]);
        (self.marks, self.selected) = (marks, Some(index));
    }

    /// Adds a query in the calculus on the screen just below the selected one, and selects it.
    pub fn insert(&mut self, text: &str) {
        let (Some(index), Some(query)) = (self.selected, self.query()) else { return };
        let line =
            |name| format!("calculus {}", cite(name, self.origin.home(), self.origin.home()));
        let (own, shown) = (line(self.calculus_of(Some(query))), line(self.calculus()));
        let added = if own == shown { text.into() } else { format!("{shown}\n{text}\n{own}") };
        self.revise(format!("{}\n{added}", text_of(query)));
        let inserted = self.queries().find(|query| *query > index);
        self.selected = inserted.or(self.selected);
        self.variant = None;
    }

    pub fn add_revisions(&mut self, revisions: Vec<Revision>) {
        if !revisions.is_empty() {
            self.revisions.extend(revisions);
            self.rebuild();
        }
    }

    /// The statements of `entry` as they would be read if it were added now, and the byte of their
    /// workbook at which its text starts.
    pub fn preview(&self, entry: &Typed) -> (Vec<Statement>, usize) {
        let typed = [&self.typed[..], std::slice::from_ref(entry)].concat();
        let text = self.stored.clone() + &self.addition(&self.stored, &typed);
        let start = text.len() - entry.text.len() - 1;
        let statements = Workbook::parse(&text).statements();
        (statements.filter(|statement| statement.span().start >= start).collect(), start)
    }

    /// Selects the last query among them, and says whether there is one.
    pub fn add(&mut self, entries: impl IntoIterator<Item = Typed>) -> bool {
        self.typed.extend(entries);
        let marks = std::mem::take(&mut self.marks);
        let before = marks.len();
        self.rebuild();
        self.marks.splice(..before, marks);
        let query = self.queries().next_back().filter(|query| *query >= before);
        self.selected = query.or(self.selected);
        query.is_some()
    }

    /// Keeps the selection on the same query, or else as near to its place as can be.
    fn rebuild(&mut self) {
        let (before, summary) = (self.selected.unwrap_or(0), self.query().map(Statement::summary));
        self.workbook = Workbook::parse(&self.versions(&self.stored).pop().unwrap_or_default());
        self.statements = self.workbook.statements().collect();
        self.marks = vec![None; self.statements.len()];
        let mut nearest: Vec<usize> = self.queries().collect();
        nearest.sort_by_key(|index| index.abs_diff(before));
        let same = summary.and_then(|summary| {
            nearest.iter().find(|index| self.statements[**index].summary() == summary)
        });
        self.selected = same.or(nearest.first()).copied();
    }

    /// Says whether the file has changed.
    pub fn reload(&mut self) -> Result<bool> {
        let Some(path) = self.origin.home() else { return Ok(false) };
        if self.stored.is_empty() && !path.exists() {
            return Ok(false);
        }
        let text = read_statements(path, self.settings.max_file_size, &self.settings.calculus)?;
        let has_changed = text != self.stored;
        if has_changed {
            self.stored = text;
            self.rebuild();
        }
        Ok(has_changed)
    }

    /// Adds the typed statements to the file as it is now, whatever an editor has done to it.
    pub fn save(&mut self) -> Result<()> {
        let Origin::Workbook(path) = &self.origin else { bail!("{} is no workbook", self.name()) };
        let text = if path.exists() && !self.revisions.is_empty() {
            Document::rewrite(path, self.settings.max_file_size, |now| self.versions(now))?
        } else if path.exists() {
            Document::append(path, self.settings.max_file_size, |now| {
                self.addition(now, &self.typed)
            })?
        } else {
            create(path, self.workbook.text())?;
            self.workbook.text().into()
        };
        self.mark_saved(text);
        Ok(())
    }

    /// Writes the whole workbook to a new file, which is then the one being explored.
    pub fn save_as(&mut self, path: &Path) -> Result<()> {
        ensure!(
            FileKind::of(path) == FileKind::Workbook,
            "that name would not open as a workbook; end it in .derivo"
        );
        let (text, library) = (self.text_at(path), self.settings.library(Some(path))?);
        create(path, &text)?;
        self.settings.calculus = cite(&self.settings.calculus, self.origin.home(), Some(path));
        self.origin = Origin::Workbook(path.into());
        self.library = library;
        self.mark_saved(text);
        Ok(())
    }

    /// The whole workbook, with its calculi named so that it means the same at `path`.
    fn text_at(&self, path: &Path) -> String {
        let (old, cited) =
            (self.workbook.text(), |name| cite(name, self.origin.home(), Some(path)));
        let (mut text, mut copied) = (String::new(), 0);
        if self.settings.calculus != Library::DEFAULT && !names_its_calculus(old) {
            text += &format!("calculus {}\n", cited(&self.settings.calculus));
        }
        for line in self.statements.iter().filter(|line| line.kind() == StatementKind::Calculus) {
            if let Some(name) = line.calculus(&self.library).filter(|name| Library::is_path(name)) {
                text += &old[copied..line.span().start];
                text += &old[line.span()].replacen(name, &cited(name), 1);
                copied = line.span().end;
            }
        }
        text + &old[copied..]
    }

    fn mark_saved(&mut self, text: String) {
        let is_same = text == self.workbook.text();
        self.stored = text;
        self.typed = Vec::new();
        self.revisions = Vec::new();
        if !is_same {
            self.rebuild();
        }
    }
}

fn names_its_calculus(text: &str) -> bool {
    let first = Workbook::parse(text).statements().next();
    first.is_some_and(|first| first.kind() == StatementKind::Calculus)
}

/// Never replaces a file, and leaves none behind if it fails.
fn create(path: &Path, text: &str) -> std::io::Result<()> {
    let mut file = std::fs::File::create_new(path)?;
    file.write_all(text.as_bytes())
        .and_then(|()| file.sync_all())
        .inspect_err(|_| _ = std::fs::remove_file(path))
}
