//! What people type out of habit is read as it was meant, or is told the form to write.

use derivo_engine::{Library, Limits, StatementKind, Style, Verdict, Workbook};

use crate::support::{LIBRARY, ask};

/// All that is said of a workbook's last statement: its mistake or failure, and its notes.
fn said_by(library: &Library, calculus: &str, text: &str) -> String {
    let (statement, limits) =
        (Workbook::parse(text).statements().last().unwrap(), Limits::default());
    if statement.kind() != StatementKind::Query {
        let mistake = statement.check(library, calculus, &limits).err().map(|error| error.message);
        let notes = statement.notes(library, calculus).into_iter().map(|note| note.text);
        return mistake.into_iter().chain(notes).collect();
    }
    let mut outcome = statement.ask(library, calculus, &limits);
    let mistake = outcome.error().map(|error| error.message.clone());
    let why = mistake.or_else(|| Some(outcome.why(Style::portable())?.text));
    why.into_iter().chain(outcome.notes().iter().map(|note| note.text.clone())).collect()
}

fn assert_said(calculus: &str, slips: &[(&str, &str)]) {
    let said = slips.iter().map(|(text, wanted)| (text, wanted, said_by(&LIBRARY, calculus, text)));
    let wrong: Vec<_> = said.filter(|(_, wanted, said)| !said.contains(**wanted)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_type_from_elsewhere_is_shown_in_our_form() {
    assert_said(
        "union-merge",
        &[
            (r"sub Int \to Int <: Top", "write `->`"),
            (r"sub Int /\ Bool <: Int", "`Int & …`"),
            (r"sub Int <: Int \/ Bool", "`Int | …`"),
            ("sub Int <: Int || Bool", "unexpected `||`; a union is written `Int | …`"),
            ("sub Int ⟶ Int <: Top", "unexpected `⟶`; a function type is written `Int -> …`"),
            ("sub Int => Int <: Top", "a function type is written `Int -> …`"),
            ("sub (x: Int) => Int <: Top", "a function type is written `Int -> …`"),
            ("sub (Int, Bool) -> Int <: Top", "`Int -> Bool -> …`"),
            ("sub Int && Bool <: Top", "`Int & …`"),
            ("sub Int with Bool <: Top", "`Int & …`"),
            ("sub Int? <: Top", "`Int | Null`"),
            ("sub List<Int> <: Top", "`[Int]`"),
            ("sub {a = Int} <: Top", "`{a: Int}`"),
            ("sub forall a b. a <: Top", "`forall a. forall b. …`"),
            (r"sub \mathbf{Int} <: Top", "write `Int`"),
            ("sub Nat <: Top", "the whole numbers are `Int`"),
            ("sub never <: Top", "`Bot`"),
            ("sub int <: Top", "did you mean `Int`"),
        ],
    );
}

#[test]
fn a_term_from_elsewhere_is_shown_in_our_form() {
    assert_said(
        "union-merge",
        &[
            ("infer fun x -> x", r"`\x. x`"),
            ("infer (x: Int) => x", r"`\(x: Int). x`"),
            ("infer succ (n => n + 1)", r"`\n. n + 1`"),
            (r"infer \x y -> x", r"`\x y. x`"),
            (r"infer \x: Int => x", r"`\x: Int. x`"),
            ("infer lambda x: x", r"`\x. x`"),
            (r"infer \lambda x. x", r"write `\x`"),
            ("eval (x: Int, y: Int) => x", "`(x: Int) (y: Int)`"),
            ("eval succ(1, 2)", "`succ (1) (2)`"),
            ("eval (1, true)", "`{a = 1, b = true}`"),
            ("infer 1 :: Int", "one colon"),
            ("infer 1 as Int", "`1 : Int`"),
            ("infer {a: 1}", "`{a = 1}`"),
            ("eval 1 /= 2", "`!=`"),
            ("eval 7 % 2", "`a - a / b * b`"),
            ("eval !true", "`not true`"),
            ("eval true and false", "`true && false`"),
            ("eval succ $ 1", "`succ (1)`"),
            ("eval true ? 1 : 2", "`if true then 1 else …`"),
            ("eval if (true) 1 else 2", "`if true then 1 else …`"),
            ("eval x + 1 where x = 2", "`let x = 2 in …`"),
            ("eval case 1 of x -> x", "`switch 1 {"),
            ("eval switch 1 { x: Int => x }", "`(x: Int) => …`"),
            ("eval 1 + 1;", "takes no `;`"),
            ("eval 1 + 1 => 2", "after `==>`"),
            ("infer 1 ==> fail", "write `fails`"),
        ],
    );
}

#[test]
fn a_statement_without_its_keyword_is_shown_with_it() {
    assert_said(
        "app",
        &[
            ("Int <: Top", "`sub Int <: Top`"),
            ("f x = x", "`def f x = x`"),
            ("Id = λx: Int. x", "write `def` before"),
            ("var x = 1", "`def x = 1`"),
            ("data T = A | B", "`type T = A | B`"),
            ("function f(x: Int) { return x }", "`def f (x: Int) = …`"),
            ("trait Person", "`nominal Person`"),
            ("import Data.List", "has no imports"),
            ("let x = 1 in x", "`eval let x = 1 in …`"),
            ("show : Int", "`assume show : Int`"),
            ("succ 1 ==> 2", "`eval succ 1 ==> 2`"),
            (":t succ", "`infer succ`"),
            ("evl succ 1", "did you mean `eval`"),
        ],
    );
}

#[test]
fn a_definition_is_read_without_its_keyword() {
    for (calculus, text, answer) in [
        ("app", "f = 1\neval f", "1"),
        ("app", "let x = 1\nlet y : Top = x\ninfer y", "Top"),
        ("app", "f : Int → Top\n-- a comment\nf = λx. x\ninfer f", "Int -> Top"),
        ("app", "Twice A = A → A\nf (g: Twice Int, n: Int) = g n\neval f succ 1", "2"),
        ("union-poly", "nominal P\nP make [X] (x : X) = new P\ninfer make Int 1", "P"),
        (
            "duo-kernel",
            "def id[A, B <: Int](x: A, y: B): A = x\neval id [Bool] [Int] true 1",
            "true",
        ),
        (
            "union-merge",
            "let rec sum (n: Int): Int = if n == 0 then 0 else n + sum (n - 1)\neval sum 3",
            "6",
        ),
        ("selective", "let rec sum n = if n = 0 then 0 else n + sum (n - 1)\neval sum 3", "6"),
        ("selective", "let π12 = 5\neval π₁² + π₂² (1, 2)", "7"),
    ] {
        assert_eq!(ask(calculus, text).answers(Style::portable()), [answer], "{text}");
    }
}

#[test]
fn a_users_query_that_looks_like_a_definition_stays_a_query() {
    let workbook = Workbook::parse("calculus ./mine.rules\nSame A = B\nsame (x : Int) = x");
    assert!(workbook.statements().skip(1).all(|it| it.kind() == StatementKind::Query));
}

#[test]
fn habits_of_haskell_ml_typescript_and_scala_are_shown_our_form() {
    assert_said(
        "union-merge",
        &[
            (r"infer \x: Int -> x + 1", r"`\x: Int. …`"),
            ("eval 7 mod 2", "`a - a / b * b`"),
            ("eval 7 `div` 2", "`7 / 2`"),
            ("sub 'a -> 'a <: Top", "write `a`"),
            ("sub [Int] <: Top", "no list types"),
            ("sub Int[] <: Top", "no array types"),
            ("sub Maybe Int <: Top", "`Int | Null`"),
            ("sub Int option <: Top", "`Int | Null`"),
            ("sub Int | null <: Top", "is `Null`"),
            ("sub Int + Bool <: Top", "`Int | Bool`"),
            ("sub 1 | 2 <: Top", "a constant is no type"),
            ("eval Just 1", "write `1`"),
            ("eval .5", "`0.5`"),
            ("eval 1. +. 2.", "`1.0`"),
            ("eval (+ 1) 2", r"`\x. x + 1`"),
            ("eval (succ >> pred) 1", r"`\x. pred (succ x)`"),
            ("eval succ @@ 1", "`succ (1)`"),
            ("eval if true then 1", "`if true then 1 else …`"),
            ("eval let x = 1", "`let x = 1 in …`"),
            ("eval let x = 1 and y = 2 in x", "`let x = 1 in let y = …`"),
            ("eval {...r, a = 1}", "`r ,, {…}`"),
            (r#"eval r["a"]"#, "`r.a`"),
            ("eval (x, y) => x", r"`\x y. x`"),
            ("eval (1 :> Int)", "`1 : Int`"),
            ("eval succ<Int>(1)", "`succ [Int]`"),
            ("eval 1 instanceof Int", "`switch 1 { (x: Int) => true"),
            ("eval switch 1 { (x: Int) => 1, _ => 2 }", "`(x: A) => …`"),
            ("def f(x: Int): Int { x }", "after `=`"),
            ("def f<A>(x: A) = x", "`f [A]`"),
            ("def f : Int", "`assume f : Int`"),
            ("def rec f (x: Int) = f x", "`def rec f (n: Int): Int = …`"),
        ],
    );
}

#[test]
fn a_result_that_a_query_is_written_with_is_expected_among_its_answers() {
    for (calculus, text, result, met) in [
        ("union-merge", "cast 1,,2 ⟶Int 2", "2", true),
        ("union-merge", "cast 1,,2 ⟶Int 3", "3", false),
        ("union-split", "split-union Int ◁ Int ∨ Bool ▷ Char", "(Int) | (Char)", false),
        ("app", "eval 1,,2 : Int ↪ 1", "1", true),
        ("app", "eval succ 1 ↪ 1", "1", false),
        ("app", "infer Γ ⊢ succ ⇒ Int → Int", "Int → Int", true),
        ("app", "dispatch Int → Int ≪ Int = .", "fails", false),
        ("selective", "infer 1 : bool", "bool", false),
    ] {
        let outcome = ask(calculus, text);
        let expectation = outcome.expectation().map(|it| (it.text.as_str(), it.met));
        assert_eq!(expectation, Some((result, met)), "{text}");
    }
    assert_said(
        "app",
        &[
            ("eval 1 ↪ (1 +)", "expected a term, found `)`"),
            ("eval 1 ↪ 1 ==> holds", "unexpected `↪`"),
            ("infer x => x", "a function is written"),
            ("succ 1 ↪ 2", "`eval succ 1 ↪ 2`"),
        ],
    );
}

#[test]
fn what_a_paper_prints_and_we_cannot_read_is_shown_in_our_form() {
    assert_said(
        "union-split-poly",
        &[
            ("check succ : Int → Int ∧ Bool → Bool", "`(Int -> Int) & (Bool -> Bool)`"),
            ("Bool f [X * Y] (x : X) = true\ninfer f", "`[Y, …]`"),
            ("eval add (1, 2)", "`add (1) (2)`"),
            ("Δ = Person ≤ ⊤, Robot ≤ ⊤", "`nominal P <: A`"),
            ("sub P₁ ≤ ⊤, P₂ ≤ P₁ ⊢ P₂ ≤ P₁", "`assume` or `nominal`"),
            ("(z : Person) → false", "indent it"),
        ],
    );
    assert_said("app", &[("infer intToDigit", "`showInt`"), ("infer unit", "`()`")]);
    assert_said(
        "bowtie",
        &[
            ("infer left 1", "`#left 1`"),
            ("infer match true with {true ↦ 1}", "`true` and `false`"),
            ("infer match 1 with {true ↦ 1, false ↦ 1, 0 ↦ 2}", "`(x: Int) => if x == 0"),
            ("infer match 1 with {0 ↦ true}", "`(x: Int) => if x == 0"),
        ],
    );
    assert_said(
        "iu",
        &[
            ("infer λx:ℤ. succ : ℤ → ℤ", r"`\(x: ℤ): ℤ → ℤ. succ`"),
            ("infer λx:ℤ. x : ⊤", "`λ(x: ℤ): ⊤. x`"),
            ("def r = {x = 1}, {y = 2}", "needs parentheses"),
            ("infer f({x = 1}, {xs = [0]})", "no lists"),
            ("infer f(x=1, xs=0)", "`f {x = 1, xs=0}`"),
        ],
    );
    assert_said(
        "selective",
        &[
            ("let rec f x = g x and g x = x", "`def f = let rec f x = g x and g … in f`"),
            ("eval π1 (1, 2)", "`#i/n`"),
            ("infer π₁⁴", "`#1/4`"),
            ("infer fun b n -> bⁿ", "`power b n`"),
            ("infer λ∗x.x", "leave out the `*`"),
            ("unify Int == int", "write `int`"),
            ("eval [1, 2]", "`;`"),
        ],
    );
}

#[test]
fn a_hint_is_not_given_for_a_mistake_that_merely_follows_its_text() {
    for text in [
        r"infer \f: Int -> Int. f +",
        "infer let x = (1 + ) in x",
        "infer switch 1 { (x: Int) => 1 + }",
        "infer {x = 1, = 2}",
        "sub Nta <: Top",
    ] {
        let said = said_by(&LIBRARY, "union-merge", text);
        assert!(!said.contains(';'), "{text}: {said}");
    }
}

#[test]
fn a_mistake_lists_only_what_is_likely_to_be_missing() {
    assert_said(
        "app",
        &[
            ("eval ( ,, 2)", "expected a term, found `,,`"),
            ("eval {x = 1", "expected `,` or `}`, found the end"),
            ("type T = {: Int}", "expected a label or a field, found `:`"),
        ],
    );
    assert_said("selective", &[("eval (fun e -> e 2", "expected `,` or `)`, found the end")]);
}

#[test]
fn a_verdict_may_have_capitals_unless_it_is_a_name() {
    let is_met = |text| ask("app", text).expectation().unwrap().met;
    assert!(is_met("infer 1 ,, 2 ==> Holds"));
    assert!(!is_met("type Holds = Bool\ninfer 1 ==> Holds"));
}

#[test]
fn text_that_reads_two_ways_keeps_its_meaning_and_gets_a_note() {
    let or = "eval if 1 < 2 || 3 < 2 then 1 else 2";
    assert_eq!(ask("app", or).answers(Style::portable()), ["1", "2"]);
    assert_said(
        "app",
        &[
            (or, "`if a then true else b`"),
            ("def either a b = a || b", "`if a then true else b`"),
            ("infer succ,,pred 1", "`(succ ,, pred) 1`"),
            ("infer succ, ,pred (1 + 1)", "`(succ ,, pred) (1 + 1)`"),
        ],
    );
    for (calculus, text) in [
        ("app", "infer succ ,, pred 1"),
        ("app", "infer (succ,,pred) 1"),
        ("app", "infer succ,,(pred 1)"),
        ("app", r"infer \x: Int. x,,x - 1"),
        ("app", "eval 1 ‖ \"||\""),
        ("app", "infer true 1 ==> Int or Bool"),
        ("bowtie", "infer succ || not"),
        ("iu", r"infer \x: Int. x : Int -> Int"),
    ] {
        let outcome = ask(calculus, text);
        assert_ne!(outcome.verdict(), Verdict::Error, "{text}");
        assert_eq!(outcome.notes(), [], "{text}");
    }
}

#[test]
fn a_users_calculus_can_give_hints_and_notes() {
    let rules = "calculus mine extends stlc\nhint e1 << e2 \"write `let {e1} = {e2} in …`\"\n\
                 note e + 0 \"`{e}` is enough.\"\n";
    let library = Library::new().with_reader(move |_| Ok(rules.into()));
    assert!(said_by(&library, "mine.rules", "eval 2 * 3 + 0").contains("`2 * 3` is enough."));
    assert!(said_by(&library, "mine.rules", "eval x << 1").ends_with("write `let x = 1 in …`"));
}

#[test]
fn a_papers_notation_leaves_a_long_term_readable() {
    let lambdas = format!("infer {}x", "λx : ℤ. ".repeat(500));
    let switches = format!("infer {}1", "switch null as y case ℤ ⇒ y case Null ⇒ ".repeat(100));
    for text in [lambdas, switches] {
        assert_eq!(ask("iu", &text).verdict(), Verdict::Holds);
    }
}

#[test]
fn a_papers_notation_takes_nothing_from_a_calculus_that_extends_it() {
    let rules = "calculus mine extends union\nconstruct when: term = when e1 => e2\n\
                 judgment guard: guard (in e) = (out e')\nrule G\n  guard when e1 => e2 = e1\n";
    let library = Library::new().with_rules("mine", "mine.rules", rules);
    let statement = Workbook::parse("guard when succ 1 => 2").statements().next().unwrap();
    let mut outcome = statement.ask(&library, "mine", &Limits::default());
    assert_eq!(outcome.answers(Style::portable()), ["succ 1"]);
}

#[test]
fn a_users_calculus_can_read_a_query_in_another_phrasing() {
    let rules = "calculus mine\nmetavar e: term\nmetavar n: integer\n\
        judgment number: number (in e) = (out n)\n\
        rule Number\n  e = n\n  ---\n  number e = n\n\
        reads query number #e is n means number e ==> n\n";
    let library = Library::new().with_rules("mine", "mine.rules", rules);
    for (text, met) in [("number #1 is 1", true), ("number #1 is 2", false)] {
        let statement = Workbook::parse(text).statements().last().unwrap();
        let outcome = statement.ask(&library, "mine", &Limits::default());
        assert_eq!(outcome.expectation().map(|it| it.met), Some(met), "{text}");
    }
    // A metavariable is not shown with a term that its sort refused.
    assert_eq!(said_by(&library, "mine", "number true"), "`true = n` does not hold.");

    let rules = format!("{rules}reads query number #e means number n\n");
    let library = Library::new().with_rules("mine", "mine.rules", &rules);
    assert_eq!(said_by(&library, "mine", "number 1"), "`n` does not stand before `means`");
}
