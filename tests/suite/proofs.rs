//! Proofs by hand: what is said of a wrong step, the exercises, and found derivations written back.

use derivo_engine::{
    Basis, Derivation, Finding, Hint, Library, Limits, NodeId, Outcome, Role, StatementKind, Style,
    Verdict, View, Workbook, verify,
};
use proptest::prelude::*;
use serde_json::Value;

use crate::generate::{seeded, text};
use crate::support::{LIBRARY, ask, root};

const RECORDS: &str = "samples/textbook/records.rules";

/// Why a proof fails, and the text that is underlined.
fn complaint(calculus: &str, statement: &str) -> (String, String) {
    let mut outcome = ask(calculus, statement);
    assert_eq!(outcome.verdict(), Verdict::Fails, "{statement}: {:?}", outcome.error());
    let why = outcome.why(Style::portable()).unwrap();
    let span = why.underlines[0].span.clone();
    (why.text, format!("{}«{}»", &statement[span.start - 2..span.start], &statement[span]))
}

#[test]
fn a_wrong_step_is_underlined_with_its_goal_and_the_rules_that_fit() {
    let cases = [
        (
            "Sub-And(_, Sub-Top, Sub-Top)",
            ", «Sub-Top»",
            "Sub-Top does not prove `Int <: Int`. It concludes `A <: Top`. The rules that fit are Sub-Int and Sub-Base.",
        ),
        ("Sub-Adn(_, _, _)", "y «Sub-Adn»", "no such rule in app; did you mean `Sub-And`?"),
        (
            "Sub-And(Sub-Int, Sub-Top)",
            "y «Sub-And»",
            "given 2 proofs, but has 3 premises: `B1 <| Int & Top |> B2`",
        ),
        ("Sub-And(_, Sub-Int(_), _)", ", «Sub-Int»", "given 1 proof, but has no premises."),
        ("Sub-And[Q := Int](_, _, _)", "y «Sub-And»", "no metavariable Q; it has A, B, B1, B2."),
        ("Sub-And(_, ?, ?)", ", «?»", "2 goals are open. The first is `Int <: Int`."),
        ("Sub-And(_, ?, Sub-Int)", ", «Sub-Int»", "The rule that fits is Sub-Top."),
    ];
    for (proof, underlined, words) in cases {
        let (text, marked) = complaint("app", &format!("prove sub Int <: Int & Top\n  by {proof}"));
        assert!(text.contains(words) && marked == underlined, "{proof}: {marked} {text}");
    }
    let (text, _) = complaint("stlc-sub", "prove sub Int <: Top by S-Trans(_, _)");
    assert!(text.ends_with("Nothing fixes B, so write `S-Trans[B := ...]`."), "{text}");
}

#[test]
fn a_proof_that_cannot_be_read_is_an_error_with_its_place() {
    for (proof, at_fault) in [
        ("S-Arr(S-Top S-Top)", "S"),
        ("S-Trans[B := Itn](_, _)", "Itn"),
        ("S-Trans[B](_, _)", "B"),
        ("S-Arr(", "("),
    ] {
        let outcome = ask("stlc-sub", &format!("prove sub Int <: Top\n  by {proof}"));
        let error = outcome.error().unwrap_or_else(|| panic!("{proof} is read"));
        assert_eq!((&error.text[error.span.clone()], error.position().0), (at_fault, 2), "{proof}");
    }
}

#[test]
fn a_proof_that_passes_a_limit_does_not_fail() {
    let chain = |depth| "S-Trans[B := Int](S-Refl, ".repeat(depth) + "S-Refl" + &")".repeat(depth);
    let statement = format!("prove sub Int <: Int by {}", chain(2000));
    assert_eq!(ask("stlc-sub", &statement).verdict(), Verdict::Holds);
    let (mut shallow, mut short) = (Limits::default(), Limits::default());
    (shallow.nesting, short.steps) = (1000, 250_000);
    for limits in [shallow, short] {
        let statement = Workbook::parse(&statement).statements().next().unwrap();
        assert_eq!(statement.ask(&LIBRARY, "stlc-sub", &limits).verdict(), Verdict::Limit);
    }
}

