//! One scene of a run: a term, the branches that its step tests, and what it becomes.

use derivo_engine::Scene;

use super::branches::Table;
use super::terms::{MARGIN, context_remark};
use super::{Easel, Slide, sentence};
use crate::explorer::line::Line;
use crate::explorer::theme::Ink;

/// A caption's terms get this many columns each.
const TERM_IN_CAPTION: usize = 44;

/// A scene, with its branches ready to be played.
pub struct Staged {
    pub scene: Scene,
    pub table: Table,
}

impl Staged {
    pub fn new(mut scene: Scene) -> Self {
        Self { table: Table::new(std::mem::take(&mut scene.choices)), scene }
    }

    /// What the scene ends in, unless a fork shows its ways there.
    pub(super) fn result(&self, easel: &mut Easel) -> Vec<Line> {
        let after = easel.fitted(|it, style| it.scene_term(&self.scene, true, style));
        let typing = easel.derivation.scene_typing(&self.scene, true, easel.type_style());
        easel.term(Line::new("  →", Ink::Focus), &after, &typing)
    }

    /// `result` is shown at the last beat. Until then its rows are blank, so that nothing moves.
    pub(super) fn slide(
        &self,
        easel: &mut Easel,
        margin: Line,
        beat: usize,
        result: Vec<Line>,
    ) -> Slide {
        let (scene, is_over) = (&self.scene, beat >= self.table.last_beat());
        let before = easel.fitted(|it, style| it.scene_term(scene, false, style));
        let typing = easel.derivation.scene_typing(scene, false, easel.type_style());
        let mut picture = easel.term(margin, &before, &typing);
        let around = picture.len() + result.len();
        let drawn = easel.narrowed(MARGIN, |easel| self.table.draw(easel, beat, around));
        let mut focus = picture.len() + drawn.focus;
        let has_gap = !drawn.rows.is_empty() && !drawn.is_tight;
        picture.extend(drawn.rows.into_iter().map(|row| Line::indent(MARGIN).then(row)));
        picture.extend(has_gap.then(Line::default));
        if is_over {
            focus = picture.len();
        }
        picture.extend(result.into_iter().map(|row| if is_over { row } else { Line::default() }));
        picture.extend(context_remark(&before));
        let rule = scene.rule.map(|rule| easel.derivation.calculus().rule_name(rule).to_string());
        Slide {
            title: self.table.title().unwrap_or("Reduction").into(),
            rule: rule.unwrap_or_default(),
            caption: drawn.caption.unwrap_or_else(|| self.caption(easel)),
            has_hidden: before.has_hidden,
            picture,
            focus,
            node: drawn.node.or(Some(scene.node)),
            ..Slide::default()
        }
    }

    pub(super) fn caption(&self, easel: &mut Easel) -> String {
        let what = sentence(&easel.say(&self.scene.caption, TERM_IN_CAPTION));
        let places = match self.scene.places {
            0 | 1 => String::new(),
            places => format!("This step reduces in {places} places at once."),
        };
        let mut sentences = vec![places, what, self.table.summary(easel)];
        sentences.retain(|sentence| !sentence.is_empty());
        sentences.join(" ")
    }
}
