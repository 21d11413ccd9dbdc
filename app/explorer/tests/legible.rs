//! Trees of programs as large as the papers' own examples.

use tempfile::TempDir;

use super::{Explorer, sample};

const PAPERS: [&str; 8] = [
    "applicative",
    "bowtie",
    "disjointness",
    "duotyping",
    "merges",
    "named",
    "selective",
    "switches",
];

fn open(name: &str, size: (u16, u16)) -> Explorer {
    Explorer::start(Some(sample(&format!("{name}.derivo"))), &[], size, TempDir::new().unwrap())
}

/// The bowtie sample's interpreter, running.
fn interpreter(size: (u16, u16)) -> Explorer {
    let mut explorer = open("bowtie", size);
    explorer.press("⇥G⇥");
    explorer
}

/// Every name that a legend could have given.
fn names(screen: &str) -> impl Iterator<Item = &str> {
    let words = screen.split(|c: char| !c.is_alphanumeric());
    words
        .filter(|word| word.starts_with(['T', 'E']) && word.ends_with(|c| ('₀'..='₉').contains(&c)))
}

#[test]
fn first_screens_have_names_and_not_ellipses() {
    for paper in PAPERS {
        let mut explorer = open(paper, (120, 40));
        for _ in 0..explorer.app.book.queries().count() {
            let screen = explorer.screen();
            assert!(screen.matches('…').count() <= 2 && !screen.contains('▶'), "{screen}");
            let tree: Vec<_> = screen.lines().take_while(|row| !row.contains("││─")).collect();
            let tree = tree.join("\n");
            assert!(names(&tree).all(|name| tree.contains(&format!("{name} = "))), "{screen}");
            explorer.press("]");
        }
    }
}

#[test]
fn a_wide_proof_is_cut_and_never_scrolls_sideways() {
    let mut explorer = interpreter((80, 24));
    explorer.press("+").shows("D₂").shows("━ T-App");
    for _ in 0..30 {
        explorer.press("↓").hides("▶").hides("◀");
    }
}

#[test]
fn a_large_formula_is_printed_when_it_comes_into_sight() {
    let fields: Vec<String> = (0..52).map(|field| format!("f{field}: Int")).collect();
    let record = format!("{{{}}}", fields.join(", "));
    let mut explorer = Explorer::of(format!("sub {record} & Bool <: {record}"), (100, 30));
    explorer.hides("& …").press("+");
    for _ in 0..2 {
        let screen = explorer.press("↓↓↓↓↓").screen();
        let rows: Vec<&str> = screen.lines().collect();
        let line = rows.iter().position(|row| row.contains("━━━")).unwrap();
        assert!(rows[line + 1].contains(['{', 'T']) && rows[line + 1].contains('D'), "{screen}");
    }
}

#[test]
fn the_arrows_go_to_a_named_derivation_and_back() {
    let mut explorer = interpreter((120, 40));
    explorer.press("-↑↑").shows("─ T-Merge-Infer · ").hides("D₁");
    explorer.press("→").shows("D₁").shows("━ T-Merge-Infer").shows("4 routine premises");
    explorer.press("←←").shows("━ T-App");
}

#[test]
fn routine_premises_are_gathered_until_asked_for() {
    let mut explorer = interpreter((120, 40));
    explorer.press("-↑↑⏎").shows("4 routine premises").hides("negative T");
    explorer.press("a").hides("routine premises").shows("negative T");
    explorer.press("a↑").shows("─ Routine premises").press(" ").shows("negative T");
}

#[test]
fn the_third_stop_of_the_tour_shows_the_dispatch() {
    for size in [(80, 24), (120, 40)] {
        Explorer::tour(size)
            .press("]]")
            .shows("As-And-R")
            .shows("Bool → Bool ≪ Bool")
            .hides("if x");
    }
}

#[test]
fn a_failure_opens_on_its_cause() {
    let mut explorer = interpreter((120, 40));
    explorer.press("[[").shows("━ ✗ no rule").shows("Int <: Float").shows("─ No rule applies");
    explorer.press("g").shows("▸   ⊢ four [Int | Float]");
}

#[test]
fn a_record_of_functions_reads_as_a_record() {
    Explorer::of("calculus bowtie\neval {a = 1, b = true}", (80, 24))
        .shows("holds: <fun>, that is {a = 1, b = true}");
}

#[test]
fn one_key_shows_a_formula_in_full() {
    let mut explorer = interpreter((80, 24));
    explorer
        .press("o")
        .shows("In full")
        .shows("{add: (Int → Float → Float) & (Float → Int → Float)}");
    explorer.press("⎋").hides("In full");
}
