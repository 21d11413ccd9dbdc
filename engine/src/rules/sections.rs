//! A calculus in the order that a reader wants it: the paper's figures, and then all the rest.

use rustc_hash::FxHashSet;

use super::{Calculus, JudgmentId, JudgmentListing, Role, Rule, RuleId};
use crate::syntax::Charset;

/// What the rules of a section have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SectionKind {
    /// They are the calculus itself, and cite no paper.
    Own,
    /// A paper has them in one figure, definition or section.
    Figure,
    /// They give the calculus what its paper lacks, such as `let` and arithmetic.
    Additions,
    /// They find the derivations that are shown under other rules.
    Search,
    /// No verdict rests on them. They serve explanations and tests.
    Helpers,
}

/// Rules that are listed together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Section {
    /// What they have in common.
    pub kind: SectionKind,
    /// A figure's source, or else a heading.
    pub title: String,
    /// What a figure defines, in a few words, if the calculus says.
    pub caption: String,
    /// Each with only its rules in this section. Those of a figure are in the paper's order.
    pub judgments: Vec<JudgmentListing>,
}

impl Section {
    /// Whether a reader of the paper can do without it.
    pub fn is_routine(&self) -> bool {
        !matches!(self.kind, SectionKind::Own | SectionKind::Figure)
    }

    /// Its rules, in the order that they are listed.
    pub fn rules(&self) -> impl Iterator<Item = RuleId> {
        self.judgments.iter().flat_map(|judgment| judgment.rules.iter().copied())
    }
}

/// Which judgments the answers to queries rest on.
struct Reach {
    /// Through the rules that are shown.
    shown: FxHashSet<JudgmentId>,
    /// Through algorithmic rules too.
    searched: FxHashSet<JudgmentId>,
}

impl Calculus {
    /// Every rule once. A calculus that follows a paper starts with the paper's figures, or with
    /// a user's own changes to them. Any other is listed as it is written.
    pub fn sections(&self, charset: Charset) -> Vec<Section> {
        let reach = self.reach();
        let written: Vec<(RuleId, &Rule)> =
            self.rule_ids().filter(|(_, rule)| rule.role != Role::Generated).collect();
        let kinds: Vec<SectionKind> = {
            let own_files_cite =
                written.iter().any(|(_, rule)| self.is_users(rule) && rule.source.is_some());
            written.iter().map(|(_, rule)| self.kind_of(rule, &reach, own_files_cite)).collect()
        };
        let of_kind = |kind: SectionKind| -> Vec<RuleId> {
            let rules = written.iter().zip(&kinds).filter(|(_, own)| **own == kind);
            rules.map(|((id, _), _)| *id).collect()
        };
        let plain = |kind: SectionKind, title: &str| {
            let mut judgments = Vec::new();
            let rules = of_kind(kind);
            for id in self.defined_judgments() {
                let is_its = |rule: &RuleId| self.rule(*rule).judgment() == id;
                let own: Vec<RuleId> = rules.iter().copied().filter(is_its).collect();
                let has_no_rule = written.iter().all(|(rule, _)| !is_its(rule));
                if !own.is_empty() || (has_no_rule && self.kind_without_rules(id) == kind) {
                    judgments.push(self.judgment_listing(id, own, charset));
                }
            }
            Section { kind, title: title.into(), caption: String::new(), judgments }
        };
        let mut sections = self.figures(of_kind(SectionKind::Figure), charset);
        // What a variant changes comes before what it inherits.
        let own_place = if self.parent().is_some() { 0 } else { sections.len() };
        sections.insert(own_place, plain(SectionKind::Own, &format!("The rules of {}", self.id)));
        let additions =
            if self.follows_paper() { "Additions to the paper" } else { "Routine rules" };
        sections.push(plain(SectionKind::Additions, additions));
        sections.push(plain(SectionKind::Search, "Rules for the search"));
        sections.push(plain(SectionKind::Helpers, "Helpers for explanations and tests"));
        sections.retain(|section| !section.judgments.is_empty());
        sections
    }

    fn is_users(&self, rule: &Rule) -> bool {
        !self.files[rule.origin.file].is_built_in
    }

    /// `own_files_cite` says whether the user tells the rules of a paper from their own.
    fn kind_of(&self, rule: &Rule, reach: &Reach, own_files_cite: bool) -> SectionKind {
        let (id, has_figures) = (rule.judgment(), self.follows_paper() || own_files_cite);
        let is_named = self.figures.iter().any(|figure| figure.position(&rule.name).is_some());
        if rule.source.is_some() && has_figures && (is_named || !self.gives_evidence(id)) {
            SectionKind::Figure
        } else if !reach.searched.contains(&id) {
            SectionKind::Helpers
        } else if rule.role == Role::Algorithmic || !reach.shown.contains(&id) {
            SectionKind::Search
        } else if self.is_users(rule) {
            let is_beside_paper = own_files_cite && !self.paper.is_empty();
            if is_beside_paper { SectionKind::Additions } else { SectionKind::Own }
        } else if self.follows_paper() || self.judgment(id).routine {
            SectionKind::Additions
        } else {
            SectionKind::Own
        }
    }

