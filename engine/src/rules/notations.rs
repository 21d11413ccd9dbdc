//! More ways to write what has been declared: `notation`, `reads`, `prints`, `rewrite` and `refuse`.

use super::draft::Draft;
use super::items::Phrase;
use super::loader::Loader;
use super::marks::Marks;
use crate::error::{Fault, Span, suggestion};
use crate::syntax::{Ast, AstId, Category, Production, Rewrite, Template, Use};
use crate::term::{Op, Shape, Sort, WILDCARD, op, sort};

/// The metavariables that number a template's parts.
struct Parts<'a> {
    names: Vec<String>,
    /// For a pattern, which numbers its metavariables as it meets them: the sort of each.
    sorts: Option<Vec<Sort>>,
    new: &'a [&'a str],
}

impl Loader<'_> {
    /// `CONSTRUCT: NOTATION`, or `CATEGORY: NOTATION means TEMPLATE`.
    pub(super) fn further_notation(
        &mut self,
        rest: Phrase,
        body: &[Phrase],
        purpose: Use,
    ) -> Result<(), Fault> {
        let (name, written) = rest.named("reads pair: <e1, e2>")?;
        let (meaning, later) = match body {
            [first, later @ ..] if first.after("means").is_some() => (first.after("means"), later),
            _ => (None, body),
        };
        let (written, meaning, marks) = match meaning {
            Some(meaning) => {
                let (meaning, marks) = self.marked(meaning, later)?;
                (written, Some(meaning), marks)
            }
            None => {
                let (written, marks) = self.marked(written, later)?;
                let (written, meaning) = written.split_optional(" means ");
                (written, meaning, marks)
            }
        };
        let (draft, template) = match meaning {
            Some(meaning) => {
                let draft = self.draft(self.category_named(name)?, written, &marks)?;
                let mut parts = Parts { names: draft.names.clone(), sorts: None, new: &marks.new };
                let sort = self.calculus.grammar.sort_of(draft.category);
                let template = self.template(meaning, sort, &mut parts)?;
                (draft, template)
            }
            None => self.respelling(name, written, &marks)?,
        };
        if purpose != Use::Read {
            require_printable(&draft, &template)?;
        }
        let production = self.production(draft, template, &marks)?;
        self.add_production(production, purpose);
        Ok(())
    }

    /// The words of what a calculus prints for its terms and types are no names.
    pub(super) fn add_production(&mut self, production: Production, purpose: Use) {
        let (grammar, signature) = (&mut self.calculus.grammar, &self.calculus.store.signature);
        let sort = grammar.sort_of(production.category);
        let is_expression =
            signature.is_within(sort, sort::TERM) || signature.is_within(sort, sort::TYPE);
        if production.is_own && purpose == Use::Both && (is_expression || grammar.is_closed) {
            let tokens = production.literals().flat_map(|literal| &literal.tokens);
            grammar
                .keywords
                .extend(tokens.filter(|token| token.is_word()).map(|word| word.text.clone()));
        }
        grammar.add(production, purpose, true);
    }

    /// Another notation for a construct. Its holes are the parts of the same names, or failing
    /// that, the parts of each sort in order.
    fn respelling<'a>(
        &self,
        name: Phrase,
        written: Phrase<'a>,
        marks: &Marks,
    ) -> Result<(Draft<'a>, Template), Fault> {
        let (grammar, op) = (&self.calculus.grammar, self.construct_named(name)?);
        let construct = self.calculus.store.signature.construct(op);
        let Some(names) = self.part_names.get(&op) else {
            return Err(name.fault(format!(
                "`{}` has no notation to vary; write `token` or `means`",
                name.text
            )));
        };
        let draft = self.draft(grammar.category(construct.sort), written, marks)?;
        let sorts = draft.sorts(grammar);
        let is_by_name = names.iter().all(|name| draft.names.contains(name));
        let mut taken = Vec::new();
        for (slot, name) in construct.slots.iter().zip(names) {
            let fits = |part: &usize| {
                sorts[*part] == slot.sort
                    && !taken.contains(part)
                    && (!is_by_name || draft.names[*part] == *name)
            };
            taken.extend((0..sorts.len()).find(fits));
        }
        if taken.len() != sorts.len() || taken.len() != names.len() {
            let wanted = construct
                .slots
                .iter()
                .map(|slot| self.calculus.store.signature.sort(slot.sort).name.as_str());
            let wanted = wanted.collect::<Vec<_>>().join(", ");
            return Err(written.fault(format!(
                "a notation of `{}` has parts of just these sorts: {wanted}",
                name.text
            )));
        }
        Ok((draft, Template::Node(op, taken.into_iter().map(Template::Part).collect())))
    }

    pub(super) fn construct_named(&self, name: Phrase) -> Result<Op, Fault> {
        let signature = &self.calculus.store.signature;
        signature.construct_named(name.text).ok_or_else(|| {
            let hint = suggestion(
                name.text,
                signature.ops().map(|(_, construct)| construct.name.as_str()),
            );
            name.fault(format!("there is no construct `{}`{hint}", name.text))
        })
    }

    /// `PATTERN to TEMPLATE`, where the `to` may start a second line. `both ways` may come first.
    pub(super) fn rewrite(&mut self, rest: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let is_reversible = rest.after("both ways").is_some();
        let rest = rest.after("both ways").unwrap_or(rest);
        let sides = match body {
            [] => rest.split_once(" to "),
            [line] => line.after("to").map(|result| (rest, result)),
            _ => None,
        };
        let (pattern, result) =
            sides.ok_or_else(|| rest.fault("expected `rewrite PATTERN to RESULT`"))?;
        let (result, marks) = self.marked(result, &[])?;
        let mut parts = Parts { names: Vec::new(), sorts: Some(Vec::new()), new: &marks.new };
        let pattern = self.rewritten_pattern(pattern, &mut parts)?;
        let sorts = parts.sorts.take().unwrap_or_default();
        let sort =
            pattern.head().map_or(sort::ANY, |op| self.calculus.store.signature.construct(op).sort);
        let result = self.template(result, sort, &mut parts)?;
        if is_reversible && !keeps_all(&result, sorts.len()) {
            return Err(
                rest.fault("to go both ways, the result must be a construct with every part")
            );
        }
        self.calculus.grammar.add_rewrite(Rewrite {
            pattern,
            sorts,
            result: Ok(result),
            condition: marks.condition,
            is_reversible,
        });
        Ok(())
    }

    /// `PATTERN "message"`, where the message may stand on a second line.
    pub(super) fn refuse(&mut self, rest: Phrase, body: &[Phrase]) -> Result<(), Fault> {
        let (pattern, message) = self.with_message(rest, body)?;
        let mut parts = Parts { names: Vec::new(), sorts: Some(Vec::new()), new: &[] };
        let pattern = self.rewritten_pattern(pattern, &mut parts)?;
        let (sorts, condition) =
            (parts.sorts.unwrap_or_default(), crate::syntax::Condition::Always);
        self.calculus.grammar.add_rewrite(Rewrite {
            pattern,
            sorts,
            result: Err(message),
            condition,
            is_reversible: false,
        });
        Ok(())
    }

    /// What comes before a message in quotes, and the message.
    pub(super) fn with_message<'a>(
        &self,
        line: Phrase<'a>,
        body: &[Phrase],
    ) -> Result<(Phrase<'a>, String), Fault> {
        match body {
            [message] => Ok((line, self.string(message.span())?)),
            _ => {
                let start = line.text.find(" \"").unwrap_or(line.text.len());
                Ok((line.slice(0, start), self.string(line.slice(start, line.text.len()).span())?))
            }
        }
    }

    fn rewritten_pattern(&mut self, written: Phrase, parts: &mut Parts) -> Result<Template, Fault> {
        let pattern = self.template(written, sort::ANY, parts)?;
        let is_compound = matches!(&pattern, Template::Node(_, kids) if !kids.is_empty());
        if is_compound {
            Ok(pattern)
        } else {
            Err(written.fault("expected a construct with parts"))
        }
    }

    fn template(
        &mut self,
        written: Phrase,
        sort: Sort,
        parts: &mut Parts,
    ) -> Result<Template, Fault> {
        let category: Category = self.calculus.grammar.category(sort);
        let (ast, root) = self.template_phrase(written.span(), category)?;
        self.template_of(&ast, root, parts)
    }

    fn template_of(&self, ast: &Ast, tree: AstId, parts: &mut Parts) -> Result<Template, Fault> {
        let (store, node) = (&self.calculus.store, &ast[tree]);
        if let Some(meta) = store.meta(node.term) {
            return parts.stand_in(meta.name, meta.sort, node.span);
        } else if let Some(value) = store.int(node.term) {
            return Ok(Template::Int(value));
        }
        match store.signature.construct(node.op).shape {
            Shape::Text => Ok(Template::Word(node.op, store.text(node.term).into())),
            Shape::Opaque => Err(Fault::new(node.span, "only a whole number can stand here")),
            _ => {
                let kids = node.kids().iter().map(|kid| self.template_of(ast, *kid, parts));
                let kids = kids.collect::<Result<_, _>>()?;
                // By its name a function is the call as a rule has it, but `respell` has no other form.
                let is_call = node.op.is_function() && (!node.is_final || node.op == op::RESPELL);
                Ok(if is_call {
                    Template::Call(node.op, kids)
                } else {
                    Template::Node(node.op, kids)
                })
            }
        }
    }
}

