//! An index that a store keeps up, and why.

use super::id::Id;
use super::index::Definition;

#[derive(Clone)]
pub(super) struct Upkeep<C> {
    /// Its place among the store's indexes. Those that joins read come first.
    pub(super) number: u32,
    pub(super) definition: Definition<C>,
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
    Lookup(usize),
}