#[test]
fn a_users_calculus_has_proofs_with_sequences_contexts_and_cycles() {
    let (wide, cycle) = (
        "sub {a: Int, b: Bool, c: Int} <: {c: Top, a: Int}",
        "sub (mu X. Top -> X) <: (mu Y. Int -> Y)",
    );
    for (calculus, query, proof, verdict) in [
        (RECORDS, wide, "S-Rcd(_, S-Top, _, S-Int)", Verdict::Holds),
        (RECORDS, wide, "S-Rcd(_, S-Top)", Verdict::Fails),
        (RECORDS, wide, "S-Rcd(_, S-Top, _, S-Top)", Verdict::Fails),
        (RECORDS, "step {a = 1, b = 1 + 2 + 3}", "E-Context(E-Sum)", Verdict::Holds),
        (RECORDS, "step {a = 1 + 1, b = 1 + 2}", "E-Context[e := 1 + 2](E-Sum)", Verdict::Fails),
        (
            "samples/textbook/recursive.rules",
            cycle,
            "S-MuRight(S-MuLeft(S-Arrow(_, assumed)))",
            Verdict::Holds,
        ),
        ("samples/textbook/recursive.rules", cycle, "S-MuRight(assumed)", Verdict::Fails),
        ("stlc-sub", "sub Top <: Int", "S-Trans[B := Top](S-Refl, assumed)", Verdict::Fails),
    ] {
        let mut outcome = ask(calculus, &format!("prove {query}\n  by {proof}"));
        assert_eq!(outcome.verdict(), verdict, "{proof}: {:?}", outcome.why(Style::portable()));
        let (json, limits) = (outcome.to_json(true), Limits::default());
        let found = verify(&json, &LIBRARY, Library::DEFAULT, &limits).next().unwrap().unwrap();
        let wanted = if verdict == Verdict::Holds { Finding::Derived } else { Finding::Refuted };
        assert_eq!(found.finding, wanted, "{json}");
    }
}

#[test]
fn a_users_judgments_may_be_called_prove_and_by() {
    let rules = "calculus own\nmetavar A: type\njudgment prove: prove (in A)\n\
                 judgment by: by (in A)\nrule P\n  by A\n  ---\n  prove A\nrule B\n  by Int\n";
    let library = Library::new().with_reader(|_| Ok(rules.into()));
    let verdicts: Vec<Verdict> = Workbook::parse(
        "prove Int\nprove Bool\nby Int\nprove prove Int\n  by P(B)\nprove by Int by ?",
    )
    .statements()
    .map(|statement| statement.ask(&library, "own.rules", &Limits::default()).verdict())
    .collect();
    let (holds, fails) = (Verdict::Holds, Verdict::Fails);
    assert_eq!(verdicts, [holds, fails, holds, holds, fails]);
}

#[test]
fn a_rule_that_leans_on_its_place_in_the_order_proves_nothing_false() {
    let rules = "calculus own\nmetavar A, B: type\njudgment kind: (in A) ~> (out B)\n\
                 rule Number   invertible\n  Int ~> Int\nrule Other\n  A ~> Top\n";
    let library = Library::new().with_reader(|_| Ok(rules.into()));
    let workbook = Workbook::parse("prove kind Bool by Other\nprove kind Int by Other");
    let whys: Vec<_> = (workbook.statements())
        .map(|it| it.ask(&library, "own.rules", &Limits::default()).why(Style::portable()))
        .collect();
    assert!(whys[0].is_none());
    assert!(whys[1].as_ref().unwrap().text.contains("Number comes first, and applies here"));
}

#[test]
fn an_export_has_the_open_goals_and_no_solution() {
    let mut outcome = ask("app", "prove equiv Int & Top == Int by ?, Sub-And(_, ?, Sub-Top)");
    let json: Value = serde_json::from_str(&outcome.to_json(true)).unwrap();
    let nodes = json["nodes"].as_array().unwrap();
    let open = nodes.iter().filter(|node| node["open"] == true).map(|node| &node["conclusion"]);
    assert_eq!(open.collect::<Vec<_>>(), ["Int & Top <: Int", "Int <: Int"]);
    let latex = outcome.to_latex();
    assert!(json.get("chain").is_none() && latex.contains("open"));
    assert!(!json.to_string().contains("Sub-Int") && !latex.contains("Sub-And-L"));
}

