//! Indexes: maps from the hash of a key to the rows that have it, which are its *bucket*.
//!
//! An [`IndexDefinition`] says which values an [`Index`] holds, and gives the [`hash`] of each
//! one's key. The index itself sees only hashes and rows, and so has no type parameter. It keeps a
//! bucket in one of three ways:
//!
//! - A keyed bucket that has only ever had one row stands in the hash [`table`] itself.
//! - Any other is a [`row_list`], which at its largest is a B-tree of short chunks.
//! - If the definition has an order, each bucket is one of the [`ordered`] buckets instead.
//!
//! # Invariants
//!
//! - A bucket is sorted by row, and so by age. If the index has an order, it is sorted by [`Rank`]
//!   first.
//! - An index never compares keys. Two that collide share a bucket, and whoever reads the bucket
//!   tests each value.
//! - A bucket is a set: adding a row that it has, or removing one that it lacks, changes nothing.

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
pub(super) use hash::draw_seeds;
pub(crate) use hash::{KeyFn, KeyHasher, NO_KEY, hash_of, trim};
pub(crate) use ordered::{OrderedBucket, OrderedEntry};
pub(crate) use rank::Rank;
