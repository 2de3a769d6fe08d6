//! How a key becomes the 32 bits that an index knows it by.

use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::sync::{Arc, LazyLock};

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;

/// Drawn from the system once for the process, so that no one can choose keys that collide.
static SEED: LazyLock<Seed> = LazyLock::new(|| {
    let random = RandomState::new();
    (random.hash_one(0), SharedSeed::from_u64(random.hash_one(1)))
});

pub(super) type Seed = (u64, SharedSeed);

/// The hash of a key with no fields. No other key has it.
pub(crate) const NO_KEY: u32 = 0;

/// Hashes the fields of a key.
///
/// Keys are never compared here: two that collide share a bucket, and the join's own test tells
/// them apart.
pub struct KeyHasher(Option<Fields>);

/// Folds in each number as it comes. A `FoldHasher` of its own would gather them first, in code
/// too large to be inlined into a join.
struct Fields(u64, &'static SharedSeed);

impl Fields {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fold(&mut self, write: impl FnOnce(&mut FoldHasher<'static>)) {
        let mut hasher = FoldHasher::with_seed(self.0, self.1);
        write(&mut hasher);
        self.0 = hasher.finish();
    }
}

macro_rules! write_numbers {
    ($($method:ident: $number:ty),*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn $method(&mut self, number: $number) {
            self.fold(|hasher| hasher.$method(number));
        }
    )*};
}

impl Hasher for Fields {
    write_numbers!(write_u8: u8, write_u16: u16, write_u32: u32, write_u64: u64, write_usize: usize);
    write_numbers!(write: &[u8]);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn finish(&self) -> u64 {
        self.0
    }
}

impl KeyHasher {
    /// Starts a key with no fields.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn new() -> Self {
        Self(None)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn seeded(seed: &'static Seed) -> Self {
        Self(Some(Fields(seed.0, &seed.1)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn feed<T: Hash + ?Sized>(&mut self, field: &T) {
        if self.0.is_none() {
            *self = Self::seeded(&SEED);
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

/// A closure for a [`KeyFn`], which a `dyn Fn` would compile twice.
pub(crate) trait Hashing<C>: Send + Sync {
    fn hash(&self, value: &C) -> Option<u32>;
}

impl<C, F: Fn(&C) -> Option<u32> + Send + Sync> Hashing<C> for F {
    fn hash(&self, value: &C) -> Option<u32> {
        self(value)
    }
}

/// Gives the hash under which an index files a value, or `None` if it leaves the value out.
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
pub(crate) fn trim<K: Hash + Eq, V>(map: &mut foldhash::HashMap<K, V>) {
    if map.capacity() > 8 * map.len() + 1024 {
        map.shrink_to(2 * map.len());
    }
}
