//! Everything done for a query has a budget, and says what it left out. Work is counted, never timed.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use derivo_engine::{
    Basis, Charset, Limits, Monitor, Outcome, Statement, Status, Style, Verdict, View, Workbook,
};
use serde_json::{Value, json};

use crate::command_line::derivo;
use crate::support::LIBRARY;

const REJECTION: &str = r#"eval ((\(f: Bool -> Top): String & Bool. "q" ,, true)
    ,, (\(n: Int): Top & String & Int. () ,, "q" ,, n)) 3 : Top & String"#;
const FIBONACCI: &str =
    r"eval (fix (go: Int -> Int). \(n: Int). if n < 2 then n else go (n - 1) + go (n - 2)) 20";
const ENDLESS: &str = r"eval (fix f. \n. f (n + 1) : Int -> Int) 0";
const LEFT_OUT: &str = "left out at the limit on output";

fn statement(text: &str) -> Statement {
    Workbook::parse(text).statements().next_back().unwrap()
}

fn limits(change: impl FnOnce(&mut Limits)) -> Limits {
    let mut limits = Limits::default();
    change(&mut limits);
    limits
}

/// Limits whose monitor adds up the steps of every search that it is given to.
fn counted(mut limits: Limits) -> (Limits, impl Fn() -> u64) {
    let (total, last) = (Arc::new(AtomicU64::new(0)), AtomicU64::new(0));
    let sum = total.clone();
    limits.monitor = Monitor::observed(move |monitor| {
        let (now, before) = (monitor.steps(), last.swap(monitor.steps(), Ordering::Relaxed));
        sum.fetch_add(now.checked_sub(before).unwrap_or(now), Ordering::Relaxed);
    });
    (limits, move || total.load(Ordering::Relaxed))
}

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

fn parsed(outcome: &mut Outcome, with_tree: bool) -> Value {
    serde_json::from_str(&outcome.to_json(with_tree)).unwrap()
}

fn reason(outcome: &mut Outcome) -> String {
    outcome.why(Style::portable()).unwrap().text
}

#[test]
fn a_small_rejection_asks_its_variants_briefly_and_lists_the_undecided() {
    let (limits, steps) = counted(Limits::default());
    let mut outcome = statement(REJECTION).ask(&LIBRARY, "app-disjoint", &limits);
    let why = parsed(&mut outcome, true)["why"].take();
    assert!(why["accepted_by"].as_array().unwrap().contains(&json!("app")));
    assert_eq!(why["undecided"], json!(["dunfield"]));
    assert_eq!(outcome.survey(Charset::Ascii).undecided, ["dunfield"]);
    assert!(steps() < limits.steps / 10, "{}", steps());
}

#[test]
fn comparing_an_endless_query_takes_one_budget_and_a_part() {
    let (limits, steps) = counted(limits(|limits| limits.steps = 3_000_000));
    let query = statement(ENDLESS);
    let mut outcomes: Vec<Outcome> = query.compare(&LIBRARY, "union-merge", &limits).collect();
    assert!(outcomes.len() > 1);
    assert!(outcomes.iter().all(|outcome| outcome.verdict() == Verdict::Limit));
    assert!((limits.steps..2 * limits.steps).contains(&steps()), "{}", steps());
    for outcome in &mut outcomes {
        let is_own = outcome.calculus() == "union-merge";
        assert_eq!(reason(outcome).starts_with("Undecided within"), !is_own);
    }
}

