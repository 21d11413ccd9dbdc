//! A calculus's judgments and rules as text, for reading.

use serde::{Deserialize, Serialize};

use super::{Calculus, Judgment, JudgmentId, Message, Premise, Proof, Role, Rule, RuleId, Segment};
use crate::syntax::{Charset, Mark, Notation, Printer, Style, Text, visible};
use crate::term::{Id, op};

/// How a rule differs from the parent calculus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Change {
    /// The parent has the same rule.
    Inherited,
    /// The parent has no such rule, or there is no parent.
    Added,
    /// The parent has another rule of this name.
    Replaced,
}

/// A judgment, as `derivo rules` lists it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct JudgmentListing {
    /// The name that asks it.
    pub name: String,
    /// Its notation, with a metavariable in each place.
    pub notation: Text,
    /// What it means, in a few words.
    pub about: String,
    /// Whether a goal that is met again on its own path holds.
    pub is_coinductive: bool,
    /// The rules written for it, in the order that they are tried, or else those of one section.
    pub rules: Vec<RuleId>,
}

/// A rule as text. Each metavariable is marked with its number.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleListing {
    /// The paper's name for it, where the paper has one.
    pub name: String,
    /// The paper and figure, if it has them.
    pub source: Option<String>,
    /// Whether the calculus follows a paper that lacks this rule.
    pub is_addition: bool,
    /// The `.rules` file and the line that it is written at.
    pub written_at: (String, usize),
    /// Whether it is searched, shown, or both.
    pub role: Role,
    /// How it differs from the parent calculus.
    pub change: Change,
    /// The premises, in the order that they are tried.
    pub premises: Vec<Text>,
    /// Where the rule leans on its place in the order, a last premise that says so in words.
    pub proviso: Option<Text>,
    /// Once this many premises hold, no later rule is tried.
    pub commits_after: Option<usize>,
    /// The conclusion.
    pub conclusion: Text,
    /// For a rule that fails on purpose, a line that says so, with its message.
    pub refusal: Option<Text>,
    /// For an algorithmic rule, the paper's derivation that it stands for.
    pub expands: Option<String>,
}

impl Calculus {
    /// The judgments in the order of their declarations.
    pub fn judgments(&self, charset: Charset) -> Vec<JudgmentListing> {
        let listing = |id: JudgmentId| {
            let is_written =
                |(_, rule): &(RuleId, &Rule)| rule.judgment() == id && rule.role != Role::Generated;
            let rules = self.rule_ids().filter(is_written).map(|(rule, _)| rule).collect();
            self.judgment_listing(id, rules, charset)
        };
        self.defined_judgments().map(listing).collect()
    }

    pub(super) fn judgment_listing(
        &self,
        id: JudgmentId,
        rules: Vec<RuleId>,
        charset: Charset,
    ) -> JudgmentListing {
        let judgment = self.judgment(id);
        let places: Vec<Id> = judgment.places.iter().map(|place| place.meta).collect();
        let printer = Printer::new(&self.grammar, &self.store, Style::new(charset), &[]);
        JudgmentListing {
            name: judgment.name.clone(),
            notation: printer.formula("", judgment.notation(false), &places, &places),
            about: judgment.about.clone(),
            is_coinductive: judgment.coinductive,
            rules,
        }
    }

    /// The names of the parent's rules that this calculus drops.
    pub fn removed_rules(&self) -> &[String] {
        &self.removed
    }

    /// A rule's name.
    pub fn rule_name(&self, id: RuleId) -> &str {
        &self.rule(id).name
    }

    /// A rule as its paper prints it.
    pub fn listing(&self, id: RuleId, charset: Charset) -> RuleListing {
        self.listing_with(id, charset, |_| None)
    }

    /// For one of the search's own rules, the paper's rule that it stands in for: of those that it
    /// expands to, the first for the same construct, or else the outermost. Any other is itself.
    pub fn in_paper(&self, id: RuleId) -> RuleId {
        let mut cited = Vec::new();
        self.rule(id).expands.iter().for_each(|proof| self.cited(proof, &mut cited));
        let construct = |id: RuleId| {
            let formula = &self.rule(id).conclusion.formula;
            let subject = self.judgment(formula.judgment).subjects().next();
            subject.map(|place| self.store.op(formula.places[place])).filter(|it| *it != op::META)
        };
        let alike =
            cited.iter().find(|it| construct(id).is_some() && construct(**it) == construct(id));
        alike.or(cited.first()).copied().unwrap_or(id)
    }

    /// Adds the rules that a proof names, the outermost first.
    pub(crate) fn cited(&self, proof: &Proof, rules: &mut Vec<RuleId>) {
        if let Proof::Rule(name, children) = proof {
            rules.extend(self.rule_named(name));
            children.iter().for_each(|child| self.cited(child, rules));
        }
    }

