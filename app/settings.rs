//! The flags that every command takes.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use derivo_engine::{Library, Limits};

use crate::document::Document;
use crate::glyphs::Glyphs;
use crate::paths::{expand_home, locate};

/// The width of a tree or a table when the output is no terminal.
const PIPED_WIDTH: usize = 160;

pub const MAX_FILE_SIZE: u64 = 16 << 20;

#[derive(Args, Clone)]
pub struct Settings {
    /// The calculus to start in: an id, or the path of a .rules file
    #[arg(short, long, global = true, default_value = Library::DEFAULT)]
    pub calculus: String,
    /// Draw and print with ASCII only
    #[arg(long, global = true)]
    pub ascii: bool,
    /// The explorer's look: dark, light, high-contrast, monochrome, or the path of a TOML file
    #[arg(long, global = true)]
    pub theme: Option<String>,
    /// A folder of .rules files that take the place of the built-in ones of the same names
    #[arg(long, global = true, value_name = "FOLDER")]
    calculi: Option<PathBuf>,
    /// The largest file to read
    #[arg(long, global = true, value_name = "BYTES", default_value_t = MAX_FILE_SIZE, help_heading = "Limits")]
    pub max_file_size: u64,
    /// How deeply a type or term may nest
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().nesting, help_heading = "Limits")]
    max_nesting: usize,
    /// How many steps the search for one query may take
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().steps, help_heading = "Limits")]
    max_steps: u64,
    /// How deep the search may go, beyond an allowance for the size of its goal
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().depth, help_heading = "Limits")]
    max_depth: usize,
    /// How many terms a reduction graph may hold
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().terms, help_heading = "Limits")]
    max_terms: usize,
    /// About how much of one query's derivations to print
    #[arg(long, global = true, value_name = "BYTES", default_value_t = Limits::default().output, help_heading = "Limits")]
    max_output: usize,
}

impl Settings {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.nesting = self.max_nesting;
        limits.steps = self.max_steps;
        limits.depth = self.max_depth;
        limits.terms = self.max_terms;
        limits.output = self.max_output;
        limits
    }

    pub fn glyphs(&self) -> &'static Glyphs {
        Glyphs::new(self.ascii)
    }

    pub fn width(&self) -> usize {
        let columns =
            std::io::stdout().is_terminal().then(crossterm::terminal::size).and_then(Result::ok);
        columns.map_or(PIPED_WIDTH, |(columns, _)| columns.into())
    }

    /// The calculi, with a path read beside `workbook` or else from the current folder.
    pub fn library(&self, workbook: Option<&Path>) -> Result<Library> {
        let (workbook, limit) = (workbook.map(Path::to_path_buf), self.max_file_size);
        let read = move |name: &str| {
            Document::read(&locate(name, workbook.as_deref()), limit)
                .map(|document| document.text)
                .map_err(|error| format!("{error:#}"))
        };
        let mut library = Library::new().with_reader(read);
        for (file, text) in self.replacements()? {
            let id = file.file_stem().unwrap_or_default().to_string_lossy();
            library = library.with_rules(&id, &file.to_string_lossy(), &text);
        }
        Ok(library)
    }

    pub fn calculi_folder(&self) -> Option<PathBuf> {
        self.calculi.as_deref().map(expand_home)
    }

    /// The files of `--calculi`, with their texts.
    pub fn replacements(&self) -> Result<Vec<(PathBuf, String)>> {
        let Some(folder) = self.calculi_folder() else { return Ok(Vec::new()) };
        let mut files = rules_files(&folder, 1)?;
        files.sort();
        let with_text = |file: PathBuf| {
            Document::read(&file, self.max_file_size).map(|document| (file, document.text))
        };
        files.into_iter().map(with_text).collect()
    }
}

fn rules_files(folder: &Path, depth: usize) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir().with_context(|| format!("cannot read {}", folder.display()))? {
        let path = entry?.path();
        if path.is_dir() && depth > 0 {
            files.extend(rules_files(&path, depth - 1)?);
        } else if Library::is_path(&path.to_string_lossy()) && path.exists() {
            // The lock that Emacs leaves beside a file is a link to nothing.
            files.push(path);
        }
    }
    Ok(files)
}

/// Honours `NO_COLOR`, which counts only when it is not empty.
pub fn wants_colour() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}
