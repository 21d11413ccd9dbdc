//! Formulas for a reader: names with a legend, lines broken at the structure, and kinds of words.

use derivo_engine::{
    Derivation, Legend, Library, Limits, Mark, NodeId, Style, Text, View, Width, Word, Workbook,
};

use crate::command_line::derivo;
use crate::support::{ask, root};

/// The declarations of the bowtie sample, and then `query`.
fn interpreter(query: &str) -> String {
    std::fs::read_to_string(root().join("samples/bowtie.derivo")).unwrap() + query
}

const FOUR: &str = "infer four [Int | Float] (evalInt ,, evalFloat ,, evalExt)";

fn rich() -> Style {
    Style::default().rich()
}

/// The first input of a query's first tree.
fn subject(calculus: &str, query: &str) -> Text {
    let mut outcome = ask(calculus, query);
    let derivation = outcome.derivation().unwrap();
    let root = derivation.roots(View::Paper)[0];
    derivation.inputs(root, rich()).remove(0)
}

fn lines(text: &Text, width: usize) -> String {
    text.lines(width).iter().map(|line| format!("{line}\n")).collect()
}

/// The first `count` nodes, level by level.
fn nodes(derivation: &mut Derivation, count: usize) -> Vec<NodeId> {
    let (mut nodes, mut next) = (derivation.roots(View::Paper), 0);
    while next < nodes.len() && nodes.len() < count {
        let premises = derivation.premises(nodes[next]).to_vec();
        nodes.extend(premises);
        next += 1;
    }
    nodes
}

#[test]
fn an_alias_survives_instantiation_for_a_reader_but_not_in_an_answer() {
    let mut outcome = ask("bowtie", &interpreter("infer four [Int]"));
    assert_eq!(outcome.answers(rich()), ["IntFloatArith[Int] → Int"]);
    assert!(outcome.answers(Style::default())[0].starts_with("{constant: Int → Int} &"));
}

#[test]
fn an_alias_is_not_shown_for_a_type_that_only_looks_like_it() {
    let answer = |query: &str| ask("bowtie", query).answers(rich()).remove(0);
    let alias = "type Const[A] = forall X. X -> A\n";
    let text = answer(&format!("{alias}infer \\(f: Const[Int]). /\\X. \\(x: X). x"));
    assert_eq!(text, "Const[Int] → ∀X. X → X");
    let text = answer("type Fun[A, B] = A -> B\ninfer \\(f: Fun[Int, Int]). true");
    assert_eq!(text, "Fun[Int, Int] → Bool");
}

#[test]
fn the_type_of_a_definition_is_named_and_says_whose_it_is() {
    let mut outcome = ask("bowtie", &interpreter(FOUR));
    let (derivation, mut legend) = (outcome.derivation().unwrap(), Legend::default());
    let root = derivation.roots(View::Paper)[0];
    let argument = derivation.premises(root)[1];
    let text = derivation.with_legend(&mut legend, |it| it.conclusion(argument, rich().within(80)));
    assert_eq!(text.string, "⊢ evalInt ,, evalFloat ,, evalExt ⇒ IntArith[Int] & T₁ & T₂");
    let definitions = derivation.definitions(&mut legend, &text.string, rich());
    let first = &definitions[0];
    assert_eq!(first.meaning.string, "{constant: Float → Float, add: Float → Float → Float}");
    assert_eq!((definitions.len(), first.remark.as_deref()), (2, Some("type of evalFloat")));
}

/// Putting each name's meaning back gives the formula again, but for parentheses and the way that
/// a record is written.
#[test]
fn names_hide_nothing_and_formulas_fit() {
    let letters = |text: &str| text.chars().filter(|c| c.is_alphanumeric()).collect::<String>();
    let named = std::fs::read_to_string(root().join("samples/named.derivo")).unwrap();
    let nested = r"infer \(first: Int -> Int -> Bool) (second: {a: Int, b: String}) (third: Char).
        if first second.a (second.a + 100000) then second.b ++ second.b else showInt (second.a * 2)";
    for (calculus, text) in [("bowtie", &interpreter(FOUR)[..]), ("uaena", &named), ("app", nested)]
    {
        for width in [50, 80] {
            let mut outcome = ask(calculus, text);
            let (derivation, mut legend) = (outcome.derivation().unwrap(), Legend::default());
            let nodes = nodes(derivation, 40);
            let texts: Vec<Text> = derivation.with_legend(&mut legend, |derivation| {
                nodes
                    .iter()
                    .map(|node| derivation.conclusion(*node, rich().within(width)))
                    .collect()
            });
            assert!(texts.iter().any(|text| text.words.iter().any(|(_, it)| *it == Word::Name)));
            for (node, text) in nodes.into_iter().zip(texts) {
                assert!(text.string.width() <= width && !text.string.contains('…'), "{text}");
                let mut definitions = derivation.definitions(&mut legend, &text.string, rich());
                // `T₁` is the start of `T₁₂`.
                definitions.reverse();
                let mut whole = text.string.clone();
                while let Some(it) = definitions.iter().find(|it| whole.contains(&it.name.string)) {
                    whole = whole.replace(&it.name.string, &it.meaning.string);
                }
                assert_eq!(letters(&whole), letters(&derivation.conclusion(node, rich()).string));
            }
        }
    }
}

