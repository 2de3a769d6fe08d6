//! Euclid by subtraction: about `size / 7` firings on a store of two values.

use super::Workload;
use Gcd::*;

/// The domain.
#[derive(Clone, Debug, PartialEq)]
pub enum Gcd {
    /// A number.
    Num(i64),
    /// Only for the 200 other rules.
    Idle(i64),
    /// Only for the 200 other rules.
    Spare(i64),
}

impl Workload for Gcd {
    const NAME: &'static str = "gcd";
    const FULL: (i64, i64) = (70_000_003, 1);

    programs! {
        { zero     @ Num(0) <=> []; }
        { subtract @ Num(n) / Num(m) if 0 < n && n <= m <=> [Num(m - n)]; }
    }

    fn query(size: i64) -> impl Iterator<Item = Self> {
        [Num(7), Num(size)].into_iter()
    }

    fn answer<'a>(_: i64, store: impl IntoIterator<Item = &'a Self>) -> i64 {
        store
            .into_iter()
            .map(|value| match *value {
                Num(n) => n,
                _ => 0,
            })
            .sum()
    }
}
