//! Indexes: maps from the hash of a key to the rows that have it, which are its *bucket*.
//!
//! An [`IndexDefinition`] says which values an [`Index`] holds. A bucket is sorted by age, as a
//! [`row_list`], unless the definition has an order: then it is one of the [`ordered`] buckets.
//!
//! An index never compares keys. Two that collide share a bucket, and whoever reads it tests each value.

mod buckets;
mod definition;
mod hash;
mod ordered;
mod rank;
mod row_list;
mod table;

pub(crate) use buckets::{Bucket, Index};
pub(crate) use definition::{IndexDefinition, RankFn, SharedTest, ValueTest};
#[cfg(feature = "macros")]
pub(crate) use hash::Hashing;
pub(crate) use hash::{KeyFn, KeyHasher, NO_KEY, hash_of, trim};
pub(crate) use ordered::{OrderedBucket, OrderedEntry};
pub(crate) use rank::Rank;
