//! Reading the items `hint` and `note`.

use super::items::Phrase;
use super::loader::Loader;
use crate::error::Fault;
use crate::syntax::{Advice, Category, Level, Occasion, Step, TokenKind};
use crate::term::{Sort, sort};

const ANYTHING: &str = "...";

/// Matching tries every way to cut a text, so a pattern is kept short.
const MOST_STEPS: usize = 24;

impl Loader<'_> {
    /// `PATTERN "message"  MARKS`, where the message may start a second line.
    pub(super) fn advice(
        &mut self,
        keyword: Phrase,
        rest: Phrase,
        body: &[Phrase],
    ) -> Result<(), Fault> {
        let (pattern, said) = match body {
            [] => {
                let start = rest.text.find(" \"").unwrap_or(rest.text.len());
                (rest.slice(0, start), rest.slice(start, rest.text.len()))
            }
            [line] => (rest, *line),
            [_, more, ..] => return Err(more.fault("a message takes one line")),
        };
        let end = said.text.rfind('"').map_or(0, |quote| quote + 1);
        let message = self.string(said.slice(0, end).span())?;
        let is_note = keyword.text == "note";
        let mut occasion = if is_note { Occasion::Note } else { Occasion::Mistake };
        let (mut is_tight, mut context, mut wanting) = (false, None, None);
        let mut is_numbered = false;
        for mark in said.slice(end, said.text.len()).split(",") {
            match (mark.text, is_note) {
                ("tight", _) => is_tight = true,
                ("numbered", false) => is_numbered = true,
                ("if unbound", false) => occasion = Occasion::Unbound,
                ("as a statement", false) => occasion = Occasion::Statement,
                ("if it fails", true) => occasion = Occasion::Failure,
                (_, false) if mark.after("for").is_some() => {
                    context = Some(self.category_named(mark.word().1)?)
                }
                (_, false) if mark.after("wanting").is_some() => {
                    wanting = Some(mark.word().1.text.to_string())
                }
                (_, true) => return Err(mark.fault("expected `tight` or `if it fails`")),
                _ => {
                    return Err(mark
                        .fault("expected `tight`, `numbered`, `for SORT`, `wanting TOKEN`, `if unbound` or `as a statement`"));
                }
            }
        }
        let mut advice =
            Advice { occasion, context, wanting, steps: Vec::new(), blanks: Vec::new(), message };
        self.read_steps(pattern, is_tight, &mut advice)?;
        if !advice.steps.iter().any(|step| matches!(step, Step::Token { .. }))
            && occasion != Occasion::Unbound
        {
            return Err(pattern.fault("expected some words or symbols to look for"));
        } else if advice.steps.is_empty() || advice.steps.len() > MOST_STEPS {
            return Err(pattern.fault(format!("expected 1 to {MOST_STEPS} tokens to look for")));
        }
        if let Some(Step::Token { is_numbered: first, .. }) = advice.steps.first_mut() {
            *first = is_numbered;
        }
        if let Some(Step::Phrase(first, _)) = advice.steps.first() {
            advice.context = context.or(self.outer_category(*first));
        }
        self.calculus.grammar.add_advice(advice);
        Ok(())
    }

    /// Terms or types, if a phrase of this category is one.
    fn outer_category(&self, category: Category) -> Option<Category> {
        let (grammar, signature) = (&self.calculus.grammar, &self.calculus.store.signature);
        let is_outer = |outer: &Sort| signature.is_within(grammar.sort_of(category), *outer);
        [sort::TERM, sort::TYPE].into_iter().find(is_outer).map(|outer| grammar.category(outer))
    }

    fn read_steps(
        &self,
        pattern: Phrase,
        mut is_tight: bool,
        advice: &mut Advice,
    ) -> Result<(), Fault> {
        let (text, grammar) = (self.text(), &self.calculus.grammar);
        let mut taken = 0;
        for token in self.tokens(pattern.span())? {
            let family = self.calculus.families.family(&token.text);
            let step = if token.span.start < taken {
                continue;
            } else if text[token.span.start..].starts_with(ANYTHING) {
                taken = token.span.start + ANYTHING.len();
                advice.blanks.push((advice.steps.len(), format!("{{{ANYTHING}}}")));
                Step::Anything
            } else if let Some(family) = family.filter(|_| token.kind == TokenKind::Word) {
                advice.blanks.push((advice.steps.len(), format!("{{{}}}", token.text)));
                // Of two parts with nothing between them, the second is an argument.
                let is_argument =
                    matches!(advice.steps.last(), Some(Step::Phrase(..))) && family.form.is_none();
                let level = if is_argument { Level::ARGUMENT } else { Level::LOOSEST };
                Step::Phrase(family.form.unwrap_or(grammar.category(family.sort)), level)
            } else {
                let typed = token.is_respelled.then(|| text[token.span.range()].to_string());
                let is_tight = !advice.steps.is_empty() && std::mem::take(&mut is_tight);
                Step::Token { text: token.text.into(), typed, is_tight, is_numbered: false }
            };
            advice.steps.push(step);
        }
        Ok(())
    }
}
