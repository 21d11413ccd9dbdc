//! Noticing that an editor has saved the workbook or a `.rules` file.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::jobs::Message;

/// An editor saves in several steps. The file is read once they have stopped for this long.
const QUIET: Duration = Duration::from_millis(40);

pub struct Watch {
    sender: Sender<Message>,
    files: BTreeSet<PathBuf>,
    watcher: Option<RecommendedWatcher>,
}

impl Watch {
    pub fn new(sender: Sender<Message>) -> Self {
        Self { sender, files: BTreeSet::new(), watcher: None }
    }

    /// Watches these files from now on, and says whether they are new. Editors replace a file
    /// rather than write to it, so it is the folder that is watched.
    pub fn follow(&mut self, files: BTreeSet<PathBuf>) -> bool {
        if files == self.files {
            return false;
        }
        let real: Vec<PathBuf> = files
            .iter()
            .filter_map(|file| file.canonicalize().or_else(|_| std::path::absolute(file)).ok())
            .collect();
        let (changes, changed) = mpsc::channel();
        let wanted = real.clone();
        let on_event = move |event: notify::Result<notify::Event>| {
            if event.is_ok_and(|event| {
                !event.kind.is_access() && event.paths.iter().any(|path| wanted.contains(path))
            }) {
                let _ = changes.send(());
            }
        };
        (self.files, self.watcher) = (files, notify::recommended_watcher(on_event).ok());
        if let Some(watcher) = &mut self.watcher {
            real.iter()
                .filter_map(|file| file.parent())
                .for_each(|folder| _ = watcher.watch(folder, RecursiveMode::NonRecursive));
        }
        let sender = self.sender.clone();
        std::thread::spawn(move || {
            while changed.recv().is_ok() {
                while changed.recv_timeout(QUIET).is_ok() {}
                let _ = sender.send(Message::FilesChanged);
            }
        });
        true
    }
}
