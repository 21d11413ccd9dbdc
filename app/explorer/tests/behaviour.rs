//! What the keys do.

use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use ratatui::style::Color;
use tempfile::TempDir;

use super::Explorer;
use crate::explorer::jobs::Message;
use crate::explorer::terminal::Errand;
use crate::explorer::theme::{Ink, Theme};

const WIDE: (u16, u16) = (140, 40);

#[test]
fn variants_go_round_the_paper_and_then_to_the_calculi_that_can_express_the_query() {
    let mut explorer = Explorer::of("infer 1 ,, 2", WIDE);
    explorer
        .press("v")
        .shows("‹ app-disjoint ›")
        .shows("✗ A cast")
        .press("v")
        .shows("‹ stlc-bi ›")
        .press("vv")
        .shows("‹ union-merge ›");
    explorer
        .press("VVVV")
        .shows("‹ app ›")
        .press("VVV")
        .shows("‹ stlc-sub ›")
        .shows("stlc-sub has no merges");
    explorer.press("cbowtie⏎").shows("‹ bowtie ›");
}

#[test]
fn folding_and_making_a_node_the_root() {
    let mut explorer = Explorer::of("infer (succ ,, not) 1", WIDE);
    explorer
        .press("-")
        .hides("T-Mrg")
        .press("+")
        .press("↓↓↓")
        .shows("Sig-Add")
        .press("-↑↑↑⏎")
        .shows("query › T-Mrg")
        .hides("As-And-L");
    explorer.press("⌫").shows("As-And-L").hides("query ›");
}

#[test]
fn search_goes_into_folds() {
    let mut explorer = Explorer::of("infer (succ ,, not) 1", WIDE);
    explorer
        .press("-/sig-add⏎")
        .shows("Sig-Add · an addition")
        .press("/bool -> bool⏎")
        .shows("Match 1")
        .press("n")
        .shows("Match 2");
    explorer.press("/nowhere⏎").shows("Nothing matches nowhere");
}

#[test]
fn attempts_definitions_and_the_search_are_each_one_key_away() {
    Explorer::of("sub Int & Bool <: Bool", WIDE)
        .hides("tried Sub-And-L")
        .press("f+")
        .shows("tried Sub-And-L");
    Explorer::of("infer succ", WIDE)
        .shows("⊢ succ ⇒")
        .press("d")
        .shows("⊢ λ(x: Int): Int. x + 1 ⇒");
    Explorer::of("calculus stlc\ninfer succ 1", WIDE)
        .press("+")
        .hides("Same-Type")
        .press("s+")
        .shows("Same-Type");
}

#[test]
fn the_mouse_selects_tabs_queries_and_nodes() {
    let mut explorer = Explorer::of("infer 1 ,, true\nsub Int <: Top", WIDE);
    explorer
        .click("true ⇒ Bool")
        .shows("T-Const · an addition")
        .click("sub Int")
        .shows("Sub-Top · Xue")
        .click("6 Rules")
        .shows("[6 Rules]");
}

#[test]
fn an_edge_opens_its_derivation_and_backspace_returns() {
    Explorer::of("eval 1 + 2", WIDE)
        .press("4↓⏎")
        .shows("[1 Tree]")
        .shows("Step-Op")
        .press("⌫")
        .shows("[4 Graph]");
}

#[test]
fn a_large_graph_shows_what_is_near_and_folds_its_runs() {
    let sum =
        (0..14).map(|n| format!("({} ,, {})", n % 7, 2 * n + 1)).collect::<Vec<_>>().join(" + ");
    Explorer::of(format!("calculus union-merge\neval {sum}"), WIDE)
        .press("4")
        .shows("showing what is near")
        .press("G")
        .shows("✓ value");
    let count = "(fix f. \\n. if n < 1 then 0 else f (n - 1) : Int -> Int) 20";
    Explorer::of(format!("calculus union-merge\neval {count}"), WIDE)
        .press("4↓↓")
        .shows("A straight run")
        .press(" ")
        .hides("A straight run");
}

#[test]
fn steps_play_by_timer_and_stop_to_ask_at_a_fork() {
    let mut explorer = Explorer::of("eval 1 ,, 2 : Int", WIDE);
    explorer.press("3 ");
    (1..9).for_each(|tick| explorer.app.tick(Instant::now() + Duration::from_secs(10 * tick)));
    explorer.shows("A fork").hides("playing").press("↓→").shows("2 : Int").shows("This is a value");
}

