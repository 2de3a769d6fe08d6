//! Combining the contributions to a total, each of which comes with its value's identifier.
//!
//! Contributions are bracketed as their identifiers branch in a binary trie. The rounding of a
//! float sum then depends only on which values are in it, and not on how they came to be. The
//! agenda keeps large totals in such a trie, so a total is the same whether it is kept or folded
//! anew.

use std::any::Any;
use std::cell::RefCell;

use smallvec::SmallVec;

use super::monoid::Aggregate;
use super::totals::PartialTotal;
use crate::store::Id;

/// The highest bit in which two identifiers differ.
pub(crate) fn fork_bit(one: Id, other: Id) -> u32 {
    // `ilog2` panics on zero. Setting the lowest bit rules that out, and changes no other result.
    ((one.get() ^ other.get()) | 1).ilog2()
}

/// Combines contributions of one type, which are pushed oldest first.
///
/// Only the rule's code knows that type, so the state is made by the first push.
#[derive(Default)]
pub(crate) struct Accumulator(RefCell<Option<Box<dyn AnySubtrees>>>);

impl Accumulator {
    pub(crate) fn push<A: Aggregate>(&self, id: Id, contribution: A) {
        let mut subtrees = self.0.borrow_mut();
        let subtrees = subtrees.get_or_insert_with(|| {
            Box::new(Subtrees::<A> { unjoined: SmallVec::new(), last_id: id })
        });
        let subtrees: &mut dyn Any = &mut **subtrees;
        if let Some(subtrees) = subtrees.downcast_mut::<Subtrees<A>>() {
            subtrees.push(id, contribution);
        }
    }

    /// Returns the combination of all contributions, or `None` if there were none.
    pub(crate) fn finish(self) -> Option<PartialTotal> {
        self.0.into_inner()?.finish()
    }
}

/// The right edge of the trie. The rest has been combined already, so no trie is ever built.
struct Subtrees<A> {
    /// The subtrees that are not yet joined, oldest first.
    unjoined: SmallVec<[Subtree<A>; 8]>,
    /// The identifier of the latest contribution.
    last_id: Id,
}

/// The values whose identifiers share a prefix.
struct Subtree<A> {
    /// The bit at which this subtree forks from the one before it.
    fork: u32,
    /// The combined contributions of its values.
    aggregate: A,
}

/// [`Subtrees`] of any aggregate.
trait AnySubtrees: Any {
    fn finish(&mut self) -> Option<PartialTotal>;
}

impl<A: Aggregate> Subtrees<A> {
    fn push(&mut self, id: Id, aggregate: A) {
        let fork = fork_bit(self.last_id, id);
        // Identifiers ascend, so no later value can belong to a subtree that forks at a lower bit.
        self.join_below(fork);
        self.unjoined.push(Subtree { fork, aggregate });
        self.last_id = id;
    }

    /// Joins the newest subtree to the one before it, for as long as they fork below `bit`.
    fn join_below(&mut self, bit: u32) {
        while let [.., older, newer] = &mut self.unjoined[..]
            && newer.fork < bit
        {
            older.aggregate = older.aggregate.combine(&newer.aggregate);
            self.unjoined.pop();
        }
    }
}

impl<A: Aggregate> AnySubtrees for Subtrees<A> {
    fn finish(&mut self) -> Option<PartialTotal> {
        self.join_below(u32::MAX);
        self.unjoined.pop().map(|subtree| PartialTotal::of(subtree.aggregate))
    }
}
