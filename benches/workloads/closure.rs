//! Reachability over `size` nodes and twice as many edges. The answer is how many paths.

use super::{Workload, random_pairs};
use Closure::*;

/// The domain.
#[derive(Clone, Debug, PartialEq)]
pub enum Closure {
    /// An edge.
    Edge(i64, i64),
    /// A path.
    Path(i64, i64),
    /// Only for the 200 other rules.
    Idle(i64),
    /// Only for the 200 other rules.
    Spare(i64),
}

impl Workload for Closure {
    const NAME: &'static str = "closure";
    const FULL: (i64, i64) = (600, 210_461);

    programs! {
        { dedup @ Path(x, y) / Path(x, y) <=> []; }
        { base  @ Edge(x, y) ==> [Path(x, y)]; }
        { step  @ Edge(x, y), Path(y, z) ==> [Path(x, z)]; }
    }

    fn query(size: i64) -> impl Iterator<Item = Self> {
        random_pairs(size).take(2 * size as usize).map(|(x, y)| Edge(x, y))
    }

    fn answer<'a>(_: i64, store: impl IntoIterator<Item = &'a Self>) -> i64 {
        store
            .into_iter()
            .map(|value| match *value {
                Path(..) => 1,
                _ => 0,
            })
            .sum()
    }
}
