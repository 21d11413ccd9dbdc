//! The case workbooks and the samples: their expectations, their trees, and the rules that they use.

use std::collections::{BTreeMap, HashSet};

use derivo_engine::{Basis, Charset, Derivation, NodeId, Role, Status, Style, Verdict, View};

use crate::support::{LIBRARY, each_case};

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
                    matches!(basis, Basis::Condition | Basis::Negation),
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
    each_case(|_, _, outcome| {
        // Some rules only ever serve an explanation.
        outcome.why(Style::default());
        outcome.ambiguity(Style::default());
        let Some(derivation) = outcome.derivation() else { return };
        for rule in derivation.rules_used() {
            unused.remove(&derivation.calculus().listing(rule, Charset::Ascii).written_at);
        }
    });
    assert!(unused.is_empty(), "no case uses these rules: {unused:?}");
}
