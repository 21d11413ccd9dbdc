//! The seven views. Each reads a query's outcome through the engine's public types alone.

mod compare;
mod figures;
mod graph;
mod prove;
mod remedy;
mod rules;
mod steps;
mod tree;
mod why;

use std::time::{Duration, Instant};

use derivo_engine::{Chain, Derivation, Library, NodeId, Outcome, Style, Why};
use ratatui::layout::Position;

use super::action::Action;
use super::canvas::{Canvas, Viewport};
use super::line::Line;
use crate::glyphs::Glyphs;
pub use compare::CompareView;
pub use figures::whole_verdict;
pub use graph::GraphView;
pub use prove::ProveView;
pub use remedy::mistake_lines;
pub use remedy::repair_lines;
pub use rules::RulesView;
pub use steps::StepsView;
pub use tree::TreeView;
pub use why::WhyView;

/// How long each step stays on the screen while Steps plays.
const STEP_TIME: Duration = Duration::from_millis(1300);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViewKind {
    Tree,
    Why,
    Steps,
    Graph,
    Compare,
    Rules,
    Prove,
}

impl ViewKind {
    pub const ALL: [Self; 7] =
        [Self::Tree, Self::Why, Self::Steps, Self::Graph, Self::Compare, Self::Rules, Self::Prove];

    pub fn name(self) -> &'static str {
        ["Tree", "Why", "Steps", "Graph", "Compare", "Rules", "Prove"][self as usize]
    }
}

/// The user's choices, which outlast any one query.
pub struct Preferences {
    pub glyphs: &'static Glyphs,
    /// Whether a tree is an outline, and not premises above the line.
    pub outline: bool,
    pub attempts: bool,
    pub unfolds: bool,
    pub shows_search: bool,
    /// Whether routine steps and premises, inserted annotations and helper rules are shown.
    pub shows_routine: bool,
    pub sought: String,
    pub is_playing: bool,
    last_step: Option<Instant>,
}

impl Preferences {
    pub fn new(glyphs: &'static Glyphs) -> Self {
        Self {
            glyphs,
            outline: false,
            attempts: false,
            unfolds: false,
            shows_search: false,
            shows_routine: false,
            sought: String::new(),
            is_playing: false,
            last_step: None,
        }
    }

    pub fn style(&self) -> Style {
        let mut style = Style::new(self.glyphs.charset).rich();
        style.unfold = self.unfolds;
        style
    }

    /// The style of a tree or a path, which is simple until the user asks for more of the search.
    pub fn tree_style(&self) -> Style {
        let mut style = self.style();
        style.simple = !(self.shows_routine || self.attempts || self.shows_search);
        style
    }

    pub fn rules(&self) -> derivo_engine::View {
        if self.shows_search { derivo_engine::View::Search } else { derivo_engine::View::Paper }
    }

    /// Whether it is time for the next step. The first comes at once.
    pub fn is_due(&mut self, now: Instant) -> bool {
        let is_due = self.is_playing && self.last_step.is_none_or(|last| now - last >= STEP_TIME);
        self.last_step =
            if is_due { Some(now) } else { self.last_step.filter(|_| self.is_playing) };
        is_due
    }
}

pub struct Context<'a> {
    pub outcome: &'a mut Outcome,
    pub why: Option<&'a Why>,
    pub chain: Option<&'a Chain>,
    pub library: &'a Library,
    pub preferences: &'a mut Preferences,
    /// The node that the user has chosen in the tree, if they have chosen one.
    pub selected: Option<NodeId>,
    /// Whether other calculi are still being asked.
    pub is_working: bool,
}

impl Context<'_> {
    /// The calculus that the one on the screen extends.
    fn parent(&self) -> Option<String> {
        self.library.get(self.outcome.calculus()).ok()?.parent().map(String::from)
    }

    fn parts(&mut self) -> Option<(&mut Derivation, &mut Preferences)> {
        Some((self.outcome.derivation()?, self.preferences))
    }
}

/// What a view asks of the explorer.
pub enum Effect {
    None,
    Notice(String),
    Show(ViewKind),
    /// Show a derivation in the Tree view, under this name.
    OpenInTree(NodeId, String),
    Cause,
    /// Ask the query in this calculus too, to set the two derivations side by side.
    SetBeside(String),
    /// Ask at the prompt for a text, and give it to [`View::answer`].
    AskFor(String),
    /// Give the proof on the screen this text.
    Revise(String),
    PastEnd,
    BeforeStart,
}

pub trait View {
    fn draw(&mut self, canvas: Canvas, context: &mut Context);

    fn act(&mut self, action: Action, context: &mut Context) -> Effect;

    /// The actions worth a place on the hint line, the most useful first.
    fn hints(&self, context: &mut Context) -> Vec<(Action, &'static str)>;

    fn click(&mut self, _at: Position, _context: &mut Context) {}

    /// The action of a button at this point, which takes the place of a click.
    fn action_at(&self, _at: Position) -> Option<Action> {
        None
    }

    /// Takes what it asked for at the prompt, or says what is wrong with that.
    fn answer(&mut self, _text: &str, _context: &mut Context) -> Result<Effect, String> {
        Ok(Effect::None)
    }

    /// What `o` opens: the selected formulas with nothing left out, in rows of `width` columns.
    /// Without this, it is the verdict.
    fn whole(&mut self, _context: &mut Context, _width: usize) -> Option<Vec<Line>> {
        None
    }

    /// What `y` copies, and a name for it. It need not be longer than `room`.
    fn copy(&mut self, context: &mut Context, room: usize) -> (&'static str, String) {
        copied_answer(context, room)
    }
}

fn copied_answer(context: &mut Context, room: usize) -> (&'static str, String) {
    ("The answer", super::export::whole_text(context.outcome, context.preferences.glyphs, room))
}

/// Moves through a page of text.
fn scroll(viewport: &mut Viewport, action: Action) {
    let page = viewport.page().cast_signed();
    match action {
        Action::Up => viewport.pan(0, -1),
        Action::Down => viewport.pan(0, 1),
        Action::Left => viewport.pan(-8, 0),
        Action::Right => viewport.pan(8, 0),
        Action::PageUp => viewport.pan(0, -page),
        Action::PageDown => viewport.pan(0, page),
        Action::First => viewport.pan(isize::MIN, isize::MIN),
        Action::Last => viewport.pan(0, isize::MAX),
        Action::Pan(columns, rows) => viewport.pan(columns, rows),
        _ => {}
    }
}

/// Draws a page of text with a margin, keeping the rows in `focus` in sight.
fn draw_page(
    canvas: Canvas,
    viewport: &mut Viewport,
    lines: &[Line],
    focus: Option<std::ops::Range<usize>>,
) {
    let size = (lines.iter().map(Line::width).max().unwrap_or_default() + 1, lines.len());
    viewport.settle(canvas.area, size, focus.map(|rows| ((0, rows.start), (0, rows.len()))));
    let mut canvas = canvas.scrolled(viewport.scroll);
    canvas.lines(1, 0, lines);
    canvas.overflow_marks(size);
}
