//! From edits that hold to a repair: tidied, checked in the calculus itself, and put into words.

use super::draft::{Draft, Splice};
use super::search::Mending;
use super::{Edit, Repair};
use crate::explain::capitalized;
use crate::limits::Limits;
use crate::outcome::{Outcome, Verdict};
use crate::rules::Calculus;
use crate::syntax::{Style, Token, TokenKind};
use crate::term::{Id, Store};
use crate::workbook::{Question, Statement, StatementKind, Workbook};

/// Of the parentheses that a repair writes, this many pairs are tried without.
const MOST_PAIRS: usize = 16;

/// The answers of a repair have at most this many bytes, beyond the first.
const ROOM_FOR_ANSWERS: usize = 1 << 14;

pub(super) struct Finisher<'a> {
    pub rejected: &'a Outcome,
    pub calculus: &'a Calculus,
    pub original: &'a Draft,
    pub limits: &'a Limits,
}

impl Finisher<'_> {
    pub fn repair(&self, mending: &Mending, style: Style) -> Option<Repair> {
        let (draft, rejected) = (self.tidied(mending.draft.clone()), self.rejected);
        let mut outcome = draft.query()?.ask(&rejected.library, &rejected.calculus, self.limits);
        (outcome.verdict() == Verdict::Holds).then_some(())?;
        let workbook = rejected.statement.workbook();
        let edits =
            draft.changes(self.original).into_iter().map(|it| Edit::new(it, workbook.text()));
        let statements = self.statements(&draft);
        Some(Repair {
            text: capitalized(&joined(mending.steps.iter().map(|step| step.says.as_str()))),
            answers: outcome.answers_within(usize::MAX, ROOM_FOR_ANSWERS, style).0,
            edits: edits.collect(),
            newly_used: self.newly_used(&draft, &statements),
            statements,
        })
    }

    fn newly_used(&self, draft: &Draft, statements: &[String]) -> Vec<String> {
        let needed = |draft: &Draft| -> Vec<String> {
            let spans = draft.query().into_iter().flat_map(|query| query.needed_spans());
            spans.map(|span| draft.text[span].to_string()).collect()
        };
        let (before, mut after) = (needed(self.original), needed(draft));
        after.retain(|text| !before.contains(text) && !statements.contains(text));
        after
    }

    /// Without the parentheses that an edit wrote to be safe, and that change nothing.
    fn tidied(&self, mut draft: Draft) -> Draft {
        let (mut store, mut kept) = (self.calculus.store.clone(), 0);
        let mut meaning = None;
        for _ in 0..MOST_PAIRS {
            let Some(pair) = new_pairs(&draft, self.calculus).into_iter().nth(kept) else {
                break;
            };
            let meaning = meaning.get_or_insert_with(|| self.meaning(&draft, &mut store));
            match draft.spliced(&pair).filter(|it| self.meaning(it, &mut store) == *meaning) {
                Some(shorter) => draft = shorter,
                None => kept += 1,
            }
        }
        draft
    }

    fn meaning(&self, draft: &Draft, store: &mut Store) -> Option<(Vec<Id>, Id)> {
        let limits = Limits { steps: store.cost() + self.limits.steps, ..self.limits.clone() };
        let (query, library) = (draft.query()?, &self.rejected.library);
        let read = Question::read_into(&query, library, self.calculus, &limits, store, &mut None);
        read.ok().map(|(question, context)| (question.inputs, context))
    }

    /// What to add to the workbook to ask the mended query. A declaration is repeated if it has
    /// changed, if it uses one that is repeated, or if the workbook hides it further down.
    fn statements(&self, draft: &Draft) -> Vec<String> {
        let (workbook, mended) = (self.rejected.statement.workbook(), Workbook::parse(&draft.text));
        let mut later =
            workbook.statements().filter(|it| it.line() > self.rejected.statement.line());
        let is_last = later.all(|it| it.kind() == StatementKind::Query);
        let (tokens, needed) =
            (draft.tokens(self.calculus), draft.query().map(|it| it.needed_spans()));
        let (mut repeated, mut texts) = (Vec::<Statement>::new(), Vec::new());
        let mut unedited = Workbook::parse(&self.original.text).statements();
        for statement in mended.statements() {
            let (span, text) = (statement.span(), &draft.text[statement.span()]);
            let mut words = tokens.iter().filter(|token| span.contains(&token.span.start));
            // An edit may have written the whole statement.
            let old = if draft.origin(span.clone()).is_empty() { None } else { unedited.next() };
            let is_stale = old.is_none_or(|old| text != &self.original.text[old.span()])
                || (!is_last && statement.keyword() != "nominal")
                || words
                    .any(|word| repeated.iter().any(|it| it.declared_name() == Some(&word.text)));
            let is_wanted = match statement.kind() {
                StatementKind::Declaration => {
                    is_stale && needed.iter().flatten().any(|it| *it == span)
                }
                kind => kind == StatementKind::Query,
            };
            if is_wanted {
                texts.push(text.to_string());
                repeated.push(statement);
            }
        }
        texts
    }
}

