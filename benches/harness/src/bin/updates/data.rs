//! The facts of the incremental workloads. `benches/differential` includes this file too.
//!
//! A workload has keys, which never change, and pairs. Each update replaces one pair by another.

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
    /// How many updates are timed together.
    pub update_count: u32,
    source: Source,
}

enum Source {
    Random {
        left_bound: u32,
        right_bound: u32,
        seed: u64,
    },
    /// It has given so many pairs.
    Chain {
        given: u32,
    },
}

/// The link of a chain that is cut and mended.
const CUT: u32 = 10;

impl Data {
    /// `size` customers, and ten times as many orders, each for less than 1,000.
    pub fn totals(size: u32) -> Self {
        let source = Source::Random { left_bound: size, right_bound: 1000, seed: 1 };
        Self { key_count: size, pair_count: 10 * size, update_count: 5000, source }
    }

    /// Ten roots among `size` nodes, and twice as many edges as nodes.
    pub fn reach(size: u32) -> Self {
        let source = Source::Random { left_bound: size, right_bound: size, seed: 1 };
        Self { key_count: 10, pair_count: 2 * size, update_count: 5000, source }
    }

    /// `size` nodes, each with edges to a tenth of them on average.
    pub fn paths(size: u32) -> Self {
        let source = Source::Random { left_bound: size, right_bound: size, seed: 1 };
        let pair_count = size * size.div_ceil(10);
        Self { key_count: size, pair_count, update_count: 200, source }
    }

    /// One root, and a chain of links from it. The updates cut the chain near the root and mend it, in turn.
    pub fn chain(size: u32) -> Self {
        let source = Source::Chain { given: 0 };
        Self { key_count: 1, pair_count: size.max(CUT + 1), update_count: 4, source }
    }

    pub fn pair(&mut self) -> Pair {
        match &mut self.source {
            Source::Random { left_bound, right_bound, seed } => {
                let left = below(*left_bound, seed);
                let right = below(*right_bound, seed);
                Pair { left, right }
            }
            Source::Chain { given } => {
                *given += 1;
                match given.checked_sub(self.pair_count + 1) {
                    None => Pair { left: *given - 1, right: *given },
                    Some(update) => Pair { left: CUT, right: CUT + update % 2 },
                }
            }
        }
    }

    pub fn update(&mut self) -> Update {
        let place = match &mut self.source {
            Source::Random { seed, .. } => below(self.pair_count, seed),
            Source::Chain { .. } => CUT,
        };
        Update { place: place as usize, pair: self.pair() }
    }
}

fn below(bound: u32, seed: &mut u64) -> u32 {
    *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    (*seed >> 33) as u32 % bound
}
