//! The indexes that a store keeps up, and why.

use std::mem;

use super::id::Id;
use super::index::Index;
use crate::precompiled::{Precompiled, precompile};

#[derive(Clone, Default)]
pub(super) struct Indexes {
    /// By number. Those that joins read come first, and one that is not kept up is empty.
    pub(super) all: Vec<Index>,
    /// How many numbers are set aside for joins.
    pub(super) for_joins: usize,
    /// The store has the definition of each, at the same position.
    upkeep: Vec<Upkeep>,
}

precompile!(Indexes, Index);

/// One index that is kept up.
#[derive(Clone, Copy)]
pub(super) struct Upkeep {
    pub(super) number: u32,
    pub(super) purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Join,
    /// A limit stopped the building of the index with the `wanted` number. It may lack the values from
    /// this `kind` and the `next` identifier on.
    Begun {
        wanted: u32,
        kind: usize,
        next: Id,
    },
    /// It is the user's, by the key at this address.
    UserIndex(usize),
}

impl Indexes {
    #[inline]
    pub(super) fn upkeep(&self, position: usize) -> Upkeep {
        self.upkeep[position]
    }

    /// The position of an index that has a number which is now set aside for a join.
    pub(super) fn in_the_way(&self) -> Option<usize> {
        let is_in_the_way =
            |it: &Upkeep| it.purpose != Purpose::Join && (it.number as usize) < self.for_joins;
        self.upkeep.iter().position(is_in_the_way)
    }

    /// The position of what has been built so far of the index with this number.
    pub(super) fn begun(&self, number: u32) -> Option<usize> {
        let is_begun =
            |it: &Upkeep| matches!(it.purpose, Purpose::Begun { wanted, .. } if wanted == number);
        self.upkeep.iter().position(is_begun)
    }

    /// The user's index by the key at this address.
    pub(super) fn lookup(&self, address: usize) -> Option<&Index> {
        let upkeep = self.upkeep.iter().find(|it| it.purpose == Purpose::UserIndex(address))?;
        self.all.get(upkeep.number as usize)
    }

    /// A number that no join will read.
    pub(super) fn spare_number(&self) -> u32 {
        self.for_joins.max(self.all.len()) as u32
    }

    /// Adds an index, at the last position.
    pub(super) fn push(&mut self, upkeep: Upkeep, index: Precompiled<Index>) {
        let number = upkeep.number as usize;
        self.all.resize_with(self.all.len().max(number), Index::default);
        match self.all.get_mut(number) {
            Some(place) => *place = index.into_inner(),
            None => self.all.push(index.into_inner()),
        }
        self.upkeep.push(upkeep);
    }

    /// Hands over the index at a position, which the last one then takes.
    pub(super) fn swap_remove(&mut self, position: usize) -> Precompiled<Index> {
        let number = self.upkeep.swap_remove(position).number as usize;
        let index = mem::take(&mut self.all[number]);
        if number + 1 == self.all.len() {
            self.all.pop();
        }
        Precompiled::new(index)
    }

    pub(super) fn clear(&mut self) {
        self.all.clear();
        self.upkeep.clear();
    }
}
