//! How a key becomes the 32 bits that an index knows it by.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::sync::{Arc, LazyLock};

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;

/// The secrets are drawn from the system once for the process, so that no one can choose keys that collide.
static SEEDS: LazyLock<Seeds> = LazyLock::new(|| {
    let random = RandomState::new();
    Seeds {
        numbers: [random.hash_one(1), factor(random.hash_one(2))],
        bytes: SharedSeed::from_u64(random.hash_one(0)),
    }
});

struct Seeds {
    /// The first state of a hasher, and its factor.
    numbers: [u64; 2],
    bytes: SharedSeed,
}

/// Makes a random number odd, and large in both its halves, so that it mixes what it multiplies.
pub(in crate::store) fn factor(random: u64) -> u64 {
    random | 1 << 63 | 1 << 31 | 1
}

/// The hash of a key with no fields. No other key has it.
pub(crate) const NO_KEY: u32 = 0;

/// Hashes the fields of a key.
///
/// Keys are never compared here: two that collide share a bucket, and the join's own test tells
/// them apart.
pub struct KeyHasher(Option<Fields>);

/// Folds in each number as it comes. A `FoldHasher` would gather them first, in code too large to be
/// inlined into a join.
struct Fields {
    state: u64,
    factor: u64,
}

macro_rules! write_numbers {
    ($($method:ident: $number:ty),*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $method(&mut self, number: $number) {
            let product = u128::from(self.state ^ number as u64) * u128::from(self.factor);
            self.state = product as u64 ^ (product >> 64) as u64;
        }
    )*};
}

impl Hasher for Fields {
    write_numbers!(write_u8: u8, write_u16: u16, write_u32: u32, write_u64: u64, write_usize: usize);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn write(&mut self, bytes: &[u8]) {
        let mut hasher = FoldHasher::with_seed(self.state, &SEEDS.bytes);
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
    pub(in crate::store) fn seeded([state, factor]: [u64; 2]) -> Self {
        Self(Some(Fields { state, factor }))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn feed<T: Hash + ?Sized>(&mut self, field: &T) {
        if self.0.is_none() {
            *self = Self::seeded(SEEDS.numbers);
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
        let hash = state.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (hash >> 32) as u32 | 1 << 31
    }
}

/// The hash of a key of one field.
#[inline]
pub(crate) fn hash_of(key: impl Hash) -> u32 {
    let mut hasher = KeyHasher::new();
    hasher.feed(&key);
    hasher.finish()
}

/// A closure for a [`KeyFn`], which a `dyn Fn` would compile twice.
pub(crate) trait Hashing<C>: Send + Sync {
    fn hash(&self, value: &C) -> Option<u32>;
}

impl<C, F: Fn(&C) -> Option<u32> + Send + Sync> Hashing<C> for F {
    fn hash(&self, value: &C) -> Option<u32> {
        self(value)
    }
}

/// Gives the hash under which an index stores a value, or `None` if it leaves the value out.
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

/// Lets memory follow a map that has shrunk.
pub(crate) fn trim<K: Hash + Eq, V>(map: &mut HashMap<K, V, impl BuildHasher>) {
    if map.capacity() > 8 * map.len() + 1024 {
        map.shrink_to(2 * map.len());
    }
}
