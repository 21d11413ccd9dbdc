//! The Steps view: a node played forward and back. Its judgment's declaration chooses the picture.

mod branches;
mod laws;
mod route;
mod rules;
mod scene;
mod script;
mod split;
mod terms;
mod walk;

use std::ops::Range;

use derivo_engine::{Branch, Derivation, Legend, NodeId, Style, Words};

use super::figures::{verdict_line, whole_terms};
use super::{Context, Effect, View, draw_page, scroll};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::formula::{formula_lines, legend_lines, whole_style};
use crate::explorer::line::{Line, counted};
use crate::explorer::theme::Ink;
pub(super) use route::{FURTHEST_SEEN, LOOKAHEAD};
use script::Script;
use walk::Walk;

/// The rows under the divider, in a pane that is tall enough.
const CAPTION_ROWS: usize = 3;

/// What one step shows.
#[derive(Default)]
struct Slide {
    title: String,
    /// The rule that does the work, for a picture that does not name it.
    rule: String,
    caption: String,
    picture: Vec<Line>,
    /// One row for each earlier step, the latest last. They fill what room the picture leaves.
    earlier: Vec<Line>,
    /// The row of the picture to keep in sight.
    focus: usize,
    /// The derivation that Enter opens.
    node: Option<NodeId>,
    /// How many routine steps were passed over, and whether a term has something left out.
    hidden_steps: usize,
    has_hidden: bool,
}

/// All that one screen of the view has.
struct Frame {
    heading: Line,
    page: Vec<Line>,
    /// The rows of the pane that the page has, and the rows of the page to keep in sight.
    rows: Range<usize>,
    focus: Range<usize>,
    caption: Vec<Line>,
}

/// What a picture is drawn with, and for.
struct Easel<'a> {
    derivation: &'a mut Derivation,
    style: Style,
    shows_all: bool,
    width: usize,
    height: usize,
    /// How many rows a whole term may take.
    term_rows: usize,
}

impl Easel<'_> {
    /// Each term in the words gets `width` columns.
    fn say(&mut self, words: &Words, width: usize) -> String {
        self.derivation.in_words(words, self.style.within(width), self.shows_all)
    }

    fn branch(&mut self, branch: &Branch, width: usize) -> (Line, Option<String>) {
        if !branch.called.is_empty() {
            return (Line::prose(&self.say(&branch.called, width), Ink::Plain), None);
        }
        let (text, origin) =
            self.derivation.shown_branch(branch, self.style.within(width), self.shows_all);
        (Line::formula(&text), origin)
    }

    fn narrowed<T>(&mut self, by: usize, draw: impl FnOnce(&mut Easel) -> T) -> T {
        draw(&mut Easel {
            derivation: self.derivation,
            width: self.width.saturating_sub(by),
            ..*self
        })
    }
}

/// The rows that a legend may have, even if the picture wants them all.
fn least_legend(height: usize) -> usize {
    height / 4
}

/// A clause as a sentence. Only a plain word takes a capital.
fn sentence(clause: &str) -> String {
    let is_plain = clause.split([' ', ':']).next().is_some_and(|word| {
        !word.is_empty() && word.chars().all(|letter| letter.is_ascii_lowercase())
    });
    if is_plain {
        format!("{}{}.", clause[..1].to_uppercase(), &clause[1..])
    } else {
        format!("{clause}.")
    }
}

enum Show {
    Script(Script),
    Walk(Walk),
}

#[derive(Default)]
pub struct StepsView {
    /// What is being played, and the choice in the tree and the rules that it was made for.
    show: Option<(Show, (Option<NodeId>, derivo_engine::View))>,
    legend: Legend,
    viewport: Viewport,
}

impl StepsView {
    /// The node chosen in the tree; or else the query's reduction, its chain of laws, or its roots.
    fn show(&mut self, context: &mut Context) -> Option<&mut Show> {
        let wanted = (context.selected, context.preferences.rules());
        let (derivation, shows_all) =
            (context.outcome.derivation()?, context.preferences.shows_routine);
        if self.show.as_ref().is_none_or(|(_, made_for)| *made_for != wanted) {
            let show = match (wanted.0, context.chain) {
                (Some(node), _) => Show::Script(Script::of_node(node, shows_all)),
                (None, _) if derivation.term_count() > 0 => {
                    Show::Walk(Walk::new(derivation, wanted.1, shows_all))
                }
                (None, Some(chain)) => Show::Script(Script::of_chain(chain)),
                (None, _) => Show::Script(Script::of_query(derivation, wanted.1, shows_all)),
            };
            self.show = Some((show, wanted));
        }
        let (show, _) = self.show.as_mut()?;
        match show {
            Show::Script(script) => script.show_all(derivation, shows_all),
            Show::Walk(walk) => walk.show_all(derivation, shows_all),
        }
        Some(show)
    }

