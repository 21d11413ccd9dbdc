//! Reads a query as one calculus does: which of its forms it is, its inputs, and what is expected.

use super::expectation::{self, Coverage, Expected};
use super::refusals::refused_declaration;
use super::rephrase::{Rephrased, Rephraser};
use super::resolve::{Resolver, Site};
use super::statements::Bare;
use super::{Spelling, Statement, StatementKind, keywordless};
use crate::error::{Error, Fault, Span, suggestion};
use crate::library::Library;
use crate::limits::{Limits, Stop};
use crate::rules::{Calculus, Query};
use crate::search::Solver;
use crate::syntax::{Ast, AstId, Charset, Parser, Place, Printer, Style, Token};
use crate::term::{Id, Provenance, Sort, Store, sort};

/// The queries of the workbook language. Asking one of a calculus that lacks it is no mistake.
pub(super) const STANDARD: &[&str] = &[
    "sub",
    "disjoint",
    "mergeable",
    "distinguishable",
    "wf",
    "split",
    "split-union",
    "dispatch",
    "equiv",
    "simplify",
    "infer",
    "check",
    "cast",
    "step",
    "eval",
    "run",
    "elaborate",
    "compile",
    "unify",
];

/// The queries on terms that no typing rule looks at first, and so would let an unbound variable by.
const UNTYPED: [&str; 3] = ["cast", "step", "run"];

/// Why a query never reached the search.
#[derive(Clone, Debug)]
pub(crate) enum Unasked {
    Fault(Fault),
    /// The calculus has no such construct or query.
    Lacks {
        what: String,
        span: Span,
    },
    Unbound(Fault),
}

impl From<Fault> for Unasked {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

pub(crate) struct Question {
    pub query: Query,
    pub inputs: Vec<Id>,
    pub ast: Ast,
    pub trees: Vec<AstId>,
    pub spelling: Spelling,
}

impl Question {
    /// Sets the solver's context. `expected` is filled in as far as it can be, whatever the result.
    pub fn read(
        statement: &Statement,
        library: &Library,
        solver: &mut Solver,
        expected: &mut Option<(Expected, String)>,
    ) -> Result<Self, Unasked> {
        let Solver { calculus, limits, store, context, .. } = solver;
        let question;
        (question, *context) =
            Self::read_into(statement, library, calculus, limits, store, expected)?;
        Ok(question)
    }