/// Follows the hints until no goal is open. `before` has the declarations.
fn follow_hints(calculus: &str, before: &str, mut statement: String) -> Result<Outcome, Hint> {
    for _ in 0..200 {
        let mut outcome = ask(calculus, &format!("{before}{statement}"));
        let mut proof = outcome.proof().unwrap_or_else(|| panic!("{statement}"));
        let Some(step) = proof.steps().iter().position(|step| step.is_open) else {
            return Ok(outcome);
        };
        let (rule, terms) = match proof.hint(step, Style::portable()) {
            Hint::Derivable { rule, terms } => (rule, terms),
            other => return Err(other),
        };
        let is_hinted = |choice: &&derivo_engine::Choice| {
            choice.name == rule && choice.given.iter().all(|given| terms.contains(given))
        };
        let choices = proof.choices(step, Style::portable()).unwrap();
        let choice =
            choices.iter().find(is_hinted).unwrap_or_else(|| panic!("{statement}: {rule}"));
        assert_eq!(choice.misfit, None, "{statement}: {rule}");
        let term = |name: &String| terms.iter().find(|it| it.0 == *name).unwrap().1.clone();
        let given: Vec<String> = choice.needs.iter().map(term).collect();
        statement = proof.apply(step, choice, &given).unwrap();
    }
    panic!("the hints go on for ever: {statement:.200}")
}

#[test]
fn the_hints_solve_every_exercise_but_the_one_that_cannot_be_proved() {
    let workbook = std::fs::read_to_string(root().join("samples/exercises.derivo")).unwrap();
    let mut hopeless = 0;
    for exercise in
        Workbook::parse(&workbook).statements().filter(|it| it.kind() == StatementKind::Query)
    {
        let (calculus, text) = (exercise.calculus(&LIBRARY).unwrap(), exercise.summary());
        match follow_hints(calculus, &workbook[..exercise.span().start], text.clone()) {
            Ok(proved) => assert_eq!(proved.verdict(), Verdict::Holds, "{text}"),
            Err(Hint::Hopeless { astray: None, .. }) => hopeless += 1,
            Err(hint) => panic!("{text}: {hint:?}"),
        }
    }
    assert_eq!(hopeless, 1);
}

#[test]
fn the_hints_lead_through_rules_that_guess_and_a_users_calculus() {
    for (calculus, query) in [
        ("union-merge", "infer (succ ,, showInt) 1"),
        ("dunfield", "infer 1 ,, true"),
        ("duo", r"check \x. x : Top"),
        ("selective", "infer (fun x -> x) a:1"),
        (RECORDS, "infer case <b = 2> as <a: Bool, b: Int> of <a = x> => 0 | <b = y> => y + 1"),
        (RECORDS, "step {a = 1, b = 1 + 2 + 3}"),
        ("samples/textbook/recursive.rules", "sub (mu X. Int -> X) <: (mu X. Int -> Int -> X)"),
        ("samples/textbook/references.rules", "infer let r = ref 1 in (r := !r + 1; !r)"),
    ] {
        let proved = follow_hints(calculus, "", format!("prove {query}"));
        assert_eq!(proved.map(|it| it.verdict()), Ok(Verdict::Holds), "{query}");
    }
}

#[test]
fn an_edit_changes_only_the_by_lines_and_keeps_their_comments() {
    for (before, after) in [
        (
            "prove sub Int <: Top ==> holds -- easy",
            "prove sub Int <: Top ==> holds -- easy\n  by _",
        ),
        ("prove sub Int <: Top\n  ==> holds", "prove sub Int <: Top\n  by _\n  ==> holds"),
        (
            "prove sub Int <: Top\n    by ? -- hm\n  ==> holds",
            "prove sub Int <: Top\n    by _ -- hm\n  ==> holds",
        ),
        ("prove sub Int <: Top\n  by -- hm\n  ?", "prove sub Int <: Top\n  -- hm\n  by _"),
    ] {
        assert_eq!(ask("app", before).proof().unwrap().search(0).unwrap(), after);
    }
}

/// A found derivation as a proof, with `_` only for side conditions. The rule of step number
/// `changed`, counted as they are written, is replaced by one that cannot conclude its goal.
fn written(derivation: &mut Derivation, node: NodeId, changed: &mut isize) -> String {
    let Basis::Rule(rule) = derivation.info(node).basis else { return "_".into() };
    let listing = derivation.calculus().listing(rule, derivo_engine::Charset::Ascii);
    assert_ne!(listing.role, Role::Algorithmic);
    let (mut name, premises) = (listing.name, derivation.premises(node).to_vec());
    let bindings = derivation.bindings(node, Style::portable()).into_iter();
    let types = bindings.filter(|(name, _)| name.string.starts_with(['A', 'B', 'C']));
    let mut given: Vec<String> = types.map(|(name, term)| format!("{name} := {term}")).collect();
    *changed -= 1;
    if *changed == -1 {
        name = other_rule(derivation, node, premises.len());
        given.clear();
    }
    let proofs: Vec<String> = premises.iter().map(|it| written(derivation, *it, changed)).collect();
    let given = if given.is_empty() { String::new() } else { format!("[{}]", given.join(", ")) };
    format!("{name}{given}({})", proofs.join(", "))
}

