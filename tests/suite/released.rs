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
