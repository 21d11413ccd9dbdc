//! How a calculus is listed: its figures, its sources, and the order of its rules.

use derivo_engine::{Calculus, Charset, Library, RuleListing, SectionKind};

use crate::command_line::derivo;
use crate::support::LIBRARY;

fn own(text: &str) -> Result<std::sync::Arc<Calculus>, derivo_engine::Error> {
    Library::new().with_rules("own", "own.rules", text).get("own")
}

fn rule(calculus: &Calculus, name: &str) -> RuleListing {
    let mut rules = calculus.judgments(Charset::Ascii).into_iter().flat_map(|it| it.rules);
    calculus.listing(rules.find(|id| calculus.rule_name(*id) == name).unwrap(), Charset::Ascii)
}

/// Each section that is not routine, with the names of its rules.
fn outline(calculus: &Calculus) -> Vec<String> {
    let sections = calculus.sections(Charset::Ascii).into_iter();
    let line = |section: derivo_engine::Section| {
        let names: Vec<&str> = section.rules().map(|id| calculus.rule_name(id)).collect();
        format!("{}: {}", section.title, names.join(" "))
    };
    sections.filter(|section| !section.is_routine()).map(line).collect()
}

#[test]
fn every_rule_is_in_one_section_and_the_figures_come_first() {
    for calculus in LIBRARY.ids().map(|id| LIBRARY.get(id).unwrap()) {
        let sections = calculus.sections(Charset::Ascii);
        let mut listed: Vec<_> = sections.iter().flat_map(|section| section.rules()).collect();
        let mut all: Vec<_> =
            calculus.judgments(Charset::Ascii).into_iter().flat_map(|it| it.rules).collect();
        listed.sort();
        all.sort();
        assert_eq!(listed, all, "{}", calculus.id());
        assert_eq!(sections[0].kind, SectionKind::Figure, "{}", calculus.id());
        assert!(sections.is_sorted_by_key(|section| section.is_routine()), "{}", calculus.id());
    }
}

#[test]
fn a_figure_has_the_papers_rules_in_the_papers_order() {
    assert_eq!(
        outline(&LIBRARY.get("union").unwrap()),
        [
            "Rehman, Fig. 3.1: V-Const V-Lam V-Null S-Top S-Null S-Int S-Arrow S-Bot S-Ora S-Orb S-Orc",
            "Rehman, Fig. 3.2: BL-Bot BL-Or AD-Btmr AD-Btml AD-Intl AD-Intr AD-Null-Intl AD-Null-Intr \
             AD-Null-Funl AD-Null-Funr AD-Orl AD-Orr Typ-Int Typ-Null Typ-Sub Typ-App Typ-Abs-Bare \
             Typ-Var Typ-Switch",
            "Rehman, Fig. 3.3: Step-Appl Step-Appr Step-Beta Step-Switch Step-Switchl Step-Switchr \
             Approx-Int Approx-Lam Approx-Null",
            "Rehman, Fig. 3.4: Ord-Int Ord-Null Ord-Arrow",
        ]
    );
}

#[test]
fn a_variant_cites_its_own_chapter() {
    let sources = [
        ("union", "Typ-Abs", None),
        ("union-poly", "PTyp-Abs", None),
        ("union-poly", "PolyS-TVar", Some("Rehman, Fig. 3.9")),
        ("union-poly", "PTyp-Prim", Some("Rehman, Fig. 3.10")),
        ("union-poly", "LOS-Bot", Some("Rehman, Fig. 3.8")),
        ("union-naive", "AD-Btml", Some("Rehman, Fig. 4.4")),
        ("union-naive", "S-Top", Some("Rehman, Fig. 4.1")),
        ("union-split", "AD-Emptyl", Some("Rehman, Fig. 4.3")),
        ("union-split", "Step-Beta", Some("Rehman, Fig. 4.5")),
        ("union-split-poly", "PolyS-TVar", Some("Rehman, Fig. 4.8")),
        ("union-split-poly", "PTyp-App", Some("Rehman, Fig. 4.9")),
        ("union-cost", "UO-Top", Some("Rehman, Fig. A.1")),
        ("duo", "Typ-Abs", Some("Rehman, Fig. 6.6")),
        ("duo-full", "Greater-Sub", Some("Rehman, §6.4.5")),
        ("app", "As-And", Some("Xue, Fig. 3.5 (3.3), (3.5)")),
        ("app-disjoint", "T-App", Some("Xue, Fig. 5.3")),
        ("app-disjoint", "Ct-And", Some("Xue, Fig. 5.4")),
        ("app-disjoint", "Con-Ann", None),
    ];
    for (id, name, source) in sources {
        assert_eq!(
            rule(&LIBRARY.get(id).unwrap(), name).source.as_deref(),
            source,
            "{name} in {id}"
        );
    }
}

#[test]
fn the_paper_flag_leaves_out_additions_search_rules_and_helpers() {
    for format in ["text", "latex"] {
        let whole = derivo(&["rules", "union", "--format", format], "").out;
        let paper = derivo(&["rules", "union", "--paper", "--format", format], "").out;
        for name in ["Typ-Switch", "AD-Orl", "Step-Beta"] {
            assert!(whole.contains(name) && paper.contains(name), "{name} in {format}");
        }
        for name in ["T-Let", "Alg-Switch", "Join-L", "Candidate-Top", "Overlap", "Or-Commute"] {
            assert!(whole.contains(name) && !paper.contains(name), "{name} in {format}");
        }
    }
}

