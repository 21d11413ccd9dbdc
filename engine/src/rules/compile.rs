//! Compiles one rule to instructions. This is also the mode check: each input must be known by
//! the time that its premise is reached.

use super::code::PremiseCode;
use super::finish::Placed;
use super::{
    Calculus, Code, Formula, Instruction, JudgmentId, Kind, Origin, Premise, Primitive, Register,
    Rule,
};
use crate::term::{Id, Op, Sort, op, sort};

struct Compiler<'a> {
    calculus: &'a Calculus,
    code: Code,
    next_register: usize,
    /// The patterns whose terms are in registers already.
    known: Vec<(Id, Register)>,
    /// Guards wait until the structure around them has matched, since that is cheaper.
    guards: Vec<(JudgmentId, Register)>,
}

type Checked<T> = Result<T, String>;

pub(super) fn compile(calculus: &Calculus, rule: Rule) -> Result<Code, Placed> {
    let next_register = usize::from(Register::NONE.0) + 1;
    let mut compiler = Compiler {
        calculus,
        code: Code::default(),
        next_register,
        known: Vec::new(),
        guards: Vec::new(),
    };
    let at = |premise: &Premise| {
        let origin = Origin { span: premise.span, ..rule.origin };
        move |message| (origin, message)
    };
    if rule.is_searched() {
        compiler.head(&rule).map_err(at(&rule.conclusion))?;
        for (index, premise) in rule.premises.iter().enumerate() {
            compiler.commit_if(rule.commits_after == Some(index));
            compiler.premise(premise).map_err(at(premise))?;
        }
        compiler.commit_if(rule.commits_after == Some(rule.premises.len()));
        if rule.refusal.is_some() {
            compiler.emit(Instruction::Refuse);
        } else {
            compiler.outputs(&rule.conclusion.formula).map_err(at(&rule.conclusion))?;
        }
    }
    // Unpacking writes four registers, whatever the arity.
    Ok(Code {
        formulas: rule.formulas().cloned().collect(),
        registers: compiler.next_register + 4,
        ..compiler.code
    })
}

