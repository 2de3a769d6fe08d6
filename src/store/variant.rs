//! Telling values apart by their enum variant. A type that is not an enum has one variant.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::mem::{Discriminant, discriminant};

use foldhash::fast::FixedState;

/// The integer behind a discriminant, or `usize::MAX` if it does not fit. Hashing is the one way
/// to read it, and compiles to a load.
#[inline(always)]
fn number<C>(variant: Discriminant<C>) -> usize {
    struct Reader(usize);
    impl Hasher for Reader {
        fn finish(&self) -> u64 {
            self.0 as u64
        }
        #[inline(always)]
        fn write(&mut self, bytes: &[u8]) {
            self.0 = match *bytes {
                [a] => a.into(),
                [a, b] => u16::from_ne_bytes([a, b]).into(),
                [a, b, c, d] => u32::from_ne_bytes([a, b, c, d]) as usize,
                _ => bytes.try_into().map_or(usize::MAX, usize::from_ne_bytes),
            };
        }
    }
    let mut reader = Reader(usize::MAX);
    variant.hash(&mut reader);
    reader.0
}

/// Variants numbered below this are looked up by position.
const DENSE: usize = 1024;

/// A map from variants to numbers, which for an ordinary enum is an array.
pub(crate) struct VariantMap<C> {
    /// Each entry has its variant, so that nothing rests on what [`number`] makes of one. A free
    /// place repeats another's entry.
    dense: Vec<(Discriminant<C>, u32)>,
    sparse: HashMap<Discriminant<C>, u32, FixedState>,
}

impl<C> VariantMap<C> {
    pub(crate) fn new() -> Self {
        Self { dense: Vec::new(), sparse: HashMap::default() }
    }

    #[inline(always)]
    pub(crate) fn get(&self, value: &C) -> Option<u32> {
        let variant = discriminant(value);
        match self.dense.get(number(variant)) {
            Some(&(known, entry)) if known == variant => Some(entry),
            _ => self.get_sparse(variant),
        }
    }

    #[cold]
    fn get_sparse(&self, variant: Discriminant<C>) -> Option<u32> {
        self.sparse.get(&variant).copied()
    }

    /// This map, with `entry` for the variant of `value`.
    pub(crate) fn with(&self, value: &C, entry: u32) -> Self {
        let (variant, Self { mut dense, mut sparse }) = (discriminant(value), self.clone());
        let at = number(variant);
        if (dense.len()..DENSE).contains(&at) {
            dense.resize(at + 1, (variant, entry));
        }
        match dense.get_mut(at) {
            Some(slot) if slot.0 == variant || number(slot.0) != at => *slot = (variant, entry),
            _ => drop(sparse.insert(variant, entry)),
        }
        Self { dense, sparse }
    }
}

impl<C> Clone for VariantMap<C> {
    fn clone(&self) -> Self {
        Self { dense: self.dense.clone(), sparse: self.sparse.clone() }
    }
}