    fn kind_without_rules(&self, id: JudgmentId) -> SectionKind {
        let file = &self.files[self.judgment(id).origin.file];
        if file.is_built_in { SectionKind::Additions } else { SectionKind::Own }
    }

    /// The declared figures in their order, and then any other source by its numbers.
    fn figures(&self, mut rules: Vec<RuleId>, charset: Charset) -> Vec<Section> {
        let source = |rule: &RuleId| self.rule(*rule).source.as_deref().unwrap_or_default();
        let mut sections = Vec::new();
        let mut add = |title: &str, caption: &str, rules: &[RuleId]| {
            let (title, caption) = (title.into(), caption.into());
            let judgments = self.by_judgment(rules, charset);
            sections.push(Section { kind: SectionKind::Figure, title, caption, judgments });
        };
        for figure in &self.figures {
            let mut own: Vec<RuleId> =
                rules.extract_if(.., |rule| figure.covers(source(rule))).collect();
            own.sort_by_key(|rule| figure.position(self.rule_name(*rule)).unwrap_or(usize::MAX));
            add(&figure.source, &figure.caption, &own);
        }
        rules.sort_by_cached_key(|rule| (numbers_in(source(rule)), source(rule)));
        for own in rules.chunk_by(|a, b| source(a) == source(b)) {
            add(source(&own[0]), "", own);
        }
        sections
    }

    /// A judgment that is shown as another has its rules under that one, as the paper does.
    fn by_judgment(&self, rules: &[RuleId], charset: Charset) -> Vec<JudgmentListing> {
        let mut groups = Vec::<(JudgmentId, Vec<RuleId>)>::new();
        for rule in rules {
            let own = self.rule(*rule).judgment();
            let shown = self.judgment(own).shows.as_ref().map_or(own, |shows| shows.judgment);
            match groups.iter_mut().find(|(judgment, _)| *judgment == shown) {
                Some((_, group)) => group.push(*rule),
                None => groups.push((shown, vec![*rule])),
            }
        }
        groups.into_iter().map(|(id, rules)| self.judgment_listing(id, rules, charset)).collect()
    }

    fn gives_evidence(&self, id: JudgmentId) -> bool {
        self.judgments.iter().any(|judgment| {
            judgment.witness == Some(id)
                || judgment.ambiguity.as_ref().is_some_and(|(proposer, _)| *proposer == id)
        })
    }

    fn reach(&self) -> Reach {
        let mut roots = Vec::new();
        for query in &self.queries {
            // Any public judgment can be asked by its name, so that tells nothing of its use.
            let span = |id: JudgmentId| self.judgment(id).origin.span.range();
            if self.judgment_named(&query.keyword).is_none_or(|id| span(id) != span(query.judgment))
            {
                roots.push(query.judgment);
            }
            if let Some(reduction) = &query.reduction {
                let stages = [Some(reduction.step), Some(reduction.value), reduction.plain];
                roots.extend(stages.into_iter().flatten().map(|stage| stage.judgment));
            }
        }
        let is_asked_by_another = |id: JudgmentId| {
            let mut askers = self.rules.iter().filter(|rule| rule.role != Role::Generated);
            askers.any(|rule| rule.judgment() != id && rule.formulas().any(|it| it.judgment == id))
        };
        for id in self.defined_judgments().filter(|id| !self.gives_evidence(*id)) {
            let is_cited =
                self.rules.iter().any(|rule| rule.judgment() == id && rule.source.is_some());
            if is_cited || !(self.judgment(id).internal || is_asked_by_another(id)) {
                roots.push(id);
            }
        }
        Reach {
            shown: self.asked_from(&roots, |rule| rule.role != Role::Algorithmic),
            searched: self.asked_from(&roots, |_| true),
        }
    }

    /// `roots`, and all that they ask through the rules that `follows` accepts.
    fn asked_from(
        &self,
        roots: &[JudgmentId],
        follows: fn(&Rule) -> bool,
    ) -> FxHashSet<JudgmentId> {
        let (mut pending, mut reached) = (roots.to_vec(), FxHashSet::default());
        while let Some(id) = pending.pop() {
            if !reached.insert(id) {
                continue;
            }
            pending.extend(self.judgment(id).least_by);
            for rule in self.rules.iter().filter(|rule| rule.judgment() == id && follows(rule)) {
                for formula in rule.formulas() {
                    pending.push(formula.judgment);
                    let metas = formula.places.iter().flat_map(|place| self.store.metas(*place));
                    let guards = metas.filter_map(|meta| self.store.meta(meta)?.guard);
                    pending.extend(guards.filter_map(|guard| self.judgment_named(guard)));
                }
            }
        }
        reached
    }

    pub(super) fn defined_judgments(&self) -> impl Iterator<Item = JudgmentId> {
        self.judgment_ids().filter(|(_, judgment)| judgment.is_listed()).map(|(id, _)| id)
    }
}

/// The runs of digits in a source, by which `Fig. 3.9` comes before `Fig. 3.10`.
fn numbers_in(source: &str) -> Vec<u64> {
    source.split(|c: char| !c.is_ascii_digit()).filter_map(|run| run.parse().ok()).collect()
}
