//! The causes and repairs in Why, and the key `r`.

use super::Explorer;
use super::screens::snapshot;

const CLASH: &str = r#"calculus app-disjoint
def defaults = {debug = false, server = {host = "localhost", port = 80}}
def custom = {debug = true, server = {tls = true, port = 8080}}
def settings = defaults ,, custom
eval settings.server.port
"#;

#[test]
fn why_lists_each_cause_and_the_repairs() {
    snapshot("causes", Explorer::of(CLASH, (120, 40)).press("2"));
}

#[test]
fn a_repair_is_asked_as_typed_statements() {
    let mut explorer = Explorer::of(CLASH, (80, 24));
    snapshot("repair_menu", explorer.press("r"));
    explorer.press("2").shows("holds: 80").hides("holds: 8080");
    // The definition that uses the mended one is repeated too.
    assert_eq!(explorer.app.book.unsaved(), 3);
}

#[test]
fn without_a_repair_nothing_is_offered() {
    let mut explorer = Explorer::of("sub Int <: Bool\nsub Int <: Int\n", (80, 24));
    explorer.press("2").hides("Try").press("r").shows("No repair was found");
    explorer.press("]").press("r").shows("Only a query that fails");
}
