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
            let mut variants = statement.variants(&source.library, calculus, &limits);
            variants
                .retain(|variant| statement.can_be_expressed(&source.library, variant, &limits));
            let width = variants.iter().map(|variant| variant.width()).max().unwrap_or_default();
            for variant in &variants {
                let mut outcome =
                    statement.without_expectation().ask(&source.library, variant, &limits);
                let row = format!(
                    "  {}  {:5}  {}",
                    padded(variant, width),
                    outcome.verdict(),
                    report::result_text(&mut outcome, Style::new(Charset::Ascii))
                );
                writeln!(out, "{}", visible(row.trim_end()))?;
            }
            if variants.is_empty() {
                writeln!(out, "  {}: no calculus can express this", Verdict::Unsupported)?;
            }
            Ok(Exit::Success)
        })
    }
}
