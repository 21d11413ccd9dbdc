//! A proof as it is written: `Rule[X := A](proof, …)`, `_` or `?`.

use crate::error::{Fault, Span};
use crate::limits::{Limits, Stop, deep};
use crate::rules::Calculus;
use crate::syntax::Token;
use crate::width::Width;
use crate::workbook::BY;

/// A longer proof is written over several lines.
const LINE_WIDTH: usize = 96;

/// Deeper steps are indented no further.
const DEEPEST_INDENT: usize = 60;

pub(super) type StepId = usize;

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Tactic {
    Open,
    Search,
    Rule(String),
}

/// `NAME := TEXT`.
#[derive(Clone)]
pub(super) struct Given {
    pub name: String,
    pub text: String,
    /// Where `text` is.
    pub span: Span,
}

#[derive(Clone)]
pub(super) struct Step {
    pub tactic: Tactic,
    pub given: Vec<Given>,
    pub premises: Vec<StepId>,
    /// Of its name. It is empty for a step that is not written yet.
    pub span: Span,
}

impl Step {
    pub fn new(tactic: Tactic) -> Self {
        Self { tactic, given: Vec::new(), premises: Vec::new(), span: Span::default() }
    }

    pub fn is_written(&self) -> bool {
        !self.span.range().is_empty()
    }
}

/// Its first step is the query, whose premises are the proofs after `by`.
#[derive(Clone)]
pub(super) struct Script {
    pub steps: Vec<Step>,
    comments: Vec<String>,
}

impl Script {
    pub const ROOT: StepId = 0;

    pub fn of(root: Step) -> Self {
        Self { steps: vec![root], comments: Vec::new() }
    }

    /// `span` starts with `by`, or is empty.
    pub fn read(
        text: &str,
        span: Span,
        calculus: &Calculus,
        limits: &Limits,
    ) -> Result<Self, Fault> {
        let tokens = calculus.grammar.lexicon.lex_loosely(text, span)?;
        let mut script = Self::of(Step::new(Tactic::Rule(String::new())));
        let Some((by, rest)) = tokens.split_first() else { return Ok(script) };
        script.steps[Self::ROOT].span = by.span;
        let gap = |pair: &[Token]| text.get(pair[0].span.end..pair[1].span.start).map(str::trim);
        let gaps = tokens.windows(2).filter_map(gap);
        script.comments = gaps.filter(|gap| !gap.is_empty()).map(String::from).collect();
        let mut reader = Reader { text, rest, last: by.span, nesting: limits.nesting, script };
        reader.script.steps[Self::ROOT].premises = reader.proofs(0)?;
        match reader.rest.first() {
            None => Ok(reader.script),
            Some(_) => Err(reader.expected("`,` or the end of the proof")),
        }
    }

    pub fn push(&mut self, step: Step) -> StepId {
        self.steps.push(step);
        self.steps.len() - 1
    }

    /// From `by` on, for a line that is indented by two. Its comments come first.
    pub fn text(&self) -> String {
        let mut text: String = self.comments.iter().map(|it| format!("{it}\n  ")).collect();
        text += BY;
        let roots = &self.steps[Self::ROOT].premises;
        for (index, root) in roots.iter().enumerate() {
            text += if index == 0 { " " } else { ",\n     " };
            self.write(*root, 5, &mut text);
        }
        text
    }

    fn head(&self, id: StepId) -> String {
        let Step { tactic, given, .. } = &self.steps[id];
        let given: Vec<String> =
            given.iter().map(|it| format!("{} := {}", it.name, it.text)).collect();
        match tactic {
            Tactic::Open => "?".into(),
            Tactic::Search => "_".into(),
            Tactic::Rule(name) if given.is_empty() => name.clone(),
            Tactic::Rule(name) => format!("{name}[{}]", given.join(", ")),
        }
    }

    fn on_one_line(&self, id: StepId, room: usize) -> Option<String> {
        let (mut line, premises) = (self.head(id), &self.steps[id].premises);
        for (index, premise) in premises.iter().enumerate() {
            line += if index == 0 { "(" } else { ", " };
            line += &self.on_one_line(*premise, room.checked_sub(line.width() + 1)?)?;
        }
        line.extend((!premises.is_empty()).then_some(')'));
        (line.width() <= room).then_some(line)
    }

    fn write(&self, id: StepId, indent: usize, text: &mut String) {
        if let Some(line) = self.on_one_line(id, LINE_WIDTH - indent) {
            return text.push_str(&line);
        }
        *text += &self.head(id);
        let (indent, premises) = ((indent + 2).min(DEEPEST_INDENT), &self.steps[id].premises);
        for (index, premise) in premises.iter().enumerate() {
            *text += &format!("{}\n{:indent$}", if index == 0 { '(' } else { ',' }, "");
            deep(|| self.write(*premise, indent, text));
        }
        text.extend((!premises.is_empty()).then_some(')'));
    }
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a [Token],
    last: Span,
    nesting: usize,
    script: Script,
}

