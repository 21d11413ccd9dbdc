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
        let properties = calculus.properties();
        let counterexamples = match self.property.as_deref() {
            None => self.test_all(properties, &mut tester, out)?,
            Some(PRINTING) if properties.iter().all(|it| it.name() != PRINTING) => {
                Vec::from_iter(self.test_printing(PRINTING.len(), &mut tester, out)?)
            }
            Some(name) => Vec::from_iter(self.test_one(name, properties, &mut tester, out)?),
        };
        counterexamples.iter().try_for_each(|workbook| write!(out, "\n{workbook}"))?;
        Ok(if counterexamples.is_empty() { Exit::Success } else { Exit::Fault })
    }

    /// Gives the counterexamples that were not expected.
    fn test_all(
        &self,
        properties: &[Property],
        tester: &mut Tester,
        out: &mut impl Write,
    ) -> Result<Vec<String>> {
        let width = properties.iter().map(|it| it.name().width()).fold(PRINTING.len(), usize::max);
        let mut counterexamples = Vec::from_iter(self.test_printing(width, tester, out)?);
        for property in properties {
            let report = self.report_on(property.name(), tester)?;
            comment(out, &row(property, &report, width))?;
            out.flush()?;
            counterexamples.extend(report.counterexample.filter(|_| !property.is_known_false()));
        }
        if properties.is_empty() {
            comment(
                out,
                "The calculus states no property; a `property` item in its file adds one.",
            )?;
        } else {
            coverage(tester, out)?;
            list(out, "Judgments that no property depends on:", &tester.unasked_judgments())?;
        }
        Ok(counterexamples)
    }

    /// Gives its counterexample, even one that is expected.
    fn test_one(
        &self,
        name: &str,
        properties: &[Property],
        tester: &mut Tester,
        out: &mut impl Write,
    ) -> Result<Option<String>> {
        // An unknown name is an error, and gets no heading.
        let report = self.report_on(name, tester)?;
        self.heading(out)?;
        if let Some(property) = properties.iter().find(|property| property.name() == name) {
            comment(out, &row(property, &report, PRINTING.len()))?;
        }
        if report.counterexample.is_none() {
            coverage(tester, out)?;
        }
        Ok(report.counterexample)
    }

    fn test_printing(
        &self,
        width: usize,
        tester: &mut Tester,
        out: &mut impl Write,
    ) -> Result<Option<String>> {
        let report = tester.test_printing(self.seed, self.cases.div_ceil(CASES_PER_PRINTING));
        self.heading(out)?;
        comment(out, &format!("{}  {}", padded(PRINTING, width), verdict(&report, false)))?;
        Ok(report.counterexample)
    }

    fn report_on(&self, name: &str, tester: &mut Tester) -> Result<Report> {
        let mut progress = Progress::new(name);
        Ok(tester.test(name, self.seed, self.cases, |report| progress.show(report))?)
    }

    fn heading(&self, out: &mut impl Write) -> io::Result<()> {
        comment(out, &format!("Testing {} with --seed {}", self.name, self.seed))
    }
}

fn row(property: &Property, report: &Report, width: usize) -> String {
    let source = property.source().map(|source| format!("  ({source})")).unwrap_or_default();
    let verdict = verdict(report, property.is_known_false());
    format!("{}  {verdict}{source}", padded(property.name(), width))
}

fn coverage(tester: &mut Tester, out: &mut impl Write) -> io::Result<()> {
    match &tester.unreached_rules()[..] {
        [] => comment(out, "The cases reached every rule that these properties depend on."),
        rules => list(out, "Rules that no case reached:", rules),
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
