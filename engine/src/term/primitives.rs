//! What the papers leave informal: lookup, arithmetic, fresh names and the annotated forms.

use super::{Id, Kids, Op, Shape, Store, op};
use crate::limits::{Stop, deep};

const LETTERS: u64 = 26;

impl Store {
    /// The latest entry of `context` that declares `name`, with all that precedes it.
    pub fn lookup(&mut self, name: Id, mut context: Id) -> Option<Id> {
        let mut passed = 0;
        while self.size(context) > 1 && self.kids(context)[1] != name {
            context = self.kids(context)[0];
            passed += 1;
        }
        self.work += passed / 8;
        (self.size(context) > 1).then_some(context)
    }

    /// Calls a primitive function. It has no result on arguments outside its domain.
    #[inline(always)]
    pub fn call(&mut self, function: Op, [a, b, c, _]: Kids) -> Result<Option<Id>, Stop> {
        match function {
            op::DELTA_BINARY => self.binary(self.op(a), b, c),
            _ => self.call_other(function, a, b, c),
        }
    }

    fn call_other(&mut self, function: Op, a: Id, b: Id, c: Id) -> Result<Option<Id>, Stop> {
        Ok(match function {
            op::SUBSTITUTE => Some(self.substitute(a, b, c)),
            op::TYPE_OF => self.literal_type(a).map(|base| self.build(base, &[])),
            op::DELTA_UNARY => self.unary(self.op(a), b),
            op::FRESH_TYPE if self.signature.type_variable_mark.is_some() => {
                Some(self.variable_after(a, b))
            }
            op::RESPELL => self.respell(a, self.op(b)),
            op::FRESH | op::FRESH_TYPE => {
                let like = if function == op::FRESH {
                    self.named(op::NAME, "z")
                } else {
                    self.named(op::TYPE_VAR, "Z")
                };
                let avoid = [vec![a, b], self.labels(a), self.labels(b)].concat();
                Some(self.fresh(like, &avoid))
            }
            op::ANNOTATE => Some(self.annotate(a, b)),
            op::PLUG => Some(self.plug(a, b)),
            op::APPEND => Some(self.append(a, b)),
            op::MAP_AT => self.value_at(a, b),
            op::MAP_UPDATE => self.updated(a, b, c),
            op::FRESH_KEY => Some(self.fresh_key(a, b)?),
            _ => None,
        })
    }

    /// The labels of a list of fields. Those of named parameters are also variables.
    fn labels(&self, mut fields: Id) -> Vec<Id> {
        let mut labels = Vec::new();
        while self.signature.extends_list(self.op(fields))
            && self.op(self.kids(fields)[1]) == op::NAME
        {
            labels.push(self.kids(fields)[1]);
            fields = self.kids(fields)[0];
        }
        labels
    }

    /// A word or a number, as a word of another kind.
    fn respell(&mut self, leaf: Id, kind: Op) -> Option<Id> {
        let is_text = |op: Op| self.signature.construct(op).shape == Shape::Text;
        let word = is_text(self.op(leaf)).then(|| self.text(leaf).to_owned());
        let text = word.or(self.int(leaf).map(|number| number.to_string()))?;
        is_text(kind).then(|| self.named(kind, &text))
    }

    /// Of `'a`, …, `'z`, `'a1`, …, the first that comes after all those in the two terms.
    fn variable_after(&mut self, left: Id, right: Id) -> Id {
        let number = self.variables_end(left).max(self.variables_end(right));
        let mut name = self.signature.type_variable_mark.clone().unwrap_or_default();
        name.push(char::from(b'a' + (number % LETTERS) as u8));
        if number >= LETTERS {
            name += &(number / LETTERS).to_string();
        }
        self.named(op::TYPE_VAR, &name)
    }

    fn variables_end(&mut self, term: Id) -> u64 {
        if self.op(term) == op::TYPE_VAR {
            let mark = self.signature.type_variable_mark.as_deref().unwrap_or_default();
            let number = self.text(term).strip_prefix(mark).and_then(variable_number);
            return number.map_or(0, |number| number + 1);
        } else if self.node(term).names == 0 {
            return 0;
        } else if let Some(known) = self.variables_end.get(&term) {
            return *known;
        }
        self.work += 1;
        let ends = self.children(term).map(|kid| deep(|| self.variables_end(kid)));
        let end = ends.max().unwrap_or_default();
        self.variables_end.insert(term, end);
        end
    }

