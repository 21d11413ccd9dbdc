//! Steps and Graph on running programs: what is skipped, what is hidden, and each picture of branches.

use super::{Explorer, sample};

const SIZE: (u16, u16) = (120, 40);

fn steps(calculus: &str, statements: &str) -> Explorer {
    let mut explorer = Explorer::of(format!("calculus {calculus}\n{statements}"), SIZE);
    explorer.press("b3");
    explorer
}

impl Explorer {
    /// Steps forward until one row of the screen has all of `parts`.
    #[track_caller]
    fn reaches(&mut self, parts: &[&str]) -> &mut Self {
        let mut screen = self.screen();
        while !screen.lines().any(|row| parts.iter().all(|part| row.contains(part))) {
            let next = self.press("→").screen();
            assert_ne!(next, screen, "no frame has a row with {parts:?}");
            screen = next;
        }
        self
    }
}

#[test]
fn routine_steps_are_skipped_and_counted_until_they_are_asked_for() {
    steps("app", "eval (showInt ,, showBool ,, succ) 1")
        .shows("step 1 of 3")
        .shows("4 routine steps and annotations hidden")
        .hides(": Int")
        .reaches(&["showBool", "✗ dropped: 1 is no Bool"])
        .reaches(&["succ", "✓ taken"])
        .press("a")
        .shows("step 5 of 8")
        .shows("(1 : Int)")
        .press("a")
        .shows("step 1 of 3");
}

#[test]
fn an_annotation_that_was_written_or_that_matters_stays() {
    steps("app", "eval succ 1 : Int").shows("1  succ 1 : Int");
    steps("union-merge", "eval (\\x. true ,, x : Int -> Bool) 1").shows("→  true ,, 1 : Bool");
}

#[test]
fn each_term_has_its_type_even_after_erasure_or_translation() {
    steps("union", "eval (\\(x: Int | Bool). x) 1")
        .reaches(&["1  (λx. x) 1", "type Int | Bool"])
        .press("G")
        .reaches(&["✓  1", "type Int"]);
    steps("dunfield", "eval succ 1").press("G").reaches(&["✓  2", "type Int"]);
    steps("app", "run true 1").reaches(&["✗  true 1", "no type"]);
}

#[test]
fn a_switch_and_a_cast_say_why() {
    steps("union", "eval switch 42 { (s: String) => 0, (n: Int) => n }")
        .reaches(&["(s: String)", "✗ dropped: 42 is no String"])
        .reaches(&["(n: Int)", "✓ taken: with n = 42"]);
    steps("union-merge", "eval switch 1 { (x: Int) => true, (y: Top) => false }")
        .reaches(&["(y: Top)", "○ fits too"])
        .press("↓")
        .reaches(&["(y: Top)", "✓ taken"]);
    steps("union-merge", "eval 1 ,, true : Bool").reaches(&["1", "✗ dropped: Int is no Bool"]);
    steps("union", "run switch null { (s: String) => 0, (n: Int) => n }")
        .reaches(&["(n: Int)", "✗ dropped: null is no Int"])
        .shows("stuck");
}

#[test]
fn a_dispatch_through_nested_merges_is_one_frame() {
    steps("union-merge", "eval (succ ,, not ,, isDigit) true")
        .reaches(&["isDigit", "✗ dropped"])
        .reaches(&["→  not true"])
        .shows("step 1 of");
    steps("iu", "eval ({a = 1} ,, {b = 2}).b").reaches(&["{a = 1}", "it has no field b"]);
}

#[test]
fn arguments_meet_their_parameters() {
    steps("uaena", "def add = \\{x: Int, y = 0}. x + y\neval add {x = 1, z = 3}")
        .reaches(&["y?: Int", "✗ dropped: it is left out"])
        .reaches(&["z: Int", "✗ dropped: no parameter is named z"])
        .reaches(&["✗ dropped: y was left out, so its default is used"]);
    steps("selective", "def sub from:x take:y = x - y\neval sub take:2 from:9")
        .reaches(&["1  sub take:2 from:9"])
        .reaches(&["take:2", "✗ dropped"])
        .reaches(&["from:9", "✓ taken: x = 9"]);
}

#[test]
fn clauses_are_those_that_were_written_and_a_wrapper_hides_some() {
    steps("bowtie", "eval let x : {b: Bool} = {a = 1, b = true} in ({a = 2} ,, x).a")
        .reaches(&["{a = 1}", "✗ dropped: it was merged at the type {b: Bool}"]);
    let folder = tempfile::TempDir::new().unwrap();
    Explorer::start(Some(sample("bowtie.derivo")), &[], SIZE, folder)
        .press("b:eval four [Int | Float] (evalInt ,, evalFloat ,, evalExt)⏎3")
        .reaches(&["E₁.add (E₁.constant 2.0) (E₁.constant 2)"])
        .reaches(&["λ(y: Int). 2.0 +. toFloat y", "in evalExt", "✓ taken: with y = 2"])
        .hides("…");
}

#[test]
fn a_calculus_with_contexts_and_a_store_needs_no_declarations() {
    let calculus = sample("textbook/references.rules").display().to_string();
    steps(&calculus, "eval let r = ref 1 in (r := !r + 1; !r)")
        .reaches(&["In the body, r is replaced by @"])
        .reaches(&["1 + 1 becomes 2."])
        .shows("E-Sum")
        .shows("type Int");
}

#[test]
fn a_deep_context_is_named() {
    let sum = format!("{}0{}", "1 + (".repeat(40), ")".repeat(40));
    steps("union-merge", &format!("eval {sum}"))
        .shows("step 1 of 40")
        .shows("C[1 + (")
        .shows("C is the rest of the program, 33 levels deep");
}

#[test]
fn the_graph_keeps_routine_steps_inside_its_boxes() {
    steps("app", "eval 1 ,, 2 : Int")
        .press("4")
        .shows("2 routine steps hidden")
        .hides("Step-Int-Ann")
        .press("a")
        .shows("Step-Int-Ann");
}
