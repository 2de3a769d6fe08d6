//! What an index holds, and how it stores a value.
//!
//! A definition is put together as data. A closure that held its functions would have `C` in its type, and
//! so could not be boxed for a domain that borrows.

use std::sync::Arc;

use super::buckets::Index;
use super::hash::KeyFn;
use super::ordered::OrderedEntry;
use super::rank::Rank;

/// Gives a value's place in the order of an index, or `None` if the index leaves it out.
pub(crate) type RankFn<C> = Arc<dyn Fn(&C) -> Option<Rank> + Send + Sync>;

/// A pure test of one value.
pub(crate) trait ValueTest<C>: Send + Sync {
    fn passes(&self, value: &C) -> bool;

    /// Whether any value that is alike with `sample` could pass. With no `depth`, they share only the variant
    /// of `C`. With one, they are of one kind in a store that knows the test's domains, and that many exact
    /// prisms take them.
    fn admits(&self, _sample: &C, _depth: Option<usize>) -> bool {
        true
    }
}

impl<C, F: Fn(&C) -> bool + Send + Sync> ValueTest<C> for F {
    fn passes(&self, value: &C) -> bool {
        self(value)
    }
}

/// The box spares each call the alignment arithmetic of an `Arc<dyn _>`.
pub(crate) type SharedTest<C> = Arc<Box<dyn ValueTest<C>>>;

pub(crate) struct IndexDefinition<C> {
    /// The scope that it covers, or `None` for all values.
    pub(crate) scope: Option<u32>,
    /// It leaves out a value that fails its pattern, or then its filter. The key and the order never see one.
    pub(crate) pattern: Option<SharedTest<C>>,
    pub(crate) filter: Option<SharedTest<C>>,
    pub(crate) key: KeyFn<C>,
    /// Without an order, a bucket is sorted by age.
    pub(crate) order: Option<RankFn<C>>,
}

impl<C> IndexDefinition<C> {
    /// Of all values, by this key.
    pub(crate) fn new(key: KeyFn<C>) -> Self {
        Self { scope: None, pattern: None, filter: None, key, order: None }
    }

    /// Whether it covers the values that are in these `scopes`.
    #[inline]
    pub(in crate::store) fn covers(&self, scopes: &[u32]) -> bool {
        let Some(own) = self.scope else { return true };
        for &scope in scopes {
            if scope == own {
                return true;
            }
        }
        false
    }

    /// Whether its key says all there is to know about where a value goes.
    pub(in crate::store) fn is_plain(&self) -> bool {
        self.pattern.is_none() && self.filter.is_none() && self.order.is_none()
    }

    /// The hash under which it stores a value, unless it leaves that out.
    #[inline]
    pub(in crate::store) fn hash(&self, value: &C) -> Option<u32> {
        if let Some(pattern) = &self.pattern
            && !pattern.passes(value)
        {
            return None;
        }
        if let Some(filter) = &self.filter
            && !filter.passes(value)
        {
            return None;
        }
        self.key.hash(value)
    }

    /// Enters the value in `row`, unless the index leaves it out or has it.
    #[inline]
    pub(in crate::store) fn insert(&self, index: &mut Index, value: &C, row: u32) {
        let Some(hash) = self.hash(value) else { return };
        let Some(order) = &self.order else { return index.insert(hash, row) };
        if let Some(rank) = order(value) {
            index.insert_in_order(hash, OrderedEntry { rank, row });
        }
    }

    /// Takes out the value in `row`, if the index has it.
    #[inline]
    pub(in crate::store) fn remove(&self, index: &mut Index, value: &C, row: u32) {
        let Some(hash) = self.hash(value) else { return };
        let Some(order) = &self.order else { return index.remove(hash, row) };
        if let Some(rank) = order(value) {
            index.remove_in_order(hash, &OrderedEntry { rank, row });
        }
    }
}
