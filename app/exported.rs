//! The queries of exported JSON, as a workbook that asks them again.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result};
use derivo_engine::Library;
use serde::Deserialize;

use crate::document::Document;
use crate::paths::FileKind;

#[derive(Deserialize)]
struct Query {
    calculus: Option<String>,
    rules: Option<String>,
    #[serde(default)]
    declarations: Vec<String>,
    query: String,
    expected: Option<String>,
}

/// No statement starts with a brace, so an export is known whatever its name.
pub fn is_json(path: &Path, text: &str) -> bool {
    FileKind::of(path) == FileKind::Json || text.trim_start().starts_with("{\"")
}

/// The statements of a workbook or of an export. `calculus` is the one that `-c` gives.
pub fn read_statements(path: &Path, limit: u64, calculus: &str) -> Result<String> {
    let text = Document::read(path, limit)?.text;
    if is_json(path, &text) { workbook(path, &text, calculus) } else { Ok(text) }
}

pub fn workbook(path: &Path, json: &str, calculus: &str) -> Result<String> {
    let mut writer = Writer::default();
    for query in serde_json::Deserializer::from_str(json).into_iter::<Query>() {
        let query = query.with_context(|| {
            format!("{} is not what `derivo run --format json` writes", path.display())
        })?;
        writer.query(&query, calculus);
    }
    Ok(writer.text)
}

#[derive(Default)]
struct Writer {
    text: String,
    in_force: String,
    /// Each name's latest declaration, and where in the text it is.
    declared: HashMap<String, (usize, String)>,
}

impl Writer {
    fn query(&mut self, query: &Query, given: &str) {
        // As in `verify`, a path given with `-c` stands in for a calculus that is not built in.
        let calculus = match query.rules.as_deref().or(query.calculus.as_deref()) {
            Some(id) if Library::new().ids().any(|built_in| built_in == id) => id,
            Some(own) if !Library::is_path(given) => own,
            _ => given,
        };
        if query.declarations.iter().all(|line| !line.starts_with("calculus ")) {
            self.switch_to(calculus);
        }
        self.declare(&query.declarations, calculus);
        self.switch_to(calculus);
        match &query.expected {
            Some(expected) => self.statement(&format!("{} ==> {expected}", query.query)),
            None => self.statement(&query.query),
        }
    }

    /// Each query brings all that it needs. What is still in force is not written again.
    fn declare(&mut self, declarations: &[String], calculus: &str) {
        let mut previous = 0;
        for line in declarations {
            let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
            if keyword == "calculus" {
                // A path here is from beside the workbook, wherever that was.
                self.switch_to(if Library::is_path(rest) { calculus } else { rest });
                continue;
            }
            let name = rest.split([' ', '=', ':', '[', '(']).next().unwrap_or_default();
            match self.declared.get(name).filter(|(_, text)| text == line) {
                Some((at, _)) if *at >= previous || keyword == "nominal" => {
                    previous = previous.max(*at)
                }
                _ => {
                    previous = self.text.len();
                    self.declared.insert(name.into(), (previous, line.clone()));
                    self.statement(line);
                }
            }
        }
    }

    fn switch_to(&mut self, calculus: &str) {
        if self.in_force != calculus {
            self.in_force = calculus.into();
            self.statement(&format!("calculus {calculus}"));
        }
    }

    fn statement(&mut self, text: &str) {
        self.text += &text.trim().replace('\n', "\n ");
        self.text.push('\n');
    }
}
