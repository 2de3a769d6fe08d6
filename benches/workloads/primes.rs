//! A sieve with no usable index, which measures the plain scan. The answer is how many primes.

use super::Workload;
use Primes::*;

/// The domain.
#[derive(Clone, Debug, PartialEq)]
pub enum Primes {
    /// A candidate.
    Prime(i64),
    /// Only for the 200 other rules.
    Idle(i64),
    /// Only for the 200 other rules.
    Spare(i64),
}

impl Workload for Primes {
    const NAME: &'static str = "primes";
    const FULL: (i64, i64) = (8_000, 1_007);

    programs! {
        { sift @ Prime(d) / Prime(n) if n % d == 0 <=> []; }
    }

    fn query(size: i64) -> impl Iterator<Item = Self> {
        // Descending, so that the work does not depend on the order in which partners are tried.
        (2..=size).rev().map(Prime)
    }

    fn answer<'a>(_: i64, store: impl IntoIterator<Item = &'a Self>) -> i64 {
        store
            .into_iter()
            .map(|value| match *value {
                Prime(_) => 1,
                _ => 0,
            })
            .sum()
    }
}
