//! The explorer's dealings with files: reloading, saving and exporting.

use std::path::Path;

use super::app::App;
use super::chrome::Notice;
use super::export::Format;
use super::jobs::Report;
use super::line::counted;
use super::origin::Origin;
use super::prompt::{Complaint, Prompt, Purpose};
use super::terminal::Ending;
use super::watch::Watched;
use super::work::Export;
use crate::paths::{expand_home, is_same_file};

impl App {
    /// The open file, and all that the user's own calculi are read from.
    pub fn watched(&self) -> Watched {
        let open = self.book.origin.path().map(Path::to_path_buf);
        Watched {
            files: self.own_calculi.files(&self.book).into_iter().chain(open).collect(),
            folder: self.book.settings.calculi_folder(),
        }
    }

    pub fn reload(&mut self) {
        let (shown, mut problem) = (self.book.calculus().to_string(), None);
        let mut changed = self.own_calculi.reload(&self.book.library);
        match self.own_calculi.reload_folder(&mut self.book, &shown) {
            Ok(files) => changed.extend(files),
            Err(error) => problem = Some(error),
        }
        if !changed.is_empty() {
            self.book.marks.fill(None);
        }
        match self.book.reload() {
            Ok(has_changed) => changed.extend(has_changed.then(|| self.book.name())),
            Err(error) => problem = Some(error),
        }
        if !changed.is_empty() {
            self.chrome.say(format!("Reloaded {}.", changed.join(", ")));
            self.ask_again();
        }
        if let Some(error) = problem {
            self.chrome.warn(format!("{error:#}"));
        }
    }

    pub fn save(&mut self, then_quit: bool) {
        if self.book.unsaved() == 0 {
            self.chrome.say("There is nothing to save.");
            return;
        }
        let (count, before) =
            (counted(self.book.unsaved(), "statement"), self.book.workbook.text().to_string());
        let mut prompt =
            Prompt::new(Purpose::SaveAs { then_quit }, &self.book.origin.unused_workbook_name());
        if !matches!(self.book.origin, Origin::Workbook(_)) {
            self.typing.prompt = Some(prompt);
        } else if let Err(error) = self.book.save() {
            prompt.complain(format!("Not saved: {error:#}. Give a new file, or press Esc.").into());
            self.typing.prompt = Some(prompt);
        } else {
            let has_changed = before != self.book.workbook.text();
            self.saved(format!("Saved {count} to {}.", self.book.name()), has_changed, then_quit);
        }
    }

    pub fn save_as(&mut self, name: &str, then_quit: bool) -> Result<(), Complaint> {
        self.book
            .save_as(&expand_home(Path::new(name)))
            .map_err(|error| format!("Not saved: {error:#}"))?;
        // A calculus's path may be spelled otherwise from the new file.
        self.own_calculi.forget_paths();
        self.saved(format!("Saved {name}."), true, then_quit);
        Ok(())
    }

    fn saved(&mut self, notice: String, has_changed: bool, then_quit: bool) {
        self.chrome.say(notice);
        self.host.ending = then_quit.then_some(Ending::Chosen);
        if has_changed {
            self.ask_again();
        }
    }

    pub fn export(
        &mut self,
        format: Format,
        name: &str,
        is_confirmed: bool,
    ) -> Result<(), Complaint> {
        let (path, glyphs) = (expand_home(Path::new(name)), self.preferences.glyphs);
        if self.watched().files.iter().any(|open| is_same_file(open, &path)) {
            return Err(
                format!("{name} is open here, so it is not replaced. Give another name.").into()
            );
        } else if path.exists() && !is_confirmed {
            return Err(format!("{name} exists. Press Enter again to replace it.").into());
        }
        let Some(request) = self.request() else { return Ok(()) };
        let (workbook, shown) = (self.book.origin.home().map(Path::to_path_buf), name.to_string());
        self.chrome.say(format!("Writing {name}…"));
        let room = (format != Format::LatexRules).then(|| self.make_room_for_export());
        let job = self.work.jobs.spawn(move |limits, report| {
            let written = format
                .render(&request, workbook.as_deref(), limits, glyphs)
                .map_err(anyhow::Error::from)
                .and_then(|text| {
                    anyhow::ensure!(!limits.monitor.is_cancelled(), "the export was cancelled");
                    Ok(std::fs::write(&path, text)?)
                });
            drop(room);
            report(Report::Notice(match written {
                Ok(()) => Notice::Remark(format!("Wrote {shown}.")),
                Err(error) => Notice::Warning(format!("Cannot write {shown}: {error:#}")),
            }));
        });
        self.work.exporting.push(Export { job, name: name.into() });
        Ok(())
    }
}
