//! One object of the JSON: which calculus and query it is about, and whether its keys go together.

use super::decide::Decider;
use super::report::{Node, Report};
use super::{COST_OF_A_STEP, Checker, Finding, Place, Verification, Wrong};
use crate::Verdict;
use crate::error::Error;
use crate::library::Library;
use crate::limits::Limits;
use crate::rules::Calculus;
use crate::workbook::{FormulaReader, Statement, StatementKind, Unasked, Workbook};

impl Report {
    pub(super) fn check(
        &self,
        library: &Library,
        default: &str,
        limits: &Limits,
    ) -> Result<Verification, Error> {
        let (roots, nodes) = self.whole_tree()?;
        let mut verification = Verification {
            query: self.query.clone(),
            calculus: self.calculus.as_deref().unwrap_or(default).into(),
            rules: None,
            steps: 0,
            finding: self.unconfirmed(),
        };
        // The calculus may be what could not be read.
        let checked = if nodes.is_empty()
            && matches!(self.verdict(), Verdict::Limit | Verdict::Error)
        {
            self.check_summary(false).map(|()| self.unconfirmed())
        } else {
            let name = self.calculus_name(library, default)?;
            let calculus = library.get(name)?;
            verification.calculus = calculus.id().into();
            verification.rules = Library::is_path(name).then(|| name.into());
            match &self.calculus {
                Some(claimed) if claimed != calculus.id() && claimed != name => {
                    let reason = format!("{name} is the calculus {}, not {claimed}", calculus.id());
                    Err(Wrong(Place::Key("rules"), reason))
                }
                _ => self.check_in(&calculus, roots, library, limits, &mut verification.steps)?,
            }
        };
        verification.finding = checked.unwrap_or_else(|wrong| self.describe(nodes, wrong));
        Ok(verification)
    }

    fn whole_tree(&self) -> Result<(&[usize], &[Node]), Error> {
        let message = match (&self.roots, &self.nodes) {
            (None, _) | (_, None) => {
                "this has no `roots` and `nodes`; `derivo run --format json --tree` writes them"
                    .into()
            }
            _ if self.truncated => {
                "this derivation was cut off; export it with a larger --max-output".into()
            }
            (_, Some(nodes)) if nodes.iter().any(|node| node.stopped && node.holds()) => {
                "a node that holds was not unfolded; export it with a larger --max-steps".into()
            }
            (Some(roots), Some(nodes)) => match self.claimed_verdict() {
                Ok(_) => return Ok((roots, nodes)),
                Err(word) => format!("there is no verdict `{word}`"),
            },
        };
        Err(Error::unplaced(message))
    }

    pub(super) fn unconfirmed(&self) -> Finding {
        Finding::Unconfirmed { verdict: self.verdict().to_string() }
    }

    /// A calculus that the user has chosen takes the place of `rules`, if it has the right id.
    fn calculus_name<'a>(&'a self, library: &Library, default: &'a str) -> Result<&'a str, Error> {
        let chosen = library.get(default)?;
        let is_named = self.calculus.as_ref().is_none_or(|name| name == chosen.id());
        if is_named && (self.rules.is_none() || default != Library::DEFAULT) {
            return Ok(default);
        }
        Ok(self.rules.as_deref().or(self.calculus.as_deref()).unwrap_or(default))
    }

    /// `query` after the declarations.
    pub(super) fn statement(&self, query: &str) -> Result<Statement, Error> {
        let lines = self.declarations.iter().map(String::as_str).chain([query]);
        let lines: Vec<String> = lines.map(|line| line.trim().replace('\n', "\n ")).collect();
        let workbook = Workbook::parse(&lines.join("\n"));
        let is_query = |statement: &Statement| statement.kind() == StatementKind::Query;
        let mut statements = workbook.statements();
        let last = statements.next_back().filter(is_query);
        // A `query` that is only a comment would leave one of the declarations to be checked.
        let is_own = Workbook::parse(query.trim()).statements().next().is_some();
        last.filter(|_| is_own && !statements.any(|statement| is_query(&statement)))
            .ok_or_else(|| Error::unplaced("`query` is no query, or not the only one".into()))
    }

