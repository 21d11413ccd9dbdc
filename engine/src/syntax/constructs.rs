//! Parsing by a construct's own notation: lists, contexts, and whatever a `.rules` file declares.

use super::parser::Parsed;
use super::{AstId, Parser};
use crate::error::{Fault, Span};
use crate::term::{Level, Op, Piece, Sort, WILDCARD, op, sort};

/// The best of several readings that start at one token: the longest, or else the furthest fault.
#[derive(Default)]
struct Readings {
    longest: Option<(AstId, usize)>,
    fault: Option<Fault>,
}

impl Parser<'_> {
    pub fn of_sort(&mut self, sort: Sort) -> Parsed {
        if let Some(parsed) = self.of_ml_sort(sort) {
            return self.narrowed(parsed?, sort);
        }
        // Most places of a rule hold one metavariable, which needs no grammar.
        if self.rest().len() == 1
            && !self.sees_at(0, WILDCARD)
            && let Some(meta) = self.meta(sort)
        {
            return Ok(meta);
        }
        match sort {
            sort::TYPE | sort::BASE => self.type_(),
            sort::TERM | sort::LITERAL | sort::INTEGER => self.term(),
            sort::NAME if self.grammar.is_some() => self.selection(),
            sort::NAME => self.variable(),
            sort::TYPE_VAR if self.grammar.is_some() => self.type_atom(),
            sort::TYPE_VAR | sort::NOMINAL => self.type_name(sort),
            sort::PATTERN => self.pattern(),
            _ => self
                .remembering(sort, |parser| parser.nested(|parser| parser.by_notation(sort, true))),
        }
        .and_then(|parsed| self.narrowed(parsed, sort))
    }

    /// Rejects, say, an arrow where only a base type may stand.
    fn narrowed(&self, parsed: AstId, sort: Sort) -> Parsed {
        let node = &self.ast[parsed];
        let signature = &self.store.signature;
        let found =
            self.store.meta(node.term).map_or(signature.construct(node.op).sort, |meta| meta.sort);
        let unresolved = self.grammar.is_none() && matches!(node.op, op::TYPE_VAR | op::ALIAS);
        if signature.is_within(found, sort)
            || unresolved
            || node.op == op::SUBSTITUTE
            || self.store.is_wildcard(node.term)
        {
            return Ok(parsed);
        }
        Err(Fault::new(
            node.span,
            format!("this place takes the sort {}", signature.sort(sort).name),
        ))
    }

    pub(super) fn remembering(
        &mut self,
        sort: Sort,
        parse: impl FnOnce(&mut Self) -> Parsed,
    ) -> Parsed {
        if self.extensions.is_empty() {
            return parse(self);
        }
        let key = (self.position, self.end, sort);
        if let Some((parsed, end)) = self.remembered.get(&key) {
            self.position = *end;
            return parsed.clone();
        }
        let parsed = parse(self);
        self.remembered.insert(key, (parsed.clone(), self.position));
        parsed
    }

    fn consider(&mut self, readings: &mut Readings, parse: impl FnOnce(&mut Self) -> Parsed) {
        let from = self.position;
        match parse(self) {
            Ok(parsed) if readings.longest.is_none_or(|(_, end)| self.position > end) => {
                readings.longest = Some((parsed, self.position));
            }
            Ok(_) => {}
            Err(fault) => readings.fault = Some(Fault::furthest(readings.fault.take(), fault)),
        }
        self.position = from;
    }

    fn settle(&mut self, readings: Readings, sort: Sort) -> Parsed {
        match (readings.longest, readings.fault) {
            (_, Some(fault)) if fault.stop.is_some() => Err(fault),
            (Some((parsed, end)), _) => {
                self.position = end;
                Ok(parsed)
            }
            (None, Some(fault)) if fault.span.start > self.here().start => Err(fault),
            _ if sort == sort::MODE => Err(self.expected_sort(sort, "`*`, `<:` or `:>`")),
            _ => Err(self.expected_sort(
                sort,
                format_args!("something of the sort {}", self.store.signature.sort(sort).name),
            )),
        }
    }

    /// Anything of a sort that has no grammar of its own. `extended` lets infix forms follow.
    fn by_notation(&mut self, sort: Sort, extended: bool) -> Parsed {
        let (start, signature) = (self.here(), self.store.signature.clone());
        let mut readings = Readings::default();
        let from = self.position;
        if let Some(meta) = self.meta(sort) {
            readings.longest = Some((self.substitutions(meta, start)?, self.position));
            self.position = from;
        }
        if sort == sort::ANY {
            for inner in (1..signature.sorts.len() as u8).map(Sort) {
                self.consider(&mut readings, |parser| parser.of_sort(inner));
            }
            return self.settle(readings, sort);
        }
        for inner in &signature.sort(sort).includes {
            self.consider(&mut readings, |parser| parser.of_sort(*inner));
        }
        if self.sees(&["("]) {
            self.consider(&mut readings, |parser| {
                parser.parenthesized(|parser| parser.of_sort(sort))
            });
        }
        let own =
            || signature.sort(sort).constructs.iter().map(|op| (*op, signature.construct(*op)));
        for (op, construct) in own() {
            if construct.leading_sort() != Some(sort) {
                if self.may_continue(op, 0) {
                    self.consider(&mut readings, |parser| parser.pieces(op, 0, Vec::new(), start));
                }
            } else if let Some(empty) = signature.empty_list(sort) {
                // A list may leave out the `.` that it starts from.
                let empty = self.node(empty, &[], start);
                self.consider(&mut readings, |parser| parser.pieces(op, 2, vec![empty], start));
            }
        }
        let first = self.settle(readings, sort)?;
        let infixes: Vec<Op> = own()
            .filter(|(_, construct)| construct.leading_sort() == Some(sort))
            .map(|(op, _)| op)
            .collect();
        if extended { self.extend(first, &infixes, start) } else { Ok(first) }
    }

    fn extend(&mut self, mut left: AstId, infixes: &[Op], start: Span) -> Parsed {
        loop {
            let mut readings = Readings::default();
            for op in infixes {
                if self.may_continue(*op, 1) {
                    self.consider(&mut readings, |parser| parser.pieces(*op, 1, vec![left], start));
                }
            }
            match (readings.longest, readings.fault) {
                (_, Some(fault)) if fault.stop.is_some() => return Err(fault),
                (Some((longer, end)), _) if end > self.position => {
                    (left, self.position) = (longer, end)
                }
                _ => return Ok(left),
            }
        }
    }

    /// Whether reading `op` from its piece `from` on can get past the next token. Finding out by trying words a fault.
    fn may_continue(&self, op: Op, from: usize) -> bool {
        match self.store.signature.construct(op).pieces.get(from) {
            Some(Piece::Literal(literal)) => {
                literal.tokens.first().is_none_or(|text| self.sees_at(0, text))
            }
            _ => true,
        }
    }

    /// The notation of `op` from its piece `from` on.
    fn pieces(&mut self, op: Op, from: usize, mut kids: Vec<AstId>, start: Span) -> Parsed {
        let signature = self.store.signature.clone();
        let construct = signature.construct(op);
        for piece in construct.pieces.iter().skip(from) {
            match piece {
                Piece::Literal(literal) => {
                    literal.tokens.iter().try_for_each(|text| self.expect(text))?
                }
                Piece::Hole { slot, level } => {
                    let slot = construct.slots[*slot];
                    let tight = *level > Level::LOOSEST;
                    kids.push(match slot.sort {
                        sort::NAME if slot.inert => self.label()?,
                        sort::NAME => self.variable()?,
                        sort::TYPE if tight => self.nested(Self::type_atom)?,
                        sort::TERM if *level == Level::ATOM => self.nested(Self::selection)?,
                        sort::TERM if *level >= Level::INFIX => self.nested(Self::application)?,
                        sort::TERM if tight => self.open()?,
                        other if tight && other == construct.sort => {
                            self.nested(|parser| parser.by_notation(other, false))?
                        }
                        other => self.of_sort(other)?,
                    });
                }
            }
        }
        if kids.len() != construct.slots.len() {
            return Err(self.expected(&construct.name));
        }
        Ok(self.node(op, &kids, start))
    }

    fn extensions_of(&self, sort: Sort) -> impl Iterator<Item = Op> {
        let signature = &self.store.signature;
        self.extensions
            .iter()
            .copied()
            .filter(move |op| signature.is_within(signature.construct(*op).sort, sort))
    }

    fn opens(&self, op: Op) -> bool {
        matches!(self.store.signature.construct(op).pieces.first(), Some(Piece::Literal(literal)) if literal.starts(self.rest()))
    }

    pub(super) fn sees_declared(&self, sort: Sort) -> bool {
        self.extensions_of(sort).any(|op| self.opens(op))
    }

    /// The words in the notation of a declared term or type are not names.
    pub(super) fn is_declared_keyword(&self, word: &str) -> bool {
        let pieces = |op| &self.store.signature.construct(op).pieces;
        (self.extensions_of(sort::TERM).chain(self.extensions_of(sort::TYPE)).flat_map(pieces))
            .any(|piece| matches!(piece, Piece::Literal(literal) if literal.tokens.iter().any(|text| text == word)))
    }

    /// An atom of `sort`: a declared construct that opens here, or a built-in one.
    pub(super) fn declared_or(&mut self, sort: Sort, builtin: fn(&mut Self) -> Parsed) -> Parsed {
        let declared: Vec<Op> = self.extensions_of(sort).filter(|op| self.opens(*op)).collect();
        if declared.is_empty() {
            return builtin(self);
        }
        let (start, mut readings) = (self.here(), Readings::default());
        for op in declared {
            self.consider(&mut readings, |parser| parser.pieces(op, 0, Vec::new(), start));
        }
        self.consider(&mut readings, builtin);
        self.settle(readings, sort)
    }

    pub(super) fn declared_infixes(&mut self, sort: Sort, first: AstId, start: Span) -> Parsed {
        let is_infix = |op: &Op| self.store.signature.construct(*op).leading_sort() == Some(sort);
        let infixes: Vec<Op> = self.extensions_of(sort).filter(is_infix).collect();
        self.extend(first, &infixes, start)
    }

    /// Any `[x := v]` after a term or type in a rule.
    pub(super) fn substitutions(&mut self, mut body: AstId, start: Span) -> Parsed {
        while self.grammar.is_some()
            && self.sees(&["["])
            && self.sees_at(2, ":")
            && self.sees_at(3, "=")
        {
            self.position += 1;
            let for_type = self.meta_sort_at(0) == Some(sort::TYPE_VAR);
            let name = if for_type { self.type_name(sort::TYPE_VAR)? } else { self.variable()? };
            self.position += 2;
            let kids = [body, name, self.of_sort(if for_type { sort::TYPE } else { sort::TERM })?];
            self.expect("]")?;
            body = self.node(op::SUBSTITUTE, &kids, start);
        }
        Ok(body)
    }
}
