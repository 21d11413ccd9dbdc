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

fn variant(parent: &str, items: &str) -> Result<derivo_engine::Library, String> {
    let rules = format!("calculus mine extends {parent}\n{items}");
    let library = derivo_engine::Library::new().with_rules("mine", "mine.rules", &rules);
    library.get("mine").map_err(|error| error.message)?;
    Ok(library)
}

fn answers(library: &derivo_engine::Library, text: &str) -> Vec<String> {
    let statement = derivo_engine::Workbook::parse(text).statements().next_back().unwrap();
    statement.ask(library, "mine", &Default::default()).answers(derivo_engine::Style::portable())
}

#[test]
fn what_a_parent_has_gained_gives_way_to_a_variants_names() {
    let items = "judgment part: part((in e)) = (out e')\nrule Part-L\n  part(e1 + e2) = e1\n\
                 rule Sig-Divide\n  part(e1 * e2) = e2\n";
    let library = variant("dunfield", items).unwrap();
    assert_eq!(answers(&library, "part 1 + 2"), ["1"]);
    assert_eq!(answers(&library, "part 1 * 2"), ["2"]);
    assert_eq!(answers(&library, "eval 6 / 2"), ["3"]);
    let union = "assume u : Int | Bool\ninfer (succ ,, not) u";
    assert_eq!(answers(&library, union), ["Int | Bool"]);

    let items = "judgment disp: own (in A) = (out B)\nrule Mend-Or\n  own A = Top\n";
    assert_eq!(answers(&variant("bowtie", items).unwrap(), "disp Int"), ["Top"]);

    let items = "judgment arithmetic: own (in M)\nrule Own\n  own 1\n";
    assert_eq!(answers(&variant("selective", items).unwrap(), "eval 6 / 2"), ["3"]);
    variant("duo-full", "judgment own: own (in A)\nrule Join-L\n  own Int\n").unwrap();
}

#[test]
fn a_released_name_or_one_of_a_new_calculus_is_still_taken() {
    for (parent, name) in [("dunfield", "Alg-App"), ("lattice", "S-Top")] {
        let refusal = variant(parent, &format!("rule {name}\n  Int <: Top\n")).err().unwrap();
        assert!(refusal.contains("`replace rule`"), "{refusal}");
    }
}

#[test]
fn a_variant_may_remove_what_a_newer_rule_rests_on() {
    let items = "remove rule DTyp-Switch, Alg-Switch, Alg-Switch-Infer\nremove judgment union\n";
    let library = variant("dunfield", items).unwrap();
    assert_eq!(answers(&library, "infer succ 1"), ["Int"]);
    assert!(answers(&library, "assume u : Int | Bool\ninfer (succ ,, not) u").is_empty());
}
