//! The real binary in a pseudo-terminal, through the stories that define the explorer.

use std::io::{Read, Write};
use std::rc::Rc;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use tempfile::TempDir;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

const UP: &str = "\x1b[A";
const RIGHT: &str = "\x1b[C";

pub struct Terminal {
    pub child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    pub parser: vt100::Parser,
    raw: Vec<u8>,
    /// The current folder, and the home folder too.
    pub folder: Rc<TempDir>,
}

impl Terminal {
    /// Opens a workbook, or the tour.
    fn open(workbook: Option<&str>, size: (u16, u16), no_color: &str) -> Self {
        let folder = Rc::new(TempDir::new().unwrap());
        let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_derivo"));
        command.env("NO_COLOR", no_color);
        if let Some(text) = workbook {
            std::fs::write(folder.path().join("book.derivo"), text).unwrap();
            command.arg("book.derivo");
        }
        let mut terminal = Self::start(command, &folder, size);
        terminal.sees("q quit");
        terminal
    }

    pub fn start(
        mut command: CommandBuilder,
        folder: &Rc<TempDir>,
        (cols, rows): (u16, u16),
    ) -> Self {
        let pair =
            native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        command.cwd(folder.path());
        command.env("HOME", folder.path());
        command.env_remove("XDG_STATE_HOME");
        let child = pair.slave.spawn_command(command).unwrap();
        let mut reader = pair.master.try_clone_reader().unwrap();
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut buffer = [0; 8192];
            while let Ok(count @ 1..) = reader.read(&mut buffer) {
                if sender.send(buffer[..count].to_vec()).is_err() {
                    return;
                }
            }
        });
        let (keys, parser) =
            (pair.master.take_writer().unwrap(), vt100::Parser::new(rows, cols, 0));
        let folder = folder.clone();
        Self { child, master: pair.master, keys, output, parser, raw: Vec::new(), folder }
    }

    /// Closes the terminal as closing its window does, and waits for the program to end.
    pub fn close(&mut self) -> portable_pty::ExitStatus {
        // The reader lets go at the next output, which the new size brings.
        self.output = mpsc::channel().1;
        self.master.resize(PtySize { rows: 20, cols: 60, ..PtySize::default() }).unwrap();
        self.keys = Box::new(std::io::sink());
        self.master = native_pty_system().openpty(PtySize::default()).unwrap().master;
        self.child.wait().unwrap()
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, is_there: impl Fn(&Self) -> bool) -> &mut Self {
        while !is_there(self) {
            let bytes = self
                .output
                .recv_timeout(PATIENCE)
                .unwrap_or_else(|_| panic!("no {what} on:\n{}", self.parser.screen().contents()));
            self.parser.process(&bytes);
            self.raw.extend(bytes);
        }
        self
    }

    #[track_caller]
    pub fn sees(&mut self, text: &str) -> &mut Self {
        self.until(text, |terminal| terminal.parser.screen().contents().contains(text))
    }

    /// Waits for it to end, with the terminal as it found it.
    #[track_caller]
    pub fn ends(&mut self) {
        self.until("the shell's screen", |terminal| !terminal.parser.screen().alternate_screen());
        assert!(self.child.wait().unwrap().success());
        assert!(
            !self.parser.screen().hide_cursor()
                && self.parser.screen().mouse_protocol_mode() == vt100::MouseProtocolMode::None
        );
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
    }
}

#[test]
fn asking_a_merge_and_seeing_the_disjoint_variant_reject_it() {
    let mut terminal = Terminal::open(None, (80, 24), "");
    terminal.press(":infer 1 ,, 2\r").sees("⊢ 1 ,, 2 ⇒ Int & Int").sees("T-Mrg · Xue, Fig. 4.1");
    terminal.press("v").sees("‹ app-disjoint ›").sees("Int ∗ Int");
    terminal
        .press("w")
        .sees("A cast could not tell which side")
        .sees("1 ,, 2 : Int gives 1 or 2 in app");
    terminal.press("q").sees("unsaved statement").press("y").ends();
}

#[test]
fn debugging_a_rejected_merge() {
    let record = |side: &str, port: u32| {
        let field = |n| {
            if n == 17 {
                format!("net = {{{side} = true, port = {port}}}")
            } else {
                format!("{side}{n} = {n}")
            }
        };
        format!("def {side} = {{\n  {} }}\n", (0..30).map(field).collect::<Vec<_>>().join(",\n  "))
    };
    let mut terminal = Terminal::open(
        Some(&format!(
            "calculus app-disjoint\n{}{}infer left ,, right\n",
            record("left", 80),
            record("right", 8080)
        )),
        (160, 45),
        "",
    );
    terminal
        .press("w")
        .sees("in field net.port, both sides have the")
        .sees("port = 80}")
        .sees("port = 8080}")
        .sees("━━━━ Int")
        .sees("similar goals");
    terminal
        .sees("subtypes of {net: {port: Int}}")
        .sees(".net.port gives 80 or 8080 in app")
        .sees("Drop net.port from left")
        .sees("Accepted by app-overload")
        .press("G")
        .sees("In app, T-Mrg does not need A ∗ B");
    terminal
        .press("w")
        .sees("No rule applies")
        .press("5")
        .sees("is not mergeable with itself")
        .press("\r")
        .sees("The derivations part")
        .press("q")
        .ends();
}