    /// The outer error is a query that cannot be checked at all.
    fn check_in(
        &self,
        calculus: &Calculus,
        roots: &[usize],
        library: &Library,
        limits: &Limits,
        steps: &mut usize,
    ) -> Result<Result<Finding, Wrong>, Error> {
        let nodes = self.nodes.as_deref().unwrap_or_default();
        let statement = self.statement(&self.query)?.without_expectation();
        let budget = limits.steps / COST_OF_A_STEP;
        let read = Decider::for_query(&statement, library, calculus, limits, budget);
        let checked = match (read, self.verdict()) {
            (Ok(_) | Err(Unasked::Unbound(_)), Verdict::Unsupported) => {
                let reason =
                    format!("its verdict is `unsupported`, but {} can ask it", calculus.id());
                Err(Wrong(Place::Query, reason))
            }
            (Err(Unasked::Lacks { .. }), Verdict::Unsupported) if nodes.is_empty() => {
                self.check_summary(false).map(|()| self.unconfirmed())
            }
            (Err(Unasked::Unbound(_)), Verdict::Fails) if nodes.is_empty() => {
                self.check_summary(false).map(|()| Finding::Refuted)
            }
            (Err(Unasked::Fault(fault) | Unasked::Unbound(fault)), _) => {
                let message = format!("the query cannot be read: {}", fault.message);
                return Err(Error::unplaced(message));
            }
            (Err(Unasked::Lacks { what, .. }), _) => {
                return Err(Error::unplaced(format!("{} has no {what}", calculus.id())));
            }
            (Ok((mut decider, mut question)), _) => {
                let mut checker = Checker {
                    calculus,
                    statement: &statement,
                    nodes,
                    table: decider.terms.store.read_table(&self.syntax),
                    reader: FormulaReader::new(&statement, &question, calculus, limits),
                    question: &mut question,
                    decider,
                    stated: Vec::new(),
                    proved: vec![Vec::new(); nodes.len()],
                };
                let checked = checker.check(self, roots, library, limits);
                *steps = checker.proved.iter().filter(|readings| !readings.is_empty()).count();
                checked
            }
        };
        Ok(checked.and_then(|finding| match &self.why {
            Some(why) => {
                why.check_variants(&statement, calculus, library, limits)?;
                self.check_repairs(calculus, library, limits).map(|()| finding)
            }
            None => Ok(finding),
        }))
    }

    /// Whether the keys beside the verdict go with it.
    pub(super) fn check_summary(&self, was_searched: bool) -> Result<(), Wrong> {
        let verdict = self.verdict();
        let has_answers = !self.listed_answers().is_empty() || self.answers_left_out > 0;
        let has_chain = self.chain.as_ref().is_some_and(|chain| chain.found);
        let has_witness = self.why.as_ref().is_some_and(|why| why.witness.is_some());
        let key = match verdict {
            Verdict::Holds if self.why.is_some() => "why",
            Verdict::Holds => return self.check_expected_verdict(),
            _ if has_answers => "answers",
            Verdict::Fails if has_chain => "chain",
            _ if !was_searched && has_chain => "chain",
            _ if !was_searched && self.graph.is_some() => "graph",
            _ if !was_searched && has_witness => "why.witness",
            _ => return self.check_expected_verdict(),
        };
        Err(Wrong(Place::Key(key), format!("its verdict is `{verdict}`, so it has none")))
    }

    fn describe(&self, nodes: &[Node], Wrong(place, reason): Wrong) -> Finding {
        let (place, text) = match place {
            Place::Query => ("the query".into(), Some(&self.query)),
            Place::Key(key) => (format!("`{key}`"), None),
            Place::Node(index) => (format!("node {index}"), Some(&nodes[index].conclusion)),
            Place::Answer(index) => (format!("answer {index}"), self.listed_answers().get(index)),
            Place::Term(index) => (
                format!("term {index} of the graph"),
                self.graph.as_ref().and_then(|graph| graph.terms.get(index)),
            ),
            Place::Reduction(index) => (format!("step {index} of the graph"), None),
            Place::Law(index) => (
                format!("step {index} of the chain"),
                self.chain.as_ref().map(|chain| &chain.steps[index].after),
            ),
        };
        Finding::Wrong { place, text: text.cloned().unwrap_or_default(), reason }
    }
}