    /// The slide, how far along it is, and whether it is the last.
    fn slide(
        &mut self,
        context: &mut Context,
        (width, height): (usize, usize),
    ) -> Option<(Slide, String, bool)> {
        self.show(context)?;
        let ((show, _), chain) = (self.show.as_mut()?, context.chain);
        let (style, shows_all) =
            (context.preferences.tree_style(), context.preferences.shows_routine);
        let term_rows = (height.saturating_sub(4) / 4).max(2);
        context.outcome.derivation()?.with_legend(&mut self.legend, |derivation| {
            let easel = &mut Easel { derivation, style, shows_all, width, height, term_rows };
            Some(match show {
                Show::Script(script) => {
                    (script.slide(easel, chain)?, script.progress(), script.is_at_end())
                }
                Show::Walk(walk) => (walk.slide(easel), walk.progress(), walk.is_at_end()),
            })
        })
    }

    /// The picture, under as many earlier steps as fit and over the legend of both and of the
    /// caption; and the row that the picture starts at.
    fn page(
        &mut self,
        context: &mut Context,
        slide: Slide,
        caption: &[Line],
        (width, height): (usize, usize),
    ) -> (Vec<Line>, usize) {
        let style = context.preferences.style();
        let Some(derivation) = context.outcome.derivation() else { return (slide.picture, 0) };
        let (free, mut earlier) = (height.saturating_sub(slide.picture.len()), &slide.earlier[..]);
        let spaced = |rows: usize| rows + usize::from(rows > 0);
        loop {
            let shown = [earlier, &slide.picture, caption].concat();
            let size = (width, free.max(least_legend(height)));
            let legend = legend_lines(derivation, &mut self.legend, &shown, style, size);
            let excess = (spaced(earlier.len()) + spaced(legend.len())).saturating_sub(free);
            if excess > 0 && !earlier.is_empty() {
                earlier = &earlier[excess.div_ceil(2).min(earlier.len())..];
                continue;
            }
            let gap = |rows: &[Line]| Vec::from_iter((!rows.is_empty()).then(Line::default));
            let above_legend = if excess > 0 { Vec::new() } else { gap(&legend) };
            let page = [earlier, &gap(earlier), &slide.picture, &above_legend, &legend].concat();
            return (page, spaced(earlier.len()));
        }
    }

    fn frame(&mut self, context: &mut Context, (width, height): (usize, usize)) -> Option<Frame> {
        let least_caption = if height > 14 { CAPTION_ROWS } else { 1 };
        let room = height.saturating_sub(least_caption + 2);
        let (slide, progress, is_last) = self.slide(context, (width, room))?;
        let heading = heading(&slide, &progress, context.preferences.is_playing, width);
        let mut caption = Line::prose(&slide.caption, Ink::Plain).wrapped_within(width, 0, 4);
        if is_last && context.selected.is_none() {
            caption.extend(verdict_line(context).wrapped_within(width, 2, 3));
        }
        let divider = height.saturating_sub(caption.len().max(least_caption) + 1);
        let has_gap = divider > slide.picture.len() + 3;
        let (room, focus) = (divider.saturating_sub(1 + usize::from(has_gap)), slide.focus);
        let (page, start) = self.page(context, slide, &caption, (width, room));
        // The legend may need the row under the heading.
        let top = 1 + usize::from(has_gap && page.len() <= room);
        let focus = (start + focus).saturating_sub(1)..start + focus + 3;
        Some(Frame { heading, page, rows: top..divider, focus, caption })
    }

    /// A frame whose new names are numbered with no gap.
    fn numbered_frame(&mut self, context: &mut Context, size: (usize, usize)) -> Option<Frame> {
        let frame = self.frame(context, size)?;
        let shown: Vec<String> = frame.page.iter().chain(&frame.caption).map(Line::text).collect();
        match context.outcome.derivation()?.renumber(&mut self.legend, &shown.join(" ")) {
            true => self.frame(context, size),
            false => Some(frame),
        }
    }
}

