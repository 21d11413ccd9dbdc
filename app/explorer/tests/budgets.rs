//! Esc reaches every job, and a variant that gives no answer is said to be undecided.

use crossterm::event::{Event, KeyCode, KeyEvent};

use super::{Explorer, Message};
use crate::explorer::export::Format;

const SIZE: (u16, u16) = (120, 40);

/// It has an answer at once in `app-disjoint`, and takes `dunfield` millions of steps.
const REJECTION: &str = r#"calculus app-disjoint
eval ((\(f: Bool -> Top): String & Bool. "q" ,, true) ,, (\(n: Int): Top & String & Int. () ,, "q" ,, n)) 3 : Top & String
"#;

impl Explorer {
    /// Presses a key without waiting for the jobs that it starts.
    fn hurry(&mut self, code: KeyCode) -> &mut Self {
        self.app.receive(Message::Input(Event::Key(KeyEvent::from(code))));
        self
    }
}

#[test]
fn why_lists_the_variants_that_gave_no_answer() {
    Explorer::of(REJECTION, SIZE)
        .press("2")
        .shows("Accepted by app")
        .shows("Undecided in dunfield");
}

#[test]
fn escape_stops_asking_the_variants() {
    let mut explorer = Explorer::of(REJECTION, SIZE);
    let turn = explorer.app.work.jobs.hold_turn();
    explorer.hurry(KeyCode::Char('5')).hurry(KeyCode::Esc);
    explorer.shows("Stopped asking the variants.").shows("The search was cancelled.");
    drop(turn);
}

#[test]
fn escape_cancels_an_export_and_no_file_is_written() {
    let mut explorer = Explorer::of(REJECTION.replace("app-disjoint", "dunfield"), SIZE);
    let (file, turn) = (explorer.file("out.json"), explorer.app.work.jobs.hold_turn());
    assert!(explorer.app.export(Format::Json, file.to_str().unwrap(), false).is_ok());
    explorer.hurry(KeyCode::Esc).shows("cancelled");
    assert!(!file.exists());
    drop(turn);
}

#[test]
fn a_huge_outcome_makes_room_for_its_export_and_comes_back() {
    let mut explorer = Explorer::of("infer 1 ,, true\n", SIZE);
    explorer.app.session.as_mut().unwrap().answer.is_huge = true;
    let file = explorer.file("out.json");
    assert!(explorer.app.export(Format::Json, file.to_str().unwrap(), false).is_ok());
    assert!(explorer.app.session.is_none());
    explorer.shows("holds: Int & Bool").shows("Wrote");
    assert!(std::fs::read_to_string(file).unwrap().contains("Int & Bool"));
}
