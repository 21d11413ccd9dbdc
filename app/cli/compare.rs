//! `derivo compare`.

use std::io::{IsTerminal, Write};

use anyhow::Result;
use clap::{Args, ValueEnum};
use derivo_engine::{Charset, Outcome, Style, Verdict, Width, visible};

use super::{Exit, Input, Settings};
use crate::comparison::{Comparison, Variant};
use crate::layout::padded;
use crate::report::result_text;

#[derive(Clone, Copy, ValueEnum)]
enum Rows {
    /// Calculi that agree share a row, with the rule that sets them apart
    Outcomes,
    /// One line for each calculus, for a program to read
    Calculi,
}

#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    input: Input,
    /// What a row is [default: outcomes on a terminal, and otherwise calculi]
    #[arg(long, value_enum)]
    rows: Option<Rows>,
}

impl Compare {
    pub fn execute(&self, settings: &Settings, out: &mut impl Write) -> Result<Exit> {
        let (limits, mut separator) = (settings.limits(), "");
        let usual = if std::io::stdout().is_terminal() { Rows::Outcomes } else { Rows::Calculi };
        self.input.each_query(settings, out, |source, statement, calculus, out| {
            if let Err(error) = statement.check(&source.library, calculus, &limits) {
                return source.report(&error, out);
            }
            let before = std::mem::replace(&mut separator, "\n");
            writeln!(out, "{before}{}", visible(&statement.summary()))?;
            let outcomes = statement.compare(&source.library, calculus, &limits);
            let outcomes = outcomes.filter(|outcome| outcome.verdict() != Verdict::Unsupported);
            let rows = match self.rows.unwrap_or(usual) {
                Rows::Calculi => row_for_each(outcomes),
                Rows::Outcomes => {
                    let (mut comparison, style) =
                        (Comparison::default(), Style::new(Charset::Ascii));
                    for mut outcome in outcomes {
                        comparison.add(Variant::new(&mut outcome, &source.library, style));
                    }
                    comparison.text(calculus, settings.width())
                }
            };
            if rows.is_empty() {
                writeln!(out, "  {}: no calculus can express this", Verdict::Unsupported)?;
            }
            write!(out, "{rows}")?;
            Ok(Exit::Success)
        })
    }
}

fn row_for_each(outcomes: impl Iterator<Item = Outcome>) -> String {
    let mut variants = Vec::new();
    for mut outcome in outcomes {
        let result = result_text(&mut outcome, Style::new(Charset::Ascii));
        variants.push((outcome.calculus().to_string(), outcome.verdict(), result));
    }
    let width = variants.iter().map(|(name, ..)| name.width()).max().unwrap_or_default();
    let row = |(name, verdict, result): &(String, Verdict, String)| {
        let row = format!("  {}  {verdict:5}  {result}", padded(name, width));
        format!("{}\n", visible(row.trim_end()))
    };
    variants.iter().map(row).collect()
}
