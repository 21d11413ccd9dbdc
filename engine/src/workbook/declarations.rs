//! The syntax of `type`, `def`, `nominal` and `assume`, and the predefined names.

use std::sync::LazyLock;

use super::Workbook;
use crate::error::Fault;
use crate::syntax::{AstId, Parser};
use crate::term::{Op, op, sort};

pub(super) static PRELUDE: LazyLock<Workbook> = LazyLock::new(|| {
    Workbook::parse(
        r#"
def succ = \(x: Int): Int. x + 1
def pred = \(x: Int): Int. x - 1
def not = \(x: Bool): Bool. if x then false else true
def showBool = \(x: Bool): String. if x then "true" else "false"
def showInt = \(x: Int): String. %showInt x
def toFloat = \(x: Int): Float. %toFloat x
def isDigit = \(x: Char): Bool. %isDigit x
"#,
    )
});

pub(super) enum Declaration {
    Macro {
        parameters: Vec<AstId>,
        body: AstId,
    },
    /// An entry of the context: its construct, the name, and the construct's remaining children.
    Assumption {
        entry: Op,
        name: AstId,
        rest: Vec<AstId>,
    },
}

impl Parser<'_> {
    pub(super) fn declaration(&mut self, keyword: &str) -> Result<Declaration, Fault> {
        let start = self.here();
        let declaration = match keyword {
            "def" => Declaration::Macro { parameters: Vec::new(), body: self.binding()?.1 },
            "type" => {
                self.type_name(sort::TYPE_VAR)?;
                let mut parameters = Vec::new();
                if self.eat("[") {
                    self.separated("]", |parser| {
                        parser.type_name(sort::TYPE_VAR).map(|name| parameters.push(name))
                    })?;
                }
                Declaration::Macro { parameters, body: self.after("=", Self::type_)? }
            }
            "nominal" => {
                let name = self.type_name(sort::NOMINAL)?;
                let parent =
                    if self.eat("<:") { self.type_()? } else { self.node(op::TOP, &[], start) };
                if ![op::TOP, op::TYPE_VAR].contains(&self.ast[parent].op) {
                    return Err(Fault::new(
                        self.ast[parent].span,
                        "a nominal type extends another nominal type",
                    ));
                }
                Declaration::Assumption { entry: op::NOMINAL_ENTRY, name, rest: vec![parent] }
            }
            _ if self.sees_at(1, ":") => Declaration::Assumption {
                entry: op::VAR_ENTRY,
                name: self.variable()?,
                rest: vec![self.after(":", Self::type_)?],
            },
            _ => {
                let name = self.type_name(sort::TYPE_VAR)?;
                match self.peek() {
                    None => {
                        Declaration::Assumption { entry: op::TYPE_ENTRY, name, rest: Vec::new() }
                    }
                    Some(_) => Declaration::Assumption {
                        entry: op::BOUNDED_ENTRY,
                        name,
                        rest: vec![self.of_sort(sort::MODE)?, self.type_()?],
                    },
                }
            }
        };
        self.expect_end().map(|()| declaration)
    }
}
