//! A hash table from 32 bits to 32 bits, with linear probing.
//!
//! *A one-line hash table*: a general table keeps control bytes apart from its entries, and so
//! reads two cache lines and a vector of tags to find one. Here the hash is the whole key and
//! stands in the slot: a hit is one load and one comparison, small enough to inline into every
//! join. The table maps each hash to the same entry as any other would, so no result depends on it.

use std::mem;

/// The hash in a free slot. The only key with this hash is the one without fields, whose rows an
/// index keeps outside its table.
const FREE: u32 = 0;

/// The fewest slots in a table that has any.
const MIN_SLOTS: usize = 16;

/// The most slots in a table that is kept a quarter full.
const SMALL_SLOTS: usize = 0x4000;

/// The slots in a table that is kept half full. Larger tables are filled to 13 in 16.
const MEDIUM_SLOTS: usize = 2 * SMALL_SLOTS;

/// A table is shrunk if it has this many slots for each entry, and [`SHRINK_SLACK`] more.
const SHRINK_FACTOR: usize = 16;
const SHRINK_SLACK: usize = 64;

/// A hash, and the entry that is kept under it. The default slot is free.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot {
    hash: u32,
    pub(super) entry: u32,
}

/// How many entries fit in so many slots. A small table stays mostly empty, since reading a second
/// slot is a branch that cannot be predicted. A table that outgrows the cache is filled further,
/// since a cache miss costs more than reading a few slots.
#[inline(always)]
fn capacity(slots: usize) -> usize {
    match slots {
        ..=SMALL_SLOTS => slots / 4,
        MEDIUM_SLOTS => slots / 2,
        _ => slots / 16 * 13,
    }
}

/// A map from hashes to entries.
///
/// The low bits of a hash are the position of its *home* slot. The hash is in that slot or a later
/// one, wrapping around, with no free slot in between. The table is never full, so each search ends
/// at a free slot.
#[derive(Clone, Default)]
pub(super) struct HashTable {
    /// The slots, whose number is 0 or a power of two.
    slots: Box<[Slot]>,
    /// How many slots are not free.
    len: usize,
}

impl HashTable {
    /// The position of `hash`, or else of the free slot where it belongs.
    #[inline(always)]
    pub(super) fn position(&self, hash: u32) -> Result<usize, usize> {
        // With no slots the mask wraps around, and `get` fails. So an empty table needs no test of
        // its own.
        let mask = self.slots.len().wrapping_sub(1);
        let mut position = hash as usize & mask;
        loop {
            match self.slots.get(position) {
                Some(slot) if slot.hash == hash => return Ok(position),
                Some(slot) if slot.hash != FREE => position = (position + 1) & mask,
                _ => return Err(position),
            }
        }
    }

    /// The entry under `hash`.
    #[inline(always)]
    pub(super) fn get(&self, hash: u32) -> Option<&u32> {
        Some(&self.slots[self.position(hash).ok()?].entry)
    }

    /// The entry in the slot where [`position`](Self::position) has found a hash.
    #[inline(always)]
    pub(super) fn entry_mut(&mut self, position: usize) -> &mut u32 {
        &mut self.slots[position].entry
    }

    /// Fills the `free` slot that [`position`](Self::position) gave for `hash`.
    #[inline(always)]
    pub(super) fn insert_at(&mut self, free: usize, hash: u32, entry: u32) {
        self.len += 1;
        if self.len <= capacity(self.slots.len()) {
            self.slots[free] = Slot { hash, entry };
        } else {
            // Resizing moves the slots, so the position must be found again.
            self.resize();
            self.place(Slot { hash, entry });
        }
    }

    /// Frees the slot at `hole`, and moves back the later ones that could no longer be reached. So
    /// the table needs no tombstones.
    #[inline(always)]
    pub(super) fn remove_at(&mut self, mut hole: usize) {
        let mask = self.slots.len() - 1;
        let mut position = (hole + 1) & mask;
        while self.slots[position].hash != FREE {
            let from_home = position.wrapping_sub(self.slots[position].hash as usize) & mask;
            let from_hole = position.wrapping_sub(hole) & mask;
            // If the hole is on the way from this slot's home, a search for it would stop there.
            if from_home >= from_hole {
                self.slots[hole] = self.slots[position];
                hole = position;
            }
            position = (position + 1) & mask;
        }
        self.slots[hole] = Slot::default();
        self.len -= 1;
    }

    /// Frees unused memory, and returns every slot. The entry of a free slot is 0, and may be
    /// overwritten.
    pub(super) fn shrink(&mut self) -> &mut [Slot] {
        if self.slots.len() > SHRINK_FACTOR * self.len + SHRINK_SLACK {
            self.resize();
        }
        &mut self.slots
    }

    /// Moves the entries to the smallest table that has the capacity for `len`.
    #[inline(never)]
    fn resize(&mut self) {
        let mut size = MIN_SLOTS;
        while capacity(size) < self.len {
            size *= 2;
        }
        let slots = vec![Slot::default(); size];
        let old_slots = mem::replace(&mut self.slots, slots.into());
        for &slot in &old_slots {
            if slot.hash != FREE {
                self.place(slot);
            }
        }
    }

    /// Writes a slot where its hash belongs, without counting it.
    #[inline]
    fn place(&mut self, slot: Slot) {
        let (Ok(position) | Err(position)) = self.position(slot.hash);
        self.slots[position] = slot;
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;
    use std::hash::Hash;

    use super::*;
    use crate::store::index::hash::{KeyHasher, NumberSeed, factor};

    #[test]
    fn agrees_with_a_map_when_hashes_crowd_and_wrap_around() {
        let mut table = HashTable::default();
        let mut model = HashMap::new();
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

    /// How many slots a probe reads, on average, among these keys.
    fn probes<K: Hash>(seed: NumberSeed, keys: impl Iterator<Item = K>) -> f64 {
        let mut table = HashTable::default();
        let mut count = 0;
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
            NumberSeed { state: mixed, factor: factor(mixed.rotate_left(29).wrapping_mul(mixed)) }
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
