//! What an index holds, and how it files a value.

use std::sync::Arc;

use super::buckets::Index;
use super::hash::KeyFn;
use super::ordered::Entry;
use super::rank::Rank;

/// Gives a value's place in the order of an index, or `None` if the index leaves it out.
pub(crate) type RankFn<C> = Arc<dyn Fn(&C) -> Option<Rank> + Send + Sync>;

pub(crate) struct Definition<C> {
    /// The scope that it covers, or `None` for all values.
    pub(crate) scope: Option<u32>,
    pub(crate) key: KeyFn<C>,
    /// Without an order, a bucket is sorted by age.
    pub(crate) order: Option<RankFn<C>>,
}

impl<C> Definition<C> {
    /// Whether it covers the values that are in these `scopes`.
    pub(in crate::store) fn covers(&self, scopes: &[u32]) -> bool {
        self.scope.is_none_or(|scope| scopes.contains(&scope))
    }

    /// Enters the value in `row`, unless the index leaves it out or has it.
    pub(in crate::store) fn insert(&self, index: &mut Index, value: &C, row: u32) {
        let Some(hash) = self.key.hash(value) else { return };
        let Some(order) = &self.order else { return index.insert(hash, row) };
        if let Some(rank) = order(value) {
            index.insert_in_order(hash, Entry { rank, row });
        }
    }

    /// Takes out the value in `row`, if the index has it.
    pub(in crate::store) fn remove(&self, index: &mut Index, value: &C, row: u32) {
        let Some(hash) = self.key.hash(value) else { return };
        let Some(order) = &self.order else { return index.remove(hash, row) };
        if let Some(rank) = order(value) {
            index.remove_in_order(hash, &Entry { rank, row });
        }
    }
}

impl<C> Clone for Definition<C> {
    fn clone(&self) -> Self {
        Self { scope: self.scope, key: self.key.clone(), order: self.order.clone() }
    }
}
