//! `derivo verify`.

use std::collections::HashSet;
use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use derivo_engine::{Finding, Library, Verdict, Verification, verify, visible};

use super::settings::{MAX_FILE_SIZE, wants_colour};
use super::{Exit, Settings, complain};
use crate::diagnostic;
use crate::document::Document;

/// The markup around an exported derivation's formulas makes it at most this much larger.
const MARKUP: u64 = 4;

#[derive(Args)]
pub struct Verify {
    /// What `derivo run --format json --tree` wrote, or - for standard input
    #[arg(value_name = "FILE.json")]
    file: PathBuf,
    /// Print only wrong steps and errors
    #[arg(short, long)]
    quiet: bool,
}

impl Verify {
    pub fn execute(&self, settings: &Settings, out: &mut impl Write) -> Result<Exit> {
        let (limits, name) = (settings.limits(), self.file.to_string_lossy());
        // Unless the user sets the limit, whatever one query can export must be readable.
        let largest = match settings.max_file_size {
            MAX_FILE_SIZE => MAX_FILE_SIZE.max(MARKUP.saturating_mul(limits.output as u64)),
            chosen => chosen,
        };
        let text = if name == "-" {
            Document::read_stdin(largest)?.text
        } else {
            Document::read(&self.file, largest)?.text
        };
        anyhow::ensure!(
            !text.trim().is_empty(),
            "{name} is empty; `derivo run --format json --tree` writes what to verify"
        );
        let (library, mut exit) = (settings.library(Some(&self.file))?, Exit::Success);
        // Every object under a calculus that does not load meets the same mistake.
        let mut reported = HashSet::new();
        for result in verify(&text, &library, &settings.calculus, &limits) {
            match result {
                Ok(verification) => {
                    let status = status(&verification.finding);
                    exit = exit.max(status);
                    if status != Exit::Success || !self.quiet {
                        writeln!(out, "{}", visible(&describe(&verification, &library)))?;
                    }
                }
                Err(error) if error.file.is_some() && !reported.insert(error.to_string()) => {}
                Err(error) => {
                    out.flush()?;
                    complain(&diagnostic::render(
                        &error,
                        &name,
                        std::io::stderr().is_terminal() && wants_colour(),
                    ));
                    exit = Exit::BadInput;
                }
            }
        }
        Ok(exit)
    }
}

fn status(finding: &Finding) -> Exit {
    match finding {
        Finding::Wrong { .. } => Exit::Fault,
        Finding::Unconfirmed { verdict } if is_decided(verdict) => Exit::BadInput,
        _ => Exit::Success,
    }
}

fn is_decided(verdict: &str) -> bool {
    [Verdict::Holds, Verdict::Fails].iter().any(|decided| decided.name() == verdict)
}

fn describe(verification: &Verification, library: &Library) -> String {
    let Verification { query, calculus, rules, steps, finding, .. } = verification;
    // A user's file may call itself by the id of a built-in calculus.
    let calculus = match rules {
        Some(path) if library.ids().any(|id| id == calculus) => format!("the {calculus} of {path}"),
        _ => calculus.clone(),
    };
    let checked = format!("{steps} step{} checked", if *steps == 1 { "" } else { "s" });
    let result = match finding {
        Finding::Wrong { place, text, reason } if text.is_empty() || text == query => {
            format!("wrong at {place}\n    {reason}")
        }
        Finding::Wrong { place, text, reason } => format!("wrong at {place}: {text}\n    {reason}"),
        Finding::Refuted => format!("ok: it fails in {calculus}, as claimed; {checked}"),
        Finding::Unconfirmed { verdict } if is_decided(verdict) => format!(
            "not confirmed: the checker could not decide that it {verdict} in {calculus} within its \
             limit, which --max-steps raises; {checked}"
        ),
        Finding::Unconfirmed { verdict } => {
            format!("not confirmed: its verdict in {calculus} is `{verdict}`; {checked}")
        }
        _ => format!("ok: it holds in {calculus}; {checked}"),
    };
    format!("{query}\n  {result}")
}
