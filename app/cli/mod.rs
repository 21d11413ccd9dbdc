//! The command line: its arguments, and one module for each command.

mod catalog;
mod compare;
mod input;
mod output;
mod run;
mod test;
mod verify;

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{CommandFactory, Parser, Subcommand};
use derivo_engine::visible;

pub use input::{Input, Source};

use crate::diagnostic::complain;
use crate::paths::FileKind;
use crate::settings::{self, Settings};

/// A terminal explorer for type systems.
///
/// With no command, opens FILE in the explorer, or the tour if there is no FILE.
#[derive(Parser)]
#[command(name = "derivo", version)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// A workbook to explore or to start, a .rules file, or exported JSON
    file: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Subcommand)]
enum Command {
    /// Answer a workbook's queries, and check its expectations
    Run(run::Run),
    /// Ask each query in every calculus that can express it
    Compare(compare::Compare),
    /// List the calculi
    Calculi(catalog::Calculi),
    /// Print a calculus's judgments and rules
    Rules(catalog::Rules),
    /// Recheck an exported or edited derivation, and report its first wrong step
    Verify(verify::Verify),
    /// Test a calculus's theorems on generated types and terms
    Test(test::Test),
    /// Print a script that completes derivo's arguments in a shell
    Completions { shell: clap_complete::Shell },
}

/// The exit status. A worse one outranks a better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    #[default]
    Success = 0,
    /// An expectation is unmet, or a check found a fault.
    Fault = 1,
    BadInput = 2,
}

/// Runs the command line, and flushes all that it prints.
pub fn main() -> Exit {
    let mut out = BufWriter::new(output::Output::default());
    let exit =
        dispatch(Arguments::parse(), &mut out).and_then(|exit| Ok(out.flush().map(|()| exit)?));
    exit.unwrap_or_else(|error| {
        let _ = out.flush();
        match error.downcast_ref::<derivo_engine::Error>() {
            Some(mistake) => complain(&crate::diagnostic::render(mistake, "", false)),
            None => complain(&visible(&format!("error: {error:#}"))),
        }
        Exit::BadInput
    })
}

fn dispatch(
    Arguments { command, file, settings }: Arguments,
    out: &mut impl Write,
) -> Result<Exit> {
    if let (Some(file), Some(_)) = (&file, &command) {
        bail!("a file goes after the command, as in `derivo run {}`", file.display());
    }
    match command {
        Some(Command::Run(run)) => run.execute(&settings, out),
        Some(Command::Compare(compare)) => compare.execute(&settings, out),
        Some(Command::Calculi(calculi)) => calculi.execute(&settings, out),
        Some(Command::Rules(rules)) => rules.execute(&settings, out),
        Some(Command::Verify(verify)) => verify.execute(&settings, out),
        Some(Command::Test(test)) => test.execute(&settings, out),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "derivo", &mut script);
            out.write_all(&script)?;
            Ok(Exit::Success)
        }
        None if io::stdout().is_terminal()
            && io::stdin().is_terminal()
            && file.as_deref() != Some("-".as_ref()) =>
        {
            crate::explorer::open(file, &settings).map(|()| Exit::Success)
        }
        None => match file {
            Some(file) if FileKind::of(&file) == FileKind::Rules => {
                catalog::Rules::of(file.to_string_lossy().into_owned()).execute(&settings, out)
            }
            file => run::Run::of(file).execute(&settings, out),
        },
    }
}
