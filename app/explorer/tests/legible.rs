//! Trees of programs as large as the papers' own examples.

use tempfile::TempDir;

use super::{Explorer, sample};

const PAPERS: [&str; 9] = [
    "applicative",
    "bowtie",
    "compositional",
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

impl Explorer {
    /// What is highlighted in the view, as the tab of the view is.
    fn selected_text(&mut self) -> String {
        let buffer = self.settle();
        let tab = buffer.content.iter().find(|cell| cell.symbol() == "[").unwrap();
        let rows = buffer.content.chunks(usize::from(self.size.0)).skip(1);
        let cells = rows.flat_map(|row| &row[row.len() * 2 / 7..]);
        cells.filter(|cell| cell.bg == tab.bg).map(|cell| cell.symbol()).collect()
    }
}

/// Every name that a legend could have given.
fn names(screen: &str) -> impl Iterator<Item = &str> {
    let words = screen.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| {
        word.starts_with(['T', 'E', 'Γ', 'Δ']) && word.ends_with(|c| ('₀'..='₉').contains(&c))
    })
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

/// The tree and its legend, without the verdict above and the panel below.
fn tree_of(screen: &str) -> String {
    let rows = screen.lines().skip_while(|row| !row.contains("╮╭")).skip(1);
    let rows: Vec<&str> = rows.filter_map(|row| Some(row.split_once("││")?.1)).collect();
    let is_verdict = |row: &&&str| {
        row.starts_with(" ✓")
            || row.starts_with(" ✗")
            || row.starts_with("   ") && !row.starts_with("    ")
    };
    let tree = rows.iter().skip_while(is_verdict).take_while(|row| !row.starts_with('─'));
    tree.copied().collect::<Vec<_>>().join("\n")
}

fn defines(tree: &str, name: &str) -> bool {
    tree.lines().any(|row| row.split_once(" = ").is_some_and(|it| it.0.trim_end().ends_with(name)))
}

#[test]
fn fresh_programs_stay_legible_as_their_trees_are_explored() {
    let programs = sample("../tests/legible/programs.derivo");
    for (size, most_cut) in [((120, 40), 0), ((80, 24), 3)] {
        let mut explorer =
            Explorer::start(Some(programs.clone()), &[], size, TempDir::new().unwrap());
        for _ in 0..explorer.app.book.queries().count() {
            for keys in ["", "↑↑", "+↓↓", "↓↓↓↓", "aa", "t"] {
                let screen = explorer.press(keys).screen();
                let tree = tree_of(&screen);
                assert!(!screen.contains('▶') && tree.matches('…').count() <= most_cut, "{screen}");
                let is_short_of_rows = size.1 < 40 && tree.contains("more name");
                assert!(is_short_of_rows || names(&tree).all(|it| defines(&tree, it)), "{screen}");
                for helper in [" side ", " by ", "Alg-", "Side-"] {
                    assert!(!tree.contains(helper), "{screen}");
                }
            }
            explorer.press("t]");
        }
    }
}

#[test]
fn a_legend_that_lacks_rows_has_the_names_of_the_selection() {
    let programs = Some(sample("../tests/legible/programs.derivo"));
    let mut explorer = Explorer::start(programs, &[], (80, 24), TempDir::new().unwrap());
    explorer.press("]]]t+");
    let mut was_short_of_rows = false;
    for _ in 0..15 {
        let tree = tree_of(&explorer.press("↓").screen());
        was_short_of_rows |= tree.contains("more name");
        let selected = explorer.selected_text();
        assert!(names(&selected).take(2).all(|name| defines(&tree, name)), "{selected}\n{tree}");
    }
    assert!(was_short_of_rows);
}

#[test]
fn an_outline_leaves_its_legend_every_row() {
    let book = "calculus uaena\neval (\\{out: Int, err = out}. err) {out = 7}";
    for height in 34..44 {
        let tree = tree_of(&Explorer::of(book, (120, height)).press("+↓↓↓t").screen());
        assert!(names(&tree).count() > 0 && names(&tree).all(|it| defines(&tree, it)), "{tree}");
    }
}

#[test]
fn helpers_wait_for_one_key_and_the_selection_stays() {
    let mut explorer = interpreter((120, 40));
    explorer.hides(" side ").shows("⊢ evalExt ⇒ T₂").shows("simplified: a shows all");
    explorer.press("↑↑→↑↑↑").shows("─ T-Lam-Infer · ");
    explorer.press("a").shows("⊢ side evalExt ⇒").shows("─ T-Lam-Infer · ").hides("simplified");
    explorer.press("a").hides(" side ").shows("─ T-Lam-Infer · ");
}

#[test]
fn a_rejection_by_reconstruction_has_no_hints_and_starts_at_the_query() {
    let mut explorer = open("selective", (120, 40));
    explorer.press("⇥G⇥").hides(" by ").hides("⊣").hides("let add");
    explorer.shows("add : T₁ ⊢ (fun f → f x:1 y:2) add ⇒ ?").shows("Decomposition");
    explorer.press("ag").shows("⊢ let add =").shows(" by ?");
}

#[test]
fn why_goes_by_the_simplified_tree() {
    let mut explorer = open("selective", (120, 40));
    explorer.press("⇥G⇥2").shows("Tp-Application needs x:int → y:int → 'h == x:int → int");
    explorer.hides(" by ?").press("a").shows(" by ?");
    explorer.press("aw").shows("─ No rule applies").shows("y:int → 'h clashes with int.");
}

#[test]
fn a_definition_that_fails_is_the_root() {
    let book = "calculus selective\ndef one = 1\ndef bad = one + true\ninfer (one, bad)";
    Explorer::of(book, (120, 40)).shows("one : int ⊢ one + true ⇒ ?").hides("let bad");
}

#[test]
fn a_long_translation_is_shown_when_it_is_asked_for() {
    let add = "calculus uaena\ndef add = \\{x: Int, y = 0, z = 1}. x + y + z\n";
    Explorer::of(format!("{add}infer add {{x = 1}}"), (120, 40)).hides("⇝").press("a").shows("⇝");
    Explorer::of(format!("{add}elaborate add {{x = 1}}"), (120, 40)).shows("⇝");
    Explorer::of("calculus uaena\ninfer \\(x: Int). x", (120, 40)).shows("⇝").hides("simplified");
    Explorer::of("calculus uaena\ninfer \\{x: Int}. x", (120, 40))
        .shows("PEla-Required")
        .hides("simplified");
}

#[test]
fn a_failure_in_a_rule_of_the_search_has_the_papers_name() {
    let book = "calculus union\ninfer switch 1 { (n: Int) => 0, (m: Int) => 1 }";
    let mut explorer = Explorer::of(book, (120, 40));
    explorer.shows("╌ Typ-Switch").hides("╌ Alg-Switch");
    explorer.press("g").shows("─ Typ-Switch, searched as Alg-Switch");
    explorer.press("s").shows(" Alg-Switch").hides("searched as");
}

#[test]
fn a_meaning_that_cannot_be_whole_takes_two_rows() {
    let fields: Vec<String> = (0..300).map(|field| format!("f{field}: Int")).collect();
    let record = format!("{{{}}}", fields.join(", "));
    let screen = Explorer::of(format!("sub {record} & Bool <: {record}"), (100, 30)).screen();
    let tree = tree_of(&screen);
    let legend = tree.lines().skip_while(|row| !row.contains("where"));
    let legend: Vec<&str> = legend.filter(|row| row.contains("Int")).collect();
    assert!(legend[0].contains("{f0: Int, f1: Int"), "{screen}");
    assert!(
        legend.len() <= 2 * legend.iter().filter(|row| row.contains(" = ")).count(),
        "{screen}"
    );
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
    explorer.press("→").shows("D₁").shows("━ T-Merge-Infer").shows("6 routine premises");
    explorer.press("←←").shows("━ T-App");
}

#[test]
fn routine_premises_are_gathered_until_asked_for() {
    let mut explorer = interpreter((120, 40));
    explorer.press("-↑↑⏎").shows("6 routine premises").hides("negative T");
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

const CONFIGURATION: &str = "calculus app-disjoint
def defaults = {debug = false, server = {host = \"h\", port = 80, retries = 3}, log = {level = 1}}
def custom = {name = \"demo\", server = {tls = true, port = 443}, cache = {size = 100}}
def start = \\(c: {server: {timeout: Int}}). c.server.timeout
def main = start (defaults ,, custom)
infer succ main";

#[test]
fn a_deep_failure_says_where_it_is_until_its_root_is_in_sight() {
    for size in [(120, 40), (80, 24)] {
        let mut explorer = Explorer::of(CONFIGURATION, size);
        explorer.shows("query › main › defaults ,, custom › ").shows("Int ∗ Int");
        explorer.press("g").hides("query › ").shows("⊢ succ main ⇒ ?");
    }
    Explorer::of(CONFIGURATION, (80, 24)).press("t").shows("query › main › defaults ,, custom › ");
}

#[test]
fn a_long_answer_breaks_at_its_structure_and_folds_the_rest() {
    let book = "calculus fiplus
type Eval = {eval: Int}
def ev = {lit = \\(n: Int). {eval = n}, add = \\(a: Eval). \\(b: Eval). a}
def size = {lit = \\(n: Int). {size = 1}, add = \\(a: {size: Int}). \\(b: {size: Int}). a}
infer ev ,, size";
    Explorer::of(book, (120, 40))
        .shows("holds: {lit: Int → Eval, add: Eval → Eval → Eval}  ")
        .shows("  & {lit: Int → {size: Int},");
    let screen = Explorer::of(book, (80, 16)).screen();
    assert!(screen.lines().skip(2).take(3).any(|row| row.contains(" ▸ more: o")), "{screen}");
}

#[test]
fn a_premise_by_a_routine_rule_is_gathered_even_alone() {
    let mut explorer = open("compositional", (120, 40));
    explorer.hides("AD-Refl").shows("1 routine premise ");
    explorer.press("a").shows("AD-Refl").hides("routine premise");
}

#[test]
fn the_panel_says_why_a_premise_of_its_rule_is_not_in_the_tree() {
    let book = "calculus selective\ndef sum l = 1 :: l\ninfer sum [\"a\"]";
    Explorer::of(book, (120, 40)).shows("solves to F").shows("the tree skips helper premises");
    Explorer::of("calculus bowtie\ninfer succ ,, not", (120, 40)).hides("skip").shows("simplified");
}

#[test]
fn a_long_rejection_is_told_with_the_names_on_the_screen() {
    let book = "calculus uaena
def connect = \\{host: String, port: Int = 80, secure: Bool = false, timeout: Int = 30}. host
infer (\\(f: {host: String, port: Int, secure: Bool, timeout: Int} -> String). 1) connect";
    Explorer::of(book, (120, 40)).shows("T₂ = T₁ does not hold");
    Explorer::of(book, (80, 24)).shows("connect has the type T₂, where T₁ is needed.");
    Explorer::of(book, (120, 40)).press("2").hides("━ {…");
}

#[test]
fn variants_part_at_the_users_names_and_at_rules_of_one_name() {
    let mut explorer = Explorer::of(CONFIGURATION, (120, 60));
    explorer.press("5").shows("its T-Mrg differs from app-disjoint's").hides("has no such rule");
    let book = "calculus fiplus
def a = {f = \\(x: {p: Int}). 1}
def b = {f = \\(x: {q: Int}). true}
infer {all = a ,, b}";
    Explorer::of(book, (120, 40)).press("5").shows(" part at a ,, b ");
}

#[test]
fn derivations_that_read_alike_are_shown_once_and_counted() {
    let book = "calculus dunfield
def show = (\\(x: Int). 1) ,, (\\(x: Bool). 2)
def both = \\(v: Int | Bool). show v
eval both (3 : Int | Bool)";
    let mut explorer = Explorer::of(book, (120, 40));
    let screen = explorer.shows(" more derivations").screen();
    assert_eq!(screen.matches("⊢ both (3 : Int | Bool) : Int").count(), 1, "{screen}");
    let screen = explorer.press("a").hides("more derivations").screen();
    assert!(screen.matches("⊢ both (3 : Int | Bool) : Int").count() > 1, "{screen}");
}

#[test]
fn the_declared_context_is_named_whole() {
    let workbook = "calculus union-poly\nnominal Guest\nnominal Admin\ninfer \\(n: Int). n + 1\n";
    let screen = Explorer::of(workbook, (120, 40)).screen();
    assert!(screen.contains("Γ₁ = Guest <: Top, Admin <: Top"), "{screen}");
    assert!(screen.contains("Γ₁, n: Int ⊢"), "{screen}");
}
