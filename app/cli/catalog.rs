//! `derivo calculi` and `derivo rules`.

use std::io::Write;

use anyhow::Result;
use clap::{Args, ValueEnum};
use derivo_engine::{Width, visible};

use super::{Exit, Settings};
use crate::layout::{Extent, padded, rules_text};

#[derive(Clone, Copy, Default, ValueEnum)]
enum ListFormat {
    #[default]
    Text,
    /// One object a line
    Json,
}

#[derive(Args)]
pub struct Calculi {
    #[arg(long, value_enum, default_value_t)]
    format: ListFormat,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum RulesFormat {
    #[default]
    Text,
    /// A document for pdflatex
    Latex,
}

#[derive(Args)]
pub struct Rules {
    /// An id, or the path of a .rules file
    #[arg(value_name = "CALCULUS")]
    name: String,
    #[arg(long, value_enum, default_value_t)]
    format: RulesFormat,
    /// Leave out additions to the paper, search rules, helpers and laws
    #[arg(long)]
    paper: bool,
}

impl Calculi {
    pub fn execute(&self, settings: &Settings, out: &mut impl Write) -> Result<Exit> {
        let library = settings.library(None)?;
        let calculi = library.ids().map(|id| library.get(id)).collect::<Result<Vec<_>, _>>()?;
        let id_width =
            calculi.iter().map(|calculus| calculus.id().width()).max().unwrap_or_default();
        let title_width =
            calculi.iter().map(|calculus| calculus.title().width()).max().unwrap_or_default();
        for calculus in calculi {
            let (id, title, source) = (calculus.id(), calculus.title(), calculus.source());
            match self.format {
                ListFormat::Text => {
                    let (id, title) = (padded(id, id_width), padded(title, title_width));
                    writeln!(out, "{}", visible(&format!("{id}  {title}  {source}")))?
                }
                ListFormat::Json => writeln!(
                    out,
                    "{}",
                    serde_json::json!({"id": id, "title": title, "source": source, "extends": calculus.parent()})
                )?,
            }
        }
        Ok(Exit::Success)
    }
}

impl Rules {
    pub fn of(name: String) -> Self {
        Self { name, format: RulesFormat::Text, paper: false }
    }

    pub fn execute(&self, settings: &Settings, out: &mut impl Write) -> Result<Exit> {
        let calculus = settings.library(None)?.get(&self.name)?;
        let extent = if self.paper { Extent::Paper } else { Extent::Everything };
        let text = match self.format {
            RulesFormat::Text => rules_text(&calculus, extent, settings.glyphs(), settings.width()),
            RulesFormat::Latex if self.paper => calculus.figures_to_latex(),
            RulesFormat::Latex => calculus.to_latex(),
        };
        write!(out, "{text}")?;
        Ok(Exit::Success)
    }
}
