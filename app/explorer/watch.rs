//! Noticing that an editor has saved the workbook or a `.rules` file.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::sync::mpsc::Sender;
use std::time::Duration;

use derivo_engine::Library;
use notify::{ErrorKind, RecommendedWatcher, RecursiveMode};
use notify_debouncer_full::{DebounceEventResult, Debouncer, NoCache, new_debouncer_opt};

use super::jobs::Message;

/// An editor saves in several steps, which are gathered for this long.
const QUIET: Duration = Duration::from_millis(60);

/// Linux gives up on a path after as many links.
const MOST_LINKS: usize = 40;

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Watched {
    pub files: BTreeSet<PathBuf>,
    /// A folder in which any `.rules` file counts, and so does one in a subfolder.
    pub folder: Option<PathBuf>,
}

/// Where a change matters. A watch is on a folder as it was when the watch began, so replacing
/// any folder or link on the way to a file must be noticed too, from the folder above it.
#[derive(Clone, Default, PartialEq, Eq)]
struct Places {
    on_the_way: BTreeSet<PathBuf>,
    folders_of_rules: BTreeSet<PathBuf>,
}

impl Places {
    fn of(watched: &Watched) -> Self {
        let mut places = Self::default();
        for file in &watched.files {
            places.walk(file);
        }
        if let Some(folder) = &watched.folder {
            let inside = folder.read_dir().into_iter().flatten().flatten().map(|it| it.path());
            for folder in inside.filter(|path| path.is_dir()).chain([folder.clone()]) {
                let real = places.walk(&folder);
                places.folders_of_rules.insert(real);
            }
        }
        places
    }

    /// Follows `path` as the system would, and gives where it ends.
    fn walk(&mut self, path: &Path) -> PathBuf {
        let mut rest = std::path::absolute(path).unwrap_or_default();
        let (mut here, mut links) = (PathBuf::new(), 0);
        loop {
            let mut parts = rest.components();
            let Some(part) = parts.next() else { return here };
            let mut after = parts.as_path().to_path_buf();
            match part {
                Component::CurDir => {}
                Component::ParentDir => _ = here.pop(),
                Component::Prefix(_) | Component::RootDir => here.push(part),
                Component::Normal(name) => {
                    here.push(name);
                    self.on_the_way.insert(here.clone());
                    if let Some(target) = here.read_link().ok().filter(|_| links < MOST_LINKS) {
                        links += 1;
                        here.pop();
                        after = target.join(after);
                    }
                }
            }
            rest = after;
        }
    }

    /// Each comes after those above it.
    fn folders(&self) -> BTreeSet<&Path> {
        let above = self.on_the_way.iter().filter_map(|path| path.parent());
        above.chain(self.folders_of_rules.iter().map(PathBuf::as_path)).collect()
    }

    fn include(&self, path: &Path) -> bool {
        let is_among_rules = path.parent().is_some_and(|it| self.folders_of_rules.contains(it));
        self.on_the_way.contains(path)
            || (is_among_rules && (Library::is_path(&path.to_string_lossy()) || path.is_dir()))
    }
}

pub struct Watch {
    sender: Sender<Message>,
    /// `None` when the watches must be set again.
    watched: Option<Watched>,
    debouncer: Option<Debouncer<RecommendedWatcher, NoCache>>,
}

impl Watch {
    pub fn new(sender: Sender<Message>) -> Self {
        Self { sender, watched: None, debouncer: None }
    }

    /// After a change, the same names may lead somewhere else.
    pub fn expire(&mut self) {
        self.watched = None;
    }

    pub fn is_following(&self, watched: &Watched) -> bool {
        self.watched.as_ref() == Some(watched)
    }

    /// Watches these from now on. They may have changed unseen, so read them afterwards.
    pub fn follow(&mut self, watched: Watched) -> notify::Result<()> {
        self.watched = Some(watched.clone());
        let places = Places::of(&watched);
        if places == Places::default() {
            self.debouncer = None;
            return Ok(());
        }
        let (sender, wanted) = (self.sender.clone(), places.clone());
        let on_events = move |events: DebounceEventResult| {
            let matters = |event: &notify::Event| {
                event.need_rescan()
                    || (!event.kind.is_access() && event.paths.iter().any(|it| wanted.include(it)))
            };
            if events.is_ok_and(|events| events.iter().any(|event| matters(event))) {
                let _ = sender.send(Message::FilesChanged);
            }
        };
        let config = notify::Config::default();
        let debouncer = self.debouncer.insert(new_debouncer_opt(
            QUIET,
            Some(QUIET),
            on_events,
            NoCache,
            config,
        )?);
        let mut result = Ok(());
        for folder in places.folders() {
            // A folder far above may well be closed to this user, and one may be missing for now.
            if let Err(error) = debouncer.watch(folder, RecursiveMode::NonRecursive)
                && matches!(error.kind, ErrorKind::MaxFilesWatch)
            {
                result = Err(error);
            }
        }
        if Places::of(&watched) != places {
            let _ = self.sender.send(Message::FilesChanged);
        }
        result
    }
}
