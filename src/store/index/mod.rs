//! Indexes: maps from the hash of a key to the rows that have it.

mod buckets;
mod hash;
mod rank;
mod row_list;
mod table;

pub(crate) use buckets::{Bucket, Index};
pub(super) use buckets::{Feed, Purpose};
#[cfg(feature = "macros")]
pub(crate) use hash::Hashing;
pub(super) use hash::draw_seeds;
pub(crate) use hash::{KeyFn, KeyHasher, NO_KEY, trim};
pub(crate) use rank::Rank;
