//! LaTeX and DOT: users' text stays text, and any derivation stays within what the tools can set.

use derivo_engine::{LatexDocument, Limits, Workbook};

use crate::support::{LIBRARY, ask};

const AWKWARD: &str = r#"infer {my_label = "% & $ # _ \\ { \" < é 日 \\end{document}"}"#;

/// Checks what TeX needs of a body whatever its commands, and gives how deeply its groups nest.
fn depth_of_groups(latex: &str) -> usize {
    let body = latex.split_once("\\begin{document}").unwrap().1;
    assert!(body.is_ascii() && body.matches("\\end{document}").count() == 1, "{body}");
    let (mut depth, mut deepest, mut dollars, mut chars) = (0usize, 0, 0, body.chars());
    while let Some(c) = chars.next() {
        match c {
            '\\' => _ = chars.next(),
            '{' => depth += 1,
            '}' => depth = depth.checked_sub(1).unwrap(),
            '$' => dollars += 1,
            '%' | '&' | '#' | '"' => panic!("a bare {c} in {body}"),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    assert_eq!((depth, dollars % 2), (0, 0), "{body}");
    deepest
}

#[test]
fn latex_keeps_special_characters_as_text() {
    let latex = ask("app", AWKWARD).to_latex();
    depth_of_groups(&latex);
    for expected in
        [r"\% \& \texttt{\symbol{36}} \#", r"\'{e} \codepoint{65E5}", r"\inferrule*[right={T-Rcd}]"]
    {
        assert!(latex.contains(expected), "{expected} is not in {latex}");
    }
}

#[test]
fn latex_keeps_contexts_whole_and_tells_a_type_variable_from_a_character() {
    let latex = ask("app", r"infer \(first: Int -> Int) (second: Bool -> Bool) (third: Char). 'c'")
        .to_latex();
    assert!(
        !latex.contains(r"\ldots")
            && !latex.contains(r"\Gamma")
            && latex.contains(r"\symbol{13}}c"),
        "{latex}"
    );
    let latex = ask("selective", "infer fun from:x y -> x").to_latex();
    assert!(latex.contains(r"$\mathsf{from}{:}{}'a \to {}'b \to {}'a$"), "{latex}");
}

#[test]
fn several_outcomes_make_one_document() {
    let mut document = LatexDocument::default();
    for query in ["infer 1 ,, 2", "eval succ 1", "infer )%", "sub Int | Bool <: Int", "run 1 2"] {
        document.push(&mut ask("app-disjoint", query));
    }
    let latex = document.finish();
    depth_of_groups(&latex);
    assert_eq!(
        (latex.matches("\\documentclass").count(), latex.matches("\\subsection*").count()),
        (1, 5)
    );
    assert!(latex.contains("both sides have the type Int") && latex.contains("(stuck)"), "{latex}");
}

#[test]
fn a_deep_derivation_is_cut_into_parts_that_are_each_defined_once() {
    let latex =
        ask("app", &format!("infer {}1{}", "succ (".repeat(120), ")".repeat(120))).to_latex();
    assert!(depth_of_groups(&latex) < 25);
    let parts = latex.matches("\\derivation{\\mathcal{D}").count();
    assert!(parts > 8 && !latex.contains(&format!("{{D}}_{{{}}}", parts + 1)));
    assert!((1..=parts).all(|part| latex.matches(&format!("{{D}}_{{{part}}} \\;=")).count() == 1));
}

#[test]
fn exports_stop_at_the_limit_on_output() {
    let mut limits = Limits::default();
    limits.output = 4000;
    let workbook = Workbook::parse(&format!("eval {}1{}", "succ (".repeat(60), ")".repeat(60)));
    let mut outcome = workbook.statements().next().unwrap().ask(&LIBRARY, "app", &limits);
    for export in [outcome.to_latex(), outcome.to_dot()] {
        assert!(export.len() < 40_000 && export.contains("max-output"), "{}", export.len());
    }
}

#[test]
fn every_calculus_sets_its_rules() {
    for calculus in LIBRARY.ids().map(|id| LIBRARY.get(id).unwrap()) {
        let latex = calculus.to_latex();
        depth_of_groups(&latex);
        let judgments = calculus.judgments(Default::default());
        let rules: usize = judgments.iter().map(|judgment| judgment.rules.len()).sum();
        assert_eq!(
            latex.matches("\\inferrule*").count(),
            rules + calculus.laws(Default::default()).len()
        );
        assert!(
            !latex.contains("\\codepoint{"),
            "{} has a symbol with no command: {latex}",
            calculus.id()
        );
    }
}

#[test]
fn dot_draws_the_reduction_graph_or_else_the_derivation() {
    let graph = ask("app", "eval (1 ,, 2 : Int)").to_dot();
    assert_eq!(graph.matches("peripheries=2").count(), 2, "{graph}");
    assert!(graph.contains("t0 -> t1 [label=\" Step-Int-Ann\"]"), "{graph}");
    let tree = ask("app", AWKWARD).to_dot();
    assert!(
        tree.contains(r#"T-Const\n⊢ \"% &amp; $ # _ \\\\ { \\\" < é 日"#)
            && tree.contains("n0 -> n1;"),
        "{tree}"
    );
}
