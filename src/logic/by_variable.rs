//! A map whose keys are the numbers of variables.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hasher};

// Runs take the places next to their own, so they magnify any pattern in the hashes of consecutive
// numbers. The faster of the two hashes has such patterns for some seeds.
use foldhash::quality::RandomState;

/// A map from the numbers of variables.
///
/// *Neighbouring variables*: variables that were made together tend to be used together. So a run
/// of consecutive numbers takes consecutive places in the table, and shares its cache misses. No
/// result depends on the places.
pub(crate) type ByVariable<T> = HashMap<u64, T, Runs>;

/// The length of a run. The table probes sixteen places at once, and longer runs would fill all of
/// them.
const RUN: u64 = 8;

/// Hashes each run to a random place.
#[derive(Clone, Default)]
pub(crate) struct Runs(RandomState);

impl BuildHasher for Runs {
    type Hasher = RunHasher;

    #[inline]
    fn build_hasher(&self) -> RunHasher {
        RunHasher { of_run: self.0.build_hasher(), offset: 0 }
    }
}

/// Hashes one number.
pub(crate) struct RunHasher {
    /// Hashes the number of the run.
    of_run: <RandomState as BuildHasher>::Hasher,
    /// The number's position in its run.
    offset: u64,
}

impl Hasher for RunHasher {
    #[inline]
    fn write_u64(&mut self, number: u64) {
        self.of_run.write_u64(number / RUN);
        self.offset = number % RUN;
    }

    fn write(&mut self, bytes: &[u8]) {
        self.of_run.write(bytes);
    }

    #[inline]
    fn finish(&self) -> u64 {
        // The table takes a place from the low bits, and a tag from the top seven. Neighbours
        // differ in both.
        const TAG_SHIFT: u32 = u64::BITS - 7;
        const STEP: u64 = 1 << TAG_SHIFT | 1;
        self.of_run.finish().wrapping_add(self.offset * STEP)
    }
}
