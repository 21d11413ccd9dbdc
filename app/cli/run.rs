//! `derivo run`.

use std::collections::HashSet;
use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use derivo_engine::{
    Charset, DotDocument, LatexDocument, Note, Outcome, StatementKind, Style, Verdict, View,
    visible,
};

use super::{Exit, Input, Settings, Source, complain};
use crate::layout::{chain_text, graph_text, tree_text};
use crate::paths::locate;
use crate::report;

/// Nobody reads the repairs of more rejections than this, and each takes a search.
const MOST_REPAIRED: usize = 300;

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    #[default]
    Text,
    /// One object a line
    Json,
    /// One document for pdflatex
    Latex,
    /// One Graphviz graph, of each query's reductions or else its derivation
    Dot,
}

#[derive(Args, Default)]
pub struct Run {
    #[command(flatten)]
    input: Input,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Print each derivation and reduction graph
    #[arg(long)]
    tree: bool,
    /// Print only unmet expectations and errors
    #[arg(short, long)]
    quiet: bool,
}

impl Run {
    pub fn of(file: Option<PathBuf>) -> Self {
        Self {
            input: Input { files: file.into_iter().collect(), statements: Vec::new() },
            ..Self::default()
        }
    }

    pub fn execute(&self, settings: &Settings, out: &mut impl Write) -> Result<Exit> {
        let (limits, mut heading) = (settings.limits(), String::new());
        let (mut latex, mut dot) = (LatexDocument::default(), DotDocument::default());
        // A document says once that a calculus does not load. JSON has an object for each query.
        let mut unloaded = HashSet::new();
        let mut rejections = 0;
        let exit =
            self.input.each_statement(settings, out, |source, statement, calculus, out| {
                if statement.kind() != StatementKind::Query {
                    self.print_notes(&statement.notes(&source.library, calculus), source, "", out)?;
                    return Ok(Exit::Success);
                }
                let mut outcome = statement.ask(&source.library, calculus, &limits);
                let is_unmet = outcome.expectation().is_some_and(|expectation| !expectation.met);
                let is_repeat =
                    source.library.get(calculus).is_err() && !unloaded.insert(calculus.to_string());
                let exit = match outcome.error() {
                    Some(error) => source.report(error, out)?,
                    None if is_unmet => Exit::Fault,
                    None => Exit::Success,
                };
                match self.format {
                    _ if self.quiet && exit == Exit::Success => {}
                    Format::Json => {
                        let path = locate(calculus, Some(source.name.as_ref()));
                        writeln!(
                            out,
                            "{}",
                            outcome.to_json_citing(self.tree, &path.to_string_lossy())
                        )?
                    }
                    Format::Latex | Format::Dot if is_repeat => {}
                    Format::Latex => latex.push(&mut outcome),
                    Format::Dot => write!(out, "{}", dot.push(&mut outcome))?,
                    Format::Text if exit == Exit::BadInput || self.quiet => {}
                    Format::Text => {
                        if heading != calculus {
                            writeln!(
                                out,
                                "{}calculus {}",
                                if heading.is_empty() { "" } else { "\n" },
                                visible(calculus)
                            )?;
                            heading = calculus.into();
                        }
                        rejections += usize::from(outcome.verdict() == Verdict::Fails);
                        self.print(&mut outcome, settings, rejections <= MOST_REPAIRED, out)?;
                    }
                }
                if self.format != Format::Json {
                    self.print_notes(outcome.notes(), source, "  ", out)?;
                }
                match (exit, self.format) {
                    (Exit::Fault, Format::Text) => {
                        writeln!(out, "{}", unmet(source, &mut outcome))?
                    }
                    (Exit::Fault, _) => complain(&unmet(source, &mut outcome)),
                    _ => {}
                }
                Ok(exit)
            })?;
        write!(out, "{}", dot.finish())?;
        if self.format == Format::Latex && !(self.quiet && exit == Exit::Success) {
            write!(out, "{}", latex.finish())?;
        }
        Ok(exit)
    }

    /// Beside any other format than text, they go to standard error.
    fn print_notes(
        &self,
        notes: &[Note],
        source: &Source,
        indent: &str,
        out: &mut impl Write,
    ) -> Result<()> {
        for note in notes.iter().filter(|_| !self.quiet) {
            let text = report::note_text(note, &source.name);
            match self.format {
                Format::Text => writeln!(out, "{indent}{text}")?,
                _ => complain(&text),
            }
        }
        Ok(())
    }

    fn print(
        &self,
        outcome: &mut Outcome,
        settings: &Settings,
        with_repairs: bool,
        out: &mut impl Write,
    ) -> Result<()> {
        write!(out, "{}", report::outcome_text(outcome))?;
        if with_repairs {
            write!(out, "{}", crate::diff::causes_and_repairs(outcome))?;
        }
        let (glyphs, room) = (settings.glyphs(), settings.limits().output);
        let holds = outcome.verdict() == Verdict::Holds;
        if let Some(derivation) = outcome.derivation().filter(|_| self.tree) {
            let roots = derivation.roots(View::Paper);
            writeln!(out, "\n{}", tree_text(derivation, &roots, glyphs, settings.width(), room))?;
            if derivation.term_count() > 0 {
                writeln!(out, "{}", graph_text(derivation, glyphs, settings.width(), room))?;
            }
            if let Some(chain) = chain_text(derivation, glyphs).filter(|_| holds) {
                writeln!(out, "{chain}")?;
            }
        }
        Ok(())
    }
}

fn unmet(source: &Source, outcome: &mut Outcome) -> String {
    let (statement, expected) = (
        outcome.statement().clone(),
        outcome.expectation().map(|expectation| expectation.text.clone()).unwrap_or_default(),
    );
    let (answers, verdict) =
        (report::answers_text(outcome, Style::new(Charset::Ascii)), outcome.verdict());
    let got = match outcome.why(Style::new(Charset::Ascii)) {
        Some(why) => format!("{verdict}: {}", why.text),
        None if answers.is_empty() => Verdict::Holds.to_string(),
        None => answers,
    };
    let place = format!("{}:{}", source.name, statement.line());
    visible(&format!(
        "{place}: unmet expectation in {}: {}\n  expected {expected}\n  got      {got}",
        outcome.calculus(),
        statement.summary()
    ))
    .into_owned()
}
