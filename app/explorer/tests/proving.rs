//! The Prove view: its keys, the mouse, and what becomes of a proof.

use super::Explorer;
use super::screens::snapshot;

const SWAP: &str = "prove sub Int & Bool <: Bool & Int\n";
const SMALL: (u16, u16) = (80, 24);

fn stored(explorer: &Explorer) -> String {
    std::fs::read_to_string(explorer.file("book.derivo")).unwrap()
}

#[test]
fn the_screens_of_a_proof() {
    let mut explorer = Explorer::of(SWAP, SMALL);
    snapshot("prove", explorer.press("7⏎"));
    snapshot("prove_others", explorer.press("f"));
    snapshot("prove_astray", explorer.press("f⏎i"));
}

#[test]
fn no_other_view_gives_an_exercise_away() {
    let mut explorer = Explorer::of("prove equiv Int & Bool == Bool & Int\n", (120, 40));
    for view in ["1", "1f", "2", "3", "4", "5"] {
        explorer.press(view).hides("Sub-And").hides("Comm");
    }
}

#[test]
fn a_rule_asks_for_what_nothing_fixes() {
    let mut explorer = Explorer::of("calculus stlc-sub\nprove sub Int <: Top\n", SMALL);
    explorer.press("7→").shows("S-Trans asks for B").press("⏎").shows("S-Trans: B :=");
    explorer.press("Itn⏎").shows("the type `Itn` is not known here").press("⌫⌫nt⏎");
    explorer.shows("2 goals open").press("⏎⏎").shows("Proved").press("⌃s");
    assert!(stored(&explorer).ends_with("Top\n  by S-Trans[B := Int](S-Refl, S-Top)\n"));
}

#[test]
fn outputs_appear_as_the_premises_are_finished() {
    let mut explorer = Explorer::of("prove infer 1 ,, true\n", SMALL);
    explorer.press("7⏎").shows("⊢ 1 ,, true ⇒ ? & ?").press("⏎").shows("⇒ Int & ?");
    explorer.press("_").shows("Proved. ✓ holds: Int & Bool");
}

#[test]
fn a_proof_is_made_with_the_mouse_while_presenting() {
    let mut explorer = Explorer::of(format!("-- Swap them.\n{SWAP}"), SMALL);
    explorer.click("7 Prove").press("p").shows("1 / 1").click("enter apply").shows("2 goals open");
    explorer.click("Int & Bool <: Int").click("i hint").click("i hint").shows("Sub-And-L leads on");
    explorer.click("Sub-And-R").shows("▸ Sub-And-R").click("▸ Sub-And-R").shows("No rule fits");
    explorer.click("u undo").click("_ let").click("_ let").shows("Proved");
}

#[test]
fn a_plain_query_gets_its_proof_below_it_once_a_step_is_made() {
    let text = "type T = Int\nsub T <: Top\ntype T = Bool\n";
    let mut explorer = Explorer::of(text, SMALL);
    explorer.press("7").shows("1 goal open").press("1⌃s").shows("nothing to save");
    explorer.press("7⏎").shows("Proved").press("⌃s").shows("Saved 1 statement");
    assert_eq!(stored(&explorer), text.replace("Top\n", "Top\nprove sub T <: Top\n  by Sub-Top\n"));
}

#[test]
fn a_node_of_a_tree_is_proved_by_itself_or_else_in_its_place() {
    let mut explorer = Explorer::of("infer 1 ,, true\ninfer \\(x: Int). x ,, 2\n", SMALL);
    explorer.press("↑7⏎⌃s").shows("Proved");
    explorer.press("]1↑↑7").shows("1 goal open").shows("▸ T-Var").press("⏎⌃s").shows("Proved");
    let text = stored(&explorer);
    assert!(text.contains("\nprove infer 1\n  by T-Lit\n"), "{text}");
    assert!(text.ends_with("\n  by T-Lam-Infer(T-Mrg(T-Var(_), _))\n"), "{text}");
}

#[test]
fn saving_keeps_every_other_byte_and_an_unfinished_proof_is_resumed() {
    let stored = |proof: &str| {
        let query = b"-- caf\xe9\r\nsub Int <: Top\nprove sub Int & Bool <: Bool & Int ==> holds";
        [query, proof.as_bytes(), b"\r\n-- end\n"].concat()
    };
    let mut explorer = Explorer::of(stored(""), SMALL);
    explorer.press("]7⏎→⏎⌃s");
    let saved = std::fs::read(explorer.file("book.derivo")).unwrap();
    assert_eq!(saved, stored("\r\n  by Sub-And(_, Sub-And-R(?), ?)"));
    let mut explorer = Explorer::of(saved, SMALL);
    explorer.press("]7").shows("2 goals open").shows("▸ Sub-Base");
    explorer.press("uu").shows("1 goal open").press("u").shows("nothing to undo");
}

#[test]
fn a_proof_outlasts_an_editor() {
    let mut explorer = Explorer::of(format!("{SWAP}{SWAP}"), SMALL);
    explorer.press("]7⏎").edit("book.derivo", &format!("-- new\n{SWAP}{SWAP}"));
    explorer.shows("2 goals open").press("⌃s");
    assert_eq!(stored(&explorer), format!("-- new\n{SWAP}{SWAP}  by Sub-And(_, ?, ?)\n"));
    explorer.press("_").edit("book.derivo", "sub Int <: Top\n").press("⌃s");
    assert!(stored(&explorer).ends_with(&format!("calculus app\n{SWAP}  by Sub-And(_, _, ?)\n")));
}

#[test]
fn an_unsaved_proof_is_recovered_in_its_place() {
    let mut explorer = Explorer::of(SWAP, SMALL);
    explorer.press("7⏎q").shows("1 unsaved statement");
    let (path, Explorer { app, folder, .. }) = (explorer.file("book.derivo"), explorer);
    drop(app);
    let mut explorer = Explorer::start(Some(path), &[], SMALL, folder);
    explorer.shows("by Sub-And(_, ?, ?)").press("y7").shows("2 goals open").press("⌃s");
    assert_eq!(stored(&explorer), format!("{SWAP}  by Sub-And(_, ?, ?)\n"));
}
