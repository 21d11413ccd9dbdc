//! Nothing that the user has typed is lost, and none of their files is damaged.

use std::fs;

use crossterm::event::{Event, KeyCode, KeyModifiers};
use tempfile::TempDir;

use super::Explorer;
use crate::explorer::app::App;
use crate::explorer::jobs::Message;
use crate::explorer::journal::Journal;

const WIDE: (u16, u16) = (140, 40);

const MINE: &str = "calculus mine extends app\nrule Anything\n  A <: B\n";

impl Explorer {
    /// Opens `name` in a new folder of these files.
    fn among(files: &[(&str, &str)], name: &str, flags: &[&str]) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        Self::start(Some(folder.path().join(name)), flags, WIDE, folder)
    }

    /// Ends without a word, as a killed process does, and opens `name`.
    fn reopen(self, name: &str) -> Self {
        let Self { app, folder, .. } = self;
        drop(app);
        Self::start(Some(folder.path().join(name)), &[], WIDE, folder)
    }

    fn paste(&mut self, text: &str) -> &mut Self {
        self.send(Message::Input(Event::Paste(text.into())))
    }

    /// Puts a file of the folder in the prompt, and presses Enter.
    fn name(&mut self, name: &str) -> &mut Self {
        let path = self.file(name);
        self.press("⌃u").paste(path.to_str().unwrap()).press("⏎")
    }

    fn text_of(&self, name: &str) -> String {
        fs::read_to_string(self.file(name)).unwrap()
    }
}

#[test]
fn a_rules_file_opens_on_its_rules_and_is_never_written() {
    let mut explorer = Explorer::among(&[("mine.rules", MINE)], "mine.rules", &[]);
    explorer.shows("[6 Rules]").press("/Anything⏎").shows("◆ Anything");
    explorer.press("1").shows("no query yet").press("2w5y").shows("no query yet");
    explorer.press("1:sub Top <: Int⏎").shows("✓ holds");
    explorer.press("xt").name("mine.rules").press("⏎").shows("is open here").press("⎋");
    explorer.press("⌃s").shows("save as").name("other.rules").shows("end it in .derivo");
    explorer.name("mine.derivo").shows("Saved").shows("✓ holds");
    assert_eq!(explorer.text_of("mine.rules"), MINE);
    assert!(explorer.text_of("mine.derivo").ends_with("mine.rules\nsub Top <: Int\n"));
}

#[test]
fn a_rules_file_with_a_mistake_opens_and_shows_it_until_it_is_mended() {
    Explorer::among(&[("mine.rules", &MINE.replace("<: B", "<: Q"))], "mine.rules", &[])
        .shows("A <: Q")
        .edit("mine.rules", MINE)
        .shows("differs from app");
}

#[test]
fn an_export_opens_its_queries_and_is_never_written() {
    let json = r#"{"calculus": "mine", "rules": "mine.rules", "declarations": ["type T = Top"],
                   "query": "sub T <: Int"}
                  {"calculus": "stlc", "query": "infer true"}"#;
    for name in ["tree.json", "TREE.JSON", "tree.txt"] {
        let files = [("mine.rules", MINE), (name, json), ("books/.keep", "")];
        let mut explorer = Explorer::among(&files, name, &[]);
        explorer.shows("✓ sub T <: Int").press("]").shows("‹ stlc ›");
        explorer.press("xj").name(name).press("⏎").shows("is open here").press("⎋");
        explorer.press(":infer 1⏎⌃s").name("books/a.derivo").shows("Saved").shows("✓ sub T <: Int");
        assert_eq!(explorer.text_of(name), json);
        assert_eq!(
            explorer.text_of("books/a.derivo"),
            "calculus ../mine.rules\ntype T = Top\nsub T <: Int\ncalculus stlc\ninfer true\ninfer 1\n"
        );
    }
}

#[test]
fn a_new_workbook_exists_once_it_is_saved() {
    let mut explorer = Explorer::among(&[], "new.derivo", &[]);
    explorer.send(Message::FilesChanged).hides("cannot read").press(":infer 1⏎");
    assert!(!explorer.file("new.derivo").exists());
    assert_eq!(explorer.press("⌃s:infer 2⏎⌃s").text_of("new.derivo"), "infer 1\ninfer 2\n");
}

#[test]
fn a_workbook_that_was_deleted_is_saved_whole() {
    let mut explorer = Explorer::of("infer 1\n", WIDE);
    fs::remove_file(explorer.file("book.derivo")).unwrap();
    assert_eq!(explorer.press(":infer 2⏎⌃s").text_of("book.derivo"), "infer 1\ninfer 2\n");
}

#[test]
fn what_is_typed_under_a_flag_is_saved_with_its_calculus() {
    let saved = |stored: &str, calculus: &str, keys: &str| {
        let files = [("books/a.derivo", stored)];
        Explorer::among(&files, "books/a.derivo", &["-c", calculus])
            .press(keys)
            .text_of("books/a.derivo")
    };
    assert_eq!(saved("", "stlc", ":infer 1⏎⌃s:infer 2⏎⌃s"), "calculus stlc\ninfer 1\ninfer 2\n");
    assert_eq!(saved("infer 1", "stlc", "capp⏎:infer 2⏎⌃s"), "infer 1\ncalculus app\ninfer 2\n");
    assert_eq!(saved("calculus iu\n", "stlc", ":infer 1⏎⌃s"), "calculus iu\ninfer 1\n");
}

