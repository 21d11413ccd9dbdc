//! `derivo compare`.

use std::io::Write;

use anyhow::Result;
use clap::Args;
use derivo_engine::{Charset, Style, Verdict, Width, visible};

use super::{Exit, Input, Settings};
use crate::layout::padded;
use crate::report;

#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    input: Input,
}

impl Compare {
    pub fn execute(&self, settings: &Settings, out: &mut impl Write) -> Result<Exit> {
        let (limits, mut separator) = (settings.limits(), "");
        self.input.each_query(settings, out, |source, statement, calculus, out| {
            if let Err(error) = statement.check(&source.library, calculus, &limits) {
                return source.report(&error, out);
            }
            writeln!(
                out,
                "{}{}",
                std::mem::replace(&mut separator, "\n"),
                visible(&statement.summary())
            )?;
            let mut variants = Vec::new();
            for mut outcome in statement.compare(&source.library, calculus, &limits) {
                if outcome.verdict() != Verdict::Unsupported {
                    let result = report::result_text(&mut outcome, Style::new(Charset::Ascii));
                    variants.push((outcome.calculus().to_string(), outcome.verdict(), result));
                }
            }
            let width = variants.iter().map(|(name, ..)| name.width()).max().unwrap_or_default();
            for (name, verdict, result) in &variants {
                let row = format!("  {}  {verdict:5}  {result}", padded(name, width));
                writeln!(out, "{}", visible(row.trim_end()))?;
            }
            if variants.is_empty() {
                writeln!(out, "  {}: no calculus can express this", Verdict::Unsupported)?;
            }
            Ok(Exit::Success)
        })
    }
}