    /// The question and its context, with no search in sight.
    pub fn read_into(
        statement: &Statement,
        library: &Library,
        calculus: &Calculus,
        limits: &Limits,
        store: &mut Store,
        expected: &mut Option<(Expected, String)>,
    ) -> Result<(Self, Id), Unasked> {
        let source = &*statement.source;
        let (body, parts) = (source.body(statement.index), statement.parts(calculus));
        let keyword = &source.text[parts.keyword.range()];
        let mut resolver = Resolver::new(source, calculus, limits, store);
        resolver.library = Some(library);
        let lex = |span| {
            calculus.grammar.lexicon.lex(&source.text, span).or_else(|fault| {
                // A query that this calculus lacks is unsupported, whatever syntax it is in.
                let is_lacking = calculus.keywords().all(|known| known != keyword);
                calculus
                    .grammar
                    .lexicon
                    .lex_loosely(&source.text, span)
                    .ok()
                    .filter(|_| is_lacking)
                    .ok_or(fault)
            })
        };
        let around_proof = |()| {
            let mut tokens = lex(parts.before)?;
            tokens.extend(lex(parts.after)?);
            Ok(tokens)
        };
        let (tokens, refusal) = match resolver.pay_for(body).and_then(around_proof) {
            // What a statement expects still counts when the rest is too long to read.
            Err(fault @ Fault { stop: Some(_), .. }) => {
                let arrow = source.text[body.range()].rfind("==>").filter(|_| statement.expects);
                let end = arrow.and_then(|at| lex(Span::new(body.start + at, body.end)).ok());
                (end.unwrap_or_default(), Some(fault))
            }
            tokens => (tokens?, None),
        };
        let arrow = tokens.iter().position(|token| token.is("==>"));
        let (asked, wanted) =
            arrow.map_or((&tokens[..], &[][..]), |arrow| (&tokens[..arrow], &tokens[arrow + 1..]));
        if let Some(arrow) = arrow.filter(|_| statement.expects) {
            if wanted.is_empty() {
                let message = "expected a verdict or an answer after `==>`";
                return Err(Fault::new(tokens[arrow].span, message).into());
            }
            *expected = Some(expectation::unread(statement, calculus, wanted, Coverage::All)?);
        }
        if let Some(fault) = refusal {
            return Err(fault.into());
        }
        let site = Site::Workbook(statement.index);
        let Rephrased { form: (query, trees), result } =
            match form(statement, parts.keyword, library, &mut resolver, asked) {
                Ok(form) => Rephrased { form, result: Vec::new() },
                Err(unasked @ Unasked::Fault(Fault { stop: Some(_), .. })) => return Err(unasked),
                Err(unasked) => {
                    let mut other = Rephraser::new(&mut resolver, statement.index, arrow.is_none());
                    other.read(keyword, asked)?.ok_or(match (unasked, other.mistake) {
                        (Unasked::Fault(_), Some(mistake)) => mistake.into(),
                        (unasked, _) => unasked,
                    })?
                }
            };
        if !result.is_empty() && statement.expects {
            *expected = Some(expectation::unread(statement, calculus, &result, Coverage::Some)?);
        }
        let wanted = if result.is_empty() { wanted } else { &result };
        let inputs =
            trees.iter().map(|tree| resolver.input(*tree, site)).collect::<Result<_, _>>()?;
        let context = resolver.context(statement.index)?;
        let unbound_variable =
            resolver.unbound_variable.take().filter(|_| UNTYPED.contains(&keyword));
        if let Some(fault) = resolver.unbound_type.take().or(unbound_variable) {
            return Err(Unasked::Unbound(fault));
        }
        if let Some((Expected::Answers(answers, _), _)) = expected {
            *answers = expectation::read_answers(&mut resolver, query, wanted, site)?;
        }
        let Resolver { ast, spelling, .. } = resolver;
        let trees = trees.into_iter().map(|(tree, _)| tree).collect();
        Ok((Self { query: query.clone(), inputs, ast, trees, spelling }, context))
    }
}

/// A query, and the tree and the sort of each of its inputs.
pub(super) type Form<'a> = (&'a Query, Vec<(AstId, Sort)>);

/// The first of the calculus's forms for this keyword that the text fits, and its inputs.
fn form<'a>(
    statement: &Statement,
    place: Span,
    library: &Library,
    resolver: &mut Resolver<'a>,
    tokens: &[Token],
) -> Result<Form<'a>, Unasked> {
    let (calculus, keyword) = (resolver.calculus, &statement.source.text[place.range()]);
    let queries = || calculus.queries.iter().filter(|query| query.keyword == keyword);
    let (text, site) = ((&*statement.source.text, place), Site::Workbook(statement.index));
    let fault = match resolver.parse(text, tokens, (Place::Query, site), |parser| {
        first_fitting(parser, calculus, queries())
    }) {
        Ok(found) => return Ok(found),
        Err(fault) => fault,
    };
    if let Some(fault) = fault {
        return Err(resolver.standard_construct(statement.index, &fault).unwrap_or(fault.into()));
    } else if queries().next().is_some() {
        let forms = queries().map(|query| {
            let judgment = calculus.judgment(query.judgment);
            let metas: Vec<Id> = judgment.places.iter().map(|place| place.meta).collect();
            let printer =
                Printer::new(&calculus.grammar, &calculus.store, Style::new(Charset::Ascii), &[]);
            format!("`{keyword} {}`", printer.formula("", &judgment.notations[0], &metas, &metas))
        });
        let whole = tokens
            .first()
            .zip(tokens.last())
            .map_or(place, |(first, last)| first.span.to(last.span));
        return Err(Fault::new(
            whole,
            format!("expected {}", forms.collect::<Vec<_>>().join(" or ")),
        )
        .into());
    }
    let elsewhere = || {
        library
            .ids()
            .filter_map(|id| library.get(id).ok())
            .any(|other| other.keywords().any(|known| known == keyword))
    };
    // Looking elsewhere loads every calculus, and none has a query named like a declaration.
    let may_be_query = || {
        !super::Workbook::KEYWORDS.contains(&keyword) && !keywordless::has_hint(statement, calculus)
    };
    if STANDARD.contains(&keyword) || (may_be_query() && elsewhere()) {
        return Err(Unasked::Lacks { what: format!("`{keyword}` query"), span: place });
    }
    if place != statement.source.entries[statement.index].keyword {
        let near = suggestion(keyword, calculus.keywords());
        let message = format!("`prove` takes a query, as in `prove sub Int <: Top`{near}");
        let word = if keyword.is_empty() {
            statement.source.entries[statement.index].keyword
        } else {
            place
        };
        return Err(Fault::new(word, message).into());
    }
    Err(keywordless::mistake(statement, calculus).into())
}