#[test]
fn studying_a_proof() {
    let fields: Vec<String> = (0..80).map(|n| format!("f{n}: Int -> Int & Bool")).collect();
    let workbook = format!("type Wide = {{{}}}\nsub Wide <: Wide\n", fields.join(", "));
    let mut terminal = Terminal::open(Some(&workbook), (120, 40), "");
    terminal
        .sees("Sub-And · Xue")
        .press("/Sp-Rcd\r")
        .sees("Sp-Rcd · Xue")
        .press("\r")
        .sees("query › Sp-Rcd");
    terminal
        .press("3")
        .sees("Split")
        .press(RIGHT)
        .sees("Sp-And cuts Int & Bool in two")
        .press("1")
        .press(UP)
        .sees("Sp-Arr · Xue");
    terminal.press("\x7f+").sees("Press + for more").press("6").sees("● ◆ Sp-Rcd").press("1");
    std::fs::write(terminal.folder.path().join("book.derivo"), workbook + "infer 'c'\n").unwrap();
    terminal
        .sees("Reloaded book.derivo")
        .sees("✓ infer 'c'")
        .press("y")
        .until("a copy", |terminal| terminal.raw.windows(5).any(|bytes| bytes == b"\x1b]52;"));
    terminal.master.resize(PtySize { rows: 24, cols: 80, ..PtySize::default() }).unwrap();
    terminal.parser.screen_mut().set_size(24, 80);
    // crossterm holds back a key that comes in the same instant as a resize, until the next one.
    terminal.sees("7 Prove   ‹ app ›");
    terminal.press("]").sees("holds: Char").press("q").ends();
}

#[test]
fn demonstrating_live() {
    let workbook = "-- First, a dispatch.\ndispatch (Int -> Int) & (Bool -> Bool) << Bool\n-- Then a sum.\neval 1 + 1\n";
    let mut terminal = Terminal::open(Some(workbook), (100, 30), "");
    terminal
        .press("p")
        .sees("1 / 2")
        .sees("First, a dispatch.")
        .press(RIGHT)
        .sees("✗ dropped")
        .press("TT")
        .sees("Theme: high-contrast");
    terminal
        .press(" ")
        .sees("✓ taken")
        .sees("Then a sum.")
        .sees("2 / 2")
        .press("p")
        .sees("Workbook")
        .press("\x03")
        .ends();
}

#[test]
fn an_endless_search_is_cancelled_by_escape() {
    let mut terminal = Terminal::open(
        Some("calculus union-merge\neval (fix f. \\n. f (n + 1) : Int -> Int) 0\n"),
        (80, 24),
        "",
    );
    // After a thousand steps the term has been typed, and its graph begun.
    let is_under_way = |terminal: &Terminal| {
        let screen = terminal.parser.screen().contents();
        let count = screen.split("Searching… ").nth(1).and_then(|rest| rest.split(' ').next());
        count.is_some_and(|count| count.contains(','))
    };
    terminal
        .until("a search under way", is_under_way)
        .press("\x1b")
        .sees("The search was cancelled")
        .press("4")
        .sees("start")
        .press("q")
        .ends();
}

#[test]
fn no_color_is_honoured() {
    let mut terminal = Terminal::open(None, (80, 24), "1");
    let screen = terminal.sees("holds").parser.screen();
    let is_plain = |cell: &vt100::Cell| {
        (cell.fgcolor(), cell.bgcolor()) == (vt100::Color::Default, vt100::Color::Default)
    };
    assert!(
        (0..24).all(|row| (0..80).all(|column| screen.cell(row, column).is_some_and(is_plain)))
    );
}

#[cfg(unix)]
#[test]
fn a_signal_restores_the_terminal_and_keeps_what_was_typed() {
    let mut terminal = Terminal::open(None, (80, 24), "");
    terminal.press(":infer 'k'\r").sees("holds: Char");
    let command = format!("kill {}", terminal.child.process_id().unwrap());
    assert!(std::process::Command::new("sh").args(["-c", &command]).status().unwrap().success());
    terminal.sees("were not saved").sees("infer 'k'").ends();
}

#[test]
fn proving_an_exercise_and_having_it_graded() {
    let exercise =
        "-- The first exercise.\nprove sub Int & Bool <: Bool & Int\n  ==> holds\nsub Int <: Top\n";
    let mut terminal = Terminal::open(Some(exercise), (80, 24), "");
    let path = terminal.folder.path().join("book.derivo");
    let grade = || {
        let mut run = std::process::Command::new(env!("CARGO_BIN_EXE_derivo"));
        run.arg("run").arg(&path).output().unwrap().status.code()
    };
    assert_eq!(grade(), Some(1));
    terminal.press("7").sees("1 goal open").press("\r").sees("2 goals open");
    terminal.press("\r").sees("No rule fits this goal");
    terminal.press("i").sees("This goal cannot be derived").sees("astray is Sub-And-L");
    terminal.press("u").sees("▸ Sub-And-L").press("ii").sees("Sub-And-R leads on");
    terminal.press("\r").sees("▸ Sub-Base").press("\r").sees("1 goal open");
    terminal.press("_").sees("Proved").press("\x13").sees("Saved 1 statement");
    terminal.press("q").ends();
    let proof = "  by Sub-And(_, Sub-And-R(Sub-Base), _)\n  ==>";
    assert_eq!(std::fs::read_to_string(&path).unwrap(), exercise.replace("  ==>", proof));
    assert_eq!(grade(), Some(0));
}
