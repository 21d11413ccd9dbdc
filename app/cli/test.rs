//! `derivo test`. What it prints is itself a workbook, so that a counterexample can be opened.

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use clap::{Args, value_parser};
use derivo_engine::{Property, Report, Tester, Width, visible};

use super::{Exit, Settings};
use crate::layout::padded;

/// A list of names is wrapped to this many columns.
const LINE_WIDTH: usize = 100;

/// What the report calls the test that terms read back as they are printed.
const PRINTING: &str = "printing";

/// Reading a term costs about as much as this many cases of a property.
const CASES_PER_PRINTING: u64 = 5;

#[derive(Args)]
pub struct Test {
    /// An id, or the path of a .rules file
    #[arg(value_name = "CALCULUS")]
    name: String,
    /// Test only this property, and show its counterexample even if it is known to be false
    #[arg(long, value_name = "NAME")]
    property: Option<String>,
    /// The same seed gives the same cases
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// How many cases to try for each property
    #[arg(long, value_name = "N", default_value_t = Tester::CASES, value_parser = value_parser!(u64).range(1..))]
    cases: u64,
}

impl Test {
    pub fn execute(&self, settings: &Settings, out: &mut impl Write) -> Result<Exit> {
        let library = settings.library(None)?;
        let (calculus, mut tester) = (library.get(&self.name)?, Tester::new(&library, &self.name)?);
        let is_only_printing = self.property.as_deref() == Some(PRINTING)
            && calculus.properties().iter().all(|property| property.name() != PRINTING);
        let names: Vec<&str> = match &self.property {
            Some(_) if is_only_printing => Vec::new(),
            Some(name) => vec![name],
            None => calculus.properties().iter().map(Property::name).collect(),
        };
        let width =
            names.iter().chain([&PRINTING]).map(|name| name.width()).max().unwrap_or_default();
        let heading = format!("Testing {} with --seed {}", self.name, self.seed);
        let mut counterexamples = Vec::new();
        if self.property.is_none() || is_only_printing {
            let report = tester.test_printing(self.seed, self.cases.div_ceil(CASES_PER_PRINTING));
            comment(out, &heading)?;
            comment(out, &format!("{}  {}", padded(PRINTING, width), verdict(&report, false)))?;
            counterexamples.extend(report.counterexample);
        }
        for name in &names {
            let mut progress = Progress::new(name);
            let report =
                tester.test(name, self.seed, self.cases, |report| progress.show(report))?;
            drop(progress);
            // An unknown name is an error, and gets no heading.
            if self.property.is_some() {
                comment(out, &heading)?;
            }
            let property = calculus.properties().iter().find(|property| property.name() == *name);
            let known_false = property.is_some_and(Property::is_known_false);
            let source = property
                .and_then(Property::source)
                .map(|source| format!("  ({source})"))
                .unwrap_or_default();
            comment(
                out,
                &format!("{}  {}{source}", padded(name, width), verdict(&report, known_false)),
            )?;
            out.flush()?;
            counterexamples
                .extend(report.counterexample.filter(|_| !known_false || self.property.is_some()));
        }
        if names.is_empty() && !is_only_printing {
            comment(
                out,
                "The calculus states no property; a `property` item in its file adds one.",
            )?;
        } else if !names.is_empty() && (counterexamples.is_empty() || self.property.is_none()) {
            match &tester.unreached_rules()[..] {
                [] => {
                    comment(out, "The cases reached every rule that these properties depend on.")?
                }
                rules => list(out, "Rules that no case reached:", rules)?,
            }
        }
        if self.property.is_none() && !names.is_empty() {
            list(out, "Judgments that no property depends on:", &tester.unasked_judgments())?;
        }
        counterexamples.iter().try_for_each(|workbook| write!(out, "\n{workbook}"))?;
        Ok(if counterexamples.is_empty() { Exit::Success } else { Exit::Fault })
    }
}

fn verdict(report: &Report, known_false: bool) -> String {
    let cases = format!("{} case{}", report.cases, if report.cases == 1 { "" } else { "s" });
    let undecided = match report.undecided {
        0 => String::new(),
        count => format!(", and {count} more went past a limit"),
    };
    match (report.counterexample.is_some(), known_false) {
        (true, true) => format!("false, as is known: refuted after {cases}"),
        (true, false) => format!("REFUTED after {cases}"),
        (false, _) if report.cases == 0 => {
            format!("untested: no case met its hypotheses{undecided}")
        }
        (false, true) => format!("marked false, but passed {cases}{undecided}"),
        (false, false) => format!("passed {cases}{undecided}"),
    }
}

fn comment(out: &mut impl Write, text: &str) -> io::Result<()> {
    writeln!(out, "-- {}", visible(text))
}

/// Writes nothing if there are no names.
fn list(out: &mut impl Write, heading: &str, names: &[&str]) -> io::Result<()> {
    let mut line = heading.to_string();
    for (index, name) in names.iter().enumerate() {
        if line.len() + name.len() > LINE_WIDTH {
            comment(out, &std::mem::replace(&mut line, " ".into()))?;
        }
        line += &format!(" {name}{}", if index + 1 < names.len() { "," } else { "." });
    }
    if names.is_empty() { Ok(()) } else { comment(out, &line) }
}

/// One line on a terminal, rewritten as a test goes on and erased after it.
struct Progress<'a> {
    name: &'a str,
    is_terminal: bool,
    shown: Option<u64>,
}

impl<'a> Progress<'a> {
    fn new(name: &'a str) -> Self {
        Self { name, is_terminal: io::stderr().is_terminal(), shown: None }
    }

    fn show(&mut self, report: &Report) {
        if self.is_terminal && self.shown.replace(report.percent) != Some(report.percent) {
            let _ = write!(
                io::stderr(),
                "\r{}: {}%, {} cases",
                visible(self.name),
                report.percent,
                report.cases
            );
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        if self.shown.is_some() {
            let clear = crossterm::terminal::Clear(crossterm::terminal::ClearType::CurrentLine);
            let _ = crossterm::execute!(io::stderr(), clear, crossterm::cursor::MoveToColumn(0));
        }
    }
}
