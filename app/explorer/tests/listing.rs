//! The Rules and Compare views.

use super::{Explorer, sample};

#[test]
fn additions_are_folded_until_they_are_asked_for() {
    let mut explorer = Explorer::of("calculus union\ninfer 1 + 2\n", (120, 40));
    explorer.press("6").shows("Rehman, Fig. 3.1").press("⏎⏎").shows("Fig. 3.2").hides("Fig. 3.1");
    explorer.press("G").shows("▸  Additions to the paper").shows("2 used").hides("T-Op");
    explorer.press("a/T-Let⏎").shows("T-Op").press("G").shows("prepare  Erase-Ann!");
}

#[test]
fn a_search_the_tree_and_the_filter_reach_folded_rules() {
    let open = || Explorer::of("calculus union\ninfer 1 + 2\n", (120, 40));
    open().press("6/T-Let⏎").shows("let x = e₁ in e₂").hides("T-Op");
    open().press("/Sig-Add⏎6").shows("● Sig-Add").hides("T-Let");
    open().press("6 ").shows("● T-Op").shows("● Typ-Int").hides("S-Top");
}

#[test]
fn showing_every_rule_keeps_the_place() {
    let mut explorer = Explorer::of("calculus selective\ninfer 1\n", (120, 40));
    explorer.press("6/Failure-Labels⏎").shows("unless Unify-Product applies").hides("commits");
    explorer.press("a").shows("Failure-Labels  commits after premise 4");
}

#[test]
fn a_variant_is_chosen_within_its_row() {
    let mut explorer = Explorer::of("calculus app-disjoint\ninfer succ (1 ,, 2)\n", (120, 40));
    explorer.press("5").shows("by T-Mrg in app").shows("app and app-disjoint part at 1 ,, 2");
    explorer.press("→→").shows("by Typ-Merga in union-merge");
    explorer.click("app-mode").shows("by Ty-Mrg in app-mode");
    explorer.press("↓").shows("app-disjoint and app part");
    // The calculus on the screen is set beside its rival, and not beside itself.
    explorer.press("⏎").shows("app  ✓ holds").shows("app-disjoint  ✗ fails");
}

#[test]
fn a_rule_about_a_context_is_marked_when_one_of_its_frames_is_used() {
    let rules = sample("textbook/references.rules");
    let mut explorer =
        Explorer::of(format!("calculus {}\neval !(ref 1)\n", rules.display()), (120, 40));
    explorer.press("6 ").shows("● E-Context").shows("● E-RefV").hides("E-Assign");
}
