//! No query, key or size makes the explorer panic.

use crossterm::event::{KeyCode, KeyModifiers, MouseButton, MouseEventKind};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use tempfile::TempDir;

use super::{Explorer, sample};
use crate::explorer::prompt::Purpose;

#[test]
fn every_sample_query_opens_in_every_view() {
    for path in sample("").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "derivo") {
            let mut explorer = Explorer::start(
                Some(path),
                &["--max-steps", "2000000"],
                (100, 30),
                TempDir::new().unwrap(),
            );
            for _ in 0..explorer.app.book.queries().count() {
                for (keys, tab) in [
                    ("1+", "[1 Tree]"),
                    ("2", "[2 Why]"),
                    ("3→G", "[3 Steps]"),
                    ("4↓", "[4 Graph]"),
                    ("5", "[5 Compare]"),
                    ("6", "[6 Rules]"),
                ] {
                    explorer.press(keys).shows(tab);
                }
                explorer.press("]");
            }
        }
    }
}

#[derive(Clone, Debug)]
enum Input {
    Keys(&'static str),
    Code(KeyCode),
    Mouse(MouseEventKind, u16, u16),
    Resize(u16, u16),
}

fn input() -> impl Strategy<Value = Input> {
    const KEYS: &str = "1 2 3 4 5 6 ↑ ↓ ← → ↑ ↓ ← → ⏎ ⏎ ⌫ ⇥ ⎋ ] ] ] [ v V c w t f d s b g G H J K L - + / n N x y p T ? e : i ( 界 ⌃s ⌃c";
    let keys: Vec<&str> = KEYS
        .split(' ')
        .chain([
            " ",
            " ",
            ":infer \"界\u{301}\" ,, 2⏎",
            ":run 1 2⏎",
            ":eval (1 ,, 2) * (3 ,, 4)⏎",
            "/Int⏎",
        ])
        .collect();
    let kinds = vec![
        MouseEventKind::Down(MouseButton::Left),
        MouseEventKind::ScrollUp,
        MouseEventKind::ScrollDown,
        MouseEventKind::ScrollRight,
    ];
    let length = |most: u16| prop_oneof![1..5u16, 1..most];
    prop_oneof![
        20 => prop::sample::select(keys).prop_map(Input::Keys),
        1 => prop::sample::select(vec![KeyCode::PageUp, KeyCode::PageDown, KeyCode::Delete, KeyCode::Home]).prop_map(Input::Code),
        3 => (prop::sample::select(kinds), 0..100u16, 0..30u16).prop_map(|(kind, column, row)| Input::Mouse(kind, column, row)),
        2 => (length(130), length(40)).prop_map(|(width, height)| Input::Resize(width, height)),
    ]
}

/// Enter at a prompt for a file's name would write into the project, so Esc takes its place there.
fn press_without_writing<'a>(explorer: &'a mut Explorer, keys: &str) -> &'a mut Explorer {
    let Some(before) = keys.strip_suffix('⏎') else { return explorer.press(keys) };
    let purpose = explorer.press(before).app.typing.prompt.as_ref().map(|prompt| prompt.purpose);
    explorer.press(if matches!(purpose, Some(Purpose::Export(_) | Purpose::SaveAs { .. })) {
        "⎋"
    } else {
        "⏎"
    })
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn random_keys_at_any_size(inputs in prop::collection::vec(input(), 250)) {
        let mut explorer = Explorer::of(std::fs::read(sample("tour.derivo")).unwrap(), (80, 24));
        for input in inputs {
            match input {
                Input::Keys(keys) => press_without_writing(&mut explorer, keys),
                Input::Code(code) => explorer.key(code, KeyModifiers::NONE),
                Input::Mouse(kind, column, row) => explorer.mouse(kind, column, row),
                Input::Resize(width, height) => {
                    explorer.size = (width, height);
                    &mut explorer
                }
            };
            prop_assert_eq!(explorer.screen().lines().count(), usize::from(explorer.size.1));
        }
    }
}
