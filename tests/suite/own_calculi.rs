//! Users' own calculi: the tutorial's examples, declared constructs, and mistakes in a `.rules` file.

use std::process::Command;

use derivo_engine::{Finding, Library, Limits, Style, Verdict, Workbook, verify};

use crate::support::root;

/// Runs a page's fenced blocks in order. A `rules` block starts or continues a file, a `derivo` block
/// must meet its expectations, and a `console` block must print its lines.
fn run_examples(page: &str) -> usize {
    let (text, folder) =
        (std::fs::read_to_string(root().join(page)).unwrap(), tempfile::tempdir().unwrap());
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let derivo = |arguments: &[&str]| {
        let output = Command::new(env!("CARGO_BIN_EXE_derivo"))
            .args(arguments)
            .current_dir(&folder)
            .output()
            .unwrap();
        (
            output.status.success(),
            String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
        )
    };
    let (mut rules, mut checked) = (String::new(), 0);
    for (kind, block) in
        text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
    {
        match kind {
            "rules" => {
                rules = if block.starts_with("calculus") {
                    block.into()
                } else {
                    format!("{rules}\n{block}")
                };
                write(&format!("{}.rules", rules.split_whitespace().nth(1).unwrap()), &rules);
            }
            "json" => write("proof.json", block),
            "derivo" => {
                write("example.derivo", block);
                assert_eq!(
                    derivo(&["run", "-q", "example.derivo"]),
                    (true, String::new()),
                    "{block}"
                );
            }
            "console" => {
                let (command, expected) =
                    block.strip_prefix("$ derivo ").unwrap().split_once('\n').unwrap();
                let quoted = command.split('"').enumerate();
                let words = quoted.flat_map(|(at, part)| {
                    if at % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
                });
                let printed = derivo(&words.collect::<Vec<_>>()).1;
                assert!(printed.contains(expected), "{command} prints\n{printed}");
            }
            _ => {}
        }
        checked += usize::from(["derivo", "console"].contains(&kind));
    }
    checked
}

#[test]
fn the_examples_in_the_manual_work() {
    assert_eq!((run_examples("docs/rules.md"), run_examples("docs/verify.md")), (8, 1));
}

fn library(rules: &str) -> Library {
    Library::new().with_rules("mine", "mine.rules", rules)
}

const FORMS: &str = r"calculus mine extends stlc-sub
construct nat: type = Nat
construct list: type = List A
construct sum: type = A + B
construct mu: type = mu X. A
  binds X in A
construct zero: term = zero
construct cons: term = e1 ## e2
construct box: term = <<e>>
construct unbox: term = unbox x = e1 within e2
  binds x in e2