#[test]
fn the_prompt_completes_remembers_and_keeps_a_mistake() {
    let mut explorer = Explorer::of("def twenty = 20", WIDE);
    explorer
        .shows("no query yet")
        .press(":ev⇥twe⇥⏎")
        .shows("holds: 20")
        .press(":↑ + 1⏎")
        .shows("holds: 21");
    explorer
        .press(":infer (1⏎")
        .shows("expected `)`, found the end")
        .press("⎋:")
        .shows("app : infer (1")
        .press(")⏎")
        .shows("holds: Int");
}

#[test]
fn a_key_release_does_nothing() {
    let release =
        KeyEvent::new_with_kind(KeyCode::Char('2'), KeyModifiers::NONE, KeyEventKind::Release);
    Explorer::tour(WIDE).send(Message::Input(Event::Key(release))).shows("[1 Tree]");
}

#[test]
fn saving_keeps_the_files_bytes_and_an_editors_change() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let mut explorer = Explorer::of(utf16("\u{feff}-- café\r\ninfer 1"), WIDE);
    explorer.press("v:infer 2⏎");
    std::fs::write(
        explorer.file("book.derivo"),
        utf16("\u{feff}-- café\r\ninfer 1\r\n-- edited\r\n"),
    )
    .unwrap();
    explorer.press("⌃s").shows("Saved 1 statement");
    let saved =
        utf16("\u{feff}-- café\r\ninfer 1\r\n-- edited\r\ncalculus app-disjoint\r\ninfer 2\r\n");
    assert_eq!(std::fs::read(explorer.file("book.derivo")).unwrap(), saved);
    assert!(explorer.press("q").app.host.ending.is_some());
}

#[test]
fn what_an_encoding_cannot_hold_is_not_lost() {
    let mut explorer = Explorer::of(b"-- caf\xe9\ninfer 1\n", WIDE);
    explorer.shows("café").press(":infer λ(x: Int). x⏎⌃s").shows("windows-1252").shows("save as");
    let other = explorer.file("other.derivo");
    explorer.press(&format!("⌃u{}⏎", other.display()));
    assert_eq!(std::fs::read_to_string(other).unwrap(), "-- café\ninfer 1\ninfer λ(x: Int). x\n");
}

#[test]
fn quitting_with_unsaved_statements_asks_first() {
    let mut explorer = Explorer::of("infer 1\n", WIDE);
    assert!(
        explorer
            .press(":infer 2⏎q")
            .shows("1 unsaved statement")
            .press("n")
            .app
            .host
            .ending
            .is_none()
    );
    assert!(explorer.press("qs").app.host.ending.is_some());
    assert_eq!(
        std::fs::read_to_string(explorer.file("book.derivo")).unwrap(),
        "infer 1\ninfer 2\n"
    );
}

#[test]
fn reloading_keeps_the_query_and_the_node() {
    let mut explorer = Explorer::of("infer 1\ndef x = 1\ninfer x ,, 'c'\n", WIDE);
    explorer
        .press("]↑")
        .shows("T-Lit · Xue")
        .edit("book.derivo", "infer 0\ninfer 1\ndef x = succ\ninfer x ,, 'c'\n");
    explorer.shows("holds: (Int → Int) & Char").shows("T-Lam · Xue");
}

#[test]
fn a_users_calculus_reloads_and_a_mistake_keeps_the_last_good_version() {
    let mut explorer = Explorer::of("", WIDE);
    explorer
        .edit("mine.rules", "calculus mine extends app\n")
        .edit("book.derivo", "calculus mine.rules\nsub Top <: Int\n")
        .shows("not a subtype");
    explorer
        .edit("mine.rules", "calculus mine extends app\nrule Anything\n  A <: B\n")
        .shows("✓ holds");
    explorer
        .edit("mine.rules", "calculus mine extends app\nrule Anything\n  A <: Q\n")
        .shows("mine.rules:3:8")
        .shows("last good version")
        .shows("✓ holds");
    explorer
        .edit("mine.rules", "calculus mine extends app\n")
        .hides("mine.rules:3")
        .shows("not a subtype");
}

#[test]
fn a_missing_calculus_that_is_created_with_mistakes_shows_each() {
    Explorer::of("calculus mine.rules\nsub Top <: Int\n", WIDE)
        .shows("cannot read")
        .edit("mine.rules", "calculus mine extends app\nrule Anything\n  A <: Q\n")
        .hides("cannot read")
        .shows("mine.rules:3:8")
        .edit("mine.rules", "calculus mine extends app\nrule Anything\n  Q <: B\n")
        .shows("mine.rules:3:3")
        .edit("mine.rules", "calculus mine extends app\nrule Anything\n  A <: B\n")
        .shows("✓ holds");
}

