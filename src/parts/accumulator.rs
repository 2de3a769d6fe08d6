//! Combining the parts of a total, each of which comes with its value's identifier.
//!
//! Parts are bracketed as their identifiers branch in a binary trie. The rounding of a float sum then
//! depends only on which values are in it, and not on how they came to be.

use std::any::Any;
use std::cell::RefCell;

use smallvec::SmallVec;

use super::monoid::Aggregate;
use super::totals::PartialTotal;
use crate::store::Id;

/// The highest bit in which two identifiers differ.
pub(crate) fn fork_bit(one: Id, other: Id) -> u32 {
    (one.get() ^ other.get() | 1).ilog2()
}

/// Takes parts of one type, oldest first. Only the rule's code knows that type.
#[derive(Default)]
pub(crate) struct Accumulator(RefCell<Option<Box<dyn AnySubtrees>>>);

impl Accumulator {
    pub(crate) fn push<A: Aggregate>(&self, id: Id, part: A) {
        let mut subtrees = self.0.borrow_mut();
        let subtrees: &mut dyn Any = &mut **subtrees
            .get_or_insert_with(|| Box::new(Subtrees::<A> { open: SmallVec::new(), last: id }));
        if let Some(subtrees) = subtrees.downcast_mut::<Subtrees<A>>() {
            subtrees.push(id, part);
        }
    }

    /// `None` if there were no parts.
    pub(crate) fn finish(self) -> Option<PartialTotal> {
        self.0.into_inner()?.finish()
    }
}

struct Subtrees<A> {
    /// Those that are not yet joined, oldest first.
    open: SmallVec<[Subtree<A>; 8]>,
    last: Id,
}

struct Subtree<A> {
    /// The bit at which it forks from the one before.
    fork: u32,
    whole: A,
}

trait AnySubtrees: Any {
    fn finish(&mut self) -> Option<PartialTotal>;
}

impl<A: Aggregate> Subtrees<A> {
    fn push(&mut self, id: Id, whole: A) {
        let fork = fork_bit(self.last, id);
        self.join_below(fork);
        self.open.push(Subtree { fork, whole });
        self.last = id;
    }

    fn join_below(&mut self, bit: u32) {
        while let [.., older, newer] = &mut self.open[..]
            && newer.fork < bit
        {
            older.whole = older.whole.combine(&newer.whole);
            self.open.pop();
        }
    }
}

impl<A: Aggregate> AnySubtrees for Subtrees<A> {
    fn finish(&mut self) -> Option<PartialTotal> {
        self.join_below(u32::MAX);
        self.open.pop().map(|subtree| PartialTotal::of(subtree.whole))
    }
}
