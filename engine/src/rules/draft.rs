//! From the text of a notation to a production: its holes, and the level of each.

use super::hints::hints;
use super::items::Phrase;
use super::loader::Loader;
use super::marks::{Grouping, Marks};
use crate::error::{Fault, Span};
use crate::syntax::{
    Category, Grammar, Hole, Level, Literal, Piece, Production, Role, Template, TokenKind,
};
use crate::term::{Construct, Sort, sort};

/// A notation that has been cut at its metavariables.
pub(super) struct Draft<'a> {
    pub written: Phrase<'a>,
    pub category: Category,
    pub pieces: Vec<Piece>,
    /// The metavariable of each hole.
    pub names: Vec<String>,
}

impl Draft<'_> {
    pub fn sorts(&self, grammar: &Grammar) -> Vec<Sort> {
        self.pieces
            .iter()
            .filter_map(Piece::hole)
            .map(|hole| grammar.sort_of(hole.category))
            .collect()
    }

    pub fn part(&self, name: Phrase) -> Result<usize, Fault> {
        let found = self.names.iter().position(|known| known == name.text);
        found.ok_or_else(|| name.fault(format!("`{}` is no part of this notation", name.text)))
    }

    /// Whether it starts with a part of its own category.
    pub fn is_continuation(&self) -> bool {
        self.pieces.first().and_then(Piece::hole).is_some_and(|it| it.category == self.category)
    }

    fn hole_mut(&mut self, part: usize) -> Option<&mut Hole> {
        let holes = self.pieces.iter_mut().filter_map(|piece| match piece {
            Piece::Hole(hole) => Some(hole),
            _ => None,
        });
        holes.into_iter().nth(part)
    }
}

