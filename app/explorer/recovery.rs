//! Keeping what is typed in the journal, and taking back what an earlier explorer left there.

use derivo_engine::Library;

use super::app::App;
use super::book::Typed;
use super::journal::Unsaved;
use super::line::counted;
use super::overlay::Overlay;
use super::prompt::{Prompt, Purpose};
use crate::paths::{locate, path_from, real};

impl App {
    fn journal_key(&self) -> Option<String> {
        self.book.origin.path().map(|path| real(path).to_string_lossy().into_owned())
    }

    pub fn offer_recovery(&mut self) {
        let key = self.journal_key();
        let found = self.journal.find_abandoned(key.as_deref());
        if !found.is_empty() {
            self.chrome.overlay = Some(Overlay::Recover(found));
        }
    }

    pub fn keep_unsaved(&mut self) {
        // The next explorer may start in another folder.
        let from_anywhere = |typed: &Typed| {
            let mut typed = typed.clone();
            if Library::is_path(&typed.calculus) {
                let file = real(&locate(&typed.calculus, self.book.origin.home()));
                typed.calculus = file.to_string_lossy().into_owned();
            }
            typed
        };
        let unsaved = Unsaved {
            file: self.journal_key(),
            typed: self.book.typed().iter().map(from_anywhere).collect(),
            revisions: self.book.revisions().to_vec(),
            draft: self.typing.unfinished(),
        };
        if let Err(error) = self.journal.keep(unsaved) {
            self.chrome.warn(format!(
                "What you type cannot be kept for recovery: {error}. Press Ctrl-S to save it."
            ));
        }
    }

    pub fn recover(&mut self, found: Vec<Unsaved>) {
        let drafts: Vec<&str> =
            found.iter().map(|it| it.draft.as_str()).filter(|it| !it.trim().is_empty()).collect();
        if !drafts.is_empty() {
            self.typing.prompt = Some(Prompt::new(Purpose::Statement, &drafts.join("\n")));
        }
        let revisions: Vec<_> = found.iter().flat_map(|it| it.revisions.clone()).collect();
        let home = self.book.origin.home();
        let mut typed: Vec<Typed> = found.into_iter().flat_map(|unsaved| unsaved.typed).collect();
        for entry in &mut typed {
            if Library::is_path(&entry.calculus) {
                entry.calculus = path_from(entry.calculus.as_ref(), home);
            }
            self.typing.history.push(entry.text.clone());
        }
        if !typed.is_empty() || !revisions.is_empty() {
            self.book.add(typed);
            self.book.add_revisions(revisions);
            let count = counted(self.book.unsaved(), "statement");
            self.chrome.say(format!("Recovered {count}. Press Ctrl-S to save."));
            self.ask_again();
        }
        self.keep_unsaved();
        // The old copy goes only once there is a new one.
        if self.journal.is_keeping() {
            self.journal.discard_abandoned();
        }
    }
}
