//! What an index holds, and how it stores a value.
//!
//! A definition is put together as data. A closure that held its functions would have `C` in its
//! type, and so could not be boxed for a domain that borrows.

use std::sync::Arc;

use super::buckets::Index;
use super::hash::KeyFn;
use super::ordered::OrderedEntry;
use super::rank::Rank;

/// A function that gives a value's rank in an ordered index, or `None` if the index leaves it out.
pub(crate) type RankFn<C> = Arc<dyn Fn(&C) -> Option<Rank> + Send + Sync>;

/// A pure test of one value.
pub(crate) trait ValueTest<C>: Send + Sync {
    fn passes(&self, value: &C) -> bool;

    /// Whether any value that is like `sample` could pass. It is always safe to answer `true`.
    ///
    /// `depth` says what the values that are like `sample` have in common with it:
    ///
    /// - With `None`, they share only its variant of `C`.
    /// - With `Some(depth)`, they are of its kind, in a store that knows the test's domains, and
    ///   `depth` exact prisms take them, one inside the other. That is the
    ///   [`NewKind::depth`](crate::store::NewKind::depth) of the kind.
    fn admits(&self, _sample: &C, _depth: Option<usize>) -> bool {
        true
    }
}

impl<C, F: Fn(&C) -> bool + Send + Sync> ValueTest<C> for F {
    fn passes(&self, value: &C) -> bool {
        self(value)
    }
}

/// A test that can be shared. The box spares each call the alignment arithmetic of an `Arc<dyn _>`.
pub(crate) type SharedTest<C> = Arc<Box<dyn ValueTest<C>>>;

/// Which values an index holds, in which bucket, and in what order.
///
/// The functions are asked in the order of the fields, and each sees only the values that those
/// before it have taken. So the key and the order never see a value that fails a test.
pub(crate) struct IndexDefinition<C> {
    /// The scope that the index covers, or `None` for all values.
    pub(crate) scope: Option<u32>,
    /// The first test. The index leaves out a value that fails it.
    pub(crate) pattern: Option<SharedTest<C>>,
    /// The second test. The index leaves out a value that fails it.
    pub(crate) filter: Option<SharedTest<C>>,
    pub(crate) key: KeyFn<C>,
    /// The order within a bucket. Without one, a bucket is sorted by age.
    pub(crate) order: Option<RankFn<C>>,
}

impl<C> IndexDefinition<C> {
    /// The definition of an index of all values by `key`.
    pub(crate) fn new(key: KeyFn<C>) -> Self {
        Self { scope: None, pattern: None, filter: None, key, order: None }
    }

    /// Whether the index covers the values that are in these `scopes`.
    #[inline]
    pub(in crate::store) fn covers(&self, scopes: &[u32]) -> bool {
        let Some(covered) = self.scope else { return true };
        // This is a plain loop, so that little is compiled for each domain.
        for &scope in scopes {
            if scope == covered {
                return true;
            }
        }
        false
    }

    /// Whether the key alone says where a value goes: there is no test and no order.
    pub(in crate::store) fn is_key_only(&self) -> bool {
        self.pattern.is_none() && self.filter.is_none() && self.order.is_none()
    }

    /// The hash under which the index stores `value`, unless a test or the key leaves it out.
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

    /// Adds `row`, which holds `value`, unless the index leaves it out or has it already.
    #[inline]
    pub(in crate::store) fn insert(&self, index: &mut Index, value: &C, row: u32) {
        let Some(hash) = self.hash(value) else { return };
        let Some(order) = &self.order else { return index.insert(hash, row) };
        if let Some(rank) = order(value) {
            index.insert_in_order(hash, OrderedEntry { rank, row });
        }
    }

    /// Removes `row`, which holds `value`, if the index has it.
    #[inline]
    pub(in crate::store) fn remove(&self, index: &mut Index, value: &C, row: u32) {
        let Some(hash) = self.hash(value) else { return };
        let Some(order) = &self.order else { return index.remove(hash, row) };
        if let Some(rank) = order(value) {
            index.remove_in_order(hash, &OrderedEntry { rank, row });
        }
    }
}
