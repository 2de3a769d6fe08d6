//! The facts of the incremental workloads. `benches/differential` includes this file too.
//!
//! A workload has keys, which never change, and pairs. Each update replaces one pair by another.

/// How many updates follow the load.
pub const UPDATES: u32 = 5000;

/// Two numbers, such as a customer and the amount of an order.
#[derive(Clone, Copy)]
pub struct Pair {
    pub left: u32,
    pub right: u32,
}

pub struct Update {
    /// The place of the pair that goes, in the order of loading. The new pair takes that place.
    pub place: usize,
    pub pair: Pair,
}

/// A generator of one workload's pairs. The first `pair_count` of them are those to load.
pub struct Data {
    /// The keys are the numbers below this.
    pub key_count: u32,
    pub pair_count: u32,
    left_bound: u32,
    right_bound: u32,
    seed: u64,
}

impl Data {
    /// `size` customers, and ten times as many orders, each for less than 1,000.
    pub fn totals(size: u32) -> Self {
        Self {
            key_count: size,
            pair_count: 10 * size,
            left_bound: size,
            right_bound: 1000,
            seed: 1,
        }
    }

    pub fn pair(&mut self) -> Pair {
        let left = self.below(self.left_bound);
        let right = self.below(self.right_bound);
        Pair { left, right }
    }

    pub fn update(&mut self) -> Update {
        let place = self.below(self.pair_count) as usize;
        Update { place, pair: self.pair() }
    }

    fn below(&mut self, bound: u32) -> u32 {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as u32 % bound
    }
}
