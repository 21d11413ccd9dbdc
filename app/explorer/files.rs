//! The explorer's dealings with files: reloading, saving and exporting.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::app::App;
use super::export::Format;
use super::jobs::Report;
use super::line::counted;
use super::prompt::{Complaint, Prompt, Purpose};
use crate::cli::locate;

impl App {
    /// The workbook, and each file that the user's own calculi are read from.
    pub fn watched_files(&self) -> BTreeSet<PathBuf> {
        let book = &self.book;
        let files_of = |(name, mistake): (&String, &Option<derivo_engine::Error>)| {
            let loaded = mistake.as_ref().map_or_else(
                || {
                    book.library
                        .get(name)
                        .map(|calculus| calculus.files().map(String::from).collect())
                },
                |error| Err(error.clone()),
            );
            loaded
                .unwrap_or_else(|error| error.file.into_iter().collect::<Vec<_>>())
                .into_iter()
                .chain([name.clone()])
        };
        let own = self
            .own_calculi
            .iter()
            .flat_map(files_of)
            .filter(|file| derivo_engine::Library::is_path(file));
        own.map(|file| locate(&file, book.path.as_deref())).chain(book.path.clone()).collect()
    }

    /// A `.rules` file with a mistake keeps its last good version in use.
    pub fn reload(&mut self) {
        let mut changed = Vec::new();
        for (name, mistake) in &mut self.own_calculi {
            let result = self.book.library.reload(name);
            changed.extend(
                (result.as_ref().is_ok_and(|has_changed| *has_changed)).then(|| name.clone()),
            );
            *mistake = result.err();
        }
        if !changed.is_empty() {
            self.book.marks.fill(None);
        }
        match self.book.reload() {
            Ok(has_changed) => changed.extend(has_changed.then(|| self.book.name())),
            Err(error) => self.notice = Some(Err(format!("{error:#}"))),
        }
        if !changed.is_empty() {
            self.notice = Some(Ok(format!("Reloaded {}.", changed.join(", "))));
            self.ask();
            self.mark_workbook();
        }
    }

    pub fn save(&mut self, then_quit: bool) {
        let (count, before) =
            (counted(self.book.unsaved(), "statement"), self.book.workbook.text().to_string());
        if self.book.unsaved() == 0 {
            self.notice = Some(Ok("There is nothing to save.".into()));
            return;
        }
        let problem = if self.book.path.is_some() {
            self.book
                .save()
                .err()
                .map(|error| format!("Not saved: {error:#}. Give a new file, or press Esc."))
        } else {
            None
        };
        if self.book.unsaved() > 0 {
            let prompt = self.prompt.insert(Prompt::new(Purpose::SaveAs, "workbook.derivo"));
            problem
                .into_iter()
                .for_each(|message| prompt.complain(Complaint { message, characters: None }));
            self.quits_when_saved = then_quit;
            return;
        }
        self.is_done = then_quit;
        self.notice = Some(Ok(format!("Saved {count} to {}.", self.book.name())));
        if before != self.book.workbook.text() {
            self.ask();
            self.mark_workbook();
        }
    }

    pub fn save_as(&mut self, name: &str) -> Result<(), Complaint> {
        self.book.save_as(Path::new(name)).map_err(|error| Complaint {
            message: format!("Not saved: {error:#}"),
            characters: None,
        })?;
        self.is_done = self.quits_when_saved;
        self.notice = Some(Ok(format!("Saved {name}.")));
        Ok(())
    }

    pub fn export(
        &mut self,
        format: Format,
        name: &str,
        is_confirmed: bool,
    ) -> Result<(), Complaint> {
        let (path, glyphs) = (PathBuf::from(name), self.preferences.glyphs);
        if path.exists() && !is_confirmed {
            return Err(Complaint {
                message: format!("{name} exists. Press Enter again to replace it."),
                characters: None,
            });
        }
        let Some(request) = self.request() else { return Ok(()) };
        let workbook = self.book.path.clone();
        self.notice = Some(Ok(format!("Writing {name}…")));
        let job = self.jobs.spawn(move |limits, report| {
            let written = format
                .render(&request, workbook.as_deref(), limits, glyphs)
                .map_err(anyhow::Error::from)
                .and_then(|text| Ok(std::fs::write(&path, text)?));
            let name = path.display();
            report(Report::Notice(
                written
                    .map(|()| format!("Wrote {name}."))
                    .map_err(|error| format!("Cannot write {name}: {error:#}")),
            ));
        });
        self.exporting.push(job);
        Ok(())
    }
}
