//! The formulas, premises and messages inside a rule.

use super::each::Each;
use super::items::Phrase;
use super::loader::Loader;
use super::{Auxiliary, Calculus, Formula, Kind, Message, Premise, Primitive, Segment};
use crate::error::{Fault, Span};
use crate::syntax::{Ast, AstId, Category, Parser, Token, TokenKind};
use crate::term::{Id, Provenance, Sort, sort};

/// Premises on one line stand at least this many spaces apart.
const PREMISE_GAP: usize = 3;

const MOST_NESTED_EACH: usize = 8;

/// Premises, and how many of them come before a `!`.
pub(super) type Premises = (Vec<Premise>, Option<usize>);

impl Loader<'_> {
    pub(super) fn tokens(&self, span: Span) -> Result<Vec<Token>, Fault> {
        self.calculus.grammar.lexicon.lex_rule(&self.text(), span)
    }

    pub(super) fn string(&self, span: Span) -> Result<String, Fault> {
        match &self.tokens(span)?[..] {
            [token] if token.kind == TokenKind::String => Ok(token.text.to_string()),
            _ => Err(Fault::new(span, "expected text in double quotes")),
        }
    }

    /// Text in which `{A}` stands for one of the `known` metavariables, and `{{` for a brace.
    pub(super) fn message(&self, text: &str, span: Span, known: &[Id]) -> Result<Message, Fault> {
        let (mut segments, mut rest) = (Vec::new(), text);
        while let Some((before, after)) = rest.split_once('{') {
            segments.push(Segment::Text(before.into()));
            if let Some(after) = after.strip_prefix('{') {
                segments.push(Segment::Text("{".into()));
                rest = after;
                continue;
            }
            let (name, after) = after
                .split_once('}')
                .ok_or_else(|| Fault::new(span, "a `{` in this message is not closed"))?;
            let meta = known.iter().find(|meta| self.calculus.store.text(**meta) == name);
            segments.push(Segment::Meta(*meta.ok_or_else(|| {
                Fault::new(span, format!("`{name}` is not known at this message"))
            })?));
            rest = after;
        }
        segments.push(Segment::Text(rest.into()));
        Ok(Message(segments))
    }

    fn parse(
        &mut self,
        span: Span,
        category: Category,
        is_template: bool,
    ) -> Result<(Ast, AstId), Fault> {
        let (text, tokens, mut ast) = (self.text(), self.tokens(span)?, Ast::default());
        let Calculus { grammar, families, store, .. } = &mut self.calculus;
        let mut parser =
            Parser::for_rules((grammar, families), (&text, span), &tokens, (store, &mut ast));
        parser.reads_constructs_by_name = is_template;
        let root = parser.whole_phrase(category)?;
        Ok((ast, root))
    }

    pub(super) fn phrase(&mut self, span: Span, category: Category) -> Result<(Ast, AstId), Fault> {
        self.parse(span, category, false)
    }

    /// What a notation means, in which a construct can also be written by its name.
    pub(super) fn template_phrase(
        &mut self,
        span: Span,
        category: Category,
    ) -> Result<(Ast, AstId), Fault> {
        self.parse(span, category, true)
    }

    pub(super) fn pattern(&mut self, span: Span, sort: Sort) -> Result<Id, Fault> {
        let (ast, root) = self.phrase(span, self.calculus.grammar.category(sort))?;
        Ok(ast.to_term(root, &mut self.calculus.store))
    }

    /// A place that the notation leaves out is [`Id::NONE`] until the calculus is finished.
    pub(super) fn formula(&mut self, tokens: &[Token], span: Span) -> Result<Formula, Fault> {
        let (text, mut ast, calculus) = (self.text(), Ast::default(), &mut self.calculus);
        let (language, trees) =
            ((&calculus.grammar, &calculus.families), (&mut calculus.store, &mut ast));
        let mut parser = Parser::for_rules(language, (&text, span), tokens, trees);
        let mut readings = Vec::new();
        // The side conditions come first among the judgments, and are the last resort.
        for (index, judgment) in calculus.judgments.iter().enumerate().rev() {
            let wanted = match (judgment.kind, judgment.auxiliary) {
                (Kind::Primitive(_), _) | (_, Some(Auxiliary::Member)) => readings.is_empty(),
                (kind, auxiliary) => kind == Kind::Defined && auxiliary.is_none(),
            };
            let mut notations = judgment.notations.iter().rev().filter(|_| wanted);
            readings
                .extend(notations.find_map(|it| parser.notation(it)).map(|holes| (index, holes)));
        }
        let furthest = if readings.is_empty() { parser.fault() } else { None };
        // A user's notation may be older than a built-in one that reads alike.
        if readings.len() > 1 && self.provenance == Provenance::User {
            let is_newer = |index: usize| calculus.is_newer_judgment(&calculus.judgments[index]);
            if !readings.iter().all(|reading| is_newer(reading.0)) {
                readings.retain(|reading| !is_newer(reading.0));
            }
        }
        let name = |reading: &(usize, _)| &calculus.judgments[reading.0].name;
        let (index, holes) = match &readings[..] {
            [only] => only,
            [] => {
                return Err(furthest.unwrap_or_else(|| {
                    Fault::new(span, "this is in the notation of no judgment")
                }));
            }
            [first, second, ..] => {
                return Err(Fault::new(
                    span,
                    format!("this reads as both `{}` and `{}`", name(second), name(first)),
                ));
            }
        };
        let mut places = vec![Id::NONE; calculus.judgments[*index].places.len()];
        for (place, tree) in holes {
            places[*place] = ast.to_term(*tree, &mut calculus.store);
        }
        let judgment = super::JudgmentId(*index as u32);
        if let [(_, left), (_, right)] = holes[..]
            && let Kind::Primitive(Primitive::Equal | Primitive::Differ) =
                calculus.judgment(judgment).kind
        {
            places[0] = self.as_sort_of(places[1], places[0], ast[left].span);
            places[1] = self.as_sort_of(places[0], places[1], ast[right].span);
        }
        Ok(Formula { judgment, places })
    }

    /// One side of a comparison, read again if the `other` is a metavariable of an unrelated sort.
    /// The `0` of `n != 0` could as well be a sequence of one number, which no number equals.
    fn as_sort_of(&mut self, other: Id, side: Id, span: Span) -> Id {
        let store = &self.calculus.store;
        let (wanted, own) = (store.sort(other), store.sort(side));
        let is_related =
            store.signature.is_within(own, wanted) || store.signature.is_within(wanted, own);
        if store.meta(other).is_none() || is_related {
            return side;
        }
        self.pattern(span, wanted).unwrap_or(side)
    }

    /// The formulas on some lines. A gap or a new line ends one, unless a bracket is open.
    pub(super) fn segments(&self, lines: &[Phrase]) -> Result<Vec<Vec<Token>>, Fault> {
        let (text, mut segments, mut depth) = (self.text(), Vec::<Vec<Token>>::new(), 0);
        for line in lines {
            for token in self.tokens(line.span())? {
                let gap =
                    |last: &Token| text.get(last.span.end..token.span.start).unwrap_or_default();
                let apart = |last: &Token| {
                    gap(last).len() >= PREMISE_GAP || gap(last).contains(['\n', '\t'])
                };
                let bracket = token.bracket();
                match segments.last_mut() {
                    Some(segment) if depth > 0 || !segment.last().is_some_and(apart) => {
                        segment.push(token)
                    }
                    _ => segments.push(vec![token]),
                }
                depth += bracket;
            }
        }
        Ok(segments)
    }

    /// The premises of anything but a rule.
    pub(super) fn premises(
        &mut self,
        lines: &[Phrase],
        known: &mut Vec<Id>,
    ) -> Result<Premises, Fault> {
        let premises = self.rule_premises(lines, known)?;
        match premises.0.iter().find(|premise| premise.each.is_some()) {
            Some(each) => Err(Fault::new(
                each.span,
                "only a rule can have `for each`; give it a judgment of its own",
            )),
            None => Ok(premises),
        }
    }

    /// `known` starts as the metavariables of the conclusion, and gains the premises'.
    pub(super) fn rule_premises(
        &mut self,
        lines: &[Phrase],
        known: &mut Vec<Id>,
    ) -> Result<Premises, Fault> {
        self.premises_in(&self.segments(lines)?, known, 0)
    }

    /// How many of `later` go with a `for each`: those on its line, and on the more indented ones.
    fn extent_of_each(&self, first: &Token, later: &[Vec<Token>]) -> usize {
        let text = self.text();
        let line_start =
            |token: &Token| text[..token.span.start].rfind('\n').map_or(0, |at| at + 1);
        let indent = |start: usize| text[start..].len() - text[start..].trim_start().len();
        let own = line_start(first);
        let starts = later.iter().map(|segment| line_start(&segment[0]));
        starts.take_while(|start| *start == own || indent(*start) > indent(own)).count()
    }

    fn premises_in(
        &mut self,
        mut segments: &[Vec<Token>],
        known: &mut Vec<Id>,
        depth: usize,
    ) -> Result<Premises, Fault> {
        let (mut premises, mut commit) = (Vec::<Premise>::new(), None);
        while let Some(segment) = segments.split_off_first() {
            let mut tokens = &segment[..];
            let mut remarks = Vec::new();
            while let [before @ .., word, text] = tokens
                && text.kind == TokenKind::String
                && (word.is("else") || word.is("in"))
            {
                remarks.push((word, text));
                tokens = before;
            }
            match tokens {
                [only] if only.is("!") && depth > 0 => {
                    return Err(Fault::new(only.span, "a rule cannot commit inside a `for each`"));
                }
                [only] if only.is("!") => commit = commit.or(Some(premises.len())),
                [] => {}
                _ => premises.push(match self.after_for_each(tokens) {
                    Some(_) if depth == MOST_NESTED_EACH => {
                        return Err(Fault::new(
                            span_of(tokens),
                            "these `for each` nest too deeply",
                        ));
                    }
                    Some(ranges) => {
                        let body;
                        (body, segments) =
                            segments.split_at(self.extent_of_each(&tokens[0], segments));
                        let ranges = self.ranges(ranges, span_of(tokens), known)?;
                        let (body, _) = self.premises_in(body, known, depth + 1)?;
                        Each { ranges, body }.premise(span_of(tokens))
                    }
                    None => self.premise(tokens, known)?,
                }),
            }
            for (word, text) in remarks {
                let message = Some(self.message(&text.text, text.span, known)?);
                let premise = premises
                    .last_mut()
                    .ok_or_else(|| Fault::new(word.span, "this message follows no premise"))?;
                *if word.is("else") { &mut premise.otherwise } else { &mut premise.within } =
                    message;
            }
        }
        Ok((premises, commit))
    }

    pub(super) fn premise(
        &mut self,
        mut tokens: &[Token],
        known: &mut Vec<Id>,
    ) -> Result<Premise, Fault> {
        let span = span_of(tokens);
        let mut strip = |word: &str| {
            let present = tokens.len() > 1 && tokens[0].is(word);
            tokens = &tokens[usize::from(present)..];
            present
        };
        let (quiet, negated) = (strip("quiet"), strip("not"));
        let formula = self.formula(tokens, span)?;
        known.extend(formula.places.iter().flat_map(|place| self.calculus.store.metas(*place)));
        Ok(Premise { quiet, negated, ..Premise::new(formula, span) })
    }

    /// The metavariable that stands for the workbook's context in queries.
    pub(super) fn context_meta(&mut self) -> Id {
        self.generated_meta("G", sort::CONTEXT)
    }
}

pub(super) fn span_of(tokens: &[Token]) -> Span {
    tokens
        .first()
        .zip(tokens.last())
        .map(|(first, last)| first.span.to(last.span))
        .unwrap_or_default()
}
