//! Where statements come from, and the walk over them that the commands share.

use std::cell::RefCell;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::rc::Rc;

use anyhow::Result;
use clap::Args;
use derivo_engine::{Error, Library, Statement, StatementKind, Workbook, visible};

use super::settings::wants_colour;
use super::{Exit, Settings, complain};
use crate::diagnostic;
use crate::document::Document;
use crate::exported::read_statements;

#[derive(Args, Default)]
pub struct Input {
    /// Workbooks, or - for standard input
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Statements to run, in place of a file
    #[arg(short = 'e', long = "statement", value_name = "STATEMENT", num_args = 1..)]
    pub statements: Vec<String>,
}

pub struct Source {
    pub name: String,
    pub workbook: Workbook,
    pub library: Library,
    /// The mistakes that have been reported, in this source or an earlier one.
    reported: Rc<RefCell<Vec<Error>>>,
}

impl Source {
    /// Whether this is a calculus's failure to load, and has been reported. Every statement under
    /// that calculus meets it again.
    fn has_reported(&self, error: &Error) -> bool {
        let is_same = |earlier: &Error| {
            let same_place = earlier.file == error.file && earlier.span == error.span;
            earlier.message == error.message && (same_place || error.text.is_empty())
        };
        is_in_calculus(error) && self.reported.borrow().iter().any(is_same)
    }

    pub fn report(&self, error: &Error, out: &mut impl Write) -> Result<Exit> {
        if self.has_reported(error) {
            return Ok(Exit::BadInput);
        }
        // One in the workbook is noted too: a `calculus` line gives a missing calculus its place.
        self.reported.borrow_mut().push(error.clone());
        out.flush()?;
        complain(&diagnostic::render(
            error,
            &self.name,
            std::io::stderr().is_terminal() && wants_colour(),
        ));
        Ok(Exit::BadInput)
    }
}

/// A calculus that cannot be found has no place at all.
fn is_in_calculus(error: &Error) -> bool {
    error.file.is_some() || error.text.is_empty()
}

impl Input {
    fn sources<'a>(&'a self, settings: &'a Settings) -> impl Iterator<Item = Result<Source>> + 'a {
        let reported = Rc::new(RefCell::default());
        let source = move |name: &str, text: &str, path| {
            Ok(Source {
                name: name.into(),
                workbook: Workbook::parse(text),
                library: settings.library(path)?,
                reported: Rc::clone(&reported),
            })
        };
        let implied = (self.files.is_empty() && self.statements.is_empty())
            .then(|| std::path::Path::new("-"));
        let typed = source.clone();
        let files = self.files.iter().map(PathBuf::as_path).chain(implied).map(move |path| {
            if path.as_os_str() != "-" {
                return source(
                    &path.to_string_lossy(),
                    &read_statements(path, settings.max_file_size, &settings.calculus)?,
                    Some(path),
                );
            }
            anyhow::ensure!(
                implied.is_none() || !std::io::stdin().is_terminal(),
                "give a workbook, `-` for standard input, or `-e STATEMENT`"
            );
            source("<stdin>", &Document::read_stdin(settings.max_file_size)?.text, None)
        });
        files.chain(
            (!self.statements.is_empty())
                .then(|| typed("<statement>", &self.statements.join("\n"), None)),
        )
    }

    /// Gives each query to `answer` with its calculus, and reports the mistakes in between.
    pub fn each_query<W: Write>(
        &self,
        settings: &Settings,
        out: &mut W,
        mut answer: impl FnMut(&Source, &Statement, &str, &mut W) -> Result<Exit>,
    ) -> Result<Exit> {
        self.each_statement(settings, out, |source, statement, calculus, out| {
            match statement.kind() {
                StatementKind::Query => answer(source, statement, calculus, out),
                _ => Ok(Exit::Success),
            }
        })
    }

    /// As `each_query`, but the other statements are visited too, once they are checked.
    pub fn each_statement<W: Write>(
        &self,
        settings: &Settings,
        out: &mut W,
        mut visit: impl FnMut(&Source, &Statement, &str, &mut W) -> Result<Exit>,
    ) -> Result<Exit> {
        let (limits, mut exit) = (settings.limits(), Exit::Success);
        for source in self.sources(settings) {
            let Ok(source) =
                source.inspect_err(|error| complain(&visible(&format!("error: {error:#}"))))
            else {
                exit = Exit::BadInput;
                continue;
            };
            if settings.calculus != Library::DEFAULT {
                source.library.get(&settings.calculus)?;
            }
            for statement in source.workbook.statements() {
                let calculus = statement.calculus(&source.library).unwrap_or(&settings.calculus);
                if statement.kind() != StatementKind::Query
                    && let Err(error) = statement.check(&source.library, calculus, &limits)
                {
                    exit = exit.max(source.report(&error, out)?);
                }
                exit = exit.max(visit(&source, &statement, calculus, out)?);
            }
        }
        Ok(exit)
    }
}
