//! Labelled programs: compiling keeps their values, and what is printed reads back.

use derivo_engine::{Charset, Limits, Style, Verdict, View, Workbook};
use proptest::prelude::*;

use crate::generate::seeded;
use crate::support::{LIBRARY, ask};

const LABELS: [&str; 4] = ["", "a:", "b:", "to:"];

#[derive(Clone)]
enum Type {
    Int,
    Tuple(Vec<Type>),
    Option(Box<Type>),
    List(Box<Type>),
    /// The parameters of a function that gives an int.
    Function(Vec<(&'static str, Type)>),
}

/// Writes well-typed programs whose value changes if any two arguments change places.
struct Writer {
    choices: std::vec::IntoIter<u8>,
    names: usize,
}

impl Writer {
    fn below(&mut self, bound: usize) -> usize {
        usize::from(self.choices.next().unwrap_or_default()) % bound
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("x{}", self.names)
    }

    fn ty(&mut self, depth: usize) -> Type {
        match if depth == 0 { 0 } else { self.below(8) } {
            0 | 1 => Type::Int,
            2 => Type::Tuple((0..2 + self.below(2)).map(|_| self.ty(depth - 1)).collect()),
            3 => Type::Option(Box::new(self.ty(depth - 1))),
            4 => Type::List(Box::new(self.ty(depth - 1))),
            _ => Type::Function(self.parameters(depth - 1)),
        }
    }

    fn parameters(&mut self, depth: usize) -> Vec<(&'static str, Type)> {
        (0..2 + self.below(2)).map(|_| (LABELS[self.below(4)], self.ty(depth))).collect()
    }

    /// The same parameters, with those of distinct labels in some other order.
    fn shuffled(&mut self, parameters: &[(&'static str, Type)]) -> Vec<(&'static str, Type)> {
        let mut shuffled = parameters.to_vec();
        for _ in 0..3 {
            let at = self.below(shuffled.len() - 1);
            if shuffled[at].0 != shuffled[at + 1].0 {
                shuffled.swap(at, at + 1);
            }
        }
        shuffled
    }

    /// An atom whose type, without its optional parameters, is similar to `ty`.
    fn term(&mut self, ty: &Type) -> String {
        let term = match ty {
            Type::Int => return (1 + self.below(9)).to_string(),
            Type::Tuple(parts) => {
                parts.iter().map(|part| self.term(part)).collect::<Vec<_>>().join(", ")
            }
            Type::Option(inner) => format!("Some {}", self.term(inner)),
            Type::List(inner) => format!("[{}; {}]", self.term(inner), self.term(inner)),
            Type::Function(parameters) => return format!("({})", self.function(parameters)),
        };
        match self.below(4) {
            0 => format!("(let v = ({term}) in v)"),
            1 => format!("(fst (({term}), 0))"),
            _ => format!("({term})"),
        }
    }

    fn function(&mut self, parameters: &[(&'static str, Type)]) -> String {
        let (mut written, mut uses) = (String::new(), Vec::new());
        for (label, ty) in self.shuffled(parameters) {
            let (optional, name) = (self.name(), self.name());
            if self.below(3) == 0 {
                written +=
                    &format!(" {}({optional} = {})", LABELS[1 + self.below(3)], self.below(9));
                uses.push(optional);
            }
            written += &format!(" {label}{name}");
            uses.push(self.observed(&name, &ty));
        }
        let body = weighted(uses);
        match self.below(4) {
            0 => format!("let rec r{written} = {body} in r"),
            1 => format!("(fun{written} k:k -> {body} + k) k:1"),
            _ => format!("fun{written} -> {body}"),
        }
    }

    /// An int that depends on every part of the variable `name`.
    fn observed(&mut self, name: &str, ty: &Type) -> String {
        let (first, second) = (self.name(), self.name());
        match ty {
            Type::Int => name.into(),
            Type::Tuple(parts) => {
                let names: Vec<String> = parts.iter().map(|_| self.name()).collect();
                let uses =
                    names.iter().zip(parts).map(|(name, part)| self.observed(name, part)).collect();
                format!("(let ({}) = {name} in {})", names.join(", "), weighted(uses))
            }
            Type::Option(inner) => {
                format!(
                    "(match {name} with None -> 0 | Some {first} -> {})",
                    self.observed(&first, inner)
                )
            }
            Type::List(inner) => format!(
                "(match {name} with [] -> 0 | _ :: {first} -> match {first} with [] -> 0 | {second} :: _ -> {})",
                self.observed(&second, inner)
            ),
            Type::Function(parameters) => {
                let mut call = name.to_string();
                for (label, ty) in self.shuffled(parameters) {
                    call = if self.below(3) == 0 { format!("({call})") } else { call };
                    call += &format!(" {label}{}", self.term(&ty));
                }
                format!("({call})")
            }
        }
    }

    /// A function is called twice through one variable, and is given an optional argument.
    fn program(&mut self) -> String {
        let ty = Type::Function(self.parameters(2));
        let (calls, function) =
            ([self.observed("f", &ty), self.observed("f", &ty)], self.term(&ty));
        format!(
            "let call n:(n = 1) with:(f = {function}) () = ({} * n, {}) in (call (), call () with:{} n:2)",
            calls[0],
            calls[1],
            self.term(&ty)
        )
    }
}

fn weighted(uses: Vec<String>) -> String {
    uses.iter()
        .zip([1, 3, 7, 13, 19, 29])
        .map(|(term, weight)| format!("{term} * {weight}"))
        .collect::<Vec<_>>()
        .join(" + ")
}

fn programs() -> impl Strategy<Value = String> {
    prop::collection::vec(any::<u8>(), 400)
        .prop_map(|choices| Writer { choices: choices.into_iter(), names: 0 }.program())
}

fn answer(query: &str, charset: Charset) -> String {
    let mut outcome = ask("selective", query);
    let answers = outcome.answers(Style::new(charset));
    assert_eq!(
        answers.len(),
        1,
        "{query}: {:?}",
        outcome.why(Style::default()).map(|why| why.text)
    );
    answers.concat()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_program_and_its_compiled_form_give_the_same_value(program in programs()) {
        let compiled = answer(&format!("compile {program}"), Charset::Ascii);
        prop_assert!(!compiled.replace("::", "").contains([':', '?']), "{compiled} has a label");
        let values = [&program, &compiled].map(|term| answer(&format!("eval {term}"), Charset::Ascii));
        prop_assert_eq!(&values[0], &values[1], "compiled to {}", compiled);
    }

    #[test]
    fn a_printed_step_reads_back(program in programs()) {
        for charset in [Charset::Ascii, Charset::Unicode] {
            let next = answer(&format!("step {program}"), charset);
            let outcome = ask("selective", &format!("step {program} ==> {next}"));
            prop_assert!(outcome.expectation().is_some_and(|expectation| expectation.met), "{next}");
        }
    }
}

#[test]
fn a_rejection_names_the_label_and_both_types() {
    let text = "def f base:b n = b + n\ninfer f 1 base:true";
    let why = ask("selective", text).why(Style::new(Charset::Ascii)).unwrap();
    assert_eq!(
        why.text,
        "The argument `base:true` has the type bool, where `f` needs int: int clashes with bool."
    );
    assert_eq!(&text[why.underlines[0].span.clone()], "true");
}

#[test]
fn a_mistake_in_a_definition_is_underlined_there() {
    let text = "def f x = x + \"s\"\ninfer f 1";
    let why = ask("selective", text).why(Style::default()).unwrap();
    assert_eq!(&text[why.underlines[0].span.clone()], "\"s\"");
}

#[test]
fn a_type_is_derived_by_the_rules_of_figure_1() {
    let mut outcome = ask("selective", "infer fun f -> f a:1");
    let derivation = outcome.derivation().unwrap();
    let root = derivation.roots(View::Paper)[0];
    let body = derivation.premises(root)[1];
    assert_eq!(
        derivation.conclusion(body, Style::portable()).string,
        "f : a:int -> 'a |- f a:1 : 'a"
    );
    let names: Vec<String> = derivation
        .bindings(body, Style::portable())
        .into_iter()
        .map(|(name, _)| name.string)
        .collect();
    assert_eq!(names, ["G", "M", "Ns", "C", "A", "B"]);
}

#[test]
fn a_closed_subterm_can_be_asked_alone() {
    let mut outcome = ask("selective", "infer (1, Some 2)");
    let derivation = outcome.derivation().unwrap();
    let root = derivation.roots(View::Paper)[0];
    let second = derivation.premises(root)[1];
    assert_eq!(derivation.query(second).as_deref(), Some("infer Some 2"));
}

#[test]
fn an_expected_type_may_differ_only_in_names_and_order() {
    for wrong in [
        "b:'x -> a:'x -> 'x",
        "a:'x -> b:'y -> 'y",
        "a:int -> b:'y -> int",
        "a:'x -> ?b:'y -> 'x",
        "'x",
    ] {
        let outcome = ask("selective", &format!("infer fun a:x b:y -> x ==> {wrong}"));
        assert!(!outcome.expectation().unwrap().met, "{wrong}");
    }
}

#[test]
fn bad_syntax_is_an_error_at_its_place() {
    let mistakes = [
        ("infer f ?a:1", "?"),
        ("infer 1 - * 1", "*"),
        ("infer 1 + match x with None -> 1 | [] -> 2", "match x with None -> 1 | [] -> 2"),
        ("infer let rec f x = 1 and f y = 2 in f", "f x = 1 and f y = 2"),
        ("infer [1, 2]", ","),
        ("unify a:int == int", "=="),
    ];
    for (text, place) in mistakes {
        let outcome = ask("selective", text);
        assert_eq!(outcome.error().map(|error| &text[error.span.clone()]), Some(place), "{text}");
    }
}

#[test]
fn no_calculus_answers_a_query_in_the_other_syntax() {
    for calculus in LIBRARY.ids() {
        let foreign = match calculus {
            "selective" => ["infer \\(x: Int). x", "eval 'c' ,, 1", "sub Int <: Top"],
            _ => ["infer fun ?a:x -> x", "eval [1; 2]", "unify 'a == 'b list"],
        };
        for text in foreign {
            assert!(
                matches!(ask(calculus, text).verdict(), Verdict::Error | Verdict::Unsupported),
                "{calculus}: {text}"
            );
        }
    }
}

#[test]
fn deep_terms_are_answered_or_stopped() {
    let mut limits = Limits::default();
    limits.nesting = 500;
    for (depth, verdict) in [(100, Verdict::Holds), (30_000, Verdict::Limit)] {
        let nested = |open: &str, inner: &str, close: &str| {
            [open.repeat(depth), inner.into(), close.repeat(depth)].concat()
        };
        let queries = [
            format!("infer {}", nested("(", "1", ")")),
            format!("infer {}", nested("fun x -> ", "x", "")),
            format!("infer fun {} -> 1", nested("", "", "x ")),
            format!("infer fun {} -> 1", nested("(", "x", ", _)")),
            format!("eval {}", nested("1 :: ", "[]", "")),
            format!("eval [{}]", nested("1; ", "1", "")),
            format!("compile {}", nested("", "1", " + 1")),
            format!("unify {} == 'a", nested("", "int", " list")),
        ];
        for query in queries {
            let outcome = Workbook::parse(&query).statements().next().unwrap().ask(
                &LIBRARY,
                "selective",
                &limits,
            );
            assert_eq!(outcome.verdict(), verdict, "{}", &query[..40]);
        }
    }
}
