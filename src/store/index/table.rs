//! A hash table from 32 bits to 32 bits, with linear probing.
//!
//! A general table keeps control bytes apart from its entries, and so reads two cache lines and a
//! vector of tags to find one. Here the hash is the whole key and stands in the slot: a hit is one
//! load and one comparison, small enough to inline into every join.

/// A hash, which is never 0, and what is kept under it.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    hash: u32,
    pub(super) rows: u32,
}

/// How many entries fit in so many slots. A small table stays mostly empty: a second probe is a
/// branch that cannot be foreseen. One that outgrows the cache is filled further, since a miss costs
/// more than a few probes.
#[inline(always)]
fn capacity(slots: usize) -> usize {
    match slots {
        ..=0x4000 => slots / 4,
        0x8000 => slots / 2,
        _ => slots / 16 * 13,
    }
}

/// Never full, so that each probe sequence ends at a free slot.
#[derive(Clone, Default)]
pub(super) struct HashTable {
    /// None, or a power of two.
    slots: Box<[Slot]>,
    len: usize,
}

impl HashTable {
    /// The position of `hash`, or else of the free slot where it belongs.
    #[inline(always)]
    pub(super) fn position(&self, hash: u32) -> Result<usize, usize> {
        let mask = self.slots.len().wrapping_sub(1);
        let mut at = hash as usize & mask;
        loop {
            match self.slots.get(at) {
                Some(slot) if slot.hash == hash => return Ok(at),
                Some(slot) if slot.hash != 0 => at = (at + 1) & mask,
                _ => return Err(at),
            }
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, hash: u32) -> Option<&u32> {
        Some(&self.slots[self.position(hash).ok()?].rows)
    }

    #[inline(always)]
    pub(super) fn at_mut(&mut self, at: usize) -> &mut u32 {
        &mut self.slots[at].rows
    }

    /// Fills the free slot that [`position`](Self::position) gave for `hash`.
    #[inline(always)]
    pub(super) fn insert_at(&mut self, at: usize, hash: u32, rows: u32) {
        self.len += 1;
        if self.len <= capacity(self.slots.len()) {
            self.slots[at] = Slot { hash, rows };
        } else {
            self.resize();
            self.place(Slot { hash, rows });
        }
    }

    /// Frees a slot, and moves back the later ones that could no longer be reached.
    #[inline(always)]
    pub(super) fn remove_at(&mut self, mut hole: usize) {
        let mask = self.slots.len() - 1;
        let mut at = (hole + 1) & mask;
        while self.slots[at].hash != 0 {
            let from_home = at.wrapping_sub(self.slots[at].hash as usize) & mask;
            if from_home >= at.wrapping_sub(hole) & mask {
                self.slots[hole] = self.slots[at];
                hole = at;
            }
            at = (at + 1) & mask;
        }
        self.slots[hole] = Slot::default();
        self.len -= 1;
    }

    /// Every slot, after giving back unused memory. A free one holds 0, which may be overwritten.
    pub(super) fn shrunk(&mut self) -> &mut [Slot] {
        if self.slots.len() > 16 * self.len + 64 {
            self.resize();
        }
        &mut self.slots
    }

    #[inline(never)]
    fn resize(&mut self) {
        let mut size = 16;
        while capacity(size) < self.len {
            size *= 2;
        }
        let slots = vec![Slot::default(); size];
        let old = std::mem::replace(&mut self.slots, slots.into());
        old.iter().filter(|slot| slot.hash != 0).for_each(|&slot| self.place(slot));
    }

    #[inline]
    fn place(&mut self, slot: Slot) {
        let (Ok(at) | Err(at)) = self.position(slot.hash);
        self.slots[at] = slot;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;
    use std::hash::Hash;

    use super::*;
    use crate::store::index::hash::{KeyHasher, factor};

    #[test]
    fn agrees_with_a_map_when_hashes_crowd_and_wrap_around() {
        let (mut table, mut model) = (HashTable::default(), HashMap::new());
        let mut seed = 1_u64;
        for step in 0..20_000 {
            seed = seed * 48271 % 2_147_483_647;
            let hash = (((seed % 20 + 1) << 16) - seed / 20 % 5) as u32;
            assert_eq!(table.get(hash), model.get(&hash));
            match table.position(hash) {
                Ok(at) => {
                    table.remove_at(at);
                    model.remove(&hash);
                }
                Err(at) => {
                    table.insert_at(at, hash, step);
                    model.insert(hash, step);
                }
            }
        }
    }

    /// How many slots a lookup reads, on average, among these keys.
    fn probes<K: Hash>(seed: [u64; 2], keys: impl Iterator<Item = K>) -> f64 {
        let (mut table, mut count) = (HashTable::default(), 0);
        for key in keys {
            let mut hasher = KeyHasher::seeded(seed);
            hasher.feed(&key);
            count += 1;
            if let Err(at) = table.position(hasher.finish()) {
                table.insert_at(at, hasher.finish(), 0);
            }
        }
        assert!(table.len * 100 > count * 99, "{} hashes for {count} keys", table.len);
        let mask = table.slots.len() - 1;
        let full = table.slots.iter().enumerate().filter(|(_, slot)| slot.hash != 0);
        let moves: usize = full.map(|(at, slot)| at.wrapping_sub(slot.hash as usize) & mask).sum();
        1.0 + moves as f64 / table.len as f64
    }

    #[test]
    fn regular_keys_spread_about_as_well_as_random_ones() {
        let seed = |n: u64| {
            let mixed = (n + 1).wrapping_mul(0xd6e8_feb8_6659_fd93);
            [mixed, factor(mixed.rotate_left(29).wrapping_mul(mixed))]
        };
        for shift in 0..=50 {
            let seed = seed(shift);
            let keys = || (0..8000_u64).map(move |n| n << shift);
            let means = [
                probes(seed, keys()),
                probes(seed, keys().map(|n| (7_u64, n))),
                probes(seed, keys().map(|n| (n, n))),
                probes(seed, (0..8000_u64).map(|n| ((n / 90) << shift, (n % 90) << shift))),
            ];
            assert!(means.iter().all(|&mean| mean < 2.5), "shift {shift}: {means:?}");
        }
        assert!(probes(seed(0), (0..8000_u32).map(|n| (n / 90, n % 90))) < 2.5);
        assert!(probes(seed(0), (0..8000).map(|n| format!("user-{n}"))) < 2.5);
    }
}