/// The removal of each pair of parentheses that an edit wrote. Some stay, since they help a reader:
/// those around an annotation or a bound, and around a form that opens with a symbol or a keyword.
fn new_pairs(draft: &Draft, calculus: &Calculus) -> Vec<[Splice; 2]> {
    let (tokens, mut open, mut pairs) = (draft.tokens(calculus), Vec::new(), Vec::new());
    let is_opener = |it: &Token| {
        (it.kind == TokenKind::Symbol && it.bracket() == 0)
            || calculus.grammar.keywords.contains(it.text.as_str())
    };
    for (at, token) in tokens.iter().enumerate() {
        match (token.bracket(), open.last_mut()) {
            (1, _) => open.push((at, false)),
            (0, Some((start, helps))) => {
                *helps |= token.is(":")
                    || token.is("*")
                    || (at == *start + 2 && is_opener(&tokens[at - 1]));
            }
            (0, None) => {}
            _ => pairs.extend(
                open.pop().filter(|(_, helps)| !helps).map(|(start, _)| [&tokens[start], token]),
            ),
        }
    }
    pairs.retain(|pair| pair[0].is("(") && pair.iter().all(|it| draft.is_new(it.span.start)));
    pairs.into_iter().map(|pair| pair.map(|it| (it.span.range(), String::new()))).collect()
}

/// "drop `a` from `r`" and "drop `b` from `r`" are "drop `a` and `b` from `r`".
fn joined<'a>(clauses: impl Iterator<Item = &'a str>) -> String {
    // Each group is a clause cut at its backticks, and the names that it has in the first of them.
    let mut groups: Vec<(Vec<&str>, Vec<&str>)> = Vec::new();
    for clause in clauses {
        let pieces: Vec<&str> = clause.split('`').collect();
        let group = groups.iter_mut().find(|(known, ..)| {
            // A record that is written out reads differently after each edit of it.
            let is_record = |at: usize| known[at].starts_with('{') && pieces[at].starts_with('{');
            let same = |at: usize| at == 1 || known[at] == pieces[at] || is_record(at);
            known.len() == pieces.len() && (0..known.len()).all(same)
        });
        match (group, pieces.get(1).copied()) {
            (Some((.., names)), name) => names.extend(name.filter(|name| !names.contains(name))),
            (None, name) => groups.push((pieces, name.into_iter().collect())),
        }
    }
    let clauses = groups.into_iter().map(|(pieces, names)| {
        let names = listed(names.iter().map(|name| format!("`{name}`")).collect(), " and ");
        let rest = pieces.get(2..).unwrap_or_default().join("`");
        format!("{}{names}{rest}", pieces[0])
    });
    listed(clauses.collect(), ", and ")
}

fn listed(mut items: Vec<String>, last_separator: &str) -> String {
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { items.join(", ") + last_separator + &last }
}
