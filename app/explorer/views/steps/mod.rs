//! The Steps view: a node played forward and back. Its judgment's declaration chooses the picture.

mod branches;
mod laws;
mod reduction;
mod rules;
mod script;
mod split;

use derivo_engine::{Derivation, NodeId, Style};

use super::figures::verdict_line;
use super::{Context, Effect, View, draw_page, scroll};
use crate::explorer::action::Action;
use crate::explorer::canvas::{Canvas, Viewport};
use crate::explorer::line::Line;
use crate::explorer::theme::Ink;
use reduction::Walk;
use script::Script;

/// What one step shows.
#[derive(Default)]
struct Slide {
    title: &'static str,
    caption: String,
    picture: Vec<Line>,
    /// The row of the picture to keep in sight.
    focus: usize,
    /// The derivation that Enter opens.
    node: Option<NodeId>,
}

/// What a picture is drawn with, and for.
struct Easel<'a> {
    derivation: &'a mut Derivation,
    style: Style,
    width: usize,
    /// How many rows a whole term may take.
    term_rows: usize,
}

enum Show {
    Script(Script),
    Walk(Walk),
}

#[derive(Default)]
pub struct StepsView {
    /// What is being played, and the choice in the tree and the rules that it was made for.
    show: Option<(Show, (Option<NodeId>, derivo_engine::View))>,
    viewport: Viewport,
}

impl StepsView {
    /// The node chosen in the tree; or else the query's reduction, its chain of laws, or its roots.
    fn show(&mut self, context: &mut Context) -> Option<&mut Show> {
        let wanted = (context.selected, context.preferences.rules());
        let derivation = context.outcome.derivation()?;
        if self.show.as_ref().is_none_or(|(_, made_for)| *made_for != wanted) {
            let show = match (wanted.0, context.chain) {
                (Some(node), _) => Show::Script(Script::of_nodes(vec![node])),
                (None, _) if derivation.term_count() > 0 => Show::Walk(Walk::new(wanted.1)),
                (None, Some(chain)) => Show::Script(Script::of_chain(chain)),
                (None, _) => Show::Script(Script::of_nodes(derivation.roots(wanted.1))),
            };
            self.show = Some((show, wanted));
        }
        self.show.as_mut().map(|(show, _)| show)
    }

    /// The slide, how far along it is, and whether it is the last.
    fn slide(
        &mut self,
        context: &mut Context,
        (width, height): (usize, usize),
    ) -> Option<(Slide, String, bool)> {
        let (show, style) = (self.show(context)?, context.preferences.style());
        let mut easel = Easel {
            derivation: context.outcome.derivation()?,
            style,
            width,
            term_rows: (height.saturating_sub(10) / 3).max(2),
        };
        match show {
            Show::Script(script) => Some((
                script.slide(&mut easel, context.chain)?,
                script.progress(),
                script.is_at_end(),
            )),
            Show::Walk(walk) => {
                Some((walk.slide(&mut easel), walk.progress(), walk.is_at_end(easel.derivation)))
            }
        }
    }
}

impl View for StepsView {
    fn draw(&mut self, mut canvas: Canvas, context: &mut Context) {
        let (width, height) = (canvas.width().saturating_sub(3), canvas.height());
        let Some((slide, progress, is_last)) = self.slide(context, (width, height)) else {
            return super::WhyView::default().draw(canvas, context);
        };
        let playing = if context.preferences.is_playing { "  ▶ playing" } else { "" };
        canvas.line(
            1,
            0,
            &Line::new(slide.title, Ink::Key)
                .and(format!("  {progress}"), Ink::Faint)
                .and(playing, Ink::Focus),
        );
        let mut caption = Line::prose(&slide.caption, Ink::Plain).wrapped_within(width, 0, 3);
        if is_last && context.selected.is_none() {
            caption.extend(verdict_line(context).wrapped_within(width, 2, 3));
        }
        let caption_top =
            height.saturating_sub(caption.len().max(if height > 14 { 3 } else { 1 }) + 1);
        canvas.divider(caption_top, Line::default());
        canvas.lines(1, caption_top + 1, &caption);
        let top = 1 + usize::from(caption_top > slide.picture.len() + 1);
        let focus = slide.focus.saturating_sub(1)..slide.focus + 3;
        draw_page(
            canvas.part(0, top, usize::MAX, caption_top.saturating_sub(top)),
            &mut self.viewport,
            &slide.picture,
            Some(focus),
        );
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
            (Action::Enter, "derivation"),
        ]
    }
}
