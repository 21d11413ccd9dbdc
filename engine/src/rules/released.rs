//! A stored variant was written against the names of the first release. Any rule, judgment or query
//! that its parent has gained since gives way to it.

use super::finish::check_proof;
use super::loader::Loader;
use super::{Calculus, Judgment, Kind, Origin, Rule};
use crate::term::Provenance;

/// A line for each built-in file of that release: its name, a colon, and what it declared. A
/// name after a minus is one that it removed, and no longer does.
const NAMES: &str = include_str!("../../calculi/released.txt");

fn declared_in(file: &str) -> Option<&'static str> {
    NAMES.lines().find_map(|line| line.strip_prefix(file)?.strip_prefix(':'))
}

impl Calculus {
    /// Whether this is the name of something built in, which a stored variant cannot have known.
    fn is_newer(&self, name: &str, origin: Origin) -> bool {
        let built_in = || self.files.iter().filter(|it| it.is_built_in).map(|it| it.name.as_str());
        let is_new_parent =
            |file: &str| self.ancestors.iter().any(|it| it == file) && declared_in(file).is_none();
        let names = || built_in().filter_map(declared_in).flat_map(str::split_whitespace);
        let was_there =
            names().any(|it| it == name) && !names().any(|it| it.strip_prefix('-') == Some(name));
        self.files.get(origin.file).is_some_and(|file| file.is_built_in)
            && !built_in().any(is_new_parent)
            && !was_there
    }

    pub(super) fn is_newer_judgment(&self, judgment: &Judgment) -> bool {
        self.is_newer(&judgment.name, judgment.origin)
    }
}

impl Loader<'_> {
    /// Frees `name` for a user's rule. A newer one that has it gets a prime.
    pub(super) fn make_way_for_rule(&mut self, name: &str) {
        let calculus = &self.calculus;
        if let Some(id) = calculus.rule_named(name)
            && self.provenance == Provenance::User
            && calculus.is_newer(name, calculus.rule(id).origin)
        {
            self.give_name(id.index(), &format!("{name}'"));
        }
    }

    /// Likewise for a judgment, which a newer query of its name would also hide. One that guards a
    /// metavariable is found by its name, and so must keep it.
    pub(super) fn make_way_for_judgment(&mut self, name: &str) {
        let calculus = &self.calculus;
        if self.provenance != Provenance::User || calculus.families.has_guard(name) {
            return;
        }
        let namesakes = calculus.judgment_ids().filter(|(_, it)| it.name == name);
        let newer = namesakes.filter(|(_, it)| calculus.is_newer_judgment(it));
        for id in newer.map(|(id, _)| id).collect::<Vec<_>>() {
            self.drop_queries(|query| query.judgment == id);
            let judgment = &mut self.calculus.judgments[id.index()];
            judgment.name.push('\'');
            judgment.internal = true;
        }
    }

    /// Drops each newer rule that rests on something which a user's file has removed.
    pub(super) fn drop_stranded_rules(&mut self) {
        let calculus = &self.calculus;
        if calculus.files.iter().all(|file| file.is_built_in) {
            return;
        }
        let is_stranded = |rule: &&Rule| {
            let asks_removed =
                rule.formulas().any(|it| calculus.judgment(it.judgment).kind == Kind::Removed);
            (asks_removed || rule.expands.iter().any(|proof| check_proof(calculus, proof).is_err()))
                && calculus.is_newer(&rule.name, rule.origin)
        };
        let names: Vec<String> =
            calculus.rules.iter().filter(is_stranded).map(|rule| rule.name.clone()).collect();
        if !names.is_empty() {
            self.drop_rules(|rule| names.contains(&rule.name));
            // Another may expand to one of these.
            self.drop_stranded_rules();
        }
    }
}
