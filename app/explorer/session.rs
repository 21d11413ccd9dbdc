//! One query's outcome, and the state of each view of it.

use derivo_engine::{Limits, NodeId, Outcome, Repair, Verdict, Why, Workbook};

use super::jobs::{Answer, Job, JobId, Jobs, Report, Request};
use super::views::{
    CompareView, Context, GraphView, Preferences, ProveView, RulesView, StepsView, TreeView, View,
    ViewKind, WhyView,
};

/// The selected query, or a node of its tree, as a `prove` statement that the workbook does not
/// have until a step is made.
struct Exercise {
    node: Option<NodeId>,
    outcome: Outcome,
    why: Option<Why>,
}

pub struct Session {
    pub answer: Answer,
    request: Request,
    tree: TreeView,
    why: WhyView,
    steps: StepsView,
    graph: GraphView,
    compare: CompareView,
    rules: RulesView,
    prove: ProveView,
    exercise: Option<Exercise>,
    /// The jobs for this session's views: each view that has asked for one, and those still running.
    prepared: Vec<ViewKind>,
    running: Vec<Job>,
}

impl Session {
    /// If `previous` was of the same query and calculus, as after a reload, its place is kept.
    pub fn new(answer: Answer, request: Request, mut previous: Option<Self>) -> Self {
        let prove = previous.as_mut().map(|it| std::mem::take(&mut it.prove)).unwrap_or_default();
        let (prove, exercise) = (prove.anew(&request.statement), None);
        let is_same = |previous: &Self| {
            previous.request.calculus == request.calculus
                && previous.request.statement.summary() == request.statement.summary()
        };
        let (tree, rules) = previous
            .filter(is_same)
            .map(|previous| (previous.tree.anew(), previous.rules.anew()))
            .unwrap_or_default();
        let (why, steps, graph, compare, prepared, running) = Default::default();
        Self {
            answer,
            request,
            tree,
            why,
            steps,
            graph,
            compare,
            rules,
            prove,
            exercise,
            prepared,
            running,
        }
    }

    pub fn verdict(&self) -> Verdict {
        self.answer.outcome.verdict()
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        !self.running.is_empty()
    }

    /// Starts the work that a view needs, the first time that it is shown.
    pub fn prepare(&mut self, view: ViewKind, jobs: &mut Jobs) {
        if view == ViewKind::Prove {
            self.set_exercise(&jobs.quick_limits());
        }
        if !self.prepared.contains(&view) {
            self.prepared.push(view);
            self.running.extend(match view {
                ViewKind::Why
                    if matches!(self.verdict(), Verdict::Fails | Verdict::Unsupported) =>
                {
                    Some(jobs.evidence(self.request.clone()))
                }
                ViewKind::Compare => Some(jobs.variants(self.request.clone())),
                _ => None,
            });
        }
    }

    pub fn is_proof(&self) -> bool {
        self.request.statement.is_proof(&self.request.library, &self.request.calculus)
    }

    /// An exercise searches nothing, so it needs no job.
    fn set_exercise(&mut self, limits: &Limits) {
        let node = self.tree.chosen_node();
        if self.exercise.as_ref().is_some_and(|exercise| exercise.node == node) || self.is_proof() {
            return;
        }
        let Request { statement, library, calculus, style } = &self.request;
        let of_node = node.zip(self.answer.outcome.derivation()).and_then(|(node, derivation)| {
            let around = |proof| format!("{}\n  {proof}", statement.summary());
            derivation.query(node).or_else(|| derivation.proof_around(node).map(around))
        });
        let (workbook, query) =
            (statement.workbook(), of_node.unwrap_or_else(|| statement.summary()));
        let text = format!("{}\nprove {query}", &workbook.text()[..statement.span().end]);
        let Some(exercise) = Workbook::parse(&text).statements().next_back() else { return };
        let mut outcome = exercise.ask(library, calculus, limits);
        self.exercise = Some(Exercise { node, why: outcome.why(*style), outcome });
        self.prove = ProveView::default();
    }

    /// Says whether there was a job to cancel.
    pub fn cancel(&self) -> bool {
        self.running.iter().filter(|job| job.cancel()).count() > 0
    }

    pub fn report(&mut self, id: JobId, report: Report) {
        match report {
            _ if self.running.iter().all(|job| job.id != id) => {}
            Report::Ambiguities(ambiguities) => self.why.set_ambiguities(ambiguities),
            Report::Repairs(repairs) => self.why.set_repairs(repairs),
            Report::Survey(survey) => self.why.set_survey(survey),
            Report::Variant(variant) => self.compare.add(*variant),
            Report::Answer(answer) => self.compare.set_beside(answer.outcome),
            Report::Done => self.running.retain(|job| job.id != id),
            Report::Mark(..) | Report::Notice(_) => {}
        }
    }

    pub fn in_view<T>(
        &mut self,
        kind: ViewKind,
        preferences: &mut Preferences,
        work: impl FnOnce(&mut dyn View, &mut Context) -> T,
    ) -> T {
        let (selected, is_working) = (self.tree.chosen_node(), !self.running.is_empty());
        let view: &mut dyn View = match kind {
            ViewKind::Tree => &mut self.tree,
            ViewKind::Why => &mut self.why,
            ViewKind::Steps => &mut self.steps,
            ViewKind::Graph => &mut self.graph,
            ViewKind::Compare => &mut self.compare,
            ViewKind::Rules => &mut self.rules,
            ViewKind::Prove => &mut self.prove,
        };
        let Answer { outcome, why, chain, .. } = &mut self.answer;
        let (outcome, why) = match self.exercise.as_mut().filter(|_| kind == ViewKind::Prove) {
            Some(exercise) => (&mut exercise.outcome, &mut exercise.why),
            None => (outcome, why),
        };
        work(
            view,
            &mut Context {
                outcome,
                why: why.as_ref(),
                chain: chain.as_ref(),
                library: &self.request.library,
                preferences,
                selected,
                is_working,
            },
        )
    }

    /// If no job has sent them yet, they are sought here, within limits that do not hold up a key.
    pub fn repairs(&mut self, jobs: &Jobs) -> &[Repair] {
        if self.why.repairs().is_none() {
            let mut outcome = self.request.ask(&jobs.quick_limits());
            self.why.set_repairs(outcome.repairs(self.request.style));
        }
        self.why.repairs().unwrap_or_default()
    }

    pub fn is_side_by_side(&self) -> bool {
        self.compare.is_side_by_side()
    }

    pub fn set_beside(&mut self, calculus: String, jobs: &mut Jobs) {
        let statement = self.request.statement.without_expectation();
        self.running.push(jobs.answer_beside(Request {
            calculus,
            statement,
            ..self.request.clone()
        }));
    }

    pub fn open_in_tree(&mut self, node: NodeId, name: String, from: ViewKind) {
        self.tree.push_root(node, name, Some(from));
    }

    /// Says whether there is a cause in the tree to select.
    pub fn select_cause(&mut self, preferences: &mut Preferences) -> bool {
        let path = self
            .answer
            .outcome
            .derivation()
            .map(|derivation| derivation.path_to_cause(preferences.rules()))
            .unwrap_or_default();
        let has_cause = !path.is_empty();
        self.tree.reveal_from_top(path);
        has_cause
    }

    /// After a change to how formulas are printed.
    pub fn restyle(&mut self, preferences: &Preferences) {
        self.answer.why = self.answer.outcome.why(preferences.style());
        self.why.invalidate();
    }
}
