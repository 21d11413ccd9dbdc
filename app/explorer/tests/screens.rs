//! Snapshots of every view, at the smallest size that is meant to work and at a large one.

use super::{Explorer, sample};

const BOOK: &str = r#"
calculus app-disjoint
infer 1 ,, 2
infer succ ,, pred
calculus app
sub (Int -> Int) & (Int -> Bool) <: Int -> Int & Bool
split Int -> Int & Bool & String
dispatch (Int -> Int) & (Bool -> Bool) & (Int -> String) << Int
cast 1 ,, true ,, 2 : Bool & Int
eval 1 ,, 2 : Int
equiv (Int -> Int) & (Int -> Bool) == Int -> Bool & Int
calculus union-merge
eval ((1 ,, 2) + 0) * 0
eval fix x. if true ,, false then x else 0 : Int
"#;

pub fn snapshot(name: &str, explorer: &mut Explorer) {
    let name = format!("{name}_{}x{}", explorer.size.0, explorer.size.1);
    insta::with_settings!({ snapshot_path => "../../../tests/snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, explorer.screen());
    });
}

#[test]
fn every_view() {
    for size in [(80, 24), (160, 45)] {
        let mut explorer = Explorer::of(BOOK, size);
        let screens = [
            ("tree", "1"),
            ("why", "]2"),
            ("compare", "5"),
            ("side_by_side", "⏎"),
            ("rules", "⌫6  "),
            ("outline", "]1t"),
            ("steps_rule", "3"),
            ("steps_split", "]→→"),
            ("steps_dispatch", "]G"),
            ("steps_cast", "]G"),
            ("steps_fork", "]→→→↓"),
            ("graph", "4"),
            ("steps_laws", "]3→"),
            ("graph_join", "]4"),
            ("graph_loop", "]"),
        ];
        for (name, keys) in screens {
            snapshot(name, explorer.press(keys));
        }
    }
}

#[test]
fn the_tour_and_what_opens_over_it() {
    let mut explorer = Explorer::tour((80, 24));
    for (name, keys) in [
        ("tour", ""),
        ("help", "?"),
        ("calculi", "⎋cuni"),
        ("export", "⎋x"),
        ("slide", "⎋]]]p→"),
        ("mistake", "p:infer 1, 2⏎"),
    ] {
        snapshot(name, explorer.press(keys));
    }
}

#[test]
fn the_extensible_interpreter() {
    let mut explorer = Explorer::start(
        Some(sample("bowtie.derivo")),
        &[],
        (120, 40),
        tempfile::TempDir::new().unwrap(),
    );
    snapshot(
        "bowtie_typing",
        explorer.press("b:eval four [Int | Float] (evalInt ,, evalFloat ,, evalExt)⏎"),
    );
    snapshot("bowtie_reduction", explorer.press("3").press(&"→".repeat(37)));
}