#[test]
fn a_name_is_never_one_of_the_users() {
    let wide = "{alpha: Int -> Int -> Int, beta: Bool -> Bool -> Bool, gamma: String}";
    let mut outcome =
        ask("app", &format!("type T_1 = Int -> Int\nsub T_1 -> {wide} <: T_1 -> {wide}"));
    let derivation = outcome.derivation().unwrap();
    let (root, ascii) =
        (derivation.roots(View::Paper)[0], Style::new(derivo_engine::Charset::Ascii));
    let text = derivation.with_legend(&mut Legend::default(), |it| it.conclusion(root, ascii));
    assert_eq!(text.string, "T_2 <: T_2");
}

#[test]
fn a_legend_starts_afresh_with_another_derivation() {
    let mut legend = Legend::default();
    for query in [&interpreter(FOUR)[..], "infer 1"] {
        let mut outcome = ask("bowtie", query);
        let derivation = outcome.derivation().unwrap();
        assert!(derivation.definitions(&mut legend, "T₁", rich()).is_empty());
        let nodes = nodes(derivation, 4);
        derivation.with_legend(&mut legend, |derivation| {
            nodes.iter().for_each(|node| _ = derivation.conclusion(*node, rich().within(60)));
        });
        assert_eq!(
            derivation.definitions(&mut legend, "T₁", rich()).is_empty(),
            query == "infer 1"
        );
    }
}

#[test]
fn a_name_does_not_swallow_the_redex() {
    let mut outcome = ask("app", "def point = {x = 1 + 2, y = 0}\nrun point.x");
    let derivation = outcome.derivation().unwrap();
    let step = derivation.step_between(0, 1, View::Paper).unwrap();
    let [before, _] = derivation.marked_step(step, rich());
    let [(range, Mark::Redex)] = &before.marks[..] else { panic!("{before:?}") };
    assert!(!before.string.contains("point") && range.len() < before.string.len() / 2, "{before}");
}

#[test]
fn lines_break_where_the_term_does() {
    let program = r"infer let double = \(number: Int). number + number in
        let choose = \(flag: Bool). if flag then double 1000000 else double (double 2000000) in choose true";
    let expected = "\
let double = λ(number: Int). number + number in
let choose =
  λ(flag: Bool).
    if flag
    then double 1000000
    else double (double 2000000) in
choose true
";
    assert_eq!(lines(&subject("app", program), 50), expected);
    let switch =
        r#"infer switch 1 { (number: Int) => "a number", (other: Bool) => "something else" }"#;
    let expected =
        "switch 1 {\n  (number: Int) ⇒ \"a number\",\n  (other: Bool) ⇒ \"something else\" }\n";
    assert_eq!(lines(&subject("union", switch), 40), expected);
    let record = subject("app", "infer {first = 1, second = succ ,, not ,, showBool, third = 3}");
    assert_eq!(
        lines(&record, 22),
        "{first = 1,\n second =\n   succ\n   ,, not\n   ,, showBool,\n third = 3}\n"
    );
}

#[test]
fn a_users_constructs_break_too() {
    let program =
        "run total := 0; while count <= 100 do (total := total + count; count := count + 1)";
    let mut outcome = ask("samples/textbook/imp.rules", program);
    let text = outcome.derivation().unwrap().term(0, rich());
    let lines = lines(&text, 36).replace(['(', ')'], "");
    let expected = "total := 0;\nwhile count <= 100 do\n  total := total + count;\n   count :=";
    assert!(lines.starts_with(expected), "{lines}");
}

/// The loop of `imp`, declared again with these marks.
fn imp_with(marks: &str) -> Result<Library, String> {
    let rules = std::fs::read_to_string(root().join("samples/textbook/imp.rules")).unwrap();
    let line = rules.lines().find(|line| line.starts_with("construct while")).unwrap();
    let own = format!("construct while: command = while b do c   level 2, {marks}");
    let library = Library::new().with_rules("own", "own.rules", &rules.replace(line, &own));
    library.get("own").map(|_| library.clone()).map_err(|error| error.to_string())
}

#[test]
fn a_hint_says_where_a_line_breaks() {
    let broken = |marks: &str| {
        let workbook = Workbook::parse("run while count <= 100 do total := total + count");
        let query = workbook.statements().next().unwrap();
        let mut outcome = query.ask(&imp_with(marks).unwrap(), "own", &Limits::default());
        lines(&outcome.derivation().unwrap().term(0, rich()), 32)
    };
    assert_eq!(broken("breaks after do"), "while count <= 100 do\n  total := total + count | {}\n");
    assert_eq!(broken("breaks before do"), "while count <= 100\ndo total := total + count | {}\n");
}