impl<'a> Reader<'a> {
    fn expected(&self, what: &str) -> Fault {
        match self.rest.first() {
            Some(next) => Fault::new(next.span, format!("expected {what}")),
            None => {
                let last = &self.text[self.last.range()];
                Fault::new(self.last, format!("expected {what} after `{last}`"))
            }
        }
    }

    /// Takes `count` tokens, and gives their span.
    fn take(&mut self, count: usize) -> Option<Span> {
        let (taken, rest) = self.rest.split_at(count);
        let span = taken.first()?.span.to(taken.last()?.span);
        (self.rest, self.last) = (rest, taken[count - 1].span);
        Some(span)
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.first().is_some_and(|next| next.is(symbol)) && self.take(1).is_some()
    }

    /// How many of `tokens` are one name. The lexer cuts `Sub-And` into three.
    fn name_length(&self, tokens: &[Token]) -> usize {
        let ends = |token: &Token| {
            let rest = &self.text[token.span.start..];
            rest.starts_with(['(', ')', '[', ']', ',']) || rest.starts_with(":=")
        };
        let follows = |at: usize| at == 0 || tokens[at].span.start <= tokens[at - 1].span.end;
        (0..tokens.len()).take_while(|at| follows(*at) && !ends(&tokens[*at])).count()
    }

    /// How many of `tokens` are a name and `:=`, if they start so.
    fn assignment_length(&self, tokens: &[Token]) -> Option<usize> {
        let name = self.name_length(tokens);
        let start = tokens.get(name).filter(|_| name > 0)?.span.start;
        let length = tokens.partition_point(|token| token.span.start < start + 2);
        self.text[start..].starts_with(":=").then_some(length)
    }

    fn proofs(&mut self, depth: usize) -> Result<Vec<StepId>, Fault> {
        if depth > self.nesting {
            return Err(Fault::limit(self.last, Stop::Nesting(self.nesting)));
        }
        let mut proofs = vec![self.proof(depth)?];
        while self.eat(",") {
            proofs.push(self.proof(depth)?);
        }
        Ok(proofs)
    }

    fn proof(&mut self, depth: usize) -> Result<StepId, Fault> {
        let name = self.take(self.name_length(self.rest));
        let span = name.ok_or_else(|| self.expected("a rule's name, `_` or `?`"))?;
        let tactic = match &self.text[span.range()] {
            "?" => Tactic::Open,
            "_" => Tactic::Search,
            name => Tactic::Rule(name.into()),
        };
        let is_rule = matches!(tactic, Tactic::Rule(_));
        let id = self.script.push(Step { span, ..Step::new(tactic) });
        if is_rule && self.eat("[") {
            self.script.steps[id].given = self.given()?;
        }
        if is_rule && self.eat("(") && !self.eat(")") {
            self.script.steps[id].premises = deep(|| self.proofs(depth + 1))?;
            if !self.eat(")") {
                return Err(self.expected("`,` or `)`"));
            }
        }
        Ok(id)
    }

    /// What follows `[`.
    fn given(&mut self) -> Result<Vec<Given>, Fault> {
        let mut all = Vec::new();
        loop {
            let (tokens, name) = (self.rest, self.name_length(self.rest));
            let length = self.assignment_length(tokens);
            let length = length
                .ok_or_else(|| self.expected("a metavariable and `:=`, as in `[B := Int]`"))?;
            let name = self.text[tokens[0].span.to(tokens[name - 1].span).range()].into();
            self.take(length);
            let span = self.take(self.value_length());
            let span = span.ok_or_else(|| self.expected("what it stands for"))?;
            all.push(Given { name, text: self.text[span.range()].into(), span });
            if self.eat("]") {
                return Ok(all);
            } else if !self.eat(",") {
                return Err(self.expected("`]`"));
            }
        }
    }

    /// A value may have commas of its own, so only one before another `NAME :=` ends it.
    fn value_length(&self) -> usize {
        let mut depth = 0;
        let ends = |(at, token): (usize, &'a Token)| {
            depth += token.bracket();
            let is_separator =
                || token.is(",") && self.assignment_length(&self.rest[at + 1..]).is_some();
            depth < 0 || (depth == 0 && is_separator())
        };
        self.rest.iter().enumerate().position(ends).unwrap_or(self.rest.len())
    }
}
