//! The fixed point of `ChrF`, and the one stack machine that folds it.

use std::convert::Infallible;
use std::sync::Arc;

use super::functor::{Algebra, ChrF};

/// A tree of rules `R` with shared subtrees. It may be as deep as it is large.
pub(crate) struct Fix<R>(Arc<Node<R>>);

/// The layer is `None` only while the node is being dropped.
struct Node<R>(Option<ChrF<R, Fix<R>>>);

impl<R> Fix<R> {
    pub(crate) fn new(layer: ChrF<R, Self>) -> Self {
        Self(Arc::new(Node(Some(layer))))
    }

    /// Folds the tree from its leaves, left part first, and stops at the first error.
    ///
    /// Only this function walks a program. Its stack is explicit, because a program that is built
    /// in a loop is as deep as it is long.
    pub(crate) fn try_cata<'a, D, E>(
        &'a self,
        mut algebra: impl FnMut(ChrF<&'a R, D>) -> Result<D, E>,
    ) -> Result<D, E> {
        /// A composition that waits for one of its parts.
        enum Waiting<'a, R, D> {
            ForLeft(&'a Fix<R>),
            ForRight(D),
        }
        let mut stack = Vec::new();
        let mut tree = self;
        loop {
            // Go down to the leftmost rule.
            let mut result = match &tree.0.0 {
                Some(ChrF::Rule(rule)) => algebra(ChrF::Rule(rule))?,
                Some(ChrF::Compose(left, right)) => {
                    stack.push(Waiting::ForLeft(right));
                    tree = left;
                    continue;
                }
                None => unreachable!("a node is emptied only by its own drop"),
            };
            // Go up, to the first composition whose right part has not been folded.
            loop {
                match stack.pop() {
                    None => return Ok(result),
                    Some(Waiting::ForRight(left)) => result = algebra(ChrF::Compose(left, result))?,
                    Some(Waiting::ForLeft(right)) => {
                        stack.push(Waiting::ForRight(result));
                        tree = right;
                        break;
                    }
                }
            }
        }
    }

    pub(crate) fn cata<'a, D>(&'a self, mut algebra: impl FnMut(ChrF<&'a R, D>) -> D) -> D {
        let Ok(result) = self.try_cata(|layer| Ok::<D, Infallible>(algebra(layer)));
        result
    }

    pub(crate) fn fold<A: Algebra<R> + ?Sized>(&self, algebra: &mut A) -> A::Carrier {
        self.cata(|layer| match layer {
            ChrF::Rule(rule) => algebra.rule(rule),
            ChrF::Compose(left, right) => algebra.compose(left, right),
        })
    }

    /// The same tree with each rule replaced, from top to bottom.
    pub(crate) fn map_rules<S>(&self, mut replace: impl FnMut(&R) -> S) -> Fix<S> {
        self.cata(|layer| {
            Fix::new(match layer {
                ChrF::Rule(rule) => ChrF::Rule(replace(rule)),
                ChrF::Compose(left, right) => ChrF::Compose(left, right),
            })
        })
    }

    /// The rules, from top to bottom.
    pub(crate) fn rules(&self) -> Vec<&R> {
        let mut rules = Vec::new();
        self.cata(|layer| {
            if let ChrF::Rule(rule) = layer {
                rules.push(rule);
            }
        });
        rules
    }
}

impl<R> Clone for Fix<R> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

// The compiler's own drop would recurse as deep as the tree.
impl<R> Drop for Node<R> {
    fn drop(&mut self) {
        let Some(ChrF::Compose(left, right)) = self.0.take() else {
            return;
        };
        let mut parts = vec![left, right];
        while let Some(part) = parts.pop() {
            // A part that another tree shares is left to that tree.
            let layer = Arc::into_inner(part.0).and_then(|mut node| node.0.take());
            if let Some(ChrF::Compose(left, right)) = layer {
                parts.extend([left, right]);
            }
        }
    }
}
