//! A tree as it was written: unshared, with names unresolved and a span on each node.

use crate::error::Span;
use crate::limits::deep;
use crate::term::{Id, Op, Store, op};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AstId(u32);

#[derive(Clone, Debug)]
pub(crate) struct AstNode {
    pub op: Op,
    kids: [AstId; 4],
    arity: u8,
    /// A leaf as it was written.
    pub term: Id,
    /// What the node stands for, once its tree has been resolved.
    pub resolved: Id,
    pub span: Span,
    /// Set on the intersections and merges that a record of several fields stands for.
    pub grouped: bool,
    /// The body of the definition that a name was resolved to.
    pub definition: Option<AstId>,
}

impl AstNode {
    pub fn kids(&self) -> &[AstId] {
        &self.kids[..self.arity.into()]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Ast(Vec<AstNode>);

impl Default for Ast {
    fn default() -> Self {
        Self(Vec::with_capacity(16))
    }
}

impl Ast {
    pub fn add(&mut self, op: Op, children: &[AstId], term: Id, span: Span) -> AstId {
        let mut kids = [AstId(0); 4];
        kids[..children.len()].copy_from_slice(children);
        self.0.push(AstNode {
            op,
            kids,
            arity: children.len() as u8,
            term,
            resolved: Id::NONE,
            span,
            grouped: false,
            definition: None,
        });
        AstId(self.0.len() as u32 - 1)
    }

    /// The term of a tree whose names need no resolving, such as a rule's pattern.
    pub fn to_term(&self, root: AstId, store: &mut Store) -> Id {
        let node = &self[root];
        if node.kids().is_empty() {
            return node.term;
        }
        let mut kids = [Id::NONE; 4];
        kids.iter_mut()
            .zip(node.kids())
            .for_each(|(term, kid)| *term = deep(|| self.to_term(*kid, store)));
        if node.op == op::ANNOTATION {
            store.annotate(kids[0], kids[1])
        } else {
            store.make(node.op, kids)
        }
    }
}

impl std::ops::Index<AstId> for Ast {
    type Output = AstNode;

    fn index(&self, id: AstId) -> &AstNode {
        &self.0[id.0 as usize]
    }
}

impl std::ops::IndexMut<AstId> for Ast {
    fn index_mut(&mut self, id: AstId) -> &mut AstNode {
        &mut self.0[id.0 as usize]
    }
}