#[test]
fn a_hint_that_fits_nowhere_is_refused() {
    for (marks, message) in [
        ("breaks after od", "no `od` with a space and a part after it"),
        ("breaks before while", "no `while` with a space and a part before it"),
        ("breaks do", "expected `breaks before WORD`"),
    ] {
        assert!(imp_with(marks).err().unwrap().contains(message), "{marks}");
    }
}

#[test]
fn a_simple_notation_has_only_its_judgments_places() {
    let rules = "calculus own extends stlc\namend judgment infer\n  simply e : B";
    let error = Library::new().with_rules("own", "own.rules", rules).get("own").err().unwrap();
    assert!(error.to_string().contains("`infer` has no place named `B`"), "{error}");
}

#[test]
fn a_large_tree_and_a_run_in_text_have_names_and_fit() {
    let programs = std::fs::read_to_string(root().join("tests/legible/programs.derivo")).unwrap();
    for workbook in [programs, interpreter("")] {
        let out = derivo(&["run", "--tree", "-"], workbook).out;
        let is_tree = |row: &&str| row.contains('⊢') || row.contains('λ');
        for row in out.lines().filter(is_tree) {
            assert!(!row.contains('…') && row.width() <= 160, "{row}");
        }
    }
}

#[test]
fn the_path_to_a_cause_in_text_has_names_and_the_papers_rules() {
    let programs = std::fs::read_to_string(root().join("tests/legible/programs.derivo")).unwrap();
    let out = derivo(&["run", "-"], programs).out;
    for row in out.lines().filter(|row| row.contains(" needs  ") || row.contains(" goal   ")) {
        assert!(["...", " by ?", "Alg-"].iter().all(|it| !row.contains(it)), "{row}");
    }
    assert!(out.contains("Typ-Switch needs  Int * Int | Null"), "{out}");
    assert!(out.contains("\n    where "), "{out}");
}

#[test]
fn lines_fit_and_lose_nothing_at_any_width() {
    let mut outcome = ask("bowtie", &interpreter(r#"eval {text = "two  ❤️ words", run = four}"#));
    let mut style = rich();
    style.unfold = true;
    let text = outcome.derivation().unwrap().term(0, style);
    for width in (2..40).chain([60, 100]) {
        let lines = text.lines(width);
        assert!(lines.iter().all(|line| line.string.width() <= width), "at {width}");
        let joined: String = lines.iter().map(|line| line.string.as_str()).collect();
        assert_eq!(joined.replace(' ', ""), text.string.replace(' ', ""));
    }
}

#[test]
fn words_have_kinds() {
    let text =
        subject("app", r#"infer let r = {name = "x"} in if true then (r : {name: String}) else r"#);
    let words = |kind: Word| {
        let words = text.words.iter().filter(|(_, word)| *word == kind);
        words.map(|(range, _)| &text.string[range.clone()]).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        [Word::Keyword, Word::Label, Word::Type, Word::Literal].map(words),
        ["let in if then else", "name name", "String", "\"x\" true"]
    );
}

#[test]
fn latex_cites_each_part_with_its_conclusion_and_defines_each_name() {
    let latex = ask("bowtie", &interpreter(FOUR)).to_latex();
    assert!(latex.contains(r"\cited{\mathcal{D}_{1}}{\vdash") && !latex.contains(r"\ldots"));
    let names = (1..).take_while(|number| latex.contains(&format!("{{T_{{{number}}}}}"))).count();
    assert!(names > 1);
    for number in 1..=names {
        assert_eq!(latex.matches(&format!("}}{{{{T_{{{number}}}}}}}{{")).count(), 1, "T{number}");
    }
}

#[test]
fn latex_names_a_tree_of_thousands_of_nodes_and_keeps_each_formula_short() {
    let workbook =
        "def map = let rec map f:f l = match l with [] -> [] | x :: r -> f x :: map f:f r in map
def pad width:(w = 8) fill:(c = 1) s = if w < 1 then s else c
infer map f:(fun s -> pad width:2 s) [true; false]";
    let latex = ask("selective", workbook).to_latex();
    assert!(latex.contains(r"\definition{where}") && !latex.contains(r"\ldots"));
    let formulas = latex.split(r"\stacked{").skip(1);
    assert!(formulas.map(|it| it.matches(r"\columns{").count()).max() <= Some(12));
}

#[test]
fn where_an_answer_is_a_function_its_value_is_shown() {
    let values = |calculus: &str, query: &str| {
        let values = ask(calculus, query).values(Style::default());
        values.into_iter().map(|value| value.string).collect::<Vec<_>>()
    };
    assert_eq!(ask("bowtie", "eval {a = 1, b = true}").answers(Style::default()), ["<fun>"]);
    let record = "{a = 1, b = {c = true, d = succ}, e = 'x'}";
    assert_eq!(values("bowtie", &format!("eval {record}")), [record]);
    assert_eq!(values("app", "eval 1 ,, succ"), ["1 ,, succ"]);
    assert!(values("app", "eval succ 1").is_empty() && values("app", "infer succ").is_empty());
}