#[test]
fn exports_are_written_and_never_replace_a_file_unasked() {
    let mut explorer = Explorer::of("eval 1 ,, 2 : Int", WIDE);
    for (key, content) in [
        ('t', "holds: 1 or 2"),
        ('j', "\"graph\""),
        ('d', "digraph"),
        ('l', "\\begin{document}"),
        ('r', "mathpartir"),
    ] {
        let path = explorer.file(&key.to_string());
        explorer.press(&format!("x{key}⌃u{}⏎", path.display())).shows("Wrote");
        assert!(std::fs::read_to_string(path).unwrap().contains(content));
    }
    let path = explorer.file("t");
    explorer.press(&format!("xd⌃u{}⏎", path.display())).shows("exists").press("⎋y");
    assert!(
        !std::fs::read_to_string(path).unwrap().contains("digraph")
            && matches!(explorer.app.host.errand, Some(Errand::Copy(text)) if text.contains("T-Ann"))
    );
}

#[test]
fn under_ascii_every_view_is_ascii() {
    let mut explorer = Explorer::start(None, &["--ascii"], (100, 30), TempDir::new().unwrap());
    for _ in 0..explorer.app.book.queries().count() {
        for keys in ["1", "2", "3→", "4", "5", "6", "?", "⎋]"] {
            let screen = explorer.press(keys).screen();
            assert!(screen.is_ascii(), "{screen}");
        }
    }
}

#[test]
fn a_theme_lists_only_its_changes_and_its_mistakes_have_places() {
    let folder = TempDir::new().unwrap();
    let load = |text: &str, colour| {
        let path = folder.path().join("mine.toml");
        std::fs::write(&path, text).unwrap();
        Theme::cycle(path.to_str(), colour, 1000)
            .map(|mut themes| themes.remove(0))
            .map_err(|error| error.to_string())
    };
    let (theme, dark) = (
        load("\u{feff}holds\u{a0}= \"bold #00ff00\"\r\n", true).unwrap(),
        Theme::cycle(None, true, 0).unwrap().remove(0),
    );
    assert_eq!(
        (theme.style(Ink::Holds).fg, theme.style(Ink::Fails)),
        (Some(Color::Rgb(0, 255, 0)), dark.style(Ink::Fails))
    );
    assert_eq!(load("holds = \"green\"", false).unwrap().style(Ink::Holds).fg, Some(Color::Reset));
    assert!(load("\nholds = \"grean\"", true).unwrap_err().contains("mine.toml:2:1: `grean`"));
    assert!(load("hold = \"green\"", true).unwrap_err().contains("holds"));
}

#[test]
fn unification_plays_as_a_rewriting_of_equations() {
    Explorer::of("calculus selective\nunify a:int -> b:bool -> 'r == b:'x -> a:int -> int", WIDE)
        .press("3")
        .shows("Rewriting  step 1 of")
        .shows("Decomposition")
        .press("→")
        .shows("Redundancy");
}

#[test]
fn a_mistake_late_in_a_long_line_is_scrolled_into_sight() {
    let workbook = "calculus union\ninfer \\(v: Int | String | Null). switch v { (n: Int) << n, (s: String) => 0 }";
    let screen = Explorer::of(workbook, (80, 24)).screen();
    let rows: Vec<&str> = screen.lines().collect();
    let marks = rows.iter().position(|row| row.contains(" ━━ ")).unwrap();
    let column = rows[marks].chars().position(|c| c == '━').unwrap();
    assert!(
        rows[marks - 1].chars().skip(column).collect::<String>().starts_with("<< n"),
        "{screen}"
    );
}

#[test]
fn a_released_theme_loads() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/theme.toml");
    let theme = Theme::cycle(Some(path), true, 1000).unwrap().remove(0);
    assert_eq!(theme.style(Ink::Holds).fg, Some(ratatui::style::Color::Rgb(0, 0x7a, 0x3d)));
}

#[test]
fn a_note_is_shown_with_its_query() {
    let mut explorer = Explorer::of("eval 1 + 1 --> 3\neval 2", WIDE);
    explorer.shows("Note, line 1: ").shows("starts a comment").press(":eval 3⏎").hides("Note");
}