    fn literal_type(&self, literal: Id) -> Option<Op> {
        match self.op(literal) {
            op::INT_LITERAL => Some(op::INT),
            op::FLOAT_LITERAL => Some(op::FLOAT),
            op::STRING_LITERAL => Some(op::STRING),
            op::CHAR_LITERAL => Some(op::CHAR),
            op::TRUE | op::FALSE => Some(op::BOOL),
            _ => None,
        }
    }

    fn boolean(&mut self, value: bool) -> Id {
        self.build(if value { op::TRUE } else { op::FALSE }, &[])
    }

    #[inline(always)]
    fn binary(&mut self, operator: Op, left: Id, right: Id) -> Result<Option<Id>, Stop> {
        if let (Some(a), Some(b)) = (self.int(left), self.int(right)) {
            let result = match operator {
                op::PLUS => a.checked_add(b),
                op::MINUS => a.checked_sub(b),
                op::TIMES => a.checked_mul(b),
                op::EQUALS => return Ok(Some(self.boolean(a == b))),
                op::LESS => return Ok(Some(self.boolean(a < b))),
                op::AT_MOST => return Ok(Some(self.boolean(a <= b))),
                op::GREATER => return Ok(Some(self.boolean(a > b))),
                op::AT_LEAST => return Ok(Some(self.boolean(a >= b))),
                op::DIFFERS => return Ok(Some(self.boolean(a != b))),
                op::DIVIDE if b == 0 => return Ok(None),
                op::DIVIDE => a.checked_div(b),
                _ => return Ok(None),
            };
            return Ok(Some(self.make_int(result.ok_or(Stop::IntOverflow)?)));
        }
        self.binary_on_others(operator, left, right)
    }

    fn binary_on_others(&mut self, operator: Op, left: Id, right: Id) -> Result<Option<Id>, Stop> {
        if let (op::FLOAT_PLUS, Some(a), Some(b)) = (operator, self.float(left), self.float(right))
        {
            return if (a + b).is_finite() {
                Ok(Some(self.make_float(a + b)))
            } else {
                Err(Stop::FloatOverflow)
            };
        }
        if (operator, self.op(left), self.op(right))
            == (op::CONCAT, op::STRING_LITERAL, op::STRING_LITERAL)
        {
            let joined = [self.text(left), self.text(right)].concat();
            self.work += joined.len() as u64 / 2;
            return Ok(Some(self.named(op::STRING_LITERAL, &joined)));
        }
        Ok(None)
    }

    fn unary(&mut self, operator: Op, operand: Id) -> Option<Id> {
        match operator {
            op::SHOW_INT => {
                self.int(operand).map(|n| self.named(op::STRING_LITERAL, &n.to_string()))
            }
            op::TO_FLOAT => self.int(operand).map(|n| self.make_float(n as f64)),
            op::IS_DIGIT if self.op(operand) == op::CHAR_LITERAL => {
                Some(self.boolean(self.text(operand).starts_with(|c: char| c.is_ascii_digit())))
            }
            _ => None,
        }
    }

    /// `term : ty`. On a bare lambda or fixpoint this is the annotated form, not a cast.
    pub fn annotate(&mut self, term: Id, ty: Id) -> Id {
        let pushed = self.push_annotation(term, ty);
        if pushed == term { self.build(op::ANNOTATION, &[term, ty]) } else { pushed }
    }

    /// Gives `ty` to a bare lambda or fixpoint, and on through the bare lambdas nested in it.
    pub fn push_annotation(&mut self, term: Id, ty: Id) -> Id {
        let [name, body, ..] = self.kids(term);
        match (self.op(term), self.unpack(ty, op::ARROW)) {
            (op::BARE_LAMBDA, Some([parameter, result, ..])) => {
                let body = deep(|| self.push_annotation(body, result));
                self.make(op::LAMBDA, [name, parameter, result, body])
            }
            (op::BARE_FIX, _) => {
                let body = deep(|| self.push_annotation(body, ty));
                self.build(op::FIX, &[name, ty, body])
            }
            _ => term,
        }
    }
}

/// Where a name comes in `a`, …, `z`, `a1`, …. A number too large to count on from has no place.
fn variable_number(name: &str) -> Option<u64> {
    let [letter @ b'a'..=b'z', digits @ ..] = name.as_bytes() else { return None };
    let round: u64 = if digits.is_empty() { 0 } else { name[1..].parse().ok()? };
    let number = round.checked_mul(LETTERS)?.checked_add(u64::from(letter - b'a'))?;
    (number < u64::MAX / 2).then_some(number)
}