/// The nearest thing to a right step that is sure to be wrong: a rule of the same judgment, with as
/// many premises if there is one, whose conclusion has a symbol that the goal lacks.
fn other_rule(derivation: &mut Derivation, node: NodeId, premises: usize) -> String {
    let goal = derivation.conclusion(node, Style::portable()).string;
    let (judgment, ascii) =
        (derivation.info(node).judgment.to_string(), derivo_engine::Charset::Ascii);
    let calculus = derivation.calculus();
    let rules = calculus.judgments(ascii).into_iter().flat_map(|listed| {
        listed
            .rules
            .into_iter()
            .map(move |rule| (listed.name.clone(), calculus.listing(rule, ascii)))
    });
    let is_foreign = |conclusion: &str| {
        ["Bot", "Null", "Top", ",,", "if ", "let "]
            .iter()
            .any(|it| conclusion.contains(it) && !goal.contains(it))
    };
    let wrong = rules
        .filter(|(_, rule)| is_foreign(&rule.conclusion.string) && rule.role != Role::Algorithmic);
    let nearest = wrong
        .min_by_key(|(name, rule)| (*name != judgment, rule.premises.len().abs_diff(premises)));
    nearest.unwrap().1.name
}

fn check_written_back(calculus: &str, query: &str, seed: usize) -> Result<(), TestCaseError> {
    let mut found = ask(calculus, query);
    prop_assume!(found.verdict() == Verdict::Holds);
    let (answers, derivation) = (found.answers(Style::portable()), found.derivation().unwrap());
    let (root, mut count) = (derivation.roots(View::Paper)[0], -1);
    let right = format!("prove {query}\n  by {}", written(derivation, root, &mut count));
    let mut proved = ask(calculus, &right);
    prop_assert_eq!(
        proved.verdict(),
        Verdict::Holds,
        "{}: {:?}",
        right,
        proved.why(Style::portable())
    );
    prop_assert_eq!(proved.answers(Style::portable()), &answers[..answers.len().min(1)]);
    let mut changed = (seed % (-1 - count).cast_unsigned()).cast_signed();
    let wrong = format!("prove {query}\n  by {}", written(derivation, root, &mut changed));
    prop_assert_eq!(ask(calculus, &wrong).verdict(), Verdict::Fails, "{}", wrong);
    Ok(())
}

fn subtyping(forms: &'static [&'static str]) -> impl Strategy<Value = String> {
    let ty = text(&["Int", "Bool", "Top"], forms, 3);
    let shapes =
        ["sub (a) & (b) <: (b) & (a)", "sub ((a) -> (b)) & ((a) -> Int) <: (a) & Int -> (b)"];
    (ty.clone(), ty, prop::sample::select(shapes.to_vec())).prop_map(|(a, b, shape)| {
        shape
            .replace("(b)", "\0")
            .replace("(a)", &format!("({a})"))
            .replace('\0', &format!("({b})"))
    })
}

fn typing(forms: &'static [&'static str]) -> impl Strategy<Value = String> {
    text(&["1", "true", "succ 2"], forms, 3).prop_map(|term| format!("infer {term}"))
}

fn queries() -> impl Strategy<Value = (&'static str, String)> {
    const LATTICE: &[&str] = &["_ & _", "_ | _", "_ -> _"];
    const MERGES: &[&str] =
        &["_ ,, _", "{a = _}", r"(\(x: Top). _) _", "let y = _ in y ,, _", "_ : Top"];
    const UNIONS: &[&str] = &[
        "if true then _ else _",
        r"(\(x: Top). _) _",
        r"(\x. x : Top -> Top) _",
        "let y = _ in y",
    ];
    prop_oneof![
        (Just("app"), subtyping(&["_ & _", "_ -> _", "{a: _}"])),
        (Just("bowtie"), subtyping(&["_ & _", "_ | _", "_ -> _", "#a _", "forall X. X -> _"])),
        (prop::sample::select(&["duo", "union-dist", "union-merge"][..]), subtyping(LATTICE)),
        (prop::sample::select(&["app", "app-disjoint", "dunfield"][..]), typing(MERGES)),
        (prop::sample::select(&["union", "duo", "union-dist"][..]), typing(UNIONS)),
    ]
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_found_derivation_is_accepted_and_one_changed_step_is_refused(
        (calculus, query) in queries(),
        seed in any::<u16>(),
    ) {
        check_written_back(calculus, &query, seed.into())?;
    }
}