    /// `other` gives the notation for a judgment that is not to have its usual one.
    pub(crate) fn listing_with(
        &self,
        id: RuleId,
        charset: Charset,
        other: impl Fn(&Judgment) -> Option<&Notation>,
    ) -> RuleListing {
        let (rule, mut store) = (self.rule(id), None);
        let marks = self.marks(rule);
        let mut print = |premise: &Premise| {
            if let Some(each) = &premise.each {
                let ((notation, patterns), style) =
                    (each.written(self), Style::new(charset).rich());
                let printer = Printer::new(&self.grammar, &self.store, style, &marks);
                return printer.formula("", &notation, &patterns, &patterns);
            }
            let mut formula = premise.formula.clone();
            if rule.expands.is_none() && self.judgment(formula.judgment).shows.is_some() {
                formula =
                    self.shown(&formula, Id::NONE, store.get_or_insert_with(|| self.store.clone()));
            }
            let judgment = self.judgment(formula.judgment);
            let brief = premise.brief || formula.places.contains(&Id::NONE);
            let printer = Printer::new(
                &self.grammar,
                store.as_ref().unwrap_or(&self.store),
                Style::new(charset).rich(),
                &marks,
            );
            printer.formula(
                if premise.negated { "not " } else { "" },
                other(judgment).filter(|_| !brief).unwrap_or_else(|| judgment.notation(brief)),
                &formula.places,
                &formula.places,
            )
        };
        let file = &self.files[rule.origin.file];
        RuleListing {
            name: rule.name.clone(),
            source: rule.source.clone(),
            is_addition: rule.source.is_none() && self.follows_paper(),
            refusal: rule.refusal.as_ref().map(|message| self.refusal_text(message)),
            written_at: (
                file.name.clone(),
                file.text[..rule.origin.span.start].bytes().filter(|byte| *byte == b'\n').count()
                    + 1,
            ),
            role: rule.role,
            change: rule.change,
            premises: rule.premises.iter().map(&mut print).collect(),
            proviso: self
                .proviso(id)
                .map(|words| Text { string: visible(&words).into(), ..Text::default() }),
            commits_after: rule.commits_after,
            conclusion: print(&rule.conclusion),
            expands: rule.expands.as_ref().map(proof_text),
        }
    }

    /// Whether it names a paper, or is a variant of a calculus that cites one.
    pub(super) fn follows_paper(&self) -> bool {
        let cites = || self.rules.iter().any(|rule| rule.source.is_some());
        !self.paper.is_empty() || (self.parent().is_some() && cites())
    }

    fn refusal_text(&self, message: &Message) -> Text {
        let words = message.0.iter().map(|segment| match segment {
            Segment::Text(text) => text.as_str(),
            Segment::Meta(meta) => self.store.text(*meta),
        });
        let string = format!("fails: {}", visible(&words.collect::<String>()));
        Text { string, ..Text::default() }
    }

    /// A rule's metavariables, numbered as they first appear in its conclusion and then its premises.
    pub(crate) fn marks(&self, rule: &Rule) -> Vec<(Id, Mark)> {
        let mut metas = Vec::new();
        let written = [&rule.conclusion].into_iter().chain(&rule.premises).flat_map(|premise| {
            let judgment = self.judgment(premise.formula.judgment);
            let implied = judgment.context().filter(|_| premise.brief);
            // A place that `shows` leaves out is not in the rule as it prints.
            let is_shown = move |place: usize| match judgment
                .shows
                .as_ref()
                .filter(|_| rule.expands.is_none())
            {
                Some(shows) if Some(place) != judgment.context() => shows
                    .places
                    .iter()
                    .any(|shown| self.store.metas(*shown).contains(&judgment.places[place].meta)),
                _ => true,
            };
            let places = premise.formula.places.iter().enumerate();
            places.filter(move |(place, _)| Some(*place) != implied && is_shown(*place))
        });
        let repeated = rule.premises.iter().filter_map(|premise| premise.each.as_ref());
        let patterns = written.map(|it| *it.1).chain(repeated.flat_map(|it| it.written(self).1));
        for meta in patterns.flat_map(|pattern| self.store.metas(pattern)) {
            if metas.iter().all(|(known, _)| *known != meta) {
                metas.push((meta, Mark::Binding(metas.len())));
            }
        }
        metas
    }

    /// A formula as the paper's judgment that its own is an algorithm for.
    pub(crate) fn shown(
        &self,
        formula: &super::Formula,
        context: Id,
        store: &mut crate::term::Store,
    ) -> super::Formula {
        let judgment = self.judgment(formula.judgment);
        let Some(shows) = &judgment.shows else { return formula.clone() };
        let bindings = super::Bindings(
            judgment
                .places
                .iter()
                .map(|place| place.meta)
                .zip(formula.places.iter().copied())
                .collect(),
        );
        let context = judgment.context().map_or(context, |place| formula.places[place]);
        let places = (0..self.judgment(shows.judgment).places.len()).map(|place| {
            match shows.places.get(place) {
                None | Some(&Id::NONE) => context,
                Some(pattern) => store.instantiate(*pattern, &bindings),
            }
        });
        super::Formula { judgment: shows.judgment, places: places.collect() }
    }
}

fn proof_text(proof: &Proof) -> String {
    match proof {
        Proof::Premise(index) => (index + 1).to_string(),
        Proof::Search => "_".into(),
        Proof::Rule(name, children) if children.is_empty() => name.clone(),
        Proof::Rule(name, children) => {
            format!("{name}({})", children.iter().map(proof_text).collect::<Vec<_>>().join(", "))
        }
    }
}
