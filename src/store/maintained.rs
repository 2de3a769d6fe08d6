//! The indexes that a store maintains, and what each is for.
//!
//! An index has a *number*, under which [`Indexes::all`] holds it, and a *position* among the
//! maintained indexes. The layout gives out the numbers that joins read. Any other index takes a
//! spare number above those, and gets a new one if the layout grows over it.

use std::mem;

use super::id::Id;
use super::index::Index;
use crate::precompiled::{Precompiled, precompile};

/// A store's indexes, without their definitions, and so without a type parameter.
#[derive(Clone, Default)]
pub(super) struct Indexes {
    /// The indexes by number. Those that joins read come first. An index that is not maintained is
    /// empty, or beyond the end.
    pub(super) all: Vec<Index>,
    /// How many numbers are set aside for joins.
    pub(super) for_joins: usize,
    /// The maintained indexes by position. The store has the definition of each, at the same
    /// position.
    maintained: Vec<MaintainedIndex>,
}

precompile!(Indexes, Index);

/// An index that the store updates at each insertion and removal.
#[derive(Clone, Copy)]
pub(super) struct MaintainedIndex {
    pub(super) number: u32,
    pub(super) purpose: Purpose,
}

/// Why an index is maintained.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Joins read the index.
    Join,
    /// A limit stopped the building of the index that joins will read under the `wanted` number. It
    /// may lack the values of this `kind` from the `next` identifier on, and those of later kinds.
    PartlyBuilt { wanted: u32, kind: usize, next: Id },
    /// The user asked for the index, by the key at this address.
    UserIndex(usize),
}

impl Indexes {
    #[inline]
    pub(super) fn maintained(&self, position: usize) -> MaintainedIndex {
        self.maintained[position]
    }

    /// The position of an index whose spare number has since been set aside for a join.
    pub(super) fn misnumbered(&self) -> Option<usize> {
        self.maintained.iter().position(|index| {
            index.purpose != Purpose::Join && (index.number as usize) < self.for_joins
        })
    }

    /// The position of what has been built so far of the index with this number.
    pub(super) fn partly_built(&self, number: u32) -> Option<usize> {
        self.maintained.iter().position(|index| match index.purpose {
            Purpose::PartlyBuilt { wanted, .. } => wanted == number,
            Purpose::Join | Purpose::UserIndex(_) => false,
        })
    }

    /// The user's index by the key at this address.
    pub(super) fn user_index(&self, address: usize) -> Option<&Index> {
        let purpose = Purpose::UserIndex(address);
        let maintained = self.maintained.iter().find(|index| index.purpose == purpose)?;
        self.all.get(maintained.number as usize)
    }

    /// A number that no index has, and that no join will read.
    pub(super) fn spare_number(&self) -> u32 {
        self.for_joins.max(self.all.len()) as u32
    }

    /// Adds an index under its number, and at the last position.
    pub(super) fn push(&mut self, maintained: MaintainedIndex, index: Precompiled<Index>) {
        let number = maintained.number as usize;
        // Indexes are built in any order, so lower numbers may have none yet.
        self.all.resize_with(self.all.len().max(number), Index::default);
        match self.all.get_mut(number) {
            Some(unbuilt) => *unbuilt = index.into_inner(),
            None => self.all.push(index.into_inner()),
        }
        self.maintained.push(maintained);
    }

    /// Takes out the index at `position`. The last index takes that position, and keeps its number.
    pub(super) fn swap_remove(&mut self, position: usize) -> Precompiled<Index> {
        let number = self.maintained.swap_remove(position).number as usize;
        let index = mem::take(&mut self.all[number]);
        // Without this, each try at a partly built index would use up a spare number.
        if number + 1 == self.all.len() {
            self.all.pop();
        }
        Precompiled::new(index)
    }

    pub(super) fn clear(&mut self) {
        self.all.clear();
        self.maintained.clear();
    }
}
