//! Embeds every `.rules` file under `calculi/`, so that adding one needs no change to Rust, and
//! compiles the calculi of the catalog, so that a query need not wait for their text to be read.
//!
//! It runs the engine's own loader, whose modules depend on none of the others.

#![allow(dead_code, unused_imports, reason = "only the loader is used here")]

#[path = "src/comments.rs"]
mod comments;
#[path = "src/error.rs"]
mod error;
#[path = "src/limits.rs"]
mod limits;
#[path = "src/rules/mod.rs"]
mod rules;
#[path = "src/syntax/mod.rs"]
mod syntax;
#[path = "src/term/mod.rs"]
mod term;
#[path = "src/width.rs"]
mod width;

/// Nothing is compiled yet.
mod embedded {
    pub const PRELUDE: &[u8] = &[];
}

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use rules::{DIALECT_PREFIX, File, Sources};

/// Each file by its id.
struct Folder(BTreeMap<String, PathBuf>);

impl Folder {
    fn list(root: &Path) -> Result<Self, Box<dyn Error>> {
        let mut files = BTreeMap::new();
        for folder in fs::read_dir(root)? {
            for file in fs::read_dir(folder?.path()).into_iter().flatten() {
                let path = file?.path();
                if path.extension().is_some_and(|extension| extension == "rules") {
                    let id = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
                    files.insert(id, path);
                }
            }
        }
        Ok(Self(files))
    }
}

impl Sources for Folder {
    fn find(&self, name: &str, _: &str) -> Result<File, String> {
        let path = self.0.get(name).ok_or("there is no such file")?;
        let text = fs::read_to_string(path).map_err(|error| error.to_string())?;
        Ok(File { name: name.into(), text: text.into(), is_built_in: true })
    }

    fn dialects(&self) -> Vec<&str> {
        self.0.keys().filter_map(|id| id.strip_prefix(DIALECT_PREFIX)).collect()
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=calculi");
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("calculi");
    let (out, folder) = (PathBuf::from(env::var("OUT_DIR")?), Folder::list(&root)?);

    let mut texts = String::from("&[\n");
    for (id, path) in &folder.0 {
        writeln!(texts, "    ({id:?}, include_str!({path:?})),")?;
    }
    fs::write(out.join("texts.rs"), texts + "]")?;

    fs::write(out.join("prelude.bin"), rules::prelude::compiled_prelude().unwrap_or_default())?;
    let mut compiled = String::from("&[\n");
    for id in fs::read_to_string(root.join("catalog.txt"))?.split_whitespace() {
        let file = folder.find(id, "")?;
        // A calculus with a mistake is left out. Loading it then reads its text, and says where.
        if let (Ok(plain), Ok(for_repairs)) =
            (rules::load(file.clone(), &folder), rules::load_for_repairs(file, &folder))
        {
            let paths = [format!("{id}.bin"), format!("{id}.repairs.bin")].map(|it| out.join(it));
            fs::write(&paths[0], postcard::to_stdvec(&plain)?)?;
            fs::write(&paths[1], postcard::to_stdvec(&for_repairs)?)?;
            let [plain, for_repairs] = paths.map(|path| format!("include_bytes!({path:?})"));
            writeln!(compiled, "    ({id:?}, [{plain}, {for_repairs}]),")?;
        }
    }
    fs::write(out.join("compiled.rs"), compiled + "]")?;
    Ok(())
}