impl Compiler<'_> {
    fn emit(&mut self, instruction: Instruction) {
        self.code.instructions.push(instruction);
    }

    fn position(&self) -> usize {
        self.code.instructions.len()
    }

    fn allocate(&mut self, count: usize) -> Checked<Register> {
        let first = self.next_register;
        self.next_register += count;
        if self.next_register + 4 > Register::MOST {
            Err("this rule is too large".into())
        } else {
            Ok(Register(first as u8))
        }
    }

    fn register_of(&self, pattern: Id) -> Option<Register> {
        self.known.iter().find(|(known, _)| *known == pattern).map(|(_, register)| *register)
    }

    fn is_determined(&self, pattern: Id) -> bool {
        self.calculus.store.is_determined(pattern, &|meta| self.register_of(meta).is_some())
    }

    fn commit_if(&mut self, commits: bool) {
        self.code.instructions.extend(commits.then_some(Instruction::Commit));
    }

    fn head(&mut self, rule: &Rule) -> Checked<()> {
        let (store, judgment) = (&self.calculus.store, self.calculus.judgment(rule.judgment()));
        let mut inputs: Vec<_> = (0..)
            .map(Register)
            .zip(judgment.inputs().map(|place| rule.conclusion.formula.places[place]))
            .collect();
        // The guards on whole inputs come first, where a sieve can ask them once for each term.
        let is_whole = |pattern: Id| store.meta(pattern).is_some_and(|meta| meta.guard.is_some());
        inputs.sort_by_key(|(_, pattern)| !is_whole(*pattern));
        for (register, pattern) in inputs {
            if !is_whole(pattern)
                && self.position() == 0
                && self
                    .guards
                    .iter()
                    .all(|(guard, _)| self.calculus.judgment(*guard).context().is_none())
            {
                self.flush_guards()?;
            }
            // The index has checked each input's head, which is all that a sort or a constant asks.
            let is_constant = store.construct(pattern).is_constant();
            if !is_constant {
                self.matching(pattern, register, store.sort(pattern))?;
            }
        }
        if let Some(context) = rule.ambient {
            let into = self.allocate(1)?;
            self.emit(Instruction::LoadContext { into });
            self.matching(context, into, sort::CONTEXT)?;
        }
        self.flush_guards()?;
        self.code.head_end = self.position();
        Ok(())
    }

    fn flush_guards(&mut self) -> Checked<()> {
        for (judgment, guarded) in std::mem::take(&mut self.guards) {
            let declared = self.calculus.judgment(judgment);
            let mut inputs = [Register::NONE; 4];
            for (input, place) in inputs.iter_mut().zip(declared.inputs()) {
                *input = if Some(place) == declared.context() { self.context()? } else { guarded };
            }
            self.emit(Instruction::Call { judgment, inputs, into: Register::NONE });
        }
        Ok(())
    }

    /// The rule's own context if it has one, or else the workbook's.
    fn context(&mut self) -> Checked<Register> {
        let is_context = |pattern: Id| {
            self.calculus.store.meta(pattern).is_some_and(|meta| meta.sort == sort::CONTEXT)
        };
        if let Some((_, register)) = self.known.iter().find(|(pattern, _)| is_context(*pattern)) {
            return Ok(*register);
        }
        let into = self.allocate(1)?;
        self.emit(Instruction::LoadContext { into });
        Ok(into)
    }

    fn guard(&self, meta: &str, name: &str) -> Checked<JudgmentId> {
        let fits = |id: &JudgmentId| {
            let judgment = self.calculus.judgment(*id);
            judgment.subjects().count() == 1 && judgment.outputs().count() == 0
        };
        let found = self.calculus.judgment_named(name).filter(fits);
        found.ok_or_else(|| {
            format!("`{meta}` is declared `if {name}`, but no judgment of one input and no output has that name")
        })
    }

    /// Checks that the term in `from`, which is known to be of `sort`, has the shape `pattern`.
    fn matching(&mut self, pattern: Id, from: Register, sort: Sort) -> Checked<()> {
        let store = &self.calculus.store;
        let op = store.op(pattern);
        if store.is_wildcard(pattern) || pattern == Id::NONE {
            return Ok(());
        } else if let Some(judgment) = self.calculus.splitting(store, pattern)
            && !self.is_determined(pattern)
        {
            return self.splitting(judgment, pattern, from);
        } else if op.is_function() || self.register_of(pattern).is_some() {
            let expected = self.building(pattern)?;
            self.emit(self.comparison(from, expected, pattern, true));
            return Ok(());
        } else if let Some(meta) = store.meta(pattern) {
            self.code.metas.push((pattern, from, self.position()));
            if !store.signature.is_within(sort, meta.sort) {
                self.emit(Instruction::HasSort { from, sorts: store.signature.extent(meta.sort) });
            }
            if let Some(guard) = meta.guard {
                self.guards.push((self.guard(meta.name, guard)?, from));
            }
        } else if store.is_determined(pattern, &|_| false) && store.arity(pattern) == 0 {
            self.emit(Instruction::Is { from, term: pattern });
        } else {
            let opened = self.opening(pattern, from)?;
            let registers = self.unpacking(opened, op, store.arity(pattern))?;
            let slots = &store.construct(pattern).slots;
            for ((kid, slot), register) in store.children(pattern).zip(slots).zip(registers) {
                self.matching(kid, register, slot.sort)?;
            }
        }
        if store.meta(pattern).is_some() || self.is_determined(pattern) {
            self.known.push((pattern, from));
        }
        Ok(())
    }

    /// Matches `E[e]` or `R1, R2` once for each way that `judgment` cuts the term in `from`.
    fn splitting(&mut self, judgment: JudgmentId, pattern: Id, from: Register) -> Checked<()> {
        let (inputs, into) = (self.packing(&[from])?, self.allocate(1)?);
        self.emit(Instruction::Call { judgment, inputs, into });
        let registers = self.unpacking(into, op::TUPLE, 2)?;
        let mut parts = self.calculus.store.children(pattern).zip(registers);
        parts.try_for_each(|(part, register)| self.matching(part, register, sort::ANY))
    }

    /// The register of the term in `from`, once its bound names are those that `pattern` needs.
    fn opening(&mut self, pattern: Id, mut from: Register) -> Checked<Register> {
        let store = &self.calculus.store;
        let construct = store.construct(pattern);
        for (index, binder) in (0..).zip(&construct.binders) {
            let (sort, bound) =
                (construct.slots[binder.slot].sort, store.child(pattern, binder.slot));
            let name = self.register_of(bound).filter(|_| construct.slots[binder.slot].inert);
            let may_bind_type = sort != sort::NAME && !store.is_wildcard(bound);
            if name.is_some() || may_bind_type {
                let into = self.allocate(1)?;
                self.emit(Instruction::Open {
                    from,
                    op: store.op(pattern),
                    binder: index,
                    name,
                    into,
                });
                from = into;
            }
        }
        Ok(from)
    }

    /// The registers of a term's children, however many.
    fn unpacking(&mut self, from: Register, op: Op, count: usize) -> Checked<Vec<Register>> {
        let into = self.allocate(count.min(4))?;
        self.emit(Instruction::Unpack { from, op, into });
        let mut registers: Vec<Register> = (into.0..).map(Register).take(count.min(4)).collect();
        if count > 4 {
            registers.truncate(3);
            registers.extend(self.unpacking(Register(into.0 + 3), op::MORE, count - 3)?);
        }
        Ok(registers)
    }

    /// Children as a node holds them: past four, the rest are made into one.
    fn packing(&mut self, children: &[Register]) -> Checked<[Register; 4]> {
        let mut kids = [Register::NONE; 4];
        kids.iter_mut().zip(children).for_each(|(kid, child)| *kid = *child);
        if children.len() > 4 {
            let rest = self.packing(&children[3..])?;
            kids[3] = self.allocate(1)?;
            self.emit(Instruction::Make { op: op::MORE, kids: rest, into: kids[3] });
        }
        Ok(kids)
    }

    /// Whether two registers hold the same term, or different ones. A name has no binders, so
    /// its id says it all.
    fn comparison(&self, left: Register, right: Register, pattern: Id, are: bool) -> Instruction {
        match self.calculus.store.sort(pattern) {
            sort::NAME | sort::TYPEVAR | sort::BASE | sort::NOMINAL => {
                Instruction::Identical { left, right, are }
            }
            _ if are => Instruction::Same(left, right),
            _ => Instruction::Differ(left, right),
        }
    }

    fn building(&mut self, pattern: Id) -> Checked<Register> {
        let store = &self.calculus.store;
        if let Some(register) = self.register_of(pattern) {
            return Ok(register);
        } else if store.is_wildcard(pattern) {
            return Err("`_` stands for no definite term, but one is needed here".into());
        } else if let Some(meta) = store.meta(pattern) {
            return Err(format!(
                "`{}` is not known here: no input of the conclusion and no earlier premise gives it",
                meta.name
            ));
        }
        let children =
            store.children(pattern).map(|kid| self.building(kid)).collect::<Checked<Vec<_>>>()?;
        let kids = self.packing(&children)?;
        let (op, into) = (store.op(pattern), self.allocate(1)?);
        self.emit(match op {
            _ if op.is_function() => Instruction::Apply { function: op, arguments: kids, into },
            _ if store.arity(pattern) == 0 => Instruction::Load { term: pattern, into },
            _ => Instruction::Make { op, kids, into },
        });
        self.known.push((pattern, into));
        Ok(into)
    }

    fn building_all(
        &mut self,
        formula: &Formula,
        places: impl Iterator<Item = usize>,
    ) -> Checked<[Register; 4]> {
        let mut registers = [Register::NONE; 4];
        for (register, place) in registers.iter_mut().zip(places) {
            *register = self.building(formula.places[place])?;
        }
        Ok(registers)
    }

    fn premise(&mut self, premise: &Premise) -> Checked<()> {
        let (formula, judgment) =
            (&premise.formula, self.calculus.judgment(premise.formula.judgment));
        let inputs = if judgment.kind == Kind::Defined {
            Some(self.building_all(formula, judgment.inputs())?)
        } else {
            None
        };
        let (start, known, metas) = (self.position(), self.known.len(), self.code.metas.len());
        self.code.instructions.extend(premise.negated.then_some(Instruction::Not { end: 0 }));
        let call = inputs.map(|_| self.position());
        match (judgment.kind, inputs) {
            (Kind::Primitive(primitive), _) => {
                self.side_condition(primitive, formula.places[0], formula.places[1])?
            }
            (_, inputs) => self.call(formula, inputs.unwrap_or([Register::NONE; 4]))?,
        }
        self.flush_guards()?;
        if premise.negated {
            self.emit(Instruction::Found);
            self.code.instructions[start] = Instruction::Not { end: self.position() };
            self.known.truncate(known);
            self.code.metas.truncate(metas);
        }
        self.code.premises.push(PremiseCode { call, end: self.position() });
        Ok(())
    }

    fn call(&mut self, formula: &Formula, inputs: [Register; 4]) -> Checked<()> {
        let judgment = self.calculus.judgment(formula.judgment);
        let count = judgment.outputs().count();
        // A judgment without outputs answers `Id::NONE`, which that register holds already.
        let answer = if count == 0 { Register::NONE } else { self.allocate(1)? };
        self.emit(Instruction::Call { judgment: formula.judgment, inputs, into: answer });
        let mut first = answer;
        if count > 1 {
            first = self.allocate(count)?;
            self.emit(Instruction::Unpack { from: answer, op: op::TUPLE, into: first });
        }
        (judgment.outputs().zip((first.0..).map(Register))).try_for_each(|(place, register)| {
            self.matching(formula.places[place], register, judgment.places[place].sort)
        })
    }

    fn side_condition(&mut self, primitive: Primitive, left: Id, right: Id) -> Checked<()> {
        let store = &self.calculus.store;
        match primitive {
            Primitive::Equal => {
                let (pattern, given) =
                    if self.is_determined(right) { (left, right) } else { (right, left) };
                let from = self.building(given)?;
                return self.matching(pattern, from, store.sort(given));
            }
            Primitive::Lookup => return self.lookup(left, right),
            Primitive::Differ | Primitive::Free => {}
        }
        let (name, term) = (self.building(left)?, self.building(right)?);
        self.emit(if primitive == Primitive::Free {
            Instruction::Free { name, term }
        } else {
            self.comparison(name, term, left, false)
        });
        Ok(())
    }

    fn lookup(&mut self, entry: Id, context: Id) -> Checked<()> {
        let store = &self.calculus.store;
        if store.arity(entry) < 2 || !store.construct(store.kids(entry)[0]).is_empty_list() {
            return Err("a lookup finds one entry, as in `x : A in G`".into());
        }
        let (name, context) = (self.building(store.kids(entry)[1])?, self.building(context)?);
        let found = self.allocate(1)?;
        self.emit(Instruction::Lookup { name, context, into: found });
        let registers = self.unpacking(found, store.op(entry), store.arity(entry))?;
        let parts = store.children(entry).zip(&store.construct(entry).slots).zip(registers);
        parts
            .skip(2)
            .try_for_each(|((kid, slot), register)| self.matching(kid, register, slot.sort))
    }

    fn outputs(&mut self, conclusion: &Formula) -> Checked<()> {
        let judgment = self.calculus.judgment(conclusion.judgment);
        let kids = self.building_all(conclusion, judgment.outputs())?;
        let mut answer = kids[0];
        if judgment.outputs().count() > 1 {
            answer = self.allocate(1)?;
            self.emit(Instruction::Make { op: op::TUPLE, kids, into: answer });
        }
        self.emit(Instruction::Yield(answer));
        Ok(())
    }
}
