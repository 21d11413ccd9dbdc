//! Asks a workbook's queries, and reads everything that comes of them.

use derivo_engine::{Library, Limits, StatementKind, Style, View, Workbook};

pub fn exercise(text: &str, library: &Library, calculus: &str) {
    let mut limits = Limits::default();
    (limits.steps, limits.depth, limits.nesting) = (60_000, 100, 200);
    for statement in Workbook::parse(text).statements().take(8) {
        let _ = (statement.summary(), statement.comments());
        if statement.kind() == StatementKind::Declaration {
            let _ = statement.check(library, calculus, &limits).map_err(|error| error.to_string());
        } else if statement.kind() == StatementKind::Query {
            let mut outcome = statement.ask(library, calculus, &limits);
            outcome.first_answers(4, Style::default());
            // An unsupported query's explanation would ask all the other calculi.
            if outcome.error().is_some() || outcome.derivation().is_some() {
                outcome.why(Style::default());
            }
            let Some(derivation) = outcome.derivation() else { continue };
            let mut nodes = derivation.roots(View::Paper);
            for index in 0..12 {
                let Some(node) = nodes.get(index).copied() else { break };
                let _ = (
                    derivation.marked_conclusion(node, None, Style::default().within(20)),
                    derivation.query(node),
                );
                nodes.extend(derivation.premises(node));
            }
        }
    }
}
