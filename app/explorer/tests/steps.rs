//! Steps and Graph on running programs: what is skipped, what is hidden, and each picture of branches.

use super::{Explorer, sample};

const SIZE: (u16, u16) = (120, 40);

fn steps(calculus: &str, statements: &str) -> Explorer {
    let mut explorer = Explorer::of(format!("calculus {calculus}\n{statements}"), SIZE);
    explorer.press("b3");
    explorer
}

impl Explorer {
    /// Every frame from this one on.
    fn frames(&mut self) -> Vec<String> {
        let mut frames = vec![self.screen()];
        while let Some(next) = Some(self.press("→").screen()).filter(|it| frames.last() != Some(it))
        {
            frames.push(next);
        }
        frames
    }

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

const FIVE_CASES: &str = "switch x { (n: Int) => 1, (b: Bool) => 2, (s: String) => 3, \
                          (c: Char) => 4, (f: Float) => 5 }";

#[test]
fn a_long_switch_is_one_choice_among_the_cases_that_were_written() {
    for calculus in ["union", "union-merge", "iu"] {
        let function = format!("(\\(x: Int | Bool | String | Char | Float). {FIVE_CASES})");
        let mut explorer = steps(calculus, &format!("def kind = {function}\neval kind 'c'"));
        let frames = explorer.shows("step 1 of 2").frames();
        assert!(frames.iter().all(|frame| !frame.contains("rest")), "{frames:#?}");
        explorer
            .press("g")
            .reaches(&["(s: String) ⇒ 3", "✗ dropped: 'c' is no String"])
            .reaches(&["(c: Char) ⇒ 4", "✓ taken: with c = 'c'"])
            .reaches(&["→  4"])
            .shows("✗ dropped: 'c' is no Float")
            .shows("case for Char runs")
            .shows("step 2 of 2")
            .press("4")
            .shows("(b: Bool) ⇒ 2, (s: String) ⇒ 3")
            .hides("rest");
    }
}

#[test]
fn a_case_that_fits_too_is_told_from_the_one_that_runs() {
    let program = "eval switch true ,, 'c' { (n: Int) => 1, (b: Bool) => 2, (c: Char) => 3 }";
    steps(&sample("first-match.rules").display().to_string(), program)
        .reaches(&["(b: Bool) ⇒ 2", "✓ taken"])
        .reaches(&["(c: Char) ⇒ 3", "○ fits too"])
        .reaches(&["→  2"]);
    steps("union", "run switch 1 { (s: String) => 0, (n: Int) => 1, (t: Top) => 2 }")
        .reaches(&["The first branch is passed over"])
        .reaches(&["A fork"]);
}

#[test]
fn a_switch_prints_as_written_in_a_tree_and_a_sentence() {
    let program = format!("calculus union\ninfer \\(x: Null). {FIVE_CASES}");
    Explorer::of(program, SIZE)
        .press("b2")
        .shows("Null is not a subtype of Int | Bool | String | Char | Float")
        .hides("rest")
        .press("1")
        .hides("rest");
    let overlap = "switch x { (n: Int) => 1, (b: Bool) => 2, (s: Bool | Null) => 3 }";
    Explorer::of(format!("calculus union\ninfer \\(x: Int | Bool). {overlap}"), SIZE)
        .press("b2")
        .hides("rest")
        .press("1")
        .shows("b: Bool ⊢ 2")
        .hides("rest")
        .press("a")
        .shows("switch rest {");
    steps("union", "eval switch 1 { (n: Int) => n }").shows("switch 1 { (n: Int) ⇒ n }");
}

#[test]
fn a_nested_switch_that_no_sugar_makes_stays_nested() {
    let inner = "switch rest { (b: Bool) => 2, (s: String) => 3 }";
    steps("union", &format!("run switch 1 {{ (n: Int) => 1, (rest: Null) => {inner} }}"))
        .shows("(rest: Null) ⇒ switch rest {");
    let inner = "switch rest { (b: Bool) => rest, (s: String) => 3 }";
    steps("union", &format!("run switch 1 {{ (n: Int) => 1, (rest: Bool | String) => {inner} }}"))
        .shows("(rest: Bool | String) ⇒ switch rest {");
}

#[test]
fn a_rejected_call_shows_its_labels_and_none_of_the_search() {
    let program = "def add x:x y:(y = 0) = x + y\ninfer (fun f -> f x:1 y:2) add";
    let mut explorer = steps("selective", program);
    let frames = explorer.frames();
    assert!(frames.len() < 25 && frames.iter().all(|it| !it.contains(" by [")), "{frames:#?}");
    explorer
        .press("g")
        .reaches(&["y: int, optional", "✗ dropped: passing the function settles on its default"])
        .reaches(&["x: int", "✓ taken: it meets x: int"])
        .reaches(&["y: int", "✗ dropped: the other has no parameter left with this label"]);
    steps("selective", "def sub from:x take:y = x - y\ninfer sub take:2")
        .reaches(&["from: int", "✗ dropped: its label is from:"])
        .reaches(&["take: int", "✓ taken"])
        .reaches(&["the function is left with from:int → int"]);
}

#[test]
fn a_lazy_argument_is_shown_once_and_its_casts_share_a_table() {
    let folder = tempfile::TempDir::new().unwrap();
    let mut explorer = Explorer::start(Some(sample("compositional.derivo")), &[], SIZE, folder);
    let frames = explorer.press("⇥G⇥b3").frames();
    assert!(frames.iter().all(|it| !it.contains(['…', '▼', 'Λ'])), "{frames:#?}");
    explorer
        .press("g")
        .reaches(&["(three [Eval & Print] (E₁ : "])
        .reaches(&["cast to {lit: Int → Eval}, and 5 more such tests"])
        .reaches(&["evalNeg", "✓ taken: for the cast to {neg: Eval & Print → Eval}"])
        .reaches(&["the field value gives -3 when it is used"])
        .shows("✓  {value = 0 - (three [Eval & Print] (E₁ : T₁)).value}");
}

#[test]
fn a_predefined_function_is_one_step_and_the_users_own_is_not() {
    steps("union", "eval showInt 3")
        .shows("step 1 of 1")
        .shows("The predefined showInt gives \"3\".");
    steps("union", "def succ = \\(n: Int). n + 2\neval succ 3").shows("step 1 of 2");
}

#[test]
fn a_source_is_named_only_where_it_tells_branches_apart() {
    steps("union-merge", "def f = (\\(n: Int). n + 1) ,, (\\(b: Bool). 0 + 1)\neval f 1")
        .reaches(&["→  (λ(n: Int). n + 1) 1"])
        .hides("in f ")
        .hides("from f");
    steps("union-merge", "eval true ,, 'c' : Bool").reaches(&["→  true"]).hides("from true");
}

#[test]
fn a_users_calculus_words_its_steps_and_plays_its_branches() {
    let calculus = sample("textbook/records.rules").display().to_string();
    steps(&calculus, "eval case <b = 2> as <a: Bool, b: Int> of <a = x> => 0 | <b = y> => y + 1")
        .reaches(&["<a = x> ⇒ 0", "✗ dropped: its label is a"])
        .reaches(&["The branch for b runs, with y = 2."]);
}

#[test]
fn a_users_sugar_that_goes_both_ways_outlasts_substitution() {
    let rules = |result: &str| {
        format!(
            "calculus mine extends stlc\nmetavar shared: name\nhelper twice(e1, e2)\n\
             rewrite both ways $twice(e1, e2) to {result}\n\
             notation term: give e1 twice to e2 means $twice(e1, e2)     level 1\n"
        )
    };
    let program = "calculus ./mine.rules\ndef add = \\(a: Int) (b: Int). a + b\n\
                   eval (\\(n: Int). give n twice to add) 4";
    let open = |result: &str| {
        let folder = tempfile::TempDir::new().unwrap();
        let book = folder.path().join("book.derivo");
        std::fs::write(folder.path().join("mine.rules"), rules(result)).unwrap();
        std::fs::write(&book, program).unwrap();
        Explorer::start(Some(book), &[], SIZE, folder)
    };
    open("let shared = e1 in e2 shared shared")
        .press("b3")
        .reaches(&["→  give 4 twice to add"])
        .reaches(&["→  add 4 4"]);
    open("let shared = e1 in shared").press("b").shows("to go both ways");
}

#[test]
fn a_switch_that_is_a_function_of_clauses_stays_a_switch() {
    let program = "def f = \\(v: Int | Bool | String) (k: Int). \
                   switch v { (n: Int) => n + k, (b: Bool) => k, (s: String) => k * k * k }\n\
                   eval f true 4";
    steps("bowtie", program)
        .reaches(&["λ(k: Int). switch true { (n: Int) ⇒ n + k,"])
        .reaches(&["→  switch true { (n: Int) ⇒ n + 4, (b: Bool) ⇒ 4, (s: String) ⇒ 4 * 4 * 4 }"]);
    let program = "eval let f = \\{(a: Int) => 1, (c: Bool) => 2} in \
                   f (switch 1 { (n: Int) => n, (b: Bool) => 0 })";
    steps("bowtie", program).reaches(&["→  λ{(a: Int) ⇒ 1, (c: Bool) ⇒ 2} (switch 1 {"]);
}

#[test]
fn a_translated_function_is_given_as_it_was_written() {
    let value = |program: &str, shown: &str| {
        steps("uaena", program).press("G").shows(&format!("that is {shown}"));
    };
    value("eval (\\(n: Int). \\{x: Int, y = n}. x + y) 3", "λ{x: Int, y = 3}. x + y");
    value(
        "eval (\\(f: {a: Int} -> Int). \\{x: Int}. f {a = x}) (\\{a: Int}. a)",
        "λ{x: Int}. (λ{a: Int}. a) {a = x}",
    );
    value("eval {f = \\{a = 1}. a, n = 2}", "{f = λ{a = 1}. a, n = 2}");
    // Here a value for the outer x must not reach the body.
    value("eval (\\(x: Int). \\{y = x, x: Int}. x + y) 3", "λ(z");
}

#[test]
fn a_call_with_named_arguments_skips_what_its_translation_adds() {
    let mut explorer = steps("uaena", "def add = \\{x: Int, y = 0}. x + y\neval add {x = 1}");
    let frames = explorer.shows("before step 1 of 4").frames();
    assert!(frames.iter().all(|it| !it.contains("Step-Prj")), "{frames:#?}");
}

#[test]
fn nested_named_calls_run_as_they_were_written() {
    let program = "def price = \\{base: Int, tax = 20, discount = 0}. base + tax - discount
def label = \\{name: String, loud = false}. if loud then name ++ \"!\" else name
def tea = price {discount = 5, base = 100}
eval label {name = showInt tea, loud = true}";
    let frames = steps("uaena", program).shows("before step 1 of 12").frames();
    for translated in [",,", "switch", "Null", ".name", "…"] {
        assert!(frames.iter().all(|it| !it.contains(translated)), "{translated}: {frames:#?}");
    }
    steps("uaena", program)
        .reaches(&["price {base = 100, tax = null, discount = 5}"])
        .reaches(&["let tax = 20 in"])
        .reaches(&["→  label {name = showInt 115, loud = true}"])
        .press("a")
        .shows("{loud: Bool | Null =");
}

#[test]
fn arguments_that_are_computed_are_marked_one_copy_at_a_time() {
    let program = "def make = \\(n: Int). {from = n, to = n * 2}
eval (\\{from: Int, to: Int}. \\{by = 1}. to - from + by) (make 3)";
    let mut explorer = steps("uaena", program);
    explorer.reaches(&["1  ", "{from = (make 3).from, to = (make 3).to}"]);
    assert_eq!(explorer.screen().matches(" ━━━━━━ ").count(), 1, "{}", explorer.screen());
    explorer.shows("{from = 3, to = (make 3).to}").shows("type {by?: Int} → Int");
}

#[test]
fn a_narrow_pane_gives_a_term_more_rows_before_it_cuts_the_redex() {
    let book = "calculus uaena
def connect = \\{host: String, port = 80, secure = port == 443}.
    (if secure then \"https://\" else \"http://\") ++ host ++ \":\" ++ showInt port
def fetch = \\{url: String, retries = 3}. url ++ showInt retries
eval fetch {url = connect {host = \"example.org\", port = 400 + 43}}";
    let mut explorer = Explorer::of(book, (80, 24));
    explorer.press("3").reaches(&["Step-Op"]).shows("port = 400 + 43").hides("= …");
    explorer.reaches(&["Step-If-True"]).shows("if true then").hides("= …");
}

#[test]
fn a_fork_says_if_its_ways_look_alike() {
    let show = "def show = (\\(x: Int). x + 1) ,, (\\(b: Bool). 0)";
    steps("dunfield", &format!("{show}\neval (\\(k: Int). show k * 2) (show true)"))
        .shows("some differ only in what a shows")
        .press("a")
        .hides("some differ");
    steps("dunfield", "eval (1 ,, 2) + 0").shows("A fork").hides("some differ");
}

#[test]
fn each_translation_of_a_program_can_be_run() {
    steps("dunfield", "eval (succ ,, pred) 1")
        .shows("this program can start in 3 ways")
        .press("↑G")
        .reaches(&["✓  0"])
        .press("g↑G")
        .reaches(&["✓  2 "])
        .press("4")
        .reaches(&["(succ ,, pred) 1", "succ 1", "pred 1"]);
}

/// The explorer on the last query of the sample of `bowtie`.
fn interpreter(size: (u16, u16)) -> Explorer {
    let folder = tempfile::TempDir::new().unwrap();
    let mut explorer = Explorer::start(Some(sample("bowtie.derivo")), &[], size, folder);
    explorer.press(":eval four [Int | Float] (evalInt ,, evalFloat ,, evalExt)⏎3");
    explorer
}

#[test]
fn a_small_screen_keeps_the_term_and_the_legend_beside_a_table() {
    let frames = interpreter((80, 24)).frames();
    for frame in frames.iter().filter(|it| it.contains("├")) {
        assert!(!frame.contains(['▲', '▼']) && !frame.contains("more name"), "{frame}");
    }
    let cases: Vec<String> = (0..30).map(|n| format!("{{l{n} = {n}}}")).collect();
    let program = format!("calculus iu\ndef r = {}\neval r.l20", cases.join(" ,, "));
    Explorer::of(program, (80, 24))
        .press("3")
        .reaches(&["{l20 = 20}", "✓ taken"])
        .shows("1  r.l20");
}

#[test]
fn names_are_numbered_as_they_come_into_sight() {
    let mut seen = 0;
    for frame in interpreter((80, 24)).frames() {
        let has = |number: &u32| {
            frame.contains(&format!("E{}", char::from_u32(0x2080 + number).unwrap()))
        };
        for number in (1..=9).filter(has) {
            assert!(number <= seen + 1, "{frame}");
            seen = seen.max(number);
        }
    }
    assert!(seen > 3);
    interpreter(SIZE).press("b4").shows("│ (E₂ ,, ");
}
