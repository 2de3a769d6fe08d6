//! The partial results of an aggregate over the values with one key.
//!
//! They stand in a binary trie of the values' identifiers. It needs no balancing, and its shape, and
//! so the rounding of a float sum, depends only on which values are in it.

use crate::Id;
use crate::parts::{Partial, Total};

#[derive(Clone)]
pub(super) struct Group {
    root: Node,
    /// The total as it was last read, unless a group with the same hash has gone since.
    pub(super) seen: Option<Total>,
    is_changed: bool,
}

#[derive(Clone)]
struct Node {
    /// Its identifiers all agree with this one above the bit at which it forks.
    sample: u64,
    /// `None` until it is read after a change.
    whole: Option<Partial>,
    fork: Option<Box<(u32, [Node; 2])>>,
}

impl Group {
    pub(super) fn new(id: Id, part: Partial) -> Self {
        Self { root: Node::leaf(id, part), seen: None, is_changed: true }
    }

    pub(super) fn oldest(&self) -> Id {
        let mut node = &self.root;
        while let Some(fork) = &node.fork {
            node = &fork.1[0];
        }
        Id::new(node.sample)
    }

    pub(super) fn insert(&mut self, id: Id, part: Partial) {
        self.is_changed = true;
        self.root.insert(Node::leaf(id, part));
    }

    /// Says whether the group has any other value.
    pub(super) fn remove(&mut self, id: Id) -> bool {
        let is_alone = self.root.fork.is_none() && self.root.sample == id.get();
        self.is_changed |= self.root.remove(id.get()).is_some();
        !is_alone
    }

    pub(super) fn total(&mut self) -> Option<Total> {
        if self.is_changed || self.seen.is_none() {
            (self.seen, self.is_changed) = (self.root.whole().map(Partial::finish), false);
        }
        self.seen.clone()
    }
}

impl Node {
    fn leaf(id: Id, part: Partial) -> Self {
        Self { sample: id.get(), whole: Some(part), fork: None }
    }

    fn insert(&mut self, leaf: Self) {
        let differs = ((self.sample ^ leaf.sample) | 1).ilog2();
        if let Some(fork) = self.fork.as_mut().filter(|fork| differs <= fork.0) {
            self.whole = None;
            return fork.1[side(leaf.sample, fork.0)].insert(leaf);
        }
        let old = std::mem::replace(self, Self { sample: leaf.sample, whole: None, fork: None });
        let halves = if old.sample < leaf.sample { [old, leaf] } else { [leaf, old] };
        self.fork = Some(Box::new((differs, halves)));
    }

    /// Removes a leaf below this node, if it is there.
    fn remove(&mut self, id: u64) -> Option<()> {
        let fork = self.fork.as_mut()?;
        let half = &mut fork.1[side(id, fork.0)];
        if half.fork.is_some() || half.sample != id {
            return half.remove(id).map(|()| self.whole = None);
        }
        let (bit, [low, high]) = *self.fork.take()?;
        *self = if side(id, bit) == 0 { high } else { low };
        Some(())
    }

    fn whole(&mut self) -> Option<&Partial> {
        if self.whole.is_none() {
            let [older, newer] = &mut self.fork.as_mut()?.1;
            self.whole = Some(older.whole()?.combine(newer.whole()?));
        }
        self.whole.as_ref()
    }
}

fn side(id: u64, bit: u32) -> usize {
    (id >> bit & 1) as usize
}
