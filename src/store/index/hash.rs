//! How a key becomes the 32 bits that an index knows it by.
//!
//! The hash is seeded at random, once for each process. No result depends on the seed, since the
//! order within a bucket does not, and whoever reads a bucket tests each value.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;

/// The seed for fields that are hashed as bytes, such as strings. Drawing it also sets the seed for
/// numbers. Both come from the system, so that no one can choose keys that collide.
static BYTE_SEED: LazyLock<SharedSeed> = LazyLock::new(|| {
    let random = RandomState::new();
    NUMBER_STATE.store(random.hash_one(1), Relaxed);
    NUMBER_FACTOR.store(factor(random.hash_one(2)), Relaxed);
    SharedSeed::from_u64(random.hash_one(0))
});

/// The fields of the process's [`NumberSeed`].
static NUMBER_STATE: AtomicU64 = AtomicU64::new(0);
static NUMBER_FACTOR: AtomicU64 = AtomicU64::new(0);

/// Draws the seeds, unless that has been done. Every new store calls this.
///
/// *An early seed*: no key is hashed before there is a store, so a join can read the seed without
/// asking whether it has been drawn. To ask would put a call into every probe of every rule, which
/// costs little at run time, but makes the rules much slower to compile.
pub(in crate::store) fn draw_seeds() {
    LazyLock::force(&BYTE_SEED);
}

/// What a [`FieldHasher`] starts from.
#[derive(Clone, Copy)]
pub(in crate::store) struct NumberSeed {
    pub(in crate::store) state: u64,
    /// The multiplier, which [`factor`] has made.
    pub(in crate::store) factor: u64,
}

/// Makes a random number odd, and large in both its halves, so that it mixes what it multiplies.
pub(in crate::store) fn factor(random: u64) -> u64 {
    random | 1 << 63 | 1 << 31 | 1
}

/// The hash of a key with no fields. No other key has it.
pub(crate) const NO_KEY: u32 = 0;

/// The bit that is set in the hash of every key that has a field, which keeps it from being
/// [`NO_KEY`]. It is the top bit, since a table finds a slot by the low ones.
const HAS_FIELDS: u32 = 1 << 31;

/// 2⁶⁴ divided by the golden ratio. The high bits of its multiples are evenly spread.
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// Hashes the fields of a key.
///
/// Keys are never compared here: two that collide share a bucket, and the join's own test tells
/// them apart.
pub struct KeyHasher(
    /// The state of the hash, which is `None` until the first field.
    Option<FieldHasher>,
);

/// A hasher that folds in each number as it comes. A `FoldHasher` would gather the numbers first,
/// in code too large to be inlined into a join.
struct FieldHasher {
    state: u64,
    factor: u64,
}

macro_rules! write_numbers {
    ($($method:ident: $number:ty),*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $method(&mut self, number: $number) {
            let product = u128::from(self.state ^ number as u64) * u128::from(self.factor);
            // A product's low bits ignore its factors' high bits, so the high half is folded in.
            self.state = product as u64 ^ (product >> 64) as u64;
        }
    )*};
}

impl Hasher for FieldHasher {
    write_numbers!(write_u8: u8, write_u16: u16, write_u32: u32, write_u64: u64);
    write_numbers!(write_usize: usize);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write(&mut self, bytes: &[u8]) {
        let mut hasher = FoldHasher::with_seed(self.state, &BYTE_SEED);
        hasher.write(bytes);
        self.state = hasher.finish();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn finish(&self) -> u64 {
        self.state
    }
}

impl KeyHasher {
    /// Starts a key with no fields.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn new() -> Self {
        Self(None)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::store) fn seeded(NumberSeed { state, factor }: NumberSeed) -> Self {
        Self(Some(FieldHasher { state, factor }))
    }

    /// Adds the next field of the key.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn feed<T: Hash + ?Sized>(&mut self, field: &T) {
        if self.0.is_none() {
            let state = NUMBER_STATE.load(Relaxed);
            let factor = NUMBER_FACTOR.load(Relaxed);
            *self = Self::seeded(NumberSeed { state, factor });
        }
        if let Some(state) = &mut self.0 {
            field.hash(state);
        }
    }

    /// The hash of the fields so far.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn finish(&self) -> u32 {
        let Some(state) = &self.0 else { return NO_KEY };
        // The fast hash of regular keys is itself regular, which linear probing would punish.
        let hash = state.finish().wrapping_mul(GOLDEN_RATIO);
        (hash >> 32) as u32 | HAS_FIELDS
    }
}

/// The hash of a key of one field.
#[inline]
pub(crate) fn hash_of(key: impl Hash) -> u32 {
    let mut hasher = KeyHasher::new();
    hasher.feed(&key);
    hasher.finish()
}

/// The closure in a [`KeyFn`]. This trait stands in for `Fn`, since a closure behind a `dyn Fn`
/// would be compiled twice.
pub(crate) trait Hashing<C>: Send + Sync {
    fn hash(&self, value: &C) -> Option<u32>;
}

impl<C, F: Fn(&C) -> Option<u32> + Send + Sync> Hashing<C> for F {
    fn hash(&self, value: &C) -> Option<u32> {
        self(value)
    }
}

/// A function that gives the hash under which an index stores a value, or `None` if the index
/// leaves the value out.
///
/// The box spares each call the alignment arithmetic of an `Arc<dyn _>`.
pub struct KeyFn<C>(Arc<Box<dyn Hashing<C>>>);

impl<C> KeyFn<C> {
    pub(crate) fn new(hash: Box<dyn Hashing<C>>) -> Self {
        Self(Arc::new(hash))
    }

    #[inline]
    pub(crate) fn hash(&self, value: &C) -> Option<u32> {
        Hashing::hash(&**self.0, value)
    }
}

impl<C> Clone for KeyFn<C> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

/// A map is trimmed if it has room for this many times its entries, and for [`TRIM_SLACK`] more.
const TRIM_FACTOR: usize = 8;
const TRIM_SLACK: usize = 1024;

/// Frees the unused memory of a map that has lost most of its entries. It keeps room to double.
pub(crate) fn trim<K: Hash + Eq, V>(map: &mut HashMap<K, V, impl BuildHasher>) {
    if map.capacity() > TRIM_FACTOR * map.len() + TRIM_SLACK {
        map.shrink_to(2 * map.len());
    }
}
