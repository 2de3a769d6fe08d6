//! Telling values apart by their enum variant. A type that is not an enum has one variant.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use foldhash::HashMap;

/// The variant of a value, without its type: the bits of its discriminant.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Variant(u128);

impl Variant {
    /// The variant of `value`. Hashing is the one way to read a discriminant. It writes one
    /// integer, and compiles to a load.
    #[inline(always)]
    pub(crate) fn of<C>(value: &C) -> Self {
        let mut bits = Bits(0);
        discriminant(value).hash(&mut bits);
        Self(bits.0)
    }
}

/// A hasher that only keeps the integer that it is given.
struct Bits(u128);

macro_rules! write_numbers {
    ($($method:ident: $number:ty),*) => {$(
        #[inline(always)]
        fn $method(&mut self, number: $number) {
            self.0 = number as u128;
        }
    )*};
}

impl Hasher for Bits {
    // The provided methods for signed integers pass them on to these.
    write_numbers!(write_u8: u8, write_u16: u16, write_u32: u32, write_u64: u64);
    write_numbers!(write_u128: u128, write_usize: usize);

    fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = self.0.rotate_left(8) ^ u128::from(byte);
        }
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}

/// Variants numbered below this are kept in an array. An enum may give its variants any numbers,
/// so the others go in a hash map.
const DENSE_LIMIT: u128 = 1024;

/// What the array holds for a variant that is not in the map.
const VACANT: u32 = u32::MAX;

/// A map from variants to numbers, which for an ordinary enum is an array.
#[derive(Clone, Default)]
pub(crate) struct VariantMap {
    dense: Vec<u32>,
    sparse: HashMap<Variant, u32>,
}

impl VariantMap {
    #[inline(always)]
    pub(crate) fn get(&self, variant: Variant) -> Option<u32> {
        match usize::try_from(variant.0).ok().and_then(|at| self.dense.get(at)) {
            Some(&entry) => (entry != VACANT).then_some(entry),
            None => self.get_sparse(variant),
        }
    }

    #[cold]
    #[inline(never)]
    fn get_sparse(&self, variant: Variant) -> Option<u32> {
        self.sparse.get(&variant).copied()
    }

    pub(crate) fn insert(&mut self, variant: Variant, entry: u32) {
        if variant.0 >= DENSE_LIMIT {
            self.sparse.insert(variant, entry);
            return;
        }
        let at = variant.0 as usize;
        self.dense.resize(self.dense.len().max(at + 1), VACANT);
        self.dense[at] = entry;
    }
}