#[cfg(unix)]
#[test]
fn saving_keeps_the_file_itself_and_so_its_owner_and_links() {
    use std::os::unix::fs::MetadataExt;
    let mut explorer = Explorer::of("infer 1\n", WIDE);
    let file = explorer.file("book.derivo");
    fs::hard_link(&file, explorer.file("link")).unwrap();
    // Only root can give a file away.
    let _ = std::os::unix::fs::chown(&file, Some(4321), Some(4321));
    let identity = || file.metadata().map(|it| (it.ino(), it.uid(), it.gid(), it.mode())).unwrap();
    let before = identity();
    explorer.press(":infer 2⏎⌃s").press("xt").name("link").press("⏎").shows("is open here");
    assert_eq!((identity(), explorer.text_of("link").as_str()), (before, "infer 1\ninfer 2\n"));
}

#[test]
fn a_paste_means_what_it_means_in_a_file() {
    let text = "def f = succ -- \"a\" comment\ndef s = \"a -- b\tc\"\n\n-- A caption.\ncalculus stlc\neval f\n\t1 ==> 2";
    for line_end in ["\n", "\r\n", "\r"] {
        let mut explorer = Explorer::of("infer 0\n", WIDE);
        explorer
            .paste(&(text.replace('\n', line_end) + line_end))
            .shows("calculus stlc")
            .press("⏎");
        explorer
            .shows("holds: 2")
            .shows("‹ stlc ›")
            .shows("A caption.")
            .shows("Added 4 statements");
        explorer.press(":infer 3⏎⌃s").shows("Saved 5 statements");
        assert_eq!(explorer.text_of("book.derivo"), format!("infer 0\n{text}\ninfer 3\n"));
    }
}

#[test]
fn an_indented_paste_does_not_join_the_statement_before() {
    let mut explorer = Explorer::of("infer succ\n", WIDE);
    explorer.paste("-- one\n  infer 1").press("⏎⌃s");
    assert_eq!(explorer.text_of("book.derivo"), "infer succ\n-- one\ninfer 1\n");
}

#[test]
fn a_paste_with_a_mistake_stays_whole_and_can_be_mended_at_its_place() {
    let mut explorer = Explorer::of("", WIDE);
    explorer
        .paste("def x = 1\ninfer (x\ninfer 'c' -- \x1b[2J")
        .press("⏎")
        .shows("line 2: expected `)`");
    assert!(!explorer.screen().contains('\x1b') && explorer.app.book.unsaved() == 0);
    explorer.press(")⏎").shows("✓ infer (x)").shows("holds: Char");
}

#[test]
fn unsaved_statements_are_offered_until_they_are_recovered_or_discarded() {
    let mut explorer =
        Explorer::among(&[("a.derivo", "infer 1\n"), ("mine.rules", MINE)], "a.derivo", &[]);
    explorer.press(":calculus mine.rules⏎:sub Top <: Int⏎");
    let mut explorer = explorer.reopen("b.derivo");
    explorer.hides("Recover?");
    let mut explorer = explorer.reopen("a.derivo");
    explorer.shows("Recover?").press("n").hides("sub Top");
    let mut explorer = explorer.reopen("a.derivo");
    explorer.press("y").shows("✓ sub Top <: Int").shows("‹ mine.rules ›");
    let mut explorer = explorer.reopen("a.derivo");
    assert_eq!(explorer.screen().matches("sub Top <: Int").count(), 1);
    explorer.press("D");
    assert_eq!(explorer.reopen("a.derivo").hides("Recover?").text_of("a.derivo"), "infer 1\n");
}

#[test]
fn what_a_running_explorer_holds_is_not_offered_to_another() {
    let mut first = Explorer::of("", WIDE);
    first.press(":infer 1⏎");
    let (journal, sender) = (Journal::new(Some(first.file("state"))), std::sync::mpsc::channel().0);
    let second =
        App::new(Some(first.file("book.derivo")), &first.app.book.settings, journal, sender);
    assert!(second.unwrap().chrome.overlay.is_none());
}

#[test]
fn a_state_folder_that_cannot_be_written_is_reported() {
    Explorer::among(&[("state", "a file")], "a.derivo", &[])
        .press(":infer 1⏎")
        .shows("cannot be kept for recovery")
        .shows("holds: Int");
}

#[test]
fn a_key_with_alt_is_not_that_key() {
    let mut explorer = Explorer::of("", WIDE);
    explorer.key(KeyCode::Char('q'), KeyModifiers::ALT).press(":infer 1⏎q");
    for key in ['q', 'y'] {
        explorer.key(KeyCode::Char(key), KeyModifiers::ALT).shows("Quit?");
    }
    assert!(explorer.app.host.ending.is_none());
}

#[test]
fn a_copy_is_not_said_to_have_arrived() {
    Explorer::of("infer 1", WIDE).press("y").shows("sent to the terminal").hides("was copied");
}