construct tag: term = inl[A] e
has polymorphism
judgment echo: echo (in e) = (out e')
judgment echo-type: echo-type (in A) = (out B)
judgment put: put (in e1), (in x), (in e2) = (out e')
rule Echo
  echo e = e
rule Echo-Type
  echo-type A = A
rule Put
  put e1, x, e2 = e2[x := e1]
";

#[test]
fn declared_constructs_print_as_they_parse_and_bind_their_names() {
    let library = library(FORMS);
    let ask = |query: &str| {
        Workbook::parse(query).statements().next().unwrap().ask(
            &library,
            "mine",
            &Limits::default(),
        )
    };
    for query in [
        "echo-type List (List Nat) -> Nat + List Int + (Nat + Nat)",
        "echo-type List (Int -> Nat) + (Int -> Int)",
        "echo-type (mu X. Nat + X) -> mu Y. Y -> Y",
        "echo-type List (mu X. X) + (mu X. X)",
        "echo f zero (1 ## 2 ## (3 ## 4)) <<\\x. x>> (inl[Nat] (f 1))",
        "echo (1 + 2) ## f 3 * 4",
        "echo (unbox x = <<1>> within x) (unbox y = f : Int within y ## y) : Nat",
        "echo \\x. unbox y = x within y 1",
    ] {
        let (mut outcome, written) = (ask(query), query.split_once(' ').unwrap().1);
        assert_eq!(outcome.answers(Style::portable()), [written], "{:?}", outcome.error());
        let mut json: serde_json::Value = serde_json::from_str(&outcome.to_json(true)).unwrap();
        json["syntax"] = serde_json::json!([]);
        let found = verify(&json.to_string(), &library, "mine", &Limits::default()).next().unwrap();
        assert_eq!(found.unwrap().finding, Finding::Derived, "{query}");
    }
    for query in [
        "sub mu X. List X <: mu Y. List Y ==> holds",
        "put y, x, unbox y = x within x y ==> unbox z = y within y z",
    ] {
        assert!(ask(query).expectation().unwrap().met, "{query}");
    }
    assert_eq!(ask("echo zero ##").verdict(), Verdict::Error);
}

/// Each is added to `app`. The line with the mistake ends in a comment with words of the message.
const MISTAKES: &[&str] = &[
    "rul X -- did you mean `rule`",
    "include nothing-like-it -- there is no calculus",
    "include mine -- includes itself",
    "has tuples -- has no `tuples`",
    "title One\n  two -- takes one line",
    "metavar Q: typ -- did you mean `type`",
    "metavar Q1: type -- letters alone",
    "metavar Q: type if tiny\nrule R\n  Q <: Int -- no judgment of one input",
    "sort type -- a new sort",
    "construct pair term -- a name and a colon",
    "construct same: term = e -- a word or symbol of its own",
    "construct twice: term = <e, e> -- two places are named",
    "construct one: term = e1 @ e2\nconstruct two: term = e @ e1 -- reads just as",
    "construct all: term = all x. e\n  binds y in e -- no part of this notation",
    "abbreviation Null means A -- is not on the left",
    "judgment sub: (in A) <:: (in B) -- declared already",
    "judgment j: j (out A) -- places",
    "judgment j: j (in Z) -- not a declared metavariable",
    "judgment j: j (in A)\n  routin -- did you mean `routine`",
    "judgment j: j (in A)\n  fails \"{B}\" -- `B` is not known",
    "judgment j: j (in A)\n  about nothing -- double quotes",
    "amend judgment subb -- did you mean `sub`",
    "notation sub: A <:: C -- no place named",
    "rule T-Mrg -- `replace rule` changes it\n  A <: A",
    "replace rule T-Merg -- did you mean `T-Mrg`\n  A <: A",
    "remove rule Nothing -- no rule",
    "rule R -- no conclusion",
    "rule R  invertable -- did you mean `invertible`\n  A <: A",
    "rule R\n  A <: B\n  B <: A -- one conclusion",
    "rule R\n  A <: Z -- not a declared metavariable",
    "rule R\n  A <: e -- has the sort term",
    "rule R\n  A frobs B -- no judgment",
    "rule R\n  A <: (B -- expected `)`",
    "rule R\n  A != B -- cannot be a conclusion",
    "rule R\n  A <: C -- `C` is not known\n  ---\n  A <: B",
    "rule R\n  G |- e => A -- `A` is not known",
    "rule R\n  B <: A   else \"{C}\" -- `C` is not known\n  ---\n  A <: B",
    "rule R\n  B <: A\n  ---\n  A <: B\n  expands 2 -- no premise 2",
    "rule R -- no such rule\n  B <: A\n  ---\n  A <: B\n  expands Nothing(1)",
    "query q A -- needs a premise",
    "law And-Unit -- already\n  A & A == A",
    "law L -- one equation",
    "law L\n  A & B -- expected `TYPE == TYPE`",
    "law L\n  A & B == A & C -- every metavariable",
    "law L\n  A^o & A^o == A^o -- with an `if`",
    "law L\n  A <: C -- a law's condition\n  ---\n  A & B == A",
    "remove law And-Unti -- did you mean `And-Unit`",
];

#[test]
fn each_kind_of_mistake_is_reported_at_its_line() {
    let misreported = MISTAKES.iter().filter_map(|mistake| {
        let rules = format!("calculus mine extends app\n\n{mistake}\n");
        let marked = |(index, line): (usize, &str)| {
            Some((index + 1, line.split_once(" -- ")?.1.to_string()))
        };
        let (line, words) = rules.lines().enumerate().find_map(marked).unwrap();
        let error = library(&rules).get("mine").err();
        let is_right = error.as_ref().is_some_and(|error| {
            error.file.as_deref() == Some("mine.rules")
                && error.position().0 == line
                && error.message.contains(&words)
        });
        (!is_right).then(|| format!("{mistake:?} gives {:?}", error.map(|error| error.to_string())))
    });
    assert_eq!(misreported.collect::<Vec<_>>(), [""; 0]);
}
