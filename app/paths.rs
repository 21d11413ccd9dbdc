//! What a path that the user wrote means.

use std::path::{Component, Path, PathBuf};

use derivo_engine::Library;

/// What a file holds. Only a workbook is ever written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Workbook,
    Rules,
    Json,
}

impl FileKind {
    pub fn of(path: &Path) -> Self {
        if Library::is_path(&path.to_string_lossy()) {
            Self::Rules
        } else if has_extension(path, "json") || has_extension(path, "jsonl") {
            Self::Json
        } else {
            Self::Workbook
        }
    }
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// Reads `~` as the home folder, since no shell sees what is typed at a prompt or in a file.
pub fn expand_home(path: &Path) -> PathBuf {
    // `extends ~/base.rules` arrives joined to the folder of the file that says it.
    let tilde = path.iter().position(|part| part == "~").filter(|at| *at == 0 || !path.exists());
    match tilde.zip(std::env::home_dir()) {
        Some((at, home)) => home.iter().chain(path.iter().skip(at + 1)).collect(),
        None => path.into(),
    }
}

/// The file that a calculus's path names.
pub fn locate(name: &str, workbook: Option<&Path>) -> PathBuf {
    let name = expand_home(Path::new(name));
    workbook
        .and_then(Path::parent)
        .map(|folder| folder.join(&name))
        .filter(|beside| beside.exists())
        .unwrap_or(name)
}

/// One absolute name for a file, whether or not it exists yet.
pub fn real(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let by_folder = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    path.canonicalize().ok().or_else(by_folder).unwrap_or(absolute)
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    // Comparing opens them, and opening a named pipe would wait for its other end.
    one.is_file() && other.is_file() && same_file::is_same_file(one, other).unwrap_or(false)
}

/// What the workbook `to` must call the calculus that the workbook `from` calls `name`, for it to
/// be found from any current folder. No workbook stands for one in the current folder.
pub fn cite(name: &str, from: Option<&Path>, to: Option<&Path>) -> String {
    if !Library::is_path(name) {
        return name.into();
    }
    let file = locate(name, from);
    let beside =
        to.and_then(Path::parent).unwrap_or(Path::new("")).join(expand_home(name.as_ref()));
    if !file.exists() || is_same_file(&file, &beside) {
        return name.into();
    }
    path_from(&file, to)
}

/// The way to `file` from beside `workbook`. It is absolute if they share no folder but the root.
pub fn path_from(file: &Path, workbook: Option<&Path>) -> String {
    let folder = Path::new(".").join(workbook.and_then(Path::parent).unwrap_or(Path::new("")));
    let (file, folder) = (real(file), real(&folder));
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if !file.components().take(shared).any(|part| matches!(part, Component::Normal(_))) {
        return file.to_string_lossy().into_owned();
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(file.components().skip(shared)).collect::<PathBuf>().to_string_lossy().into_owned()
}

/// `stem.extension`, with a number after the stem if that name is taken.
pub fn unused_name(stem: &str, extension: &str) -> String {
    let name = |number| match number {
        1 => format!("{stem}.{extension}"),
        _ => format!("{stem}-{number}.{extension}"),
    };
    (1..1000).map(name).find(|name| !Path::new(name).exists()).unwrap_or_default()
}