#[test]
fn every_format_of_a_large_result_stops_at_the_limit_on_output_and_says_so() {
    let fields = |form: fn(usize) -> String| format!("{{{}}}", joined(300, ", ", form));
    let workbooks = [
        format!("calculus union-merge\n{FIBONACCI}"),
        format!("calculus union-merge\n{ENDLESS}"),
        "calculus selective\neval let rec f n = 1 + f (n + 1) in f 0".into(),
        format!("calculus app-disjoint\ninfer {} ,, {{l7 = 1}}", fields(|n| format!("l{n} = 0"))),
        format!("calculus bowtie\nwf {}", fields(|n| format!("l{n}: Int"))),
    ];
    let limits = ["--max-output", "200000", "--max-steps", "2000000"];
    for workbook in &workbooks {
        for format in ["text", "json", "latex", "dot"] {
            let command = [&["run", "-", "--tree", "--format", format], &limits[..]].concat();
            let out = derivo(&command, workbook).out;
            let notice = if format == "json" { r#""truncated":true"# } else { "is left out at" };
            assert!(out.contains(notice), "{format} of {workbook:.80}");
            assert!(out.len() < 600_000, "{} bytes: {format} of {workbook:.80}", out.len());
        }
    }
}

#[test]
fn eliding_counts_as_output() {
    let out = derivo(&["run", "-c", "union-merge", "--tree", "-e", FIBONACCI], "").out;
    assert!(out.contains("holds: 6765") && out.contains(LEFT_OUT));
    assert!(out.len() < Limits::default().output / 8, "{}", out.len());
}

#[test]
fn very_many_long_answers_are_counted_and_not_all_printed() {
    let choices = joined(8, " ,, ", |n| format!("({n} ,, {} : Int)", n + 1));
    let query = format!("eval {choices} ,, \"{}\"", "x".repeat(20_000));
    let limits = limits(|limits| limits.output = 1000);
    let mut outcome = statement(&query).ask(&LIBRARY, "app", &limits);
    let report = parsed(&mut outcome, false);
    let (shown, left_out) = (report["answers"].as_array().unwrap(), &report["answers_left_out"]);
    assert!(shown.len() < 100);
    assert_eq!(shown.len() as u64 + left_out.as_u64().unwrap(), 256);
    assert_eq!(outcome.answers(Style::portable()).len(), 256);
    let out = derivo(&["run", "-", "--max-output", "1000"], &query).out;
    assert!(out.contains(&format!(" or {left_out} more, {LEFT_OUT}")));
}

/// Every node that the roots lead to, with what it rests on.
fn nodes(outcome: &mut Outcome) -> Vec<(Status, Basis)> {
    let Some(derivation) = outcome.derivation() else { return Vec::new() };
    let (mut pending, mut seen) = (derivation.roots(View::Paper), std::collections::HashSet::new());
    let mut nodes = Vec::new();
    while let Some(node) = pending.pop() {
        if seen.insert(node) {
            nodes.push((derivation.status(node), derivation.info(node).basis));
            pending.extend(derivation.premises(node));
        }
    }
    nodes
}

#[test]
fn wherever_a_search_is_stopped_no_goal_that_holds_is_shown_as_failed() {
    let fields = |order: fn(usize) -> usize| joined(40, ", ", |n| format!("l{}: Int", order(n)));
    let query = format!("sub {{{}}} <: {{{}}}", fields(|n| n), fields(|n| 39 - n));
    let mut stopped = 0;
    for steps in (0..).step_by(400) {
        let limits = limits(|limits| limits.steps = steps);
        let mut outcome = statement(&query).ask(&LIBRARY, "app", &limits);
        if outcome.verdict() == Verdict::Holds {
            assert!(nodes(&mut outcome).iter().all(|(_, basis)| *basis != Basis::Unexplored));
            break;
        }
        let nodes = nodes(&mut outcome);
        assert_eq!(outcome.verdict(), Verdict::Limit);
        assert!(nodes.iter().all(|(status, _)| *status != Status::Fails), "at {steps} steps");
        stopped += usize::from(!nodes.is_empty());
    }
    assert!(stopped > 1);
}

#[test]
fn a_node_that_there_are_no_steps_to_unfold_says_so_and_keeps_its_status() {
    // The first step holds, and the term that it gives is stuck.
    let limits = Limits::default();
    let mut outcome = statement("run (1 + 1) true").ask(&LIBRARY, "union-merge", &limits);
    assert_eq!(outcome.verdict(), Verdict::Fails);
    let derivation = outcome.derivation().unwrap();
    let step = derivation.step_between(0, 1, View::Paper).unwrap();
    // Cancelling takes the rest of the allowance away, at a moment that the test can choose.
    let (nodes, is_incomplete) = derivation.within(usize::MAX, |derivation| {
        limits.monitor.cancel();
        let stuck = *derivation.roots(View::Paper).last().unwrap();
        [step, stuck].map(|node| (derivation.status(node), derivation.info(node).basis))
    });
    assert_eq!(nodes, [(Status::Holds, Basis::Unexplored), (Status::Fails, Basis::Unexplored)]);
    assert!(is_incomplete);
    assert!(reason(&mut outcome).contains("the explanation stops at"));
    assert_eq!(parsed(&mut outcome, true)["truncated"], true);
}

#[test]
fn answers_that_cannot_be_compared_in_the_steps_are_a_limit_and_no_difference() {
    // A function type for each number, by its binary digits.
    let part = |n: usize| joined(11, " -> ", |bit| ["Int", "Bool"][n >> bit & 1].into());
    let union =
        |order: fn(usize) -> usize| joined(2000, " | ", |n| format!("({})", part(order(n))));
    let query =
        statement(&format!("assume x: {}\ninfer x ==> {}", union(|n| n), union(|n| 1999 - n)));
    let small = limits(|limits| (limits.steps, limits.output) = (2_000_000, 0));
    let verdict = |query: &Statement| query.ask(&LIBRARY, "union", &small).verdict();
    assert_eq!(verdict(&query.without_expectation()), Verdict::Holds);
    assert_eq!(verdict(&query), Verdict::Limit);
    assert!(query.ask(&LIBRARY, "union", &Limits::default()).expectation().unwrap().met);
}

#[test]
fn a_huge_statement_is_refused_unread_and_what_it_expects_still_counts() {
    let query = format!("infer succ{} ==> holds", " 1".repeat(2_100_000));
    let mut outcome = statement(&query).ask(&LIBRARY, "app", &Limits::default());
    assert_eq!(outcome.verdict(), Verdict::Limit);
    assert!(reason(&mut outcome).contains("2000000 tokens"));
    assert!(!outcome.expectation().unwrap().met);
}

#[test]
fn reading_takes_steps_in_proportion_to_the_text() {
    let cases =
        |case: fn(usize) -> String| format!("infer switch 1 {{ {} }}", joined(19_990, ", ", case));
    let uses = joined(500, " ,, ", |_| "big".into());
    let big = joined(5000, " ,, ", |n| n.to_string());
    for (calculus, text, verdict) in [
        ("union", cases(|n| format!("(x: Int) => {n}")), Verdict::Limit),
        ("bowtie", cases(|n| format!("(x: {{l{n}: Int}}) => {n}")), Verdict::Fails),
        ("app", format!("infer succ{}", " 1".repeat(100_000)), Verdict::Limit),
        ("selective", format!("infer f{}", " 1".repeat(100_000)), Verdict::Limit),
        ("app", format!("def big = {big}\ncalculus app\ninfer {uses}"), Verdict::Holds),
    ] {
        let (limits, steps) = counted(Limits::default());
        let mut outcome = statement(&text).ask(&LIBRARY, calculus, &limits);
        assert_eq!(outcome.verdict(), verdict, "{text:.60}");
        assert!(steps() < 20 * text.len() as u64, "{} steps: {text:.60}", steps());
        outcome.why(Style::portable());
        assert!(steps() < limits.steps / 4, "{} steps: {text:.60}", steps());
    }
}

#[test]
fn reading_can_be_cancelled() {
    let mut limits = Limits::default();
    limits.monitor = Monitor::observed(|monitor| {
        if monitor.steps() > 0 {
            monitor.cancel();
        }
    });
    let mut outcome = statement("infer 1 ,, 2 ==> holds").ask(&LIBRARY, "app", &limits);
    assert_eq!(reason(&mut outcome), "The search was cancelled.");
    assert!(outcome.derivation().is_none());
}

#[test]
fn a_spent_budget_is_no_mistake_in_a_declaration() {
    let ran = derivo(&["run", "-", "--max-steps", "1"], "def a = 1\ninfer a ==> limit");
    assert_eq!(ran.status, 0, "{}{}", ran.out, ran.err);
}
