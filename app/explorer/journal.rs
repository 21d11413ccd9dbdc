//! What has been typed and not saved, kept on disk so that it outlives a closed terminal.

use std::fs::File;
use std::io::{self, BufReader, Seek, Write};
use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;
use serde::{Deserialize, Serialize};

use super::book::Typed;
use super::revision::Revision;

/// The user's state folder, or on Windows their local application data.
pub fn default_folder() -> Option<PathBuf> {
    let folders = etcetera::choose_base_strategy().ok()?;
    Some(folders.state_dir().unwrap_or_else(|| folders.cache_dir()).join("derivo").join("unsaved"))
}

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unsaved {
    /// The real path of the file that was open. The tour has none.
    pub file: Option<String>,
    pub typed: Vec<Typed>,
    /// The proofs that were worked on.
    #[serde(default)]
    pub revisions: Vec<Revision>,
    /// What was in the prompt, and not yet entered.
    pub draft: String,
}

impl Unsaved {
    fn is_empty(&self) -> bool {
        self.typed.is_empty() && self.revisions.is_empty() && self.draft.trim().is_empty()
    }
}

/// One explorer's file. It is locked while that explorer lives, so that no other offers it.
struct Record {
    file: File,
    path: PathBuf,
}

impl Record {
    fn create(folder: &Path) -> io::Result<Self> {
        std::fs::create_dir_all(folder)?;
        let (file, path) = tempfile::Builder::new()
            .prefix("typed-")
            .suffix(".json")
            .tempfile_in(folder)?
            .keep()?;
        // A file system without locks can still keep the text.
        let _ = file.lock();
        Ok(Self { file, path })
    }

    /// The record at `path`, if it is about `wanted` and its explorer has gone.
    fn abandoned(path: PathBuf, wanted: Option<&str>) -> Option<(Self, Unsaved)> {
        let file = File::options().read(true).write(true).open(&path).ok()?;
        if matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return None;
        }
        // The end of a longer, earlier text may follow, if it was killed while writing.
        let mut json = serde_json::Deserializer::from_reader(BufReader::new(&file));
        let unsaved = Unsaved::deserialize(&mut json).ok()?;
        (unsaved.file.as_deref() == wanted).then_some((Self { file, path }, unsaved))
    }

    fn write(&mut self, unsaved: &Unsaved) -> io::Result<()> {
        let json = serde_json::to_vec(unsaved)?;
        self.file.rewind()?;
        self.file.write_all(&json)?;
        self.file.set_len(json.len() as u64)
    }

    fn remove(self) {
        let _ = std::fs::remove_file(&self.path);
    }
}

#[derive(Default)]
pub struct Journal {
    folder: Option<PathBuf>,
    own: Option<Record>,
    /// What `keep` was last given.
    kept: Unsaved,
    /// Whether the last attempt to write failed.
    is_failing: bool,
    /// Left by earlier explorers, and held until the user says what becomes of them.
    offered: Vec<Record>,
}

impl Journal {
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self { folder, ..Self::default() }
    }

    /// What earlier explorers of this file left unsaved, oldest first.
    pub fn find_abandoned(&mut self, file: Option<&str>) -> Vec<Unsaved> {
        let entries = self.folder.iter().flat_map(|folder| folder.read_dir()).flatten().flatten();
        let mut found: Vec<_> =
            entries.filter_map(|entry| Record::abandoned(entry.path(), file)).collect();
        found.sort_by_key(|(record, _)| record.file.metadata().and_then(|it| it.modified()).ok());
        let (records, unsaved) = found.into_iter().unzip();
        self.offered = records;
        unsaved
    }

    pub fn discard_abandoned(&mut self) {
        self.offered.drain(..).for_each(Record::remove);
    }

    /// Leaves them for the next explorer to offer.
    pub fn leave_abandoned(&mut self) {
        self.offered.clear();
    }

    /// Whether there is anything on disk for the next explorer to offer.
    pub fn is_keeping(&self) -> bool {
        self.own.is_some() && !self.is_failing
    }

    /// Puts `unsaved` in place of what was kept. A failure is told for a statement, not for each key.
    pub fn keep(&mut self, unsaved: Unsaved) -> io::Result<()> {
        if unsaved == self.kept {
            return Ok(());
        }
        let is_new_statement = unsaved.typed != self.kept.typed;
        self.kept = unsaved;
        let result = self.write(is_new_statement);
        self.is_failing = result.is_err();
        if is_new_statement { result } else { Ok(()) }
    }

    fn write(&mut self, must_sync: bool) -> io::Result<()> {
        if self.kept.is_empty() {
            self.clear();
            return Ok(());
        }
        let folder = self.folder.as_deref().ok_or(io::Error::other("there is no home folder"))?;
        let record = match &mut self.own {
            Some(record) => record,
            none => none.insert(Record::create(folder)?),
        };
        record.write(&self.kept)?;
        if must_sync { record.file.sync_data() } else { Ok(()) }
    }

    pub fn clear(&mut self) {
        if let Some(record) = self.own.take() {
            record.remove();
        }
    }
}