/// The error is `None` if the text has the symbols of none of the queries.
pub(super) fn first_fitting<'a>(
    parser: &mut Parser,
    calculus: &Calculus,
    queries: impl Iterator<Item = &'a Query>,
) -> Result<Form<'a>, Option<Fault>> {
    for query in queries {
        for notation in &calculus.judgment(query.judgment).notations {
            if let Some(holes) = parser.notation(notation) {
                let inputs = holes.into_iter().zip(notation.holes());
                return Ok((query, inputs.map(|((_, tree), (_, sort))| (tree, sort)).collect()));
            }
        }
    }
    Err(parser.fault())
}

/// The mistake in a declaration or a query, if it has one.
pub(super) fn check(
    statement: &Statement,
    library: &Library,
    calculus: &str,
    limits: &Limits,
) -> Result<(), Error> {
    let calculus: std::sync::Arc<Calculus> = library.get(calculus)?;
    let mut solver = Solver::new(calculus.clone(), limits.clone());
    let fault = if statement.kind() == StatementKind::Query {
        match Question::read(statement, library, &mut solver, &mut None) {
            Err(Unasked::Fault(fault)) if fault.stop.is_none() => Some(fault),
            _ => None,
        }
    } else {
        let mut resolver = Resolver::new(&statement.source, &calculus, limits, &mut solver.store);
        declaration_mistake(&mut resolver, statement.index)
            .or_else(|| refused_declaration(statement, &mut solver))
    };
    // A spent budget is no mistake in the statement.
    let fault = fault.filter(|fault| !matches!(fault.stop, Some(Stop::Steps(_) | Stop::Cancelled)));
    fault.map_or(Ok(()), |fault| Err(statement.error(fault)))
}

fn declaration_mistake(resolver: &mut Resolver, index: usize) -> Option<Fault> {
    let (site, source) = (Site::Workbook(index), resolver.source);
    let bare = source.entries[index].bare;
    // It is read with its definition.
    if bare == Some(Bare::Signature) {
        return None;
    }
    let mut fault = resolver.parse_declaration(site, sort::TERM).err()?;
    if fault.stop.is_some() {
        return Some(fault);
    } else if bare == Some(Bare::Alias) {
        fault.message += "; a capital starts a type's name, so write `def` before anything else";
    } else if source.keyword(index) == "def" {
        // It may be of any sort that the calculus has declared. The one that reads furthest was meant.
        let signature = resolver.store.signature.clone();
        let is_own = |it: &Sort| signature.sort(*it).provenance != Provenance::Dialect;
        for sort in signature.all_sorts().filter(is_own) {
            let other = resolver.parse_declaration(site, sort).err()?;
            let is_users = signature.sort(sort).provenance == Provenance::User;
            if is_users && other.span.start > fault.span.start {
                fault = other;
            }
        }
    } else if resolver.calculus.grammar.is_closed
        && source.declares_type(index)
        && resolver.declares_in_a_dialect(index)
    {
        // A type that a closed grammar cannot read may be meant for a later calculus.
        return None;
    }
    Some(fault)
}
