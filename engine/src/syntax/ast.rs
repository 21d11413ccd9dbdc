//! A tree as it was written: with names unresolved and a span on each node.

use std::num::NonZeroU32;

use smallvec::SmallVec;

use crate::error::Span;
use crate::limits::deep;
use crate::term::{Children, Id, Op, Store, op};

/// One more than a node's position, so that an optional one takes no more room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AstId(NonZeroU32);

impl AstId {
    fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

pub(crate) type Trees = SmallVec<[AstId; 4]>;

#[derive(Clone, Debug)]
pub(crate) struct AstNode {
    pub op: Op,
    pub(super) kids: Trees,
    /// A leaf as it was written.
    pub term: Id,
    /// What the node stands for, once its tree has been resolved.
    pub resolved: Id,
    pub span: Span,
    /// Set if it was written in a notation that it is to be printed in too.
    pub as_written: bool,
    /// Set on a leaf that a notation put in, and that the user did not write.
    pub is_implied: bool,
    /// Set if no `rewrite` is to be applied to it, or none is left to apply.
    pub(crate) is_final: bool,
    /// The body of the definition that a name was resolved to.
    pub definition: Option<AstId>,
    /// Another reading of the same text, which is meant if this one has a name that nothing binds.
    pub alternative: Option<AstId>,
}

impl AstNode {
    pub fn kids(&self) -> &[AstId] {
        &self.kids
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Ast(Vec<AstNode>);

impl Ast {
    pub fn add(&mut self, op: Op, children: &[AstId], term: Id, span: Span) -> AstId {
        self.push(AstNode {
            op,
            kids: Trees::from_slice(children),
            term,
            resolved: Id::NONE,
            span,
            as_written: false,
            is_implied: false,
            is_final: false,
            definition: None,
            alternative: None,
        })
    }

    /// Growing copies the nodes, so a long text asks for its room at once.
    pub(super) fn reserve(&mut self, nodes: usize) {
        self.0.reserve(nodes);
    }

    fn push(&mut self, node: AstNode) -> AstId {
        let id = AstId(NonZeroU32::MIN.saturating_add(self.0.len() as u32));
        self.0.push(node);
        id
    }

    /// A copy of a node with another span. Other readings of the text may share the original.
    pub(super) fn respanned(&mut self, tree: AstId, span: Span) -> AstId {
        self.push(AstNode { span, ..self[tree].clone() })
    }

    /// The term of a tree whose names need no resolving, such as a rule's pattern.
    pub fn to_term(&self, root: AstId, store: &mut Store) -> Id {
        let node = &self[root];
        if node.kids.is_empty() {
            return node.term;
        }
        let kids: Children =
            node.kids.iter().map(|kid| deep(|| self.to_term(*kid, store))).collect();
        match kids[..] {
            [term, ty] if node.op == op::ANNOTATION => store.annotate(term, ty),
            _ => store.assembled(node.op, &kids),
        }
    }
}

impl std::ops::Index<AstId> for Ast {
    type Output = AstNode;

    fn index(&self, id: AstId) -> &AstNode {
        &self.0[id.index()]
    }
}

impl std::ops::IndexMut<AstId> for Ast {
    fn index_mut(&mut self, id: AstId) -> &mut AstNode {
        &mut self.0[id.index()]
    }
}