impl Parts<'_> {
    fn stand_in(&mut self, name: &str, sort: Sort, span: Span) -> Result<Template, Fault> {
        let known = self.names.iter().position(|known| known == name).filter(|_| name != WILDCARD);
        match (known, &mut self.sorts) {
            (Some(_), Some(_)) => Err(Fault::new(span, format!("two places are named `{name}`"))),
            (Some(part), None) => Ok(Template::Part(part)),
            (None, Some(sorts)) => {
                sorts.push(if name == WILDCARD { sort::ANY } else { sort });
                self.names.push(name.into());
                Ok(Template::Part(sorts.len() - 1))
            }
            (None, None) if name == WILDCARD => Ok(Template::Word(op::NAME, WILDCARD.into())),
            (None, None) if sort == sort::NAME => {
                Ok(Template::Unwritten { stem: name.into(), is_new: self.new.contains(&name) })
            }
            (None, None) => Err(Fault::new(span, format!("`{name}` is not on the left"))),
        }
    }
}

/// Whether all `count` parts of a rewrite's pattern can be read off its result.
fn keeps_all(result: &Template, count: usize) -> bool {
    let (mut is_kept, mut is_computed) = (vec![false; count], false);
    result.each(&mut |node| match node {
        Template::Part(part) => is_kept[*part] = true,
        Template::Call(..) => is_computed = true,
        _ => {}
    });
    matches!(result, Template::Node(..)) && !is_computed && !is_kept.contains(&false)
}

/// To print a term, each hole must be found in it, at just one place.
fn require_printable(draft: &Draft, template: &Template) -> Result<(), Fault> {
    let (mut uses, mut is_computed) = (vec![0; draft.names.len()], false);
    template.each(&mut |node| match node {
        Template::Part(part) => uses[*part] += 1,
        Template::Call(..) | Template::Unwritten { .. } => is_computed = true,
        _ => {}
    });
    if is_computed || uses.iter().any(|count| *count != 1) {
        let message = "this cannot be printed, since what it means does not have each part just once; declare it with `reads`";
        return Err(draft.written.fault(message));
    }
    Ok(())
}
