//! The real binary, when its terminal is closed or taken away, and its files change under it.

use std::fs;
use std::os::unix::fs::symlink;
use std::rc::Rc;

use portable_pty::CommandBuilder;
use tempfile::TempDir;

use crate::terminal::Terminal;

const DERIVO: &str = env!("CARGO_BIN_EXE_derivo");
const SIZE: (u16, u16) = (110, 30);

fn folder_of(files: &[(&str, &str)]) -> Rc<TempDir> {
    let folder = Rc::new(TempDir::new().unwrap());
    for (name, text) in files {
        write(&folder, name, text);
    }
    folder
}

fn write(folder: &TempDir, name: &str, text: &str) {
    let path = folder.path().join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

fn read(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

fn start(program: &str, arguments: &[&str], folder: &Rc<TempDir>) -> Terminal {
    let mut command = CommandBuilder::new(program);
    command.args(arguments);
    command.env("PS1", "ready> ");
    command.env("TERM", "xterm");
    command.env("DERIVO", DERIVO);
    Terminal::start(command, folder, SIZE)
}

fn explore(arguments: &[&str], folder: &Rc<TempDir>) -> Terminal {
    let mut terminal = start(DERIVO, arguments, folder);
    terminal.sees("q quit");
    terminal
}

fn signal(name: &str, process: &str) {
    let command = format!("kill -{name} {process}");
    assert!(std::process::Command::new("sh").args(["-c", &command]).status().unwrap().success());
}

fn records(folder: &TempDir) -> usize {
    folder.path().join(".local/state/derivo/unsaved").read_dir().unwrap().count()
}

#[test]
fn closing_the_terminal_keeps_what_was_typed_for_the_next_opening() {
    let folder = folder_of(&[("book.derivo", "infer 1\n")]);
    let mut terminal = explore(&["-c", "stlc", "book.derivo"], &folder);
    let status = terminal.press(":infer true\r").sees("holds: Bool").close();
    assert!(status.signal().is_none() && status.exit_code() != 101, "{status}");

    let mut terminal = explore(&["./book.derivo"], &folder);
    terminal.sees("Recover?").sees("infer true").press("y").sees("Recovered 1 statement");
    terminal.press("\x13").sees("Saved 1 statement").press("q").ends();
    assert_eq!(read(&folder, "book.derivo"), "infer 1\ncalculus stlc\ninfer true\n");
    assert_eq!(records(&folder), 0);
}

#[test]
fn a_closed_terminal_ends_the_explorer_even_without_a_signal() {
    // Only the shell, which leads the terminal's processes, is sent SIGHUP.
    let folder = folder_of(&[]);
    let mut terminal = start("sh", &["-c", "trap : HUP; \"$DERIVO\"; echo $? > status"], &folder);
    terminal.sees("q quit").close();
    assert!(["0\n", "2\n"].contains(&read(&folder, "status").as_str()));
}

#[test]
fn a_kill_loses_not_even_a_statement_half_typed() {
    let folder = folder_of(&[]);
    let mut terminal = explore(&["new.derivo"], &folder);
    terminal.press(":def k = 'k'\r:infer k ,").sees(": infer k ,");
    signal("KILL", &terminal.child.process_id().unwrap().to_string());
    terminal.child.wait().unwrap();

    let mut terminal = explore(&["new.derivo"], &folder);
    terminal.sees("Recover?").press("y, 2\r").sees("holds: Char & Int").press("qs").ends();
    assert_eq!(read(&folder, "new.derivo"), "def k = 'k'\ninfer k ,, 2\n");
}

#[test]
fn quitting_without_saving_leaves_nothing_to_recover() {
    let folder = folder_of(&[]);
    explore(&[], &folder).press(":infer 'k'\r").sees("holds: Char").press("qy").ends();
    assert_eq!(records(&folder), 0);
}

#[test]
fn a_paste_arrives_with_its_lines() {
    let folder = folder_of(&[]);
    let mut terminal = explore(&["new.derivo"], &folder);
    terminal.press("\x1b[200~def f = succ\reval f\r  1\x1b[201~\r").sees("holds: 2");
    terminal.press("qs").ends();
    assert_eq!(read(&folder, "new.derivo"), "def f = succ\neval f\n  1\n");
}

#[test]
fn quitting_waits_for_an_export_and_a_tilde_is_the_home_folder() {
    let book =
        "calculus union-merge\neval (fix f. \\n. if n < 1 then 0 else f (n - 1) : Int -> Int) 90";
    let folder = folder_of(&[("book.derivo", book), ("out/.keep", "")]);
    explore(&["book.derivo"], &folder).press("xj\x15~/out/tree.json\rq").ends();
    let written: serde_json::Value = serde_json::from_str(&read(&folder, "out/tree.json")).unwrap();
    assert_eq!(written["answers"][0], "0");

    let mut terminal = explore(&["book.derivo"], &folder);
    terminal.press("xj\x15nowhere/tree.json\rq").sees("Cannot write nowhere/tree.json");
}

#[test]
fn a_tilde_is_the_home_folder_in_a_calculus_and_in_a_name_to_save() {
    let folder = folder_of(&[
        ("base.rules", "calculus base extends app-disjoint\n"),
        ("rules/mine.rules", "calculus mine extends ~/base.rules\n"),
    ]);
    let mut terminal = explore(&[], &folder);
    terminal.press(":calculus ~/rules/mine.rules\r:infer 7 ,, 8\r").sees("Int ∗ Int");
    terminal.press("\x13\x15~/rules/a.derivo\r").sees("Saved ~/rules/a.derivo").press("q").ends();
    assert!(
        read(&folder, "rules/a.derivo").ends_with("calculus ~/rules/mine.rules\ninfer 7 ,, 8\n")
    );
}

#[test]
fn a_calculus_is_saved_as_the_workbook_will_find_it() {
    let rules = "calculus mine extends app\n";
    let folder = folder_of(&[("rules/mine.rules", rules), ("books/a.derivo", "")]);
    let mut terminal = explore(&["-c", "rules/mine.rules", "books/a.derivo"], &folder);
    terminal.press(":infer 1\r:infer 2\rqs").ends();
    assert_eq!(read(&folder, "books/a.derivo"), "calculus ../rules/mine.rules\ninfer 1\ninfer 2\n");

    let mut terminal = explore(&["rules/mine.rules"], &folder);
    terminal
        .sees("differs from app")
        .press(":infer 1\rqs")
        .sees("rules/mine.derivo")
        .press("\r")
        .ends();
    assert_eq!(read(&folder, "rules/mine.derivo"), "calculus mine.rules\ninfer 1\n");
    assert_eq!(read(&folder, "rules/mine.rules"), rules);
}

#[test]
fn the_explorer_suspends_and_resumes() {
    let folder = folder_of(&[]);
    let mut terminal = start("bash", &["--norc", "--noprofile", "-i"], &folder);
    terminal.sees("ready> ").press("sh -c 'echo $$ > pid; exec \"$DERIVO\"'\r").sees("q quit");
    let is_the_shells = |terminal: &Terminal| {
        let screen = terminal.parser.screen();
        !screen.alternate_screen()
            && !screen.hide_cursor()
            && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
    };
    terminal.press("\x1a").until("the shell", is_the_shells).sees("Stopped");
    terminal.press("clear; fg\r").sees("q quit").press("6").sees("[6 Rules]");

    signal("TSTP", read(&folder, "pid").trim());
    terminal.until("the shell", is_the_shells).sees("Stopped");
    terminal.press("fg\r").sees("q quit").press("5").sees("[5 Compare]");

    // This one cannot be caught, so only the way back can be mended.
    signal("STOP", read(&folder, "pid").trim());
    terminal.sees("Stopped").press("fg\r");
    terminal
        .until("a new screen", |terminal| !terminal.parser.screen().contents().contains("Stopped"));
    terminal
        .sees("q quit")
        .press("1")
        .sees("[1 Tree]")
        .press("q")
        .until("the shell", is_the_shells);
}

#[test]
fn without_a_shell_the_explorer_does_not_suspend() {
    explore(&[], &folder_of(&[])).press("\x1a").sees("no shell").press("q").ends();
}

#[test]
fn alt_q_does_not_quit() {
    explore(&[], &folder_of(&[])).press("\x1bq6").sees("[6 Rules]").press("q").ends();
}

#[test]
fn reloading_outlasts_the_folders_above_the_file() {
    let folder = folder_of(&[("a/b/book.derivo", "infer 1\n")]);
    let mut terminal = explore(&["a/b/book.derivo"], &folder);
    fs::remove_dir_all(folder.path().join("a")).unwrap();
    terminal.sees("cannot read");
    write(&folder, "a/b/book.derivo", "infer true\n");
    terminal.sees("holds: Bool");
    fs::rename(folder.path().join("a"), folder.path().join("old")).unwrap();
    write(&folder, "a/b/book.derivo", "infer 'c'\n");
    terminal.sees("holds: Char");
    write(&folder, "a/b/book.derivo", "infer \"s\"\n");
    terminal.sees("holds: String").press("q").ends();
}

#[test]
fn reloading_follows_a_link_that_is_replaced() {
    let folder =
        folder_of(&[("one/book.derivo", "infer 1\n"), ("two/book.derivo", "infer true\n")]);
    let link = |target: &str, name: &str| {
        symlink(target, folder.path().join("next")).unwrap();
        fs::rename(folder.path().join("next"), folder.path().join(name)).unwrap();
    };
    link("one", "current");
    link("current/book.derivo", "book.derivo");
    let mut terminal = explore(&["book.derivo"], &folder);
    link("two", "current");
    terminal.sees("holds: Bool");
    write(&folder, "two/book.derivo", "infer 'c'\n");
    terminal.sees("holds: Char");
    link("one/book.derivo", "book.derivo");
    terminal.sees("holds: Int");
    write(&folder, "one/book.derivo", "infer \"s\"\n");
    terminal.sees("holds: String").press("q").ends();
}

#[test]
fn the_files_of_a_calculi_folder_reload() {
    let folder =
        folder_of(&[("book.derivo", "calculus iu\nsub Top <: Int\n"), ("own/more/.keep", "")]);
    let mut terminal = explore(&["--calculi", "own", "book.derivo"], &folder);
    terminal.sees("not a subtype");
    write(&folder, "own/more/iu.rules", "calculus iu extends app\nrule Anything\n  A <: B\n");
    terminal.sees("✓ holds");
    write(&folder, "own/more/iu.rules", "calculus iu extends app\nrule Anything\n  A <: Q\n");
    terminal.sees("iu.rules:3:8").sees("last good version").sees("✓ holds");
    fs::remove_file(folder.path().join("own/more/iu.rules")).unwrap();
    terminal.sees("not a subtype").press("q").ends();
}