impl Loader<'_> {
    /// Each metavariable in `written` becomes a hole.
    pub(super) fn draft<'a>(
        &self,
        category: Category,
        written: Phrase<'a>,
        marks: &Marks,
    ) -> Result<Draft<'a>, Fault> {
        let (text, calculus) = (self.text(), &self.calculus);
        let literal = |span: Span| {
            let text = &text[span.range()];
            (!text.is_empty()).then(|| {
                Piece::Literal(
                    calculus.grammar.lexicon.construct_literal(text, marks.has("verbatim")),
                )
            })
        };
        let mut draft = Draft { written, category, pieces: Vec::new(), names: Vec::new() };
        let mut start = written.span().start;
        for token in self.tokens(written.span())? {
            let role = match token.kind {
                TokenKind::Word => Role::Phrase,
                TokenKind::Affixed(op) => Role::Affixed(op),
                TokenKind::Symbol | TokenKind::Int => continue,
                _ => {
                    return Err(Fault::new(
                        token.span,
                        "a notation has only words, symbols and whole numbers",
                    ));
                }
            };
            let Some(family) = calculus.families.family(&token.text) else { continue };
            if draft.names.iter().any(|name| *name == token.text) {
                return Err(Fault::new(
                    token.span,
                    format!("two places are named `{}`", token.text),
                ));
            }
            let category = family.form.unwrap_or(calculus.grammar.category(family.sort));
            let (reads, prints) = (Level::LOOSEST, Level::LOOSEST);
            draft.pieces.extend(literal(Span::new(start, token.span.start)));
            draft.pieces.push(Piece::Hole(Hole {
                category,
                reads,
                prints,
                role,
                is_juxtaposed: false,
            }));
            draft.names.push(token.text.into());
            start = token.span.end;
        }
        draft.pieces.extend(literal(Span::new(start, written.span().end)));
        if draft.pieces.is_empty() {
            return Err(written.fault("expected a notation"));
        } else if draft.names.len() > Construct::MOST_PARTS {
            return Err(
                written.fault(format!("a notation has at most {} parts", Construct::MOST_PARTS))
            );
        }
        Ok(draft)
    }

    pub(super) fn production(
        &self,
        mut draft: Draft,
        template: Template,
        marks: &Marks,
    ) -> Result<Production, Fault> {
        self.give_roles(&mut draft, &template);
        let level = match marks.level {
            Some((level, grouping)) => group(&mut draft, level, grouping),
            None if self.calculus.grammar.is_form(draft.category) => Level::LOOSEST,
            None => self.default_levels(&mut draft, &template),
        };
        self.separate_neighbours(&mut draft);
        for marked in &marks.holes {
            if let Some(hole) = draft.part(marked.hole).map(|part| draft.hole_mut(part))? {
                hole.reads = marked.reads;
                hole.prints = marked.prints;
            }
        }
        if let Some(name) = marks.generic
            && let Some(hole) = draft.part(name).map(|part| draft.hole_mut(part))?
        {
            hole.role = Role::Metavariable;
        }
        let is_continuation = draft.is_continuation();
        let mut follows_symbol = is_continuation;
        for piece in &mut draft.pieces {
            if let Piece::Hole(hole) = piece {
                hole.is_juxtaposed = !follows_symbol && hole.reads >= Level::ARGUMENT;
            }
            if !piece.is_blank() {
                follows_symbol = piece.hole().is_none();
            }
        }
        Ok(Production {
            opening: is_continuation.then(|| self.opening(&draft)).flatten(),
            hints: hints(&draft.pieces, marks)?,
            category: draft.category,
            pieces: draft.pieces,
            template,
            level,
            scope: marks.scope,
            condition: marks.condition,
            restraints: marks.restraints.clone(),
            is_own: !self.is_shared(),
            is_strict: marks.has("strict"),
            is_list: marks.has("list"),
            as_written: marks.has("as written"),
        })
    }

    /// A hole whose part ends up as a label or a bound name is read and printed as one.
    fn give_roles(&self, draft: &mut Draft, template: &Template) {
        let signature = &self.calculus.store.signature;
        template.each(&mut |node| {
            let Template::Node(op, kids) = node else { return };
            let construct = signature.construct(*op);
            for (index, (kid, slot)) in kids.iter().zip(&construct.slots).enumerate() {
                if let Template::Part(part) = kid
                    && let Some(hole) =
                        draft.hole_mut(*part).filter(|it| slot.inert && it.role == Role::Phrase)
                {
                    let is_name = hole.category == self.calculus.grammar.category(sort::NAME);
                    hole.role = if is_name && !construct.introduces(index) {
                        Role::Label
                    } else {
                        Role::Binding
                    };
                }
            }
        });
    }

    /// The level of a notation that names none, by its outline. It also sets those of its edges.
    fn default_levels(&self, draft: &mut Draft, template: &Template) -> Level {
        let (grammar, signature) = (&self.calculus.grammar, &self.calculus.store.signature);
        let sort = grammar.sort_of(draft.category);
        let is_expression =
            signature.is_within(sort, sort::TERM) || signature.is_within(sort, sort::TYPE);
        let binds = template.head().is_some_and(|op| !signature.construct(op).binders.is_empty());
        let starts_with_hole = draft.pieces[0].hole().is_some();
        let ends_in_hole = draft.pieces.last().and_then(Piece::hole).is_some();
        let is_one_token = |hole: &Hole| {
            [sort::NAME, sort::INTEGER, sort::LITERAL].contains(&grammar.sort_of(hole.category))
        };
        let open = if sort == sort::TERM { Level::OPEN } else { Level::LOOSEST };
        let (level, last) = if draft.is_continuation() {
            let level = match &draft.pieces[1..] {
                _ if signature.empty_list(sort).is_some() => return Level::LOOSEST,
                [Piece::Literal(it), Piece::Hole(_)] if ["*", "/"].contains(&it.ascii.trim()) => {
                    Level::PRODUCT
                }
                [blank, Piece::Hole(_)] if blank.is_blank() && is_expression => Level::APPLICATION,
                _ => Level::INFIX,
            };
            group(draft, level, Grouping::Left);
            (level, level.tighter())
        } else if !ends_in_hole {
            return Level::ATOM;
        } else if (binds && !starts_with_hole) || (grammar.is_closed && has_last_clause(draft)) {
            (open, open)
        } else if is_expression && starts_with_hole {
            (Level::INFIX, Level::INFIX.tighter())
        } else if is_expression {
            (Level::PREFIX, Level::ARGUMENT)
        } else if draft.pieces.last().and_then(Piece::hole).is_some_and(is_one_token) {
            // Nothing that follows could be taken into it.
            (Level::PREFIX, Level::LOOSEST)
        } else {
            (Level::LOOSEST, Level::LOOSEST)
        };
        if let Some(Piece::Hole(hole)) = draft.pieces.last_mut() {
            let inner = grammar.sort_of(hole.category);
            let has_levels =
                inner == sort || (is_expression && [sort::TERM, sort::TYPE].contains(&inner));
            if !grammar.is_form(hole.category) && (has_levels || is_expression) {
                hole.prints = last;
                hole.reads = if has_levels { last } else { Level::LOOSEST };
            }
        }
        level
    }

    /// A term or a type could run into a part that follows it with no symbol between, or into the
    /// symbol after it when it opens a notation of another sort. Parentheses keep them apart.
    fn separate_neighbours(&self, draft: &mut Draft) {
        let grammar = &self.calculus.grammar;
        let has_levels = |hole: &Hole| {
            let sort = grammar.sort_of(hole.category);
            !grammar.is_form(hole.category) && [sort::TERM, sort::TYPE].contains(&sort)
        };
        let is_continuation = draft.is_continuation();
        let is_list =
            self.calculus.store.signature.empty_list(grammar.sort_of(draft.category)).is_some();
        if grammar.is_form(draft.category) || (is_continuation && is_list) {
            return;
        }
        for index in 0..draft.pieces.len() {
            match &mut draft.pieces[index..] {
                [Piece::Hole(left), blank, Piece::Hole(right), ..] if blank.is_blank() => {
                    let is_operator = grammar.sort_of(right.category) == sort::OPERATOR;
                    let is_phrase = has_levels(left) || left.category == draft.category;
                    if !is_phrase || is_operator || grammar.is_form(right.category) {
                        continue;
                    }
                    right.prints = right.prints.max(Level::ARGUMENT);
                    if index == 0 && is_continuation {
                        continue;
                    } else if left.category == right.category {
                        left.reads = Level::ARGUMENT;
                        left.prints = Level::ARGUMENT;
                        right.reads = Level::ARGUMENT;
                    } else {
                        left.prints = left.prints.max(Level::APPLICATION);
                    }
                }
                [Piece::Hole(first), rest @ ..]
                    if index == 0 && !is_continuation && has_levels(first) && !self.is_shared() =>
                {
                    first.prints = Level::OPEN.tighter();
                    if let Some(Piece::Hole(last)) = rest.last_mut()
                        && last.category == draft.category
                        && last.reads == Level::LOOSEST
                    {
                        last.prints = Level::ARGUMENT;
                    }
                }
                _ => {}
            }
        }
    }

    /// What is left of a list item's first literal when the item is the first: all but the
    /// separator. The separator of a list is that of its first kind of item.
    fn opening(&self, draft: &Draft) -> Option<Literal> {
        let grammar = &self.calculus.grammar;
        let literal =
            draft.pieces.get(1)?.literal().filter(|_| !grammar.is_form(draft.category))?;
        let text = literal.ascii.trim_start();
        let Some(first) = literal.tokens.first().filter(|token| !token.is_word()) else {
            return Some(grammar.lexicon.construct_literal(text, false));
        };
        let earliest = grammar.read_in(draft.category).filter(|it| it.is_continuation()).last();
        let separator = earliest.and_then(|it| it.pieces.get(1)?.literal());
        if separator.is_some_and(|it| !it.opens_with(&first.text)) {
            return None;
        }
        // A separator may be several symbols, as `::` is, but stops at a space, a word or a bracket.
        let end =
            text.find(|c: char| c.is_whitespace() || c.is_alphanumeric() || "([{".contains(c));
        Some(
            grammar
                .lexicon
                .construct_literal(text[end.unwrap_or(text.len())..].trim_start(), false),
        )
    }
}

/// Sets the levels of the parts of its own category that a notation starts and ends with.
fn group(draft: &mut Draft, level: Level, grouping: Grouping) -> Level {
    let (first, last) = match grouping {
        Grouping::Left => (level, level.tighter()),
        Grouping::Right => (level.tighter(), level),
        Grouping::Neither => (level.tighter(), level.tighter()),
        Grouping::Either => (level, level),
    };
    for (index, level) in [(draft.pieces.len() - 1, last), (0, first)] {
        if let Piece::Hole(hole) = &mut draft.pieces[index]
            && hole.category == draft.category
        {
            hole.reads = level;
            hole.prints = level;
        }
    }
    level
}

/// Whether a notation's last part follows a word after an earlier part, as in `if … else e`.
fn has_last_clause(draft: &Draft) -> bool {
    let is_word = |literal: &Literal| literal.tokens.last().is_some_and(|token| token.is_word());
    matches!(&draft.pieces[..], [Piece::Literal(_), .., Piece::Literal(it), Piece::Hole(_)] if is_word(it))
}
