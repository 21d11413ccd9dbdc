//! The case workbooks and the samples: their expectations, their trees, and the rules that they use.

use std::collections::{BTreeMap, HashSet};

use derivo_engine::{
    Basis, Charset, Derivation, Limits, NodeId, Outcome, Role, StatementKind, Status, Style,
    Verdict, View, Workbook,
};

use crate::support::{LIBRARY, each_case, files};

#[test]
fn every_expectation_is_met() {
    let mut unmet = Vec::new();
    each_case(|place, statement, outcome| {
        if outcome.error().is_some()
            || outcome.expectation().is_some_and(|expectation| !expectation.met)
        {
            unmet.push(format!(
                "{place}: {} {} {:?}",
                statement.summary(),
                outcome.verdict(),
                outcome.answers(Style::portable())
            ));
        }
    });
    assert!(unmet.is_empty(), "{}", unmet.join("\n"));
}

/// Every node under the roots and the first steps of the graph, each once.
fn nodes(derivation: &mut Derivation) -> Vec<NodeId> {
    let (mut pending, mut seen, mut nodes) =
        (derivation.roots(View::Paper), HashSet::new(), Vec::new());
    for from in 0..derivation.term_count().min(50) {
        pending.extend(
            derivation
                .successors(from)
                .into_iter()
                .filter_map(|to| derivation.step_between(from, to, View::Paper)),
        );
    }
    while let Some(node) = pending.pop() {
        if seen.insert(node) {
            pending.extend(derivation.premises(node));
            nodes.push(node);
        }
    }
    nodes
}

#[test]
fn what_holds_is_shown_under_the_papers_own_rules() {
    each_case(|place, _, outcome| {
        let Some(derivation) = outcome.derivation() else { return };
        for node in nodes(derivation) {
            let (info, conclusion) = (
                (derivation.info(node).status, derivation.info(node).basis),
                derivation.conclusion(node, Style::portable()),
            );
            match info {
                (Status::Holds, Basis::Rule(rule)) => {
                    let rule = derivation.calculus().listing(rule, Charset::Ascii);
                    assert_ne!(
                        rule.role,
                        Role::Algorithmic,
                        "{place}: the expansion of {} does not fit {conclusion}",
                        rule.name
                    );
                }
                (Status::Holds, basis) => assert!(
                    matches!(basis, Basis::Condition | Basis::Negation | Basis::Assumed),
                    "{place}: nothing derives {conclusion}"
                ),
                _ => {}
            }
        }
    });
}

#[test]
fn every_failure_has_a_sentence_in_the_rules_own_words() {
    each_case(|place, _, outcome| {
        if outcome.verdict() == Verdict::Fails {
            let why = outcome.why(Style::default()).unwrap();
            assert!(
                why.text.ends_with(['.', '?']) && !why.text.contains("o rule gives `"),
                "{place}: {}",
                why.text
            );
            assert!(!why.path.is_empty() || outcome.derivation().is_none(), "{place}: no path");
        }
    });
}

#[test]
fn every_rule_is_used_by_some_case() {
    let mut unused = BTreeMap::new();
    for calculus in LIBRARY.ids().map(|id| LIBRARY.get(id).unwrap()) {
        let rules =
            calculus.judgments(Charset::Ascii).into_iter().flat_map(|judgment| judgment.rules);
        let listings = rules
            .map(|rule| calculus.listing(rule, Charset::Ascii))
            .filter(|rule| rule.role != Role::Admissible);
        unused.extend(listings.map(|rule| (rule.written_at, rule.name)));
    }
    let mut note_use = |outcome: &mut Outcome| {
        // Some rules only ever serve an explanation.
        outcome.why(Style::default());
        outcome.ambiguity(Style::default());
        let Some(derivation) = outcome.derivation() else { return };
        // Others only serve to show a run.
        if derivation.term_count() > 0 {
            derivation.shown_term(0, Style::default(), false);
            derivation.shown_typing(0, Style::default(), false);
        }
        for rule in derivation.rules_used() {
            unused.remove(&derivation.calculus().listing(rule, Charset::Ascii).written_at);
        }
    };
    each_case(|_, _, outcome| note_use(outcome));
    refused_declarations().iter_mut().for_each(note_use);
    assert!(unused.is_empty(), "no case uses these rules: {unused:?}");
}

/// The outcomes of the queries in `tests/refused/`, once each error there has met its comment.
fn refused_declarations() -> Vec<Outcome> {
    let (mut outcomes, limits) = (Vec::new(), Limits::default());
    for path in files("tests/refused", "derivo") {
        let text = std::fs::read_to_string(&path).unwrap();
        let lines: Vec<&str> = text.lines().collect();
        for statement in Workbook::parse(&text).statements() {
            let calculus = statement.calculus(&LIBRARY).unwrap_or_default();
            if statement.kind() == StatementKind::Query {
                outcomes.push(statement.ask(&LIBRARY, calculus, &limits));
            } else if statement.kind() != StatementKind::Calculus {
                let error = statement.check(&LIBRARY, calculus, &limits).err();
                let comment = lines[statement.line() - 2].strip_prefix("-- ");
                assert_eq!(error.as_ref().map(|error| error.message.as_str()), comment);
            }
        }
    }
    outcomes
}

#[test]
fn a_declaration_that_the_rules_refuse_is_an_error_with_a_derivation() {
    let outcomes = refused_declarations();
    assert!(outcomes.len() > 1 && outcomes.iter().all(|it| it.verdict() == Verdict::Holds));
}
