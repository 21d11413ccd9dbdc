//! The workbook being explored: its file, what the user has typed since, and the selected query.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use derivo_engine::{Library, Statement, StatementKind, Verdict, Workbook};
use tempfile::NamedTempFile;

use crate::cli::Settings;
use crate::document::{Document, read_file};

const TOUR: &str = include_str!("../../samples/tour.derivo");

/// How a query came out in the calculus that the workbook names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    pub verdict: Verdict,
    pub is_unmet: bool,
}

pub struct Book {
    pub path: Option<PathBuf>,
    pub library: Library,
    default_calculus: String,
    size_limit: u64,
    /// The file's text, as it was last read.
    stored: String,
    /// The statements that are not saved yet, each with the calculus that it was typed in.
    typed: Vec<(String, String)>,
    pub workbook: Workbook,
    pub statements: Vec<Statement>,
    pub marks: Vec<Option<Mark>>,
    /// An index into `statements`, of a query.
    pub selected: Option<usize>,
}

impl Book {
    /// With no path, the tour.
    pub fn open(path: Option<PathBuf>, settings: &Settings) -> Result<Self> {
        let stored = path.as_deref().map_or(Ok(TOUR.into()), |path| {
            Document::read(path, settings.max_file_size).map(|file| file.text)
        })?;
        let library = settings.library(path.as_deref())?;
        library.get(&settings.calculus)?;
        let (default_calculus, size_limit, workbook) =
            (settings.calculus.clone(), settings.max_file_size, Workbook::parse(""));
        let (typed, statements, marks, selected) = Default::default();
        let mut book = Self {
            path,
            library,
            default_calculus,
            size_limit,
            stored,
            typed,
            workbook,
            statements,
            marks,
            selected,
        };
        book.rebuild();
        Ok(book)
    }

    pub fn name(&self) -> String {
        self.path
            .as_deref()
            .and_then(Path::file_name)
            .map_or("tour.derivo".into(), |name| name.to_string_lossy().into_owned())
    }

    pub fn unsaved(&self) -> usize {
        self.typed.len()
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
            .unwrap_or(&self.default_calculus)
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

    /// The text that `typed` adds to the end of `stored`.
    fn addition(&self, stored: &str, typed: &[(String, String)]) -> String {
        let mut text =
            String::from(if stored.is_empty() || stored.ends_with('\n') || typed.is_empty() {
                ""
            } else {
                "\n"
            });
        let last =
            if typed.is_empty() { None } else { Workbook::parse(stored).statements().next_back() };
        let mut in_force = self.calculus_of(last.as_ref());
        for (calculus, statement) in typed {
            if std::mem::replace(&mut in_force, calculus) != calculus {
                text += &format!("calculus {calculus}\n");
            }
            text += &format!("{statement}\n");
        }
        text
    }

    pub fn unsaved_text(&self) -> Option<String> {
        Some(self.addition(&self.stored, &self.typed).trim().to_string())
            .filter(|text| !text.is_empty())
    }

    /// `text` as it would be read if it were typed now.
    pub fn preview(&self, text: &str) -> Option<Statement> {
        Workbook::parse(&format!("{}\n{text}", self.workbook.text()))
            .statements()
            .nth(self.statements.len())
    }

    pub fn add(&mut self, calculus: &str, text: &str) {
        self.typed.push((calculus.into(), text.into()));
        let marks = std::mem::take(&mut self.marks);
        self.rebuild();
        self.marks.splice(..marks.len(), marks);
        if self.statements.last().is_some_and(|last| last.kind() == StatementKind::Query) {
            self.selected = Some(self.statements.len() - 1);
        }
    }

    /// Keeps the selection on the same query, or else as near to its place as can be.
    fn rebuild(&mut self) {
        let (before, summary) = (self.selected.unwrap_or(0), self.query().map(Statement::summary));
        self.workbook =
            Workbook::parse(&(self.stored.clone() + &self.addition(&self.stored, &self.typed)));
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
        let Some(path) = &self.path else { return Ok(false) };
        let text = Document::read(path, self.size_limit)?.text;
        let has_changed = text != self.stored;
        if has_changed {
            self.stored = text;
            self.rebuild();
        }
        Ok(has_changed)
    }

    /// Adds the typed statements to the file as it is now, whatever an editor has done to it. Its
    /// own bytes are kept, and it is replaced in one step.
    pub fn save(&mut self) -> Result<()> {
        let path = self.path.as_deref().context("the tour has no file")?.canonicalize()?;
        let (bytes, permissions) =
            (read_file(&path, self.size_limit)?, path.metadata()?.permissions());
        ensure!(!permissions.readonly(), "{} is read-only", self.name());
        let document = Document::decode(&bytes);
        let addition = self.addition(&document.text, &self.typed);
        let encoded = document.encode_addition(&addition).ok_or_else(|| {
            anyhow!("the file is in {}, which cannot hold what you typed", document.encoding_name())
        })?;
        let file = staged(&path, &[&bytes[..], &encoded].concat())?;
        file.as_file().set_permissions(permissions)?;
        ensure!(
            read_file(&path, self.size_limit)? == bytes,
            "the file changed just now; save again"
        );
        file.persist(&path)?;
        self.mark_saved(document.text + &addition);
        Ok(())
    }

    /// Writes the whole workbook to a new file, which is then the one being explored.
    pub fn save_as(&mut self, path: &Path) -> Result<()> {
        std::fs::File::create_new(path)?.write_all(self.workbook.text().as_bytes())?;
        self.path = Some(path.into());
        self.mark_saved(self.workbook.text().into());
        Ok(())
    }

    fn mark_saved(&mut self, text: String) {
        let is_same = text == self.workbook.text();
        (self.stored, self.typed) = (text, Vec::new());
        if !is_same {
            self.rebuild();
        }
    }
}

/// A temporary file beside `path`, with `bytes` safely on disk.
fn staged(path: &Path, bytes: &[u8]) -> Result<NamedTempFile> {
    let mut file = NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file)
}