#[test]
fn a_rule_that_leans_on_its_place_says_so() {
    let proviso = |id, name| rule(&LIBRARY.get(id).unwrap(), name).proviso.map(|text| text.string);
    assert_eq!(proviso("selective", "Failure").unwrap(), "if no other rule applies");
    assert_eq!(proviso("selective", "Erase-Other").unwrap(), "unless Erase-Optional applies");
    assert_eq!(proviso("bowtie", "Both-New").unwrap(), "unless Both-Shared applies");
    // These follow a commit that only saves work.
    for (id, name) in [("union", "Step-Appl"), ("union", "S-Orb"), ("app", "As-And-L")] {
        assert_eq!(proviso(id, name), None, "{name}");
    }
    for format in ["text", "latex"] {
        let listing = derivo(&["rules", "selective", "--paper", "--format", format], "").out;
        assert!(listing.contains("if no other rule applies"), "{format}");
    }
    let whole = derivo(&["rules", "selective"], "").out;
    assert!(whole.contains("Decomposition!, Failure-Labels!, Completion!, Failure\n"));
    assert!(whole.contains("Recurrence   (Furuse and Garrigue, Fig. 3; commits after premise 1)"));
}

const ORDER: &str = "calculus own
metavar A, B: type
judgment culprit: culprit (in A), (in B) = (out A')
  internal
judgment below: (in A) <: (in B)
  witness culprit
rule Refl
  A <: A
rule Bottom
  Bot <: A
rule Greatest
  A <: Top
rule Culprit
  culprit A, B = A
";

#[test]
fn a_calculus_with_no_paper_is_listed_as_it_is_written() {
    let calculus = own(ORDER).unwrap();
    assert_eq!(outline(&calculus), ["The rules of own: Refl Bottom Greatest"]);
    let kinds: Vec<_> = calculus.sections(Charset::Ascii).iter().map(|it| it.kind).collect();
    assert_eq!(kinds, [SectionKind::Own, SectionKind::Helpers]);
}

#[test]
fn a_users_variant_starts_with_its_own_rules() {
    let outline = outline(&own("calculus own extends stlc-sub\nrule S-Bot\n  Bot <: A\n").unwrap());
    assert_eq!(outline[0], "The rules of own: S-Bot");
    assert!(outline[1].starts_with("Xue, Fig. 2.1"), "{outline:?}");
}

#[test]
fn sources_are_in_the_order_of_their_numbers_unless_figures_are_declared() {
    let cited =
        ORDER.replace("Refl", "Refl from Fig. 1.10").replace("Bottom", "Bottom from Fig. 1.9");
    assert_eq!(
        outline(&own(&cited).unwrap()),
        ["Fig. 1.9: Bottom", "Fig. 1.10: Refl", "The rules of own: Greatest"]
    );
    let declared =
        format!("{cited}figure Fig. 2: bounds\n  Greatest, Bottom\nrename rule Greatest to Up\n");
    assert_eq!(outline(&own(&declared).unwrap()), ["Fig. 2: Up Bottom", "Fig. 1.10: Refl"]);
}

#[test]
fn a_mistake_in_a_figure_has_its_place() {
    let mistake = |item: &str| own(&format!("{ORDER}{item}")).err().unwrap().to_string();
    let unknown = mistake("figure Fig. 1\n  Refl, Botom\n");
    assert!(unknown.contains("own.rules:16:9") && unknown.contains("`Bottom`"), "{unknown}");
    assert!(mistake("figure\n").contains("expected a place in the paper"));
}

fn compare(calculus: &str, query: &str) -> String {
    derivo(&["compare", "--rows", "outcomes", "-c", calculus, "-e", query], "").out
}

#[test]
fn variants_that_agree_are_one_row() {
    let out = compare("app", "sub (Int -> Int) & (Int -> Bool) <: Int -> Int & Bool");
    assert_eq!((out.matches("  fails").count(), out.matches("  holds").count()), (1, 1), "{out}");
    assert!(out.contains("holds  in app, app-disjoint, union-dist"), "{out}");
    // One cause is one outcome, however each calculus words it.
    let out = compare("app", "infer succ true");
    assert_eq!(out.matches("Bool is not a subtype of Int").count(), 1, "{out}");
}

#[test]
fn each_row_names_the_rule_that_sets_it_apart() {
    let cases = [
        ("app", "sub (Int -> Int) & (Int -> Bool) <: Int -> Int & Bool", "by Sub-And in app"),
        ("app", "infer (succ ,, showInt) 1", "by As-And in app"),
        (
            "app-disjoint",
            "infer succ ({a = 1} ,, {a = 2}).a",
            "in app-disjoint, fiplus\n         at T-Mrg in app-disjoint\n",
        ),
        ("union-dist", "sub Int & Bool <: Bot", "without union-empty's S-LOS"),
        ("union", "infer switch 1 { (x: Int) => 1, (y: Int) => 2 }", "at Typ-Switch in union"),
    ];
    for (calculus, query, remark) in cases {
        let out = compare(calculus, query);
        assert!(out.contains(remark), "{out}");
    }
}