/// What the slide is, where it stands, and what is left out of it.
fn heading(slide: &Slide, progress: &str, is_playing: bool, width: usize) -> Line {
    let start = Line::new(&slide.title, Ink::Key)
        .and(format!("  {progress}"), Ink::Faint)
        .and(if slide.rule.is_empty() { "" } else { "  " }, Ink::Plain)
        .and(&slide.rule, Ink::Rule)
        .and(if is_playing { "  ▶ playing" } else { "" }, Ink::Focus);
    let steps = counted(slide.hidden_steps, "routine step");
    // The longest way of saying it that fits is used.
    let remarks = match (slide.hidden_steps, slide.has_hidden) {
        (0, false) => vec![],
        (0, true) => vec!["annotations hidden".into(), "abridged".into()],
        (count, false) => vec![format!("{steps} hidden"), format!("{count} hidden")],
        (count, true) => vec![
            format!("{steps} and annotations hidden"),
            format!("{steps} hidden"),
            format!("{count} hidden"),
        ],
    };
    match remarks.into_iter().find(|remark| start.width() + 2 + remark.len() <= width) {
        Some(remark) => start.padded(width - remark.len()).and(remark, Ink::Comment),
        None => start,
    }
}

impl View for StepsView {
    fn draw(&mut self, mut canvas: Canvas, context: &mut Context) {
        let size = (canvas.width().saturating_sub(3), canvas.height());
        let Some(Frame { heading, page, rows, focus, caption }) =
            self.numbered_frame(context, size)
        else {
            return super::WhyView::default().draw(canvas, context);
        };
        canvas.line(1, 0, &heading);
        canvas.divider(rows.end, Line::default());
        canvas.lines(1, rows.end + 1, &caption);
        let area = canvas.part(0, rows.start, usize::MAX, rows.len());
        draw_page(area, &mut self.viewport, &page, Some(focus));
    }

    fn act(&mut self, action: Action, context: &mut Context) -> Effect {
        match action {
            Action::Toggle => context.preferences.is_playing = !context.preferences.is_playing,
            Action::Enter => {
                let node = self
                    .slide(context, (80, 24))
                    .and_then(|(slide, progress, _)| slide.node.map(|node| (node, progress)));
                return node
                    .map_or(Effect::None, |(node, progress)| Effect::OpenInTree(node, progress));
            }
            Action::Left | Action::Right | Action::First | Action::Last => {
                self.viewport = Viewport::default()
            }
            _ => {}
        }
        let moved = match (self.show(context), context.outcome.derivation()) {
            (Some(Show::Script(script)), Some(derivation)) => script.act(action, derivation),
            (Some(Show::Walk(walk)), Some(derivation)) => {
                walk.act(action, derivation, &mut context.preferences.is_playing)
            }
            _ => false,
        };
        match action {
            _ if moved => {}
            Action::Right => return Effect::PastEnd,
            Action::Left => return Effect::BeforeStart,
            _ => scroll(&mut self.viewport, action),
        }
        Effect::None
    }

    fn hints(&self, context: &mut Context) -> Vec<(Action, &'static str)> {
        vec![
            (Action::Right, "step"),
            (Action::Toggle, if context.preferences.is_playing { "pause" } else { "play" }),
            (
                Action::Routine,
                if context.preferences.shows_routine { "hide routine" } else { "show all" },
            ),
            (Action::Enter, "derivation"),
        ]
    }

    fn whole(&mut self, context: &mut Context, width: usize) -> Option<Vec<Line>> {
        let style = whole_style(context.preferences.style());
        let node = self.slide(context, (80, 24))?.0.node;
        match (self.show(context)?, context.outcome.derivation()?) {
            (Show::Walk(walk), derivation) => {
                Some(whole_terms(derivation, &walk.terms(), style, width))
            }
            (_, derivation) => Some(formula_lines(&derivation.conclusion(node?, style), width)),
        }
    }

    fn copy(&mut self, context: &mut Context, room: usize) -> (&'static str, String) {
        let term = match self.show(context) {
            Some(Show::Walk(walk)) if !walk.is_at_end() => Some(walk.term()),
            _ => None,
        };
        match term.zip(context.outcome.derivation()) {
            Some((term, derivation)) => {
                ("This term", derivation.term(term, Style::portable()).string)
            }
            None => super::copied_answer(context, room),
        }
    }
}
