//! Embeds every `.rules` file under `calculi/`, so that adding one needs no change to Rust.

use std::{env, fmt::Write, fs, io, path::PathBuf};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=calculi");
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("calculi");
    let mut files = Vec::new();
    for folder in fs::read_dir(root)? {
        let folder = folder?.path();
        if folder.is_dir() {
            files.extend(
                fs::read_dir(folder)?
                    .map(|file| Ok(file?.path()))
                    .collect::<io::Result<Vec<_>>>()?,
            );
        }
    }
    files.retain(|file| file.extension().is_some_and(|extension| extension == "rules"));
    files.sort();
    let mut table = String::from("&[\n");
    for file in files {
        let id = file.file_stem().unwrap_or_default().to_string_lossy();
        writeln!(table, "    ({id:?}, include_str!({file:?})),")?;
    }
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("calculi.rs"), table + "]")?;
    Ok(())
}
