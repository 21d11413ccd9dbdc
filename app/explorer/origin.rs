//! The file that the explorer was opened on.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::document::Document;
use crate::exported;
use crate::paths::{FileKind, expand_home, has_extension, real};
use crate::settings::Settings;

const TOUR: &str = include_str!("../../samples/tour.derivo");

pub enum Origin {
    Tour,
    /// It need not exist yet. This is the only file that saving changes.
    Workbook(PathBuf),
    Rules(PathBuf),
    Json(PathBuf),
}

impl Origin {
    /// Gives its statements too.
    pub fn open(path: Option<PathBuf>, settings: &Settings) -> Result<(Self, String)> {
        let Some(path) = path.as_deref().map(expand_home) else {
            return Ok((Self::Tour, TOUR.into()));
        };
        // A link may hide what a file is.
        if let Some(rules) = [path.clone(), real(&path)]
            .into_iter()
            .find(|path| FileKind::of(path) == FileKind::Rules)
        {
            Document::read(&rules, settings.max_file_size)?;
            return Ok((Self::Rules(rules), String::new()));
        }
        // Any other missing name is more likely a slip, or a misspelled command.
        if has_extension(&path, "derivo") && matches!(path.try_exists(), Ok(false)) {
            ensure!(
                real(&path).parent().is_some_and(Path::is_dir),
                "cannot start {}: its folder does not exist",
                path.display()
            );
            return Ok((Self::Workbook(path), String::new()));
        }
        let text = Document::read(&path, settings.max_file_size)?.text;
        if exported::is_json(&path, &text) {
            let statements = exported::workbook(&path, &text, &settings.calculus)?;
            return Ok((Self::Json(path), statements));
        }
        Ok((Self::Workbook(path), text))
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Tour => None,
            Self::Workbook(path) | Self::Rules(path) | Self::Json(path) => Some(path),
        }
    }

    /// The file that the statements are read from, beside which a calculus is looked for.
    pub fn home(&self) -> Option<&Path> {
        self.path().filter(|_| !matches!(self, Self::Rules(_)))
    }

    pub fn name(&self) -> String {
        self.path()
            .and_then(Path::file_name)
            .map_or("tour.derivo".into(), |name| name.to_string_lossy().into_owned())
    }

    /// A name that no file has, for a workbook of what was typed.
    pub fn unused_workbook_name(&self) -> String {
        let stem = match self {
            Self::Rules(path) | Self::Json(path) => path.with_extension(""),
            Self::Tour | Self::Workbook(_) => "workbook".into(),
        };
        crate::paths::unused_name(&stem.to_string_lossy(), "derivo")
    }
}
