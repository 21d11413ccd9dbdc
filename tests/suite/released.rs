//! What users stored with a released version. The files in `tests/released/` never change.

use std::process::{Command, Output};

use crate::support::{files, root};

/// Runs beside the stored files, since their JSON cites `.rules` files by relative paths.
fn derivo(command: &str, file: &std::path::Path) -> Output {
    let mut derivo = Command::new(env!("CARGO_BIN_EXE_derivo"));
    derivo.current_dir(root().join("tests/released")).arg(command).arg(file);
    derivo.output().unwrap()
}

fn assert_each_succeeds(command: &str, extension: &str, count: usize) {
    let stored = files("tests/released", extension);
    assert_eq!(stored.len(), count);
    for file in stored {
        let output = derivo(command, &file);
        let printed = [output.stdout, output.stderr].concat();
        let printed = String::from_utf8_lossy(&printed);
        assert!(output.status.success(), "{}: {printed}", file.display());
    }
}

#[test]
fn released_workbooks_meet_their_expectations() {
    assert_each_succeeds("run", "derivo", 5);
}

#[test]
fn released_rules_load() {
    assert_each_succeeds("rules", "rules", 5);
}

#[test]
fn released_json_verifies() {
    assert_each_succeeds("verify", "json", 5);
}

/// Each variant declares, in its own sense, names that its parent has gained since.
#[test]
fn a_variant_keeps_the_names_that_a_supplement_uses() {
    let variants = [
        (
            "bowtie",
            "metavar V: term\njudgment covered: covered (in V)\nrule Cov-Con\n  covered 1\n",
        ),
        ("union-dist", "judgment covered: covered (in e)\nrule DS-Arrow\n  covered 1\n"),
        ("iu", "judgment covered: covered (in e)\nrule Step-Ctx\n  E = Int\n  ---\n  covered 1\n"),
        (
            "selective",
            "judgment hoist: lift (in M)\nrule Put\n  lift 1\nquery covered M\n  lift M\n",
        ),
    ];
    for (parent, items) in variants {
        let rules = format!("calculus mine extends {parent}\n{items}");
        let library = derivo_engine::Library::new().with_rules("mine", "mine.rules", &rules);
        let workbook = derivo_engine::Workbook::parse("covered 1");
        let outcome =
            workbook.statements().next().unwrap().ask(&library, "mine", &Default::default());
        assert_eq!(outcome.verdict(), derivo_engine::Verdict::Holds, "{:?}", outcome.error());
    }
}
